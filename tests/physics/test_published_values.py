import math

import numpy as np
import pytest
from published import CYLINDER, CYLINDER_HEIGHTS, cylinder
from pytest import approx
from shapely import Point, box
from sites import SHED, distance, flux, notice, only, row, shed, study, thomas

from fluxmap.physics import correlations
from fluxmap.physics.fireball import pressurisation_fireball, roberts_bleve
from fluxmap.physics.fuels import HEXANE


def test_straw_shed():
    results = study({"target_height": 0, "receiver": "horizontal"}, buildings=[shed()])
    fire = only(results.fires)
    assert fire["equivalent_diameter"] == approx(32.7, abs=0.05)
    assert fire["flame_height"] == approx(17.44, abs=0.005)
    assert fire["power"] == approx(0.017 * 18 * 1080)
    published = [30 * 0.17962 * 0.90446, 30 * 0.08986 * 0.84809]
    assert flux(results, [(0, -5), (0, -14)]) == approx(published, rel=2e-4)


def test_straw_shed_distances_on_the_ground():
    results = study({"target_height": 0}, buildings=[shed()])
    assert [distance(results, t) for t in (8, 5, 3)] == approx([16.6, 24.8, 35.1], abs=0.06)


@pytest.mark.parametrize("ratio", CYLINDER)
def test_yellow_book_cylinder(ratio):
    for height, printed in zip(CYLINDER_HEIGHTS, CYLINDER[ratio], strict=True):
        for receiver, thousandths in zip(("vertical", "horizontal"), printed, strict=True):
            ours = 1000 * cylinder(10, 10 * height).flux(10 * ratio, 0, 0, receiver=receiver)
            if thousandths:  # one cell is a dash
                assert thousandths <= ours < thousandths + 1


def test_the_tilt_and_the_emissive_power_of_the_yellow_book_s_benzene_pool():
    assert correlations.tilt_at_viscosity(42.445, 5, 7.5133e-6) == approx(50.83, abs=0.005)
    assert correlations.yellow_book_emission(42.445, 46.77, 0.085, 40.15) == approx(66.5, abs=0.05)
    # With half its heat, twice Emax is the book's Emax, and under the cap.
    assert correlations.light_fuel_emission(42.445, 46.77, 0.085, 40.15 / 2) == approx(
        252.4, abs=0.05
    )


@pytest.mark.parametrize(
    ("pounds", "seconds"), [(1e3, 3.5), (1e4, 7.5), (5e4, 12.7), (1e5, 15.5), (5e5, 20.3)]
)
def test_the_durations_of_bleves_in_the_epa_s_table(pounds, seconds):
    """To one unit of its last digit, as for the other tables: it prints 7.5 for 7.449."""
    bleve = roberts_bleve(0.45359237 * pounds, 1.7, 46, correlations.bagster(70, 15))
    assert bleve.sphere.duration == approx(seconds, abs=0.1)


def test_yellow_book_benzene_pool():
    length = correlations.thomas_with_wind(42.445, 0.085, 1.2243, 5)
    assert length == approx(46.77, rel=0.005)
    tilt = math.radians(50.83)
    pool = cylinder(42.445 / 2, length * math.cos(tilt), math.tan(tilt))
    for receiver, factor in (("vertical", 0.09192), ("horizontal", 0.02915), ("max", 0.0964)):
        assert pool.flux(100, 0, 0, receiver=receiver, wind_from=270) == approx(factor, rel=0.005)


@pytest.mark.parametrize("diameter", [5, 20, 48, 100])
@pytest.mark.parametrize("rate", [0.025, 0.055])
def test_thomas_with_wind_is_the_gtdli_formula(diameter, rate):
    expected = 19.18 * rate**0.74 * diameter**0.735
    assert correlations.thomas_with_wind(diameter, rate, 1.161, 5) == approx(expected, rel=0.002)


@pytest.mark.parametrize("diameter", [2, 15, 60])
def test_tilt_solves_welker_sliepcevich(diameter):
    tilt = math.radians(correlations.welker_sliepcevich(diameter, 5, 1.161, 2.56))
    froude, reynolds = 25 / (9.81 * diameter), diameter * 5 * 1.161 / 1.9e-5
    right = 3.3 * froude**0.8 * reynolds**0.07 * (2.56 / 1.161) ** -0.6
    assert math.tan(tilt) / math.cos(tilt) == approx(right)


