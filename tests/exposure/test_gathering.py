"""Drawings that overlap, repeat or straddle the boundary lose no one and invent no one."""

import json

import pytest
from pytest import approx
from shapely import MultiPoint, MultiPolygon, Point, box
from sites import (
    cast_store,
    notice,
    only,
    reported,
    row,
    rows_of,
    said,
    site,
    site_down_to,
    south_wall,
    store,
    study,
    turned,
)

import fluxmap

E1510 = {"rubrique": "1510", "regime": "E"}
E1511 = {"rubrique": "1511", "regime": "E"}
MEADOW = row("meadow", box(-90, 150, 0, 200), category="open_land")
BLOCK = box(10, -42, 50, -30)  # behind a 6 m wall, only its upper floors get 3 kW/m²


def run(options=E1510, angle=17, buildings=(), fire=None, **layers):
    layers["buildings"] = [fire or store(duration=100), *buildings]
    return study({"resolution": 2, "scenario": "A"} | options, **turned(angle, **layers))


def topo(name, outline, use, height=6, dwellings=0, second_use=None):
    columns = {"USAGE1": use, "USAGE2": second_use, "HAUTEUR": height, "NB_LOGTS": dwellings}
    return {"geometry": outline, "ID": name, "LEGER": "Non"} | columns


def gravity(results, scenario="A"):
    return only(results.table("gravity"), scenario=scenario)


def rule(results, name):
    return only(results.table("site_rules"), fire="A", rule=name)


def conclusions(results, folder):
    fluxmap.write_results(results, folder)
    return json.loads((folder / "run.json").read_text("utf-8"))["conclusions"]


def imported(outline_at):
    margins = {"3": 10, "5": 5, "8": 0}
    return [
        {"geometry": outline_at(margin), "scenario": "other", "threshold": threshold}
        for threshold, margin in margins.items()
    ]


def test_a_tenant_in_a_screen_across_the_boundary_is_read_on_its_facades():
    results = run(
        buildings=[row("shared", box(10, -36, 50, -20), height=8, wall_rei=120)],
        boundary=site_down_to(-29),
        targets=[row("tenant", Point(30, -33), category="erp", persons=50, height=3)],
    )
    assert rule(results, "targets_3")["verdict"] == "reached"
    assert rule(results, "targets_3")["flux"] == approx(cast_store((30, -20, 8)), rel=0.01)


def test_public_flats_under_a_drawn_screen_are_counted_and_protected():
    layers = {
        "batiment": [topo("FLATS", box(20, -40, 40, -25), "Résidentiel", dwellings=8)],
        "boundary": site_down_to(-21),
    }
    screen = row("screen", box(19.8, -40.2, 40.2, -24.8), height=6.5, screen=True)
    assert gravity(run(buildings=[screen], **layers))["persons_sels"] >= 8 * 2.5
    walled = site(buildings=[store(), screen], walls=[south_wall(-20, 4)], **layers)
    assert fluxmap.size_wall(walled, "w", 3, target="FLATS", resolution=2).height > 7


@pytest.mark.parametrize(
    ("dwellings", "target", "verdict"),
    [
        (2, row("flats", Point(30, -50), category="dwelling", persons=4), "reached"),
        (0, row("ZI", box(-50, -200, 100, -41), category="third_party", persons=20), "reached"),
        (0, row("firm", Point(30, -50), category="third_party", persons=4), "clear"),
    ],
)
def test_a_shop_stays_an_erp_unless_it_is_redrawn_itself(dwellings, target, verdict):
    """The shop gets between 3 and 5 kW/m², which only the list of the ERP forbids."""
    upstairs = "Résidentiel" if dwellings else None
    shop = topo("SHOP", box(20, -55, 40, -42), "Commercial et services", 6, dwellings, upstairs)
    results = run(batiment=[shop], boundary=site_down_to(-40), targets=[target | {"height": 6}])
    assert rule(results, "targets_3")["verdict"] == verdict


@pytest.mark.parametrize(
    "building",
    [
        row("b", BLOCK, height=12),
        row("b", BLOCK, height=12, fuel="wood"),
        row("b", MultiPolygon([box(100, 50, 160, 100), BLOCK]), height=12),
    ],
)
def test_any_building_off_site_is_read_at_every_floor(building):
    results = run(
        buildings=[building],
        walls=[south_wall(-20, 6)],
        boundary=site_down_to(-21),
        targets=[MEADOW],
    )
    assert gravity(results)["gravest_off_site"] == "SEL"
    assert reported(results, "unknown-use-reached", name="b")


def test_a_domino_chain_goes_on_through_a_neighbour_that_burns():
    results = run(
        {"scenario": ["A", "b"]},
        buildings=[
            row("b", box(0, -40, 60, -15), height=8, fuel="wood"),
            row("c", box(0, -70, 60, -50), height=8),
        ],
        boundary=site_down_to(-10),
        targets=[row("firm", Point(30, -30), category="third_party", persons=3)],
    )
    chains = rows_of(results.table("domino_chains"), scenario="A")["chain"]
    assert chains.tolist() == ["A → firm", "A → firm → c"]


def test_a_house_that_overlaps_a_shed_is_not_spread_over_it():
    results = run(
        buildings=[
            row("h", box(20, -35, 30, -24), height=6),
            row("shed", box(30, -100, 90, -24), height=6),
        ],
        boundary=site_down_to(-20),
        targets=[row("house", box(21.2, -35, 31.2, -24), category="dwelling", persons=4)],
    )
    assert gravity(results)["persons_sels"] == 4
    assert reported(results, "unknown-use-reached", name="shed")


