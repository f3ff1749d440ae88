"""The highest effect of several sources at each point."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fluxmap.physics.passages import Passage
from fluxmap.radiation.layout import Floats
from fluxmap.records import TableRows
from fluxmap.regulation.thresholds import SELS
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.peaks import probe_on
from fluxmap.scenarios.sources.source import Silhouette, SimpleSource, Source
from fluxmap.site.options import Options
from fluxmap.text import tr


class Envelope(Source):
    """Its values are in the first measure that it has. Others join its zones by their intensity."""

    measured_from = tr("from the origin of the scenario that reaches farthest")

    def __init__(self, members: Iterable[Source], options: Options) -> None:
        self._parts = tuple(dict.fromkeys(part for member in members for part in member.parts))
        measures = {part.measure for part in self._parts}
        effect = self._parts[0].measure.effect
        self.measure = next(measure for measure in effect.measures if measure in measures)
        self._alike = [part for part in self._parts if part.measure is self.measure]
        self.drawn, self.traced = options.thresholds, options.traced_thresholds
        if not any(isinstance(part, Flames) for part in self._parts):  # no other is known
            self.drawn = self.traced = sorted(
                {*self.measure.limits, *(t for p in self._alike for t in p.traced)}
            )
        self.origins = [origin for part in self._alike for origin in part.origins]

    @property
    def parts(self) -> Sequence[SimpleSource]:
        return self._parts

    def values(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        return np.asarray(reduce(np.maximum, (part.values(x, y, height) for part in self._alike)))

    def flux(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        return np.asarray(reduce(np.maximum, (part.flux(x, y, height) for part in self._alike)))

    def top_over(self, place: shapely.Geometry) -> float:
        return max(part.top_over(place) for part in self._alike)

    def silhouettes(self, line: shapely.LineString) -> Iterable[Silhouette]:
        return dict.fromkeys(flame for part in self._alike for flame in part.silhouettes(line))

    def passages(self) -> Iterable[Passage]:
        return (passage for part in self._parts for passage in part.passages())

    def rows(self, scenario: str) -> TableRows:
        return {}


class Together(Envelope):
    """One phenomenon in parts: fires that burn together, then some of them by themselves."""

    measured_from = tr("from the nearest fire")

    def __init__(self, parts: Sequence[SimpleSource], options: Options) -> None:
        super().__init__(parts, options)
        self.origins = list(dict(self.origins).items())
        self.burning = frozenset[str]().union(*(part.burning for part in parts))
        self.duration = parts[0].duration

    @property
    def main_parts(self) -> Sequence[SimpleSource]:
        return self.parts[:1]

    def may_strike(self, outlines: Sequence[shapely.Geometry]) -> Iterable[int]:
        """Its zones are only united, so the heat of its imported fires is added here."""
        joint, *others = self.parts
        adding = [joint, *(part for part in others if not isinstance(part, Flames))]
        for at, outline in enumerate(outlines if len(adding) > 1 else ()):
            probe = probe_on(outline, joint.zone_height, joint.zone_height, joint.footprint)
            if sum(part.estimate_on([probe]) for part in adding) >= SELS.flux:
                yield at

    def rows(self, scenario: str) -> TableRows:
        joint = self.parts[0]
        return joint.rows(scenario) if isinstance(joint, Flames) else {}
