"""From lines as draughtsmen leave them to named outlines."""

import numpy as np
import pytest
from drawings import Plan, areas, bounds, corners
from ezdxf.math import Vec2
from ezdxf.render.mleader import ConnectionSide
from pytest import approx
from sites import X0, Y0, first_quick, notice, refused

import fluxmap


@pytest.fixture
def plan(tmp_path):
    return Plan(tmp_path)


@pytest.mark.parametrize("first", ["sides", "outline"])
@pytest.mark.parametrize("gap", [0, 0.05])
def test_cells_that_share_a_wall(plan, first, gap):
    getattr(plan, first)(0, 0, 40, 20)
    plan.lines((40 + gap, 0), (80, 0), (80, 20), (40 + gap, 20))
    assert areas(plan.read()) == approx([800, 800], rel=2e-3)


def test_a_party_wall_that_stops_short(plan):
    plan.sides(0, 0, 80, 20)
    plan.lines((30, 0.1), (30, 19.8))
    site = plan.read()
    assert areas(site) == approx([600, 1000])
    assert " 600 m²" in notice(site, "outline-parted")


def test_a_lone_wall_and_an_open_store_beside_a_cell_are_warned_of(plan):
    plan.outline(0, 50, 40, 0.3)
    plan.outline(40, 0, 10, 20)
    plan.space.add_lwpolyline(corners(0, 0, 40, 20), dxfattribs={"layer": "STOCK"})
    site = plan.read()
    assert " 12 m²" in notice(site, "outline-thin")
    assert (areas(site)[-1], "20.0 m at" in notice(site, "outline-gap-closed")) == (
        approx(800),
        True,
    )


def test_every_target_of_a_drawing_is_kept(plan):
    plan.outline(0, 0, 40, 20)
    plan.outline(0, 30, 60, 60, layer="ENJEUX")
    plan.outline(10, 40, 10, 10, layer="ENJEUX")
    plan.lines((-20, 30), (80, 30), layer="ENJEUX")
    assert sorted(plan.read().targets.length) == approx([40, 100, 240])


@pytest.mark.parametrize(
    ("inner", "layer", "expected"),
    [
        ((2, 9, 36, 3), "RACKS_STOCKAGE", 800),
        ((14, 8, 12, 4), "CELLULES", 800),
        ((2, 9, 36, 3), "CELLULES", 108),
    ],
)
def test_a_name_over_a_rack_or_in_a_box(plan, inner, layer, expected):
    plan.outline(0, 0, 40, 20, layer="CELLULES")
    plan.outline(*inner, layer=layer)
    plan.text("Cellule 1", 15, 10)
    plan.text("RACKS", 5, 15, height=2)
    site = plan.read(where="name LIKE 'Cellule%'")
    assert areas(site) == approx([expected])
    assert ("800 m²" in notice(site, "name-in-several-outlines")) == (expected != 800)


@pytest.mark.parametrize("seed", first_quick(1, range(8)))
def test_gaps_overshoots_and_doubles_on_a_grid_of_cells(plan, seed):
    random = np.random.default_rng(seed)
    slack = random.choice([0.002, 0.02, 0.12])
    for x, y in ((0, 0), (30, 0), (0, 20), (30, 20)):
        points = np.array(corners(x, y, 30, 20, (0, 0)), dtype=float)
        for side in zip(points, np.roll(points, 1, axis=0), strict=True):
            for _ in range(random.integers(1, 3)):
                plan.lines(*(side + random.uniform(-slack, slack, (2, 2))))
    # Each side moves by `slack` at most.
    assert areas(plan.read()) == approx([600] * 4, abs=100 * slack + 0.1)


@pytest.mark.parametrize("draw", ["sides", "outline"])
@pytest.mark.parametrize(
    "marks",
    [
        [[(0, 0), (40, 20)], [(0, 20), (40, 0)]],
        [[(0, 0), (40, 20)]],
        [[(x, 0), (x, 20)] for x in range(1, 40)],
        [[(x, 0), (x + 20, 20)] for x in range(0, 21, 4)],
        [[(0, 0), (10, 10), (30, 10), (40, 0)], [(0, 20), (10, 10)], [(40, 20), (30, 10)]],
        [[(-9, 10), (12, 10)]],
        [[(0.3, 0.3), (39.7, 0.3), (39.7, 19.7), (0.3, 19.7), (0.3, 0.3)]],
        [[(5, 5), (15, 5), (15, 15), (5, 15), (5, 5)]],
    ],
    ids=["cross", "diagonal", "hatching", "slanted", "hips", "leader", "double wall", "office"],
)
def test_marks_on_a_store_do_not_cut_it_up(plan, draw, marks):
    getattr(plan, draw)(0, 0, 40, 20)
    for points in marks:
        plan.lines(*points)
    site = plan.read()
    assert (areas(site), bounds(site)) == (approx([800]), approx((0, 0, 40, 20)))


def test_an_outline_drawn_twice_or_wrapped_burns_once(plan):
    plan.outline(0, 0, 80, 20)
    for x in (0, 0, 40):
        plan.outline(x, 0, 40, 20)
    assert areas(plan.read()) == approx([800, 800])


def test_lines_that_close_nothing_are_reported(plan):
    plan.lines((0, 0), (40, 0), (40, 20))
    with refused("no-usable-fire", layer="STOCK"):
        plan.read()
    plan.outline(100, 0, 10, 10)
    assert "2 lines" in notice(plan.read(), "lines-unclosed")


def test_a_boundary_of_loose_lines_with_an_enclave(plan):
    plan.outline(0, 0, 40, 20)
    plan.lines((-50, -50), (150, -50), (150, 50), (-50, 50), (-50, -49.8), layer="LIMITE_SITE")
    plan.outline(100, 0, 10, 10, layer="LIMITE_SITE")
    assert plan.read().boundary.area == approx(19_900)


