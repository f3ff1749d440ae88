"""What is ambiguous is named, and a fault in what is not used stops nothing."""

import sqlite3
from contextlib import closing

import pytest
import shapely
from pytest import approx
from shapely import LineString, Point, box
from sites import SHED, frame, notice, refused, row, shed, site, study, wall, write_site

import fluxmap

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
FENCE = box(-15, -15, 55, 45)


@pytest.mark.parametrize(
    ("other", "land", "is_warned"),
    [
        (box(-100, -100, 200, 200), FENCE, True),
        (box(-100, -100, 200, 200).exterior, FENCE, True),
        (box(-5, -5, 200, 200), box(-5, -5, 55, 45), True),
        (box(-15, -15, 55, 45.1), FENCE, False),
        (box(55, -15, 99, 45), box(-15, -15, 99, 45), False),  # another parcel
    ],
)
def test_two_boundaries(other, land, is_warned):
    plan = site(
        buildings=[shed()], limite_icpe=[row("a", FENCE)], limite_propriete=[row("b", other)]
    )
    assert plan.boundary.area == approx(land.area, rel=2e-3)
    assert ("'limite_icpe', 'limite_propriete'" in notice(plan, "boundaries-differ")) == is_warned


def test_two_versions_of_the_limit_in_one_layer():
    rows = [row("old", FENCE), row("new", box(-5, -5, 200, 200))]
    assert "old" in notice(site(buildings=[shed()], boundary=rows), "boundaries-cross")


@pytest.mark.parametrize(
    ("layers", "is_warned"),
    [
        ({"walls": [wall("x", (0, -5), (36, -5), height=34)]}, True),
        ({"walls": [wall("x", (0, -5), (36, -5), height=14)]}, False),
        ({"tanks": [row("x", Point(80, 0), diameter=10, height=52, fuel="diesel")]}, True),
        ({"stockages": [row("x", box(80, 0, 99, 9), fuel="wood", base_height=50)]}, True),
        ({"targets": [row("x", Point(18, -14), height=101.8)]}, True),
        ({"targets": [row("x", Point(18, -14), height=101.8, category="high_rise")]}, False),
    ],
)
def test_a_height_that_looks_like_an_altitude(layers, is_warned):
    results = study({"resolution": 4, "scenario": "shed"}, buildings=[shed()], **layers)
    assert ("x (" in notice(results, "height-like-altitude")) == is_warned


@pytest.mark.parametrize("is_swapped", [True, False])
def test_latitude_first(is_swapped):
    layer = frame([shed()]).to_crs(4326)
    if is_swapped:
        layer.geometry = shapely.transform(layer.geometry.to_numpy(), lambda xy: xy[:, ::-1])
    assert bool(notice(fluxmap.build_site(buildings=layer), "axes-swapped")) == is_swapped


@pytest.mark.parametrize(
    ("crs", "is_warned"), [(27572, True), (4275, True), (4326, False), (3949, False)]
)
def test_a_datum_shift_without_its_grid(crs, is_warned):
    fence = frame([row("a", FENCE)]).to_crs(crs)
    plan = fluxmap.build_site(buildings=frame([shed()]), boundary=fence)
    assert bool(notice(plan, "datum-grid-missing")) == is_warned


@pytest.mark.parametrize(
    ("columns", "reported"),
    [
        (["Feuil1_pouvoir_emissif"], "Feuil1_pou"),
        (["stock_hauteur"], "stock_haut"),
        (["inventaire_hauteur", "inventaire_duree"], "inventaire, inventai_1"),
        (["commentaire", "code_insee"], None),
    ],
)
def test_a_joined_sheets_columns_in_a_shapefile(tmp_path, columns, reported):
    frame([shed(**dict.fromkeys(columns, 60))]).to_file(tmp_path / "batiments.shp")
    plan = fluxmap.read_site(tmp_path / "batiments.shp")
    said = notice(plan, "columns-prefixed") + notice(plan, "columns-unused")
    assert reported in said if reported else not said


def test_the_error_names_a_joined_fuel_column():
    with refused("nothing-burns", "'Feuil1_combustible'"):
        site(batiments=[row("A", SHED, Feuil1_combustible="bois")])


def test_ordinary_layer_names_are_only_listed():
    cable = [row("c", LineString([(0, -9), (40, -9)]), hauteur=6)]
    plan = site(batiments=[shed()], cables=cable, lacs=[row("l", FENCE)], muts=[row("m", FENCE)])
    assert "cables, lacs, muts" in notice(plan, "layers-unused")
    assert "murs" in notice(plan, "layer-maybe-mistyped")
    with refused("layer-mistyped", "'murs'", layer="muts"):
        site(batiments=[shed()], muts=cable)


@pytest.mark.parametrize("value", ["'0000-00-00'", "'2023-02-31'", "'20231-01-01'", "x'ff'"])
def test_a_bad_date_in_another_column(tmp_path, value):
    path = write_site(tmp_path / "site.gpkg", batiments=[shed()])
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            f"ALTER TABLE batiments ADD COLUMN visite DATE DEFAULT {value};"
            f"ALTER TABLE batiments ADD COLUMN saisie DATETIME DEFAULT {value};"
        )
    plan = fluxmap.read_site(path)
    assert plan.fires[0].fuel.name.en == "straw"
    if "02-31" in value:
        assert "'visite'" in notice(plan, "unused-column-unreadable")


def test_a_broken_layer_that_is_not_used(tmp_path):
    path = write_site(tmp_path / "site.gpkg", batiments=[shed()], notes=[row("n", FENCE)])
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE notes")
    assert "'notes'" in notice(fluxmap.read_site(path), "layer-left-out")


@pytest.mark.parametrize(
    ("count", "gap", "is_pile"), [(6, 0.1, True), (5, 0.1, False), (6, 3, False)]
)
def test_pallets_side_by_side_look_like_one_stock(count, gap, is_pile):
    pallets = [
        row(str(n), box(n * (1.2 + gap), 0, n * (1.2 + gap) + 1.2, 0.8), fuel="wood")
        for n in range(count)
    ]
    assert (
        "--merge-within" in notice(site(buildings=pallets), "fires-look-like-one-stock")
    ) == is_pile


@pytest.mark.parametrize(("height", "is_queried"), [(2.5, False), (14, False), (25, True)])
def test_a_wall_far_taller_than_the_buildings_is_queried(height, is_queried):
    walls = [wall("w", (0, -9), (36, -9), height=height, rei=120)]
    results = study(buildings=[shed(height=10)], walls=walls)
    assert bool(notice(results, "wall-far-taller")) == is_queried
