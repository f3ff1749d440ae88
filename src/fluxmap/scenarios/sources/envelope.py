"""The highest effect of several sources at each point."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fluxmap.physics.passages import Passage
from fluxmap.radiation.layout import Floats
from fluxmap.records import TableRows
from fluxmap.regulation.thresholds import FLUX
from fluxmap.scenarios.sources.source import Silhouette, SimpleSource, Source
from fluxmap.site.options import Options
from fluxmap.text import tr


class Envelope(Source):
    """Its values are steady fluxes. Doses join its zones and its readings, by their intensity."""

    measure = FLUX
    measured_from = tr("from the origin of the scenario that reaches farthest")

    def __init__(self, members: Iterable[Source], options: Options) -> None:
        self._parts = tuple(dict.fromkeys(part for member in members for part in member.parts))
        self._steady = [part for part in self._parts if part.measure is FLUX]
        self.drawn, self.traced = options.thresholds, options.traced_thresholds
        self.origins = [origin for part in self._steady for origin in part.origins]

    @property
    def parts(self) -> Sequence[SimpleSource]:
        return self._parts

    def values(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        return np.asarray(reduce(np.maximum, (part.values(x, y, height) for part in self._steady)))

    flux = values

    def top_over(self, place: shapely.Geometry) -> float:
        return max(part.top_over(place) for part in self._steady)

    def silhouettes(self, line: shapely.LineString) -> Iterable[Silhouette]:
        return dict.fromkeys(flame for part in self._steady for flame in part.silhouettes(line))

    def passages(self) -> Iterable[Passage]:
        return (passage for part in self._parts for passage in part.passages())

    def rows(self, scenario: str) -> TableRows:
        return {}
