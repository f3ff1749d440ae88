"""A site remembers its imports: revised plans, the user's edits, warnings, and undoing."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely
from drawings import Plan, corners
from pytest import approx
from shapely import box
from sites import X0, Y0, first_quick, local, placed, row, shed, write_site

import fluxmap
from fluxmap.importing import site_file
from fluxmap.site import history
from fluxmap.site.options import Options
from fluxmap.study.run import prepare

STOCK, WALLS = "STOCK=buildings; fuel=wood", "MURS=walls; height=12; rei=240"


def draw(folder, name, stocks=(), walls=()):
    """Each stock is (x, y, name), and each wall (y, name)."""
    plan = Plan(folder)
    plan.path = folder / name
    for x, y, label in stocks:
        plan.outline(x, y, 40, 20)
        plan.text(label, x + 5, y + 5) if label else None
    for y, label in walls:
        plan.lines((-10, y), (50, y), layer="MURS")
        plan.text(label, 20, y + 0.5, layer="MURS") if label else None
    return plan.save()


def held(site):
    """Each feature's name, with its south-west corner."""
    frames = (pyogrio.read_dataframe(site, layer=layer) for layer in ("buildings", "walls"))
    rows = (pair for each in frames for pair in zip(each["name"], each.geometry, strict=True))
    return {name: tuple(np.round(local(shape).bounds[:2], 2)) for name, shape in rows}


def changes(document):
    return {
        f["name"]: f["changes"] or "new" for f in document["features"] if f["changes"] or f["added"]
    }


def edit(site, query, *shape):
    with site_file.transaction(site) as database:
        blobs = [site_file._blob(shapely.MultiPolygon([placed(each)]), 2154) for each in shape]
        database.execute(query, blobs)


def open_codes(site):
    return {notice.code for notice in fluxmap.read_site(site).notices if notice.is_open}


@pytest.fixture
def revised(tmp_path, imported):
    stocks = [(0, 0, "A"), (100, 0, "B"), (200, 0, None)]
    imported(draw(tmp_path, "a.dxf", stocks, [(22, "Mur nord"), (-9, None)]), STOCK, WALLS)
    stocks = [(0, 2, "A"), (100, 0, "C"), (200, 60, None), (300, 0, "D")]
    return draw(tmp_path, "b.dxf", stocks, [(-9, None)])


BEFORE = {"A": (0, 0), "B": (100, 0), "STOCK": (200, 0), "Mur nord": (-10, 22), "MURS": (-10, -9)}
AFTER = {"A": (0, 2), "C": (100, 0), "STOCK": (200, 60), "D": (300, 0), "MURS": (-10, -9)}
CHANGES = {"A": ["moved"], "C": ["renamed"], "STOCK": ["moved"], "D": "new", "Mur nord": ["gone"]}


def test_a_revision_is_listed_then_applied_then_undone(revised, imported, site):
    assert changes(imported(revised)) == CHANGES  # by the stored recipe, and writing nothing
    assert held(site) == BEFORE
    assert changes(imported(revised, STOCK, WALLS)) == CHANGES
    assert (held(site), open_codes(site)) == (BEFORE | {"D": (300, 0)}, {"import-not-applied"})
    imported(revised, "--update")
    assert (held(site), open_codes(site)) == (AFTER, set())
    assert changes(imported("--update")) == {}
    imported("--undo")
    assert (held(site), open_codes(site)) == (BEFORE | {"D": (300, 0)}, {"import-not-applied"})
    found = pyogrio.read_dataframe(site, layer="walls", bbox=(X0, Y0 + 20, X0 + 9, Y0 + 25))
    assert found[["name", "height"]].to_numpy().tolist() == [["Mur nord", 12]]
    for expected in (BEFORE, {}):
        imported("--undo")
        assert held(site) == expected
    assert imported("--undo", code=2)["codes"] == {"nothing-to-undo"}


def test_a_wall_that_is_gone_is_warned_of_until_it_is_deleted(tmp_path, imported, site):
    imported(draw(tmp_path, "a.dxf", [(0, 0, "A")], [(22, "Mur"), (-9, "Sud")]), STOCK, WALLS)
    imported(draw(tmp_path, "b.dxf", [(0, 0, "A")], [(-9, "Sud")]), STOCK, WALLS)
    edit(site, "UPDATE walls SET height = 9")
    assert open_codes(site) == {"import-not-applied"}
    edit(site, "DELETE FROM walls WHERE name = 'Mur'")
    assert open_codes(site) == set()


