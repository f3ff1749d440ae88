"""Screens on slopes, and banks that the terrain model holds, against ray casting."""

import numpy as np
import oracle
import pytest
from pytest import approx
from shapely import box
from sites import SHED, SHED_FLAME, X0, Y0, first_quick, notice, row, shed, site, study, wall
from terrains import write_terrain

import fluxmap
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.site.options import Options
from fluxmap.study.run import open_ground

QUICK = {"resolution": 4}
EARTH = -500.0  # m: where the oracle's screens start


def flame_on(level):
    return oracle.Prism(SHED, level, level + SHED_FLAME, 30.0, tau=oracle.brzustowski)


def bank(y):
    """Three metres high, with a flat top from y = -13 to -11, which are centres of the cells."""
    return np.clip(4 - np.abs(y + 12), 0, 3)


@pytest.mark.parametrize("seed", first_quick(2, range(8)))
def test_a_crest_and_a_building_on_a_slope(tmp_path, seed):
    random = np.random.default_rng(seed)
    east, north = random.uniform(-0.12, 0.12, 2)
    extra = random.choice([0.0, 1.5])

    def level(x, y):
        return 50 + east * x + north * y + bank(y)

    depot = box(44, -6, 52, 20)  # clear of the cells that the bank raises
    results = study(
        QUICK | {"dem": write_terrain(tmp_path / "t.tif", level, half=200)},
        buildings=[shed(), row("depot", depot, height=6, screen=True)],
        walls=[wall("blocks", (-20, -12), (30, -12), crest=True, height=extra or None)],
    )
    roof = min(level(x, y) for x, y in depot.exterior.coords) + 6
    prisms = [flame_on(level(18, 15)), oracle.Prism(depot, EARTH, roof)]
    # The oracle's fences are level, so the crest is a stair of them.
    steps = np.arange(-20, 30, 1.0)
    fences = [
        oracle.Fence((x, -12), (x + 1, -12), EARTH, level(x + 0.5, -12) + extra) for x in steps
    ]
    for x, y in ((random.uniform(0, 30), random.uniform(-32, -18)), (random.uniform(56, 70), 8)):
        expected = oracle.cast((x, y, level(x, y) + 1.8), prisms, fences)
        assert results.flux_at(X0 + x, Y0 + y) == approx(expected, rel=0.01, abs=0.02)
    assert not notice(results, "wall-on-ridge")


def test_nothing_passes_under_a_wall_on_a_ridge(tmp_path):
    terrain = write_terrain(tmp_path / "t.tif", lambda x, y: 50 + 2 * bank(y), half=200)
    layers = {
        "buildings": [shed()],
        "walls": [wall("w", (-90, -12), (120, -12), height=1, rei=60, permanent=True)],
    }
    results = study(QUICK | {"dem": terrain}, **layers)
    fence = oracle.Fence((-90, -12), (120, -12), EARTH, 57)
    expected = oracle.cast((18, -30, 51.8), [flame_on(50)], [fence])
    assert results.flux_at(X0 + 18, Y0 - 30) == approx(expected, rel=0.01)
    assert not notice(results, "wall-on-ridge")


