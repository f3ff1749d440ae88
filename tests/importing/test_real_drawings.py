"""Plans as draughtsmen and surveyors save them: their own systems, banks, thick walls, blocks."""

import math

import pytest
import shapely
from drawings import Plan, areas, corners, draw_area
from pytest import approx
from shapely import LineString, affinity, box
from sites import X0, Y0, first_quick, local, notice, row, write_site

import fluxmap

STOCK = "STOCK=buildings; fuel=wood"
PLACES = ["--place", f"0,0={X0},{Y0}", "--place", f"40,20={X0 + 40},{Y0 + 20}"]
SYSTEM = """<Dictionary xmlns="http://www.osgeo.org/mapguide/coordinatesystem">
<ProjectedCoordinateSystem id="L"><Axis><CoordinateSystemAxis><AxisOrder>1</AxisOrder>
<AxisAbbreviation>E</AxisAbbreviation></CoordinateSystemAxis></Axis></ProjectedCoordinateSystem>
<Alias id="{}" type="CoordinateSystem"><Namespace>EPSG Code</Namespace></Alias></Dictionary>"""


def local_plan(folder, shape, units=6):
    plan = Plan(folder, units=units)
    plan.space.add_lwpolyline(shape.exterior.coords, dxfattribs={"layer": "STOCK"})
    return plan


def is_the_store(site):
    (fire,) = site.fires
    return local(fire.footprint).hausdorff_distance(box(0, 0, 40, 20)) < 0.01


@pytest.mark.parametrize("read_in", ["ucs", "world"])
@pytest.mark.parametrize("degrees", [0, 30])
def test_points_read_in_either_system(tmp_path, imported, site, read_in, degrees):
    store = affinity.translate(affinity.rotate(box(0, 0, 40, 20), degrees, (0, 0)), 100, 60)
    plan, turn = local_plan(tmp_path, store), math.radians(degrees)
    plan.document.header["$UCSORG"] = (100, 60, 0)
    plan.document.header["$UCSXDIR"] = (math.cos(turn), math.sin(turn), 0)
    plan.document.header["$UCSYDIR"] = (-math.sin(turn), math.cos(turn), 0)
    (x, y), places = store.exterior.coords[1], PLACES
    if read_in == "world":
        places = ["--place", f"100,60={X0},{Y0}", "--place", f"{x},{y}={X0 + 40},{Y0 + 20}"]
    assert "plan-has-ucs" in imported(plan.save(), STOCK, *places)["codes"]
    assert is_the_store(fluxmap.read_site(site))


@pytest.mark.parametrize("flags", [[], PLACES], ids=["alone", "placed by hand"])
def test_a_plan_located_in_autocad(tmp_path, imported, site, flags):
    plan = local_plan(tmp_path, box(0, 0, 40, 20))
    there = (X0 + 500 * bool(flags), Y0)
    plan.space.new_geodata().setup_local_grid(
        design_point=(0, 0), reference_point=there, crs=SYSTEM.format(2154)
    )
    imported(plan.save(), STOCK, *flags)
    assert is_the_store(fluxmap.read_site(site))
    assert flags or is_the_store(fluxmap.read_site(plan.path, fuel="wood"))


def test_a_location_in_millimetres_and_turned(tmp_path):
    plan = local_plan(tmp_path, box(0, 0, 20_000, -40_000), units=4)
    geodata = plan.space.new_geodata()
    geodata.setup_local_grid(
        design_point=(0, 0),
        reference_point=(X0, Y0),
        north_direction=(1, 0),
        crs=SYSTEM.format(2154),
    )
    geodata.dxf.horizontal_unit_scale = geodata.dxf.vertical_unit_scale = 0.001
    assert is_the_store(plan.read())


def test_a_location_that_names_no_known_system_is_mentioned(tmp_path, imported):
    plan = local_plan(tmp_path, box(0, 0, 40, 20))
    plan.space.new_geodata().setup_local_grid(
        design_point=(0, 0), reference_point=(9, 9), crs=SYSTEM.format(1)
    )
    assert "GEODATA" in str(imported(plan.save(), STOCK, code=2))


@pytest.mark.parametrize(
    ("code", "x", "y"), [(3947, 1_292_600, 6_246_200), (3948, 1_150_000, 7_270_000)]
)
def test_a_conic_zone_is_not_taken_for_lambert_93(tmp_path, imported, site, code, x, y):
    plan = local_plan(tmp_path, box(x, y, x + 40, y + 20)).save()
    assert f"EPSG:{code}" in str(imported(plan, STOCK, code=2))
    imported(plan, STOCK, "--crs", f"EPSG:{code}")
    assert fluxmap.read_site(site).crs.to_epsg() == code