def test_vapour_pressure_follows_steam_tables():
    assert correlations.saturation_pressure(15) == approx(1665)
    assert correlations.saturation_pressure(30) / 1665 == approx(4246 / 1706, rel=0.005)


def test_each_step_of_a_fireball():
    """A 10 m tank of hexane, 10 m high, bursting at 250 mbar; worked with a calculator."""
    ball = pressurisation_fireball(HEXANE, 25 * math.pi, 10, 25_000, correlations.bagster(70, 15))
    assert ball.rupture_temperature == approx(348.5, abs=0.6)
    temperature = 2697.55 / (15.8366 - math.log(947.4375)) + 48.78
    flash = 1 - math.exp(2269 * (342 - temperature) / 335070)
    assert ball.rupture_temperature == approx(temperature)
    assert ball.gas_density == approx(1050 / temperature)
    assert ball.flash_fraction == approx(flash)
    assert ball.aerosol_factor == approx(3 ** (flash / 0.3))
    assert ball.superheated_depth == approx(3.838, abs=5e-4)
    # The last three are those of the reference scene `liquid_fireball`.
    assert ball.mass == approx(12578, abs=1)
    assert ball.sphere.radius == approx(23.70, abs=0.005)
    assert ball.sphere.duration == approx(6.05, abs=0.005)
    path = math.hypot(30, 23.70) - 23.70
    expected = 150 * 2.02 * (1165.5 * path) ** -0.09 * 23.70**2 / (30**2 + 23.70**2)
    assert ball.sphere.flux(30) == approx(expected, rel=1e-3)
    assert ball.sphere.dose(30) == approx(expected ** (4 / 3) * 6.05, rel=2e-3)


# Hexane and dodecane: densities, boiling point, cp, heat of vaporisation, upper limit, Antoine.
PURE = [
    (664, 3.50, 342, 2269, 335070, 0.075, 15.8366, 2697.55, -48.78),
    (748, 6.44, 490, 1835, 239750, 0.049, 16.1134, 3774.56, -91.31),
]


def reach_by_hand(pure, diameter, height, pressure, dose):
    """The ministry's steps, then the last centimetre of ground that gets the dose."""
    liquid, gas, boiling, cp, latent, limit, a, b, c = pure
    temperature = -b / (math.log(0.0075 * (101325 + pressure)) - a) - c
    gas *= 300 / temperature
    flash = max(0, 1 - math.exp(cp * (boiling - temperature) / latent))
    depth = min(height, pressure / liquid / 9.81)
    lifted = min(1, flash * 3 ** min(1, flash / 0.3))
    mass = math.pi * diameter**2 / 4 * ((height - depth) * gas + lifted * depth * liquid)
    radius = (mass / gas / limit * 3 / 4 / math.pi) ** (1 / 3)
    ground = np.arange(0.01, 900, 0.01)
    slant = np.hypot(ground, radius)
    flux = 150 * np.minimum(1, 2.02 * (1165.5 * (slant - radius)) ** -0.09) * (radius / slant) ** 2
    return ground[flux ** (4 / 3) * 0.295 * mass**0.32 >= dose].max(initial=0)


@pytest.mark.parametrize(
    ("diameter", "height", "pressure"), [(8, 6, 50), (20, 14, 250), (40, 18, 1000)]
)
def test_plain_hydrocarbon_takes_the_worse_fireball(diameter, height, pressure):
    tank = row("t", Point(0, 0), diameter=diameter, height=height, rupture_pressure=pressure)
    results = study({"scenario": "t:fireball"} | AS_DRAWN, tanks=[tank | {"fuel": "hydrocarbon"}])
    for dose in (600, 1000, 1800):
        worse = max(reach_by_hand(pure, diameter, height, 100 * pressure, dose) for pure in PURE)
        assert distance(results, dose, "t:fireball") == approx(worse, abs=0.05)


MIXED = 0.6 * 0.017 + 0.4 * 0.015
AS_DRAWN = {"flame_sizing": "as-drawn"}
NOTCHED = box(0, 0, 100, 20) - box(0, 0, 19, 10)  # fills 90.5 % of its rectangle


