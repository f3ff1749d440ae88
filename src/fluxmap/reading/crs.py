"""Bring every layer into one coordinate system whose metres are true metres."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from fluxmap.datums import datum_doubts
from fluxmap.errors import InputError
from fluxmap.notices import Notice, Place, assumption, fault, in_file, warning
from fluxmap.reading import limits
from fluxmap.reading.columns import public_theme
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.repair import is_absent
from fluxmap.reading.table import Table
from fluxmap.site.options import Options
from fluxmap.text import Text, joined, quoted, tr

_SCALE_TOLERANCE = 0.005
_AREA_MARGIN = 8.0  # degrees around a CRS's area of use

# The legal projections, each with a rough outline of where it applies, in degrees.
_LEGAL = {
    2154: shapely.from_wkt(
        "MULTIPOLYGON (((2.6 51.2, 4.3 50.4, 5 50.2, 5.9 49.6, 8.3 49.1, 7.7 47.5, 7 47.3, "
        "6.3 46.5, 6.9 46.5, 7.3 45.4, 7.8 44.1, 7.6 43, 3.3 42.3, 1.7 42.3, -0.8 42.7, "
        "-1.9 43.3, -5.4 48.5, -2 49.9, 1.4 50.9, 2.6 51.2)), "
        "((8.4 41.3, 9.7 41.3, 9.7 43.1, 8.4 43.1, 8.4 41.3)))"
    ),
    5490: shapely.box(-63.2, 14.3, -60.7, 18.2),
    2972: shapely.box(-54.7, 2.1, -51.5, 5.9),
    2975: shapely.box(55.1, -21.5, 55.9, -20.8),
    4471: shapely.box(44.9, -13.1, 45.4, -12.6),
    4467: shapely.box(-56.5, 46.7, -56.1, 47.2),
    3163: shapely.box(163.5, -22.9, 168.2, -19.5),
}


_FRANCE = shapely.union_all(list(_LEGAL.values()))
# The projections of French plans whose coordinates no local plan would have by chance.
_FRENCH_SYSTEMS = (2154, *range(3942, 3951), *range(27571, 27575), *list(_LEGAL)[1:])


def parse_crs(typed: str) -> CRS:
    try:
        crs = CRS.from_user_input(typed.strip())
    except CRSError:
        crs = None
    if crs is None or not _is_defined(crs):
        text = tr("--crs: '{crs}' is not known. Write it like EPSG:2154 (Lambert-93).", crs=typed)
        raise InputError(fault("crs-unknown", text, option="crs"))
    return crs


def _is_defined(crs: CRS) -> bool:
    is_placeholder = crs.name.lower().startswith("undefined")
    return (crs.is_projected or crs.is_geographic) and not is_placeholder


def stated_crs(crs: CRS | None, bounds: Sequence[float]) -> CRS | None:
    """Return the CRS that a file states, unless it is a placeholder or cannot be true."""
    is_sound = crs is not None and _is_defined(crs)
    return (
        crs if crs and is_sound and (_could_be_degrees(bounds) or not crs.is_geographic) else None
    )


def _could_be_degrees(bounds: Sequence[float]) -> bool:
    return bool((np.abs(bounds) <= (360, 100, 360, 100)).all())


def layer_crs(table: Table, fallback: CRS | None, log: Log, *, warns_if_unused: bool) -> CRS | None:
    """Return the layer's CRS, or log a fault. `fallback` serves where the file states none."""
    bounds = table.source.total_bounds
    could_be_degrees = _could_be_degrees(bounds)
    crs, layer, places = table.source.crs, table.name, [table.raw.place]
    if stated_crs(crs, bounds):
        if warns_if_unused and fallback and not fallback.equals(crs, ignore_axis_order=True):
            text = tr(
                "Layer '{layer}' states its own CRS, {crs}, which is kept rather than the one "
                "given.",
                layer=layer,
                crs=crs.name,
            )
            log.add(
                warning(
                    "crs-option-ignored",
                    text,
                    places,
                    remedy=tr("If that CRS is wrong, assign the right one in QGIS."),
                )
            )
        return crs.to_2d()  # type: ignore[no-any-return]
    if fallback is None or (fallback.is_geographic and not could_be_degrees):
        fix = tr(
            "Give its CRS with --crs, such as --crs EPSG:2154 for Lambert-93, or set it in QGIS."
        )
        fix = joined([fix, fitting_systems(np.reshape(bounds, (2, 2)).mean(axis=0))])
        if fallback or (crs is not None and _is_defined(crs)):
            text = tr(
                "Layer '{layer}' is said to be in degrees, yet its coordinates are not.",
                layer=layer,
            )
            log.add(fault("crs-not-degrees", joined([text, fix]), places))
        else:
            text = tr("Layer '{layer}' has no CRS.", layer=layer)
            log.add(fault("crs-missing", joined([text, fix]), places))
        return None
    text = tr("Layer '{layer}' states no usable CRS: it is read in {crs}, units included.")
    if table.raw.kind == "drawing":
        layer, places = table.raw.path.name if table.raw.path else layer, in_file(table.raw.path)
        text = tr("{layer} is read in {crs}.")
    text = text.format(layer=layer, crs=fallback.name)
    log.add(assumption("crs-from-option", text, places))
    return fallback.to_2d()


