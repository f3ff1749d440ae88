"""Phenomena that other tools give as distances. The areas are those of rectangles and circles."""

from math import pi

import openpyxl
import pytest
from pytest import approx
from shapely import LineString, Point, affinity, box
from sites import (
    STORE,
    distance,
    notice,
    only,
    refused,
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

HALL = row("Cellule 1", STORE, height=10)
SOUTH, EAST = LineString([(0, 0), (60, 0)]), LineString([(60, 0), (60, 40)])
NORTH, WEST = LineString([(0, 40), (60, 40)]), LineString([(0, 0), (0, 40)])


def side(line, sels=0, sel=0, sei=0, **columns):
    given = {"scenario": "Z", "source": "Flumilog 5.6", "sels": sels, "sel": sel, "sei": sei}
    return {**given, "geometry": line, **columns}


def others(*lines):
    return [side(line) for line in lines]


@pytest.mark.parametrize("angle", [0, 31])
@pytest.mark.parametrize("line", [SOUTH, SOUTH.reverse()], ids=["eastwards", "westwards"])
@pytest.mark.parametrize("layer", ["buildings", "bunds"])
def test_one_side_spreads_outwards_only(line, angle, layer):
    layers = {layer: [HALL], "imported_distances": [side(line, sei=30), *others(EAST, NORTH, WEST)]}
    results = study({"scenario": "Z"}, **turned(angle, **layers))
    found = affinity.rotate(zone(results, 3, "Z"), -angle, (0, 0))
    assert (found - STORE).area == approx(60 * 30 + pi * 30 * 21 / 2, rel=1e-4)
    assert (found & box(-99, 1e-6, 99, 99)).area == approx(STORE.area, rel=1e-5)
    assert zone(results, 8, "Z").area == approx(STORE.area)
    assert 29.9999 < distance(results, 3, "Z") <= 30  # so that it is printed as 30.0
    assert not notice(results, "facade-without-distance")


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (Point(0, 0), pi * 400),
        (SOUTH, 60 * 40 + pi * 400),
        (STORE, 2400 + 200 * 20 + pi * 400),
    ],
)
def test_all_round_a_point_a_free_line_and_an_area(shape, area):
    results = study(imported_distances=[side(shape, 5, 10, 20)])
    assert zone(results, 3, "Z").area == approx(area, rel=2e-4)
    phenomenon = only(results.table("phenomena"))
    assert [phenomenon[code] for code in ("sels", "sel", "sei")] == approx([5, 10, 20], abs=1e-3)


@pytest.mark.parametrize(
    "line",
    [
        LineString([(0, -0.6), (60, -0.6)]),
        LineString([(-1.5, 0.4), (61, 0.4)]),
        LineString([(0, 0), (30, 0.05), (60, 0)]),
    ],
    ids=["outside", "inside and too long", "bent"],
)
def test_a_line_that_is_drawn_roughly_is_still_the_facade(line):
    results = study(buildings=[HALL], imported_distances=[side(line, sei=30)])
    found = zone(results, 3, "Z")
    assert (found.geom_type, len(found.geoms), len(found.geoms[0].interiors)) == (
        "MultiPolygon",
        1,
        0,
    )
    assert found.contains(box(1, -29.9, 59, 39.9))
    assert not found.intersects(Point(-5, 10))
    assert " 13" in notice(results, "facade-without-distance")


def test_a_line_round_the_whole_building_and_one_that_misses_it():
    results = study(buildings=[HALL], imported_distances=[side(STORE.exterior, sei=20)])
    assert zone(results, 3, "Z").area == approx(2400 + 200 * 20 + pi * 400, rel=1e-4)
    apart = study(
        buildings=[HALL], imported_distances=[side(affinity.translate(SOUTH, 0, -3), sei=9)]
    )
    assert "Cellule 1" in notice(apart, "facade-missed")


@pytest.mark.parametrize(
    ("sides", "scenario", "burning"),
    [
        (others(SOUTH, NORTH, WEST), "Z", STORE),
        ([], "Incendie cellule 1", STORE),
        ([], "Z", box(0, 0, 100, 40)),
    ],
    ids=["by its other sides", "by its name", "unknown"],
)
def test_on_a_party_wall_the_cell_that_burns_is_found(sides, scenario, burning):
    cells = [HALL, row("Cellule 10", box(60, 0, 100, 40), height=10)]
    results = study(
        buildings=cells, imported_distances=[*sides, side(EAST, 0, 0, 9, scenario=scenario)]
    )
    assert zone(results, 8, scenario).area == approx(burning.area)
    assert zone(results, 3, scenario).contains(Point(65, 44))
    assert bool(notice(results, "facade-ambiguous")) == (burning is not STORE)


