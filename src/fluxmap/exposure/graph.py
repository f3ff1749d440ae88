"""The one graph of what sets off what. Chains and probability classes are read from it."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from fluxmap.exposure.exposure import Exposure
from fluxmap.regulation.risk_grid import PROBABILITIES
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.kinds import GROUP


class Likelihood(NamedTuple):
    """The probability class that a phenomenon ends up with."""

    probability: str | None
    raised_by: Scenario | None = None  # what sets it off, if that made it likelier than given
    # What may make it likelier still: a cause with no class, or one that may or may not reach it.
    in_doubt_from: Scenario | None = None

    def is_on_map(self, *, of_class_e: bool) -> bool:
        """One with no class is on the map of A to D. One of class E in doubt is on both."""
        is_class_e = self.probability == "E"
        return is_class_e if of_class_e else not is_class_e or self.in_doubt_from is not None


class DominoGraph:
    """Links each phenomenon to those that it sets off.

    A structure that takes a domino effect gives all its phenomena, but a fire lights another only
    by spreading to it. `exposures` holds those of the computed scenarios, by name.
    """

    def __init__(self, scenarios: ScenarioSet, exposures: Mapping[str, Exposure]) -> None:
        self._scenarios = scenarios
        self._phenomena = [each for each in scenarios.every if each.kind.is_phenomenon]
        self._alone = {each.name: each for each in self._phenomena if each.is_alone}
        self._of_structure: dict[str | None, list[Scenario]] = {}
        for scenario in self._alone.values():
            hazard = scenario.hazards[0]
            for name in () if hazard.is_general else hazard.structure_names | hazard.held_in:
                self._of_structure.setdefault(name, []).append(scenario)
        computed = [exposures[each.name] for each in scenarios.phenomena]
        self.sets_off: dict[Scenario, dict[Scenario, None]] = {s: {} for s in self._phenomena}
        for exposure in computed:
            self.sets_off[exposure.scenario] = dict.fromkeys(self._consequences(exposure))
        for scenario in self._phenomena:
            for cause in self._parts_of(scenario):
                self.sets_off[cause][scenario] = None
        self._may_set_off = self._doubtful_links(scenarios.phenomena)
        self.likelihoods = self._likelihoods()

    def on_structure(self, name: str | None) -> list[Scenario]:
        """Return the phenomena that a structure gives, and those of what stands in it."""
        return self._of_structure.get(name, [])

    def ignitions(self, scenario: Scenario) -> Iterator[tuple[str, Scenario]]:
        """Yield each fire that a scenario spreads to, after the name of the one that lights it."""
        for name, cause in self._scenarios.ignited_by(scenario).items():
            yield cause, self._alone[name]

    def _consequences(self, exposure: Exposure) -> Iterator[Scenario]:
        scenario = exposure.scenario
        if scenario.source.measure.domino is None:
            return
        is_fire = all(hazard.is_fire for hazard in scenario.hazards)
        for reading in exposure.readings.values():
            for other in (
                each for hit in reading.hits for each in self.on_structure(hit.structure)
            ):
                if not (is_fire and other.hazards[0].is_fire):
                    yield other
        # What happens to a structure is a domino effect on the rest of its own phenomena.
        for hazard in scenario.hazards:
            for other in (
                each for name in hazard.structure_names for each in self.on_structure(name)
            ):
                if other.hazards[0] not in scenario.hazards:
                    yield other
        for _, fire in self.ignitions(scenario):
            for name in fire.hazards[0].structure_names:
                yield from self.on_structure(name)

    def _parts_of(self, scenario: Scenario) -> Iterable[Scenario]:
        """Return the starts of a spread, or the fires of a group: it is as likely as each."""
        if scenario.kind is GROUP:
            return (self._alone[hazard.name] for hazard in scenario.hazards)
        return scenario.starts

    def _doubtful_links(self, scenarios: Iterable[Scenario]) -> dict[Scenario, list[Scenario]]:
        """Return what each phenomenon may set off, beyond what its zones show."""
        every = list(self._alone.values())
        # Which fires several fires light together is for the spread to say.
        no_fires = [each for each in every if not each.hazards[0].is_fire]
        outlines = {
            True: [each.hazards[0].footprint for each in every],
            False: [each.hazards[0].footprint for each in no_fires],
        }
        return {
            scenario: [
                (every if scenario.is_alone else no_fires)[at]
                for at in scenario.source.may_strike(outlines[scenario.is_alone])
            ]
            for scenario in scenarios
        }

    def _likelihoods(self) -> dict[Scenario, Likelihood]:
        """Pass each class down the links, from the likeliest. One with a basis stays as it is."""
        floors: dict[Scenario, tuple[str, Scenario | None]] = {}
        for probability in reversed(PROBABILITIES):
            own = [s for s in self._phenomena if s.account.probability == probability]
            for scenario, cause in self._reached(own, floors, self.sets_off):
                floors[scenario] = probability, cause
        doubts = self._doubts({scenario: floor for scenario, (floor, _) in floors.items()})
        likelihoods = {}
        for scenario in self._phenomena:
            if scenario.account.probability is None:  # it could be of any class
                likelihoods[scenario] = Likelihood(None)
            else:
                likelihoods[scenario] = Likelihood(*floors[scenario], doubts.get(scenario))
        return likelihoods

    def _doubts(self, floors: Mapping[Scenario, str]) -> dict[Scenario, Scenario | None]:
        """Return the phenomena that could be likelier than their class, each with its cause."""
        links = {
            s: [*effects, *self._may_set_off.get(s, ())] for s, effects in self.sets_off.items()
        }
        ceilings: dict[Scenario, tuple[str, Scenario | None]] = {}
        for probability in reversed(PROBABILITIES):
            own = [s for s in self._phenomena if (s.account.probability or "A") == probability]
            for scenario, cause in self._reached(own, ceilings, links):
                ceilings[scenario] = probability, cause
        return {
            s: cause for s, (ceiling, cause) in ceilings.items() if ceiling < floors.get(s, "A")
        }

    def _reached(
        self,
        starts: Iterable[Scenario],
        settled: Mapping[Scenario, object],
        links: Mapping[Scenario, Iterable[Scenario]],
    ) -> Iterator[tuple[Scenario, Scenario | None]]:
        """Yield the starts and all that they lead to, each with its cause, unless it is settled."""
        causes: dict[Scenario, Scenario | None] = {s: None for s in starts if s not in settled}
        pending = deque(causes)
        while pending:
            cause = pending.popleft()
            for effect in links[cause]:
                has_basis = effect.account.probability and effect.account.probability_basis
                if effect not in causes and effect not in settled and not has_basis:
                    causes[effect] = cause
                    pending.append(effect)
        yield from causes.items()
