"""Counting rates, the grid and parcels, on cases worked out on paper.

The zones are imported rectangles south of the site: SEI is 1,000 m wide and 300 m deep, SEL 100 m
deep, and SELS stays on the site. So SEI has 30 ha, and SEL 10.
"""

import json

import pandas as pd
import pytest
from pytest import approx
from shapely import LineString, MultiPolygon, Point, box
from sites import (
    SHED_DISTANCES,
    names_in,
    notice,
    only,
    reported,
    row,
    rows_of,
    shed,
    site_down_to,
    study,
    write_site,
)

from fluxmap.regulation.risk_grid import cells_with

ZONES = [
    {"scenario": "Z", "threshold": t, "probability": "C", "geometry": box(0, south, 1000, -200)}
    for t, south in ((3, -600), (5, -400), (8, -250))
]
SITE = [row("site", box(-100, -300, 1100, 200))]
IN_SEI, ACROSS = Point(9, -500), LineString([(-500, -500), (1500, -500)])
HECTARE = box(0, -550, 100, -450)


def run(*targets, options=None, **layers):
    layers |= {"targets": list(targets)} if targets else {}
    chosen = {"resolution": 4, "scenario": "shed"} | (options or {})
    return study(chosen, buildings=[shed()], boundary=SITE, imported_zones=ZONES, **layers)


def home(name, geometry, **columns):
    return {
        "cleabs": name,
        "usage_1": "Résidentiel",
        "hauteur": 5.0,
        "geometry": geometry,
        **columns,
    }


@pytest.mark.parametrize(
    ("geometry", "columns", "rate", "persons"),
    [
        (IN_SEI, {"category": "maison"}, 2.5, 2.5),
        (IN_SEI, {"logements": 6}, 2.5, 15),
        (box(0, -609, 10, -599), {"category": "dwelling"}, 2.5, 2.5),  # a tenth of a house
        (box(0, -630, 10, -590), {"dwellings": 10}, 2.5, 7.5),  # a quarter: 3 dwellings
        (ACROSS, {"category": "road", "traffic": 5000}, 0.4, 20),
        (ACROSS.buffer(4, cap_style="flat"), {"category": "trunk_road", "tmja": 5000}, 0.4, 20),
        (ACROSS, {"category": "railway", "traffic": 30}, 0.4, 12),
        (ACROSS, {"category": "waterway", "traffic": 12}, 0.1, 1.2),
        (ACROSS, {"category": "sentier", "traffic": 50}, 2, 1),
        (HECTARE, {"category": "champ"}, 1, 0.01),
        (HECTARE, {"category": "little_used"}, 1, 0.1),
        (HECTARE, {"category": "parking"}, 10, 10),
    ],
)
def test_each_rate(geometry, columns, rate, persons):
    results = run(row("t", geometry, **columns))
    found = only(results.table("head_counts"), target="t")
    assert (found["rate"], found["persons_sei"], found["persons_sel"]) == (rate, approx(persons), 0)
    uncovered = 30 - geometry.intersection(ZONES[0]["geometry"]).area / 1e4
    total = only(results.table("gravity"), scenario="Z")
    assert total["persons_sei"] == approx(persons + uncovered / 100, abs=0.005)
    assert total["persons_sel"] == approx(0.1)


def test_persons_win_and_rates_can_be_changed(cli, tmp_path):
    given, counted = row("a", IN_SEI, persons=7, dwellings=9), row("b", IN_SEI, dwellings=10)
    results = run(given, counted, options={"rates": {"habitation": "2,2", "open_land": 10}})
    assert list(results.table("head_counts")["persons_sei"]) == approx([7, 22, 3])
    assert " 2.2 " in notice(results, "counting-rates")
    layers = {
        "buildings": [shed()],
        "boundary": SITE,
        "imported_zones": ZONES,
        "targets": [counted],
    }
    path = write_site(
        tmp_path / "s.gpkg", settings=[{"key": "ratios", "value": "dwelling=3"}], **layers
    )
    assert '"persons_sei": 30.3' in cli(path, "--json", "--resolution", 4).out


@pytest.mark.parametrize(("dwellings", "expected"), [(3, "important"), (4, "catastrophique")])
def test_four_dwellings_in_sel_are_a_tie_that_takes_the_graver_class(dwellings, expected):
    house = row("flats", Point(18, -23), dwellings=dwellings)
    results = study(
        {"resolution": 2}, buildings=[shed()], boundary=site_down_to(-20), targets=[house]
    )
    found = only(results.table("gravity"), scenario="shed")
    assert (found["persons_sel"], found["class"]) == (2.5 * dwellings, expected)


