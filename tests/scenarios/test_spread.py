import numpy as np
import oracle
import pytest
from oracle import Fence, Prism
from pytest import approx
from shapely import LineString, box
from sites import (
    cells,
    first_quick,
    flux,
    names_in,
    only,
    reach,
    row,
    rows_of,
    study,
    turned,
    wall,
    zone,
)
from terrains import write_terrain

SPREAD = {"spread": True, "resolution": 2, "thresholds": [8]}


def cell(name, x, **columns):
    return (
        row(name, box(x, 0, x + 30, 40), fuel="wood", flame_height=15, height=10, duration=120)
        | columns
    )


def timeline(results, start="A"):
    rows = rows_of(results.table("timeline"), scenario=f"{start}:spread")
    return list(zip(rows["time"].round(1), rows["event"], rows["name"], strict=True))


def ignitions(results, start="A"):
    return [(time, name) for time, event, name in timeline(results, start) if event == "ignition"]


def test_three_cells_step_by_step():
    """A burns 0–90. Wall AB (REI 60) falls at 60, so B burns 60–160. Wall BC (REI 120) is first
    exposed at 60 and would fall at 180: it holds, and C never burns."""
    results = study(
        SPREAD,
        buildings=[cell("A", 0, duration=90), cell("B", 30, duration=100), cell("C", 60)],
        walls=[
            wall("AB", (30, 0), (30, 40), height=12, rei=60),
            wall("BC", (60, 0), (60, 40), height=12, rei=120),
        ],
    )
    assert timeline(results) == [
        (0, "ignition", "A"),
        (60, "wall_failure", "AB"),
        (60, "ignition", "B"),
        (90, "burn_out", "A"),
        (160, "burn_out", "B"),
    ]
    a, b = (Prism(box(x, 0, x + 30, 40), 0, 15, 30, tau=oracle.brzustowski) for x in (0, 30))
    ab, bc = (Fence((x, 0), (x, 40), 0, 12) for x in (30, 60))
    stages = [([a], [ab, bc]), ([a, b], [bc]), ([b], [bc])]
    points = [(30, -15), (75, 20), (-12, 20), (70, -10)]
    expected = [max(oracle.cast((*point, 1.8), *stage) for stage in stages) for point in points]
    assert flux(results, points, "A:spread") == approx(expected, rel=0.01)
    reasons = rows_of(results.table("screens"), scenario="A:spread").set_index("screen")["reason"]
    assert reasons.to_dict() == {"AB": "falls_in_spread", "BC": "holds"}
    assert ignitions(results, "C") == [(0, "C")]


@pytest.mark.parametrize(
    ("walls", "speed", "expected"),
    [
        ([], None, [(0, "A"), (0, "B"), (0, "C")]),
        ([], 0.5, [(0, "A"), (30, "B"), (60, "C")]),
        ([wall("w", (30, 0), (30, 40), height=12, rei=45)], 0.5, [(0, "A"), (45, "B"), (75, "C")]),
        ([wall("w", (30, 0), (30, 40), height=12, rei=15)], 0.5, [(0, "A"), (30, "B"), (60, "C")]),
        ([wall("w", (30, 0), (30, 40), height=12)], None, [(0, "A")]),
        ([wall("w", (30.3, 0), (30.3, 40), height=12, rei=120)], None, [(0, "A")]),
        ([wall("w", (30, 0), (30, 39), height=12)], None, [(0, "A"), (0, "B"), (0, "C")]),
        (
            [
                wall("w", (30, 0), (30, 25), height=12, rei=120),
                wall("door", (30, 25), (30, 40), height=12, rei=30),
            ],
            None,
            [(0, "A"), (30, "B"), (30, "C")],
        ),
    ],
)
def test_when_the_fire_passes(walls, speed, expected):
    layers = {"buildings": [cell("A", 0), cell("B", 30), cell("C", 60)]} | (
        {"walls": walls} if walls else {}
    )
    results = study(SPREAD | {"spread_speed": speed, "scenario": "A:spread"}, **layers)
    assert ignitions(results) == expected


def test_rated_facades_separate_cells_one_after_the_other():
    cells = [cell(name, x, wall_rei=60) for name, x in (("A", 0), ("B", 30), ("C", 60))]
    assert ignitions(study(SPREAD, buildings=cells)) == [(0, "A"), (60, "B"), (120, "C")]


