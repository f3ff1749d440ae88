"""An edit pays only for what it changed, and a kept result always equals a fresh one."""

import os
import sys
import zipfile
from itertools import count
from subprocess import PIPE, Popen

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from shapely import Point, affinity, box
from sites import frame, row, wall, write_site
from terrains import write_terrain

from fluxmap import keeping
from fluxmap.worker.session import Session
from fluxmap.zones import maps

RUNS = count()


class Project:
    """Two stores and a bund far apart, a shapefile of neighbours, and a terrain model."""

    def __init__(self, folder):
        self.folder, self.session, self.options = folder, Session(), {"resolution": 2}
        self.layers = {
            "buildings": [
                row("A", box(0, 0, 20, 14), fuel="wood", height=5.0, duration=90.0),
                row("B", box(150, 0, 166, 12), fuel="straw", height=4.0, duration=90.0),
            ],
            "bunds": [row("C", box(26, 0, 34, 8), fuel="diesel")],
            "walls": [wall("w", (140, -8), (175, -8), height=3.0, rei=120.0)],
            "boundary": [row("site", box(-14, -14, 190, 60))],
            "targets": [row("house", box(150, -28, 160, -18), height=6.0, persons=3.0)],
        }
        self.neighbours = [row("barn", box(-8, 18, 12, 24), height=7.0, screen=True)]
        self.slope = 0.02
        self.save_site()
        self.save_neighbours()

    def save_site(self):
        self._dated_as_before("site.gpkg", lambda path: write_site(path, **self.layers))

    def save_neighbours(self):
        self._dated_as_before("batiments.shp", frame(self.neighbours).to_file)

    def save_terrain(self):
        self._dated_as_before("mnt.tif", lambda p: write_terrain(p, lambda x, y: self.slope * y))
        self.options["dem"] = str(self.folder / "mnt.tif")

    def _dated_as_before(self, name, write):
        """Shared drives and open files can keep a file's date when it changes."""
        write(self.folder / name)
        for file in self.folder.glob(f"{name[:-4]}*"):
            os.utime(file, (1e9, 1e9))

    def computed(self, session=None, **fields):
        session = session or self.session
        files = [str(self.folder / name) for name in ("site.gpkg", "batiments.shp")]
        request = {"op": "compute", "lang": "en", "files": files, "options": self.options}
        run = str(self.folder / f"run{next(RUNS)}")
        reply = session.answer(request | {"run": run, **fields}, lambda *_: None)
        return reply, session._last.dossier.result


def moved(feature, random):
    feature["geometry"] = affinity.translate(feature["geometry"], *random.uniform(-2, 2, 2))


def edits(project, random):
    """Each kind of change, as a function that makes one."""
    layers, options = project.layers, project.options

    def typed(layer, column, *values):
        def edit():
            feature = random.choice(layers[layer])
            feature[column] = random.choice([v for v in values if v != feature.get(column)])
            project.save_site()

        return edit

    def move(layer):
        return lambda: (moved(random.choice(layers[layer]), random), project.save_site())

    def option(name, *values):
        others = (value for value in values if value != options.get(name))
        return lambda: options.update({name: next(others)})

    def raise_neighbour():
        project.neighbours[0]["height"] += 1.0  # only the .dbf changes, and keeps its size
        project.save_neighbours()

    def tilt_ground():
        project.slope = random.uniform(-0.1, 0.1)
        project.save_terrain()

    return [
        *map(move, layers),
        typed("walls", "height", 2.0, 5.0),
        typed("walls", "rei", 60.0, 120.0),
        typed("buildings", "fuel", "wood", "tyres"),
        typed("buildings", "height", 3.0, 8.0),
        typed("buildings", "duration", 30.0, 150.0),
        typed("buildings", "name", "D", "E", "F"),
        typed("targets", "height", 3.0, 15.0),
        typed("targets", "persons", 1.0, 40.0),
        option("target_height", 6),
        option("humidity", 30),
        option("wind_from", 90),
        option("receiver", "vertical"),
        option("thresholds", "2,4"),
        option("spread", True),
        raise_neighbour,
        tilt_ground,
        tilt_ground,
    ]


