"""Flux against distance, along the line on which a scenario reaches farthest."""

from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats
from fluxmap.study.results import Findings, fireball_values
from fluxmap.study.scenarios import Scenario

_POINTS = 300


class Profile(NamedTuple):
    line: shapely.LineString
    distances: Floats  # m from the footprint, or from a fireball's axis
    values: Floats  # in the scenario's unit


def profile_of(findings: Findings, scenario: Scenario) -> Profile:
    outcome = findings.outcomes[scenario]
    # The envelope's curve is a steady flux, so it does not follow a fireball's distance.
    steady = [member for each, member in outcome.members.items() if each.field] or [outcome]
    links = (
        max(
            (each.reach[level].link for each in steady if level in each.reach),
            key=shapely.length,
            default=None,
        )
        for level in findings.study.published_thresholds(scenario)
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
        scenario.field.flux(x, y) if scenario.field else fireball_values(scenario, x, y, dose=True)
    )
    return Profile(shapely.LineString([start, start + step]), shares * np.hypot(*step), values)
