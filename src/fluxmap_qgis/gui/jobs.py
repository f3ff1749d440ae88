"""Call the engine in the background, so that QGIS never freezes."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from fluxmap_qgis.engine.client import CancelledError, Engine, EngineError, Json, RefusedError
from fluxmap_qgis.project.site_layers import Call

Outcome = Callable[[Any], None]


class Job(QgsTask):
    """A task with progress and cancel. `done` gets its result, or what it raised."""

    stepped = pyqtSignal(str, int, int)

    def __init__(
        self, title: str, engine: Engine, work: Callable[[Job], Any], done: Outcome
    ) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._engine, self._work, self._done = engine, work, done
        self._outcome: Any = CancelledError()

    def start(self) -> None:
        QgsApplication.taskManager().addTask(self)

    def report(self, label: str, done: int, total: int) -> None:
        self.stepped.emit(label, done, total)
        self.setProgress(100 * done / total if total else 0)

    def call(self, request: Json) -> Json:
        return self._engine.call(request, self.report, self.isCanceled)

    def run(self) -> bool:
        try:
            self._outcome = self._work(self)
        except (CancelledError, EngineError, RefusedError) as error:
            self._outcome = error
        except Exception as error:  # raised out of a task, it would take QGIS down
            self._outcome = EngineError(repr(error), traceback.format_exc())
        return True  # the panel reports failures; QGIS would do it again

    def finished(self, _: bool) -> None:
        self._done(self._outcome)


class Asker(QObject):
    """Runs quick engine calls one at a time. Of those asked meanwhile, only the latest is run."""

    _answered = pyqtSignal(object)

    def __init__(self, engine: Engine, done: Outcome) -> None:
        super().__init__()
        self._engine, self._done = engine, done
        self._next: Callable[[Call], Any] | None = None
        self._is_closed = self.is_waiting = False
        self._answered.connect(self._take)

    def ask(self, question: Callable[[Call], Any]) -> None:
        self._next = question
        if not self.is_waiting and not self._is_closed:
            self.is_waiting, self._next = True, None
            threading.Thread(target=self._run, args=(question,), daemon=True).start()

    def close(self) -> None:
        self._is_closed = True

    def _run(self, question: Callable[[Call], Any]) -> None:
        try:
            answer = question(
                lambda request: self._engine.call(request, is_cancelled=lambda: self._is_closed)
            )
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
