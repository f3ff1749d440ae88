"""Where a stock's centre may lie, turned as it is: the aim is met, with no domino effect."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import shapely
from shapely import affinity

from fluxmap.geometry import polygons_of
from fluxmap.regulation.on_site import SERVICE_LIMITS
from fluxmap.regulation.thresholds import SELS
from fluxmap.scenarios.screens.facades import OUTSIDE
from fluxmap.site.hazards import Hazard
from fluxmap.study.advice.clearances import Clearance, Demand
from fluxmap.study.advice.halo import Halo
from fluxmap.study.advice.tables import GroundRow
from fluxmap.study.advice.trial import Brief

_INSIDE = 0.05  # m from the edge of what is allowed
_SMALLEST = 1.0  # m²


def free_moves(brief: Brief, hazard: Hazard, demands: Sequence[Demand]) -> shapely.Geometry:
    """Return the moves (east, north) after which a fire is on the site, and meets some demands."""
    x, y = hazard.footprint.representative_point().coords[0]
    land = brief.boundary.land
    free = _less(affinity.translate(land, -x, -y), [Clearance(hazard.footprint, land.boundary)])
    for demand in demands:
        free = shapely.union_all([_less(free, way) for way in demand])
    return free.buffer(-_INSIDE)


def _less(free: shapely.Geometry, clearances: Iterable[Clearance]) -> shapely.Geometry:
    for clearance in clearances:
        free = free and free.difference(clearance.blocked())
    return free


def on_the_site(brief: Brief, hazard: Hazard, halos: Mapping[object, Halo]) -> Iterator[Clearance]:
    """Keep a stock out of the others' domino effects, and its heat off the fire service."""
    height = hazard.structures[0].height
    top = height + OUTSIDE if height else math.inf
    outline = hazard.footprint.buffer(OUTSIDE, join_style="mitre")
    for exposure in brief.findings.phenomena:
        scenario = exposure.scenario
        others = [
            each for each in scenario.hazards if each.structure_names != hazard.structure_names
        ]
        if len(others) < (1 if scenario.is_alone else 2):
            continue
        for part in scenario.source.parts:
            if halo := halos.get(scenario.hazards[0] if scenario.is_alone else part):
                yield Clearance(outline, halo.zone(SELS.flux, top, "max"))
            elif part.measure.domino and (zone := exposure.ground[SELS]):
                yield Clearance(outline, zone)
    for feature in brief.site.services.itertuples():
        if not brief.options.keep and brief.findings.rulebook.binds(hazard, feature.category):
            zone = halos[hazard].zone(SERVICE_LIMITS[feature.category].flux)
            yield Clearance(zone, feature.geometry)


def ground_row(hazard: Hazard, moves: shapely.Geometry, clear_of: Iterable[Clearance]) -> GroundRow:
    centre = hazard.footprint.centroid
    allowed = _less(moves.buffer(_INSIDE, join_style="mitre"), clear_of).buffer(-_INSIDE)
    pieces = polygons_of(affinity.translate(allowed, centre.x, centre.y))
    ground = shapely.MultiPolygon([piece for piece in pieces if piece.area >= _SMALLEST])
    return GroundRow(hazard.name, ground.area, ground.covers(centre), ground)
