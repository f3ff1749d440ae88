"""Accept both decimal marks in QGIS's number fields.

Qt drops the mark that the locale does not use, so that 2.5 typed in French becomes 25.
"""

from __future__ import annotations

from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtGui import QKeyEvent, QValidator
from qgis.PyQt.QtWidgets import QApplication, QDoubleSpinBox, QLineEdit, QWidget


class DecimalMarks(QObject):
    """Watches the number field that has the focus, wherever it is: a form, a table or the panel."""

    def __init__(self, application: QApplication) -> None:
        super().__init__()
        self._application = application
        application.focusChanged.connect(self._watch)

    def release(self) -> None:
        self._application.focusChanged.disconnect(self._watch)
        self.deleteLater()

    def _watch(self, _previous: QWidget | None, focused: QWidget | None) -> None:
        # A filter on the whole application would send every event of QGIS through Python.
        if focused is not None and _takes_decimals(focused):
            focused.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if not (isinstance(event, QKeyEvent) and isinstance(watched, QWidget)):
            return False
        mark = watched.locale().decimalPoint()
        if event.type() != QEvent.Type.KeyPress or event.text() not in {".", ","} - {mark}:
            return False
        QApplication.sendEvent(watched, QKeyEvent(event.type(), 0, event.modifiers(), mark))
        return True


def _takes_decimals(widget: QWidget) -> bool:
    if isinstance(widget, QDoubleSpinBox):
        return True
    validator = widget.validator() if isinstance(widget, QLineEdit) else None
    if validator is None:
        return False

    def accepts(text: str) -> bool:
        return bool(validator.validate(text, 0)[0] != QValidator.State.Invalid)

    return accepts(f"1{widget.locale().decimalPoint()}5") and not accepts("x")
