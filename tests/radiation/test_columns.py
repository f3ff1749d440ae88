"""A distant flame behind screens is estimated by columns. The exact sum judges them."""

import numpy as np
import pytest
from pytest import approx
from shapely import affinity, box
from sites import star

from fluxmap.physics.correlations import brzustowski
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape, Screens

FAINT = 0.003


def flame(outline, base, top):
    return FlameShape(outline, base, top, 0, 30, brzustowski(70))


@pytest.mark.parametrize("receiver", ["max", "vertical"])
@pytest.mark.parametrize("seed", range(4))
def test_across_a_town_on_uneven_ground(seed, receiver):
    random = np.random.default_rng(seed)
    bases = random.uniform(-6, 6, 2)
    scene = Scene(
        [
            [flame(star(random, (0, 0), 60, 30), bases[0], bases[0] + 32)],
            [flame(star(random, (150, 20), 25), bases[1], bases[1] + 14)],  # it hides part of it
        ]
    )
    corners = random.uniform((220, -150), (1000, 150), (60, 2))
    outlines = [affinity.rotate(box(*at, *at + random.uniform(4, 30, 2)), at[0]) for at in corners]
    screens = Screens.of_solids(np.array(outlines), random.uniform(2, 14, len(outlines)))
    centres = np.repeat(random.uniform((450, -120, -4), (1100, 120, 8), (60, 3)), 40, axis=0)
    x, y, z = (centres + random.uniform(-1, 1, centres.shape) * (8, 8, 1)).T
    exact, quick = (scene.flux(x, y, z, screens, receiver=receiver, faint=f) for f in (0, FAINT))
    unscreened = scene.flux(x, y, z, receiver=receiver)
    is_partly_hidden = (exact > 2 * FAINT) & (exact < unscreened - 2 * FAINT)
    assert is_partly_hidden.sum() > 100
    assert quick == approx(exact, abs=2 * FAINT)  # one allowance for each fire
    assert 0 < np.abs(quick - exact)[is_partly_hidden].mean() < FAINT / 3


def test_a_wall_on_the_facade_hides_a_distant_flame_up_to_its_top():
    scene = Scene([[flame(box(-60, -30, 0, 30), 0, 20)]])
    wall = Screens.of_walls(np.array([[0.0, -30, 0, 30]]), np.full((1, 2), 15.0))
    # From 500 m, the 60 m × 5 m that show are a point source.
    tau = 0.79 * (100 / 500) ** (1 / 16) * (30.5 / 70) ** (1 / 16)
    flux = scene.flux(500, 0, 1.8, wall, faint=FAINT)
    assert flux == approx(30 * tau * 60 * 5 / (np.pi * 500**2), rel=0.01)
