"""A vertical cut through a scenario: the flux at every height, and what stands on the line."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import shapely
from shapely import LineString

from fluxmap.radiation.layout import Floats
from fluxmap.scenarios.fireballs import fireball_values
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Site

_STEPS, _LEVELS = 320, 90
_BESIDE = 3.0  # m: a point target this close to the line is shown on it

Kind = Literal["flame", "wall", "fallen_wall", "screen", "building", "target", "boundary"]


class Block(NamedTuple):
    """Something that the line crosses. A wall starts and ends at one distance."""

    kind: Kind
    name: str
    start: float  # m along the line
    end: float
    bottom: float  # m, level
    top: float
    lean: float = 0.0  # m that the wind moves a flame's top


@dataclass(frozen=True, eq=False)
class Section:
    scenario: Scenario
    distances: Floats  # m along the line
    ground: Floats  # m, level at each distance
    heights: Floats  # m above the ground
    values: Floats  # by height and distance, in the scenario's unit
    blocks: tuple[Block, ...]


def values_at(scenario: Scenario, x: Floats, y: Floats, height: Floats) -> Floats:
    """Return the flux, or a fireball's dose, at heights above the ground."""
    if scenario.field:
        return scenario.field.flux(x, y, height)
    return fireball_values(scenario.fireballs, x, y, height, dose=True)


def cut_section(
    scenario: Scenario, line: LineString, site: Site, screens: SiteScreens, ground: Ground
) -> Section:
    distances = np.linspace(0, line.length, _STEPS)
    x, y = shapely.get_coordinates(shapely.line_interpolate_point(line, distances)).T
    levels = ground.level(x, y)
    if (known := ~np.isnan(levels)).any():
        levels = np.interp(distances, distances[known], levels[known])
    else:
        levels = np.full(_STEPS, scenario.field.flames[0].ground if scenario.field else 0.0)

    def standing(kind: Kind, name: str, geometry: shapely.Geometry, height: float) -> list[Block]:
        return [
            Block(kind, name, start, end, foot, foot + height)
            for start, end in _crossings(line, geometry)
            for foot in [float(np.interp([start, end], distances, levels).min())]
        ]

    blocks = [
        Block("flame", flame.fire.name, *span, flame.shape.base, flame.shape.top, flame.lean)
        for flame in (scenario.field.flames if scenario.field else ())
        for span in _crossings(line, flame.footprint)
    ]
    blocks += [
        block for each in _things(scenario, line, site, screens) for block in standing(*each)
    ]
    flames = scenario.field.flames if scenario.field else ()
    tops = [flame.shape.top - flame.ground for flame in flames if flame.footprint.dwithin(line, 50)]
    tops += [2 * ball.radius for _, ball in scenario.fireballs]
    tops += [block.top - levels.min() for block in blocks]
    heights = np.linspace(0.05, 1.5 * max(tops, default=0.0) + 5, _LEVELS)
    values = values_at(scenario, *np.broadcast_arrays(x, y, heights[:, None]))
    return Section(scenario, distances, levels, heights, values, tuple(blocks))


def _things(
    scenario: Scenario, line: LineString, site: Site, screens: SiteScreens
) -> Iterator[tuple[Kind, str, shapely.Geometry, float]]:
    stages = scenario.field.stages if scenario.field else ()
    lasting = {p.wall for p in scenario.field.standing_near(line, 1.0)} if scenario.field else ()
    for wall in screens.walls:
        yield "wall" if wall in lasting else "fallen_wall", wall.name, wall.line, wall.height
    lost = {name for stage in stages for name in stage.lost}
    credited = set(screens.solids.names) - lost if stages else set()
    crossed = site.structures[site.structures.intersects(line)].fillna({"height": 0.0})
    buildings = [(row.name, row.geometry, row.height) for row in crossed.itertuples()]
    buildings += [
        (fire.name, fire.footprint, fire.height or 0.0)
        for fire in site.fires
        if fire.height or fire not in scenario.fires
    ]
    for name, outline, height in buildings:
        yield "screen" if name in credited else "building", name, outline, height
    near = site.targets[site.targets.dwithin(line, _BESIDE)].fillna({"height": 0.0})
    for row in near.itertuples():
        spot = line.interpolate(line.project(row.geometry.centroid)).buffer(0.01)
        yield "target", row.name, row.geometry if row.geometry.length else spot, row.height
    if site.boundary:
        yield "boundary", "", site.boundary.boundary, 0.0


def _crossings(line: LineString, geometry: shapely.Geometry) -> Iterator[tuple[float, float]]:
    for part in shapely.get_parts(shapely.get_parts(line.intersection(geometry))):
        if not part.is_empty:
            along = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(part)))
            yield float(along.min()), float(along.max())
