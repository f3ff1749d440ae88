"""The aim as shapes that move with a fire, and what each of them must keep clear of."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.neighbours import Neighbour, Volume
from fluxmap.exposure.rules.siting import strictest_limit
from fluxmap.exposure.surfaces import heights_of
from fluxmap.geometry import is_convex, strokes_of
from fluxmap.radiation.layout import Floats
from fluxmap.regulation.thresholds import SEI, SEL, SELS
from fluxmap.scenarios.screens.facades import OUTSIDE
from fluxmap.site.hazards import Hazard
from fluxmap.study.advice.halo import Halo
from fluxmap.study.advice.trial import Brief

OWN_WALL = 1.0  # m from a fire, within which a stretch of wall moves with it

_DETAIL = 0.02  # m, under which a shape's vertices are dropped


class Clearance(NamedTuple):
    shape: shapely.Geometry  # it moves with the fire
    obstacle: shapely.Geometry
    is_boundary: bool = False
    distance: float | None = None  # m, if the shape is only the walls widened by that much

    def blocked(self) -> shapely.Geometry:
        """Return the moves (east, north) that would bring the shape onto the obstacle."""
        own = _convex_pieces(self.shape)
        sums = [
            (fixed[:, None] - moving).reshape(-1, 2)
            for fixed in _convex_pieces(self.obstacle)
            for moving in own
        ]
        owners = np.repeat(np.arange(len(sums)), [len(each) for each in sums])
        return shapely.union_all(
            shapely.convex_hull(shapely.linestrings(np.vstack(sums), indices=owners))
        )


Way = Sequence[Clearance]  # all of them must be kept
Demand = Sequence[Way]  # any one of them meets it


def _convex_pieces(geometry: shapely.Geometry) -> list[Floats]:
    pieces = []
    for part in shapely.get_parts(shapely.get_parts(geometry.simplify(_DETAIL))):
        if part.length and not part.area:
            (line,) = strokes_of([part])
            pieces += list(np.stack([line[:-1], line[1:]], axis=1))
        else:
            is_whole = not part.area or is_convex(part)
            cut = [part] if is_whole else shapely.constrained_delaunay_triangles(part).geoms
            pieces += [shapely.get_coordinates(each) for each in cut]
    return pieces


def lone_halo(brief: Brief, hazard: Hazard) -> Halo:
    """Return a fire's halo behind its own walls alone, which holds wherever it stands."""
    apron = hazard.footprint.buffer(OWN_WALL, join_style="mitre")
    cut = (replace(wall, line=wall.line.intersection(apron)) for wall in brief.site.walls)
    own = [wall for wall in cut if wall.line.geom_type.endswith("String") and wall.line.length]
    scenarios = brief.alone(hazard, own, has_screens=False)
    return Halo(next(s for s in scenarios.every if s.name == hazard.name).source.parts[0])


class Demands:
    """What the aim asks of one fire, wherever it stands on the site."""

    def __init__(self, brief: Brief, hazard: Hazard, halo: Halo) -> None:
        self._brief, self._hazard, self._halo = brief, hazard, halo
        self._error = brief.site.position_error

    @cached_property
    def of_aim(self) -> list[Demand]:
        keep, check = self._brief.options.keep, self._brief.findings.rule_check
        walls = check.walls_of(self._hazard)
        demands: list[Demand] = [[self._staying(keep)]] if keep else []
        for rules in self._brief.rules_of(self._hazard):
            demands += [[self._staying(rules.on_site.flux)]] if rules.on_site else []
            demands += [[list(self._off_the_lists())]] if rules.has_lists else []
            if rules.setback and (distance := check.required(self._hazard, rules.setback)):
                widened = self._on_site(walls.buffer(distance, quad_segs=32))
                apart = [widened._replace(distance=distance + self._error)]
                is_waived = rules.setback.waiver == "stays"
                demands.append([apart, self._staying(SEL.flux)] if is_waived else [apart])
        return demands

    def _on_site(self, shape: shapely.Geometry) -> Clearance:
        return Clearance(self._widened(shape), self._brief.boundary.land.boundary, is_boundary=True)

    def _widened(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shape.buffer(self._error) if self._error else shape

    def _staying(self, flux: float) -> Way:
        """A flux stays on the site if its zone does, and no floor or roof off site gets it."""
        boundary, way = self._brief.boundary, [self._on_site(self._halo.zone(flux))]
        for neighbour, volume in self._near(flux):
            if neighbour.is_off_site and (outside := boundary.off_site_part(volume.outline)):
                top = self._top_of_people(neighbour, volume)
                way.append(Clearance(self._widened(self._halo.zone(flux, top)), outside))
        return way

    def _off_the_lists(self) -> Iterator[Clearance]:
        for neighbour, volume in self._near(SEI.flux):
            if neighbour.limits or neighbour.is_of_unknown_use:
                flux = strictest_limit(neighbour).flux
                zone = self._halo.zone(flux, self._top_of_people(neighbour, volume))
                yield Clearance(self._widened(zone), volume.outline)

    def _top_of_people(self, neighbour: Neighbour, volume: Volume) -> float:
        """Round it up, so that neighbours of about the same height share a zone."""
        return (
            math.ceil(heights_of(neighbour, volume, self._brief.options.target_height)[1] * 5) / 5
        )

    def _near(self, flux: float) -> Iterator[tuple[Neighbour, Volume]]:
        """Yield what a flux could reach from some place on the site."""
        reach = self._halo.zone(flux, math.inf).hausdorff_distance(self._hazard.footprint)
        land, own = self._brief.boundary.land, self._hazard.structure_names
        for neighbour in self._brief.findings.surroundings.neighbours:
            for volume in neighbour.volumes:
                if volume.structure not in own and land.dwithin(
                    volume.outline, reach + self._error
                ):
                    yield neighbour, volume

    def against_domino(self) -> Iterator[Clearance]:
        """Keep its heat off every structure. One of unknown height is as tall as the flame."""
        for _, volume in self._near(SELS.flux):
            if volume.takes_domino:
                top = math.inf if math.isnan(volume.top) else volume.top + OUTSIDE
                zone = self._halo.zone(SELS.flux, top, "max")
                yield Clearance(zone, volume.outline.buffer(OUTSIDE, join_style="mitre"))
