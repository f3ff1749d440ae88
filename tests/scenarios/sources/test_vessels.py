"""Gas vessels, and sites where nothing burns."""

import json

import docx
import pytest
from pytest import approx
from shapely import LineString, Point, box
from sites import (
    STORE,
    distance,
    notice,
    only,
    row,
    rows_of,
    site,
    site_down_to,
    store,
    study,
    wall,
    write_site,
)

import fluxmap

PROPANE = {"fuel": "propane", "fuel_mass": 3200, "burst_pressure": 17}
REACH = [99.72, 75.69, 49.48]  # m, from the scene `gases_bleve`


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
    ("layer", "columns", "words"),
    [
        ("vessels", {"burst_pressure": None}, "needs 'burst_pressure', which has no default"),
        ("citernes", {"burst_pressure": None}, "needs 'burst_pressure'"),
        ("vessels", {"burst_pressure": 0.5}, "It is absolute"),
        ("vessels", {"fuel": "wood"}, "is a solid"),
        ("vessels", {"geometry": LineString([(0, 0), (9, 0)])}, "open line"),
    ],
)
def test_refusals(layer, columns, words):
    drawn = {name: value for name, value in (vessel() | columns).items() if value is not None}
    with pytest.raises(fluxmap.InputError, match=words):
        site(**{layer: [drawn]})


def test_gas_that_is_entered_as_a_tank_is_warned_of():
    read = site(tanks=[vessel(diameter=3, height=3)])
    assert notice(read, "gas-in-tank")
    assert notice(read, "burst-pressure-not-on-vessel")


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
