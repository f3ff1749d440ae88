"""Move each doubtful hypothesis in turn, and see whether the verdicts of the phenomena hold.

Only the ground off site is traced, so a case costs far less than a study.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Annotated, NamedTuple

from fluxmap.errors import InputError
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.persons.gravity import GravityClass
from fluxmap.exposure.readings import Surroundings
from fluxmap.exposure.rules.site_rules import RuleCheck
from fluxmap.exposure.rules.siting import Check, siting_rows
from fluxmap.records import Column, ScenarioName, Table
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.risk_grid import RANKS
from fluxmap.regulation.thresholds import FLUX, SEI
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.kinds import IMPORTED
from fluxmap.site.model import Fire, Site
from fluxmap.site.options import Options
from fluxmap.study.off_site_run import OffSiteRun
from fluxmap.text import Text, joined, tr

Moved = tuple[Site, Options] | None  # None where the site has nothing to move


class Case(NamedTuple):
    title: Text
    move: Callable[[Site, Options], Moved]
    spreads: bool = False
    measures: bool = False  # it also gives the distances of each hazard taken alone


def _walls_fall(site: Site, options: Options) -> Moved:
    """A rating of 0 brings down a rated building that screens, as well as its facades."""
    ratings = site.structures["wall_rei"]
    rated = [wall for wall in site.walls if wall.rei is not None and wall.endurance < math.inf]
    if not rated and not ratings.any() and not any(fire.wall_rei for fire in site.fires):
        return None
    crests = (replace(wall, height=0.0, rei=None) for wall in rated if wall.is_crest)
    walls = (*(wall for wall in site.walls if wall not in rated), *crests)
    hazards = tuple(
        replace(hazard, model=replace(fire, wall_rei=fire.wall_rei and 0.0))
        if isinstance(fire := hazard.model, Fire)
        else hazard
        for hazard in site.hazards
    )
    return replace(
        site, walls=walls, hazards=hazards, structures=site.structures.assign(wall_rei=0 * ratings)
    ), options


def _other_sizing(site: Site, options: Options) -> Moved:
    return site, replace(options, flame_sizing="common" if options.is_published else "as-drawn")


CASES = {
    "no_cap": Case(
        tr("Flames are not capped"), lambda site, options: (site, replace(options, flame_cap=0))
    ),
    "walls_fall": Case(
        tr("Every rated wall falls, and the fire spreads"), _walls_fall, spreads=True
    ),
    "as_drawn": Case(tr("Flames are sized the other way"), _other_sizing, measures=True),
}
CHANGES = {
    "off_site": tr("effects off site"),
    "gravity": tr("gravity"),
    "mmr": tr("MMR cell"),
    "siting": tr("siting"),
}
_CHANGE_LISTS = {
    ", ".join(keys): joined(map(CHANGES.get, keys), ", ")
    for count in range(1, len(CHANGES) + 1)
    for keys in combinations(CHANGES, count)
}


class SensitivityRow(NamedTuple):
    case: Annotated[str, Column(tr("Case"), words={key: case.title for key, case in CASES.items()})]
    scenario: ScenarioName
    worse: Annotated[bool | None, Column(tr("Worse"), missing=tr("not computed"))]
    gravest_off_site: Annotated[str | None, Column(tr("Gravest effect off site"))] = None
    class_: GravityClass = Gravity.NOT_ASSESSED.key
    changes: Annotated[str | None, Column(tr("What gets worse"), words=_CHANGE_LISTS)] = None
    distance: Annotated[float | None, Column(tr("SEI beyond the boundary (m)"), 1, True)] = None
    flame_top: Annotated[float | None, Column(tr("Top of the flames (m)"), 1, True)] = None
    # 0 where a zone is not reached.
    sels: Annotated[float | None, Column(tr("SELS (m)"), 1, True)] = None
    sel: Annotated[float | None, Column(tr("SEL (m)"), 1, True)] = None
    sei: Annotated[float | None, Column(tr("SEI (m)"), 1, True)] = None


SENSITIVITY = Table("sensitivity", tr("Sensitivity"), SensitivityRow)


class _Trial(NamedTuple):
    """A case that changes something on the site."""

    site: Site
    scenarios: ScenarioSet
    variants: list[Scenario]  # one for each phenomenon
    changed: OffSiteRun  # of the variants that differ from the study's


class Sensitivity:
    """The cases of a study. Run its `jobs`, then compare its `rows` with the study's findings."""

    def __init__(
        self,
        site: Site,
        options: Options,
        scenarios: ScenarioSet,
        around: Surroundings,
    ) -> None:
        self._site, self._scenarios, self._around = site, scenarios, around
        # The study's own spreads are followed again one by one, so none is listed.
        self._options = replace(options, scenario=(), spread=False, thresholds=FLUX.limits)
        self._trials: dict[str, _Trial | None] = {}  # None for a case that is refused
        # No case changes what another tool computed.
        self._phenomena = [
            s for s in scenarios.phenomena if any(h.kind is not IMPORTED for h in s.hazards)
        ]
        for key in CASES if self._phenomena else ():
            try:
                if trial := self._trial(CASES[key]):
                    self._trials[key] = trial
            except InputError:
                self._trials[key] = None
        self.jobs = [job for trial in self._trials.values() if trial for job in trial.changed.jobs]

    def rows(self, study: Findings) -> Iterator[SensitivityRow]:
        """Yield a row per phenomenon, for each case that changes something on the site."""
        for key, trial in self._trials.items():
            rows = [SensitivityRow(key, s.name, None) for s in self._phenomena]
            # A taller flame's zones can go beyond the terrain model, for one.
            with suppress(InputError):
                rows = self._rows_of(key, trial, study) if trial else rows
            yield from rows

    def _trial(self, case: Case) -> _Trial | None:
        if (moved := case.move(self._site, self._options)) is None:
            return None
        (site, options), scenarios, around = moved, self._scenarios, self._around
        scenarios = ScenarioSet(site, options, scenarios.ground)
        if site is not self._site:  # its screens are not the same
            around = Surroundings(site, scenarios, options)
        variants = [scenarios.again(s, lets_spread=case.spreads) for s in self._phenomena]
        studied = {scenario.name: scenario for scenario in self._phenomena}
        changed = [v for v in variants if _heat(v) != _heat(studied[v.name])]
        measured = [variant for variant in changed if case.measures and variant.is_alone]
        run = OffSiteRun(changed, around, measured, options.resolution)
        return _Trial(site, scenarios, variants, run) if changed else None

    def _rows_of(self, key: str, trial: _Trial, study: Findings) -> list[SensitivityRow]:
        around, changed = trial.changed.around, trial.changed.exposures()
        exposures = {**study.exposures, **changed}
        before, after = (
            RuleCheck(trial.site, study.rulebook, around, trial.scenarios, e)
            for e in (study.exposures, exposures)
        )
        rows = []
        for variant in trial.variants:
            name = variant.name
            old, new = study.exposures[name], exposures[name]
            changes = _changes(study, old, new, before, after) if name in changed else []
            rows.append(
                _row(key, new, changes, around)._replace(**trial.changed.distances(variant))
            )
        return rows


