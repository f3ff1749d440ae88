"""Move each doubtful hypothesis in turn, and see whether the verdicts of the phenomena hold.

Only the ground off site is traced, so a case costs far less than a study.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Annotated, NamedTuple

from fluxmap.errors import InputError
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.persons.gravity import GravityClass
from fluxmap.exposure.readings import Readings, Surroundings
from fluxmap.exposure.rules.site_rules import RuleCheck
from fluxmap.exposure.rules.siting import Check, siting_rows
from fluxmap.notices import Notice, named, warning
from fluxmap.records import Column, ScenarioName, Table
from fluxmap.regulation.gravity import GRAVITY_NAMES, Gravity
from fluxmap.regulation.risk_grid import RANKS
from fluxmap.regulation.thresholds import FLUX, SEI
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.site.model import Site
from fluxmap.site.options import Options
from fluxmap.study.parallel import Progress, in_parallel
from fluxmap.text import Text, joined, listing, some_names, tr
from fluxmap.zones.maps import Zones, trace_outside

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
    fires = tuple(replace(fire, wall_rei=fire.wall_rei and 0.0) for fire in site.fires)
    return replace(
        site, walls=walls, fires=fires, structures=site.structures.assign(wall_rei=0 * ratings)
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
    "spread": Case(
        tr("A building's fire passes where nothing stops it"),
        lambda site, options: (site, options),
        spreads=True,
        remedy=tr(
            "Turn on --spread, or name these fires in one scenario, or draw the wall between them."
        ),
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


class Sensitivity:
    """Runs cases against a study's findings."""

    def __init__(
        self, site: Site, scenarios: ScenarioSet, findings: Findings, progress: Progress
    ) -> None:
        self._site, self._scenarios, self._findings, self._progress = (
            site,
            scenarios,
            findings,
            progress,
        )
        names = tuple(scenario.name for scenario in scenarios.phenomena)
        self._options = replace(findings.options, scenario=names, thresholds=FLUX.limits)

    def rows(self, cases: Sequence[str]) -> Iterator[SensitivityRow]:
        """Yield a row per phenomenon, for each case that changes something on the site."""
        for key in cases if self._scenarios.phenomena else ():
            try:
                yield from self._rows_of(key)
            except InputError:  # such as a taller flame whose zones go beyond the terrain model
                yield from (SensitivityRow(key, s.name, None) for s in self._scenarios.phenomena)

    def _rows_of(self, key: str) -> list[SensitivityRow]:
        case, study = CASES[key], self._findings
        if (moved := case.move(self._site, self._options)) is None:
            return []
        (site, options), scenarios, around = moved, self._scenarios, study.surroundings
        if site is not self._site or options is not self._options:
            scenarios = ScenarioSet(site, options, scenarios.ground)
        if site is not self._site:  # its screens are not the same
            around = Surroundings(site, scenarios, options)
        variants = [self._variant(s, scenarios) if case.spreads else s for s in scenarios.phenomena]
        changed = [v for v in variants if _heat(v) != _heat(study.exposures[v.name].scenario)]
        if not changed:
            return []
        label = tr("Moving the doubtful inputs")
        exposures = {**study.exposures, **exposed_off_site(changed, around, label, self._progress)}
        before, after = (
            RuleCheck(site, study.rules, around, scenarios.every, e)
            for e in (study.exposures, exposures)
        )
        rows = []
        for variant in variants:
            old, new = study.exposures[variant.name], exposures[variant.name]
            changes = self._changes(old, new, before, after) if variant in changed else []
            rows.append(_row(key, new, changes, around))
        return rows

    def _variant(self, scenario: Scenario, scenarios: ScenarioSet) -> Scenario:
        """Let a fire spread, unless a phenomenon of the study already burns all that it reaches."""
        spread = scenarios.spreading(scenario)
        if scenarios is not self._scenarios or spread is scenario:
            return spread
        reached = {fire.name for fire in spread.fires}
        burning = ({fire.name for fire in other.fires} for other in scenarios.phenomena)
        return scenario if any(reached <= names for names in burning) else spread

    def _changes(
        self, old: Exposure, new: Exposure, before: RuleCheck, after: RuleCheck
    ) -> list[str]:
        """Return the keys of CHANGES for the verdicts that get worse."""
        # A moderate class that is no longer assessed has come to reach someone who is not counted.
        is_lost = (old.gravity, new.gravity) == (Gravity.MODERATE, Gravity.NOT_ASSESSED)
        cells = [self._findings.grid.rank_of(exposure) for exposure in (old, new)]
        old_cell, new_cell = (RANKS.index(cell) if cell in RANKS else -1 for cell in cells)
        old_checks, new_checks = self._checks(old, before), self._checks(new, after)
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

    def _checks(self, exposure: Exposure, check: RuleCheck) -> Mapping[tuple[str, str], int]:
        """Return the severity of each siting verdict of a scenario, by neighbour and by rule."""
        if not exposure.scenario.kind.is_sited:
            return {}
        rules = check.rows(exposure.scenario) if self._options.rubrique else ()
        verdicts = {("rule", row.rule): row.verdict for row in rules}
        verdicts |= {
            ("target", r.target): r.verdict for r in siting_rows([exposure], self._findings.rules)
        }
        return {key: Check(verdict).severity for key, verdict in verdicts.items()}


def exposed_off_site(
    scenarios: Sequence[Scenario], around: Surroundings, label: Text, progress: Progress
) -> dict[str, Exposure]:
    """Compute no more of some scenarios than their verdicts need."""

    def read(source: SimpleSource) -> tuple[Zones, Readings]:
        zones = trace_outside(source, around.boundary.land) if around.boundary else {}
        return zones, around.read(source, zones, verdicts_only=True)

    sources = list(dict.fromkeys(part for s in scenarios for part in s.source.parts))
    done = in_parallel(read, sources, label, progress)
    zones, readings = {s: done[s][0] for s in sources}, {s: done[s][1] for s in sources}
    return {scenario.name: Exposure(scenario, around, zones, readings) for scenario in scenarios}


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
