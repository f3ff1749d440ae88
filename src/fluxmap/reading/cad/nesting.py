"""Choose among the outlines of one layer that repeat or hold one another."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Polygon

from fluxmap.geometry import merged
from fluxmap.reading.cad.outlines import Outline

_SAME = 0.98  # share of an area
_MOSTLY = 0.9


def without_doubles(outlines: Sequence[Outline]) -> list[Outline]:
    """Drop duplicate outlines. Lines win over fills, whose islands may be the room or racks."""
    order = ("curve", "lines", "walls", "fill")
    ranked = sorted(outlines, key=lambda outline: order.index(outline.origin))
    shells = _shells(ranked)
    first, second = _inside(shells)
    pairs = set(zip(first.tolist(), second.tolist(), strict=True))
    doubles = {max(pair) for pair in pairs if pair[::-1] in pairs}
    return [outline for index, outline in enumerate(ranked) if index not in doubles]


def outermost(outlines: Sequence[Outline], named: Sequence[bool]) -> list[int]:
    """Return the indices of the outlines to keep: an envelope, or else the cells that tile it.

    An outline that the user names is always kept.
    """
    shells, is_named = _shells(outlines), np.array(named, dtype=bool)
    inner, outer = _inside(shells)
    kept = np.ones(len(shells), dtype=bool)
    for envelope in sorted(set(outer.tolist()), key=lambda index: -shells[index].area):
        if not kept[envelope]:
            continue
        area, held = outlines[envelope].area, inner[outer == envelope]
        # An outline in a courtyard is not a cell of the envelope.
        held = held[shapely.intersects(area, shapely.point_on_surface(shells[held]))]
        tiled, claimed = (
            merged(shells[cells]).intersection(area).area / area.area
            for cells in (held, held[is_named[held]])
        )
        is_wash = outlines[envelope].origin == "fill" and len(held) > 1 and tiled > _MOSTLY
        is_tiled = tiled > _SAME and outlines[envelope].origin != "walls"
        if not is_named[envelope] and (is_tiled or claimed > _MOSTLY or is_wash):
            kept[envelope] = False
        else:
            kept[held] &= is_named[held]
    return np.flatnonzero(kept).tolist()


def _shells(outlines: Sequence[Outline]) -> np.ndarray:
    return np.array([Polygon(outline.area.exterior) for outline in outlines], dtype=object)


def _inside(shells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of shells in which the first lies in the second."""
    first, second = shapely.STRtree(shells).query(shells, "intersects")
    areas = shapely.area(shells)
    may_fit = (first != second) & (_SAME * areas[first] < areas[second])
    first, second = first[may_fit], second[may_fit]
    shared = shapely.area(shapely.intersection(shells[first], shells[second]))
    return first[shared > _SAME * areas[first]], second[shared > _SAME * areas[first]]
