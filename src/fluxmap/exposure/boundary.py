"""What lies off the site."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import MultiPolygon

from fluxmap.geometry import polygons_of, share_inside
from fluxmap.notices import Notice, about, info, named, warning
from fluxmap.site.model import TOUCHING, Fire, Vessel
from fluxmap.text import naming, tr
from fluxmap.zones.distances import farthest

_ON_BOUNDARY = 0.01  # m: a zone that stops at a wall drawn on the boundary has not left the site


class Boundary:
    """The site's land. Its holes are enclaves, which are off site."""

    def __init__(self, land: shapely.Geometry) -> None:
        self.land = land
        self._fringe, self._core = land.buffer(_ON_BOUNDARY), land.buffer(-_ON_BOUNDARY)

    def beyond(self, zone: shapely.Geometry) -> MultiPolygon:
        """Return the part of a zone that is off site."""
        parts = polygons_of(zone.difference(self.land))
        return MultiPolygon([part for part in parts if not self._fringe.covers(part)])

    def farthest_point(self, outside: shapely.Geometry) -> tuple[float, float, float]:
        """Return x, y and the distance from the site of the farthest point of what is off it."""
        link = farthest(outside, self.land)
        x, y = link.coords[-1] if link else outside.representative_point().coords[0]
        return x, y, link.length if link else _ON_BOUNDARY

    def are_off_site(self, shapes: np.ndarray) -> np.ndarray:
        """Flag the shapes that have an `off_site_part`."""
        return np.asarray(
            ~(shapely.intersects(self._core, shapes) & shapely.covers(self._fringe, shapes))
        )

    def holds_most_of(self, shape: shapely.Geometry) -> bool:
        return share_inside(shape, self._core) > 0.5

    def off_site_part(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """Return the part of a neighbour that is off site. One drawn on the boundary is."""
        if not self._core.intersects(geometry):
            return geometry
        return geometry.difference(self._fringe)


def boundary_notices(
    land: shapely.Geometry | None, fires: Sequence[Fire], vessels: Sequence[Vessel]
) -> Iterator[Notice]:
    if land is None:
        yield info(
            "no-boundary",
            tr("There is no boundary layer, so effects off site and gravity are not assessed."),
        )
    elif names := [fire.name for fire in fires if fire.footprint.distance(land) > TOUCHING]:
        text = naming(
            "This fire lies outside the site boundary: {names}.",
            "These fires lie outside the site boundary: {names}.",
            names,
        )
        yield warning(
            "fire-off-site",
            text,
            named("fire", names),
            remedy=tr("Check the boundary and the fire's place."),
        )
    if land and (names := [v.name for v in vessels if v.outline.distance(land) > TOUCHING]):
        text = tr("Gas vessels outside the site boundary: {names}.")
        yield from about(
            warning(
                "vessel-off-site", text, remedy=tr("Check the boundary and the vessel's place.")
            ),
            "structure",
            names,
        )
