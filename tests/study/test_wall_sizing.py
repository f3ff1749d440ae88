import json

import oracle
import pytest
import shapely
from oracle import Fence
from pytest import approx
from shapely import Point, box
from sites import (
    SHED_DISTANCES,
    SHED_FLAME,
    cast_store,
    cells,
    local,
    refused,
    reported,
    row,
    rows_of,
    said,
    shed,
    site,
    site_down_to,
    south_wall,
    store,
    study,
    wall,
    write_site,
)

import fluxmap


def walled(height=1.0, rei=None, **layers):
    fires = [
        shed(duration=100, scenario="both"),
        row("b", box(44, 0, 64, 20), fuel="wood", duration=50, scenario="both"),
    ]
    walls = [wall("w", (-20, -3), (84, -3), height=height, rei=rei)]
    return site(
        **(
            {"buildings": fires, "walls": walls, "boundary": [row("s", box(-99, -15, 199, 99))]}
            | layers
        )
    )


def test_size_wall_returns_the_lowest_height_that_works():
    size = fluxmap.size_wall(walled(rei=30), "w", 5)
    assert (size.rei, size.escapes) == (120, ())
    assert size.scenario in ("both", "shed:spread")  # which burn alike
    for height, leaves in ((size.height, False), (size.height - 0.2, True)):
        off_site = fluxmap.compute(walled(height, size.rei)).table("off_site")
        assert (len(rows_of(off_site, threshold=5)) > 0) == leaves


def test_size_wall_for_a_target_matches_the_closed_form():
    """From 15 m, a wall 3 m from the flame hides it up to 1.8 + (h − 1.8)·15/12."""
    plan = walled(buildings=[shed()], targets=[row("house", Point(18, -15))])
    height = fluxmap.size_wall(plan, "w", 5, target="house").height

    def received(h):
        visible = oracle.Prism(
            box(0, 0, 36, 30), 1.8 + (h - 1.8) * 15 / 12, SHED_FLAME, 30, tau=oracle.brzustowski
        )
        return oracle.cast((18, -15, 1.8), [visible])

    assert received(height) < 5.02
    assert received(height - 0.1) > 4.98


def test_size_wall_says_where_the_zone_escapes_or_that_no_wall_is_needed():
    size = fluxmap.size_wall(
        walled(buildings=[shed()], boundary=[row("s", box(-99, -15, 199, 50))]), "w", 5
    )
    (escape,) = size.escapes
    assert escape.scenario == "shed"  # to the north, where the wall shields nothing
    assert size.height == fluxmap.size_wall(walled(buildings=[shed()]), "w", 5).height
    short = [wall("w", (10, -5), (26, -5), height=1)]
    assert fluxmap.size_wall(walled(boundary=site_down_to(-15), walls=short), "w", 5).height is None
    assert escape.distance == approx(SHED_DISTANCES[5] - 20, abs=0.05)
    assert local(shapely.Point(escape.x, escape.y)).distance(Point(18, 55.62)) < 1.5
    assert fluxmap.size_wall(walled(), "w", 16).height == 0
    with refused("feature-unknown", "'x'"):
        fluxmap.size_wall(walled(), "x", 5)


def test_size_wall_refuses_a_scenario_that_it_would_not_look_at():
    with refused("scenario-not-sized"):
        fluxmap.size_wall(walled(), "w", 5, scenario="all")


def test_a_point_inside_a_screen_is_protected_on_its_facades():
    buildings = [shed(), row("house", box(10, -24, 26, -14), height=6, screen=True)]
    plan = walled(buildings=buildings, targets=[row("t", Point(18, -20))])
    assert fluxmap.size_wall(plan, "w", 5, target="t").height > 4


@pytest.mark.slow
def test_the_wall_outlasts_the_liquid_that_starts_a_spread():
    liquid = store(fuel="petrol", duration=None)

    def plan(height, rei=None):
        walls = [wall("w", (-40, -10), (100, -10), height=height, rei=rei)]
        return site(buildings=[liquid], walls=walls, boundary=site_down_to(-25))

    alone, size = (fluxmap.size_wall(plan(3), "w", 5, spread=spread) for spread in (False, True))
    assert (alone.rei, size.rei, size.not_counted) == (120, 240, ())
    results = fluxmap.compute(plan(size.height, size.rei), spread=True)
    assert rows_of(results.table("off_site"), threshold=5).empty


@pytest.mark.slow
def test_the_command_counts_spreads_and_always_says_what_it_left_out(tmp_path, cli):
    """Each cell keeps 5 kW/m² within 28 m. Together they do not."""
    layers = {
        "buildings": cells(3, 30),
        "walls": [south_wall(-10, 3)],
        "boundary": site_down_to(-28),
    }
    command = [
        "size-wall",
        write_site(tmp_path / "site.gpkg", **layers),
        "--wall",
        "w",
        "--keep",
        5,
    ]
    printed = cli(*command, "--no-spread").out
    assert "is not needed" in printed
    assert "Not counted: all fires at once, c0 – spread, c1 – spread, c2 – spread." in printed
    size = json.loads(cli(*command, "--json").out)
    assert (size["height"] > 2, size["not_counted"]) == (True, ["all"])
    assert size["scenario"].endswith(":spread")


