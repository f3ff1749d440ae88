"""How many persons each neighbour holds: as given, or from its dwellings, traffic or area."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.regulation.counting import RATE_OF, RATES

GIVEN, MISSING = "given", "missing"
HECTARE = 10_000.0

# A building past either may hold more than the one dwelling that it is counted for.
_HOUSE_AREA, _HOUSE_HEIGHT = 300.0, 9.0


class Count(NamedTuple):
    basis: str  # GIVEN, MISSING or a key of RATES
    quantity: float = 0.0  # dwellings, km or ha; of a count that is given, its share
    rate: float | None = None  # or that count
    traffic: float | None = None
    is_complete: bool = True
    homes: float = 0.0  # how many dwellings share it
    least_share: float = 0.0  # that counts once any of it is reached

    def part(self, share: float) -> "Count":
        """Return the count of a share of the plan. A dwelling that is reached counts whole."""
        if self.homes and share:
            share = min(1.0, max(1, math.ceil(round(share * self.homes, 6))) / self.homes)
        return self._replace(
            quantity=max(share, self.least_share) * self.quantity if share else 0.0
        )

    @property
    def persons(self) -> float:
        traffic = 1.0 if self.traffic is None else self.traffic
        per = RATES[self.basis].per if self.basis in RATES else 1.0
        return self.quantity * (self.rate or 0.0) * traffic / per


class Census:
    def __init__(
        self, neighbours: Sequence[Neighbour], changes: Iterable[tuple[str, float]]
    ) -> None:
        self.rates = {key: rate.persons for key, rate in RATES.items()} | dict(changes)
        self.count = cache(self._count)
        # Fields alone give no gravity class, and neither do probes or the site's own offices.
        self.knows_neighbours = any(
            n.is_off_site and n.has_people and (n.category or n.is_inhabited or n.persons == 0)
            for n in neighbours
        )

    def of_open_land(self, area: float) -> Count:
        return Count("open_land", area / HECTARE, self.rates["open_land"])

    def _count(self, neighbour: Neighbour) -> Count:
        plan, dwellings, basis = (
            neighbour.plan,
            neighbour.dwellings,
            RATE_OF.get(neighbour.category or ""),
        )
        parts = max(shapely.get_num_geometries(plan), neighbour.drawn_parts)
        houses = float(parts) if basis == "dwelling" else 0.0
        if not math.isnan(neighbour.persons):
            least = _HOUSE_AREA / max(plan.area, _HOUSE_AREA) if houses else 0.0
            homes = dwellings if dwellings > 0 else houses if houses > 1 else 0.0
            return Count(GIVEN, 1.0, neighbour.persons, homes=homes, least_share=least)
        if dwellings > 0:
            is_complete = neighbour.category in ("dwelling", "high_rise")
            return Count(
                "dwelling", dwellings, self.rates["dwelling"], None, is_complete, dwellings
            )
        if houses:
            is_tall = any(volume.top > _HOUSE_HEIGHT for volume in neighbour.volumes)
            is_complete = not is_tall and plan.area <= houses * _HOUSE_AREA
            return Count("dwelling", houses, self.rates["dwelling"], None, is_complete, houses)
        if basis and RATES[basis].measure == "ha" and plan.area:
            return Count(basis, plan.area / HECTARE, self.rates[basis])
        if basis and RATES[basis].measure == "km" and plan.length and neighbour.traffic >= 0:
            return Count(basis, _way_length(plan) / 1000, self.rates[basis], neighbour.traffic)
        return Count(MISSING, is_complete=False)


def _way_length(way: shapely.Geometry) -> float:
    """A way drawn as an area is as long as the rectangle of the same area and perimeter."""
    if not way.area:
        return float(way.length)
    parts = shapely.get_parts(way)
    half = shapely.length(parts) / 2
    return float((half + np.sqrt(np.maximum(0, half**2 - 4 * shapely.area(parts)))).sum() / 2)
