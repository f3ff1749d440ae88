"""From the computed scenarios to the verdicts, the checks against the rules, and their wording."""

from collections.abc import Collection, Iterator, Mapping

from fluxmap.exposure import conclusions, summary
from fluxmap.exposure.conclusions import Conclusions, Scope
from fluxmap.exposure.impacts import Impacts, Surroundings
from fluxmap.exposure.off_site import Verdict, judge, judge_imported
from fluxmap.exposure.persons.gravity import Gravity, Judgement, assess_gravity
from fluxmap.exposure.persons.risk import risk_grid
from fluxmap.exposure.readings import Readings, envelope_readings
from fluxmap.exposure.rules import wording
from fluxmap.exposure.rules.site_rules import Burnt, RuleCheck, RuleRow
from fluxmap.exposure.rules.siting import (
    over_limit_if_tall,
    over_limit_in_imported_zones,
    siting_rows,
)
from fluxmap.geometry import merged
from fluxmap.regulation.gravity import NOT_ASSESSED
from fluxmap.regulation.risk_grid import cells_with
from fluxmap.regulation.thresholds import INTENSITIES, SELS, Intensity, rank_of
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.model import ENVELOPE, IMPORTED_SUFFIX, Site
from fluxmap.site.options import Options, chosen_rules
from fluxmap.text import Text
from fluxmap.zones.maps import ZoneMap


class Assessment:
    def __init__(
        self,
        site: Site,
        options: Options,
        scenarios: ScenarioSet,
        around: Surroundings,
        maps: Mapping[Scenario, ZoneMap],
        impacts: Mapping[Scenario, Impacts],
    ) -> None:
        self._site, self._options, self._around = site, options, around
        self._rules = chosen_rules(options)
        self._burnt: dict[str, Burnt] = {}
        chosen = scenarios.chosen
        computed = [self._computed(each, maps[each], impacts[each]) for each in chosen]
        imported = list(self._imported(scenarios.names))
        self._imported_names = [each.name for each in imported]
        self.judgements = [*computed, *(each for each in imported if each.verdict)]
        self.repeats = frozenset([ENVELOPE] if set(scenarios.computed) <= set(chosen) else [])
        self.grid = risk_grid(self.judgements, cells_with(options.mmr_cells))
        self.of_unknown_use = around.unknown_uses.reached(maps)
        self._has_domino = any(impacts[s].hits.anywhere for s in chosen if s.is_phenomenon)
        self._singles = {s.name: impacts[s].readings for s in chosen if s.kind == "single"}
        self.siting = list(siting_rows(around.targets, self._singles, self._rules))
        self.rule_rows: list[RuleRow] = []
        if options.rubrique:
            check = RuleCheck(self._rules, around, self._burnt, site.context.roads)
            self.rule_rows += check.rows(site.fires, self._imported_names)
        self._scope = Scope(
            targets=around.targets.names,
            receiver_height=options.target_height,
            is_partial=len(chosen) < len(scenarios.names),
            lacks_spreads=not options.spread and any(f.kind == "building" for f in site.fires),
            singles=list(self._singles),
            has_every_single=len(self._singles) == len(site.fires),
        )

    def _gravity(self, verdict: Verdict | None, readings: Readings) -> Gravity:
        around = self._around
        if verdict is None or around.boundary is None:
            return Gravity()
        return assess_gravity(
            around.targets, around.boundary, verdict, readings, around.unknown_uses
        )

    def _computed(self, scenario: Scenario, zone_map: ZoneMap, impacts: Impacts) -> Judgement:
        boundary, unit = self._around.boundary, scenario.unit
        verdict = judge(boundary, zone_map.zones, unit, impacts) if boundary else None
        zones = {
            rank: zone_map.zones[level.threshold_in(unit)]
            for rank, level in enumerate(INTENSITIES, start=1)
        }
        self._burnt[scenario.name] = Burnt(verdict, zones, impacts.readings, scenario.field)
        gravity = self._gravity(verdict, impacts.readings)
        return Judgement(
            scenario.name, verdict, gravity, scenario.is_phenomenon, scenario.probability
        )

    def _imported(self, taken: frozenset[str]) -> Iterator[Judgement]:
        boundary = self._around.boundary
        for name, rows in self._site.imported_zones.groupby("scenario", sort=False):
            while name in taken:
                name += IMPORTED_SUFFIX
            taken |= {name}
            verdict = judge_imported(boundary, rows) if boundary else None
            ranks = list(map(rank_of, rows["threshold"], rows["unit"]))
            zones = {
                rank: merged(rows.geometry[[own >= rank for own in ranks]]) for rank in set(ranks)
            }
            self._burnt[name] = Burnt(verdict, zones)
            classes = rows["probability"].dropna()
            probability = classes.min() if len(classes) else None
            gravity, unknown = self._gravity(verdict, {}), _unknown(zones.keys(), verdict)
            if unknown and gravity.class_ == "modéré":
                gravity = gravity._replace(class_=NOT_ASSESSED)
            yield Judgement(name, verdict, gravity, True, probability, unknown)

    def conclusions(self) -> Conclusions:
        scope, grid = self._scope, self.grid
        shown = [each for each in self.judgements if each.name not in self.repeats]
        return Conclusions(
            off_site=(*conclusions.off_site_conclusions(shown, scope), *grid.conclusions()),
            siting=(
                *self._about_siting(shown),
                *conclusions.unknown_use_conclusions(self.of_unknown_use),
            ),
            caution=wording.caution(self._options),
            summary=(
                summary.what_is_studied(shown, scope),
                summary.what_leaves(shown, self._around.boundary, scope),
                summary.who_is_reached(shown, scope, self.of_unknown_use),
                summary.how_grave(shown, grid),
            ),
            to_examine=tuple(
                summary.to_examine(
                    shown, self.rule_rows, self.siting, grid, scope, self._has_domino
                )
            ),
            by_scenario={
                each.name: tuple(conclusions.scenario_conclusions(each, scope))
                for each in self.judgements
            },
        )

    def _about_siting(self, shown: list[Judgement]) -> list[Text]:
        targets, scope = self._around.targets, self._scope
        if_tall = over_limit_if_tall(targets, envelope_readings(list(self._singles.values())))
        in_imported = over_limit_in_imported_zones(targets, self._site.imported_zones)
        said = list(wording.siting_conclusions(self.siting, if_tall, in_imported, scope))
        if self._options.rubrique:
            title = wording.rules_title(self._options)
            return [*said, *wording.rule_conclusions(self.rule_rows, self._rules, title)]
        if said and self._around.boundary and not any(SELS in each.unknown for each in shown):
            said.append(wording.on_site_rule(shown, self._imported_names, scope))
        return [*said, *wording.fluxes_on_site(shown)] if self._around.boundary else said


def _unknown(imported: Collection[int], verdict: Verdict | None) -> tuple[Intensity, ...]:
    """A missing zone may leave the site, unless a milder one is known to stay on it."""
    leaving = INTENSITIES.index(verdict.gravest) + 1 if verdict and verdict.gravest else 0
    staying = min((rank for rank in imported if rank > leaving), default=len(INTENSITIES) + 1)
    ranked = enumerate(INTENSITIES, start=1)
    return tuple(level for rank, level in ranked if rank not in imported and rank < staying)
