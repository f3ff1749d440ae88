"""Close the gaps in lines that nearly go round an area: a fence's gates, a bay's open side."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon

from fluxmap.geometry import merged, polygons_of
from fluxmap.text import Text, at_coordinates, grouped, some_names, tr

_GRID = 0.001  # m
_TOUCHING = 0.1  # m: a narrower gap is a slip of the hand
_MOST_OPEN = 0.4  # of an outline's length
_MOST_ENDS = 2_000


class Closed(NamedTuple):
    areas: list[Polygon]
    gaps: list[LineString]  # those that were closed, the widest first
    open_gaps: list[LineString]  # between the ends of the lines that are left
    left: list[LineString]


def close_gaps(lines: Sequence[shapely.Geometry], widest: float) -> Closed:
    """Join the free ends two by two, the nearest first, and keep the areas that this encloses."""
    pieces = shapely.get_parts(shapely.line_merge(shapely.union_all(lines, grid_size=_GRID)))
    pieces = shapely.set_precision(pieces[shapely.length(pieces) > 0], 0)
    links = _links(pieces)
    short = [link for link in links if link.length <= widest]
    faces = faces_between([*pieces, *short])
    plugs = shapely.MultiLineString(short).buffer(2 * _GRID, cap_style="flat")
    bodies = [Polygon(part.exterior) for part in polygons_of(merged(faces))]
    areas = [a for a in bodies if (a.exterior & plugs).length <= _MOST_OPEN * a.length]
    covered = merged(areas).buffer(_TOUCHING)
    rims = merged(areas).boundary if areas else LineString()
    closed = [g for g in short if g.length > _TOUCHING and rims.dwithin(g.centroid, 2 * _GRID)]
    left = [p for p in pieces if p.difference(covered).length > max(p.length / 4, 10 * _TOUCHING)]
    ends = shapely.MultiLineString(left)
    still_open = [g for g in links if ends.dwithin(g, _GRID) and not covered.covers(g)]
    return Closed(areas, _widest_first(closed), _widest_first(still_open), left)


def noded(lines: Sequence[shapely.Geometry]) -> np.ndarray:
    """Cut lines wherever they meet."""
    return np.asarray(shapely.get_parts(shapely.union_all(lines, grid_size=_GRID)))


def faces_between(lines: Sequence[shapely.Geometry]) -> np.ndarray:
    return np.asarray(shapely.set_precision(shapely.get_parts(shapely.polygonize(noded(lines))), 0))


def end_to_end(lines: Iterable[shapely.Geometry]) -> np.ndarray:
    """Join the lines that follow one another."""
    parts = shapely.get_parts(np.array(list(lines), dtype=object))
    drawn = shapely.MultiLineString(list(parts[shapely.length(parts) > 0]))
    return np.asarray(shapely.get_parts(shapely.line_merge(drawn)))


def _links(pieces: np.ndarray) -> list[LineString]:
    """Return a segment between each pair of free ends, or from one to a line that it grazes."""
    tips = np.concatenate([shapely.get_point(pieces, 0), shapely.get_point(pieces, -1)])
    xy, owners = shapely.get_coordinates(tips), np.tile(np.arange(len(pieces)), 2)
    _, spot, counts = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
    is_free = counts[spot.ravel()] == 1
    # Where two lines cross at a corner, each overshoots: those stubs are not the ends of a gap.
    is_stub = np.tile((shapely.length(pieces) < 10 * _TOUCHING) & ~is_free.reshape(2, -1).all(0), 2)
    free = np.flatnonzero(is_free & ~is_stub)[:_MOST_ENDS]
    links, waiting = [], set(free.tolist())
    for end, piece in shapely.STRtree(pieces).query(tips[free], "dwithin", _TOUCHING).T:
        if piece != owners[free[end]]:
            link = shapely.shortest_line(tips[free[end]], pieces[piece])
            links.append(link)
            waiting.discard(int(free[end]))
    first, second = (free[side] for side in np.triu_indices(len(free), 1))
    widths = np.hypot(*(xy[first] - xy[second]).T)
    # A straight piece, such as a stretch of fence between two gates, does not close on itself.
    is_flat = (owners[first] == owners[second]) & (
        2 * widths > shapely.length(pieces[owners[first]])
    )
    for pair in np.lexsort((widths, is_flat)).tolist():
        if len(waiting) < 2:
            break
        if (ends := {int(first[pair]), int(second[pair])}) <= waiting:
            waiting -= ends
            links.append(LineString(xy[[first[pair], second[pair]]]))
    return [link for link in links if link.length > 0]


def _widest_first(gaps: Sequence[LineString]) -> list[LineString]:
    return sorted((gap for gap in gaps if gap.length > _TOUCHING), key=lambda gap: -gap.length)


def described(gaps: Sequence[LineString]) -> Text:
    """Give the size and the place of each gap."""
    sizes = ((tr("{length} m", length=grouped(gap.length, 1)), gap.centroid) for gap in gaps)
    return some_names([at_coordinates(size, middle.x, middle.y) for size, middle in sizes])
