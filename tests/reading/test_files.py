import json
import shutil
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pyogrio
import pytest
from pytest import approx
from shapely import Point, box
from sites import (
    SHED,
    X0,
    Y0,
    frame,
    local,
    notice,
    only,
    refused,
    reported,
    row,
    shed,
    shed_flux,
    wall,
    write_site,
)

import fluxmap
from fluxmap.reading import limits
from fluxmap.reading.formats import geojson

FRENCH = [
    {"nom": "Dépôt cœur", "combustible": "polyéthylène", "hauteur_flamme": 20.0, "geometry": SHED}
]
pytestmark = [
    pytest.mark.filterwarnings(
        "ignore:Column names longer", "ignore:Normalized", "ignore:'crs' was not"
    ),
]


def is_the_french_store(*paths, **options):
    (fire,) = fluxmap.read_site(*paths, **options).fires
    assert (fire.name, fire.fuel.name.en, fire.flame_height) == ("Dépôt cœur", "polyethylene", 20)
    assert local(fire.footprint).hausdorff_distance(SHED) < 0.01
    return True


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("has_cpg", [True, False])
@pytest.mark.parametrize("is_zipped", [True, False])
@pytest.mark.platform
def test_shapefiles(tmp_path, encoding, has_cpg, is_zipped):
    path = tmp_path / "bâtiments.shp"
    frame(FRENCH).to_file(path, encoding=encoding)
    if not has_cpg:
        path.with_suffix(".cpg").unlink()
    if is_zipped:
        parts, path = list(tmp_path.iterdir()), tmp_path / "mon site.zip"
        with zipfile.ZipFile(path, "w") as archive:
            for part in parts:
                archive.write(part, f"dossier/{part.name}")
    assert is_the_french_store(path)


def test_a_shapefile_without_its_attributes_is_refused(tmp_path):
    frame(FRENCH).to_file(tmp_path / "a.shp")
    (tmp_path / "a.dbf").unlink()
    with refused("dbf-missing", "a.dbf"):
        fluxmap.read_site(tmp_path / "a.shp")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_geojson(tmp_path, encoding):
    path = tmp_path / "site.geojson"
    path.write_text(frame(FRENCH).to_json(to_wgs84=True, ensure_ascii=False), encoding=encoding)
    assert is_the_french_store(path)


def test_geojson_in_metres_with_no_crs_asks_for_one(tmp_path):
    path, document = tmp_path / "site.geojson", json.loads(frame(FRENCH).to_json())
    del document["crs"]
    path.write_text(json.dumps(document))
    with refused("crs-not-degrees", "--crs"):
        fluxmap.read_site(path)
    assert is_the_french_store(path, crs="EPSG:2154")


@pytest.mark.parametrize("srs_id", [0, -1, None])
def test_an_undefined_crs_asks_for_one(tmp_path, srs_id):
    path = write_site(
        tmp_path / "site.gpkg", buildings=frame(FRENCH).set_crs(None, allow_override=True)
    )
    if srs_id is not None:
        with closing(sqlite3.connect(path)) as database, database:
            for table in ("gpkg_contents", "gpkg_geometry_columns"):
                database.execute(f"UPDATE {table} SET srs_id = ?", (srs_id,))
    with refused("crs-missing", "--crs", layer="buildings"):
        fluxmap.read_site(path)
    assert is_the_french_store(path, crs="2154")


@pytest.mark.parametrize(
    "name", ["mon site é.gpkg", "a#1 100%.gpkg", "site!.gpkg", "l'été (2) & [x].GPKG"]
)
@pytest.mark.platform
def test_awkward_paths(tmp_path, name):
    folder = tmp_path / "Études d'été"
    folder.mkdir()
    assert is_the_french_store(
        write_site(tmp_path / "plain.gpkg", buildings=FRENCH).rename(folder / name)
    )


