"""What a receiver sees of the flames of one stage, and what each screen hides from it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.radiation.layout import COPLANAR, TOP0, TOP1, Floats
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.sources.stage import Stage
from fluxmap.study.by_hand.polygons import Face

_DEPTH = 2e3  # m under the receiver: a screen reaches down without end


class Side(NamedTuple):
    """One flat, convex side of a flame or of a screen, measured from the receiver."""

    corners: Floats
    owner: Flame | str  # a screen's name
    radiates: bool = False


class Sight(NamedTuple):
    pieces: dict[Flame, list[Floats]]  # that the receiver sees
    hidden: dict[str, list[Floats]]  # the pieces of flame behind each screen that hides some
    screens: list[Side]  # the sides of those screens


def sight_from(receiver: Floats, stage: Stage, site: SiteScreens, downwind: Floats) -> Sight:
    """`downwind` is a horizontal unit vector, along which the flames lean."""
    sides = [side for flame in stage.flames for side in _of_flame(flame, receiver, downwind)]
    sides = [side for side in sides if Face(side.corners).distance > COPLANAR]
    sides += _of_screens(stage, site, receiver)
    in_plan = [shapely.multipoints(side.corners[:, :2]).convex_hull for side in sides]
    tree = shapely.STRtree(in_plan)
    sight = Sight({flame: [] for flame in stage.flames}, {}, [])
    for at, side in enumerate(sides):
        if side.radiates:
            corridor = shapely.multipoints([(0, 0), *side.corners[:, :2]]).convex_hull
            near = sorted(set(tree.query(corridor, "dwithin", COPLANAR).tolist()) - {at})
            _look_at(side, [sides[other] for other in near], stage.flames, sight)
    sight.screens.extend(side for side in sides if side.owner in sight.hidden)
    return sight


def _look_at(side: Side, others: Sequence[Side], flames: Sequence[Flame], sight: Sight) -> None:
    def rank(flame: Flame) -> tuple[float, int]:
        return flame.shape.emissive_power, -flames.index(flame)

    face, flame = Face(side.corners), side.owner
    assert isinstance(flame, Flame)
    shadows: dict[Flame | str, list[shapely.Geometry]] = {}
    for corners, owner, _ in others:
        # In the plane of a flame, a screen or a brighter flame is the one that shows.
        is_in_front = isinstance(owner, str) or rank(owner) > rank(flame)
        shadow = face.shadow_of(corners, COPLANAR if is_in_front else -COPLANAR)
        shadows.setdefault(owner, []).append(shadow)
    dark = {owner: shapely.union_all(own, grid_size=1e-7) for owner, own in shadows.items()}

    def beyond(areas: Sequence[shapely.Geometry]) -> shapely.Geometry:
        return face.outline.difference(shapely.union_all([shapely.Polygon(), *areas]))

    unscreened = beyond([area for owner, area in dark.items() if isinstance(owner, Flame)])
    for name, area in dark.items():
        if isinstance(name, str) and (hidden := unscreened.intersection(area)).area > 1e-2:
            sight.hidden.setdefault(name, []).extend(face.in_space(hidden))
    sight.pieces[flame] += face.in_space(beyond(list(dark.values())))


def _of_flame(flame: Flame, receiver: Floats, downwind: Floats) -> Iterator[Side]:
    shape = flame.shape
    rise = np.array([*(flame.lean * downwind), shape.top - shape.base])

    def on_base(points: Floats) -> Floats:
        plan = points.reshape(-1, 2)
        return np.asarray(np.column_stack([plan, np.full(len(plan), shape.base)]) - receiver)

    for start, end in map(on_base, shape.edges):
        yield Side(np.array([start, start + rise, end + rise, end]), flame, radiates=True)
    for cap in map(on_base, shape.caps):
        corners = cap[: 3 if (cap[2] == cap[3]).all() else 4]
        if shapely.Polygon(corners[:, :2]).area > 1e-9:
            yield Side(np.roll(corners[::-1], 1, axis=0) + rise, flame, radiates=True)
            yield Side(corners, flame)  # its underside hides, and does not radiate


def _of_screens(stage: Stage, site: SiteScreens, receiver: Floats) -> Iterator[Side]:
    """Yield the sides of the screens as the kernel has them, each under the nearest name."""
    x, y, z = receiver
    packed, _ = stage.screens_within((x, y, x, y))
    panels = [*stage.panels, *site.panels]  # of two walls on one line, the one that stands is first
    named = {
        False: ([p.wall.name for p in panels], shapely.STRtree([p.line for p in panels])),
        True: (list(site.solids.names), shapely.STRtree(shapely.boundary(site.solids.outlines))),
    }
    for record in packed.records:
        names, tree = named[bool(record["closed"])]
        edges = packed.edges[record["first_edge"] : record["end_edge"]]
        middles = shapely.multipoints((edges[:, :2] + edges[:, 2:4]) / 2)
        near = tree.query_nearest(middles)
        gaps = [shapely.distance(tree.geometries[at], middles.geoms).sum() for at in near]
        name = names[min(zip(np.round(gaps, 3), near, strict=True))[1]]
        for edge in edges:
            start, end = edge[:2] - (x, y), edge[2:4] - (x, y)
            tops = [(*start, edge[TOP0] - z), (*end, edge[TOP1] - z)]
            yield Side(np.array([(*start, -_DEPTH), *tops, (*end, -_DEPTH)]), name)
