"""The limits on the site itself, against the shed's closed-form fluxes."""

import docx
import numpy as np
import pytest
from pytest import approx
from shapely import LineString, Point, box
from sites import flux, only, row, rows_of, shed, shed_flux, site_down_to, study, wall

import fluxmap

ROAD = row("road", LineString([(-80, -20), (120, -20)]), category="voie engins")
FEATURES = [
    ROAD,
    row("stand", box(14, -38, 22, -30), category="aire de mise en station"),
    row("near", Point(18, -35), category="poteau incendie"),
    row("far", Point(18, -37), category="hydrant"),
]


def run(options=None, targets=FEATURES, **layers):
    layers = {"buildings": [shed(height=8)], "boundary": site_down_to(-60)} | layers
    return study(options, targets=targets, **layers)


def tone(results):
    return next(line.tone for line in results._result.verdict if line.topic == "siting")


def test_each_feature_is_held_to_its_limit():
    table = run().table("fire_service").set_index("target")
    assert list(table["flux"]) == approx([shed_flux(d) for d in (20, 30, 35, 37)], rel=0.01)
    assert list(table["limit"]) == [5, 3, 3, 3]
    assert list(table["verdict"]) == ["reached", "reached", "reached", "clear"]
    assert set(table["usable_hydrants"]) == {1}
    assert set(table["scenario"]) == {"shed"}


@pytest.mark.parametrize("shape", [ROAD["geometry"], box(-80, -26, 120, -20)])
def test_the_length_of_road_over_the_limit(shape):
    results = run(targets=[ROAD | {"geometry": shape}])
    along = np.arange(-80, 120, 0.05)
    over = (flux(results, [(x, -20) for x in along]) >= 5).sum() * 0.05
    assert only(results.table("fire_service"))["length"] == approx(over, abs=0.3)


def test_they_hold_nobody_even_off_site():
    features = [each | {"persons": 50} for each in FEATURES]
    results = run(targets=features, boundary=site_down_to(-10))
    for name in ("head_counts", "target_flux", "neighbours", "reached_off_site", "siting"):
        assert results.table(name).empty
    assert set(results.table("gravity")["class"]) == {"not assessed"}
    assert len(results.table("fire_service")) == len(FEATURES)


@pytest.mark.parametrize(
    ("rubrique", "binding"), [("4331 E", [True, True, False, False]), ("2662 E", [False] * 4)]
)
def test_they_set_the_verdict_only_under_their_rubrique(rubrique, binding):
    results = run({"rubrique": rubrique})
    assert list(results.table("fire_service")["binding"]) == binding
    assert set(results.table("site_rules")["verdict"]) == {"clear"}
    assert (tone(results) == "bad") is any(binding)


def test_a_zone_that_was_not_imported_leaves_a_hydrant_in_doubt():
    side = row("south", box(0, 0, 36, 30), scenario="other", sels=5, sel=10, sei=None)
    results = study(imported_distances=[side], targets=FEATURES[3:])
    found = only(results.table("fire_service"))
    assert (found["verdict"], found["usable_hydrants"]) == ("not_checked", 0)


@pytest.mark.parametrize(
    ("gap", "cooled", "limit", "verdict"),
    [
        (9, False, 12, "reached"),
        (13, False, 12, "reached"),
        (13, True, 15, "clear"),
        (18, False, 12, "clear"),
    ],
)
def test_a_tank_from_another_bund(gap, cooled, limit, verdict):
    """The bund burns as the shed does: 8.5 m up, 16.2, 12.8 and 9.5 kW/m² at those distances."""
    bund = shed(fuel="straw", flame_height=17.44)
    tanks = [
        row("other", Point(18, -gap - 3).buffer(3), height=12, cooled=cooled),
        row("own", Point(18, 15).buffer(3), height=1),
    ]
    results = study({"rubrique": "4734 A"}, bunds=[bund], tanks=tanks)
    found = only(results.table("fire_service"))
    assert found["flux"] == approx(shed_flux(gap, 8.72), rel=0.03)
    assert (found["target"], found["limit"], found["verdict"]) == ("other", limit, verdict)
    assert found["binding"]


@pytest.mark.parametrize(
    ("gap", "barrier", "expected"),
    [
        (6, None, [("reached", None)]),
        (6, {"height": 6, "rei": 120}, [("clear", "behind_wall")]),
        (6, {"height": 5.9, "rei": 120}, [("reached", None)]),
        (6, {"height": 6, "rei": 90}, [("reached", None)]),
        (10, None, []),
    ],
)
def test_an_outdoor_stock_before_a_warehouse(gap, barrier, expected):
    warehouse = row("warehouse", box(0, -40 - gap, 36, -gap), fuel="wood", height=12)
    walls = {"walls": [wall("w", (-10, -3), (46, -3), **barrier)]} if barrier else {}
    results = study({"rubrique": "1510 E"}, buildings=[shed(height=4), warehouse], **walls)
    rows = rows_of(results.table("fire_service"), scenario="shed", target="warehouse", binding=True)
    assert list(zip(rows["verdict"], rows["reason"], strict=True)) == expected


@pytest.mark.slow
def test_the_note_has_its_chapter_and_the_comparison_sees_a_hydrant_lost(tmp_path):
    fluxmap.write_results(run(buildings=[shed(height=4)]), tmp_path / "before")
    fluxmap.write_results(run(), tmp_path / "after", report=True, compare=tmp_path / "before")
    tables = docx.Document(tmp_path / "after" / "note.docx").tables
    (sheet,) = (t for t in tables if "Points d'eau" in t.rows[0].cells[-1].text)
    assert sheet.rows[1].cells[-1].text == "1 sur 2"
    record = (tmp_path / "after" / "run.json").read_text(encoding="utf-8")
    assert '"fire_service"' in record
