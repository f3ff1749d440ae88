"""Flux against distance, along the line on which a scenario reaches farthest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats
from fluxmap.scenarios.fireballs import fireball_values
from fluxmap.scenarios.scenario import Scenario
from fluxmap.zones.maps import ZoneMap

_POINTS = 300


class Profile(NamedTuple):
    line: shapely.LineString
    distances: Floats  # m from the footprint, or from a fireball's axis
    values: Floats  # in the scenario's unit


def profile_of(scenario: Scenario, zone_map: ZoneMap, thresholds: Sequence[float]) -> Profile:
    # The envelope's curve is a steady flux, so it does not follow a fireball's distance.
    steady = [member for each, member in zone_map.members.items() if each.field] or [zone_map]
    links = (
        max(
            (each.reach[level].link for each in steady if level in each.reach),
            key=shapely.length,
            default=None,
        )
        for level in thresholds
    )
    if link := next(filter(None, links), None):
        start, end = shapely.get_coordinates(link)
        step = (end - start) * max(1.3, 10 / link.length)
    else:  # no zone leaves the footprint: look east
        corners = shapely.get_coordinates([fire.footprint for fire in scenario.fires])
        start, step = corners[corners[:, 0].argmax()], np.array([50.0, 0.0])
        if scenario.fireballs:
            start = shapely.get_coordinates(scenario.fireballs[0][0])[0]
    shares = np.linspace(1e-3, 1, _POINTS)
    x, y = (start + shares[:, None] * step).T
    values = (
        scenario.field.flux(x, y)
        if scenario.field
        else fireball_values(scenario.fireballs, x, y, dose=True)
    )
    return Profile(shapely.LineString([start, start + step]), shares * np.hypot(*step), values)
