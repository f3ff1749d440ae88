"""`fluxmap import`, as a user runs it."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import openpyxl
import pyogrio
import pytest
import shapely
from drawings import Plan, corners, draw_area
from PIL import Image
from pytest import approx
from shapely import LineString, Point, affinity, box
from sites import ROOT, X0, Y0, first_quick, frame, local, reported, row, shed, write_site

import fluxmap

STOCK = "STOCK=buildings; fuel=wood"
PLACED = ["--place", f"0,0={X0},{Y0}", "--place", f"100,0={X0 + 100},{Y0}"]


@pytest.fixture
def plan(tmp_path):
    drawing = Plan(tmp_path)
    drawing.outline(0, 0, 40, 20)
    return drawing


@pytest.fixture
def run(cli, site):
    def imported(*files, layers=(STOCK,), flags=()):
        asked = [part for layer in layers for part in ("--layer", layer)]
        return cli("import", *files, "--into", site, *asked, *flags)

    return imported


def rows(site, layer):
    return pyogrio.read_dataframe(site, layer=layer)


def content(site):
    with closing(sqlite3.connect(site)) as database:
        return list(database.iterdump())


@pytest.mark.slow
def test_the_warehouse_comes_back_from_a_local_drawing_and_a_workbook(tmp_path, run, site):
    sample = ROOT / "sample_sites" / "warehouse.gpkg"
    origin = Point(627_850, 6_768_200)

    def drawn(shape):
        moved = affinity.translate(affinity.rotate(shape, 31, origin), -origin.x, -origin.y)
        return shapely.get_coordinates(affinity.scale(moved, 100, 100, origin=(0, 0))).tolist()

    plan, book = Plan(tmp_path, units=0), openpyxl.Workbook()
    book.remove(book.active)
    roles = {"buildings": "BATI", "walls": "MURS", "boundary": "CLOTURE", "targets": "VOISINS"}
    for role, layer in roles.items():
        table = rows(sample, role)
        for name, shape in zip(table["name"], table.geometry, strict=True):
            if shape.length:
                plan.space.add_lwpolyline(drawn(shape), dxfattribs={"layer": layer})
            else:
                plan.space.add_point(*drawn(shape), dxfattribs={"layer": layer})
            spot = (
                shape.interpolate(0.5, normalized=True)
                if shape.geom_type == "LineString"
                else shape.centroid
            )
            where = {"layer": "TEXTES", "insert": drawn(affinity.translate(spot, 0.8))[0]}
            plan.space.add_text(name, height=100, dxfattribs=where) if role != "boundary" else None
        values = table.drop(columns="geometry").astype(object)
        for line in [list(values), *values.where(values.notna(), None).to_numpy().tolist()]:
            if role != "boundary":
                (book[role] if role in book else book.create_sheet(role)).append(line)
    book.save(tmp_path / "stock.xlsx")
    points = [
        part
        for point in (origin, affinity.translate(origin, 250, 200))
        for part in ("--place", "{:.0f},{:.0f}".format(*drawn(point)[0]) + f"={point.x},{point.y}")
    ]
    layers = [f"{layer}={role}" for role, layer in roles.items()]
    done = run(plan.save(), tmp_path / "stock.xlsx", layers=layers, flags=points)
    assert (done.code, "Warning" in done.err) == (0, False), done.err
    assert "centimetres" in done.out and "-31.00°" in done.out
    before, after = (fluxmap.compute(fluxmap.read_site(path)) for path in (sample, site))
    for table, keys, value, within in (
        ("distances", ["scenario", "threshold", "side"], "distance", 0.25),
        ("target_flux", ["scenario", "target"], "flux", 0.02),
    ):
        old, new = (
            results.table(table).set_index(keys)[value].to_dict() for results in (before, after)
        )
        assert new == approx(old, abs=within, nan_ok=True)


def test_with_no_layer_it_lists_them_and_writes_nothing(plan, run, tmp_path):
    plan.lines((0, -5), (40, -5), layer="MURS CF")
    plan.sides(-20, -20, 90, 60, layer="CLOTURE")
    plan.text("Cellule 1", 5, 5, layer="TEXTE STOCK")
    listed = json.loads(run(plan.save(), layers=(), flags=["--json"]).out)["layers"]
    assert {each["layer"]: each["suggested_role"] for each in listed} == {
        "STOCK": "buildings",
        "MURS CF": "walls",
        "CLOTURE": "boundary",
        "TEXTE STOCK": None,
    }
    printed = run(plan.path, layers=()).out
    assert all(words in printed for words in ("1 closed outline", "4 lines", '"MURS CF=walls"'))
    assert list(tmp_path.iterdir()) == [plan.path]


def test_roles_values_the_table_and_the_picture(plan, run, site):
    plan.text("Cellule <1>", 5, 5)
    plan.lines((0, -5), (20, -5), (40, -5), layer="MURS CF")
    plan.lines((21, -15), (55, -15), (55, 35), (-15, 35), (-15, -15), (-9, -15), layer="CLOTURE")
    layers = [
        "stock=batiments; combustible=bois 60%; PE 40%; duree (h)=2",
        "MURS*=walls; height=12,5; rei=2h",
        "CLOTURE=boundary",
    ]
    done = run(plan.save(), layers=layers)
    read = fluxmap.read_site(site)
    assert [(f.name, f.duration, f.footprint.area) for f in read.fires] == [
        ("Cellule <1>", 120, 800)
    ]
    assert [(w.height, w.rei, w.line.length) for w in read.walls] == [(12.5, 120, 40)]
    assert read.boundary.area == approx(70 * 50)
    assert "30.0 m at (650006, 6859985)" in done.err
    assert all(words in done.out for words in ("Cellule <1>", "800 m²", "40.0 m", "3 features"))
    with Image.open(site.with_name("site_import.png")) as picture:
        red, _, blue = picture.convert("RGB").getpixel((picture.width // 2, picture.height // 2))
    assert red > blue + 30  # the stock's fill


@pytest.mark.parametrize("unit", first_quick(1, [0.01, 1, 0.001, 0.0254, 0.3048]))
@pytest.mark.parametrize("slip", [1, 1.019])
def test_two_points_settle_the_unit_and_do_not_stretch_the_plan(tmp_path, run, site, unit, slip):
    plan = Plan(tmp_path, units=4)
    shape = [(x / unit, y / unit) for x, y in corners(0, 0, 40, 20, (0, 0))]
    plan.space.add_lwpolyline(shape, close=True, dxfattribs={"layer": "STOCK"})
    points = [f"{-y / unit},0={X0},{Y0 - y * slip}" for y in (50, -50)]
    assert run(plan.save(), flags=["--place", points[0], "--place", points[1]]).code == 0
    assert local(rows(site, "buildings").geometry[0]).bounds == approx((-20, 0, 0, 40), abs=1e-3)


def test_more_points_give_the_best_fit_and_its_residuals(tmp_path, run, site):
    """Four corners pushed 0.6 m along their diagonals, in and out by turns, leave the fit."""
    write_site(
        tmp_path / "p.gpkg",
        STOCK=frame([row("A", box(0, 0, 40, 20))])
        .assign(geometry=[box(0, 0, 40, 20)])
        .set_crs(2154),
    )
    push = 0.6 / 2**0.5
    flags = [
        part
        for x, y, way in ((-50, -50, 1), (50, -50, -1), (50, 50, 1), (-50, 50, -1))
        for part in (
            "--place",
            f"{x};{y}={X0 + x + way * push * x / 50} {Y0 + y + way * push * y / 50}",
        )
    ]
    done = json.loads(run(tmp_path / "p.gpkg", flags=[*flags, "--json"]).out)
    assert done["placement"]["residuals"] == approx([0.6] * 4)
    assert "placement-loose" in {each["code"] for each in done["notices"]}
    assert local(rows(site, "buildings").geometry[0]).bounds == approx((0, 0, 40, 20), abs=1e-6)


def places(*pairs):
    return [
        part
        for x, y, east, north in pairs
        for part in ("--place", f"{x},{y}={X0 + east},{Y0 + north}")
    ]


@pytest.mark.parametrize(
    ("layers", "flags", "code", "values"),
    [
        ([STOCK], places((0, 0, 0, 0), (120, 0, 110, 0)), "place-scale-unknown", ["120", "110 m"]),
        (
            [STOCK],
            places((0, 0, 0, 0), (100, 0, 102.1, 0)),
            "place-scale-unknown",
            ["102.1 m", "2 %"],
        ),
        ([STOCK], [*PLACED, "--drawing-unit", "cm"], "place-scale-unknown", ["in centimetres."]),
        ([STOCK], places((0, 0, 0, 0)), "place-needs-two-points", []),
        ([STOCK], places((0, 0, 0, 0), (90, 0, 0, 90), (0, 50, 50, 0)), "place-mirrored", []),
        ([STOCK], ["--place", f"{X0},{Y0}=0,0", *PLACED[2:]], "place-off-map", ["(0; 0)"]),
        ([STOCK], ["--place", "0,0"], "place-invalid", []),
        ([STOCK], [], "plan-not-placed", ["--place"]),
        (["STOK=buildings"], PLACED, "layer-absent", ["'STOCK'"]),
        (["STOCK=hangar"], PLACED, "role-unknown", ["buildings"]),
        (["STOCK"], PLACED, "layer-without-role", []),
        (["STOCK=buildings; fuel=boiss"], PLACED, "fuel-unknown", ["'boiss'"]),
        (["STOCK=buildings; heigth=3"], PLACED, "column-unknown", ["'height'"]),
        (["STOCK=buildings; height=-3"], PLACED, "out-of-range", ["height: -3"]),
        ([STOCK, "STOCK=buildings; height=3"], PLACED, "layer-given-twice", []),
        ([STOCK, "AXE=bunds"], PLACED, "layer-gives-nothing", ["'AXE'"]),
    ],
)
def test_refusals_write_nothing(tmp_path, run, layers, flags, code, values):
    plan = Plan(tmp_path)
    plan.space.add_lwpolyline(
        corners(0, 0, 40, 20, (0, 0)), close=True, dxfattribs={"layer": "STOCK"}
    )
    plan.space.add_line((0, 0), (50, 0), dxfattribs={"layer": "AXE"})
    done = run(plan.save(), layers=layers, flags=[*flags, "--json"])
    assert done.code == 2
    assert reported(done, code, *values), done.err
    assert list(tmp_path.iterdir()) == [plan.path]


def test_a_preview_writes_only_the_picture_even_of_a_plan_that_is_not_placed(tmp_path, run, site):
    plan = Plan(tmp_path)
    plan.space.add_lwpolyline(
        corners(0, 0, 40, 20, (0, 0)), close=True, dxfattribs={"layer": "STOCK"}
    )
    assert "800 m²" in run(plan.save(), flags=["--dry-run"]).out
    assert {path.name for path in tmp_path.iterdir()} == {"plan.dxf", "site_import.png"}


@pytest.mark.slow
def test_the_same_import_adds_nothing_even_after_an_edit(plan, run, site):
    plan.outline(50, 0, 10, 10)
    run(plan.save())
    first = content(site)
    again = json.loads(run(plan.path, flags=["--json"]).out)["features"]
    assert [each["added"] for each in again] == [False, False]
    assert content(site) == first
    with closing(sqlite3.connect(site)) as database, database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda _: 0)
        database.execute(
            "UPDATE buildings SET geom = (SELECT geom FROM buildings WHERE fid = 1), fuel = 'PE' "
            "WHERE fid = 2"
        )
    edited = content(site)
    run(plan.path, flags=["--update"])
    assert content(site) == edited


@pytest.mark.slow
def test_a_plan_placed_anew_is_moved(tmp_path, run, site):
    plan = Plan(tmp_path)
    plan.space.add_lwpolyline(
        corners(0, 0, 40, 20, (0, 0)), close=True, dxfattribs={"layer": "STOCK"}
    )
    run(plan.save(), flags=PLACED)
    run(plan.path, flags=[*places((0, 0, 300, 0), (100, 0, 400, 0)), "--update"])
    assert [local(each).bounds for each in rows(site, "buildings").geometry] == [
        approx((300, 0, 340, 20))
    ]


@pytest.mark.parametrize(
    "existing",
    [
        {"batiments": frame([shed()])},
        {"buildings": frame([row("shed", box(0, 50, 9, 59), combustible="bois", hauteur=8)])},
        {"buildings": frame([shed(**{"masse (t)": 3.0})]).to_crs(3949)},
        {
            "buildings": frame([shed()])
            .to_crs(4326)
            .force_3d()
            .to_frame("geometry")
            .assign(fuel="bois")
        },
    ],
    ids=["French name", "whole heights", "tonnes in CC49", "3D in degrees"],
)
@pytest.mark.slow
def test_into_a_site_that_init_did_not_write(tmp_path, run, site, existing):
    write_site(site, **existing)
    (before,) = fluxmap.read_site(site).fires
    plan = Plan(tmp_path)
    plan.outline(100, 0, 40, 20)
    plan.lines((100, -5), (140, -5), layer="M")
    layers = [STOCK + "; height=12.5; fuel_mass=120 t; screen=oui", "M=walls; height=3"]
    assert run(plan.save(), layers=layers, flags=["--crs", "EPSG:2154"]).code == 0
    read = fluxmap.read_site(site)
    old, new = sorted(read.fires, key=lambda fire: fire.name == "STOCK")
    assert (old.footprint.area, old.height, old.fuel_mass) == (
        approx(before.footprint.area),
        before.height,
        before.fuel_mass,
    )
    assert (new.height, new.fuel_mass, new.screen, len(read.walls)) == (12.5, 120_000, True, 1)
    assert new.footprint.area == approx(800, rel=1e-3)


def test_a_gis_finds_the_features_by_the_spatial_index(plan, run, site):
    run(plan.save())
    counts = [
        len(pyogrio.read_dataframe(site, layer="buildings", bbox=(X0 + x, Y0, X0 + x + 5, Y0 + 5)))
        for x in (0, 50)
    ]
    assert (counts, pyogrio.read_info(site, layer="buildings")["features"]) == ([1, 0], 1)
    assert "fluxmap_imports" not in pyogrio.list_layers(site)[:, 0]


@pytest.mark.slow
def test_gis_layers_sheets_of_points_and_fuels(tmp_path, run, site):
    layers = {
        "zones": frame(
            [row("A", box(0, 0, 40, 20), hauteur=8.0), row("B", box(50, 0, 60, 9))]
        ).to_crs(4326),
        "cuves": [row("T", Point(80, 0), diametre=10.0, hauteur=9.0)],
        "voisins": [row("route", LineString([(0, 60), (90, 60)])), row("pré", box(0, 70, 9, 79))],
        "parois": [row("P", box(0, -5.3, 40, -5))],
    }
    source = write_site(tmp_path / "plan.gpkg", **layers)
    (tmp_path / "enjeux.csv").write_text(f"nom;personnes;X;Y\nMaison;3;{X0};{Y0 + 99}\n")
    (tmp_path / "combustibles.csv").write_text("nom;taux_de_combustion;pci\nliege;0,02;26\n")
    asked = [
        "zones=buildings; fuel=liege; height=5; where=name = 'A'",
        "cuves=tanks; fuel=petrol",
        "voisins=targets",
        "parois=walls; height=3",
    ]
    files = [source, tmp_path / "enjeux.csv", tmp_path / "combustibles.csv"]
    assert reported(run(*files, layers=asked, flags=["--json"]), "own-values-kept", "A (height)")
    first = content(site)
    run(*files, layers=asked)
    read = fluxmap.read_site(site)
    assert content(site) == first
    assert {f.name: (f.height, round(f.footprint.area)) for f in read.fires} == {
        "A": (8, 800),
        "T": (9, 79),
    }
    assert set(read.targets["name"]) == {"route", "pré", "Maison"}
    assert local(read.walls[0].line).bounds == approx((0, -5.15, 40, -5.15), abs=0.005)


@pytest.mark.parametrize("angle", [0, 31])
@pytest.mark.slow
def test_pallets_become_one_stock(tmp_path, run, site, angle):
    plan = Plan(tmp_path)
    pallets = [
        box(1.3 * i, 0.9 * j, 1.3 * i + 1.2, 0.9 * j + 0.8) for i in range(20) for j in range(12)
    ]
    draw_area(
        plan, affinity.rotate(shapely.MultiPolygon([*pallets, box(30, 0, 35, 5)]), angle, (0, 0))
    )
    plan.text("Tas", *affinity.rotate(Point(1.25, 0.4), angle, (0, 0)).coords[0])
    (tmp_path / "stock.csv").write_text("nom;combustible;masse\nTas;PE;50 t\n")
    done = run(plan.save(), tmp_path / "stock.csv", flags=["--merge-within", "0,1"])
    assert (done.code, "Warning" in done.err) == (0, False), done.err
    assert {
        f.name: (f.fuel.name.en, f.fuel_mass, f.footprint.area)
        for f in fluxmap.read_site(site).fires
    } == {
        "Tas": ("polyethylene", 50_000, approx(25.9 * 10.7, rel=1e-3)),
        "STOCK": ("wood", None, approx(25)),
    }


def test_stocks_of_different_fuels_are_not_merged(tmp_path, run, site):
    lots = [
        row(f"L{x}", box(x, 0, x + 9, 9), fuel=fuel, masse=1000)
        for x, fuel in ((0, "bois"), (10, "bois"), (20, "PE"))
    ]
    source, flags = write_site(tmp_path / "p.gpkg", STOCK=lots), ["--merge-within", "1"]
    (apart,) = reported(
        run(source, flags=[*flags, "--dry-run", "--json"]), "stocks-kept-apart", "L20"
    )
    done = run(source, flags=flags)
    found = {f.fuel.name.en: (f.fuel_mass, f.footprint.area) for f in fluxmap.read_site(site).fires}
    assert found == {"wood": (2000, approx(171)), "polyethylene": (1000, approx(81))}
    assert apart["fact"] in done.err


def test_one_layer_gives_a_store_and_its_walls_and_open_bays_are_closed(tmp_path, run, site):
    plan = Plan(tmp_path)
    draw_area(plan, box(0, 0, 40, 20) - box(0.3, 0.3, 39.7, 19.7) - box(10, -1, 28, 1), layer="MUR")
    plan.lines((60, 0), (60, 15), (80, 15), (80, 0))
    done = run(plan.save(), layers=["MUR=buildings; fuel=wood", "MUR=walls; height=8", STOCK])
    read = fluxmap.read_site(site)
    assert sorted(fire.footprint.area for fire in read.fires) == approx([300, 800], rel=1e-3)
    assert read.walls[0].line.length == approx(2 * (39.7 + 19.7) - 18, abs=0.02)
    assert "20.0 m at (650070, 6860000)" in done.err


def test_what_the_site_still_lacks_is_said(plan, run, site):
    plan.lines((0, -5), (40, -5), layer="MURS CF")
    done = run(plan.save(), layers=[STOCK, "MURS CF=walls"], flags=["--json"])
    assert done.code == 0
    assert reported(done, "site-incomplete", level="warning", name="MURS CF", column="height")


@pytest.mark.platform
def test_a_failure_half_way_leaves_the_site_as_it_was(plan, run, site):
    write_site(
        site, buildings=[shed()], walls=[row("w", LineString([(0, 50), (9, 50)]), height=3.0)]
    )
    with closing(sqlite3.connect(site)) as database, database:
        database.execute(
            "CREATE TRIGGER full BEFORE INSERT ON walls BEGIN SELECT RAISE(FAIL, 'no'); END"
        )
    before = content(site)
    plan.lines((0, -5), (40, -5), layer="M")
    done = run(plan.save(), layers=[STOCK, "M=walls; height=3"], flags=["--json"])
    assert (done.code, content(site)) == (1, before)
    assert reported(done, "import-failed", file=str(site))


KILLED = """
import os, sys
from fluxmap.cli.main import execute
from fluxmap.importing import site_file

