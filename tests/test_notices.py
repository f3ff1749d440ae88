"""Each fault and notice has a code, and says where it applies."""

import ast
import json
import re
import zipfile

import pytest
from shapely import Point, box
from sites import ROOT, faulty_site, frame, row, shed, wall, write_site

import fluxmap
from fluxmap.text import some_names

MAKERS = {
    "fault",
    "warning",
    "assumption",
    "routine",
    "info",
    "BadValueError",
    "refused_file",
    "unusable",
    "fault_at",
    "flag_fault",
    "_refusal",
}
RELEASED = json.loads((ROOT / "tests" / "format_1" / "names.json").read_text(encoding="utf-8"))
# Older results hold these, so they keep their meaning. The rule that raised them is gone.
RETIRED = {
    "area-read-at-its-height", "dwelling-counted-empty", "own-solid-in-bund", "parted-by-level",
    "scenario-parted-by-wall", "sensitivity-not-computed", "verdict-fragile", "vessel-mass-small",
    "wall-stands-by-default", "wall-unrated", "rated-walls-without-rating",
}  # fmt: skip


def located(entries):
    return {(each["code"], each["layer"], each["feature"], each["column"]) for each in entries}


def test_codes_never_change():
    """Programs rely on them: add to codes.txt, and take nothing out of it."""
    in_source = {
        node.args[0].value
        for path in (ROOT / "src").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", getattr(node.func, "attr", "")) in MAKERS
        and isinstance(node.args[0], ast.Constant)
    }
    in_source |= RETIRED
    assert in_source == set((ROOT / "tests" / "codes.txt").read_text().split())
    assert set(RELEASED["codes"]) <= in_source
    assert all(re.fullmatch(r"[a-z]+(-[a-z]+)*", code) for code in in_source)


@pytest.mark.parametrize("command", [(), ("check",), ("size-wall", "--wall", "M", "--keep", "5")])
def test_a_refused_site_still_gives_json(cli, tmp_path, command):
    path = faulty_site(tmp_path / "faulty.gpkg")
    run = cli(*command, path, "--json")
    document = json.loads(run.out)
    assert run.code == 2
    assert located(document["fault_details"]) == {
        ("fuel-unknown", "batiments", 1, "combustible"),
        ("out-of-range", "batiments", 2, "hauteur"),
        ("not-a-number", "murs", 1, "rei"),
    }
    assert {each["file"] for each in document["fault_details"]} == {str(path)}
    assert [each["text"] for each in document["fault_details"]] == document["faults"]
    assert ("layers-unused", "divers", None, None) in located(document["notices"])


def test_the_api_gives_the_same_details_in_either_language(tmp_path):
    with pytest.raises(fluxmap.InputError) as raised:
        fluxmap.read_site(faulty_site(tmp_path / "faulty.gpkg"))
    english, french = raised.value.details(), raised.value.details("fr")
    assert [each["text"] for each in english] == list(raised.value.faults)
    assert len(located(english)) == 3
    assert located(french) == located(english)
    assert all(each["text"].startswith("Couche") for each in french)


def test_a_warning_of_the_calculation_points_at_each_feature(cli, tmp_path):
    path = write_site(
        tmp_path / "site.gpkg",
        buildings=[row("office", box(200, 0, 210, 10)), shed(duration=180)],
        murs=[
            wall("far", (0, -300), (36, -300), height=4, rei=240),
            wall("south", (0, -3), (36, -3), height=4, rei=60),
            wall("north", (0, 33), (36, 33), height=4, rei=60),
        ],
    )
    notices = json.loads(cli(path, "--json").out)["notices"]
    assert notices == fluxmap.compute(fluxmap.read_site(path)).notices()
    places = {
        (each["code"], place["file"], place["layer"], place["feature"])
        for each in notices
        for place in each["places"]
    }
    assert places >= {
        ("wall-falls", str(path), "murs", 2),
        ("wall-falls", str(path), "murs", 3),
        ("probability-missing", str(path), "buildings", 2),
    }
    assert ("wall-falls", str(path), "murs", 1) not in places


AWAY = box(100, 0, 120, 20)


