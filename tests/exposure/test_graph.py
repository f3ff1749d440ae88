"""What sets off what: spreads, chains and probability classes come from one graph."""

import json

import pytest
from shapely import LineString, Point, box
from sites import (
    STORE,
    cells,
    flux,
    notice,
    only,
    placed,
    refused,
    reported,
    row,
    rows_of,
    said,
    site,
    site_down_to,
    south_wall,
    store,
    study,
    turned,
    wall,
    write_site,
)

import fluxmap

COARSE = {"resolution": 4}
HOUSE = row("house", box(135, 14, 147, 26), category="dwelling", height=6)


def vessel(x=75, **columns):
    gas = {"fuel": "propane", "fuel_mass": 3200, "burst_pressure": 17, "height": 2}
    return row("V", Point(x, 20), **{**gas, "probability": "E", **columns})


def sides(bounds=(0, 0, 60, 40), **columns):
    west, south, east, north = bounds
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    given = {"scenario": "Z", "sei": 38, "sel": 25, "sels": 15, "source": "Flumilog", **columns}
    return [given | {"geometry": LineString(corners[at : at + 2])} for at in range(4)]


def classes(results):
    table = results.table("phenomena")
    return dict(zip(table["scenario"], table["probability"].fillna(""), strict=True))


def chains(results, scenario="A"):
    return rows_of(results.table("domino_chains"), scenario=scenario)["chain"].tolist()


def ignited(results, scenario):
    return set(rows_of(results.table("timeline"), scenario=scenario, event="ignition")["name"])


def is_on(results, layer, x, y):
    return results.table(layer).intersects(placed(Point(x, y))).any()


def beside_a_vessel(fire=None, gas=None, **layers):
    """The store gives the vessel over 8 kW/m², and only the BLEVE reaches the house."""
    return study(
        COARSE,
        buildings=[store(**{"probability": "B", "duration": 100, **(fire or {})})],
        vessels=[vessel(**(gas or {}))],
        boundary=[row("site", box(-60, -60, 120, 100))],
        targets=[HOUSE],
        **layers,
    )


def test_a_bleve_is_as_likely_as_the_fire_that_sets_it_off(tmp_path):
    results = beside_a_vessel()
    bleve = only(results.table("phenomena"), scenario="V:bleve")
    told = [bleve[key] for key in ("probability", "given_probability", "raised_by", "mmr")]
    assert told == ["B", "E", "A", "NON rang 1"]
    assert is_on(results, "merged_abcd", 136, 20)
    assert results.table("merged_e").empty
    assert "(E → B, by A)" in notice(results, "probability-raised")
    fluxmap.write_results(results, tmp_path)
    conclusions = json.loads((tmp_path / "run.json").read_text("utf-8"))["conclusions"]
    assert said(conclusions, "domino effect raises the probability")


@pytest.mark.parametrize("where", ["vessel", "table"])
def test_a_class_with_a_basis_stays(where):
    basis = {"probability_basis": "deluge and fireproofing"}
    described = {"scenarios": [{"name": "V:bleve", **basis}]} if where == "table" else {}
    results = beside_a_vessel(gas=basis if where == "vessel" else {}, **described)
    assert classes(results) == {"A": "B", "V:bleve": "E"}
    assert chains(results) == ["A → V"]
    assert not is_on(results, "merged_abcd", 136, 20)


def test_a_vessel_out_of_reach_keeps_its_class():
    results = study(COARSE, buildings=[store(probability="B")], vessels=[vessel(x=200)])
    assert classes(results) == {"A": "B", "V:bleve": "E"}


def test_what_a_fire_of_no_class_sets_off_is_on_both_maps():
    results = beside_a_vessel(fire={"probability": None})
    assert classes(results) == {"A": "", "V:bleve": "E"}
    assert is_on(results, "merged_abcd", 136, 20)
    assert is_on(results, "merged_e", 136, 20)
    assert "(from A)" in notice(results, "probability-in-doubt")


def test_a_class_passes_from_heat_to_a_blast_and_on_to_a_cloud():
    given = {"probability": "E", "source": "Phast"}
    blast = {"scenario": "V", "effect": "overpressure", "sei": 200, "sel": 120, "sels": 100}
    cloud = {"scenario": "leak", "effect": "toxic", "sei": 300, "sel": 200, "sels": 150}
    results = study(
        COARSE,
        buildings=[store(probability="B"), row("shed", box(290, 10, 300, 30), height=4)],
        vessels=[vessel()],
        tanks=[row("chlorine", Point(170, 20), diameter=3, height=3)],
        imported_distances=[
            {"geometry": Point(75, 20), **blast, **given},
            {"geometry": Point(170, 20), **cloud, **given},
        ],
    )
    assert set(classes(results).values()) == {"B"}
    assert only(results.table("phenomena"), scenario="leak:toxic")["raised_by"] == "V:overpressure"
    assert chains(results)[-1].endswith("→ chlorine")
    assert chains(results, "leak:toxic") == []  # the shed is within its SELS


