"""Four first-day jobs in the real QGIS, in French, at 1366 × 768, by mouse and keyboard."""

import json

import docx
import geopandas as gpd
import pytest
from feature_service import feature_service
from pytest import approx
from real_qgis import SCRIPTS, is_recent, played, profile_in, write_plan
from shapely import LineString, box
from sites import placed, shed, site_down_to, write_site

import fluxmap
from fluxmap.cli.main import execute

pytestmark = pytest.mark.slow

CLICK_GOALS = {"drawing": 50, "bd topo": 25, "plan": 30}
PIXEL = 0.4  # m: how well a click places a point


def test_the_four_jobs(needs, tmp_path):
    needs(is_recent(), "A recent QGIS in QGIS_PREFIX, or Xvfb,")
    assert execute(["qgis-plugin", "--profile", str(profile_in(tmp_path))]) == 0
    write_plan(tmp_path)
    write_site(
        tmp_path / "hangar.gpkg",
        buildings=[shed(height=8.0, duration=110)],
        boundary=site_down_to(-15),
        settings=[{"key": "rubrique", "value": "2714 D"}],
    )
    with feature_service() as (address, asked):
        seen = played(SCRIPTS / "jobs.py", tmp_path, JOURNEY_WFS=address)
    for (job, goal), name in zip(CLICK_GOALS.items(), ("dessin", "bourg", "projet"), strict=True):
        assert seen[job]["clicks"] <= goal, job
        assert (seen[job]["unsaved"], seen[job]["outdated"]) == ([], ""), job
        assert "Rubrique 1510 (enregistrement)" in seen[job]["verdict"]
        options = json.loads((tmp_path / f"{name}_flux" / "run.json").read_bytes())["options"]
        assert (options["client"], options["author"]) == ("Scierie <Est>", "Bureau d'études")
        note = docx.Document(tmp_path / f"{name}_flux" / "note.docx")
        assert "Projet" not in [paragraph.text for paragraph in note.paragraphs], job
        assert seen[job]["file"] == "current", job
    assert seen["first layers"] == ["Bâtiments"]
    assert seen["docks"][0] >= 240
    judge_the_drawing(seen, tmp_path)
    judge_the_download(seen, tmp_path, asked)
    judge_what_followed(seen)
    judge_the_plan(seen, tmp_path)
    judge_the_advice(seen["advice"])


def judge_the_drawing(seen, folder):
    site = fluxmap.read_site(folder / "dessin.gpkg")
    first, second = site.fires
    assert [(f.name, f.fuel.name.fr, f.height) for f in site.fires] == [
        ("Cellule 1", "paille", 8),
        ("Cellule 2", "paille", 6),
    ]
    assert (first.duration, second.fuel_mass, site.walls[0].rei) == (110, 70_000, 120)
    assert first.footprint.hausdorff_distance(placed(box(0, 0, 36, 30))) < PIXEL
    assert first.footprint.intersection(second.footprint).length == approx(30, abs=PIXEL)  # snapped
    assert site.walls[0].height == fluxmap.size_wall(site, "Mur 1", 5).height
    assert "--spread" not in seen["sized"]
    assert [name for name, _ in seen["before the wall"]] == ["Rue Basse", "Maison"]


def judge_the_download(seen, folder, asked):
    assert seen["address"] == ["EPSG:2154", approx(40, abs=1), approx(15, abs=1)]
    assert {query["LAYER"] for _, query in asked if "LAYER" in query} == {
        "ORTHOIMAGERY.ORTHOPHOTOS"
    }
    # The server counts one that is outside the window.
    assert "6 bâtiments et 4 parcelles" in seen["downloaded"]
    assert "ne propose pas\xa0: erp" in seen["downloaded"]
    pages = [query for _, query in asked if "STARTINDEX" in query]
    assert {query["SORTBY"] for query in pages} == {"cleabs", "idu"}
    assert all("BBOX" in query for query in pages)
    assert seen["burning"] == [["Cellule 1", "bois", 9.4], ["Cellule 2", "bois", 7.2]]
    # The study runs again from its files, with the server gone.
    (download,) = folder.glob("bourg_ign_20??-??-??.gpkg")
    site = fluxmap.read_site(folder / "bourg.gpkg", download)
    assert site.boundary.equals(placed(box(-40, -10, 120, 70)))
    assert sorted(site.targets["category"]) == ["dwelling"] * 4 + ["road"]


def judge_what_followed(seen):
    on_map, in_table = seen["labels"]
    assert [label.split(" · ")[1] for label in on_map] == in_table
    assert sorted(label.split(" · ")[0] for label in on_map) == ["V1", "V3"]
    assert [reading.split("\n")[1] for reading in in_table] == ["Cellule 1 – propagation"] * 2
    assert seen["zoomed"] == approx([14, -25])

    # The count goes to the site, and the road is still one neighbour.
    assert (seen["edited by a message"], seen["edited by a count"]) == ([], ["Enjeux (surfaces)"])
    stored, neighbours, messages = seen["counted"]
    assert (stored, neighbours) == ([["road", 1200]], seen["bd topo"]["neighbours"])
    lacking = [m for m in seen["bd topo"]["messages"] if "effectif" in m and "Tilleuls" in m]
    assert len(lacking) == 1
    assert lacking[0] not in messages

    assert seen["justified at first"].endswith(
        "Justifié : Voie sans issue, qui ne dessert que le site."
    )
    assert seen["justification gone"] == [[], []]
    assert seen["file after edits"] == "stale"

    assert seen["facade wall"] == [[[9.4, "1"]], 36]
    assert seen["imported"] == [["Flumilog est", 0, 5, 12.5]]
    figures, former_zones = seen["compared"]
    assert figures["Incendie : Cellule 1 / 5 kW/m² hors site"] == ["non atteint", "−15,7 m"]
    assert any(key.startswith("Modifications des données / Mur 1 : ajout") for key in figures)
    assert former_zones == 5
    assert seen["sections"] == [["Coupe 1"]]
    assert seen["one parcel"] == [84 * 80]


def judge_the_plan(seen, folder):
    assert "centimètres" in seen["preview"]
    halls = gpd.read_file(folder / "projet.gpkg", layer="buildings")
    assert halls[["name", "fuel", "height"]].values.tolist() == [
        ["Hall A", "bois", 8],
        ["Hall B", "carton", 7],
    ]
    # The clicks missed by three pixels, and were snapped.
    assert halls.geometry[0].hausdorff_distance(placed(box(30, 100, 70, 130))) < 1e-3
    (wall,) = gpd.read_file(folder / "projet.gpkg", layer="walls").itertuples()
    assert (wall.height, wall.rei) == (9, 120)
    assert wall.geometry.hausdorff_distance(placed(LineString([(30, 99), (30, 131)]))) < 1e-3


def judge_the_advice(seen):
    assert "À examiner" in seen["before"]
    assert seen["marks"] == 2  # the allowed ground, and the move
    assert seen["wall"][0] <= 5
    for remedy in ("wall", "height", "setback"):
        assert "sont respectées" in seen[remedy][1], remedy
    ((height, rei),) = seen["wall"][2]
    assert (height > 2, rei, seen["wall"][3:]) == (True, 120, [8, 0])
    assert (seen["height"][2], seen["height"][3] < 8) == ([], True)
    assert seen["setback"][2:] == [[], 8, approx(5, abs=0.15)]  # the rule's 20 m
