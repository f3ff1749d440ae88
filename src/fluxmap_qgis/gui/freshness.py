"""Whether a result is still that of the site: it is if their fingerprints are equal.

Nothing else decides it. An edit, or a file that changes, only makes the engine read the site again.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from qgis.PyQt.QtCore import QObject, pyqtSignal

from fluxmap_qgis import protocol
from fluxmap_qgis.engine.client import Engine
from fluxmap_qgis.gui.jobs import Asker

Age = Literal["current", "checking", "stale"]
Subject = Literal["study", "file"]

UNREADABLE: protocol.Fingerprints = {"study": "", "file": ""}  # which no result has


class Freshness(QObject):
    changed = pyqtSignal()

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self.revision = 0  # goes up whenever the site may have changed
        self._known: protocol.Fingerprints | None = None
        self._known_at = -1
        self.reader = Asker(engine, self._take)

    def age(self, subject: Subject, fingerprint: str) -> Age:
        if self._known and self._known[subject] != fingerprint:
            return "stale"
        return "current" if self.is_known else "checking"

    @property
    def is_known(self) -> bool:
        return self._known_at == self.revision

    def doubt(self) -> None:
        self.revision += 1
        self.changed.emit()

    def forget(self) -> None:
        self._known = None
        self.doubt()

    def learn(self, fingerprints: protocol.Fingerprints, revision: int) -> None:
        """Take the site's fingerprints as they were at a revision."""
        self._known, self._known_at = fingerprints, revision
        self.changed.emit()

    def ask(self, read: Callable[[Asker], protocol.Fingerprints]) -> None:
        def stamped(asker: Asker) -> tuple[protocol.Fingerprints, int]:
            try:
                return read(asker), revision
            except Exception:  # a run will say what is wrong
                return UNREADABLE, revision

        revision = self.revision
        self.reader.ask(stamped)

    def _take(self, answer: tuple[protocol.Fingerprints, int]) -> None:
        if answer[1] == self.revision:
            self.learn(*answer)