def assert_same(kept, fresh):
    (kept_reply, one), (fresh_reply, other) = kept, fresh
    for key in ("fingerprint", "verdict", "notices", "reached", "views"):
        assert kept_reply[key] == fresh_reply[key]
    for name, table in other.tables.items():
        as_bytes = {"geometry": lambda t: shapely.to_wkb(t.geometry)} if "geometry" in table else {}
        frames = (pd.DataFrame(each).assign(**as_bytes) for each in (one.tables[name], table))
        pd.testing.assert_frame_equal(*frames, check_exact=True, obj=name)
    for mine, theirs in zip(one.maps.values(), other.maps.values(), strict=True):
        np.testing.assert_array_equal(mine.grid.values, theirs.grid.values)


@pytest.mark.parametrize(
    ("seed", "length"), [(0, 2), pytest.param(1, None, marks=pytest.mark.slow)]
)
def test_a_kept_result_equals_a_fresh_one(tmp_path, seed, length):
    project, random = Project(tmp_path), np.random.default_rng(seed)
    project.computed()
    for edit in random.permutation(edits(project, random))[:length]:
        edit()
        maps_all = bool(random.random() < 0.3)
        assert_same(
            project.computed(maps_all=maps_all), project.computed(Session(), maps_all=maps_all)
        )


def test_an_edit_pays_only_for_what_it_changed(tmp_path, monkeypatch):
    traced, read = [], []
    trace, read_dataframe = maps.trace, pyogrio.read_dataframe
    monkeypatch.setattr(maps, "trace", lambda s, plan: traced.append(s.burning) or trace(s, plan))
    monkeypatch.setattr(
        pyogrio, "read_dataframe", lambda p, **k: read.append(p.name) or read_dataframe(p, **k)
    )
    project = Project(tmp_path)
    project.computed(maps_all=False)
    assert {"A"} in traced and "batiments.shp" in read
    del traced[:], read[:]
    project.layers["walls"][0]["height"] = 4.0
    project.save_site()
    project.computed(maps_all=False)
    assert set(traced) == {frozenset("B")}
    assert set(read) == {"site.gpkg"}


@pytest.mark.platform
@pytest.mark.parametrize("name", ["site.gpkg", *(["linked.gpkg"] if os.name != "nt" else [])])
@pytest.mark.slow
def test_an_edit_that_is_still_in_the_journal_is_read(tmp_path, name):
    project = Project(tmp_path)
    write_site(tmp_path / "site.gpkg", settings=[{"key": "target_height", "value": "2"}])
    if name != "site.gpkg":
        (tmp_path / "site.gpkg").symlink_to((tmp_path / "site.gpkg").rename(tmp_path / name))
    script = (
        "import sqlite3, sys\n"
        "database = sqlite3.connect(sys.argv[1], isolation_level=None)\n"
        "for line in sys.stdin:\n"
        "    print(database.execute(line).fetchall(), flush=True)"
    )
    command = [sys.executable, "-c", script, tmp_path / name]
    with Popen(command, stdin=PIPE, stdout=PIPE, text=True) as editor:  # as QGIS holds it open

        def execute(statement):
            print(statement, file=editor.stdin, flush=True)
            editor.stdout.readline()

        execute("PRAGMA journal_mode = WAL")
        for height in (3, 4):
            execute(f"UPDATE settings SET value = '{height}'")
            assert (tmp_path / f"{name}-wal").stat().st_size
            assert project.computed(maps_all=False)[0]["height"] == height


def test_a_file_that_changes_while_it_is_read_is_not_kept(tmp_path):
    (file := tmp_path / "a").write_text("old")
    kept = keeping.Kept()
    with kept.run():
        assert kept.recall(kept.mark_of((file,)), lambda: file.write_text("new") and "new") == "new"
    file.write_text("old")
    with kept.run():
        assert kept.recall(kept.mark_of((file,)), file.read_text) == "old"


