"""The options, as a form that the engine describes, and how they are read and saved."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QInputDialog,
    QLayout,
    QLineEdit,
    QTabWidget,
    QWidget,
)

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.widgets import button, column, dialog_buttons, fault_label, row
from fluxmap_qgis.project.edits import EditError
from fluxmap_qgis.project.options import OptionStore, Row
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.text import tr

_BETWEEN_PATHS = " | "


def with_options(desk: Desk, then: Callable[[OptionFields], None]) -> None:
    """Go on once the engine has read the active site's options."""

    def surveyed(site: SiteLayers) -> None:
        store = OptionStore(site)
        rows = store.rows()
        desk.tell(
            tr("Options of the site"),
            protocol.OPTIONS({"rows": [(row.key, row.value) for row in rows]}),
            lambda read: then(OptionFields(desk, store, list(zip(rows, read["rows"])))),
        )

    desk.with_site(surveyed)


def set_options(desk: Desk, values: dict[str, str | None], then: Callable[[], None]) -> None:
    """Store options with the site. None gives one its default back."""

    def store(fields: OptionFields) -> None:
        try:
            fields.replace(values)
        except EditError as error:
            desk.panel.say(str(error))
        else:
            then()

    with_options(desk, store)


def edit_options(desk: Desk) -> None:
    def show(fields: OptionFields) -> None:
        dialog, tabs = QDialog(desk.panel), QTabWidget()
        dialog.setObjectName("options_dialog")
        dialog.setWindowTitle(tr("Options of the site"))
        for group in desk.described["form"]:
            page = QWidget()
            page.setLayout(fields.form([entry["key"] for entry in group["entries"]]))
            tabs.addTab(page, group["title"])
        buttons = dialog_buttons(dialog, tr("Save"), lambda: fields.save(dialog.accept))
        dialog.setLayout(column(tabs, fields.faults, buttons))
        dialog.resize(620, 0)
        dialog.open()

    with_options(desk, show)


class OptionFields:
    """Editors of options. `rows` pairs each row of settings with the engine's reading of it."""

    def __init__(
        self, desk: Desk, store: OptionStore, rows: list[tuple[Row, protocol.Setting]]
    ) -> None:
        self._desk, self._store, self._rows, self._folder = desk, store, rows, store.folder
        self._entries = {e["key"]: e for group in desk.described["form"] for e in group["entries"]}
        self._readers: dict[str, Callable[[], list[str]]] = {}
        self._at_first: dict[str, list[str]] = {}
        self._choices: dict[str, QComboBox] = {}
        self.faults = fault_label()
        self.faults.setObjectName("faults")

    def form(self, keys: list[str]) -> QFormLayout:
        lines = QFormLayout()
        for key in keys:
            lines.addRow(self._entries[key]["label"], self._editor(self._entries[key]))
            self._at_first[key] = self._readers[key]()
        if "regime" in keys:
            self._choices["rubrique"].currentIndexChanged.connect(self._offer_regimes)
            self._offer_regimes()
        return lines

    def _offer_regimes(self, *_: object) -> None:
        """Offer only the regimes of the rubrique. The user chooses, even if one alone is left."""
        regimes, rubrique = self._choices["regime"], self._choices["rubrique"].currentData()
        chosen = regimes.currentData()
        regimes.clear()
        held = [regime for number, regime in self._desk.described["regimes"] if number == rubrique]
        for stored, title in self._entries["regime"]["choices"]:
            if not stored or stored in held or (rubrique and not held):
                regimes.addItem(title, stored)
        regimes.setCurrentIndex(max(0, regimes.findData(chosen)))

    def save(self, then: Callable[[], None]) -> None:
        def checked(read: protocol.Settings) -> None:
            faults = read["faults"]
            try:
                if not faults and (removed or added):
                    self._store.save(removed, added)
                    self._desk.note_edit()
            except EditError as error:
                faults = [str(error)]
            self.faults.setText("\n".join(faults))
            if not faults:
                self._reread()
                self._desk.with_site(lambda _: then())

        removed, added = self._edits()
        rows = [*(row for row, _ in self._rows if row not in removed), *added]
        request: protocol.SettingRows = {"rows": [(row.key, row.value) for row in rows]}
        self._desk.tell(
            tr("Options of the site"),
            protocol.OPTIONS(request),
            checked,
            lambda e: self.faults.setText(str(e)),
        )

    def replace(self, values: dict[str, str | None]) -> None:
        removed = [setting for setting, read in self._rows if read["name"] in values]
        self._store.save(removed, [Row(None, key, text) for key, text in values.items() if text])
        self._desk.note_edit()

    def _reread(self) -> None:
        """Start again from what was saved, since the dialog may stay open."""
        names = {row.key: read["name"] for row, read in self._rows}
        self._rows = [
            (row, {"name": names.get(row.key, row.key), "value": None})
            for row in self._store.rows()
        ]
        self._at_first = {key: read() for key, read in self._readers.items()}

    def _edits(self) -> tuple[list[Row], list[Row]]:
        """Return the rows to remove and those to add. What was not touched stays as typed."""
        now = {key: read() for key, read in self._readers.items()}
        changed = {key: values for key, values in now.items() if values != self._at_first[key]}
        removed = [setting for setting, read in self._rows if read["name"] in changed]
        return removed, [Row(None, key, text) for key, values in changed.items() for text in values]

    def _rubriques(self, choices: QComboBox, chosen: str) -> QComboBox:
        """Its last item asks for several rubriques, or for one that is not listed."""

        def choose(text: str) -> None:
            if text and choices.findData(text) < 0:
                choices.insertItem(choices.count() - 1, text, text)
            choices.setCurrentIndex(max(0, choices.findData(text)))

        def picked(index: int) -> None:
            nonlocal chosen
            if index == choices.count() - 1:
                question = tr("Rubriques, each with its regime, as in 2714 E, 2716 D")
                text, is_given = QInputDialog.getText(
                    choices, tr("Rubrique"), question, text=chosen
                )
                choose(text.strip() if is_given else chosen)
            chosen = choices.currentData() or ""

        choices.addItem(tr("Several, or another…"))
        choose(chosen)
        choices.activated.connect(picked)
        self._readers["rubrique"] = lambda: (
            [choices.currentData()] if choices.currentIndex() else []
        )
        return choices

    def _editor(self, entry: protocol.OptionEntry) -> QWidget | QLayout:
        key, kind = entry["key"], entry["kind"]
        values = [(typed.value, read["value"]) for typed, read in self._rows if read["name"] == key]
        value: Any = values[0][1] if values else None
        if kind == "flag":
            box = QCheckBox()
            box.setObjectName(key)
            box.setChecked(bool(value))
            self._readers[key] = lambda: ["yes" if box.isChecked() else "no"]
            return box
        if kind == "choice":
            choices = self._choices[key] = QComboBox()
            choices.setObjectName(key)
            for stored, title in entry["choices"]:
                choices.addItem(title, stored)
            if key == "rubrique":
                listed = ", ".join(text for text, _ in values)
                return self._rubriques(choices, value if len(values) == 1 and value else listed)
            choices.setCurrentIndex(
                max(0, choices.findData({True: "yes", False: "no"}.get(value, value)))
            )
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
        names, _ = QFileDialog.getOpenFileNames(line, tr("File"), str(self._folder or ""))
        paths = [Path(name) for name in names]
        if (folder := self._folder) is not None:
            paths = [p.relative_to(folder) if folder in p.parents else p for p in paths]
        if paths:
            line.setText(_BETWEEN_PATHS.join(path.as_posix() for path in paths))
