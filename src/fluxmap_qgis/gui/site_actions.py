"""Start, open, complete and save a site."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QStandardPaths
from qgis.PyQt.QtWidgets import QDialog, QFileDialog, QFormLayout, QWidget

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.widgets import column, dialog_buttons, fault_label
from fluxmap_qgis.project import loading, memory
from fluxmap_qgis.project.edits import EditError, Editor
from fluxmap_qgis.project.picking import dimension
from fluxmap_qgis.project.site_layers import SiteLayers, candidates
from fluxmap_qgis.project.snapshot import Snapshot, crs_text
from fluxmap_qgis.text import tr

_DIMENSIONS = {"Point": 0, "MultiLineString": 1, "MultiPolygon": 2}


def _documents() -> Path:
    location = QStandardPaths.StandardLocation.DocumentsLocation
    folder = Path(QgsProject.instance().homePath() or QStandardPaths.writableLocation(location))
    return folder if folder.is_dir() else Path.home()


def _usual_crs() -> Any:
    crs = QgsProject.instance().crs()
    is_suitable = crs.isValid() and not crs.isGeographic() and crs.authid() != "EPSG:3857"
    return crs if is_suitable else QgsCoordinateReferenceSystem("EPSG:2154")


def site_crs(site: SiteLayers) -> Any:
    return next((layer.crs for layer in site.own if layer.crs.isValid()), _usual_crs())


class NewSiteDialog(QDialog):
    def __init__(self, parent: QWidget, create: Callable[[Path, str | None], None]) -> None:
        super().__init__(parent)
        self.setObjectName("new_site_dialog")
        self.setWindowTitle(tr("New site"))
        self.file: Any = QgsFileWidget()
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setFilter("GeoPackage (*.gpkg)")
        self.file.setConfirmOverwrite(False)  # an existing file is never replaced
        self.file.setFilePath(str(loading.free_path(_documents() / "site", ".gpkg")))
        self.crs: Any = QgsProjectionSelectionWidget()
        self.crs.setCrs(_usual_crs())
        self.faults = fault_label()
        lines = QFormLayout()
        lines.addRow(tr("File"), self.file)
        lines.addRow(tr("Coordinate system"), self.crs)

        def accept() -> None:
            name = self.file.filePath()
            path = _documents() / (name if name.lower().endswith(".gpkg") else f"{name}.gpkg")
            create(path, crs_text(self.crs.crs()))

        self.setLayout(column(lines, self.faults, dialog_buttons(self, tr("Create"), accept)))
        self.file.lineEdit().setFocus()
        self.resize(560, 0)


def new_site(desk: Desk, then: Callable[[], None] = lambda: None) -> None:
    def create(file: Path, crs: str | None) -> None:
        def done(created: protocol.Tables) -> None:
            dialog.accept()
            _load(desk, file, created, then)

        request: protocol.NewSite = {"file": str(file), "crs": crs or ""}
        desk.tell(
            tr("New site"),
            protocol.NEW_SITE(request),
            done,
            lambda error: dialog.faults.setText(str(error)),
        )

    dialog = NewSiteDialog(desk.panel, create)
    dialog.open()


def open_site(desk: Desk) -> None:
    title = tr("Open a site")
    name, _ = QFileDialog.getOpenFileName(
        desk.panel, title, str(_documents()), "GeoPackage (*.gpkg)"
    )

    def done(listed: protocol.Tables) -> None:
        if listed["tables"]:
            _load(desk, Path(name), listed)
        else:
            desk.panel.say(tr("{path} holds no layer of a site.", path=name))

    if name:
        desk.tell(title, protocol.LIST_TABLES({"file": name}), done)


def open_example(desk: Desk, then: Callable[[], None]) -> None:
    file = loading.free_path(_documents() / tr("fluxmap_example"), ".gpkg")
    request: protocol.NewSite = {"file": str(file), "is_example": True}
    desk.tell(tr("Example"), protocol.NEW_SITE(request), lambda made: _load(desk, file, made, then))


def _load(
    desk: Desk, file: Path, tables: protocol.Tables, then: Callable[[], None] = lambda: None
) -> None:
    was_empty = not (QgsProject.instance().mapLayers() or memory.recalled(memory.ADDRESS, ""))
    layers = loading.load_used(file, tables)
    loading.frame_site(desk.iface, layers, was_empty=was_empty)
    memory.remember(memory.ACTIVE_SITE, [layer.id() for layer in layers])
    desk.with_site(lambda _: then())


def pick_site(desk: Desk, layer_ids: list[str]) -> None:
    layers = filter(None, map(QgsProject.instance().mapLayer, layer_ids))
    loading.frame_site(desk.iface, list(layers))
    memory.remember(memory.ACTIVE_SITE, layer_ids)
    desk.with_site(lambda _: None)


def with_file(desk: Desk, then: Callable[[SiteLayers, Path], None]) -> None:
    """Go on with the GeoPackage that takes new layers. If need be, a site is started first."""

    def surveyed(site: SiteLayers) -> None:
        if file := site.file:
            then(site, file)
        else:
            new_site(desk, lambda: with_file(desk, then))

    desk.with_site(surveyed)


def with_editor(desk: Desk, table: str, then: Callable[[Editor], None]) -> None:
    """Go on with the site's layer that stands for a layer of a new site, added if need be."""

    def go_on(site: SiteLayers) -> bool:
        layer = _layer_for(site, table, desk.described["tables"][table])
        try:
            if layer:
                then(Editor(layer))
        except EditError as error:
            desk.panel.say(str(error))
        return layer is not None

    def last_try(site: SiteLayers) -> None:
        if not go_on(site):
            title = desk.described["tables"][table]["title"]
            desk.panel.say(tr("Tick the layer '{layer}' under 'Site' first.", layer=title))

    def add(site: SiteLayers, file: Path) -> None:
        def added(listed: protocol.Tables) -> None:
            loading.load_tables(file, [spec for spec in listed["tables"] if spec["table"] == table])
            desk.with_site(last_try)

        if not go_on(site):
            crs = crs_text(site_crs(site))
            request: protocol.NewLayer = {"file": str(file), "table": table, "crs": crs or ""}
            desk.tell(tr("Adding a layer"), protocol.ADD_LAYER(request), added)

    def first_try(site: SiteLayers) -> None:
        if not go_on(site):
            with_file(desk, add)

    desk.with_site(first_try)


