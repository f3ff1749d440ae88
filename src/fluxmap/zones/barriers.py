"""The lines across which the flux jumps: walls, screens, and the edges of raised fires."""

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats, Ints
from fluxmap.zones.grid import tile_keys
from fluxmap.zones.refine import FINEST

_PASSAGE_STEP = 2 * FINEST
_SQUARE = 4.0  # m: a quick sieve for the points that are far from any barrier


def _squares(points: Floats) -> Ints:
    return tile_keys(np.floor(points / _SQUARE).astype(np.int64))


class Barriers:
    def __init__(self, segments: Floats) -> None:
        self._segments = segments
        self._tree = shapely.STRtree(shapely.linestrings(segments.reshape(-1, 2, 2)))
        along = shapely.get_coordinates(shapely.segmentize(self._tree.geometries, _SQUARE / 2))
        corners = 0.4 * _SQUARE * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
        self._near_squares = np.unique(_squares((along[:, None] + corners).reshape(-1, 2)))

    def snap(self, points: Floats) -> Floats:
        """Move the points of a zone's edge that were traced next to a barrier onto that barrier."""
        if len(self._segments) == 0:
            return points
        reach = 1.02 * FINEST
        near = np.flatnonzero(np.isin(_squares(points), self._near_squares))
        point, segment = self._tree.query(shapely.points(points[near]), "dwithin", reach)
        point = near[point]
        start, end = self._segments[segment, :2], self._segments[segment, 2:]
        along, offset = end - start, points[point] - start
        length = np.hypot(*along.T)
        run = np.clip((offset * along).sum(axis=1) / length, 0, length)
        # A point near a barrier's end goes to that end, or the outline would cut the corner.
        at_end = np.minimum(run, length - run) < reach
        run = np.where(at_end, np.where(run < length / 2, 0, length), run)
        moved = start + along * (run / length)[:, None]
        order = np.lexsort((-np.hypot(*(moved - points[point]).T), at_end))
        points[point[order]] = moved[order]
        return points

    def passages(self, width: float) -> Floats:
        """Return points along the middle of the gaps, narrower than `width`, between barriers."""
        first, second = self._tree.query(self._tree.geometries, "dwithin", width)
        one, other = self._segments[first[first < second]], self._segments[second[first < second]]
        along = one[:, 2:] - one[:, :2]
        length = np.hypot(*along.T)
        tangent = along / length[:, None]
        runs = np.sort(
            [((other[:, i : i + 2] - one[:, :2]) * tangent).sum(axis=1) for i in (0, 2)], axis=0
        )
        start, end = np.clip(runs, 0, length)
        counts = ((end - start) / _PASSAGE_STEP).astype(int)
        pair = np.repeat(np.arange(len(one)), counts)
        steps = np.arange(len(pair)) - (np.cumsum(counts) - counts)[pair] + 0.5
        points = one[pair, :2] + tangent[pair] * (start[pair] + steps * _PASSAGE_STEP)[:, None]
        origin, side = other[pair, :2], other[pair, 2:] - other[pair, :2]
        share = np.clip(((points - origin) * side).sum(axis=1) / (side * side).sum(axis=1), 0, 1)
        across = origin + side * share[:, None] - points
        gaps = np.hypot(*across.T)
        return np.asarray((points + across / 2)[(gaps > FINEST / 2) & (gaps < width)])
