"""A fire that passes from cell to cell: as the walls between them fall, or by its heat."""

import heapq
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from typing import Annotated, Literal, NamedTuple

import numpy as np
import shapely

from fluxmap.records import DURATION, Column, ScenarioName, Table
from fluxmap.scenarios.cells import Cells, Part
from fluxmap.scenarios.screens.panels import SLACK, Panel, alongside, segments_of, stretch
from fluxmap.scenarios.screens.partitions import Way, facing_ways, ways_between
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import TOUCHING
from fluxmap.text import tr

SPREAD_GAP = 2.0  # m: the fire passes to a neighbour this close, and heats a wall this close
_TERRACE = 1.0  # m of ground above a wall's foot, beyond which it adds to a cell's height

EventKind = Literal["ignition", "wall_failure", "burn_out"]


class Event(NamedTuple):
    time: float  # min
    kind: EventKind
    subject: str
    cause: str | None = None  # the cell that the fire came from


_EVENTS = {
    "ignition": tr("ignition"),
    "wall_failure": tr("wall failure"),
    "burn_out": tr("burn-out"),
}


class TimelineRow(NamedTuple):
    scenario: ScenarioName
    time: Annotated[float, replace(DURATION, label=tr("Time (min)"))]
    event: Annotated[str, Column(tr("Event"), words=_EVENTS)]
    name: Annotated[str, Column(tr("Cell or wall"))]
    source: Annotated[str | None, Column(tr("From"))]


TIMELINE = Table("timeline", tr("Spread timeline"), TimelineRow)


class Moment(NamedTuple):
    """What burns and what stands between two events."""

    burning: tuple[str, ...]
    panels: tuple[Panel, ...]
    ignited: frozenset[str]


# From a moment and its longest fire, in min: the fuels that catch, each with its cause.
Ignites = Callable[[Moment, float], Sequence[tuple[str, str]]]
# From a moment, its longest fire and some other panels: those whose wall gets 8 kW/m².
Heats = Callable[[Moment, float, tuple[Panel, ...]], frozenset[Panel]]


class Spread(NamedTuple):
    moments: tuple[Moment, ...]
    events: tuple[Event, ...]
    duration: float  # min, until its last fire is out; infinite if one has no known duration

    @property
    def ignitions(self) -> dict[str, str | None]:
        """Each cell that burns, in turn, with the one that it catches from."""
        return {event.subject: event.cause for event in self.events if event.kind == "ignition"}


class _Crossing(NamedTuple):
    """One way from a cell into a neighbour, open once all its panels have fallen."""

    neighbour: str
    delay: float  # min that the fire takes to get there from the cell's centre
    panels: frozenset[Panel]


