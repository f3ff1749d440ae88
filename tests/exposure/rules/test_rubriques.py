"""Several rubriques on one site, and a stock's own."""

import json

import pytest
from shapely import Point, box
from sites import only, refused, reported, row, shed, site_down_to, study, write_site

from fluxmap.site.rubrique_lists import read_rubriques

FAR = [row("house", Point(18, -95), category="dwelling", height=1.8)]
SECOND = row("second", box(100, 0, 136, 30), fuel="straw", height=16)


def run(options, buildings, south=-22):
    return study(
        options | {"resolution": 2}, buildings=buildings, boundary=site_down_to(south), targets=FAR
    )


def distances(results):
    rows = results.table("site_rules").query("rule == 'distance'")
    return {(each.fire, each.rubrique): (each.limit, each.verdict) for each in rows.itertuples()}


def tone(results):
    return next(line.tone for line in results._result.verdict if line.topic == "siting")


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        (1510, "1510"),
        ("1510-2b", "1510"),
        ("1510.2.b (enregistrement)", "1510 E"),
        ("1510 A", "1510 A"),
        ("rubriques 2714 et 2716 (DC)", "2714, 2716 D"),
        ("2712-3a E ; 2792-1 déclaration", "2712-3 E, 2792-1 D"),
        ("2712-1", "2712"),
        (["2714 E", "2716", "2716"], "2714 E, 2716"),
    ],
)
def test_a_list_is_read_as_people_write_it(typed, read):
    assert read_rubriques(typed) == read


def test_each_fire_is_checked_against_every_rubrique_of_the_site():
    """At 22 m, the 20 m of 2714 E are met, and not the 1.5 × 16 m of 2716 D."""
    results = run({"rubrique": "2714, 2716 D", "regime": "E"}, [shed(height=16)])
    assert distances(results) == {
        ("shed", "2714 E"): (20, "clear"),
        ("shed", "2716 D"): (24, "reached"),
    }
    assert tone(results) == "bad"


def test_a_stock_picks_its_own_rubrique():
    stocks = [shed(height=16, rubrique="2714"), SECOND | {"rubrique": 2716}]
    assert distances(run({"rubrique": "2714 E, 2716 D"}, stocks)) == {
        ("shed", "2714 E"): (20, "clear"),
        ("second", "2716 D"): (24, "reached"),
    }


@pytest.mark.parametrize(
    ("options", "own", "other", "expected"),
    [
        ({}, "1530 A", "1530 A", "good"),
        ({"regime": "A"}, "1530", "1530", "good"),
        ({}, "1530 A", None, "doubt"),  # the second stock falls under none
        ({}, "1530 A", "1530", "doubt"),  # its regime is not known
        ({}, "1530 A", "2160 E", "doubt"),  # no rule is held for it
        ({"rubrique": "1530 A, 2160"}, None, None, "doubt"),
    ],
)
def test_the_verdict_is_green_only_if_every_fire_has_its_rules(options, own, other, expected):
    told = {"probability": "C", "duration": 60}
    results = run(
        options, [shed(height=8, rubrique=own, **told), SECOND | told | {"rubrique": other}], -60
    )
    assert tone(results) == expected


def test_a_rubrique_that_cannot_be_read_leaves_those_of_the_site():
    results = run({"rubrique": "2716 D"}, [shed(height=16, rubrique="divers")])
    assert reported(results, "rubrique-unknown", level="warning", column="rubrique")
    assert distances(results) == {("shed", "2716 D"): (24, "reached")}


@pytest.mark.parametrize(("open_air", "verdict"), [(True, "exempt"), (None, "reached")])
def test_timber_keeps_its_distance_unless_it_is_said_to_be_in_the_open(open_air, verdict):
    results = run({"rubrique": "1532 E"}, [shed(height=4, open_air=open_air)], -19)
    assert only(results.table("site_rules"), rule="distance")["verdict"] == verdict


@pytest.mark.parametrize(("south", "verdict"), [(-29, "reached"), (-30, "clear")])
def test_a_registered_tank_stands_30_m_from_the_boundary(south, verdict):
    tank = row("T", Point(0, 5).buffer(5), fuel="diesel", height=10)
    results = study({"rubrique": "4734 E"}, tanks=[tank], boundary=site_down_to(south))
    assert distances(results) == {("T", "4734 E"): (30, verdict)}


def test_flags_and_settings_can_be_repeated(cli, tmp_path):
    settings = [{"key": "rubrique", "value": each} for each in ("2714 E", "2716 D")]
    path = write_site(tmp_path / "s.gpkg", buildings=[shed(height=8)], settings=settings)
    for flags, expected in [
        ((), {"2714 E", "2716 D"}),
        (("--rubrique", "1510", "--rubrique", "2662", "--regime", "E"), {"1510 E", "2662 E"}),
    ]:
        rows = json.loads(cli(path, "--json", "--resolution", 4, *flags).out)["site_rules"]
        assert {each["rubrique"] for each in rows} == expected


def test_paper_burns_as_cardboard_and_an_unknown_waste_is_refused():
    paper, cardboard = (study(buildings=[shed(fuel=f)]).fires for f in ("papier", "cardboard"))
    columns = ["burning_rate", "flame_height", "emissive_power"]
    assert paper[columns].equals(cardboard[columns])
    with refused("fuel-unknown", "'cardboard 60%, PE 40%'", "'fuels'", "'source'", column="fuel"):
        study(buildings=[shed(fuel="DIB")])
