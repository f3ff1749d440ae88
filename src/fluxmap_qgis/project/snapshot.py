"""One layer of the project as it is, unsaved edits included, in a form that the engine reads."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, cast

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDataSourceUri,
    QgsFeatureRequest,
    QgsFields,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QCoreApplication, QDate, QDateTime, Qt, QTime

from fluxmap_qgis import protocol
from fluxmap_qgis.engine.client import CancelledError, refusal
from fluxmap_qgis.text import tr

USED = "fluxmap/used"  # a layer's custom property: the user's own tick

_MOST_COPIED = 20_000  # features: the engine clips a larger layer as it reads its file
_MOST_COPIED_FROM_SHAPEFILE = 500  # the engine keeps what it reads of a file until that changes
_MOST_FETCHED = 100_000
_SHEETS = (".csv", ".xlsx", ".xlsm", ".ods")
_USUAL_ENCODINGS = ("", "system", "utf-8", "iso-8859-1", "latin1", "windows-1252", "cp1252")
_LOCAL_PROVIDERS = ("ogr", "memory", "delimitedtext", "spatialite", "virtual", "gpx")
_WEB_SERVICES = ("wfs", "oapif", "arcgisfeatureserver")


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


def expressions_of(layer: Any) -> list[str]:
    """Return each field's expression, which is empty unless the field is virtual."""
    fields, origins = layer.fields(), getattr(Qgis, "FieldOrigin", None)
    virtual = origins.Expression if origins else QgsFields.FieldOrigin.OriginExpression
    return [
        layer.expressionField(at) if fields.fieldOrigin(at) == virtual else ""
        for at in range(len(fields))
    ]


def is_remote(layer: Any) -> bool:
    is_address = layer.source().startswith(("/vsicurl", "http", "WFS:", "PG:"))
    return layer.providerType() not in _LOCAL_PROVIDERS or is_address


def _is_as_in_file(layer: Any, suffix: str) -> bool:
    """Tell whether the engine should read the file rather than be sent the features."""
    provider = layer.dataProvider()
    if suffix == ".dxf":
        return True
    if not layer.isValid() or layer.isModified() or layer.subsetString():
        return False
    if provider.transaction():
        return False  # its edits are in the database, where only QGIS sees them until it commits
    if "|geometrytype=" in layer.source():
        return False  # it is one part of a table, whose others may be edited
    if layer.fields().count() != provider.fields().count() or layer.crs() != provider.crs():
        return False  # it has joined or virtual fields, or the user has corrected its CRS
    # QGIS 3.22 can fail to read a GeoPackage's layer while another of them is being edited.
    if suffix == ".gpkg" or (suffix in _SHEETS and not layer.isSpatial()):
        return True
    if suffix == ".shp" and provider.encoding().lower() not in _USUAL_ENCODINGS:
        return False  # the user may have chosen it, and the engine would not guess it
    most = _MOST_COPIED_FROM_SHAPEFILE if suffix == ".shp" else _MOST_COPIED
    return bool(layer.featureCount() > most)


def _has_failed(layer: Any) -> bool:
    """When a page of a WFS fails, QGIS just ends the features, and posts the error as an event."""
    QCoreApplication.processEvents()
    return bool(layer.dataProvider().hasErrors())