def test_the_text_inside_an_outline_names_it(plan):
    for x in (0, 50, 100):
        plan.outline(x, 0, 40, 20)
    plan.text("800 m²", 5, 5, height=2)
    plan.text("Cellule 1", 5, 10)
    plan.space.add_mtext(r"{\fArial|b1;Cellule 2}\Ph = 12 m").set_location((X0 + 60, Y0 + 10))
    site = plan.read()
    assert [fire.name for fire in site.fires] == ["Cellule 1", "Cellule 2", "building_2"]
    assert areas(plan.read(where="name = 'Cellule 2'")) == approx([800])
    results = fluxmap.compute(site, scenario="building_0", resolution=4)
    assert set(results.zones["scenario"]) == {"Cellule 1"}


def test_a_spreadsheet_gives_fuels_and_heights_to_a_drawing(plan, tmp_path):
    plan.outline(-50, -50, 250, 120, layer="CLOTURE")
    plan.outline(0, 0, 80, 20, layer="HALL")
    plan.lines((30, 0), (30, 20), layer="HALL")
    plan.outline(100, 0, 30, 30, layer="RETENTION")
    plan.space.add_circle((X0 + 115, Y0 + 15), 5, dxfattribs={"layer": "CUVES"})
    for name, x, y in (("A", 5, 5), ("B", 45, 5), ("Cuvette", 102, 2), ("T1", 115, 15)):
        plan.text(name, x, y)
    plan.outline(4.5, 4.5, 3, 2, layer="TEXTE")  # a box round the name
    sheet = tmp_path / "stock.csv"
    sheet.write_text("nom;combustible;hauteur\nA;bois;8,5\nB;PE;12\nCuvette;gazole;\nT1;essence;9")
    site = plan.read(sheet, fuel=None, where=None)
    assert {
        f.name: (f.kind, f.fuel.name.en, f.height, round(f.footprint.area)) for f in site.fires
    } == {
        "A": ("building", "wood", 8.5, 600),
        "B": ("building", "polyethylene", 12, 1000),
        "Cuvette": ("bund", "diesel", None, 900),
        "T1": ("tank", "petrol", 9, 79),
    }


def test_cells_that_are_only_numbered(plan):
    for number in (1, 2, 3):
        plan.outline(50 * number, 0, 10 * number, 10)
        plan.text(str(number), 50 * number + 5, 5)
    assert areas(plan.read(where="name IN (1, 3)")) == approx([100, 300])


def multileader(plan, text, *tips):
    leader = plan.space.add_multileader_mtext("Standard", dxfattribs={"layer": "TEXTE"})
    leader.set_content(text, char_height=1)
    for x, y in tips:
        leader.add_leader_line(ConnectionSide.left, [Vec2(X0 + x, Y0 + y)])
    leader.build(insert=Vec2(X0 + 60, Y0 + 10))


@pytest.mark.parametrize("tip", [(20, 10), (40.2, 10)], ids=["inside", "at the edge"])
@pytest.mark.parametrize("kind", ["multileader", "tied", "text", "text before"])
def test_a_name_goes_where_its_leader_points(plan, kind, tip):
    """The text itself lies in the other outline."""
    plan.outline(0, 0, 40, 20)
    plan.outline(50, 0, 30, 20)
    path = [(X0 + x, Y0 + y) for x, y in (tip, (68 if kind == "text before" else 59, 10))]
    if kind == "multileader":
        multileader(plan, "Cellule 1", tip)
    elif kind == "tied":
        text = plan.space.add_mtext("Cellule 1").set_location((X0 + 72, Y0 + 17))
        plan.space.add_leader(path).dxf.annotation_handle = text.dxf.handle
    else:
        plan.text("Cellule 1", 60, 10)
        plan.space.add_leader(path)
    assert areas(plan.read(where="name = 'Cellule 1'")) == approx([800])


def test_one_name_on_two_arrows(plan):
    plan.outline(0, 0, 40, 20)
    plan.outline(0, 30, 10, 10)
    multileader(plan, "Bois", (20, 10), (5, 35))
    assert areas(plan.read(where="name = 'Bois'")) == approx([100, 800])


@pytest.mark.parametrize("add", ["add_polyline2d", "add_polyline3d"])
def test_a_spline_s_frame_is_not_its_outline(plan, add):
    line = getattr(plan.space, add)([], close=True, dxfattribs={"layer": "STOCK"})
    line.dxf.flags |= 4
    line.append_vertices(corners(-10, -10, 60, 40), dxfattribs={"flags": 16})
    line.append_vertices(corners(0, 0, 40, 20), dxfattribs={"flags": 8})
    assert areas(plan.read()) == approx([800])


def test_check_counts_the_lines_of_a_layer_that_is_not_traced(plan, cli):
    plan.outline(0, 0, 40, 20)
    for x in (0, 20, 40):
        plan.sides(x, 50, 10, 10, layer="ABRIS")
    filtered = ["--crs", "EPSG:2154", "--fuel", "wood", "--where", "Layer = 'STOCK'"]
    assert "not used, 12 features" in cli("check", plan.save(), *filtered).out


@pytest.mark.parametrize("path", [[(44, 12), (30, 14)], [(20, 24), (20, 15)]])
def test_a_leader_that_only_ends_near_a_name_does_not_take_it(plan, path):
    plan.outline(0, 0, 40, 20)
    plan.outline(43, 10, 4, 4)
    plan.text("Cellule 1", 15, 10, height=2)
    plan.space.add_leader([(X0 + x, Y0 + y) for x, y in path], dxfattribs={"layer": "FLECHES"})
    assert areas(plan.read(where="name = 'Cellule 1'")) == approx([800])