add = site_file.SiteFile.add

def add_and_die(self, feature):
    self.database.execute("PRAGMA cache_size = 1")  # so that pages reach the file
    row = add(self, feature)
    if feature.name.endswith("(150)"):
        os._exit(9)
    return row

site_file.SiteFile.add = add_and_die
execute(sys.argv[1:])
"""


@pytest.mark.parametrize(
    "exists",
    [pytest.param(True, marks=pytest.mark.platform), False],
)
@pytest.mark.slow
@pytest.mark.platform
def test_a_killed_import_leaves_the_site_as_it_was(plan, run, site, exists):
    for index in range(200):
        plan.space.add_circle((X0 + 9 * index, Y0 + 60), 4, dxfattribs={"layer": "STOCK"})
    before = (
        fluxmap.read_site(write_site(site, buildings=[shed()])).content_hash if exists else None
    )
    command = [
        sys.executable,
        "-c",
        KILLED,
        "import",
        plan.save(),
        "--into",
        site,
        "--layer",
        STOCK,
    ]
    assert subprocess.run(command, check=False).returncode == 9
    assert (fluxmap.read_site(site).content_hash if site.exists() else None) == before
    again = json.loads(run(plan.path, flags=["--json"]).out)["features"]
    assert [each["added"] for each in again] == [True] * 201


def test_the_roofs_of_a_real_plan_and_none_of_its_elevations(real_data, run, site):
    """By the drawing's own corners, the roofs are 9.4 × 9.4 m and 22.9 × 12.9 m."""
    plan = real_data.parent / "plans" / "pavilion_with_elevations.dxf"
    run(plan, layers=["Roof=buildings"], flags=PLACED)
    areas = rows(site, "buildings").area
    assert sorted(areas[areas > 10]) == approx([9.4 * 9.4, 22.9 * 12.9], rel=0.01)


