"""Check GeoJSON before GDAL reads it: GDAL drops a faulty feature in silence."""

import json
import mmap
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from shapely.errors import ShapelyError
from shapely.geometry import shape

from fluxmap.errors import InputError
from fluxmap.notices import Notice, Place
from fluxmap.reading.formats.gdal import gdal_layer, layer_names
from fluxmap.reading.formats.opening import decoded
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.formats.signatures import HEAD, check_head
from fluxmap.reading.log import fault_at
from fluxmap.text import tr

LARGE = 8_000_000  # bytes
# A CRS that is given as a link, or a plain letter written as an escape, which could hide one.
_MAY_LINK = re.compile(rb'(?i)"\s*:\s*"(link|url)|\\u00[4-7]')


def is_left_to_gdal(path: Path) -> bool:
    """Tell whether a file is too large to check in memory, and safe for GDAL to read in parts."""
    if path.stat().st_size < LARGE:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return _MAY_LINK.search(content) is None


def geojson_layers(path: Path, given: Path, folder: Path) -> list[RawLayer]:
    """Return a GeoJSON file's layers, read from a normalised ASCII copy written in `folder`."""
    document, malformed = _parsed(path, given), set[int]()
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        document["type"] = "FeatureCollection"
        document["features"] = [
            _standard_feature(feature, given, number, malformed)
            for number, feature in enumerate(document["features"])
        ]
    copy = folder / (re.sub("[!;]", "_", path.stem) + ".json")
    content = json.dumps(document).encode()
    check_head(content[:HEAD], path.with_suffix(".json"), given)
    copy.write_bytes(content)
    layers = (gdal_layer(copy, given, name, [path.stem]) for name in layer_names(copy))
    return [replace(layer, malformed=malformed) for layer in layers]


def _parsed(path: Path, given: Path) -> Any:
    place = Place(str(given))

    def without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs) and (twins := [k for k, v in pairs if members[k] != v]):
            text = tr("{file}: '{key}' is given twice in one object. Keep one.")
            raise InputError(fault_at("json-key-twice", text, place, key=twins[0]))
        # GDAL would download a CRS that is given as a link.
        return {k: v for k, v in members.items() if k.lower() != "crs" or not _is_link(v)}

    try:
        return json.loads(str(decoded(path.read_bytes(), given)), object_pairs_hook=without_twins)
    except json.JSONDecodeError as error:
        text = tr(
            "{file} is not valid JSON at line {line}, column {column}. Export the file again from "
            "QGIS."
        )
        cause = fault_at("json-invalid", text, place, line=error.lineno, column=error.colno)
        raise InputError(cause) from None


def _is_link(crs: object) -> bool:
    words = {str(word).lower() for word in crs.values()} if isinstance(crs, dict) else set()
    return any(word.startswith(("link", "url")) for word in words)


def _standard_feature(
    feature: Any, given: Path, number: int, malformed: set[int]
) -> dict[str, Any]:
    if isinstance(feature, dict) and isinstance(feature.get("id"), int):
        number = feature["id"]  # as GDAL numbers it
    try:
        members = {name.strip().lower(): value for name, value in feature.items()}
        # As text, or `true` would be read as 1 in a column of numbers.
        properties = {
            name: str(value) if isinstance(value, bool) else value
            for name, value in (members.get("properties") or {}).items()
        }
    except AttributeError:
        raise InputError(malformed_feature(Place(str(given), feature=number))) from None
    try:
        geometry = members.get("geometry") and _standard_geometry(members["geometry"])
    except (AttributeError, LookupError, ShapelyError, TypeError, ValueError):
        geometry = None
        malformed.add(number)
    return {**members, "type": "Feature", "geometry": geometry, "properties": properties}


def _standard_geometry(geometry: dict[str, Any]) -> Any:
    """Return a standard geometry. Collapsed rings are padded, so that the others are read."""
    kind, rings = geometry["type"].strip(), []
    if kind == "Polygon":
        rings = geometry["coordinates"]
    elif kind == "MultiPolygon":
        rings = [ring for part in geometry["coordinates"] for ring in part]
    if any(len(ring) >= 4 for ring in rings):
        for ring in rings:
            ring.extend(ring[:1] * (4 - len(ring)))
    return shape({**geometry, "type": kind}).__geo_interface__


def malformed_feature(place: Place) -> Notice:
    text = tr(
        "{file}, feature {id} has a malformed geometry or properties. Export the file again "
        "from QGIS."
    )
    return fault_at("feature-malformed", text, place)
