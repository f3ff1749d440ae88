"""A site that is edited by clicking on it, in the real QGIS, and what must not go stale."""

import re

import docx
import geopandas as gpd
import numpy as np
import pytest
from feature_service import feature_service
from pytest import approx
from real_qgis import SCRIPTS, is_recent, played, profile_in, write_plan
from shapely import box
from sites import placed, row, shed, wall, write_site

from fluxmap.cli.main import execute

pytestmark = pytest.mark.slow


def test_editing_by_clicks(needs, tmp_path):
    needs(is_recent(), "A recent QGIS in QGIS_PREFIX, or Xvfb,")
    assert execute(["qgis-plugin", "--profile", str(profile_in(tmp_path))]) == 0
    write_inputs(tmp_path)
    with feature_service() as (address, asked):
        seen = played(SCRIPTS / "clicking.py", tmp_path, JOURNEY_WFS=address)
    for judge in (
        *(everything_can_be_drawn, one_undo_serves_the_site, remedies_apply, old_zones_are_grey),
        *(the_file_has_an_age, sites_stay_apart, a_count_changes_no_flux, a_plan_is_picked),
    ):
        judge(seen)
    note = docx.Document(tmp_path / "a_flux" / "note.docx")
    assert "Projet" in [paragraph.text for paragraph in note.paragraphs]  # as the panel said
    assert seen["overseas"][:4] == ["EPSG:2975", 0, "EPSG:2975", approx(1000)]
    assert seen["overseas"][4] == approx(322_200, abs=500)
    assert not [query for _, query in asked if "LAYER" in query]  # the photo was not asked for


def write_inputs(folder):
    land = [row("a", box(-60, -10, 300, 90))]
    write_site(folder / "a.gpkg", buildings=[shed()], boundary=land)
    cells = [shed(), shed(name="barn", geometry=box(150, 0, 170, 20))]
    write_site(folder / "two_cells.gpkg", buildings=cells, boundary=land)
    walls = [wall("w", (0, -4), (36, -4), height=3.0, rei=240.0)]
    settings = [{"key": "flame_sizing", "value": "as-drawn"}]
    write_site(folder / "doubtful.gpkg", buildings=cells, walls=walls, settings=settings)
    # One of unknown use straddles the boundary. The annexe holds nobody, and gets a domino effect.
    topo = {
        "ID": [f"BATIMENT000000000{number}" for number in (1, 2, 3)],
        "USAGE1": ["Indifférencié", "Annexe", "Résidentiel"],
        "HAUTEUR": 6.0,
    }
    outlines = [box(0, -22, 10, -5), box(14, -16, 20, -11), box(24, -30, 34, -20)]
    frame = gpd.GeoDataFrame(topo, geometry=list(map(placed, outlines)), crs=2154)
    frame.to_file(folder / "BATIMENT.shp")
    parcel = {"idu": ["99999000AB0001"], "section": "AB", "numero": "0001", "contenance": 9}
    frame = gpd.GeoDataFrame(parcel, geometry=[placed(box(60, 40, 130, 80))], crs=2154)
    frame.to_file(folder / "PARCELLE.shp")
    write_plan(folder, has_terrace=True)
    write_plan(folder, "revised.dxf", shift=500, has_terrace=True)


def everything_can_be_drawn(seen):
    side, area = map(float, re.findall(r"\d+(?:\.\d)?", seen["measured"].replace(",", ".")))
    assert (side, area) == (approx(41, abs=0.5), approx(810, rel=0.03))  # a pixel is 0.3 m
    assert not seen["covers the map"]
    assert seen["unknown fuel"] == [True, []]
    assert seen["rectangle"] == approx([48 * 24, 2 * (48 + 24), 2.5])
    tanks, vessels, categories, layers = seen["drawn"]
    assert (tanks, vessels) == ([["Bac 1", "gazole", 12.5, 8]], [["propane", 2000, 17]])
    assert categories == [[["hydrant"]], [["engine_road"]], [["engine_stand"]]]
    assert layers == 7


