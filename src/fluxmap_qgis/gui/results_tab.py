"""A study's conclusions and figures, and the choice of the scenario that the map shows."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QPlainTextEdit,
    QSplitter,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.gui.widgets import column
from fluxmap_qgis.text import tr

_COLOURS = {1: QColor("#c62828"), 0: QColor("#777777"), -1: QColor("#1e7d3a")}


class ResultsTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.study: Json | None = None
        self.picker = QComboBox()
        self.picker.setObjectName("scenario")
        self.picker.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.conclusions = QPlainTextEdit()
        self.conclusions.setReadOnly(True)
        self.conclusions.setPlaceholderText(
            tr("Start a new site or load yours, draw a building, give it a fuel, then compute.")
        )
        self.figures = QTreeWidget()
        self.figures.setObjectName("figures")
        self.figures.setHeaderLabels(["", tr("Now"), tr("Change")])
        self.figures.setIndentation(10)
        parts = QSplitter(Qt.Orientation.Vertical)
        for part, share in ((self.conclusions, 1), (self.figures, 2)):
            parts.addWidget(part)
            parts.setStretchFactor(parts.count() - 1, share)
        self.layout_ = column(self.picker, parts)
        self.layout_.setStretchFactor(parts, 1)
        self.setLayout(self.layout_)
        self.picker.currentTextChanged.connect(self._turn_to)
        self.forget()

    @property
    def view(self) -> Json | None:
        return dict(self.study["views"][self.picker.currentIndex()]) if self.study else None

    def forget(self) -> None:
        self.study = None
        self._fill_picker([], None)
        self.conclusions.clear()
        self.figures.clear()

    def show_study(self, study: Json) -> None:
        view, self.study = self.view, study
        self._fill_picker(study["views"], view["name"] if view else None)
        self.conclusions.setPlainText("\n".join("• " + line["text"] for line in study["verdict"]))
        self._fill_figures(study["figures"])

    def _turn_to(self, title: str) -> None:
        for group in self.figures.findItems(title, Qt.MatchFlag.MatchExactly):
            self.figures.collapseAll()
            group.setExpanded(True)
            self.figures.scrollToItem(group, QTreeWidget.ScrollHint.PositionAtTop)

    def _fill_picker(self, views: list[Json], chosen: str | None) -> None:
        names = [view["name"] for view in views]
        self.picker.blockSignals(True)
        self.picker.clear()
        self.picker.addItems([view["title"] for view in views])
        self.picker.setCurrentIndex(names.index(chosen) if chosen in names else 0)
        self.picker.setEnabled(bool(views))
        self.picker.blockSignals(False)

    def _fill_figures(self, rows: list[Json]) -> None:
        self.figures.clear()
        groups: dict[str, QTreeWidgetItem] = {}
        for row in rows:
            if row["group"] not in groups:
                group = groups[row["group"]] = QTreeWidgetItem(self.figures, [row["group"]])
                group.setFirstColumnSpanned(True)
                group.setExpanded(len(groups) == 1)
            item = QTreeWidgetItem(groups[row["group"]], [row["label"], row["now"], row["change"]])
            item.setForeground(2, _COLOURS[row["direction"]])
            if row["change"] or row["group"] == self.picker.currentText():
                groups[row["group"]].setExpanded(True)
        for number in range(3):
            self.figures.resizeColumnToContents(number)
