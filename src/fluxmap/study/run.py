"""Run the steps of a study in order: scenarios, zones, exposure, conclusions."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import shapely

from fluxmap.exposure.impacts import Impacts, Surroundings, envelope_impacts
from fluxmap.exposure.merged_maps import merged_maps, unclassed_warnings
from fluxmap.exposure.parcels import PARCELS
from fluxmap.exposure.persons.gravity import (
    counting_notices,
)
from fluxmap.exposure.persons.unknown_use import unknown_use_warnings
from fluxmap.exposure.readings import envelope_readings
from fluxmap.exposure.rules.site_rules import SITE_RULES
from fluxmap.exposure.rules.siting import (
    SITING,
    TARGET_FLUX,
    height_notices,
    over_limit_if_tall,
    target_rows,
)
from fluxmap.exposure.screen_credit import (
    credit_warnings,
    screen_rows,
)
from fluxmap.geometry import padded
from fluxmap.notices import Notice, located, warning
from fluxmap.scenarios.builder import ScenarioSet, build_scenarios
from fluxmap.scenarios.field import Field
from fluxmap.scenarios.flames.rows import (
    FIRES,
    FLAME_WALLS,
    fire_row,
    flame_wall_rows,
)
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.model import Site
from fluxmap.site.options import Options, blaming_settings, chosen_rules
from fluxmap.site.stored_options import rows_in_force
from fluxmap.study.assessment import Assessment
from fluxmap.study.parallel import Progress, in_parallel
from fluxmap.study.phenomena import PHENOMENA, phenomenon_row
from fluxmap.study.result import TABLES, Result
from fluxmap.study.section_lines import section_warnings
from fluxmap.study.tabulation import judgement_tables, parcel_table, scenario_tables
from fluxmap.text import tr
from fluxmap.zones.maps import (
    ZoneMap,
    map_envelope,
    map_field,
    map_fireball,
    plan_fields,
)


class Prepared(NamedTuple):
    """What is known of a site before any flux is computed."""

    scenarios: ScenarioSet
    surroundings: Surroundings
    notices: tuple[Notice, ...]


def prepare(site: Site, options: Options) -> Prepared:
    with blaming_settings(rows_in_force(site, options)):
        chosen_rules(options)
        scenarios = build_scenarios(site, options)
    surroundings = Surroundings(site, scenarios.flames, scenarios.screens, options)
    notices: Iterable[Notice] = (
        located(each, site.origins) for each in (*scenarios.notices, *surroundings.notices)
    )
    notices = chain(notices, section_warnings(site, scenarios.chosen))
    return Prepared(scenarios, surroundings, tuple(dict.fromkeys([*site.notices, *notices])))


def run_study(site: Site, options: Options, progress: Progress = lambda *_: None) -> Result:
    """Compute every scenario and what follows from it. No file is written."""
    scenarios, surroundings, early_notices = prepare(site, options)
    chosen, computed, targets = scenarios.chosen, scenarios.computed, surroundings.targets
    maps, impacts = _computed(scenarios, surroundings, options, progress)
    assessment = Assessment(site, options, scenarios, surroundings, maps, impacts)
    judgements = assessment.judgements
    screens = {
        s: screen_rows(s, scenarios.screens, targets.geometries, impacts[s]) for s in computed
    }
    merged = list(merged_maps({each: maps[each].zones for each in chosen}, site.imported_zones))

    rows = scenario_tables(chosen, maps, impacts, screens, options.thresholds, progress)
    rows |= judgement_tables(judgements, surroundings)
    rows |= {each.table: each.bands for each in merged}
    rows |= {
        FIRES: map(fire_row, scenarios.flames),
        FLAME_WALLS: chain(*map(flame_wall_rows, scenarios.flames)),
        TARGET_FLUX: chain(*(target_rows(targets, s.name, impacts[s].readings) for s in chosen)),
        SITING: assessment.siting,
        SITE_RULES: assessment.rule_rows,
        PARCELS: parcel_table(judgements, merged, surroundings.boundary, site.context.parcels),
        PHENOMENA: [
            phenomenon_row(scenario, maps[scenario].reach, judgement, assessment.grid)
            for scenario, judgement in zip(chosen, judgements, strict=False)
            if scenario.is_phenomenon
        ],
    }

    worst = envelope_readings([impacts[each].readings for each in chosen])
    late_notices = (
        *unknown_use_warnings(assessment.of_unknown_use),
        *_beyond_what_was_read(site, maps.values()),
        *credit_warnings(screens),
        *height_notices(targets, worst, over_limit_if_tall(targets, worst)),
        *counting_notices(judgements),
        *unclassed_warnings(chosen, site.imported_zones),
    )
    return Result(
        site=site,
        options=options,
        flames=scenarios.flames,
        common_fires=tuple(dict.fromkeys(fire for each in computed for fire in each.common_fires)),
        screens=scenarios.screens,
        ground=scenarios.ground,
        maps={each: maps[each] for each in chosen},
        merged_maps=tuple(each for each in merged if rows[each.table]),
        tables={name: table.frame(list(rows[table]), site.crs) for name, table in TABLES.items()},
        notices=(*early_notices, *(located(each, site.origins) for each in late_notices)),
        judgements={each.name: each for each in judgements},
        risk_grid=assessment.grid,
        conclusions=assessment.conclusions(),
        repeats=assessment.repeats,
    )


def _computed(
    scenarios: ScenarioSet, surroundings: Surroundings, options: Options, progress: Progress
) -> tuple[dict[Scenario, ZoneMap], dict[Scenario, Impacts]]:
    """Map each scenario, and read what it reaches. Those with the same fires share the work."""
    envelopes = [each for each in scenarios.chosen if each.members]
    fields = dict.fromkeys(each.field for each in scenarios.computed if each.field)
    fire_count = len({flame.fire.name for flame in scenarios.flames})
    plans = plan_fields(fields, fire_count, has_envelope=bool(envelopes))

    def steady(field: Field) -> tuple[ZoneMap, Impacts]:
        zone_map = map_field(field, plans[field])
        return zone_map, surroundings.under_field(field, zone_map.zones[field.lowest_threshold])

    by_field = in_parallel(steady, list(reversed(plans)), tr("Computing zones"), progress)
    maps, impacts = {}, {}
    for each in scenarios.computed:
        maps[each], impacts[each] = (
            by_field[each.field]
            if each.field
            else (map_fireball(each, options.resolution), surroundings.under_fireball(each))
        )
    for each in envelopes:
        maps[each] = map_envelope({m: maps[m] for m in each.members}, options.traced_thresholds)
        impacts[each] = envelope_impacts([impacts[member] for member in each.members])
    return maps, impacts


def _beyond_what_was_read(site: Site, maps: Iterable[ZoneMap]) -> Iterator[Notice]:
    if site.read_within is None:
        return
    fires = shapely.total_bounds([fire.footprint for fire in site.fires])
    read = shapely.box(*padded(fires, site.read_within))
    if not all(zone.is_empty or read.covers(zone) for own in maps for zone in own.zones.values()):
        text = tr(
            "Some zones go beyond the {distance} km within which the neighbours were read. Clip "
            "the large layers yourself, more widely.",
            distance=site.read_within / 1000,
        )
        yield warning("zones-beyond-clip", text)
