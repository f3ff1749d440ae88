"""The buttons that bring a site into the project and change it, and the list of its layers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QFrame,
    QLabel,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
)

from fluxmap_qgis.gui import site_actions
from fluxmap_qgis.gui.address_dialog import AddressDialog
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.drawing import Drawing
from fluxmap_qgis.gui.forms import drawn_things
from fluxmap_qgis.gui.import_dialog import import_plan, undo_import
from fluxmap_qgis.gui.layer_list import LayerList
from fluxmap_qgis.gui.options_dialog import edit_options
from fluxmap_qgis.gui.surroundings import load_surroundings
from fluxmap_qgis.gui.widgets import button, column, holder, row
from fluxmap_qgis.text import tr

# QGIS's dark themes draw a button that is down like any other.
_IN_USE = "QPushButton:checked { background: #0a72c4; color: white; border: 1px solid #0a72c4 }"


class SiteTab(QScrollArea):
    def __init__(self, desk: Desk, compute: Callable[[], None], check: Callable[[], None]) -> None:
        super().__init__()
        self._desk, self.drawing, self.layers = desk, Drawing(desk), LayerList(desk)
        live = QCheckBox(tr("Compute again after each edit"))
        live.setObjectName("live")
        live.toggled.connect(self._follow_edits)
        self._more = QMenu(self)
        self._more.aboutToShow.connect(self._fill_menu)
        more = button("more", tr("More"), lambda: None, tip=tr("Add a layer, or undo an import."))
        more.setMenu(self._more)
        options = button(
            "options",
            tr("Options…"),
            lambda: edit_options(desk),
            "mActionOptions.svg",
            tr("Thresholds, weather, terrain, rubrique: they are saved with the site."),
        )
        tip = tr("List every fault, without computing.")
        layout = column(
            *self._starting(compute),
            QLabel(tr("Click on the map:")),
            *self._clicking(),
            QLabel(tr("Draw:")),
            *self._drawing(),
            row(options, button("check", tr("Check the site"), check, tip=tip), more),
            live,
            self.layers,
        )
        self.layers.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.layers.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        layout.setStretchFactor(self.layers, 1)
        self.setWidget(holder(layout, 4))
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)

    def _starting(self, compute: Callable[[], None]) -> list[QBoxLayout]:
        desk = self._desk
        buttons = [
            button(name, text, action, tip=tip)
            for name, text, action, tip in (
                (
                    "address",
                    tr("Address…"),
                    lambda: AddressDialog(desk).open(),
                    tr("Centre the map on an address, over IGN's aerial photo."),
                ),
                (
                    "new_site",
                    tr("New site…"),
                    partial(site_actions.new_site, desk),
                    tr("Create an empty site, in a GeoPackage."),
                ),
                (
                    "open_site",
                    tr("Open…"),
                    partial(site_actions.open_site, desk),
                    tr("Add the layers of an existing site to the project."),
                ),
                (
                    "example",
                    tr("Example"),
                    partial(site_actions.open_example, desk, compute),
                    tr("Open an invented farm, and compute it."),
                ),
                (
                    "import",
                    tr("Import a plan") + "…",
                    partial(import_plan, desk),
                    tr(
                        "Take stores, walls and the boundary from a DXF or a GIS file, and their "
                        "values from a workbook."
                    ),
                ),
                (
                    "ign",
                    tr("Surroundings from IGN") + "…",
                    partial(load_surroundings, desk),
                    tr("Download BD TOPO and the parcels round the site."),
                ),
            )
        ]
        return [row(*buttons[:4]), row(*buttons[4:])]

    def _clicking(self) -> list[QBoxLayout]:
        drawing = self.drawing
        tools = [
            _tool(
                "edit",
                tr("Edit"),
                drawing.edit,
                tr("Click anything of the site, to change it, move it or delete it."),
            ),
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
            _tool(
                "facade_wall",
                tr("Wall on a facade"),
                partial(drawing.on_facade, kind="walls"),
                tr("Click a facade, to put a wall on it."),
            ),
            _tool(
                "facade_distances",
                tr("Distances on a facade"),
                partial(drawing.on_facade, kind="imported_distances"),
                tr("Click a facade, to give it the distances of Flumilog or of another tool."),
            ),
        ]
        return [row(*tools[:3]), row(*tools[3:])]

    def _drawing(self) -> list[QBoxLayout]:
        tools = [
            _tool(f"draw_{kind}", text, partial(self.drawing.draw, kind=kind), tip)
            for kind, (text, tip) in drawn_things().items()
        ]
        return [row(*tools[at : at + 4]) for at in range(0, len(tools), 4)]

    def _fill_menu(self) -> None:
        desk, site = self._desk, self._desk.site
        self._more.clear()
        if undo := self._more.addAction(tr("Undo the last import")):
            undo.setEnabled(any(layer.has_import for layer in site.own) if site else False)
            undo.triggered.connect(lambda: undo_import(desk))
        self._more.addSection(tr("Add a layer"))
        loaded = {layer.facts["table"] for layer in site.own} if site else set()
        for table, kind in desk.described["tables"].items():
            if table not in loaded and (action := self._more.addAction(kind["title"])):
                action.triggered.connect(partial(self._add_layer, table))

    def _add_layer(self, table: str, *_: object) -> None:
        iface = self._desk.iface
        site_actions.with_editor(self._desk, table, lambda added: iface.setActiveLayer(added.layer))

    def _follow_edits(self, is_live: bool) -> None:
        self._desk.is_live = is_live
        self._desk.settle_later()


def _tool(name: str, text: str, take_up: Callable[[QPushButton], None], tip: str) -> QPushButton:
    """A button that stays down while its map tool is in use."""
    widget: QPushButton = button(name, text, lambda: take_up(widget), tip=tip)
    widget.setCheckable(True)
    widget.setStyleSheet(_IN_USE)
    return widget
