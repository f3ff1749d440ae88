"""The results in a real QGIS, through its own Python."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from real_qgis import TODAY, environment_in, is_installed
from sites import shed, write_site

from fluxmap.outputs import legend
from fluxmap.regulation.thresholds import FLUX
from fluxmap.study.result import TABLES

PYTHON = TODAY / "bin" / "python3"
COLOURS = [FLUX.colours[threshold] for threshold in (3, 5, 8, 16, 20)]

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def qgis(needs, tmp_path_factory):
    needs(is_installed(), "QGIS")
    environment = environment_in(tmp_path_factory.mktemp("qgis")) | {
        "PYTHONPATH": str(TODAY / "share" / "qgis" / "python"),
        "QGIS_PREFIX_PATH": str(TODAY),
    }

    def describe(*arguments):
        command = [PYTHON, Path(__file__).with_name("in_qgis.py"), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return describe


def test_each_layer_opens_with_its_style(qgis, awkward_study, tmp_path):
    layers = qgis(shutil.copy(awkward_study / "results.gpkg", tmp_path))
    for name, table in TABLES.items():
        assert layers[name]["valid"]
        assert {key: layers[name]["aliases"][key] for key in table.columns} == {
            key: column.label.fr for key, column in table.columns.items()
        }
    assert [colour for _, colour in layers["zones"]["legend"]] == COLOURS + COLOURS[:3]
    assert "effets irréversibles" in layers["zones"]["legend"][0][0]
    assert [colour for _, colour in layers["merged_e"]["legend"]] == COLOURS[:3]
    assert layers["fires"]["legend"][0][1] == legend.FIRE.fill


def test_the_project_still_renders_its_zones_after_a_move(
    qgis, awkward_study, awkward_names, tmp_path
):
    moved = shutil.copytree(awkward_study, tmp_path / "dossier déplacé")
    hidden = awkward_study.rename(awkward_study.with_name("elsewhere"))
    try:
        project = qgis(moved / "project.qgz", tmp_path / "map.png")
    finally:
        hidden.rename(awkward_study)
    assert project["crs"] == "EPSG:2154"
    assert f"Incendie\xa0: {awkward_names[3]}" in project["groups"]
    assert [
        layer["name"]
        for layer in project["layers"]
        if not layer["valid"] or layer.get("features") == 0
    ] == []
    assert {layer["renderer"] for layer in project["layers"] if "features" not in layer} == {
        "singlebandpseudocolor"
    }
    assert {
        layer["features"] for layer in project["layers"] if layer["name"] == "Zones d'effets"
    } == {3, 5}
    pixels = imread(tmp_path / "map.png")[..., :3] * 255
    for colour in COLOURS:
        on_white = 255 - legend.ZONE_OPACITY * (255 - np.array(list(bytes.fromhex(colour[1:]))))
        assert (np.abs(pixels - on_white).max(axis=2) < 3).sum() > 500, colour


def test_written_back_layers_are_styled(qgis, cli, tmp_path):
    site = write_site(tmp_path / "site.gpkg", buildings=[shed()])
    assert cli(site, "--write-back").code == 0
    zones = qgis(site)["flux_zones"]
    assert (zones["features"], [colour for _, colour in zones["legend"]]) == (15, COLOURS)


def test_an_empty_site_has_its_forms(qgis, cli, tmp_path):
    cli("init", tmp_path / "site.gpkg")
    buildings = qgis(tmp_path / "site.gpkg")["buildings"]
    assert {"omega2": "omega2"} in buildings["choices"]["method"]
    assert [*map(list, buildings["choices"]["open_air"])] == [["(vide)"], ["oui"], ["non"]]
    assert "fuel" in buildings["free_text"]
    assert buildings["aliases"]["burning_rate"] == "Taux de combustion (kg/m²/s)"
    assert "fuel" in buildings["tabs"][0]
    assert "flame_height" in buildings["tabs"][1]
    assert buildings["typed"] == [2.5, 2.5, None, 0, 0.0155, 2_500_000]


def test_the_print_layout_has_a_page_per_map_then_the_tables(qgis, awkward_study, tmp_path):
    copy = shutil.copytree(awkward_study, tmp_path / "copy")
    project = qgis(copy / "project.qgz", tmp_path / "map.png")
    assert project["pages"] - 2 == len(project["groups"]) == len(project["printed"])
    phenomena, grid = project["tables"]
    assert [line[:2] for line in phenomena[:2]] == [
        ["N°", "Scénario"],
        ["1", "</script><img src=x>"],
    ]
    assert grid[3][4].startswith("NON rang 1\n1.\xa0</script><img src=x>")
    assert project["north arrows"] == len(project["printed"])
    assert all(title.startswith("Projet") for title in project["titles"])  # it has open warnings
    assert max(project["legend edges"]) < 297  # mm
    assert project["printed"]["0"][1] == ["\"scenario\" IN ('envelope')"]
    assert all(scale % 25 == 0 for scale, _ in project["printed"].values())
