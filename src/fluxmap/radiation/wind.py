"""Search the worst wind direction for each receiver.

Every fourth direction is computed, then the ones around each promising peak, in two halvings.
A parabola through each peak then removes the scallops that sampling would leave in a zone.
"""

import numpy as np

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import WIND_DIRECTIONS, Floats, Receivers

_COARSE_STEP = 4
_PROMISING = 0.8  # share of the best flux so far that makes a lesser peak worth refining
_UNKNOWN = -1.0

# Each direction once, with its distance to the two already known that flank it.
WIND_ROUNDS = np.array(
    [(direction, _COARSE_STEP) for direction in range(0, WIND_DIRECTIONS, _COARSE_STEP)]
    + [(direction, step) for step in (2, 1) for direction in range(step, WIND_DIRECTIONS, 2 * step)]
)


@inner
def choose_receivers(receivers: Receivers, size: int, direction: int, step: int) -> int:
    """List in `receivers.chosen` those for which this direction must be computed."""
    by_wind = receivers.by_wind
    count = 0
    for receiver in range(size):
        by_wind[direction, receiver] = _UNKNOWN
        if receivers.fixed[receiver] >= 0.0:
            continue
        if (
            step == _COARSE_STEP
            or _is_promising(by_wind, receiver, direction - step, 2 * step)
            or _is_promising(by_wind, receiver, direction + step, 2 * step)
        ):
            receivers.chosen[count] = receiver
            count += 1
    return count


@inlined
def _around(by_wind: Floats, receiver: int, direction: int, step: int) -> tuple[float, ...]:
    return (
        by_wind[(direction - step + WIND_DIRECTIONS) % WIND_DIRECTIONS, receiver],
        by_wind[(direction + WIND_DIRECTIONS) % WIND_DIRECTIONS, receiver],
        by_wind[(direction + step) % WIND_DIRECTIONS, receiver],
    )


@inlined
def _is_peak(before: float, flux: float, after: float) -> bool:
    return min(before, after) != _UNKNOWN and flux > before and flux >= after


@inner
def _is_promising(by_wind: Floats, receiver: int, direction: int, step: int) -> bool:
    before, flux, after = _around(by_wind, receiver, direction, step)
    if not _is_peak(before, flux, after):
        return False
    for other in range(0, WIND_DIRECTIONS, step):
        if flux < _PROMISING * by_wind[other, receiver]:
            return False
    return True


@inner
def worst_over_winds(by_wind: Floats, receiver: int, brightest: float) -> float:
    """Return the highest flux over the directions. No parabola carries it past `brightest`."""
    worst = 0.0
    for direction in range(WIND_DIRECTIONS):
        if by_wind[direction, receiver] == _UNKNOWN:
            continue
        before, flux, after = _around(by_wind, receiver, direction, 1)
        if _is_peak(before, flux, after):
            summit = flux + (after - before) ** 2 / (8 * (2 * flux - before - after))
            flux = min(summit, brightest) if flux <= brightest else summit
        worst = max(worst, flux)
    return worst
