"""map.html in a real browser."""

import re
from contextlib import contextmanager
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
from pyproj import Transformer
from shapely import Point, box
from sites import ROOT, SAMPLES, X0, Y0, row, shed, star, study

import fluxmap
from fluxmap.outputs import legend
from fluxmap.regulation.thresholds import FLUX, MEASURES

pytestmark = pytest.mark.slow

TO_DEGREES = Transformer.from_crs(2154, 4326)


@pytest.fixture(scope="module")
def opened(chromium):
    """Open a map. On leaving, no request has been made and no error logged, unless allowed."""
    from playwright.sync_api import sync_playwright

    @contextmanager
    def open_map(folder, size=(1300, 800), *, offline_requests=None):
        page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        page.set_default_timeout(10_000)
        requests, errors = [], []
        page.route(
            re.compile("^(?!file:|data:|blob:)"),
            lambda route: (requests.append(route.request.url), route.abort()),
        )
        page.on("pageerror", lambda error: errors.append(str(error)))
        if offline_requests is None:
            page.on("console", lambda message: errors.append(message.text))
        page.goto((folder / "map.html").as_uri())
        yield page
        page.close()
        assert errors == []
        if offline_requests is None:
            assert requests == []
        else:
            offline_requests += requests

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        yield open_map
        browser.close()


def on_screen(page, x, y):
    """Return where a point in Lambert-93 is on the screen."""
    return page.evaluate(
        """(place) => {
            const map = window[document.querySelector(".folium-map").id];
            const at = map.latLngToContainerPoint(place);
            const frame = map.getContainer().getBoundingClientRect();
            return [at.x + frame.left, at.y + frame.top];
        }""",
        list(TO_DEGREES.transform(x, y)),
    )


def pixel(page, x, y):
    return on_screen(page, X0 + x, Y0 + y)


def on_ground(page, across, down):
    """Return the point in Lambert-93 that a pixel shows."""
    place = page.evaluate(
        """([clientX, clientY]) => {
            const map = window[document.querySelector(".folium-map").id];
            const { lat, lng } = map.mouseEventToLatLng({ clientX, clientY });
            return [lat, lng];
        }""",
        [across, down],
    )
    return Point(TO_DEGREES.transform(*place, direction="INVERSE"))


def answered(page, ask):
    """Ask, and return what the page says of the point: each phenomenon, and the zone drawn."""
    page.evaluate("document.getElementById('answer').replaceChildren()")
    ask()
    page.wait_for_selector("#answer .of-point")
    return page.evaluate(
        """() => [
            [...document.querySelectorAll("#answer .of-point li")].map((line) =>
                [".name", ".intensity"].map((part) => line.querySelector(part).textContent)),
            document.querySelector("#answer .on-map b").textContent,
        ]"""
    )


def where(page):
    return page.evaluate(
        """() => {
            const map = window[document.querySelector(".folium-map").id];
            return [map.getCenter().lat, map.getCenter().lng, map.getZoom()];
        }"""
    )


def overflows_on_paper(page):
    """List what would be cut, or printed over something else."""
    return page.evaluate(
        """() => {
            window.dispatchEvent(new Event("beforeprint"));
            const box = (id) => document.getElementById(id).getBoundingClientRect();
            const width = (node) => node.getBoundingClientRect().width;
            const tables = [...document.querySelectorAll("#page table")].filter((table) =>
                width(table) > width(table.parentElement) + 1);
            const faults = [
                ...tables.map((table) => table.parentElement.textContent.slice(0, 60)),
                box("summary").bottom > box("frame").bottom + 1 && "the legend is too long",
                box("printed-scenario").bottom > box("frame").top + 1 && "the title is too long",
                box("page").width > 277 * 96 / 25.4 && "the page is too wide",
            ];
            window.dispatchEvent(new Event("afterprint"));
            return faults.filter(Boolean);
        }"""
    )


def test_the_page_and_its_switch(opened, awkward_study, awkward_names):
    with opened(awkward_study) as page:
        assert page.locator("#scenario option:checked").inner_text() == "Enveloppe des scénarios"
        assert page.locator("path.zone").count() == 5
        for selector in ("#north", ".leaflet-control-scale", "path.boundary", "path.wall"):
            assert page.locator(selector).count() == 1
        for words in ("effets létaux", "destructions de vitres", "La cible est à 1,8\xa0m"):
            assert words in page.inner_text("aside")
        page.select_option("#scenario", label=f"Incendie\xa0: {awkward_names[0]}")
        assert "35,7" in page.inner_text("#distances")
        assert page.locator("path.fallenWall").count() == 1  # it stands for the distant fires
        assert page.locator("#of-scenario li.bad").count() == 2
        assert page.locator("#verdict li").count() == 5
        assert page.locator("path.reached").count() == 2  # the point itself, and its peak
        assert page.locator("path.target").count() == 0
        page.select_option("#scenario", label=f"Boule de feu\xa0: {awkward_names[3]}")
        assert page.locator("path.zone").count() == page.locator("#levels li").count() == 3
        assert "^" not in page.inner_text("#page")
        assert "41,1" in page.inner_text("#distances")
        page.click("#next")
        assert page.locator("#scenario option:checked").inner_text() == "Tous les foyers à la fois"
        page.click("#next")
        assert page.locator("#scenario option:checked").inner_text() == "Carte fusionnée A à D"


