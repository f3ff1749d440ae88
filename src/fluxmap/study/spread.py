"""A fire that passes from cell to cell, as the walls between them fall."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import contains_xy
from fluxmap.site.model import TOUCHING, Fire
from fluxmap.study.facades import SLACK, Panel, alongside, segments_of, stretch
from fluxmap.study.flames import LIQUID_SPREAD_DURATION, Flame
from fluxmap.study.screens import stands

_DOOR_STEP = 0.1  # m between the points at which the fire tries a shared facade
_LOW_WALL = 4.0  # m: stands for the height of a cell that has none
_END_SLACK = 0.3  # m: a wall that stops this close to the end of a shared facade closes it

EventKind = Literal["ignition", "wall_failure", "burn_out"]


class Event(NamedTuple):
    time: float  # min
    kind: EventKind
    subject: str
    cause: str | None = None  # the cell that the fire came from


class Moment(NamedTuple):
    """What burns and what stands between two events."""

    burning: tuple[str, ...]
    panels: tuple[Panel, ...]
    ignited: frozenset[str]


@dataclass(frozen=True)
class Spread:
    moments: tuple[Moment, ...]
    events: tuple[Event, ...]
    duration: float  # min, until the last cell burns out


class _Crossing(NamedTuple):
    """One way from a cell into a neighbour, open once all its panels have fallen."""

    neighbour: str
    run: float  # m from the cell's centre
    panels: frozenset[Panel]


class Cells:
    """The burning buildings of a site, with the panels along each and the ways between them."""

    def __init__(self, flames: Mapping[str, Sequence[Flame]], panels: Sequence[Panel]) -> None:
        self._flames = {
            name: parts[0] for name, parts in flames.items() if parts[0].fire.kind == "building"
        }
        self.fires = [flame.fire for flame in self._flames.values()]
        self._edges = {
            name: np.vstack([part.shape.edges for part in flames[name]]) for name in self._flames
        }
        self._tree = shapely.STRtree([fire.footprint for fire in self.fires])
        self._exposed_by = dict(piece for panel in panels for piece in self._split(panel))
        self._panels = list(self._exposed_by)
        self._panel_tree = shapely.STRtree([panel.line for panel in self._panels])
        self._crossings = {fire.name: self._find_crossings(fire) for fire in self.fires}

    def _touching(self, geometry: shapely.Geometry) -> list[Fire]:
        near = self._tree.query(geometry, "dwithin", TOUCHING + SLACK)
        return [self.fires[index] for index in sorted(near)]

    def _split(self, panel: Panel) -> list[tuple[Panel, frozenset[str]]]:
        """Cut a panel where the cells along it change: each stretch has its own clock."""
        spans = [
            (min(overlap.on_segment), max(overlap.on_segment), fire.name)
            for fire in self._touching(panel.line)
            for overlap in alongside(
                segments_of([panel]), self._edges[fire.name], TOUCHING, TOUCHING
            )
        ]
        cuts = sorted({0.0, 1.0, *(round(share, 9) for span in spans for share in span[:2])})
        return [
            (
                stretch(panel.wall, panel.segment, start, end),
                frozenset(name for low, high, name in spans if low < (start + end) / 2 < high),
            )
            for start, end in pairwise(cuts)
            if (end - start) * panel.line.length > SLACK
        ]

    def _find_crossings(self, fire: Fire) -> list[_Crossing]:
        centre = fire.footprint.centroid
        shortest: dict[tuple[str, frozenset[Panel]], float] = {}
        for other in self._touching(fire.footprint):
            if other is not fire:
                for point, closed_by in self._doors(fire, other):
                    key, run = (other.name, closed_by), math.dist(point, (centre.x, centre.y))
                    shortest[key] = min(run, shortest.get(key, math.inf))
        return [_Crossing(name, run, closed_by) for (name, closed_by), run in shortest.items()]

    def _doors(self, fire: Fire, other: Fire) -> list[tuple[Sequence[float], frozenset[Panel]]]:
        """Return points where the fire can step into another cell, with the panels in its way."""
        edges = self._edges[fire.name]
        along = edges[:, 2:] - edges[:, :2]
        lengths = np.hypot(*along.T)
        ends = np.cumsum(lengths)
        runs = np.arange(_DOOR_STEP / 2, ends[-1], _DOOR_STEP)
        edge = np.searchsorted(ends, runs)
        tangents = (along / lengths[:, None])[edge]
        points = edges[edge, 2:] - tangents * (ends[edge] - runs)[:, None]
        outwards = tangents[:, ::-1] * (1, -1)
        steps = np.stack([points - 0.01 * outwards, points + (TOUCHING + 0.01) * outwards], axis=1)
        lands = contains_xy(other.footprint, *steps[:, 1].T)
        slack = round(_END_SLACK / _DOOR_STEP)
        doors = np.flatnonzero(lands & np.roll(lands, slack) & np.roll(lands, -slack))
        if len(doors) == 0:  # the cells meet at a corner, or one lies inside the other
            corner = shapely.Point(shapely.shortest_line(fire.footprint, other.footprint).coords[0])
            around = self._panel_tree.query(corner, "dwithin", TOUCHING + SLACK)
            is_shared = fire.footprint.buffer(-TOUCHING).intersects(other.footprint)
            return [(corner.coords[0], frozenset(self._panels[i] for i in around if not is_shared))]
        closed_by: list[set[Panel]] = [set() for _ in doors]
        # No wall parts cells that overlap by more than a slip of the hand.
        is_inside = contains_xy(other.footprint.buffer(-TOUCHING), *points[doors].T)
        for door, panel in self._panel_tree.query(
            shapely.linestrings(steps[doors]), "intersects"
        ).T:
            if not is_inside[door]:
                closed_by[door].add(self._panels[panel])
        return list(zip(points[doors].tolist(), map(frozenset, closed_by), strict=True))

    def low_walls(self) -> list[str]:
        """Name the walls that hold a fire back although the cells on both sides are taller."""
        heights = {fire.name: fire.height or _LOW_WALL for fire in self.fires}
        return sorted(
            {
                max(crossing.panels, key=lambda panel: panel.wall.height).wall.name
                for cell, crossings in self._crossings.items()
                for crossing in crossings
                if crossing.panels
                and max(panel.wall.height for panel in crossing.panels)
                < min(heights[cell], heights[crossing.neighbour])
            }
        )

    def spread_from(self, start: str, speed: float | None) -> Spread:
        """Follow the fire from one cell. `speed` is in m/min; None crosses a cell at once."""
        burns: dict[str, tuple[float, float]] = {}
        falls: dict[Panel, float] = {}
        events = []
        pending: list[tuple[float, str, str]] = [(0.0, start, "")]
        while pending:
            time, cell, cause = heapq.heappop(pending)
            if cell in burns:
                continue
            burns[cell] = (time, time + self._duration(cell, is_start=cell == start))
            events += [
                Event(time, "ignition", cell, cause or None),
                Event(burns[cell][1], "burn_out", cell),
            ]
            falls = self._fall_times(burns)
            # A new fire can bring down a wall of an earlier cell, so every way is tried again.
            for source, (lit, out) in burns.items():
                for crossing in self._crossings[source]:
                    opens = [falls.get(panel, math.inf) for panel in crossing.panels]
                    arrival = max(lit + (crossing.run / speed if speed else 0.0), time, *opens)
                    if crossing.neighbour not in burns and arrival < out:
                        heapq.heappush(pending, (arrival, crossing.neighbour, source))
        reached = shapely.union_all([self._flames[cell].fire.footprint for cell in burns])
        events += {
            Event(time, "wall_failure", panel.wall.name)
            for panel, time in falls.items()
            if self._exposed_by[panel] or panel.line.distance(reached) < 100
        }
        order = {"burn_out": 0, "wall_failure": 1, "ignition": 2}
        events.sort(key=lambda e: (e.time, order[e.kind], e.subject * (e.kind != "ignition")))
        end = max(out for _, out in burns.values())
        return Spread(self._moments(burns, falls), tuple(events), end)

    def _duration(self, cell: str, *, is_start: bool) -> float:
        flame = self._flames[cell]
        is_long = is_start and flame.duration_source == "liquid"
        return LIQUID_SPREAD_DURATION if is_long else flame.duration

    def _fall_times(self, burns: Mapping[str, tuple[float, float]]) -> dict[Panel, float]:
        """A panel falls when its rating, from its first exposure, runs out during a fire."""
        falls = {}
        for panel, cells in self._exposed_by.items():
            fires = [burns[cell] for cell in (cells or burns) if cell in burns]
            if fires and panel.wall.rei is not None:
                limit = min(lit for lit, _ in fires) + panel.wall.rei
                if times := [max(limit, lit) for lit, out in fires if out > limit + SLACK]:
                    falls[panel] = min(times)
        return falls

    def _moments(
        self, burns: Mapping[str, tuple[float, float]], falls: Mapping[Panel, float]
    ) -> tuple[Moment, ...]:
        moments: list[Moment] = []
        for time in sorted({*falls.values(), *(time for burn in burns.values() for time in burn)}):
            burning = {cell: out - lit for cell, (lit, out) in burns.items() if lit <= time < out}
            if not burning:
                continue
            ignited = frozenset(cell for cell, (lit, _) in burns.items() if lit <= time)
            # The wall of a cell not yet reached has no clock: it is judged as in any scenario.
            panels = tuple(
                panel
                for panel, cells in self._exposed_by.items()
                if falls.get(panel, math.inf) > time
                and (not cells or cells & ignited or stands(panel.wall, max(burning.values())))
            )
            moment = Moment(tuple(sorted(burning)), panels, ignited)
            # The same fire with fewer walls gives at least as much everywhere.
            if moments and moments[-1].burning == moment.burning:
                moments.pop()
            moments.append(moment)
        return tuple(moments)