def test_a_house_that_is_reached_counts_whole_however_it_is_given():
    houses = [box(x, -609, x + 10, -599) for x in (0, 20, 40)]
    given = row("given", houses[0], category="dwelling", persons=4)
    hamlet = row("hamlet", MultiPolygon([*houses, box(0, -700, 10, -690)]), category="dwelling")
    counts = run(given, hamlet).table("head_counts")
    assert list(counts["persons_sei"][:2]) == [4, 7.5]


@pytest.mark.parametrize("threshold", [8, 3])
def test_zones_that_were_not_imported_are_not_said_to_stay(cli, tmp_path, threshold):
    layers = {
        "buildings": [shed()],
        "boundary": SITE,
        "targets": [row("t", Point(0, -900), dwellings=1)],
    }
    layers["imported_zones"] = [each for each in ZONES if each["threshold"] == threshold]
    out = cli(write_site(tmp_path / "s.gpkg", **layers), "--resolution", 4).out
    assert "stay within" not in out
    out += " ".join(json.loads((tmp_path / "s_flux" / "run.json").read_bytes())["conclusions"])
    assert "were not imported, and may leave the site, for: Z." in out
    assert not any(words in out for words in ("stay within", "moderate"))
    assert threshold == 8 or "8 kW/m² stays" not in out


def test_fields_alone_give_no_class():
    assert only(run().table("gravity"), scenario="Z")["class"] == "not assessed"
    assert (
        only(run(row("probe", Point(0, 90))).table("gravity"), scenario="Z")["class"]
        == "not assessed"
    )


def test_bd_topo_and_a_boundary_give_a_class_and_the_counts_to_ask_for():
    buildings = [
        home("flats", box(0, -520, 20, -500), nombre_de_logements=8),
        home("house", box(40, -510, 50, -500), nombre_de_logements=0),
        home("tower", box(60, -530, 90, -500)),
        home("shop", box(100, -520, 120, -500), usage_2="Commercial et services"),
        home("firm", box(140, -520, 160, -500), usage_1="Industriel"),
    ]
    found = only(run(batiment=buildings).table("gravity"), scenario="Z")
    assert found["persons_sei"] == approx(20 + 3 * 2.5 + 0.3)
    assert (found["class"], found["uncounted"]) == ("important", "firm, shop, tower")
    drawn = [
        row("staff", Point(150, -510), persons=40),
        row("own", box(0, -520, 20, -500), persons=9),
    ]
    found = only(run(*drawn, batiment=buildings).table("gravity"), scenario="Z")
    assert (found["persons_sei"], found["uncounted"]) == (approx(49 + 7.5 + 0.3), "shop, tower")


def test_a_count_at_the_far_end_of_a_building_is_spread_over_all_of_it():
    firm = home("firm", box(0, -700, 20, -590), usage_1="Industriel")
    results = run(row("staff", Point(10, -690), persons=44), batiment=[firm])
    found = only(results.table("head_counts"), target="staff")
    assert (found["category"], found["persons_sei"]) == ("third_party", approx(44 * 10 / 110))
    assert list(rows_of(results.table("reached_off_site"), scenario="Z")["target"]) == ["staff"]


def test_a_shop_does_not_stand_for_the_flats_over_it():
    flats = home("flats", box(0, -520, 20, -500), nombre_de_logements=8)
    shop = row("shop", Point(10, -510), category="erp", persons=5)
    counts = run(shop, batiment=[flats]).table("head_counts")
    assert dict(zip(counts["target"][:2], counts["persons_sei"], strict=False)) == {
        "shop": 5,
        "flats": 20,
    }
    named = run(row("block A", Point(10, -510), category="dwelling"), batiment=[flats])
    assert only(named.table("head_counts"), target="block A")["persons_sei"] == 20


@pytest.mark.parametrize("height", [3, 9, 9.1, 30])
@pytest.mark.parametrize(("depth", "persons"), [(10, 12), (30, 12), (60, 6), (120, 3)])
def test_a_dwelling_with_persons_counts_at_least_300_square_metres(height, depth, persons):
    """Only its first metre is in the zone."""
    block = row("t", box(0, -599 - depth, 10, -599), category="dwelling", persons=12, height=height)
    assert only(run(block).table("head_counts"), target="t")["persons_sei"] == approx(persons)


@pytest.mark.parametrize("zero", [{"persons": 0}, {"dwellings": 0}, {"persons": 0, "dwellings": 4}])
def test_a_zero_in_a_dwelling_is_an_empty_cell(zero):
    results = run(row("t", IN_SEI, category="dwelling", **zero))
    counted = only(results.table("head_counts"), scenario="Z", target="t")
    assert counted["persons_sei"] == 2.5 * (zero.get("dwellings") or 1)
    assert names_in(results, "dwelling-count-zero") == ["t"]


