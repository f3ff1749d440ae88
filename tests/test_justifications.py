"""The author closes a warning by answering it in the site."""

import pytest
from shapely import box
from sites import cells, notice, refused, row, site, store, study, wall, write_site

import fluxmap


def warnings_of(answers, **options):
    fires = cells(3, 20, gap=40)
    results = study({"resolution": 4, **options}, buildings=fires, justifications=answers)
    return [
        (each["code"], [place["name"] for place in each["places"]], each["justification"])
        for each in results.notices()
        if each["level"] == "warning"
    ]


def answer(name=None, text="Why.", code="probability-missing"):
    return {"code": code, "name": name, "text": text}


def test_a_name_covers_its_feature_and_an_empty_one_the_rest():
    code = "probability-missing"
    assert warnings_of([answer("C1")]) == [(code, ["c0", "c2"], None), (code, ["c1"], "Why.")]
    assert warnings_of([answer(), answer("c1", "Own.")]) == [
        (code, ["c0", "c2"], "Why."),
        (code, ["c1"], "Own."),
    ]


@pytest.mark.parametrize(
    "stale", [answer("c9"), answer(code="wall-falls"), answer(code="fuel-unknown")]
)
def test_one_that_matches_nothing_is_reported(stale):
    assert [(code, why) for code, _, why in warnings_of([stale])] == [
        ("probability-missing", None),
        ("justification-unused", None),
    ]


def test_one_with_no_text_closes_nothing():
    found = warnings_of([answer(text=None)])
    assert [(code, why) for code, _, why in found] == [
        ("justification-incomplete", None),
        ("probability-missing", None),
    ]


def test_an_error_cannot_be_justified():
    # The fault keeps its own code, so only these words show that the answer was seen.
    with refused("fuel-unknown", "cannot be justified"):
        site(buildings=[store(fuel="boiss")], justifications=[answer(code="fuel-unknown")])


def test_from_a_spreadsheet_and_for_a_warning_of_the_reading(tmp_path):
    fires = [store(probability="C"), row("B", box(200, 0, 220, 20), probability="C")]
    path, sheet = write_site(tmp_path / "s.gpkg", buildings=fires), tmp_path / "justifications.csv"
    assert fluxmap.compute(fluxmap.read_site(path), resolution=4).warnings
    sheet.write_text("code;nom;texte\nfire-values-without-fuel;B;Vide.\n", encoding="utf-8")
    assert fluxmap.compute(fluxmap.read_site(path, sheet), resolution=4).warnings == []


@pytest.mark.parametrize(
    ("name", "layer", "is_doubted"),
    [("Merlon nord", "walls", False), ("Nord", "merlons", False), ("Mur du merlon", "walls", True)],
)
def test_an_earth_bank_needs_no_justification(name, layer, is_doubted):
    bank = wall(name, (0, -5), (60, -5), height=4, permanent=None)
    results = study({"resolution": 4, "scenario": "A"}, buildings=[store()], **{layer: [bank]})
    assert bool(notice(results, "wall-rating-missing")) == is_doubted
    assert (name in notice(results, "wall-permanent")) != is_doubted


@pytest.mark.parametrize(
    ("answer", "closed"),
    [
        ({"name": "old name", "position": "650030.0 6859995.0"}, ["wall_12345678901"]),
        ({"name": "old name", "position": "650031.0 6859995.0"}, []),  # it has moved too
        ({"name": "north", "position": "650030.0 6859995.0"}, ["north"]),
        ({"name": "Mur M8901"}, ["wall_12345678901"]),  # as the documents print it
    ],
)
def test_a_justification_follows_its_feature(answer, closed):
    walls = [
        wall(name, (0, y), (60, y), height=4, permanent=False)
        for name, y in (("wall_12345678901", -5), ("north", 45))
    ]
    answers = [{"code": "wall-rating-missing", "text": "A fence."} | answer]
    results = study({"resolution": 4}, buildings=[store()], walls=walls, justifications=answers)
    justified = (each for each in results.notices() if each["justification"])
    assert [place["name"] for each in justified for place in each["places"]] == closed


@pytest.mark.parametrize("code", ["facade-without-distance", "imported-distance-unknown"])
def test_an_answer_about_one_imported_cell_closes_no_other(code):
    cells = [row(f"C{x}", box(x, 0, x + 60, 40), height=9) for x in (0, 100)]
    sides = [
        wall(
            "S",
            (x, 0),
            (x + 60, 0),
            scenario=f"note {x}",
            sei=30,
            sel=20,
            sels=None,
            permanent=None,
        )
        for x in (0, 100)
    ]
    answers = [{"code": code, "name": name, "text": "Checked."} for name in ("note 0", "S")]
    results = study(buildings=cells, imported_distances=sides, justifications=answers)
    own = [each for each in results.notices() if each["code"] == code]
    assert [(each["name"], bool(each["justification"])) for each in own] == [
        ("note 0", True),
        ("note 100", False),
    ]
