"""Download BD TOPO and the parcels round a site, from IGN's WFS, into a GeoPackage."""

from __future__ import annotations

import json
import re
import shutil
import tempfile
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from fluxmap_qgis.engine.client import Progress
from fluxmap_qgis.project.ign_service import check, failure, get, unreadable
from fluxmap_qgis.text import tr

COVERAGE = "emprise_ign"  # the engine warns if a zone leaves it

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
            raise failure(tr("IGN's service offers none of the layers of BD TOPO."))
        counts = {}
        scratch = tempfile.mkdtemp()
        try:
            draft = Path(scratch, "ign.gpkg")
            self._write_coverage(draft, missing)
            for done, table in enumerate(_TYPES):
                progress(tr("Downloading '{layer}'", layer=table), done, len(_TYPES))
                if table not in missing and (count := self._fetch(table, draft)):
                    counts[table] = count
            check(feedback)
            try:
                shutil.copyfile(draft, self._file.with_suffix(".part")).replace(self._file)
            except OSError:
                self._file.with_suffix(".part").unlink(missing_ok=True)
                raise failure(
                    tr("The folder {folder} cannot be written.", folder=self._file.parent)
                ) from None
        finally:
            shutil.rmtree(scratch, ignore_errors=True)  # QGIS may still hold a page, on Windows
        return Downloaded(counts, missing)

    def _ask(self, **parameters: str) -> str:
        return get("wfs/ows", {"SERVICE": "WFS", "VERSION": "2.0.0", **parameters}, self._feedback)

    def _page(self, kind: _Type, start: int) -> tuple[int, list[dict[str, Any]]]:
        """Return how many features the service matches, and those from `start` on."""
        area, code = self._area, self._crs.authid().removeprefix("EPSG:")
        corners = (area.xMinimum(), area.yMinimum(), area.xMaximum(), area.yMaximum())
        system = f"urn:ogc:def:crs:EPSG::{code}"
        answer = self._ask(
            REQUEST="GetFeature",
            TYPENAMES=kind.name,
            OUTPUTFORMAT="application/json",
            SRSNAME=system,
            BBOX=",".join([*map(str, corners), system]),
            SORTBY=kind.key,
            COUNT=str(_PAGE),
            STARTINDEX=str(start),
        )
        try:
            page = json.loads(answer)
            return int(page["numberMatched"]), list(page["features"])
        except (ValueError, KeyError, TypeError):
            raise unreadable() from None

    def _received(self, table: str) -> list[dict[str, Any]]:
        """Return all that the service matches, which is more than the rectangle holds.

        It widens the rectangle to its envelope in degrees, and tests each feature's own box.
        """
        kind, start = _TYPES[table], 0
        by_id: dict[object, dict[str, Any]] = {}
        while True:
            matched, page = self._page(kind, start)
            by_id |= {each.get("id") or each["properties"][kind.key]: each for each in page}
            start += len(page)
            if not page or start >= matched:
                break
        if len(by_id) < matched:
            text = tr(
                "IGN's service gave only part of '{layer}': {count} features of {total}. Try "
                "again later.",
                layer=table,
                count=len(by_id),
                total=matched,
            )
            raise failure(text)
        return list(by_id.values())

    def _fetch(self, table: str, draft: Path) -> int:
        if not (received := self._received(table)):
            return 0
        features = [
            {"type": "Feature", "properties": each["properties"], "geometry": each["geometry"]}
            for each in received
        ]
        page = draft.with_name(f"{table}.geojson")
        page.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "ascii")
        layer = QgsVectorLayer(str(page), table, "ogr")
        read, fields = list(layer.getFeatures()), layer.fields()
        is_in_place = layer.extent().intersects(self._area.buffered(self._area.width()))
        del layer  # which closes the file
        if len(read) != len(received) or not is_in_place:
            raise unreadable()
        self._write(draft, table, fields, _TYPES[table].shape, read)
        return len(read)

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
            raise failure(reason)
