"""What users stored with an earlier release still opens, whole."""

import json

import pytest
from pytest import approx
from sites import ROOT

import fluxmap
from fluxmap.site.options import OPTION_NAMES
from fluxmap.study.result import TABLES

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
@pytest.mark.platform
def test_a_site_of_format_1_keeps_the_hash_that_its_maps_quote(name, quoted):
    assert fluxmap.read_site(FORMAT_1 / f"{name}.gpkg").content_hash.startswith(quoted)


def test_every_released_layer_column_and_key_stays(cli, tmp_path):
    """names.json was written by the last release of format 1, and is never edited."""
    names = json.loads((FORMAT_1 / "names.json").read_text(encoding="utf-8"))
    for layer, columns in names["layers"].items():
        assert list(TABLES[layer].columns)[: len(columns)] == columns
    assert {typed: OPTION_NAMES.lookup(typed) for typed in names["settings"]} == names["settings"]
    record = json.loads(cli(FORMAT_1 / "farm.gpkg", "--json", "-o", tmp_path / "out").out)
    assert set(names["json"]) <= set(record)
    assert set(names["settings"].values()) <= set(record["options"])
