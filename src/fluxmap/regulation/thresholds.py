"""Effect thresholds (arrêté du 29 septembre 2005, annexe 2)."""

from bisect import bisect_right
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from fluxmap.text import Text, tr

DEFAULT_THRESHOLDS = (3.0, 5.0, 8.0, 16.0, 20.0)


class Intensity(IntEnum):
    """A level of harm to people, reached by a steady flux or by a brief dose. NONE is false."""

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
DOMINO_INTENSITY = SELS  # domino effects are examined from it


@dataclass(frozen=True, eq=False)
class Measure:
    """What a source's values are: a steady flux, or the dose of a brief one."""

    name: Text
    unit: str
    limits: tuple[float, float, float]  # at which SEI, SEL and SELS start
    decimals: int  # printed

    def threshold(self, intensity: Intensity) -> float:
        return self.limits[intensity - 1] if intensity else 0.0

    def intensity(self, value: float) -> Intensity:
        """Return the gravest intensity that a value reaches."""
        return Intensity(bisect_right(self.limits, value))


FLUX = Measure(tr("Flux"), "kW/m²", (3.0, 5.0, 8.0), 2)
DOSE = Measure(tr("Dose"), "(kW/m²)^(4/3)·s", (600.0, 1000.0, 1800.0), 0)
MEASURES = {measure.unit: measure for measure in (FLUX, DOSE)}


class Threshold(NamedTuple):
    value: float
    measure: Measure

    @property
    def intensity(self) -> Intensity:
        return self.measure.intensity(self.value)

    def is_within(self, flux: float) -> bool:
        """Tell whether its zone belongs to that of a flux. A dose counts as its intensity's."""
        return (self.value if self.measure is FLUX else self.intensity.flux) >= flux


EFFECTS = {
    SEI: tr("Irreversible effects (SEI)"),
    SEL: tr("Lethal effects (SEL)"),
    SELS: tr("Significant lethal effects (SELS)"),
}
HUMAN_EFFECTS = {
    SEI: tr("irreversible effects, significant danger"),
    SEL: tr("lethal effects, grave danger"),
    SELS: tr("significant lethal effects, very grave danger"),
}
STRUCTURAL_EFFECTS = {
    5.0: tr("significant window breakage"),
    8.0: tr("domino effects, grave damage"),
    16.0: tr("very grave damage, concrete aside"),
    20.0: tr("very grave damage to concrete, which holds for hours"),
    200.0: tr("concrete ruined within tens of minutes"),
}
