"""Closed forms for one upright wall of flame."""

import math

from fluxmap.physics.correlations import Transmissivity

_FARTHEST = 10_000.0  # m


def corner_view_factors(a: float, b: float, c: float) -> tuple[float, float]:
    """Return Fv and Fh facing the corner of a wall of height a and width b, at distance c."""
    vertical = sum(
        side / math.hypot(side, c) * math.atan(other / math.hypot(side, c))
        for side, other in ((a, b), (b, a))
    )
    horizontal = math.atan(b / c) - c / math.hypot(a, c) * math.atan(b / math.hypot(a, c))
    return vertical / (2 * math.pi), horizontal / (2 * math.pi)


def reach_of_wall(
    width: float, height: float, emissive_power: float, air: Transmissivity, flux: float
) -> float:
    """Return how far a flux goes from a wall at any level: it is farthest opposite its centre."""
    near, far = 0.0, _FARTHEST
    for _ in range(30):
        middle = (near + far) / 2
        view = 4 * corner_view_factors(height / 2, width / 2, middle)[0]
        is_reached = emissive_power * air.over(middle) * view >= flux
        near, far = (middle, far) if is_reached else (near, middle)
    return far