def working_crs(
    crs: CRS, points: np.ndarray, place: Place, log: Log, *, is_drawing: bool = False
) -> CRS:
    """Return the CRS to compute in: `crs` if it measures true metres there, else a local one."""
    x, y = np.median(points, axis=0)
    try:
        to_degrees = into_degrees(crs)
        longitudes, latitudes = to_degrees.transform([x, x + 100, x], [y, y, y + 100])
    except ProjError:
        longitudes = latitudes = [math.inf]
    longitude, latitude = longitudes[0], latitudes[0]
    in_metres = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1.0
    if not _is_in_area(crs, longitude, latitude):
        names = {"layer": place.layer or "", "crs": crs.name}
        if not in_metres or not math.isfinite(longitude + latitude):
            text = tr(
                "Layer '{layer}' lies outside the area of its CRS, {crs}. Set the right CRS on "
                "the layer in QGIS.",
                **names,
            )
            raise InputError(fault("outside-crs-area", text, [place]))
        text = tr(
            "Layer '{layer}' lies far outside the area of {crs}. Its coordinates are taken as "
            "metres, but the site will not be at its true place on a map: check its CRS.",
            **names,
        )
        if is_drawing:
            text = tr(
                "The drawing lies far outside the area of {crs}, so the site will not be "
                "at its true place on a map.",
                crs=crs.name,
            )
        log.add(
            warning(
                "far-from-crs-area",
                text,
                [place],
                remedy=tr("'fluxmap import' places it, from two points."),
            )
        )
        return crs
    if in_metres:
        geod = Geod(ellps="WGS84")
        steps = [geod.inv(longitude, latitude, longitudes[i], latitudes[i])[2] for i in (1, 2)]
        if all(abs(100 / step - 1) <= _SCALE_TOLERANCE for step in steps):
            return crs
    local = _local_crs((longitude + 180) % 360 - 180, latitude)
    text = tr(
        "{crs} does not measure true metres here, so the results are in {local} (EPSG:{code}).",
        crs=crs.name,
        local=local.name,
        code=str(local.to_epsg()),
    )
    log.add(assumption("crs-changed", text, [place]))
    return local


def _is_in_area(
    crs: CRS, longitude: ArrayLike, latitude: ArrayLike, margin: float = _AREA_MARGIN
) -> np.ndarray:
    longitude, latitude = np.asarray(longitude), np.asarray(latitude)
    is_on_earth = np.isfinite(longitude) & (np.abs(latitude) <= 90)
    area = crs.area_of_use
    if area is None and (code := crs.to_epsg()):
        area = CRS.from_epsg(code).area_of_use
    if area is None:
        return np.asarray(is_on_earth)
    width = (area.east - area.west) % 360 or 360
    east = (np.where(is_on_earth, longitude, 0) - area.west + margin) % 360
    is_level = (area.south - margin <= latitude) & (latitude <= area.north + margin)
    return np.asarray(is_on_earth & is_level & (east <= width + 2 * margin))


def in_area_of_use(crs: CRS, points: np.ndarray) -> np.ndarray:
    """Flag the points that could be real coordinates of a CRS."""
    try:
        degrees = into_degrees(crs).transform(*points.T.tolist())
    except ProjError:
        return np.zeros(len(points), dtype=bool)
    return _is_in_area(crs, degrees[0], degrees[1], margin=1.0)


@lru_cache(maxsize=32)  # PROJ takes milliseconds to find one, and each layer asks
def into_degrees(crs: CRS) -> Transformer:
    return Transformer.from_crs(crs, 4326, always_xy=True)


def misplaced(table: Table, crs: CRS) -> list[Notice]:
    """Warn of a layer that would be in France with x and y exchanged, or in another projection."""
    x, y = point = np.median(shapely.get_coordinates(table.source.geometry.to_numpy()), axis=0)
    try:
        degrees = into_degrees(crs).transform([x, y], [y, x])
    except ProjError:
        return []
    as_given, swapped = shapely.contains_xy(_FRANCE, *degrees)
    text = tr(
        "Layer '{layer}' is outside France, and would be in it with latitude and "
        "longitude (x and y) swapped.",
        layer=table.name,
    )
    if swapped and not as_given:
        return [
            warning(
                "axes-swapped",
                text,
                [table.raw.place],
                remedy=tr(
                    "If it should be, its shapes and distances are wrong: use 'Swap X and Y "
                    "coordinates' in QGIS."
                ),
            )
        ]
    return [] if as_given else _other_projection(table.raw, point, crs)


def french_systems(point: np.ndarray) -> list[CRS]:
    """Return the French projections in which a point's coordinates are a place that they cover."""
    systems = map(CRS.from_epsg, _FRENCH_SYSTEMS) if np.abs(point).max() > 2e5 else ()
    return [crs for crs in systems if _is_in_france(crs, point)]


