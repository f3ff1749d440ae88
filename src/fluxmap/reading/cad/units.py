"""Decide what one unit of a drawing measures. The unit that a file states is often a default."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from fluxmap.reading.cad.entities import Drawing, by_layer
from fluxmap.reading.crs import french_systems, in_area_of_use
from fluxmap.reading.log import Log
from fluxmap.site.names import loose, words
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES
from fluxmap.text import Text, as_text, grouped, joined, tr

_METRES_IN_A_DEGREE = 111_320.0
_LEAST_PLAN = 5.0  # m across: a plan with nothing larger is not in the unit that it states
_MOST_PLAN = 1_000.0  # m across, for one entity
_CODES = {"mm": 4, "cm": 5, "m": 6}
_USUAL = (6, 5, 4, 14, 1, 2)  # the others are believed only of a file that states them


class Unit(NamedTuple):
    metres: float
    name: Text


_UNITS = {
    1: Unit(0.0254, tr("inches")),
    2: Unit(0.3048, tr("feet")),
    4: Unit(0.001, tr("millimetres")),
    5: Unit(0.01, tr("centimetres")),
    6: Unit(1.0, tr("metres")),
    7: Unit(1000.0, tr("kilometres")),
    10: Unit(0.9144, as_text("yards")),
    14: Unit(0.1, tr("decimetres")),
    15: Unit(10.0, tr("decametres")),
    21: Unit(1200 / 3937, tr("feet")),
}


def known_units(stated: Collection[int], asked: str | None) -> list[Unit]:
    """Return the units that a plan can be in, given the codes that its files state."""
    codes = [_CODES[asked]] if asked else [*_USUAL, *stated]
    return [_UNITS[code] for code in dict.fromkeys(codes) if code in _UNITS]


def stated_unit(drawing: Drawing) -> Unit | None:
    """GDAL and QGIS state inches by default, which therefore say nothing."""
    return None if drawing.unit_code == 1 else _UNITS.get(drawing.unit_code)


def metres_in_unit_of(crs: CRS | None) -> float:
    if crs is None:
        return 1.0
    return _METRES_IN_A_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


def burning_rank(layer: str, in_filter: Collection[str]) -> int:
    """Rank a layer by how likely it is to hold what burns: 0 is the most likely, 2 the least."""
    is_store = "stock" in words(layer) or any(
        r in FIRE_LAYERS for r in LAYER_NAMES.contained(layer)
    )
    is_store = is_store and not {"rack", "palettier", "texte"} & set(words(layer))
    return 0 if loose(layer) in in_filter else 1 if is_store else 2


def scale_of(
    drawing: Drawing, crs: CRS | None, asked: str | None, in_filter: Collection[str], log: Log
) -> float:
    """Return the metres in one unit. Sizes are judged on the layers most likely to burn."""
    if drawing.crs:
        return 1.0
    crs_unit = metres_in_unit_of(crs)
    layers = by_layer(e for e in drawing.entities if e.kind in ("line", "fill", "face"))
    best = min((burning_rank(layer, in_filter) for layer in layers), default=0)
    likely = (e for n, own in layers.items() if burning_rank(n, in_filter) == best for e in own)
    parts = [part[:, :2] for entity in likely for part in entity.parts if len(part)]
    if not parts or crs is None or crs.is_geographic:
        return crs_unit
    stated = _UNITS.get(_CODES[asked] if asked else drawing.unit_code)
    usual = _UNITS[6] if crs_unit == 1 else Unit(crs_unit, as_text(crs.axis_info[0].unit_name))
    largest = max(float(np.ptp(part, axis=0).max()) for part in parts)
    starts = np.array([part[0] for part in parts])
    tried = [stated or usual] if asked else [stated or usual, usual, _UNITS[4], _UNITS[5]]
    fitting = (u for u in tried if in_area_of_use(crs, starts * u.metres / crs_unit).any())
    placed = next(fitting, None)
    middle = np.median(starts, axis=0)
    placed = placed or next((u for u in tried if french_systems(middle * u.metres)), None)
    unit = placed or tried[0]
    least = _LEAST_PLAN * (2 if unit is _UNITS[1] else 1)  # GDAL and QGIS state inches by default
    is_too_small = largest * unit.metres < least and _LEAST_PLAN <= largest < _MOST_PLAN
    if is_too_small and not (placed or asked):
        unit = usual
    if (placed or asked) and unit is usual and stated in (None, usual):
        return unit.metres
    read = tr(
        "{file} is read in {unit}: the largest object that may burn is {size} m across.",
        file=drawing.name,
        unit=unit.name,
        size=grouped(largest * unit.metres, 1),
    )
    if asked or (placed and unit is stated):
        log.assumption("drawing-unit", read, drawing.place)
        return unit.metres
    if stated and unit is not stated:
        text = tr("It states {unit}, which would give it an impossible place or size.")
        read = joined([read, text.format(unit=stated.name)])
    fix = tr("If that is wrong, give --drawing-unit.")
    log.warning("drawing-unit-doubtful", read, drawing.place, fix)
    return unit.metres
