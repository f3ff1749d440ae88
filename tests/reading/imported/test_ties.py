"""Imported distances and zones belong to their structure, however they are drawn or typed."""

from math import pi

import pandas as pd
import pytest
from pytest import approx
from shapely import LineString, Point, affinity, box
from sites import (
    STORE,
    first_quick,
    frame,
    notice,
    only,
    row,
    rows_of,
    site,
    site_down_to,
    store,
    study,
    turned,
    write_site,
    zone,
)

import fluxmap
from fluxmap.reading.imported.compass import direction_of

CELL = row("C1", STORE, height=12)
MEADOW = row("meadow", box(-290, 260, -260, 290), category="open_land")
REACH = {"S": 10, "E": 30, "N": 40, "W": 0}
# The footprint, a strip before each side, and the quarter ellipses at SE, NE, NW and SW.
AREA = 2400 + 60 * 10 + 40 * 30 + 60 * 40 + pi / 4 * (21 * 30 + 30 * 40 + 40 * 28 + 10 * 7)
COARSE = {"resolution": 4}


def sides(bounds=(0, 0, 60, 40), reach=REACH, **columns):
    west, south, east, north = bounds
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    lines = {side: LineString(corners[at : at + 2]) for at, side in enumerate("SENW")}
    shared = {"scenario": "Z", "source": "Flumilog", **columns}
    return [row(s, lines[s], sei=d, sel=d / 2, sels=d / 4, **shared) for s, d in reach.items()]


def undrawn(rows):
    return [{key: value for key, value in each.items() if key != "geometry"} for each in rows]


def phenomena(results):
    return list(results.table("phenomena")["scenario"])


@pytest.mark.parametrize("angle", [0, 31, 200])
@pytest.mark.parametrize("inset", [0, 0.5, 1.5, 4])
def test_corners_are_ellipses_and_distances_run_from_the_facade(angle, inset):
    given = sides((inset, inset, 60 - inset, 40 - inset))
    results = study(COARSE, **turned(angle, buildings=[CELL], imported_distances=given))
    found = zone(results, 3, "Z")
    assert found.area == approx(AREA, rel=2e-4)
    assert [len(part.interiors) for part in found.geoms] == [0]
    assert affinity.rotate(found, -angle, (0, 0)).bounds == approx((-28, -21, 90, 80), abs=0.01)


def test_lines_inside_that_do_not_meet_still_stand_for_their_facades():
    given = sides((2, 2, 58, 38))
    given = [each | {"geometry": affinity.scale(each["geometry"], 0.95, 0.95)} for each in given]
    results = study(COARSE, buildings=[CELL], imported_distances=given)
    assert zone(results, 3, "Z").area == approx(AREA, rel=2e-4)


@pytest.mark.parametrize("angle", [0, 31, -40])
@pytest.mark.parametrize(
    "keys",
    [{"scenario": "C1"}, {"scenario": "Incendie C1"}, {"scenario": None, "cellule": "c1"}],
    ids=str,
)
def test_rows_by_cell_and_side_need_no_line(angle, keys):
    layers = turned(angle, buildings=[CELL, row("C10", box(200, 0, 220, 20))])
    results = study(COARSE, **layers, imported_distances=undrawn(sides(**keys)))
    name = keys["scenario"] or "C1"
    assert zone(results, 3, name).area == approx(AREA, rel=2e-4)
    assert affinity.rotate(zone(results, 3, name), -angle, (0, 0)).contains(Point(30, 79))
    assert set(results.table("given_distances")["facade_of"]) == {"C1"}


def test_a_facade_between_two_compass_sides_takes_the_greater():
    results = study(
        COARSE, **turned(45, buildings=[CELL]), imported_distances=undrawn(sides(scenario="C1"))
    )
    found = affinity.rotate(zone(results, 3, "C1"), -45, (0, 0))
    assert found.contains(box(0, -29.9, 60, 79.9)) and found.contains(Point(99.9, 20))


