"""Overpressure and toxic effects: read as typed, and kept apart from heat."""

from math import pi

import pytest
from pytest import approx
from shapely import Point, box
from sites import STORE, local, only, row, rows_of, site, site_down_to, store, study, write_site

import fluxmap

COARSE = {"resolution": 4}
HOUSE = row("house", box(144, -122, 156, -110), category="dwelling", height=6)


def given(effect, sei=200, sel=140, sels=110, **columns):
    distances = {"sei": sei, "sel": sel, "sels": sels, "source": "Phast"}
    return {"geometry": Point(150, 20), "scenario": "X", "effect": effect, **distances, **columns}


def rings(*thresholds, **columns):
    radii = zip(thresholds, (100, 60, 40), strict=True)
    return [
        {"geometry": Point(0, 0).buffer(r, 64), "threshold": t, "scenario": "X", **columns}
        for t, r in radii
    ]


def names(results):
    return list(results.table("phenomena")["scenario"])


def test_a_toxic_cloud_has_its_own_map_and_gravity_and_sets_nothing_off():
    layers = {"buildings": [store()], "boundary": site_down_to(-100), "targets": [HOUSE]}
    options = COARSE | {"rubrique": 1510, "regime": "E"}
    heat, both = (
        study(options, **layers, **more)
        for more in ({}, {"imported_distances": [given("toxique")]})
    )
    for table in ("merged_abcd", "site_rules", "siting", "domino"):
        assert both.table(table).equals(heat.table(table)), table
    for table in ("zones", "distances", "target_flux", "gravity"):
        old, new = (
            rows_of(r.table(table), scenario="envelope").reset_index(drop=True)
            for r in (heat, both)
        )
        assert new.equals(old), table
    bands = both.table("merged_toxic_abcd").set_index("intensity")["area"]
    expected = {"SEI": 200**2 - 140**2, "SEL": 140**2 - 110**2, "SELS": 110**2}
    assert (bands / pi).to_dict() == approx(expected, rel=1e-3)
    gravity = only(both.table("gravity"), scenario="X:toxic")
    # The house, and the 2.1 ha of fields that SEL covers off site.
    assert (gravity["persons_sel"], gravity["class"]) == (
        approx(2.5 + 0.02, abs=0.005),
        "important",
    )


@pytest.mark.parametrize(("glass", "radius"), [(None, 260), (300, 300)])
def test_a_blast_breaks_glass_and_strikes_within_200_mbar(glass, radius):
    sheds = [
        row("near", box(180, 15, 190, 25), height=4),
        row("far", box(195, 15, 205, 25), height=4),
    ]
    blast = given("surpression", 130, 55, 40, probability="E", bris_de_vitres=glass)
    results = study(COARSE, buildings=sheds, imported_distances=[blast])
    assert results.scenarios == ["X:overpressure"]
    bands = results.table("merged_overpressure_e")
    assert list(bands["intensity"]) == ["glass", "SEI", "SEL", "SELS"]
    assert bands.area.sum() == approx(pi * radius**2, rel=1e-3)
    assert list(results.table("domino")["target"]) == ["near"]
    assert set(results.zones["unit"]) == {"mbar"}


def test_broken_glass_alone_is_no_gravity_but_the_verdict_names_it():
    layers = {
        "boundary": [row("s", box(0, -130, 300, 170))],
        "targets": [HOUSE | {"geometry": Point(150, -140)}],
    }
    results = study(COARSE, imported_distances=[given("surpression", 100, 50, 30)], **layers)
    assert not only(results.table("phenomena"))["off_site"]
    first = results._result.verdict[0]
    assert (first.tone, "20\xa0mbar" in first.text.en) == ("doubt", True)


def test_one_scenario_is_a_phenomenon_for_each_effect_and_they_share_its_class():
    rows = [
        given(None, probability="D"),
        given("Effets de surpression"),
        given("toxic", probability="E", probability_basis="two valves"),
    ]
    table = study(COARSE, imported_distances=rows).table("phenomena")
    assert list(table["scenario"]) == ["X", "X:overpressure", "X:toxic"]
    assert list(table["probability"]) == ["D", "D", "E"]


