"""A vertical cut through a scenario: the flux at every height, and what stands on the line."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import shapely
from shapely import LineString

from fluxmap.geometry import crossings
from fluxmap.radiation.layout import Floats
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Site

_STEPS, _LEVELS = 320, 90
_BESIDE = 3.0  # m: a point target this close to the line is shown on it

Kind = Literal["flame", "wall", "fallen_wall", "screen", "building", "target", "boundary", "point"]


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
    values: Floats  # by height and distance, in the source's measure
    blocks: tuple[Block, ...]


def cut_section(
    scenario: Scenario,
    line: LineString,
    site: Site,
    screens: SiteScreens,
    ground: Ground,
    fallen: Collection[str],
) -> Section:
    """`fallen` names the screens that do not stand from first to last."""
    source, distances = scenario.source, np.linspace(0, line.length, _STEPS)
    x, y = shapely.get_coordinates(shapely.line_interpolate_point(line, distances)).T
    levels = ground.level(x, y)
    if (known := ~np.isnan(levels)).any():
        levels = np.interp(distances, distances[known], levels[known])
    else:
        levels = np.full(_STEPS, ground.lowest_along(np.array(site.footprints[:1]))[0])
    blocks = [Block("flame", *flame) for flame in source.silhouettes(line)]
    for kind, name, geometry, height in _things(scenario, line, site, screens, fallen):
        for span in crossings(line, geometry):
            foot = float(np.interp(span, distances, levels).min())
            blocks.append(Block(kind, name, *span, foot, foot + height))
    top = max([source.top_over(line), *(block.top - levels.min() for block in blocks)])
    heights = np.linspace(0.05, 1.5 * top + 5, _LEVELS)
    values = source.values(*np.broadcast_arrays(x, y, heights[:, None]))
    return Section(scenario, distances, levels, heights, values, tuple(blocks))


def _things(
    scenario: Scenario, line: LineString, site: Site, screens: SiteScreens, fallen: Collection[str]
) -> Iterator[tuple[Kind, str, shapely.Geometry, float]]:
    """Yield what may stand on the line, flames aside, each with its outline and its height."""
    for wall in screens.walls:
        yield "fallen_wall" if wall.name in fallen else "wall", wall.name, wall.line, wall.height
    credited = set(screens.solids.names).difference(fallen)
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
