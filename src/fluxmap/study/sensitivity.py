"""Move each doubtful hypothesis in turn, and see whether the verdicts of the phenomena hold.

Only the ground off site is traced, so a case costs far less than a study.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Annotated, NamedTuple

from fluxmap.errors import InputError
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.persons.gravity import GravityClass
from fluxmap.exposure.readings import Surroundings
from fluxmap.exposure.rules.site_rules import RuleCheck
from fluxmap.exposure.rules.siting import Check, siting_rows
from fluxmap.notices import Notice, named, warning
from fluxmap.records import Column, ScenarioName, Table
from fluxmap.regulation.gravity import GRAVITY_NAMES, Gravity
from fluxmap.regulation.risk_grid import RANKS
from fluxmap.regulation.thresholds import FLUX, SEI
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.model import Fire, Site
from fluxmap.site.options import Options
from fluxmap.study.off_site_run import OffSiteRun
from fluxmap.text import Text, joined, listing, some_names, tr

Moved = tuple[Site, Options] | None  # None where the site has nothing to move


class Case(NamedTuple):
    title: Text
    move: Callable[[Site, Options], Moved]
    spreads: bool = False
    remedy: Text | None = None  # a case that has one runs every time, and can raise a warning


def calm(site: Site, options: Options) -> Moved:
    has_wind = options.wind_speed and any(fire.method.tilt for fire in site.fires)
    return (site, replace(options, wind_speed=0.0)) if has_wind else None


def _walls_fall(site: Site, options: Options) -> Moved:
    """A rating of 0 brings down a rated building that screens, as well as its facades."""
    ratings, walls = site.structures["wall_rei"], tuple(w for w in site.walls if w.rei is None)
    if (
        len(walls) == len(site.walls)
        and not ratings.any()
        and not any(f.wall_rei for f in site.fires)
    ):
        return None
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
    is_drawn = options.flame_sizing == "as-drawn"
    return site, replace(options, flame_sizing="common" if is_drawn else "as-drawn")


CASES = {
    "calm": Case(
        tr("The air is calm"),
        calm,
        remedy=tr("Compute again with --wind-speed 0, and keep the graver results."),
    ),
    "compact": Case(
        tr("A long store burns like its compact part"),
        lambda site, options: (site, replace(options, is_compact=True)),
        remedy=tr("To allow for it, raise 'flame_height' as the table 'sensitivity' does."),
    ),
    "no_cap": Case(
        tr("Flames are not capped"), lambda site, options: (site, replace(options, flame_cap=0))
    ),
    "walls_fall": Case(
        tr("Every rated wall falls, and the fire spreads"), _walls_fall, spreads=True
    ),
    "as_drawn": Case(tr("Flames are sized the other way"), _other_sizing),
}
ALWAYS = tuple(key for key, case in CASES.items() if case.remedy)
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


SENSITIVITY = Table("sensitivity", tr("Sensitivity"), SensitivityRow)


class _Trial(NamedTuple):
    """A case that changes something on the site."""

    site: Site
    scenarios: ScenarioSet
    variants: list[Scenario]  # one for each phenomenon
    changed: OffSiteRun  # of the variants that differ from the study's


class Sensitivity:
    """Some cases of a study. Run its `jobs`, then compare its `rows` with the study's findings."""

    def __init__(
        self,
        site: Site,
        options: Options,
        scenarios: ScenarioSet,
        around: Surroundings,
        cases: Sequence[str],
    ) -> None:
        self._site, self._scenarios, self._around = site, scenarios, around
        # The study's own spreads are followed again one by one, so none is listed.
        self._options = replace(options, scenario=(), spread=False, thresholds=FLUX.limits)
        self._trials: dict[str, _Trial | None] = {}  # None for a case that is refused
        for key in cases if scenarios.phenomena else ():
            try:
                if trial := self._trial(CASES[key]):
                    self._trials[key] = trial
            except InputError:
                self._trials[key] = None
        self.jobs = [job for trial in self._trials.values() if trial for job in trial.changed.jobs]

    def rows(self, study: Findings) -> Iterator[SensitivityRow]:
        """Yield a row per phenomenon, for each case that changes something on the site."""
        for key, trial in self._trials.items():
            rows = [SensitivityRow(key, s.name, None) for s in self._scenarios.phenomena]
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
        variants = [scenarios.again(s, lets_spread=case.spreads) for s in self._scenarios.phenomena]
        studied = {scenario.name: scenario for scenario in self._scenarios.phenomena}
        changed = [v for v in variants if _heat(v) != _heat(studied[v.name])]
        return _Trial(site, scenarios, variants, OffSiteRun(changed, around)) if changed else None

    def _rows_of(self, key: str, trial: _Trial, study: Findings) -> list[SensitivityRow]:
        around, changed = trial.changed.around, trial.changed.exposures()
        exposures = {**study.exposures, **changed}
        before, after = (
            RuleCheck(trial.site, study.rules, around, trial.scenarios, e)
            for e in (study.exposures, exposures)
        )
        rows = []
        for name in (variant.name for variant in trial.variants):
            old, new = study.exposures[name], exposures[name]
            changes = _changes(study, old, new, before, after) if name in changed else []
            rows.append(_row(key, new, changes, around))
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
        "off_site": new.gravest > old.gravest,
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
    rules = check.rows(exposure.scenario) if study.options.rubrique else ()
    verdicts = {("rule", row.rule): row.verdict for row in rules}
    verdicts |= {("target", r.target): r.verdict for r in siting_rows([exposure], study.rules)}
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


def fragility_warnings(rows: Sequence[SensitivityRow], findings: Findings) -> Iterator[Notice]:
    """Warn of the verdicts that hang on a hypothesis which is no one's choice."""
    for key in ALWAYS:
        of_case, case = [row for row in rows if row.case == key], CASES[key]
        if worse := {row.scenario: row for row in of_case if row.worse}:
            text = listing(worse, partial(_worsened, case, worse, findings))
            fires = (f.name for name in worse for f in findings.exposures[name].scenario.fires)
            remedy = case.remedy or case.title
            yield warning("verdict-fragile", text, named("fire", fires), remedy=remedy)
        elif any(row.worse is None for row in of_case):
            text = tr(
                "The case '{case}' could not be computed, so the verdicts may be less "
                "firm than they seem."
            )
            yield warning(
                "sensitivity-not-computed",
                text.format(case=case.title),
                remedy=tr("If a terrain model is given, use one that covers more ground."),
            )


def _worsened(
    case: Case, rows: Mapping[str, SensitivityRow], findings: Findings, names: Sequence[str]
) -> Text:
    return tr(
        "A verdict gets worse in the case '{case}': {scenarios}.",
        case=case.title,
        scenarios=some_names([_described(rows[name], findings) for name in names], 4),
    )


def _described(row: SensitivityRow, findings: Findings) -> Text:
    text = tr("{name} ({changes})")
    if row.gravest_off_site:
        text = tr("{name} ({changes}: {code} off site, class {gravity})")
    return text.format(
        name=findings.labels[row.scenario],
        changes=_CHANGE_LISTS[row.changes or ""],
        code=row.gravest_off_site or "",
        gravity=GRAVITY_NAMES[row.class_],
    )
