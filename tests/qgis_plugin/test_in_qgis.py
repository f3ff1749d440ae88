"""A first hour in the system's QGIS, the oldest that we claim, and Processing in today's."""

import json
import os
import re
import shutil
import subprocess

import geopandas as gpd
import pytest
from matplotlib.image import imread
from pytest import approx
from real_qgis import SCRIPTS, SYSTEM, TODAY, environment_in, is_installed, played, profile_in
from sites import ROOT, SHED_DISTANCES, faulty_site, shed, shed_flux, write_site

import fluxmap
from fluxmap.cli.main import execute
from fluxmap.outputs import legend

pytestmark = pytest.mark.slow

ALL = "Tous les foyers à la fois"


@pytest.fixture(scope="module")
def folder(needs, tmp_path_factory):
    needs(is_installed(SYSTEM), "QGIS, or Xvfb,")
    return tmp_path_factory.mktemp("qgis")


def test_a_new_users_first_hour(folder):
    """With FLUXMAP_WHEELS, as in CI, it starts from the zip. Otherwise it uses this Python."""
    if wheels := os.environ.get("FLUXMAP_WHEELS"):
        assert execute(["qgis-plugin", "--zip", str(folder / "plugin.zip")]) == 0
        archive = {"JOURNEY_ZIP": str(folder / "plugin.zip"), "JOURNEY_WHEELS": wheels}
        seen = played(SCRIPTS / "journey.py", folder, SYSTEM, **archive)
        assert "Le dossier ne contient pas de wheel" in seen["without wheels"]
        assert "No matching distribution" in seen["diagnosis"]
        assert seen["set up"] == "Le moteur est prêt."
    else:
        assert execute(["qgis-plugin", "--profile", str(profile_in(folder))]) == 0
        seen = played(SCRIPTS / "journey.py", folder, SYSTEM)

    # A fault in an unsaved shed leads to its form, which takes any fuel.
    assert 400 <= seen["first width"] < 800
    assert seen["default name"] == "Mur 1"
    assert "pialle" in seen["faults"][0]
    assert seen["clicked"] == [True, approx(18)]
    assert seen["fuels"][:2] == ["liège", "bois"]
    assert (seen["mixture"], seen["mixture checked"][:6]) == ("bois 60%, PVC 40%", "Aucune")
    assert seen["reach"] == approx(SHED_DISTANCES[3], abs=0.05)
    assert seen["shed"][f"{ALL} / 3 kW/m²"] == ["35,7 m", ""]  # distances are rounded up
    assert seen["view is kept"]

    # A wall of a temporary layer is moved, then sized.
    assert (seen["outdated"], seen["still outdated"]) == (True, False)
    assert seen["first zones"] == seen["second zones"]
    assert seen["first zones"]["style"] == "categorizedSymbol"
    assert seen["wall far"][f"{ALL} / 3 kW/m² hors site"][0] == "15,7 m"
    assert seen["wall near"][f"{ALL} / 3 kW/m² hors site"] == ["non atteint", "−15,7 m"]
    assert seen["wall near"]["Enjeu : Maison / Seuil de 5 kW/m²"] == [
        "sous le seuil",
        "avant : seuil atteint : à examiner",
    ]
    assert (seen["first zones"]["scenarios"], seen["picked"]) == (["envelope"], ["<b>Hangar"])
    height, rei = seen["wall applied"]
    assert f"haut de {height:.1f} m et REI {rei}".replace(".", ",") in seen["sized"]
    assert "--spread" not in seen["sized"]

    assert float(seen["cursor"].split()[0].replace(",", ".")) == approx(shed_flux(14, 6), abs=0.02)
    for page in (seen["answer"], seen["by hand"]):
        value = re.search(r"(\d+,\d+)\skW/m²", page)[1]
        assert float(value.replace(",", ".")) == approx(shed_flux(14, 6), rel=0.05)
    assert seen["points to explain"] == [[6]]
    colours = {
        bytes(each)
        for each in (255 * imread(folder / "section.png")[..., :3])
        .round()
        .astype("uint8")
        .reshape(-1, 3)
    }
    assert bytes.fromhex(legend.WALL.stroke[1:]) in colours

    assert ["beaucoup" in each for each in seen["option faults"]] == [True, False]
    assert (seen["settings"], seen["thresholds"]) == ([["thresholds", "3 ; 5"]], [3, 5])

    assert seen["cancelled"] == ["Annulé.", True]
    assert seen["killed"][0].startswith("Le moteur s'est arrêté")
    assert seen["killed"][1:] == [True, ["<b>Hangar"]]
    assert seen["recovered"][f"{ALL} / 3 kW/m²"] == ["35,7 m", ""]

    assert len(gpd.read_file(folder / "l'été.gpkg", layer="buildings")) == 0  # it was never saved
    assert "modifications non enregistrées" in seen["processing"]
    assert seen["reopened"] == [
        "Le site a changé depuis ces résultats.",
        "fluxmap : PÉRIMÉ, à recalculer",
    ]
    assert "enregistrées avec le projet" in seen["old project"][0]
    assert seen["old project"][1:] == ["", seen["first zones"]["id"], 2]
    assert seen["height"] == 8
    assert seen["algorithms"] == ["fluxmap:check", "fluxmap:compute", "fluxmap:size_wall"]
    assert not seen["engine is left"]


def test_the_algorithms_in_qgis_process(folder, tmp_path):
    # Debian's wrapper passes it a flag that it refuses.
    program = shutil.which("qgis_process.bin", path=TODAY / "bin") or "qgis_process"

    def process(*arguments):
        environment = environment_in(tmp_path) | {"QT_QPA_PLATFORM": "offscreen"}
        command = [program, *map(str, arguments)]
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, cwd=tmp_path
        )

    assert execute(["qgis-plugin", "--profile", str(profile_in(tmp_path))]) == 0
    write_site(tmp_path / "site.gpkg", buildings=[shed()])
    run = process(
        "run", "fluxmap:compute", "--SITE=site.gpkg", "--OUTPUT=out", "--OPTIONS=seuils=3"
    )
    assert run.returncode == 0, run.stderr
    distances = gpd.read_file(tmp_path / "out" / "results.gpkg", layer="distances")
    assert set(distances["threshold"]) == {3}
    assert distances["distance"].max() == approx(SHED_DISTANCES[3], abs=0.05)

    run = process("run", "fluxmap:check", f"--SITE={faulty_site(tmp_path / 'faulty.gpkg')}")
    assert (run.returncode > 0, "'boiss' is not a known fuel" in run.stderr) == (True, True)

    farm = ROOT / "sample_sites" / "farm.gpkg"
    run = process(
        "run", "fluxmap:size_wall", "--json", f"--SITE={farm}", "--WALL=Mur ouest", "--KEEP=5"
    )
    expected = fluxmap.size_wall(fluxmap.read_site(farm), "Mur ouest", 5)
    assert json.loads(run.stdout)["results"]["HEIGHT"] == expected.height