@pytest.mark.parametrize("drawn", ["point", "zones"])
def test_a_chain_goes_on_through_an_imported_bleve(drawn):
    centre, reach = Point(72, 20), {3: 200, 5: 150, 8: 110}
    given = {"scenario": "BLEVE", "source": "circulaire"}
    rings = [given | {"geometry": centre.buffer(d), "threshold": t} for t, d in reach.items()]
    point = [given | {"geometry": centre, "sei": 200, "sel": 150, "sels": 110}]
    imported = {"imported_distances": point} if drawn == "point" else {"imported_zones": rings}
    results = study(
        COARSE,
        buildings=[store(), row("works", box(150, 0, 170, 20), height=8)],
        tanks=[row("sphere", centre, diameter=6, height=6)],
        **imported,
    )
    assert chains(results)[-1].endswith("→ works")


@pytest.mark.parametrize("angle", [0, 31])
def test_a_spread_is_a_phenomenon_by_default_and_passes_its_class_on(angle):
    stocks = [
        store(name="a", geometry=box(0, 0, 40, 40), probability="B"),
        store(name="b", geometry=box(50, 0, 90, 40), probability="E"),
    ]
    results = study(COARSE, **turned(angle, buildings=stocks))
    assert classes(results) == {"a": "B", "b": "B", "a:spread": "B"}
    assert results.table("merged_e").empty


@pytest.mark.parametrize(
    ("spread", "names"),
    [
        (None, ["c1:spread"]),
        (True, ["c0:spread", "c1:spread", "c2:spread", "far:spread"]),
        (False, []),
    ],
)
def test_starts_that_burn_the_same_fires_are_one_spread_named_after_the_likeliest(spread, names):
    fires = [each | {"probability": p} for each, p in zip(cells(3, 30), "DBC", strict=True)]
    fires.append(store(name="far", geometry=box(300, 0, 330, 40), probability="E"))
    results = study(COARSE | {"spread": spread}, buildings=fires)
    assert [name for name in classes(results) if name.endswith(":spread")] == names
    assert [classes(results)[name] for name in ("c0", "c2", "far")] == ["B", "B", "E"]


def test_a_merged_spread_is_the_envelope_of_its_starts():
    """Behind walls of 60 min, cells of 90 min burn two at a time, or three from the middle."""
    walls = [wall(f"w{x}", (x, 0), (x, 40), height=12, rei=60) for x in (30, 60, 90)]
    layers = {"buildings": cells(4, 30, duration=90), "walls": walls}
    one, each = (study(COARSE | {"spread": spread}, **layers) for spread in (None, True))
    points = [(x, y) for x in (-20, 15, 45, 75, 105, 140) for y in (-25, 70)]
    highest = [max(flux(each, [p], f"c{i}:spread")[0] for i in range(4)) for p in points]
    assert flux(one, points, "c0:spread") == pytest.approx(highest, rel=1e-9)


def test_the_conclusions_say_that_spreads_were_left_out(cli, tmp_path):
    path = write_site(tmp_path / "s.gpkg", buildings=cells(2, 30), boundary=site_down_to(-90))
    words = "The fire can spread from c0, c1. Those spreads were left out"
    assert words in " ".join(cli(path, "--no-spread", "--resolution", 4).out.split())
    assert "left out" not in cli(path, "--resolution", 4).out


@pytest.mark.parametrize(
    ("layer", "start"),
    [
        ("bunds", row("R", box(20, 43, 35, 55), fuel="petrol")),
        ("tanks", row("R", Point(30, 47), fuel="ethanol", diameter=12, height=4)),
    ],
)
def test_a_spread_starts_in_a_bund_or_a_tank(layer, start):
    results = study(
        COARSE | {"wind_from": 0},
        buildings=[store(probability="E")],
        **{layer: [start | {"probability": "B"}]},
    )
    assert ignited(results, "R:spread") == {"R", "A"}
    assert is_on(results, "merged_abcd", 30, -33)


@pytest.mark.parametrize(
    ("columns", "catches"),
    [
        ({}, True),
        ({"open_air": "non"}, False),
        ({"height": 6.5}, False),
        ({"height": 6.5, "open_air": "oui"}, True),
    ],
)
def test_a_stock_in_the_open_air_catches_on_its_top(columns, catches):
    bay = {"fuel": "tyres", "height": 4, "duration": 90} | columns
    bays = [row(name, box(x, 0, x + 12, 20), **bay) for x, name in ((0, "a"), (12.4, "b"))]
    parting = wall("w", (12.2, 0), (12.2, 20), height=bay["height"], rei=120)
    results = study(COARSE, buildings=bays, walls=[parting])
    assert ("a:spread" in classes(results)) == catches


