"""One scenario: its hazards, its source, and how a hazard study lists it."""

from dataclasses import dataclass
from functools import cached_property

from shapely import MultiPolygon

from fluxmap.geometry import merged
from fluxmap.regulation.thresholds import Effect
from fluxmap.scenarios.sources.source import Source
from fluxmap.scenarios.spread import Event
from fluxmap.site.hazards import Account, Hazard
from fluxmap.site.kinds import GROUP, SINGLE, SPREAD, Kind
from fluxmap.site.model import Fire
from fluxmap.text import Text, as_text, joined


@dataclass(frozen=True, eq=False)
class Scenario:
    """One hazardous phenomenon, or a view over several."""

    name: str
    kind: Kind
    subject: str  # its name less any suffix: the fire that starts it, or the user's name for it
    source: Source
    hazards: tuple[Hazard, ...]  # those that take place in it
    account: Account = Account()  # noqa: RUF009
    timeline: tuple[Event, ...] = ()  # of a spread
    starts: tuple["Scenario", ...] = ()  # the fires that a spread can start with, likeliest first
    members: tuple["Scenario", ...] = ()  # of the envelope

    @cached_property
    def fires(self) -> tuple[Fire, ...]:
        """The features with a fuel whose flames or fireball fluxmap computes in it."""
        models = (hazard.model for hazard in self.hazards)
        return tuple({model.name: model for model in models if isinstance(model, Fire)}.values())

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
        return self.kind.introduction.format(names=joined((h.name for h in self.hazards), ", "))

    @property
    def lone_fire(self) -> Fire | None:
        """The fire that it takes alone, if it is such a scenario."""
        return self.fires[0] if self.kind is SINGLE else None

    @cached_property
    def burning_plan(self) -> MultiPolygon | None:
        """What burns in plan, if it is a phenomenon of flames: it then has sides."""
        has_sides = self.kind in (SINGLE, GROUP, SPREAD)
        return merged(hazard.footprint for hazard in self.hazards) if has_sides else None

    @property
    def is_sited(self) -> bool:
        """Whether the siting rules take it as one fire. They bind steady heat alone."""
        is_one_fire = self.kind.is_sited and not self.hazards[0].is_general
        return is_one_fire and self.source.measure.is_steady_heat

    @property
    def is_alone(self) -> bool:
        """Whether it is one hazard's own phenomenon."""
        return self.hazards[0].name == self.name

    @property
    def kinetics(self) -> str:
        return self.account.kinetics or "fast"
