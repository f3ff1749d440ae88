"""The few values that a feature needs. QGIS's own form holds the others."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.PyQt.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QWidget

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.fuel_list import fuel_names
from fluxmap_qgis.gui.widgets import column, dialog_buttons, fault_label, label, tooltip
from fluxmap_qgis.project.edits import EditError, Values
from fluxmap_qgis.text import decimal, tr

_WIDTH = 560  # pixels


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
            self.widget.setCurrentIndex(max(0, self.widget.findData(text)))
        self.widget.setObjectName(name)
        self.widget.setToolTip(tooltip(self.spec["help"]))

    @property
    def text(self) -> str:
        if isinstance(self.widget, QLineEdit):
            return self.widget.text().strip()
        is_free = self.widget.isEditable()
        return self.widget.currentText().strip() if is_free else str(self.widget.currentData())


class FeatureDialog(QDialog):
    """`store` gets the values once the engine has read them, and may raise EditError."""

    def __init__(
        self,
        desk: Desk,
        title: str,
        role: str,
        values: Values,
        required: Sequence[str],
        store: Callable[[Values], None],
    ) -> None:
        super().__init__(desk.panel)
        self.setObjectName("feature_dialog")
        self.setWindowTitle(title)
        self._desk, self._role, self._required, self._store = desk, role, required, store
        self._cells = {name: Cell(desk, role, name, value) for name, value in values.items()}
        self._is_asking = False
        lines = QFormLayout()
        for name, cell in self._cells.items():
            lines.addRow(cell.spec["label"], cell.widget)
            if name not in ("name", "sel", "sei"):
                lines.addRow("", _hint(cell.spec["help"]))
        self.faults = fault_label()
        self.setLayout(column(lines, self.faults, dialog_buttons(self, tr("OK"), self._ask)))
        next(iter(self._cells.values())).widget.setFocus()
        self.resize(_WIDTH, self.heightForWidth(_WIDTH))  # so that no hint is cut

    def _ask(self) -> None:
        cells = self._cells
        if empty := [cells[name].spec["label"] for name in self._required if not cells[name].text]:
            self.faults.setText(tr("Fill in: {names}.", names=", ".join(empty)))
        elif not self._is_asking:
            self._is_asking = True
            typed = {name: cell.text for name, cell in cells.items()}
            request = {"op": "values", "role": self._role, "typed": typed}
            self._desk.tell(self.windowTitle(), request, self._take, self._refuse)

    def _take(self, read: Json) -> None:
        try:
            if self.isVisible():
                self._store(read["values"])
                self.accept()
        except EditError as error:
            self._refuse(error)

    def _refuse(self, error: Exception) -> None:
        self._is_asking = False
        self.faults.setText(str(error))


def _hint(text: str) -> QWidget:
    hint = label(text)
    hint.setStyleSheet("color: #70757a")
    return hint