@pytest.mark.parametrize(("open_air", "surface"), [(True, "open_top"), (None, "roof")])
def test_a_stock_behind_a_firewall_is_struck_on_its_roof_unless_it_has_none(open_air, surface):
    behind = store(name="b", geometry=box(0, 40, 60, 80), open_air=open_air)
    firewall = wall("w", (-1, 40), (61, 40), height=12, rei=120)
    results = study(COARSE, buildings=[store(duration=100), behind], walls=[firewall])
    assert only(results.table("domino"), scenario="A", target="b")["surface"] == surface
    assert ("A:spread" in classes(results)) == bool(open_air)


def test_an_imported_cell_joins_a_spread_by_its_zones():
    pallets = row("pallets", box(10, 41, 30, 51), fuel="wood", height=3, probability="B")
    results = study(
        COARSE,
        buildings=[row("C1", STORE, height=12), pallets],
        imported_distances=sides(probability="E"),
    )
    assert classes(results) == {"pallets": "B", "pallets:spread": "B", "Z": "B"}
    assert ignited(results, "pallets:spread") == {"pallets", "Z"}
    assert "pallets – spread" in notice(results, "imported-fires-united")
    lethal = only(results.zones, scenario="pallets:spread", threshold=5)["geometry"]
    assert lethal.contains(placed(Point(30, -24.9)))


@pytest.mark.parametrize(("duration", "spreads"), [(100, False), (150, True), (None, True)])
def test_a_firewall_holds_an_imported_fire_that_it_outlasts(duration, spreads):
    results = study(
        COARSE,
        buildings=[row("C1", STORE, height=12), store(geometry=box(60, 0, 90, 40), duration=60)],
        walls=[wall("w", (60, 0), (60, 40), height=13, rei=120)],
        imported_distances=sides(duration=duration),
    )
    assert ("Z:spread" in classes(results)) == spreads


@pytest.mark.parametrize(("north", "catches"), [(69, True), (85, False)])
def test_two_imported_fires_light_what_neither_does_alone(north, catches):
    """At 29 m, each gives 5 − 2·(29 − 25)/13 = 4.4 kW/m². At 45 m, each gives under 3."""
    bounds = {"west": (0, 0, 60, 40), "east": (60, 0, 120, 40)}
    stock = store(geometry=box(55, north, 65, north + 5), height=2)
    results = study(
        COARSE,
        buildings=[stock, *(row(name, box(*bounds[name]), height=12) for name in bounds)],
        imported_distances=[each for name in bounds for each in sides(bounds[name], scenario=name)],
    )
    assert ("A" in ignited(results, "west:spread")) == catches


def test_a_named_scenario_is_as_grave_as_each_of_its_fires():
    """The sooty flame hides the bright one, but they neither start nor end together."""
    fuels = ((0, "petrol"), (20, "butane"))
    bunds = [row(fuel, box(x, 0, x + 20, 40), fuel=fuel, scenario="G") for x, fuel in fuels]
    results = study(COARSE | {"scenario": "G,butane"}, bunds=bunds)
    together, alone = (flux(results, [(-47.5, 20)], name)[0] for name in ("G", "butane"))
    assert together >= alone > 8


def test_size_wall_counts_the_spread_that_the_verdict_counts():
    def plan(height):
        walls = [south_wall(-20, height, rei=120)]
        return site(buildings=cells(2, 40, duration=100), walls=walls, boundary=site_down_to(-21))

    size = fluxmap.size_wall(plan(3), "w", 5, resolution=2)
    assert size.scenario == "c0:spread"
    for height, leaving in ((size.height, set()), (size.height - 0.1, {"c0:spread"})):
        off_site = fluxmap.compute(plan(height), resolution=2).table("off_site")
        assert set(rows_of(off_site, threshold=5)["scenario"]) - {"all", "envelope"} == leaving


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"probability": "D", "probability_basis": "sprinklers"}, "D"),
        ({"probability": "D"}, "B"),
        ({"probability": "A"}, "A"),
    ],
)
def test_the_table_of_scenarios_lowers_a_spreads_class_only_with_a_basis(given, expected):
    described = [{"name": "c0:spread", "kinetics": "lente", **given}]
    results = study(COARSE, buildings=cells(2, 30, probability="B"), scenarios=described)
    spread = only(results.table("phenomena"), scenario="c0:spread")
    assert (spread["probability"], spread["kinetics"]) == (expected, "slow")


def test_a_row_of_that_table_names_a_phenomenon_or_is_reported():
    described = [{"name": "Z", "probability": "C"}, {"name": "B:spread", "probability": "C"}]
    results = study(COARSE, imported_distances=sides(), scenarios=described)
    assert classes(results) == {"Z": "C"}
    assert reported(results, "scenario-row-unused", "B:spread", layer="scenarios", feature=2)
    with refused("scenario-without-name", layer="scenarios", feature=1):
        site(buildings=[store()], scenarios=[{"name": None, "probability": "C"}])