def sheet(plan, text, name="stock.csv"):
    plan.path.with_name(name).write_text(text, encoding="utf-8")
    return plan.path.with_name(name)


def test_a_named_stock_does_not_take_the_row_of_the_one_that_it_nearly_touches(plan, run, site):
    plan.outline(40.5, 0, 5, 10)
    plan.text("B", 20, 5)
    plan.text("A", 42, 5)
    table = sheet(plan, "nom;combustible;masse (t)\nA;bois;10\n")
    layers = ["STOCK=buildings; fuel=PE; fuel_mass=400 t"]
    run(plan.save(), table, layers=layers, flags=["--merge-within", 1])
    found = rows(site, "buildings")[["name", "fuel", "fuel_mass"]].to_numpy().tolist()
    assert sorted(found) == [["A", "bois", 10_000], ["B", "PE", 400_000]]


def test_a_wall_s_row_stops_where_the_next_outline_starts(plan, run, site):
    plan.outline(0, 30, 20, 0.4, layer="MUR")
    plan.outline(19.8, 30.4, 0.2, 30, layer="MUR")
    plan.text("M1", 10, 31)
    run(plan.save(), sheet(plan, "nom;hauteur\nM1;12\n"), layers=[STOCK, "MUR=walls; height=2"])
    walls = rows(site, "walls")
    assert dict(zip(walls["height"], walls.length, strict=True)) == approx({12: 20, 2: 30}, abs=0.3)


