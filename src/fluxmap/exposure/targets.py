"""Where each target is read: on its plan, over its height, and on the facades that shelter it."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.peaks import OUTSIDE, Probe, probe_on
from fluxmap.exposure.persons.census import Census
from fluxmap.exposure.surfaces import AGAINST_WALL, facades
from fluxmap.geometry import merged, share_inside
from fluxmap.notices import Notice, named, routine, warning
from fluxmap.records import Column
from fluxmap.regulation.siting import CATEGORIES, categories_of
from fluxmap.scenarios.screens.panels import Panel
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.site.model import TOUCHING, Site
from fluxmap.site.options import Options
from fluxmap.text import naming, tr

_SHELTERED = 0.1  # share of a target, or of a building, that the two must have in common
_HOUSED = 0.99  # share of a target in buildings of known height that leaves no doubt on its own
_WALLED_IN = 0.9  # share of its outline along walls that makes them the target's own


CategoryName = Annotated[
    str | None, Column(tr("Category"), words={key: kind.name for key, kind in CATEGORIES.items()})
]


class Piece(NamedTuple):
    """A piece of a target that is read in one go."""

    probe: Probe
    is_off_site: bool
    shelter: int | None = None  # the building whose facade it is


def is_inhabited(targets: pd.DataFrame) -> np.ndarray:
    return np.asarray((targets["persons"] > 0).to_numpy(bool) | _is_of_kind(targets, "building"))


def _is_of_kind(targets: pd.DataFrame, *kinds: str) -> np.ndarray:
    keys = categories_of(*kinds)
    return np.asarray(targets["category"].isin(keys))


class Targets:
    """The site's targets, sampled once for all the scenarios."""

    def __init__(
        self, site: Site, screens: SiteScreens, boundary: Boundary | None, options: Options
    ) -> None:
        table, receiver_height = site.targets, options.target_height
        self.geometries = table.geometry.to_numpy()
        self.tree = shapely.STRtree(self.geometries)
        self.names: list[str] = table["name"].tolist()
        self.categories = [None if pd.isna(key) else key for key in table["category"]]
        self.census = Census(table, options.rates)
        self.is_exempt = table["exempt"].to_numpy(bool)
        self.is_derived = table["derived"].to_numpy(bool)
        self._is_inhabited = is_inhabited(table)
        has_floors = self._is_inhabited & ~_is_of_kind(table, "way", "land")

        heights = table["height"].to_numpy(float, copy=True)
        self._asks_height = has_floors & np.isnan(heights)
        self.lacks_height = self._asks_height.copy()
        asking = np.flatnonzero(self._asks_height)
        for index, height, share in _heights_around(site, self.geometries[asking]):
            heights[asking[index]], self.lacks_height[asking[index]] = height, share < _HOUSED
        self.borrows_height = self._asks_height & ~np.isnan(heights)
        heights[np.isnan(heights)] = receiver_height
        self.lowest = np.where(self._is_inhabited, np.minimum(heights, receiver_height), heights)
        self.highest = np.where(self._is_inhabited, np.maximum(heights, receiver_height), heights)

        self._receiver_height = receiver_height
        self.boundary, self.shelters = boundary, screens.shelters
        self._fires = merged(fire.footprint for fire in site.fires)
        self._walls = shapely.STRtree([wall.line for wall in screens.walls])
        self.shelters_of = cache(self._find_shelters)
        self._own_pieces, self._facade_pieces = cache(self._on_plan), cache(self._on_facades)

    def pieces(
        self, target: int, standing_near: Callable[[shapely.Geometry, float], tuple[Panel, ...]]
    ) -> list[Piece]:
        pieces = list(self._own_pieces(target))
        for shelter in self.shelters_of(target):
            against = standing_near(self.shelters.outlines[shelter], AGAINST_WALL)
            pieces += self._facade_pieces(target, shelter, against)
        return pieces

    def notices(self) -> Iterator[Notice]:
        """Say how the targets are read, and warn of those that are read at one height only."""
        if self._is_inhabited.any():
            text = tr(
                "An inhabited target takes its highest flux from {height} m up to its own height.",
                height=self._receiver_height,
            )
            yield routine("floors-counted", text)
        if self._is_inhabited.any() and len(self.shelters.names):
            yield routine(
                "sheltered-on-facades",
                tr(
                    "People in a building that screens are read on its facades, and all count as "
                    "exposed once one of them is reached."
                ),
            )
        bare = np.flatnonzero(~self._is_inhabited)
        points = bare[shapely.get_type_id(self.geometries[bare]) == shapely.GeometryType.POINT]
        point, shelter = self.shelters.tree.query(self.geometries[points], "within")
        hidden = points[point[self.highest[points[point]] < self.shelters.heights[shelter]]]
        if names := [self.names[target] for target in hidden]:
            text = naming(
                "This target is a bare point inside a screen, which hides it: {names}. Give it a "
                "category or persons to get the flux on the facades.",
                "These targets are bare points inside a screen, which hides them: {names}. Give "
                "them a category or persons to get the flux on the facades.",
                names,
            )
            yield warning("probe-inside-screen", text, named("target", names, "category"))
        is_raised = (self.highest > self._receiver_height) & (shapely.area(self.geometries) > 0)
        if names := [self.names[target] for target in bare[is_raised[bare]]]:
            text = naming(
                "This area is not inhabited, so it is read at its height and no lower: {names}.",
                "These areas are not inhabited, so they are read at their height and no lower: "
                "{names}.",
                names,
            )
            yield warning("area-read-at-its-height", text, named("target", names, "height"))

    def _find_shelters(self, target: int) -> list[int]:
        """Return the buildings that screen and hold part of a target. A bare probe has none."""
        geometry = self.geometries[target]
        if geometry.area == 0 and not self._is_inhabited[target]:
            return []
        around = np.sort(self.shelters.tree.query(geometry, "dwithin", TOUCHING))
        return [int(each) for each in around if _is_held(geometry, self.shelters.outlines[each])]

    def _on_plan(self, target: int) -> list[Piece]:
        whole = self.geometries[target]
        walls = self._walls.geometries[self._walls.query(whole, "dwithin", OUTSIDE)]
        outside = self.boundary.off_site_part(whole) if self.boundary else shapely.Point()
        parts = {True: outside} if outside is whole else {False: whole, True: outside}
        heights = (self.lowest[target], self.highest[target])
        return [
            Piece(
                probe_on(_off_the_walls(piece, walls), *heights, self._fires, walls=walls), is_off
            )
            for is_off, piece in parts.items()
            if not piece.is_empty
        ]

    def _on_facades(self, target: int, shelter: int, against: tuple[Panel, ...]) -> list[Piece]:
        name, outline = self.shelters.names[shelter], self.shelters.outlines[shelter]
        inside = self.geometries[target].intersection(outline.buffer(TOUCHING))
        is_off = self.boundary is not None and not self.boundary.off_site_part(inside).is_empty
        highest = self.highest[target]
        if self._asks_height[target]:
            highest = max(highest, self.shelters.heights[shelter])
        return [
            Piece(probe_on(*surface, self._fires), is_off, shelter)
            for surface in facades(name, outline, self.lowest[target], highest, against)
        ]


