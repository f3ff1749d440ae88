"""One stage of a fire: its flames and its screens, packed for the kernel."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import astuple, fields
from functools import cached_property

import numpy as np
import shapely

from fluxmap.geometry import Bounds, around, connected, padded
from fluxmap.keeping import digest
from fluxmap.physics.correlations import Transmissivity
from fluxmap.radiation.layout import Floats
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape, Screens
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.screens.panels import SLACK, Panel
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.site.model import TOUCHING

_MARGIN = 2.0  # m of screens packed beyond the first points asked for
_GROWTH = 50.0  # m packed beyond later ones, so that it is seldom done again
_CROWD = 8  # flames in one body, from which a bound is much quicker than the flux


class Stage:
    """Flames that burn at one time, behind the screens that stand then."""

    def __init__(
        self,
        flames: Sequence[Flame],
        panels: Sequence[Panel],
        lost: frozenset[str],
        screens: SiteScreens,
    ) -> None:
        self.flames, self.panels, self.lost = tuple(flames), tuple(panels), lost
        # Its flames as published, if another stage of its source has them.
        self.smaller: Sequence[Flame] | None = None
        self._site_screens = screens
        self.has_screens = bool(screens.walls or len(screens.solids.names))
        self._packed: tuple[Bounds, Screens, Floats] | None = None

    @cached_property
    def wall_names(self) -> frozenset[str]:
        return frozenset(panel.wall.name for panel in self.panels)

    @cached_property
    def _panel_set(self) -> frozenset[Panel]:
        return frozenset(self.panels)

    @cached_property
    def _by_part(self) -> dict[tuple[str, int], Flame]:
        return {(flame.fire.name, flame.part): flame for flame in self.flames}

    def holds(self, other: "Stage") -> bool:
        """Tell whether it has all the flames of another stage, and none that could dim them."""
        if not (other._by_part.keys() <= self._by_part.keys() and other.lost <= self.lost):
            return False
        own = (self._by_part[part] for part in other._by_part)
        if not all(map(_is_as_large, own, other.flames)):
            return False
        new = [flame for part, flame in self._by_part.items() if other._by_part.get(part) != flame]
        return is_no_dimmer(new, other.flames)

    def covers(self, other: "Stage") -> bool:
        """Tell whether it gives at least as much as another stage, everywhere."""
        return self._panel_set <= other._panel_set and self.holds(other)

    @cached_property
    def bodies(self) -> list[list[Flame]]:
        """The flames whose footprints touch, directly or through others."""
        footprints = [flame.footprint for flame in self.flames]
        pairs = shapely.STRtree(footprints).query(footprints, "dwithin", TOUCHING + SLACK).T
        return [[self.flames[i] for i in body] for body in connected(len(footprints), pairs)]

    @cached_property
    def scene(self) -> Scene:
        return Scene([[flame.shape for flame in body] for body in self.bodies])

    @property
    def largest_area(self) -> float:
        return float(max(sum(flame.footprint.area for flame in body) for body in self.bodies))

    @cached_property
    def _crowds(self) -> list[list[Flame]]:
        upright = (body for body in self.bodies if not any(flame.shape.slope for flame in body))
        return [body for body in upright if len(body) >= _CROWD]

    @cached_property
    def crowding(self) -> float:
        """Zero, unless it has a body of many flames. The lower they are, the slower it is."""
        heights = [f.shape.top - f.shape.base for body in self._crowds for f in body]
        return 1 / min(heights) if heights else 0.0

    @cached_property
    def _hull_scenes(self) -> tuple[list[Scene], Scene | None]:
        others = [[f.shape for f in body] for body in self.bodies if body not in self._crowds]
        return [Scene([[_hull(body)]]) for body in self._crowds], Scene(others) if others else None

    def crowd_ceiling(self, x: Floats, y: Floats, z: Floats) -> Floats:
        """Bound the flux quickly: a body sends no more than one flame that holds it would."""
        hulls, others = self._hull_scenes
        ceiling = others.ceiling(x, y, 0.0, z, z) if others else np.zeros(x.shape)
        return sum((hull.flux(x, y, z) for hull in hulls), ceiling)

    @cached_property
    def bounds(self) -> Bounds:
        """A box around the flames, whichever way they lean."""
        shapes = [flame.shape for flame in self.flames]
        lean = max(shape.slope * (shape.top - shape.base) for shape in shapes)
        return padded(tuple(shapely.total_bounds([shape.outline for shape in shapes])), lean)

    def adds_at(self, x: Floats, y: Floats, faint: float) -> np.ndarray:
        """Mask the points where the idealised flames may add more than `faint`."""
        if self.smaller is None or faint == 0:
            return np.ones(x.shape, dtype=bool)
        flags = np.zeros(x.shape, dtype=bool)
        for own, common in zip(self.smaller, self.flames, strict=True):
            if own is common:
                continue
            rise, shape = common.shape.top - own.shape.top, common.shape
            is_brighter = shape.emissive_power > own.shape.emissive_power
            if rise < 0 or is_brighter or shape.slope or own.shape.slope:
                return np.ones(x.shape, dtype=bool)
            (east, north), _, length, width = astuple(shape.rectangle)
            size = math.hypot(length, width)
            gap = max(size, math.sqrt(shape.emissive_power * size * rise / (math.pi * faint)))
            flags |= (x - east) ** 2 + (y - north) ** 2 < (gap + size / 2) ** 2
        return flags

    def screens_within(self, bounds: Bounds) -> tuple[Screens, Floats]:
        """Return the screens between the flames and a box, and points of those left out."""
        packed = self._packed
        wanted = around(bounds, self.bounds if packed is None else packed[0])
        if packed is None or wanted != packed[0]:
            wanted = padded(wanted, _GROWTH if packed else _MARGIN)
            packed = (wanted, *self._site_screens.pack(self.flames, self.panels, self.lost, wanted))
            self._packed = packed
        return packed[1], packed[2]

    @cached_property
    def flames_key(self) -> Hashable:
        """All that its flux and its zones take from the flames."""
        return tuple(
            (
                f.fire.name,
                digest(shapely.to_wkb([f.fire.footprint, f.footprint, f.shape.outline])),
                f.ground,
                f.lean,
                f.published.diameter.value,
                *(getattr(f.shape, c.name) for c in fields(f.shape) if c.name != "outline"),
            )
            for f in (*self.flames, *(self.smaller or ()))
        ), len(self.flames)


def _is_as_large(flame: Flame, other: Flame) -> bool:
    """Compare two sizes of one flame. Those that lean are alike only if they are the same."""
    one, two = flame.shape, other.shape
    is_upright = not one.slope and not two.slope
    return flame is other or (
        is_upright and one.top >= two.top and one.emissive_power >= two.emissive_power
    )


def is_no_dimmer(flames: Sequence[Flame], others: Sequence[Flame]) -> bool:
    """Tell whether each of some flames is as bright as any of the others, through the same air."""
    if not flames or not others:
        return True
    if min(f.shape.emissive_power for f in flames) < max(f.shape.emissive_power for f in others):
        return False
    return len({flame.shape.transmissivity for flame in (*flames, *others)}) == 1


def without_covered(stages: Sequence[Stage]) -> list[Stage]:
    """Leave out the stages that another covers: as much flame or more, behind fewer walls."""

    def largest_first(stage: Stage) -> tuple[int, int, float]:
        return -len(stage.flames), len(stage.panels), -sum(f.shape.top for f in stage.flames)

    kept: list[Stage] = []
    for stage in sorted(stages, key=largest_first):
        if not any(other.covers(stage) for other in kept):
            kept.append(stage)
    return [stage for stage in stages if stage in kept]


def _hull(body: Sequence[Flame]) -> FlameShape:
    """Return a convex flame that holds some upright ones, and is as bright as any from anywhere."""
    shapes = [flame.shape for flame in body]
    laws = {shape.transmissivity for shape in shapes}
    return FlameShape(
        outline=shapely.multipolygons([shape.outline for shape in shapes]).convex_hull,
        base=min(shape.base for shape in shapes),
        top=max(shape.top for shape in shapes),
        slope=0.0,
        emissive_power=max(shape.emissive_power for shape in shapes),
        transmissivity=laws.pop() if len(laws) == 1 else Transmissivity(1.0, 0.0),
    )
