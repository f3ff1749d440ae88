"""Decide where each file of an import lies: by its own coordinates, or by the user's points."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from fluxmap.datums import datum_doubts
from fluxmap.errors import InputError
from fluxmap.importing.placement import Placement, fit
from fluxmap.importing.requests import Request
from fluxmap.notices import Notice, Place, fault
from fluxmap.reading.cad import frames
from fluxmap.reading.cad.entities import Drawing
from fluxmap.reading.cad.units import Unit, known_units, metres_in_unit_of, scale_of, stated_unit
from fluxmap.reading.crs import (
    fitting_systems,
    french_systems,
    in_area_of_use,
    parse_crs,
    reprojected,
    stated_crs,
    transformer,
    working_crs,
)
from fluxmap.reading.formats.files import Found
from fluxmap.reading.log import Log
from fluxmap.site.names import loose
from fluxmap.text import joined, quoted, tr

_USUAL_CRS = 2154


class Position(NamedTuple):
    """How one drawing or layer gets to the map."""

    crs: CRS | None  # None for one in local coordinates
    scale: float  # m in a unit of a drawing, or of a layer in local coordinates


@dataclass(frozen=True)
class Located:
    crs: CRS | None  # in true metres; None for a preview in the plan's own coordinates
    positions: Mapping[Found, Position]
    placement: Placement | None

    def on_map(self, item: Found, shapes: Any) -> Any:
        """Move an item's shapes to `crs`. Those of a drawing in local coordinates are in metres."""
        source, scale = self.positions[item]
        if source and self.crs:
            return reprojected(shapes, source, self.crs)
        shapes = shapely.transform(
            shapes, lambda xy: xy if isinstance(item, Drawing) else xy * scale
        )
        return shapely.transform(shapes, self.placement.moved) if self.placement else shapes


def locate(
    items: Sequence[Found],
    request: Request,
    site_crs: CRS | None,
    chosen: Collection[str],
    log: Log,
    *,
    is_preview: bool,
) -> Located:
    """`items` are the drawings and the layers with shapes that are imported."""
    given = (parse_crs(request.crs) if request.crs else site_crs or CRS(_USUAL_CRS)).to_2d()
    about_units = {item: Log() for item in items}
    positions = {item: Position((_stated(item) or given).to_2d(), 1.0) for item in items}
    for drawing in (item for item in items if isinstance(item, Drawing)):
        scale = scale_of(drawing, given, request.drawing_unit, chosen, about_units[drawing])
        positions[drawing] = positions[drawing]._replace(scale=scale)
    points = {item: _points(item, positions[item], chosen) for item in items}
    is_told = bool(request.crs or site_crs)
    local = [i for i in items if _is_off_the_map(i, positions[i].crs or given, points[i], is_told)]
    placement = None
    if request.points:
        local = local or [item for item in items if not _stated(item)] or list(items)
        crs, placement = _placed(request, given, local, log)
        positions |= {item: Position(None, placement.unit.metres) for item in local}
        _check_unit(local, placement.unit, log, is_given=bool(request.drawing_unit))
    elif local and not (is_preview and len(local) == len(items)):
        raise InputError(*(_off_the_map(item, positions[item], points[item]) for item in local))
    elif local or not (first := next((item for item in items if len(points[item])), None)):
        log.add(*(notice for each in about_units.values() for notice in each.notices))
        unplaced = {item: Position(None, positions[item].scale) for item in items}
        return Located(None if local else given, unplaced, None)
    else:
        crs = working_crs(
            positions[first].crs or given, points[first], first.name, first.place, log
        )
    for item in (item for item in items if item not in local):
        source = positions[item].crs or given
        log.add(*about_units[item].notices)
        log.add(*datum_doubts(source, crs, quoted(item.name), [item.place]))
        if not _stated(item):
            text = tr("{layer} is read in {crs}.")
            log.assumption("crs-from-option", text, item.place, layer=item.name, crs=source.name)
    return Located(crs, positions, placement)


def _stated(item: Found) -> CRS | None:
    return item.crs if isinstance(item, Drawing) else stated_crs(*item.source.extent())


def _points(item: Found, position: Position, chosen: Collection[str]) -> np.ndarray:
    """Return some points of what is imported, in the units of its CRS."""
    if isinstance(item, Drawing):
        drawn = (e for e in item.drawn if loose(e.layer) in chosen)
        starts = np.array([part[0, :2] for e in drawn for part in e.parts if len(part)])
        return np.reshape(starts * position.scale / metres_in_unit_of(position.crs), (-1, 2))
    _, bounds = item.source.extent()
    return np.reshape([] if bounds is None else bounds, (-1, 2))


