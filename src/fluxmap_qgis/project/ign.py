"""Download BD TOPO and the parcels round a site, with QGIS's WFS provider, into a GeoPackage."""

from __future__ import annotations

import re
import shutil
import tempfile
import time
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from qgis.core import (
    QgsBlockingNetworkRequest,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from fluxmap_qgis.engine.client import PATIENCE, CancelledError, Progress, refusal
from fluxmap_qgis.text import tr

SERVICE = "https://data.geopf.fr/wfs/ows"
COVERAGE = "emprise_ign"  # the engine warns if a zone leaves it
SYSTEMS = tuple(f"EPSG:{code}" for code in (2154, 5490, 2972, 2975, 4471, 4467))

_BD_TOPO = {
    "erp": "MultiPoint",
    "troncon_de_route": "MultiLineString",
    "troncon_de_voie_ferree": "MultiLineString",
    "troncon_hydrographique": "MultiLineString",
    "batiment": "MultiPolygon",
    "equipement_de_transport": "MultiPolygon",
    "terrain_de_sport": "MultiPolygon",
    "surface_hydrographique": "MultiPolygon",
    "zone_d_activite_ou_d_interet": "MultiPolygon",
}
_PAGE = 5_000
_PAUSES = (1, 3)  # s, before trying a busy service again
_BUSY = (429, 500, 502, 503, 504)


class _Type(NamedTuple):
    name: str
    shape: str
    key: str  # pages are only sure to follow on when they are sorted


_TYPES = {
    **{table: _Type(f"BDTOPO_V3:{table}", shape, "cleabs") for table, shape in _BD_TOPO.items()},
    "parcelle": _Type("CADASTRALPARCELS.PARCELLAIRE_EXPRESS:parcelle", "MultiPolygon", "idu"),
}


class Downloaded(NamedTuple):
    counts: dict[str, int]  # by table, from the top of the map
    missing: list[str]


class Download:
    """Create it on the main thread, and run it on another. It leaves a whole file, or none."""

    def __init__(self, area: Any, crs: Any, file: Path, context: Any) -> None:
        self._area, self._crs, self._file, self._context = area, crs, file, context

    def run(self, progress: Progress, feedback: Any) -> Downloaded:
        self._feedback = feedback
        progress(tr("Asking IGN's service"), 0, 0)
        offered = set(re.findall(r"Name>\s*([^<\s]+)\s*<", self._ask(REQUEST="GetCapabilities")))
        missing = [table for table, kind in _TYPES.items() if kind.name not in offered]
        if len(missing) == len(_TYPES):
            raise _failure(tr("IGN's service offers none of the layers of BD TOPO."))
        counts = {}
        with tempfile.TemporaryDirectory() as scratch:
            draft = Path(scratch, "ign.gpkg")
            self._write_coverage(draft, missing)
            for done, table in enumerate(_TYPES):
                progress(tr("Downloading '{layer}'", layer=table), done, len(_TYPES))
                if table not in missing and (count := self._fetch(table, draft)):
                    counts[table] = count
            self._check()
            try:
                shutil.copyfile(draft, self._file.with_suffix(".part")).replace(self._file)
            except OSError:
                self._file.with_suffix(".part").unlink(missing_ok=True)
                raise _failure(
                    tr("The folder {folder} cannot be written.", folder=self._file.parent)
                ) from None
        return Downloaded(counts, missing)

    def _check(self) -> None:
        if self._feedback.isCanceled():
            raise CancelledError

    def _ask(self, **parameters: str) -> str:
        query = urlencode({"SERVICE": "WFS", "VERSION": "2.0.0", **parameters})
        for pause in (*_PAUSES, None):
            request = QgsBlockingNetworkRequest()
            request.get(QNetworkRequest(QUrl(f"{SERVICE}?{query}")), True, self._feedback)
            self._check()
            status = request.reply().attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
            if status == 200 and not request.errorMessage():
                return bytes(request.reply().content()).decode(errors="replace")
            if status not in _BUSY or pause is None:
                break
            for _ in range(round(pause / PATIENCE)):
                time.sleep(PATIENCE)
                self._check()
        if not status or status == 200:
            raise _failure(
                tr(
                    "IGN's service cannot be reached. Check the connection, and the proxy in "
                    "Settings > Options > Network."
                )
            )
        raise _failure(
            tr("IGN's service refuses the request (HTTP {status}). Try again later.", status=status)
        )

    def _expected(self, kind: _Type) -> int | None:
        area, code = self._area, self._crs.authid().removeprefix("EPSG:")
        corners = (area.xMinimum(), area.yMinimum(), area.xMaximum(), area.yMaximum())
        box = ",".join([*map(str, corners), f"urn:ogc:def:crs:EPSG::{code}"])
        reply = self._ask(REQUEST="GetFeature", TYPENAMES=kind.name, RESULTTYPE="hits", BBOX=box)
        found = re.search(r'numberMatched="(\d+)"', reply)
        return int(found[1]) if found else None

    def _fetch(self, table: str, draft: Path) -> int:
        """QGIS ends a download in silence if a page fails, so the service counts it first."""
        kind = _TYPES[table]
        if (expected := self._expected(kind)) == 0:
            return 0
        uri = QgsDataSourceUri()
        for name, value in {
            "url": SERVICE,
            "version": "2.0.0",
            "typename": kind.name,
            "srsname": self._crs.authid(),
            "restrictToRequestBBOX": "1",
            "pagingEnabled": "true",
            "pageSize": str(_PAGE),
            "hideDownloadProgressDialog": "1",
        }.items():
            uri.setParam(name, value)
        uri.setSql(f"SELECT * FROM {table} ORDER BY {kind.key}")  # nosec B608
        layer = QgsVectorLayer(uri.uri(False), table, "WFS")
        self._check()
        request = QgsFeatureRequest().setDestinationCrs(self._crs, self._context)
        request.setFilterRect(self._area).setFeedback(self._feedback)
        features = list(layer.getFeatures(request)) if layer.isValid() else []
        self._check()
        if expected is None or len(features) < expected:
            text = tr(
                "IGN's service gave only part of '{layer}': {count} features of {total}. Try "
                "again later.",
                layer=table,
                count=len(features),
                total="?" if expected is None else expected,
            )
            raise _failure(text)
        self._write(draft, table, layer.fields(), kind.shape, features)
        return len(features)

    def _write_coverage(self, draft: Path, missing: list[str]) -> None:
        model = QgsVectorLayer("None?field=date:string(0)&field=missing:string(0)", "", "memory")
        feature = QgsFeature(model.fields())
        feature.setGeometry(QgsGeometry.fromRect(self._area))
        feature.setAttributes([date.today().isoformat(), " ".join(missing)])
        self._write(draft, COVERAGE, model.fields(), "MultiPolygon", [feature])

    def _write(self, draft: Path, table: str, fields: Any, shape: str, features: list[Any]) -> None:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", table
        if draft.exists():
            actions = QgsVectorFileWriter.ActionOnExistingFile
            options.actionOnExistingFile = actions.CreateOrOverwriteLayer
        kind = QgsWkbTypes.parseType(shape)
        writer = QgsVectorFileWriter.create(
            str(draft), fields, kind, self._crs, self._context, options
        )
        for feature in features:
            feature.setGeometry(next(iter(feature.geometry().coerceToType(kind)), QgsGeometry()))
        is_written, reason = writer.addFeatures(features), writer.errorMessage()
        del writer  # which closes the file
        if not is_written:
            raise _failure(reason)


def _failure(reason: str) -> Exception:
    return refusal(" ".join([reason, tr("Nothing was loaded.")]))
