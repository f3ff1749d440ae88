"""fluxmap among the other programs and habits of an office's computer."""

import json
import re
import shutil
import sqlite3
import zipfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
import rasterio
from office import IS_WINDOWS, closed, on_windows, python, run_with
from shapely import box
from sites import frame, reported, shed, write_site
from terrains import write_terrain

import fluxmap

pytestmark = pytest.mark.platform


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path / "site.gpkg", buildings=[shed()])


@pytest.fixture
def old_proj(tmp_path):
    """A folder like the one that PostGIS leaves: a proj.db of another version."""
    folder = tmp_path / "postgis"
    folder.mkdir()
    with closing(sqlite3.connect(folder / "proj.db")) as database:
        database.executescript(
            "CREATE TABLE metadata (key, value); INSERT INTO metadata VALUES "
            "('DATABASE.LAYOUT.VERSION.MAJOR', 1), ('DATABASE.LAYOUT.VERSION.MINOR', 0)"
        )
    return str(folder)


AFTER_RASTERIO = """
import json, sys, rasterio, fluxmap
results = fluxmap.compute(fluxmap.read_site(sys.argv[1]), dem=sys.argv[3], resolution=4)
fluxmap.write_results(results, sys.argv[5])
print(json.dumps({"notices": results.notices()}))
"""


@pytest.mark.parametrize(("variable", "is_command"), [("PROJ_LIB", True), ("PROJ_DATA", False)])
@pytest.mark.slow
def test_another_programs_proj_data_is_not_used(site, tmp_path, old_proj, variable, is_command):
    dem = write_terrain(tmp_path / "dem.tif", lambda x, y: 80, "EPSG:4326", half=150)
    arguments = (site, "--dem", dem, "-o", tmp_path / "out", "--json")
    environment = {variable: old_proj, "GDAL_DATA": old_proj}
    run = (run_with if is_command else python)(
        "" if is_command else AFTER_RASTERIO, *arguments, **environment
    )
    assert run.returncode == 0, run.stderr
    assert not reported(run, "terrain-without-crs")
    with rasterio.open(tmp_path / "out" / "rasters" / "all.tif") as raster:
        assert raster.crs.to_epsg() == 2154


def test_with_no_data_of_its_own_a_wrong_database_stops_the_run(site, old_proj):
    as_under_conda = "import fluxmap.environment as e; e.find_spec = lambda _: None"
    run = run_with(as_under_conda, site, "--json", PROJ_LIB=old_proj)
    assert run.returncode == 2
    assert reported(run, "projections-unreadable", "PROJ_LIB")


CACHE_FOLDER = """
from fluxmap.radiation import jit, kernel
paths = {str(f.stats.cache_path) for f in vars(kernel).values() if hasattr(f, "stats")}
print(kernel.__file__, *paths)
"""


@on_windows
@pytest.mark.parametrize("is_cache_closed_too", [False, True])
def test_an_install_under_program_files(tmp_path, is_cache_closed_too):
    package = tmp_path / "fluxmap"
    shutil.copytree(
        Path(fluxmap.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    (cache := package / "radiation" / "__pycache__").mkdir()
    asked = {"NUMBA_CACHE_DIR": str(cache)} if is_cache_closed_too else {}
    with closed(cache, package / "radiation"):
        run = python(
            f"import sys; sys.path.insert(0, sys.argv[1]){CACHE_FOLDER}",
            tmp_path,
            timeout=90,
            **asked,
        )
    assert run.stdout.startswith(str(package)), run.stderr
    assert r"AppData\Local\fluxmap" in run.stdout


def test_the_kernels_compile_without_numbas_private_option():
    code = (
        "import numba, numba.core.cpu as cpu; own = cpu.CPUTargetOptions\n"
        "cpu.CPUTargetOptions = object\n"
        "from fluxmap.radiation import jit; cpu.CPUTargetOptions = own\n"
        "assert '_nrt' not in jit._INNER\n"
        "double = jit.inner(lambda x: 2 * x)\n"
        "print(numba.njit(lambda x: double(x))(21))"
    )
    assert python(code).stdout.strip() == "42"


def test_a_new_site_is_made_in_its_own_folder_so_that_it_gets_its_permissions(tmp_path):
    """A file moved out of a temporary folder stays closed to colleagues on Windows."""
    spy = "sys.addaudithook(lambda e, a: e == 'os.rename' and print('from', os.path.dirname(a[0])))"
    run = run_with(spy, "init", tmp_path / "site.gpkg")
    assert f"from {tmp_path}\n" in run.stdout
    (tmp_path / "plain").touch()
    assert len({path.stat().st_mode for path in tmp_path.iterdir()}) == 1
    assert {path.name for path in tmp_path.iterdir()} == {"site.gpkg", "plain"}


@on_windows
@pytest.mark.parametrize("folder", ["plain", "urgent!"])
def test_a_shapefile_typed_in_another_case(tmp_path, folder):
    frame([shed()]).to_file(tmp_path / "BATIMENT.shp")
    (tmp_path / folder).mkdir()
    for part in list(tmp_path.glob("BATIMENT.*")):
        part.rename(tmp_path / folder / part.name)
    assert fluxmap.read_site(tmp_path / folder / "batiment.shp").fires[0].name == "shed"


@on_windows
def test_a_drive_that_is_not_there(site, cli):
    letter = next(each for each in "QRSTU" if not Path(f"{each}:/").exists())
    run = cli(site, "-o", f"{letter}:/results", "--json")
    assert run.code == 2
    assert reported(run, "output-drive-missing", f"{letter}:\\")


def test_wildcards_that_no_shell_has_expanded(tmp_path, cli):
    folder = tmp_path / "plans [v2]"
    folder.mkdir()
    frame([shed()]).to_file(folder / "batiments.shp")
    frame([{"geometry": box(50, 0, 60, 9)}]).to_file(folder / "retentions.shp")
    write_terrain(folder / "dalle.tif", lambda x, y: 80, half=150)
    run = cli("check", folder / "*.shp", "--dem", folder / "dal?e.tif", "--json")
    assert len(json.loads(run.out)["fires"]) == 2
    assert reported(cli("check", folder / "*.gpkg", "--json"), "file-missing", "*.gpkg")


@pytest.mark.slow
def test_the_documents_suit_todays_programs(site, tmp_path):
    start = datetime.now(UTC).replace(microsecond=0)
    zone = {} if IS_WINDOWS else {"TZ": "AAA-9"}
    run = run_with("", site, "--report", "--resolution", 4, **zone)
    assert run.returncode == 0, run.stderr
    with zipfile.ZipFile(tmp_path / "site_flux" / "note.docx") as note:
        created = re.search(r"created[^>]*>([^<]+)", note.read("docProps/core.xml").decode())[1]
        assert re.search(rb'"compatibilityMode"[^>]*val="15"', note.read("word/settings.xml"))
    assert start <= datetime.fromisoformat(created) <= datetime.now(UTC)
    with zipfile.ZipFile(tmp_path / "site_flux" / "project.qgz") as project:
        styles = re.findall(rb"<text-style [^>]*>", project.read(project.namelist()[0]))
    assert styles
    assert all(b'namedStyle="Bold"' in each for each in styles)
    page = (tmp_path / "site_flux" / "map.html").read_text(encoding="utf-8")
    assert "Leaflet 1.9.4" in page
    assert "BSD 2-Clause License" in page
