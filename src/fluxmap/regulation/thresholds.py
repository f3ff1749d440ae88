"""The kinds of effect, and their thresholds (arrêté du 29 septembre 2005, annexe 2)."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from fluxmap.text import Text, as_text, joined, tr

DEFAULT_THRESHOLDS = (3.0, 5.0, 8.0, 16.0, 20.0)


class Intensity(IntEnum):
    """A level of harm to people, whatever the effect that does it. NONE is false."""

    NONE = 0
    SEI = 1
    SEL = 2
    SELS = 3

    @property
    def code(self) -> str | None:
        """Its name in the result tables."""
        return self.name if self else None

    @property
    def flux(self) -> float:
        return FLUX.threshold(self)

    @property
    def dose(self) -> float:
        return DOSE.threshold(self)


INTENSITIES = SEI, SEL, SELS = Intensity.SEI, Intensity.SEL, Intensity.SELS


@dataclass(frozen=True, eq=False)
class Measure:
    """What a source's values are, such as a steady flux or the dose of a brief one."""

    name: Text
    unit: str  # in the result tables, where it tells the measures apart
    limits: tuple[float, float, float]  # at which SEI, SEL and SELS start
    colours: Mapping[float, str]  # by value. Each is darker, so that the order survives in grey.
    domino: float | None  # the value from which domino effects are examined, if they are
    domino_words: Text | None = None  # the same, as a sentence says it
    decimals: int = 0  # printed
    remarks: Mapping[float, Text] = field(default_factory=dict)  # on what a threshold also does
    is_steady_heat: bool = False  # walls hold it back, fires spread by it, and siting rules bind it
    has_figures: bool = True  # otherwise its values only number the intensities

    @cached_property
    def effect(self) -> "Effect":
        return next(effect for effect in EFFECTS.values() if self in effect.measures)

    @property
    def symbol(self) -> str:
        """Its unit as it is printed."""
        return self.unit.replace("^(4/3)", "⁴⁄³")

    def threshold(self, intensity: Intensity) -> float:
        return self.limits[intensity - 1] if intensity else 0.0

    def intensity(self, value: float) -> Intensity:
        """Return the gravest intensity that a value reaches."""
        return Intensity(bisect_right(self.limits, value))

    def text(self, value: float, decimals: int | None = None, space: str = " ") -> Text:
        """Write a value with its unit, or else as the intensity that it stands for."""
        if self.has_figures:
            return joined([as_text(value, decimals), self.symbol], space)
        return as_text(self.intensity(value).code or "–")


class Threshold(NamedTuple):
    value: float
    measure: Measure

    @property
    def intensity(self) -> Intensity:
        return self.measure.intensity(self.value)

    @property
    def rank(self) -> float:
        """Its place among the thresholds of its effect. A dose ranks as its intensity's flux."""
        main = self.measure.effect.main
        return self.value if self.measure is main else main.threshold(self.intensity)


@dataclass(frozen=True, eq=False)
class Effect:
    """A kind of harm. Two effects never share a zone, a reading, a legend or a merged map."""

    key: str  # in the input's and the results' column `effect`
    name: Text
    title: Text  # of its maps
    measures: tuple[Measure, ...]  # the main one first
    suffix: str = ""  # that ends the names of its phenomena
    label: Text | None = None  # likewise as documents print it, after a phenomenon's or a map's
    indirect: tuple[str, float] | None = None  # the code and value of a band of its maps below SEI

    @property
    def main(self) -> Measure:
        return self.measures[0]

    @property
    def bands(self) -> dict[str, Threshold]:
        """The thresholds of its merged maps by their codes, from the mildest."""
        values = [*filter(None, [self.indirect])]
        values += [(intensity.name, self.main.threshold(intensity)) for intensity in INTENSITIES]
        return {code: Threshold(value, self.main) for code, value in values}

    def labelled(self, text: Text) -> Text:
        return joined([text, self.label], " – ")


FLUX = Measure(
    tr("Flux"),
    "kW/m²",
    (3.0, 5.0, 8.0),
    colours={
        0.1: "#fffef5",
        1.5: "#fff7c9",
        3.0: "#ffe070",
        5.0: "#fba238",
        8.0: "#e4522b",
        16.0: "#a11a55",
        20.0: "#560f6b",
        200.0: "#0b0420",
    },
    domino=8.0,
    domino_words=as_text("8\xa0kW/m²"),
    decimals=2,
    remarks={
        5.0: tr("Structures: significant window breakage"),
        8.0: tr("Structures: domino effects, grave damage"),
        16.0: tr("Structures: very grave damage, concrete aside"),
        20.0: tr("Structures: very grave damage to concrete, which holds for hours"),
        200.0: tr("Structures: concrete ruined within tens of minutes"),
    },
    is_steady_heat=True,
)
DOSE = Measure(
    tr("Dose"),
    "(kW/m²)^(4/3)·s",
    (600.0, 1000.0, 1800.0),
    colours={
        100.0: "#fffef5",
        600.0: "#ffe070",
        1000.0: "#fba238",
        1800.0: "#e4522b",
        5000.0: "#560f6b",
    },
    domino=1800.0,
    domino_words=tr("a dose of 1800"),
)
PRESSURE = Measure(
    tr("Overpressure"),
    "mbar",
    (50.0, 140.0, 200.0),
    colours={
        10.0: "#f5f9fd",
        20.0: "#d5e6f5",
        50.0: "#9cc3e8",
        140.0: "#6a8fd8",
        200.0: "#5546b4",
        300.0: "#2a1766",
    },
    domino=200.0,
    domino_words=as_text("200\xa0mbar"),
    remarks={
        20.0: tr("People: indirect effects, from broken glass"),
        50.0: tr("Structures: light damage"),
        140.0: tr("Structures: grave damage"),
        200.0: tr("Structures: domino effects"),
        300.0: tr("Structures: very grave damage"),
    },
)
# Its thresholds depend on the substance and on the time, so only the intensities are imported.
TOXICITY = Measure(
    tr("Toxic intensity"),
    "toxic",
    (1.0, 2.0, 3.0),
    colours={0.5: "#f7fcf0", 1.0: "#cdeb96", 2.0: "#6cbf57", 3.0: "#1f7a38"},
    domino=None,
    has_figures=False,
)

# The only effect that fluxmap computes, and the only one with an envelope.
THERMAL = Effect("thermal", tr("thermal"), tr("Thermal effect zones"), (FLUX, DOSE))
OVERPRESSURE = Effect(
    "overpressure",
    tr("overpressure"),
    tr("Overpressure effect zones"),
    (PRESSURE,),
    suffix=":overpressure",
    label=tr("overpressure"),
    indirect=("glass", 20.0),
)
TOXIC = Effect(
    "toxic", tr("toxic"), tr("Toxic effect zones"), (TOXICITY,), suffix=":toxic", label=tr("toxic")
)

EFFECTS = {effect.key: effect for effect in (THERMAL, OVERPRESSURE, TOXIC)}
MEASURES = {measure.unit: measure for effect in EFFECTS.values() for measure in effect.measures}

INTENSITY_NAMES = {
    SEI: tr("Irreversible effects (SEI)"),
    SEL: tr("Lethal effects (SEL)"),
    SELS: tr("Significant lethal effects (SELS)"),
}
HUMAN_EFFECTS = {
    SEI: tr("irreversible effects, significant danger"),
    SEL: tr("lethal effects, grave danger"),
    SELS: tr("significant lethal effects, very grave danger"),
}
