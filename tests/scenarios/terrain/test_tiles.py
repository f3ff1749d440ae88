"""Terrain as it arrives: in tiles, with no CRS, or not the ground at all."""

import json
import shutil

import numpy as np
import pytest
import rasterio
from pytest import approx
from rasterio.transform import Affine
from shapely import Point
from sites import (
    X0,
    Y0,
    flux,
    frame,
    notice,
    refused,
    row,
    shed,
    shed_flux,
    study,
    wall,
    write_site,
)

import fluxmap

QUICK = {"resolution": 4}


def slope(x, y):
    return 100 - 0.2 * y + 0 * x


def tile(path, level=slope, south=-200, north=200, cell=2.0, crs=2154, dtype="float32"):
    x, y = np.meshgrid(np.arange(-200, 200, cell), np.arange(north, south, -cell))
    values = np.broadcast_to(level(x + cell / 2, y - cell / 2), x.shape).astype(dtype)
    place = {"crs": crs, "transform": Affine(cell, 0, X0 - 200, 0, -cell, Y0 + north)}
    path.parent.mkdir(exist_ok=True)
    driver = "AAIGrid" if path.suffix == ".asc" else "GTiff"
    with rasterio.open(path, "w", driver, *x.shape[::-1], 1, dtype=dtype, **place) as raster:
        raster.write(values, 1)
    return path


def follows_the_slope(results):
    """The fire's base is at y = 15, and the ground rises by 0.2 m a metre southwards."""
    expected = [shed_flux(distance, 1.8 + 0.2 * (15 + distance)) for distance in (9.5, 10.5, 20)]
    return flux(results, [(18, -9.5), (18, -10.5), (18, -20)]) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("form", ["list", "folder", "zip"])
def test_tiles_join_without_a_seam(tmp_path, form):
    folder = tmp_path / "dalles"
    tiles = [
        tile(folder / "sud.asc", north=-10, crs=None),
        tile(folder / "nord.asc", south=-10, crs=None),
    ]
    tile(folder / "RGEALTI_SRC_0650.tif", lambda x, y: 7, dtype="uint8")
    with rasterio.open(
        folder / "ortho.tif", "w", "GTiff", 2, 2, 3, dtype="uint8", transform=Affine.scale(2)
    ):
        pass
    dem = {"list": tiles, "folder": folder}.get(form) or shutil.make_archive(folder, "zip", folder)
    results = study(QUICK | {"dem": dem}, buildings=[shed()])
    assert follows_the_slope(results)
    assert [code for code in {n["code"] for n in results.notices()} if "terrain-" in code] == [
        "terrain-without-crs"
    ]


def test_a_coarser_model_fills_in_round_a_finer_one(tmp_path):
    dem = [tile(tmp_path / "a.tif", cell=10.0), tile(tmp_path / "b.tif", south=-14, cell=1.0)]
    assert follows_the_slope(study(QUICK | {"dem": dem}, buildings=[shed()]))


@pytest.mark.platform
def test_the_command_and_the_settings_take_several_tiles(cli, tmp_path):
    tiles = [tile(tmp_path / "a.tif", north=-10), tile(tmp_path / "b.tif", south=-10)]
    settings = [{"key": "mnt", "value": each.name} for each in tiles]
    path = write_site(tmp_path / "site.gpkg", buildings=[shed()], settings=settings)
    assert follows_the_slope(fluxmap.compute(fluxmap.read_site(path), **QUICK))
    run = cli(path, "--dem", tiles[1], "--dem", tiles[0], "--resolution", 4, "--json")
    assert json.loads(run.out)["options"]["dem"] == [str(tiles[1]), str(tiles[0])]


def test_the_crs_option_serves_a_tile_that_has_none(tmp_path):
    dem, layer = tile(tmp_path / "rge.asc", crs=None), frame([shed()]).to_crs(3949)
    with refused("terrain-elsewhere", "CC49", "--crs", file=str(dem)):
        fluxmap.compute(fluxmap.build_site(buildings=layer), dem=dem)
    probe = frame([row("t", Point(18, -20))])
    plan = fluxmap.build_site(buildings=layer, targets=probe, crs="EPSG:2154")
    results = fluxmap.compute(plan, dem=dem, **QUICK)
    assert results.table("target_flux")["flux"].max() == approx(shed_flux(20, 8.8), rel=1e-3)


