"""What leaves the site, who is exposed there, and the gravity class that follows."""

import math

import numpy as np
import shapely
from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon, merged
from fluxmap.physics.regulation import (
    INTENSITIES,
    NOT_ASSESSED,
    SEI,
    SEL,
    gravity_class,
)
from fluxmap.study.distances import farthest
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.tables import Row
from fluxmap.study.targets import Readings, Targets
from fluxmap.study.zones import Zones

_ON_BOUNDARY = 0.01  # m: a zone that stops at a wall drawn on the boundary has not left the site


def beyond(zone: MultiPolygon, boundary: shapely.Geometry) -> MultiPolygon:
    """Return the part of a zone outside the boundary."""
    parts = shapely.get_parts(as_multipolygon(zone.difference(boundary)))
    fringe = boundary.buffer(_ON_BOUNDARY)
    return MultiPolygon([part for part in parts if not fringe.covers(part)])


def distance_beyond(outside: MultiPolygon, boundary: shapely.Geometry) -> float:
    link = farthest(outside, boundary)
    return float(link.length) if link else _ON_BOUNDARY


def gravity_row(
    study: Study, targets: Targets, scenario: Scenario, outside: Zones, readings: Readings
) -> Row:
    """Count the persons off site at each intensity, and class them."""
    row: Row = {"scenario": scenario.name, "class": NOT_ASSESSED}
    boundary = study.site.boundary
    if boundary is None:
        return row
    zones = {level: outside[level.threshold_in(scenario.unit)] for level in INTENSITIES}
    row["off_site"] = not zones[SEI].is_empty
    leaving = [level.code for level, zone in zones.items() if not zone.is_empty]
    row["gravest_off_site"] = leaving[-1] if leaving else None
    persons = targets.table["persons"].to_numpy()
    if np.isnan(persons).all():
        return row
    counts, uncounted = [], set()
    for rank, level in enumerate(INTENSITIES):
        area = _with_screening_buildings(study, zones[level]) if scenario.field else zones[level]
        count = 0.0
        for target, reading in readings.items():
            geometry = targets.geometries[target]
            if geometry.geom_type == "Point":
                # At its own height, and on the exact flux rather than the traced zone.
                is_reached = reading.intensity in [other.code for other in INTENSITIES[rank:]]
                is_sheltered = reading.flux == 0 and area.intersects(geometry)
                share = float((is_reached or is_sheltered) and not boundary.contains(geometry))
            else:
                share = _share_inside(geometry, area)
                if scenario.field and reading.steady_flux >= level.flux:
                    raised = targets.share_at_own_height(
                        scenario.field, target, level.flux, boundary
                    )
                    share = max(share, raised)
            if share > 0 and math.isnan(persons[target]):
                uncounted.add(targets.names[target])
            elif share > 0:
                count += share * persons[target]
        counts.append(round(count, 9))
        row[f"persons_{level.code.lower()}"] = counts[-1]
    in_sei, in_sel, in_sels = counts
    found = gravity_class(in_sels, in_sel, in_sei, lethal_off_site=not zones[SEL].is_empty)
    row["class"] = NOT_ASSESSED if uncounted and found == "modéré" else found
    row["uncounted"] = ", ".join(sorted(uncounted)) or None
    return row


def _with_screening_buildings(study: Study, outside: MultiPolygon) -> MultiPolygon:
    """A building credited as a screen is a hole in the zone, yet its occupants are exposed."""
    solids = study.screens.solids
    reached = solids.outlines[solids.tree.query(outside, "dwithin", 0.01)]
    if len(reached) == 0:
        return outside
    return merged([outside, *shapely.difference(reached, study.site.boundary)])


def _share_inside(geometry: shapely.Geometry, area: MultiPolygon) -> float:
    if not area.intersects(geometry):
        return 0.0
    inside = geometry.intersection(area)
    if geometry.area > 0:
        return float(inside.area / geometry.area)
    if geometry.length > 0:
        return float(inside.length / geometry.length)
    return float(shapely.get_num_coordinates(inside) / shapely.get_num_coordinates(geometry))