@pytest.mark.parametrize(
    ("role", "before", "after"),
    [
        ("walls; height=5", [(0, 25), (40, 25)], [(0, 25), (15, 25)]),
        ("walls; height=5", [(0, 25), (40, 25)], [(0, 28), (40, 28)]),
        ("boundary", box(-90, -90, 90, 90).exterior.coords, box(-9, -9, 50, 30).exterior.coords),
    ],
)
@pytest.mark.slow
def test_a_revised_wall_or_limit_is_not_added_in_silence(tmp_path, run, role, before, after):
    outputs = []
    for points in (before, after):
        plan = Plan(tmp_path)
        plan.outline(0, 0, 40, 20)
        plan.lines(*points, layer="TRAIT")
        imported = run(plan.save(), layers=[STOCK, f"TRAIT={role}"])
        outputs.append("TRAIT (moved)" in imported.err)
    assert outputs == [False, True]


def test_points_that_contradict_the_stated_unit_and_carry_a_sheet_along(tmp_path, run):
    plan = Plan(tmp_path)
    plan.space.add_lwpolyline(
        corners(0, 0, 40, 20, (0, 0)), close=True, dxfattribs={"layer": "STOCK"}
    )
    table = sheet(plan, "nom;categorie;X;Y\nMaison;habitation;20;42\n", "voisins.csv")
    imported = run(plan.save(), table, flags=[*PLACED[:3], f"100,0={X0 + 10},{Y0}", "--json"])
    codes = {notice["code"] for notice in json.loads(imported.out)["notices"]}
    assert {"placement-unit-differs", "placed-with-the-plan"} <= codes


