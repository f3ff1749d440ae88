"""Gas vessels, and sites where nothing burns."""

import json

import docx
import numpy as np
import pytest
from pytest import approx
from shapely import LineString, Point, box
from sites import (
    STORE,
    distance,
    names_in,
    only,
    refused,
    row,
    rows_of,
    site,
    site_down_to,
    store,
    study,
    wall,
    write_site,
    zone,
)
from terrains import write_terrain

PROPANE = {"fuel": "propane", "fuel_mass": 3200, "burst_pressure": 17}
REACH = [100.86, 77.18, 51.73]  # m, from the scene `gases_bleve`


def roberts_dose(away, height):
    diameter, seconds = 5.8 * 3200 ** (1 / 3), 0.45 * 3200 ** (1 / 3)
    power = 1000 * 0.27 * 1.7**0.32 * 3200 * 46.3 / (np.pi * diameter**2 * seconds)
    slant = np.hypot(away, 0.75 * diameter - height)
    tau = 2.02 * (0.7 * 1665 * (slant - diameter / 2)) ** -0.09
    return (power * tau * (diameter / 2 / slant) ** 2) ** (4 / 3) * seconds


def vessel(geometry=None, **columns):
    return row("V", geometry or Point(0, 0), **PROPANE | columns)


@pytest.mark.parametrize(
    ("layer", "drawn"),
    [
        ("capacites", vessel(box(-3, -1, 3, 1))),
        (
            "citernes",
            row("V", Point(0, 0), produit="GPL", masse="3,2 t", pression_d_eclatement="1,7 MPa"),
        ),
        ("citernes", row("V", Point(0, 0), produit="GPL", masse=3200, pression_de_rupture=17)),
        ("gaz", vessel()),
    ],
)
def test_a_vessel_gives_its_bleve_from_its_centre_and_no_pool_fire(layer, drawn):
    results = study(**{layer: [drawn]})
    assert [distance(results, dose, "V:bleve") for dose in (600, 1000, 1800)] == approx(
        REACH, abs=0.02
    )
    assert results.fires.empty
    bleve = only(results.table("bleves"))
    assert [bleve[name] for name in ("diameter", "duration", "emissive_power")] == approx(
        [85.5, 6.63, 311.5], rel=1e-3
    )


@pytest.mark.parametrize("layer", ["citernes", "capacites"])
def test_an_older_site_s_tanks_under_those_names_still_burn(layer):
    read = site(**{layer: [row("T", Point(0, 0), fuel="gazole", diameter=10, height=8)]})
    assert [hazard.model.kind for hazard in read.hazards] == ["tank"]


@pytest.mark.parametrize(
    ("layer", "columns", "code", "column", "values"),
    [
        ("vessels", {"burst_pressure": None}, "vessel-incomplete", "burst_pressure", []),
        ("citernes", {"burst_pressure": None}, "vessel-incomplete", "burst_pressure", []),
        ("vessels", {"burst_pressure": 0.5}, "out-of-range", "burst_pressure", ["1 bar"]),
        ("vessels", {"fuel": "wood"}, "vessel-of-solid", "fuel", []),
        ("vessels", {"geometry": LineString([(0, 0), (9, 0)])}, "area-needed", None, []),
    ],
)
def test_refusals(layer, columns, code, column, values):
    drawn = {name: value for name, value in (vessel() | columns).items() if value is not None}
    with refused(code, *values, layer=layer, name="V", column=column):
        site(**{layer: [drawn]})


def test_a_tank_of_gas_with_a_burst_pressure_is_a_vessel():
    diesel = row("T", Point(200, 0), fuel="diesel", diameter=10, height=8)
    results = study({"resolution": 4}, tanks=[diesel, vessel(diameter=3, height=3)])
    assert list(results.table("phenomena")["scenario"]) == ["T", "V:bleve"]
    assert distance(results, 600, "V:bleve") == approx(REACH[0], abs=0.02)
    assert names_in(results, "tank-is-vessel") == ["V"]


@pytest.mark.parametrize(
    ("fuel", "pressure", "code"),
    [
        ("propane", None, "gas-in-tank"),
        ("diesel", 17, "burst-pressure-not-on-vessel"),
        ("pentane", None, None),
    ],
)
def test_a_tank_that_is_no_vessel_keeps_its_pool_fire(fuel, pressure, code):
    pentane = {
        "name": "pentane",
        "burning_rate": 0.1,
        "heat_of_combustion": 45,
        "vapour_density": 3,
    }
    tank = vessel(fuel=fuel, burst_pressure=pressure, diameter=3, height=3)
    read = site(tanks=[tank], fuels=[pentane])
    assert [fire.name for fire in read.fires] == ["V"]
    assert [each.code for each in read.notices if each.is_open] == ([code] if code else [])