def test_a_click_shows_names_as_typed_and_the_cursor_reads_the_flux(
    opened, awkward_study, awkward_names
):
    with opened(awkward_study) as page:
        assert page.inner_text("#site") == awkward_names[1]
        assert awkward_names[1] in page.title()
        places = [(18, 15), (52, 10), (18, -24), (120, 0), (6, 86)]
        for name, place in zip(awkward_names, places, strict=True):
            answered(page, lambda place=place: page.mouse.click(*pixel(page, *place)))
            assert page.inner_text("#answer .feature h2") == name
        assert page.locator("#page img").count() == 0
        page.select_option("#scenario", label=f"Incendie\xa0: {awkward_names[0]}")
        page.click("#reframe")
        page.mouse.move(*pixel(page, 18.5, -13.5))
        page.wait_for_function("cursor.textContent === '≈\xa010,5\xa0kW/m² · SELS'")
        answered(page, lambda: page.mouse.click(*pixel(page, 18, 15)))
        assert "17,44" in page.inner_text("#answer .feature")


def test_the_keyboard_asks_too_and_the_place_is_kept(opened, awkward_study, awkward_names):
    with opened(awkward_study) as page:
        page.select_option("#neighbour", label=awkward_names[2])
        page.wait_for_selector("#answer .of-neighbour li")
        assert page.inner_text("#answer .of-neighbour .name") == awkward_names[0] + " – propagation"
        page.locator(".leaflet-container").press("+")
        page.wait_for_selector("#reframe")
        assert page.is_visible("#crosshair")
        place, (of_envelope, _) = where(page), answered(page, lambda: page.keyboard.press("Enter"))
        page.wait_for_selector("#cursor")
        for _ in range(page.locator("#scenario option").count() - 1):
            assert (
                answered(page, lambda: page.locator("#scenario").press("ArrowDown"))[0]
                == of_envelope
            )
            assert where(page) == pytest.approx(place, abs=1e-5)
        page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
        assert where(page)[:2] == pytest.approx(place[:2], abs=1e-5)


def test_the_readout_and_the_answer_know_what_is_no_flux(opened, tmp_path):
    """35 m north of the platform's propane, the pallets give little, and the BLEVE is lethal."""
    platform = fluxmap.read_site(ROOT / "sample_sites" / "platform.gpkg")
    fluxmap.write_results(fluxmap.compute(platform, resolution=2), tmp_path, lang="en")
    with opened(tmp_path) as page:
        page.mouse.move(*on_screen(page, 702_400 + 132, 6_612_800 + 23))
        page.wait_for_function("cursor.textContent.endsWith('SELS · Cuve de propane – BLEVE')")
        answered(page, lambda: page.mouse.click(*on_screen(page, 702_400 + 45, 6_612_800 + 25)))
        assert "Note Flumilog" in page.inner_text("#answer .feature")
        page.select_option("#scenario", label="All fires at once")
        assert "Incendie de l'entrepôt" in page.inner_text("#of-scenario li.doubt")


def test_many_sides_and_many_thresholds_print_whole(opened, tmp_path):
    octagon = row(
        "A " + "long name " * 8, star(np.random.default_rng(3), (0, 0), 30, 14), fuel="wood"
    )
    options = {"thresholds": "1,1.5,2,3,5,8,12,16,20", "resolution": 2}
    results = study(options, buildings=[octagon], boundary=[row("site", box(-50, -50, 50, 50))])
    fluxmap.write_results(results, tmp_path)
    with opened(tmp_path) as page:
        page.click("#next")
        assert page.locator("#distances th").count() > 7
        assert overflows_on_paper(page) == []


def test_backgrounds_are_off_and_fail_quietly(opened, awkward_study):
    requests = []
    with opened(awkward_study, offline_requests=requests) as page:
        assert page.locator("[data-tiles]:checked").count() == 0
        for box_ in page.locator("[data-tiles]").all():
            box_.check()
        page.wait_for_timeout(300)
        assert page.locator("path.zone").count() == 5
    assert len({re.search(r"LAYER=([^&]+)", url)[1] for url in requests}) == 3


