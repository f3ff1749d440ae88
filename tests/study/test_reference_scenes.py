"""Scenes whose expected values come from an independent ray casting of the method."""

import pandas as pd
import pytest
from pytest import approx
from sites import SCENES, distance, load_scene, only

import fluxmap

UNDER_WINE = {"flames_recesses", "gases_bleve", "liquid_bund_wall", "screens_building"}


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, marks=[pytest.mark.platform] * (path.stem in UNDER_WINE), id=path.stem)
        for path in SCENES
    ],
)
def test_scene(path):
    scene, layers = load_scene(path)
    options = {name.replace("-", "_"): value for name, value in scene["options"].items()}
    results = fluxmap.compute(fluxmap.build_site(**layers), **options)
    for fire in scene["fires"]:
        found = only(results.fires, name=fire.pop("name"))
        assert {name: found[name] for name in fire} == approx(fire, rel=0.003)
    for row in scene["target_flux"]:
        found = only(results.target_flux, scenario=row["scenario"], target=row["target"])
        assert found["flux"] == approx(row["flux"], rel=0.01, abs=0.001)
    for row in scene["distances"]:
        assert distance(results, row["threshold"], row["scenario"]) == approx(
            row["distance"], abs=0.25
        )


@pytest.mark.parametrize(
    ("sizing", "expected"),
    [(None, "reference/olemps_expected.csv"), ("as-drawn", "data/olemps_site_expected.csv")],
)
def test_olemps(real_data, sizing, expected):
    site = fluxmap.read_site(real_data / "olemps_site.gpkg")
    results = fluxmap.compute(site, scenario="all", flame_sizing=sizing)
    for row in pd.read_csv(real_data.parent / expected).itertuples():
        assert only(results.target_flux, target=row.target)["flux"] == approx(row.flux, rel=0.01)
