"""The kinds of neighbour, and the flux that the siting rules' two lists keep away from each."""

from dataclasses import dataclass
from typing import Literal

from fluxmap.regulation.thresholds import INTENSITIES, SEI
from fluxmap.text import Text, tr


@dataclass(frozen=True)
class Category:
    name: Text
    limit: float | None  # kW/m²; None when the lists do not name it
    kind: Literal["building", "way", "land", "other"]  # a way and land have no floors
    may_be_exempt: bool = False  # when it serves the site


CATEGORIES = {
    "dwelling": Category(tr("dwelling"), 5.0, "building"),
    "third_party": Category(tr("third-party building"), 5.0, "building", True),
    "housing_land": Category(tr("land zoned for housing"), 5.0, "land"),
    "road": Category(tr("road"), 5.0, "way", True),
    "trail": Category(tr("walking trail"), 5.0, "way", True),
    "erp": Category(tr("public building (ERP)"), 3.0, "building", True),
    "high_rise": Category(tr("high-rise building"), 3.0, "building"),
    "railway": Category(tr("passenger railway"), 3.0, "way"),
    "waterway": Category(tr("waterway"), 3.0, "way"),
    "basin": Category(tr("basin"), 3.0, "land", True),
    "trunk_road": Category(tr("trunk road"), 3.0, "way"),
    "open_land": Category(tr("fields, forest, waste land"), None, "land"),
    "little_used": Category(tr("land little used"), None, "land"),
    "busy_land": Category(tr("busy land"), None, "land"),
    "other": Category(tr("other"), None, "other"),
}


def categories_of(*kinds: str) -> list[str]:
    return [key for key, category in CATEGORIES.items() if category.kind in kinds]


def is_over_limit(category: str | None, rank: int) -> bool:
    """Tell whether reaching that many intensities is too much. With no rule, the first is."""
    limit = CATEGORIES[category or "other"].limit or SEI.flux
    return any(level.flux >= limit for level in INTENSITIES[:rank])
