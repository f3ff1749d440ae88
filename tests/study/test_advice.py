"""Each piece of advice is applied to the site, which is then computed again in full."""

import json
from itertools import product

import docx
import numpy as np
import openpyxl
import pytest
import shapely
from pytest import approx
from shapely import LineString, Point, affinity, box
from sites import (
    SHED_DISTANCES,
    first_quick,
    local,
    only,
    refused,
    row,
    rows_of,
    shed,
    site_down_to,
    south_wall,
    study,
    turned,
    wall,
    write_site,
)
from terrains import write_terrain

AIMS = [
    {"keep": 5},
    {"rubrique": "2714 E"},
    {"keep": 3},
    {"rubrique": "1510 E"},
    {"keep": 8},
    {"rubrique": "2662 E"},
]


def is_met(results, aim, fire="stock"):
    if "keep" not in aim:
        rules = rows_of(results.table("site_rules"), fire=fire)
        return not ((rules["verdict"] == "reached") | (rules["reason"] == "unknown_use")).any()
    zones = rows_of(results.table("off_site"), scenario=fire, threshold=aim["keep"])
    reached = rows_of(results.table("reached_off_site"), scenario=fire)
    return zones.empty and not (reached["flux"] >= aim["keep"]).any()


def rules_in(aim):
    return {key: value for key, value in aim.items() if key != "keep"}


def seeded(seed):
    """A stock near the south boundary, with a house beyond, and perhaps too low a wall."""
    random = np.random.default_rng(seed)
    width, depth, gap = random.uniform(14, 45), random.uniform(12, 30), random.uniform(4, 19)
    outline = affinity.rotate(box(0, 0, width, depth), random.choice([0, random.uniform(-40, 40)]))
    outline = affinity.translate(outline, 0, gap - outline.bounds[1])
    fuel = random.choice(["wood", "PE", "tyres", "ethanol"], p=[0.3, 0.3, 0.25, 0.15])
    stock = row("stock", outline, fuel=fuel, height=round(random.uniform(4, 9), 1))
    stock |= {"duration": random.choice([90, 200, 900])}
    start = -random.uniform(1, 8)
    house = row("house", box(5, start - 10, 17, start), category=random.choice(["dwelling", "erp"]))
    layers = {
        "buildings": [stock],
        "boundary": [row("site", box(-90, 0, 130, 170))],
        "targets": [house | {"height": round(random.uniform(3, 12), 1), "persons": 4}],
    }
    if seed % 3 == 0:
        layers["walls"] = [wall("low", (-50, 2), (90, 2), height=1.0, rei=30)]
    return layers, AIMS[seed % len(AIMS)], random.uniform(0, 360)


def applied(layers, rows, slack):
    """Return the site with some advice followed, or missed by `slack` metres."""
    (stock,), first = layers["buildings"], rows[0]
    if first["remedy"] == "setback":
        shift = first["needed"] - slack - stock["geometry"].bounds[1]
        return layers | {
            "buildings": [stock | {"geometry": affinity.translate(stock["geometry"], 0, shift)}]
        }
    if first["remedy"] == "stock_height":
        return layers | {"buildings": [stock | {"height": first["needed"] + slack}]}
    walls = {each["name"]: each for each in layers.get("walls", [])}
    for each in rows:
        height = each["needed"] - (slack if each is first else 0)
        rating = {"rei": each["rei"], "permanent": each["permanent"]}
        walls[each["feature"]] = row(
            each["feature"], each["line"], height=max(height, 0.01), **rating
        )
    return layers | {"walls": list(walls.values())}


def remedies(table, degrees):
    """Yield the rows of each remedy. Walls that go together come with each of them first."""
    rows = rows_of(table, outcome="needed").to_dict("records")
    for each in (each for each in rows if each["remedy"] == "wall"):
        each["line"] = affinity.rotate(local(each["geometry"]), -degrees, (0, 0))
    together = [each for each in rows if each["reason"] == "together"]
    for each in rows:
        yield [each, *(other for other in together if each in together and other is not each)]


@pytest.mark.parametrize("seed", first_quick(2, range(18)))
def test_each_remedy_meets_the_aim_and_20_cm_less_does_not(seed):
    layers, aim, degrees = seeded(seed)
    results = study({"advise": True} | aim, **turned(degrees, **layers))
    table = results.table("advice")
    assert set(table["remedy"]) >= {"setback", "stock_height"}
    assert ("needed" in set(table["outcome"])) is not is_met(results, aim)
    for rows in remedies(table, degrees):
        for slack, expected in ((0.0, True), (0.2, False)):
            again = study(rules_in(aim), **turned(degrees, **applied(layers, rows, slack)))
            assert is_met(again, aim) is expected, (rows[0], slack)


