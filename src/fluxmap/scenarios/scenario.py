"""One scenario: its source of heat, and how a hazard study lists it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from shapely import MultiPolygon

from fluxmap.geometry import merged
from fluxmap.regulation.thresholds import Effect
from fluxmap.scenarios.sources.source import Source
from fluxmap.scenarios.spread import Event
from fluxmap.site.model import (
    BLEVE_SUFFIX,
    FIREBALL_SUFFIX,
    IMPORTED_SUFFIX,
    SPREAD_SUFFIX,
    Fire,
    Seat,
)
from fluxmap.text import Text, as_text, joined, tr

_BARE = tr("{name}")


@dataclass(frozen=True)
class Kind:
    """What the scenarios of one kind have in common. Texts take the `{name}` of the subject."""

    key: str  # in run.json
    word: Text
    title: Text
    heading: Text  # of their group in the map's menu
    introduction: Text  # in the note
    suffix: str = ""  # after the subject, in the scenario's name
    label: Text = _BARE  # that name as documents print it
    is_phenomenon: bool = True  # a hazard study lists it, and conclusions rest on it
    is_one_event: bool = False  # of one feature of the site, which no other fire joins
    is_sited: bool = False  # the siting rules take it as one fire
    is_walled: bool = True  # a wall of the site can hold it back, and so is sized on it


_ON_FIRE = tr("On fire: {names}.")
SINGLE = Kind(
    "single",
    tr("single"),
    tr("Fire: {name}"),
    tr("Each fire"),
    _ON_FIRE,
    is_one_event=True,
    is_sited=True,
)
GROUP = Kind("group", tr("group"), tr("Combined fire: {name}"), tr("Combined fires"), _ON_FIRE)
SPREAD = Kind(
    "spread",
    tr("spread"),
    tr("Spread from {name}"),
    tr("Spreading fires"),
    _ON_FIRE,
    SPREAD_SUFFIX,
    tr("{name} – spread"),
)
FIREBALL = Kind(
    "fireball",
    tr("fireball"),
    tr("Fireball: {name}"),
    tr("Fireballs"),
    tr("The phenomenon is brief, so its zones are thermal doses."),
    FIREBALL_SUFFIX,
    tr("{name} – fireball"),
    is_one_event=True,
    is_walled=False,
)
BLEVE = replace(
    FIREBALL,
    key="bleve",
    word=tr("BLEVE"),
    title=tr("BLEVE: {name}"),
    heading=tr("BLEVEs"),
    suffix=BLEVE_SUFFIX,
    label=tr("{name} – BLEVE"),
)
IMPORTED = Kind(
    "imported",
    tr("imported"),
    tr("Imported scenario: {name}"),
    tr("Imported scenarios"),
    tr("These zones were computed with another tool."),
    IMPORTED_SUFFIX,
    tr("{name} – imported"),
    is_sited=True,
    is_walled=False,
)
OVERVIEW = Kind(
    "envelope",
    tr("envelope"),
    tr("Envelope of the scenarios"),
    tr("Overview"),
    tr("Each point takes the highest effect of the phenomena that were computed."),
    label=tr("envelope"),
    is_phenomenon=False,
    is_walled=False,
)
EVERY_FIRE = replace(
    OVERVIEW,
    key="all",
    word=tr("all"),
    title=tr("All fires at once"),
    heading=tr("For comparison"),
    introduction=tr(
        "Every fire of the site burns at once and their fluxes add. This case is not a "
        "phenomenon of the study."
    ),
    label=tr("all fires at once"),
)
SCENARIO_KINDS = (SINGLE, GROUP, SPREAD, FIREBALL, BLEVE, IMPORTED, OVERVIEW, EVERY_FIRE)


@dataclass(frozen=True, eq=False)
class Scenario:
    """One hazardous phenomenon, or a view over several."""

    name: str
    kind: Kind
    subject: str  # its name less any suffix: the fire that starts it, or the user's name for it
    source: Source
    fires: tuple[Fire, ...]
    probability: str | None = None
    timeline: tuple[Event, ...] = ()  # of a spread
    members: tuple["Scenario", ...] = ()  # of the envelope
    seats: tuple[Seat, ...] = ()  # where it starts, besides its fires
    is_slow: bool = False  # as the user says of one that has no fires

    @property
    def effect(self) -> Effect:
        return self.source.measure.effect

    @property
    def title(self) -> Text:
        return self.effect.labelled(self.kind.title.format(name=self.subject))

    @property
    def label(self) -> Text:
        """Its name as a person would say it."""
        is_bare = self.kind.suffix and self.name == self.subject + self.effect.suffix
        label = as_text(self.subject) if is_bare else self.kind.label.format(name=self.subject)
        return self.effect.labelled(label)

    @property
    def introduction(self) -> Text:
        return self.kind.introduction.format(names=joined((f.name for f in self.fires), ", "))

    @property
    def lone_fire(self) -> Fire | None:
        """The fire that it takes alone, if it is such a scenario."""
        return self.fires[0] if self.kind is SINGLE else None

    @cached_property
    def burning_plan(self) -> MultiPolygon | None:
        """What burns in plan, if it is a phenomenon of flames: it then has sides."""
        has_sides = self.fires and self.kind in (SINGLE, GROUP, SPREAD)
        return merged(fire.footprint for fire in self.fires) if has_sides else None

    @property
    def set_off_by(self) -> Iterable[str]:
        """The structures that give it, taken alone, once a domino effect reaches them."""
        (source, *_) = self.source.parts
        is_alone = self.kind is SINGLE or (self.seats and not self.members)
        return (source.set_off_by or source.burning) if is_alone else ()

    @property
    def kinetics(self) -> str:
        """It is slow only if the user says so of each of its fires."""
        return (
            "slow" if self.is_slow or {fire.kinetics for fire in self.fires} == {"slow"} else "fast"
        )
