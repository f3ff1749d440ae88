"""A verdict is clear only if all that is possible is clear."""

import json
from itertools import pairwise

import pandas as pd
import pytest
from shapely import LineString, Point, box
from sites import (
    ROOT,
    STORE,
    frame,
    notice,
    only,
    row,
    site_down_to,
    south_wall,
    store,
    study,
)

import fluxmap
from fluxmap.exposure.verdict import HARMLESS

E1510 = {"rubrique": "1510", "regime": "E", "resolution": 2}
MEADOW = row("meadow", box(-90, 150, 0, 200), category="open_land")


def leaves(results, scenario="A"):
    found = only(results.table("gravity"), scenario=scenario)["off_site"]
    return None if pd.isna(found) else found


def rule(results, name):
    found = only(results.table("site_rules"), rule=name)
    return found["verdict"], None if pd.isna(found["reason"]) else found["reason"]


def tones(results):
    return [line.tone for line in results._result.verdict]


def imported(south, *heights):
    corners = list(STORE.exterior.coords)
    told = {"scenario": "A", "source": "Flumilog", "probability": "C"}
    return [
        {
            "geometry": LineString(ends),
            "sei": reach,
            "sel": reach,
            "sels": reach,
            "target_height": height,
        }
        | told
        for height in heights
        for ends in pairwise(corners)
        for reach in [south if ends[0][1] == ends[1][1] == 0 else 0]
    ]


@pytest.mark.parametrize(
    ("south", "heights", "away", "top", "is_known"),
    [
        (15, [None], 22, 21, False),
        (15, [None], 22, None, False),
        (15, [None], 22, 2.8, True),
        (15, [None], 22, 2.9, False),
        (15, [20], 22, 21, True),
        (15, [1.8, 20], 22, 21, True),
        (0, [None], 51, 21, False),  # wood would reach 51.1 m at head height, and 53 m higher up
        (0, [None], 55, 21, True),
        (60, [None], 71, 21, False),
        (60, [None], 73, 21, True),
    ],
)
def test_the_floors_above_imported_distances(south, heights, away, top, is_known):
    results = study(
        E1510,
        buildings=[row("C", STORE, height=12)],
        imported_distances=imported(south, *heights),
        boundary=site_down_to(1 - away),
        targets=[row("flats", Point(30, -away), category="dwelling", height=top)],
    )
    assert leaves(results) is (False if is_known else None)
    assert rule(results, "targets_5") == (
        ("clear", None) if is_known else ("not_checked", "above_import")
    )
    assert ("good" in tones(results)) == is_known
    assert bool(notice(results, "floors-above-import")) != is_known


@pytest.mark.parametrize(("height", "expected"), [(9, False), (None, None), (20, True)])
def test_what_leaves_above_9_m_is_not_known(height, expected):
    house = row("house", Point(30, -25), category="dwelling", height=height)
    layers = {"walls": [south_wall(-20, 12)], "boundary": site_down_to(-21), "targets": [house]}
    results = study(E1510, buildings=[store(probability="C")], **layers)
    assert leaves(results) is expected
    assert ("good" in tones(results)[:4]) == (expected is False)


@pytest.mark.parametrize(
    ("copy", "gravity"), [(None, "not assessed"), (0.0, "modéré"), (3, "modéré")]
)
def test_a_reached_road_has_no_count_until_it_is_a_target(copy, gravity):
    def line(y):
        return LineString([(-200, y), (200, y)])

    copies = [] if copy is None else [row("A7", line(-42 - copy), category="road", traffic=100)]
    layers = {"boundary": site_down_to(-40), "roads": [row("A7", line(-42)), row("far", line(-99))]}
    results = study({"resolution": 2}, buildings=[store()], targets=[MEADOW, *copies], **layers)
    found = only(results.table("gravity"), scenario="A")
    assert (found["class"], found["uncounted"] == "A7") == (gravity, copy is None)


@pytest.mark.parametrize(
    ("south", "stays", "distance"),
    [(-56, False, "clear"), (-54, None, "clear"), (-25, True, "clear"), (-23, True, "not_checked")],
)
def test_a_verdict_that_a_rough_datum_would_change(south, stays, distance):
    """The zones end 51.1, 36.2 and 24.5 m from the store."""
    house = row("house", Point(30, -39), category="dwelling", height=1.8)
    layers = {"buildings": [store()], "targets": [house if stays else MEADOW]}
    boundary = frame(site_down_to(south)).to_crs(27572)
    plan = fluxmap.build_site(boundary=boundary, **{k: frame(rows) for k, rows in layers.items()})
    if not notice(plan, "datum-grid-missing"):
        pytest.skip("PROJ has the grid")
    results = fluxmap.compute(plan, **E1510)
    assert (leaves(results), rule(results, "distance")[0]) == (stays, distance)
    if south == -25:
        assert (
            rule(results, "flux_on_site")
            == rule(results, "targets_5")
            == ("not_checked", "position")
        )


@pytest.mark.parametrize("is_justified", [False, True])
def test_no_line_is_good_while_a_warning_says_that_a_fire_may_be_missing(is_justified):
    answers = [{"code": "fire-values-without-fuel", "name": "B", "text": "It is empty."}]
    results = study(
        E1510,
        buildings=[store(probability="C"), row("B", box(100, 0, 120, 20), probability="C")],
        boundary=site_down_to(-90),
        targets=[MEADOW],
        **({"justifications": answers} if is_justified else {}),
    )
    assert set(tones(results)) == {"good" if is_justified else "doubt"}


def test_each_harmless_warning_exists():
    assert set((ROOT / "tests" / "codes.txt").read_text().split()) >= HARMLESS


@pytest.mark.parametrize(("chosen", "is_partial"), [("envelope", False), ("A", True)])
def test_the_envelope_holds_every_phenomenon(chosen, is_partial):
    fires = [store(), store(name="B", geometry=box(150, 0, 160, 9))]
    results = study({"scenario": chosen, "resolution": 4}, buildings=fires)
    assert bool(notice(results, "some-scenarios-only")) == is_partial


def test_not_known_ranks_between_clear_and_reached_in_a_comparison(tmp_path):
    def step(*heights):
        layers = {"walls": [south_wall(-20, 12)], "boundary": site_down_to(-21)}
        for height, compare in zip(heights, (None, tmp_path), strict=True):
            house = row("house", Point(30, -25), category="dwelling", height=height)
            results = study({"resolution": 4}, buildings=[store()], targets=[house], **layers)
            fluxmap.write_results(results, tmp_path, compare=compare, lang="en")
        figures = json.loads((tmp_path / "run.json").read_text("utf-8"))["comparison"]["figures"]
        return next(f["step"] for f in figures if f["figure"] == "Effects off site")

    assert min(step(9, None), step(None, 20)) > 0
