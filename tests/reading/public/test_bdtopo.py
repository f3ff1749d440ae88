"""BD TOPO and the cadastre, unedited. The buildings here are invented."""

import gzip
import json
import tarfile

import numpy as np
import pytest
from drawings import Plan
from pytest import approx
from shapely import LineString, Point, box
from sites import (
    SHED,
    frame,
    local,
    names_in,
    notice,
    only,
    refused,
    reported,
    row,
    shed,
    shed_flux,
    site,
    study,
    wall,
    write_site,
)

import fluxmap
from fluxmap.reading import limits
from fluxmap.reading.formats import geojson

QUICK = {"resolution": 3}
FENCE = [row("site", box(-10, -10, 46, 40))]
BESIDE = box(8, -30, 28, -14)  # 14 m south of the shed
FAR_HOUSE = [row("house", Point(18, -300), category="dwelling", persons=3, height=5)]


def building(name, geometry=BESIDE, usage="Indifférencié", **columns):
    return {"cleabs": name, "usage_1": usage, "hauteur": 6.0, "geometry": geometry, **columns}


def place(name, category, nature, geometry, dummy=False):
    return {
        "toponyme": name,
        "categorie": category,
        "nature": nature,
        "fictif": dummy,
        "geometry": geometry,
    }


def categories(**layers):
    targets = site(stockages=[shed()], **layers).targets
    return dict(zip(targets["name"], targets["category"], strict=True))


def test_a_shop_is_a_target_with_no_head_count():
    shops = [place(None, "Industriel et commercial", "Divers commercial", BESIDE.buffer(2))]
    results = study(
        QUICK,
        stockages=[shed()],
        limite_site=FENCE,
        enjeux=FAR_HOUSE,
        batiment=[building("B1", usage="Commercial et services")],
        zone_d_activite_ou_d_interet=shops,
    )
    shop = only(results.table("siting"), verdict="reached")
    assert (shop["target"], shop["category"]) == ("B1", "erp")
    assert shop["flux"] == approx(shed_flux(14, 6), rel=1e-3)
    assert only(results.table("gravity"), scenario="all")["uncounted"] == "B1"


def test_each_use_gives_its_category_but_not_on_the_site():
    uses = ["Industriel", "Agricole", "Sportif", "Résidentiel", "Annexe", "Indifférencié"]
    rows = [building(use, box(60 + 20 * i, 0, 70 + 20 * i, 9), use) for i, use in enumerate(uses)]
    rows += [building("own", box(38, 0, 44, 9), "Industriel"), building("same", SHED, "Industriel")]
    rows += [building("mixed", usage="Résidentiel", usage_2="Commercial et services")]
    assert categories(batiment=rows, limite_site=FENCE) == {
        "Industriel": "third_party",
        "Agricole": "third_party",
        "Sportif": "erp",
        "Résidentiel": "dwelling",
        "mixed": "erp",
    }


def test_a_place_gives_its_use_to_the_buildings_in_it():
    rows = [
        building("B1"),
        building("B2", box(100, 0, 120, 9)),
        building("B3", box(100, 20, 120, 29), "Résidentiel"),
    ]
    places = [
        place("École", "Science et enseignement", "Enseignement primaire", BESIDE.buffer(3)),
        place("ZI", "Industriel et commercial", "Zone industrielle", box(-50, -9, 200, 99)),
    ]
    assert categories(batiment=rows, zone_d_activite_ou_d_interet=places) == {
        "École": "erp",
        "B1": "erp",
        "B2": "third_party",
        "B3": "dwelling",
    }


@pytest.mark.parametrize("square", [box(15, -100, 20, -95), box(15, -128, 20, -123)])
def test_a_dummy_square_stands_for_the_building_under_or_beside_it(square):
    layers = {
        "stockages": [shed()],
        "zone_d_activite_ou_d_interet": [
            place("EHPAD", "Santé", "Maison de retraite", square, True)
        ],
    }
    results = study(QUICK, batiment=[building("B1", box(8, -110, 28, -14))], **layers)
    assert only(results.table("siting"), target="EHPAD")["flux"] == approx(
        shed_flux(14, 6), rel=1e-3
    )
    assert "EHPAD" in notice(site(**layers), "place-without-outline")


def test_markets_pitches_stations_and_renamed_layers():
    market = place("Marché", "Industriel et commercial", "Marché", BESIDE.buffer(5))
    found = categories(
        batiment_saint_julien=[
            building("shed", usage="Annexe"),
            building("B", box(60, 0, 70, 9), "Résidentiel"),
        ],
        extrait=[market | {"cleabs": "S"}],
        terrain_de_sport=[
            {"cleabs": "T", "nature": "Terrain de tennis", "geometry": box(0, 60, 20, 90)}
        ],
        equipement_de_transport=[
            {"cleabs": nature, "nature": nature, "geometry": box(90, 0, 120, 20)}
            for nature in ("Gare routière", "Carrefour")
        ],
    )
    assert found == {
        "B": "dwelling",
        **dict.fromkeys(["Marché", "Terrain de tennis", "Gare routière"], "erp"),
    }
    assert "personnes" in notice(
        site(stockages=[shed()], batiment=[building("B", personnes=3)]), "columns-unused"
    )


