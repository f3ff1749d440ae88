"""The plugin's package, and its talk with the engine. None of it needs QGIS."""

import ast
import configparser
import os
import re
import sys
import zipfile

import pytest
from office import IS_WINDOWS
from pytest import approx
from shapely import box
from sites import ROOT, SHED, SHED_DISTANCES, X0, Y0, placed, row, shed, shed_flux, wall, write_site

import fluxmap
from fluxmap.site.options import OPTIONS
from fluxmap_qgis.engine import installer, location
from fluxmap_qgis.engine.client import CancelledError, Engine, EngineError, RefusedError


def test_the_zip_follows_the_rules_of_the_plugin_repository(cli, tmp_path):
    assert cli("qgis-plugin", "--zip", tmp_path / "p.zip").code == 0
    with zipfile.ZipFile(tmp_path / "p.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert (tmp_path / "p.zip").stat().st_size < 25e6
    assert {name.split("/")[0] for name in files} == {"fluxmap_qgis"}
    assert [
        name for name in files if re.search(r"__pycache__|\.pyc|/\.|\.(so|dll|exe|nb.)$", name)
    ] == []
    assert files["fluxmap_qgis/LICENSE"] == (ROOT / "LICENSE").read_bytes()
    metadata = configparser.ConfigParser()
    metadata.read_string(files["fluxmap_qgis/metadata.txt"].decode())
    needed = "name description about qgisMinimumVersion author email tracker repository homepage"
    assert all(metadata["general"][key] for key in needed.split())
    assert metadata["general"]["version"] == fluxmap.__version__
    for name in (name for name in files if name.endswith(".py")):
        tree = ast.parse(files[name], feature_version=(3, 9))
        imported = {n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)}
        imported |= {a.name for n in ast.walk(tree) if isinstance(n, ast.Import) for a in n.names}
        foreign = {each.split(".")[0] for each in imported} - sys.stdlib_module_names
        assert foreign <= {"qgis", "fluxmap_qgis"} or name.endswith("launcher.py"), name


def test_the_zip_never_replaces_another_file(cli, tmp_path):
    (tmp_path / "mine.zip").write_bytes(b"mine")
    assert cli("qgis-plugin", "--zip", tmp_path / "mine.zip").code == 2
    assert (tmp_path / "mine.zip").read_bytes() == b"mine"


@pytest.mark.platform
def test_installing_again_keeps_the_profiles_other_settings(cli, tmp_path):
    settings = tmp_path / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir()
    settings.write_bytes(
        b"[UI]\r\nx=@Variant(\\0\xe9%)\r\n[PythonPlugins]\r\na=true\r\nfluxmap_qgis=false\r\n"
    )
    for _ in range(2):
        assert cli("qgis-plugin", "--profile", tmp_path).code == 0
    assert (
        settings.read_bytes()
        == b"[UI]\r\nx=@Variant(\\0\xe9%)\r\n[PythonPlugins]\r\nfluxmap_qgis=true\r\na=true\r\n"
    )
    assert [each.name for each in (tmp_path / "python" / "plugins").iterdir()] == ["fluxmap_qgis"]


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    """The engine as an installed plugin starts it, from inside QGIS's environment."""
    from fluxmap.cli.main import execute

    profile = tmp_path_factory.mktemp("profil é")
    assert execute(["qgis-plugin", "--profile", str(profile)]) == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(location, "FOLDER", profile / "python" / "plugins" / "fluxmap_qgis")
        for name in ("PYTHONHOME", "PYTHONPATH", "PROJ_DATA"):
            patch.setenv(name, str(profile))
        command = location.engine_command()
    if IS_WINDOWS:  # wine's own settings, and where its bytecode is
        command.environment.update(
            {k: v for k, v in os.environ.items() if re.match("WINE|PYTHONPYC", k)}
        )
    own = Engine(lambda: command)
    yield own
    own.stop()


