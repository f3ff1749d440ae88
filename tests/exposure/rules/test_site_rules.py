"""Each rubrique's rules, on cases worked out on paper.

Opposite its long side, the shed's 8, 5 and 3 kW/m² reach 17.71, 25.62 and 35.63 m.
"""

import pytest
from pytest import approx
from shapely import LineString, Point, box
from sites import (
    only,
    refused,
    reported,
    row,
    shed,
    shed_flux,
    site_down_to,
    south_wall,
    study,
    write_site,
)

R, C, N = "reached", "clear", "not_checked"


def run(rules, south=None, **layers):
    rubrique, regime = rules.split()
    layers = {"buildings": [shed(height=8, duration=120)]} | layers
    layers |= {"boundary": site_down_to(south)} if south else {}
    return study({"rubrique": rubrique, "regime": regime, "resolution": 2}, **layers)


def verdicts(results, fire="shed"):
    table = results.table("site_rules").query("fire == @fire")
    return dict(zip(table["rule"], table["verdict"], strict=True))


def at(distance, category, **columns):
    return row(category, Point(18, -distance), category=category, height=1.8, **columns)


FAR = [at(90, "dwelling")]
LISTS = {"targets_5": C, "targets_3": C}


@pytest.mark.parametrize(
    ("rules", "south", "expected"),
    [
        ("1510 E", -17, {"flux_on_site": R, **LISTS, "distance": R}),
        ("1510 A", -19.99, {"flux_on_site": C, **LISTS, "distance": R}),
        ("1510 E", -20, {"flux_on_site": C, **LISTS, "distance": C}),  # a tie meets a distance
        ("1510 D", -19, {"distance": R}),
        ("1510 D", -20, {"distance": C}),
        *(
            (f"{key} E", -25, {"flux_on_site": R, "distance": C})
            for key in (1511, 1530, 2662, 4331)
        ),
        *((f"{key} E", -26, {"flux_on_site": C, "distance": C}) for key in (1532, 2663, 4734)),
        ("1530 A", -19, {**LISTS, "distance": R}),
        ("2711 E", -19, {**LISTS, "distance": R}),
        ("2714 E", -20, {**LISTS, "distance": C}),
        ("2716 D", -19, {"distance": R}),
        ("1511 D", -25, {"flux_on_site": R, "distance": C}),
        *((f"{key} E", -19, {**LISTS, "distance": R}) for key in ("2712-3", 2713, 2794)),
        *((f"{key} D", -19, {"distance": R}) for key in (2713, "2792-1", 2794)),
        ("1530 D", -5, {}),
        ("4734 A", -5, {"distance": "no_rule"}),
    ],
)
def test_the_rules_of_each_rubrique(rules, south, expected):
    assert verdicts(run(rules, south, targets=FAR)) == expected


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        *((rules, (C, "waived")) for rules in ("1510 E", "1510 D", "2714 E", "2711 D")),
        *((rules, (R, None)) for rules in ("1511 E", "1530 A", "2662 E", "4331 E")),
    ],
)
def test_only_some_distances_are_waived_when_5_stays_on_site(rules, expected):
    results = run(rules, -10, walls=[south_wall(-1, 20, rei=120)])
    found = only(results.table("site_rules").fillna({"reason": ""}), rule="distance")
    assert (found["verdict"], found["reason"] or None, found["distance"]) == (*expected, 10)


def test_a_declared_warehouse_needs_a_rated_barrier_for_its_waiver():
    low = shed(height=20, flame_height=17.44)  # 30 m are asked, and 5 kW/m² stop short of 27
    assert verdicts(run("2714 D", -27, buildings=[low])) == {"distance": C}
    found = only(run("1510 D", -27, buildings=[low]).table("site_rules"))
    assert (found["limit"], found["verdict"], found["reason"]) == (30, R, "no_barrier")
    elsewhere = [south_wall(40, 20, rei=120), south_wall(-1, 0.3, rei=120) | {"name": "kerb"}]
    assert verdicts(run("1510 D", -27, buildings=[low], walls=elsewhere)) == {"distance": R}


@pytest.mark.parametrize(
    ("height", "south", "expected"), [(18, -27, C), (18, -26.9, R), (None, -90, N)]
)
def test_one_and_a_half_heights(height, south, expected):
    assert verdicts(run("1511 E", south, buildings=[shed(height=height)]))["distance"] == expected


