"""Keep the options with the site: in its `settings` table, or failing that in the project."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProject, QgsVectorFileWriter, QgsVectorLayer, QgsVectorLayerUtils

from fluxmap_qgis.project import memory
from fluxmap_qgis.project.edits import EditError
from fluxmap_qgis.project.loading import add_to_its_group
from fluxmap_qgis.project.site_layers import FIRE_ROLES, SiteLayers
from fluxmap_qgis.project.snapshot import file_and_table, plain
from fluxmap_qgis.text import tr

_TABLES = ("settings", "parametres")


class Row(NamedTuple):
    feature: int | None
    key: str
    value: str


class OptionStore:
    def __init__(self, site: SiteLayers) -> None:
        tables = [layer for layer in site.own if layer.role == "settings"]
        files = {layer.facts["file"] or "" for layer in site.own if layer.role in FIRE_ROLES}
        # Settings would turn one of several files of fires into a site of its own.
        lone = files.pop() if len(files) == 1 else ""
        file = str(site.home) if site.home and site.home.is_file() else lone
        self._geopackage = file if file.lower().endswith(".gpkg") else None
        self._columns = {k: own for k, (own, _) in tables[0].columns.items()} if tables else {}
        self._layer = (
            QgsProject.instance().mapLayer(tables[0].layer_id) if tables else self._in_file()
        )

    def _in_file(self) -> Any:
        uris = (f"{self._geopackage}|layername={table}" for table in _TABLES if self._geopackage)
        layers = (QgsVectorLayer(uri, tr("Settings"), "ogr") for uri in uris)
        return next((layer for layer in layers if layer.isValid()), None)

    @property
    def folder(self) -> Path | None:
        """The folder that relative paths in the options start from."""
        file = file_and_table(self._layer)[0] if self._layer else self._geopackage
        return Path(file).parent if file else None

    def _fields(self) -> tuple[str, str]:
        names = [name for name in self._layer.fields().names() if name != "fid"]
        return self._columns.get("key", names[0]), self._columns.get("value", names[-1])

    def rows(self) -> list[Row]:
        stored = [
            Row(None, key, item)
            for key, value in memory.recalled(memory.OPTIONS, {}).items()
            for item in (value if isinstance(value, list) else [value])
        ]
        if self._layer is None:
            return stored
        key, value = self._fields()
        features = self._layer.getFeatures()
        cells = ((feature.id(), plain(feature[key]), plain(feature[value])) for feature in features)
        filled = (row for row in cells if None not in row)
        return [*stored, *(Row(fid, str(k), str(v)) for fid, k, v in filled)]

    def save(self, removed: list[Row], added: list[Row]) -> None:
        """Remove and add rows of options. Unchanged options stored in the project stay there."""
        if self._layer is None and self._geopackage:
            self._create_table()
        in_project = [row for row in self.rows() if row.feature is None and row not in removed]
        self._save_in_project([*in_project, *added] if self._layer is None else in_project)
        if self._layer is None:
            return
        project, layer = QgsProject.instance(), self._layer
        if project.mapLayer(layer.id()) is None:
            add_to_its_group(layer, Path(self._geopackage or ""))
        was_edited = layer.isEditable()
        if not was_edited and not layer.startEditing():
            raise EditError(tr("The table of settings is read-only."))
        is_done = all(
            layer.deleteFeature(row.feature) for row in removed if row.feature is not None
        )
        indexes = [layer.fields().indexOf(name) for name in self._fields()]
        for row in added:
            feature = QgsVectorLayerUtils.createFeature(layer)
            for index, text in zip(indexes, row[1:]):
                feature.setAttribute(index, text)
            is_done &= layer.addFeature(feature)
        if not is_done or not (was_edited or layer.commitChanges()):
            raise EditError(
                "\n".join([tr("The table of settings is read-only."), *layer.commitErrors()])
            )

    def _create_table(self) -> None:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", _TABLES[0]
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
        empty = QgsVectorLayer("None?field=key:string(0)&field=value:string(0)", "", "memory")
        context = QgsProject.instance().transformContext()
        QgsVectorFileWriter.writeAsVectorFormatV3(empty, self._geopackage, context, options)
        self._layer = self._in_file()  # if that failed, the project keeps them

    def _save_in_project(self, rows: list[Row]) -> None:
        options: dict[str, Any] = {row.key: row.value for row in rows}
        if "dem" in options:
            options["dem"] = [row.value for row in rows if row.key == "dem"]
        memory.remember(memory.OPTIONS, options)
