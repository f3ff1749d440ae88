"""The options, as a form that the engine describes."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QTabWidget,
    QWidget,
)

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.gui.widgets import button, column, dialog_buttons, label, row
from fluxmap_qgis.project.options import Row
from fluxmap_qgis.text import tr

_BETWEEN_PATHS = " | "


class OptionsDialog(QDialog):
    """The form of options. `rows` pairs each row of settings with the engine's reading of it."""

    def __init__(
        self,
        parent: QWidget,
        form: list[Json],
        rows: list[tuple[Row, Json]],
        folder: Path | None,
        save: Callable[[OptionsDialog], None],
    ) -> None:
        super().__init__(parent)
        self.setObjectName("options_dialog")
        self.setWindowTitle(tr("Options of the site"))
        self._rows, self._folder = rows, folder
        self._readers: dict[str, Callable[[], list[str]]] = {}
        self.labels = {entry["key"]: entry["label"] for group in form for entry in group["entries"]}
        tabs = QTabWidget()
        for group in form:
            page, lines = QWidget(), QFormLayout()
            for entry in group["entries"]:
                lines.addRow(entry["label"], self._editor(entry))
            page.setLayout(lines)
            tabs.addTab(page, group["title"])
        self._at_first = {key: read() for key, read in self._readers.items()}
        self.faults = label()
        self.faults.setStyleSheet("color: #c62828")
        buttons = dialog_buttons(self, tr("Save"), lambda: save(self))
        self.setLayout(column(tabs, self.faults, buttons))
        self.resize(560, 0)

    def edits(self) -> tuple[list[Row], list[Row]]:
        """Return the rows to remove and those to add. What was not touched stays as typed."""
        now = {key: read() for key, read in self._readers.items()}
        changed = {key: values for key, values in now.items() if values != self._at_first[key]}
        removed = [setting for setting, read in self._rows if read["name"] in changed]
        return removed, [Row(None, key, text) for key, values in changed.items() for text in values]

    def _editor(self, entry: Json) -> QWidget | QLayout:
        key, kind = entry["key"], entry["kind"]
        values = [(typed.value, read["value"]) for typed, read in self._rows if read["name"] == key]
        value = values[0][1] if values else None
        if kind == "flag":
            box = QCheckBox()
            box.setObjectName(key)
            # A speed of spread turns the spread on by itself.
            is_implied = key == "spread" and any(
                read["name"] == "spread_speed" for _, read in self._rows
            )
            box.setChecked(is_implied if value is None else value)
            self._readers[key] = lambda: ["yes" if box.isChecked() else "no"]
            return box
        if kind == "choice":
            choices = QComboBox()
            choices.setObjectName(key)
            for stored, title in entry["choices"]:
                choices.addItem(title, stored)
            choices.setCurrentIndex(max(0, choices.findData(value)))
            self._readers[key] = lambda: [choices.currentData()] if choices.currentIndex() else []
            return choices
        line = QLineEdit(_BETWEEN_PATHS.join(typed for typed, _ in values))
        line.setObjectName(key)
        line.setPlaceholderText(entry["usual"])
        line.setClearButtonEnabled(True)

        def read() -> list[str]:
            parts = line.text().split(_BETWEEN_PATHS.strip()) if kind == "paths" else [line.text()]
            return [part.strip() for part in parts if part.strip()]

        self._readers[key] = read
        if kind == "paths":
            return row(line, button("browse", "…", lambda: self._browse(line)))
        return line

    def _browse(self, line: QLineEdit) -> None:
        """Ask for files. Paths under the site's folder stay relative, so that it can be moved."""
        names, _ = QFileDialog.getOpenFileNames(self, self.windowTitle(), str(self._folder or ""))
        paths = [Path(name) for name in names]
        if (folder := self._folder) is not None:
            paths = [p.relative_to(folder) if folder in p.parents else p for p in paths]
        if paths:
            line.setText(_BETWEEN_PATHS.join(path.as_posix() for path in paths))