def test_roads_railways_and_watercourses():
    def way(name, y, **columns):
        return {"cleabs": name, "geometry": LineString([(-90_000, y), (90_000, y)]), **columns}

    roads = [
        way("R1", -17, nature="Route à 1 chaussée", importance="4", largeur_de_chaussee=6.0),
        way("R2", -60, nature="Type autoroutier", importance="1", cpx_numero="A1"),
        way("tunnel", -12, position_par_rapport_au_sol="-1"),
        {"cleabs": "lane", "importance": "5", "geometry": LineString([(0, -5), (30, -5)])},
    ]
    layers = {
        "limite_site": FENCE,
        "troncon_de_route": roads,
        "troncon_de_voie_ferree": [way("F1", 70, usage=None), way("F2", 75, usage="Fret")],
        "troncon_hydrographique": [way("H1", 80, fosse=False), way("ditch", 85, fosse=True)],
        "toponymie_bati": [{"cleabs_de_l_objet": "T", "geometry": Point(0, 0)}],
        "batiment_rnb_lien_bdtopo": [{"cleabs": "L", "geometry": Point(0, 0)}],
    }
    assert categories(**layers) == {
        "R1": "road",
        "A1 (R2)": "trunk_road",
        "F1": "railway",
        "F2": "other",
        "H1": "waterway",
    }
    results = study(QUICK, stockages=[shed(probability="C")], **layers)
    assert only(results.table("siting"), target="R1")["flux"] == approx(shed_flux(14), rel=1e-3)
    assert len(results.warnings) == 1
    assert names_in(results, "persons-missing", level="warning") == ["R1"]  # has no traffic


def test_a_building_that_is_drawn_as_a_fire_does_not_catch_fire_from_itself():
    results = study(QUICK, stockages=[shed()], batiment=[building("B", SHED.buffer(0.3))])
    assert results.table("domino").empty
    assert notice(results, "building-is-fire").endswith(": shed.")


def test_a_reached_building_of_unknown_use_is_reported_and_leaves_gravity_open():
    rows = [building("B1", box(8, -40, 28, -30)), building("far", box(8, -99, 28, -90))]
    fence = [row("site", box(-60, -28, 99, 99))]
    results = study(QUICK, stockages=[shed()], batiment=rows, limite_site=fence, enjeux=FAR_HOUSE)
    assert names_in(results, "unknown-use-reached") == ["B1"]
    assert only(results.table("gravity"), scenario="all")["class"] == "not assessed"


@pytest.mark.parametrize(("height", "is_reported"), [(20.0, True), (2.0, False)])
def test_so_is_one_that_is_reached_only_upstairs(height, is_reported):
    walls = [wall("w", (-60, -12), (99, -12), height=9)]
    rows = [building("B1", box(8, -18, 28, -14), hauteur=height)]
    results = study(QUICK, stockages=[shed()], batiment=rows, murs=walls)
    assert bool(notice(results, "unknown-use-reached")) == is_reported


def lattice(spacing):
    corners = spacing * np.stack(np.divmod(np.arange(121), 11), axis=1) - 5 * spacing
    return [
        building(f"B{i}", box(x + 8, y - 30, x + 28, y - 14), "Résidentiel")
        for i, (x, y) in enumerate(corners)
    ]


@pytest.mark.parametrize(
    "name", ["batiment.gpkg", "batiment.shp", "batiment.json", "batiment.json.gz"]
)
@pytest.mark.parametrize("spacing", [1500, 9000])
def test_a_departement_is_clipped_round_the_fires(tmp_path, monkeypatch, name, spacing):
    monkeypatch.setattr(limits, "READ_WHOLE", 50)
    monkeypatch.setattr(limits, "MAX_FEATURES", 50)
    monkeypatch.setattr(geojson, "LARGE", 1000)
    path, layer = tmp_path / name, frame(lattice(spacing))
    if "json" in name:
        text = layer.to_json(to_wgs84="gz" in name, ensure_ascii=False).encode()
        path.write_bytes(gzip.compress(text) if "gz" in name else text)
    else:
        layer.to_file(path)
    near = 9 if spacing == 1500 else 1
    beside = fluxmap.read_site(write_site(tmp_path / "site.gpkg", stockages=[shed()]), path)
    assert len(beside.structures) == len(beside.targets) == near
    assert "B60" in set(beside.targets["name"])
    assert f"({near} of 121)" in notice(beside, "layers-clipped")
    alone = fluxmap.read_site(path, fuel="wood", where="cleabs = 'B0'")
    assert ([fire.name for fire in alone.fires], len(alone.structures)) == (
        ["B0"],
        min(near, 4) - 1,
    )


