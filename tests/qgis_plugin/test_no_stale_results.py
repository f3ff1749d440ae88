"""What could mislead in the real QGIS: copies, moves, two sites, changed files, failing servers."""

import shutil

import geopandas as gpd
import pytest
from feature_service import feature_service
from pytest import approx
from real_qgis import SCRIPTS, played, profile_in, write_plan
from shapely import box
from sites import SHED_DISTANCES, placed, row, shed, write_site

from fluxmap.cli.main import execute

pytestmark = pytest.mark.slow


def test_mistakes(needs, tmp_path):
    needs(shutil.which("qgis") and shutil.which("xvfb-run"), "QGIS, or Xvfb,")
    assert execute(["qgis-plugin", "--profile", str(profile_in(tmp_path))]) == 0
    (tmp_path / "study").mkdir()
    write_site(tmp_path / "study" / "a.gpkg", buildings=[shed()], boundary=[row("a", box(-60, -10, 300, 90))])
    write_site(
        tmp_path / "b.gpkg",
        buildings=[shed(name="barn", geometry=box(500, 0, 536, 30))],
        boundary=[row("b", box(490, -10, 600, 50))],
        settings=[{"key": "target_height", "value": "6"}],
    )
    (tmp_path / "stock.csv").write_text("nom;duree\nshed;30\n")
    topo = {"ID": ["BATIMENT0000000001", "BATIMENT0000000002"], "USAGE1": "Industriel", "HAUTEUR": [9.4, 5.0]}
    outlines = [placed(box(560, y, 580, y + 10)) for y in (0, 20)]
    gpd.GeoDataFrame(topo, geometry=outlines, crs=2154).to_file(tmp_path / "BATIMENT.shp")
    write_plan(tmp_path)
    with feature_service() as (address, asked):
        seen = played(SCRIPTS / "mistakes.py", tmp_path, JOURNEY_WFS=address)
    print([a for a in asked if a[0]=="layer"])
