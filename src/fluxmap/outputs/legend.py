"""The colours and legend words that every output shares."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from fluxmap.regulation.thresholds import HUMAN_EFFECTS, Effect, Intensity, Measure, Threshold
from fluxmap.text import Language, Text, tr

ZONE_OPACITY = 0.8
OPACITY_OVER_BACKGROUND = 0.55


class Symbol(NamedTuple):
    """How one kind of site feature is drawn. Widths are in millimetres."""

    label: Text
    fill: str | None
    stroke: str
    width: float
    line: Literal["solid", "dash", "dot"] = "solid"


FIRE = Symbol(tr("Source of this scenario"), "#35302f", "#ffffff", 0.25)
OTHER_FIRE = Symbol(tr("Other source of danger"), "#a89f98", "#4d4541", 0.25)
ANY_FIRE = OTHER_FIRE._replace(label=tr("Source of danger"))
BUILDING = Symbol(tr("Building or tank"), "#d9dadc", "#77797d", 0.15)
SCREEN = Symbol(tr("Building credited as a screen"), "#b7cbdd", "#0b4f8a", 0.3)
WALL = Symbol(tr("Wall or bank"), None, "#0a72c4", 0.9)
FALLEN_WALL = Symbol(tr("Wall not credited"), None, "#0a72c4", 0.45, "dash")
BOUNDARY = Symbol(tr("Site boundary"), None, "#14171a", 0.45, "dash")
TARGET = Symbol(tr("Target"), "#ffffff", "#00695c", 0.45)
SERVICE = Symbol(tr("Fire engines' road or standing area"), "#ffffff", "#5b2a86", 0.5)
HYDRANT = SERVICE._replace(label=tr("Hydrant or water reserve"))
UNUSABLE = Symbol(tr("Over its limit in at least one fire"), "#5b2a86", "#5b2a86", 1.3)
UNUSABLE_ROAD = UNUSABLE._replace(label=tr("Road over its limit in at least one fire"), fill=None)
ALLOWED = Symbol(tr("Where its centre may lie"), "#a6d9a0", "#1e7d3a", 0.3)
ADVISED = Symbol(tr("Advised wall or move"), None, "#1e7d3a", 0.7, "dash")
STOCK = FIRE._replace(label=tr("The stock, where it is now"))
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
FORMER = Symbol(tr("Zones of the earlier state"), None, "#565b61", 0.6, "dot")
SECTION = Symbol(tr("Section line"), None, "#14171a", 0.3)
POINT = Symbol(tr("Point that is explained"), "#14171a", "#ffffff", 0.3)
CURVE = Symbol(tr("Line of the curve"), None, "#14171a", 0.3, "dot")
PARCEL = Symbol(tr("Parcel"), None, "#a3a08f", 0.1)
ROAD = Symbol(tr("Road, railway or waterway"), None, "#8a8f96", 0.4)

THRESHOLDS = tr("Thresholds of the arrêté du 29 septembre 2005")
PEOPLE = tr("People: {effect}")


def title_of(effects: Iterable[Effect]) -> Text:
    """Return the title of a document that holds the maps of some effects."""
    first, *others = set(effects)
    return tr("Effect zones") if others else first.title


@cache
def colour_of(value: float, measure: Measure) -> str:
    """Return a threshold's colour. One that is not in the ramp falls between its neighbours."""
    ramp = measure.colours
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp.values()])
    mixed = [np.interp(math.log(value), np.log(list(ramp)), channel) for channel in channels.T]
    return "#" + bytes(round(each) for each in mixed).hex()


def darker(colour: str) -> str:
    return "#" + bytes(round(0.62 * value) for value in bytes.fromhex(colour[1:])).hex()


class Level(NamedTuple):
    """A threshold as legends show it."""

    threshold: float
    measure: Measure
    is_merged: bool = False  # it stands for its intensity in every measure of its effect

    @classmethod
    def of_band(cls, threshold: Threshold) -> "Level":
        return cls(*threshold, is_merged=True)

    @property
    def intensity(self) -> Intensity:
        """The intensity that starts exactly there, if any."""
        is_exact = self.threshold in self.measure.limits
        return self.measure.intensity(self.threshold) if is_exact else Intensity.NONE

    @property
    def fill(self) -> str:
        return colour_of(self.threshold, self.measure)

    @property
    def stroke(self) -> str:
        return darker(self.fill)

    def value(self, lang: Language) -> str:
        return self.measure.text(self.threshold)(lang)

    def tag(self, lang: Language) -> str:
        """The few characters that label its edge on a map."""
        if self.intensity and (self.is_merged or self.measure is not self.measure.effect.main):
            return self.intensity.name
        return self.value(lang)

    def heading(self, lang: Language) -> str:
        if not self.intensity or not self.measure.has_figures:
            return self.value(lang)
        if self.is_merged and len(self.measure.effect.measures) > 1:
            either = tr("{flux} or dose {dose}")
            both = either.format(flux=self.value(lang), dose=self.intensity.dose)
            return f"{self.intensity.name} – {both(lang)}"
        return f"{self.value(lang)} – {self.intensity.name}"

    def meanings(self, lang: Language) -> list[str]:
        """What the arrêté du 29 septembre 2005 attaches to it."""
        lines = [PEOPLE.format(effect=HUMAN_EFFECTS[self.intensity])] if self.intensity else []
        lines += filter(None, [self.measure.remarks.get(self.threshold)])
        return [line(lang) for line in lines]
