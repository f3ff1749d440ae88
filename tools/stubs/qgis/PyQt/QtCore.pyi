from typing import Any

pyqtSignal: Any  # its own stub asks for an argument that is optional

from PyQt6.QtCore import *  # noqa: E402, F403
