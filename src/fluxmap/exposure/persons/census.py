"""How many persons each target holds: as given, or from its dwellings, traffic or area."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.regulation.counting import RATE_OF, RATES
from fluxmap.regulation.siting import categories_of
from fluxmap.site.model import TOUCHING, has_own_count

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

    def part(self, share: float) -> "Count":
        """A dwelling that is reached counts whole."""
        if self.homes and share:
            share = min(1.0, max(1, math.ceil(round(share * self.homes, 6))) / self.homes)
        return self._replace(quantity=share * self.quantity)

    @property
    def persons(self) -> float:
        traffic = 1.0 if self.traffic is None else self.traffic
        per = RATES[self.basis].per if self.basis in RATES else 1.0
        return self.quantity * (self.rate or 0.0) * traffic / per


class Census:
    def __init__(self, targets: GeoDataFrame, changes: Iterable[tuple[str, float]]) -> None:
        self.rates = {key: rate.persons for key, rate in RATES.items()} | dict(changes)
        self.counts = [self._count(row) for row in targets.itertuples()]
        self.knows_neighbours = bool(
            (targets["category"].notna() | targets["persons"].notna()).any()
        )
        self.stand_ins = _stand_ins(targets)

    def of_open_land(self, area: float) -> Count:
        return Count("open_land", area / HECTARE, self.rates["open_land"])

    def _count(self, target: Any) -> Count:
        shape, basis = target.geometry, RATE_OF.get(target.category)
        houses = float(shapely.get_num_geometries(shape)) if basis == "dwelling" else 0.0
        is_large = shape.area > houses * _HOUSE_AREA or target.height > _HOUSE_HEIGHT
        if not math.isnan(target.persons):
            homes = target.dwellings if target.dwellings > 0 else houses * (not is_large)
            return Count(GIVEN, 1.0, target.persons, homes=homes)
        if target.dwellings > 0 or (houses and target.dwellings == 0):
            is_all, number = target.category in ("dwelling", "high_rise"), target.dwellings
            return Count("dwelling", number, self.rates["dwelling"], None, is_all, number)
        if houses:
            return Count("dwelling", houses, self.rates["dwelling"], None, not is_large, houses)
        if basis and RATES[basis].measure == "ha" and shape.area:
            return Count(basis, shape.area / HECTARE, self.rates[basis])
        if basis and RATES[basis].measure == "km" and shape.length and target.traffic >= 0:
            return Count(basis, _way_length(shape) / 1000, self.rates[basis], target.traffic)
        return Count(MISSING, is_complete=False)


def _way_length(way: shapely.Geometry) -> float:
    """A way drawn as an area is as long as the rectangle of the same area and perimeter."""
    if not way.area:
        return float(way.length)
    parts = shapely.get_parts(way)
    half = shapely.length(parts) / 2
    return float((half + np.sqrt(np.maximum(0, half**2 - 4 * shapely.area(parts)))).sum() / 2)


def _stand_ins(targets: GeoDataFrame) -> dict[int, list[int]]:
    """For each building of public data, the user's counted points that lie in it."""
    shapes = targets.geometry.to_numpy()
    housed = categories_of("building")
    buildings = np.flatnonzero(targets["derived"] & targets["category"].isin(housed))
    points = np.flatnonzero(has_own_count(targets) & (shapely.length(shapes) == 0))
    found: dict[int, list[int]] = {}
    for point, building in (
        shapely.STRtree(shapes[buildings]).query(shapes[points], "dwithin", TOUCHING).T
    ):
        # A shop's head count does not stand for the flats over it.
        if not targets["dwellings"].iloc[buildings[building]] > 0 or (
            targets["category"].iloc[points[point]]
            == targets["category"].iloc[buildings[building]]
            == "dwelling"
        ):
            found.setdefault(int(buildings[building]), []).append(int(points[point]))
    return found
