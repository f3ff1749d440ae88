"""Find the fuels that the fires alight set on fire across a gap, by their heat alone."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np
import shapely

from fluxmap.regulation.thresholds import SELS
from fluxmap.scenarios.burning import Burner
from fluxmap.scenarios.cells import Cell, Cells
from fluxmap.scenarios.screens.facades import AGAINST_WALL, DOMINO_STEP, OUTSIDE, facades, roof
from fluxmap.scenarios.sources.peaks import probe_on, within_reach
from fluxmap.scenarios.sources.source import Probe, SimpleSource
from fluxmap.scenarios.spread import Moment, Partitions
from fluxmap.site.options import Receiver

_IGNITING = SELS.flux


class Ignition:
    """Says which fuels catch fire in a moment of a spread. Spreads share moments, so it is kept."""

    def __init__(self, cells: Cells, partitions: Partitions, burner: Burner) -> None:
        self._cells, self._partitions, self._burner = cells, partitions, burner
        self._names = list(cells)
        self._tree = shapely.STRtree([cell.outline for cell in cells.values()])
        self._tops = np.array([cell.top for cell in cells.values()]) + OUTSIDE
        self.ignites = cache(self._find_ignited)

    def _find_ignited(self, moment: Moment, duration: float) -> list[tuple[str, str]]:
        """Return each fuel that catches fire in a moment, with the nearest fire that heats it."""
        if len(moment.ignited) == len(self._names):
            return []
        # From the quickest search. The fuels that it misses are tried again in the next moment.
        if len(moment.burning) > 1 and (lit := self._lit_by_one_fire(moment, duration)):
            return lit
        lit = list(self._heated(moment, duration, is_common=False))
        return lit or list(self._heated(moment, duration, is_common=True))

    def _lit_by_one_fire(self, moment: Moment, duration: float) -> list[tuple[str, str]]:
        """Return what each fire would light by itself, which many moments have in common."""
        alone = (Moment((fire,), moment.panels, frozenset([fire])) for fire in moment.burning)
        lit = (pair for each in alone for pair in self.ignites(each, duration))
        return list({fuel: fire for fuel, fire in lit if fuel not in moment.ignited}.items())

    def _heated(
        self, moment: Moment, duration: float, *, is_common: bool
    ) -> Iterator[tuple[str, str]]:
        standing, partitions = frozenset(moment.panels), self._partitions
        for name in self._within_reach(moment, duration, is_common):
            fuel = self._cells[name]
            gaps = {
                fire: self._cells[fire].outline.distance(fuel.outline)
                for fire in moment.burning
                if self._cells[fire].is_beside(fuel)
                and not partitions.is_left_to_speed(fire, name, standing)
            }
            fires = sorted(gaps, key=gaps.__getitem__)
            lights = partial(self._lights, fuel, moment, duration, is_common)
            facing = [fire for fire in fires if not partitions.are_parted(fire, name, standing)]
            if lights(facing, is_on_top=False):
                yield name, facing[0]
            elif fuel.has_open_top and lights(fires, is_on_top=True):
                yield name, fires[0]

    def _within_reach(self, moment: Moment, duration: float, is_common: bool) -> list[str]:
        """Return the fuels that could catch if nothing hid the flames."""
        near: Iterable[int] = range(len(self._names))  # an imported fire's heat has no end
        if not any(self._cells[name].zones for name in moment.burning):
            flames = self._burner.flames((moment,), duration, is_common=is_common)
            near = within_reach(flames, self._tree, self._tops, _IGNITING) if flames else ()
        return [self._names[i] for i in sorted(near) if self._names[i] not in moment.ignited]

    def _lights(
        self,
        fuel: Cell,
        moment: Moment,
        duration: float,
        is_common: bool,
        fires: Sequence[str],
        *,
        is_on_top: bool,
    ) -> bool:
        """Tell whether some fires give a fuel 8 kW/m² on its open top, or on its facades."""
        needed = _IGNITING
        for zones in filter(None, (self._cells[fire].zones for fire in fires)):
            needed -= zones.estimate_on(_probes(fuel, zones, is_on_top))
        if needed <= 0:
            return True
        receiver: Receiver = "horizontal" if is_on_top else "max"
        # A dim flame can hide a bright one, but they neither start nor end together.
        for burning in (fires, *([name] for name in self._burner.hidden_by_dimmer(fires))):
            some = (moment._replace(burning=tuple(sorted(burning))),)
            flames = self._burner.flames(some, duration, is_common=is_common)
            if flames and flames.gives(needed, _probes(fuel, flames, is_on_top), receiver):
                return True
        return False


def _probes(fuel: Cell, source: SimpleSource, is_on_top: bool) -> list[Probe]:
    outline, top, fires = fuel.outline, fuel.top, source.footprint
    if is_on_top:
        surface = roof(outline, fires)
        return (
            []
            if surface.is_empty
            else [probe_on(surface, top + OUTSIDE, top + OUTSIDE, fires, DOMINO_STEP)]
        )
    top = source.top_over(outline) if math.isnan(top) else top
    against = source.standing_near(outline, AGAINST_WALL)
    stretches = facades(fuel.hazard.structures[0].name, outline, 0.0, top, against)
    return [probe_on(line, bottom, top, fires, DOMINO_STEP) for line, bottom in stretches]