@pytest.mark.parametrize(
    ("code", "layers"),
    [
        (
            "rupture-pressure-without-fuel",
            {"tanks": [row("T", AWAY, height=9, rupture_pressure=250)]},
        ),
        ("line-needed", {"walls": [row("w", Point(0, -9), height=3)]}),
        ("more-faults", {"targets": [row(f"t{i}", AWAY, persons="many") for i in range(30)]}),
        ("threshold-empty", {"imported_zones": [row("z", AWAY, scenario="s", threshold=None)]}),
        ("imported-zone-missing", {"imported_zones": [row("z", AWAY, scenario="s", threshold=3)]}),
        ("no-usable-fire", {"buildings": [shed(geometry=box(0, 0, 30, 0.01))]}),
        ("fire-too-detailed", {"buildings": [shed(geometry=Point(0, 0).buffer(900, 30_000))]}),
        (
            "probe-inside-screen",
            {
                "buildings": [shed(), row("office", AWAY, height=9, screen=True)],
                "targets": [row("t", Point(110, 10))],
            },
        ),
    ],
)
def test_check_words_and_places_the_rarer_notices(cli, tmp_path, code, layers):
    path = write_site(tmp_path / "site.gpkg", **{"buildings": [shed()], **layers})
    document = json.loads(cli("check", path, "--json", "--lang", "fr").out)
    entry = next(e for e in document["fault_details"] + document["notices"] if e["code"] == code)
    assert (entry["file"], entry["layer"]) == (str(path), list(layers)[-1])
    assert "{" not in entry["text"]


def test_a_later_notice_names_the_column_as_it_was_typed(tmp_path):
    path = write_site(
        tmp_path / "site.gpkg",
        buildings=[shed(Hauteur=4, rei_murs=30, Durée=90)],
        walls=[wall("w", (0, -3), (36, -3), height=4, REI=60)],
    )
    notices = fluxmap.compute(fluxmap.read_site(path), resolution=4).notices()
    assert located(each | place for each in notices for place in each["places"]) >= {
        ("flame-capped", "buildings", 1, "Hauteur"),
        ("wall-falls", "buildings", 1, "rei_murs"),
        ("wall-falls", "walls", 1, "REI"),
    }


@pytest.mark.parametrize("key", ["scenario", "fuel", "dem", "crs"])
def test_a_fault_of_an_option_points_at_the_setting_that_gave_it(cli, tmp_path, key):
    settings = [{"key": "title", "value": "T"}, {"key": key, "value": "zz"}]
    path = write_site(tmp_path / "site.gpkg", buildings=[shed()], settings=settings)
    (entry,) = json.loads(cli("check", path, "--json").out)["fault_details"]
    assert (entry["layer"], entry["feature"], entry["column"]) == ("settings", 2, "value")
    assert re.search(r"'settings'\D+2\.$", entry["text"])
    (entry,) = json.loads(cli("check", path, "--json", f"--{key}", "yy").out)["fault_details"]
    assert entry["layer"] is None


def test_broken_files_are_explained_in_french(cli, tmp_path):
    frame([shed()]).to_file(tmp_path / "buildings.shp")
    (tmp_path / "buildings.shx").unlink()
    with zipfile.ZipFile(tmp_path / "site.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.geojson", "{}" * 500)
    whole = (tmp_path / "site.zip").read_bytes()
    (tmp_path / "site.zip").write_bytes(whole[:39] + b"\xff" * 4 + whole[43:])
    features = [{"id": 50, "geometry": None}, {"id": 70, "geometry": {"type": "Polygon"}}]
    features[1]["properties"] = {"fuel": "wood"}
    (tmp_path / "b.geojson").write_text(json.dumps({"features": features}))
    for name, words in [
        ("buildings.shp", "son index"),
        ("site.zip", "endommagé"),
        ("b.geojson", "objet 70"),
    ]:
        run = cli("--lang", "fr", "check", tmp_path / name)
        assert run.code == 2
        assert words in run.err
    run = cli("init", tmp_path / ("n" * 300 + ".gpkg"), "--lang", "fr")
    assert run.code
    assert "a échoué" not in run.err


def test_a_list_of_names_is_cut_only_where_that_shortens_it():
    assert [some_names(list(names), 2)("en") for names in ("abc", "abcd")] == [
        "a, b, c",
        "a, b… (+2)",
    ]