def one_undo_serves_the_site(seen):
    assert seen["undo"] == [
        [[[7]], 0, [[4]]],
        [[[7]], 0, [[3]]],
        [[[7]], 1, [[3]]],
        [[[2.5]], 1, [[3]]],
        [[[2.5]], 1, []],
        [[[7]], 0, [[3]]],
    ]
    assert seen["vertex tool"]
    assert seen["count undone"] == [[], 1]  # the count is gone, and the cell stays moved


def remedies_apply(seen):
    before, after, walls, classes = seen["remedies"]
    assert set(before) - set(after) == {"wall-rating-missing", "probability-missing"}
    assert (walls, classes) == ([["1"]], [[["D"]]] * 3)
    assert seen["remedy undone"] == [[[None]]] * 3
    before, after = seen["other remedies"]
    assert set(before) - set(after) == {"layers-not-loaded", "layers-filtered", "sized-as-drawn"}
    assert seen["boundary tool"]
    justified, messages, renamed = seen["renamed"]
    assert any(message.endswith("Justifié : Vu <b>sur place</b>.") for message in messages)
    assert "probability-missing" not in justified
    assert renamed == justified


def old_zones_are_grey(seen):
    (first, coloured), (second, grey, has_banner), again = seen["grey"]
    assert (first, seen["at once"], second, has_banner) == ("current", False, "stale", True)
    assert grey < coloured / 5  # the cell keeps its own colour
    assert again == ["current", coloured, False]
    fires = ["Incendie : barn", "Incendie : shed"]
    assert seen["transaction"] == ["current", "stale", "current", "stale", fires, "stale"]
    assert seen["first run"]  # with nothing to compare, there is no column to misread
    now, change = (
        float(re.sub("[^0-9.-]", "", text.replace(",", ".").replace("−", "-")))
        for text in seen["after reopening"]
    )
    assert change < -1
    assert now - change == approx(25.7, abs=0.11)


def the_file_has_an_age(seen):
    assert seen["file"] == [
        *("", "draft"),
        *("current", "stale"),  # without the wall, and computed
        *("stale", "draft"),  # with the wall again
        *("current", "stale"),  # with another client
    ]
    assert seen["note"].endswith("a_flux/note.docx")
    assert seen["notices of QGIS"] == []


def sites_stay_apart(seen):
    before, after, banner = seen["other site"]
    assert (before > 500, after, banner) == (True, 0, "")
    assert seen["order"] == ["second", "a", "fluxmap : résultats"]
    assert seen["chosen"] == [True, approx(120, abs=1)]


def a_count_changes_no_flux(seen):
    before, verdict, after, stored = seen["counted"]
    assert (after, stored) == (before, [[12]])
    assert f"{len(before)} enjeux sont atteints" in verdict
    assert all(name.replace("\xa0", " ") in verdict for name, _ in before)
    assert len(before) == seen["outlines"] == 3
    assert max(seen["public fills"]) < 0.6
    assert not seen["parcel burns"]


def a_plan_is_picked(seen):
    assert seen["roles"] == [None, False, True]
    assert seen["escape"]
    assert seen["bad point"] == [False, 2, True, 2]
    x, y = seen["origin"]
    halls = np.array([[x + 20, y + 30, 30, 40], [x + 20, y + 70, 30, 40]])
    names = [["Hall A"], ["Hall B"]]
    assert seen["imported"] == [names, approx_rows(halls)]
    # One point does not check the plan's unit, and that warning outlasts the import.
    assert "drawing-unit-doubtful" in seen["import warnings"]
    assert seen["revised"] == [
        names,
        approx_rows(halls + np.array([[0] * 4, [0, 5, 0, 0]])),
        "stale",
    ]
    assert "drawing-unit-doubtful" in seen["warnings of the revision"]
    assert seen["revision undone"] == approx_rows(halls)
    assert seen["import undone"] == [[], "stale"]


def approx_rows(rows):
    return [approx(list(each), abs=1e-3) for each in rows]
