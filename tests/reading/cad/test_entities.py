"""What a DXF holds: blocks, curves, fills, accents, units, layouts and frozen layers."""

import math

import pytest
from drawings import Plan, areas, bounds, corners, read_plan
from pyproj import Transformer
from pytest import approx
from sites import X0, Y0, notice, refused

ON_STOCK = {"dxfattribs": {"layer": "STOCK"}}


@pytest.fixture
def plan(tmp_path):
    return Plan(tmp_path)


def test_a_block_with_a_filled_post_burns_whole(plan):
    block = plan.document.blocks.new("B")
    plan.outline(0, 0, 40, 20, layer="0", on=block)
    block.add_solid([(0, 0), (1, 0), (0, 1), (1, 1)])
    plan.space.add_blockref("B", (X0, Y0), **ON_STOCK)
    assert bounds(plan.read()) == approx((0, 0, 40, 20))


@pytest.mark.parametrize(
    ("placing", "expected"),
    [
        ({"rotation": 90}, (-5, 2, 0, 12)),
        ({"xscale": -2, "yscale": 3}, (-24, 0, -4, 15)),
        ({"extrusion": (0, 0, -1), "insert": (-X0, Y0)}, (-12, 0, -2, 5)),
    ],
)
def test_nested_blocks_are_turned_scaled_and_mirrored(plan, placing, expected):
    inner = plan.document.blocks.new("inner", base_point=(1, 1))
    plan.outline(1, 1, 10, 5, layer="0", on=inner)
    plan.document.blocks.new("outer").add_blockref("inner", (2, 0))
    reference = plan.space.add_blockref("outer", (X0, Y0), **ON_STOCK)
    reference.update_dxf_attribs(placing)
    assert bounds(plan.read()) == approx(expected, abs=1e-6)


def test_a_block_keeps_its_own_layers_and_an_array_its_copies(plan):
    block = plan.document.blocks.new("B")
    plan.outline(0, 0, 10, 5, on=block)
    plan.outline(-2, -2, 14, 9, layer="DALLE", on=block)
    plan.space.add_blockref("B", (X0, Y0), dxfattribs={"layer": "PLAN"}).grid((2, 3), (20, 30))
    site = plan.read()
    assert areas(site) == approx([50] * 6)
    assert len({fire.name for fire in site.fires}) == 6
    plan.outline(200, 0, 10, 10, layer="PLAN")
    assert "STOCK, DALLE" in notice(plan.read(where="Layer = 'PLAN'"), "block-on-other-layers")


def test_curves(plan):
    stadium = [(X0, Y0, 0), (X0 + 30, Y0, 1), (X0 + 30, Y0 + 20, 0), (X0, Y0 + 20, 1)]
    plan.space.add_lwpolyline(stadium, "xyb", close=True, **ON_STOCK)
    plan.space.add_circle((X0 + 100, Y0), 10, **ON_STOCK)
    plan.space.add_ellipse((X0 + 200, Y0), (20, 0), 0.25, **ON_STOCK)
    plan.space.add_arc((X0 + 300, Y0), 8, 0, 180, **ON_STOCK)
    plan.lines((292, 0), (308, 0))
    expected = [32 * math.pi, 100 * math.pi, 100 * math.pi, 600 + 100 * math.pi]
    assert areas(plan.read()) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("kind", ["hatch", "mpolygon"])
@pytest.mark.parametrize(("is_outlined", "expected"), [(False, 700), (True, 800)])
def test_a_fill_has_courtyards_unless_its_outline_is_drawn(plan, kind, is_outlined, expected):
    fill = getattr(plan.space, f"add_{kind}")(**ON_STOCK)
    for box in ((0, 0, 40, 20), (10, 5, 10, 10)):
        fill.paths.add_polyline_path(corners(*box))
        if is_outlined:
            plan.outline(*box)
    assert areas(plan.read()) == approx([expected])


def test_islands_that_are_hatched_over_or_hold_a_stack(plan):
    for x, style in ((0, 2), (100, 0)):
        fill = plan.space.add_hatch(dxfattribs={"layer": "STOCK", "hatch_style": style})
        for box in ((x, 0, 40, 20), (x + 5, 5, 30, 10)):
            fill.paths.add_polyline_path(corners(*box))
    plan.outline(110, 7, 10, 6)
    assert areas(plan.read()) == approx([60, 500, 800])


def test_upright_faces_are_walls(plan):
    points = corners(0, 0, 40, 20)
    for a, b in zip(points, [*points[1:], points[0]], strict=True):
        plan.space.add_3dface([(*a, 0), (*b, 0), (*b, 8), (*a, 8)], **ON_STOCK)
    assert areas(plan.read()) == approx([800])