def test_a_pipe_along_a_neighbour_s_facade_spreads_both_ways():
    layers = {"buildings": [row("voisin", box(0, -40, 60, -20))], "boundary": site_down_to(-20)}
    results = study(**layers, imported_distances=[side(affinity.translate(SOUTH, 0, -19.5), sei=9)])
    assert zone(results, 3, "Z").area == approx(60 * 18 + pi * 81, rel=1e-4)


@pytest.mark.parametrize("typed", ["non atteint", "Non atteint.", "NA", "n.a.", "–", "-", "0"])
def test_words_for_not_reached(typed):
    results = study(
        imported_distances=[side(Point(0, 0), typed, "< 5", "12,5 m")], boundary=site_down_to(-50)
    )
    phenomenon = only(results.table("phenomena"))
    assert (phenomenon["sel"], phenomenon["sei"]) == approx((5, 12.5), abs=1e-3)
    assert (results.table("phenomena")["missing_zones"].isna().all(), phenomenon["off_site"]) == (
        True,
        False,
    )


def test_an_empty_cell_is_unknown_and_reassures_of_nothing():
    sides = [side(SOUTH, 5, 8, None), side(NORTH, 5, 8, 12), *others(EAST, WEST)]
    results = study(buildings=[HALL], imported_distances=sides, boundary=site_down_to(-20))
    assert results.table("phenomena")["off_site"].isna().all()
    assert only(results.table("phenomena"))["missing_zones"] == "SEI"
    assert zone(results, 3, "Z").contains(zone(results, 5, "Z").buffer(-0.01))
    assert "SEI" in notice(results, "imported-distance-unknown")


@pytest.mark.parametrize(
    ("distances", "code", "values"),
    [
        ((30, 20, 10), "distances-out-of-order", ["SEL (20 m)", "SEI (10 m)"]),
        ((5, None, "NA"), "distances-out-of-order", ["SELS (5 m)", "SEI (0 m)"]),
        ((None, None, None), "distances-missing", ["'Z'"]),
        ((0, 0, "loin"), "not-a-number", ["'loin'"]),
    ],
)
def test_refusals(distances, code, values):
    with refused(code, *values, feature=1):
        site(imported_distances=[side(SOUTH, *distances)])


@pytest.mark.parametrize(
    ("drawn", "header", "keys"),
    [
        (
            {"scenario": ["C1", "C2"], "nom": ["Sud", "Sud"]},
            ["Scénario", "Façade"],
            [["c1", "sud"], ["C2", "Sud"]],
        ),
        ({"scenario": ["C1", "C2"]}, ["Scénario"], [["C1"], ["C2"]]),
        ({"scenario": ["C1", "C2"]}, ["Nom"], [["C1"], ["C2"]]),
        ({"nom": ["a", "b"]}, ["Nom", "Scénario"], [["a", "C1"], ["b", "C2"]]),
    ],
)
def test_values_from_a_workbook(tmp_path, drawn, header, keys):
    lines = [
        {"geometry": affinity.translate(SOUTH, 200 * at)} | {k: v[at] for k, v in drawn.items()}
        for at in (0, 1)
    ]
    book = openpyxl.Workbook()
    book.active.append([*header, "8 kW/m²", "SEL (m)", "SEI", "Source"])
    book.active.append([*keys[0], "non atteint", "–", 30, "Flumilog"])
    book.active.append([*keys[1], None, 12, 20, "Phast"])
    book.save(tmp_path / "distances.xlsx")
    plan = write_site(
        tmp_path / "site.gpkg", distances_importees=lines, batiments=[row("C1", STORE)]
    )
    read = fluxmap.read_site(plan, tmp_path / "distances.xlsx")
    rows = [r for hazard in read.hazards for r in hazard.model.rows]
    found = {r.scenario: (list(r.distances.values()), r.source) for r in rows}
    assert found == {"C1": ([30, 0, 0], "Flumilog"), "C2": ([20, 12, None], "Phast")}
    assert [each.code for each in read.notices if each.level == "warning"] == []