@pytest.mark.parametrize(
    ("columns", "top"),
    [
        ({"height": 2}, 53),
        ({"height": 3}, 53),
        ({"height": 5}, 55),
        ({"height": 5, "crest": True, "name": "Merlon", "permanent": None}, 55),
        ({"height": 5, "crest": True}, 58),  # concrete blocks, said to be on the crest
        ({"height": 2, "crest": True, "rei": 120}, 55),
        ({"height": 2, "crest": True, "rei": 60}, 53),  # it falls alone
        ({"height": 2, "crest": True, "permanent": False}, 53),
    ],
)
def test_a_bank_that_the_terrain_holds_counts_once(tmp_path, columns, top):
    terrain = write_terrain(tmp_path / "t.tif", lambda x, y: 50 + bank(y), half=200)
    drawn = wall("w", (-90, -12), (120, -12), **{k: v for k, v in columns.items() if k != "name"})
    drawn["name"] = columns.get("name", "w")
    results = study(QUICK | {"dem": terrain}, buildings=[shed(duration=100)], walls=[drawn])
    fence = oracle.Fence((-90, -12), (120, -12), EARTH, top)
    expected = oracle.cast((18, -22, 51.8), [flame_on(50)], [fence])
    assert results.flux_at(X0 + 18, Y0 - 22) == approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("level", "is_ridge"),
    [
        (lambda x, y: 100 + 0.1 * y + np.clip(2 - abs(y + 16) / 2, 0, None) * (abs(x) < 15), True),
        (lambda x, y: 100 + 0.2 * y, False),
        (lambda x, y: 100 + np.minimum(0, (y + 15) / 1.5), False),
    ],
)
def test_a_slope_or_a_terrace_is_no_ridge(tmp_path, level, is_ridge):
    options = QUICK | {"dem": write_terrain(tmp_path / "dem.tif", level)}
    results = study(options, buildings=[shed()], walls=[wall("w", (-60, -15), (99, -15), height=5)])
    assert bool(notice(results, "wall-on-ridge")) == is_ridge


@pytest.mark.parametrize("columns", [{"name": "Merlon"}, {"permanent": True}])
def test_a_bank_drawn_as_an_area_has_its_height_on_its_middle_line(columns):
    area = row("w", box(-90, -20, 120, -4), height=5) | columns
    results = study(QUICK, buildings=[shed()], walls=[area])
    fence = oracle.Fence((-82, -12), (112, -12), EARTH, 5)
    expected = oracle.cast((18, -22, 1.8), [flame_on(0)], [fence])
    assert results.flux_at(X0 + 18, Y0 - 22) == approx(expected, rel=0.01)


def test_a_crest_is_never_above_a_rough_terrain(tmp_path):
    random = np.random.default_rng(1)
    terrain = write_terrain(
        tmp_path / "t.tif", lambda x, y: 50 + random.uniform(0, 1, x.shape), half=200
    )
    crest = wall("bank", (-20.3, -17.1), (61.7, -9.4), crest=True)
    drawn, options = site(buildings=[shed()], walls=[crest]), Options(dem=(terrain,))
    ground = open_ground(drawn, options)
    (stage,) = ScenarioSet(drawn, options, ground).chosen[0].source.stages
    edges = stage.screens_within((X0 - 99, Y0 - 99, X0 + 99, Y0 + 99))[0].edges
    shares = np.linspace(0, 1, 201)[:, None]
    x, y, top = (
        edges[:, a] + shares * (edges[:, b] - edges[:, a]) for a, b in ((0, 2), (1, 3), (4, 5))
    )
    gaps = ground.level(x, y) - top
    assert gaps.min() >= -1e-9
    assert gaps.mean() < 0.05


def test_a_crest_needs_a_terrain_model():
    results = study(QUICK, buildings=[shed()], walls=[wall("bank", (0, -9), (36, -9), crest=True)])
    assert "bank" in notice(results, "crest-without-terrain")
    open_ground_flux = study(QUICK, buildings=[shed()]).flux_at(X0 + 18, Y0 - 20)
    assert results.flux_at(X0 + 18, Y0 - 20) == approx(open_ground_flux)


def test_a_wall_is_sized_on_top_of_its_crest(tmp_path):
    def height(level, **columns):
        line = wall("w", (-60, -12), (96, -12), **columns)
        drawn = site(buildings=[shed()], walls=[line], boundary=[row("s", box(-99, -20, 140, 99))])
        terrain = write_terrain(tmp_path / "t.tif", level, half=200)
        return fluxmap.size_wall(drawn, "w", 3, dem=terrain).height

    on_the_flat = height(lambda x, y: 50, height=1)
    assert on_the_flat > 3
    assert height(lambda x, y: 50 + bank(y), crest=True) == approx(on_the_flat - 3, abs=0.11)
