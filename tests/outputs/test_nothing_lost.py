"""Whatever goes wrong while writing, the previous results and the user's files stay whole."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import rasterio
from office import IS_WINDOWS, closed, held, on_windows, opened, run_with, snapshot
from shapely import box
from sites import ROOT, first_quick, frame, reported, shed, write_site

import fluxmap
from fluxmap.outputs.gis import write_back

pytestmark = pytest.mark.platform


@pytest.fixture
def previous(tmp_path, cli):
    """A folder of results for two fires, and a site file with only one left."""
    two = write_site(
        tmp_path / "two.gpkg", buildings=[shed(), shed(name="gone", geometry=box(99, 0, 109, 9))]
    )
    folder = tmp_path / "résultats du site!"
    assert cli(two, "-o", folder).code == 0
    return write_site(tmp_path / "site.gpkg", buildings=[shed()]), folder


def test_a_rerun_replaces_only_its_own_files(previous, cli):
    site, folder = previous
    for name in ("notes.txt", "rasters/mine.tif", "rasters/gone.tif.aux.xml"):
        (folder / name).write_text("mine")
    assert cli(site, "-o", folder).code == 0
    names = {path.name for path in (folder / "rasters").iterdir()}
    assert names == {"mine.tif"} | {
        f"{s}.{e}" for s in ("all", "envelope", "shed") for e in ("tif", "qml")
    }
    assert (folder / "notes.txt").read_text() == "mine"
    assert not (folder / ".fluxmap").exists()


def test_edited_and_foreign_files_are_set_aside(previous, cli):
    site, folder = previous
    (folder / "project.qgz").write_bytes(b"edited")
    own = write_site((folder / "results.gpkg").replace(site.with_name("own.gpkg")), notes=[shed()])
    own.replace(folder / "results.gpkg")
    run = cli(site, "-o", folder)
    assert (folder / "project.kept1.qgz").read_bytes() == b"edited"
    assert len(dump(folder / "results.kept1.gpkg", "notes")[0]) == 1
    assert "project.kept1.qgz" in run.err


def copy_zones(results):
    """As QGIS's export does, with the description of the layer that it copies."""
    options = {"DESCRIPTION": "fluxmap result, format 1"}
    zones = pyogrio.read_dataframe(results, layer="zones")
    pyogrio.write_dataframe(zones, results, layer="my_zones", layer_options=options)


def add_raster(results):
    grid = {"width": 1, "height": 1, "count": 1, "transform": rasterio.Affine(2, 0, 0, 0, -2, 9)}
    options = {"dtype": "uint8", "RASTER_TABLE": "photo", "APPEND_SUBDATASET": "YES"}
    with rasterio.open(results, "w", driver="GPKG", crs="EPSG:2154", **grid, **options) as raster:
        raster.write(np.ones((1, 1, 1), "uint8"))


def run_sql(script):
    def edit(results):
        with closing(sqlite3.connect(results)) as database:
            database.executescript(script)

    return edit


# GDAL notes the time of each edit of a layer.
TOUCH = "UPDATE gpkg_contents SET last_change = '2999-01-01T00:00:00Z' WHERE table_name = 'gravity'"
USERS_WORK = {
    "copied layer": copy_zones,
    "raster": add_raster,
    "project": run_sql("CREATE TABLE qgis_projects (name TEXT, metadata BLOB, content BLOB)"),
    "column": run_sql(f"ALTER TABLE gravity ADD remark TEXT DEFAULT 'seen'; {TOUCH}"),
    "value": run_sql(f"UPDATE gravity SET uncounted = 'school'; {TOUCH}"),
    "style": run_sql("INSERT INTO layer_styles (f_table_name, owner) VALUES ('zones', '')"),
}


@pytest.fixture(params=["this version", "format 1"])
def either_results(request, previous):
    site, folder = previous
    plain = folder.with_name("plain")  # pyogrio misreads a path with "!"
    if request.param == "format 1":
        shutil.unpack_archive(ROOT / "tests" / "format_1" / "farm_results.zip", plain)
    else:
        shutil.copytree(folder, plain)
    return site, plain


@pytest.mark.parametrize("work", first_quick(1, USERS_WORK))
def test_work_saved_in_the_results_geopackage_is_kept(either_results, cli, work):
    site, folder = either_results
    USERS_WORK[work](folder / "results.gpkg")
    edited = (folder / "results.gpkg").read_bytes()
    assert "results.kept1.gpkg" in cli(site, "-o", folder).err
    assert (folder / "results.kept1.gpkg").read_bytes() == edited


def test_results_that_were_only_opened_are_replaced(either_results, cli):
    site, folder = either_results
    before = (folder / "results.gpkg").read_bytes()
    run_sql("PRAGMA journal_mode = WAL; PRAGMA journal_mode = DELETE")(folder / "results.gpkg")
    assert (folder / "results.gpkg").read_bytes() != before
    assert cli(site, "-o", folder).code == 0
    assert not list(folder.rglob("*.kept*"))


