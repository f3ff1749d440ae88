"""The neighbours that the siting rules of rubrique 1510 protect, and from which flux."""

from dataclasses import dataclass
from typing import Literal

from fluxmap.regulation.thresholds import INTENSITIES, SEI
from fluxmap.text import Text, tr


@dataclass(frozen=True)
class Category:
    """A kind of neighbour, and the flux that the 1510 siting rules keep away from it."""

    name: Text
    limit: float | None  # kW/m²; None when the rules do not name it
    kind: Literal["building", "way", "other"]  # a building is inhabited; a way has no floors


CATEGORIES = {
    "dwelling": Category(tr("dwelling"), 5.0, "building"),
    "third_party": Category(tr("third-party building"), 5.0, "building"),
    "road": Category(tr("road"), 5.0, "way"),
    "erp": Category(tr("public building (ERP)"), 3.0, "building"),
    "high_rise": Category(tr("high-rise building"), 3.0, "building"),
    "railway": Category(tr("passenger railway"), 3.0, "way"),
    "waterway": Category(tr("waterway"), 3.0, "way"),
    "trunk_road": Category(tr("trunk road"), 3.0, "way"),
    "other": Category(tr("other"), None, "other"),
}


def is_over_limit(category: str | None, rank: int) -> bool:
    """Tell whether reaching that many intensities is too much. With no rule, the first is."""
    limit = CATEGORIES[category or "other"].limit or SEI.flux
    return any(level.flux >= limit for level in INTENSITIES[:rank])