def test_a_liquid_cell_burns_240_minutes_only_where_the_spread_starts():
    results = study(
        SPREAD,
        buildings=[cell("A", 0, fuel="ethanol", duration=None), cell("B", 30, duration=200)],
        walls=[wall("w", (30, 0), (30, 40), height=12, rei=120)],
    )
    assert timeline(results)[1:4] == [
        (120, "wall_failure", "w"),
        (120, "ignition", "B"),
        (239.9, "burn_out", "A"),
    ]
    assert (239.9, "burn_out", "A") in timeline(results, "B")  # lit at 120, for just under 120
    assert only(results.table("screens"), scenario="A")["credited"]
    points = [(30, -15), (-10, 20), (75, 20)]
    assert flux(results, points, "A:spread") == approx(flux(results, points, "all"))


def test_a_spread_is_never_below_its_first_fire():
    walls = [
        wall("far side", (60, 0), (60, 40), height=12, rei=30),
        wall("between", (30, 0), (30, 40), height=12),
        wall("apart", (0, -10), (30, -10), height=5, rei=60),
    ]
    results = study(SPREAD, buildings=[cell("A", 0), cell("B", 30)], walls=walls)
    points = np.random.default_rng(0).uniform((-30, -30), (100, 70), (300, 2))
    assert flux(results, points, "A:spread") == approx(flux(results, points, "A"), rel=1e-3)


@pytest.mark.parametrize(
    ("neighbour", "line"),
    [
        (box(30, 0, 60, 40), [(30.8, 0), (30.8, 40)]),
        (box(30, 0, 60, 40).segmentize(0.5), [(30, 0), (30, 10)]),
        (box(29, 5, 60, 35), [(30, 20), (30, 40)]),
        (box(10, 10, 20, 20), [(10, 10), (20, 10)]),
    ],
)
def test_walls_that_do_not_part_the_cells(neighbour, line):
    layers = {
        "buildings": [cell("A", 0), cell("B", 0, geometry=neighbour)],
        "walls": [wall("w", *line, height=12)],
    }
    assert ignitions(study(SPREAD | {"scenario": "A:spread"}, **layers)) == [(0, "A"), (0, "B")]


@pytest.mark.parametrize(("height", "taller"), [(0.3, 10), (11, 12), (14, None)])
def test_a_wall_lower_than_either_cell_does_not_stop_the_fire(height, taller):
    results = study(
        SPREAD,
        buildings=[cell("A", 0), cell("B", 30, height=taller)],
        walls=[wall("kerb", (30, 0), (30, 40), height=height)],
    )
    assert ignitions(results) == [(0, "A"), (0, "B")]
    assert names_in(results, "wall-too-low", level="assumption") == ["kerb"]
    assert names_in(results, "wall-permanent", level="assumption") == ["kerb"]


@pytest.mark.parametrize("angle", first_quick(1, [37, 0]))
@pytest.mark.parametrize(
    ("gap", "geometry", "rei", "lit"),
    [
        (0.6, box(30, 0, 30.6, 40), 60, 60),
        (2, box(30, -1, 32, 41), 60, 60),
        (1.6, LineString([(30.8, 0), (30.8, 40)]), 90, 90),
        (1.6, LineString([(31.6, 0), (31.6, 40)]), 90, 90),
        (1.6, LineString([(30.8, 0), (30.8, 30)]), 90, 0),
        (0.6, box(30, 0, 30.6, 40), 120, None),
        (2.1, LineString([(0, -90), (9, -90)]), 60, 0),
    ],
)
def test_the_fire_crosses_a_narrow_gap_unless_its_wall_stands(gap, geometry, rei, lit, angle):
    layers = turned(
        angle, buildings=cells(2, 30, gap=gap), walls=[row("w", geometry, height=11, rei=rei)]
    )
    results = study(SPREAD | {"scenario": "c0:spread"}, **layers)
    assert ignitions(results, "c0") == [(0, "c0"), *([] if lit is None else [(lit, "c1")])]


