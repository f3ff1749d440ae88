"""Count the persons exposed off site, and class them."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import contains_xy, merged, share_inside
from fluxmap.physics.regulation import INTENSITIES, NOT_ASSESSED, SEI, gravity_class
from fluxmap.study.boundary import Boundary
from fluxmap.study.peaks import evenly_spread
from fluxmap.study.readings import Reading, Readings
from fluxmap.study.targets import Targets
from fluxmap.study.verdicts import Verdict

_LEAST_SHARE = 4e-4  # of a target reached at one corner only, between the points that are counted


class Gravity(NamedTuple):
    class_: str = NOT_ASSESSED
    persons: tuple[float, ...] = ()  # in each intensity, inner ones included, from the mildest
    uncounted: tuple[str, ...] = ()  # the targets that are reached and have no head count


def assess_gravity(
    targets: Targets, boundary: Boundary, verdict: Verdict, readings: Readings
) -> Gravity:
    if np.isnan(targets.persons).all():
        return Gravity()
    counts, uncounted = [], set()
    for rank, level in enumerate(INTENSITIES, start=1):
        zone, count = verdict.zone(level), 0.0
        reached = {target for target, peak in verdict.targets.items() if peak.rank >= rank}
        for target in sorted(reached.union(targets.tree.query(zone, "intersects").tolist())):
            share = _exposed_share(targets, target, boundary, zone, readings.get(target), rank)
            share = max(share, _LEAST_SHARE) if target in reached else share
            if not math.isnan(targets.persons[target]):
                count += share * targets.persons[target]
            elif share > 0:
                uncounted.add(targets.names[target])
        counts.append(round(count, 9))
    in_sei, in_sel, in_sels = counts
    is_lethal = verdict.gravest not in (None, SEI)
    found = gravity_class(in_sels, in_sel, in_sei, lethal_off_site=is_lethal)
    found = NOT_ASSESSED if uncounted and found == "modéré" else found
    return Gravity(found, tuple(counts), tuple(sorted(uncounted)))


def _exposed_share(
    targets: Targets,
    target: int,
    boundary: Boundary,
    zone: shapely.Geometry,
    reading: Reading | None,
    rank: int,
) -> float:
    """Return the share of a target that is off site and gets an intensity at some height."""
    geometry = targets.geometries[target]
    if reading is None:
        return share_inside(geometry, zone)
    if geometry.geom_type == "Point":  # on the exact flux, rather than the traced zone
        return float(reading.off_site is not None and reading.off_site.rank >= rank)
    # Everyone in a building that screens counts once its facades are reached.
    shelters = [shelter for shelter, own in reading.shelters.items() if own >= rank]
    exposed = merged([zone, *map(boundary.beyond, targets.shelters.outlines[shelters])])
    share = share_inside(geometry, exposed)
    if reading.columns is None:
        return share
    x, y = evenly_spread(geometry).T
    upstairs = (reading.columns >= rank) & ~contains_xy(boundary.land, x, y)
    return max(share, float(np.mean(upstairs | contains_xy(exposed, x, y))))
