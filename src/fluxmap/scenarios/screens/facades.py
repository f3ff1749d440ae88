"""The outside of a building, as far as a fire can shine on it."""

from collections.abc import Iterator, Sequence

import shapely

from fluxmap.scenarios.screens.panels import Panel
from fluxmap.site.model import facade_name

OUTSIDE = 1e-3  # m: a facade is read just outside, so that a screen does not hide its own face
AGAINST_WALL = 0.05  # m: a facade this close to a standing wall is behind it
DOMINO_STEP = 1.0  # m between the points tried on a facade or a roof, before the peak is refined


def facades(
    name: str | None,
    outline: shapely.Geometry,
    lowest: float,
    highest: float,
    against: Sequence[Panel],
) -> Iterator[tuple[shapely.Geometry, float]]:
    """Yield the stretches of facade, each with the height from which no other's wall covers it."""
    bare = outline.buffer(OUTSIDE, join_style="mitre").boundary
    for panel in sorted(against, key=lambda panel: -panel.wall.height):
        if panel.wall.name != facade_name(name or ""):
            cover = panel.line.buffer(AGAINST_WALL, cap_style="square")
            behind, bare = bare.intersection(cover), bare.difference(cover)
            if panel.wall.height < highest and behind.length > 0:
                yield behind, max(lowest, panel.wall.height)
    if bare.length > 0:
        yield bare, lowest


def roof(outline: shapely.Geometry, fires: shapely.Geometry) -> shapely.Geometry:
    """Return a flat roof, less the edge that a wall may stand on and the part under a fire."""
    free = outline.difference(fires) if outline.intersects(fires) else outline
    return free.buffer(-AGAINST_WALL, join_style="mitre")
