"""What the engine answers the plugin, asked in this process."""

import os
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import catalogue
import certifi
import geopandas as gpd
import pytest
from real_qgis import write_plan
from shapely import LineString, Point, box
from sites import ROOT, frame, placed, row, shed, site_down_to, study, write_site

import fluxmap
from fluxmap.errors import InputError
from fluxmap.outputs.background import ign
from fluxmap.outputs.report.figures import section
from fluxmap.reading.gaps import described
from fluxmap.site.readable import ReadableNames
from fluxmap.text import tr
from fluxmap.worker.network import through_network
from fluxmap.worker.panel_words import in_panel_words
from fluxmap.worker.remedies import REMEDIES
from fluxmap.worker.session import Session


def ask(op, session=None, **fields):
    return (session or Session()).answer({"op": op, "lang": "en", **fields}, lambda *_: None)


def facts(file, table=None, columns=()):
    name = table or file.stem
    layer = {"name": name, "other_names": [name], "columns": list(columns), "crs": "EPSG:2154"}
    return layer | {"has_geometry": True, "file": str(file), "table": table}


def test_which_layers_are_a_site_of_their_own(tmp_path):
    whole = write_site(tmp_path / "a.gpkg", buildings=[shed()], bunds=[row("b", box(50, 0, 60, 9))])
    lone = write_site(tmp_path / "bunds.gpkg", bunds=[row("c", box(70, 0, 80, 9))])
    layers = {
        "a.gpkg": [facts(whole, "buildings"), facts(whole, "bunds")],
        "east": [facts(tmp_path / "east" / f"{name}.shp") for name in ("batiments", "limite_site")],
        None: [
            facts(lone, "bunds"),
            facts(tmp_path / "other" / "retentions.shp"),
            facts(tmp_path / "east" / "BATIMENT.shp", columns=["USAGE1", "HAUTEUR"]),
        ],
    }
    for site, own in layers.items():
        everything = [*own, *(each for other in layers.values() for each in other)]
        found = ask("survey", layers=everything)["layers"][: len(own)]
        assert {each["site"] for each in found} == {site and str(tmp_path / site)}


def test_loose_fires_that_join_a_site_are_named(tmp_path):
    files = [
        write_site(tmp_path / "a.gpkg", buildings=[shed()]),
        write_site(tmp_path / "b.gpkg", bunds=[row("c", box(70, 0, 80, 9))]),
    ]
    layers = [
        facts(f, t) | {"fires_of": str(f)}
        for f, t in zip(files, ("buildings", "bunds"), strict=True)
    ]
    notices = ask("check", project={"name": "", "layers": layers, "others": []})["notices"]
    assert "a.gpkg, b.gpkg" in next(n["text"] for n in notices if n["code"] == "sources-joined")


def test_a_plan_in_local_coordinates_is_not_computed_at_the_origin(tmp_path):
    write_plan(tmp_path)
    layers = [facts(tmp_path / "plan.dxf"), facts(tmp_path / "stock.xlsx")]
    with pytest.raises(InputError, match="not be at its true place"):
        ask("check", project={"name": "", "layers": layers, "others": []})


def test_the_fingerprint_follows_what_the_results_depend_on(tmp_path):
    def fingerprint(name, height=8, answers=(), **options):
        path = write_site(tmp_path / name, buildings=[shed(height=height)], **dict(answers))
        return ask("fingerprint", files=[str(path)], options=options)["study"]

    answers = {"justifications": [{"code": "x", "name": None, "text": "y"}]}
    first = fingerprint("a.gpkg")
    assert fingerprint("moved.gpkg", client="Someone") == first
    others = [
        fingerprint("b.gpkg", 9),
        fingerprint("c.gpkg", 8, answers),
        fingerprint("d.gpkg", humidity=50),
    ]
    assert len({first, *others}) == 4


def test_the_file_has_a_fingerprint_of_its_own(tmp_path):
    def fingerprints(name, layers=(), **options):
        path = write_site(tmp_path / name, buildings=[shed()], **dict(layers))
        return ask("fingerprint", files=[str(path)], options=options)

    first, cut = fingerprints("a.gpkg"), [row("A", LineString([(0, -9), (0, 60)]))]
    others = [fingerprints("b.gpkg", client="Someone"), fingerprints("c.gpkg", {"sections": cut})]
    others.append(fingerprints("e.gpkg", keep=5))
    assert {each["study"] for each in others} == {first["study"]}
    assert len({each["file"] for each in (first, *others)}) == 4
    assert fingerprints("d.gpkg", compare=str(tmp_path))["study"] != first["study"]


