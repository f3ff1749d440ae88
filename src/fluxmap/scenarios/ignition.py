"""Find the fuels that the fires alight set on fire across a gap, by their heat alone."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

import numpy as np
import shapely

from fluxmap.regulation.thresholds import SELS
from fluxmap.scenarios.flames.sizing import Flame, outline_of, structure_top
from fluxmap.scenarios.screens.facades import AGAINST_WALL, DOMINO_STEP, OUTSIDE, facades, roof
from fluxmap.scenarios.sources.peaks import probe_on, within_reach
from fluxmap.scenarios.sources.source import Probe, SimpleSource
from fluxmap.scenarios.spread import Cells, Moment

_GLANCE = 8  # one point of a probe in so many is tried first


class Ignition:
    """`burning` gives a moment's source, from its longest fire and whether flames are common."""

    def __init__(
        self,
        flames: Mapping[str, Sequence[Flame]],
        cells: Cells,
        burning: Callable[[Moment, float, bool], SimpleSource],
        bund_top: float,
    ) -> None:
        self._flames, self._burning, self._names = flames, burning, list(flames)
        self._outlines = {name: outline_of(parts) for name, parts in flames.items()}
        self._tops = {name: structure_top(flames[name][0].fire, bund_top) for name in flames}
        self._tree = shapely.STRtree(list(self._outlines.values()))
        self.ignites, self._is_barred = cache(self._find_ignited), cache(cells.bars_heat)

    def _find_ignited(self, moment: Moment, duration: float) -> list[tuple[str, str]]:
        """Return each fuel that catches fire in a moment, with the nearest fire that heats it."""
        # Sizing common flames is slow, and needless if the flames alone set a fuel alight.
        alone = list(self._heated(moment, duration, False))
        return alone or list(self._heated(moment, duration, True))

    def _heated(
        self, moment: Moment, duration: float, is_common: bool
    ) -> Iterator[tuple[str, str]]:
        if len(moment.ignited) == len(self._names):
            return
        tops, floor = np.array(list(self._tops.values())) + OUTSIDE, SELS.flux
        near = within_reach(self._burning(moment, duration, is_common), self._tree, tops, floor)
        for name in (self._names[i] for i in near if self._names[i] not in moment.ignited):
            causes = [
                fire for fire in moment.burning if not self._is_barred(fire, name, moment.panels)
            ]
            if causes:
                source = self._burning(moment._replace(burning=tuple(causes)), duration, is_common)
                if _gets(floor, source, self._probes(name, source)):
                    outline = self._outlines[name]
                    yield name, min(causes, key=lambda fire: self._outlines[fire].distance(outline))

    def _probes(self, name: str, source: SimpleSource) -> list[Probe]:
        """Lay probes on a fuel's facades, and on a bund's open top. A roof passes no fire on."""
        outline, top, fires = self._outlines[name], self._tops[name], source.footprint
        top = source.top_over(outline) if math.isnan(top) else top
        stretches = facades(name, outline, 0.0, top, source.standing_near(outline, AGAINST_WALL))
        probes = [probe_on(line, bottom, top, fires, DOMINO_STEP) for line, bottom in stretches]
        if (
            self._flames[name][0].fire.kind == "bund"
            and not (pool := roof(outline, fires)).is_empty
        ):
            probes.append(probe_on(pool, top + OUTSIDE, top + OUTSIDE, fires, DOMINO_STEP))
        return probes


def _gets(flux: float, source: SimpleSource, probes: Sequence[Probe]) -> bool:
    """Most fuels that catch do so by far, so a few points spare the search for the peak."""
    glances = (source.values(p.plan[::_GLANCE, 0], p.plan[::_GLANCE, 1], p.highest) for p in probes)
    if any(values.max() >= flux for values in glances):
        return True
    return any(peak.value >= flux for peak in source.peaks(probes, flux, "max"))