def across(y):
    return LineString([(-10, y), (50, y)])


def ticks(step, *lengths, ways=(-1, 1)):
    xs = range(-8, 50, step)
    ends = [lengths[at % len(lengths)] for at in range(len(xs))]
    return [
        LineString([(x, 30), (x, 30 + way * n)])
        for x, n in zip(xs, ends, strict=True)
        for way in ways
    ]


THREE = [across(25), across(30), across(35)]
BANKS = {
    "both slopes": ("MERLON", [*THREE, *ticks(2, 4.5, 2.3)]),
    "ticks to the foot": ("TALUS", [*THREE, *ticks(1, 5, 2.5)]),
    "one slope": ("TALUS", [*THREE[1:], *ticks(4, 4, 2, ways=[1])]),
    "no foot, any name": ("TOPO", [across(30), *ticks(2, 3)]),
    "foot as a ring": ("MERLON", [box(-12, 25, 52, 35).exterior, across(30), *ticks(2, 4, 2)]),
}


def with_walls(folder, layer, lines, angle=0):
    plan = Plan(folder)
    plan.outline(0, -60, 40, 20)
    for line in lines:
        points = [(X0 + x, Y0 + y) for x, y in affinity.rotate(line, angle, (0, 0)).coords]
        plan.space.add_lwpolyline(points, dxfattribs={"layer": layer})
    return plan.save()


@pytest.mark.parametrize(("form", "angle"), list(zip(BANKS, (0, 31, 0, 77, 10), strict=True)))
def test_a_bank_is_its_crest(tmp_path, imported, site, form, angle):
    layer, lines = BANKS[form]
    imported(with_walls(tmp_path, layer, lines, angle), STOCK, f"{layer}=walls; height=4")
    (bank,) = fluxmap.read_site(site).walls
    assert local(bank.line).hausdorff_distance(affinity.rotate(across(30), angle, (0, 0))) < 0.01


def test_a_bank_in_a_gis_layer_and_one_drawn_by_its_foot(tmp_path, imported, site):
    lines = [row(None, line) for line in BANKS["both slopes"][1]]
    imported(write_site(tmp_path / "p.gpkg", TOPO=lines), "TOPO=walls; height=4")
    foot = with_walls(tmp_path, "MERLON", [box(-10, 50, 90, 60).exterior])
    imported(foot, STOCK, "MERLON=walls; height=4")
    levels = [local(wall.line).bounds[1::2] for wall in fluxmap.read_site(site).walls]
    assert levels == [approx((30, 30)), approx((55, 55), abs=0.05)]


@pytest.mark.parametrize("lines", [THREE, THREE[::2], [*THREE[1:], *ticks(2, 5, ways=[1])]])
def test_a_bank_whose_crest_cannot_be_told_is_refused(tmp_path, imported, lines):
    done = imported(with_walls(tmp_path, "MERLON", lines), STOCK, "MERLON=walls; height=4", code=2)
    assert "bank-without-crest" in done["codes"]


def test_the_walls_of_bays_are_no_ticks(tmp_path, imported, site):
    imported(
        with_walls(tmp_path, "BLOCS", [across(30), *ticks(5, 10, ways=[1])]),
        STOCK,
        "BLOCS=walls; height=4",
    )
    assert sum(wall.line.length for wall in fluxmap.read_site(site).walls) == approx(60 + 12 * 10)


@pytest.mark.parametrize(("thickness", "door"), [(0.3, 0), (1.2, 0), (1.4, 4)])
def test_thick_walls_screen_their_own_store(tmp_path, imported, site, thickness, door):
    hall = box(0, 0, 40, 20)
    draw_area(
        plan := Plan(tmp_path),
        hall - hall.buffer(-thickness) - box(9, -1, 9 + door, 2),
        layer="MURS",
    )
    imported(
        plan.save(), "MUR*=buildings; fuel=wood; duration=90", "MUR*=walls; height=20; rei=240"
    )
    results = fluxmap.compute(fluxmap.read_site(site), resolution=4)
    assert results.table("screens")["credited"].all()
    assert results.flux_at(X0 + 20, Y0 + 30) == 0
    assert (results.flux_at(X0 + 11, Y0 - 5) > 3) == bool(door)


