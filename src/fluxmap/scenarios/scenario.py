"""One scenario: what burns in it, and what it is called."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fluxmap.regulation.thresholds import DOSE_UNIT, FLUX_UNIT, INTENSITIES
from fluxmap.scenarios.field import Field
from fluxmap.scenarios.fireballs import Fireballs
from fluxmap.scenarios.flames.common_fire import CommonFire, Obstacle
from fluxmap.scenarios.spread import Spread
from fluxmap.site.model import ALL, ENVELOPE, FIREBALL_SUFFIX, IMPORTED_SUFFIX, SPREAD_SUFFIX, Fire
from fluxmap.text import Text, as_text, tr

ScenarioKind = Literal["all", "envelope", "single", "group", "spread", "fireball"]

_TITLES: dict[ScenarioKind, Text] = {
    "all": tr("All fires at once"),
    "envelope": tr("Envelope of the scenarios"),
    "single": tr("Fire: {name}"),
    "group": tr("Combined fire: {name}"),
    "spread": tr("Spread from {name}"),
    "fireball": tr("Fireball: {name}"),
}
_WHOLE_SITE = {ALL: tr("all"), ENVELOPE: tr("envelope")}
_SUFFIXED = {
    SPREAD_SUFFIX: tr("{name}:spread"),
    FIREBALL_SUFFIX: tr("{name}:fireball"),
    IMPORTED_SUFFIX: tr("{name}:imported"),
}


def label_of(name: str) -> Text:
    """Return a scenario's name, without fluxmap's English keywords in French."""
    for suffix, label in _SUFFIXED.items():
        if name.endswith(suffix):
            return label.format(name=name.removesuffix(suffix))
    return _WHOLE_SITE.get(name) or as_text(name)


@dataclass(frozen=True, eq=False)
class Scenario:
    """One hazardous phenomenon, or a view over several. A fireball alone has no `field`."""

    name: str
    kind: ScenarioKind
    fires: tuple[Fire, ...]
    field: Field | None = None
    common_fires: tuple[CommonFire, ...] = ()
    parted: tuple[tuple[str, Obstacle], ...] = ()  # the fires kept out of a common one
    duration: float | None = None  # min
    spread: Spread | None = None
    fireballs: Fireballs = ()
    members: tuple["Scenario", ...] = ()  # of the envelope

    @property
    def title(self) -> Text:
        name = self.fires[0].name if self.kind in ("spread", "fireball") else self.name
        return _TITLES[self.kind].format(name=name)

    @property
    def label(self) -> Text:
        return label_of(self.name)

    @property
    def unit(self) -> str:
        return DOSE_UNIT if self.kind == "fireball" else FLUX_UNIT

    @property
    def is_phenomenon(self) -> bool:
        """Whether a hazard study lists it, and merges it by probability."""
        return self.kind not in ("all", "envelope")

    @property
    def probability(self) -> str | None:
        """The class of the fire that starts it; for a group, the most probable of its fires."""
        classes = [fire.probability for fire in self.fires[: 1 if self.spread else None]]
        if not self.is_phenomenon or None in classes:
            return None
        return min(filter(None, classes))

    @property
    def kinetics(self) -> str:
        """It is slow only if the user says so of each of its fires."""
        return "slow" if all(fire.kinetics == "slow" for fire in self.fires) else "fast"

    def thresholds(self, drawn: Sequence[float]) -> list[float]:
        """Return those of its zones that are published, when these fluxes are asked for."""
        return [level.dose for level in INTENSITIES] if self.fireballs else list(drawn)
