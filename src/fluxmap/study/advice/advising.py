"""Advise on each fire of a study, taken alone."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import shapely

from fluxmap.errors import InputError
from fluxmap.exposure.rules.rulebook import Rulebook
from fluxmap.exposure.rules.walls import hosts_of
from fluxmap.notices import fault
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.site.hazards import Hazard
from fluxmap.site.model import Fire, Site
from fluxmap.site.options import Options
from fluxmap.study.advice.clearances import Demands, lone_halo
from fluxmap.study.advice.ground import free_moves, ground_row, on_the_site
from fluxmap.study.advice.halo import Halo
from fluxmap.study.advice.setback import setback_row
from fluxmap.study.advice.stock_height import stock_height_row
from fluxmap.study.advice.tables import ADVICE, ALLOWED_GROUND, AdviceRow, GroundRow
from fluxmap.study.advice.trial import Brief, Trial
from fluxmap.study.advice.walls import WallAdvice
from fluxmap.study.parallel import Progress, in_parallel
from fluxmap.study.result import Result
from fluxmap.text import tr


class _Advised(NamedTuple):
    rows: list[AdviceRow]
    ground: GroundRow | None = None


def check_aim(site: Site, options: Options) -> None:
    """Refuse advice that has no aim, before anything is computed."""
    if site.boundary is None:
        raise InputError(
            fault("boundary-needed", tr("Advice needs the site's 'boundary'. Draw it."))
        )
    if not (options.keep or Rulebook(site, options).rules):
        text = tr(
            "Advice needs an aim. Give a rubrique that has siting rules (--rubrique and --regime), "
            "or a flux to keep on the site (--keep 5)."
        )
        raise InputError(fault("aim-needed", text, option="advise"))


def with_advice(result: Result, progress: Progress) -> Result:
    site, findings = result.site, result.findings
    assert findings.boundary is not None  # `check_aim` has seen to it
    brief = Brief(
        site, result.options, result.scenarios, findings, findings.boundary, result.names.tags
    )
    fires = [exposure.scenario for exposure in findings.sited]
    halos: dict[object, Halo] = {}
    for scenario in (exposure.scenario for exposure in findings.phenomena):
        if scenario in fires and not scenario.source.parts[0].missing:
            halos[scenario.hazards[0]] = lone_halo(brief, scenario.hazards[0])
        halos |= {part: Halo(part) for part in scenario.source.parts if isinstance(part, Flames)}
    aimed = [fire for fire in fires if brief.options.keep or brief.rules_of(fire.hazards[0])]
    done = in_parallel(lambda fire: _advise(brief, fire, halos), aimed, tr("Advising"), progress)
    rows = [row for advised in done.values() for row in advised.rows]
    grounds = [advised.ground for advised in done.values() if advised.ground]
    tables = {
        ADVICE.name: ADVICE.frame(rows, site.crs),
        ALLOWED_GROUND.name: ALLOWED_GROUND.frame(grounds, site.crs),
    }
    return replace(result, tables={**result.tables, **tables}, has_advice=True)


def _advise(brief: Brief, fire: Scenario, halos: dict[object, Halo]) -> _Advised:
    hazard, keep = fire.hazards[0], brief.options.keep
    if hazard not in halos or (keep and not fire.lone_fire and keep < fire.source.traced[0]):
        row = AdviceRow(hazard.name, "setback", None, None, None, "not_known", "missing_zones")
        return _Advised([row])
    now, demands = Trial(brief, hazard, brief.site.walls), Demands(brief, hazard, halos[hazard])
    moves = free_moves(brief, hazard, demands.of_aim)
    setback = setback_row(brief, hazard, demands.of_aim, now.is_met)
    rows = [
        _with_move(setback, hazard, moves) if setback.outcome == "needed" else setback,
        stock_height_row(brief, hazard, now),
        *WallAdvice(brief, hazard, now).rows(),
    ]
    if now.is_met and not now.is_sure:
        rows = list(_in_doubt(rows))
    if not _is_free_stock(brief, hazard):
        return _Advised(rows)
    clear_of = [*demands.against_domino(), *on_the_site(brief, hazard, halos)]
    return _Advised(rows, ground_row(hazard, moves, clear_of))


def _with_move(row: AdviceRow, hazard: Hazard, moves: shapely.Geometry) -> AdviceRow:
    """Add the shortest move that meets the aim, from the fire's centre."""
    if moves.is_empty:
        return row._replace(reason="no_room")
    move = shapely.get_coordinates(shapely.shortest_line(shapely.Point(0, 0), moves))
    return row._replace(geometry=shapely.LineString(move + hazard.footprint.centroid.coords[0]))


def _in_doubt(rows: list[AdviceRow]) -> Iterator[AdviceRow]:
    for row in rows:
        yield (
            row._replace(outcome="not_known", reason="unchecked")
            if row.outcome == "margin"
            else row
        )


def _is_free_stock(brief: Brief, hazard: Hazard) -> bool:
    """Tell whether it would give the same heat elsewhere, which no slope or building allows."""
    structure = hazard.structures[0]
    is_stock = isinstance(hazard.model, Fire) and structure.kind == "building"
    is_hosted = bool(hosts_of(brief.site, structure, hazard.structure_names))
    return is_stock and not is_hosted and brief.scenarios.ground.is_flat
