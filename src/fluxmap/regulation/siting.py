"""The kinds of neighbour, and the flux that the siting rules' two lists keep away from each."""

from dataclasses import dataclass
from typing import Literal

from fluxmap.regulation.thresholds import SEI, SEL, Intensity
from fluxmap.text import Text, tr


@dataclass(frozen=True)
class Category:
    name: Text
    limit: Intensity | None  # None when the lists do not name it
    kind: Literal["building", "building_land", "way", "land", "service", "other"]
    may_be_exempt: bool = False  # when it serves the site

    @property
    def is_built_on(self) -> bool:
        """Land zoned for housing is a dwelling of unknown height."""
        return self.kind in ("building", "building_land")


CATEGORIES = {
    "dwelling": Category(tr("dwelling"), SEL, "building"),
    "third_party": Category(tr("third-party building"), SEL, "building", True),
    "housing_land": Category(tr("land zoned for housing"), SEL, "building_land"),
    "road": Category(tr("road"), SEL, "way", True),
    "trail": Category(tr("walking trail"), SEL, "way", True),
    "erp": Category(tr("public building (ERP)"), SEI, "building", True),
    "high_rise": Category(tr("high-rise building"), SEI, "building"),
    "railway": Category(tr("passenger railway"), SEI, "way"),
    "waterway": Category(tr("waterway"), SEI, "way"),
    "basin": Category(tr("basin"), SEI, "land", True),
    "trunk_road": Category(tr("trunk road"), SEI, "way"),
    "open_land": Category(tr("fields, forest, waste land"), None, "land"),
    "little_used": Category(tr("land little used"), None, "land"),
    "busy_land": Category(tr("busy land"), None, "land"),
    # What the fire service uses. It holds nobody, and is no neighbour.
    "engine_road": Category(tr("fire engines' road"), None, "service"),
    "engine_stand": Category(tr("fire engines' standing area"), None, "service"),
    "hydrant": Category(tr("hydrant or water reserve"), None, "service"),
    "other": Category(tr("other"), None, "other"),
}


def categories_of(*kinds: str) -> list[str]:
    return [key for key, category in CATEGORIES.items() if category.kind in kinds]