def _layer_for(site: SiteLayers, table: str, kind: protocol.TableKind) -> Snapshot | None:
    def fits(layer: Snapshot) -> bool:
        if layer.layer is None or layer.is_sheet:
            return False
        return kind["shape"] is None or dimension(layer.layer) == _DIMENSIONS[kind["shape"]]

    fitting = [layer for layer in site.own if layer.role == kind["role"] and fits(layer)]
    return min(fitting, key=lambda layer: layer.facts["table"] != table, default=None)


def save_all(desk: Desk) -> None:
    """Save the layers that are being edited, then the project, with its results."""
    project = QgsProject.instance()
    is_new = not project.fileName()
    try:
        loading.save_layers(
            [layer for layer in project.mapLayers().values() if isinstance(layer, QgsVectorLayer)]
        )
    except EditError as error:
        desk.panel.say(str(error))
        return
    if is_new and desk.site and desk.site.home:
        project.setFileName(str(loading.free_path(desk.site.stem, ".qgz")))
    desk.iface.actionSaveProject().trigger()
    if project.fileName() and not project.isDirty():
        said = [tr("Saved: {path}", path=project.fileName())]
        if lost := [layer.name() for layer in candidates() if layer.providerType() == "memory"]:
            said.append(
                tr(
                    "These layers are temporary, and QGIS will lose them: {names}.",
                    names=", ".join(lost),
                )
            )
        desk.panel.say("\n".join(said))