def test_fires_inside_a_wide_layer_are_all_kept_and_far_zones_are_warned_of(monkeypatch):
    rows = lattice(9000)
    rows[60]["fuel"] = rows[61]["fuel"] = "wood"
    assert [fire.name for fire in site(batiment=rows).fires] == ["B60", "B61"]
    monkeypatch.setattr(limits, "SURROUNDINGS", 10.0)
    assert notice(study(QUICK, batiment=rows), "zones-beyond-clip")


def test_public_data_from_elsewhere_is_warned_of_and_a_misplaced_layer_refused():
    far = box(90_000, 0, 90_020, 20)
    assert notice(site(stockages=[shed()], batiment=[building("B", far)]), "layer-elsewhere")
    with refused("site-too-wide", layer="batiments"):
        site(stockages=[shed()], batiments=[row("B", far)])


@pytest.mark.parametrize("ring", [[[2.3, 48.8], [2.3, 48.8]], [[2.3, 48.8]], []])
def test_the_cadastre_with_a_collapsed_ring(tmp_path, ring):
    rows = [
        {"type": "01", "commune": "0", "geometry": each}
        for each in (BESIDE, box(0, 50, 9, 59), box(0, 70, 9, 79))
    ]
    document = json.loads(frame(rows).to_json(to_wgs84=True))
    document["features"][1]["geometry"]["coordinates"] = [ring]
    document["features"][2]["geometry"]["coordinates"].append(ring[:1] or [[2.3, 48.8]])
    path = tmp_path / "cadastre-batiments.json.gz"
    path.write_bytes(gzip.compress(json.dumps(document).encode()))
    plan = fluxmap.read_site(write_site(tmp_path / "site.gpkg", stockages=[shed()]), path)
    assert sorted(plan.structures.area) == approx([81, 320], rel=1e-3)
    assert [
        place["feature"] for each in reported(plan, "geometry-missing") for place in each["places"]
    ] == [1]
    assert notice(fluxmap.compute(plan, **QUICK), "unknown-use-reached")


def test_olemps_unedited(real_data):
    plan = fluxmap.read_site(
        real_data / "olemps_bdtopo3_layers.zip",
        fuel="wood",
        where="ID = 'BATIMENT0000000257028069'",
    )
    targets = plan.targets.set_index("name")
    shop = only(fluxmap.compute(plan, **QUICK).table("siting"), target="BATIMENT0000002008229535")
    assert (shop["category"], shop["verdict"]) == ("erp", "reached")
    assert targets.area["EHPAD les Peyrières"] == approx(3939, abs=1)
    assert targets["category"]["BATIMENT0000000257028133"] == "erp"


def across(name, y=-17, **columns):
    return {"cleabs": name, "geometry": LineString([(-200, y), (200, y)]), **columns}


@pytest.mark.parametrize(
    ("layer", "columns", "category"),
    [
        (
            "troncon_de_route",
            {"cpx_classement_administratif": "Nationale/Route nommée"},
            "trunk_road",
        ),
        ("troncon_de_route", {"CL_ADMIN": "Route européenne / Autoroute"}, "trunk_road"),
        ("troncon_de_route", {"CL_ADMIN": "Départementale/Route nommée"}, "road"),
        ("troncon_de_voie_ferree", {"etat_de_l_objet": "Non exploité"}, "other"),
        ("troncon_de_voie_ferree", {"ETAT": "Non exploité", "usage": "Vélo-rail"}, "trail"),
        ("troncon_de_voie_ferree", {"ETAT": "En projet", "usage": "Voyageur"}, "railway"),
        ("cours_d_eau", {"caractere_permanent": True}, "waterway"),
        ("cours_d_eau", {"caractere_permanent": False}, None),
        ("troncon_hydrographique", {"etat_de_l_objet": "Disparu"}, None),
        ("equipement_de_transport", {"nature": "Station de métro"}, "erp"),
        ("equipement_de_transport", {"nature": "Gare téléphérique"}, "erp"),
    ],
)
def test_values_of_ign(layer, columns, category):
    assert list(categories(**{layer: [across("X", **columns)]}).values()) == [category] * bool(
        category
    )


def test_a_whole_watercourse_does_not_bring_its_culvert_back():
    piped = {
        "cleabs": "T",
        "nature": "Conduit buse",
        "geometry": LineString([(-200, -17), (100, -17)]),
    }
    targets = site(
        stockages=[shed()], troncon_hydrographique=[piped], cours_d_eau=[across("C")]
    ).targets
    assert local(only(targets, name="C")["geometry"]).bounds == approx(
        (100, -17, 200, -17), abs=1.1
    )


