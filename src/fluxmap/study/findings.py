"""Run a study and gather what it finds into tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import shapely

from fluxmap.geometry import merged
from fluxmap.physics.regulation import INTENSITIES
from fluxmap.study.assumptions import study_notices
from fluxmap.study.credit import credit_rows
from fluxmap.study.distances import MAX_SIDE, farthest, sides_of, square_to_sides
from fluxmap.study.domino import Structures, chain_rows, worst_hits
from fluxmap.study.exposure import beyond, distance_beyond, gravity_row
from fluxmap.study.merged_maps import merged_maps
from fluxmap.study.outcomes import Progress, compute_outcomes, in_parallel
from fluxmap.study.results import Findings, Outcome
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.tables import TABLES, Row, frame
from fluxmap.study.targets import Targets
from fluxmap.text import Notice, Text

Rows = dict[str, list[Row]]  # by table


def run_study(study: Study, progress: Progress = lambda *_: None) -> Findings:
    """Compute every scenario and what follows from it. No file is written."""
    targets = Targets(study)
    outcomes = compute_outcomes(study, targets, progress)
    rows: Rows = defaultdict(list, _flame_rows(study))
    described = in_parallel(
        lambda scenario: _scenario_rows(study, targets, scenario, outcomes[scenario]),
        study.scenarios,
        "Measuring zones",
        progress,
    )
    for tables in described.values():
        for name, own in tables.items():
            rows[name] += own
    rows |= _domino_rows(study, progress)
    singles = {each.name: outcomes[each].readings for each in outcomes if each.kind == "single"}
    rows["siting"] = targets.siting_rows(singles)
    rows["merged_abcd"], rows["merged_e"], unclassed = merged_maps(
        study, {scenario: outcome.zones for scenario, outcome in outcomes.items()}
    )
    notices = (
        *study_notices(study, rows["screens"]),
        *_uncounted_notices(study, rows["gravity"]),
        *unclassed,
    )
    tables = {name: frame(name, rows[name], study.site.crs) for name in TABLES}
    return Findings(study, outcomes, tables, tuple(dict.fromkeys(notices)))


def _flame_rows(study: Study) -> Rows:
    flames = [flame for parts in study.flames.values() for flame in parts]
    fires = [
        {
            "name": flame.fire.name,
            "part": flame.part,
            "kind": flame.fire.kind,
            "fuel": flame.fire.fuel.name.en,
            "method": flame.fire.method.name,
            "area": flame.footprint.area,
            "burning_rate": flame.burning_rate,
            "equivalent_diameter": flame.diameter,
            "flame_length": flame.length,
            "tilt": flame.tilt,
            "flame_height": flame.height,
            "flame_base": flame.shape.base - flame.ground,
            "emissive_power": flame.shape.emissive_power,
            "power": flame.power,
            "duration": flame.duration,
            "probability": flame.fire.probability,
            "geometry": flame.footprint,
        }
        for flame in flames
    ]
    walls = [
        {
            "fire": flame.fire.name,
            "height": flame.height,
            "base": flame.shape.base,
            "lean": flame.height * flame.shape.slope,
            "geometry": line,
        }
        for flame in flames
        for line in shapely.linestrings(flame.shape.edges.reshape(-1, 2, 2))
    ]
    return {"fires": fires, "flame_walls": walls}


def _scenario_rows(study: Study, targets: Targets, scenario: Scenario, outcome: Outcome) -> Rows:
    rows: Rows = defaultdict(list)
    boundary, zones = study.site.boundary, outcome.zones
    outside = {level: beyond(zone, boundary) for level, zone in zones.items()} if boundary else {}
    if scenario.fireballs:
        sources = shapely.MultiPoint([axis for axis, _ in scenario.fireballs])
    else:
        sources = merged(fire.footprint for fire in scenario.fires)
    longest = {threshold: farthest(zone, sources) for threshold, zone in zones.items()}
    sides = sides_of(sources) if scenario.kind == "single" else []
    for threshold in study.published_thresholds(scenario):
        key = {"scenario": scenario.name, "threshold": threshold, "unit": scenario.unit}
        zone = zones[threshold]
        if not zone.is_empty:
            rows["zones"].append({**key, "area": zone.area, "geometry": zone})
        names = [MAX_SIDE, *(side.name for side in sides)]
        links = [longest[threshold], *square_to_sides(zone, sources, sides)]
        rows["distances"] += [
            {**key, "side": name, "distance": link.length if link else None, "geometry": link}
            for name, link in zip(names, links, strict=True)
        ]
        if part := outside.get(threshold):
            distance = distance_beyond(part, boundary)
            rows["off_site"].append(
                {**key, "area": part.area, "distance": distance, "geometry": part}
            )
    gravity = gravity_row(study, targets, scenario, outside, outcome.readings)
    rows["gravity"] = [gravity]
    if scenario.is_phenomenon:
        phenomenon: Row = {"scenario": scenario.name, "probability": scenario.probability}
        for level in INTENSITIES:
            link = longest[level.threshold_in(scenario.unit)]
            phenomenon[level.code.lower()] = link.length if link else None
        phenomenon |= {"off_site": gravity.get("off_site"), "gravity": gravity["class"]}
        rows["phenomena"] = [phenomenon]
    rows["target_flux"] = targets.rows(scenario, outcome.readings)
    rows["screens"] = credit_rows(study, scenario)
    rows["fireballs"] = list(_fireball_rows(scenario))
    rows["timeline"] = [
        {"scenario": scenario.name, "time": time, "event": kind, "name": name, "source": source}
        for time, kind, name, source in (scenario.spread.events if scenario.spread else ())
    ]
    return rows


def _fireball_rows(scenario: Scenario) -> Iterator[Row]:
    for axis, ball in scenario.fireballs:
        yield {
            **vars(ball),
            "scenario": scenario.name,
            "substance": ball.substance.name.en,
            "rupture_pressure": scenario.fires[0].rupture_pressure,
            "geometry": axis,
        }


def _domino_rows(study: Study, progress: Progress) -> Mapping[str, list[Row]]:
    structures = Structures(study)
    fields = list(dict.fromkeys(each.field for each in study.computed if each.field))
    by_field = in_parallel(structures.hits, fields, "Checking domino effects", progress)
    hits = {
        each: by_field[each.field] if each.field else structures.fireball_hits(each)
        for each in study.computed
    }
    alone = {each.name: own for each, own in hits.items() if each.kind == "single"}
    direct, chains = [], []
    for scenario in study.scenarios:
        own = worst_hits(hit for each in scenario.members or [scenario] for hit in hits[each])
        direct += [{"scenario": scenario.name, **hit} for hit in own]
        if not scenario.members:
            chains += chain_rows(scenario.name, [fire.name for fire in scenario.fires], own, alone)
    return {"domino": direct, "domino_chains": chains}


def _uncounted_notices(study: Study, gravity: list[Row]) -> list[Notice]:
    scenarios = [row["scenario"] for row in gravity if row.get("uncounted")]
    text = Text(
        "Targets with no `persons` value are reached off site, so the gravity may be higher "
        "in: {names}.",
        "Des enjeux sans effectif sont atteints hors site ; la gravité peut être plus élevée "
        "dans : {names}.",
    ).format(names=study.listed(scenarios))
    return [Notice("warning", text)] if scenarios else []
