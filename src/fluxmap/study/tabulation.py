"""Gather, table by table, the rows that each step makes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import pandas as pd

from fluxmap.exposure import domino, off_site
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.merged_maps import MergedMap
from fluxmap.exposure.parcels import PARCELS, ParcelRow, parcel_rows
from fluxmap.exposure.persons.gravity import GRAVITY, HEAD_COUNTS, gravity_row, head_count_rows
from fluxmap.exposure.roster import NEIGHBOURS, neighbour_rows
from fluxmap.exposure.rules.fire_service import FIRE_SERVICE
from fluxmap.exposure.rules.site_rules import SITE_RULES
from fluxmap.exposure.rules.siting import SITING
from fluxmap.exposure.screen_credit import SCREENS, ScreenRow
from fluxmap.records import TableRows
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.flames.rows import FIRES, FLAME_WALLS, fire_row, flame_wall_rows
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.spread import TIMELINE, TimelineRow
from fluxmap.site.model import Site
from fluxmap.study.parallel import Progress, in_parallel
from fluxmap.study.phenomena import PHENOMENA, phenomenon_row
from fluxmap.study.result import TABLES
from fluxmap.text import Text, tr
from fluxmap.zones.distances import DISTANCES, distance_rows
from fluxmap.zones.maps import ZONES, ZoneMap, zone_rows


class Tabulated(NamedTuple):
    tables: dict[str, pd.DataFrame]
    labels: dict[str, Text]  # the printed form of each scenario and chain that they name
    lists: dict[str | None, Sequence[str]]  # the names in each cell that lists some


def tabulate(
    site: Site,
    scenarios: ScenarioSet,
    chosen: Sequence[Scenario],
    maps: Mapping[Scenario, ZoneMap],
    screens: Mapping[Scenario, Sequence[ScreenRow]],
    merged: Sequence[MergedMap],
    findings: Findings,
    progress: Progress,
) -> Tabulated:
    labels = findings.labels | {each.table.name: each.table.title for each in merged}

    def rows_of(scenario: Scenario) -> TableRows:
        name, (_, zones, reach) = scenario.name, maps[scenario]
        exposure = findings.exposures[name]
        chains = (
            []
            if scenario.members
            else list(domino.chains(exposure, findings.graph, findings.exposures))
        )
        sided = scenario.burning_plan if scenario.lone_fire else None
        labels.update((row.chain, printed) for row, printed in chains)
        return scenario.source.rows(name) | {
            ZONES: zone_rows(scenario, zones),
            DISTANCES: list(distance_rows(scenario, zones, reach, sided)),
            TIMELINE: [TimelineRow(name, *event) for event in scenario.timeline],
            SCREENS: screens[scenario],
            off_site.TARGET_FLUX: off_site.target_rows(exposure),
            off_site.OFF_SITE: list(off_site.off_site_rows(exposure, findings.boundary)),
            off_site.REACHED_OFF_SITE: off_site.reached_rows(exposure),
            GRAVITY: [gravity_row(exposure)],
            HEAD_COUNTS: head_count_rows(exposure),
            PARCELS: parcel_rows(name, exposure.ground_off_site, site.context.parcels),
            domino.DOMINO: domino.domino_rows(exposure),
            domino.DOMINO_CHAINS: [row for row, _ in chains],
        }

    of_study: TableRows = {
        FIRES: map(fire_row, scenarios.flames),
        FLAME_WALLS: chain(*map(flame_wall_rows, scenarios.flames)),
        PHENOMENA: [
            phenomenon_row(e, maps[e.scenario].reach, findings) for e in findings.phenomena
        ],
        NEIGHBOURS: neighbour_rows(findings, site.grounds),
        SITING: findings.siting,
        SITE_RULES: findings.rule_rows,
        FIRE_SERVICE: findings.service,
        PARCELS: _parcels_of_merged_maps(site, merged, findings),
        **{merged_map.table: merged_map.bands for merged_map in merged},
    }
    parts = [
        *in_parallel(rows_of, chosen, tr("Measuring zones"), progress).values(),
        of_study,
    ]
    tables: dict[str, pd.DataFrame] = {}
    lists: dict[str | None, Sequence[str]] = {}
    for name, table in TABLES.items():
        rows = [row for part in parts for row in part.get(table, ())]
        tables[name] = table.frame(rows, site.crs)
        lists |= table.lists(rows)
    return Tabulated(tables, labels, lists)


def _parcels_of_merged_maps(
    site: Site, merged: Sequence[MergedMap], findings: Findings
) -> Iterator[ParcelRow]:
    """Land-use planning goes by the merged maps, so they have their rows too."""
    if findings.boundary and len(site.context.parcels):
        for table, _, _, whole in merged:
            beyond = findings.boundary.beyond
            zones = {t.intensity: beyond(zone) for t, zone in whole.items() if t.intensity}
            yield from parcel_rows(table.name, zones, site.context.parcels)
