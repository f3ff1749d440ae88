"""Say which screens each scenario credits, why not the others, and which credits are doubtful."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.impacts import Impacts
from fluxmap.geometry import merged
from fluxmap.notices import Notice, Place, named, warning
from fluxmap.records import Column, Duration, Height, KindName, ScenarioName, Table
from fluxmap.scenarios.field import Field
from fluxmap.scenarios.flames.sizing import DEFAULT_DURATION
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.screens.panels import length_inside
from fluxmap.scenarios.screens.site_screens import SiteScreens, Solids, stands
from fluxmap.site.model import TOUCHING, Wall
from fluxmap.text import naming, some_names, tr

_LISTED_WITHIN = 500.0  # m of a scenario's fires

_CREDITED = {
    "unrated": tr("no REI rating: it always stands"),
    "holds": tr("its REI covers the fire"),
    "marked": tr("marked as a screen"),
    "building": tr("every sound building screens"),
    "falls_in_spread": tr("until it falls: see the timeline"),
    "in_some": tr("in some scenarios only"),
}
_LEFT_OUT = {
    "falls": tr("its REI is shorter than the fire"),
    "inside_fire": tr("it lies inside the fire"),
    "shell": tr("it is the shell of a fire"),
    "burning": tr("it is on fire"),
    "fireball": tr("nothing screens a fireball"),
}


class ScreenRow(NamedTuple):
    scenario: ScenarioName
    screen: Annotated[str, Column(tr("Screen"))]
    kind: KindName
    height: Height
    rei: Annotated[float | None, Column(tr("REI (min)"))]
    duration: Duration
    credited: Annotated[bool, Column(tr("Credited"))]
    reason: Annotated[str, Column(tr("Why"), words=_CREDITED | _LEFT_OUT)]
    flux: Annotated[float | None, Column(tr("Flux on it, if unrated (kW/m²)"), 2, rounds_up=True)]


SCREENS = Table("screens", tr("Screens credited"), ScreenRow)


def screen_rows(
    scenario: Scenario, screens: SiteScreens, targets: np.ndarray, impacts: Impacts
) -> list[ScreenRow]:
    """Judge each screen near the fires, or between them and a zone or one of the `targets` read."""
    sights = [merged(fire.footprint for fire in scenario.fires).buffer(_LISTED_WITHIN)]
    if scenario.field:
        sights += _lines_of_sight(scenario.field, targets[list(impacts.readings)])
    heated = {
        "wall": impacts.heated_walls,
        "solid": {hit.target: hit.flux for hit in impacts.hits.anywhere},
    }

    def seen(tree: shapely.STRtree) -> list[int]:
        return sorted(set(tree.query(sights, "intersects")[1].tolist()))

    def row(name: str, kind: str, height: float, rei: float | None, reason: str) -> ScreenRow:
        is_credited = reason in _CREDITED
        flux = heated[kind].get(name) if is_credited and rei is None else None
        return ScreenRow(
            scenario.name, name, kind, height, rei, scenario.duration, is_credited, reason, flux
        )

    walls = [screens.walls[i] for i in seen(shapely.STRtree([wall.line for wall in screens.walls]))]
    rows = [row(w.name, "wall", w.height, w.rei, _wall_reason(w, scenario)) for w in walls]
    for solids in (screens.solids, screens.shells):
        for index, rei, reason in _solid_reasons(solids, seen(solids.tree), scenario):
            reason = "shell" if solids is screens.shells else reason
            rows.append(row(solids.names[index], "solid", solids.heights[index], rei, reason))
    return rows


def envelope_screen_rows(envelope: str, members: Iterable[Sequence[ScreenRow]]) -> list[ScreenRow]:
    """Sum up the rows of the envelope's steady members."""
    by_screen: dict[tuple[str, str], list[ScreenRow]] = {}
    for row in (row for own in members for row in own):
        by_screen.setdefault((row.kind, row.screen), []).append(row)
    rows = []
    for own in by_screen.values():
        worst = max(own, key=lambda row: row.flux or 0.0)._replace(scenario=envelope, duration=None)
        varies = any(row.credited for row in own) and len({row.reason for row in own}) > 1
        rows.append(worst._replace(credited=True, reason="in_some") if varies else worst)
    return rows