@pytest.mark.parametrize(
    ("nature", "persistence", "outline", "is_exempt"),
    [
        ("Réservoir-bassin", "Permanent", BESIDE, False),
        ("Réservoir-bassin", "Intermittent", BESIDE, False),
        ("Réservoir-bassin", "Permanent", box(0, -9, 9, -3), True),
        ("Réservoir-bassin d'orage", "Sec", BESIDE, True),
    ],
)
def test_basins(nature, persistence, outline, is_exempt):
    water = [{"cleabs": "S", "nature": nature, "persistance": persistence, "geometry": outline}]
    basin = only(site(stockages=[shed()], limite_site=FENCE, surface_hydrographique=water).targets)
    assert (basin["category"], basin["exempt"]) == ("basin", is_exempt)


@pytest.mark.parametrize(
    ("usage", "capacities", "drawn", "persons"),
    [
        ("Indifférencié", [450], [], 450),
        ("Commercial et services", [450, 30], [], 480),
        ("Résidentiel", [450], [], 452.5),
        ("Indifférencié", [450], [row("shop", Point(18, -18), category="erp")], 450),
        ("Indifférencié", [450], [row("shop", Point(18, -18), category="erp", persons=9)], 9),
        ("Indifférencié", [0], [], None),
    ],
)
def test_the_capacity_of_an_erp_is_its_head_count(usage, capacities, drawn, persons):
    erps = [
        {"cleabs": f"E{i}", "capacite_d_accueil_du_public": n, "geometry": Point(18, -18)}
        for i, n in enumerate(capacities)
    ]
    layers = {"batiment": [building("B", box(12, -22, 24, -14), usage)], "erp": erps}
    layers |= {"enjeux": drawn} if drawn else {}
    results = study(QUICK, stockages=[shed()], limite_site=FENCE, **layers)
    gravity = only(results.table("gravity"), scenario="all")
    assert bool(notice(results, "persons-missing")) == (persons is None)
    assert persons is None or gravity["persons_sei"] == approx(persons, abs=0.05)


def test_a_cadastral_sheet_in_dxf_as_it_is_downloaded(tmp_path):
    plan = Plan(tmp_path)
    plan.outline(-10, -60, 56, 50, layer="1PARCELLE")
    plan.outline(8, -30, 20, 16, layer="3BATIDUR")
    plan.outline(30, -30, 5, 5, layer="3BATILEGER")
    plan.outline(-500, -500, 999, 999, layer="1SECTION")
    plan.text("112", 10, -25, layer="3PARCELLETEX")
    with tarfile.open(tmp_path / "dxf-AB01.tar.bz2", "w:bz2") as archive:
        archive.add(plan.save(), "./AB01.DXF")
    own = write_site(tmp_path / "site.gpkg", stockages=[shed()], limite_site=FENCE)
    read = fluxmap.read_site(own, tmp_path / "dxf-AB01.tar.bz2", crs="EPSG:2154")
    assert dict(zip(read.structures.area, read.structures["light"], strict=True)) == {
        320: False,
        25: True,
    }
    results = fluxmap.compute(read, **QUICK)
    assert set(results.table("parcels")["parcel"]) == {"112"}
    assert not notice(results, "layers-unused")
    assert notice(results, "unknown-use-reached")


@pytest.mark.slow
def test_an_edigeo_sheet_as_it_is_downloaded(real_data, tmp_path):
    """Its SOURCES.md counts 118 buildings and 339 parcels."""
    sheet = real_data.parent / "plans" / "edigeo-380910000C01.tar.bz2"
    stock = frame([shed()]).assign(geometry=lambda rows: rows.translate(232_800, -367_100))
    own = write_site(tmp_path / "site.gpkg", stockages=stock)
    with tarfile.open(sheet) as archive:
        archive.extractall(tmp_path / "feuille", filter="data")
    for given in (sheet, tmp_path / "feuille"):
        read = fluxmap.read_site(own, given)
        assert (len(read.structures), len(read.context.parcels)) == (118, 339)
        assert [each.code for each in read.notices if each.level == "warning"] == []
    (tmp_path / "feuille" / "ED0C01S1.VEC").unlink()
    with refused("sheet-incomplete", "EDIGEO"):
        fluxmap.read_site(own, tmp_path / "feuille")


def test_a_commune_s_code_is_not_taken_for_a_fuel():
    for column in ("INSEE_COM", "NOM_COM", "CODE_COMM"):
        with refused("nothing-burns", "--where"):
            site(BATIMENT=[row("B", SHED, **{column: "75056"})])