def test_an_update_leaves_what_the_user_edited(revised, imported, site):
    edit(site, "UPDATE buildings SET geom = ? WHERE name = 'A'", box(0, -5, 40, 20))
    edit(site, "UPDATE buildings SET fuel = 'PE' WHERE name = 'B'")
    edit(site, "UPDATE walls SET height = 9 WHERE name = 'Mur nord'")
    edit(site, "DELETE FROM walls WHERE name = 'MURS'")
    done = imported(revised, "STOCK=buildings; fuel=straw; height=8", WALLS, "--update")
    assert {f["name"]: f["kept"] for f in done["features"] if f["kept"]} == {
        "A": ["moved"],
        "C": ["fuel"],
        "Mur nord": ["gone"],
    }
    expected = AFTER | {"A": (0, -5), "Mur nord": (-10, 22)}
    assert held(site) == {name: at for name, at in expected.items() if name != "MURS"}
    stocks = pyogrio.read_dataframe(site, layer="buildings").set_index("name")
    assert stocks["fuel"].to_dict() == {"A": "straw", "C": "PE", "STOCK": "straw", "D": "straw"}
    assert (set(stocks["height"]), open_codes(site)) == ({8}, {"import-values-differ"})


def test_an_undo_leaves_what_the_user_edited(revised, imported, site):
    edit(site, "UPDATE buildings SET fuel = 'PE' WHERE name = 'B'")
    assert imported("--undo")["codes"] == {"undo-leaves-edits"}
    assert held(site) == {"B": (100, 0)}


def test_a_layer_that_a_revision_drops_is_gone_and_other_layers_stay(tmp_path, imported, site):
    write_site(site, buildings=[row("Mine", box(0, 90, 9, 99), fuel="PE")])
    imported(draw(tmp_path, "a.dxf", [(0, 0, "A")], [(22, "Mur")]), STOCK, WALLS)
    assert changes(imported(draw(tmp_path, "b.dxf", [(0, 0, "A")]), STOCK)) == {}
    assert changes(imported(tmp_path / "b.dxf", STOCK, WALLS, "--update")) == {"Mur": ["gone"]}
    assert set(held(site)) == {"Mine", "A"}


def test_the_recipe_keeps_the_placement_and_the_sheet(tmp_path, imported, site):
    (tmp_path / "stock.csv").write_text("nom;Matière\nA;PE\n", encoding="utf-8")
    places = ["--place", f"0,0={X0},{Y0}", "--place", f"100,0={X0 + 100},{Y0}"]
    first = [tmp_path / "stock.csv", STOCK, *places, "--column", "Matière=fuel"]
    for width, arguments in ((40, first), (60, ["--update"])):
        plan = Plan(tmp_path)
        outline = corners(0, 0, width, 20, (0, 0))
        plan.space.add_lwpolyline(outline, close=True, dxfattribs={"layer": "STOCK"})
        plan.space.add_text("A", dxfattribs={"insert": (5, 5)})
        assert "import-values-differ" not in imported(plan.save(), *arguments)["codes"]
    (fire,) = fluxmap.read_site(site, tmp_path / "stock.csv").fires  # the site names the column
    assert (fire.fuel.name.en, local(fire.footprint).bounds) == (
        "polyethylene",
        approx((0, 0, 60, 20)),
    )
    assert str(tmp_path).encode() not in site.read_bytes()


@pytest.mark.parametrize("cure", ["reshape", "justify", "import again"])
def test_a_warning_stays_open_until_it_is_corrected_or_justified(tmp_path, imported, site, cure):
    plan = Plan(tmp_path)
    plan.outline(100, 0, 40, 20)
    plan.lines((0, 0), (0, 20), (40, 20), (40, 0))
    imported(plan.save(), STOCK)
    edit(site, "UPDATE buildings SET height = 8")
    imported(sheet(tmp_path, "stock.csv", "nom;duree", "STOCK (2);90"))
    edit(site, "UPDATE buildings SET geom = ? WHERE fid = 1", box(100, 0, 150, 20))

    def is_open():
        notices = prepare(fluxmap.read_site(site), Options()).notices
        return any(notice.code == "outline-gap-closed" and notice.is_open for notice in notices)

    assert is_open()
    if cure == "reshape":
        edit(site, "UPDATE buildings SET geom = ? WHERE fid = 2", box(0, -1, 40, 20))
        imported(plan.path, STOCK)
    elif cure == "justify":
        edit(site, "INSERT INTO justifications (code, text) VALUES ('outline-gap-closed', 'Quai')")
    else:
        plan.lines((40, 0), (0, 0))
        imported(plan.save(), STOCK)
    assert not is_open()


def test_a_site_of_the_first_format_is_revised_too(revised, imported, site):
    """Those releases kept the digests alone, so a feature that is gone is only warned of."""
    with closing(sqlite3.connect(site)) as database, database:
        records = history.records(database)
        database.execute("DROP TABLE fluxmap_history")
        database.execute("CREATE TABLE fluxmap_imports (layer, feature, drawn, placed)")
        rows = [(*at, record.drawn, record.placed) for at, record in records.items()]
        database.executemany("INSERT INTO fluxmap_imports VALUES (?, ?, ?, ?)", rows)
    done = imported(revised, STOCK, WALLS, "--update")
    assert "Mur nord" in [f["name"] for f in done["features"] if f["kept"] == ["gone"]]
    assert (held(site)["A"], open_codes(site)) == ((0, 2), {"import-values-differ"})