@pytest.mark.parametrize("jambs", ["none", "loose", "rebated"])
@pytest.mark.parametrize("thickness", first_quick(1, [0.3, 0.5]))
def test_the_jambs_of_a_door_change_nothing(tmp_path, imported, site, jambs, thickness):
    plan, t = Plan(tmp_path), thickness
    for d in (0, t):
        plan.lines(
            (18, d), (d, d), (d, 20 - d), (40 - d, 20 - d), (40 - d, d), (22, d), layer="MURS"
        )
    for x, step in ((18, 0.1), (22, -0.1)) if jambs != "none" else ():
        rebate = [(x, t / 2), (x + step, t / 2), (x + step, t)] if jambs == "rebated" else []
        plan.lines((x, 0), *rebate, (x, t), layer="MURS")
    imported(plan.save(), "MURS=buildings; fuel=wood", "MURS=walls; height=9; rei=120")
    read = fluxmap.read_site(site)
    assert areas(read) == approx([800], abs=1)
    assert [wall.line.length for wall in read.walls] == approx([120 - 4 * t - 4], abs=0.5)
    assert areas(plan.read(where="Layer = 'MURS'")) == approx([800], abs=1)


def test_a_star_that_yields_to_another_role_says_so(tmp_path, imported):
    draw_area(plan := Plan(tmp_path), box(0, 0, 40, 20), layer="HALL_1")
    plan.outline(90, 0, 9, 9, layer="HALL_2")
    done = imported(plan.save(), "HALL_1=walls; height=3", "HALL*=buildings; fuel=wood")
    assert "layer-has-other-role" in done["codes"]


@pytest.mark.parametrize("parted_by", ["row", "name", "wall"])
def test_merging_leaves_two_cells(tmp_path, imported, site, parted_by):
    plan, more = Plan(tmp_path), []
    for x, name in ((0, "C1"), (40.3, "C2")):
        plan.outline(x, 0, 40, 20)
        plan.text(name, x + 5, 5) if parted_by != "wall" else None
    if parted_by == "wall":
        plan.lines((40.15, -1), (40.15, 21), layer="M")
        more = ["M=walls; height=11"]
    if parted_by == "row":
        (tmp_path / "s.csv").write_text("nom;hauteur\nC1;10\nC2;10")
        more = [tmp_path / "s.csv"]
    imported(plan.save(), STOCK, *more, "--merge-within", 0.5)
    assert areas(fluxmap.read_site(site)) == approx([800, 800])


@pytest.mark.parametrize("key", ["scenario", "structure"])
def test_a_sheet_s_distances_go_only_to_their_cell(tmp_path, imported, key):
    plan = Plan(tmp_path)
    for x, layer in ((0, "F1"), (100, "F2")):
        plan.lines((x, 20), (x + 40, 20), layer=layer)
        plan.text("Nord", x + 20, 20.5, layer=layer)
    (tmp_path / "d.csv").write_text("cellule;face;SELS;SEL;SEI\nC1;Nord;5;10;20")
    layers = [f"F{n}=imported_distances; {key}=C{n}" for n in (1, 2)]
    done = imported(plan.save(), tmp_path / "d.csv", *layers)
    assert {f["values"][key]: f["values"].get("sei") for f in done["features"]} == {
        "C1": 20,
        "C2": None,
    }


@pytest.mark.parametrize(("state", "expected"), [("off", [100, 2400]), ("freeze", [100])])
def test_only_a_frozen_layer_hides_the_whole_of_its_blocks(tmp_path, state, expected):
    plan = Plan(tmp_path)
    plan.outline(100, 0, 10, 10)
    plan.outline(0, 0, 60, 40, on=plan.document.blocks.new("HALL"))
    plan.space.add_blockref("HALL", corners(0, 0, 0, 0)[0], dxfattribs={"layer": "XREF"})
    getattr(plan.document.layers.add("XREF"), state)()
    site = plan.read()
    assert (areas(site), bool(notice(site, "drawing-layers-frozen"))) == (
        approx(expected),
        state == "freeze",
    )


@pytest.mark.parametrize("door", [15, 25])
def test_a_store_with_a_wide_door_is_read_directly(tmp_path, door):
    walls = box(0, 0, 60, 40) - box(0.3, 0.3, 59.7, 39.7) - box(20, -1, 20 + door, 1)
    draw_area(plan := Plan(tmp_path), shapely.MultiPolygon([walls]))
    assert areas(plan.read()) == approx([2400], rel=1e-3)
