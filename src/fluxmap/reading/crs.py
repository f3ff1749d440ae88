"""Bring every layer into one coordinate system whose metres are true metres."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from fluxmap.datums import datum_doubts
from fluxmap.errors import InputError
from fluxmap.notices import Place, fault
from fluxmap.reading import limits
from fluxmap.reading.columns import public_theme
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.log import Log, fault_at
from fluxmap.reading.public import bdtopo
from fluxmap.reading.repair import is_absent
from fluxmap.reading.table import Table
from fluxmap.site.options import Options
from fluxmap.text import Text, joined, quoted, tr

DEGREES = CRS(4326)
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
    if crs is None or not stated_crs(crs):
        text = tr("--crs: '{crs}' is not known. Write it like EPSG:2154 (Lambert-93).", crs=typed)
        raise InputError(fault("crs-unknown", text, option="crs"))
    return crs


def stated_crs(crs: CRS | None, bounds: Sequence[float] | None = None) -> CRS | None:
    """Return the CRS that a file states, unless it is a placeholder or cannot be true."""
    if crs is None or crs.name.lower().startswith("undefined"):
        return None
    is_in_degrees = crs.is_geographic and (bounds is None or _could_be_degrees(bounds))
    return crs if crs.is_projected or is_in_degrees else None


def _could_be_degrees(bounds: Sequence[float]) -> bool:
    return bool((np.abs(bounds) <= (360, 100, 360, 100)).all())


def _layer_crs(table: Table, fallback: CRS | None, log: Log) -> CRS | None:
    """Return the CRS of a layer that states no usable one: `fallback`, or else log a fault."""
    bounds, place = table.source.total_bounds, table.raw.place
    if fallback and (_could_be_degrees(bounds) or not fallback.is_geographic):
        text = tr("Layer '{layer}' states no usable CRS: it is read in {crs}, units included.")
        name, place = _whole(table.raw)
        text = tr("{layer} is read in {crs}.") if table.raw.kind == "drawing" else text
        log.assumption("crs-from-option", text, place, layer=name, crs=fallback.name)
        return fallback
    fix = tr("Give its CRS with --crs, such as --crs EPSG:2154 for Lambert-93, or set it in QGIS.")
    fix = joined([fix, fitting_systems(np.reshape(bounds, (2, 2)).mean(axis=0))])
    if fallback or stated_crs(table.source.crs):
        text = tr("Layer '{layer}' is said to be in degrees, yet its coordinates are not.")
        log.fault("crs-not-degrees", joined([text, fix]), place)
    else:
        log.fault("crs-missing", joined([tr("Layer '{layer}' has no CRS."), fix]), place)
    return None


def _whole(raw: RawLayer) -> tuple[str, Place]:
    """Return the name and the place of what has one CRS: a layer, or all of a drawing."""
    if raw.kind == "drawing" and raw.path:
        return raw.path.name, Place(str(raw.path))
    return raw.name, raw.place


def working_crs(crs: CRS, points: np.ndarray, name: str, place: Place, log: Log) -> CRS:
    """Return the CRS to compute in: `crs` if it measures true metres there, else a local one."""
    middle = np.median(points, axis=0)
    longitudes, latitudes = _in_degrees(crs, middle + np.array([(0, 0), (100, 0), (0, 100)]))
    longitude, latitude = longitudes[0], latitudes[0]
    in_metres = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1.0
    if not in_area_of_use(crs, middle, _AREA_MARGIN).all():
        if not in_metres or not math.isfinite(longitude + latitude):
            text = tr(
                "Layer '{layer}' lies outside the area of its CRS, {crs}. Set the right CRS on "
                "the layer in QGIS."
            )
            raise InputError(fault_at("outside-crs-area", text, place, layer=name, crs=crs.name))
        text = tr(
            "{name} lies far outside the area of {crs}, so the site will not be at its true place "
            "on a map: check its CRS."
        )
        remedy = tr("'fluxmap import' places it, from two points.")
        log.warning("far-from-crs-area", text, place, remedy, name=quoted(name), crs=crs.name)
        return crs
    if in_metres:
        geod = Geod(ellps="WGS84")
        steps = [geod.inv(longitude, latitude, longitudes[i], latitudes[i])[2] for i in (1, 2)]
        if all(abs(100 / step - 1) <= _SCALE_TOLERANCE for step in steps):
            return crs
    local = local_crs((longitude + 180) % 360 - 180, latitude)
    text = tr(
        "{crs} does not measure true metres here, so the results are in {local} (EPSG:{code}).",
        crs=crs.name,
        local=local.name,
        code=str(local.to_epsg()),
    )
    log.assumption("crs-changed", text, place)
    return local


def in_area_of_use(crs: CRS, points: np.ndarray, margin: float = 1.0) -> np.ndarray:
    """Flag the points that could be real coordinates of a CRS, within `margin` degrees."""
    longitude, latitude = _in_degrees(crs, points)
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


@lru_cache(maxsize=32)  # PROJ takes milliseconds to find one, and each layer asks
def transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def reprojected(shapes: Any, source: CRS, target: CRS) -> Any:
    """Convert a shape or an array of shapes to another CRS, in two dimensions."""
    if source.equals(target, ignore_axis_order=True):
        return shapely.force_2d(shapes)
    return shapely.transform(shapes, transformer(source, target).transform, interleaved=False)


def _in_degrees(crs: CRS, points: np.ndarray) -> np.ndarray:
    """Return the longitudes and the latitudes of points, infinite where they have none."""
    xy = np.reshape(points, (-1, 2)).T
    try:
        return np.array(transformer(crs, DEGREES).transform(*xy.tolist()))
    except ProjError:
        return np.full(xy.shape, np.inf)


def _is_in_france(crs: CRS, point: np.ndarray) -> bool:
    return bool(shapely.contains_xy(_FRANCE, *_in_degrees(crs, point)).all())


def _check_place(table: Table, crs: CRS, log: Log) -> None:
    """Warn of a layer that would be in France with x and y exchanged, or in another projection."""
    point = np.median(shapely.get_coordinates(table.source.geometry.to_numpy()), axis=0)
    if _is_in_france(crs, point):
        return
    if _is_in_france(crs, point[::-1]):
        text = tr(
            "Layer '{layer}' is outside France, and would be in it with latitude and "
            "longitude (x and y) swapped."
        )
        remedy = tr(
            "If it should be, its shapes and distances are wrong: use 'Swap X and Y "
            "coordinates' in QGIS."
        )
        log.warning("axes-swapped", text, table.raw.place, remedy)
    elif crs.to_epsg() in _FRENCH_SYSTEMS and (fit := fitting_systems(point)):
        name, place = _whole(table.raw)
        text = tr("Read in {crs}, {name} is outside France.", crs=crs.name, name=quoted(name))
        log.warning("other-projection", text, place, fit)


def french_systems(point: np.ndarray) -> list[CRS]:
    """Return the French projections in which a point's coordinates are a place that they cover."""
    systems = map(CRS.from_epsg, _FRENCH_SYSTEMS) if np.abs(point).max() > 2e5 else ()
    return [crs for crs in systems if _is_in_france(crs, point) and in_area_of_use(crs, point, 0.1)]