def test_a_workbook_by_cell_and_side(tmp_path):
    cells = [CELL, row("C2", box(60, 0, 120, 40), height=12)]
    lines = ["Cellule;Façade;SELS (m);SEL (m);SEI (m);Source"]
    for cell, reach in (("C1", (10, 0, 40, 30)), ("C2", (20, 25, 20, 0))):
        names = ("Sud", "Est", "Façade nord", "Ouest")
        lines += [f"{cell};{s};NA;NA;{d};Flumilog" for s, d in zip(names, reach, strict=True)]
    (tmp_path / "notes.csv").write_text("\n".join(lines), encoding="utf-8")
    plan = write_site(tmp_path / "site.gpkg", buildings=cells)
    results = fluxmap.compute(fluxmap.read_site(plan, tmp_path / "notes.csv"), **COARSE)
    assert zone(results, 3, "C1").bounds == approx((-30, -21, 88, 80), abs=0.01)
    assert zone(results, 3, "C2").bounds == approx((46, -20, 145, 60), abs=0.01)


def test_a_row_with_no_geometry_beside_drawn_lines():
    *drawn, west = sides(scenario="C1", reach=REACH | {"W": 15})
    results = study(
        COARSE, buildings=[CELL], imported_distances=[*drawn, west | {"geometry": None}]
    )
    assert zone(results, 3, "C1").contains(Point(-14.9, 20))
    assert not notice(results, "facade-without-distance")