def test_a_drawing_with_other_files(tmp_path):
    outlines = [
        {"Layer": "BATIMENTS", "geometry": SHED.exterior},
        {"Layer": "COTES", "geometry": box(0, 40, 9, 49).exterior},
    ]
    frame(outlines).to_file(tmp_path / "plan.dxf")
    frame([wall("w", (0, -5), (36, -5), height=3)]).to_crs(4326).to_file(tmp_path / "murs.geojson")
    paths = (tmp_path / "plan.dxf", tmp_path / "murs.geojson")
    with refused("crs-missing", "--crs", layer="BATIMENTS"):
        fluxmap.read_site(*paths, fuel="paille")
    plan = fluxmap.read_site(*paths, fuel="paille", crs="EPSG:2154", where="Layer = 'BATIMENTS'")
    assert [local(fire.footprint).area for fire in plan.fires] == approx([1080])
    assert [each.name for each in plan.walls] == ["w"]


def curved_tank(path):
    """Write a tank of radius 10 m as a circular string, as QGIS's circle tool does."""
    write_site(path, tanks=[row("t", SHED, fuel="petrol", height=12)])
    ring = struct.pack("<BII6d", 1, 8, 3, X0 + 10, Y0, X0 - 10, Y0, X0 + 10, Y0)
    blob = b"GP\x00\x01" + struct.pack("<iBII", 2154, 1, 10, 1) + ring
    with closing(sqlite3.connect(path)) as database, database:
        for (trigger,) in database.execute(
            "SELECT name FROM sqlite_master WHERE name LIKE 'rtree%update%'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.execute("UPDATE tanks SET geom = ?", (blob,))
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = 'GEOMETRY', z = 2")
    return path


def test_curves_in_a_layer_of_any_geometry_with_z(tmp_path):
    (fire,) = fluxmap.read_site(curved_tank(tmp_path / "site.gpkg")).fires
    assert fire.footprint.area == approx(np.pi * 100, rel=1e-3)


def test_bd_topo_as_it_comes(tmp_path):
    def building(number, geometry, height, usage="Industriel", light="Non", state="En service"):
        return {
            "ID": f"BATIMENT{number}", "HAUTEUR": height, "USAGE1": usage, "LEGER": light,
            "ETAT": state,
            "INSEE_COM": "00000", "NOM": "Commune", "geometry": geometry,
        }  # fmt: skip

    rows = [
        building(1, SHED, 9.0),
        building(2, box(10, -24, 26, -14), 6.0, "Résidentiel"),
        building(3, box(44, 0, 48, 30), 9.0, light="Oui"),
        building(4, box(0, 40, 36, 44), 9.0, state="En projet"),
        building(5, box(-12, 0, -8, 30), -1000.0),
        building(6, box(900, 0, 910, 10), 6.0, "Résidentiel"),
    ]
    path = tmp_path / "BATIMENT.shp"
    frame(rows).to_file(path, encoding="utf-8")
    path.with_suffix(".cpg").unlink()
    results = fluxmap.compute(
        fluxmap.read_site(path, fuel="paille", where="ID = 'BATIMENT1'"), screen_buildings=True
    )
    house = only(results.table("siting"), category="dwelling")
    assert (house["scenario"], house["target"], house["verdict"]) == (
        "BATIMENT1",
        "BATIMENT2",
        "reached",
    )
    assert (house["flux"], house["height"]) == approx((shed_flux(14, 6), 6), rel=1e-3)
    assert reported(results, "buildings-screen", "light: 2;", "height: 1;", level="assumption")
    for where, code in (("ID = 'x'", "where-matches-nothing"), ("absent = 1", "where-invalid")):
        with refused(code, where):
            fluxmap.read_site(path, fuel="paille", where=where)


def test_too_many_features_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FEATURES", 2)
    rows = [shed(), *(row(str(i), Point(99 + 9 * i, 0).buffer(2)) for i in range(3))]
    with refused("too-many-features"):
        fluxmap.read_site(write_site(tmp_path / "site.gpkg", buildings=rows))


def test_a_file_from_a_newer_fluxmap_is_refused(tmp_path):
    path = tmp_path / "site.gpkg"
    pyogrio.write_dataframe(
        frame([shed()]), path, layer_options={"DESCRIPTION": "fluxmap site, format 99"}
    )
    with refused("file-too-new", file=str(path)):
        fluxmap.read_site(path)


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("a.gpkg", ["file-not-as-named"]),
        ("a.zip", ["file-unreadable"]),
        ("a.geojson", ["json-invalid"]),
        ("a.shp", ["file-not-as-named"]),
        ("a.dxf", ["drawing-damaged"]),
        ("a.txt", ["file-unreadable"]),
        ("a.xlsx", ["file-unreadable"]),
        ("a.json.gz", ["json-invalid", "file-unreadable"]),  # an empty file passes for gzip
    ],
)
@pytest.mark.parametrize("content", [b"", b"not a map \xff"])
def test_files_that_are_not_what_they_say(tmp_path, name, codes, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(fluxmap.InputError) as raised:
        fluxmap.read_site(tmp_path / name)
    (fault,) = raised.value.details()
    assert fault["code"] in codes
    assert (fault["file"], name in fault["text"]) == (str(tmp_path / name), True)


# For each run, a refusal's fault codes, or the layers whose features burn if the file is read.
REAL_RUNS = ([], ["--fuel", "wood"], ["--fuel", "wood", "--where", "fid = 1"])
NO_FUEL = ("nothing-burns", "too-many-fires")
REAL_FILES = {
    "SOURCES.md": ("file-unreadable",) * 3,
    "cadastre-91216-parcelles.json": (*NO_FUEL, ["cadastre-91216-parcelles"]),
    "dem_anjou_15m.zip": ("archive-without-layer",) * 3,
    "gdal_sample.gpkg": ("nothing-burns", "crs-missing", "crs-missing"),
    "lorient_osm_buildings.shp.zip": (*NO_FUEL, ["buildings"]),
    "measured_fires": (*["sheet-without-names"] * 2, "sheet-without-names where-invalid"),
    "nantes_bdtopo_buildings.geojson": (*NO_FUEL, ["Buildings"]),
    "nantes_site.gpkg": (["buildings"], "too-many-fires", ["buildings"]),
    "olemps_bdtopo3_batiment.shp.zip": (*NO_FUEL, ["BATIMENT"]),
    "olemps_bdtopo3_layers.zip": (*NO_FUEL, ["BATIMENT", "RESERVOIR"]),
    "olemps_site.gpkg": (["buildings", "bunds"],) * 3,
    "olemps_site_expected.csv": ("nothing-burns", "nothing-burns", "where-invalid"),
    "qgis_curvepolygon.gpkg": ("nothing-burns", "site-too-wide", "site-too-wide"),
    "qgis_multisurface.gpkg": ("nothing-burns", "site-too-wide", "site-too-wide"),
    "redon_bdtopo3_industrial.gpkg": (*NO_FUEL, ["batiment", "reservoir"]),
    "redon_centre.osm": (*NO_FUEL, "where-matches-nothing"),
}


def count_fires(path, layer, options):
    """Count, without fluxmap, the features that have a fuel or take one from the options."""
    rows = pyogrio.read_dataframe(path, layer=layer, read_geometry=False, fid_as_index=True)
    if "--fuel" in options and "--where" not in options:
        return len(rows)
    burning = set(rows["fuel"].dropna().index) if "fuel" in rows else set()
    return len(burning | ({1} & set(rows.index)) if "--where" in options else burning)


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL_FILES)
def test_each_real_file_is_read_or_explained(real_data, cli, name):
    path = real_data / name
    assert path.exists()
    for options, expected in zip(REAL_RUNS, REAL_FILES[name], strict=True):
        run = cli("check", path, "--json", *options)
        report = json.loads(run.out)
        codes = {fault["code"] for fault in report["fault_details"]}
        if isinstance(expected, str):
            assert (run.code, codes) == (2, set(expected.split())), options
        else:
            assert (run.code, codes) == (0, set()), options
            fires = {fire["name"] for fire in report["fires"]}  # a multi-part fire has several rows
            assert len(fires) == sum(count_fires(path, n, options) for n in expected), options