def test_an_enclave_is_a_boundary_too():
    land = box(-99, -99, 199, 199) - box(10, -19, 20, -15)
    assert only(run("1510 D", boundary=[row("s", land)]).table("site_rules"))["distance"] == 15


@pytest.mark.parametrize(
    ("category", "limit"),
    [
        *((each, 5) for each in ("dwelling", "third_party", "housing_land", "road")),
        *((each, 3) for each in ("erp", "high_rise", "railway", "waterway", "basin", "trunk_road")),
    ],
)
def test_the_lists(category, limit):
    edge = {5: 25.62, 3: 35.63}[limit]
    twin = shed(name="twin", geometry=box(0, -2 * edge - 30, 36, -2 * edge))
    results = run("1530 A", buildings=[shed(), twin], targets=[at(edge - 0.2, category)])
    found = only(results.table("site_rules"), fire="shed", verdict=R)
    assert (found["limit"], found["targets"]) == (limit, category)
    assert found["flux"] == approx(shed_flux(edge - 0.2), rel=1e-3)
    assert verdicts(results, "twin") == {**LISTS, "distance": N}


def test_a_flux_that_equals_its_limit_reaches_it():
    inside = row("house", Point(18, 15), category="dwelling", height=1.8)
    results = run("1530 A", buildings=[shed(emissive_power=5)], targets=[inside])
    assert only(results.table("site_rules"), verdict=R)["flux"] == 5
    assert only(results.table("siting"))["verdict"] == R


def test_exemptions():
    targets = [at(10, each, exempt="oui") for each in ("road", "erp", "basin", "third_party")]
    results = run("1510 E", -20, targets=targets)
    assert set(results.table("siting")["verdict"]) == {"exempt"}
    assert set(verdicts(results).values()) == {C}
    results = run("1510 E", -20, targets=[at(22, "dwelling", exempt="oui")])
    assert verdicts(results)["targets_5"] == R
    assert reported(results, "exemption-refused", "dwelling")


def test_what_is_not_known_is_not_called_clear():
    assert set(verdicts(run("1510 E")).values()) == {N}
    flats = row("flats", box(10, -24, 26, -13), category="dwelling")
    results = run("1510 E", -10, walls=[south_wall(-9, 13)], targets=[flats])
    assert verdicts(results) == {"flux_on_site": N, "targets_5": N, "targets_3": C, "distance": R}
    barn = row("barn", box(10, -34, 26, -30), height=3)
    results = run("1510 E", -26, buildings=[shed(), barn], targets=FAR)
    assert only(results.table("site_rules"), verdict=N)["targets"] == "barn"
    assert only(results.table("gravity"), scenario="shed")["class"] == "not assessed"
    for layers in (
        {"targets": [*FAR, barn]},
        {"targets": FAR, "routes": [row("barn", LineString([(0, -30), (9, -30)]))]},
    ):
        assert (
            only(run("1510 E", -26, **layers).table("site_rules"), verdict=N)["targets"] == "barn"
        )
    assert verdicts(run("1530 A", targets=[at(22, "other", dwellings=8)]))["targets_5"] == R


def test_a_depot_is_checked_on_its_tanks_and_their_bund():
    tank = row("t", Point(0, 0), diameter=10, height=10, fuel="diesel")
    layers = {"buildings": [row("office", box(90, 90, 99, 99))], "tanks": [tank]}
    house = [at(8, "dwelling")]
    alone = run("4734 A", -25, targets=house, **layers)
    assert only(alone.table("site_rules"))["reason"] == "waived"
    assert only(alone.table("siting"))["verdict"] == "no_rule"
    bund = [row("b", box(-20, -20, 20, 20))]
    assert verdicts(run("4734 A", -25, bunds=bund, **layers), "t") == {"distance": R}
    assert verdicts(run("4734 A", -35, bunds=bund, **layers), "t") == {"distance": C}


def test_imported_zones_are_checked_as_one_fire():
    zones = [
        {"scenario": "Flumilog", "threshold": t, "geometry": box(0, south, 36, 0)}
        for t, south in ((3, -70), (5, -60), (8, -30))
    ]
    road = row("road", LineString([(-9, -55), (99, -55)]), category="road")
    results = run("1510 E", -40, imported_zones=zones, targets=[road])
    assert verdicts(results, "Flumilog") == {
        "flux_on_site": C,
        "targets_5": R,
        "targets_3": C,
        "distance": "not_checked",
    }


