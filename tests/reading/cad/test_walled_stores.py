"""A store drawn by its walls burns whole, whatever its rooms and doors."""

import numpy as np
import pytest
import shapely
from drawings import Plan, areas, draw_area
from pytest import approx
from shapely import affinity, box
from sites import first_quick, notice

HALL = box(0, 0, 40, 20) - box(0.3, 0.3, 39.7, 19.7)
WITH_OFFICE = HALL | box(10, 0, 10.3, 20)
FORMS = ["polyline", "lines", "hatch"]


def read(tmp_path, walls, form="polyline"):
    draw_area(plan := Plan(tmp_path), walls, form)
    return plan.read()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "walls",
    [
        HALL,
        HALL - box(18, -1, 22, 1),
        WITH_OFFICE - box(20, -1, 23, 1),
        WITH_OFFICE - box(20, -1, 23, 1) - box(9, 5, 11, 6),
        WITH_OFFICE - box(20, -1, 26, 1) - box(39, 5, 41, 10) - box(2, 19, 3, 21),
        HALL - box(37, -1, 41, 3),
        HALL - shapely.union_all([box(x, -1, x + 3, 1) for x in range(2, 38, 4)]),
        (HALL | (box(0, 0, 6, 6) - box(0.3, 0.3, 5.9, 5.9))) - box(20, 19, 24, 21),
    ],
    ids=["shut", "door", "shut office", "office", "doors", "corner door", "docks", "corner room"],
)
def test_rooms_and_doors(tmp_path, walls, form):
    site = read(tmp_path, walls, form)
    cut_corner = 9 if not walls.intersects(shapely.Point(39.9, 0.1)) else 0
    assert sum(areas(site)) == approx(800, abs=0.1 + cut_corner)
    assert not notice(site, "outline-thin")


@pytest.mark.parametrize("seed", first_quick(3, range(20)))
def test_seeded_rooms_and_doors_at_any_angle(tmp_path, seed):
    random = np.random.default_rng(seed)
    thickness = random.uniform(0.15, 0.5)
    shell = box(0, 0, 60, 30) - box(40, 20, 60, 30)
    walls = shell - shell.buffer(-thickness, join_style="mitre")
    for x in random.choice(np.arange(4, 38, 4), 3, replace=False):
        walls |= box(x, 0, x + 0.2, 30) - box(x - 1, 8, x + 1, 8 + random.choice([0, 1, 3])).buffer(
            0
        )
    for x in random.choice(np.arange(5, 55, 8), 3, replace=False):
        walls -= box(x, -1, x + random.uniform(0.9, 2.5), 1)
    site = read(tmp_path, affinity.rotate(walls, random.uniform(0, 360)), FORMS[seed % 3])
    assert sum(areas(site)) == approx(1600, rel=2e-3)


def test_a_narrow_store_and_two_across_an_alley(tmp_path):
    narrow = box(0, 0, 30, 5) - box(0.2, 0.2, 29.8, 4.8) - box(10, -1, 12, 1)
    other = affinity.translate(HALL - box(18, 19, 22, 21), 0, 9)
    assert areas(read(tmp_path, narrow | other)) == approx([150, 800], rel=1e-3)


def test_strips_side_by_side_enclose_nothing(tmp_path):
    """As the roofs of the elevations that share a sheet with the plan."""
    strips = [box(0, 0, 30, 0.3), box(8, 4, 40, 4.3), box(0, 9, 30, 9.3), box(33, 8, 45, 8.3)]
    site = read(tmp_path, shapely.union_all(strips))
    assert max(areas(site)) < 10
    assert notice(site, "outline-thin")


@pytest.mark.parametrize("form", FORMS)
def test_a_hall_with_a_wide_door_beside_an_office(tmp_path, form):
    site = read(tmp_path, WITH_OFFICE - box(18, -1, 32, 1), form)
    assert areas(site) == approx([800], abs=0.1)


DOOR = box(20, -1, 23, 3)
PILLARS = shapely.union_all(
    [box(x, y, x + 0.8, y + 0.8) for x in (9, 19.2, 23) for y in (-0.25, 19.4)]
)


@pytest.mark.parametrize(
    ("walls", "area"),
    [
        ((box(0, 0, 40, 20) - box(1.2, 1.2, 38.8, 18.8) | box(10, 0, 10.3, 20)) - DOOR, 800),
        (shapely.line_merge(box(0, 0, 40, 20).exterior - DOOR).buffer(0.15), 40.3 * 20.3),
        (HALL - (box(0.1, 0.1, 39.9, 19.9) - box(0.2, 0.2, 39.8, 19.8)) - DOOR, 800),
        ((HALL | PILLARS) - DOOR, 800),
    ],
    ids=["1.2 m thick", "rounded ends", "cavity", "pillars"],
)
def test_walls_of_other_builds_give_one_store(tmp_path, walls, area):
    assert areas(read(tmp_path, walls)) == approx([area], abs=2)


def test_the_symbol_of_a_door_does_not_make_two_stores(tmp_path):
    draw_area(plan := Plan(tmp_path), WITH_OFFICE - DOOR)
    plan.lines((20, 0.3), (20, 3.3), (22.1, 2.4), (23, 0.3))
    assert areas(plan.read()) == approx([800], abs=0.1)


def test_named_cells_meet_in_the_middle_of_their_wall(tmp_path):
    walls = (HALL | box(24.85, 0, 25.15, 20)) - DOOR - box(30, -1, 33, 1) - box(24, 5, 26, 8)
    draw_area(plan := Plan(tmp_path), walls)
    plan.text("C1", 10, 10)
    plan.text("C2", 30, 10)
    site = plan.read(where="name IN ('C1', 'C2')")
    assert areas(site) == approx([15 * 20, 25 * 20], abs=1.1)