def _off_the_walls(geometry: shapely.Geometry, walls: np.ndarray) -> shapely.Geometry:
    """Move an area's edge off the walls along it: behind them, unless they are its own facades."""
    if geometry.area == 0 or len(walls) == 0:
        return geometry
    beside = shapely.union_all(shapely.buffer(walls, AGAINST_WALL))
    is_walled_in = geometry.boundary.intersection(beside).length > _WALLED_IN * geometry.length
    moved = geometry.buffer(OUTSIDE if is_walled_in else -OUTSIDE, join_style="mitre")
    return geometry if moved.is_empty else moved


def _is_held(target: shapely.Geometry, building: shapely.Geometry) -> bool:
    """Tell whether a building holds people of a target. A point on its facade is in it."""
    if target.area > 0:
        shared = target.intersection(building).area
        return bool(shared > _SHELTERED * min(target.area, building.area))
    return share_inside(target, building.buffer(TOUCHING)) > (0.5 if target.length else 0.0)


def _heights_around(site: Site, targets: np.ndarray) -> Iterator[tuple[int, float, float]]:
    """Yield the targets half or more in buildings of known height: the tallest, and that share."""
    structures = site.structures
    known = structures[(structures["kind"] == "building") & (structures["height"] > 0)]
    burning = [fire for fire in site.fires if fire.kind == "building" and fire.height]
    outlines = np.array([*known.geometry, *(fire.footprint for fire in burning)], dtype=object)
    heights = np.array([*known["height"], *(fire.height for fire in burning)], dtype=float)
    holders: dict[int, list[int]] = {}
    for target, building in shapely.STRtree(outlines).query(targets, "dwithin", TOUCHING).T:
        if _is_held(targets[target], outlines[building]):
            holders.setdefault(target, []).append(building)
    for target, own in holders.items():
        share = share_inside(targets[target], merged(outlines[own]).buffer(TOUCHING))
        if share >= 0.5:
            yield target, heights[own].max(), share
