"""How many persons each target holds: as given, or from its dwellings, traffic or area."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.regulation.counting import RATE_OF, RATES
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.site.model import TOUCHING, has_own_count

GIVEN, MISSING = "given", "missing"
HECTARE = 10_000.0

# A building past either may hold more than the one dwelling that it is counted for.
_HOUSE_AREA, _HOUSE_HEIGHT = 300.0, 9.0


class Count(NamedTuple):
    basis: str  # GIVEN, MISSING or a key of RATES
    quantity: float = 0.0  # persons if given; else dwellings, km or ha
    rate: float | None = None
    traffic: float | None = None
    is_complete: bool = True

    def part(self, share: float) -> "Count":
        """A dwelling that is reached counts whole."""
        quantity = share * self.quantity
        if self.basis == "dwelling":
            quantity = min(self.quantity, max(math.ceil(round(quantity, 6)), share > 0))
        return self._replace(quantity=quantity)

    @property
    def persons(self) -> float:
        if self.rate is None:
            return self.quantity
        traffic = 1.0 if self.traffic is None else self.traffic
        return self.quantity * self.rate * traffic / RATES[self.basis].per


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
        if not math.isnan(target.persons):
            return Count(GIVEN, target.persons)
        shape, basis = target.geometry, RATE_OF.get(target.category)
        if target.dwellings > 0 or (basis == "dwelling" and target.dwellings == 0):
            is_all = target.category in ("dwelling", "high_rise")
            return Count("dwelling", target.dwellings, self.rates["dwelling"], None, is_all)
        if basis == "dwelling":
            is_large = shape.area > _HOUSE_AREA or target.height > _HOUSE_HEIGHT
            houses = float(shapely.get_num_geometries(shape))
            return Count(basis, houses, self.rates[basis], None, not is_large)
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
    housed = [key for key, category in CATEGORIES.items() if category.kind == "building"]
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