def test_a_spread_across_a_thick_wall_reaches_as_far_as_both_cells():
    firewall = row("w", box(30, 0, 30.6, 40), height=11, rei=60)
    results = study({"spread": True}, buildings=cells(2, 30, gap=0.6), walls=[firewall])
    assert (reach(results, "c0:spread") >= [45.0, 31.7, 21.2]).all()
    assert [event for event in timeline(results, "c0") if event[1] == "wall_failure"] == [
        (60, "wall_failure", "w")
    ]


def test_the_rated_facade_of_a_cell_that_is_met_at_a_corner_falls():
    other = cell("B", 0, geometry=box(31, 41, 60, 70), wall_rei=30)
    assert ignitions(study(SPREAD, buildings=[cell("A", 0), other])) == [(0, "A"), (30, "B")]


def test_the_fire_passes_to_a_bund_and_through_it():
    results = study(
        SPREAD | {"wind_from": 0},
        buildings=[cell("A", 0), cell("B", 43)],
        bunds=[row("bund", box(31.5, 0, 41.5, 40))],
    )
    assert ignitions(results) == [(0, "A"), (0, "bund"), (0, "B")]


def test_a_slow_fire_still_crosses_an_open_facade():
    """Each cell burns for 36.8 min, and its edge is 40 min from its centre."""
    results = study({"spread_speed": 1}, buildings=cells(2, 80, fuel_mass=120_000))
    assert ignitions(results, "c0") == [(0, "c0"), (36.8, "c1")]
    assert (reach(results, "c0:spread") >= 0.995 * np.array([75.4, 49.8, 30.9])).all()


def test_the_envelope_covers_the_spreads():
    results = study({"spread": True}, buildings=cells(3, 30))
    assert (reach(results, "envelope") >= reach(results, "c0:spread")).all()
    assert reach(results, "envelope")[0] > 52
    assert zone(results, 5, "c0:spread").difference(zone(results, 5, "envelope")).area < 1e-6
    points = [(45, -30), (-20, 20)]
    assert flux(results, points, "envelope") == approx(flux(results, points, "c0:spread"))


def test_the_wall_of_a_burnt_out_cell_is_judged_on_the_fire_that_goes_on():
    fires = [cell("A", 0, geometry=box(20, 0, 30, 40), duration=30), cell("B", 30, duration=300)]
    results = study(
        SPREAD, buildings=fires, walls=[wall("w", (20, 0), (20, 40), height=15, rei=60)]
    )
    alone = oracle.cast(
        (5, 20, 1.8), [Prism(box(30, 0, 60, 40), 0, 15, 30, tau=oracle.brzustowski)]
    )
    assert flux(results, [(5, 20)], "B:spread") == approx(alone, rel=0.01)


def test_an_open_corner_lets_the_fire_round_a_wall_that_stands():
    wrapping = box(30, 0, 60, 70) | box(-21, 50, 60, 70) | box(-21, 41, -1, 61)
    layers = {
        "buildings": [cell("A", 0), cell("B", 0, geometry=wrapping)],
        "walls": [wall("w", (30, -1), (30, 41), height=12)],
    }
    assert ignitions(study(SPREAD | {"scenario": "A:spread"}, **layers)) == [(0, "A"), (0, "B")]


@pytest.mark.parametrize(("rise", "passes"), [(0.5, False), (4, True)])
def test_a_cell_on_a_terrace_rises_above_the_wall(tmp_path, rise, passes):
    dem = write_terrain(tmp_path / "dem.tif", lambda x, y: 100 + rise * (x > 33))
    results = study(
        SPREAD | {"dem": dem, "scenario": "A:spread"},
        buildings=[cell("A", 0), cell("B", 30)],
        walls=[wall("w", (30, 0), (30, 40), height=10)],
    )
    assert len(ignitions(results)) == 1 + passes


def facade_flux(gap):
    """The most that a cell's 15 m flame gives the next one's facade: at half its height."""
    return 30 * oracle.brzustowski(gap) * oracle.facing_wall(gap, 40, 15, 7.5)


@pytest.mark.parametrize("angle", first_quick(1, [37, 0]))
@pytest.mark.parametrize(("gap", "is_lit"), [(2.1, True), (17, True), (18.5, False)])
def test_a_spread_crosses_a_gap_to_a_facade_that_gets_8(angle, gap, is_lit):
    assert (facade_flux(gap) >= 8) == is_lit
    layers = turned(angle, buildings=[cell(name, i * (30 + gap)) for i, name in enumerate("ABC")])
    results = study(SPREAD | {"scenario": "A:spread", "spread_speed": 0.5}, **layers)
    assert ignitions(results) == [(0, name) for name in ("ABC" if is_lit else "A")]