def test_it_fits_a_phone_and_prints_on_a4_landscape(opened, awkward_study):
    with opened(awkward_study, (380, 740)) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        frame, zone = (page.locator(each).first.bounding_box() for each in ("#frame", "path.zone"))
        assert frame["x"] < zone["x"] < zone["x"] + zone["width"] < frame["x"] + frame["width"]
        size = re.search(
            rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", page.pdf(prefer_css_page_size=True)
        )
        assert [round(float(each) / 72 * 25.4) for each in size.groups()] == [297, 210]


def test_fifty_scenarios_in_english(opened, tmp_path):
    fires = [
        shed(
            name=f"s{i}",
            geometry=box(60 * (i % 8), 60 * (i // 8), 60 * (i % 8) + 10, 60 * (i // 8) + 10),
        )
        for i in range(50)
    ]
    fluxmap.write_results(study({"resolution": 2}, buildings=fires), tmp_path, lang="en")
    with opened(tmp_path) as page:
        page.select_option("#scenario", label="Fire: s49")
        assert page.locator("path.fire").count() == 1
        assert "lethal effects" in page.inner_text("aside")
        assert re.search(r"\d\.\d", page.inner_text("#distances"))
        assert page.locator("nav").bounding_box()["height"] < 50


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_every_view_of_each_sample(opened, sample, tmp_path):
    """At seeded points, the answer is that of results.gpkg, of the API and of the drawn zone."""
    results = fluxmap.compute(fluxmap.read_site(sample))
    fluxmap.write_results(results, tmp_path, lang="en")
    assert (tmp_path / "map.html").stat().st_size < 3_000_000
    zones = gpd.read_file(tmp_path / "results.gpkg", layer="zones")
    labels = {
        name: results._result.labels[name].en for name in results.table("phenomena")["scenario"]
    }
    edges, random, reached = zones.boundary, np.random.default_rng(0), 0

    def gravest_zone(name, point):
        if name.startswith("merged"):
            bands = gpd.read_file(tmp_path / "results.gpkg", layer=name)
            return next(iter(bands["intensity"][bands.contains(point)]), None)
        own = zones[(zones["scenario"] == name) & zones.contains(point)]
        return max(zip(own["threshold"], own["unit"], strict=True), default=None)

    def intensity(zone):
        return MEASURES[zone[1]].intensity(zone[0]).code or "broken glass"

    with opened(tmp_path) as page:
        for view in page.evaluate("JSON.parse(study.textContent).views.map(({ name }) => name)"):
            assert page.locator("path.zone").count() == page.locator("#levels li").count() >= 3
            assert page.locator("#of-scenario li").count() == 2
            assert overflows_on_paper(page) == [], view
            widest = page.locator("path.zone").first.bounding_box()
            low = np.array([widest["x"], widest["y"]])
            for across, down in random.uniform(
                low, low + np.array([widest["width"], widest["height"]]), (5, 2)
            ).round():
                point = on_ground(page, across, down)
                if edges.dwithin(point, 0.3).any() or (across < 60 and down < 140):  # the buttons
                    continue
                listed, on_map = answered(page, lambda a=across, d=down: page.mouse.click(a, d))
                stored = {n: gravest_zone(n, point) for n in labels}
                assert dict(listed) == {labels[n]: intensity(z) for n, z in stored.items() if z}
                computed = fluxmap.explain(results, point.coords[0])["answers"][0]["phenomena"]
                in_order = [each["intensity"] or "broken glass" for each in computed]
                assert in_order == [code for _, code in listed]
                assert {labels[each["scenario"]] for each in computed} == dict(listed).keys()
                drawn = gravest_zone(view, point)
                if isinstance(drawn, str):
                    assert {"glass": "20 mbar"}.get(drawn, drawn) in on_map.replace("–", "").split(
                        "  "
                    )
                elif drawn:
                    assert MEASURES[drawn[1]].text(drawn[0]).en in on_map
                else:
                    assert on_map == "outside the zones"
                reached += bool(listed)
            page.keyboard.press("Escape")
            page.click("#next")
        assert reached > 10
        assert page.locator("#scenario option:checked").inner_text() == "Envelope of the scenarios"


def test_colours_darken_in_step_so_that_they_read_in_grey():
    def lightness(colour):
        linear = [(channel / 255) ** 2.2 for channel in bytes.fromhex(colour[1:])]
        return 116 * (0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]) ** (1 / 3) - 16

    values = [lightness(legend.colour_of(threshold, FLUX)) for threshold in (3, 5, 8, 16, 20)]
    assert all(lighter - darker > 12 for lighter, darker in pairwise(values))
