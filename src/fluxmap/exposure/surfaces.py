"""The outside of a building, as far as a fire can shine on it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely

from fluxmap.exposure.peaks import OUTSIDE
from fluxmap.scenarios.screens.panels import Panel
from fluxmap.site.model import facade_name

AGAINST_WALL = 0.05  # m: a facade this close to a standing wall is behind it


class Surface(NamedTuple):
    geometry: shapely.Geometry
    lowest: float  # m above the ground
    highest: float


def facades(
    name: str, outline: shapely.Geometry, lowest: float, highest: float, against: Sequence[Panel]
) -> Iterator[Surface]:
    """Yield a building's facades between two heights, less what is behind another's wall."""
    bare = outline.buffer(OUTSIDE, join_style="mitre").boundary
    for panel in sorted(against, key=lambda panel: -panel.wall.height):
        if panel.wall.name != facade_name(name):
            cover = panel.line.buffer(AGAINST_WALL, cap_style="square")
            behind, bare = bare.intersection(cover), bare.difference(cover)
            if panel.wall.height < highest and behind.length > 0:
                yield Surface(behind, max(lowest, panel.wall.height), highest)
    if bare.length > 0:
        yield Surface(bare, lowest, highest)


def roof(outline: shapely.Geometry, height: float, fires: shapely.Geometry) -> Iterator[Surface]:
    """Yield a flat roof, less the edge that a wall may stand on and the part under a fire."""
    free = outline.difference(fires) if outline.intersects(fires) else outline
    if not (inner := free.buffer(-AGAINST_WALL, join_style="mitre")).is_empty:
        yield Surface(inner, height + OUTSIDE, height + OUTSIDE)
