"""Flames behind screens: the same physics for grid cells, zone edges and neighbours."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fluxmap import keeping
from fluxmap.geometry import Bounds, around, crossings, padded
from fluxmap.keeping import Answer, digest
from fluxmap.physics.passages import Passage
from fluxmap.radiation.layout import Floats
from fluxmap.records import TableRows
from fluxmap.regulation.thresholds import FLUX
from fluxmap.scenarios.flames.common_fire import Joining
from fluxmap.scenarios.flames.passages import flame_passages
from fluxmap.scenarios.flames.rows import COMMON_FLAMES, common_flame_rows
from fluxmap.scenarios.screens.panels import Panel, length_inside
from fluxmap.scenarios.screens.site_screens import Solid
from fluxmap.scenarios.sources.peaks import search_peaks
from fluxmap.scenarios.sources.source import Peak, Probe, Silhouette, SimpleSource
from fluxmap.scenarios.sources.stage import Stage
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import TOUCHING, Wall
from fluxmap.site.options import Options, Receiver, options_of
from fluxmap.text import Text, tr

_RASTER_SHARE = 0.004  # of the flux: what a crowded stage may add unseen, where errors are allowed
_GLANCE = 8  # one point of a probe in so many is tried first
_LEVEL_DOUBT = (-10.0, 0.0, 10.0)  # m around the fires' ground, tried where the terrain is unknown


class Flames(SimpleSource):
    """At each point, the highest flux over the stages of a fire."""

    measure = FLUX
    duration: float

    def __init__(
        self,
        stages: Sequence[Stage],
        joining: Joining,
        duration: float,
        failed_walls: frozenset[str],
        ever_standing: frozenset[str],
        ground: Ground,
        options: Options,
    ) -> None:
        """`failed_walls` fall in a spread, if only as it ends. `ever_standing` stand at first."""
        self.stages, self.joining, self.duration = tuple(stages), joining, duration
        self._failed_walls, self.ground, self.options = failed_walls, ground, options
        self._ever_standing = ever_standing
        self.drawn, self.traced = options.thresholds, options.traced_thresholds
        self.zone_height, self._kept = options.target_height, keeping.in_force()
        self.flames = tuple(dict.fromkeys(flame for stage in stages for flame in stage.flames))
        self._most_flames = max(len(stage.flames) for stage in stages)
        self._fires = {flame.fire.name: flame.fire for flame in self.flames}
        self.burning = frozenset(self._fires)
        self.origins = [(name, fire.footprint) for name, fire in self._fires.items()]
        is_alone = len(self._fires) == 1
        self.measured_from = tr("from the footprints") if is_alone else tr("from the nearest fire")

    @cached_property
    def _standing(self) -> tuple[list[Panel], shapely.STRtree]:
        always = set.intersection(*(set(stage.panels) for stage in self.stages))
        panels = [panel for panel in self.stages[0].panels if panel in always]
        return panels, shapely.STRtree([panel.line for panel in panels])

    def covers(self, alone: "Flames") -> bool:
        """Tell whether it gives at least as much as one of its fires alone, everywhere."""
        return all(
            any(own.wall_names <= stage.wall_names and own.holds(stage) for own in self.stages)
            for stage in alone.stages
        )

    def standing_near(self, outline: shapely.Geometry, distance: float) -> tuple[Panel, ...]:
        panels, tree = self._standing
        return tuple(panels[index] for index in sorted(tree.query(outline, "dwithin", distance)))

    def credit(self, screen: Wall | Solid) -> str:
        if isinstance(screen, Solid):
            return self._credit_of_solid(screen)
        footprints = dict.fromkeys(flame.footprint for flame in self.flames)
        inside = sum(length_inside(screen, footprint) for footprint in footprints)
        is_inside = inside > max(screen.line.length - 2 * TOUCHING - 0.01, 0)
        if screen.name not in self._ever_standing and (screen.rei is not None or not is_inside):
            return self._why_fallen(screen.rei)
        if screen.name in self._failed_walls and not is_inside:
            return "falls_in_spread"
        if is_inside:
            return "inside_fire"
        if screen.is_crest and not screen.height:
            return "crest"
        if screen.is_permanent:
            return "permanent"
        return "holds" if self._is_covered_by(screen.endurance) else "cold"

    def _is_covered_by(self, rating: float) -> bool:
        """In a spread, a wall's rating need only cover the fires beside it."""
        return rating >= min(self.duration, max(flame.duration for flame in self.flames))

    def _why_fallen(self, rei: float | None) -> str:
        known = (flame.duration for flame in self.flames if math.isfinite(flame.duration))
        if rei is None:
            return "no_rating"
        is_undated = math.isinf(self.duration) and rei >= max(known, default=1.0)
        return "no_duration" if is_undated else "falls"

    def _credit_of_solid(self, solid: Solid) -> str:
        if solid.name in self._fires and self._fires[solid.name].kind != "tank":
            return "burning"
        others = (footprint for name, footprint in self.origins if name != solid.name)
        if self.footprint.covers(solid.outline) and shapely.union_all([*others]).covers(
            solid.outline
        ):
            return "inside_fire"
        if solid.rei is not None and solid.rei < self.duration:
            return self._why_fallen(solid.rei)
        return "marked" if solid.is_marked else "building"

    @cached_property
    def fingerprint(self) -> Hashable:
        return frozenset(
            (
                tuple(
                    (f.fire.name, f.part, f.shape.top, f.shape.slope, f.shape.emissive_power)
                    for f in stage.flames
                ),
                frozenset((panel.wall.name, panel.segment) for panel in stage.panels),
                stage.lost,
            )
            for stage in self.stages
        )

    def recall(self, bounds: Bounds, question: Hashable, work: Callable[[], Answer]) -> Answer:
        # Packing comes first even if nothing is kept, so that both ways use the same screens.
        packs = [stage.screens_within(bounds) for stage in self.stages]
        if self._kept is None:
            return work()
        key = (
            question,
            self.ground.key,
            repr([getattr(self.options, name) for name in options_of("computing")]),
            tuple(stage.flames_key for stage in self.stages),
            digest(a.tobytes() for s, unplaced in packs for a in (s.records, s.edges, unplaced)),
        )

        def has_kept_to_the_box() -> bool:
            now = (stage.screens_within(bounds)[0] for stage in self.stages)
            return all(screens is pack[0] for screens, pack in zip(now, packs, strict=True))

        return self._kept.recall(key, work, has_kept_to_the_box)

    def top_over(self, place: shapely.Geometry) -> float:
        level = self.ground.lowest_along(np.array([place]))[0]
        return float(max(flame.shape.top - np.fmin(level, flame.ground) for flame in self.flames))

    def silhouettes(self, line: shapely.LineString) -> Iterator[Silhouette]:
        for flame in self.flames:
            for span in crossings(line, flame.footprint):
                levels = (flame.shape.base, flame.shape.top)
                yield Silhouette(flame.fire.name, *span, *levels, flame.lean)

    def passages(self) -> Iterator[Passage]:
        has_screens = any(stage.has_screens for stage in self.stages)
        return flame_passages(self.flames, self.options, bool(self.joining.flames), has_screens)

    def departures(self) -> Iterator[Text]:
        for flame in self.flames:
            if flame.sizing != "published":
                yield tr("gaps closed") if flame.size.diameter.closed else tr("long store")
            if flame.size.height_rule == "clears_stock":
                yield tr("flame raised above the building")
            if flame.calm_height:
                yield tr("calm air")

    def rows(self, scenario: str) -> TableRows:
        return {COMMON_FLAMES: common_flame_rows(scenario, self.joining.flames)}

    def peaks(
        self, probes: Sequence[Probe], floor: float = 0.0, receiver: Receiver | None = None
    ) -> list[Peak]:
        def flux_at(points: Floats, allowance: float) -> Floats:
            return self.values(*points.T, allowance=allowance, receiver=receiver)

        if not probes:
            return []
        shapes = [probe.geometry for probe in probes]
        places = digest([*shapely.to_wkb(shapes), *(probe.plan.tobytes() for probe in probes)])
        question = (places, floor, receiver, *((p.lowest, p.highest, p.step) for p in probes))
        search = partial(search_peaks, self, flux_at, probes, floor)
        rows = self.recall(tuple(shapely.total_bounds(shapes)), question, search).tolist()
        return [Peak.of(x, y, up, FLUX, flux) for x, y, up, flux in rows]

    def gives(self, flux: float, probes: Sequence[Probe], receiver: Receiver) -> bool:
        """Tell whether some probes get a flux. Most get it by far, so a few points come first."""
        for probe in probes:
            x, y = probe.plan[::_GLANCE].T
            if self.values(x, y, probe.highest, receiver=receiver).max() >= flux:
                return True
        return any(peak.value >= flux for peak in self.peaks(probes, flux, receiver))

    def values(
        self,
        x: ArrayLike,
        y: ArrayLike,
        height: ArrayLike | None = None,
        *,
        allowance: float = 0.0,
        receiver: Receiver | None = None,
    ) -> Floats:
        """`allowance` is the error allowed on each distant fire, over the lowest threshold."""
        above = self.zone_height if height is None else height
        east, north, up = np.broadcast_arrays(*(np.asarray(v, dtype=float) for v in (x, y, above)))
        faint = allowance * self.traced[0]
        return self._above_ground(east, north, up, faint, receiver or self.options.receiver)

    flux = values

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
        if flux[unknown][worst] >= 0.9 * self.traced[0]:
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
        for stage in sorted(self.stages, key=lambda stage: (stage.crowding, -len(stage.flames))):
            screens, _ = stage.screens_within(bounds)
            at = stage.adds_at(x, y, faint)
            # The last fires of a spread seldom give more than all of them did.
            if len(stage.flames) < self._most_flames and (has_flux := at & (flux > 0)).any():
                east, north, up = x[has_flux], y[has_flux], z[has_flux]
                at[has_flux] = stage.scene.ceiling(east, north, 0.0, up, up) > flux[has_flux]
            if stage.crowding and (has_flux := at & (flux > 0)).any():
                ceiling = stage.crowd_ceiling(x[has_flux], y[has_flux], z[has_flux])
                at[has_flux] = ceiling > flux[has_flux] * (1 + (_RASTER_SHARE if faint else 0))
            at_stage = stage.scene.flux(
                x[at], y[at], z[at], screens, receiver=receiver, wind_from=wind_from, faint=faint
            )
            flux[at] = np.maximum(flux[at], at_stage)
        return flux

    def upper_bound(
        self, x: Floats, y: Floats, radius: ArrayLike, lowest: ArrayLike, highest: ArrayLike
    ) -> Floats:
        lowest = np.where(np.isnan(lowest), -math.inf, lowest)
        highest = np.where(np.isnan(highest), math.inf, highest)
        ceilings = [stage.scene.ceiling(x, y, radius, lowest, highest) for stage in self.stages]
        return np.asarray(np.max(ceilings, axis=0))

    def extent(self, value: float) -> Bounds:
        boxes = [
            padded(
                stage.bounds,
                stage.scene.reach(value) + max(f.shape.rectangle.width for f in stage.flames),
            )
            for stage in self.stages
        ]
        return around(*boxes)

    def barriers(self, bounds: Bounds) -> Floats:
        """Return the segments across which the flux may jump."""
        segments = [stage.screens_within(bounds)[0].edges[:, :4] for stage in self.stages] + [
            flame.shape.edges
            for flame in self.flames
            if not flame.shape.base < flame.ground + self.zone_height < flame.shape.top
        ]
        return np.unique(np.vstack(segments), axis=0)
