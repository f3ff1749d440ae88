"""Warn of the heights that look like altitudes or slips, where that would shrink a flux."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.notices import FeatureKind, Notice, named, warning
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.scenarios.screens.site_screens import Solids
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Site
from fluxmap.text import naming, tr

# m: a height above these is rare enough to warn of.
_WALL, _TANK, _BASE, _BUILDING, _PROBE = 25.0, 35.0, 25.0, 60.0, 50.0
_LOWEST_DOUBTED = 8.0  # m
_TOWERING, _TOWERING_RATIO = 15.0, 1.5  # m, and times the tallest building, for a wall


class _Height(NamedTuple):
    kind: FeatureKind
    name: str
    column: str
    value: float
    rare_above: float
    geometry: shapely.Geometry


def altitude_warnings(site: Site, screens: Solids, ground: Ground) -> Iterator[Notice]:
    heights = [height for height in _heights(site, screens) if height.value > _LOWEST_DOUBTED]
    levels = ground.lowest_along(np.array([height.geometry for height in heights], dtype=object))
    doubtful = [
        h
        for h, level in zip(heights, levels, strict=True)
        # Near the sea altitudes are small, so also doubt a wall's height just above ground level.
        if h.value > h.rare_above or (h.kind == "wall" and 0 < h.value - level < level)
    ]
    if doubtful:
        text = naming(
            "This height looks like an altitude: {names}. If it is one, the fluxes are too low.",
            "These heights look like altitudes: {names}. If they are, the fluxes are too low.",
            [tr("{name} ({height} m)", name=h.name, height=h.value) for h in doubtful],
        )
        places = [p for h in doubtful for p in named(h.kind, [h.name], h.column)]
        yield warning(
            "height-like-altitude",
            text,
            places,
            remedy=tr("If it is an altitude, give the height above the ground."),
        )
    yield from _towering_walls(site, {h.name for h in doubtful if h.kind == "wall"})


def _towering_walls(site: Site, already_doubted: set[str]) -> Iterator[Notice]:
    """Query the walls far above the site's buildings, as a lost decimal mark makes them."""
    own = site.structures["height"][~site.structures["name"].isin(site.buildings_off_site)]
    tallest = float(np.nanmax([0.0, *own, *(fire.height or 0.0 for fire in site.fires)]))
    limit = max(_TOWERING, _TOWERING_RATIO * tallest)
    names = [w.name for w in site.walls if w.height >= limit and w.name not in already_doubted]
    if names:
        text = naming(
            "This wall is far taller than the site's buildings: {names}.",
            "These walls are far taller than the site's buildings: {names}.",
            names,
        )
        remedy = tr("Check its height: QGIS can turn 2.5 into 25 as it is typed.")
        yield warning("wall-far-taller", text, named("wall", names, "height"), remedy=remedy)


def _heights(site: Site, screens: Solids) -> Iterator[_Height]:
    for wall in site.walls:
        yield _Height("wall", wall.name, "height", wall.height, _WALL, wall.line)
    for fire in site.fires:
        yield _Height(
            "fire", fire.name, "base_height", fire.base_height or 0, _BASE, fire.footprint
        )
        if fire.kind == "tank":
            yield _Height("fire", fire.name, "height", fire.height or 0, _TANK, fire.footprint)
    for name, height, outline in zip(screens.names, screens.heights, screens.outlines, strict=True):
        if height > _BUILDING:
            yield _Height("structure", name, "height", float(height), _BUILDING, outline)
    targets = site.targets[(site.targets["height"] > _PROBE) & ~(site.targets["persons"] > 0)]
    for row in targets.itertuples():
        if row.category not in CATEGORIES or CATEGORIES[row.category].kind != "building":
            yield _Height("target", row.name, "height", row.height, _PROBE, row.geometry)
