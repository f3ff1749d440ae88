"""On random sites a slow judge agrees, and no way of drawing a neighbour is milder."""

import os

import judge
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from shapely import Point, box
from shapely.affinity import translate
from sites import row, rows_of, site_down_to, south_wall, store, study


def seeded(examples):
    """FLUXMAP_EXAMPLES=20 tries twenty times as many."""
    count = examples * int(os.environ.get("FLUXMAP_EXAMPLES", 1))
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=HealthCheck,
    )


RANKED = ["modéré", "not assessed", *judge.CLASSES[2:]]  # what is not known is not the mildest
WAYS = list(judge.drawings(box(0, 0, 9, 9), 1, None, 1))
WHOLE = ["area", "point on a building", "area on a building", "point on BD TOPO"]


def metres(low, high):
    return st.integers(10 * low, 10 * high).map(lambda decimetres: decimetres / 10)


@st.composite
def streets(draw, walls=True):
    """A phenomenon, the boundary to its south, perhaps a wall on it, and a building beyond."""
    south, west = -draw(metres(8, 42)), draw(metres(-10, 40))
    front = south - draw(metres(1, 14))
    outline = box(west, front - draw(metres(6, 25)), west + draw(metres(6, 30)), front)
    tank = row(
        "T",
        Point(30, 0),
        fuel="petrol",
        diameter=draw(metres(8, 14)),
        height=10,
        rupture_pressure=250,
    )
    zones = [
        {"scenario": "Z", "threshold": t, "geometry": Point(30, 0).buffer(130 / t)}
        for t in (3, 5, 8)
    ]
    scenario, layers = draw(
        st.sampled_from(
            [
                ("A", {"buildings": [store()]}),
                ("A", {"buildings": [store(fuel="tyres", geometry=box(10, 0, 40, 20))]}),
                ("T:fireball", {"tanks": [tank]}),
                (
                    "Z",
                    {
                        "buildings": [store(geometry=box(180, 120, 190, 130))],
                        "imported_zones": zones,
                    },
                ),
            ]
        )
    )
    layers = layers | {"boundary": site_down_to(south)}
    if walls and draw(st.booleans()):
        layers["walls"] = [south_wall(south, draw(metres(2, 12)))]
    use = draw(st.sampled_from(["dwelling", "third_party", "erp"]))
    return scenario, layers, south, (outline, draw(metres(2, 25)), use, draw(st.integers(1, 300)))


def run(scenario, layers, drawing):
    return study({"scenario": scenario, "resolution": 2}, **layers, **drawing.layers)


def ranks(results, scenario):
    gravest, on_neighbour, gravity, siting = judge.concluded(results, scenario)
    return gravest, on_neighbour, RANKED.index(gravity), judge.VERDICTS.index(siting)


def is_no_milder(one, other):
    return all(a >= b for a, b in zip(one, other, strict=True))


@seeded(30)
@given(streets(), st.sampled_from(WAYS))
def test_the_judge_gives_the_same_verdicts(street, way):
    scenario, layers, south, building = street
    drawing = judge.drawings(*building)[way]
    results = run(scenario, layers, drawing)
    low, high = (
        judge.opinion(results, scenario, drawing, south, scale) for scale in (0.985, 1.015)
    )
    verdicts = [(o.gravest, o.on_neighbour, o.gravity, o.siting) for o in (low, high)]
    assume(verdicts[0] == verdicts[1])  # too close to a threshold for dense sampling to tell
    checked = 3 if scenario.endswith("fireball") else 4  # siting takes no fireball
    assert judge.concluded(results, scenario)[:checked] == verdicts[0][:checked]


@seeded(5)
@given(streets())
@pytest.mark.slow
def test_drawing_a_building_another_way_gives_no_milder_verdict(street):
    scenario, layers, _, building = street
    ways = judge.drawings(*building)
    area, *others = (ranks(run(scenario, layers, ways[way]), scenario) for way in WHOLE)
    assert others == [area] * 3
    assert is_no_milder(ranks(run(scenario, layers, ways["screening"]), scenario), area)
    plain = run(scenario, layers, ways["plain building"])
    gravest, on_neighbour, _, siting = ranks(plain, scenario)
    assert (gravest, on_neighbour) == area[:2]
    # Its use and its count are unknown, so what they could change is left open.
    assert area[3] < 3 or judge.VERDICTS[siting] == "not_checked"
    assert (rows_of(plain.table("gravity"), scenario=scenario)["uncounted"] == "N").item() == (
        area[1] > 0
    )


@seeded(10)
@given(
    streets(),
    st.sampled_from([*WHOLE, "point", "line", "screening"]),
    metres(0, 12),
    st.integers(0, 200),
)
@pytest.mark.slow
def test_a_taller_or_more_peopled_neighbour_gives_no_milder_verdict(street, way, rise, more):
    scenario, layers, _, (outline, top, use, persons) = street
    before, after = (
        ranks(run(scenario, layers, judge.drawings(outline, *building)[way]), scenario)
        for building in ((top, use, persons), (top + rise, use, persons + more))
    )
    assert is_no_milder(after, before)


@seeded(10)
@given(
    streets(walls=False),
    st.sampled_from([way for way in WAYS if way != "plain building"]),
    metres(0, 20),
)
def test_a_nearer_neighbour_gives_no_milder_verdict(street, way, retreat):
    """There is no wall here: nearer to a wall is deeper in its shadow."""
    scenario, layers, _, (outline, *who) = street
    near, far = (
        ranks(
            run(scenario, layers, judge.drawings(translate(outline, 0, -step), *who)[way]), scenario
        )
        for step in (0, retreat)
    )
    assert is_no_milder(near, far)