def test_a_run_can_be_compared_with_after_the_engine_has_started_again(tmp_path):
    path, run = write_site(tmp_path / "a.gpkg", buildings=[shed()]), str(tmp_path / "run")
    site = {"files": [str(path)], "options": {"resolution": 4}}
    assert not ask("compute", run=run, **site)["is_compared"]
    site["options"]["target_height"] = 9
    later = ask("compute", run=str(tmp_path / "later"), previous=run, **site)
    assert (later["is_compared"], later["figures"][0]["direction"]) == (True, 1)
    site["options"]["compare"] = run
    figures = ask("compute", run=str(tmp_path / "last"), **site)["figures"]
    assert figures[0]["label"] == "Height of the receiver (m): 1.8 → 9"


def test_a_form_refuses_a_fuel_that_is_not_known():
    def read(fuel):
        return ask("values", role="buildings", typed={"fuel": fuel}, own_fuels=["liège"])

    for known in ("Liège 60%, bois 40%", "aucun"):
        assert read(known)["values"] == {"fuel": known}
    with pytest.raises(InputError) as raised:
        read("palettes 1510")
    assert [cause.code for cause in raised.value.causes] == ["fuel-unknown"]


def test_each_remedy_is_of_a_known_notice():
    assert REMEDIES.keys() <= set((ROOT / "tests" / "codes.txt").read_text().split())


def test_the_public_roots_are_trusted_beside_those_of_qgis(tmp_path):
    (tmp_path / "qgis.pem").write_text("the firm's own root")
    with through_network({"REQUESTS_CA_BUNDLE": str(tmp_path / "qgis.pem")}):
        bundle = Path(os.environ["REQUESTS_CA_BUNDLE"]).read_bytes()
    assert bundle == Path(certifi.where()).read_bytes() + b"\nthe firm's own root"


def test_a_section_names_neighbours_as_the_panel_does(tmp_path, monkeypatch):
    house = row("BATIMENT0000000012345678", box(10, -30, 20, -20), category="dwelling", height=6)
    path = write_site(tmp_path / "a.gpkg", buildings=[shed()], targets=[house])
    session, site = Session(), {"files": [str(path)], "options": {"resolution": 4}}
    study = ask("compute", session, run=str(tmp_path / "run"), **site)
    labelled = []
    monkeypatch.setattr(section, "_label", lambda _, block, __: labelled.append(block.name))
    line = list(placed(LineString([(15, -40), (15, 40)])).coords)
    ask("section", session, shown=study["fingerprint"], scenario="envelope", line=line)
    assert labelled == ["shed", "Dwelling 20 m to the south (V5678)"]


def test_the_photo_goes_through_the_proxy_of_qgis(tmp_path, monkeypatch):
    asked = []

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(403)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{proxy.server_port}"
        monkeypatch.setattr(ign, "SERVER", f"{address}/wmts")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        before = dict(os.environ)
        ask(
            "write",
            files=[str(write_site(tmp_path / "a.gpkg", buildings=[shed()]))],
            options={"resolution": 4},
            has_photo=True,
            network={"http_proxy": address},
            folder=str(tmp_path / "out"),
            report=False,
        )
        proxy.shutdown()
    assert asked[0].startswith(address)  # only a proxy is asked for a whole address
    assert dict(os.environ) == before


# These belong to the command alone, or to inputs that the plugin's dialogs cannot give.
COMMAND_ONLY = re.compile(r"write-back|--zip|--picture:|--json|--layer\b[^)]*$|--report")


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_no_flag_reaches_the_panel(lang):
    messages = [
        message.id
        for message in catalogue.template()
        if isinstance(message.id, str)
        and not all(
            re.search(r"cli/|picture\.py|question\.py", file) for file, _ in message.locations
        )
        and not COMMAND_ONLY.search(message.id)
    ]
    said = (in_panel_words(tr(message))(lang) for message in messages)
    assert len(messages) > 500
    assert [
        text for text in said if re.search(r"(?<![\w-])(--[a-z]|-o\b)|fluxmap (im|ch|fu)", text)
    ] == []


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("--dem: a.tif is damaged.", "Terrain model: a.tif is damaged."),
        (
            "Give it with --crs, such as --crs EPSG:2154.",
            "Give it with the option 'CRS of the files that state none', such as EPSG:2154.",
        ),
        ("Try with --wind-speed 0.", "Try with the option 'Wind on liquid fires (m/s)' set to 0."),
        ("Use another folder (-o), then run.", "Use another folder, then run."),
    ],
)
def test_a_flag_becomes_its_control(typed, shown):
    assert in_panel_words(tr(typed)).en == shown


