"""Check a terrain model round the fires for hillshades, missing tiles, cliffs and roofs."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from fluxmap.errors import refused_file
from fluxmap.geometry import contains_xy, merged, padded
from fluxmap.notices import Notice, Place, in_file, named, warning
from fluxmap.radiation.layout import Floats
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.scenarios.terrain.tiles import Tile, is_surface_model
from fluxmap.site.hazards import Structure
from fluxmap.site.names import folded
from fluxmap.text import grouped, naming, tr

_MOST_SAMPLES = 400  # along a side
_CLIFF = 5.0  # m of rise, at 45° or more
_ZERO_STEP = 3.0  # m: a lower drop to exactly 0 may be a quay
_ZERO_FILL = 20.0  # m: a higher one is a missing tile
_ROOF = 2.5  # m
_OVERHANGS = (0.0, 4.0, 10.0)  # m
_PICTURE = re.compile(r"ombrage|hillshade|shadow|shaded")


class Survey(NamedTuple):
    """The levels on a grid round a group of fires."""

    x: Floats
    y: Floats
    levels: Floats
    step: float
    under_fires: Floats

    def rises(self) -> Floats:
        """Return the range of levels in the 3 × 3 window round each point."""
        around = _around(self.levels, 1)
        highest, lowest = np.fmax.reduce(around, axis=(2, 3)), np.fmin.reduce(around, axis=(2, 3))
        return np.asarray(highest - lowest)

    def is_cliff(self) -> np.ndarray:
        return np.asarray(self.rises() >= max(_CLIFF, min(2.8 * self.step, 2 * _ZERO_FILL)))


def _around(values: np.ndarray, reach: int) -> np.ndarray:
    return sliding_window_view(np.pad(values, reach, "edge"), (2 * reach + 1, 2 * reach + 1))


def surveys(ground: Ground, fires: Sequence[Structure], cell: float) -> Iterator[Survey]:
    boxes = [padded(f.footprint.bounds, 100 + 2 * f.footprint.area**0.5) for f in fires]
    spots = shapely.get_coordinates([fire.footprint.point_on_surface() for fire in fires])
    for group in merged(shapely.box(*box) for box in boxes).geoms:
        west, south, east, north = group.bounds
        step = max(cell, 2.0, max(east - west, north - south) / _MOST_SAMPLES)
        x, y = np.meshgrid(np.arange(west, east, step), np.arange(south, north, step))
        fire_spots = spots[contains_xy(group, *spots.T)]
        yield Survey(x, y, ground.level(x, y), step, ground.level(*fire_spots.T))


def picture_doubts(tiles: Sequence[Tile], surveys: Sequence[Survey]) -> Iterator[Notice]:
    """Refuse a tile that is a hillshade; warn of a possible hillshade or surface model."""
    is_rough = any(survey.is_cliff().mean() > 0.02 for survey in surveys)
    for tile in tiles:
        name = folded(tile.name)
        if tile.is_eight_bit and (is_rough or _PICTURE.search(name)):
            text = tr(
                "--dem: {file} holds shades of grey from 0 to 255, like a hillshade, and not "
                "altitudes. Give the terrain model itself.",
                file=tile.name,
            )
            raise refused_file("terrain-is-hillshade", tile.given, text)
        if tile.is_eight_bit or _PICTURE.search(name):
            text = tr("{file} may be a picture of the terrain, such as a hillshade.")
            yield warning(
                "terrain-may-be-picture",
                text.format(file=tile.name),
                in_file(tile.given),
                remedy=tr("Check that its values are altitudes in metres."),
            )
        elif is_surface_model(tile):
            text = tr("By its name, {file} is a surface model, with roofs and trees.")
            yield warning(
                "terrain-named-surface",
                text.format(file=tile.name),
                in_file(tile.given),
                remedy=tr("Give the bare ground (MNT)."),
            )


def zero_fill(surveys: Sequence[Survey], places: Sequence[Place]) -> tuple[bool, list[Notice]]:
    """Tell whether the levels of exactly 0 stand for missing ones, and warn if they may."""
    drop = max(map(_drop_to_zero, surveys))
    is_under_fire = any((survey.under_fires == 0).any() for survey in surveys)
    if drop >= _ZERO_FILL and not is_under_fire:
        text = tr(
            "The terrain model drops by {drop} m to exactly 0 near the site, as it does where a "
            "tile is missing. Those zeros are taken as holes.",
            drop=grouped(drop),
        )
        return True, [
            warning("terrain-zeros-are-holes", text, places, remedy=tr("Give the missing tile."))
        ]
    if drop >= _ZERO_STEP or any(np.nanmax(np.abs(s.levels), initial=-1) == 0 for s in surveys):
        text = tr(
            "The terrain model is exactly 0 on or near the site, as it is where a tile is "
            "missing. Unless that is its true level, the zones are wrong."
        )
        return False, [warning("terrain-zeros", text, places, remedy=tr("Fill it in."))]
    return False, []


def _drop_to_zero(survey: Survey) -> float:
    """Return the height of an abrupt drop to level 0, or 0 if the ground slopes like a shore."""
    near, beside, beyond = (_around(survey.levels == 0, n).any(axis=(2, 3)) for n in (1, 2, 3))
    rings = [np.abs(survey.levels[ring]) for ring in (beside & ~near, beyond & ~beside)]
    rings = [ring[~np.isnan(ring)] for ring in rings]
    if not all(map(len, rings)):
        return 0.0
    first, second = map(np.median, rings)
    return float(first) if first > 4 * (second - first) else 0.0


def cliff_warnings(
    surveys: Sequence[Survey], could_be_reached: Callable[[Floats, Floats], np.ndarray]
) -> Iterator[Notice]:
    cliffs: list[list[float]] = []
    for survey in surveys:
        steep = survey.is_cliff()
        spots = np.column_stack([survey.rises()[steep], survey.x[steep], survey.y[steep]])
        cliffs += spots[could_be_reached(spots[:, 1], spots[:, 2])].tolist() if len(spots) else []
    if cliffs:
        rise, x, y = max(cliffs)
        text = tr(
            "The terrain model has a cliff of {rise} m at ({x}, {y}), within the fires' reach. If "
            "it is not real (a seam between tiles, a roof, trees), the zones are wrong there.",
            rise=grouped(rise),
            x=round(x),
            y=round(y),
        )
        yield warning("terrain-cliff", text, remedy=tr("Check the model there."))


def _rise(
    ground: Ground, fire: Structure, reach: float, beyond: float, roofs: shapely.Geometry
) -> float:
    ring = shapely.segmentize(fire.footprint.buffer(reach + beyond).boundary, reach)
    outside = shapely.get_coordinates(ring)
    outside = outside[~contains_xy(roofs, *outside.T)]
    core = fire.footprint.buffer(-reach) or fire.footprint.point_on_surface()
    inside = shapely.get_coordinates(shapely.shortest_line(core, shapely.points(outside)))[::2]
    steps = ground.level(*inside.T) - ground.level(*outside.T)
    steps = steps[~np.isnan(steps)]
    return float(np.quantile(steps, 0.6)) if len(steps) and np.quantile(steps, 0.15) > -1 else 0.0


def raised_fires(ground: Ground, fires: Sequence[Structure], cell: float) -> Iterator[Notice]:
    """Warn of the fires that stand above the ground on most sides, and below it on none."""
    reach = max(2.0, 1.5 * cell)
    roofs = merged(fire.footprint for fire in fires if fire.kind != "bund").buffer(reach / 2)
    # A roof may overhang what burns under it.
    rises = {
        fire.name: max(_rise(ground, fire, reach, beyond, roofs) for beyond in _OVERHANGS)
        for fire in fires
    }
    names = [name for name, rise in rises.items() if rise >= _ROOF]
    if names:
        text = naming(
            "In the terrain model, this fire stands {rise} m above the ground round it: {names}. "
            "If the model includes buildings (MNS), the flame starts on the roof and the zones "
            "are too small.",
            "In the terrain model, these fires stand up to {rise} m above the ground round them: "
            "{names}. If the model includes buildings (MNS), the flames start on the roofs and "
            "the zones are too small.",
            names,
            rise=grouped(max(rises.values())),
        )
        yield warning(
            "fire-on-roof", text, named("fire", names), remedy=tr("Give the bare ground (MNT).")
        )
