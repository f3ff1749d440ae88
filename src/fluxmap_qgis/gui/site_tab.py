"""The buttons that bring a site into the project, and the list of its layers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.PyQt.QtWidgets import QBoxLayout, QCheckBox, QLabel, QPushButton, QWidget

from fluxmap_qgis.gui import site_actions
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.drawing import Drawing
from fluxmap_qgis.gui.import_dialog import import_plan
from fluxmap_qgis.gui.layer_list import LayerList
from fluxmap_qgis.gui.options_dialog import edit_options
from fluxmap_qgis.gui.surroundings import load_surroundings
from fluxmap_qgis.gui.widgets import button, column, row
from fluxmap_qgis.text import tr


class SiteTab(QWidget):
    def __init__(self, desk: Desk, compute: Callable[[], None], check: Callable[[], None]) -> None:
        super().__init__()
        self._desk, self.drawing, self.layers = desk, Drawing(desk), LayerList(desk)
        live = QCheckBox(tr("Compute again after each edit"))
        live.setObjectName("live")
        live.toggled.connect(self._follow_edits)
        layout = column(
            row(
                button(
                    "new_site",
                    tr("New site…"),
                    lambda: site_actions.new_site(desk),
                    tip=tr("Create an empty site, in a GeoPackage."),
                ),
                button(
                    "open_site",
                    tr("Open…"),
                    lambda: site_actions.open_site(desk),
                    tip=tr("Add the layers of an existing site to the project."),
                ),
                button(
                    "example",
                    tr("Example"),
                    lambda: site_actions.open_example(desk, compute),
                    tip=tr("Open an invented farm, and compute it."),
                ),
            ),
            row(
                button(
                    "import",
                    tr("Import a plan") + "…",
                    lambda: import_plan(desk),
                    tip=tr(
                        "Take stores, walls and the boundary from a DXF or a GIS file, and their "
                        "values from a workbook."
                    ),
                ),
                button(
                    "ign",
                    tr("Surroundings from IGN") + "…",
                    lambda: load_surroundings(desk),
                    tip=tr("Download BD TOPO and the parcels round the site."),
                ),
            ),
            QLabel(tr("Click on the map:")),
            *self._clicking(),
            QLabel(tr("Draw:")),
            *self._drawing(),
            self.layers,
            row(
                button(
                    "options",
                    tr("Options…"),
                    lambda: edit_options(desk),
                    "mActionOptions.svg",
                    tr("Thresholds, weather, terrain, rubrique: they are saved with the site."),
                ),
                button(
                    "check",
                    tr("Check the site"),
                    check,
                    tip=tr("List every fault, without computing."),
                ),
            ),
            live,
        )
        layout.setStretchFactor(self.layers, 1)
        layout.setContentsMargins(4, 4, 4, 0)
        self.setLayout(layout)

    def _clicking(self) -> list[QBoxLayout]:
        drawing = self.drawing
        return [
            row(
                _tool(
                    "burn",
                    tr("Make it burn"),
                    drawing.burn,
                    tr("Click any polygon: it becomes a fire, with its height."),
                ),
                _tool(
                    "parcels",
                    tr("Parcels of the site"),
                    drawing.parcels,
                    tr("Click parcels: together they make the boundary."),
                ),
            ),
            row(
                _tool(
                    "facade_wall",
                    tr("Wall on a facade"),
                    partial(drawing.on_facade, table="walls"),
                    tr("Click a facade, to put a wall on it."),
                ),
                _tool(
                    "facade_distances",
                    tr("Distances on a facade"),
                    partial(drawing.on_facade, table="imported_distances"),
                    tr("Click a facade, to give it the distances of Flumilog or of another tool."),
                ),
            ),
        ]

    def _drawing(self) -> list[QBoxLayout]:
        tools = [
            _tool(f"draw_{table}", text, partial(self.drawing.draw, table=table), tip)
            for table, text, tip in (
                (
                    "buildings",
                    tr("Cell"),
                    tr("A cell, a stock or a building. It burns if it has a fuel."),
                ),
                ("bunds", tr("Bund"), tr("A bund, in which a liquid burns.")),
                ("walls", tr("Wall"), tr("The axis of a wall, or the crest of a bank.")),
                ("boundary", tr("Boundary"), tr("The limit of the property.")),
                (
                    "target_areas",
                    tr("Neighbour"),
                    tr("A house, a firm or a public building, by its outline."),
                ),
                ("target_lines", tr("Road"), tr("A road, a railway or a path.")),
            )
        ]
        return [row(*tools[:3]), row(*tools[3:])]

    def _follow_edits(self, is_live: bool) -> None:
        self._desk.is_live = is_live
        self._desk.settle_later()


def _tool(name: str, text: str, take_up: Callable[[QPushButton], None], tip: str) -> QPushButton:
    """A button that stays down while its map tool is in use."""
    widget: QPushButton = button(name, text, lambda: take_up(widget), tip=tip)
    widget.setCheckable(True)
    return widget
