"""Run a study and gather what it finds into tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from fluxmap.geometry import merged
from fluxmap.physics.regulation import INTENSITIES
from fluxmap.site.model import IMPORTED_SUFFIX
from fluxmap.study.assumptions import study_notices
from fluxmap.study.conclusions import Conclusions
from fluxmap.study.credit import Credit, envelope_credits, screen_credits
from fluxmap.study.distances import MAX_SIDE, sides_of, square_to_sides
from fluxmap.study.domino import chain_rows
from fluxmap.study.flame_rows import common_flame_rows, fire_rows, flame_wall_rows
from fluxmap.study.gravity import Gravity, assess_gravity
from fluxmap.study.impacts import Surroundings
from fluxmap.study.merged_maps import merged_maps
from fluxmap.study.outcomes import Progress, compute_outcomes, in_parallel
from fluxmap.study.readings import envelope_readings
from fluxmap.study.results import Findings, Outcome
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.screen_warnings import credit_warnings
from fluxmap.study.siting import (
    height_notices,
    over_limit_if_tall,
    peak_columns,
    siting_rows,
    target_rows,
)
from fluxmap.study.tables import TABLES, Row, frame
from fluxmap.study.targets import Targets
from fluxmap.study.verdicts import Verdict, judge, judge_imported
from fluxmap.text import Notice, Text

Rows = dict[str, list[Row]]  # by table


def run_study(study: Study, progress: Progress = lambda *_: None) -> Findings:
    """Compute every scenario and what follows from it. No file is written."""
    surroundings = Surroundings(study)
    targets, outcomes = surroundings.targets, compute_outcomes(study, surroundings, progress)
    computed = {
        each: own
        for scenario, outcome in outcomes.items()
        for each, own in (outcome.members or {scenario: outcome}).items()
    }
    credits = {each: screen_credits(study, each, own.impacts) for each, own in computed.items()}
    verdicts, gravities = _judged(study, targets, outcomes)
    alone = {
        each.name: own.impacts.hits.anywhere
        for each, own in computed.items()
        if each.kind == "single"
    }

    def described(scenario: Scenario) -> Rows:
        outcome, burning = outcomes[scenario], [fire.name for fire in scenario.fires]
        hits = outcome.impacts.hits.anywhere
        screens = credits.get(scenario) or envelope_credits(
            credits[each] for each in scenario.members if each.field
        )
        return {
            **_zone_rows(study, scenario, outcome),
            **_event_rows(scenario),
            "phenomena": list(_phenomenon_rows(scenario, outcome, verdicts, gravities)),
            "common_flames": common_flame_rows(scenario),
            "target_flux": target_rows(targets, scenario.name, outcome.impacts.readings),
            "screens": [_screen_row(scenario, credit) for credit in screens],
            "domino": [{"scenario": scenario.name, **hit._asdict()} for hit in hits],
            "domino_chains": []
            if scenario.members
            else chain_rows(scenario.name, burning, hits, alone),
        }

    rows: Rows = defaultdict(list)
    for tables in (
        {"fires": fire_rows(study.all_flames), "flame_walls": flame_wall_rows(study.all_flames)},
        *in_parallel(described, study.scenarios, "Measuring zones", progress).values(),
        *(
            _off_site_rows(study, targets, name, verdicts.get(name), gravities[name])
            for name in gravities
        ),
    ):
        for name, own in tables.items():
            rows[name] += own
    singles = {
        each.name: outcomes[each].impacts.readings for each in outcomes if each.kind == "single"
    }
    rows["siting"] = siting_rows(targets, singles)
    rows["merged_abcd"], rows["merged_e"], unclassed = merged_maps(
        study, {scenario: outcome.zones for scenario, outcome in outcomes.items()}
    )
    worst = envelope_readings([outcome.impacts.readings for outcome in outcomes.values()])
    notices = (
        *study_notices(study),
        *credit_warnings(study, credits),
        *height_notices(targets, worst, over_limit_if_tall(targets, worst)),
        *_uncounted_notices(study, gravities),
        *unclassed,
    )
    if_tall = over_limit_if_tall(targets, envelope_readings(list(singles.values())))
    return Findings(
        study,
        outcomes,
        {name: frame(name, rows[name], study.site.crs) for name in TABLES},
        tuple(dict.fromkeys(notices)),
        Conclusions(study, verdicts, gravities, rows["siting"], if_tall),
    )


def _judged(
    study: Study, targets: Targets, outcomes: Mapping[Scenario, Outcome]
) -> tuple[dict[str, Verdict], dict[str, Gravity]]:
    """Judge the scenarios computed, then those imported. With no boundary there is no verdict."""
    if (boundary := study.boundary) is None:
        return {}, {scenario.name: Gravity() for scenario in outcomes}
    verdicts, gravities = {}, {}
    for scenario, outcome in outcomes.items():
        verdict = judge(boundary, outcome.zones, scenario.unit, outcome.impacts)
        verdicts[scenario.name] = verdict
        gravities[scenario.name] = assess_gravity(
            targets, boundary, verdict, outcome.impacts.readings
        )
    for name, verdict in judge_imported(boundary, study.site.imported_zones):
        while name in verdicts or name in study.scenario_names:
            name += IMPORTED_SUFFIX
        verdicts[name], gravities[name] = verdict, assess_gravity(targets, boundary, verdict, {})
    return verdicts, gravities


def _zone_rows(study: Study, scenario: Scenario, outcome: Outcome) -> Rows:
    rows: Rows = defaultdict(list)
    footprint = merged(fire.footprint for fire in scenario.fires[:1])
    sides = sides_of(footprint) if scenario.kind == "single" else []
    for threshold in study.published_thresholds(scenario):
        key = {"scenario": scenario.name, "threshold": threshold, "unit": scenario.unit}
        zone = outcome.zones[threshold]
        if not zone.is_empty:
            rows["zones"].append({**key, "area": zone.area, "geometry": zone})
        longest, origin = outcome.reach.get(threshold, (None, None))
        names = [MAX_SIDE, *(side.name for side in sides)]
        rows["distances"] += [
            {
                **key,
                "side": name,
                "distance": link.length if link else None,
                "origin": origin if link else None,
                "geometry": link,
            }
            for name, link in zip(
                names, [longest, *square_to_sides(zone, footprint, sides)], strict=True
            )
        ]
    return rows


def _phenomenon_rows(
    scenario: Scenario,
    outcome: Outcome,
    verdicts: Mapping[str, Verdict],
    gravities: Mapping[str, Gravity],
) -> Iterator[Row]:
    if scenario.is_phenomenon:
        verdict = verdicts.get(scenario.name)
        reach = {
            level: outcome.reach.get(level.threshold_in(scenario.unit)) for level in INTENSITIES
        }
        yield {
            "scenario": scenario.name,
            "probability": scenario.probability,
            **{level.code.lower(): own and own.link.length for level, own in reach.items()},
            "off_site": verdict and verdict.gravest is not None,
            "gravity": gravities[scenario.name].class_,
        }


def _off_site_rows(
    study: Study, targets: Targets, name: str, verdict: Verdict | None, gravity: Gravity
) -> Rows:
    codes = (f"persons_{level.code.lower()}" for level in INTENSITIES)
    row: Row = {
        "scenario": name,
        **dict(zip(codes, gravity.persons, strict=False)),
        "class": gravity.class_,
        "uncounted": ", ".join(gravity.uncounted) or None,
    }
    if verdict is None or study.boundary is None:
        return {"gravity": [row]}
    gravest = verdict.gravest
    return {
        "gravity": [
            row | {"off_site": bool(gravest), "gravest_off_site": gravest and gravest.code}
        ],
        "off_site": [
            {
                "scenario": name,
                "threshold": threshold,
                "unit": unit,
                "area": part.area,
                "distance": study.boundary.farthest_point(part)[2],
                "geometry": part,
            }
            for (threshold, unit), part in verdict.zones.items()
        ],
        "reached_off_site": [
            {
                "scenario": name,
                "target": targets.names[target],
                "kind": "target",
                **peak_columns(peak),
            }
            for target, peak in verdict.targets.items()
            if peak.rank
        ]
        + [
            {"scenario": name, **hit._asdict(), "intensity": INTENSITIES[-1].code}
            for hit in verdict.structures
        ],
    }


def _screen_row(scenario: Scenario, credit: Credit) -> Row:
    columns = {"scenario": scenario.name, "duration": scenario.duration}
    return {**columns, **credit._asdict(), "credited": credit.credited}


def _event_rows(scenario: Scenario) -> Rows:
    return {
        "fireballs": [
            {
                **vars(ball),
                "scenario": scenario.name,
                "substance": ball.substance.name.en,
                "rupture_pressure": scenario.fires[0].rupture_pressure,
                "geometry": axis,
            }
            for axis, ball in scenario.fireballs
        ],
        "timeline": [
            {"scenario": scenario.name, "time": time, "event": kind, "name": name, "source": source}
            for time, kind, name, source in (scenario.spread.events if scenario.spread else ())
        ],
    }


def _uncounted_notices(study: Study, gravities: Mapping[str, Gravity]) -> list[Notice]:
    scenarios = [name for name, gravity in gravities.items() if gravity.uncounted]
    text = Text(
        "Targets with no `persons` value are reached off site, so the gravity may be higher "
        "in: {names}.",
        "Des enjeux sans effectif sont atteints hors site ; la gravité peut être plus élevée "
        "dans : {names}.",
    ).format(names=study.listed(scenarios))
    return [Notice("warning", text)] if scenarios else []