def test_an_edited_page_or_raster_style_is_kept(previous, cli):
    site, folder = previous
    for name in ("map.html", "rasters/all.qml"):
        (folder / name).write_text("mine")
    assert cli(site, "-o", folder).code == 0
    assert (folder / "map.kept1.html").read_text() == "mine"
    assert (folder / "rasters" / "all.kept1.qml").read_text() == "mine"


def test_results_never_replace_the_input(tmp_path, cli):
    site = write_site(tmp_path / "results.gpkg", buildings=[shed()])
    assert reported(cli(site, "-o", tmp_path, "--json"), "output-replaces-input", file=str(site))


def test_names_do_no_harm_as_file_names(tmp_path, cli):
    names = ["../x", "a/b", "a\\b", "CON", "all", "n" * 300, "..", 'q"?*']
    rows = [
        shed(name=name, geometry=box(99 * i, 0, 99 * i + 10, 10)) for i, name in enumerate(names)
    ]
    assert cli(write_site(tmp_path / "site.gpkg", buildings=rows), "-o", tmp_path / "out").code == 0
    stems = {path.stem for path in (tmp_path / "out" / "rasters").glob("*.tif")}
    assert stems == {
        "all",
        "envelope",
        "__x",
        "a_b",
        "a_b_2",
        "_CON",
        "all_2",
        "n" * 60,
        "_",
        "q___",
    }
    assert len(list(tmp_path.rglob("*.tif"))) == len(stems)


@pytest.mark.parametrize("failing_move", first_quick(1, [14, 0, 5, 21]))
def test_an_interruption_in_the_middle_of_the_swap(previous, cli, monkeypatch, failing_move):
    site, folder = previous
    before, replace, moves = snapshot(folder), Path.replace, iter(range(999))

    def failing(source, target):
        if next(moves) == failing_move:
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    run = cli(site, "-o", folder)
    assert (run.code, "Interrupted. The previous results are unchanged" in run.err) == (1, True)
    assert snapshot(folder) == before


@on_windows
@pytest.mark.parametrize("sharing", [1, 0])
@pytest.mark.parametrize("name", ["run.json", "project.qgz", "results.gpkg", "rasters/shed.tif"])
def test_a_result_that_another_program_holds(previous, cli, name, sharing):
    site, folder = previous
    before = snapshot(folder), site.read_bytes()
    with opened(folder / name, sharing):
        run = cli(site, "-o", folder, "--write-back", "--resolution", 4, "--json")
    assert (run.code, len(json.loads(run.out)["faults"])) == (1, 1)
    assert reported(run, "result-open", str(folder / name))
    assert (snapshot(folder), site.read_bytes()) == before


def test_a_reader_that_takes_no_lock(previous, cli):
    """As QGIS is until it edits. Only Windows then keeps the file in place."""
    site, folder = previous
    with held(folder / "results.gpkg", "SELECT * FROM gpkg_contents"):
        run = cli(site, "-o", folder)
    assert (run.code, len(dump(folder / "results.gpkg", "fires")[0])) == (
        (1, 2) if IS_WINDOWS else (0, 1)
    )


@pytest.mark.slow
def test_a_kill_while_writing(previous, cli):
    site, folder = previous
    before = snapshot(folder)
    kill = "from fluxmap.outputs import writer; writer.write_web_map = lambda *_: os._exit(9)"
    assert run_with(kill, site, "-o", folder).returncode == 9
    assert snapshot(folder) == before
    assert cli(site, "-o", folder).code == 0
    assert not (folder / ".fluxmap").exists()


@pytest.mark.slow
def test_a_kill_between_two_renames_is_undone_by_the_next_run(previous, cli, monkeypatch):
    site, folder = previous
    before = snapshot(folder)
    kill = (
        "from pathlib import Path; replace, moves = Path.replace, iter(range(99))\n"
        "Path.replace = lambda *paths: os._exit(9) if next(moves) == 16 else replace(*paths)"
    )
    assert run_with(kill, site, "-o", folder).returncode == 9
    assert not (folder / "run.json").exists()  # so it does not pass for whole
    monkeypatch.setattr("fluxmap.outputs.writer.write_web_map", lambda *_: folder.write_text(""))
    run = cli(site, "-o", folder, "--json")
    assert (run.code, "disk space" in run.err) == (1, False)
    assert reported(run, "results-not-written")
    assert snapshot(folder) == before


@pytest.mark.skipif(os.name == "nt", reason="file size limits are a POSIX feature")
@pytest.mark.parametrize("limit", [20_000, 150_000])
@pytest.mark.slow
def test_a_full_disk(previous, limit):
    site, folder = previous
    before = snapshot(folder)
    done = run_with(
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit},) * 2)",
        site,
        "-o",
        folder,
        "--json",
    )
    assert done.returncode == 1, done.stderr
    assert reported(done, "results-not-written", "disk space")  # the code is that of any cause
    assert snapshot(folder) == before