def test_a_partition_is_sized_to_the_height_at_which_it_stops_the_spread():
    """c0 alone keeps 5 kW/m² within 45 m. The tyres next door do not."""
    fires = [cells(1, 30)[0], store(geometry=box(30, 0, 90, 40), fuel="tyres", height=12.4)]
    plan = site(
        buildings=fires, walls=[wall("w", (30, 0), (30, 40), height=1)], boundary=site_down_to(-40)
    )
    size = fluxmap.size_wall(plan, "w", 5, spread=True, scenario="c0:spread", resolution=2)
    assert (size.height, size.rei, size.not_counted) == (12.4, 120, ("all", "c0", "A", "A:spread"))


def test_a_wall_cannot_hide_a_tower_and_needs_none_for_a_bungalow():
    def sized(**columns):
        tower = row("tower", Point(30, -30), category="dwelling", **columns)
        walls = [
            wall("w", (28, -20), (32, -20), height=1),
            wall("low", (-60, -21), (120, -21), height=8),
        ]
        return fluxmap.size_wall(
            site(buildings=[store()], walls=walls, boundary=site_down_to(-22), targets=[tower]),
            "w",
            3,
        )

    (escape,) = sized(height=60).escapes
    assert (escape.target, escape.distance) == ("tower", approx(8))
    assert sized(height=3).height == 0


def test_the_answer_carries_its_own_doubts():
    house = row("house", Point(30, -45), category="dwelling")  # upstairs, between 3 and 5 kW/m²
    plan = site(buildings=[store(duration=None)], walls=[south_wall(-20, 1)], targets=[house])
    size = fluxmap.size_wall(plan, "w", 3, target="house")
    assert said(size.warnings, "has no height", "house")
    assert (size.rei, size.permanent) == (None, True)
    ground_and_9_m = [
        cast_store((30, -45, 9), Fence((-60, -20), (120, -20), 0, h))
        for h in (size.height, size.height - 0.1)
    ]
    assert ground_and_9_m[0] < 3.02 and ground_and_9_m[1] > 2.98


def test_a_wall_is_sized_for_calm_air_too():
    cellar = store(geometry=box(0, 0, 30, 16), fuel="ethanol_casks", height=6)
    plan = site(buildings=[cellar], boundary=site_down_to(-6), walls=[south_wall(-1, 2)])
    heights = [
        fluxmap.size_wall(plan, "w", 5, resolution=2, wind_speed=u).height for u in (5, 0, None)
    ]
    assert heights[0] < heights[1] == heights[2]


def corner(**more):
    """The shed in a corner of its site, with a wall along each of the two near sides."""
    walls = [
        wall("south", (-8, -8), (90, -8), height=1),
        wall("west", (-8, -8), (-8, 90), height=1),
    ]
    return {
        "buildings": [shed(duration=110)],
        "boundary": [row("site", box(-10, -10, 200, 200))],
        "walls": walls,
    } | more


def leaves(layers, heights):
    walls = [each | {"height": heights[each["name"]]} for each in layers["walls"]]
    return 5 in set(study(**layers | {"walls": walls}).table("off_site")["threshold"])


@pytest.mark.parametrize("step", [None, 0.8])
def test_several_walls_are_sized_together(step):
    sizes = fluxmap.size_wall(site(**corner()), ["south", "west"], 5, step=step)
    heights = {name: size.height for name, size in sizes.items()}
    assert not leaves(corner(), heights)
    for name, height in heights.items():
        assert leaves(corner(), heights | {name: height - (step or 0.1)})
        assert height / (step or 0.1) == approx(round(height / (step or 0.1)))
        assert (sizes[name].rei, sizes[name].escapes) == (120, ())


def test_a_wall_is_judged_on_what_it_can_shield(cli, tmp_path):
    hall = row("hall", box(110, 160, 150, 190), fuel="wood", duration=2125)
    alone = {"walls": corner()["walls"][:1], "boundary": [row("site", box(-100, -10, 200, 200))]}
    layers = corner(buildings=[shed(duration=110), hall], **alone)
    path = write_site(tmp_path / "site.gpkg", **layers)
    run = cli("size-wall", path, "--wall", "south", "--keep", 5, "--json")
    (size,) = json.loads(run.out)["walls"]
    assert size["height"] == fluxmap.size_wall(site(**corner(**alone)), "south", 5).height
    assert (size["rei"], size["scenario"]) == (120, "shed")
    assert [escape["scenario"] for escape in size["escapes"]] == ["hall"]
    assert reported(run, "flux-escapes-elsewhere", "hall", level="warning")


def test_a_fire_that_outlasts_every_rating_needs_a_permanent_wall():
    sizes = fluxmap.size_wall(site(**corner(buildings=[shed(duration=2125)])), ["south", "west"], 5)
    assert {(size.rei, size.permanent) for size in sizes.values()} == {(None, True)}