@pytest.mark.slow
def test_two_floors_on_one_spot_are_two_targets(tmp_path, run, site):
    floors = [row(name, Point(0, 40), height=h) for name, h in (("RDC", 1.5), ("Étage", 9))]
    source = write_site(tmp_path / "voisins.gpkg", targets=floors)
    for layer in ("targets=targets; where=name = 'RDC'", "targets=targets", "targets=targets"):
        run(source, layers=[layer])
    assert sorted(rows(site, "targets")["height"]) == [1.5, 9]


def test_a_copy_of_the_plan_counts_once_and_settings_come_along(plan, run, site):
    copy = plan.path.with_name("plan_v2.dxf")
    copy.write_bytes(plan.save().read_bytes())
    run(plan.path, copy, sheet(plan, "key;value\nrubrique;1530\n", "parametres.csv"))
    assert len(rows(site, "buildings")) == 1
    assert rows(site, "settings")[["key", "value"]].to_numpy().tolist() == [["rubrique", "1530"]]


def test_a_bank_stays_one_once_it_is_imported(tmp_path, run, site):
    layers = {"STOCK": [shed()], "MERLONS": [row("sud", box(-90, -20, 120, -4), height=5)]}
    run(write_site(tmp_path / "p.gpkg", **layers), layers=[STOCK, "MERLONS=walls"])
    (bank,) = fluxmap.read_site(site).walls
    assert bank.is_permanent
    assert local(bank.line).bounds[1::2] == approx((-12, -12), abs=0.05)


def test_two_layers_whose_names_differ_by_an_accent_are_both_taken(tmp_path, run, site):
    plan = Plan(tmp_path)
    plan.outline(0, 0, 40, 20, layer="DEPOT")
    plan.outline(50, 0, 10, 10, layer="DÉPÔT")
    run(plan.save(), layers=["DEPOT=buildings; fuel=wood"])
    assert sorted(rows(site, "buildings").area) == approx([100, 800])
