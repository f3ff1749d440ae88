"""A thick wall is read by its axis: the line that it was thickened from."""

import numpy as np
import pytest
import shapely
from drawings import Plan, draw_area
from pytest import approx
from shapely import LineString, MultiLineString, Point, affinity, box
from sites import X0, Y0, first_quick, local

from fluxmap.reading.cad.entities import read_drawing
from fluxmap.reading.cad.outlines import as_drawn
from fluxmap.reading.cad.wall_axes import wall_lines

AXES = {
    "straight": MultiLineString([[(0, 0), (40, 0)]]),
    "corner": MultiLineString([[(0, 20), (0, 0), (40, 0)]]),
    "tee": MultiLineString([[(0, 0), (40, 0)], [(15, 0), (15, 20)]]),
    "cross": MultiLineString([[(0, 0), (40, 0)], [(15, -9), (15, 20)]]),
    "ring": MultiLineString([box(0, 0, 40, 20).exterior]),
    "door": MultiLineString([[(0, 0), (20, 0)], [(20.9, 0), (40, 0)]]),
    "bend": MultiLineString([[(0, 0), (20, 0), (40, 12)]]),
    "arc": MultiLineString([Point(0, 0).buffer(15, quad_segs=24).exterior.coords[:40]]),
}


def walls_of(plan):
    lines = wall_lines(as_drawn(read_drawing(plan.save(), plan.path).entities))
    return local(MultiLineString([line for line, _ in lines]))


def thickened(axis, thickness):
    parts = shapely.buffer(
        shapely.get_parts(axis), thickness / 2, cap_style="flat", join_style="mitre"
    )
    return shapely.union_all(parts)


def assert_follows(found, axis, within):
    assert shapely.hausdorff_distance(found, axis, densify=0.02) < within
    assert found.length == approx(axis.length, rel=0.005)


@pytest.mark.parametrize("form", ["polyline", "lines", "hatch"])
@pytest.mark.parametrize("shape", AXES)
@pytest.mark.parametrize("seed", first_quick(1, range(4)))
def test_a_wall_of_any_shape(tmp_path, shape, form, seed):
    random = np.random.default_rng([seed, len(shape), len(form)])
    thickness, axis = random.uniform(0.1, 1.2), affinity.rotate(AXES[shape], random.uniform(0, 360))
    draw_area(plan := Plan(tmp_path), thickened(axis, thickness), form)
    assert_follows(walls_of(plan), axis, thickness / 5 if shape == "arc" else 0.02)


@pytest.mark.parametrize("shape", ["straight", "corner", "bend"])
def test_two_lines_with_open_ends(tmp_path, shape):
    plan, (axis,) = Plan(tmp_path), AXES[shape].geoms
    for side in (-0.15, 0.15):
        plan.lines(*axis.offset_curve(side, join_style="mitre").coords)
    assert_follows(walls_of(plan), axis, 0.02)


def test_thin_walls_stay_as_drawn_count_once_and_reach_a_thick_one(tmp_path):
    plan = Plan(tmp_path)
    draw_area(plan, box(0, -0.2, 40, 0.2))
    for _ in range(2):
        plan.lines((15, 0.2), (15, 20))
    plan.space.add_lwpolyline([(X0, Y0 + 30), (X0 + 9, Y0 + 30)], dxfattribs={"const_width": 0.4})
    expected = AXES["tee"] | LineString([(0, 30), (9, 30)])
    assert_follows(walls_of(plan), expected, 0.01)


@pytest.mark.parametrize(
    "symbol", [[(20, 0), (23, 0)], [(20, 0.15), (20, 3.15), (22.1, 2.3), (23, 0.15)]]
)
def test_the_symbol_of_a_door_is_no_wall(tmp_path, symbol):
    axis = MultiLineString([[(0, 0), (20, 0)], [(23, 0), (40, 0)]])
    draw_area(plan := Plan(tmp_path), thickened(axis, 0.3))
    plan.lines(*symbol)
    assert_follows(walls_of(plan), axis, 0.05)


def test_a_post_is_no_wall(tmp_path):
    draw_area(plan := Plan(tmp_path), box(0, 5, 0.4, 5.4))
    plan.lines((0, 0), (15, 0))
    assert_follows(walls_of(plan), LineString([(0, 0), (15, 0)]), 0.01)
