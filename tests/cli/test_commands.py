import json
import os
import runpy
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import rasterio
from pytest import approx
from shapely import Point, box
from sites import (
    ROOT,
    SAMPLES,
    SHED_DISTANCES,
    X0,
    Y0,
    frame,
    only,
    reported,
    row,
    shed,
    wall,
    write_site,
)

import fluxmap


@pytest.fixture
def site_file(tmp_path):
    return write_site(
        tmp_path / "site.gpkg", buildings=[shed()], targets=[row("t", Point(18, -14))]
    )


@pytest.mark.platform
def test_the_main_job(site_file, cli):
    before = site_file.read_bytes()
    run = cli(site_file)
    folder = site_file.parent / "site_flux"
    assert run.code == 0
    assert site_file.read_bytes() == before
    assert {path.name for path in folder.iterdir()} == {
        "results.gpkg",
        "rasters",
        "map.html",
        "review.html",
        "project.qgz",
        "run.json",
    }
    assert "35.7   25.7   17.8" in run.out  # rounded up
    assert str(folder / "map.html") in run.out
    assert "fires of unknown duration" in run.err
    distances = gpd.read_file(folder / "results.gpkg", layer="distances")
    for threshold, expected in SHED_DISTANCES.items():
        assert only(distances, scenario="shed", threshold=threshold, side="max")[
            "distance"
        ] == approx(expected, abs=0.05)
    assert len(gpd.read_file(folder / "results.gpkg", layer="flame_walls")) == 4
    with rasterio.open(folder / "rasters" / "shed.tif") as raster:
        assert (
            raster.dtypes,
            raster.crs.to_epsg(),
            raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"],
        ) == (("float32",), 2154, "COG")
        assert raster.tags()["FLUXMAP_FORMAT_VERSION"] == "1"
        points = [(X0 + 18.5, Y0 - 13.5), (X0 - 9.5, Y0 + 3.5), (X0 + 5.5, Y0 + 5.5)]
        exact = fluxmap.compute(fluxmap.read_site(site_file)).flux_at(*np.array(points).T)
        assert np.ravel(list(raster.sample(points))) == approx(exact, rel=1e-5)
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    assert (record["format_version"], record["version"], record["options"]["humidity"]) == (
        1,
        fluxmap.__version__,
        70,
    )
    assert record["input_hash"] == fluxmap.read_site(site_file).content_hash


@pytest.mark.platform
def test_json_and_quiet(site_file, cli):
    document = json.loads(cli(site_file, "--json", "--humidity", "35", "--thresholds", "3,5").out)
    assert document["target_flux"][0]["flux"] == approx(10.162 * 2 ** (1 / 16), rel=1e-3)
    assert {each["threshold"] for each in document["distances"]} == {3, 5}
    quiet = cli(site_file, "--quiet")
    assert quiet.out == ""
    assert all(line.startswith("Warning") for line in quiet.err.splitlines())


def test_the_command_line_wins_over_the_settings(tmp_path, cli):
    settings = [{"key": "spread", "value": "oui"}, {"key": "output", "value": "ici"}]
    path = write_site(tmp_path / "site.gpkg", buildings=[shed()], settings=settings)
    assert "shed – spread" in cli(path).out
    assert "shed:spread" not in cli(path, "--no-spread").out
    assert (tmp_path / "ici" / "map.html").exists()