@pytest.mark.parametrize("sizing", ["common", "published"])
def test_a_sphere_s_zones_follow_the_terrain_unless_they_are_as_published(tmp_path, sizing):
    def level(x, y):
        return 100 + 0.2 * y

    options = {"dem": write_terrain(tmp_path / "t.tif", level), "flame_sizing": sizing}
    school = row("school", box(-5, 104, 5, 120), category="erp", height=4)
    results = study(options, vessels=[vessel()], targets=[school])
    slope, head = (0.2, 1.8) if sizing == "common" else (0, 0)
    away = np.arange(-200, 200, 0.01)
    inside = away[roberts_dose(np.abs(away), head + slope * away) >= 600]
    crossing = zone(results, 600, "V:bleve").intersection(LineString([(0, -300), (0, 300)]))
    assert crossing.bounds[1::2] == approx((inside.min(), inside.max()), abs=0.05)
    found = only(results.target_flux, scenario="V:bleve")
    assert found["dose"] == approx(roberts_dose(104, 4 + slope * 104), rel=2e-3)


def test_a_vessel_drawn_as_a_point_is_as_tall_as_its_sphere_of_gas():
    """3.2 t make a sphere of 2.3 m, which a 4 m wall hides."""
    layers = {"buildings": [store()], "walls": [wall("w", (72, 0), (72, 40), height=4)]}
    hits = [
        len(
            rows_of(
                study(vessels=[vessel(Point(74, 20), **told)], **layers).table("domino"),
                scenario="A",
            )
        )
        for told in ({}, {"height": 9})
    ]
    assert hits == [0, 1]


def test_a_chain_goes_through_the_bleve_which_no_wall_hides():
    results = study(
        {"resolution": 2},
        buildings=[store(), row("abri", box(105, 15, 115, 25), height=4)],
        vessels=[vessel(Point(70, 20), probability="E")],
        walls=[wall("w", (90, -50), (90, 90), height=20)],
    )
    chains = rows_of(results.table("domino_chains"), scenario="A")
    assert list(chains["chain"]) == ["A → V", "A → V:bleve → abri"]
    assert only(results.table("domino"), scenario="A")["kind"] == "vessel"
    assert set(rows_of(results.table("domino"), scenario="V:bleve")["target"]) == {"A", "abri"}
    assert results.table("merged_e").area.sum() == approx(3.1416 * REACH[0] ** 2, rel=1e-3)


SIDE = {"scenario": "Z", "sels": 0, "sel": 20, "sei": 30, "source": "Outil <X> & Cie"}
WITHOUT_FIRE = {
    "a vessel": {"vessels": [vessel()]},
    "distances": {
        "buildings": [row("A", STORE)],
        "imported_distances": [SIDE | {"geometry": LineString([(0, 0), (60, 0)])}],
    },
    "nothing reached": {
        "imported_distances": [SIDE | {"sel": 0, "sei": 0, "geometry": Point(0, 0)}]
    },
    "zones": {
        "imported_zones": [{"scenario": "Z", "threshold": 3, "geometry": box(-30, -30, 30, 30)}]
    },
    "both": {"vessels": [vessel()], "imported_distances": [SIDE | {"geometry": Point(50, 0)}]},
}


@pytest.mark.parametrize("kind", WITHOUT_FIRE)
@pytest.mark.slow
def test_a_site_where_nothing_burns_has_its_whole_file(cli, tmp_path, kind):
    around = {
        "boundary": site_down_to(-15),
        "targets": [row("maison", Point(10, -25), category="dwelling", persons=3, height=5)],
        "walls": [wall("w", (0, -10), (60, -10), height=3)],
        "sections": [row("S", LineString([(10, 50), (10, -50)]))],
    }
    path = write_site(tmp_path / "site.gpkg", **WITHOUT_FIRE[kind], **around)
    done = cli(
        path, "--report", "--json", "--lang", "en", "--rubrique", 1510, "--regime", "E", "--spread"
    )
    assert done.code == 0, done.err
    leaves = [each["off_site"] for each in json.loads(done.out)["phenomena"]]
    assert leaves == [kind != "nothing reached"] * len(leaves)
    text = "\n".join(
        each.text for each in docx.Document(tmp_path / "site_flux" / "note.docx").paragraphs
    )
    assert ("Outil <X> & Cie" in text, "No floors and no screens" in text) == (
        kind in ("distances", "nothing reached", "both"),
    ) * 2
    assert text.lower().count("missiles are not computed") == (kind in ("a vessel", "both"))
    assert "solid-flame" not in text
    assert cli("check", path).code == 0
    assert "no wall changes" in cli("size-wall", path, "--wall", "w", "--keep", 5).err
