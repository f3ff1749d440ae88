"""Where a neighbour is read: over its plan and heights, and on its facades and its roof."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.neighbours import USUAL_HEIGHT, Neighbour, Volume
from fluxmap.scenarios.screens.facades import AGAINST_WALL, DOMINO_STEP, OUTSIDE, facades, roof
from fluxmap.scenarios.screens.panels import Panel
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.sources.peaks import probe_on
from fluxmap.scenarios.sources.source import Peak, Probe, SimpleSource
from fluxmap.site.options import Receiver

_WALLED_IN = 0.9  # share of its outline along walls that makes them the neighbour's own

Face = Literal["plan", "facade", "roof", "open_top"]


class Surface(NamedTuple):
    """A piece of a neighbour that is read in one go."""

    probe: Probe
    volume: Volume
    face: Face
    is_off_site: bool  # wholly. What crosses the boundary is read whole, then again off site.


Peaks = dict[Neighbour, list[tuple[Surface, Peak]]]


def heights_of(neighbour: Neighbour, volume: Volume, zone_height: float) -> tuple[float, float]:
    """Return the lowest and the highest level above the ground at which people are read."""
    top = volume.top
    if math.isnan(top):
        top = USUAL_HEIGHT if neighbour.has_floors else zone_height
    return (
        (min(top, zone_height), max(top, zone_height)) if neighbour.is_read_upwards else (top, top)
    )


class Surfaces:
    """Lays probes on the neighbours. Those for people are kept, for all the scenarios."""

    def __init__(
        self, screens: SiteScreens, boundary: Boundary | None, fires: shapely.Geometry
    ) -> None:
        self._boundary, self._fires = boundary, fires
        self._shelters = frozenset(screens.shelters.names)
        self._walls = shapely.STRtree([wall.line for wall in screens.walls])
        self._plan, self._sheltering = cache(self._on_plan), cache(self._on_facades)

    def for_people(self, neighbour: Neighbour, source: SimpleSource) -> Iterator[Surface]:
        """A building with no target on it holds people only off site, and not in its own fire."""
        surfaces = self._on_people(neighbour, source)
        if neighbour.only_counts_a_building and self._boundary:
            return (surface for surface in surfaces if surface.is_off_site)
        if neighbour.kind == "target":
            return surfaces
        return (
            surface
            for surface in surfaces
            if (surface.is_off_site or self._boundary is None)
            and surface.volume.structure not in source.burning
        )

    def _on_people(self, neighbour: Neighbour, source: SimpleSource) -> Iterator[Surface]:
        """People in a building that screens are read on its facades too."""
        is_sheltered = any(volume.structure in self._shelters for volume in neighbour.volumes)
        for volume in neighbour.volumes:
            heights = heights_of(neighbour, volume, source.zone_height)
            yield from self._plan(volume, *heights, neighbour.has_floors and not is_sheltered)
            if volume.structure in self._shelters:
                against = source.standing_near(volume.outline, AGAINST_WALL)
                yield from self._sheltering(volume, *heights, against)

    def for_domino(self, neighbour: Neighbour, source: SimpleSource) -> Iterator[Surface]:
        """A structure of unknown height is as tall as the source, and has no roof."""
        for volume in neighbour.volumes:
            if not volume.takes_domino or volume.structure in source.burning:
                continue
            top, fires = volume.top, source.footprint
            if math.isnan(top):
                top = source.top_over(volume.outline)
            else:
                for piece, is_off_site in self._sides(roof(volume.outline, fires), volume):
                    probe = probe_on(piece, top + OUTSIDE, top + OUTSIDE, fires, DOMINO_STEP)
                    yield Surface(
                        probe, volume, "open_top" if volume.is_open_stock else "roof", is_off_site
                    )
            against = source.standing_near(volume.outline, AGAINST_WALL)
            yield from self._on_facades(volume, 0.0, top, against, fires, DOMINO_STEP)

    def _sides(
        self, shape: shapely.Geometry, volume: Volume
    ) -> list[tuple[shapely.Geometry, bool]]:
        """Return a shape on a volume, then its part off site if the volume is partly off site."""
        outside = (
            self._boundary.off_site_part(volume.outline) if self._boundary else shapely.Point()
        )
        pieces = [(shape, outside is volume.outline)]
        if outside is not volume.outline and not outside.is_empty:
            pieces.append((shape.intersection(outside.buffer(2 * OUTSIDE)), True))
        return [(piece, is_off_site) for piece, is_off_site in pieces if not piece.is_empty]

    def _on_plan(
        self, volume: Volume, lowest: float, highest: float, may_own_walls: bool
    ) -> list[Surface]:
        walls = self._walls.geometries[self._walls.query(volume.outline, "dwithin", OUTSIDE)]
        return [
            Surface(
                probe_on(piece, lowest, highest, self._fires, walls=walls), volume, "plan", is_off
            )
            for piece, is_off in self._sides(
                _off_the_walls(volume.outline, walls, may_own_walls), volume
            )
        ]

    def _on_facades(
        self,
        volume: Volume,
        lowest: float,
        highest: float,
        against: Sequence[Panel],
        fires: shapely.Geometry | None = None,
        step: float = 0.0,
    ) -> list[Surface]:
        """Lay probes on the facades between two heights, less what is behind another's wall."""
        return [
            Surface(
                probe_on(piece, bottom, highest, fires or self._fires, step),
                volume,
                "facade",
                is_off,
            )
            for stretch, bottom in facades(
                volume.structure, volume.outline, lowest, highest, against
            )
            for piece, is_off in self._sides(stretch, volume)
            if piece.length > 0
        ]


def _off_the_walls(
    geometry: shapely.Geometry, walls: np.ndarray, may_own_them: bool
) -> shapely.Geometry:
    """Move an area's edge off the walls along it: behind them, unless they are its own facades."""
    if geometry.area == 0 or len(walls) == 0:
        return geometry
    beside = shapely.union_all(shapely.buffer(walls, AGAINST_WALL))
    is_walled_in = geometry.boundary.intersection(beside).length > _WALLED_IN * geometry.length
    moved = geometry.buffer(
        OUTSIDE if is_walled_in and may_own_them else -OUTSIDE, join_style="mitre"
    )
    return geometry if moved.is_empty else moved


def peaks_on(
    source: SimpleSource,
    surfaces: Mapping[Neighbour, Sequence[Surface]],
    floor: float = 0.0,
    receiver: Receiver | None = None,
) -> Peaks:
    """Read the surfaces of many neighbours in one batch."""
    probes = [surface.probe for pieces in surfaces.values() for surface in pieces]
    peaks = iter(source.peaks(probes, floor, receiver))
    return {n: [(surface, next(peaks)) for surface in pieces] for n, pieces in surfaces.items()}