def layer(name, rows=None, file=None, table=None):
    columns = list(dict.fromkeys(key for each in rows or () for key in each if key != "geometry"))
    facts = {"name": name, "other_names": [table or name], "columns": columns, "crs": "EPSG:2154"}
    facts |= {"has_geometry": True, "file": file and str(file), "table": table}
    if rows is None:
        return facts
    return facts | {
        "ids": [-2 - index for index in range(len(rows))],
        "rows": [[each.get(column) for column in columns] for each in rows],
        "shapes": [placed(each["geometry"]).wkb_hex for each in rows],
    }


def of_project(op, *layers, **more):
    return {"op": op, "project": {"name": "", "layers": layers, "others": []}, **more}


@pytest.mark.platform
def test_compute_then_read_the_flux_and_cut_a_section(engine, tmp_path):
    steps, request = (
        [],
        of_project("compute", layer("Dépôts", [shed()]), run=str(tmp_path / "é")),
    )
    study = engine.call(request, lambda *step: steps.append(step))
    assert ("Computing zones", 1, 1) in steps
    assert float(study["figures"][0]["now"].split()[0]) == approx(SHED_DISTANCES[3], abs=0.1)
    shown = {"shown": study["fingerprint"]}
    point = {**shown, "op": "probe", "scenario": "shed", "x": X0 + 18, "y": Y0 - 14, "height": 6}
    assert engine.call(point)["value"] == approx(shed_flux(14, 6), rel=1e-3)
    line = [[X0 + 18, Y0 - 40], [X0 + 18, Y0 + 60]]
    assert engine.call({**shown, "op": "section", "scenario": "all", "line": line})[
        "png"
    ].startswith("iVBOR")


def test_a_fault_keeps_the_layer_and_the_id_of_an_unsaved_feature(engine):
    with pytest.raises(RefusedError) as raised:
        engine.call(of_project("check", layer("Dépôts", [shed(), shed(name="b", height="haut")])))
    assert [raised.value.notices[0]["places"][0][key] for key in ("layer", "feature")] == [
        "Dépôts",
        -3,
    ]


def test_what_a_site_file_holds_beyond_the_project(engine, tmp_path):
    settings = [{"key": "output", "value": "x"}, {"key": "humidity", "value": "30"}]
    bunds = [row("b", box(50, 0, 60, 9))]
    path = write_site(tmp_path / "site.gpkg", buildings=[shed()], bunds=bunds, settings=settings)
    notices = engine.call(of_project("check", layer("Hangars", None, path, "buildings")))["notices"]
    texts = {each["code"]: each["text"] for each in notices}
    assert "bunds" in texts["layers-not-loaded"]
    assert any("30 %" in text for text in texts.values())


def test_which_layers_make_the_site(engine, cli, tmp_path):
    assert cli(write_site(tmp_path / "site.gpkg", buildings=[shed()]), "--resolution", 4).code == 0
    layers = [
        layer("New scratch layer", [row("a", SHED, combustible="bois")]),
        layer("Projet", [], tmp_path / "site.gpkg", "walls"),
        layer("muts", [wall("w", (0, 0), (9, 0), hauteur=3)]),
        layer("communes", [row("c", SHED)]),
        layer("Foyers", [shed()], tmp_path / "site_flux" / "results.gpkg", "fires"),
    ]
    found = engine.call({"op": "survey", "layers": layers})["layers"]
    assert [each["role"] for each in found] == ["buildings", "walls", "walls", None, None]


def test_the_form_has_every_option_that_the_plugin_does_not_decide(engine):
    keys = {
        entry["key"]
        for group in engine.call({"op": "describe"})["form"]
        for entry in group["entries"]
    }
    assert set(OPTIONS) - keys == {
        *("output", "write_back", "report", "json", "quiet", "compare", "advise")
    }


