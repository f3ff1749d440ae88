"""The requests and the replies. An installed plugin has a copy of the engine's file here."""

from fluxmap.worker.protocol import *  # noqa: F403