def roofs(x, y):
    return slope(x, y) + 9 * ((x > 0) & (x < 36) & (y > 0) & (y < 30))


@pytest.mark.parametrize(
    ("level", "options", "codes"),
    [
        (lambda x, y: 100 + 0.4 * y, {}, set()),
        (lambda x, y: np.maximum(0, 6 + 0.2 * y), {}, set()),  # a shore
        (lambda x, y: 100 + 40 * (y > 150), {}, set()),
        (lambda x, y: 100 - 12 * (y > 45), {}, {"terrain-cliff"}),
        (lambda x, y: 100 * (y < 160), {}, {"terrain-zeros-are-holes"}),
        (lambda x, y: 4 * (y < 45), {}, {"terrain-zeros"}),
        (lambda x, y: 100 * (y > 150), {}, {"terrain-zeros"}),
        (lambda x, y: 0, {}, {"terrain-zeros"}),
        (roofs, {}, {"fire-on-roof", "terrain-cliff"}),
        (lambda x, y: 100 + (roofs(x, y) - slope(x, y)) / 3, {}, {"fire-on-roof"}),
        (lambda x, y: 100 + 4.5 * ((abs(x - 18) < 22) & (abs(y - 15) < 19)), {}, {"fire-on-roof"}),
        (lambda x, y: 181, {"dtype": "uint8"}, {"terrain-may-be-picture"}),
    ],
)
def test_what_may_not_be_ground_is_warned_of(tmp_path, level, options, codes):
    dem = tile(tmp_path / "dem.tif", level, **options)
    results = study(QUICK | {"dem": dem}, buildings=[shed(probability="C")])
    assert {each["code"] for each in results.notices() if each["level"] == "warning"} == codes


@pytest.mark.parametrize(
    ("level", "dtype", "code"),
    [
        (lambda x, y: slope(x, y) * (y < 45), "float32", "terrain-hole"),
        (lambda x, y: 150 + 90 * np.sin(x / 5) * np.cos(y / 7), "uint8", "terrain-is-hillshade"),
    ],
)
def test_what_cannot_be_ground_is_refused(tmp_path, level, dtype, code):
    with refused(code):
        study({"dem": tile(tmp_path / "dem.tif", level, dtype=dtype)}, buildings=[shed()])


def test_tiles_that_disagree_and_a_wall_at_its_altitude(tmp_path):
    dem = [tile(tmp_path / "mnt.tif", lambda x, y: 12), tile(tmp_path / "other.tif", roofs)]
    walls = [wall("w", (0, -5), (36, -5), height=16)]
    results = study(QUICK | {"dem": dem}, buildings=[shed()], walls=walls)
    assert "other.tif" in notice(results, "terrain-tiles-disagree")
    assert "w (16 m)" in notice(results, "height-like-altitude")


@pytest.mark.parametrize(
    "names",
    [
        ["LHD_0650_MNH_O.tif", "LHD_0650_MNS_O.tif", "LHD_0650_MNT_O.tif"],
        ["a_dsm.tif", "z.tif"],
        ["MNS/0650.tif", "MNT/0650.tif"],
    ],
)
def test_surface_models_beside_the_terrain_are_left_out(tmp_path, names):
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        tile(tmp_path / name, (lambda x, y: 12) if name == names[-1] else roofs)
    results = study(QUICK | {"dem": tmp_path}, buildings=[shed()])
    assert flux(results, [(18, -20)]) == approx(shed_flux(20), rel=1e-3)
    assert notice(results, "surface-models-left-out")
    assert not notice(results, "terrain-tiles-disagree")
    alone = study(QUICK | {"dem": tmp_path / names[0]}, buildings=[shed()])
    assert notice(alone, "terrain-named-surface")
