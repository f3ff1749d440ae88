"""Off-site effects, gravity, siting, domino effects and merged maps."""

import numpy as np
import oracle
import pytest
from pytest import approx
from shapely import LineString, Point, box
from sites import (
    FIREBALL_DISTANCES,
    SHED_DISTANCES,
    SHED_FLAME,
    local,
    only,
    reported,
    row,
    rows_of,
    shed,
    shed_flux,
    study,
    wall,
    zone,
)

SOUTH_AT_20 = [row("site", box(-200, -20, 200, 200))]


def gravity(*targets, boundary=SOUTH_AT_20, **layers):
    layers = {"buildings": [shed()], "boundary": boundary, "targets": list(targets)} | layers
    results = study(**{name: rows for name, rows in layers.items() if rows})
    return only(results.table("gravity"), scenario="shed")


def test_off_site_parts():
    results = study(buildings=[shed()], boundary=SOUTH_AT_20)
    table = rows_of(results.table("off_site"), scenario="shed")
    assert list(table["threshold"]) == [3, 5]
    assert list(table["distance"]) == approx(
        [SHED_DISTANCES[3] - 20, SHED_DISTANCES[5] - 20], abs=0.05
    )
    assert table["area"].iloc[0] == approx((zone(results, 3) & box(-99, -99, 99, -20)).area)


def test_a_zone_stopped_by_a_wall_on_the_boundary_stays_on_site():
    results = study(
        buildings=[shed()], boundary=SOUTH_AT_20, walls=[wall("w", (-60, -20), (90, -20), height=9)]
    )
    assert results.table("off_site").empty
    assert not only(results.table("phenomena"))["off_site"]


def test_points_count_whole_and_lines_and_areas_by_share():
    found = gravity(
        row("house", Point(18, -30), persons=3),
        row("staff", Point(18, -5), persons=50),
        row("far", Point(18, -90), persons=500),
        row("path", LineString([(18, -20), (18, -120)]), persons=10, height=1.8),
        row("strip", box(17.9, -60, 18.1, -10), persons=5, height=1.8),
    )
    beyond = {threshold: SHED_DISTANCES[threshold] - 20 for threshold in (3, 5)}
    assert found["persons_sei"] == approx(3 + 10 * beyond[3] / 100 + 5 * beyond[3] / 50, abs=0.01)
    assert found["persons_sel"] == approx(10 * beyond[5] / 100 + 5 * beyond[5] / 50, abs=0.01)
    assert (found["persons_sels"], found["class"], found["gravest_off_site"]) == (
        0,
        "important",
        "SEL",
    )


def test_gravity_is_not_assessed_without_data():
    far = [row("site", box(-200, -30, 200, 200))]
    assert gravity()["class"] == "not assessed"
    assert gravity(row("house", Point(18, -32)), boundary=far)["class"] == "not assessed"
    assert gravity(row("house", Point(18, -32), persons=2), boundary=[])["class"] == "not assessed"
    counted = row("far", Point(18, -90), persons=2)
    assert gravity(counted, boundary=far)["class"] == "modéré"
    partial = gravity(counted, row("house", Point(18, -32)), boundary=far)
    assert (partial["class"], partial["uncounted"]) == ("not assessed", "house")


def test_people_in_a_building_that_screens_are_still_exposed():
    house = box(12, -34, 24, -28)
    buildings = [shed(), row("house", house, height=8, screen=True)]
    assert gravity(row("house", house, persons=4), buildings=buildings)["persons_sei"] == approx(4)


def test_siting_takes_each_fire_alone():
    targets = [
        row("near", Point(18, -25), category="Habitation"),
        row("between", Point(18, 56.5), category="maison", height=1.8),
        row("school", Point(-30, 15), category="ERP"),
        row("train", LineString([(-99, -37), (99, -37)]), category="voie ferrée"),
        row("plain", Point(18, -5)),
    ]
    twin = shed(name="twin", geometry=box(0, 83, 36, 113))
    table = study(buildings=[shed(), twin], targets=targets).table("siting").set_index("target")
    assert table["verdict"].to_dict() == {
        "near": "reached",
        "between": "clear",
        "school": "reached",
        "train": "clear",
    }
    assert list(table["limit"]) == [5, 5, 3, 3]


def test_domino_looks_up_the_whole_facade():
    """At 18.5 m the shed gives under 8 kW/m² at 1.8 m, and more at half the flame's height."""
    assert shed_flux(18.5) < 8 < shed_flux(18.5, SHED_FLAME / 2)
    buildings = [
        shed(),
        row("tall", box(0, -30, 36, -18.5), height=14),
        row("low", box(0, 48.5, 36, 60), height=2),
    ]
    hit = only(study(buildings=buildings).table("domino"), scenario="shed")
    assert (hit["target"], hit["flux"]) == (
        "tall",
        approx(shed_flux(18.5, SHED_FLAME / 2), rel=1e-3),
    )
    assert hit["height"] == approx(SHED_FLAME / 2, abs=0.2)
    assert local(hit["geometry"]).distance(Point(18, -18.5)) < 0.2


