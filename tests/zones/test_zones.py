"""Zones against the flux at points, which the other tests check against ray casting."""

import json
from itertools import pairwise

import numpy as np
import oracle
import pytest
import shapely
from pytest import approx
from shapely import Point, affinity, box
from sites import (
    FIREBALL_DISTANCES,
    ROOT,
    SHED,
    SHED_DISTANCES,
    SHED_FLAME,
    X0,
    Y0,
    distance,
    flux,
    only,
    reach,
    refused,
    row,
    rows_of,
    shed,
    star,
    store,
    study,
    wall,
    zone,
)

from fluxmap.zones import contours
from fluxmap.zones.contours import valid_areas

TANK = row("tank", Point(0.3, 0.4), diameter=18, height=12, fuel="diesel")
SITES = {
    "open": {"buildings": [shed()]},
    "concave": {
        "buildings": [row("a", star(np.random.default_rng(0), (0, 0), 25, 11), fuel="wood")]
    },
    "tiny": {
        "buildings": [
            shed(),
            row("bin", box(90.1, 0.1, 90.45, 0.45), fuel="wood", flame_height=2.5),
        ]
    },
    "firewall": {
        "buildings": [shed(geometry=affinity.rotate(SHED, 27), height=8, wall_rei=120, duration=60)]
    },
    "screens": {
        "buildings": [
            shed(),
            row("office", affinity.rotate(box(42, 4, 52, 16), 20), height=9, screen=True),
        ],
        "walls": [
            wall("bank", (-5, -6), (10, -13), (30, -11), height=5),
            wall("left", (0, 33.3), (16, 33.3), height=9),
            wall("right", (17.2, 33.3), (36, 33.3), height=9),
        ],
    },
    "tank": {"tanks": [TANK]},
    "bund": {
        "bunds": [row("b", box(0, 0, 20, 14))],
        "walls": [wall("w", (0, -14), (24, -12), height=4)],
    },
}


def misplaced(results, threshold, count=12_000):
    """Return the points on the wrong side of a zone's edge, by more than 0.25 m."""
    area = zone(results, threshold)
    random = np.random.default_rng(0)
    west, south, east, north = area.buffer(8).bounds
    anywhere = random.uniform((west, south), (east, north), (count, 2))
    edge = shapely.get_coordinates(area.boundary.segmentize(0.3))
    points = np.vstack([anywhere, random.choice(edge, count) + random.normal(0, 0.35, (count, 2))])
    wrong = points[(flux(results, points) >= threshold) != shapely.contains_xy(area, *points.T)]
    return wrong[shapely.distance(area.boundary, shapely.points(wrong)) > 0.25]


@pytest.mark.parametrize("name", SITES)
def test_zones_are_valid_nested_and_within_a_quarter_metre(name):
    results = study({"scenario": "all"}, **SITES[name])
    zones = [zone(results, threshold) for threshold in (3, 5, 8, 16, 20)]
    for outer, inner in pairwise(zones):
        assert inner.difference(outer).area < 1e-6
    for threshold, area in zip((3, 5, 8, 16, 20), zones, strict=True):
        assert area.geom_type == "MultiPolygon"
        assert area.is_valid
        assert misplaced(results, threshold, 4000).tolist() == []
    assert results.fires.union_all().difference(results.zones.geometry.iloc[-1]).area < 1e-6


@pytest.mark.parametrize("resolution", [0.5, 3, 10])
def test_the_bound_holds_at_any_resolution(resolution):
    results = study({"resolution": resolution, "scenario": "all"}, **SITES["screens"])
    assert results.raster()[1].a == resolution
    for threshold in (3, 8, 20):
        assert misplaced(results, threshold, 4000).tolist() == []


def test_no_zone_leaks_through_a_wall():
    pen = affinity.rotate(box(-9.3, -8.4, 44.7, 39.2), 7)
    results = study(buildings=[shed()], walls=[row("pen", pen, height=30, permanent=True)])
    assert zone(results, 3).symmetric_difference(pen).area < 0.01


def test_behind_a_firewall_the_zone_is_an_island():
    results = study(buildings=[shed(height=7, wall_rei=120, duration=60)])
    distances = np.linspace(0.1, 40, 4000)
    # The wall hides the flame up to its own top: what is left is a raised wall of flame.
    seen = np.hypot(
        *(np.subtract(*pair) for pair in zip(*map(_upper(distances), (SHED_FLAME, 7)), strict=True))
    )
    lit = distances[30 * np.minimum(1, oracle.brzustowski(distances)) * seen >= 5]
    crossing = zone(results, 5).intersection(shapely.LineString([(18, -0.01), (18, -50)]))
    assert [-crossing.bounds[3], -crossing.bounds[1]] == approx([lit.min(), lit.max()], abs=0.1)
    assert distance(results, 5, "shed", "S") == approx(lit.max(), abs=0.1)
    assert len(zone(results, 5).geoms) == 5
    assert np.isnan(distance(results, 8, "shed"))


