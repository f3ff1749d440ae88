"""Flux against distance, along the line on which a scenario reaches farthest."""

from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats
from fluxmap.regulation.thresholds import Threshold
from fluxmap.scenarios.sources.source import Source
from fluxmap.zones.maps import ZoneMap

_POINTS = 300


class Profile(NamedTuple):
    line: shapely.LineString
    distances: Floats  # m from the source's origin
    values: Floats  # in the source's measure


def profile_of(source: Source, zone_map: ZoneMap) -> Profile:
    thresholds = (Threshold(value, source.measure) for value in source.drawn)
    if link := next((zone_map.reach[t].link for t in thresholds if t in zone_map.reach), None):
        start, end = shapely.get_coordinates(link)
        step = (end - start) * max(1.3, 10 / link.length)
    else:  # no zone leaves the footprint: look east
        corners = shapely.get_coordinates([origin for _, origin in source.origins])
        start, step = corners[corners[:, 0].argmax()], np.array([50.0, 0.0])
    shares = np.linspace(1e-3, 1, _POINTS)
    values = source.values(*(start + shares[:, None] * step).T)
    return Profile(shapely.LineString([start, start + step]), shares * np.hypot(*step), values)
