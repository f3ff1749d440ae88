"""Effect thresholds (arrêté du 29 septembre 2005, annexe 2)."""

from dataclasses import dataclass

from fluxmap.text import Text, tr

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
    tr("irreversible effects, significant danger"),
)
SEL = Intensity("SEL", 5.0, 1000.0, tr("lethal effects, grave danger"))
SELS = Intensity(
    "SELS",
    8.0,
    1800.0,
    tr("significant lethal effects, very grave danger"),
)
INTENSITIES = (SEI, SEL, SELS)

STRUCTURAL_EFFECTS = {
    5.0: tr("significant window breakage"),
    8.0: tr("domino effects, grave damage"),
    16.0: tr("very grave damage, concrete aside"),
    20.0: tr("very grave damage to concrete, which holds for hours"),
    200.0: tr("concrete ruined within tens of minutes"),
}


def rank_of(threshold: float, unit: str) -> int:
    """Count the intensities that a flux or a dose reaches."""
    return sum(threshold >= level.threshold_in(unit) for level in INTENSITIES)


def intensity_of(threshold: float, unit: str) -> Intensity | None:
    """Return the intensity that a flux or dose threshold stands for, if any."""
    for intensity in INTENSITIES:
        if threshold == intensity.threshold_in(unit):
            return intensity
    return None