def test_a_flag_or_an_id_in_the_users_own_words_stays_as_typed():
    names = ReadableNames(fluxmap.build_site(buildings=frame([shed(name=None)])))
    (fire,) = names.tags
    typed = f"Seen with --dem (-o) beside {fire}"
    text = tr("{where}: {reason}", where=fire, reason=typed)
    assert in_panel_words(names.within(text)).en == f"Store F1: {typed}"


def roads(folder, *more):
    street = {"cleabs": ["TRONROUT0000000000000001"], "largeur_de_chaussee": [0.0]}
    line = placed(LineString([(-500, -20), (500, -20)]))
    gpd.GeoDataFrame(street, geometry=[line], crs=2154).to_file(
        folder / "ign.gpkg", layer="troncon_de_route"
    )
    for name, layer in more:
        layer.to_file(folder / "ign.gpkg", layer=name)
    return folder / "ign.gpkg"


def test_a_copy_of_a_public_road_stands_for_the_whole_of_it(tmp_path):
    copy = row("TRONROUT0000000000000001", LineString([(0, -20), (100, -20)]), traffic=900)
    other = row("Crossing", LineString([(50, -90), (50, -10)]), category="road")
    path = write_site(tmp_path / "a.gpkg", buildings=[shed()], targets=[copy, other])
    targets = fluxmap.read_site(path, roads(tmp_path)).targets
    assert targets.length.tolist() == [1000, 80]
    assert (targets["category"][0], targets["traffic"][0]) == ("road", 900)


@pytest.mark.parametrize(
    ("reach", "missing", "codes"),
    [
        (500, "erp", set()),
        (20, "", {"zones-beyond-clip"}),
        (500, "erp batiment", {"surroundings-incomplete"}),
    ],
)
def test_a_download_says_what_it_lacks(tmp_path, reach, missing, codes):
    extent = placed(box(-reach, -reach, 36 + reach, 30 + reach))
    coverage = gpd.GeoDataFrame(
        {"date": ["2026-01-31"], "missing": [missing]}, geometry=[extent], crs=2154
    )
    path = write_site(tmp_path / "a.gpkg", buildings=[shed()], targets=[row("t", Point(0, 99))])
    files = [str(path), str(roads(tmp_path, ("emprise_ign", coverage)))]
    notices = ask("compute", files=files, options={"resolution": 4}, run=str(tmp_path / "r"))[
        "notices"
    ]
    found = {notice["code"]: notice["text"] for notice in notices}
    assert found.keys() & {"zones-beyond-clip", "surroundings-incomplete", "layers-unused"} == codes
    assert "2026-01-31" in found["surroundings-downloaded"]


def test_a_target_beyond_imported_distances_has_no_label(tmp_path):
    line = row("n", Point(0, 0), scenario="Z", sels=5, sel=10, sei=15)
    targets = [
        row(name, Point(x, 0), category="dwelling") for name, x in (("near", 12), ("far", 90))
    ]
    path = write_site(tmp_path / "a.gpkg", imported_distances=[line], targets=targets)
    study = ask("compute", files=[str(path)], run=str(tmp_path / "run"))
    assert [(each["name"], each["scenario"]) for each in study["reached"]] == [("near", "Z")]


def test_a_filtered_layer_is_warned_of(tmp_path):
    layer = facts(write_site(tmp_path / "a.gpkg", buildings=[shed()]), "buildings")
    project = {"name": "", "layers": [layer | {"is_filtered": True}], "others": []}
    notices = ask("check", project=project)["notices"]
    assert [notice["code"] for notice in notices if notice["is_open"]] == ["layers-filtered"]


def test_the_panel_gives_no_coordinates_where_a_click_leads_there():
    gap = described([LineString([(650_000, 6_860_000), (650_002, 6_860_000)])])
    assert (gap.en, in_panel_words(gap).en) == ("2.0 m at (650001, 6860000)", "2.0 m")


@pytest.mark.parametrize(("name", "shown"), [("A", " (A)"), ("projet (1)", " [projet (1)]")])
def test_a_verdict_nests_no_parentheses(name, shown):
    results = study(buildings=[shed(name=name)], boundary=site_down_to(-15))
    assert shown in results._result.verdict[0].text.fr
