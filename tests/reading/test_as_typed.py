"""An ordinary file reads as the clean one does; a doubtful one names its fault."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from shapely import LineString, MultiPolygon, Point, Polygon, box
from sites import (
    SHED,
    frame,
    local,
    names_in,
    only,
    refused,
    reported,
    row,
    shed,
    site,
    study,
    wall,
)

import fluxmap
from fluxmap.physics.fuels import FUELS
from fluxmap.site import schema

CLEAN = {
    "buildings": [shed(height=12.5, wall_rei=120, duration=150, screen=True, fuel="polyethylene")],
    "walls": [wall("w", (0, -5), (36, -5), height=3, rei=120)],
    "boundary": [row("b", box(-50, -50, 90, 90))],
}


def same(**layers):
    return site(**layers).content_hash == site(**CLEAN).content_hash


def renamed(rows, **names):
    return [{names.get(key, key): value for key, value in each.items()} for each in rows]


@pytest.mark.parametrize(
    "name", ["Bâtiments", "BATIMENT", " cellules ", "Stockage", "building", "mon dessin"]
)
def test_layer_names(name):
    layers = {
        name: CLEAN["buildings"],
        "Murs": CLEAN["walls"],
        "Limite de propriété": CLEAN["boundary"],
    }
    assert same(**layers)
    guessed = reported(site(**layers), "layer-guessed", "buildings", layer=name)
    assert bool(guessed) == (name == "mon dessin")


@pytest.mark.parametrize(
    "names",
    [
        {
            "name": "Nom",
            "fuel": "COMBUSTIBLES",
            "height": " Hauteur ",
            "duration": "Durée",
            "screen": "écran",
        },
        {
            "fuel": "combustibl",
            "height": "hauteur (m)",
            "duration": "duree_min",
            "wall_rei": "REI murs",
        },
        {"fuel": "Produit", "height": "HAUTEUR", "duration": "durée"},
    ],
)
def test_column_names(names):
    assert same(**CLEAN | {"buildings": renamed(CLEAN["buildings"], **names)})


@pytest.mark.parametrize(
    ("column", "typed"),
    [
        *(
            ("height", v)
            for v in ("12,5", "12.5 m", " 12,50m ", "1250 cm", "12,5\u00a0mètres", "12,500")
        ),
        *(
            ("wall_rei", v)
            for v in ("REI 120", "rei120", "2h", "2 h", "EI 120", "CF 2h", "120 min", "2h00")
        ),
        *(("duration", v) for v in ("2h30", "2,5 h", "150 minutes", 150.0)),
        *(("screen", v) for v in ("oui", "OUI ", "Yes", "vrai", 1, 1.0, "1", "x")),
        *(
            ("fuel", v)
            for v in (
                "PE",
                "Polyéthylène",
                "POLYETHYLENE ",
                "polyethyle",
                "PE 100%",
            )
        ),
        *(("flame_height", v) for v in ("", " ", None, "NULL", np.nan, 0)),
    ],
)
def test_values(column, typed):
    assert same(**CLEAN | {"buildings": [CLEAN["buildings"][0] | {column: typed}]})


def test_a_unit_in_a_column_name_applies_to_its_values():
    (fire,) = site(buildings=[shed(**{"durée (h)": 2, "masse_t": "1 500,5"})]).fires
    assert (fire.duration, fire.fuel_mass) == (120, 1_500_500)


@pytest.mark.parametrize(
    "typed",
    [
        "bois 60%, PE 40%",
        "60% bois + 40 % PE",
        "bois:60;pe:40",
        "wood 0,6 et polyéthylène 0,4",
        "Bois (60%) / PE (40%)",
    ],
)
def test_mixtures(typed):
    fuel = site(buildings=[shed(fuel=typed)]).fires[0].fuel
    assert (fuel.burning_rate, fuel.heat_of_combustion, fuel.emissive_power) == approx(
        (0.0162, 26.8, 31.04)
    )


def test_every_name_in_the_schema_and_the_fuel_table_means_itself():
    for layer in schema.LAYERS:
        assert {schema.LAYER_NAMES.lookup(name) for name in layer.aliases.split()} == {layer}
        for column in layer.columns:
            assert {
                layer.vocabulary.lookup(name) for name in (column.name, *column.aliases.split())
            } == {column}
    names = {
        name: fuel
        for fuel in FUELS.values()
        for name in (fuel.name.en, fuel.name.fr, *fuel.aliases)
    }
    plan = site(
        buildings=[
            row(name, box(50 * i, 0, 50 * i + 9, 9), fuel=name) for i, name in enumerate(names)
        ]
    )
    assert [fire.fuel for fire in plan.fires] == list(names.values())


@pytest.mark.parametrize(
    ("columns", "code", "column", "values"),
    [
        ({"fuel": "boiss"}, "fuel-unknown", "fuel", ["'bois'"]),
        ({"fuel": "kryptonite"}, "fuel-unknown", "fuel", ["fluxmap fuels"]),
        ({"fuel": "bois 60%, PE 30%"}, "mixture-shares-wrong", "fuel", ["90"]),
        ({"fuel": "bois, PE"}, "mixture-without-shares", "fuel", []),
        ({"fuel": "bois 50%, gazole 50%"}, "mixture-with-liquid", "fuel", []),
        ({"height": -3}, "out-of-range", "height", ["-3", "negative"]),
        ({"height": "12 à 15"}, "not-a-number", "height", []),
        ({"height": "12 ft"}, "unit-unknown", "height", [" m."]),
        ({"height": "haut"}, "not-a-number", "height", []),
        ({"height": float("inf")}, "out-of-range", "height", ["inf", "400"]),
        ({"burning_rate": 17}, "out-of-range", "burning_rate", ["17 g/m²/s", "0.017"]),
        ({"emissive_power": 30_000}, "out-of-range", "emissive_power", ["30,000 W/m²"]),
        ({"fuel_mass": "1,500"}, "number-ambiguous", "fuel_mass", ["1.5", "1500"]),
        ({"height": 8, "wall_rei": 2}, "out-of-range", "wall_rei", ["'2h'"]),
        ({"wall_rei": 120}, "screen-without-height", "height", ["'height'"]),
        ({"screen": "peut-être", "height": 5}, "choice-unknown", "screen", ["yes, no"]),
        ({"method": "gtdli"}, "method-for-liquids", "method", []),
        ({"probability": "F"}, "choice-unknown", "probability", ["A, B, C, D, E"]),
        ({"height": 8, "hauteur": 9}, "columns-disagree", "hauteur", ["8", "9"]),
        ({"geometry": LineString([(0, 0), (9, 0), (9, 9)])}, "area-needed", None, []),
        ({"geometry": None}, "fire-without-geometry", None, []),
        ({"geometry": box(0, 0, 36_000, 30_000)}, "fire-too-wide", None, ["--drawing-unit"]),
    ],
)
def test_faults_name_the_layer_the_feature_and_the_fix(columns, code, column, values):
    place = {"layer": "buildings", "feature": 1, "name": "shed", "column": column}
    with refused(code, "'buildings'", "1 'shed'", *values, **place):
        site(buildings=[shed(**columns)])


@pytest.mark.parametrize(
    ("layers", "code", "value"),
    [
        ({"buildings": [row("a", SHED, combustibel="bois")]}, "column-mistyped", "'combustible'"),
        ({"dessin": [row("a", SHED, fule="bois")]}, "column-mistyped", "'fuel'"),
        ({"buildings": [shed(hauteur_flame=30)]}, "column-mistyped", "'hauteur_de_flamme'"),
        ({"buildings": [shed(hauteur_de=30)]}, "column-cut-short", "'flame_height'"),
        ({"buildings": [shed()], "retensions": [row("b", SHED)]}, "layer-mistyped", "'retentions'"),
        (
            {"buildings": [shed()], "walls": [wall("w", (0, 0), (9, 0), height=0)]},
            "wall-without-height",
            "'height'",
        ),
        (
            {"buildings": [shed()], "walls": [wall("w", (0, 0), (9, 0), height=3, classe_rei=60)]},
            "rating-column-unknown",
            "'rei'",
        ),
        (
            {"buildings": [shed()], "targets": [row("t", Point(0, 0), category="habitaton")]},
            "choice-unknown",
            "'habitation'",
        ),
        ({"buildings": [row("a", SHED, height=5)]}, "nothing-burns", "'buildings'"),
        ({"tanks": [row("t", SHED, fuel="diesel")]}, "tank-without-height", "'height'"),
        ({"tanks": [row("t", Point(0, 0), fuel="diesel", height=9)]}, "area-needed", "'diameter'"),
        (
            {"tanks": [row("t", SHED, fuel="ethanol", height=9, rupture_pressure=250)]},
            "fireball-without-substance",
            "'fuels'",
        ),
        (
            {"tanks": [row("t", SHED, fuel="petrol", height=9, rupture_pressure=0.25)]},
            "out-of-range",
            " 250.",
        ),
        ({"buildings": [shed(rupture_pressure=250)]}, "rupture-pressure-not-on-tank", "'tanks'"),
        (
            {"buildings": [shed()], "settings": [{"key": "humiditi", "value": "50"}]},
            "setting-unknown",
            "'humidity'",
        ),
        (
            {"buildings": [shed()], "settings": [{"key": "humidity", "value": "0,7"}]},
            "out-of-range",
            "70 %",
        ),
        (
            {"buildings": [shed(), shed(geometry=box(60_000, 0, 60_030, 30))]},
            "site-too-wide",
            "50 km",
        ),
        (
            {"buildings": [shed(geometry=box(40 * i, 0, 40 * i + 9, 9)) for i in range(1001)]},
            "too-many-fires",
            "1,000",
        ),
    ],
)
def test_other_faults(layers, code, value):
    with refused(code, value):
        site(**layers)


def test_all_faults_come_at_once():
    buildings = [shed(fuel="boiss"), shed(name="b", height=-1, duration="long")]
    with pytest.raises(fluxmap.InputError) as raised:
        site(buildings=buildings, walls=[wall("w", (0, 0), (9, 0))])
    assert sorted(each.code for each in raised.value.causes) == [
        "fuel-unknown",
        "not-a-number",
        "out-of-range",
        "wall-without-height",
    ]


def test_what_is_not_used_is_said():
    plan = site(
        buildings=[shed(hauteur_stockage=6), row("idle", box(50, 0, 60, 9), probability="C")],
        murs_projet=[wall("w", (0, -5), (9, -5), height=3)],
    )
    assert not plan.walls
    assert reported(plan, "columns-unused", "hauteur_stockage", layer="buildings")
    assert reported(plan, "layers-unused", "murs_projet", layer="murs_projet")
    assert names_in(plan, "fire-values-without-fuel") == ["idle"]


def test_names_are_unique_and_stable():
    names = ["a", "a", "a_2", None, "all", "Envelope", "../x", "a:spread", "A"]
    rows = [
        shed(name=name, geometry=box(99 * i, 0, 99 * i + 9, 9), scenario="a")
        for i, name in enumerate(names)
    ]
    plan = site(buildings=rows)
    expected = ["a", "a_3", "a_2", "building_4", "all_2", "Envelope_2", "../x", "a_spread", "A_4"]
    assert [fire.name for fire in plan.fires] == expected
    assert plan.fires[0].groups == ("a_group",)


RING = list(SHED.exterior.coords)


@pytest.mark.parametrize(
    ("geometry", "code"),
    [
        (MultiPolygon([SHED]), None),
        (shapely.force_3d(SHED, 250), None),
        (shapely.from_wkt("POLYGON ZM ((0 0 9 1, 36 0 9 2, 36 30 9 3, 0 30 9 4, 0 0 9 1))"), None),
        (SHED.reverse(), None),
        (Polygon([point for point in RING for _ in range(2)]), None),
        (LineString(RING), "closed-line"),
        (shapely.GeometryCollection([SHED, Point(0, 0)]), None),
        (Polygon([(0, 0), (36, 0), (60, 0), (36, 0), (36, 30), (0, 30)]), "outline-repaired"),
        (MultiPolygon([box(0, 0, 20, 30), box(16, 0, 36, 30)]), "outline-repaired"),
        (SHED | box(36, 10, 80, 10.002), "slivers-removed"),
        (SHED - box(3, 10, 33, 10.001), "slivers-removed"),
        (MultiPolygon([SHED, box(50, 0, 50.01, 30)]), "slivers-removed"),
    ],
)
def test_geometry(geometry, code):
    plan = site(buildings=[shed(geometry=geometry)])
    footprint = local(plan.fires[0].footprint)
    assert footprint.hausdorff_distance(SHED) < 1e-6
    assert footprint.length == approx(132)
    assert code is None or names_in(plan, code) == ["shed"]


def test_drops_and_overlaps_are_reported():
    plan = site(
        buildings=[
            shed(),
            shed(name="empty", geometry=None),
            shed(name="hair", geometry=box(0, 50, 40, 50.01)),
            shed(name="next", geometry=box(35.9, 0, 60, 30)),
            shed(name="bow", geometry=Polygon([(100, 0), (120, 20), (120, 0), (100, 20)])),
        ]
    )
    assert [(fire.name, round(fire.footprint.area)) for fire in plan.fires] == [
        ("shed", 1080),
        ("next", 723),
        ("bow", 200),
    ]
    assert names_in(plan, "geometry-missing") == ["empty"]
    assert names_in(plan, "sliver-left-out") == ["hair"]
    assert names_in(plan, "fires-overlap") == ["shed", "next"]
    assert names_in(plan, "outline-repaired") == ["bow"]


def test_a_multi_part_fire_is_one_scenario_with_a_flame_on_each_part():
    parts = [SHED, box(60, 0, 70, 10)]
    results = study(
        buildings=[shed(geometry=MultiPolygon(parts))], targets=[row("t", Point(48, 5))]
    )
    apart = study(
        buildings=[shed(), shed(name="b", geometry=parts[1])], targets=[row("t", Point(48, 5))]
    )
    assert results.scenarios == ["all", "envelope", "shed"]
    assert list(results.fires["equivalent_diameter"]) == approx([360 / 11, 10])
    assert only(results.target_flux, scenario="shed")["flux"] == approx(
        only(apart.target_flux, scenario="all")["flux"]
    )


def test_a_boundary_in_several_lines_or_parcels():
    corners = list(box(-50, -50, 90, 90).exterior.coords)
    lines = [row("l", LineString(corners[i : i + 2])) for i in range(4)]
    parcels = [row("a", box(-50, -50, 10, 90)), row("b", box(10.01, -50, 90, 90))]
    for boundary in (lines, parcels):
        assert local(site(buildings=[shed()], boundary=boundary).boundary).area == approx(140**2)


@pytest.mark.parametrize(
    "crs",
    [4326, 3857, 3949, 9794, 5698, 27572, 32631, "+proj=utm +zone=31 +units=us-ft +datum=WGS84"],
)
def test_any_crs_gives_true_metres(crs):
    layers = {"buildings": frame([shed()]).to_crs(crs), "walls": frame(CLEAN["walls"]).to_crs(4326)}
    plan = fluxmap.build_site(**layers)
    assert plan.fires[0].footprint.area == approx(1080, rel=0.002)
    assert plan.walls[0].line.distance(plan.fires[0].footprint) == approx(5, abs=0.02)
    is_kept = crs in (3949, 9794, 27572, 32631)
    assert plan.crs.to_epsg() == (crs if is_kept else 2154)


@pytest.mark.parametrize(
    ("crs", "x", "y"),
    [
        (2975, 340_000, 7_680_000),
        (5490, 650_000, 1_795_000),
        (2972, 350_000, 540_000),
        (32631, 595_000, 5_635_000),
    ],
)
@pytest.mark.parametrize("given", [4326, 3857])
def test_overseas_and_abroad(crs, x, y, given):
    layer = (
        frame([shed()]).set_geometry([box(x, y, x + 36, y + 30)]).set_crs(crs, allow_override=True)
    )
    plan = fluxmap.build_site(buildings=layer.to_crs(given))
    assert (plan.crs.to_epsg(), plan.fires[0].footprint.area) == (crs, approx(1080))
    assert reported(plan, "crs-changed", f"EPSG:{crs}")


def test_a_plan_drawn_at_the_origin_is_not_shrunk_by_the_projection():
    plan = fluxmap.build_site(buildings=frame([shed()]).set_geometry([SHED], crs=2154))
    assert plan.fires[0].footprint.area == 1080
    assert reported(plan, "far-from-crs-area", layer="buildings")


def test_the_users_own_fuels():
    hexane = {
        "liquid_density": 664, "gas_density": 3.5, "boiling_point": 342, "heat_capacity": 2269,
        "heat_of_vaporisation": 335070, "upper_flammability_limit": "7,5 %",
        "antoine_a": 15.8366, "antoine_b": 2697.55, "antoine_c": -48.78,
    }  # fmt: skip
    fuels = [
        {
            "nom": "Liège",
            "famille": "solide",
            "burning_rate": "0,02",
            "heat_of_combustion": 20,
            "emissive_power": 25,
        },
        {
            "nom": "S95",
            "famille": "hydrocarbure",
            "burning_rate": 0.055,
            "heat_of_combustion": 40,
            "vapour_density": 2.56,
        }
        | hexane,
    ]
    results = study(
        {"scenario": "t:fireball"},
        buildings=[shed(fuel="liege 50%, bois 50%")],
        tanks=[
            row("t", Point(99, 0), diameter=10, height=10, fuel="s95", rupture_pressure="0,25 bar")
        ],
        combustibles=fuels,
    )
    assert only(results.fires, name="shed")["emissive_power"] == approx(27.5)
    assert only(results.fires, name="t")["emissive_power"] == approx(56.156, rel=0.003)
    assert only(results.table("fireballs"))["mass"] == approx(12578, rel=0.001)
    with refused("vapour-density-missing", "vapour_density", name="S95"):
        site(buildings=[shed()], fuels=[fuels[1] | {"vapour_density": None}])
    with refused("antoine-mismatch", name="S95"):
        site(buildings=[shed()], fuels=[fuels[1] | {"antoine_b": 3697.55}])


def test_settings_apply_and_the_caller_wins():
    settings = pd.DataFrame({"Clé": ["--target-height", "seuils"], "Valeur": ["0", "1,8 ; 5"]})
    plan = fluxmap.build_site(
        buildings=frame([shed()]), targets=frame([row("t", Point(18, -14))]), parametres=settings
    )
    results = fluxmap.compute(plan)
    assert sorted(set(results.zones["threshold"])) == [1.8, 5]
    assert results.target_flux["flux"][0] == approx(9.324, rel=1e-3)
    assert fluxmap.compute(plan, target_height=1.8).target_flux["flux"][0] == approx(
        10.162, rel=1e-3
    )


def test_slips_that_would_shrink_a_zone_are_refused():
    rated = wall("Mur REI 120", (0, 0), (9, 0), height=3, permanent=None)
    with refused("wall-without-rating", layer="walls", column="rei"):
        site(buildings=[shed()], walls=[rated])
    with refused("diameter-mismatch", "4.0 m", "30 m", column="diametre"):
        site(tanks=[row("t", Point(0, 0).buffer(2), fuel="diesel", height=9, diametre=30)])
    with refused("settings-columns-missing", "'key'", "'value'"):
        site(buildings=[shed()], settings=[{"cle": "humidity", "val": "30"}])


def test_a_target_drawn_as_a_collection():
    houses = [box(50, 0, 60, 9), box(70, 0, 80, 9)]
    plan = site(buildings=[shed()], targets=[row("t", shapely.GeometryCollection(houses))])
    assert list(plan.targets.geom_type) == ["MultiPolygon"]
    mixed = shapely.GeometryCollection([*houses, Point(0, -9)])
    with refused("target-mixed-geometry", name="t"):
        site(buildings=[shed()], targets=[row("t", mixed)])


def test_slips_that_may_shrink_a_zone_are_warned_of():
    pillars = shapely.union_all([box(x, 10, x + 0.5, 10.5) for x in range(3, 33, 3)])
    plan = site(
        buildings=[
            shed(geometry=SHED - pillars, hauteur_mur=2, scenario="PhD 1"),
            shed(name="b", geometry=box(50, 0, 60, 9), scenario="phd_1, PhD 2"),
        ],
        stockages=[row("pile", box(80, 0, 90, 9), matiere="pneus")],
        murs=[row("block", box(0, -30, 36, -16), height=5)],
    )
    assert (plan.fires[0].footprint.length, plan.fires[0].height) == (approx(132), None)
    assert plan.fires[1].groups == ("PhD 1", "PhD 2")
    assert reported(plan, "slivers-removed", "4 m²", name="shed")
    assert reported(plan, "columns-unused", "hauteur_mur", layer="buildings")
    assert reported(plan, "fuel-column-unused", "matiere", layer="stockages")
    assert names_in(plan, "wall-wide-polygon") == ["block"]
    assert reported(plan, "scenario-of-one-fire", "PhD 2")
    results = study(buildings=[shed(geometry=SHED - box(9, 9, 19, 19))])
    assert names_in(results, "courtyards-lower-flame", level="warning") == ["shed"]


def test_own_fuels_with_numbers_in_their_names():
    fuels = [
        {"name": f"mix {n}", "burning_rate": rate, "heat_of_combustion": 20}
        for n, rate in (("1.5", 0.01), ("15", 0.03))
    ]
    fuel = site(buildings=[shed(fuel="mix 1.5 75%, mix 15 25%")], fuels=fuels).fires[0].fuel
    assert fuel.burning_rate == approx(0.015)