def test_two_formats_under_one_name_are_two_files(tmp_path):
    project = Project(tmp_path)
    other = row("hangar", box(60, 30, 70, 40), height=5.0)
    frame([other]).to_file(tmp_path / "batiments.fgb")
    files = [str(tmp_path / name) for name in ("site.gpkg", "batiments.shp", "batiments.fgb")]
    _, result = project.computed(files=files, maps_all=False)
    assert set(result.site.structures["name"]) == {"barn", "hangar"}


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.slow
def test_a_tile_of_a_vrt_is_part_of_the_fingerprint(tmp_path, is_zipped):
    def lay(slope):
        tile = write_terrain(tmp_path / "mnt.tif", lambda x, y: slope * x)
        with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
            archive.write(tile, "a.tif")

    project = Project(tmp_path)
    lay(0.02)
    tile = f"/vsizip/{tmp_path.as_posix()}/tiles.zip/a.tif" if is_zipped else tmp_path / "mnt.tif"
    (tmp_path / "mosaic.vrt").write_text(
        '<VRTDataset rasterXSize="400" rasterYSize="400"><SRS>EPSG:2154</SRS>'
        "<GeoTransform>649600, 2, 0, 6860400, 0, -2</GeoTransform>"
        '<VRTRasterBand dataType="Float64" band="1"><SimpleSource>'
        f"<SourceFilename>{tile}</SourceFilename>"
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    project.options["dem"] = str(tmp_path / "mosaic.vrt")
    first, _ = project.computed(maps_all=False)
    lay(0.1)
    second = project.computed(maps_all=False)
    assert second[0]["fingerprint"] != first["fingerprint"]
    assert_same(second, project.computed(Session(), maps_all=False))


@pytest.mark.slow
def test_every_fire_at_once_waits_until_it_is_picked(tmp_path):
    project = Project(tmp_path)
    first, _ = project.computed()
    project.layers["walls"][0]["height"] = 0.5
    project.save_site()
    waiting, result = project.computed(maps_all=False, shown=first["fingerprint"])
    assert "all" not in set(result.tables["zones"]["scenario"])
    assert [view["name"] for view in waiting["views"] if view.get("is_waiting")] == ["all"]
    picked, _ = project.computed(shown=waiting["fingerprint"])
    assert [v["title"] for v in picked["views"]] == [v["title"] for v in waiting["views"]]
    # What the wall changed stays on show, and nothing is said to be gone.
    changes = [figure for figure in waiting["figures"] if figure["change"]]
    assert changes and "gone" not in {figure["change"] for figure in changes}
    assert all(figure in picked["figures"] for figure in changes)


@pytest.mark.slow
def test_a_variant_without_the_scenario_that_waits_can_be_compared(tmp_path):
    project = Project(tmp_path)
    project.computed(maps_all=False, run=str(tmp_path / "variant"))
    project.options["compare"] = str(tmp_path / "variant")
    figures = project.computed()[0]["figures"]
    changes = {(f["group"], f["change"]) for f in figures if f["change"] or not f["now"]}
    assert changes == {("All fires at once", "not compared")}


def test_the_scenario_that_waits_still_qualifies_a_good_verdict(tmp_path):
    """Only together do the two stores reach the lane between them, which is off site."""
    project = Project(tmp_path)
    project.layers = {
        "buildings": [
            row(name, box(x, 0, x + 14, 14), fuel="wood", height=5.0, duration=90.0)
            for name, x in (("A", 0), ("B", 38))
        ],
        "boundary": [row("site", Point(26, 7).buffer(99) - box(25.5, 23, 26.5, 200))],
    }
    (tmp_path / "site.gpkg").unlink()
    project.save_site()
    waiting, whole = (project.computed(Session(), maps_all=each)[0] for each in (False, True))
    assert "If every fire burned at once" in waiting["verdict"][0]["text"]
    assert (waiting["verdict"], waiting["notices"]) == (whole["verdict"], whole["notices"])