def credit_warnings(rows: Mapping[Scenario, Sequence[ScreenRow]]) -> Iterator[Notice]:
    fallen: dict[tuple[str, float], list[tuple[Scenario, ScreenRow]]] = {}
    heated, just_standing, assumed = [], [], []
    for scenario, own in rows.items():
        flames = scenario.field.flames if scenario.field else ()
        defaults = [flame.fire.name for flame in flames if flame.duration_source == "default"]
        for row in own:
            if row.reason == "falls":
                fallen.setdefault((row.screen, row.rei or 0.0), []).append((scenario, row))
            elif row.flux:
                heated.append(row)
            elif row.credited and defaults and row.rei == DEFAULT_DURATION:
                just_standing.append(row)
                assumed += defaults
    for (name, rei), where in fallen.items():
        scenarios = some_names([scenario.label for scenario, _ in where])
        text = tr(
            "Wall '{wall}' (REI {rei}) falls before the fire ends, so it is left out of: {names}.",
            wall=name,
            rei=rei,
            names=scenarios,
        )
        yield warning("wall-falls", text, _places([where[0][1]]))
    if heated:
        text = naming(
            "This screen has no REI and receives 8 kW/m² or more, yet stands for the whole fire: "
            "{names}. Unless it is an earth bank, give its rating or stop crediting it.",
            "These screens have no REI and receive 8 kW/m² or more, yet stand for the whole fire: "
            "{names}. Unless they are earth banks, give their rating or stop crediting them.",
            [row.screen for row in heated],
            12,
        )
        yield warning("unrated-screen-heated", text, _places(heated))
    if just_standing:
        text = naming(
            "This wall stands only because the default duration, 120 min, equals its REI: "
            "{names}. One more minute would bring it down: give the 'duration' or 'fuel_mass' of "
            "{fires}.",
            "These walls stand only because the default duration, 120 min, equals their REI: "
            "{names}. One more minute would bring them down: give the 'duration' or 'fuel_mass' "
            "of {fires}.",
            [row.screen for row in just_standing],
            12,
            fires=some_names(list(dict.fromkeys(assumed))),
        )
        yield warning("wall-stands-by-default", text, _places(just_standing))


def _places(rows: Sequence[ScreenRow]) -> list[Place]:
    return [
        *named("wall", (row.screen for row in rows if row.kind == "wall"), "rei"),
        *named("structure", (row.screen for row in rows if row.kind == "solid")),
    ]


def _lines_of_sight(field: Field, targets: np.ndarray) -> list[shapely.Geometry]:
    zones = shapely.box(*field.reach(field.lowest_threshold))
    flames = shapely.union_all([shapely.box(*stage.bounds) for stage in field.stages])
    return [zones, *shapely.convex_hull(shapely.union(shapely.envelope(targets), flames))]


def _solid_reasons(
    solids: Solids, listed: list[int], scenario: Scenario
) -> Iterator[tuple[int, float | None, str]]:
    burning = {fire.name: fire for fire in scenario.fires}
    footprints = [fire.footprint for fire in scenario.fires]
    touched = set(solids.tree.query(footprints, "intersects")[1].tolist())
    for index in listed:
        name, rating = solids.names[index], float(solids.ratings[index])
        rei = None if math.isnan(rating) else rating
        others = (fire.footprint for fire in scenario.fires if fire.name != name)
        reason = "marked" if solids.marked[index] else "building"
        if scenario.duration is None:
            reason = "fireball"
        elif name in burning and burning[name].kind != "tank":
            reason = "burning"
        elif index in touched and merged(others).covers(solids.outlines[index]):
            reason = "inside_fire"
        elif not stands(rei, scenario.duration):
            reason = "falls"
        yield index, rei, reason


def _wall_reason(wall: Wall, scenario: Scenario) -> str:
    if scenario.field is None or scenario.duration is None:
        return "fireball"
    if scenario.spread:
        stages = scenario.field.stages
        kept = [any(panel.wall is wall for panel in stage.panels) for stage in stages]
        fails = any(
            (e.kind, e.subject) == ("wall_failure", wall.name) for e in scenario.spread.events
        )
        if fails or not all(kept):
            return "falls_in_spread" if any(kept) else "falls"
    elif not stands(wall.rei, scenario.duration):
        return "falls"
    footprints = dict.fromkeys(flame.footprint for flame in scenario.field.flames)
    inside = sum(length_inside(wall, footprint) for footprint in footprints)
    if inside > max(wall.line.length - 2 * TOUCHING - 0.01, 0):
        return "inside_fire"
    return "unrated" if wall.rei is None else "holds"
