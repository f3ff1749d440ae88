"""Every kind of source, on every way of drawing a neighbour: all the outputs tell one story."""

import judge
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely import LineString, Point, box
from sites import (
    STORE,
    cells,
    first_quick,
    local,
    only,
    placed,
    row,
    rows_of,
    site,
    site_down_to,
    south_wall,
    store,
    study,
)

import fluxmap


def rings(*thresholds):
    radii = zip(thresholds, (52, 38, 24), strict=True)
    return [{"scenario": "Z", "threshold": t, "geometry": STORE.buffer(r)} for t, r in radii]


FAR = [store(name="far", geometry=box(180, 120, 190, 130))]  # for `size-wall` to have a fire
SIDES = [
    {"scenario": "Z", "geometry": LineString([(0, 0), (60, 0)]), "sels": 24, "sel": 38, "sei": 52}
]
VESSEL = [row("V", Point(30, 20), fuel="propane", fuel_mass=2000, burst_pressure=17)]
TANK = [row("T", Point(30, 4), fuel="petrol", diameter=10, height=10, rupture_pressure=250)]
BLAST = rings("50 mbar", "140 mbar", "200 mbar")
CLOUD = [each | {"effect": "toxic"} for each in rings("SEI", "SEL", "SELS")]
# A new kind of source joins by one line: its scenario, and layers that send SEL or SEI to y = −30.
SOURCES = {
    "flames": ("A", {"buildings": [store()]}),
    "leaning flames": ("P", {"bunds": [row("P", STORE, fuel="diesel")]}),
    "spread": ("c0:spread", {"buildings": cells(2, 30)}),
    "sphere": ("T:fireball", {"tanks": TANK}),
    "imported fluxes": ("Z", {"buildings": FAR, "imported_zones": rings(3, 5, 8)}),
    "imported doses": ("Z", {"buildings": FAR, "imported_zones": rings(600, 1000, 1800)}),
    "imported distances": (
        "Z",
        {"buildings": [*FAR, row("A", STORE)], "imported_distances": SIDES},
    ),
    "blast": ("Z:overpressure", {"buildings": FAR, "imported_zones": BLAST}),
    "toxic": ("Z:toxic", {"buildings": FAR, "imported_zones": CLOUD}),
    "BLEVE": ("V:bleve", {"buildings": FAR, "vessels": VESSEL}),
    "light fuel": ("P", {"bunds": [row("P", box(25, 0, 35, 8), fuel="butane")]}),
    "envelope": ("envelope", {"buildings": [store(geometry=box(-30, 0, 20, 40))], "tanks": TANK}),
}
SOUTH = -27
DRAWINGS = judge.drawings(box(18, -58, 42, -30), 12, "third_party", 40)
SITED = ("A", "P", "Z")  # the siting rules take them as one fire


def options_for(scenario):
    rules = {"rubrique": 1510, "regime": "E"}
    chosen = "envelope,A,T,T:fireball" if scenario == "envelope" else scenario  # for the judge
    return {"scenario": chosen, "resolution": 2, "spread": scenario.endswith("spread"), **rules}


@pytest.mark.parametrize("kind", SOURCES)
def test_flux_at_the_section_and_the_zones_agree(kind):
    scenario, layers = SOURCES[kind]
    results = study(options_for(scenario), **layers)
    zones = rows_of(results.zones, scenario=scenario)
    members, line = judge.members(results, scenario), LineString([(30, 0), (30, -90)])
    for rank, zone in enumerate(zones.query("threshold != 20 or unit != 'mbar'").geometry[:3]):
        edge = local(zone).intersection(line).bounds[1]
        around = [judge.received(results, name, 30, [edge + 0.25, edge - 0.25]) for name in members]
        assert np.any([values >= limits[rank] for values, limits in around], axis=0).tolist() == [
            True,
            False,
        ]
    assert rank == 2
    result = results._result
    section = result.section(next(s for s in result.maps if s.name == scenario), placed(line))
    expected, _ = judge.received(
        results, scenario, 30, -section.distances, section.heights[::9, None]
    )
    assert section.values[::9] == approx(expected, rel=1e-6)


