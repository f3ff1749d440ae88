"""Every output tells the same story about what leaves the site."""

import html
import json
import re

import docx
import geopandas as gpd
import numpy as np
import openpyxl
import pytest
from pytest import approx
from shapely import Point, box
from sites import (
    cells,
    first_quick,
    local,
    notice,
    only,
    row,
    rows_of,
    said,
    site_down_to,
    south_wall,
    store,
    study,
    turned,
    wall,
    write_site,
)

FLATS = row("flats", box(10, -42, 50, -30), category="dwelling", persons=60, height=15)
UPSTAIRS = {
    "buildings": [store()],
    "walls": [south_wall(-20, 8)],
    "boundary": site_down_to(-21),
    "targets": [FLATS],
}
ALL_CLEAR = re.compile(r"stay within the boundary")


def imported(name="Flumilog", south=-80):
    return [
        {"scenario": name, "threshold": threshold, "geometry": box(0, south + 10 * rank, 60, 0)}
        for rank, threshold in enumerate((3, 5, 8))
    ]


def recorded(tmp_path):
    return json.loads((tmp_path / "out" / "run.json").read_text(encoding="utf-8"))


def leaving(tmp_path):
    """The line of the verdict that says what leaves the site, if anything does."""
    lines = recorded(tmp_path)["verdict"]
    return "".join(e["text"] for e in lines if (e["topic"], e["tone"]) == ("off_site", "bad"))


@pytest.fixture
def run(tmp_path, cli):
    """Run the command. Return what it printed, its conclusions and a reader of its layers."""

    def run(*options, **layers):
        path = write_site(tmp_path / "site.gpkg", **layers)
        done = cli(path, "-o", tmp_path / "out", "--resolution", 2, *options)
        assert done.code == 0, done.err
        record = recorded(tmp_path)
        assert done.out.splitlines()[1:6][: len(record["verdict"])] == [
            f"- {line['text']}" for line in record["verdict"]
        ]
        results = tmp_path / "out" / "results.gpkg"
        return done.out, record["conclusions"], lambda name: gpd.read_file(results, layer=name)

    return run


def test_upper_floors_leave_the_site_in_every_output(run, tmp_path):
    printed, conclusions, layer = run("--report", "--lang", "en", "--scenario", "A", **UPSTAIRS)
    assert layer("off_site").empty
    assert only(layer("phenomena"))["off_site"]
    found = only(layer("reached_off_site"))
    assert (found["target"], found["flux"]) == ("flats", approx(6.98, rel=0.01))
    gravity = only(layer("gravity"))
    assert (gravity["gravest_off_site"], gravity["class"]) == ("SEL", "catastrophique")
    assert said([leaving(tmp_path)], "(SEL)", "(A)") and said(conclusions[2:3], "catastrophic")
    assert said(conclusions, "more than the zones show: flats")
    folder, verdict = tmp_path / "out", [line[2:] for line in printed.splitlines()[1:6]]
    assert said(verdict, "(SEL) leave the site above the level of the zones (A)")
    assert verdict[1].endswith(": flats.") and "catastrophic" in verdict[2]
    assert [line["tone"] for line in recorded(tmp_path)["verdict"][:3]] == ["bad"] * 3
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    for text in (
        printed,
        (folder / "map.html").read_text(encoding="utf-8"),
        html.unescape((folder / "review.html").read_text(encoding="utf-8")),
        "\n".join(paragraph.text for paragraph in docx.Document(folder / "note.docx").paragraphs),
        "\n".join(cell.value for cell in book["Conclusions"]["A"]),
    ):
        assert all(sentence in text for sentence in verdict)
        assert not ALL_CLEAR.search(text)


def test_thresholds_that_are_not_drawn_still_count(run, tmp_path):
    _, _, layer = run("--thresholds", "8,16", buildings=[store()], boundary=site_down_to(-30))
    assert "(SEL)" in leaving(tmp_path)
    assert list(rows_of(layer("off_site"), scenario="A")["threshold"]) == [3, 5]
    assert set(layer("zones")["threshold"]) == {8, 16}


@pytest.mark.parametrize(
    ("name", "shown"),
    [("Flumilog", "Flumilog"), ("A", "A:imported"), ("envelope", "envelope:imported")],
)
def test_imported_zones_count(run, tmp_path, name, shown):
    layers = {
        "buildings": [store()],
        "boundary": site_down_to(-55),
        "imported_zones": imported(name),
    }
    printed, conclusions, layer = run(
        **layers, targets=[row("house", Point(30, -58), category="dwelling", persons=4)]
    )
    label = shown.replace(":", " – ")
    assert said([leaving(tmp_path)], "(SELS)", f"({label})")
    assert said(conclusions, "8 kW/m² leaves the site", label)
    assert only(layer("siting"), verdict="reached", scenario=shown)["target"] == "house"
    assert only(layer("phenomena"), scenario=shown)["gravity"] == "catastrophique"
    assert "8 kW/m² stays on the site" not in printed
    assert only(layer("gravity"), scenario=shown)["class"] == "catastrophique"
    assert list(rows_of(layer("off_site"), scenario=shown)["distance"]) == approx([25, 15, 5])
    assert not only(layer("gravity"), scenario="A")["off_site"]


def test_a_domino_effect_off_site_counts(run, tmp_path):
    neighbour = row("neighbour", box(10, -35, 50, -23), height=15)
    layers = {"buildings": [store(), neighbour], "walls": [south_wall(-20, 8)]}
    _, _, layer = run(**layers, boundary=site_down_to(-21))
    assert layer("off_site").empty
    assert "(SELS)" in leaving(tmp_path)
    assert only(layer("reached_off_site"), scenario="A")["kind"] == "building"