def _changes(
    study: Findings, old: Exposure, new: Exposure, before: RuleCheck, after: RuleCheck
) -> list[str]:
    """Return the keys of CHANGES for the verdicts that get worse."""
    # A moderate class that is no longer assessed has come to reach someone who is not counted.
    is_lost = (old.gravity, new.gravity) == (Gravity.MODERATE, Gravity.NOT_ASSESSED)
    cells = [study.grid.rank_of(exposure) for exposure in (old, new)]
    old_cell, new_cell = (RANKS.index(cell) if cell in RANKS else -1 for cell in cells)
    old_checks, new_checks = _checks(study, old, before), _checks(study, new, after)
    clear = Check("clear").severity
    is_worse = {
        "off_site": new.gravest > old.gravest or (old.leaves is False and new.leaves is None),
        "gravity": is_lost or new.gravity > max(old.gravity, Gravity.MODERATE),
        "mmr": new_cell > old_cell,
        "siting": any(
            rank > max(old_checks.get(key, clear), clear) for key, rank in new_checks.items()
        ),
    }
    return [key for key in CHANGES if is_worse[key]]


def _checks(study: Findings, exposure: Exposure, check: RuleCheck) -> Mapping[tuple[str, str], int]:
    """Return the severity of each siting verdict of a scenario, by neighbour and by rule."""
    if not exposure.scenario.is_sited:
        return {}
    rules = check.rows(exposure.scenario)
    verdicts = {(f"{row.rubrique}", row.rule): row.verdict for row in rules}
    verdicts |= {("target", r.target): r.verdict for r in siting_rows([exposure], study.rulebook)}
    return {key: Check(verdict).severity for key, verdict in verdicts.items()}


def _heat(scenario: Scenario) -> list[object]:
    return [part.fingerprint for part in scenario.source.parts]


def _row(
    case: str, exposure: Exposure, changes: Sequence[str], around: Surroundings
) -> SensitivityRow:
    zone, scenario = exposure.ground_off_site[SEI], exposure.scenario
    beyond = around.boundary.farthest_point(zone)[2] if around.boundary and zone.area else None
    top = scenario.source.top_over(scenario.fires[0].footprint) if scenario.fires else None
    verdicts = (bool(changes), exposure.gravest.code, exposure.gravity.key)
    return SensitivityRow(case, scenario.name, *verdicts, ", ".join(changes) or None, beyond, top)
