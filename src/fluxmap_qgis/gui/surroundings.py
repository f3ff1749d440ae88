"""Ask how far round the site IGN's data is wanted, download it, and put it on the map."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QDialog, QFormLayout, QSpinBox

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.site_actions import with_file
from fluxmap_qgis.gui.widgets import column, dialog_buttons, label
from fluxmap_qgis.project import ign
from fluxmap_qgis.project.loading import free_path
from fluxmap_qgis.project.picking import moved
from fluxmap_qgis.project.public_styles import give_style, has_random_fill
from fluxmap_qgis.project.result_layers import position_under_results
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.text import tr

_GROUP = "fluxmap/surroundings"  # a group's custom property: the name of the site that it is for
_WIDEST = 6_000  # m


def load_surroundings(desk: Desk) -> None:
    def find_system(site: SiteLayers, _: Path) -> None:
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        box = site.extent(degrees)
        centre = (_map_centre(desk, degrees) if box is None else box).center()
        desk.tell(
            tr("Surroundings from IGN"),
            protocol.LEGAL_CRS({"longitude": centre.x(), "latitude": centre.y()}),
            lambda system: _ask(desk, site, QgsCoordinateReferenceSystem(system["crs"])),
        )

    with_file(desk, find_system)


def _map_centre(desk: Desk, crs: Any) -> Any:
    centre = QgsGeometry.fromPointXY(desk.canvas.center())
    return moved(centre, desk.canvas.mapSettings().destinationCrs(), crs).boundingBox()


def _ask(desk: Desk, site: SiteLayers, crs: Any) -> None:
    """`crs` is the legal system of the place, whose metres are true ones."""
    middle = site.extent(crs)
    text = tr("BD TOPO and the parcels are downloaded from IGN, round the site.")
    if middle is None:
        middle = _map_centre(desk, crs)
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
        give_style(layer, table)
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


class PublicLayers:
    """Restyle the files of IGN that are added by hand: one opaque fill can hide the whole map."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._added: set[str] = set()
        project = QgsProject.instance()
        desk.watcher.link(project.layersAdded, self._note)
        desk.watcher.link(project.readProject, self._forget)  # its styles are the user's
        desk.site_changed.connect(self._restyle)

    def _note(self, layers: list[Any]) -> None:
        self._added.update(layer.id() for layer in layers)

    def _forget(self, *_: Any) -> None:
        self._added.clear()

    def _restyle(self) -> None:
        for each in self._desk.site.all if self._desk.site else ():
            is_new = each.layer_id in self._added and each.layer is not None
            if is_new and each.is_public and has_random_fill(each.layer):
                give_style(each.layer, " ".join(each.facts["other_names"]))
            self._added.discard(each.layer_id)
