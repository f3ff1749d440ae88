"""The screens of a site: its walls, and the buildings and tanks that are credited."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import Bounds
from fluxmap.notices import Notice, routine
from fluxmap.radiation.layout import COPLANAR, Floats
from fluxmap.radiation.shapes import Screens, line_edges
from fluxmap.scenarios.flames.sizing import Flame, outline_of
from fluxmap.scenarios.screens.panels import Panel, lay_panels, segments_of
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.scenarios.terrain.ridges import is_on_ridge, ridge_heights
from fluxmap.site.model import Fire, Site, Wall, facade_name
from fluxmap.text import tr, trn

_TERRAIN_STEP, _CREST_STEP = 4.0, 1.0  # m between the points at which a wall follows the ground


class Solid(NamedTuple):
    """A building or tank that screens, roof included."""

    name: str
    outline: shapely.Geometry
    height: float
    rei: float | None
    is_marked: bool


@dataclass(frozen=True, eq=False)
class Solids:
    """Many a Solid, held by column."""

    names: np.ndarray
    outlines: np.ndarray
    heights: Floats
    ratings: Floats  # min, their `wall_rei`; NaN for one that stands whatever the fire
    marked: np.ndarray  # by its `screen` column, rather than by --screen-buildings

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.outlines)

    def __getitem__(self, index: int) -> Solid:
        name, outline, height, rei, is_marked = (getattr(self, c.name)[index] for c in fields(self))
        return Solid(name, outline, height, None if np.isnan(rei) else float(rei), is_marked)

    def only(self, kept: np.ndarray) -> "Solids":
        return Solids(*(getattr(self, column.name)[kept] for column in fields(self)))

    def fallen(self, duration: float) -> frozenset[str]:
        return frozenset(self.names[self.ratings < duration])


class SiteScreens:
    """Every screen that some scenario may credit."""

    def __init__(
        self,
        site: Site,
        flames: Mapping[str, Sequence[Flame]],
        ground: Ground,
        screen_buildings: bool,
    ) -> None:
        self._ground = ground
        self.notices: list[Notice] = []
        outlines = {name: outline_of(parts) for name, parts in flames.items()}
        facades = [
            Wall(facade_name(fire.name), outlines[fire.name].boundary, fire.height, fire.wall_rei)
            for fire in site.fires
            if fire.wall_rei and fire.height
        ] + [
            Wall(facade_name(row.name), row.geometry.boundary, row.height, row.wall_rei)
            for row in site.structures[site.structures["wall_rei"] > 0].itertuples()
        ]
        self.walls = (*site.walls, *facades)
        shapes = [flame.shape for parts in flames.values() for flame in parts]
        self.panels = lay_panels(self.walls, shapes)
        # The terrain model may hold these banks already.
        self.on_ridges = frozenset(wall.name for wall in site.walls if is_on_ridge(wall, ground))
        # The earth under a wall on a crest stays when that wall falls.
        bare = [replace(w, height=0.0) for w in site.walls if w.is_crest and w.endurance < np.inf]
        self._crests = [] if ground.is_flat else lay_panels(bare, shapes)

        structures = site.structures
        credited = structures["screen"].to_numpy(copy=True)
        if screen_buildings:
            credited |= self._eligible_buildings(site)
        fires = [fire for fire in site.fires if fire.screen or fire.wall_rei]
        kept = credited | (structures["wall_rei"] > 0).to_numpy()
        chosen = structures[kept]
        # People in any of these are read on its facades.
        self.shelters = shelters = Solids(
            names=np.array([*chosen["name"], *(fire.name for fire in fires)], dtype=object),
            outlines=np.array([*chosen.geometry, *(outlines[f.name] for f in fires)], dtype=object),
            heights=np.array([*chosen["height"], *(fire.height for fire in fires)], dtype=float),
            ratings=np.array(
                [*chosen["wall_rei"], *(fire.wall_rei for fire in fires)], dtype=float
            ),
            marked=np.array([*chosen["screen"], *(fire.screen for fire in fires)], dtype=bool),
        )
        is_solid = np.array([*credited[kept], *(fire.screen for fire in fires)], dtype=bool)
        is_shell = _around_a_fire(shelters.names, shelters.outlines, site.fires)
        is_shell &= (
            np.array([*chosen["kind"], *(fire.kind for fire in fires)], object) == "building"
        )
        self.solids = shelters.only(is_solid & ~is_shell)
        self.shells = shelters.only(is_solid & is_shell)

    def _eligible_buildings(self, site: Site) -> np.ndarray:
        structures = site.structures
        candidates = ((structures["kind"] == "building") & ~structures["screen"]).to_numpy()
        light = candidates & structures["light"].to_numpy()
        no_height = candidates & ~light & structures["height"].isna().to_numpy()
        outlines = structures.geometry.to_numpy()
        on_fire = _around_a_fire(structures["name"].to_numpy(), outlines, site.fires)
        on_fire &= candidates & ~light & ~no_height
        eligible: np.ndarray = candidates & ~light & ~no_height & ~on_fire
        text = trn(
            "{count} building that does not burn is credited as a screen. Skipped as light: "
            "{light}; of unknown height: {no_height}; mostly over a fire: {on_fire}.",
            "{count} buildings that do not burn are credited as screens. Skipped as light: "
            "{light}; of unknown height: {no_height}; mostly over a fire: {on_fire}.",
            int(eligible.sum()),
            light=int(light.sum()),
            no_height=int(no_height.sum()),
            on_fire=int(on_fire.sum()),
        )
        brief = tr("sound buildings as screens")
        self.notices.append(routine("buildings-screen", text, brief=brief))
        return eligible

    def pack(
        self, flames: Sequence[Flame], panels: Sequence[Panel], lost: frozenset[str], bounds: Bounds
    ) -> tuple[Screens, Floats]:
        """Pack what stands within `bounds` while `flames` burn. `lost` names the burnt solids.

        Also return a point (x, y) of each screen left out because its ground is unknown.
        """
        walls, unplaced_walls = self._pack_walls(flames, [*panels, *self._crests], bounds)
        solids, unplaced_solids = self._pack_solids(flames, lost, bounds)
        return walls + solids, np.vstack([unplaced_walls, unplaced_solids])

    def _pack_walls(
        self, flames: Sequence[Flame], panels: Sequence[Panel], bounds: Bounds
    ) -> tuple[Screens, Floats]:
        lines = shapely.linestrings(segments_of(panels).reshape(-1, 2, 2))
        near = shapely.intersects(lines, shapely.box(*bounds))
        lines, heights = lines[near], np.array([panel.wall.height for panel in panels])[near]
        on_ridge = np.array([p.wall.name in self.on_ridges for p in panels], dtype=bool)[near]
        is_crest = np.array([panel.wall.is_crest for panel in panels], dtype=bool)[near] | on_ridge
        if len(lines):
            cores = shapely.buffer(
                [flame.shape.outline for flame in flames], -COPLANAR, join_style="mitre"
            )
            for core, line in shapely.STRtree(lines).query(cores, "intersects").T:
                lines[line] = lines[line].difference(cores[core])
        if not self._ground.is_flat:
            lines = shapely.segmentize(lines, np.where(is_crest, _CREST_STEP, _TERRAIN_STEP))
        parts, line = shapely.get_parts(lines, return_index=True)
        segments, part = line_edges(parts)
        feet, on_crest = (
            self._ground.level(segments[:, ::2], segments[:, 1::2]),
            is_crest[line[part]],
        )
        feet[on_crest] -= self._ground.sag_along(segments[on_crest])[:, None]
        above, is_bank = heights[line[part]], on_ridge[line[part]]
        # A bank counts once: the greater of the ridge, and of its height above the ridge's foot.
        above[is_bank] = np.fmax(above[is_bank] - ridge_heights(segments[is_bank], self._ground), 0)
        tops = feet + above[:, None]
        placed = ~np.isnan(feet).any(axis=1)
        walls = Screens.of_walls(segments[placed], tops[placed])
        return walls, segments[~placed, :2]

    def _pack_solids(
        self, flames: Sequence[Flame], lost: frozenset[str], bounds: Bounds
    ) -> tuple[Screens, Floats]:
        near = np.sort(self.solids.tree.query(shapely.box(*bounds)))
        near = near[np.array([name not in lost for name in self.solids.names[near]], dtype=bool)]
        outlines, names = self.solids.outlines[near], self.solids.names[near]
        bases = self._ground.lowest_along(outlines)
        placed = ~np.isnan(bases)
        unplaced = shapely.get_coordinates(shapely.centroid(outlines[~placed]))
        burning = [flame.shape.outline for flame in flames]
        for flame, solid in shapely.STRtree(outlines).query(burning, "intersects").T:
            # A screen inside a flame has no effect, but a tank's shell stays under its own.
            if flames[flame].fire.name != names[solid]:
                outlines[solid] = outlines[solid].difference(burning[flame])
        tops = bases + self.solids.heights[near]
        return Screens.of_solids(outlines[placed], tops[placed]), unplaced


def _around_a_fire(names: np.ndarray, outlines: np.ndarray, fires: Sequence[Fire]) -> np.ndarray:
    """Flag the outlines that cover most of a fire, or lie mostly in one: they are its shell."""
    footprints = np.array([fire.footprint for fire in fires], dtype=object)
    pairs = shapely.STRtree(outlines).query(footprints, "intersects")
    fire, outline = pairs[:, [fires[i].name != names[j] for i, j in pairs.T]]
    shared = shapely.area(shapely.intersection(footprints[fire], outlines[outline]))
    flags = np.bincount(outline, shared, len(outlines)) > 0.5 * shapely.area(outlines)
    flags[outline[shared > 0.5 * shapely.area(footprints[fire])]] = True
    return np.asarray(flags)
