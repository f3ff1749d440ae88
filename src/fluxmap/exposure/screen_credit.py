"""Say which screens each scenario credits, why not the others, and which credits are doubtful."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.readings import Readings
from fluxmap.notices import Notice, Place, assumption, named, warning
from fluxmap.records import Column, Duration, Height, KindName, ScenarioName, Table, if_known
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.screens.site_screens import SiteScreens, Solid
from fluxmap.scenarios.sources.peaks import within_reach
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.scenarios.wall_heat import faces_of
from fluxmap.site.model import Wall
from fluxmap.text import Text, naming, some_names, tr

_LISTED_WITHIN = 500.0  # m of a scenario's fires

_CREDITED = {
    "permanent": tr("it is permanent"),
    "cold": tr("it gets under 8 kW/m²"),
    "holds": tr("its REI covers the fire"),
    "crest": tr("it is a crest of the terrain model"),
    "marked": tr("marked as a screen"),
    "building": tr("every sound building screens"),
    "falls_in_spread": tr("until it falls in the spread"),
    "in_some": tr("in some scenarios only"),
}
_LEFT_OUT = {
    "falls": tr("its REI is shorter than the fire"),
    "no_rating": tr("it gets 8 kW/m², and has no rating"),
    "no_duration": tr("the fire's duration is not known"),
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


def source_screens(
    source: SimpleSource, screens: SiteScreens, readings: Readings
) -> list[ScreenRow]:
    """Judge each screen near a source, or between it and a zone or a target, in nameless rows."""
    targets = shapely.envelope([neighbour.plan for neighbour in readings if neighbour.has_people])
    sights = [
        source.footprint.buffer(_LISTED_WITHIN),
        shapely.box(*source.extent(source.traced[0])),
    ]
    sights += list(shapely.convex_hull(shapely.union(targets, source.footprint.envelope)))

    def in_sight(tree: shapely.STRtree) -> list[int]:
        return sorted(set(tree.query(sights, "intersects")[1].tolist()))

    walls = [screens.walls[i] for i in in_sight(shapely.STRtree([w.line for w in screens.walls]))]
    reasons = [(wall, source.credit(wall)) for wall in walls]
    judged: list[tuple[Wall | Solid, str, str | None]] = [(w, "wall", why) for w, why in reasons]
    for solids in (screens.solids, screens.shells):
        for solid in map(solids.__getitem__, in_sight(solids.tree)):
            reason = source.credit(solid)
            judged.append(
                (solid, "solid", reason and "shell" if solids is screens.shells else reason)
            )
    hits = [hit for reading in readings.values() for hit in reversed(reading.hits)]
    heated = {("solid", hit.structure): hit.peak.flux for hit in hits}
    heated |= _heated(source, [w for w, reason in reasons if reason in ("permanent", "no_rating")])
    rows = []
    for screen, kind, reason in judged:
        is_credited = reason in _CREDITED
        details = (screen.height, screen.rei, if_known(source.duration))
        has_flux = screen.rei is None and (is_credited or kind == "wall")
        flux = heated.get((kind, screen.name)) if has_flux else None
        rows += (
            [ScreenRow("", screen.name, kind, *details, is_credited, reason, flux)]
            if reason
            else []
        )
    return rows


def _heated(
    source: SimpleSource, walls: Sequence[Wall]
) -> dict[tuple[str, str | None], float | None]:
    """Return the peak flux on those of some walls that take a domino effect."""
    if (floor := source.measure.domino) is None:
        return {}
    tree = shapely.STRtree([wall.line for wall in walls])
    near = [
        walls[i] for i in within_reach(source, tree, np.array([w.height for w in walls]), floor)
    ]
    faces = [faces_of(wall.line, wall.height, source) for wall in near]
    peaks = zip(near, source.peaks(faces, floor, "max"), strict=True)
    return {("wall", wall.name): peak.flux for wall, peak in peaks if peak.value >= floor}


def screen_rows(
    scenario: Scenario, by_source: Mapping[SimpleSource, Sequence[ScreenRow]]
) -> list[ScreenRow]:
    """Sum up the rows of a scenario's parts, or of its main ones."""
    source, by_screen = scenario.source, dict[tuple[str, str], list[ScreenRow]]()
    for row in (row for part in source.main_parts for row in by_source[part]):
        by_screen.setdefault((row.kind, row.screen), []).append(row)
    rows = []
    for judged in by_screen.values():
        # A wall that falls in every fire is not credited for having stood in part of a spread.
        group = [row for row in judged if row.reason != "falls_in_spread"] or judged
        worst = max(group, key=lambda row: row.flux or 0.0)
        worst = worst._replace(scenario=scenario.name, duration=if_known(source.duration))
        varies = len({row.credited for row in group}) > 1
        rows.append(worst._replace(credited=True, reason="in_some") if varies else worst)
    return rows