@pytest.mark.parametrize(
    ("columns", "options", "expected"),
    [
        ({"geometry": box(0, 0, 40, 20)}, {}, {"equivalent_diameter": 80 / 3}),
        ({"geometry": box(0, 0, 41, 20)}, AS_DRAWN, {"equivalent_diameter": 20}),
        ({"geometry": box(0, 0, 41, 20)}, {}, {"equivalent_diameter": 80 / 3}),
        ({"geometry": box(0, 0, 480, 20)}, {}, {"equivalent_diameter": 80 / 3}),
        ({"geometry": NOTCHED}, AS_DRAWN, {"equivalent_diameter": 20}),
        (
            {"geometry": NOTCHED},
            {},
            {"equivalent_diameter": 0.0625 * 80 / 3 + 0.9375 * 4 * 1810 / 240},
        ),
        (
            {"geometry": box(0, 0, 100, 20) - box(0, 0, 21, 10)},
            {},
            {"equivalent_diameter": 4 * 1790 / 240},
        ),
        ({"height": 5}, {}, {"flame_height": 15, "flame_length": thomas(360 / 11, 0.017)}),
        ({"height": 5}, {"flame_cap": 2.5}, {"flame_height": 12.5}),
        ({"height": 5}, {"flame_cap": 0}, {"flame_height": thomas(360 / 11, 0.017)}),
        ({"height": 5, "flame_height": 22}, {}, {"flame_height": 22}),
        ({"burning_rate": 0.04}, {}, {"flame_height": thomas(360 / 11, 0.04)}),
        ({"emissive_power": 23.8}, {}, {"emissive_power": 23.8}),
        ({"flame_temperature": 1000, "emissivity": 0.9}, {}, {"emissive_power": 51.03}),
        ({"fuel_mass": 55_080}, {}, {"duration": 50}),
        (
            {"fuel": "wood 60%, PE 40%"},
            {},
            {
                "flame_height": thomas(360 / 11, MIXED),
                "emissive_power": 31.04,
                "power": MIXED * 26.8 * 1080,
            },
        ),
        (
            {"fuel": "diesel", "method": "omega2", "height": 5},
            {},
            {
                "flame_height": thomas(360 / 11, 0.055),
                "emissive_power": 20 + 120 * math.exp(-0.12 * 360 / 11),
            },
        ),
        ({"fuel": "diesel"}, {}, {"emissive_power": 30}),
        ({"fuel": "ethanol"}, {}, {"emissive_power": 31 + 37.5 * math.exp(-0.15 * 360 / 11)}),
        (
            {"fuel": "diesel", "method": "gtdli"},
            {"wind_speed": 0},
            {
                "tilt": 0,
                "flame_height": 55
                * 360
                / 11
                * (0.055 / 1.161 / math.sqrt(9.81 * 360 / 11)) ** 0.67,
            },
        ),
    ],
)
def test_flame_sizing(columns, options, expected):
    fire = only(study(options, buildings=[shed(**columns)]).fires)
    assert {name: fire[name] for name in expected} == approx(expected)


def test_a_bund_burns_over_its_gross_area():
    fire = only(study(bunds=[row("b", SHED - Point(15, 15).buffer(8))]).fires)
    assert (fire["area"], fire["fuel"], fire["method"]) == (approx(1080), "hydrocarbon", "gtdli")


@pytest.mark.parametrize(
    ("pressure", "diameter", "is_small"), [(100, 4, True), (250, 10, True), (250, 40, False)]
)
def test_a_zone_smaller_than_its_fireball_is_said_to_be(pressure, diameter, is_small):
    tank = row(
        "t", Point(0, 0), fuel="petrol", diameter=diameter, height=10, rupture_pressure=pressure
    )
    results = study({"scenario": "t:fireball"}, tanks=[tank])
    radius = only(results.table("fireballs"))["radius"]
    small = [
        code
        for code, dose in (("SEI", 600), ("SEL", 1000), ("SELS", 1800))
        if reach_by_hand(PURE[0], diameter, 10, 100 * pressure, dose) < radius
    ]
    said = notice(results, "zone-inside-fireball")
    assert (f": {', '.join(small)}." in said) if small else not said
    assert bool(small) == is_small
