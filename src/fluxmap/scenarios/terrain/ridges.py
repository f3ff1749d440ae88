"""Find the banks that the terrain model already holds, as ridges."""

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats
from fluxmap.radiation.shapes import line_edges
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Wall

_LEAST_RISE = 0.5  # m above the ground on both sides
_SPANS = np.array([2.0, 4.0, 8.0, 14.0, 22.0])  # m to each side at which that is tried
_STEP = 4.0  # m along a wall


def is_on_ridge(wall: Wall, ground: Ground) -> bool:
    """Tell whether a wall may be the very ridge that it lies on.

    One with a rating is built on it, and so is one on a crest that is not named as a bank.
    """
    is_built = wall.rei is not None or (wall.is_crest and not wall.is_bank)
    if ground.is_flat or is_built or not wall.height:
        return False
    edges = line_edges(shapely.get_parts(wall.line.segmentize(_STEP)))[0]
    count = np.count_nonzero(ridge_heights(edges, ground))
    return bool(count >= min(2, len(edges)))  # a lone bump is noise


def ridge_heights(segments: Floats, ground: Ground) -> Floats:
    """Return how far above its foot a ridge lifts the middle of each segment; 0 if none does."""
    middles, along = (segments[:, :2] + segments[:, 2:]) / 2, segments[:, 2:] - segments[:, :2]
    across = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    sides = middles + np.multiply.outer([_SPANS, -_SPANS], across)
    drops = ground.level(*middles.T) - ground.level(sides[..., 0], sides[..., 1])
    is_ridge = drops.min(axis=0) >= _LEAST_RISE
    return np.asarray(np.where(is_ridge, drops.mean(axis=0), 0.0).max(axis=0))
