"""What users stored with an earlier release still opens, whole."""

import json

import pytest
from pytest import approx
from sites import ROOT

import fluxmap

pytestmark = pytest.mark.platform

FORMAT_1 = ROOT / "tests" / "format_1"
# What the release of format 1 gave on its own sample sites.
RELEASED = json.loads((FORMAT_1 / "released.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED["sites"])
def test_a_site_of_format_1_keeps_its_flames_and_distances_when_sized_as_drawn(name):
    released = RELEASED["sites"][name]
    site = fluxmap.read_site(FORMAT_1 / f"{name}.gpkg")
    results = fluxmap.compute(site, flame_sizing="as-drawn", scenario=released["scenario"])
    for column, values in released["fires"].items():
        assert list(results.fires[column]) == approx(values, rel=1e-12)
    assert list(results.distances["distance"].fillna(0)) == approx(released["distances"], abs=0.01)
    for layer, columns in RELEASED["layers"].items():
        assert list(results.table(layer).columns[: len(columns)]) == columns


@pytest.mark.parametrize(
    ("name", "quoted"), [("farm", "00d55b1b87d3"), ("warehouse", "8912192a4cdc")]
)
def test_a_site_of_format_1_keeps_the_hash_that_its_maps_quote(name, quoted):
    assert fluxmap.read_site(FORMAT_1 / f"{name}.gpkg").content_hash.startswith(quoted)
