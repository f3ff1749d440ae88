"""Put a plan on the map from points known on both. It is turned and moved, never stretched."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from fluxmap.errors import InputError
from fluxmap.notices import Notice, fault
from fluxmap.reading.cad.units import Unit
from fluxmap.reading.log import Log
from fluxmap.text import Text, grouped, joined, tr

_SCALE_TOLERANCE = 0.02
_GOOD_FIT = 0.5  # m
_SHORT_BASE = 5.0  # times the distance between the points, that the features may spread over


@dataclass(frozen=True)
class Placement:
    """Points are complex numbers here, so that a turn is a product."""

    unit: Unit
    turn: complex
    shift: complex  # m
    on_map: np.ndarray  # where each point was said to be
    residuals: tuple[float, ...]  # m from there to where it lands

    @property
    def degrees(self) -> float:
        """The turn, anticlockwise."""
        return math.degrees(cmath.phase(self.turn))

    def moved(self, xy: np.ndarray) -> np.ndarray:
        """Place points that are already in metres."""
        points = xy @ (1, 1j) * self.turn + self.shift
        return np.column_stack([points.real, points.imag])

    @property
    def summary(self) -> Text:
        return tr(
            "The plan is in {unit}, and is turned by {angle}° anticlockwise. Its points land at "
            "{residuals} m from their places.",
            unit=self.unit.name,
            angle=grouped(self.degrees + 0.0, 2),
            residuals=joined((grouped(residual, 2) for residual in self.residuals), tr("; ")),
        )

    def check(self, shapes: Sequence[shapely.Geometry], log: Log) -> None:
        """Warn of a point that fits badly, and of points too close together for these shapes."""
        worst = int(np.argmax(self.residuals))
        if self.residuals[worst] > _GOOD_FIT:
            text = tr(
                "--place: point {number} lands {gap} m from its place, so the plan may be "
                "as far off.",
                number=worst + 1,
                gap=grouped(self.residuals[worst], 2),
            )
            log.warning("placement-loose", text, (), tr("Check the points."))
        known = self.on_map @ (1, 1j)
        base = np.abs(known[:, None] - known).max()
        reach = np.abs(shapely.get_coordinates(shapes) @ (1, 1j) - known.mean()).max(initial=0)
        if reach > _SHORT_BASE * base:
            text = tr(
                "--place: the points are {base} m apart, and some features lie {reach} m "
                "from them, where a small error grows.",
                base=grouped(base, 1),
                reach=grouped(reach),
            )
            remedy = tr("Choose points at opposite ends of the site.")
            log.warning("placement-base-short", text, (), remedy)


def fit(on_plan: np.ndarray, on_map: np.ndarray, units: Sequence[Unit]) -> Placement:
    """Fit by least squares, at the scale of the nearest unit. `on_map` is in metres."""
    plan, ground = on_plan @ (1, 1j), on_map @ (1, 1j)
    if min(np.abs(points - points[0]).max() for points in (plan, ground)) < 1e-9:
        text = tr("--place: give two different points at least, far apart on the plan.")
        raise InputError(fault("place-needs-two-points", text))
    centred, target = plan - plan.mean(), ground - ground.mean()
    similarity = (centred.conj() @ target) / (centred.conj() @ centred)
    unit = min(units, key=lambda unit: abs(abs(similarity) / unit.metres - 1))
    mirrored = abs(centred @ target) / (centred.conj() @ centred).real
    if mirrored > (1 + _SCALE_TOLERANCE) * abs(similarity):
        text = tr(
            "--place: these points would mirror the plan. Check their order, and x against y."
        )
        raise InputError(fault("place-mirrored", text))
    if abs(abs(similarity) / unit.metres - 1) > _SCALE_TOLERANCE + 1e-12:
        raise InputError(_wrong_scale(plan, ground, units))
    turn = similarity / abs(similarity)
    residuals = np.abs(centred * unit.metres * turn - target)
    shift = ground.mean() - plan.mean() * unit.metres * turn
    return Placement(unit, complex(turn), complex(shift), on_map, tuple(residuals.tolist()))


def _wrong_scale(plan: np.ndarray, ground: np.ndarray, units: Sequence[Unit]) -> Notice:
    first, second = np.triu_indices(len(plan), 1)
    drawn, real = np.abs(plan[first] - plan[second]), np.abs(ground[first] - ground[second])
    misfit = min((np.abs(drawn * unit.metres - real) for unit in units), key=np.sum)
    pair = int(misfit.argmax())
    text = tr(
        "--place: points {first} and {second} are {drawn} units apart on the plan, and {real} m on "
        "the map. That is not within 2 % of a plan in {units}. Check the points.",
        first=int(first[pair]) + 1,
        second=int(second[pair]) + 1,
        drawn=round(float(drawn[pair]), 2),
        real=round(float(real[pair]), 2),
        units=joined((unit.name for unit in units), ", "),
    )
    return fault("place-scale-unknown", text)
