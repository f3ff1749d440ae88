"""Check GeoJSON before GDAL reads it: GDAL drops a faulty feature in silence."""

import codecs
import json
from pathlib import Path
from typing import Any

from shapely.errors import ShapelyError
from shapely.geometry import shape

from fluxmap.errors import InputError, refused_file
from fluxmap.notices import Place, fault
from fluxmap.text import tr


def write_checked_copy(path: Path, given: Path, folder: Path) -> Path:
    """Write the file to `folder`, in plain ASCII and with its features in the standard's words."""
    data = path.read_bytes()
    try:
        content = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        content = data.removeprefix(codecs.BOM_UTF8).decode("cp1252")

    def without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs) and (twins := [k for k, v in pairs if members[k] != v]):
            raise refused_file(
                "json-key-twice",
                given,
                tr(
                    "{file}: '{key}' is given twice in one object. Keep one.",
                    file=str(given),
                    key=twins[0],
                ),
            )
        return members

    try:
        document = json.loads(content, object_pairs_hook=without_twins)
    except json.JSONDecodeError as error:
        text = tr(
            "{file} is not valid JSON at line {line}, column {column}. Export the file again from "
            "QGIS.",
            file=str(given),
            line=error.lineno,
            column=error.colno,
        )
        raise refused_file("json-invalid", given, text) from None
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        document["type"] = "FeatureCollection"
        document["features"] = [
            _standard_feature(feature, given, number)
            for number, feature in enumerate(document["features"])
        ]
    copy = folder / path.name
    copy.write_text(json.dumps(document), encoding="ascii")
    return copy


def _standard_feature(feature: Any, given: Path, number: int) -> dict[str, Any]:
    try:
        members = {name.strip().lower(): value for name, value in feature.items()}
        geometry, properties = members.get("geometry"), members.get("properties") or {}
        if geometry is not None:
            geometry = shape({**geometry, "type": geometry["type"].strip()}).__geo_interface__
        # As text, or `true` would be read as 1 in a column of numbers.
        properties = {k: str(v) if isinstance(v, bool) else v for k, v in properties.items()}
    except (AttributeError, LookupError, ShapelyError, TypeError, ValueError):
        if isinstance(feature, dict) and isinstance(feature.get("id"), int):
            number = feature["id"]  # as GDAL numbers it
        text = tr(
            "{file}, feature {id} has a malformed geometry or properties. Export the file again "
            "from QGIS.",
            file=str(given),
            id=number,
        )
        raise InputError(
            fault("feature-malformed", text, [Place(str(given), feature=number)])
        ) from None
    return {**members, "type": "Feature", "geometry": geometry, "properties": properties}