@pytest.mark.parametrize("seed", first_quick(1, range(8)))
def test_a_stock_complies_inside_its_allowed_ground_and_not_1_m_outside(seed):
    layers, aim, degrees = seeded(seed + 100)
    layers.pop("walls", None)
    others = [
        row("pallets", box(40, 110, 60, 125), fuel="wood", height=5),
        row("office", box(-50, 70, -30, 82), height=7),
    ]
    layers = turned(degrees, **layers | {"buildings": layers["buildings"] + others})
    results = study({"advise": True} | aim, **layers)
    ground = local(only(results.table("allowed_ground"), fire="stock")["geometry"])
    stock, random = layers["buildings"][0], np.random.default_rng(seed)

    def complies_at(point):
        shift = np.subtract(point.coords[0], stock["geometry"].centroid.coords[0])
        moved = stock | {"geometry": affinity.translate(stock["geometry"], *shift)}
        again = study(rules_in(aim), **layers | {"buildings": [moved, *layers["buildings"][1:]]})
        hits = again.table("domino").query("scenario in ('stock', 'pallets')")
        is_safe = not ((hits["scenario"] == "stock") | (hits["target"] == "stock")).any()
        return (
            is_met(again, aim)
            and is_safe
            and layers["boundary"][0]["geometry"].covers(moved["geometry"])
        )

    for offset, expected in ((-0.01, True), (1.0, False)):
        edge = ground.buffer(offset).boundary
        for point in shapely.line_interpolate_point(edge, random.uniform(size=3), normalized=True):
            assert complies_at(point) is expected, point


def advice(aim, south=-15, **layers):
    layers = {"buildings": [shed(height=8, duration=110)], "boundary": site_down_to(south)} | layers
    return study({"advise": True} | aim, **layers).table("advice")


def test_the_published_shed_needs_its_distance_to_5_kw():
    found = only(advice({"keep": 5}), remedy="setback")
    assert (found["fire"], found["now"], found["outcome"]) == ("shed", 15, "needed")
    assert SHED_DISTANCES[5] <= found["needed"] == approx(25.6, abs=0.07)
    assert found["geometry"].length == approx(found["needed"] - 15, abs=0.1)


def test_a_fire_that_complies_gets_its_margins():
    table = advice({"keep": 5}, -30)
    assert only(table, remedy="setback", outcome="margin")["needed"] == approx(25.6, abs=0.07)
    greatest = only(table, remedy="stock_height", outcome="margin")["needed"]
    for height, expected in ((greatest, True), (greatest + 0.2, False)):
        results = study(buildings=[shed(height=height)], boundary=site_down_to(-30))
        assert is_met(results, {"keep": 5}, "shed") is expected


def test_a_wall_that_holds_gets_its_least_height_and_the_distance_no_credit():
    table = advice({"keep": 5}, walls=[south_wall(-5, 12)])
    assert only(table, remedy="setback")["reason"] == "held_by_walls"
    least = only(table, remedy="wall", outcome="margin", now=12)["needed"]
    assert least == only(advice({"keep": 5}, walls=[south_wall(-5, 1)]), remedy="wall")["needed"]


@pytest.mark.parametrize(
    ("duration", "rei", "permanent"), [(110, 120, False), (2125, None, True), (None, None, True)]
)
def test_a_new_wall_is_on_the_facade_at_fault(duration, rei, permanent):
    found = only(advice({"keep": 5}, buildings=[shed(duration=duration)]), remedy="wall")
    assert local(found["geometry"]).hausdorff_distance(LineString([(0, 0), (36, 0)])) < 1e-6
    assert (found["now"], found["reason"], found["permanent"]) == (0, "new_wall", permanent)
    assert found["rei"] == rei or (rei is None and np.isnan(found["rei"]))


@pytest.mark.parametrize(
    ("layers", "reason"),
    [
        ({"buildings": [shed(height=8, flame_height=17)]}, "given_flame"),
        ({"buildings": [], "bunds": [shed(fuel="diesel")]}, "pool"),
        (
            {"buildings": [], "imported_distances": [shed(fuel=None, sels=10, sel=20, sei=30)]},
            "imported",
        ),
    ],
)
def test_it_says_why_a_height_changes_nothing(layers, reason):
    layers = {name: rows for name, rows in layers.items() if rows}
    table = study({"keep": 5}, boundary=site_down_to(-15), **layers).table("advice")
    assert only(table, remedy="stock_height", outcome="no_effect")["reason"] == reason
    assert only(table, remedy="setback", outcome="needed")["needed"] >= 20


