"""The few values that a feature needs. QGIS's own form holds the others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QFormLayout, QLabel, QLineEdit

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.fuel_list import fuel_names
from fluxmap_qgis.gui.pointer import Marks
from fluxmap_qgis.gui.widgets import (
    button,
    column,
    dialog_buttons,
    fault_label,
    label,
    put_over,
    row,
    tooltip,
)
from fluxmap_qgis.project.edits import EditError, Values
from fluxmap_qgis.project.picking import moved
from fluxmap_qgis.project.rectangles import as_rectangle
from fluxmap_qgis.text import decimal, tr

_HINT_LINES = 3
_SIDES = (0.1, 5_000)  # m


class Cell:
    """The editor of one column."""

    def __init__(self, desk: Desk, role: str, name: str, value: object = None) -> None:
        self.spec = desk.described["roles"][role]["columns"][name]
        text = decimal(value, ".10g") if isinstance(value, (int, float)) else str(value or "")
        self.widget: QLineEdit | QComboBox = QLineEdit(text)
        if name == "fuel":
            self.widget = QComboBox()
            self.widget.setEditable(True)
            self.widget.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            self.widget.addItems(fuel_names(desk.site, desk.described["fuels"]))
            self.widget.setCurrentIndex(-1)
            self.widget.setEditText(text)
        elif self.spec["choices"]:
            self.widget = QComboBox()
            for shown, stored in [("", ""), *self.spec["choices"]]:
                self.widget.addItem(shown, stored)
            if self.widget.findData(text) < 0:  # the user's own word for one of them
                self.widget.addItem(text, text)
            self.widget.setCurrentIndex(self.widget.findData(text))
        if isinstance(self.widget, QComboBox):
            self.widget.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
        self.widget.setObjectName(name)
        self.widget.setToolTip(tooltip(self.spec["help"]))
        self.at_first = self.text

    @property
    def text(self) -> str:
        if isinstance(self.widget, QLineEdit):
            return self.widget.text().strip()
        is_free = self.widget.isEditable()
        return self.widget.currentText().strip() if is_free else str(self.widget.currentData())


class Outline:
    """A feature's shape, marked on the map. If it is a rectangle, its sides can be typed."""

    def __init__(self, canvas: Any, shape: Any, crs: Any, *, is_resizable: bool = True) -> None:
        self._canvas, self._marks, self._drawn, self.crs = canvas, Marks(canvas), shape, crs
        self.rectangle = as_rectangle(shape, crs) if is_resizable else None
        self.sides = [QLineEdit(decimal(side, ".2f")) for side in (self.rectangle or ())[3:]]
        self._at_first = [side.text() for side in self.sides]
        for side, name in zip(self.sides, ("length", "width")):
            side.setObjectName(name)
            side.textEdited.connect(self.mark)

    @property
    def is_resized(self) -> bool:
        return [side.text() for side in self.sides] != self._at_first

    @property
    def shape(self) -> Any:
        """It raises EditError if a side is not a length."""
        if not (self.rectangle and self.is_resized):
            return self._drawn
        texts = ("".join(s.text().split()).removesuffix("m").replace(",", ".") for s in self.sides)
        try:
            length, width = map(float, texts)
        except ValueError:
            length = width = 0
        if not all(_SIDES[0] <= side <= _SIDES[1] for side in (length, width)):
            raise EditError(tr("Give each side of the rectangle in metres, such as 48."))
        return self.rectangle.shape(length, width)

    def mark(self, *_: Any) -> None:
        self.clear()
        try:
            shape = self.shape
        except EditError:
            shape = self._drawn
        self._marks.shape(moved(shape, self.crs, self._canvas.mapSettings().destinationCrs()))

    def clear(self, *_: Any) -> None:
        self._marks.clear()


class FeatureDialog(QDialog):
    """`store` gets the values once the engine has read them, and may raise EditError.

    For a feature that `exists`, it gets only those that were changed.
    """

    def __init__(
        self,
        desk: Desk,
        role: str,
        values: Values,
        store: Callable[[Values], None],
        *,
        required: Sequence[str] = (),
        outline: Outline | None = None,
        heading: str = "",
        exists: bool = False,
    ) -> None:
        super().__init__(desk.panel)
        self.setObjectName("feature_dialog")
        self.setWindowTitle(desk.described["roles"][role]["title"])
        self._desk, self._role, self._required, self._store = desk, role, required, store
        self._cells = {name: Cell(desk, role, name, value) for name, value in values.items()}
        self._exists, self._is_asking = exists, False
        self.heading, self._hint, self.faults = label(heading), label(), fault_label()
        self.heading.setVisible(bool(heading))
        self._hint.setMinimumHeight(_HINT_LINES * self.fontMetrics().lineSpacing())
        self._hints: dict[QObject | None, str] = {}
        self._actions, lines = row(), QFormLayout()
        for cell in self._cells.values():
            lines.addRow(cell.spec["label"], cell.widget)
            self._explain(cell.widget, cell.spec["help"])
        if outline:
            self._add_outline(outline, lines)
        buttons = dialog_buttons(self, tr("OK"), self._ask)
        self.setLayout(column(self.heading, lines, self._hint, self.faults, self._actions, buttons))
        next(iter(self._cells.values())).widget.setFocus()
        put_over(self, desk.panel)

    def _add_outline(self, outline: Outline, lines: QFormLayout) -> None:
        outline.mark()
        self.finished.connect(lambda _: outline.clear())
        if outline.sides:
            length, width = outline.sides
            lines.addRow(tr("Rectangle (m)"), row(length, QLabel("×"), width))
            for side in outline.sides:
                hint = tr("Type its exact sides. Its first corner and its direction stay.")
                self._explain(side, hint)

    def _explain(self, editor: QObject, hint: str) -> None:
        self._hints[editor] = hint
        editor.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is not None and event.type() == QEvent.Type.FocusIn:
            self._hint.setText(self._hints.get(watched, ""))
        return False

    def add_action(self, name: str, text: str, action: Callable[[], None]) -> None:
        """Add a button that closes the dialog without storing its values."""

        def act() -> None:
            self.reject()
            action()

        self._actions.addWidget(button(name, text, act))

    def _ask(self) -> None:
        cells = self._cells
        if empty := [cells[name].spec["label"] for name in self._required if not cells[name].text]:
            self.faults.setText(tr("Fill in: {names}.", names=", ".join(empty)))
        elif not self._is_asking:
            self._is_asking = True
            self.faults.clear()
            typed = {
                n: c.text for n, c in cells.items() if c.text != c.at_first or not self._exists
            }
            own_fuels = fuel_names(self._desk.site, [])
            request: protocol.Typed = {"role": self._role, "typed": typed, "own_fuels": own_fuels}
            self._desk.tell(self.windowTitle(), protocol.VALUES(request), self._take, self._refuse)

    def _take(self, read: protocol.Values) -> None:
        try:
            if self.isVisible():
                self._store(read["values"])
                self.accept()
        except EditError as error:
            self._refuse(error)

    def _refuse(self, error: Exception) -> None:
        self._is_asking = False
        self.faults.setText(str(error))