def test_only_the_part_of_a_target_that_is_off_site_counts():
    straddling = row("yard", box(20, -70, 40, -10), persons=10, height=4)
    results = study(buildings=[store()], boundary=site_down_to(-60), targets=[straddling])
    assert only(results.target_flux, scenario="A")["intensity"] == "SELS"
    assert not results.table("gravity")["off_site"].any()


def test_an_all_clear_says_what_was_checked(run):
    _, conclusions, _ = run(buildings=[store()], boundary=site_down_to(-60))
    assert conclusions == [
        "In the phenomena studied, the effects on people stay within the boundary, 1.8 m above "
        "the ground.",
        "The study lists no target off site, so none was checked.",
        "No phenomenon therefore goes into the probability and gravity grid.",
        "No rubrique is given, so no siting rule is checked.",
        "1 warning is open.",
    ]


@pytest.mark.parametrize(
    ("options", "layers", "expected"),
    [
        (
            [],
            {"walls": [south_wall(-20, 12)], "targets": [FLATS | {"height": None}]},
            "could get graver effects",
        ),
        (["--scenario", "B"], {}, "other scenarios were not computed"),
        (["--scenario", "A"], {}, "other scenarios were not computed"),
        (["--scenario", "B,envelope"], {}, "(SELS) leave the site (A)"),
    ],
)
def test_a_doubt_or_a_partial_run_gives_no_all_clear(run, options, layers, expected):
    fires = [store(), store(name="B", geometry=box(150, 80, 160, 90))]
    printed, conclusions, _ = run(
        *options, **{"buildings": fires, "boundary": site_down_to(-21)} | layers
    )
    assert said(conclusions, expected)
    assert said(printed.splitlines()[:6], expected)


@pytest.mark.parametrize("seed", first_quick(4, range(14)))
def test_no_output_clears_a_site_that_a_table_does_not(run, tmp_path, seed):
    random = np.random.default_rng(seed)
    gap = random.uniform(10, 60)
    land = box(-100, -gap, 200, 140)
    if random.uniform() < 0.2:
        land -= box(80, 0, 110, 30)
    near = box(10, -gap - 15, 40, -gap - random.uniform(1, 8))
    layers = {
        "buildings": [
            store(),
            row("hall", box(45, -gap - 15, 60, -gap - 2), height=random.uniform(3, 20)),
        ],
        "walls": [south_wall(1 - gap, random.uniform(5, 14))],
        "boundary": [row("site", land.boundary if seed % 2 else land)],
        "targets": [
            row("t", near.centroid if seed % 3 else near, persons=9, height=random.uniform(2, 25))
        ],
    }
    if random.uniform() < 0.2:
        layers["imported_zones"] = imported(south=-random.uniform(25, 70))
    printed, _, layer = run("--thresholds", random.choice(["3,5,8", "8,16", "20"]), **layers)

    def is_off_site(table):
        return np.array(
            [not land.buffer(0.02).covers(local(each)) for each in table.geometry], bool
        )

    targets, zones = layer("target_flux"), layer("zones")
    leaves = [
        is_off_site(zones).any(),
        is_off_site(layer("merged_abcd")).any(),
        is_off_site(layer("domino")).any(),
        (is_off_site(targets) & targets["intensity"].notna()).any(),
        (layer("gravity")["persons_sei"] > 0).any(),
    ]
    assert layer("gravity")["off_site"].any() == any(leaves)
    assert bool(ALL_CLEAR.search(printed)) != any(leaves)
    assert bool(leaving(tmp_path)) == any(leaves)


def test_every_fire_at_once_sets_no_conclusion_but_has_its_sentence(run):
    """Only the three cells together reach the flats, where 10 to 60 persons are then in SEI."""
    walls = [wall(f"w{x}", (x, 0), (x, 60), height=13, rei=120) for x in (40, 80)]
    flats = row("flats", box(40, -58, 80, -48), category="dwelling", dwellings=24, height=9)
    layers = {"buildings": cells(3, 40, 50, height=12), "walls": walls, "targets": [flats]}
    _, conclusions, layer = run(**layers, boundary=site_down_to(-40))
    classes = layer("gravity").set_index("scenario")["class"]
    assert (classes["all"], classes["c1"]) == ("important", "modéré")
    assert said(conclusions, "highest", "moderate")  # a lower bound would not do
    (about_all,) = (text for text in conclusions if "important" in text)
    assert "If every fire burned at once" in about_all


@pytest.mark.parametrize("angle", [0, 23])
@pytest.mark.parametrize(("outside", "leaves"), [(0.02, False), (0.25, False), (0.3, True)])
def test_a_wall_just_outside_the_boundary_is_on_it(angle, outside, leaves):
    fence = wall("w", (-150, -20 - outside), (250, -20 - outside), height=9)
    land = row("plot", box(0, -60, 60, -20), category="busy_land")
    layers = turned(
        angle, buildings=[store()], walls=[fence], boundary=site_down_to(-20), targets=[land]
    )
    results = study({"scenario": "A"}, **layers)
    assert only(results.table("gravity"))["off_site"] == leaves
    assert bool(notice(results, "wall-on-boundary")) != leaves


@pytest.mark.parametrize(("slit", "leaves"), [(0.04, False), (0.45, False), (0.55, True)])
def test_a_slit_between_the_parcels_of_the_boundary_is_closed(slit, leaves):
    parcels = [row("a", box(-99, -99, 70, 140)), row("b", box(70 + slit, -99, 200, 140))]
    results = study({"scenario": "A", "resolution": 2}, buildings=[store()], boundary=parcels)
    assert only(results.table("gravity"))["off_site"] == leaves
    assert bool(notice(results, "boundary-slit-closed")) != leaves
