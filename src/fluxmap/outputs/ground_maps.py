"""The map of each stock's allowed ground, as shapes that a page draws in SVG."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import shapely

from fluxmap.geometry import padded, strokes_of
from fluxmap.outputs import legend
from fluxmap.outputs.advice import ground_caption
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.legend import Symbol
from fluxmap.outputs.views import round_step

_MOST_MAPS = 40  # the QGIS project has them all
SYMBOLS = (
    legend.STOCK,
    legend.ANY_FIRE,
    legend.BUILDING,
    legend.WALL,
    legend.BOUNDARY,
    legend.ALLOWED,
)


class GroundMap(NamedTuple):
    """In metres from the north-west corner, with y downwards."""

    caption: str
    width: float
    height: float
    bar: float  # the length of its scale
    paths: list[tuple[Symbol, str]]


def ground_maps(dossier: Dossier) -> Iterator[GroundMap]:
    result, plan, hazards = dossier.result, dossier.plan, dossier.hazards
    west, south, east, north = result.site.grounds.bounds
    west, south, east, north = padded((west, south, east, north), 0.08 * (east - west))
    frame = shapely.box(west, south, east, north)

    def path(shapes: Iterable[shapely.Geometry]) -> str:
        lines = strokes_of(shape for shape in shapes if shape.intersects(frame))
        return "".join(
            "M" + " ".join(f"{x - west:.2f},{north - y:.2f}" for x, y in line) for line in lines
        )

    for row in result.tables["allowed_ground"].head(_MOST_MAPS).itertuples():
        is_own = hazards["name"] == row.fire
        layers = (
            hazards.geometry[is_own],
            hazards.geometry[~is_own],
            *(plan[name].geometry for name in ("site_structures", "site_walls", "site_boundary")),
            [row.geometry],
        )
        paths = list(zip(SYMBOLS, map(path, layers), strict=True))
        caption = ground_caption(row, result)(dossier.lang)
        yield GroundMap(caption, east - west, north - south, round_step((east - west) / 4), paths)
