"""Run the steps of a study in order: scenarios, zones, readings, findings."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import shapely

from fluxmap.exposure.boundary import boundary_notices
from fluxmap.exposure.doubts import (
    could_be_over_limit,
    height_notices,
    import_warnings,
    reading_notices,
    use_warnings,
)
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.merged_maps import merged_maps
from fluxmap.exposure.persons.gravity import counting_notices
from fluxmap.exposure.probability import probability_notices
from fluxmap.exposure.readings import Readings, Surroundings
from fluxmap.exposure.rules.rulebook import Rulebook
from fluxmap.exposure.rules.wording import text_notices
from fluxmap.exposure.screen_credit import ScreenRow, credit_notices, screen_rows, source_screens
from fluxmap.geometry import padded
from fluxmap.notices import Notice, located, warning
from fluxmap.reading.crs import parse_crs
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.scenarios.terrain.model import Terrain
from fluxmap.site.justifications import justified, unused_warnings
from fluxmap.site.kinds import BLEVE
from fluxmap.site.model import ALL, Site, Vessel
from fluxmap.site.options import Options
from fluxmap.site.readable import ReadableLabels, ReadableNames
from fluxmap.site.stored_options import blaming_settings, refuse_other_shares, rows_in_force
from fluxmap.study.advice.advising import check_aim, with_advice
from fluxmap.study.off_site_run import OffSiteRun
from fluxmap.study.parallel import Progress, run_jobs
from fluxmap.study.result import Result
from fluxmap.study.section_lines import section_warnings
from fluxmap.study.sensitivity import SENSITIVITY, Sensitivity
from fluxmap.study.tabulation import tabulate
from fluxmap.text import round_down, tr
from fluxmap.zones.maps import ZoneMap, combined_map, map_source, plan_sources


class Prepared(NamedTuple):
    """What is known of a site before any flux is computed."""

    scenarios: ScenarioSet
    surroundings: Surroundings
    notices: tuple[Notice, ...]


def open_ground(site: Site, options: Options) -> Ground:
    refuse_other_shares(site, options)
    with blaming_settings(rows_in_force(site, options), "dem"):
        asked = parse_crs(options.crs) if options.crs and options.dem else None
        # What is imported does not follow the ground.
        fires = list(dict.fromkeys(hazard.structures[0] for hazard in site.computed_hazards))
        return Terrain(options.dem, site.crs, asked, fires) if options.dem and fires else Ground()


def prepare(site: Site, options: Options, ground: Ground | None = None) -> Prepared:
    """Give `ground` to spare opening the terrain model again."""
    with blaming_settings(rows_in_force(site, options)):
        Rulebook(site, options)
        scenarios = ScenarioSet(site, options, ground or open_ground(site, options))
    around = Surroundings(site, scenarios, options)
    notices = (
        *scenarios.notices(),
        *boundary_notices(site.boundary, site.fires, site.models(BLEVE, Vessel)),
        *reading_notices(around.neighbours, scenarios.screens.shelters, options.target_height),
        *section_warnings(site, scenarios.chosen),
    )
    placed = (located(notice, site.origins) for notice in notices)
    distinct = dict.fromkeys([*site.notices, *placed])
    return Prepared(scenarios, around, justified(distinct, site.justifications))


def run_study(
    site: Site, options: Options, progress: Progress = lambda *_: None, *, maps_all: bool = True
) -> Result:
    """Compute every scenario and what follows from it. No file is written.

    Without `maps_all`, the scenario `all` gets no map and no rows. Its screens are still judged.
    """
    scenarios, around, early_notices = prepare(site, options)
    if options.advise:
        check_aim(site, options)
    computed, phenomena = scenarios.computed, scenarios.phenomena
    waiting = [] if maps_all else _costly_overviews(scenarios)
    chosen = [scenario for scenario in scenarios.chosen if scenario not in waiting]
    sources = dict.fromkeys(part for scenario in chosen for part in scenario.source.parts)
    overviews = sum(not scenario.kind.is_phenomenon for scenario in chosen)
    plans = plan_sources(sources, options.resolution, len(site.fires), max(overviews, 1))

    done: dict[SimpleSource, tuple[ZoneMap | None, Readings, list[ScreenRow]]] = {}

    def compute(source: SimpleSource) -> None:
        zone_map = map_source(source, plans[source]) if source in plans else None
        readings = around.read(source, zone_map.zones if zone_map else {})
        done[source] = zone_map, readings, source_screens(source, scenarios.screens, readings)

    unmapped = [part for scenario in waiting for part in scenario.source.parts]
    jobs = [(source, partial(compute, source)) for source in (*reversed(plans), *unmapped)]
    run_jobs(jobs, tr("Computing zones"), progress)
    part_maps = {source: zone_map for source in sources if (zone_map := done[source][0])}
    zones = {source: part_maps[source].zones for source in sources}
    readings = {source: done[source][1] for source in sources}
    part_screens = {source: rows for source, (_, _, rows) in done.items()}

    listed = dict.fromkeys([*chosen, *computed])
    maps = {s: combined_map(s.source, part_maps) for s in listed if s not in waiting}
    screens = {scenario: screen_rows(scenario, part_screens) for scenario in listed}
    exposures = {scenario.name: Exposure(scenario, around, zones, readings) for scenario in maps}
    if waiting and around.boundary and not any(exposures[s.name].leaves for s in phenomena):
        # A verdict that no effect leaves the site must also say whether those of `all` do.
        run = OffSiteRun(waiting, around)
        run_jobs(run.jobs, tr("Computing zones"), progress)
        exposures |= run.exposures()
    findings = Findings(site, options, scenarios, around, exposures)
    merged = list(
        merged_maps(
            {scenario: maps[scenario].zones for scenario in phenomena}, findings.likelihoods
        )
    )
    tables, labels, lists = tabulate(
        site, scenarios, chosen, maps, screens, merged, findings, progress
    )

    judged = findings.phenomena or list(exposures.values())
    late_notices = (
        *use_warnings(judged),
        *_beyond_what_was_read(site, part_maps.values()),
        *credit_notices({s: screens[s] for s in computed}, scenarios.undated),
        *height_notices(judged, could_be_over_limit(judged, "no_height")),
        *import_warnings(judged),
        *counting_notices(judged),
        *probability_notices(findings),
        *text_notices(findings),
    )
    placed = (located(notice, site.origins) for notice in late_notices)
    notices = (*early_notices, *justified(placed, site.justifications))
    # Some scenarios alone do not raise every warning of the site.
    unused = [] if findings.is_partial else unused_warnings(notices, site.justifications)
    names = ReadableNames(site)
    result = Result(
        site=site,
        options=options,
        scenarios=scenarios,
        maps={scenario: maps[scenario] for scenario in chosen},
        zones={scenario: zone_map.zones for scenario, zone_map in maps.items()},
        screens=screens,
        merged_maps=tuple(
            merged_map for merged_map in merged if len(tables[merged_map.table.name])
        ),
        findings=findings,
        tables=tables,
        labels=ReadableLabels(labels, names),
        lists=lists,
        names=names,
        notices=(*notices, *unused),
        waiting=tuple(waiting),
    )
    result = with_advice(result, progress) if options.advise else result
    return with_sensitivity(result, progress) if options.sensitivity else result


def _costly_overviews(scenarios: ScenarioSet) -> list[Scenario]:
    """Return `all`, unless it is alone or shares its source with a phenomenon."""
    shared = {scenario.source for scenario in scenarios.phenomena}
    return [s for s in scenarios.chosen if s.name == ALL and shared and s.source not in shared]


def with_sensitivity(result: Result, progress: Progress) -> Result:
    """Add the sensitivity to a study that lacks it. It raises no warning."""
    if result.has_sensitivity:
        return result
    findings = result.findings
    cases = Sensitivity(result.site, findings.options, result.scenarios, findings.surroundings)
    if cases.jobs:
        run_jobs(cases.jobs, tr("Moving the doubtful inputs"), progress)
    table = SENSITIVITY.frame(list(cases.rows(findings)), result.site.crs)
    return replace(result, tables={**result.tables, SENSITIVITY.name: table}, has_sensitivity=True)


def _beyond_what_was_read(site: Site, maps: Iterable[ZoneMap]) -> Iterator[Notice]:
    if site.read_within is None:
        return
    read = shapely.box(*padded(shapely.total_bounds(site.footprints), site.read_within))
    zones = (zone for zone_map in maps for zone in zone_map.zones.values())
    if not all(zone.is_empty or read.covers(zone) for zone in zones):
        text = tr(
            "Some zones go beyond the {distance} km within which the neighbours were read.",
            distance=round_down(site.read_within / 1000, 2),
        )
        yield warning(
            "zones-beyond-clip",
            text,
            remedy=tr("Load the surroundings, or clip the large layers yourself, more widely."),
        )
