"""The flux at one point, from the outline of each flame as it is seen past the screens."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.source import Peak
from fluxmap.scenarios.sources.stage import Stage
from fluxmap.site.options import Receiver
from fluxmap.study.by_hand.polygons import (
    clipped,
    edge_terms,
    outlines_of,
    simplified,
    view_vector,
)
from fluxmap.study.by_hand.sight import Sight, sight_from

_ROUNDING = 0.004  # share of a flame's view factor that fewer corners may cost
_STARTS = 8  # directions from which the receiver's best orientation is sought


class SeenFlame(NamedTuple):
    flame: Flame
    outlines: list[Floats]  # from the receiver: east, north and up
    normal: Floats  # the receiver's, towards the body that the flame belongs to
    distance: float  # m in plan, to its footprint

    @property
    def vector(self) -> Floats:
        return np.asarray(sum(map(view_vector, self.outlines)))

    @property
    def view_factor(self) -> float:
        return float(self.vector @ self.normal)

    @property
    def transmissivity(self) -> float:
        return self.flame.shape.transmissivity.over(self.distance)

    @property
    def flux(self) -> float:
        return self.flame.shape.emissive_power * self.transmissivity * self.view_factor


class Hiding(NamedTuple):
    """A screen between the receiver and a flame."""

    name: str
    distance: float  # m in plan from the receiver
    hides_to: float  # m, the level of the highest point of flame behind it


@dataclass(frozen=True, eq=False)
class WorkedPoint:
    stage: Stage  # the one that gives the point the most
    level: float  # m, the receiver's
    wind_from: float | None  # degrees; None if no flame leans
    inside: Flame | None  # the flame that holds the receiver
    seen: list[SeenFlame]  # the brightest first
    hidings: list[Hiding]
    unscreened: float  # kW/m², with no screen at all
    _sight: Sight

    @property
    def flux(self) -> float:
        if self.inside:
            return self.inside.shape.emissive_power
        return sum(each.flux for each in self.seen)

    def screens_along(self, outline: Floats) -> list[str | None]:
        """Name, for each edge of an outline, the screen whose edge it runs along."""
        normals = edge_terms(outline)[1]
        names: list[str | None] = [None] * len(outline)
        for corners, name, _ in self._sight.screens:
            apart = np.cross(normals[:, None], edge_terms(corners)[1][:3])
            for at in np.flatnonzero(np.linalg.norm(apart, axis=2).min(axis=1) < 1e-3):
                names[at] = str(name)
        return names


def worked_point(
    source: Flames, peak: Peak, receiver: Receiver, screens: SiteScreens
) -> WorkedPoint | None:
    """Work a peak out again. Return None where the level of the ground is not known."""
    level = float(source.ground.level(np.array([peak.x]), np.array([peak.y]))[0]) + peak.height
    if math.isnan(level):
        return None
    at = np.array([peak.x, peak.y, level])

    def kernel(stage: Stage, wind_from: float | None) -> float:
        packed, _ = stage.screens_within((peak.x, peak.y) * 2)
        flux = stage.scene.flux(
            peak.x, peak.y, level, packed, receiver=receiver, wind_from=wind_from
        )
        return float(flux)

    wind = source.options.wind_from
    stage = max(source.stages, key=lambda each: kernel(each, wind))
    if not any(flame.lean for flame in stage.flames):
        wind = None
    elif wind is None:
        wind = max(range(360), key=lambda degrees: kernel(stage, degrees))
    downwind = -np.array([math.sin(math.radians(wind or 0)), math.cos(math.radians(wind or 0))])
    holding = [flame for flame in stage.flames if _holds(flame, at, downwind)]
    inside = max(holding, key=lambda flame: flame.shape.emissive_power, default=None)
    sight = Sight({}, {}, []) if inside else sight_from(at, stage, screens, downwind)
    bodies = stage.bodies if not inside and kernel(stage, wind) else []
    seen = [each for body in bodies for each in _seen(body, sight.pieces, peak.point, receiver)]
    return WorkedPoint(
        stage,
        level,
        wind,
        inside,
        sorted(seen, key=lambda each: -each.flux),
        sorted(_hidings(sight, level), key=lambda hiding: hiding.distance),
        float(stage.scene.flux(*at, receiver=receiver, wind_from=source.options.wind_from)),
        sight,
    )


def _holds(flame: Flame, at: Floats, downwind: Floats) -> bool:
    """Tell whether a point is in a flame, or on its footprint below its top."""
    shape, rise = flame.shape, at[2] - flame.shape.base
    upright = shapely.Point(at[:2] - shape.slope * rise * downwind)
    is_in_flame = rise >= 0 and shape.outline.covers(upright)
    return bool(at[2] <= shape.top and (is_in_flame or shape.outline.covers(shapely.Point(at[:2]))))


def _hidings(sight: Sight, level: float) -> Iterator[Hiding]:
    for name, pieces in sight.hidden.items():
        tops = [side.corners[1:3, :2] for side in sight.screens if side.owner == name]
        distance = shapely.multilinestrings(np.array(tops)).distance(shapely.Point(0, 0))
        yield Hiding(name, distance, level + float(np.vstack(pieces)[:, 2].max()))


def _seen(
    body: Sequence[Flame],
    pieces: Mapping[Flame, Sequence[Floats]],
    point: shapely.Point,
    receiver: Receiver,
) -> Iterator[SeenFlame]:
    """Turn the receiver towards a body, and outline what is then in front of it."""
    distances = {flame: flame.shape.outline.distance(point) for flame in body}
    lit = [
        (flame.shape.emissive_power * flame.shape.transmissivity.over(distances[flame]), piece)
        for flame in body
        for piece in pieces[flame]
    ]
    if not lit:
        return
    normal = np.array([0.0, 0.0, 1.0]) if receiver == "horizontal" else _best_normal(lit, receiver)
    for flame in body:
        in_front = [clipped(piece, normal) for piece in pieces[flame]]
        factor = sum(float(view_vector(piece) @ normal) for piece in in_front)
        if factor > 1e-6 and (outlines := simplified(outlines_of(in_front), _ROUNDING * factor)):
            yield SeenFlame(flame, outlines, normal, distances[flame])


def _best_normal(lit: Sequence[tuple[float, Floats]], receiver: Receiver) -> Floats:
    """Face what is in front, again and again, from several starts. No step lowers the flux."""
    allowed = np.array([1.0, 1.0, 0.0 if receiver == "vertical" else 1.0])
    whole = allowed * sum(weight * view_vector(piece) for weight, piece in lit)
    corners = np.vstack([piece for _, piece in lit]) * allowed
    if (corners @ whole >= np.linalg.norm(corners, axis=1) * np.linalg.norm(whole) / 2).all():
        return np.asarray(whole / np.linalg.norm(whole))  # all of it lies within 60°
    turns = np.arange(_STARTS) * 2 * math.pi / _STARTS
    best = whole * 0
    for vector in (whole, *np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])):
        for _ in range(30):
            previous = vector
            vector = allowed * sum(w * view_vector(clipped(piece, previous)) for w, piece in lit)
            if np.allclose(vector, previous, atol=1e-4):
                break
        best = max(best, vector, key=lambda each: float(np.linalg.norm(each)))
    return np.asarray(best / np.linalg.norm(best))
