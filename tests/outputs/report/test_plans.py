"""What a printed map shows, and where its sections are cut."""

from dataclasses import replace
from datetime import datetime
from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from pytest import approx
from shapely import LineString, Point, box
from sites import X0, local, notice, row, shed, site, site_down_to, south_wall, store, study, turned

from fluxmap.outputs import legend
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.report.atlas import _map_page
from fluxmap.outputs.report.figures.page import Page, drawing_style
from fluxmap.outputs.report.figures.plan import Plan
from fluxmap.outputs.views import SHEET_FRAME
from fluxmap.site.readable import ReadableNames
from fluxmap.text import as_text


def drawn(results, *, site_plan=False):
    result = results._result
    dossier, page = Dossier(result, result.options, datetime.now()), Page(297, 210)
    frame = (14, 10, 118, 92) if site_plan else (14, 10, *SHEET_FRAME)
    plan = Plan(page, frame, dossier, dossier.site_view if site_plan else dossier.views[0])
    FigureCanvasAgg(page.figure).draw()
    return plan


def dots(plan):
    return sum(
        len(each.get_xdata()) for each in plan.axes.lines if each.get_mfc() == legend.DOMINO.fill
    )


def test_identifiers_get_short_labels_that_do_not_overlap():
    fires = [shed(name=f"BATIMENT{n:016}", geometry=box(9 * n, 0, 9 * n + 8, 30)) for n in range(8)]
    sheds = [row(f"s{n}", box(n, -4, n + 0.9, -3), height=2) for n in range(60)]
    plan = drawn(study({"scenario": "all", "resolution": 2}, buildings=[*fires, *sheds]))
    assert plan.lettering.key == {each["name"]: f"F{n}" for n, each in enumerate(fires)}
    boxes = [text.get_window_extent() for text in plan.axes.texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert 5 < dots(plan) < 30
    assert plan.has_hidden_marks
    (easting,) = (text for text in plan.axes.figure.texts if text.get_text() == "650\xa0000")
    place = easting.get_transform().transform(easting.get_position())
    assert plan.axes.transData.inverted().transform(place)[0] == approx(X0, abs=0.01)


def test_reached_neighbours_keep_their_names_on_a_crowded_map():
    houses = [
        row(name, Point(x, -14), category="dwelling", persons=2, height=5)
        for name, x in (("Maison Nord", 26), ("Maison du Milieu", 30), ("Maison Sud", 34))
    ]
    layers = {"buildings": [store()], "boundary": site_down_to(-10), "targets": houses}
    plan = drawn(study({"resolution": 2}, **layers))
    assert {house["name"] for house in houses} <= {text.get_text() for text in plan.axes.texts}
    boxes = [text.get_window_extent() for text in plan.axes.texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_the_site_plan_names_every_fire_and_hides_no_small_feature():
    house, drum = box(-32, 16, -22, 24), box(110, 20, 112, 22)
    targets = [
        row("Chemin communal", LineString([(-12, -80), (-12, 115)]), category="road", persons=1),
        row("Maison voisine", house, category="dwelling", persons=2, height=5),
    ]
    fires = [shed(name="Hangar à paille"), store(name="Fût", geometry=drum)]
    layers = {"buildings": fires, "boundary": [row("site", box(-10, -60, 150, 100))]}
    plan = drawn(study({"resolution": 2}, targets=targets, **layers), site_plan=True)
    assert {text.get_text() for text in plan.axes.texts} == {f["name"] for f in fires + targets}
    for text in plan.axes.texts:
        covered = box(*text.get_window_extent().transformed(plan.axes.transData.inverted()).extents)
        assert local(covered).disjoint(house | drum), text.get_text()


def test_dots_are_left_off_a_map_whose_zones_are_tiny():
    fires = [shed(), shed(name="far", geometry=box(4000, 0, 4036, 30))]
    layers = {"buildings": [*fires, row("near", box(0, -9, 9, -5), height=3)]}
    plan = drawn(study({"scenario": "all", "resolution": 4}, **layers))
    assert (dots(plan), plan.has_hidden_marks) == (0, True)


def test_a_fire_is_cut_through_the_worst_place_off_site():
    flats = row("flats", box(45, -42, 55, -30), category="dwelling", height=15)
    layers = {"buildings": [store()], "walls": [south_wall(-20, 8)], "boundary": site_down_to(-21)}
    (cut,) = study({"resolution": 2}, targets=[flats], **layers)._result.cuts()
    assert cut.is_off_site
    assert local(cut.line).distance(Point(45, -30)) < 0.5
    assert local(cut.line).intersection(store()["geometry"]).length == approx(40)
    east = [row("site", box(-99, -99, 75, 140))]
    (cut,) = study({"resolution": 2}, buildings=[store()], boundary=east)._result.cuts()
    assert local(cut.line).distance(Point(75, 20)) < 1


def test_each_drawn_line_is_cut():
    lines = [
        row("AA", LineString([(-50, 9), (90, 9)]), scenario=None),
        row("BB", LineString([(9, 80), (9, 0), (50, -50)]), scenario="Shed"),
        row("CC", LineString([(0, 0), (9, 9)]), scenario="gone"),
    ]
    results = study({"resolution": 3}, buildings=[shed()], coupes=lines)
    _, *cuts = results._result.cuts()
    assert [(each.name, each.scenario.name) for each in cuts] == [
        ("AA", "envelope"),
        ("BB", "shed"),
        ("CC", "envelope"),
    ]
    assert local(cuts[1].line) == lines[1]["geometry"]
    assert "gone" in notice(results, "section-scenario-unknown")


def test_bays_are_labelled_by_their_own_numbers_and_no_label_is_on_another():
    bays = {
        f"Alvéole {n} – déchets en attente de tri": box(11 * n, 0, 11 * n + 10, 12)
        for n in (6, 2, 3, 4, 5, 7, 8, 9)
    }
    fires = [shed(name=name, geometry=outline) for name, outline in bays.items()]
    layers = {"buildings": fires, "boundary": [row("site", box(-60, -90, 200, 90))]}
    plan = drawn(study({"resolution": 4, "spread": False}, **layers), site_plan=True)
    written = {" ".join(text.get_text().split()): text for text in plan.axes.texts}
    for name, outline in bays.items():
        extent = written[name[:9]].get_window_extent().transformed(plan.axes.transData.inverted())
        others = (other for other in bays.values() if other is not outline)
        assert not any(local(box(*extent.extents)).intersects(other) for other in others)


def test_a_tag_does_not_depend_on_the_other_features():
    def tags(*numbers):
        homes = [
            row(f"BATIMENT{n:016}", Point(n % 97, -30 - n % 13), category="dwelling")
            for n in numbers
        ]
        return ReadableNames(site(buildings=[store()], targets=homes)).tags

    few, more = tags(20_082_295, 31), tags(7, 20_082_295, 5_123_456, 31)
    assert list(few.values()) == ["V2295", "V31"] and few.items() <= more.items()
    assert sorted(tags(12_295, 22_295).values()) == ["V12295", "V22295"]


def test_a_long_title_and_many_thresholds_stay_on_their_sheet():
    result = study(
        {"resolution": 4, "thresholds": "1,2,3,5,8,12,16,20"}, buildings=[store()]
    )._result
    dossier = Dossier(result, replace(result.options, title="ÉTABLISSEMENTS " * 14), datetime.now())
    with drawing_style():
        figure = _map_page(dossier, dossier.views[1], as_text("sheet 1")).figure
        FigureCanvasAgg(figure).draw()
        boxes = [text.get_window_extent() for text in figure.texts]
    assert all(each.x1 <= figure.bbox.x1 * 287.5 / 297 and each.y0 > 0 for each in boxes)
    assert not any(a.shrunk(1, 0.8).overlaps(b.shrunk(1, 0.8)) for a, b in combinations(boxes, 2))


def test_zones_that_touch_along_a_turned_wall_leave_no_crack():
    halls = [row(f"C{n}", box(40 * n, 0, 40 * n + 40, 60), height=12) for n in range(4)]
    sides = [
        {
            "structure": f"C{n}",
            "name": side,
            "scenario": f"C{n}",
            "sels": d,
            "sel": 2 * d,
            "sei": 3 * d,
        }
        for n in range(4)
        for side, d in zip("NESW", (12 + n, 0, 15, 0), strict=True)
    ]
    results = study({"resolution": 4}, **turned(23, buildings=halls), imported_distances=sides)
    for area in (*results.zones.geometry, *results.table("merged_abcd").geometry):
        for width in (0.03, -0.03):
            smooth = area.buffer(width, join_style="mitre").buffer(-width, join_style="mitre")
            assert area.length == approx(smooth.length, abs=2)
