"""Gather, table by table, the rows that each step makes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from geopandas import GeoDataFrame

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.domino import DOMINO, DOMINO_CHAINS, chain_rows, domino_rows
from fluxmap.exposure.impacts import Impacts, Surroundings
from fluxmap.exposure.merged_maps import MergedMap
from fluxmap.exposure.off_site import (
    OFF_SITE,
    REACHED_OFF_SITE,
    off_site_rows,
    reached_rows,
)
from fluxmap.exposure.parcels import ParcelRow, parcel_rows
from fluxmap.exposure.persons.gravity import (
    GRAVITY,
    HEAD_COUNTS,
    Judgement,
    gravity_row,
    head_count_rows,
)
from fluxmap.exposure.screen_credit import (
    SCREENS,
    ScreenRow,
    envelope_screen_rows,
)
from fluxmap.records import Table
from fluxmap.regulation.thresholds import INTENSITIES
from fluxmap.scenarios.fireballs import FIREBALLS, fireball_rows
from fluxmap.scenarios.flames.rows import (
    COMMON_FLAMES,
    common_flame_rows,
)
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.spread import TIMELINE, TimelineRow
from fluxmap.study.parallel import Progress, in_parallel
from fluxmap.text import tr
from fluxmap.zones.distances import DISTANCES, distance_rows
from fluxmap.zones.maps import (
    ZONES,
    ZoneMap,
    zone_rows,
)

Tables = dict[Table[tuple[object, ...]], Iterable[tuple[object, ...]]]


def scenario_tables(
    chosen: Sequence[Scenario],
    maps: Mapping[Scenario, ZoneMap],
    impacts: Mapping[Scenario, Impacts],
    screens: Mapping[Scenario, list[ScreenRow]],
    drawn: Sequence[float],
    progress: Progress,
) -> Tables:
    """`impacts` and `screens` hold the envelope's members too."""
    alone = {s.name: own.hits.anywhere for s, own in impacts.items() if s.kind == "single"}

    def rows_of(scenario: Scenario) -> Tables:
        name, own, hits = scenario.name, maps[scenario], impacts[scenario].hits.anywhere
        thresholds, burning = scenario.thresholds(drawn), [fire.name for fire in scenario.fires]
        members = (screens[member] for member in scenario.members if member.field)
        events = scenario.spread.events if scenario.spread else ()
        return {
            ZONES: zone_rows(scenario, own.zones, thresholds),
            DISTANCES: list(distance_rows(scenario, own.zones, own.reach, thresholds)),
            COMMON_FLAMES: common_flame_rows(name, scenario.common_fires),
            FIREBALLS: fireball_rows(name, scenario.fires[0], scenario.fireballs),
            TIMELINE: [TimelineRow(name, *event) for event in events],
            SCREENS: envelope_screen_rows(name, members) if scenario.members else screens[scenario],
            DOMINO: domino_rows(name, hits),
            DOMINO_CHAINS: [] if scenario.members else chain_rows(name, burning, hits, alone),
        }

    each = list(in_parallel(rows_of, chosen, tr("Measuring zones"), progress).values())
    return {table: [row for own in each for row in own[table]] for table in each[0]}


def judgement_tables(judgements: Sequence[Judgement], surroundings: Surroundings) -> Tables:
    boundary, names = surroundings.boundary, surroundings.targets.names
    verdicts = [(each.name, each.verdict) for each in judgements if each.verdict]
    return {
        GRAVITY: map(gravity_row, judgements),
        HEAD_COUNTS: [row for each in judgements for row in head_count_rows(each)],
        OFF_SITE: [row for each in verdicts if boundary for row in off_site_rows(*each, boundary)],
        REACHED_OFF_SITE: [row for each in verdicts for row in reached_rows(*each, names)],
    }


def parcel_table(
    judgements: Sequence[Judgement],
    merged: Sequence[MergedMap],
    boundary: Boundary | None,
    parcels: GeoDataFrame,
) -> Iterator[ParcelRow]:
    """The merged maps have their rows too, since land-use planning goes by them."""
    if boundary is None or parcels.empty:
        return
    for name, verdict, *_ in judgements:
        zones = {level: verdict.zone(level) for level in INTENSITIES if verdict}
        yield from parcel_rows(name, zones, parcels)
    for table, _, whole in merged:
        zones = {level: boundary.beyond(zone) for level, zone in whole.items()}
        yield from parcel_rows(table.name, zones, parcels)
