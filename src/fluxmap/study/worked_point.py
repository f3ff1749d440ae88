"""One point worked out with formulae that a calculator can follow, beside the kernel's value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluxmap.radiation.layout import Floats
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import ring_edges
from fluxmap.scenarios.flames.sizing import Flame


@dataclass(frozen=True, eq=False)
class WorkedPoint:
    """A receiver opposite the middle of a fire's longest side, with no screen."""

    flame: Flame
    x: float
    y: float
    half_width: float  # m
    distance: float  # m
    above: float  # m from the receiver up to the flame's top
    below: float  # m from the receiver down to its base
    corners: Floats  # (4, 3): the flame wall from the receiver; along it, towards it, and up
    angles: Floats  # radians that each edge subtends
    normals: Floats  # (4, 3)
    vertical: float  # view factors
    horizontal: float
    transmissivity: float
    kernel_flux: float  # from all the flame's walls, with the wind towards the receiver

    @property
    def view_factor(self) -> float:
        return math.hypot(self.vertical, self.horizontal)

    @property
    def flux(self) -> float:
        return self.flame.shape.emissive_power * self.transmissivity * self.view_factor


def worked_point(flames: Sequence[Flame], height: float) -> WorkedPoint:
    """Choose the fire whose one wall best accounts for the whole, an upright one if possible.

    Of the sizes of one flame, it takes the one that the map shows at that point.
    """
    sizes: dict[tuple[str, int], list[Flame]] = {}
    for flame in flames:
        sizes.setdefault((flame.fire.name, flame.part), []).append(flame)
    return min(
        (_with_worst_size(own, height) for own in sizes.values()),
        key=lambda point: (
            round(abs(point.flux / point.kernel_flux - 1), 3),
            point.flame.shape.slope > 0,
            -point.flame.footprint.area,
        ),
    )


def _with_worst_size(sizes: Sequence[Flame], height: float) -> WorkedPoint:
    distance = 5.0 * math.ceil(max(max(f.size.height, 1.2 * f.lean) for f in sizes) / 5)
    points = (_opposite_longest_side(flame, height, distance) for flame in sizes)
    return max(points, key=lambda point: point.kernel_flux)


def _opposite_longest_side(flame: Flame, height: float, distance: float) -> WorkedPoint:
    shape = flame.shape
    # Of the edges on the hull, which no wing can hide.
    hull = ring_edges([shape.outline.convex_hull])[0]
    outer = [edge for edge in hull if (shape.edges == edge).all(axis=1).any()] or list(hull)
    edge = max(outer, key=lambda edge: round(math.dist(edge[:2], edge[2:]), 3))
    along = edge[2:] - edge[:2]
    half_width = float(np.hypot(*along)) / 2
    outwards = np.array([along[1], -along[0]]) / (2 * half_width)
    lean = flame.lean
    x, y = (edge[:2] + edge[2:]) / 2 + distance * outwards
    level = flame.ground + height
    above, below = shape.top - level, level - shape.base
    corners = np.array(
        [
            (-half_width, distance, -below),
            (-half_width, distance - lean, above),
            (half_width, distance - lean, above),
            (half_width, distance, -below),
        ]
    )
    following = np.roll(corners, -1, axis=0)
    normals = np.cross(corners, following)
    sines = np.linalg.norm(normals, axis=1)
    angles, normals = np.arctan2(sines, (corners * following).sum(axis=1)), normals / sines[:, None]
    _, vertical, horizontal = angles @ normals / (2 * math.pi)
    wind_from = math.degrees(math.atan2(*-outwards))
    return WorkedPoint(
        flame=flame,
        x=x,
        y=y,
        half_width=half_width,
        distance=distance,
        above=above,
        below=below,
        corners=corners,
        angles=angles,
        normals=normals,
        vertical=vertical,
        horizontal=horizontal,
        transmissivity=shape.transmissivity.over(distance),
        kernel_flux=float(Scene([[shape]]).flux(x, y, level, wind_from=wind_from)),
    )