class Snapshot:
    """A layer at one moment. It is taken on the main thread, and can be read on any."""

    def __init__(self, layer: Any) -> None:
        self.layer_id, self.name, self.is_valid = layer.id(), layer.name(), layer.isValid()
        self.has_derived_fields = bool(layer.vectorJoins()) or any(expressions_of(layer))
        self.choice = {"yes": True, "no": False}.get(layer.customProperty(USED))
        self.is_modified = layer.isModified()
        self.is_remote, self.crs = is_remote(layer), layer.crs()
        self.extent = None if self.is_remote or not layer.isSpatial() else layer.extent()
        # The engine's survey gives these.
        self.role: str | None = None
        self.title: str | None = None
        self.columns: dict[str, tuple[str, float]] = {}  # its own name for each, and its unit
        self.is_public = self.is_plan = self.is_result = self.has_import = False
        self.home: str | None = None  # its GeoPackage or its folder, if it is the user's own
        self.site: str | None = None  # that home, if it holds a whole site
        self.unsaved: dict[int, int] = {}  # QGIS's negative id, by the one that the engine gets
        file, table = file_and_table(layer)
        fields = layer.fields()
        keys = layer.primaryKeyAttributes()
        self._fields = [
            i for i in range(fields.count()) if not (i in keys and fields[i].name() == "fid")
        ]
        self.facts: protocol.Facts = {
            "name": self.name,
            "other_names": [layer.name(), *filter(None, [table or (file and Path(file).stem)])],
            "columns": [fields[index].name() for index in self._fields],
            "has_geometry": layer.isSpatial(),
            "file": file,
            "table": table,
            "crs": crs_text(layer.crs()),
            "is_filtered": bool(layer.subsetString()),
        }
        is_file_enough = file is not None and _is_as_in_file(layer, Path(file).suffix.lower())
        self._source = (
            QgsVectorLayerFeatureSource(layer) if self.is_valid and not is_file_enough else None
        )
        self._provider, self._address = layer.providerType(), layer.source()
        self._filter = layer.subsetString()
        self._is_as_on_server = not layer.isModified() and not self.has_derived_fields
        self._context = QgsProject.instance().transformContext()

    @property
    def layer(self) -> Any:
        """The layer itself, if it is still there. For the main thread alone."""
        return QgsProject.instance().mapLayer(self.layer_id)

    @property
    def is_sheet(self) -> bool:
        return str(self.facts["file"]).lower().endswith(_SHEETS)

    def take_name(self, taken: set[str]) -> None:
        """Number its name if another layer has it, since messages tell layers by their names."""
        own = self.facts["other_names"][0]
        names = (f"{own} ({number})" if number > 1 else own for number in count(1))
        self.name = self.facts["name"] = next(name for name in names if name not in taken)
        taken.add(self.name)

    def column(self, name: str) -> str | None:
        return self.columns[name][0] if name in self.columns else None

    def in_own_crs(self, rectangle: Any, crs: Any) -> Any:
        transform = QgsCoordinateTransform(crs, self.crs, self._context)
        return transform.transformBoundingBox(rectangle)

    def described(self) -> protocol.Layer:
        return cast(protocol.Layer, dict(self.facts))

    def contents(self, feedback: Any, window: Any = None) -> protocol.Layer:
        """Describe it, with its features unless its file has them. `window` is in its own CRS."""
        if self._source is None:
            return self.described()
        ids, rows, shapes = [], [], []
        for feature in self._features(feedback, window):
            values, geometry = feature.attributes(), feature.geometry()
            geometry.convertToStraightSegment()
            ids.append(feature.id())
            rows.append([plain(values[index]) for index in self._fields])
            shapes.append(None if geometry.isNull() else bytes(geometry.asWkb()).hex())
        # Unsaved features take the ids that saving would give them, which messages can quote.
        new = sorted((fid for fid in ids if fid < 0), reverse=True)
        numbers = {fid: number for number, fid in enumerate(new, max([0, *ids]) + 1)}
        self.unsaved = {number: fid for fid, number in numbers.items()}
        ids = [numbers.get(fid, fid) for fid in ids]
        order = sorted(range(len(ids)), key=ids.__getitem__)
        return {
            **self.described(),
            "ids": [ids[at] for at in order],
            "rows": [rows[at] for at in order],
            "shapes": [shapes[at] for at in order],
        }

    def _features(self, feedback: Any, window: Any) -> Iterator[Any]:
        request = QgsFeatureRequest()
        request.setFeedback(feedback)
        if window is not None:
            request.setFilterRect(window)
        reopened = self._reopened(is_clipped=window is not None) if self.is_remote else None
        source: Any = self._source if reopened is None else reopened
        features = source.getFeatures(request)
        is_started = features.isValid()
        for number, feature in enumerate(features):
            if feedback.isCanceled():
                break
            if self.is_remote and number >= _MOST_FETCHED:
                raise refusal(
                    tr(
                        "Layer '{layer}' is too large to be read from its server. Filter it, or "
                        "export the part round the site.",
                        layer=self.name,
                    )
                )
            yield feature
        if feedback.isCanceled():
            raise CancelledError
        if (self.is_remote and not is_started) or (reopened is not None and _has_failed(reopened)):
            raise self._server_failure()

    def _reopened(self, *, is_clipped: bool) -> Any:
        """Open a server's layer again on this thread, which is the only way to hear its errors.

        Return None for a database's layer that has edits, which only the project's copy holds.
        """
        is_service = self._provider.lower() in _WEB_SERVICES
        if not self._is_as_on_server and not is_service:
            return None
        if not self._is_as_on_server:
            text = tr(
                "Layer '{layer}' is on a server, and has unsaved edits, joins or virtual fields. "
                "Save the edits, or export the part round the site.",
                layer=self.name,
            )
            raise refusal(text)
        address = self._address
        if is_clipped and self._provider.lower() in ("wfs", "oapif"):
            uri = QgsDataSourceUri(address)  # or else QGIS fetches the whole service
            uri.removeParam("restrictToRequestBBOX")
            uri.setParam("restrictToRequestBBOX", "1")
            address = uri.uri(False)
        layer = QgsVectorLayer(address, self.name, self._provider)
        if not layer.isValid():
            raise self._server_failure()
        if layer.subsetString() != self._filter:
            layer.setSubsetString(self._filter)
        return layer

    def _server_failure(self) -> Exception:
        text = tr(
            "The server of layer '{layer}' failed, so some features may be missing. Try again "
            "later, or untick the layer under 'Site'.",
            layer=self.name,
        )
        return refusal(text)

    def feature_at(self, place: protocol.Place) -> Any:
        """Return the feature that a notice names, or None. Its name is surer than its id."""
        layer, number = self.layer, place.get("feature")
        if layer is None or number is None or self.is_plan:  # QGIS numbers a DXF otherwise
            return None
        by_id = map(layer.getFeature, (self.unsaved.get(number, number), number))
        feature = next((each for each in by_id if each.isValid()), None)
        column, name = self.column("name"), place.get("name")
        if not (column and name) or self.is_public or layer.fields().indexOf(column) < 0:
            return feature
        typed = None if feature is None else plain(feature[column])
        if feature is not None and name.startswith(str(typed or "")):  # a repeated name is numbered
            return feature
        return next((each for each in layer.getFeatures() if each[column] == name), None)
