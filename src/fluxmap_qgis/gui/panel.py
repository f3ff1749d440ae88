"""The panel's frame: it runs the jobs one after another, and shows how that goes."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QProgressBar, QWidget

from fluxmap_qgis.engine.client import CancelledError, Engine, RefusedError
from fluxmap_qgis.gui.jobs import Job
from fluxmap_qgis.gui.widgets import button, column, holder, label, row
from fluxmap_qgis.protocol import Reply
from fluxmap_qgis.text import tr


class Panel(QgsDockWidget):
    busy = pyqtSignal(bool)  # with whether a long job is running

    def __init__(self, iface: Any, engine: Engine) -> None:
        super().__init__("fluxmap", iface.mainWindow())
        self.setObjectName("fluxmap")
        self._engine = engine
        self.job: Job | None = None
        self._waiting: deque[Callable[[], None]] = deque()
        self.diagnosis = ""
        self.status, self._bar = label(), QProgressBar()
        self._progress = holder(row(self._bar, button("cancel", tr("Cancel"), self.cancel)))
        self._copy = button(
            "copy", tr("Copy the diagnosis"), self._copy_diagnosis, "mActionEditCopy.svg"
        )

    def assemble(self, setup: QWidget, body: QWidget) -> None:
        """What comes and goes is at the foot, so that no button moves under the cursor."""
        layout = column(setup, body, self.status, self._progress, self._copy)
        layout.setStretchFactor(body, 1000)
        layout.addStretch(1)
        self.setWidget(holder(layout, 4))
        self._show_state("")

    def say(self, text: str) -> None:
        self.status.setText(text)
        self.status.setVisible(bool(text))

    def run(
        self,
        title: str,
        work: Callable[[Job], Reply],
        done: Callable[[Reply], object],
        failed: Callable[[Exception], None] | None = None,
        *,
        is_quick: bool = False,
    ) -> None:
        """Start a job, after those already asked for. `failed` takes the place of the message."""

        def finish(outcome: Any) -> None:
            if self.job is not job:  # the project was closed meanwhile
                return
            self.job = None
            self._show_state("")
            if not isinstance(outcome, Exception):
                done(outcome)
            elif failed and isinstance(outcome, RefusedError):
                failed(outcome)
            else:
                self._show_failure(outcome)
                if failed:
                    failed(Exception(self.status.text()))
            while self._waiting and self.job is None:
                self._waiting.popleft()()
            if self.job is None:
                self.busy.emit(False)

        if self.job is not None:
            self._waiting.append(partial(self.run, title, work, done, failed, is_quick=is_quick))
            return
        job = self.job = Job(f"fluxmap – {title}", self._engine, work, finish)
        job.stepped.connect(self._show_step)
        self._show_state(f"{title}…")
        self.busy.emit(not is_quick)
        job.start()

    def when_idle(self, action: Callable[[], None]) -> None:
        self._waiting.append(action) if self.job else action()

    def cancel(self) -> None:
        if self.job:
            self.job.give_up()

    def abandon(self) -> None:
        job, self.job = self.job, None
        if job:
            job.give_up()
        self._waiting.clear()
        self._show_state("")
        self.busy.emit(False)

    def _show_state(self, text: str) -> None:
        self.say(text)
        self._bar.setRange(0, 0)
        self._copy.hide()
        self._progress.setVisible(self.job is not None)

    def _show_step(self, text: str, done: int, total: int) -> None:
        if self.job and self.sender() is self.job:
            self.say(text)
            self._bar.setRange(0, total)
            self._bar.setValue(done)

    def _show_failure(self, error: Exception) -> None:
        self.say(tr("Cancelled.") if isinstance(error, CancelledError) else str(error))
        if not isinstance(error, (CancelledError, RefusedError)):
            self.diagnosis = f"QGIS {Qgis.version()}\n{getattr(error, 'diagnosis', '')}"
            self._copy.show()

    def _copy_diagnosis(self) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setText(self.diagnosis)
