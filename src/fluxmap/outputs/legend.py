"""The colours and legend words that every output shares."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fluxmap.regulation.thresholds import (
    FLUX,
    HUMAN_EFFECTS,
    STRUCTURAL_EFFECTS,
    Intensity,
    Measure,
)
from fluxmap.text import Language, Text, number, tr

# Each is darker than the last, so the order survives greyscale printing and colour blindness.
RAMP = {
    0.1: "#fffef5",
    1.5: "#fff7c9",
    3.0: "#ffe070",
    5.0: "#fba238",
    8.0: "#e4522b",
    16.0: "#a11a55",
    20.0: "#560f6b",
    200.0: "#0b0420",
}
ZONE_OPACITY = 0.8
OPACITY_OVER_BACKGROUND = 0.55


class Symbol(NamedTuple):
    """How one kind of site feature is drawn. Widths are in millimetres."""

    label: Text
    fill: str | None
    stroke: str
    width: float
    is_dashed: bool = False


FIRE = Symbol(tr("Fire in this scenario"), "#35302f", "#ffffff", 0.25)
OTHER_FIRE = Symbol(tr("Other possible fire"), "#a89f98", "#4d4541", 0.25)
ANY_FIRE = OTHER_FIRE._replace(label=tr("Possible fire"))
BUILDING = Symbol(tr("Building or tank"), "#d9dadc", "#77797d", 0.15)
SCREEN = Symbol(tr("Building credited as a screen"), "#b7cbdd", "#0b4f8a", 0.3)
WALL = Symbol(tr("Wall or bank"), None, "#0a72c4", 0.9)
FALLEN_WALL = Symbol(tr("Wall not credited"), None, "#0a72c4", 0.45, True)
BOUNDARY = Symbol(tr("Site boundary"), None, "#14171a", 0.45, True)
TARGET = Symbol(tr("Target"), "#ffffff", "#00695c", 0.45)
OFF_SITE = Symbol(tr("Zone off site"), None, "#14171a", 0.3)
REACHED = Symbol(
    tr("Target reached, at some height"),
    "#ff2d95",
    "#14171a",
    0.3,
)
DOMINO = Symbol(tr("Domino effect"), "#00e0ff", "#14171a", 0.3)

VESSEL = Symbol(tr("Gas vessels"), "#ffffff", "#a11a55", 0.5)
IMPORTED = Symbol(tr("Imported distances"), None, "#e4522b", 0.7)
FORMER = Symbol(tr("Zones of the earlier state"), None, "#565b61", 0.5, True)
SECTION = Symbol(tr("Section line"), None, "#14171a", 0.3)
PARCEL = Symbol(tr("Parcel"), None, "#a3a08f", 0.1)
ROAD = Symbol(tr("Road, railway or waterway"), None, "#8a8f96", 0.4)

TITLE = tr("Thermal effect zones")
THRESHOLDS = tr("Thresholds of the arrêté du 29 septembre 2005")
PEOPLE = tr("People: {effect}")
STRUCTURES = tr("Structures: {effect}")


@cache
def colour_of(flux: float) -> str:
    """Return a threshold's colour. One that is not in the ramp falls between its neighbours."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in RAMP.values()])
    mixed = [np.interp(math.log(flux), np.log(list(RAMP)), channel) for channel in channels.T]
    return "#" + bytes(round(value) for value in mixed).hex()


def darker(colour: str) -> str:
    return "#" + bytes(round(0.62 * value) for value in bytes.fromhex(colour[1:])).hex()


class Level(NamedTuple):
    """A threshold as legends show it."""

    threshold: float
    measure: Measure
    is_merged: bool = False  # it stands for a flux and its matching dose

    @classmethod
    def of_intensity(cls, intensity: Intensity) -> "Level":
        return cls(intensity.flux, FLUX, is_merged=True)

    @property
    def intensity(self) -> Intensity:
        """The intensity that starts exactly there, if any."""
        is_exact = self.threshold in self.measure.limits
        return self.measure.intensity(self.threshold) if is_exact else Intensity.NONE

    @property
    def fill(self) -> str:
        return colour_of(self.intensity.flux if self.intensity else self.threshold)

    @property
    def stroke(self) -> str:
        return darker(self.fill)

    def value(self, lang: Language) -> str:
        return f"{number(self.threshold, lang)} {self.measure.unit}"

    def tag(self, lang: Language) -> str:
        """The few characters that label its edge on a map."""
        if self.intensity and (self.is_merged or self.measure is not FLUX):
            return self.intensity.name
        return self.value(lang)

    def heading(self, lang: Language) -> str:
        if not self.intensity:
            return self.value(lang)
        if self.is_merged:
            either = tr("{flux} or dose {dose}")
            both = either.format(flux=self.value(lang), dose=self.intensity.dose)
            return f"{self.intensity.name} – {both(lang)}"
        return f"{self.value(lang)} – {self.intensity.name}"

    def meanings(self, lang: Language) -> list[str]:
        """What the arrêté du 29 septembre 2005 attaches to it."""
        lines = [PEOPLE.format(effect=HUMAN_EFFECTS[self.intensity])] if self.intensity else []
        if self.measure is FLUX and self.threshold in STRUCTURAL_EFFECTS:
            lines.append(STRUCTURES.format(effect=STRUCTURAL_EFFECTS[self.threshold]))
        return [line(lang) for line in lines]