def test_no_geojson_feature_is_dropped_or_misread(tmp_path):
    path = tmp_path / "site.geojson"
    document = json.loads(
        frame([shed(height=8), shed(name="b", geometry=box(50, 0, 60, 9), height=9)]).to_json()
    )
    second = document["features"][1]

    def read():
        path.write_text(json.dumps(document))
        return fluxmap.read_site(path)

    del second["type"]
    assert len(read().fires) == 2
    second["properties"]["height"] = True
    with refused("not-a-number", feature=1, column="height"):
        read()
    second["geometry"]["coordinates"] = [[1, 2]]
    with refused("feature-malformed", feature=1):
        read()


def test_a_solid_fuel_option_leaves_the_bunds_liquid(tmp_path):
    path = write_site(
        tmp_path / "site.gpkg", buildings=[row("a", SHED)], bunds=[row("b", box(50, 0, 60, 9))]
    )
    assert [fire.fuel.name.en for fire in fluxmap.read_site(path, fuel="bois").fires] == [
        "wood",
        "hydrocarbon",
    ]


FORMATS = {
    "tab": "MapInfo File",
    "mif": "MapInfo File",
    "kml": "LIBKML",
    "kmz": "LIBKML",
    "gml": "GML",
    "fgb": "FlatGeobuf",
}


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("holder", ["zip", "folder", "none"])
def test_every_known_format_is_read_in_a_zip_or_a_folder(tmp_path, suffix, holder):
    folder = tmp_path / "site"
    (folder / "plans").mkdir(parents=True)
    paths = [folder / "batiments.shp", folder / "plans" / f"retentions.{suffix}"]
    frame([shed()]).to_file(paths[0])
    bund = frame([{"nom": "R1", "produit": "éthanol", "geometry": box(80, 0, 120, 20)}])
    encoding = {"encoding": "cp1252"} if "MapInfo" in FORMATS[suffix] else {}
    bund.to_file(paths[1], driver=FORMATS[suffix], **encoding)
    (folder / "notice.pdf").write_text("%PDF")
    (folder / "metadata.json").write_text("[1, 2]")
    if holder != "none":
        paths = [folder if holder == "folder" else shutil.make_archive(folder, "zip", folder)]
    plan = fluxmap.read_site(*paths)
    assert {f.name: (f.fuel.name.en, f.footprint.area) for f in plan.fires} == {
        "shed": ("straw", approx(1080)),
        "R1": ("ethanol", approx(800, rel=2e-3)),  # MapInfo rounds to its grid
    }
    if holder != "none":
        assert "notice.pdf" in notice(plan, "members-not-layers")
        assert "metadata.json" in notice(plan, "member-unreadable")


@pytest.mark.parametrize(
    ("name", "code", "fix"),
    [
        ("BDTOPO.7z", "archive-closed", "7-Zip"),
        ("BDTOPO.7z.001", "archive-closed", "7-Zip"),
        ("stock.xls", "file-is-xls", "xlsx"),
    ],
)
def test_closed_formats_say_what_to_do(tmp_path, name, code, fix):
    (tmp_path / name).write_bytes(b"closed")
    with refused(code, fix):
        fluxmap.read_site(tmp_path / name)


@pytest.mark.parametrize("kind", ["link", "\\u006cink", "URL"])
def test_a_large_geojson_that_links_to_its_crs_is_not_left_to_gdal(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(geojson, "LARGE", 10)
    path = tmp_path / "large.geojson"
    path.write_text('{"crs": {"type": "name"}, "features": []}')
    assert geojson.is_left_to_gdal(path)
    path.write_text(path.read_text().replace("name", kind))
    assert not geojson.is_left_to_gdal(path)