@pytest.mark.parametrize("seed", first_quick(1, range(12)))
def test_an_update_gives_the_site_that_a_fresh_import_would(tmp_path, imported, site, seed):
    random = np.random.default_rng(seed)

    def version(name):
        spots, labels = random.permutation(8)[:5], random.permutation([*"ABCD", "", "", ""])
        stocks = [
            (60 * int(at), int(random.choice([0, 0, 3, 40])), str(n))
            for at, n in zip(spots, labels, strict=False)
        ]
        imported(draw(tmp_path, name, stocks), STOCK, "--update")
        return {(x, y): label for x, y, label in stocks}

    version("a.dxf")
    before, drawn = held(site), version("b.dxf")
    assert sorted(held(site).values()) == sorted(drawn)
    assert all(held(site)[label] == at for at, label in drawn.items() if label)
    imported("--undo")
    assert held(site) == before


def sheet(folder, name, *rows):
    (folder / name).write_text("\n".join(rows), encoding="utf-8")
    return folder / name


def test_sheets_need_no_plan(tmp_path, imported, site):
    write_site(
        site, buildings=[shed(), row("C1", box(100, 0, 140, 20)), row("C2", box(200, 0, 240, 20))]
    )
    vessel = f"V1;{X0};{Y0 + 90};propane;3,2;26"
    files = [
        sheet(
            tmp_path,
            "citernes.csv",
            "Repère;X;Y;Gaz;Quantité (t);Pression de rupture (barg)",
            vessel,
        ),
        sheet(tmp_path, "stock.csv", "nom;combustible", "C2;PE"),
        sheet(
            tmp_path,
            "flumilog.csv",
            "cellule;face;SELS;SEL;SEI",
            *(f"C1;{s};5;9;14" for s in "NESO"),
        ),
    ]
    done = imported(*files)
    read = {each["layer"]: each["columns"] for each in done["sheets"]}
    assert read["citernes"]["Quantité (t)"] == "fuel_mass"
    assert (read["citernes"]["Repère"], read["citernes"]["X"]) == ("name", "x")
    assert {h.name for h in fluxmap.read_site(site).hazards} == {"shed", "C2", "V1:bleve", "C1"}
    assert changes(imported(*files)) == {}
    files[2].write_text(files[2].read_text().replace("N;5;9;14", "N;5;9;20"))
    assert "import-not-applied" in imported(files[2])["codes"]
    assert changes(imported(files[2], "--update")) == {"N": ["sei"]}


@pytest.mark.parametrize("other", ["wall-rating-missing;Nord;Béton", "wall-inside-fire;Sud;Béton"])
def test_a_justification_is_known_by_its_code_and_its_name(tmp_path, imported, site, other):
    write_site(site, buildings=[shed()])
    rows = ["code;nom;texte", "wall-rating-missing;Sud;Béton"]
    for more in ([], [other]):
        imported(sheet(tmp_path, "justifications.csv", *rows, *more))
    assert len(fluxmap.read_site(site).justifications) == 2


@pytest.mark.slow
@pytest.mark.platform
def test_two_imports_at_once_both_arrive(tmp_path, site):
    def started(name, x):
        source = write_site(tmp_path / f"{name}.gpkg", **{name: [row(name, box(x, 0, x + 9, 9))]})
        flags = ["--into", site, "--layer", f"{name}=buildings; fuel=wood"]
        return subprocess.Popen([sys.executable, "-m", "fluxmap", "import", source, *flags])

    assert [each.wait() for each in [started("A", 0), started("B", 50)]] == [0, 0]
    assert set(held(site)) == {"A", "B"}


def test_one_layer_is_revised_without_losing_the_sheet_of_another(tmp_path, imported, site):
    sheet = tmp_path / "stock.csv"
    sheet.write_text("nom;hauteur\nA;7\n", encoding="utf-8")
    plan = draw(tmp_path, "a.dxf", [(0, 0, "A")], [(22, "Mur nord")])
    imported(plan, sheet, STOCK, WALLS)
    sheet.write_text("nom;hauteur\nA;9\n", encoding="utf-8")
    assert "rows-unmatched" not in imported(plan, "MURS=walls; height=5", "--update")["codes"]
    read = fluxmap.read_site(site)
    assert (read.fires[0].height, read.walls[0].height) == (9, 5)
    moved = draw(tmp_path, "b.dxf", [(0, -4, "A")], [(22, "Mur nord")])
    assert changes(imported(moved, STOCK, "--update")) == {"A": ["moved"]}
    assert held(site)["A"] == (0, -4)
