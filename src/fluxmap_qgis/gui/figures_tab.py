"""Each distance and verdict beside its change, since the last run or since a variant."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QHeaderView,
    QInputDialog,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.widgets import button, column, label, row, show_page, signal_colour, tooltip
from fluxmap_qgis.project.runs import Variant
from fluxmap_qgis.text import tr

_FIGURE_WIDTH = 110  # pixels, which hold "catastrophique"


class FiguresTab(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.figures, self.variants = QTreeWidget(), QComboBox()
        self.figures.setObjectName("figures")
        self.figures.setHeaderLabels(["", tr("Now"), tr("Change")])
        self.figures.setIndentation(10)
        if header := self.figures.header():  # a long label is cut, and never pushes the figures out
            header.setStretchLastSection(False)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            header.resizeSection(1, _FIGURE_WIDTH)
            header.resizeSection(2, _FIGURE_WIDTH)
        self.variants.setObjectName("variants")
        self.variants.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.variants.setToolTip(
            tooltip(
                tr(
                    "With a variant, the map shows its zones dashed, and the file gets a chapter "
                    "'Before and after'."
                )
            )
        )
        self.variants.activated.connect(self._compare)
        self._keep = button(
            "keep_variant",
            tr("Keep as a variant…"),
            self._name_variant,
            tip=tr("Keep these results, to compare later ones with."),
        )
        self._drop = button(
            "drop_variant",
            "",
            self._drop_variant,
            "mActionDeleteSelected.svg",
            tr("Delete this variant"),
        )
        choice = row(self.variants, self._drop)
        choice.setStretchFactor(self.variants, 1)
        self._exhibits = button("exhibits", tr("Phenomena and grid"), self._show_exhibits)
        layout = column(row(self._exhibits, self._keep), choice, self.figures)
        layout.setContentsMargins(0, 4, 0, 0)
        self.setLayout(layout)
        desk.study_changed.connect(self._show)
        desk.age_changed.connect(self._follow_age)
        desk.view_changed.connect(self._turn_to_view)
        self._show()

    def _show(self) -> None:
        self._show_variants()
        self._exhibits.setEnabled(bool(self._desk.study and self._desk.study.get("exhibits")))
        self.figures.setColumnHidden(2, not self._is_compared)
        for window in self.findChildren(QDialog, "exhibits_dialog"):
            window.deleteLater()  # it shows the run before
        self.figures.clear()
        groups: dict[str, QTreeWidgetItem] = {}
        for figure in self._desk.study["figures"] if self._desk.study else ():
            if figure["group"] not in groups:
                group = groups[figure["group"]] = QTreeWidgetItem(self.figures, [figure["group"]])
                group.setFirstColumnSpanned(True)
                group.setExpanded(len(groups) == 1)
            texts = [figure["label"], figure["now"], figure["change"]]
            item = QTreeWidgetItem(groups[figure["group"]], texts)
            item.setFirstColumnSpanned(not (figure["now"] or figure["change"]))
            for place, text in enumerate(texts):
                item.setToolTip(place, tooltip(text))
            if figure["change"]:
                self._colour(item, signal_colour(figure["direction"]))
                groups[figure["group"]].setExpanded(True)

    def _colour(self, item: QTreeWidgetItem, colour: str) -> None:
        """A theme's style sheet wins over an item's own colour, but not over a label's."""
        change = label(item.text(2))
        change.setWordWrap(False)
        change.setStyleSheet(f"color: {colour}; background: transparent")
        item.setText(2, "")
        self.figures.setItemWidget(item, 2, change)

    @property
    def _is_compared(self) -> bool:
        """An empty column would read as "no change"."""
        return self._desk.study is not None and self._desk.study.get("is_compared", True)

    def _follow_age(self) -> None:
        self.figures.setEnabled(self._desk.age != "stale")

    def _show_exhibits(self) -> None:
        html = self._desk.study["exhibits"] if self._desk.study else ""
        show_page(self, "exhibits_dialog", tr("Phenomena and grid"), html, (1000, 680))

    def _turn_to_view(self) -> None:
        title = self._desk.view["title"] if self._desk.view else ""
        for group in self.figures.findItems(title, Qt.MatchFlag.MatchExactly):
            group.setExpanded(True)
            self.figures.scrollToItem(group)

    def _show_variants(self) -> None:
        record = self._desk.record
        self.variants.clear()
        first = tr("Change since the last run")
        self.variants.addItem(first if self._is_compared else tr("No earlier run to compare"), None)
        for variant in record["variants"]:
            if self._desk.runs.folder(variant["run"]):
                self.variants.addItem(
                    tr("Change since '{name}'", name=variant["name"]), variant["run"]
                )
        self.variants.setCurrentIndex(max(0, self.variants.findData(record["compared"])))
        self._keep.setEnabled(self._desk.study is not None)
        self._drop.setEnabled(self.variants.currentIndex() > 0)

    def _name_variant(self) -> None:
        dialog = QInputDialog(self)
        dialog.setObjectName("variant_dialog")
        dialog.setWindowTitle(tr("Variant"))
        dialog.setLabelText(tr("Name"))
        dialog.setTextValue(f"{tr('Variant')} {len(self._desk.record['variants']) + 1}")
        dialog.textValueSelected.connect(self._keep_variant)
        dialog.open()

    def _keep_variant(self, name: str) -> None:
        def keep() -> None:
            record = desk.record
            variants: list[Variant] = [
                *record["variants"],
                {"name": name, "run": record["run"] or ""},
            ]
            desk.runs.update(desk.site_ids, {"variants": variants})
            said = tr("The next runs are compared with '{name}'.", name=name)
            self._compare_with(record["run"], lambda: desk.panel.say(said))

        desk = self._desk
        if desk.runs.is_whole(desk.record["run"]):
            keep()
        elif desk.is_current:
            desk.compute(keep)
        else:
            desk.panel.say(tr("The site has changed since these results. Compute first."))

    def _compare_with(self, run: str | None, then: Callable[[], None] = lambda: None) -> None:
        """The variant is part of the fingerprint, so the figures are stale until the run ends."""
        self._desk.runs.update(self._desk.site_ids, {"compared": run})
        self._desk.note_edit()
        self._desk.compute(then)

    def _compare(self, _: int) -> None:
        self._compare_with(self.variants.currentData())

    def _drop_variant(self) -> None:
        dropped = self.variants.currentData()
        kept = [each for each in self._desk.record["variants"] if each["run"] != dropped]
        self._desk.runs.update(self._desk.site_ids, {"variants": kept})
        self._compare_with(None)
