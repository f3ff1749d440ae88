"""Check GeoJSON before GDAL reads it: GDAL drops a faulty feature in silence."""

import codecs
import json
from pathlib import Path
from typing import Any

from shapely.errors import ShapelyError
from shapely.geometry import shape

from fluxmap.errors import InputError

_FIX = "Export the file again from QGIS."


def write_checked_copy(path: Path, given: Path, folder: Path) -> Path:
    """Write the file to `folder`, in plain ASCII and with its features in the standard's words."""
    data = path.read_bytes()
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252")

    def without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs) and (twins := [k for k, v in pairs if members[k] != v]):
            raise InputError(f"{given}: '{twins[0]}' is given twice in one object. Keep one.")
        return members

    try:
        document = json.loads(text, object_pairs_hook=without_twins)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{given} is not valid JSON at {place} ({error.msg}). {_FIX}") from None
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        document["type"] = "FeatureCollection"
        document["features"] = [
            _standard_feature(feature, f"{given}, feature {number}")
            for number, feature in enumerate(document["features"])
        ]
    copy = folder / path.name
    copy.write_text(json.dumps(document), encoding="ascii")
    return copy


def _standard_feature(feature: object, where: str) -> dict[str, Any]:
    if not isinstance(feature, dict):
        raise InputError(f"{where} is not a GeoJSON feature. {_FIX}")
    members = {name.strip().lower(): value for name, value in feature.items()}
    geometry, properties = members.get("geometry"), members.get("properties") or {}
    try:
        if geometry is not None:
            geometry = shape({**geometry, "type": geometry["type"].strip()}).__geo_interface__
        # As text, or `true` would be read as 1 in a column of numbers.
        properties = {k: str(v) if isinstance(v, bool) else v for k, v in properties.items()}
    except (AttributeError, LookupError, ShapelyError, TypeError, ValueError):
        raise InputError(f"{where} has a malformed geometry or properties. {_FIX}") from None
    return {**members, "type": "Feature", "geometry": geometry, "properties": properties}
