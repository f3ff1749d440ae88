"""Say what each layer of a project would be used for, and which site it belongs to."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from fluxmap.reading.coverage import is_coverage
from fluxmap.reading.formats import sheets
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.public import bdtopo
from fluxmap.reading.selection.roles import likely_role
from fluxmap.site import schema
from fluxmap.site.schema import FIRE_LAYERS, HAZARD_LAYERS, Layer
from fluxmap.site.values import Quantity
from fluxmap.text import tr
from fluxmap.worker import protocol
from fluxmap.worker.call import Call
from fluxmap.worker.project import file_marks, has_import, raw_layer

_BURNING = {role.name for role in (*FIRE_LAYERS, *HAZARD_LAYERS)}
_ONE_PER_SITE = {schema.BOUNDARY.name, schema.SETTINGS.name}
_COMPANION = "complement_fluxmap.gpkg"  # holds the layers that the plugin adds to a folder's site
_OF_DRAWINGS = {"Layer", "EntityHandle"}  # the columns that QGIS gives a DXF and its copies


def survey(call: Call[protocol.Surveying]) -> protocol.Survey:
    marks, layers = cache(file_marks), call.request["layers"]
    imports = cache(has_import)
    surveys: list[protocol.LayerSurvey] = []
    for layer in layers:
        raw, file = raw_layer(layer), Path(layer["file"] or "")
        suffix = file.suffix.lower()
        mark = marks(layer["file"]).get(layer["table"] or "")
        is_result, is_plan = bool(mark and mark.role == "result"), suffix == ".dxf"
        is_plan |= _OF_DRAWINGS.issubset(raw.columns) and not _has_values(raw)
        role = None if is_result or is_plan or is_coverage(raw) else likely_role(raw)
        title = role.title if role else tr("Extent of the download") if is_coverage(raw) else None
        if suffix in sheets.SUFFIXES and not (raw.has_geometry or role) and _has_values(raw):
            title = tr("Values, joined by name")
        is_public = bdtopo.is_public_data(raw) or role is schema.PARCELS or is_coverage(raw)
        is_own = role is not None and not is_public and suffix not in sheets.SUFFIXES
        is_whole = len(marks(layer["file"])) > 1 and file.name != _COMPANION
        home = layer["file"] and (layer["file"] if is_whole else str(file.parent))
        surveys.append(
            {
                "role": role.name if role else None,
                "title": title(call.lang) if title else None,
                "columns": dict(_columns(raw, role or schema.BUILDINGS)),
                "is_public": is_public,
                "is_plan": is_plan,
                "is_result": is_result,
                "home": home if is_own else None,
                "is_site_file": is_whole and mark is not None and not is_result,
                "has_import": is_own and imports(layer["file"]),
                "site": None,
            }
        )
    sites = set(_sites(surveys))
    for each in surveys:
        each["site"] = each["home"] if each["home"] in sites else None
    return {"layers": surveys}


def _has_values(raw: RawLayer) -> bool:
    return len(set(filter(None, map(schema.BUILDINGS.column, raw.columns)))) > 1


def _columns(raw: RawLayer, role: Layer) -> Iterator[tuple[str, tuple[str, float]]]:
    """Yield each column that the layer has: its name there, and the size of its unit."""
    for name in reversed(raw.columns):
        if meaning := role.meaning(name):
            column, unit = meaning
            size = column.read.size_of(unit) if unit and isinstance(column.read, Quantity) else 1
            yield column.name, (name, size or 1)


def _sites(surveys: Sequence[protocol.LayerSurvey]) -> Iterator[str]:
    """Yield the GeoPackages and the folders that hold a whole site. Other layers join any site."""
    for home in {each["home"] for each in surveys if each["home"]}:
        own = [each for each in surveys if each["home"] == home]
        roles = {each["role"] for each in own}
        is_marked = any(each["is_site_file"] for each in own)
        is_complete = roles & _ONE_PER_SITE or (len(roles) > 1 and Path(home).is_file())
        if is_marked or (roles & _BURNING and is_complete):
            yield home
