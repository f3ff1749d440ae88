"""A vertical section, against the closed form for a facing wall."""

import io

import numpy as np
from PIL import Image
from pytest import approx
from shapely import LineString, Point, box
from sites import SHED_FLAME, placed, row, shed, shed_flux, study, wall

from fluxmap.outputs.report.figures.key import zone_tint
from fluxmap.outputs.report.figures.section import section_picture
from fluxmap.regulation.thresholds import FLUX


def test_a_section_holds_the_flux_and_what_the_line_crosses():
    result = study(
        {"resolution": 4},
        buildings=[shed(duration=60), row("office", box(10, 60, 26, 70), height=7, screen=True)],
        walls=[
            wall("north", (-50, 40), (90, 40), height=5),
            wall("weak", (-50, -9), (90, -9), height=4, rei=30),
        ],
        targets=[row("house", Point(19, -30), category="dwelling", height=6)],
        boundary=[row("site", box(-60, -20, 99, 99))],
        tanks=[
            row("$t", Point(200, 0), diameter=10, height=9, fuel="petrol", rupture_pressure=250)
        ],
    )._result
    scenarios = {each.name: each for each in result.maps}
    line = placed(LineString([(18, -40), (18, 80)]))
    section = result.section(scenarios["shed"], line)
    assert {block.kind: (block.start, block.end, block.top) for block in section.blocks} == {
        "flame": approx((40, 70, SHED_FLAME), abs=0.02),
        "wall": approx((80, 80, 5)),
        "fallen_wall": approx((31, 31, 4)),
        "screen": approx((100, 110, 7)),
        "target": approx((10, 10, 6), abs=0.02),
        "boundary": approx((20, 20, 0)),
    }
    column, level = np.searchsorted(section.distances, 20), np.searchsorted(section.heights, 6)
    expected = shed_flux(40 - section.distances[column], section.heights[level])
    assert section.values[level, column] == approx(expected, rel=1e-3)
    behind_wall = np.searchsorted(section.distances, 81)
    assert section.values[0, behind_wall] == 0


def test_the_picture_shows_the_zones_that_the_line_crosses_and_no_others():
    tank = row("$t", Point(200, 0), diameter=10, height=9, fuel="petrol", rupture_pressure=250)
    result = study({"resolution": 4}, buildings=[shed()], tanks=[tank])._result
    scenarios = {scenario.name: scenario for scenario in result.maps}

    def tinted(name, x):
        """Return the fluxes whose colour covers more of the picture than a key of the legend."""
        section = result.section(scenarios[name], placed(LineString([(x, -60), (x, 90)])))
        picture = Image.open(io.BytesIO(section_picture(section, "fr", {}).result()))
        pixels = np.asarray(picture.convert("RGB"), dtype=float)
        tints = {
            flux: np.array(list(bytes.fromhex(zone_tint(FLUX.colours[flux], 0.85)[1:])))
            for flux in (3, 5, 8, 16)
        }
        return [f for f, tint in tints.items() if (abs(pixels - tint).max(axis=2) < 6).sum() > 900]

    assert shed_flux(22, SHED_FLAME / 2) < 8 and shed_flux(22) > 5
    assert tinted("envelope", 18) == [3, 5, 8, 16]
    assert tinted("envelope", -22) == [3, 5]
    assert tinted("$t:fireball", 200) == [3, 5, 8]  # doses take the colour of their intensity
    assert tinted("$t:fireball", 18) == []