@pytest.mark.parametrize(
    ("columns", "options", "code", "values"),
    [
        ({"fuel": "plutonium"}, [], "fuel-unknown", ["'buildings'", "1 'shed'", "'plutonium'"]),
        ({"height": -2}, [], "out-of-range", ["'height'", "-2"]),
        ({"fuel": ""}, [], "nothing-burns", []),
        ({}, ["absent.gpkg"], "file-missing", ["absent.gpkg"]),
        ({}, ["--resolution", "0"], "out-of-range", ["--resolution"]),
        ({}, ["--thresholds", "3,abc"], "not-a-number", ["--thresholds"]),
        ({}, ["--receiver", "oblique"], "choice-unknown", ["max, vertical, horizontal"]),
        ({}, ["--scenario", "sched"], "scenario-unknown", ["'shed'"]),
        ({}, ["--where", "fid = 1"], "where-without-fuel", ["--fuel"]),
        ({}, ["--crs", "Lambert"], "crs-unknown", ["EPSG:2154"]),
        ({}, ["--dem", "absent.tif"], "terrain-missing", ["absent.tif"]),
        ({}, ["--wnid-speed", "3"], "option-unknown", ["--wind-speed"]),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, cli, columns, options, code, values):
    site = write_site(tmp_path / "site.gpkg", buildings=[shed(**columns)])
    run = cli(site, *options)
    assert (run.code, run.out, run.err.count("Error")) == (2, "", 1)
    (fault,) = reported(cli(site, *options, "--json"), code, *values)
    assert fault["text"] in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["site.gpkg"]


def test_check_shows_the_reading_and_every_fault(tmp_path, cli):
    good = write_site(
        tmp_path / "good.gpkg",
        Cellules=[row("a", box(0, 0, 9, 9), Produit="bois", hauteur="6,5", note="x")],
    )
    run = cli("check", good)
    for expected in (
        "read as buildings",
        "'Produit': fuel",
        "not used: note",
        "wood",
        "6.5",
        "No fault",
    ):
        assert expected in run.out
    bad = write_site(
        tmp_path / "bad.gpkg",
        buildings=[shed(fuel="boiss", height=-1)],
        walls=[wall("w", (0, 0), (5, 0))],
    )
    run = cli("check", bad, "--json")
    assert (run.code, len(json.loads(run.out)["faults"])) == (2, 3)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.gpkg", "good.gpkg"]


@pytest.mark.platform
def test_init_writes_a_site_that_works_once_drawn(tmp_path, cli):
    path = tmp_path / "nouveau" / "site.gpkg"
    assert cli("init", path).code == 0
    assert reported(cli(path, "--json"), "nothing-burns")
    pyogrio.write_dataframe(
        frame([shed(fuel="paille")]), path, layer="buildings", append=True, promote_to_multi=True
    )
    run = cli(path)
    assert "35.7" in run.out
    assert "Layer" not in run.err
    drawn = path.read_bytes()
    assert cli("init", path).code == 2
    assert path.read_bytes() == drawn


def test_fuels(cli):
    assert "éthanol sous bois" in cli("fuels").out
    table = {each["name"]: each for each in json.loads(cli("fuels", "--json").out)}
    assert (table["tyres"]["burning_rate"], table["polyethylene"]["emissive_power"]) == (
        0.035,
        32.6,
    )


def test_size_wall_needs_no_height_on_the_wall(tmp_path, cli):
    layers = {
        "buildings": [shed(duration=100)],
        "walls": [wall("sud", (-20, -3), (56, -3))],
        "boundary": [row("s", box(-99, -15, 99, 99))],
    }
    path = write_site(tmp_path / "site.gpkg", **layers)
    height = json.loads(cli("size-wall", path, "--wall", "sud", "--keep", "5", "--json").out)[
        "height"
    ]
    assert (
        f"{height:.1f} m high, REI 120"
        in cli("size-wall", path, "--wall", "sud", "--keep", "5").out
    )
    assert "beyond" in cli("size-wall", path, "--wall", "sud", "--keep", "0.3").out


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from fluxmap.cli.main import execute; execute(['--help']); print(*sys.modules)"
    )
    printed = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout
    assert "size-wall" in printed
    assert not {"numpy", "numba", "geopandas"} & set(printed.split())


@pytest.mark.platform
def test_a_console_that_cannot_show_every_name(tmp_path):
    path = write_site(tmp_path / "site.gpkg", buildings=[shed(name="Ω → [bold]")])
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-m", "fluxmap", path], capture_output=True, env=environment
    )
    assert done.returncode == 0
    assert b"? ? [bold]" in done.stdout


@pytest.mark.platform
def test_kernels_work_where_no_cache_can_be_written(monkeypatch):
    from numba.core import caching

    from fluxmap.radiation.jit import kernel

    def double(value):
        return 2 * value

    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    assert kernel(double)(21) == 42


@pytest.mark.platform
@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 100)])
def test_a_cache_that_is_cut_short_is_compiled_again(tmp_path, monkeypatch, suffix, kept):
    from fluxmap.radiation import jit

    def new_kernel():
        def double(value):
            return 2 * value

        return jit.kernel(double)

    monkeypatch.setattr(jit, "_cache_folder", lambda: str(tmp_path))
    new_kernel()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert new_kernel()(21) == 42
    assert (mended := new_kernel())(4) == 8
    assert mended.stats.cache_hits.total() == 1


def test_the_samples_are_what_their_script_writes(tmp_path):
    runpy.run_path(str(ROOT / "sample_sites" / "make_sites.py"))["write_sites"](tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [path.name for path in SAMPLES]
    for path in SAMPLES:
        stored, fresh = fluxmap.read_site(path), fluxmap.read_site(tmp_path / path.name)
        assert [(f.name, f.fuel, f.height) for f in stored.fires] == [
            (f.name, f.fuel, f.height) for f in fresh.fires
        ]
        assert stored.boundary.hausdorff_distance(fresh.boundary) < 1e-6


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("shed_from_python.py", "10.16"),
        ("map_a_site.py", "map.html"),
        ("size_a_wall.py", "REI 120"),
    ],
)
def test_examples(script, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert expected in capsys.readouterr().out
