"""--where picks the same features in every format."""

import sqlite3
from contextlib import closing

import pytest
from shapely import box
from sites import frame, notice, refused, write_site

import fluxmap
from fluxmap.reading import limits

ROWS = [
    {"nom": name, "hauteur": height, "îlot": block, "geometry": box(50 * i, 0, 50 * i + 20, 10 + i)}
    for i, (name, height, block) in enumerate(
        [("Dépôt", "12,5 m", 1), ("L'été ", "8", 2), ("B3", None, 2), (None, "9", 3)]
    )
]
pytestmark = [
    pytest.mark.filterwarnings("ignore:Normalized", "ignore:'crs' was not"),
]


def view(folder, columns):
    path = write_site(folder / "site.gpkg", emprises=ROWS)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            f"CREATE VIEW batiments AS SELECT {columns} FROM emprises;"
            "DELETE FROM gpkg_geometry_columns; DELETE FROM gpkg_contents;"
            "INSERT INTO gpkg_contents (table_name, identifier, data_type, srs_id) "
            "VALUES ('batiments', 'batiments', 'features', 2154);"
            "INSERT INTO gpkg_geometry_columns VALUES ('batiments', 'geom', 'POLYGON', 2154, 0, 0);"
        )
    return path


@pytest.fixture(
    scope="module", params=["gpkg", "geojson", "utf-8", "cp1252", "view", "view with twin keys"]
)
def path(request, tmp_path_factory):
    folder, form = tmp_path_factory.mktemp("where"), request.param
    if form.startswith("view"):
        return view(
            folder,
            "geom, nom, hauteur, îlot"
            if form == "view"
            else "îlot AS fid, geom, nom, hauteur, îlot",
        )
    if form in ("gpkg", "geojson"):
        frame(ROWS).to_file(folder / f"batiments.{form}")
        return folder / f"batiments.{form}"
    frame(ROWS).to_file(folder / "batiments.shp", encoding=form)
    (folder / "batiments.cpg").unlink()
    return folder / "batiments.shp"


def picked(path, where):
    site = fluxmap.read_site(path, fuel="wood", where=where)
    return sorted(round(fire.footprint.area / 20) - 10 for fire in site.fires)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("nom IN ('Dépôt', 'B3')", [0, 2]),
        ("name = 'L''été'", [1]),
        ('"NOM" = "dépôt"', [0]),
        ("nom = ‘B3’", [2]),
        ("nom LIKE 'DÉP%' OR nom IS NULL", [0, 3]),
        ("hauteur > 8.5", [0, 3]),
        ("height = 12.5", [0]),
        ("îlot = 2 AND NOT nom = 'B3'", [1]),
        ("ilot = '3'", [3]),
    ],
)
def test_a_filter_sees_the_values_as_they_are_read(path, where, expected):
    assert picked(path, where) == expected


def test_a_filter_that_matches_nothing_lists_the_values(path):
    with refused("where-matches-nothing", "'B3', 'Dépôt', 'L'été'"):
        picked(path, "nom = 'B33'")
    site = fluxmap.read_site(path, fuel="wood", where="nom IN ('B3', 'Dépôts')")
    assert "'Dépôts'" in notice(site, "where-value-absent")


@pytest.mark.parametrize("where", ["absent = 1", "nom = ", "nom = 'B3'; DROP TABLE t", "nom = 'B3"])
def test_a_faulty_filter_is_refused(tmp_path, where):
    with refused("where-invalid", where):
        picked(write_site(tmp_path / "site.gpkg", batiments=ROWS), where)


@pytest.mark.parametrize("read_whole", [2, 100])
def test_ids_and_the_formats_own_functions(tmp_path, monkeypatch, read_whole):
    monkeypatch.setattr(limits, "READ_WHOLE", read_whole)
    path = write_site(tmp_path / "site.gpkg", batiments=ROWS)
    frame(ROWS).to_file(tmp_path / "batiments.shp")
    assert picked(path, "fid = 2") == picked(path, "nom = 'L''été'") == [1]
    assert picked(path, "name = 'building_4'") == [3]
    assert picked(path, "ST_MinX(geom) > 650120") == [3]
    assert picked(tmp_path / "batiments.shp", "OGR_GEOM_AREA > 230") == [2, 3]


def test_case_counts_only_for_the_value_that_it_tells_apart(tmp_path):
    rows = [each | {"nom": name} for each, name in zip(ROWS, "aABc", strict=True)]
    path = write_site(tmp_path / "site.gpkg", batiments=rows)
    assert picked(path, "nom IN ('A', 'b')") == [1, 2]
    site = fluxmap.read_site(path, fuel="wood", where="nom = 'A'")
    assert "'a'" in notice(site, "where-value-has-twin")


def test_numbers_that_are_stored_as_text(tmp_path):
    rows = [
        each | {"tonnage": t} for each, t in zip(ROWS, ["80", "1 200", "9,5", None], strict=True)
    ]
    path = write_site(tmp_path / "site.gpkg", batiments=rows)
    assert picked(path, "tonnage > 50") == picked(path, "tonnage IN (80, 1200)") == [0, 1]


def test_a_layer_with_no_match_is_not_made_of_buildings(tmp_path):
    layers = {
        "INDUSTRIEL": [{"id": "B1", "geometry": box(0, 0, 40, 20)}],
        "COMMUNE": [{"id": "C1", "geometry": box(-900, -900, 900, 900)}],
        "BATI_AUTRE": [{"id": "B2", "geometry": box(0, 30, 9, 39)}],
    }
    read = fluxmap.read_site(
        write_site(tmp_path / "s.gpkg", **layers), fuel="wood", where="id = 'B1'"
    )
    assert list(read.structures["name"]) == ["B2"]
    assert "COMMUNE" in notice(read, "layers-unused")