def fitting_systems(point: np.ndarray) -> Text | None:
    """Name the French projections that a point's coordinates fit, if any."""
    names = [f"{crs.name} (--crs EPSG:{crs.to_epsg()})" for crs in french_systems(point)]
    return tr("Its coordinates fit {names}.", names=joined(names, tr(" or "))) if names else None


def local_crs(longitude: float, latitude: float) -> CRS:
    for code, area in _LEGAL.items():
        if shapely.contains_xy(area, longitude, latitude):
            return CRS.from_epsg(code)
    zone = int((longitude + 180) // 6) + 1
    return CRS.from_epsg((32600 if latitude >= 0 else 32700) + zone)


def projected(table: Table, source: CRS, target: CRS, log: Log) -> np.ndarray:
    """Return the layer's geometries in the working CRS, in two dimensions."""
    geometries = reprojected(table.source.geometry.to_numpy(), source, target)
    log.add(*datum_doubts(source, target, quoted(table.name), [table.raw.place]))
    points, feature = shapely.get_coordinates(geometries, return_index=True)
    broken = np.unique(feature[~np.isfinite(points).all(axis=1)])
    geometries[broken] = None  # in public data, reported with the others that have no geometry
    if len(broken) and not (bdtopo.is_public_data(table.raw) and len(broken) < len(table) / 2):
        text = tr(
            "{where} has coordinates that {crs} cannot place. Check the layer's CRS, or redraw "
            "the feature."
        )
        log.fault("coordinates-unplaceable", text, table.place(broken[0]), crs=source.name)
    return np.asarray(geometries)


def _systems(tables: Sequence[Table], options: Options, log: Log) -> dict[Table, CRS]:
    """Return the CRS of each layer. Log a fault for those that have none."""
    given = parse_crs(options.crs) if options.crs else None
    stated = {table: stated_crs(table.source.crs, table.source.total_bounds) for table in tables}
    # Coordinates in a spreadsheet are taken to be in the system of the plan beside it.
    of_sheets = given or next(
        (crs for t, crs in stated.items() if crs and t.raw.kind == "map"), None
    )
    is_spare = not options.dem and all(stated.values())
    systems = {}
    for table, own in stated.items():
        if own and given and is_spare and not given.equals(own, ignore_axis_order=True):
            text = tr(
                "Layer '{layer}' states its own CRS, {crs}, which is kept rather than the one "
                "given."
            )
            remedy = tr("If that CRS is wrong, assign the right one in QGIS.")
            log.warning("crs-option-ignored", text, table.raw.place, remedy, crs=own.name)
        if crs := own or _layer_crs(table, of_sheets if table.raw.kind == "sheet" else given, log):
            systems[table] = crs.to_2d()
            _check_place(table, systems[table], log)
    return systems


def in_true_metres(
    tables: Sequence[Table], burning: Mapping[Table, np.ndarray], options: Options, log: Log
) -> tuple[dict[Table, np.ndarray], CRS]:
    drawn = {
        table: table.source.geometry.to_numpy() for table in tables if table.role.geometry_type
    }
    filled = [table for table in drawn if not is_absent(drawn[table]).all()]
    systems = _systems(filled, options, log)
    lit = {
        table: drawn[table][burns & ~is_absent(drawn[table])] for table, burns in burning.items()
    }
    first = next((table for table in lit if len(lit[table])), None)
    if first is None:
        table = next(table for table, burns in burning.items() if burns.any())
        text = tr("{where} burns but has no geometry. Draw its outline.")
        raise InputError(
            *log.faults,
            fault_at("fire-without-geometry", text, table.place(burning[table].argmax())),
        )
    if first not in systems:
        log.stop_on_faults()
    points = shapely.get_coordinates(lit[first])
    crs = working_crs(systems[first], points, _whole(first.raw)[0], first.raw.place, log)
    shapes = {table: geometries for table, geometries in drawn.items() if table not in filled}
    shapes |= {table: projected(table, source, crs, log) for table, source in systems.items()}
    bounds = {
        table.raw.place: shapely.total_bounds(shapes[table])
        for table in (first, *systems)
        if not is_absent(shapes[table]).all() and not public_theme(table.raw)
    }
    if bounds and (too_wide := limits.extent_fault(bounds)):
        raise InputError(*log.faults, too_wide)
    return {table: shapes[table] for table in drawn if table in shapes}, crs