@pytest.mark.slow
@pytest.mark.platform
def test_it_can_be_cancelled_and_can_die(engine, tmp_path):
    bunds = layer("bunds", [row(str(n), box(30 * n, 0, 30 * n + 20, 20)) for n in range(60)])
    request, steps = of_project("compute", bunds, run=str(tmp_path / "run")), []
    with pytest.raises(CancelledError):
        engine.call(request, lambda *step: steps.append(step), lambda: bool(steps))
    assert engine.pid is None
    with pytest.raises(EngineError, match="has stopped") as raised:
        engine.call(request, lambda *_: os.kill(engine.pid, 9))
    assert "exit code" in raised.value.diagnosis
    with pytest.raises(RefusedError, match="Compute first"):
        engine.call({"op": "probe", "scenario": "all", "x": 0, "y": 0, "height": 0})


@pytest.fixture
def from_zip(tmp_path, monkeypatch):
    (tmp_path / "fluxmap-1.0.0-py3-none-any.whl").touch()
    monkeypatch.setattr(location, "FOLDER", tmp_path)
    monkeypatch.setenv("FLUXMAP_HOME", str(tmp_path / "home"))
    yield tmp_path / "home"
    location.libraries_folder.cache_clear()


def test_too_old_a_python_is_told_plainly(from_zip, monkeypatch):
    assert installer.obstacle() is None
    monkeypatch.setattr(location, "LEAST_PYTHON", (3, 99))
    assert re.search(r"comes with Python 3\.\d+, and fluxmap needs 3\.99", installer.obstacle())


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        ("ProxyError http://me:secret@localhost:3128 407", "proxy refuses"),
        ("SSLError CERTIFICATE_VERIFY_FAILED", "certificate is not trusted"),
        ("python: No module named pip", "has no pip"),
        ("DLL load failed: An Application Control policy", "Ask your IT staff"),
        ("something new", "could not be set up"),
    ],
)
def test_a_failed_set_up_names_its_cause_and_leaves_nothing(from_zip, monkeypatch, said, cause):
    failing = location.Command(
        [sys.executable, "-c", f"raise SystemExit({said!r})"], dict(os.environ)
    )
    monkeypatch.setattr(installer, "_pip_command", lambda *_: failing)
    with pytest.raises(EngineError, match=cause) as raised:
        installer.set_up(None, {}, lambda *_: None, lambda: False)
    assert said[-3:] in raised.value.diagnosis
    assert "secret" not in raised.value.diagnosis
    assert list(from_zip.iterdir()) == []


def test_pip_is_kept_from_the_users_own_folder(from_zip):
    assert "--no-user" in installer._pip_command(from_zip, None, {}).arguments


def test_a_missing_runtime_is_named(from_zip):
    cause = installer._cause("['python.exe']: exit code 3221225781", is_offline=False)
    assert "Visual C++ Redistributable" in cause


@pytest.mark.platform
def test_the_engine_finds_the_runtime_of_osgeo4w(from_zip, monkeypatch):
    monkeypatch.setattr(location, "dll_folder", lambda: "osgeo-bin")
    folders = location.private_command(from_zip).environment["PATH"].split(os.pathsep)
    assert (folders[-1], len(folders) > 1) == ("osgeo-bin", True)


def test_macos_is_told_before_any_download(from_zip, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert "fluxmap qgis-plugin" in installer.obstacle()


@pytest.mark.platform
def test_the_python_of_the_osgeo4w_shell_keeps_its_home(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", "C:/OSGeo4W/apps/Python312")
    assert cli("qgis-plugin", "--profile", tmp_path).code == 0
    monkeypatch.setattr(location, "FOLDER", tmp_path / "python" / "plugins" / "fluxmap_qgis")
    assert location.engine_command().environment["PYTHONHOME"] == "C:/OSGeo4W/apps/Python312"


@pytest.mark.platform
def test_a_profile_that_the_microsoft_store_hides_is_refused(cli, tmp_path):
    profile = tmp_path / "Packages" / "PythonSoftwareFoundation.3" / "LocalCache"
    run = cli("qgis-plugin", "--profile", profile)
    assert (run.code, "Microsoft Store" in run.err) == (2, True)
