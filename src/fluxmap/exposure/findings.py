"""What a study establishes from its phenomena, before any of it is put into words."""

from collections.abc import Mapping

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.graph import DominoGraph
from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.persons.risk import RiskGrid
from fluxmap.exposure.readings import Surroundings
from fluxmap.exposure.rules.fire_service import ServiceCheck
from fluxmap.exposure.rules.rulebook import Rulebook
from fluxmap.exposure.rules.site_rules import RuleCheck
from fluxmap.exposure.rules.siting import siting_rows
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.risk_grid import cells_with
from fluxmap.regulation.thresholds import THERMAL, Effect, Intensity
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.site.model import ALL, Site
from fluxmap.site.options import Options


class Findings:
    """`exposures` holds those of the computed and the chosen scenarios, by name."""

    def __init__(
        self,
        site: Site,
        options: Options,
        scenarios: ScenarioSet,
        around: Surroundings,
        exposures: Mapping[str, Exposure],
    ) -> None:
        self.options, self.boundary, self.exposures = options, around.boundary, exposures
        self.surroundings = around
        listed = (n for n in around.neighbours if n.kind != "road")
        self.has_neighbours = any(n.has_people and n.is_off_site for n in listed)
        self.phenomena = [exposures[scenario.name] for scenario in scenarios.phenomena]
        self.numbers = {exposure: at for at, exposure in enumerate(self.phenomena, start=1)}
        self.leaving = [exposure for exposure in self.phenomena if exposure.leaves]
        self.gravity = max((e.gravity for e in self.leaving), default=Gravity.NOT_ASSESSED)
        self.graph = DominoGraph(scenarios, exposures)
        # By name, since the sensitivity computes the same phenomena again.
        self.likelihoods = {s.name: each for s, each in self.graph.likelihoods.items()}
        self.grid = RiskGrid(self.phenomena, self.likelihoods, cells_with(options.mmr_cells))
        self.is_partial = scenarios.is_partial
        self.spreads_left_out = scenarios.spreads_left_out

        self.rulebook = book = Rulebook(site, options)
        sited = [scenario for scenario in scenarios.every if scenario.is_sited]
        self.sited = [exposures[scenario.name] for scenario in sited if scenario.name in exposures]
        self.has_every_sited = len(self.sited) == len(sited)
        self.siting = list(siting_rows(self.sited, book))
        self.rule_check = check = RuleCheck(site, book, around, scenarios, exposures)
        self.rule_rows = [row for scenario in sited for row in check.rows(scenario)]
        self.unruled = [scenario for scenario in sited if not book.of(scenario.hazards[0])]
        service = ServiceCheck(site, book, around, scenarios)
        self.service = [row for exposure in self.phenomena for row in service.rows(exposure)]
        self.labels = {scenario.name: scenario.label for scenario in scenarios.every}

    def of_effect(self, effect: Effect) -> list[Exposure]:
        return [exposure for exposure in self.phenomena if exposure.scenario.effect is effect]

    def gravest(self, effect: Effect) -> Intensity:
        """Return the gravest intensity of one effect that leaves the site."""
        return max((e.gravest for e in self.of_effect(effect)), default=Intensity.NONE)

    @property
    def lacks_phenomena(self) -> bool:
        return self.is_partial or bool(self.spreads_left_out)

    @property
    def uncounted(self) -> list[Neighbour]:
        return list(dict.fromkeys(n for e in self.phenomena for n in e.tally.uncounted))

    @property
    def is_lower_bound(self) -> bool:
        """Whether what is missing could make the highest gravity class higher."""
        lacks_class = any(not exposure.gravity for exposure in self.leaving)
        return lacks_class or any(e.is_lower_bound for e in self.phenomena)

    @property
    def has_doubts(self) -> bool:
        """Whether more could leave the site than is known to."""
        return any(exposure.possible for exposure in self.phenomena)

    @property
    def of_unknown_use(self) -> list[Neighbour]:
        """The buildings and roads that are reached, and that no target stands for."""
        reached = (
            n for e in self.phenomena for n, reading in e.readings.items() if reading.intensity
        )
        return list(dict.fromkeys(neighbour for neighbour in reached if neighbour.kind != "target"))

    @property
    def graver_at_once(self) -> Exposure | None:
        """The case of every fire at once, where it is graver than each of the phenomena."""
        at_once = self.exposures.get(ALL)
        if at_once is None or not at_once.leaves:
            return None
        reaches_others = not set(at_once.tally.uncounted) <= set(self.uncounted)
        is_graver = at_once.gravest > self.gravest(THERMAL) or at_once.gravity > self.gravity
        return at_once if is_graver or reaches_others else None