@pytest.mark.parametrize("way", first_quick(2, DRAWINGS))
@pytest.mark.parametrize("kind", SOURCES)
def test_the_reading_the_verdict_the_count_and_the_siting_rows_agree(kind, way):
    (scenario, layers), drawing = SOURCES[kind], DRAWINGS[way]
    results = study(options_for(scenario), **layers, **drawing.layers, boundary=site_down_to(SOUTH))
    expected = judge.opinion(results, scenario, drawing, SOUTH)
    assert expected.on_neighbour > 0
    gravest, on_neighbour, gravity, siting = judge.concluded(results, scenario)
    assert (gravest, on_neighbour, gravity) == (
        expected.gravest,
        expected.on_neighbour,
        expected.gravity,
    )

    count = only(results.table("head_counts"), scenario=scenario, target="N")
    if expected.persons is None:
        assert not count["complete"]
    else:
        counted = [count[f"persons_{code}"] for code in ("sei", "sel", "sels")]
        assert counted == approx(expected.persons, abs=0.02 * drawing.persons)
    if scenario == "envelope":
        return
    reading = only(results.target_flux, scenario=scenario, target="N")
    at = local(reading["geometry"])
    value, limits = judge.received(results, scenario, [at.x], [at.y], reading["height"])
    if ":" in scenario and scenario.startswith("Z"):  # other effects are known by intensity alone
        assert [pd.isna(reading[name]) for name in ("flux", "dose")] == [True, True]
        assert reading["intensity"] == judge.CODES[np.searchsorted(limits, value[0], "right")]
    else:
        read = reading["flux"] if limits is judge.FLUXES else reading["dose"]
        assert [read, read] == approx([value[0], expected.peak], rel=0.01)
    hits = rows_of(results.table("domino"), scenario=scenario, target="N")
    assert len(hits) == (expected.on_neighbour == 3 and drawing.has_floors and kind != "toxic")
    assert only(results.table("phenomena"), scenario=scenario)["gravity"] == gravity
    if scenario in SITED and kind != "imported doses":  # the rules bind steady heat alone
        lists = rows_of(results.table("site_rules"), fire=scenario).query(
            "rule.str.contains('targets')"
        )
        naming = lists[lists["targets"] == "N"]["verdict"].tolist()
        assert siting == expected.siting == max(naming, key=judge.VERDICTS.index, default="clear")


@pytest.mark.parametrize("way", first_quick(3, DRAWINGS))
@pytest.mark.parametrize(
    "kind",
    [
        "flames",
        *(
            pytest.param(k, marks=pytest.mark.slow)
            for k in SOURCES
            if k not in ("flames", "envelope")
        ),
    ],
)
def test_size_wall_agrees_with_the_verdict_or_says_that_it_left_the_scenario_out(kind, way):
    (scenario, layers), drawing = SOURCES[kind], DRAWINGS[way]
    options = options_for(scenario)

    def walled(height):
        walls = [south_wall(SOUTH, height)]
        return site(**layers, **drawing.layers, walls=walls, boundary=site_down_to(SOUTH))

    if scenario.startswith(("Z", "T:fireball", "V:bleve")):  # no wall holds them
        size = fluxmap.size_wall(walled(1), "w", 5, target="N", resolution=2)
        assert any(name.startswith(scenario) for name in size.not_counted)
        return
    # Sizing on the whole boundary traces zones at each height: two drawings stand for the rest.
    target = None if way in ("area", "plain building") and kind == "flames" else "N"
    height = fluxmap.size_wall(walled(1), "w", 5, target=target, **options).height
    enough, too_low = (fluxmap.compute(walled(h), **options) for h in (height, height - 0.1))
    assert [judge.concluded(results, scenario)[1] >= 2 for results in (enough, too_low)] == [
        False,
        True,
    ]