@pytest.mark.parametrize(
    "statements",
    [["BEGIN EXCLUSIVE"], ["PRAGMA journal_mode = WAL", "SELECT * FROM gpkg_contents"]],
)
def test_results_open_elsewhere(previous, cli, statements):
    site, folder = previous
    with held(folder / "results.gpkg", *statements):
        run = cli(site, "-o", folder, "--json")
    assert run.code == 1
    assert reported(run, "result-open", str(folder / "results.gpkg"))
    assert len(dump(folder / "results.gpkg", "fires")[0]) == 2


def test_a_read_only_input_folder(tmp_path, cli):
    folder = tmp_path / "archive"
    folder.mkdir()
    site = write_site(folder / "site.gpkg", buildings=[shed()])
    with closed(folder):
        assert reported(cli(site, "--json"), "output-read-only", "-o")
        assert cli(site, "-o", tmp_path / "out").code == 0
        assert "permission denied" in run_with("", "init", folder / "new.gpkg").stderr
    assert list(folder.iterdir()) == [site]


def dump(path, *tables):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return [database.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


def test_write_back_adds_layers_and_changes_nothing_else(tmp_path, cli):
    site = write_site(tmp_path / "site.gpkg", buildings=frame([shed()]).to_crs(4326))
    styles = [{"f_table_name": "buildings", "styleQML": "<mine/>", "useAsDefault": True}]
    columns = (
        "f_table_catalog f_table_schema f_geometry_column styleName styleSLD description owner"
    )
    write_site(site, layer_styles=[styles[0] | dict.fromkeys(columns.split(), "")])
    (buildings, own_styles), content = (
        dump(site, "buildings", "layer_styles"),
        fluxmap.read_site(site).content_hash,
    )
    runs = [(cli(site, "--write-back"), dump(site, "flux_zones", "layer_styles")) for _ in range(2)]
    assert runs[0][0] == runs[1][0]
    assert runs[0][1][0] == runs[1][1][0]
    assert len(runs[0][1][1]) == len(runs[1][1][1])
    assert dump(site, "buildings") == [buildings]
    assert runs[1][1][1][0] == own_styles[0]
    assert fluxmap.read_site(site).content_hash == content
    zones = gpd.read_file(site, layer="flux_zones")
    assert zones.crs.to_epsg() == 2154
    assert zones.equals(gpd.read_file(tmp_path / "site_flux" / "results.gpkg", layer="zones"))


def test_write_back_beside_a_reader_with_pages_still_in_the_wal(previous, cli):
    site, folder = previous
    pending = [
        "PRAGMA journal_mode = WAL",
        "CREATE TABLE mine AS SELECT 42",
        "BEGIN",
        "SELECT * FROM mine",
    ]
    with held(site, *pending):
        assert cli(site, "-o", folder, "--write-back").code == 0
    assert dump(site, "mine") == [[(42,)]]
    assert len(gpd.read_file(site, layer="flux_zones")) == 15


@pytest.mark.parametrize(
    ("statements", "status", "code"),
    [
        (
            [
                "PRAGMA journal_mode = WAL",
                "BEGIN",
                "UPDATE gpkg_contents SET description = 'edited'",
            ],
            1,
            "write-back-failed",
        ),
        (["BEGIN EXCLUSIVE", "UPDATE gpkg_contents SET description = 'edited'"], 2, "file-locked"),
    ],
)
@pytest.mark.slow
def test_write_back_while_another_program_is_editing(previous, cli, statements, status, code):
    site, folder = previous
    before = snapshot(folder)
    with held(site, *statements):
        run = cli(site, "-o", folder, "--write-back", "--json")
    assert run.code == status
    assert reported(run, code, "QGIS", file=str(site))  # only a lock is blamed on QGIS
    assert list(pyogrio.list_layers(site)[:, 0]) == ["buildings"]
    assert "edited" in dump(site, "gpkg_contents")[0][0]
    assert snapshot(folder) == before


def test_write_back_is_all_or_nothing(previous, cli, monkeypatch):
    site, folder = previous
    before = dump(site, "sqlite_master", "buildings")
    kill = "import fluxmap.outputs.gis.write_back as w; w.store_styles = lambda *_: os._exit(9)"
    assert run_with(kill, site, "-o", folder, "--write-back").returncode == 9
    assert len(fluxmap.read_site(site).fires) == 1
    assert dump(site, "sqlite_master", "buildings") == before
    write_site(site, **{write_back.PREFIX + "gravity": [shed(fuel=None)]})
    before = dump(site, "sqlite_master")
    run = cli(site, "-o", folder, "--write-back", "--json")
    assert reported(run, "write-back-layer-taken", layer=write_back.PREFIX + "gravity")
    assert dump(site, "sqlite_master") == before


@pytest.mark.slow
def test_write_back_waits_for_the_swap(previous, cli):
    site, folder = previous
    before = site.read_bytes()
    kill = "from pathlib import Path; Path.replace = lambda *_: os._exit(9)"
    assert run_with(kill, site, "-o", folder, "--write-back").returncode == 9
    assert len(fluxmap.read_site(site).fires) == 1
    dump(site)
    assert site.read_bytes() == before