def test_five_points_on_terraced_houses_are_five_dwellings():
    results = run(
        angle=0,
        buildings=[row(f"b{x}", box(x, -31, x + 6, -23), height=6) for x in range(15, 45, 6)],
        boundary=site_down_to(-20),
        targets=[row("row", MultiPoint([(x, -27) for x in range(18, 48, 6)]), category="dwelling")],
    )
    assert only(results.table("head_counts"), target="row")["persons_sel"] == 5 * 2.5


def test_two_points_on_one_block_share_its_dwellings():
    results = run(
        batiment=[topo("FLATS", box(20, -35, 40, -26), "Résidentiel", dwellings=12)],
        boundary=site_down_to(-25),
        targets=[row(f"p{x}", Point(x, -30), category="dwelling") for x in (30, 32)],
    )
    assert gravity(results)["persons_sei"] == approx(12 * 2.5, abs=0.1)


@pytest.mark.parametrize("buildings", [[], [row("b", box(20, -40, 40, -24))]])
def test_a_height_of_zero_is_unknown(buildings):
    results = run(
        buildings=buildings,
        walls=[south_wall(-20, 11)],
        boundary=site_down_to(-20),
        targets=[row("house", Point(30, -25), category="dwelling", height=0)],
    )
    assert rule(results, "targets_5")["reason"] == "no_height"


def test_the_cadastres_copy_of_a_house_is_no_second_neighbour():
    outline = box(20, -35, 30, -24)
    results = run(
        batiment=[topo("H", outline, "Résidentiel", dwellings=1)],
        bati=[{"geometry": outline, "type": "01", "commune": "1"}],
        boundary=site_down_to(-20),
    )
    assert results.table("reached_off_site")["target"].tolist() == ["H"]


@pytest.mark.parametrize(
    ("stock", "layers"),
    [
        (
            box(8, 8, 52, 32),
            {"buildings": [row(f"c{x}", box(x, 0, x + 30, 40), height=16) for x in (0, 30)]},
        ),
        (box(0.5, 0.5, 59.5, 39.5), {"batiment": [topo("S", box(0, 0, 60, 40), "Industriel", 16)]}),
    ],
)
def test_a_stock_takes_the_walls_and_height_of_all_that_holds_it(stock, layers):
    fire, boundary = store(geometry=stock, height=4), [row("site", box(-21, -21, 81, 61))]
    distance = rule(run(E1511, fire=fire, boundary=boundary, **layers), "distance")
    assert (distance["limit"], distance["distance"], distance["verdict"]) == (24, 21, "reached")


def test_a_neighbour_at_the_centre_of_an_imported_zone_takes_a_domino_effect():
    results = run(
        buildings=[row("firm", box(20, -55, 40, -45), height=8)],
        boundary=site_down_to(-42),
        imported_zones=imported(lambda margin: box(0, -60, 60, -40).buffer(margin)),
    )
    assert only(results.table("domino"), scenario="other")["target"] == "firm"


def test_an_imported_zone_that_stops_at_a_facade_does_not_reach_it():
    results = run(
        boundary=site_down_to(-60),
        imported_zones=imported(lambda margin: box(-margin, -60, 60 + margin, -40 + margin)),
        targets=[row("house", box(20, -75, 40, -60), height=8, category="dwelling")],
    )
    assert not gravity(results, "other")["off_site"]


def test_the_conclusions_name_a_reached_target_of_unknown_use(tmp_path):
    results = run(
        {}, boundary=site_down_to(-26), targets=[row("block", BLOCK, persons=5, height=6)]
    )
    assert said(conclusions(results, tmp_path), "could be over their limit", "block")


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (row("h", Point(150, -120), category="dwelling", height=5), "class is at least"),
        (MEADOW, "is not all known"),
    ],
)
def test_missing_zones_make_the_gravity_a_lower_bound(target, words, tmp_path):
    zone = {"geometry": Point(150, -60).buffer(80), "scenario": "other", "threshold": "3"}
    results = run({}, boundary=site_down_to(-100), imported_zones=[zone], targets=[target])
    assert said(conclusions(results, tmp_path), words, "other")


def test_a_rated_building_against_a_higher_wall_is_behind_it():
    results = run(
        buildings=[row("b", box(10, -40, 50, -20), height=6, wall_rei=120)],
        walls=[south_wall(-20, 20)],
        boundary=site_down_to(-20),
        targets=[row("school", Point(30, -30), category="erp", persons=50)],
    )
    assert not gravity(results)["off_site"]


@pytest.mark.parametrize("inset", [0, 0.02, 0.24])
def test_a_walled_enclave_is_behind_its_wall(inset):
    plot = box(10, -45, 50, -20)
    results = run(
        boundary=[row("site", box(-100, -100, 200, 140) - plot)],
        walls=[
            row("w", plot.buffer(-inset, join_style="mitre").exterior, height=9, permanent=True)
        ],
        targets=[row("park", plot, category="busy_land")],
    )
    assert not gravity(results)["off_site"]


@pytest.mark.parametrize(("overhang", "leaves"), [(0.02, False), (0.24, False), (0.3, True)])
def test_a_rated_facade_just_outside_the_boundary_is_on_it(overhang, leaves):
    fire = store(wall_rei=240, height=30, flame_height=31.5)
    results = run(fire=fire, boundary=site_down_to(overhang), targets=[MEADOW])
    assert gravity(results)["off_site"] == leaves
    assert bool(notice(results, "wall-on-boundary")) != leaves
