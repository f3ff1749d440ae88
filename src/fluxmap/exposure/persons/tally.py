"""Count the persons that a scenario exposes off site, in each intensity."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.persons.census import Count
from fluxmap.exposure.readings import Reading, Readings, Surroundings
from fluxmap.geometry import contains_xy, merged, share_inside
from fluxmap.regulation.thresholds import SEI, Intensity
from fluxmap.scenarios.sources.peaks import evenly_spread

_LEAST_SHARE = (
    4e-4  # of a neighbour reached at one corner only, between the points that are counted
)


class Tally(NamedTuple):
    """Each count includes those of the graver intensities."""

    places: Mapping[
        Neighbour | None, Mapping[Intensity, Count]
    ]  # None for the land that none covers
    persons: Mapping[Intensity, float]

    @property
    def uncounted(self) -> list[Neighbour]:
        """The neighbours that are reached and have no full head count."""
        lacking = (n for n, counts in self.places.items() if n and not counts[SEI].is_complete)
        return sorted(lacking, key=lambda neighbour: neighbour.name)


def tally(
    around: Surroundings, zones: Mapping[Intensity, shapely.Geometry], readings: Readings
) -> Tally:
    """`zones` are the ground off site that gets each intensity."""
    census, places = around.census, dict[Neighbour | None, Mapping[Intensity, Count]]()
    for neighbour, reading in readings.items():
        if reading.off_site and reading.off_site.intensity:
            shares = {i: _share(around, neighbour, reading, i, zone) for i, zone in zones.items()}
            places[neighbour] = {i: census.count(neighbour).part(shares[i]) for i in zones}
    covered = merged(shapely.make_valid([n.plan for n in places if n and not n.is_raised]))
    land = {i: census.of_open_land(zone.difference(covered).area) for i, zone in zones.items()}
    persons = {}
    for intensity, fields in land.items():
        counted = round(sum(counts[intensity].persons for counts in places.values()), 9)
        # To a hundredth, so that a strip of grass does not break a tie.
        total = max(counted, round(counted + fields.persons, 2))
        persons[intensity] = total if counted else fields.persons
    return Tally(places | {None: land} if land[SEI].quantity else places, persons)


def _share(
    around: Surroundings,
    neighbour: Neighbour,
    reading: Reading,
    intensity: Intensity,
    zone: shapely.Geometry,
) -> float:
    """Return the share of a plan that is off site and gets an intensity at some height."""
    plan = neighbour.plan
    if reading.off_site is None or reading.off_site.intensity < intensity:
        return 0.0
    if plan.geom_type == "Point":
        return 1.0
    zone = shapely.Polygon() if neighbour.is_raised else zone
    shares, parts = [_LEAST_SHARE, share_inside(plan, zone)], shapely.get_parts(plan)
    spots = np.zeros((0, 2))
    if reading.columns is not None and around.boundary:
        x, y = (points := evenly_spread(plan)).T
        upstairs = (reading.columns >= intensity) & ~contains_xy(around.boundary.land, x, y)
        shares.append(float(np.mean(upstairs | contains_xy(zone, x, y))))
        spots = points[upstairs]
    if around.census.count(neighbour).homes == len(parts) > 1:  # a house in each
        shares.append(
            np.mean(
                shapely.intersects(parts, zone)
                | shapely.intersects(parts, shapely.MultiPoint(spots))
            )
        )
    return float(max(shares))