def test_a_column_of_that_name_in_an_older_site_does_not_refuse_it():
    results = run(row("r", ACROSS, category="road", trafic="fort", exemple="x"))
    assert reported(results, "not-a-number", "'fort'", name="r", column="trafic")
    assert only(results.table("gravity"), scenario="Z")["uncounted"] == "r"


def test_the_grid_is_the_customary_one():
    cells = {(gravity.key, letter): rank for (gravity, letter), rank in cells_with(()).items()}
    rows = ("désastreux", "catastrophique", "important", "sérieux", "modéré")
    brief = [" ".join(cells[g, p][0] + cells[g, p][-1] for p in "DCBA") for g in rows]
    assert brief == ["N1 N2 N3 N4", "M2 N1 N2 N3", "M1 M2 N1 N2", "re M1 M2 N1", "re re re M1"]
    assert [cells[g, "E"][:11] for g in rows] == [
        "NON partiel",
        *["MMR rang 1"] * 2,
        *["risque moin"] * 2,
    ]


def test_only_phenomena_that_leave_are_placed(cli, tmp_path):
    def store(name, x, y=0, **columns):
        return shed(name=name, geometry=box(x, y, x + 36, y + 30), **columns)

    fires = [store("a", 0, probability="A", cinetique="lente"), store("unclassed", 300)]
    fires += [store("d", 600, probability="D"), store("inside", 900, 80, probability="A")]
    layers = {"buildings": fires, "boundary": [row("s", box(-99, -30, 1200, 200))]}
    layers["targets"] = [row("far", Point(0, -200), category="dwelling")]
    table = study({"resolution": 3}, **layers).table("phenomena")
    assert list(table["mmr"].fillna("")) == ["MMR rang 1", "not assessed", "risque moindre", ""]
    assert list(table["kinetics"]) == ["slow", "fast", "fast", "fast"]
    path = write_site(tmp_path / "s.gpkg", **layers)
    out = cli(path, "--resolution", 3, "--mmr-cells", "modere D=NON rang 1").out
    assert "the worst cell of the MMR grid is at least 'NON rang 1'" in out
    review = (tmp_path / "s_flux" / "review.html").read_text(encoding="utf-8")
    assert "et non «\xa0modéré\xa0», pour\xa0: a, unclassed, d." in review


def test_parcels_with_their_areas_off_site():
    def parcel(name, geometry):
        return {"id": name, "section": "AB", "numero": "1", "contenance": 1, "geometry": geometry}

    cadastre = [parcel("across", box(0, -450, 10, 0)), parcel("far", box(0, -900, 10, -600))]
    results = run(cadastre_91216=cadastre)
    for name in ("Z", "merged_abcd"):
        found = rows_of(results.table("parcels"), scenario=name)
        assert found[["parcel", "intensity"]].to_numpy().tolist() == [
            ["across", "SEI"],
            ["across", "SEL"],
        ]
        assert list(found["area"]) == approx([1500, 1000])
    assert not notice(results, "layers-unused")
    strip = [row("strip", box(17.5, -99, 18.5, 0))]
    table = study(buildings=[shed()], boundary=site_down_to(-20), parcelles=strip).table("parcels")
    expected = [SHED_DISTANCES[3] - 20, SHED_DISTANCES[5] - 20]
    assert list(rows_of(table, scenario="shed")["area"]) == approx(expected, abs=0.05)


def test_layers_named_like_the_context_keep_their_other_roles():
    burning = study({"resolution": 4}, parcelles=[shed()], sections=[row("AB", box(0, 0, 99, 99))])
    assert "shed" in burning.scenarios
    assert reported(burning, "context-layer-unused", layer="sections")


def test_the_real_cadastre(real_data, cli, tmp_path):
    import geopandas as gpd

    source = real_data / "cadastre-91216-parcelles.json"
    parcels = gpd.read_file(source).to_crs(2154).set_index("id").geometry
    centre = parcels.iloc[2000].centroid
    fire = pd.DataFrame({"fuel": ["wood"]})
    layers = {
        "buildings": gpd.GeoDataFrame(fire, geometry=[centre.buffer(15, 2)], crs=2154),
        "boundary": gpd.GeoDataFrame(geometry=[centre.buffer(18)], crs=2154),
    }
    assert cli(write_site(tmp_path / "s.gpkg", **layers), source).code == 0
    table, off_site = (
        gpd.read_file(tmp_path / "s_flux" / "results.gpkg", layer=name).query("scenario == 'all'")
        for name in ("parcels", "off_site")
    )
    areas = parcels.intersection(off_site.geometry.iloc[0]).area
    found = rows_of(table, intensity="SEI").set_index("parcel")["area"]
    assert len(found) > 3
    assert found.to_dict() == approx(areas[areas > 0.01].to_dict())