def _upper(distances):
    def factors(top):
        x, y = (top - 1.8) / distances, 18 / distances
        vertical = x / np.hypot(1, x) * np.arctan(y / np.hypot(1, x))
        vertical += y / np.hypot(1, y) * np.arctan(x / np.hypot(1, y))
        return vertical / np.pi, (
            np.arctan(y) - np.arctan(y / np.hypot(1, x)) / np.hypot(1, x)
        ) / np.pi

    return factors


def test_a_low_threshold_is_not_cut_off():
    results = study({"thresholds": [0.2]}, buildings=[shed()])
    reach = distance(results, 0.2)
    assert 30 * oracle.brzustowski(reach) * oracle.facing_wall(reach, 36, SHED_FLAME) <= 0.2
    assert misplaced(results, 0.2, 3000).tolist() == []
    assert list(results.zones["threshold"].unique()) == [0.2]


def test_each_side_has_its_distance_under_its_compass_name():
    results = study(buildings=[shed(geometry=affinity.rotate(SHED, 40))])
    sides = rows_of(results.distances, scenario="shed", threshold=5).set_index("side")["distance"]
    assert list(sides.index) == ["max", "NE", "SE", "SW", "NW"]
    for side, width in (("SE", 36), ("NW", 36), ("NE", 30), ("SW", 30)):
        received = (
            30
            * oracle.brzustowski(sides[side])
            * oracle.facing_wall(sides[side], width, SHED_FLAME)
        )
        assert received == approx(5, abs=0.02)


def test_a_ragged_outline_keeps_four_sides():
    ragged = SHED.union(shapely.union_all([box(x, -0.6, x + 1, 0) for x in range(2, 34, 3)]))
    results = study(buildings=[shed(geometry=ragged)])
    assert set(rows_of(results.distances, scenario="shed")["side"]) == {"max", "N", "E", "S", "W"}
    assert distance(results, 5, "shed", "E") < distance(results, 5, "shed", "N")


def test_the_greatest_distance_may_be_in_the_middle_of_a_courtyard():
    results = study(buildings=[row("ring", box(0, 0, 90, 90) - box(20, 20, 70, 70), fuel="wood")])
    assert flux(results, [(45, 45)]) > 8
    assert distance(results, 8) == approx(25, abs=0.1)


def test_a_threshold_that_a_tank_fire_never_brings_to_the_ground():
    results = study(tanks=[TANK])
    assert distance(results, 3) > 20
    assert rows_of(results.distances, threshold=16)["distance"].isna().all()
    assert zone(results, 16).area == approx(np.pi * 81, rel=0.01)


def test_the_worst_wind_leaves_no_scallops_around_a_tank():
    radii = np.hypot(*(shapely.get_coordinates(zone(study(tanks=[TANK]), 3)) - (0.3, 0.4)).T)
    assert np.ptp(radii) < 0.05


def test_a_small_fire_gets_a_finer_grid():
    results = study(buildings=[shed(), row("skip", box(200, 0, 203, 3), fuel="wood")])
    assert [results.raster(name)[1].a for name in ("shed", "skip", "envelope")] == [1, 0.25, 1]


def test_scenarios_and_their_rasters():
    fires = [shed(scenario="pair"), row("b", box(70, 0, 90, 20), fuel="PE", scenario="Pair, other")]
    results = study(buildings=[*fires, row("far", box(3000, 0, 3036, 30), fuel="straw")])
    assert results.scenarios == ["all", "envelope", "shed", "b", "far", "pair", "other"]
    assert distance(results, 3, "far") == approx(SHED_DISTANCES[3], abs=0.05)
    between = [(53, 15)]
    assert flux(results, between, "pair") == approx(
        flux(results, between, "shed") + flux(results, between, "b")
    )
    members = shapely.union_all([zone(results, 5, name) for name in results.scenarios[2:]])
    assert zone(results, 5, "envelope").symmetric_difference(members).area < 1e-6
    for name in ("all", "envelope", "b"):
        values, transform = results.raster(name)
        rows, columns = np.nonzero(np.isfinite(values))
        x, y = transform.c + (columns[::7] + 0.5), transform.f - (rows[::7] + 0.5)
        exact = results.flux_at(x, y, scenario=name)
        assert values[rows[::7], columns[::7]] == approx(exact, rel=1e-3, abs=0.003)
    assert np.isnan(results.raster("all")[0]).mean() > 0.8  # only where a fire can matter


def test_lines_and_areas_get_their_highest_flux():
    targets = [
        row("road", shapely.LineString([(-3000, -14), (4000, -14)])),
        row("field", box(50, -200, 300, 200)),
        row("around", box(-50, -50, 100, 100)),
    ]
    table = rows_of(study(buildings=[shed()], targets=targets).target_flux, scenario="all")
    assert list(table["flux"]) == approx([10.162, 9.515, 30], rel=0.001)
    assert only(table, target="road")["geometry"].distance(Point(X0 + 18, Y0 - 14)) < 0.1