@pytest.mark.parametrize(
    ("layers", "keys", "code"),
    [
        ({"buildings": [CELL]}, {"scenario": "C7", "name": "N"}, "hazard-without-geometry"),
        ({}, {"scenario": "C1", "name": "N"}, "hazard-without-geometry"),
        ({"buildings": [CELL]}, {"scenario": "C1", "name": "P1"}, "side-unknown"),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused(layers, keys, code):
    with pytest.raises(fluxmap.InputError) as refusal:
        site(**layers, imported_distances=[{**keys, "sels": 1, "sel": 2, "sei": 3}])
    assert [(each["code"], each["feature"]) for each in refusal.value.details()] == [(code, 1)]


@pytest.mark.parametrize(
    ("typed", "degrees"),
    [
        *(("N", 90), ("Sud", -90), ("côté Ouest", 180), ("O", 180), ("nord-est", 45)),
        *(("SW", -135), ("Northwest", 135), ("Cellule", None), ("Nord sud", None), (None, None)),
    ],
)
def test_the_names_of_the_sides(typed, degrees):
    expected = None if degrees is None else approx(1j ** (degrees / 90))
    assert direction_of(typed) == expected


@pytest.mark.parametrize("drawn", ["SENW", "SEN"])
def test_a_stock_against_a_workshop_radiates_at_the_workshop(drawn):
    given = sides(reach={side: 100 * (side == "E") for side in drawn})
    workshop = row("workshop", box(60, 0, 75, 40), height=5)
    results = study(COARSE, buildings=[workshop], imported_distances=given)
    assert zone(results, 8, "Z").contains(box(1, 1, 84.9, 39))
    assert not zone(results, 3, "Z").intersects(Point(-1, 20))
    assert list(rows_of(results.table("domino"), scenario="Z")["target"]) == ["workshop"]


@pytest.mark.parametrize("built", [True, False], ids=["cells", "stocks"])
def test_sides_with_no_scenario_are_one_phenomenon_for_each_structure(built):
    reach = {"S": 20, "E": 0, "N": 20, "W": 0}
    given = sides(scenario=None, reach=reach) + sides((60, 0, 120, 40), reach, scenario=None)
    cells = [CELL, row("C2", box(60, 0, 120, 40), height=12)]
    layers = {"buildings": cells} if built else {}
    results = study(COARSE | {"spread": False}, imported_distances=given, **layers)
    assert phenomena(results) == (
        ["C1", "C2"] if built else ["imported_distances", "imported_distances_2"]
    )
    bounds = sorted(zone(results, 3, name).bounds for name in phenomena(results))
    assert bounds == [approx((x - 14, -20, x + 74, 60), abs=0.01) for x in (0, 60)]


def test_a_list_of_scenarios_and_a_general_fire_that_is_not_sited():
    given = sides(scenario="a; both") + sides((100, 0, 160, 40), scenario="b, Both")
    results = study(
        COARSE | {"rubrique": 1510, "regime": "E"},
        buildings=[CELL, row("C2", box(100, 0, 160, 40), height=12)],
        imported_distances=given,
        boundary=site_down_to(-50),
    )
    assert phenomena(results) == ["a", "both", "b"]
    assert zone(results, 3, "both").area == approx(
        (zone(results, 3, "a") | zone(results, 3, "b")).area
    )
    assert set(results.table("site_rules")["fire"]) == {"a", "b"}


@pytest.mark.parametrize(
    ("beside", "is_known"), [([], False), ([row("C2", box(60, 0, 99, 40))], True)]
)
def test_a_facade_with_no_distance_is_not_known_unless_it_is_a_party_wall(beside, is_known):
    given = sides(reach={"S": 10, "N": 10, "W": 10})
    results = study(
        COARSE, buildings=[CELL, *beside], imported_distances=given, boundary=site_down_to(-50)
    )
    assert results.table("phenomena")["off_site"].notna().all() == is_known
    assert bool(notice(results, "facade-without-distance")) != is_known


def test_what_stands_on_a_zones_edge_is_in_the_zone():
    homes = [
        row("point", Point(30, -10)),
        row("area", box(90, 5, 99, 15)),
        row("out", Point(30, -10.1)),
    ]
    results = study(COARSE, buildings=[CELL], imported_distances=sides(), targets=homes)
    reached = rows_of(results.target_flux, scenario="Z").set_index("target")["intensity"]
    assert reached.fillna("").to_dict() == {"point": "SEI", "area": "SEI", "out": ""}


@pytest.mark.parametrize(
    ("duration", "verdict"), [(None, "clear"), (100, "clear"), (180, "reached")]
)
def test_an_imported_cell_has_its_buildings_barrier_while_it_stands(duration, verdict):
    given = sides(reach={"S": 8, "E": 0, "N": 0, "W": 0}, duration=duration)
    layers = {"buildings": [CELL | {"wall_rei": 120}], "boundary": site_down_to(-12)}
    results = study(COARSE | {"rubrique": 1510, "regime": "D"}, imported_distances=given, **layers)
    assert only(results.table("site_rules"), rule="distance")["verdict"] == verdict


BUND = box(0, 0, 30, 30)
POOLS = {
    "area": {"imported_distances": [{"geometry": BUND, "sei": 45, "sel": 35, "sels": 25}]},
    "sides": {"imported_distances": sides(BUND.bounds, dict.fromkeys("SENW", 70))},
    "zones": {
        "imported_zones": [
            {"geometry": BUND.buffer(reach), "threshold": flux}
            for reach, flux in ((45, 3), (35, 5), (25, 8))
        ]
    },
}


@pytest.mark.parametrize("drawn", first_quick(1, POOLS))
def test_a_tanks_lethal_zone_includes_its_imported_bunds(drawn):
    tanks = [row(f"T{x}", Point(x, 15), fuel="diesel", diameter=8, height=12) for x in (8, 22)]
    layers = {"tanks": tanks, "boundary": site_down_to(-16), "targets": [MEADOW]}
    options = COARSE | {"rubrique": 4734, "regime": "A", "wind_from": 0}
    for pools, verdict in (({}, "clear"), (POOLS[drawn], "reached")):
        rules = study(options, **layers, **pools).table("site_rules").set_index("fire")
        assert list(rules["verdict"][["T8", "T22"]]) == [verdict] * 2


def test_zones_that_a_wall_pushes_aside_are_still_their_stocks():
    stock = store(name="stock", geometry=box(0, 0, 40, 6), height=4, duration=60)
    others = [row("hut", box(15, 8, 20, 12), height=3)]
    wall = row("w", LineString([(-50, 0), (90, 0)]), height=12, rei=120)
    computed = study(buildings=[stock, *others], walls=[wall])
    zones = rows_of(computed.zones, scenario="stock").query("threshold <= 8").assign(scenario="Z")
    twin = fluxmap.build_site(
        buildings=frame([row("stock", stock["geometry"], height=4), *others]),
        imported_zones=zones[["scenario", "threshold", "geometry"]],
    )
    assert not box(0, 0, 40, 6).contains(zone(computed, 8, "stock").centroid)
    assert list(rows_of(fluxmap.compute(twin).table("domino"), scenario="Z")["target"]) == ["hut"]


def test_a_table_with_no_geometry_in_the_sites_file(tmp_path):
    rows = pd.DataFrame(undrawn(sides(scenario="C1")))
    path = write_site(tmp_path / "site.gpkg", buildings=[CELL], distances_importees=rows)
    results = fluxmap.compute(fluxmap.read_site(path), **COARSE)
    assert zone(results, 3, "C1").area == approx(AREA, rel=2e-4)
