"""Search the worst wind direction for each receiver.

Every fourth direction is computed, unless a bound shows that it is not promising. Then come
the ones around each promising peak, in two halvings.
A parabola through each peak then removes the scallops that sampling would leave in a zone.
"""

import math

import numpy as np

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import NOT_FIXED, WIND_DIRECTIONS, Floats, Receivers

_COARSE_STEP = 4
_PROMISING = 0.8  # share of the best flux so far that makes a lesser peak worth refining
_UNKNOWN, _UNBOUNDED = -1.0, 1e30  # in `by_wind`: not computed; an upper bound not yet known
_NOT_PENDING = -1.0  # in `promise`: not a coarse direction, or one that is already computed

# One round bounds each coarse direction. Then one round computes each, highest bound first.
BOUNDING_ROUNDS = WIND_DIRECTIONS // _COARSE_STEP
ROUNDS = BOUNDING_ROUNDS + WIND_DIRECTIONS
# The other directions, each with its distance to the two already known that flank it.
_FINE_ROUNDS = np.array(
    [(direction, step) for step in (2, 1) for direction in range(step, WIND_DIRECTIONS, 2 * step)]
)


@inner
def choose_all(receivers: Receivers, size: int) -> int:
    """List in `receivers.chosen` the receivers whose flux is not fixed, and return their count."""
    count = 0
    for receiver in range(size):
        receivers.chosen[count] = receiver
        count += receivers.fixed[receiver] == NOT_FIXED
    return count


@inner
def start_search(receivers: Receivers, size: int) -> None:
    for direction in range(WIND_DIRECTIONS):
        is_coarse = direction % _COARSE_STEP == 0
        receivers.promise[direction] = 0.0 if is_coarse else _NOT_PENDING
        for receiver in range(size):
            receivers.by_wind[direction, receiver] = _UNBOUNDED if is_coarse else _UNKNOWN
    for receiver in range(size):
        receivers.best[receiver] = 0.0


@inner
def start_round(receivers: Receivers, size: int, turn: int) -> tuple[int, int]:
    """Choose the receivers of a round. Return its direction, and their count."""
    if turn < BOUNDING_ROUNDS:
        return turn * _COARSE_STEP, choose_all(receivers, size)
    direction, step, fine = 0, _COARSE_STEP, turn - 2 * BOUNDING_ROUNDS
    if fine >= 0:
        direction, step = _FINE_ROUNDS[fine, 0], _FINE_ROUNDS[fine, 1]
    else:
        for other in range(0, WIND_DIRECTIONS, _COARSE_STEP):
            if receivers.promise[other] > receivers.promise[direction]:
                direction = other
        receivers.promise[direction] = _NOT_PENDING
    return direction, _choose_promising(receivers, size, direction, step)


@inner
def end_round(receivers: Receivers, count: int, direction: int, is_bound: bool) -> None:
    """Store a round's fluxes, or their upper bounds, under its wind direction.

    A skipped wind keeps its upper bound, which is below the best flux and so never wins.
    """
    for lane in range(count):
        receiver, flux = receivers.chosen[lane], receivers.flux[lane]
        receivers.by_wind[direction, receiver] = flux
        if is_bound:
            receivers.promise[direction] += flux
        else:
            receivers.best[receiver] = max(receivers.best[receiver], flux)


@inlined
def _choose_promising(receivers: Receivers, size: int, direction: int, step: int) -> int:
    by_wind = receivers.by_wind
    count = 0
    for receiver in range(size):
        if receivers.fixed[receiver] != NOT_FIXED:
            continue
        least = _PROMISING * receivers.best[receiver]
        if step == _COARSE_STEP:
            is_wanted = by_wind[direction, receiver] >= least
        else:
            is_wanted = _is_promising(
                by_wind, receiver, direction - step, 2 * step, least
            ) or _is_promising(by_wind, receiver, direction + step, 2 * step, least)
        receivers.chosen[count] = receiver
        count += is_wanted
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


@inlined
def _is_promising(by_wind: Floats, receiver: int, direction: int, step: int, least: float) -> bool:
    before, flux, after = _around(by_wind, receiver, direction, step)
    return flux >= least and _is_peak(before, flux, after)


@inlined
def _plateau(flux: float, powers: Floats) -> float:
    """Return a cap for a peak's parabola: inside a flame, the flux stops rising at its E."""
    brightest = 0.0
    for power in powers:
        if abs(flux - power) < 1e-4 * power:
            return flux
        brightest = max(brightest, power)
    return brightest if flux <= brightest else math.inf


@inner
def worst_over_winds(by_wind: Floats, receiver: int, powers: Floats) -> float:
    """Return the highest flux over the directions. `powers` are the near flames' values of E."""
    worst = 0.0
    for direction in range(WIND_DIRECTIONS):
        if by_wind[direction, receiver] == _UNKNOWN:
            continue
        before, flux, after = _around(by_wind, receiver, direction, 1)
        if _is_peak(before, flux, after):
            summit = flux + (after - before) ** 2 / (8 * (2 * flux - before - after))
            flux = min(summit, _plateau(flux, powers))
        worst = max(worst, flux)
    return worst
