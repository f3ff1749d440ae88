"""Open the files that users give, and list their layers."""

import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from pyogrio.util import vsi_path

from fluxmap.disk import is_there
from fluxmap.errors import InputError, reason_of, refused_file
from fluxmap.notices import Place, info
from fluxmap.reading.cad.entities import Drawing, read_drawing
from fluxmap.reading.formats import sheets
from fluxmap.reading.formats.archives import (
    copies_among,
    gunzipped,
    is_archive,
    is_geodatabase,
    members_of,
)
from fluxmap.reading.formats.gdal import READ_ERRORS, gdal_layer, layer_names
from fluxmap.reading.formats.geojson import geojson_layers, is_left_to_gdal
from fluxmap.reading.formats.gpkg import geopackage_layers
from fluxmap.reading.formats.kml import in_folders
from fluxmap.reading.formats.opening import (
    EDIGEO_FILES,
    FORMATS,
    plain_copy,
    scratch_folder,
    unusable,
)
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.formats.signatures import checked_files, links_elsewhere
from fluxmap.reading.log import Log, fault_at
from fluxmap.site import history
from fluxmap.site.schema import LAYER_NAMES
from fluxmap.text import joined, naming, tr

Found = RawLayer | Drawing

_ERRORS = (*READ_ERRORS, zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, RuntimeError)
_PLANS = (
    *(".shp", ".gpkg", ".geojson", ".dxf", ".tab", ".mif", ".kml", ".kmz", ".fgb", ".osm"),
    *(".gdb", ".thf"),
)
_READ = (
    *_PLANS,
    *(".json", ".gz", ".zip", ".gml", ".sqlite", ".pbf", ".dwg", ".7z", ".xls"),
    *sheets.SUFFIXES,
)
_SIDE_FILES = (
    *(".dbf", ".shx", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj", ".qmd", ".qml", ".xml"),
    *(".xsd", ".gfs", ".dat", ".id", ".map", ".ind", ".mid", ".gpkg-wal", ".gpkg-shm", ".csvt"),
    *EDIGEO_FILES,
)


def open_files(paths: Sequence[Path], stack: ExitStack, log: Log) -> list[Found]:
    """List the layers of all the files, or raise InputError with the fault of each."""
    found: list[Found] = []
    for path in {path.resolve(): path for path in paths}.values():
        try:
            found += open_layers(path, stack, log)
        except InputError as error:
            log.add(*error.causes)
    log.stop_on_faults()
    return found


def open_layers(path: Path, stack: ExitStack, log: Log, holder: Path | None = None) -> list[Found]:
    """List a file's layers, which can be read until `stack` closes. `holder` is its archive."""
    if not is_there(path):
        text = tr("{file} does not exist. Check the path; quote it if it has spaces.")
        raise InputError(fault_at("file-missing", text, Place(str(path))))
    given = holder or path
    try:
        return list(_layers(path, given, stack, log))
    except _ERRORS as error:
        if isinstance(error, InputError):
            raise
        file = str(given) if path == given else f"{given} ({path.name})"
        text = tr("{file} cannot be read ({reason}).", file=file, reason=reason_of(error))
        raise unusable("file-unreadable", given, text) from None


def _layers(path: Path, given: Path, stack: ExitStack, log: Log) -> Iterator[Found]:
    suffix = path.suffix.lower()
    _refuse_closed_formats(path, given)
    if is_geodatabase(path):
        yield from _gdal_layers(path, given, stack, log)
    elif is_archive(path) or path.is_dir():
        yield from _member_layers(path, given, stack, log)
    elif suffix == ".gz":
        yield from _layers(gunzipped(path, stack), given, stack, log)
    elif suffix == ".dxf":
        yield read_drawing(path, given)
    elif _is_json(path) and not is_left_to_gdal(path):
        yield from geojson_layers(path, given, scratch_folder(stack))
    elif suffix in sheets.SUFFIXES and not sheets.holds_geometry(path):
        checked_files(path, given)
        yield from sheets.sheet_layers(path, given, log)
    elif suffix in (".kml", ".kmz"):
        yield from in_folders(list(_gdal_layers(path, given, stack, log)), path)
    else:
        yield from _gdal_layers(path, given, stack, log)


def _is_json(path: Path) -> bool:
    """Tell whether a file holds JSON, whatever its suffix. GeoJSONL and sheets do not count."""
    if path.suffix.lower() in (".geojson", ".json", ".topojson"):
        return True
    if path.suffix.lower() in (".geojsonl", ".geojsons", *sheets.SUFFIXES):
        return False
    with path.open("rb") as file:
        return bool(re.match(rb"(\xef\xbb\xbf)?\s*(\w+\()?\{", file.read(4096)))


def _refuse_closed_formats(path: Path, given: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".dxf":
        with path.open("rb") as file:
            suffix = ".dwg" if file.read(4) == b"AC10" else suffix
    if suffix == ".dwg":
        text = tr(
            "{file} is a DWG drawing, which cannot be read. Convert it to DXF: Save As in your "
            "CAD program, or the free ODA File Converter."
        )
        raise refused_file("file-is-dwg", given, text.format(file=path.name))
    if re.search(r"\.(7z|rar)(\.\d+)?$", path.name.lower()):
        text = tr(
            "{file} is an archive that cannot be opened here. Extract it with 7-Zip, and give the "
            "folder or its files."
        )
        raise refused_file("archive-closed", given, text.format(file=path.name))
    if suffix == ".xls":
        text = tr("{file} is in Excel's old format. Save it as .xlsx or .csv.")
        raise refused_file("file-is-xls", given, text.format(file=path.name))


def _member_layers(path: Path, given: Path, stack: ExitStack, log: Log) -> list[Found]:
    members = members_of(path, stack)
    place = Place(str(given))
    layers: list[Found] = []
    refusals: list[InputError] = []
    plans = [m for m in members if m.suffix.lower() in _READ or is_archive(m) or is_geodatabase(m)]
    copies = copies_among(plans)
    for member in (member for member in plans if member not in copies):
        is_on_disk = given.is_dir() and member.is_relative_to(given)
        try:
            layers += open_layers(member, stack, log, None if is_on_disk else given)
        except InputError as error:
            is_converted = member.suffix.lower() == ".dwg" and member.with_suffix(".dxf").exists()
            may_be_needed = member.suffix.lower() in _PLANS or LAYER_NAMES.contained(member.stem)
            if may_be_needed and not is_converted:
                raise
            refusals.append(error)
    for copy, original in copies.items():
        text = tr("{copy} is named like a copy of {file}, so it is not read.")
        remedy = tr("If it has your latest work or other features, rename it.")
        log.warning("copy-left-out", text, place, remedy, copy=copy.name, file=original.name)
    if not layers and refusals:
        raise refusals[0]
    if not layers:
        text = tr(
            "{file} holds no vector layer. {formats} A terrain model is given with --dem.",
            file=str(path if given.is_dir() else given),
            formats=FORMATS,
        )
        if path.is_dir():
            raise refused_file("file-is-folder", given, text)
        raise refused_file("archive-without-layer", given, text)
    for cause in (cause for error in refusals for cause in error.causes):
        text = joined([tr("A file of {archive} is left out.", archive=given.name), cause.text])
        remedy = tr("If it belongs to the site, repair it.")
        log.warning("member-unreadable", text, place, remedy)
    if others := [
        m.name for m in members if m not in plans and m.suffix.lower() not in _SIDE_FILES
    ]:
        text = naming(
            "This file of {archive} is not a layer, and is not read: {names}.",
            "These files of {archive} are not layers, and are not read: {names}.",
            others,
            archive=given.name,
        )
        log.add(info("members-not-layers", text, [place]))
    return layers


def _gdal_layers(path: Path, given: Path, stack: ExitStack, log: Log) -> Iterator[RawLayer]:
    suffix, stem = path.suffix.lower(), path.stem
    for plain in checked_files(path, given):
        if plain != path and plain.suffix.lower() not in (".shp", ".gpkg", ".csv", ".tab", ".fgb"):
            raise links_elsewhere(path, given)
    if suffix == ".shp":
        _require_companions(path, given)
    if suffix == ".thf":
        _require_whole_sheet(path, given)
    if vsi_path(str(path)) != str(path) or (path.is_dir() and suffix != ".gdb"):
        path = plain_copy(path, stack)
    if suffix in (".osm", ".pbf"):
        yield _osm_buildings(gdal_layer(path, given, "multipolygons"))
        return
    path, names = (
        geopackage_layers(path, given, stack) if suffix == ".gpkg" else (path, layer_names(path))
    )
    log.add(*history.open_warnings(path) if suffix == ".gpkg" else ())
    for name in names:
        try:
            yield gdal_layer(path, given, name, (stem,) if len(names) == 1 else ())
        except READ_ERRORS as error:
            if len(names) == 1 or LAYER_NAMES.contained(name):
                raise
            text = tr("Layer '{layer}' cannot be read ({reason}), and is left out.")
            remedy = tr("If it belongs to the site, repair it in QGIS.")
            place = Place(str(given), name)
            log.warning("layer-left-out", text, place, remedy, reason=reason_of(error))


def _require_companions(shapefile: Path, given: Path) -> None:
    stem = shapefile.stem
    # Only the file system knows whether case matters in the stem.
    present = {
        s.lower() for s in (".dbf", ".DBF", ".shx", ".SHX") if shapefile.with_suffix(s).exists()
    }
    if ".dbf" not in present:
        text = tr("{file}: {stem}.dbf, which holds the attributes, is missing. Put it back.")
        raise refused_file("dbf-missing", given, text.format(file=str(given), stem=stem))
    if ".shx" not in present:
        text = tr("{file}: {stem}.shx, its index, is missing. Put it back.")
        raise refused_file("shx-missing", given, text.format(file=str(given), stem=stem))


def _require_whole_sheet(index: Path, given: Path) -> None:
    """Refuse an EDIGEO sheet that lacks a file: GDAL would read the rest in silence."""
    text = index.read_text("latin-1")
    lot = "".join(re.findall(r"(?m)^LON..\d\d:(\S+)", text)[:1])
    needed = [f"{lot}{name}.VEC" for name in re.findall(r"(?m)^GDN..\d\d:(\S+)", text)]
    present = {path.name.upper() for path in index.parent.iterdir()}
    if not needed or not present.issuperset(map(str.upper, needed)):
        refusal = tr(
            "{file} is not a whole EDIGEO sheet. Give the archive as it was downloaded.",
            file=index.name,
        )
        raise refused_file("sheet-incomplete", given, refusal)


def _osm_buildings(areas: RawLayer) -> RawLayer:
    rows = areas.source.frame
    buildings = areas.holding(rows[rows["building"].notna()])
    return replace(buildings, names=("buildings",), tags=frozenset(areas.columns) - {"name"})
