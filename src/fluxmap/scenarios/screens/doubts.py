"""Warn of the screens that the plan itself puts in doubt, before any flux is computed."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np
import shapely
from shapely.affinity import translate

from fluxmap.geometry import merged
from fluxmap.notices import Notice, about, assumption, named, routine, warning
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.screens.panels import SLACK, Panel, length_inside
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Wall
from fluxmap.text import naming, tr

_CLEARANCE = 1.0  # m of flame above its walls, under which its flux hangs on a few centimetres
_NEAR_WALL = 50.0  # m from a fire, beyond which a wall hides little of its flux
_ENCLOSURE = 1000.0  # m from a fire, within which the other walls can enclose it
_ENCLOSED = 0.8  # share of the directions that those walls must close: more than three sides


def drawn_wall_notices(
    walls: Sequence[Wall], on_ridges: Collection[str], ground: Ground
) -> Iterator[Notice]:
    if names := [wall.name for wall in walls if wall.is_permanent and wall.height]:
        text = naming(
            "This wall is permanent, as earth is, and stands however long the fire lasts: {names}.",
            "These walls are permanent, as earth is, and stand however long the fire lasts: "
            "{names}.",
            names,
            30,
        )
        yield routine("wall-permanent", text, named("wall", names, "permanent"))
    if names := [wall.name for wall in walls if wall.is_crest and ground.is_flat]:
        text = naming(
            "There is no terrain model, so this crest hides nothing beyond its own height: "
            "{names}.",
            "There is no terrain model, so these crests hide nothing beyond their own heights: "
            "{names}.",
            names,
            12,
        )
        remedy = tr("Give the terrain with --dem, or make it a plain wall with its height.")
        yield warning("crest-without-terrain", text, named("wall", names, "crest"), remedy=remedy)
    if names := [wall.name for wall in walls if wall.name in on_ridges]:
        text = naming(
            "This bank lies on a ridge of the terrain model, and counts once: its height is taken "
            "from the ridge's foot: {names}.",
            "These banks lie on a ridge of the terrain model, and count once: their height is "
            "taken from the ridge's foot: {names}.",
            names,
            12,
        )
        remedy = tr("For a wall that is built on the ridge, give its 'rei'.")
        yield assumption("wall-on-ridge", text, named("wall", names, "height"), remedy=remedy)


def shell_warnings(names: Sequence[str]) -> Iterator[Notice]:
    if names:
        text = naming(
            "This building is marked as a screen but mostly overlaps a fire. It is taken "
            "as that fire's shell, and is not credited: {names}.",
            "These buildings are marked as screens but mostly overlap a fire. Each is "
            "taken as that fire's shell, and is not credited: {names}.",
            names,
            12,
        )
        yield warning(
            "screen-is-shell",
            text,
            named("structure", names, "screen"),
            remedy=tr("For rated facades, give 'wall_rei'."),
        )


def low_wall_notices(names: Sequence[str]) -> Iterator[Notice]:
    if names:
        text = naming(
            "A spread passes at once over this wall, because a cell beside it is taller: {names}. "
            "A cell with no height is as tall as its flame.",
            "A spread passes at once over these walls, because a cell beside them is taller: "
            "{names}. A cell with no height is as tall as its flame.",
            names,
            12,
        )
        yield assumption("wall-too-low", text, named("wall", names, "height"))


def enclosed_flame_warnings(
    flames: Mapping[Flame, Collection[str]], panels: Sequence[Panel], ground: Ground
) -> Iterator[Notice]:
    """Warn of the flames that end under 1 m above the walls that stand, which each names."""
    lines = np.array([panel.line for panel in panels], dtype=object)
    feet = ground.level(*shapely.get_coordinates(shapely.centroid(lines)).T)
    heights, tree, names = [panel.wall.height for panel in panels], shapely.STRtree(lines), []
    angles = np.radians(np.arange(2.5, 360, 5))
    for flame, standing in flames.items():
        top = flame.shape.base + max(flame.size.height, flame.calm_height or 0.0)
        is_tall = np.fmax(feet, flame.ground) + heights > top - _CLEARANCE
        is_tall &= np.array([panel.wall.name in standing for panel in panels], bool)
        if is_tall[tree.query(flame.footprint, "dwithin", _NEAR_WALL)].any():
            centre = flame.footprint.representative_point()
            ends = centre.coords[0] + _ENCLOSURE * np.column_stack([np.cos(angles), np.sin(angles)])
            rays = shapely.shortest_line(centre, shapely.points(ends))
            if (
                shapely.intersects(rays, shapely.multilinestrings(lines[is_tall])).mean()
                > _ENCLOSED
            ):
                names.append(flame.fire.name)
    text = tr(
        "The flame ends less than 1 m above the walls around it, or below them, so almost "
        "no flux is found outside: {names}. A real flame would rise above them."
    )
    yield from about(
        warning(
            "flame-hidden-by-walls", text, remedy=tr("Check the heights, or give a 'flame_height'.")
        ),
        "fire",
        names,
        "flame_height",
    )


def walls_in_flames(
    walls: Sequence[Wall], flames: Iterable[Flame], wind_from: float | None
) -> Iterator[Notice]:
    """Warn of the walls that lie inside a fire, or that a leaning flame passes through."""
    tree = shapely.STRtree([wall.line for wall in walls])
    for flame in flames:
        for index in sorted(tree.query(flame.footprint, "dwithin", flame.lean + SLACK)):
            wall, fire = walls[index], flame.fire.name
            places = [*named("wall", [wall.name]), *named("fire", [fire])]
            rise = min(flame.ground + wall.height - flame.shape.base, flame.size.height)
            overhang = flame.shape.slope * rise
            if length_inside(wall, flame.footprint) > 0.1:
                text = tr(
                    "Wall '{wall}' runs more than 0.5 m inside the fire '{fire}', where "
                    "it has no effect.",
                    wall=wall.name,
                    fire=fire,
                )
                yield warning(
                    "wall-inside-fire",
                    text,
                    places,
                    remedy=tr(
                        "If it divides the fire, split the polygon into one cell on each side."
                    ),
                )
            elif overhang > 0 and _swept(flame, overhang, wind_from).intersects(wall.line):
                text = tr(
                    "The leaning flame of '{fire}' passes through wall '{wall}', which "
                    "then hides little or nothing.",
                    wall=wall.name,
                    fire=fire,
                )
                yield warning(
                    "flame-through-wall",
                    text,
                    places,
                    remedy=tr(
                        "For a liquid fire held between walls, use the method flumilog_liquid."
                    ),
                )


def _swept(flame: Flame, overhang: float, wind_from: float | None) -> shapely.Geometry:
    """Return the ground under the flame, up to where it overhangs by that much."""
    if wind_from is None:
        return flame.footprint.buffer(overhang)
    east, north = (-overhang * f(math.radians(wind_from)) for f in (math.sin, math.cos))
    shares = (0.01, 0.25, 0.5, 0.75, 1.0)
    return merged(translate(flame.footprint, east * share, north * share) for share in shares)