def _is_off_the_map(item: Found, crs: CRS, points: np.ndarray, is_told: bool) -> bool:
    """Lambert-93's area also holds seas, where the coordinates of other systems can land."""
    if not len(points) or not in_area_of_use(crs, points).any():
        return bool(len(points))
    fitting = [each.to_epsg() for each in french_systems(np.median(points, axis=0))]
    is_elsewhere = crs.to_epsg() == _USUAL_CRS and _USUAL_CRS not in fitting
    return is_elsewhere and not _stated(item) and (bool(fitting) or not is_told)


def _in_own_system(on_plan: np.ndarray, drawing: Drawing, log: Log) -> np.ndarray:
    """Return points in the coordinates of the entities. The user may have read them in others."""
    systems = {"own": np.eye(4), "world": drawing.world, "ucs": drawing.ucs}
    flat = np.column_stack([on_plan, np.zeros(len(on_plan))])
    moved = {name: frames.moved(flat, m)[:, :2] for name, m in systems.items() if m is not None}
    corners = shapely.MultiPoint(drawing.vertices[:, :2])
    best = min(moved, key=lambda name: shapely.distance(shapely.points(moved[name]), corners).sum())
    if drawing.ucs is not None:
        text = tr(
            "{file} has a user coordinate system (UCS). The points given are read in {system}, "
            "where they are nearer to the plan's corners.",
            file=drawing.name,
            system=tr("that one") if best == "ucs" else tr("the world's (WCS)"),
        )
        remedy = tr("Check the plan's place on a map.")
        log.warning("plan-has-ucs", text, drawing.place, remedy)
    return moved[best]


def _placed(
    request: Request, given: CRS, local: Sequence[Found], log: Log
) -> tuple[CRS, Placement]:
    on_plan, on_map = (np.array(side) for side in zip(*request.points, strict=True))
    if not (is_real := in_area_of_use(given, on_map)).all():
        x, y = stray = on_map[is_real.argmin()]
        text = tr(
            "--place: ({x}; {y}) is not a place in {crs}. Write the plan's point first, then the "
            "map's, x before y.",
            x=float(x),
            y=float(y),
            crs=given.name,
        )
        raise InputError(fault("place-off-map", joined([text, fitting_systems(stray)])))
    crs = working_crs(given, on_map, "--place", Place(), log)
    on_map = np.column_stack(transformer(given, crs).transform(*on_map.T.tolist()))
    drawings = [item for item in local if isinstance(item, Drawing)]
    on_plan = _in_own_system(on_plan, drawings[0], log) if drawings else on_plan
    stated = [drawing.unit_code for drawing in drawings]
    return crs, fit(on_plan, on_map, known_units(stated, request.drawing_unit))


def _check_unit(local: Sequence[Found], unit: Unit, log: Log, *, is_given: bool) -> None:
    """Warn of the files that may not be in the unit which the points give.

    A wrong digit in a point can give another unit, and a store a hundred times too small.
    """
    for item in local if any(isinstance(item, Drawing) for item in local) else ():
        if not isinstance(item, Drawing):
            text = tr(
                "'{layer}' is off the map too, so its coordinates are read as the plan's, "
                "in {unit}."
            )
            remedy = tr("If they are not, import it on its own.")
            log.warning("placed-with-the-plan", text, item.place, remedy, unit=unit.name)
        elif not is_given and (stated := stated_unit(item)) and stated != unit:
            text = tr(
                "{file} states {stated}, but the points given (--place) put it in {unit}.",
                file=item.name,
                stated=stated.name,
                unit=unit.name,
            )
            remedy = tr("Check the sizes in the picture.")
            log.warning("placement-unit-differs", text, item.place, remedy)


def _off_the_map(item: Found, position: Position, points: np.ndarray) -> Notice:
    x, y = middle = np.median(points, axis=0)
    text = tr(
        "{name} lies near ({x}; {y}), which is not a place in {crs}.",
        name=quoted(item.name),
        x=round(x),
        y=round(y),
        crs=position.crs.name if position.crs else "",
    )
    fix = tr(
        'Place it by two of its points (as in --place "0,0=652000,6862000" --place '
        '"120,0=652104,6862060"; --dry-run draws it as it is).'
    )
    if isinstance(item, Drawing) and item.has_unread_location:
        fix = joined([tr("Its geographic location (GEODATA) cannot be used."), fix])
    return fault("plan-not-placed", joined([text, fitting_systems(middle) or fix]), [item.place])
