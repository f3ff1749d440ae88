"""What could mislead in the real QGIS: copies, moves, two sites, changed files, failing servers."""

import shutil

import geopandas as gpd
import pytest
from feature_service import BREAKDOWNS, feature_service
from pytest import approx
from real_qgis import SCRIPTS, is_installed, played, profile_in, write_plan
from shapely import Point, box
from sites import ROOT, SHED_DISTANCES, placed, row, shed, write_site

from fluxmap.cli.main import execute

pytestmark = pytest.mark.slow


def test_nothing_misleads(needs, tmp_path):
    needs(is_installed(), "QGIS, or Xvfb,")
    assert execute(["qgis-plugin", "--profile", str(profile_in(tmp_path))]) == 0
    (tmp_path / "study").mkdir()
    write_site(
        tmp_path / "study" / "a.gpkg",
        buildings=[shed()],
        boundary=[row("a", box(-60, -10, 300, 90))],
    )
    write_site(
        tmp_path / "b.gpkg",
        buildings=[shed(name="barn", geometry=box(500, 0, 536, 30))],
        boundary=[row("b", box(490, -10, 600, 50))],
        settings=[{"key": "target_height", "value": "6"}],
    )
    (tmp_path / "stock.csv").write_text("nom;duree\nshed;30\n")
    topo = {
        "ID": ["BATIMENT0000000001", "BATIMENT0000000002"],
        "USAGE1": "Industriel",
        "HAUTEUR": [9.4, 5.0],
    }
    outlines = [placed(box(560, y, 580, y + 10)) for y in (0, 20)]
    gpd.GeoDataFrame(topo, geometry=outlines, crs=2154).to_file(tmp_path / "BATIMENT.shp")
    write_plan(tmp_path)
    shutil.copy(ROOT / "sample_sites" / "platform.gpkg", tmp_path)
    (tmp_path / "loose").mkdir()
    houses = [
        {"persons": n, "category": "dwelling", "geometry": Point(9, -9 - 5 * n)} for n in (1, 2, 3)
    ]
    land = [row("land", box(-60, -10, 300, 90))]
    for name, rows in (("batiments", [shed()]), ("enjeux", houses), ("limite_site", land)):
        frame = gpd.GeoDataFrame(rows, crs=2154)
        frame.set_geometry(frame.geometry.map(placed)).to_file(tmp_path / "loose" / f"{name}.shp")
    (tmp_path / "dos").mkdir()
    schools = gpd.GeoDataFrame({"nom": ["École"] * 501}, geometry=[Point(0, 0)] * 501, crs=2154)
    schools.to_file(tmp_path / "dos" / "enjeux.shp", encoding="cp850")
    (tmp_path / "dos" / "enjeux.cpg").unlink()
    with feature_service() as (address, asked):
        seen = played(SCRIPTS / "mistakes.py", tmp_path, JOURNEY_WFS=address)
    for judge in (copies_are_the_users, results_move, changed_files_show, sites_stay_apart):
        judge(seen)
    for judge in (pasting_keeps_the_height, words_are_plain, processing_and_the_example_show):
        judge(seen)
    servers_are_read_with_care(seen, asked)
    loose_files_stay_one_site(seen)
    effects_stay_apart(seen)
    assert seen["encoding"] == [False, ["École"]]
    assert seen["decimals"] == 2 * [[2.5, "2.5", 2.5], [2.5, "2,5", 2.5]]


def effects_stay_apart(seen):
    blast, cloud, heat = (" ".join(labels) for labels in seen["legends"])
    assert ["mbar" in each for each in (blast, cloud, heat)] == [True, False, False]
    assert ["kW/m²" in each for each in (blast, cloud, heat)] == [False, False, True]
    assert seen["merged"] == 4
    assert "5. Fuite d'ammoniac – toxique" in seen["exhibits"]


def copies_are_the_users(seen):
    first = seen["first width"]
    assert first == approx(30 + 2 * SHED_DISTANCES[3], abs=0.3)  # from south to north
    groups, tables = seen["order"]
    assert groups == ["a", "fluxmap : résultats"]
    assert not [table for table in tables if table.startswith("site_")]
    is_same_layer, second, of_copy, name = seen["duplicate"]
    assert (is_same_layer, of_copy, "calcul du" in name) == (True, first, True)
    groups, of_renamed, third, of_copy = seen["renamed"]
    assert (groups, of_renamed, of_copy) == (["a", "fluxmap : résultats", "Avant"], second, first)
    assert first + 2 < second < third - 2