@pytest.mark.parametrize(
    ("zones", "name", "thresholds"),
    [
        (rings("50 mbar", "14 kPa", "0,2 bar"), "X:overpressure", [20, 50, 140, 200]),
        (rings(50, 140, 300, effet="surpression"), "X:overpressure", [20, 50, 140, 300]),
        (rings("SEI", "SEL", "SELS", type_effet="Toxique"), "X:toxic", [1, 2, 3]),
        (rings(3, 5, 8, effet="Effets létaux"), "X", [3, 5, 8]),
        (rings(3, 8, "50 kW/m²"), "X", [3, 8, 50]),
    ],
)
def test_the_thresholds_of_zones(zones, name, thresholds):
    found = rows_of(study(COARSE, imported_zones=zones).zones, scenario=name)
    assert list(found["threshold"]) == thresholds
    assert found.area.max() == approx(pi * (200 if 20 in thresholds else 100) ** 2, rel=1e-3)


@pytest.mark.parametrize(
    ("layers", "code"),
    [
        ({"imported_zones": rings(50, 140, 200)}, "threshold-ambiguous"),
        ({"imported_zones": rings(3, 5, 8, effect="toxic")}, "threshold-not-intensity"),
        ({"imported_zones": rings("3 kW/m²", 140, 200, effect="surpression")}, "unit-unknown"),
        ({"imported_zones": rings("50 mbar", 5, 8, effect="thermique")}, "unit-unknown"),
        ({"imported_distances": [given("projection")]}, "choice-unknown"),
        ({"imported_distances": [given("thermique et surpression")]}, "choice-unknown"),
        ({"imported_distances": [given(None, glass=400)]}, "effect-missing"),
        ({"imported_distances": [given("surpression", glass=150)]}, "distances-out-of-order"),
    ],
)
def test_what_could_be_taken_for_another_effect_is_refused(layers, code):
    with pytest.raises(fluxmap.InputError) as refusal:
        site(**layers)
    assert {each["code"] for each in refusal.value.details()} == {code}


@pytest.mark.parametrize(
    "sheet",
    [
        "Scénario;Effet;SELS;SEL;SEI\nX;thermique;10;20;30\nX;surpression;40;55;130\n",
        "Scénario;Effet;SELS;SEL;SEI\nX;surpression;40;55;130\nX;;10;20;30\n",
    ],
)
def test_a_sheet_gives_several_effects_to_one_drawn_point(tmp_path, sheet):
    path = write_site(
        tmp_path / "site.gpkg", imported_distances=[{"geometry": Point(0, 0), "scenario": "X"}]
    )
    (tmp_path / "effets.csv").write_text(sheet, encoding="utf-8")
    table = fluxmap.compute(fluxmap.read_site(path, tmp_path / "effets.csv"), **COARSE).table(
        "phenomena"
    )
    assert table.set_index("scenario")["sei"].to_dict() == approx(
        {"X": 30, "X:overpressure": 130}, abs=0.01
    )


def test_headers_in_mbar_and_a_row_that_names_its_building(tmp_path):
    path = write_site(tmp_path / "site.gpkg", buildings=[row("Silo", STORE, height=20)])
    (tmp_path / "effets.csv").write_text(
        "Ouvrage;200 mbar;140 mbar;50 mbar;20 mbar\nSilo;0;10;50;90\n"
    )
    results = fluxmap.compute(fluxmap.read_site(path, tmp_path / "effets.csv"), **COARSE)
    assert names(results) == ["Silo:overpressure"]
    assert local(results.zones.geometry.iloc[0]).bounds == approx((-90, -90, 150, 130), abs=0.01)


def test_a_cloud_of_several_kilometres_is_mapped():
    results = study(imported_distances=[given("toxic", 8000, 3000, 2000)])
    assert only(results.table("phenomena"))["sei"] == approx(8000, abs=0.01)
