"""A stage is skipped only where it cannot raise the flux. The kernel alone gives the reference."""

import numpy as np
import pytest
from shapely import box
from sites import X0, Y0, row, site

from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.options import Options

ALLOWANCE = 1e-3


def burning_together(fires):
    return ScenarioSet(site(buildings=fires), Options(), Ground()).chosen[0].source


def stage_by_stage(source, x, y, z):
    return [stage.scene.flux(x, y, z) for stage in source.stages]


@pytest.mark.parametrize("seed", range(3))
def test_a_crowd_of_small_fires(seed):
    random = np.random.default_rng(seed)
    pallets = [
        row(f"p{i}{j}", box(1.3 * i, 0.9 * j, 1.3 * i + 1.2, 0.9 * j + 0.8), fuel="wood")
        | {"emissive_power": random.choice([20.0, 30.0, 60.0]), "base_height": random.choice(2)}
        for i in range(4)
        for j in range(3)
    ]
    # A brighter fire behind them, which their common flame hides and their own flames do not.
    behind = row("tyres", box(0, 16, 5, 20), fuel="tyres", emissive_power=200.0, flame_height=9.0)
    source = burning_together([*pallets, behind])
    x, y, z = (random.uniform((-8, -12, 0), (14, 14, 6), (1500, 3)) + np.array([X0, Y0, 0])).T
    own, common = stage_by_stage(source, x, y, z)
    assert (own > 1.05 * common).sum() > 10 and (common > 1.05 * own).sum() > 500
    exact = np.maximum(own, common)
    assert (source.stages[0].crowd_ceiling(x, y, z) >= own * (1 - 1e-9)).all()
    assert source.values(x, y, z) == pytest.approx(exact, rel=1e-9)
    assert source.values(x, y, z, allowance=ALLOWANCE) == pytest.approx(exact, rel=5e-3, abs=0.01)


def test_a_common_flame_is_skipped_only_where_it_adds_less_than_the_allowance():
    """The taller flame of the wood could hide the brighter plastic, so both sizes are kept."""
    stores = [row(f"s{x}", box(x, 0, x + 12, 12), fuel=f) for x, f in ((0, "wood"), (13, "PE"))]
    source, random = burning_together(stores), np.random.default_rng(0)
    x, y = (random.uniform(-900, 900, (4000, 2)) + np.array([X0, Y0])).T
    own, common = stage_by_stage(source, x, y, 1.8)
    faint = ALLOWANCE * source.traced[0]
    skipped = ~source.stages[1].adds_at(x, y, faint)
    assert 100 < skipped.sum() < len(x) - 100
    assert (common - own)[skipped].max() < len(stores) * faint < (common - own)[~skipped].max()