def results_move(seen):
    assert seen["saved"][:2] == [False, ""]
    assert seen["at first"].startswith("Vérification")
    assert (seen["moved"], seen["broken"]) == (seen["saved"], [])
    assert seen["runs"] == [
        4,
        4,
    ]  # two that the user kept, that of the project's copy, and the last


def changed_files_show(seen):
    before, after, groups, once_written, verdict = seen["on disk"]
    assert (before, after, once_written) == ("", "Le site a changé depuis ces résultats.", "")
    assert "fluxmap : PÉRIMÉ, à recalculer" in groups
    assert "Rubrique 1532" in verdict


def sites_stay_apart(seen):
    assert seen["other site at first"] == ["", False]
    figures, typed, used, messages = seen["site b"]
    assert (typed, used) == ("6", 6)
    assert [any(name in key for key in figures) for name in ("barn", "shed")] == [True, False]
    assert any("un autre site" in message and "a.gpkg" in message for message in messages)
    figures, width, _ = seen["site a"]
    assert [any(name in key for key in figures) for name in ("barn", "shed")] == [False, True]
    assert width == seen["saved"][3]
    assert (seen["tool follows"], seen["leads to"]) == (False, "a.gpkg|layername=buildings")


def loose_files_stay_one_site(seen):
    changed = "Le site a changé depuis ces résultats."
    assert seen["grown"] == [True, changed]
    assert seen["loose fires"] == ["Incendie : Rétention 1", "Incendie : shed"]
    assert seen["counts"] == [[50, 3], "", [50, 120]]
    assert seen["joined"] == [False, changed]
    assert "deux fois dans le projet" in seen["twins"]


def pasting_keeps_the_height(seen):
    assert sorted(seen["pasted"][0]) == [["Cellule 1", 9.4], ["Cellule 2", 5], ["barn", None]]


def words_are_plain(seen):
    assert seen["headers"] == ["fid", "Nom", "Combustible", "Hauteur (m)"]
    assert "objet 1 " in seen["unnamed"]
    answer, markers, wall = seen["escapes"]
    assert ("au repère 1" in answer, "650" in answer, markers, wall) == (True, False, 1, "Mur M2")
    for fault in (seen["no regime"][0], seen["stored fault"]):
        assert fault.replace("\xa0", " ").startswith("L'option « Régime » est nécessaire")
    assert seen["no regime"][1] == 2  # none, and the one regime of 1532
    assert any("« Importer un plan »" in message for message in seen["plan unused"])


def servers_are_read_with_care(seen, asked):
    assert "refuse la demande (HTTP 403)" in seen["refusing"]
    assert "(HTTP 504)" in seen["failing"]
    assert "3 objets sur 6" in seen["short"]
    assert "Rien n'a été chargé" in seen["cut"]
    assert "6 bâtiments" in seen["busy"]
    assert (seen["slow"], seen["downloads"]) == ("Annulé.", [])
    messages, neighbours = seen["remote unticked"]
    assert ("sur un serveur" in messages[0], neighbours) == (True, [])
    assert "Habitation" in seen["remote ticked"][0][0]
    for mood in BREAKDOWNS:
        assert "a échoué" in seen["remote broken"][mood], mood
    fetched = [q for mood, q in asked if mood == "layer" and q["REQUEST"] == "GetFeature"]
    assert all("BBOX" in query or query.get("COUNT") == "1" for query in fetched)


def processing_and_the_example_show(seen):
    _, renderer, scenarios, parts = seen["processing"]
    assert (renderer, scenarios, parts) == ("categorizedSymbol", ["envelope"], 2)
    clicks, verdict, reach, outdated = seen["example"]
    assert (clicks, "Hangar à paille" in verdict, reach[0], outdated) == (1, True, "35,7 m", "")
    before, *after = seen["all"]
    assert before == ["Enveloppe des scénarios", ["envelope"]]
    assert [(title[:8], shown) for title, shown in after] == [("Tous les", ["all"])] * 2