@pytest.mark.parametrize("ending", ["0 EOF", "999 end 0 EOF", ""])
def test_a_file_with_only_the_codes_that_matter(tmp_path, ending):
    vertices = " ".join(f"10 {x} 20 {y}" for x, y in corners(0, 0, 40, 20))
    entities = f"0 LWPOLYLINE 8 STOCK 90 4 70 1 {vertices} 0 MTEXT 8 T 10 {X0 + 5} 20 {Y0 + 5} 1 A"
    tags = f"0 SECTION 2 ENTITIES {entities} 0 ENDSEC {ending}"
    (tmp_path / "plan.dxf").write_text("\n".join(tags.split()) + "\n")
    site = read_plan(tmp_path / "plan.dxf")
    assert (site.fires[0].name, areas(site)) == ("A", approx([800]))


def test_a_surface_in_triangles_is_one_fire(plan):
    a, b, c, d = corners(0, 0, 40, 20)
    for triangle in ([a, b, c], [a, c, d]):
        plan.space.add_3dface(triangle, **ON_STOCK)
    assert areas(plan.read()) == approx([800])


def test_what_cannot_be_read_is_counted(plan):
    plan.outline(0, 0, 10, 10)
    plan.space.add_region(**ON_STOCK).sab = b"ACIS"
    for _ in range(2):
        with plan.space.add_mesh(**ON_STOCK).edit_data() as mesh:
            mesh.add_face([(x, y, 0) for x, y in corners(50, 0, 9, 9)])
    plan.document.add_xref_def("hall.dwg", "HALL")
    plan.space.add_blockref("HALL", (X0, Y0))
    plan.document.blocks.new("loop").add_blockref("loop", (1, 1))
    plan.space.add_blockref("loop", (X0, Y0), dxfattribs={"layer": "DIVERS"})
    plan.space.add_point((0, 0), **ON_STOCK)
    text = plan.save().read_text().replace("\nPOINT\n", "\nAECC_PARCEL\n")
    plan.path.write_text(text)
    site = read_plan(plan.path)
    assert "STOCK (1 × REGION, 2 × MESH, 1 × AECC_PARCEL), DIVERS" in notice(
        site, "entities-unread"
    )
    assert "HALL" in notice(site, "xref-unbound")


@pytest.mark.parametrize(
    ("version", "written"),
    [
        ("R2018", "Dépôt".encode()),
        ("R2018", "Dépôt".encode("cp1252")),
        ("R2018", "De\u0301po\u0302t".encode()),
        ("R2000", "Dépôt".encode("cp1252")),
        ("R2000", "Dépôt".encode()),
        ("R2000", rb"D\U+00E9p\U+00f4t"),
        ("R12", "Dépôt".encode("cp1252")),
    ],
)
@pytest.mark.platform
def test_every_way_of_writing_an_accent(tmp_path, version, written):
    plan = Plan(tmp_path, version)
    plan.outline(0, 0, 40, 20, layer="QQQ")
    plan.outline(100, 0, 10, 10)
    plan.text("QQQ 1", 5, 5)
    plan.path.write_bytes(plan.save().read_bytes().replace(b"QQQ", written))
    site = read_plan(plan.path, where="Layer IN ('STOCK', 'Dépôt')")
    assert areas(site) == approx([100, 800])
    assert site.fires[0].name == "Dépôt 1"


def test_a_binary_drawing(plan):
    plan.outline(0, 0, 40, 20, layer="Dépôt")
    assert areas(read_plan(plan.save(fmt="bin"), where="Layer = 'Dépôt'")) == approx([800])


@pytest.mark.parametrize("where", ["Layer = 'STOCK'", None])
def test_title_blocks_and_stray_marks_do_not_spoil_a_plan(plan, where):
    plan.outline(0, 0, 40, 20)
    plan.outline(0, 0, 420, 297, layer="CARTOUCHE", on=plan.document.layout("Layout1"))
    plan.outline(-X0, -Y0, 420, 297, layer="CADRE")
    plan.space.add_point((0, 0), **ON_STOCK)
    plan.space.add_point((X0 - 9, Y0), **ON_STOCK)
    plan.text("40 m", 20, -3, layer="STOCK")
    plan.space.add_linear_dim((X0, Y0 - 3), (X0, Y0), (X0 + 40, Y0), **ON_STOCK).render()
    site = plan.read(where=where)
    assert areas(site) == approx([800])
    assert len(site.structures) == 0
    assert "CADRE" in notice(site, "drawing-off-map")
    assert "1 × DIMENSION, 1 object in paper space" in notice(site, "entities-not-outlines")