def test_domino_chains_go_on_through_what_burns():
    fires = [
        shed(name=name, geometry=box(0, y, 36, y + 30))
        for name, y in (("a", 0), ("b", 45), ("c", 90))
    ]
    results = study(
        buildings=[
            *fires,
            row("hall", box(0, 130, 36, 140), height=6),
            row("end", box(0, 145, 9, 150), height=6),
        ]
    )
    assert list(rows_of(results.table("domino"), scenario="a")["target"]) == ["b"]
    chains = rows_of(results.table("domino_chains"), scenario="a")["chain"]
    assert list(chains) == ["a → b", "a → b → c", "a → b → c → hall"]


@pytest.mark.parametrize(
    ("height", "rei", "is_hit"), [(25, 120, False), (25, 60, True), (4, 120, True)]
)
def test_a_firewall_protects_the_next_cell_only_if_it_stands_and_is_tall(height, rei, is_hit):
    buildings = [shed(duration=120), row("next", box(36, 0, 60, 30), height=8)]
    results = study(
        buildings=buildings, walls=[wall("w", (36, -1), (36, 31), height=height, rei=rei)]
    )
    assert len(rows_of(results.table("domino"), scenario="shed")) == is_hit


def test_merged_maps():
    tank = row(
        "t",
        Point(300, 0),
        diameter=10,
        height=10,
        fuel="petrol",
        rupture_pressure=250,
        probability="E",
    )
    imported = [
        {
            "scenario": "Flumilog",
            "threshold": t,
            "probability": "C",
            "geometry": box(500, 0, 500 + w, 10),
        }
        for t, w in ((3, 30), (5, 20), (8, 10))
    ]
    results = study(
        {"thresholds": [4]},
        buildings=[shed(probability="B"), shed(name="unclassed", geometry=box(0, 105, 36, 135))],
        tanks=[tank],
        imported_zones=imported,
    )
    alone = study(buildings=[shed()])
    areas = [zone(alone, threshold).area for threshold in (3, 5, 8)] + [0]
    bands = results.table("merged_abcd")
    assert list(bands["intensity"]) == ["SEI", "SEL", "SELS"]
    # Twice the lone shed: the sum of the two, which `all` shows, is left out.
    assert list(bands.area) == approx(-2 * np.diff(areas) + 100, rel=2e-3)
    assert bands.union_all().area == approx(bands.area.sum())
    discs = np.pi * np.array([*FIREBALL_DISTANCES, 0]) ** 2
    assert list(results.table("merged_e").area) == approx(-np.diff(discs), rel=3e-3)
    assert reported(results, "probability-missing", level="warning", name="unclassed")


def test_a_raised_area_counts_by_the_flux_at_its_own_height():
    layers = {
        "walls": [wall("w", (-60, -5), (100, -5), height=12)],
        "boundary": [row("s", box(-99, -6, 199, 99))],
    }
    assert (
        oracle.cast(
            (18, -16, 15),
            [oracle.Prism(box(0, 0, 36, 30), 0, SHED_FLAME, 30, tau=oracle.brzustowski)],
            [oracle.Fence((-60, -5), (100, -5), 0, 12)],
        )
        > 3
    )
    assert (
        gravity(row("flats", box(17, -16, 19, -14), height=15, persons=50), **layers)["persons_sei"]
        == 50
    )


def test_an_area_drawn_inside_a_screen_is_read_on_its_facades():
    buildings = [shed(), row("house", box(10, -24, 26, -14), height=6, screen=True)]
    results = study(
        buildings=buildings, targets=[row("t", box(11, -23, 25, -15), category="dwelling")]
    )
    assert only(results.table("siting"))["flux"] == approx(shed_flux(14, 6), rel=1e-3)


def test_a_road_that_crosses_a_wall_peaks_against_it():
    layers = {
        "walls": [wall("w", (-99, -14), (99, -14), height=30)],
        "targets": [row("t", LineString([(18, -13.99), (18, -60)]))],
    }
    assert only(study(buildings=[shed()], **layers).target_flux, scenario="all")["flux"] == approx(
        10.162, rel=2e-3
    )


def test_a_fireball_reaches_the_structures_within_its_gravest_dose():
    tank = row("t", Point(0, 0), diameter=10, height=10, fuel="petrol", rupture_pressure=250)
    others = [
        row("near", box(21, -5, 30, 5), height=3),
        row("far", box(-30, -5, -25.2, 5), height=3),
        row("tall", box(-5, 27, 5, 30), height=24),
    ]
    hits = study({"scenario": "t:fireball"}, tanks=[tank], buildings=others).table("domino")
    # The dose of 1800 reaches 21.82 m on the ground: 32.2 m from the centre, which is 23.7 m up.
    assert list(hits["target"]) == ["tall", "near"]
    assert hits["dose"].iloc[0] == approx(
        (150 * oracle.bagster(3.3) * (23.7 / 27) ** 2) ** (4 / 3) * 6.05, rel=3e-3
    )