@pytest.mark.parametrize(
    ("partition", "expected"),
    [
        ({"height": 10}, []),  # the roof gets over 8 kW/m², and passes nothing on
        ({"height": 10, "rei": 60}, [(60, "B")]),
        ({"height": 4}, [(0, "B")]),
    ],
)
def test_only_a_standing_wall_as_high_as_both_stops_the_heat(partition, expected):
    fires = [cell("A", 0, flame_height=30), cell("B", 36)]
    results = study(SPREAD, buildings=fires, walls=[wall("w", (33, 0), (33, 40), **partition)])
    assert ignitions(results)[1:] == expected
    assert only(results.table("domino"), scenario="A")["target"] == "B"


def test_two_fires_together_light_what_neither_does_alone():
    pair = [cell("A", 0), cell("B", 30)]
    across = cell("C", 0, geometry=box(15, 59, 45, 80))
    results = study(SPREAD, buildings=[*pair, across])
    assert "C" not in list(results.table("domino").query("scenario in ('A', 'B')")["target"])
    assert [name for _, name in ignitions(results)] == ["A", "B", "C"]


def test_heat_also_lights_a_bund_and_a_tank():
    layers = {
        "bunds": [row("bund", box(38, 0, 50, 40), fuel="diesel")],
        "tanks": [row("tank", box(-16, 15, -8, 23), fuel="diesel", height=8)],
    }
    results = study(
        SPREAD | {"scenario": "A:spread", "wind_from": 0}, buildings=[cell("A", 0)], **layers
    )
    assert {name for _, name in ignitions(results)} == {"A", "bund", "tank"}


@pytest.mark.parametrize(
    ("fuel", "partition"),
    [
        (box(30, 32, 60, 40) | box(35, 0, 60, 32), [(30, 31), (30, 41)]),
        (box(32, 32, 70, 40) | box(45, 0, 70, 32), [(31, 31), (31, 41)]),
        (box(5, 40, 25, 55) | box(34, 0, 60, 40), [(0, 40), (30, 40)]),
    ],
)
def test_a_wall_before_the_nearest_part_does_not_bar_the_rest_of_a_facade(fuel, partition):
    layers = {
        "buildings": [cell("A", 0), cell("B", 0, geometry=fuel)],
        "walls": [wall("w", *partition, height=11)],
    }
    results = study(SPREAD | {"scenario": "A:spread"}, **turned(37, **layers))
    assert ignitions(results) == [(0, "A"), (0, "B")]


def test_heat_lights_a_bund_over_the_rated_facade_that_it_touches():
    results = study(
        SPREAD | {"scenario": "A:spread"},
        buildings=[cell("A", 0, height=4, wall_rei=120, flame_height=30)],
        bunds=[row("bund", box(30, 0, 55, 40), fuel="diesel")],
    )
    assert ignitions(results) == [(0, "A"), (0, "bund")]


@pytest.mark.parametrize(("rise", "expected"), [(0, ["A"]), (5, ["A", "B"])])
def test_heat_passes_over_a_facade_to_a_cell_on_a_terrace(rise, expected, tmp_path):
    dem = write_terrain(tmp_path / "dem.tif", lambda x, y: 50 + rise * (x > 31.5))
    fires = [cell("A", 0, wall_rei=120, flame_height=25), cell("B", 33)]
    results = study(SPREAD | {"scenario": "A:spread", "dem": dem}, buildings=fires)
    assert [name for _, name in ignitions(results)] == expected


@pytest.mark.parametrize(("rei", "expected"), [(120, ["A", "B"]), (240, ["A"])])
def test_a_screen_that_a_long_liquid_fire_brings_down_stops_no_heat(rei, expected):
    office = row("office", box(33, -20, 37, 60), height=16, screen=True, wall_rei=rei)
    fires = [cell("A", 0, fuel="diesel", duration=None), cell("B", 39, height=5)]
    results = study(SPREAD | {"scenario": "A:spread"}, buildings=[*fires, office])
    assert [name for _, name in ignitions(results)] == expected