def test_a_tank_in_its_burning_bund_is_not_counted_twice():
    layers = {"bunds": [row("bund", box(-30, -25, 30, 25))], "tanks": [TANK | {"height": 4}]}
    results = study({"resolution": 2, "wind_from": 0, "scenario": ["all", "bund"]}, **layers)
    points = [(0, -50), (60, 0), (0, 40)]
    assert flux(results, points) == approx(flux(results, points, "bund"), rel=1e-6)


def test_doses_join_the_envelope_and_never_the_sum():
    tank = row("t", Point(0, 0), diameter=10, height=10, fuel="petrol", rupture_pressure=250)
    results = study(tanks=[tank], targets=[row("house", Point(35, 0))])
    for threshold, dose in ((3, 600), (5, 1000), (8, 1800)):
        assert zone(results, threshold, "envelope").equals(zone(results, dose, "t:fireball"))
        assert zone(results, threshold, "all").equals(zone(results, threshold, "t"))
    assert only(results.table("fireballs"))["radius"] == approx(23.70, abs=0.01)
    assert only(results.target_flux, scenario="envelope")["intensity"] == "SEI"
    assert only(results.target_flux, scenario="all")["intensity"] is None


def test_too_many_cells_are_refused():
    with refused("too-many-cells", "--resolution"):
        study(
            {"resolution": 0.05, "thresholds": [0.1]},
            buildings=[shed(geometry=box(0, 0, 900, 900))],
        )


def test_a_wing_does_not_shorten_the_distance_of_the_side_next_to_it():
    results = study(buildings=[row("l", box(0, 0, 80, 30) | box(0, 30, 8, 90), fuel="wood")])
    assert distance(results, 8, "l", "N") >= distance(results, 8, "l", "S") - 0.1


@pytest.mark.parametrize(("resolution", "south", "north"), [(1, 14.55, 15.45), (2, 13.1, 14.9)])
def test_a_zone_enters_an_alley_narrower_than_a_cell(resolution, south, north):
    blocks = [
        row("s", box(40, -30, 55, south), height=15, screen=True),
        row("n", box(40, north, 55, 60), height=15, screen=True),
    ]
    results = study({"resolution": resolution}, buildings=[shed(), *blocks])
    along = np.arange(40, 55, 0.01)
    lit = along[flux(results, [(x, (south + north) / 2) for x in along]) >= 3]
    assert distance(results, 3, "shed", "E") == approx(lit.max() - 36, abs=0.25)


def test_an_outline_folded_back_along_a_wall_is_repaired():
    """GEOS's structure method raises on these slivers, which snapping onto a wall once left."""
    rings = json.loads((ROOT / "tests" / "zones" / "folded_rings.json").read_text())
    (repaired,) = valid_areas(np.array([shapely.Polygon(rings[0], rings[1:])]))
    assert repaired.is_valid
    assert repaired.contains(shapely.Polygon(rings[0]).representative_point())


@pytest.mark.parametrize("chosen", [None, "envelope"])
def test_the_envelope_reaches_as_far_as_its_members(chosen):
    corners = ((28, -20), (28, 57), (-20, 18), (77, 18))
    ring = [row(f"s{x}{y}", box(x, y, x + 3, y + 3), fuel="wood") for x, y in corners]
    results = study({"scenario": chosen}, buildings=[store(), *ring])
    assert reach(results, "envelope") == approx([51.1, 36.2, 24.5], abs=0.1)
    assert only(results.distances, scenario="envelope", threshold=3)["origin"] == "A"


def test_the_envelope_gives_the_distance_to_a_dose_apart_from_those_to_fluxes():
    tank = row("t", Point(0, 0), diameter=10, height=10, fuel="petrol", rupture_pressure=250)
    results = study(tanks=[tank], boundary=[row("site", box(-30, -30, 30, 30))])
    found = only(results.distances, scenario="envelope", threshold=600)
    assert (found["distance"], found["origin"]) == (
        approx(FIREBALL_DISTANCES[0], abs=0.02),
        "t:fireball",
    )
    steady = [distance(results, 3, scenario) for scenario in ("envelope", "t")]
    assert np.array_equal(steady[:1], steady[1:], equal_nan=True)
    off_site = results.table("off_site").query("scenario == 'envelope'")
    assert list(off_site["threshold"]) == [600, 1000]


def test_a_speck_that_a_union_leaves_in_a_zone_is_dropped():
    speck = shapely.Polygon([(5, 5), (6, 5), (6, 5 + 1e-9)])
    zone = shapely.MultiPolygon([shapely.box(0, 0, 10, 10), speck])
    assert "Nested shells" in shapely.is_valid_reason(zone)
    sound = contours._sound(zone)
    assert (sound.is_valid, sound.area) == (True, 100)
