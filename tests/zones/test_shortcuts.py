"""Rasters and zones take shortcuts. `flux_at` takes none, and judges them."""

import threading

import numpy as np
import pytest
import shapely
from shapely import Point, affinity, box
from sites import first_quick, only, row, star, study, wall

import fluxmap
from fluxmap.radiation.jit import thread_count


def town(seed):
    """Three concave fires in still air, among buildings that screen."""
    random = np.random.default_rng(seed)
    centres = np.array([(0, 0), (170, 40), (60, 300)]) + random.uniform(-20, 20, (3, 2))
    fires = [row(f"f{n}", star(random, at, 40), fuel="wood") for n, at in enumerate(centres)]
    buildings = []
    for n, (x, y) in enumerate(random.uniform((-80, -80), (250, 380), (90, 2))):
        outline = affinity.rotate(box(x, y, *np.add((x, y), random.uniform(2, 18, 2))), 37 * n)
        if not any(outline.dwithin(each["geometry"], 1) for each in fires):
            buildings.append(row(f"b{n}", outline, height=random.uniform(2.5, 20), screen=True))
    return {"buildings": [*fires, *buildings]}


def depot(seed):
    """Flames that lean, a tank in its bund, and walls with a slit between them."""
    random = np.random.default_rng(seed)
    y, gap = random.uniform(-22, -8), random.uniform(0.4, 2)
    return {
        "bunds": [row("bund", box(0, 0, *random.uniform(14, 24, 2)), fuel="petrol")],
        "tanks": [row("tank", Point(7, 7), diameter=7, height=random.uniform(4, 9), fuel="diesel")],
        "buildings": [row("store", star(random, (70, 30), 16), fuel="wood")],
        "walls": [
            wall("west", (-20, y), (8, y), height=random.uniform(3, 9)),
            wall("east", (8 + gap, y), (40, y + 3), height=random.uniform(3, 9)),
        ],
    }


def worst_cell(results, count, scenario="all"):
    """Return the greatest error of some cells, as a share of the 1 % or 0.03 kW/m² allowed."""
    values, transform = results.raster(scenario)
    cells = np.random.default_rng(0).permutation(np.argwhere(~np.isnan(values)))[:count]
    x = transform.c + (cells[:, 1] + 0.5) * transform.a
    y = transform.f + (cells[:, 0] + 0.5) * transform.e
    exact = results.flux_at(x, y, scenario=scenario)
    return (np.abs(values[tuple(cells.T)] - exact) / np.maximum(0.01 * exact, 0.03)).max()


def worst_edge(results, threshold, count, scenario="all"):
    """Return how far from a zone's edge a point near it was found on the wrong side."""
    area = only(results.zones, scenario=scenario, threshold=threshold)["geometry"]
    random = np.random.default_rng(0)
    edge = shapely.get_coordinates(area.boundary.segmentize(0.3))
    points = random.choice(edge, count) + random.normal(0, 0.5, (count, 2))
    is_reached = results.flux_at(*points.T, scenario=scenario) >= threshold
    wrong = points[is_reached != shapely.contains_xy(area, *points.T)]
    return shapely.distance(area.boundary, shapely.points(wrong)).max(initial=0)


@pytest.mark.parametrize("seed", first_quick(1, range(2)))
@pytest.mark.parametrize("layers", [town, depot])
def test_random_sites(layers, seed):
    results = study({"scenario": "all"}, **layers(seed))
    assert worst_cell(results, 20_000) <= 1
    assert max(worst_edge(results, threshold, 2000) for threshold in (3, 8)) <= 0.25


@pytest.mark.slow
def test_a_sample_of_nantes(real_data):
    """Its six fires nearest to the first, among all its buildings."""
    import geopandas as gpd

    buildings = gpd.read_file(real_data / "nantes_site.gpkg")
    gaps = buildings[buildings["fuel"].notna()].pipe(lambda own: own.distance(own.geometry.iloc[0]))
    buildings.loc[gaps.sort_values().index[6:], "fuel"] = None
    site = fluxmap.build_site(buildings=buildings)
    results = fluxmap.compute(site, scenario="all", screen_buildings=True)
    assert worst_cell(results, 3000) <= 1
    assert worst_edge(results, 3, 2000) <= 0.25


def test_nested_work_shares_one_pool():
    study({"resolution": 0.5}, buildings=town(0)["buildings"][:2])
    names = [each.name for each in threading.enumerate()]
    assert 0 < sum(name.startswith("fluxmap") for name in names) <= thread_count()
