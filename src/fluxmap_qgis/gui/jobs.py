"""Call the engine in the background, so that QGIS never freezes."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsFeedback, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from fluxmap_qgis import protocol
from fluxmap_qgis.engine.client import CancelledError, Engine, EngineError, RefusedError
from fluxmap_qgis.protocol import Message, Reply

Outcome = Callable[[Any], None]

_running: set[Job] = set()  # Python must not free a task that QGIS still runs


class Job(QgsTask):
    """A task with progress and cancel. `done` gets its result, or what it raised."""

    stepped = pyqtSignal(str, int, int)

    def __init__(
        self, title: str, engine: Engine, work: Callable[[Job], Any], done: Outcome
    ) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._engine, self._work, self._done = engine, work, done
        self._outcome: Any = CancelledError()
        self.feedback = QgsFeedback()  # stops what QGIS itself is fetching

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def give_up(self) -> None:
        """Cancel, and say so at once: QGIS 3.22 cannot interrupt a server that is slow."""
        self.cancel()
        done, self._done = self._done, lambda _: None
        done(CancelledError())

    def start(self) -> None:
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def report(self, label: str, done: int, total: int) -> None:
        self.stepped.emit(label, done, total)
        self.setProgress(100 * done / total if total else 0)

    def call(
        self,
        message: Message[Reply],
        envelope: protocol.Envelope | None = None,
    ) -> Reply:
        return self._engine.ask(message, envelope, self.report, self.isCanceled)

    def run(self) -> bool:
        try:
            self._outcome = self._work(self)
        except (CancelledError, EngineError, RefusedError) as error:
            self._outcome = error
        except Exception as error:  # raised out of a task, it would take QGIS down
            self._outcome = EngineError(repr(error), traceback.format_exc())
        return True  # the panel reports failures; QGIS would do it again

    def finished(self, _: bool) -> None:
        _running.discard(self)
        self._done(self._outcome)


class Asker(QObject):
    """Runs quick engine calls one at a time. Of those asked meanwhile, only the latest is run."""

    _answered = pyqtSignal(object)

    def __init__(self, engine: Engine, done: Outcome) -> None:
        super().__init__()
        self._engine, self._done = engine, done
        self._next: Callable[[Asker], Any] | None = None
        self._is_closed = self.is_waiting = False
        self.feedback = QgsFeedback()
        self._answered.connect(self._take)

    def ask(self, question: Callable[[Asker], Any]) -> None:
        self._next = question
        if not self.is_waiting and not self._is_closed:
            self.is_waiting, self._next = True, None
            threading.Thread(target=self._run, args=(question,), daemon=True).start()

    def close(self) -> None:
        self._is_closed = True
        self.feedback.cancel()

    def call(
        self,
        message: Message[Reply],
        envelope: protocol.Envelope | None = None,
    ) -> Reply:
        return self._engine.ask(message, envelope, is_cancelled=lambda: self._is_closed)

    def _run(self, question: Callable[[Asker], Any]) -> None:
        try:
            answer = question(self)
        except Exception as error:
            answer = error
        if not self._is_closed:
            self._answered.emit(answer)

    def _take(self, answer: Any) -> None:
        self.is_waiting = False
        if self._next:
            self.ask(self._next)
        if not self._is_closed:
            self._done(answer)
