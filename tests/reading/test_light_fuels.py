"""Mudan–Croce is for sooty flames: a light fuel takes the Yellow Book, or its own power."""

import math

import pytest
from pytest import approx
from shapely import box
from sites import SHED, notice, only, row, said, site, study

import fluxmap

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
    with pytest.raises(
        fluxmap.InputError, match=r"'bunds', feature 1 'b'.*light fuel.*emissive_power"
    ):
        site(**layers(name, {"method": "gtdli"}, **fuel))


def test_a_light_fuel_is_never_taken_for_a_solid():
    with pytest.raises(fluxmap.InputError, match="a liquid needs 'vapour_density'"):
        site(**layers("pentane", vapour_density=None))


def test_the_emissive_power_may_be_the_fuels_or_the_fires():
    for results in (computed("LNG", emissive_power=180), computed("LNG", {"emissive_power": 180})):
        assert only(results.fires)["emissive_power"] == 180
        assert only(results.fires)["method"] == "gtdli"  # as in the studies made with it
        assert said(results.warnings, "not made for light fuels", ": b.")


@pytest.mark.parametrize(
    ("name", "fuel"),
    [("toluene", {}), ("ethylene glycol", {}), ("methanol", {}), ("mix 7", {"boiling_point": 330})],
)
def test_any_other_liquid_on_mudan_croce_is_warned_of(name, fuel):
    results = computed(name, **fuel)
    assert only(results.fires)["emissive_power"] == approx(20 + 120 * math.exp(-0.12 * 360 / 11))
    assert said(results.warnings, "sooty", ": b.")
    assert not said(computed(name, emissive_power=60, **fuel).warnings, "sooty")


def test_built_in_liquids_are_warned_of_only_under_a_light_name():
    unused = [{"name": "LNG", **LIQUID}]
    bunds = [row("b", SHED), row("Cuvette GPL", SHED.buffer(-5))]
    results = study({"scenario": "b", "resolution": 2, "wind_from": 0}, bunds=bunds, fuels=unused)
    assert said(results.warnings, "sooty", ": Cuvette GPL.")


def test_a_solid_named_after_a_light_fuel_stays_a_solid_and_is_warned_of_in_a_bund():
    results = computed("caoutchouc styrène-butadiène", vapour_density=None)
    assert only(results.fires)["emissive_power"] == 30
    assert said(results.warnings, "burns as a solid in a bund", ": b.")


@pytest.mark.parametrize(
    ("typed", "rate", "heat", "is_doubted"),
    [("GNL", 0.14, 50, False), ("GPL", 0.112, 46.3, True), ("butane", 0.078, 45.7, True)],
)
@pytest.mark.parametrize("layer", ["bunds", "buildings"])
def test_the_built_in_gases(layer, typed, rate, heat, is_doubted):
    options = {"scenario": "b", "resolution": 4, "wind_from": 0}
    results = study(options, **{layer: [row("b", box(0, 0, 8, 8), fuel=typed)]})
    fire = only(results.fires)
    assert fire["emissive_power"] == approx(400 * rate * heat / (1 + 4 * fire["flame_length"] / 8))
    assert bool(notice(results, "light-fuel")) == is_doubted


def test_the_yellow_book_is_not_for_alcohols_or_solids():
    for fuel, words in (("ethanol", "not for alcohols"), ("wood", "is for liquids")):
        with pytest.raises(fluxmap.InputError, match=words):
            site(bunds=[row("b", SHED, fuel=fuel, method="yellow_book")])
