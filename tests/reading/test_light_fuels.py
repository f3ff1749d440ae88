"""Mudan–Croce is for sooty flames: a light fuel takes the Yellow Book, or its own power."""

import math

import pytest
from pytest import approx
from shapely import Point, box
from sites import SHED, names_in, only, refused, reported, row, site, study

LIQUID = {"burning_rate": 0.1, "heat_of_combustion": 48, "vapour_density": 2}


def layers(name, fire=None, **fuel):
    return {
        "bunds": [row("b", SHED, fuel=name, **fire or {})],
        "fuels": [{"name": name, **LIQUID, **fuel}],
    }


def computed(*arguments, **fuel):
    return study({"scenario": "b", "resolution": 2, "wind_from": 0}, **layers(*arguments, **fuel))


@pytest.mark.parametrize(
    ("name", "fuel"),
    [
        *(
            (name, {})
            for name in (
                "LNG",
                "bioGNL",
                "GPL-c",
                "n-Pentane",
                "Isobutane",
                "éthylène",
                "gaz naturel",
            )
        ),
        ("Gaz naturel liquéfié", {"family": "liquide"}),
        ("mix 7", {"boiling_point": 309}),
        ("mix 7", {"boiling_point": "-162 °C"}),
    ],
)
def test_a_light_fuel_never_takes_mudan_croce(name, fuel):
    (fire,) = site(**layers(name, **fuel)).fires
    assert (fire.method.name, fire.fuel.burning_rate) == ("yellow_book", 0.1)
    with refused(
        "light-fuel-without-emissive-power",
        layer="bunds",
        feature=1,
        name="b",
        column="emissive_power",
    ):
        site(**layers(name, {"method": "gtdli"}, **fuel))


def test_a_light_fuel_is_never_taken_for_a_solid():
    with refused("vapour-density-missing", "'vapour_density'", name="pentane"):
        site(**layers("pentane", vapour_density=None))


def test_the_emissive_power_may_be_the_fuels_or_the_fires():
    for results in (computed("LNG", emissive_power=180), computed("LNG", {"emissive_power": 180})):
        assert only(results.fires)["emissive_power"] == 180
        assert only(results.fires)["method"] == "gtdli"  # as in the studies made with it
        assert names_in(results, "light-fuel", level="warning") == ["b"]


@pytest.mark.parametrize(
    ("name", "fuel"),
    [("toluene", {}), ("ethylene glycol", {}), ("methanol", {}), ("mix 7", {"boiling_point": 330})],
)
def test_any_other_liquid_on_mudan_croce_is_warned_of(name, fuel):
    results = computed(name, **fuel)
    assert only(results.fires)["emissive_power"] == approx(20 + 120 * math.exp(-0.12 * 360 / 11))
    assert names_in(results, "own-liquid-on-mudan-croce", level="warning") == ["b"]
    assert not reported(computed(name, emissive_power=60, **fuel), "own-liquid-on-mudan-croce")


def test_built_in_liquids_are_warned_of_only_under_a_light_name():
    unused = [{"name": "LNG", **LIQUID}]
    bunds = [row("b", SHED), row("Cuvette GPL", SHED.buffer(-5), fuel="diesel")]
    results = study({"scenario": "b", "resolution": 2, "wind_from": 0}, bunds=bunds, fuels=unused)
    assert names_in(results, "own-liquid-on-mudan-croce", level="warning") == ["Cuvette GPL"]


def test_a_solid_named_after_a_light_fuel_stays_a_solid_and_needs_its_family_in_a_bund():
    rubber = "caoutchouc styrène-butadiène"
    assert only(computed(rubber, vapour_density=None, family="solid").fires)["emissive_power"] == 30
    with refused("fuel-without-family", layer="bunds", feature=1, name="b"):
        computed(rubber, vapour_density=None)


@pytest.mark.parametrize(
    ("typed", "rate", "heat"), [("GNL", 0.14, 50), ("GPL", 0.112, 46.3), ("butane", 0.078, 45.7)]
)
@pytest.mark.parametrize(("layer", "side"), [("bunds", 8), ("buildings", 1)])
def test_the_built_in_gases(layer, side, typed, rate, heat):
    options = {"scenario": "b", "resolution": 4, "wind_from": 0}
    results = study(
        options, **{layer: [row("b", box(0, 0, side, side), fuel=typed, probability="C")]}
    )
    fire = only(results.fires)
    clear = 400 * rate * heat / (1 + 4 * fire["flame_length"] / side)
    assert fire["emissive_power"] == approx(min(2 * clear, 350))
    assert not results.warnings


@pytest.mark.parametrize(
    ("held", "expected"),
    [
        ([], "hydrocarbon"),
        (["ethanol"], "ethanol"),
        (["ethanol", "diesel"], "diesel"),
        (["ethanol", None], "hydrocarbon"),  # a tank of which nothing is said
        (["diesel", "pentane", "ethanol"], "pentane"),
    ],
)
def test_a_bund_with_no_fuel_holds_the_farthest_reaching_liquid_of_its_tanks(held, expected):
    tanks = [
        row(f"T{i}", Point(5 + 8 * i, 9), fuel=f, diameter=5, height=6) for i, f in enumerate(held)
    ]
    tanks.append(row("elsewhere", Point(90, 9), fuel="GNL", diameter=5, height=6))
    read = site(bunds=[row("b", SHED)], tanks=tanks, fuels=[{"name": "pentane", **LIQUID}])
    assert [fire.fuel.name.en for fire in read.fires if fire.kind == "bund"] == [expected]