def test_its_place_in_the_grid_the_merged_maps_the_rules_and_the_chains():
    sides = [side(SOUTH, 10, 25, 40, probability="E", kinetics="lente"), *others(EAST, NORTH, WEST)]
    results = study(
        {"rubrique": 1510, "regime": "E"},
        buildings=[
            HALL,
            store(name="tas", geometry=box(0, 45, 20, 60)),
            row("abri", box(0, -9, 9, -5), height=3),
        ],
        imported_distances=sides,
        boundary=site_down_to(-15),
        targets=[row("maison", Point(30, -20), category="dwelling", persons=3, height=5)],
    )
    phenomenon = only(results.table("phenomena"), scenario="Z")
    assert [phenomenon[name] for name in ("gravity", "kinetics", "mmr")] == [
        "important",
        "slow",
        "MMR rang 1",
    ]
    assert results.table("merged_e").area.sum() == approx(zone(results, 3, "Z").area)
    setback = only(results.table("site_rules"), fire="Z", rule="distance")
    assert (setback["distance"], setback["verdict"]) == (15, "reached")
    assert "tas → Z → abri" in set(rows_of(results.table("domino_chains"), scenario="tas")["chain"])
    assert list(rows_of(results.table("domino"), scenario="Z")["target"]) == ["abri"]


def test_the_envelope_gives_only_a_least_distance_where_a_member_has_none(cli, tmp_path):
    layers = {"buildings": [store()], "imported_distances": [side(Point(200, 0), 5, 9, 90)]}
    run = cli(write_site(tmp_path / "site.gpkg", **layers), "--resolution", 4)
    (line,) = (line for line in run.out.splitlines() if line.startswith("envelope"))
    assert line.count("≥") == 2  # at 16 and 20 kW/m²


def vessel(x, y):
    return row("V", Point(x, y), fuel="propane", fuel_mass=3200, burst_pressure=17, height=2)


def test_a_short_side_that_is_forgotten_is_warned_of():
    hall = row("H", box(0, 0, 200, 20), height=10)
    lines = [side(LineString([(0, y), (200, y)]), sei=30) for y in (0, 20)]
    results = study({"resolution": 4}, buildings=[hall], imported_distances=lines)
    assert notice(results, "facade-without-distance")


@pytest.mark.parametrize("drawn", [[STORE], [SOUTH, EAST, NORTH, WEST]], ids=["area", "lines"])
def test_a_stock_with_no_building_reaches_what_it_holds_and_keeps_its_distance(drawn):
    results = study(
        {"resolution": 4, "rubrique": 1530, "regime": "E"},
        imported_distances=[side(shape, 1, 2, 3) for shape in drawn],
        vessels=[vessel(30, 20)],
        boundary=site_down_to(-5),
    )
    assert zone(results, 8, "Z").contains(STORE)
    assert only(results.table("domino"), scenario="Z")["target"] == "V"
    rule = only(results.table("site_rules"), rule="distance")
    assert (rule["verdict"], rule["distance"]) == ("reached", approx(5, abs=0.5))


def test_a_word_of_the_scenario_s_name_does_not_move_the_fire():
    cells = [row("B", STORE, height=10), row("A", box(60, 0, 120, 40), height=10)]
    lines = [side(s, 25, 35, 50, scenario="Incendie à 1,8 m") for s in (SOUTH, EAST, NORTH, WEST)]
    results = study({"resolution": 4}, buildings=cells, imported_distances=lines)
    assert only(results.table("domino"), scenario="Incendie à 1,8 m")["target"] == "A"


@pytest.mark.parametrize(
    ("tab", "code", "names"),
    [("C1", "distances-missing", "'C2'"), ("F", "row-ambiguous", "C1, C2")],
)
def test_one_cell_s_sheet_does_not_fill_another(tmp_path, tab, code, names):
    lines = [row("Sud", line, scenario=name) for name, line in (("C1", SOUTH), ("C2", NORTH))]
    (tmp_path / f"{tab}.csv").write_text("Face;SELS;SEL;SEI\nSud;5;10;15\n")
    path = write_site(tmp_path / "site.gpkg", imported_distances=lines)
    with refused(code, names):
        fluxmap.read_site(path, tmp_path / f"{tab}.csv")