def test_no_wall_or_height_stands_for_a_distance_with_no_waiver():
    table = advice({"rubrique": "2662 E"})
    assert only(table, remedy="setback")["needed"] == approx(25.6, abs=0.07)
    assert list(rows_of(table, outcome="not_enough")["reason"]) == ["distance_rule"] * 2


@pytest.mark.parametrize("degrees", [0, 5])
def test_the_distance_of_the_rule_is_needed_where_it_is_less_than_the_waiver(degrees):
    stock = turned(degrees, buildings=[shed(height=8)])
    south = stock["buildings"][0]["geometry"].bounds[1] - 5
    assert only(advice({"rubrique": "2714 D"}, south, **stock), remedy="setback")["needed"] == 20


def test_on_a_slope_the_remedies_follow_the_ground(tmp_path):
    options = {"dem": write_terrain(tmp_path / "slope.tif", lambda _, y: 50 - 0.15 * y)}
    layers = {"buildings": [shed(name="stock", height=8)], "boundary": site_down_to(-15)}
    results = study(options | {"keep": 5}, **layers)
    assert results.table("allowed_ground").empty
    rows = list(remedies(results.table("advice"), 0))
    assert [each[0]["remedy"] for each in rows] == ["setback", "stock_height", "wall"]
    for each, slack in product(rows[1:], (0.0, 0.2)):
        assert is_met(study(options, **applied(layers, each, slack)), {"keep": 5}) is not bool(
            slack
        )


def test_a_barrier_is_rated_as_its_waiver_asks():
    found = only(
        advice(
            {"rubrique": "1510 D"},
            buildings=[shed(height=8, duration=50)],
            walls=[south_wall(-5, 1)],
        ),
        remedy="wall",
    )
    assert (found["feature"], found["rei"], found["outcome"]) == ("w", 120, "needed")


def test_where_nothing_is_enough_it_says_where_the_flux_escapes():
    tank = row("T", Point(0, 0).buffer(12), fuel="petrol", height=3)
    land = [row("site", box(-14, -40, 60, 40))]
    table = study({"keep": 5}, tanks=[tank], boundary=land).table("advice")
    found = only(table, remedy="wall", outcome="not_enough")
    assert found["escape_side"] == "W"
    assert local(found["geometry"]).bounds[0] < -14


def test_a_margin_is_not_given_for_a_rule_that_was_not_checked():
    table = advice({"rubrique": "1511 E"}, -60, buildings=[shed()])  # 1.5 times a missing height
    assert set(rows_of(table, remedy="setback")["outcome"]) == {"not_known"}


@pytest.mark.parametrize(
    ("options", "layers", "code"),
    [
        ({"advise": True}, {"boundary": site_down_to(-15)}, "aim-needed"),
        ({"advise": True, "rubrique": "2160"}, {"boundary": site_down_to(-15)}, "aim-needed"),
        ({"keep": 5}, {}, "boundary-needed"),
    ],
)
def test_advice_needs_an_aim_and_a_boundary(options, layers, code):
    with refused(code):
        study(options, buildings=[shed()], **layers)


@pytest.mark.slow
def test_it_goes_to_the_client_and_stays_out_of_the_note(cli, tmp_path):
    stock = shed(name="<b>=A1", height=8)
    path = write_site(tmp_path / "s.gpkg", buildings=[stock], boundary=site_down_to(-15))
    out = tmp_path / "out"
    rows = json.loads(cli(path, "--keep", 5, "--json", "-o", out).out)["advice"]
    needed = f"{rows[0]['needed']}"
    assert needed in cli(path, "--keep", 5, "--report", "--lang", "en", "-o", out).out
    review = (out / "review.html").read_text(encoding="utf-8")
    assert needed in review
    assert "<figure>" in review
    assert "<b>=A1" not in review
    assert openpyxl.load_workbook(out / "tables.xlsx")["Advice"]["E2"].value == rows[0]["needed"]
    assert needed not in docx.Document(out / "note.docx").element.xml
    assert "Advice" not in (out / "map.html").read_text(encoding="utf-8")
