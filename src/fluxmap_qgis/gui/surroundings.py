"""Ask how far round the site IGN's data is wanted, download it, and put it on the map."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QDialog, QFormLayout, QSpinBox

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.site_actions import site_crs, with_file
from fluxmap_qgis.gui.widgets import column, dialog_buttons, label
from fluxmap_qgis.project import ign
from fluxmap_qgis.project.loading import free_path
from fluxmap_qgis.project.picking import dimension, moved
from fluxmap_qgis.project.result_layers import position_under_results
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.text import tr

_GROUP = "fluxmap/surroundings"  # a group's custom property: the name of the site that it is for
_WIDEST = 6_000  # m
_CLEAR = {"style": "no", "outline_width": "0.15", "outline_color": "#8a8f96"}
_FILLS = {
    "batiment": {"color": "#d9dadc", "outline_color": "#77797d"},
    "surface_hydrographique": {"color": "#cfe4f5", "outline_color": "#7fb2d9"},
    "parcelle": {**_CLEAR, "outline_color": "#b8a24f"},
    ign.COVERAGE: {**_CLEAR, "outline_style": "dash"},
}


def load_surroundings(desk: Desk) -> None:
    with_file(desk, lambda site, _: _ask(desk, site))


def _ask(desk: Desk, site: SiteLayers) -> None:
    crs = site_crs(site)
    crs = crs if crs.authid() in ign.SYSTEMS else QgsCoordinateReferenceSystem(ign.SYSTEMS[0])
    middle = site.extent(crs)
    text = tr("BD TOPO and the parcels are downloaded from IGN, round the site.")
    if middle is None:
        centre = QgsGeometry.fromPointXY(desk.canvas.center())
        middle = moved(centre, desk.canvas.mapSettings().destinationCrs(), crs).boundingBox()
        text = tr(
            "BD TOPO and the parcels are downloaded from IGN, round the centre of the map, since "
            "nothing is drawn yet."
        )
    if max(middle.width(), middle.height()) > _WIDEST:
        desk.panel.say(
            tr(
                "The site is over {size} km wide. Check its layers, or use BD TOPO's files.",
                size=_WIDEST // 1000,
            )
        )
        return
    file = free_path(site.stem.with_name(f"{site.stem.name}_ign_{date.today()}"), ".gpkg")
    dialog, reach, lines = QDialog(desk.panel), QSpinBox(), QFormLayout()
    dialog.setObjectName("ign_dialog")
    dialog.setWindowTitle(tr("Surroundings from IGN"))
    reach.setRange(100, 2_000)
    reach.setSingleStep(100)
    reach.setValue(500)
    reach.setSuffix(" m")
    lines.addRow(tr("Within"), reach)

    def start() -> None:
        dialog.accept()
        context = QgsProject.instance().transformContext()
        download = ign.Download(middle.buffered(reach.value()), crs, file, context)
        desk.panel.run(
            dialog.windowTitle(),
            lambda job: download.run(job.report, job.feedback),
            lambda downloaded: _show(desk, site, file, downloaded),
        )

    kept = tr("They are kept in {path}, so that the study can be run again offline.", path=file)
    buttons = dialog_buttons(dialog, tr("Download"), start)
    dialog.setLayout(column(label(text), lines, label(kept), buttons))
    dialog.resize(480, 180)
    dialog.open()


def _show(desk: Desk, site: SiteLayers, file: Path, downloaded: ign.Downloaded) -> None:
    """Replace an earlier download in the project. Its file stays."""
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    for group in root.findGroups(True):
        if group.customProperty(_GROUP) == site.stem.name:
            own = (node.layer() for node in group.findLayers())
            project.removeMapLayers([la.id() for la in own if la and "_ign_" in la.source()])
            group.removeCustomProperty(_GROUP)
            if not group.children():
                group.parent().removeChildNode(group)
    position = position_under_results([layer.layer_id for layer in site.own])
    group = root.insertGroup(position, f"IGN {date.today():%d/%m/%Y}")
    group.setCustomProperty(_GROUP, site.stem.name)
    group.setExpanded(False)
    for table in (*downloaded.counts, ign.COVERAGE):
        layer = QgsVectorLayer(f"{file.as_posix()}|layername={table}", table, "ogr")
        layer.renderer().setSymbol(_symbol(table, dimension(layer)))
        layer.setReadOnly(True)
        group.addLayer(project.addMapLayer(layer, False))
    said = [
        tr(
            "Loaded from IGN: {buildings} buildings and {parcels} parcels, with the roads and the "
            "rest.",
            buildings=downloaded.counts.get("batiment", 0),
            parcels=downloaded.counts.get("parcelle", 0),
        )
    ]
    if downloaded.missing:
        said.append(tr("The service does not offer: {names}.", names=", ".join(downloaded.missing)))
    desk.with_site(lambda _: desk.panel.say(" ".join(said)))


def _symbol(table: str, of_dimension: int) -> Any:
    if of_dimension == 2:
        return QgsFillSymbol.createSimple(_FILLS.get(table, {**_CLEAR, "outline_style": "dot"}))
    colour = "#7fb2d9" if "hydro" in table else "#8a8f96"
    maker = QgsLineSymbol if of_dimension else QgsMarkerSymbol
    return maker.createSimple({"color": colour, "width": "0.5"})