class Partitions:
    """The cells, with the panels along each and the ways between them."""

    def __init__(
        self, cells: Cells, panels: Sequence[Panel], ground: Ground, speed: float | None
    ) -> None:
        """`speed` is that of the fire in a cell, in m/min; None crosses a cell at once."""
        self._cells, self._ground, self._speed = cells, ground, speed
        # Only heat sets a tank alight.
        self._outlines = {name: c.outline for name, c in cells.items() if c.kind != "tank"}
        self._walls_between = cache(self._find_walls_between)
        self._names = list(self._outlines)
        self._tree = shapely.STRtree(list(self._outlines.values()))
        self._exposed_by = dict(piece for panel in panels for piece in self._split(panel))
        self._panels = list(self._exposed_by)
        self._panel_tree = shapely.STRtree([panel.line for panel in self._panels])
        self.low_walls: set[str] = set()  # between two cells, and lower than one of them
        self._crossings = {name: self._find_crossings(name) for name in self._names}
        for name, crossings in self._crossings.items():
            for panel in (panel for crossing in crossings for panel in crossing.panels):
                self._exposed_by[panel] |= {name}
        self._free_standing = {panel for panel, cells in self._exposed_by.items() if not cells}

    def _near(self, geometry: shapely.Geometry) -> list[str]:
        near = self._tree.query(geometry, "dwithin", SPREAD_GAP + SLACK)
        return [self._names[index] for index in sorted(near)]

    def _split(self, panel: Panel) -> Iterator[tuple[Panel, frozenset[str]]]:
        """Cut a panel where the cells along it change: each stretch has its own clock."""
        spans = [
            (min(overlap.on_segment), max(overlap.on_segment), name)
            for name in self._near(panel.line)
            for part in self._cells[name].parts
            for overlap in alongside(segments_of([panel]), part.edges, TOUCHING, SPREAD_GAP)
        ]
        cuts = sorted({0.0, 1.0, *(round(share, 9) for span in spans for share in span[:2])})
        for start, end in pairwise(cuts):
            piece = stretch(panel.wall, panel.segment, start, end)
            if piece.line.length > SLACK:
                cells = {name for low, high, name in spans if low < (start + end) / 2 < high}
                # A wall's short return, or the end of a thick one, goes with the cells beside it.
                ends = (set(self._near(end)) for end in piece.line.boundary.geoms)
                yield piece, frozenset(cells or set.intersection(*ends))

    def _find_crossings(self, name: str) -> list[_Crossing]:
        outline = self._outlines[name]
        centre = shapely.get_coordinates(outline.centroid)[0]
        near = np.sort(self._panel_tree.query(outline, "dwithin", SPREAD_GAP + TOUCHING))
        panels = [self._panels[index] for index in near]
        crossings = []
        for other in self._near(outline):
            if not self._cells[name].is_beside(self._cells[other]):
                continue
            if not panels and not self._speed:  # every way is then the same
                crossings.append(_Crossing(other, 0.0, frozenset()))
                continue
            both = (*self._cells[name].parts, *self._cells[other].parts)
            for way in ways_between(outline, self._outlines[other], SPREAD_GAP, panels):
                run = float(np.hypot(*(way.starts - centre).T).min())
                delay = run / self._speed if self._speed else 0.0
                crossings.append(_Crossing(other, delay, self._covering(way, both)))
                if not crossings[-1].panels:
                    self.low_walls.update(panel.wall.name for panel in way.panels)
        return crossings

    def _covering(self, way: Way, parts: Sequence[Part]) -> frozenset[Panel]:
        """Return the panels that cover every facade. A cell on a terrace shows that much more."""
        foot = float(np.median(self._ground.level(*way.starts.T))) + _TERRACE
        return way.covering(max(p.facade_height + max(0.0, p.ground - foot) for p in parts))

    def is_left_to_speed(self, fire: str, fuel: str, standing: frozenset[Panel]) -> bool:
        """Return True if two cells touch with no wall left between, so that heat adds nothing."""
        crossings = (c for c in self._crossings.get(fire, ()) if c.neighbour == fuel)
        is_open = any(crossing.panels.isdisjoint(standing) for crossing in crossings)
        return is_open and bool(self._outlines[fire].dwithin(self._outlines[fuel], TOUCHING))

    def are_parted(self, fire: str, fuel: str, standing: frozenset[Panel]) -> bool:
        """Return True if standing walls cover all the facades that a building turns to a fire."""
        crossings = (c for c in self._crossings.get(fire, ()) if c.neighbour == fuel)
        if self._cells[fuel].kind != "building" or any(
            c.panels.isdisjoint(standing) for c in crossings
        ):
            return False
        return not any(panels.isdisjoint(standing) for panels in self._walls_between(fire, fuel))

    def _find_walls_between(self, fire: str, fuel: str) -> list[frozenset[Panel]]:
        """Return sets of panels, of each of which one must stand for the two cells to be parted."""
        needed = []
        for one, other in product(self._cells[fire].parts, self._cells[fuel].parts):
            room = shapely.MultiPolygon([one.outline, other.outline]).convex_hull
            near = np.sort(self._panel_tree.query(room, "dwithin", TOUCHING))
            needed.append(frozenset(panels := [self._panels[index] for index in near]))
            ways = (
                facing_ways(one.outline, other.outline, room.length / 2, panels) if panels else ()
            )
            needed += (self._covering(way, (one, other)) for way in ways)
        return needed

    def spread_from(self, starts: Collection[str], ignites: Ignites, heats: Heats) -> Spread:
        """Follow a fire from some cells."""
        burns: dict[str, tuple[float, float]] = {}
        falls: dict[Panel, float] = {}
        events = []
        pending: list[tuple[float, str, str]] = [(0.0, start, "") for start in sorted(starts)]
        while pending:
            time, cell, cause = heapq.heappop(pending)
            if cell in burns:
                continue
            fuel = self._cells[cell]
            burns[cell] = (time, time + (fuel.duration if cause else fuel.duration_as_start))
            events += [
                Event(time, "ignition", cell, cause or None),
                Event(burns[cell][1], "burn_out", cell),
            ]
            earlier_falls, falls = falls, self._fall_times(burns)
            # If a new fire brings down a wall of an earlier cell, every way is tried again.
            for source in [cell] if falls == earlier_falls else burns:
                lit, out = burns[source]
                for neighbour, delay, panels in self._crossings.get(source, ()):
                    if neighbour in burns:
                        continue
                    opens = [falls.get(panel, math.inf) for panel in panels]
                    # A slow fire is late, but it has run through the cell when that burns out.
                    arrival = max(min(lit + delay, out), time, *opens)
                    if arrival <= out and arrival < math.inf:
                        heapq.heappush(pending, (arrival, neighbour, source))
            while pending and pending[0][1] in burns:
                heapq.heappop(pending)
            # Before the next cell catches through a wall, heat may cross a gap.
            next_arrival = pending[0][0] if pending else math.inf
            moments_so_far = (
                self._moments(burns, falls, set(), heats) if next_arrival > time else ()
            )
            for at, longest, moment in moments_so_far:
                if time <= at < next_arrival and (heated := ignites(moment, longest)):
                    pending += [(at, name, nearest) for name, nearest in heated]
                    heapq.heapify(pending)
                    break
        handovers = {(event.cause, event.time) for event in events if event.cause}
        timed = list(self._moments(burns, falls, handovers, heats))
        failures = {panel: time for panel, time in falls.items() if self._exposed_by[panel]}
        for time, _, moment in timed:
            for panel in self._free_standing.difference(moment.panels):
                failures.setdefault(panel, time)
        events += {Event(time, "wall_failure", panel.wall.name) for panel, time in failures.items()}
        order = {"burn_out": 0, "wall_failure": 1, "ignition": 2}
        events.sort(key=lambda e: (e.time, order[e.kind], e.subject * (e.kind != "ignition")))
        events = [event for event in events if event.time < math.inf]
        moments = tuple(dict.fromkeys(moment for *_, moment in timed))
        return Spread(moments, tuple(events), max(out for _, out in burns.values()))

    def _fall_times(self, burns: Mapping[str, tuple[float, float]]) -> dict[Panel, float]:
        """Return when each panel's rating, from its first exposure, runs out during a fire."""
        falls = {}
        for panel, cells in self._exposed_by.items():
            fires = [burns[cell] for cell in (cells or burns) if cell in burns]
            if fires:
                limit = min(lit for lit, _ in fires) + panel.wall.endurance
                if times := [max(limit, lit) for lit, out in fires if out > limit + SLACK]:
                    falls[panel] = min(times)
        return falls

    def _moments(
        self,
        burns: Mapping[str, tuple[float, float]],
        falls: Mapping[Panel, float],
        handovers: set[tuple[str, float]],
        heats: Heats,
    ) -> Iterator[tuple[float, float, Moment]]:
        """Yield each moment after its time and the duration of its longest fire."""
        lost: set[Panel] = set()  # to the heat of fires that are not beside them
        for time in sorted(
            {*falls.values(), *(time for burn in burns.values() for time in burn)} - {math.inf}
        ):
            ignited = frozenset(cell for cell, (lit, _) in burns.items() if lit <= time)
            alight = {cell for cell in ignited if time < burns[cell][1]}
            # A cell that lights the next as it burns out burns with it for that instant.
            ending = {cell for cell in ignited - alight if (cell, time) in handovers}
            for burning in filter(None, (ending and alight | ending, alight)):
                duration = round(max(burns[cell][1] - burns[cell][0] for cell in burning), 6)
                sure, weak = self._by_rating(burning, duration, falls, time, lost)
                moment = Moment(tuple(sorted(burning)), sure, ignited)
                lost |= heats(moment, duration, weak)
                standing = {*sure, *(panel for panel in weak if panel not in lost)}
                panels = tuple(panel for panel in self._panels if panel in standing)
                yield time, duration, moment._replace(panels=panels)

    def _by_rating(
        self,
        burning: set[str],
        duration: float,
        falls: Mapping[Panel, float],
        time: float,
        lost: set[Panel],
    ) -> tuple[tuple[Panel, ...], tuple[Panel, ...]]:
        """Return the panels that their rating holds up at a time, then those that stand if cold."""
        sure, weak = list[Panel](), list[Panel]()
        for panel, cells in self._exposed_by.items():
            is_covered = falls.get(panel, math.inf) > time
            if cells & burning:
                sure += [panel] if is_covered else []
            elif panel not in lost and (is_covered or not cells):
                # A wall whose cells do not burn has no clock: it is judged as in any scenario.
                is_sure = panel.wall.endurance >= duration if cells else is_covered
                (sure if is_sure else weak).append(panel)
        return tuple(sure), tuple(weak)
