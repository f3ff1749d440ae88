"""What reaches a place that is clicked on the map, and how its flux is worked out."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QTextBrowser, QWidget

from fluxmap_qgis.gui.widgets import button, column, row
from fluxmap_qgis.text import tr

_PICTURE_MARGIN = 40  # pixels, for the scroll bar


class AnswerWindow(QDialog):
    def __init__(
        self, parent: QWidget, ask_again: Callable[[], None], add_to_note: Callable[[], None]
    ) -> None:
        super().__init__(parent)
        self.setObjectName("answer_window")
        self.setWindowTitle(tr("What reaches a place?"))
        self.page, self.is_worked = QTextBrowser(), QCheckBox(tr("Calculation by hand"))
        self.page.setObjectName("answer")
        self.is_worked.setObjectName("is_worked")
        self.is_worked.toggled.connect(lambda _: ask_again())
        buttons = row(
            self.is_worked,
            button("add_point_to_note", tr("Add to the note"), add_to_note),
            button("close", tr("Close"), self.reject),
        )
        buttons.setStretchFactor(self.is_worked, 1)
        self.setLayout(column(self.page, buttons))
        self.resize(680, 340)

    def show_answer(self, answer: Any) -> None:
        """Show the engine's page, or else an error or a sentence."""
        if not isinstance(answer, dict):
            self.page.setHtml(escape(str(answer)))
            return
        width = self.page.width() - _PICTURE_MARGIN
        picture = f'<p><img width="{width}" src="data:image/png;base64,{answer["png"]}"></p>'
        self.page.setHtml(answer["html"] + (picture if answer["png"] else ""))