def test_the_conclusions_name_the_rule_and_flumilog(cli, tmp_path):
    path = write_site(tmp_path / "s.gpkg", buildings=[shed()], boundary=site_down_to(-22))
    _, out, err = cli(path, "--rubrique", "2662-1", "--regime", "enregistrement", "--resolution", 2)
    assert "Rubrique 2662 (registration). To be examined: 5 kW/m² from shed leaves the site" in out
    assert "The arrêté du 15 avril 2010 names Flumilog as the only method" in err
    assert "example" not in out
    out = cli(path, "--resolution", 2, "--json", "--lang", "en").out.replace("\\u00b2", "²")
    assert "No rubrique is given" in out
    assert "no siting rule is checked" in out


@pytest.mark.parametrize(
    ("options", "code", "value"),
    [
        ({"rubrique": "151", "regime": "E"}, "rubrique-unknown", "'151'"),
        ({"rubrique": 1510}, "regime-unknown", "A, E, D"),
        ({"rubrique": "2714, 2716 D"}, "regime-unknown", "2714"),
        ({"regime": "E"}, "regime-without-rubrique", "--rubrique"),
        ({"rates": "dwelling:2"}, "not-an-assignment", "dwelling=2.2"),
        ({"rates": {"erp": 2}}, "choice-unknown", "'erp'"),
        ({"mmr_cells": {"sérieux F": "NON rang 1"}}, "choice-unknown", "'F'"),
    ],
)
def test_bad_options(options, code, value):
    with refused(code, value):
        study(options, buildings=[shed()])


@pytest.mark.parametrize(
    ("height", "expected"), [(16, (24, R, None)), (10, (20, R, None)), (None, (20, R, None))]
)
def test_a_stock_inside_a_building_takes_its_walls_and_its_height(height, expected):
    stock = shed(geometry=box(8, 8, 32, 28), height=4)
    buildings = [stock, row("store", box(0, 0, 40, 36), height=height)]
    found = only(run("1511 E", -16, buildings=buildings).table("site_rules"), rule="distance")
    assert (found["distance"], found["limit"], found["verdict"], found["reason"]) == (16, *expected)
    far = verdicts(run("1511 E", -22, buildings=buildings))["distance"]
    assert far == {16: R, 10: C, None: N}[height]


@pytest.mark.parametrize(
    ("radii", "expected"),
    [
        ({3: 80, 5: 65, 16: 25}, N),  # 16 stays on the site, but says nothing of 8
        ({3: 80, 5: 35}, C),  # 5 stays, so 8 does
        ({3: 80, 6: 35}, C),
        ({3: 80, 5: 65, 16: 45}, R),  # 16 leaves, so 8 does
    ],
)
def test_a_missing_imported_zone_is_not_checked_unless_a_milder_one_stays(radii, expected):
    zones = [
        {"scenario": "Z", "threshold": t, "geometry": Point(100, 0).buffer(r)}
        for t, r in radii.items()
    ]
    results = run("1510 E", -40, imported_zones=zones, targets=FAR)
    assert verdicts(results, "Z")["flux_on_site"] == expected
    assert "SELS" in only(results.table("phenomena"), scenario="Z")["missing_zones"]


def test_housing_land_is_a_dwelling_of_unknown_height():
    land = row("zone AU", box(0, -60, 36, -14.5), category="housing_land")
    results = run("1530 A", -14, walls=[south_wall(-14, 10)], targets=[land])
    assert only(results.table("site_rules"), rule="targets_5")["reason"] == "no_height"
    assert only(results.table("siting"))["verdict"] == N


@pytest.mark.parametrize(
    ("rules", "date"),
    [
        ("2711 E", "6 May 2025"),
        ("2716 D", "6 May 2025"),
        ("4331 E", "22 September 2021"),
        ("4734 A", "22 September 2021"),
        ("1510 E", None),
    ],
)
def test_a_later_text_is_said_to_exist(rules, date):
    later = [text.en for text in run(rules, -40)._result.conclusions if "amend" in text.en]
    assert [date in text for text in later] == ([True] if date else [])


def test_a_distance_that_falls_short_is_given_in_figures(cli, tmp_path):
    path = write_site(tmp_path / "s.gpkg", buildings=[shed()], boundary=site_down_to(-8.47))
    out = cli(path, "--rubrique", "1530", "--regime", "A", "--resolution", 4).out
    assert "shed is 8.4 m from the boundary, where 20 m are required" in out
