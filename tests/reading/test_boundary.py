"""A ring inside the boundary is an enclave, however it is drawn."""

from itertools import pairwise

import pytest
from drawings import Plan, draw_area
from pytest import approx
from shapely import LineString, Point, box
from sites import local, names_in, notice, only, reported, row, site, store, study

import fluxmap

OUTER, PLOT = box(-100, -100, 200, 140), box(10, -40, 50, -10)
LAND = OUTER - PLOT
HALVES = [LineString(PLOT.exterior.coords[:3]), LineString(PLOT.exterior.coords[2:])]


def boundary(*geometries):
    return [row(f"limit {index}", geometry) for index, geometry in enumerate(geometries)]


@pytest.mark.parametrize(
    "drawn",
    [
        [LAND],
        [LAND.boundary],
        [PLOT.exterior, OUTER.exterior],
        [OUTER, PLOT.exterior],
        [OUTER.exterior, *HALVES],
        [OUTER.exterior, PLOT.exterior, PLOT.exterior, OUTER.exterior],
        [LAND, OUTER.exterior],
        [LAND, PLOT.exterior],
        [OUTER.exterior, box(-40, -50, 10, -10).exterior, PLOT.exterior],
        [OUTER, box(10, -100, 50, -10).exterior],
    ],
)
def test_an_enclave_is_off_site(drawn):
    """The house gets 12.1 kW/m², by ray casting."""
    house = row("house", Point(30, -15), category="dwelling", persons=3, height=1.8)
    results = study(
        {"scenario": "A"}, buildings=[store()], boundary=boundary(*drawn), targets=[house]
    )
    assert only(results.table("gravity"))["class"] == "catastrophique"
    assert only(results.target_flux)["flux"] == approx(12.1, rel=0.01)


@pytest.mark.parametrize(
    ("layers", "expected"),
    [
        ({"boundary": boundary(OUTER), "limite_site": boundary(PLOT.exterior)}, LAND),
        (
            {"boundary": boundary(OUTER.exterior, PLOT.exterior, box(20, -30, 30, -20).exterior)},
            LAND | box(20, -30, 30, -20),
        ),
        ({"boundary": boundary(LAND, PLOT)}, OUTER),
        (
            {
                "boundary": boundary(
                    box(-100, -100, 0, 140).exterior, box(0, -100, 200, 140).exterior
                )
            },
            OUTER,
        ),
    ],
)
def test_rings_across_layers_islands_and_parcels(layers, expected):
    assert (
        local(site(buildings=[store()], **layers).boundary).symmetric_difference(expected).area
        < 0.01
    )


@pytest.mark.parametrize("inner", [PLOT, box(-100, -100, 70, 50).exterior])
def test_what_may_be_a_parcel_or_an_enclave_is_warned_of(inner):
    results = study({"scenario": "A"}, buildings=[store()], boundary=boundary(OUTER, inner))
    assert names_in(results, "boundary-nested", level="warning") == ["limit 1"]


FENCE = [(21, -15), (75, -15), (75, 55), (-15, 55), (-15, -15), (18, -15)]


def fenced(tmp_path, is_drawing, *lines):
    if not is_drawing:
        return site(buildings=[store()], boundary=boundary(*map(LineString, lines)))
    plan = Plan(tmp_path)
    plan.outline(0, 0, 60, 40)
    for line in lines:
        plan.lines(*line, layer="LIMITE_SITE")
    return plan.read()


@pytest.mark.parametrize("is_drawing", [False, True])
@pytest.mark.parametrize(
    ("lines", "gaps"),
    [
        ([FENCE], ["3.0 m at (650020, 6859985)"]),
        (list(pairwise(FENCE)), ["3.0 m at (650020, 6859985)"]),
        ([[*FENCE[:3], (40, 55)], [(32, 55), *FENCE[3:]]], ["8.0 m at (650036, 6860055)", "3.0 m"]),
        ([FENCE[:2], [(75, -15.5), *FENCE[2:]]], ["3.0 m"]),
    ],
)
def test_gates_are_closed_and_shown(tmp_path, is_drawing, lines, gaps):
    read = fenced(tmp_path, is_drawing, *lines)
    assert read.boundary.area == approx(90 * 70)
    assert reported(read, "boundary-gap-closed", *gaps)


@pytest.mark.parametrize("is_drawing", [False, True])
def test_a_missing_side_is_one_fault_even_round_a_closed_plot(tmp_path, is_drawing):
    plot = box(62, 0, 70, 10).exterior.coords
    with pytest.raises(fluxmap.InputError) as raised:
        fenced(tmp_path, is_drawing, *pairwise(FENCE[1:5]), plot)
    (fault,) = raised.value.faults
    assert "90.0 m at (650030, 6859985)" in fault


@pytest.mark.parametrize("is_drawing", [False, True])
def test_a_second_fence_round_every_fire_is_no_enclave(tmp_path, is_drawing):
    rings = (box(-15 + gap, -15 + gap, 75 - gap, 55 - gap).exterior.coords for gap in (0, 3))
    read = fenced(tmp_path, is_drawing, *rings)
    assert read.boundary.area == approx(84 * 64)
    assert notice(read, "boundary-doubled")


def test_a_thick_fence_with_a_wide_gate(tmp_path):
    plan = Plan(tmp_path)
    plan.outline(0, 0, 60, 40)
    fence = box(-15, -15, 75, 55).exterior.buffer(0.1, join_style="mitre") - box(10, -16, 25, -14)
    draw_area(plan, fence, layer="LIMITE_SITE")
    read = plan.read()
    assert read.boundary.area == approx(90 * 70, abs=1)
    assert "15.0 m" in notice(read, "boundary-gap-closed")
