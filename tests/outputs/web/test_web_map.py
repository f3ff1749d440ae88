"""map.html in a real browser."""

import re
from contextlib import contextmanager
from itertools import pairwise

import pytest
from pyproj import Transformer
from shapely import box
from sites import SAMPLES, X0, Y0, shed, study

import fluxmap
from fluxmap.outputs import legend
from fluxmap.regulation.thresholds import FLUX

pytestmark = pytest.mark.slow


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


def pixel(page, x, y):
    """Return where a point of the site is on the screen."""
    place = Transformer.from_crs(2154, 4326).transform(X0 + x, Y0 + y)
    return page.evaluate(
        """(place) => {
            const map = window[document.querySelector(".folium-map").id];
            const at = map.latLngToContainerPoint(place);
            const frame = map.getContainer().getBoundingClientRect();
            return [at.x + frame.left, at.y + frame.top];
        }""",
        list(place),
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
        assert "Des effets létaux (SEL) sortent du site." in page.inner_text("#of-scenario")
        assert page.locator("#verdict li").count() == 5
        assert page.locator("path.reached").count() == 2  # the point itself, and its peak
        assert page.locator("path.target").count() == 0
        page.select_option("#scenario", label=f"Boule de feu\xa0: {awkward_names[3]}")
        assert page.locator("path.zone").count() == 3
        assert "41,1" in page.inner_text("#distances")
        page.click("#next")
        assert page.locator("#scenario option:checked").inner_text() == "Tous les foyers à la fois"
        page.click("#next")
        assert page.locator("#scenario option:checked").inner_text() == "Carte fusionnée A à D"


def test_pop_ups_show_names_as_typed_and_the_cursor_reads_the_flux(
    opened, awkward_study, awkward_names
):
    with opened(awkward_study) as page:
        assert page.inner_text("#site") == awkward_names[1]
        assert awkward_names[1] in page.title()
        places = [(18, 15), (52, 10), (18, -24), (120, 0), (6, 86)]
        for name, place in zip(awkward_names, places, strict=True):
            page.mouse.click(*pixel(page, *place))
            assert page.inner_text(".leaflet-popup h2") == name
            # The map slides to show the pop-up, and would take its button from under the mouse.
            page.wait_for_selector(".leaflet-pan-anim", state="detached")
            page.click(".leaflet-popup-close-button")
            page.wait_for_selector(".leaflet-popup", state="detached")
        assert page.locator("#page img").count() == 0
        page.select_option("#scenario", label=f"Incendie\xa0: {awkward_names[0]}")
        page.mouse.move(*pixel(page, 18.5, -13.5))
        page.wait_for_function("document.getElementById('cursor').textContent === '≈ 10,5 kW/m²'")
        page.mouse.click(*pixel(page, 18, 15))
        assert "17,44" in page.inner_text(".leaflet-popup")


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
    fluxmap.write_results(fluxmap.compute(fluxmap.read_site(sample)), tmp_path)
    assert (tmp_path / "map.html").stat().st_size < 3_000_000
    with opened(tmp_path) as page:
        for _ in range(page.locator("#scenario option").count()):
            assert page.locator("path.zone").count() >= 3
            page.click("#next")
        assert page.locator("#scenario option:checked").inner_text() == "Enveloppe des scénarios"


def test_colours_darken_in_step_so_that_they_read_in_grey():
    def lightness(colour):
        linear = [(channel / 255) ** 2.2 for channel in bytes.fromhex(colour[1:])]
        return 116 * (0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]) ** (1 / 3) - 16

    values = [lightness(legend.colour_of(threshold, FLUX)) for threshold in (3, 5, 8, 16, 20)]
    assert all(lighter - darker > 12 for lighter, darker in pairwise(values))
