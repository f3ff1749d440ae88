"""Describe the project's layers to the engine as they are, unsaved edits included."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from fluxmap_qgis.engine.client import Json, RefusedError
from fluxmap_qgis.text import tr

Call = Callable[[Json], Json]

RESULT_TABLE = "fluxmap/result"  # custom properties of a layer
USED = "fluxmap/used"
STORED_OPTIONS = ("fluxmap", "options")  # in the project, for a site with no GeoPackage

_MOST_COPIED = 20_000  # features: the engine clips a larger layer as it reads its file
_SHEETS = (".csv", ".xlsx", ".xlsm", ".ods")


def candidates() -> list[Any]:
    """Return the vector layers, in the order of the layer tree."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    by_source: dict[str, Any] = {}
    for layer in (node.layer() for node in nodes):
        if isinstance(layer, QgsVectorLayer) and not layer.customProperty(RESULT_TABLE):
            # A layer that is shown twice counts once, with its edits.
            key = layer.id() if layer.providerType() == "memory" else layer.source()
            if key not in by_source or layer.isModified():
                by_source[key] = layer
    return list(by_source.values())


def file_and_table(layer: Any) -> tuple[str | None, str | None]:
    if layer.providerType() not in ("ogr", "delimitedtext"):
        return None, None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    return (path, parts.get("layerName") or None) if Path(path).is_file() else (None, None)


def crs_text(crs: Any) -> str | None:
    if not crs.isValid():
        return None
    is_known = crs.authid().startswith("EPSG:")
    variant = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
    return str(crs.authid() if is_known else crs.toWkt(variant))


def plain(value: Any) -> Any:
    """Return an attribute as JSON can hold it. Qt 5 has its own null."""
    if value is None or (hasattr(value, "isNull") and value.isNull()):
        return None
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value if isinstance(value, (str, int, float)) else str(value)


def _is_as_in_file(layer: Any, suffix: str) -> bool:
    """Tell whether the engine should read the file rather than be sent the features."""
    provider = layer.dataProvider()
    if suffix == ".dxf":
        return True
    if not layer.isValid() or layer.isModified() or layer.subsetString():
        return False
    if "|geometrytype=" in layer.source():
        return False  # it is one part of a table, whose others may be edited
    if layer.fields().count() != provider.fields().count() or layer.crs() != provider.crs():
        return False  # it has joined or virtual fields, or the user has corrected its CRS
    # QGIS 3.22 can fail to read a GeoPackage's layer while another of them is being edited.
    if suffix == ".gpkg" or (suffix in _SHEETS and not layer.isSpatial()):
        return True
    return bool(layer.featureCount() > _MOST_COPIED)


class Snapshot:
    """A layer at one moment. It is taken on the main thread, and can be read on any."""

    def __init__(self, layer: Any, name: str) -> None:
        self.layer_id, self.name, self.is_valid = layer.id(), name, layer.isValid()
        self.choice = {"yes": True, "no": False}.get(layer.customProperty(USED))
        self.role: str | None = None  # these four come from the engine
        self.is_public = False
        self.title: str | None = None
        self.columns: dict[str, str] = {}
        file, table = file_and_table(layer)
        fields = layer.fields()
        keys = layer.primaryKeyAttributes()
        self._fields = [
            i for i in range(fields.count()) if not (i in keys and fields[i].name() == "fid")
        ]
        self.facts: Json = {
            "name": name,
            "other_names": [layer.name(), *filter(None, [table or (file and Path(file).stem)])],
            "columns": [fields[index].name() for index in self._fields],
            "has_geometry": layer.isSpatial(),
            "file": file,
            "table": table,
            "crs": crs_text(layer.crs()),
        }
        is_file_enough = file is not None and _is_as_in_file(layer, Path(file).suffix.lower())
        self._source = (
            QgsVectorLayerFeatureSource(layer) if self.is_valid and not is_file_enough else None
        )

    @property
    def is_used(self) -> bool:
        return self.title is not None if self.choice is None else self.choice

    def contents(self) -> Json:
        if self._source is None:
            return self.facts
        ids, rows, shapes = [], [], []
        for feature in self._source.getFeatures():
            values, geometry = feature.attributes(), feature.geometry()
            geometry.convertToStraightSegment()
            ids.append(feature.id())
            rows.append([plain(values[index]) for index in self._fields])
            shapes.append(None if geometry.isNull() else bytes(geometry.asWkb()).hex())
        return {**self.facts, "ids": ids, "rows": rows, "shapes": shapes}


class SiteLayers:
    """Snapshots of the project's layers. The engine's survey says which belong to the site."""

    def __init__(self) -> None:
        self.all: list[Snapshot] = []
        for layer in candidates():
            taken, name, number = {other.name for other in self.all}, layer.name(), 1
            while name in taken:
                number += 1
                name = f"{layer.name()} ({number})"
            self.all.append(Snapshot(layer, name))
        project = QgsProject.instance()
        self._name = project.baseName()
        self.stored = stored_options()

    @property
    def used(self) -> list[Snapshot]:
        return [layer for layer in self.all if layer.is_used]

    def survey(self, call: Call) -> SiteLayers:
        surveys = call({"op": "survey", "layers": [layer.facts for layer in self.all]})["layers"]
        for layer, survey in zip(self.all, surveys):
            layer.role, layer.title = survey["role"], survey["title"]
            layer.columns, layer.is_public = survey["columns"], survey["is_public"]
        return self

    def request(self, call: Call, op: str, **fields: Any) -> Json:
        self.survey(call)
        if broken := [layer.name for layer in self.used if not layer.is_valid]:
            text = tr(
                "QGIS cannot read these layers, which may be part of the site: {names}. Repair "
                "them, or untick them under 'Layers'.",
                names=", ".join(broken),
            )
            raise RefusedError([{"level": "error", "text": text, "places": []}])
        project = {
            "name": self._name,
            "layers": [layer.contents() for layer in self.used],
            "others": [layer.facts for layer in self.all if not layer.is_used],
        }
        options = {**self.stored, **fields.pop("options", {})}
        return call({"op": op, "project": project, "options": options, **fields})

    def find(self, place: Json) -> Snapshot | None:
        """Return the layer that a notice's place names."""
        named = [layer for layer in self.all if layer.name == place.get("layer")]
        file = place.get("file")
        in_file = [layer for layer in self.all if file and layer.facts["file"] == file]
        is_drawing = str(file).lower().endswith(".dxf")
        return next(iter(in_file if is_drawing else named), None)


def stored_options() -> Json:
    text, _ = QgsProject.instance().readEntry(*STORED_OPTIONS, "{}")
    return dict(json.loads(text))