def _is_in_france(crs: CRS, point: np.ndarray) -> bool:
    try:
        longitude, latitude = into_degrees(crs).transform(*point.tolist())
    except ProjError:
        return False
    is_covered = _is_in_area(crs, longitude, latitude, margin=0.1)
    return bool(is_covered and shapely.contains_xy(_FRANCE, longitude, latitude))


def fitting_systems(point: np.ndarray) -> Text | None:
    """Name the French projections that a point's coordinates fit, if any."""
    names = [f"{crs.name} (--crs EPSG:{crs.to_epsg()})" for crs in french_systems(point)]
    return tr("Its coordinates fit {names}.", names=joined(names, tr(" or "))) if names else None


def _other_projection(raw: RawLayer, point: np.ndarray, crs: CRS) -> list[Notice]:
    if crs.to_epsg() not in _FRENCH_SYSTEMS or (fit := fitting_systems(point)) is None:
        return []
    name, places = raw.name, [raw.place]
    if raw.kind == "drawing" and raw.path:
        name, places = raw.path.name, in_file(raw.path)
    text = tr("Read in {crs}, {name} is outside France.", crs=crs.name, name=quoted(name))
    return [warning("other-projection", text, places, remedy=fit)]


def _local_crs(longitude: float, latitude: float) -> CRS:
    for code, area in _LEGAL.items():
        if shapely.contains_xy(area, longitude, latitude):
            return CRS.from_epsg(code)
    zone = int((longitude + 180) // 6) + 1
    return CRS.from_epsg((32600 if latitude >= 0 else 32700) + zone)


def projected(table: Table, source: CRS, target: CRS, log: Log) -> np.ndarray:
    """Return the layer's geometries in the working CRS, in two dimensions."""
    geometries = shapely.force_2d(table.source.geometry.to_numpy())
    if not source.equals(target, ignore_axis_order=True):
        transformer = Transformer.from_crs(source, target, always_xy=True)
        geometries = shapely.transform(geometries, transformer.transform, interleaved=False)
        log.add(*datum_doubts(source, target, quoted(table.name), [table.raw.place]))
    points, feature = shapely.get_coordinates(geometries, return_index=True)
    broken = np.unique(feature[~np.isfinite(points).all(axis=1)])
    if len(broken) and bdtopo.is_public_data(table.raw) and len(broken) < len(table) / 2:
        geometries[broken] = None  # reported with the others that have no geometry
    elif len(broken):
        text = tr(
            "{where} has coordinates that {crs} cannot place. Check the layer's CRS, or redraw "
            "the feature."
        )
        log.add(table.fault("coordinates-unplaceable", broken[0], text, crs=source.name))
        geometries[broken] = None
    return np.asarray(geometries)


def in_true_metres(
    tables: Sequence[Table], burning: Mapping[Table, np.ndarray], options: Options, log: Log
) -> tuple[dict[Table, np.ndarray], CRS]:
    fallback = parse_crs(options.crs) if options.crs else None
    drawn = {
        table: table.source.geometry.to_numpy() for table in tables if table.role.geometry_type
    }
    filled = [table for table in drawn if not is_absent(drawn[table]).all()]
    is_spare = not options.dem and all(
        stated_crs(t.source.crs, t.source.total_bounds) for t in filled
    )
    # Coordinates in a spreadsheet are taken to be in the system of the plan beside it.
    stated = (
        stated_crs(t.source.crs, t.source.total_bounds) for t in filled if t.raw.kind == "map"
    )
    of_sheets = fallback or next(filter(None, stated), None)
    known = {
        t: layer_crs(
            t, of_sheets if t.raw.kind == "sheet" else fallback, log, warns_if_unused=is_spare
        )
        for t in filled
    }
    log.add(*dict.fromkeys(n for table, crs in known.items() if crs for n in misplaced(table, crs)))
    lit = {
        table: drawn[table][burns & ~is_absent(drawn[table])] for table, burns in burning.items()
    }
    first = next((table for table in lit if len(lit[table])), None)
    if first is None:
        table = next(table for table, burns in burning.items() if burns.any())
        text = tr("{where} burns but has no geometry. Draw its outline.")
        raise InputError(
            *log.faults, table.fault("fire-without-geometry", burning[table].argmax(), text)
        )
    systems = {table: crs for table, crs in known.items() if crs}
    if first not in systems:
        log.stop_on_faults()
    points, is_drawing = shapely.get_coordinates(lit[first]), first.raw.kind == "drawing"
    crs = working_crs(systems[first], points, first.raw.place, log, is_drawing=is_drawing)
    shapes = {table: geometries for table, geometries in drawn.items() if table not in known}
    shapes |= {table: projected(table, source, crs, log) for table, source in systems.items()}
    bounds = {
        table.raw.place: shapely.total_bounds(shapes[table])
        for table in (first, *systems)
        if not is_absent(shapes[table]).all() and not public_theme(table.raw)
    }
    if bounds and (too_wide := limits.extent_fault(bounds)):
        raise InputError(*log.faults, too_wide)
    return {table: shapes[table] for table in drawn if table in shapes}, crs