def credit_notices(
    rows: Mapping[Scenario, Sequence[ScreenRow]], undated: Collection[str]
) -> Iterator[Notice]:
    """`undated` names the fires whose duration is not known."""
    fallen, unrated, waiting, heated = [], [], [], []
    fires: list[str] = []
    for scenario in rows:
        own = [hazard.name for hazard in scenario.hazards if hazard.name in undated]
        for row in rows[scenario]:
            # `all` sets no verdict, so it asks for no value.
            asks = scenario.kind.is_phenomenon or len(rows) == 1
            is_lost = row.reason == "falls_in_spread"
            if row.reason == "falls":
                fallen.append((scenario, row))
            elif asks and (row.reason == "no_rating" or (is_lost and row.rei is None)):
                unrated.append(row)
            elif asks and row.reason == "no_duration":
                waiting.append(row)
                fires += own
            elif row.flux and row.kind == "solid":
                heated.append(row)
    yield from _fallen(fallen)
    yield from _without_rating(unrated)
    yield from _without_duration(waiting, fires)
    yield from _heated_buildings(heated)


def _without_rating(rows: Sequence[ScreenRow]) -> Iterator[Notice]:
    if rows:
        text = naming(
            "This wall gets 8 kW/m² and has no rating, so it is not credited: {names}.",
            "These walls get 8 kW/m² and have no rating, so they are not credited: {names}.",
            [row.screen for row in rows],
            12,
        )
        remedy = tr("Give its 'rei', or tick 'permanent' if it is of earth or of concrete blocks.")
        yield warning("wall-rating-missing", text, _places(rows), remedy=remedy)


def _without_duration(rows: Sequence[ScreenRow], fires: Sequence[str]) -> Iterator[Notice]:
    if rows:
        text = naming(
            "The duration of this fire is not known, so no rating is shown to outlast it: "
            "{names}. Not credited: {walls}.",
            "The duration of these fires is not known, so no rating is shown to outlast them: "
            "{names}. Not credited: {walls}.",
            fires,
            12,
            walls=some_names(list(dict.fromkeys(row.screen for row in rows)), 12),
        )
        places, remedy = named("fire", fires, "duration"), tr("Give its 'duration' or 'fuel_mass'.")
        yield warning("fire-duration-missing", text, places, remedy=remedy)


def _heated_buildings(rows: Sequence[ScreenRow]) -> Iterator[Notice]:
    if rows:
        text = naming(
            "This screen has no REI and receives 8 kW/m² or more, yet stands for the "
            "whole fire: {names}.",
            "These screens have no REI and receive 8 kW/m² or more, yet stand for the "
            "whole fire: {names}.",
            [row.screen for row in rows],
            12,
        )
        remedy = tr("Give its 'wall_rei', or stop crediting it.")
        yield warning("unrated-screen-heated", text, _places(rows), remedy=remedy)


def _fallen(fallen: Sequence[tuple[Scenario, ScreenRow]]) -> Iterator[Notice]:
    """Say it once of all the walls that fall in the same scenarios."""
    where: dict[str, list[Text]] = {}
    # `all` is named only where no phenomenon brings the wall down.
    for scenario, row in sorted(fallen, key=lambda pair: not pair[0].kind.is_phenomenon):
        if scenario.kind.is_phenomenon or row.screen not in where:
            where.setdefault(row.screen, []).append(scenario.label)
    for scenarios in dict.fromkeys(map(tuple, where.values())):
        rows = [row for _, row in fallen if tuple(where[row.screen]) == scenarios]
        text = naming(
            "This wall falls before the fire ends: {names}. It is left out of: {scenarios}.",
            "These walls fall before the fire ends: {names}. They are left out of: {scenarios}.",
            [row.screen for row in rows],
            12,
            scenarios=some_names(scenarios),
        )
        yield assumption("wall-falls", text, _places(rows))


def _places(rows: Sequence[ScreenRow]) -> list[Place]:
    return [
        *named("wall", (row.screen for row in rows if row.kind == "wall"), "rei"),
        *named("structure", (row.screen for row in rows if row.kind == "solid")),
    ]
