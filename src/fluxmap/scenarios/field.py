"""The flux of a scenario at any point: the same physics for grid cells, edges and targets."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fluxmap.geometry import Bounds, connected, merged, padded
from fluxmap.radiation.layout import Floats
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape, Screens
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.screens.panels import SLACK, Panel
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import TOUCHING
from fluxmap.site.options import Options, Receiver
from fluxmap.text import tr

GRID_ALLOWANCE = 1e-3
_MARGIN = 50.0  # m of screens packed beyond the points asked for
_LEVEL_DOUBT = (-10.0, 0.0, 10.0)  # m around the fires' ground, tried where the terrain is unknown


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
        self._site_screens = screens
        self._packed: tuple[Bounds, Screens, Floats] | None = None

    @cached_property
    def scene(self) -> Scene:
        return Scene(_bodies(self.flames))

    @cached_property
    def bounds(self) -> Bounds:
        """A box around the flames, whichever way they lean."""
        shapes = [flame.shape for flame in self.flames]
        lean = max(shape.slope * (shape.top - shape.base) for shape in shapes)
        return padded(tuple(shapely.total_bounds([shape.outline for shape in shapes])), lean)

    def screens_within(self, bounds: Bounds) -> tuple[Screens, Floats]:
        """Return the screens between the flames and a box, and points of those left out."""
        packed = self._packed
        wanted = _around(bounds, self.bounds if packed is None else packed[0])
        if packed is None or wanted != packed[0]:
            wanted = padded(wanted, _MARGIN)
            packed = (wanted, *self._site_screens.pack(self.flames, self.panels, self.lost, wanted))
            self._packed = packed
        return packed[1], packed[2]


class Field:
    """At each point, the highest flux over the stages of a scenario."""

    def __init__(self, stages: Sequence[Stage], ground: Ground, options: Options) -> None:
        self.stages, self.ground, self.options = tuple(stages), ground, options
        self.lowest_threshold = options.traced_thresholds[0]
        # A footprint has several when it also burns at a common size.
        self.flames = tuple(dict.fromkeys(flame for stage in stages for flame in stage.flames))

    @cached_property
    def burning(self) -> frozenset[str]:
        return frozenset(flame.fire.name for flame in self.flames)

    @cached_property
    def footprints(self) -> shapely.MultiPolygon:
        return merged(dict.fromkeys(flame.footprint for flame in self.flames))

    @cached_property
    def _standing(self) -> tuple[list[Panel], shapely.STRtree]:
        always = set.intersection(*(set(stage.panels) for stage in self.stages))
        panels = [panel for panel in self.stages[0].panels if panel in always]
        return panels, shapely.STRtree([panel.line for panel in panels])

    def standing_near(self, outline: shapely.Geometry, distance: float) -> tuple[Panel, ...]:
        """Return the stretches of wall near an outline that stand from first to last."""
        panels, tree = self._standing
        return tuple(panels[index] for index in sorted(tree.query(outline, "dwithin", distance)))

    def flame_top_over(self, place: shapely.Geometry) -> float:
        """Return the height of the highest flame above the ground of a place."""
        level = self.ground.lowest_along(np.array([place]))[0]
        return float(max(flame.shape.top - np.fmin(level, flame.ground) for flame in self.flames))

    def flux(
        self,
        x: ArrayLike,
        y: ArrayLike,
        height: ArrayLike | None = None,
        *,
        allowance: float = 0.0,
        receiver: Receiver | None = None,
    ) -> Floats:
        """Return the flux in kW/m² at a height above the ground, by default the study's.

        `allowance` is the error allowed on each distant fire, as a share of the lowest threshold.
        """
        above = self.options.target_height if height is None else height
        east, north, up = np.broadcast_arrays(*(np.asarray(v, dtype=float) for v in (x, y, above)))
        faint = allowance * self.lowest_threshold
        return self._above_ground(east, north, up, faint, receiver or self.options.receiver)

    def _above_ground(
        self, x: Floats, y: Floats, above: Floats, faint: float, receiver: str
    ) -> Floats:
        """Where the terrain is unknown, take the worst plausible level; refuse if that matters."""
        z = self.ground.level(x, y) + above
        unknown = np.isnan(z) & np.isfinite(x + y + above)
        if not unknown.any():
            return self._at_levels(x, y, z, faint, receiver)
        flux = np.empty(x.shape)
        flux[~unknown] = self._at_levels(x[~unknown], y[~unknown], z[~unknown], faint, receiver)
        x, y, above = x[unknown], y[unknown], above[unknown]
        levels = {round(flame.ground) + doubt for flame in self.flames for doubt in _LEVEL_DOUBT}
        flux[unknown] = np.max(
            [
                self._at_levels(x, y, level + above, faint, receiver)
                for level in np.quantile(sorted(levels), [0, 0.25, 0.5, 0.75, 1])
            ],
            axis=0,
        )
        worst = flux[unknown].argmax()
        if flux[unknown][worst] >= 0.9 * self.lowest_threshold:
            raise self.ground.missing(x[worst], y[worst], tr("where a zone may reach"))
        return flux

    def _at_levels(self, x: Floats, y: Floats, z: Floats, faint: float, receiver: str) -> Floats:
        flux = np.zeros(x.shape)
        if x.size == 0:
            return flux
        if not np.isfinite(x + y + z).all():
            raise ValueError("Points need finite coordinates and heights.")
        bounds = (x.min(), y.min(), x.max(), y.max())
        wind_from = self.options.wind_from
        for stage in self.stages:
            screens, _ = stage.screens_within(bounds)
            at_stage = stage.scene.flux(
                x, y, z, screens, receiver=receiver, wind_from=wind_from, faint=faint
            )
            np.maximum(flux, at_stage, out=flux)
        return flux

    def ceiling(
        self, x: Floats, y: Floats, radius: ArrayLike, lowest: ArrayLike, highest: ArrayLike
    ) -> Floats:
        """Bound the flux in discs, between two levels. A level that is NaN stands for any."""
        lowest = np.where(np.isnan(lowest), -math.inf, lowest)
        highest = np.where(np.isnan(highest), math.inf, highest)
        ceilings = [stage.scene.ceiling(x, y, radius, lowest, highest) for stage in self.stages]
        return np.asarray(np.max(ceilings, axis=0))

    def reach(self, flux: float) -> Bounds:
        """Return a box beyond which `flux` is never reached."""
        boxes = [
            padded(
                stage.bounds,
                stage.scene.reach(flux) + max(f.shape.rectangle.width for f in stage.flames),
            )
            for stage in self.stages
        ]
        return _around(*boxes)

    def barriers(self, bounds: Bounds) -> Floats:
        """Return the segments across which the flux may jump."""
        height = self.options.target_height
        segments = [stage.screens_within(bounds)[0].edges[:, :4] for stage in self.stages] + [
            flame.shape.edges
            for flame in self.flames
            if not flame.shape.base < flame.ground + height < flame.shape.top
        ]
        return np.unique(np.vstack(segments), axis=0)


def _around(*boxes: Bounds) -> Bounds:
    west, south, east, north = zip(*boxes, strict=True)
    return min(west), min(south), max(east), max(north)


def _bodies(flames: Sequence[Flame]) -> list[list[FlameShape]]:
    """Group the flames whose footprints touch, directly or through others."""
    footprints = [flame.footprint for flame in flames]
    pairs = shapely.STRtree(footprints).query(footprints, "dwithin", TOUCHING + SLACK).T
    return [[flames[index].shape for index in body] for body in connected(len(flames), pairs)]
