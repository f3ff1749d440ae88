"""Folders and archives as they reach a consultant: copies, geodatabases, Google Earth's folders."""

import shutil
import tarfile
import zipfile

import pyogrio
import pytest
from pytest import approx
from shapely import LineString, Point, box
from sites import SHED, frame, notice, reported, row, shed, write_site

import fluxmap

HOUSE = row("Maison", Point(20, 50), personnes=6)
LIMIT = box(-15, -15, 55, 45)


@pytest.mark.parametrize(
    "name",
    [
        *("site - Copie", "site - Copy (2)", "site (1)", "Copie de site", "site_old", "site 2"),
        *("site-DESKTOP-4F2K", "site (conflicted copy, jo v3)", "sauvegarde/site", "étude v2"),
    ],
)
@pytest.mark.platform
def test_a_copy_of_the_site_counts_once_and_is_named(tmp_path, name):
    original = write_site(tmp_path / "site.gpkg", stockages=[shed()], enjeux=[HOUSE])
    (copy := tmp_path / f"{name}.gpkg").parent.mkdir(exist_ok=True)
    shutil.copy(original, copy)
    site = fluxmap.read_site(tmp_path)
    assert (len(site.fires), site.targets["persons"].sum()) == (1, 6)
    (said,) = (each.text.en for each in site.notices if each.level == "warning")
    assert name.rpartition("/")[2] in said


def test_two_versions_that_differ_are_both_kept_and_named(tmp_path):
    write_site(tmp_path / "2025.gpkg", stockages=[shed()], enjeux=[HOUSE])
    write_site(tmp_path / "2026.gpkg", stockages=[shed()], enjeux=[HOUSE | {"personnes": 9}])
    site = fluxmap.read_site(tmp_path)
    assert (len(site.fires), site.targets["persons"].sum()) == (1, 15)
    # Exact copies have the same code.
    assert reported(site, "features-repeated", "differ", layer="enjeux")


@pytest.mark.parametrize("packing", ["zip", "bare zip", "folder", "tar"])
@pytest.mark.platform
def test_a_geodatabase_however_it_is_packed(tmp_path, packing):
    (folder := tmp_path / "reçu").mkdir()
    pyogrio.write_dataframe(
        frame([shed()]), folder / "s.gdb", layer="stockages", driver="OpenFileGDB"
    )
    root = folder / "s.gdb" if packing == "bare zip" else folder
    kind = "gztar" if packing == "tar" else "zip"
    given = folder if packing == "folder" else shutil.make_archive(tmp_path / "s.gdb", kind, root)
    assert fluxmap.read_site(given).fires[0].footprint.area == approx(SHED.area)


@pytest.mark.platform
def test_a_tar_writes_nothing_outside_its_scratch_folder(tmp_path):
    site = write_site(tmp_path / "site.gpkg", stockages=[shed()])
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(site, f"../../../../../../{(tmp_path / 'out.gpkg').as_posix()}")
    assert len(fluxmap.read_site(tmp_path / "a.tar").fires) == 1
    assert not (tmp_path / "out.gpkg").exists()


def placemark(name, shape):
    outline = frame([row(name, shape)]).to_crs(4326).geometry[0]
    line = outline.exterior if outline.area else outline
    points = f"<coordinates>{' '.join(f'{x:.9f},{y:.9f}' for x, y in line.coords)}</coordinates>"
    body = f"<{line.geom_type}>{points}</{line.geom_type}>"
    if outline.area:
        body = f"<Polygon><outerBoundaryIs>{body}</outerBoundaryIs></Polygon>"
    return f"<Placemark><name>{name}</name>{body}</Placemark>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def read_kml(path, *content, **options):
    text = (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(content)}</Document></kml>'
    )
    if path.suffix == ".kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", text)
    else:
        path.write_text(text, encoding="utf-8")
    return fluxmap.read_site(path, fuel="wood", **options)


@pytest.mark.parametrize("suffix", ["kml", "kmz"])
def test_a_subfolder_has_the_role_of_its_folder(tmp_path, suffix):
    site = read_kml(
        tmp_path / f"site.{suffix}",
        folder(
            "Mon site",
            folder("Stockages", folder("Côté route", placemark("A", SHED))),
            folder("Enjeux", folder("Nord", folder("2026", placemark("Maison", Point(20, 50))))),
            folder("Enjeux", folder("Bâtiments tiers", placemark("École", box(0, 90, 9, 99)))),
        ),
    )
    assert ([fire.name for fire in site.fires], set(site.targets["name"])) == (
        ["A"],
        {"Maison", "École"},
    )
    assert not notice(site, "layers-unused")


@pytest.mark.parametrize("where", [None, "name = 'Stock'"])
@pytest.mark.parametrize("limit", [LIMIT, LineString(LIMIT.exterior)], ids=["area", "path"])
def test_the_boundary_among_the_placemarks(tmp_path, where, limit):
    drawn = folder("Mon site", placemark("Stock", SHED), placemark("Limite de propriété", limit))
    site = read_kml(tmp_path / "site.kml", drawn, where=where)
    assert (len(site.fires), len(site.structures)) == (1, 0)
    assert site.boundary.area == approx(LIMIT.area, rel=1e-4)


@pytest.mark.parametrize("name", ["Clôture", "Périmètre ICPE", "Limite 2024"])
def test_one_that_only_sounds_like_it_is_warned_of(tmp_path, name):
    drawn = folder("Mon site", placemark("Stock", SHED), placemark(name, LIMIT))
    site = read_kml(tmp_path / "site.kml", drawn, where="name = 'Stock'")
    assert name in notice(site, "building-may-be-boundary")
