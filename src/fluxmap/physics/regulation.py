"""Effect thresholds and gravity (arrêté du 29 septembre 2005), and the 1510 siting rules."""

from dataclasses import dataclass
from typing import Literal

from fluxmap.text import Text

FLUX_UNIT = "kW/m²"
DOSE_UNIT = "(kW/m²)^(4/3)·s"
DEFAULT_THRESHOLDS = (3.0, 5.0, 8.0, 16.0, 20.0)
DOMINO_FLUX = 8.0


@dataclass(frozen=True)
class Intensity:
    """A level of harm to people, reached by a steady flux or by a brief dose."""

    code: str
    flux: float
    dose: float
    meaning: Text

    def threshold_in(self, unit: str) -> float:
        return self.dose if unit == DOSE_UNIT else self.flux


SEI = Intensity(
    "SEI",
    3.0,
    600.0,
    Text("irreversible effects, significant danger", "effets irréversibles, dangers significatifs"),
)
SEL = Intensity(
    "SEL", 5.0, 1000.0, Text("lethal effects, grave danger", "effets létaux, dangers graves")
)
SELS = Intensity(
    "SELS",
    8.0,
    1800.0,
    Text(
        "significant lethal effects, very grave danger",
        "effets létaux significatifs, dangers très graves",
    ),
)
INTENSITIES = (SEI, SEL, SELS)

STRUCTURAL_EFFECTS = {
    5.0: Text("significant window breakage", "destructions de vitres significatives"),
    8.0: Text("domino effects, grave damage", "effets domino, dégâts graves"),
    16.0: Text("very grave damage, concrete aside", "dégâts très graves, hors structures béton"),
    20.0: Text(
        "very grave damage to concrete, which holds for hours",
        "dégâts très graves au béton, qui tient plusieurs heures",
    ),
    200.0: Text(
        "concrete ruined within tens of minutes", "ruine du béton en quelques dizaines de minutes"
    ),
}


def intensity_of(threshold: float, unit: str) -> Intensity | None:
    """Return the intensity that a flux or dose threshold stands for, if any."""
    for intensity in INTENSITIES:
        if threshold == intensity.threshold_in(unit):
            return intensity
    return None


NOT_ASSESSED = "not assessed"

# From the least grave; results carry the keys.
GRAVITY_CLASSES = {
    NOT_ASSESSED: Text("not assessed", "non évaluée"),
    "modéré": Text("moderate", "modéré"),
    "sérieux": Text("serious", "sérieux"),
    "important": Text("important", "important"),
    "catastrophique": Text("catastrophic", "catastrophique"),
    "désastreux": Text("disastrous", "désastreux"),
}


def gravity_class(in_sels: float, in_sel: float, in_sei: float, *, lethal_off_site: bool) -> str:
    """Class the persons exposed off site. Each count includes the zones nested in it.

    The arrêté leaves open 10 in SELS, 10 in SEL and 100 in SEI: each takes the graver class.
    """
    if in_sels >= 10 or in_sel > 100 or in_sei > 1000:
        return "désastreux"
    if in_sels > 1 or in_sel >= 10 or in_sei >= 100:
        return "catastrophique"
    if in_sels > 0 or in_sel > 1 or in_sei >= 10:
        return "important"
    if lethal_off_site or in_sei >= 1:
        return "sérieux"
    return "modéré"


@dataclass(frozen=True)
class Category:
    """A kind of neighbour, and the flux that the 1510 siting rules keep away from it."""

    name: Text
    limit: float | None  # kW/m²; None when the rules do not name it
    kind: Literal["building", "way", "other"]  # a building is inhabited; a way has no floors


CATEGORIES = {
    "dwelling": Category(Text("dwelling", "habitation"), 5.0, "building"),
    "third_party": Category(Text("third-party building", "bâtiment de tiers"), 5.0, "building"),
    "road": Category(Text("road", "voie de circulation"), 5.0, "way"),
    "erp": Category(
        Text("public building (ERP)", "établissement recevant du public (ERP)"), 3.0, "building"
    ),
    "high_rise": Category(
        Text("high-rise building", "immeuble de grande hauteur (IGH)"), 3.0, "building"
    ),
    "railway": Category(Text("passenger railway", "voie ferrée ouverte aux voyageurs"), 3.0, "way"),
    "waterway": Category(Text("waterway", "voie d'eau"), 3.0, "way"),
    "trunk_road": Category(Text("trunk road", "route à grande circulation"), 3.0, "way"),
    "other": Category(Text("other", "autre"), None, "other"),
}
