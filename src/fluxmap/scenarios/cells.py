"""The fires that a spread can pass through, computed or imported, as it sees them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import merged, polygons_of
from fluxmap.radiation.layout import Floats
from fluxmap.radiation.shapes import ring_edges
from fluxmap.scenarios.flames.sizing import LIQUID_SPREAD_DURATION, Flame, structure_top
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.hazards import Hazard


class Part(NamedTuple):
    """One polygon of a cell."""

    outline: shapely.Polygon
    edges: Floats
    facade_height: float  # m that a wall must cover to part it from a neighbour
    ground: float  # m, level


@dataclass(frozen=True, eq=False)
class Cell:
    """A building, stock, bund or tank that can burn. It has flames, or else imported zones."""

    hazard: Hazard
    parts: tuple[Part, ...]
    top: float  # m above the ground; NaN if unknown
    duration: float  # min; infinite if unknown
    duration_as_start: float
    flames: tuple[Flame, ...] = ()
    zones: SimpleSource | None = None

    @property
    def kind(self) -> str:
        return self.hazard.structures[0].kind

    @property
    def has_open_top(self) -> bool:
        is_open = not all(structure.has_roof for structure in self.hazard.structures)
        return is_open and not math.isnan(self.top)

    @property
    def is_raised(self) -> bool:
        """Whether its flames start above the ground."""
        return self.kind == "tank" or any(flame.fire.base_height for flame in self.flames)

    @cached_property
    def outline(self) -> shapely.MultiPolygon:
        return merged(part.outline for part in self.parts)

    def is_beside(self, other: "Cell") -> bool:
        """Return False for two accounts of one structure's fire: neither lights the other."""
        return self.hazard.structure_names.isdisjoint(other.hazard.structure_names)


def computed_cell(hazard: Hazard, flames: Sequence[Flame], bund_top: float) -> Cell:
    first = flames[0]
    parts = (Part(f.shape.outline, f.shape.edges, f.facade_height, f.ground) for f in flames)
    is_liquid_rule = first.fire.fuel.is_liquid and first.duration_source != "given"
    as_start = max(first.duration, LIQUID_SPREAD_DURATION if is_liquid_rule else 0.0)
    top = structure_top(first.fire, bund_top)
    return Cell(hazard, tuple(parts), top, first.duration, as_start, tuple(flames))


def imported_cell(hazard: Hazard, zones: SimpleSource, ground: Ground, bund_top: float) -> Cell:
    """With no height, no wall covers it. With no duration, it outlasts every wall."""
    is_bund, heights = hazard.structures[0].kind == "bund", [s.height for s in hazard.structures]
    top = bund_top if is_bund else float(np.max(np.array(heights, dtype=float)))
    facade_height = 0.0 if is_bund else math.inf if math.isnan(top) else top
    outlines = polygons_of(hazard.footprint.simplify(1e-5))
    levels = np.nan_to_num(ground.lowest_along(np.array(outlines, dtype=object)), nan=-math.inf)
    parts = (
        Part(outline, ring_edges([outline])[0], facade_height, level)
        for outline, level in zip(outlines, levels.tolist(), strict=True)
    )
    duration = zones.duration or math.inf
    return Cell(hazard, tuple(parts), top, duration, duration, zones=zones)


Cells = Mapping[str, Cell]  # by the name of the hazard