@pytest.mark.parametrize("hide", ["freeze", "off"])
def test_a_frozen_layer_is_read_only_when_it_is_named(plan, hide):
    getattr(plan.document.layers.add("STOCK_2019"), hide)()
    plan.outline(0, 0, 40, 20)
    plan.outline(100, 0, 10, 10, layer="STOCK_2019")
    for where in (None, "Layer LIKE 'STOCK%'"):
        site = plan.read(where=where)
        assert areas(site) == approx([800])
        assert "STOCK_2019" in notice(site, "drawing-layers-frozen")
    site = plan.read(where="Layer = 'STOCK_2019'")
    assert areas(site) == approx([100])
    assert notice(site, "drawing-layers-thawed")


@pytest.mark.parametrize(
    ("stated", "drawn_in", "origin", "asked", "is_doubted"),
    [
        (5, 0.01, (0, 0), None, True),
        (4, 0.001, (0, 0), None, True),
        (2, 0.3048, (0, 0), None, True),
        (4, 0.001, (X0, Y0), None, False),
        (4, 1, (X0, Y0), None, True),  # a template's default
        (1, 1, (X0, Y0), None, True),
        (1, 1, (0, 0), None, True),
        (4, 1, (0, 0), None, True),
        (0, 0.001, (X0, Y0), None, True),
        (0, 1, (0, 0), None, True),
        (6, 1, (0, 0), None, True),
        (0, 1, (0, 0), "m", False),
        (0, 1, (X0, Y0), None, False),
        (6, 0.01, (0, 0), "cm", False),
    ],
)
def test_units(tmp_path, stated, drawn_in, origin, asked, is_doubted):
    plan = Plan(tmp_path, units=stated)
    points = [(x / drawn_in, y / drawn_in) for x, y in corners(0, 0, 12, 8, origin)]
    plan.space.add_lwpolyline(points, close=True, **ON_STOCK)
    plan.space.add_line(points[0], (points[0][0] + 1200 / drawn_in, points[0][1]))  # a road
    site = plan.read(drawing_unit=asked)
    assert site.fires[0].footprint.bounds[2:] == approx((origin[0] + 12, origin[1] + 8), abs=1e-6)
    assert areas(site) == approx([96])
    assert bool(notice(site, "drawing-unit-doubtful")) == is_doubted


@pytest.mark.parametrize("name", ["plan.dwg", "plan.dxf"])
def test_a_dwg_is_told_how_to_become_a_dxf(tmp_path, name):
    (tmp_path / name).write_bytes(b"AC1032\0\0\0\0")
    with refused("file-is-dwg", "DXF", file=str(tmp_path / name)):
        read_plan(tmp_path / name)


def test_a_drawing_that_is_cut_short_is_refused(plan):
    plan.outline(0, 0, 40, 20)
    plan.outline(100, 0, 10, 10)
    text = plan.save().read_text()
    plan.path.write_text(text[: text.rindex("  0\nPOLYLINE")])
    with refused("drawing-damaged", file=str(plan.path)):
        read_plan(plan.path)


@pytest.mark.parametrize("name", ["Bassin de retention EP", "RETENTIONS"])
def test_with_a_filter_no_layer_burns_by_its_name(plan, name):
    plan.outline(0, 0, 40, 20)
    plan.outline(80, 0, 30, 20, layer=name)
    assert areas(plan.read()) == approx([800])
    (bund,) = plan.read(fuel="petrol", where=f"Layer = '{name}'").fires
    assert (bund.kind, bund.footprint.area) == ("bund", approx(600))


@pytest.mark.parametrize("size", [(40_000, 20_000), (0.04, 0.02)], ids=["too wide", "too small"])
def test_a_refusal_recalls_the_unit_that_nothing_confirms(tmp_path, cli, size):
    plan = Plan(tmp_path, units=0)
    plan.space.add_lwpolyline(corners(0, 0, *size, (0, 0)), close=True, **ON_STOCK)
    done = cli(plan.save(), "--crs", "EPSG:2154", "--fuel", "wood")
    assert (done.code, "--drawing-unit" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("drawn_in", "given", "unit"),
    [(3949, 2154, 1), (3949, 2154, 0.001), (3948, 3949, 1), (27572, 2154, 1), (2154, 3949, 1)],
)
def test_coordinates_of_another_french_projection(tmp_path, drawn_in, given, unit):
    plan = Plan(tmp_path, units=0)
    origin = Transformer.from_crs(2154, drawn_in, always_xy=True).transform(X0, Y0 - 50_000)
    points = [(x / unit, y / unit) for x, y in corners(0, 0, 40, 20, origin)]
    plan.space.add_lwpolyline(points, close=True, **ON_STOCK)
    site = plan.read(crs=f"EPSG:{given}")
    assert f"--crs EPSG:{drawn_in}" in notice(site, "other-projection")
    assert not notice(plan.read(crs=f"EPSG:{drawn_in}"), "other-projection")
    if unit == 1:
        with refused("crs-missing", f"(--crs EPSG:{drawn_in})"):
            plan.read(crs=None)
