"""What can only be a slip, and would shrink a zone, is refused with its fix."""

import pytest
from shapely import Point, box
from sites import SHED, row, shed, site, wall

import fluxmap

AWAY = box(80, 0, 99, 9)
TANK = row("x", Point(80, 0), diameter=10, height=12, fuel="diesel")
VESSEL = row("x", Point(80, 0), fuel="propane", burst_pressure=17)


def stock(**columns):
    return {"stockages": [row("x", AWAY, **{"fuel": "wood"} | columns)]}


@pytest.mark.parametrize(
    ("layers", "code", "column"),
    [
        ({"walls": [wall("x", (0, -5), (36, -5), height=40.5)]}, "height-is-altitude", "height"),
        (stock(fuel=None, height=108, screen=True), "height-is-altitude", "height"),
        (stock(height=108, wall_rei=120), "height-is-altitude", "height"),
        (stock(base_height=100), "height-is-altitude", "base_height"),
        ({"tanks": [TANK | {"height": 112}]}, "height-is-altitude", "height"),
        (
            {"targets": [row("x", AWAY, category="road", height=112)]},
            "height-is-altitude",
            "height",
        ),
        (stock(fuel_mass=90), "mass-in-tonnes", "fuel_mass"),
        (stock(masse="90,5"), "mass-in-tonnes", "masse"),
        (stock(fuel="petrol", fuel_mass=110), "mass-in-tonnes", "fuel_mass"),
        ({"tanks": [TANK | {"fuel_mass": 780}]}, "mass-in-tonnes", "fuel_mass"),
        ({"vessels": [VESSEL | {"fuel_mass": 12.5}]}, "mass-in-tonnes", "fuel_mass"),
        (stock(duration=2), "duration-in-hours", "duration"),
        (stock(fuel=None, duration=60), "stock-without-fuel", "fuel"),
        (stock(fuel=None, fuel_mass=9e4), "stock-without-fuel", "fuel"),
        ({"bunds": [row("Cuvette GPL", AWAY)]}, "gas-bund-without-fuel", "fuel"),
    ],
)
def test_it_is_refused(layers, code, column):
    with pytest.raises(fluxmap.InputError) as raised:
        site(buildings=[shed()], **layers)
    (cause,) = raised.value.causes
    assert (cause.code, cause.places[0].layer, cause.places[0].column) == (code, *layers, column)


@pytest.mark.parametrize(
    "layers",
    [
        {"walls": [wall("x", (0, -5), (36, -5), height=40)]},
        stock(fuel_mass="90 kg"),
        stock(fuel_mass="90 t"),
        stock(**{"masse (kg)": 90}),
        stock(fuel_mass=2000),  # 2,000 t would not fit
        stock(fuel_mass=90, duration=60),
        stock(duration="2 h"),
        stock(duration="2 min"),
        stock(fuel="incombustible", fuel_mass=9e4),
        stock(fuel=None, height=108),
        {"vessels": [VESSEL | {"fuel_mass": "13 kg"}]},
    ],
)
def test_its_neighbours_are_read(layers):
    assert site(buildings=[shed()], **layers).fires[0].footprint.area == SHED.area
