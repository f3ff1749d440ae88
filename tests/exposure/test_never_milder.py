"""Seeded properties: knowing a hazard by its zones, or adding one, never reassures."""

import numpy as np
import pytest
from shapely import Point, box
from sites import first_quick, local, row, rows_of, study, turned

from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.risk_grid import RANKS

OPTIONS = {"resolution": 2, "rubrique": "1510", "regime": "E", "thresholds": [3, 5, 8]}
CLASSES = [gravity.key for gravity in sorted(Gravity)]
INTENSITIES = ["SEI", "SEL", "SELS"]
LOW = 1.8  # m: zones are drawn at that height, and say nothing of what is above it


def hazard(random, name, x, y, *, tallest=LOW):
    """Return the layer and the row of a random stock, bund or gas vessel."""
    width, depth = random.uniform(8, 18, 2)
    shape = box(x - width / 2, y - depth / 2, x + width / 2, y + depth / 2)
    told = {"probability": "ABCDE"[random.integers(5)]}
    kind = random.choice(["buildings", "bunds", "vessels"], p=[0.6, 0.25, 0.15])
    if kind == "vessels":
        gas = {"fuel": "propane", "fuel_mass": random.uniform(200, 900), "burst_pressure": 17}
        return kind, row(name, Point(x, y).buffer(1, 4), height=LOW, **gas, **told)
    if kind == "bunds" and name != "h0":  # so that one can be imported
        return kind, row(name, shape, fuel=random.choice(["diesel", "ethanol"]), **told)
    stock = {"fuel": random.choice(["wood", "tyres"]), "flame_height": random.uniform(6, 14)}
    return kind, row(name, shape, height=random.uniform(LOW, tallest), duration=90, **stock, **told)


def random_site(random, *, tallest=LOW):
    """Four hazards, from 2 to 25 m apart, with neighbours along a near boundary."""
    layers, step = {}, random.uniform(21, 33)
    for index, (across, up) in enumerate(((0, 0), (1, 0), (0, 1), (2, 0))):
        layer, feature = hazard(random, f"h{index}", across * step, up * step, tallest=tallest)
        layers.setdefault(layer, []).append(feature)
    south = -random.uniform(12, 28)
    layers["boundary"] = [row("site", box(-70, south, 140, 100))]
    layers["targets"] = [
        row(use, Point(random.uniform(-10, 70), south - random.uniform(1, 10)), **columns)
        for use in ("dwelling", "erp", "third_party")
        for columns in [{"category": use, "persons": random.integers(1, 15), "height": LOW}]
    ]
    return turned(random.uniform(0, 90), **layers)


def column(results, table, key, value):
    rows = results.table(table)
    return dict(zip(rows[key], rows[value], strict=True))


def is_likelier_or_in_doubt(results, name, probability):
    doubts = (n["text"] for n in results.notices() if n["code"] == "probability-in-doubt")
    is_in_doubt = any(name.partition(":")[0] in text for text in doubts)
    return (
        column(results, "phenomena", "scenario", "probability")[name] <= probability or is_in_doubt
    )


def assert_sited_no_milder(before, after, names):
    for table, key in (("site_rules", ["fire", "rule"]), ("siting", ["target"])):
        now = after.table(table).set_index(key)["verdict"]
        for at, verdict in before.table(table).replace(names).set_index(key)["verdict"].items():
            assert verdict not in ("reached", "not_checked") or now[at] != "clear", at


def assert_maps_no_milder(before, after, slack):
    """Map A to D keeps all that it had. What leaves map E goes to it."""
    for layer, holders in (("abcd", ["abcd"]), ("e", ["abcd", "e"])):
        bands = [after.table(f"merged_{each}") for each in holders]
        for band in before.table(f"merged_{layer}").itertuples():
            graver = INTENSITIES[INTENSITIES.index(band.intensity) :]
            left = band.geometry
            for table in bands:
                left -= table[table["intensity"].isin(graver)].union_all().buffer(slack)
            assert left.area < 0.01, (layer, band.intensity, left.area)


def twin_of(layers, results, layer, feature):
    """Return the site with a feature's fuel taken away, and its zones imported in its place."""
    name = feature["name"] + (":bleve" if layer == "vessels" else "")
    told = {"scenario": "twin", "probability": feature["probability"], "duration": 90}
    zones = [
        {"threshold": f"{zone.threshold:g}", "geometry": local(zone.geometry), **told}
        for zone in rows_of(results.zones, scenario=name).itertuples()
    ]
    twin = {key: [each for each in rows if each is not feature] for key, rows in layers.items()}
    inert = {key: feature[key] for key in ("name", "geometry", "height")}
    twin.setdefault("tanks" if layer == "vessels" else layer, []).append(inert)
    return name, {key: rows for key, rows in twin.items() if rows} | {"imported_zones": zones}


@pytest.mark.parametrize("seed", first_quick(3, [112, 391, *range(18)]))
def test_twins(seed):
    random = np.random.default_rng(seed)
    layers = random_site(random)
    candidates = [(key, each) for key in ("buildings", "vessels") for each in layers.get(key, ())]
    layer, feature = candidates[random.integers(len(candidates))]
    computed = study(OPTIONS, **layers)
    name, twin = twin_of(layers, computed, layer, feature)
    imported = study(OPTIONS, **twin)

    def reached(results, table, scenario):
        return set(rows_of(results.table(table), scenario=scenario)["target"])

    assert reached(imported, "domino", "twin") == reached(computed, "domino", name)
    for scenario, probability in column(computed, "phenomena", "scenario", "probability").items():
        if not scenario.endswith(":spread"):
            same = "twin" if scenario == name else scenario
            assert reached(imported, "domino_chains", same) >= reached(
                computed, "domino_chains", scenario
            )
            assert is_likelier_or_in_doubt(imported, same, probability), scenario
    gravities = [column(each, "phenomena", "scenario", "gravity") for each in (computed, imported)]
    assert gravities[1]["twin"] == gravities[0][name]
    assert_sited_no_milder(computed, imported, {name: "twin"})


def with_one_more(layers, random):
    """Add a computed hazard, or an imported one of any effect, in a free corner of the site."""
    own = [each for key in ("buildings", "bunds", "vessels") for each in layers.get(key, ())]
    first, second, third = (
        next(each["geometry"].centroid for each in own if each["name"] == f"h{at}")
        for at in range(3)
    )
    x, y = second.x + third.x - first.x, second.y + third.y - first.y
    layer, feature = hazard(random, "more", x, y, tallest=9)
    if random.random() < 0.5:
        reach = random.uniform(8, 30)
        effect = random.choice(["thermal", "overpressure", "toxic"])
        given = {"sels": reach, "sel": 1.4 * reach, "sei": 2 * reach, "effect": effect}
        layer = "imported_distances"
        feature = {key: feature[key] for key in ("name", "geometry", "probability")} | given
    return layers | {layer: [*layers.get(layer, ()), feature]}


def named_together(layers, random):
    return {
        key: [each | {"scenario": "G"} if random.random() < 0.75 else each for each in rows]
        if key in ("buildings", "bunds")
        else rows
        for key, rows in layers.items()
    }


@pytest.mark.parametrize("change", [with_one_more, named_together])
@pytest.mark.parametrize("seed", first_quick(1, range(8)))
def test_one_more_hazard_or_a_named_scenario_is_never_milder(seed, change):
    random = np.random.default_rng([seed, 1])
    layers = random_site(random, tallest=9)
    changed = change(layers, random)
    before, after = study(OPTIONS, **layers), study(OPTIONS, **changed)

    def worst(results, name, order):
        return max(
            (order.index(v) for v in results.table("phenomena")[name] if v in order), default=0
        )

    assert worst(after, "gravity", CLASSES) >= worst(before, "gravity", CLASSES)
    assert worst(after, "mmr", RANKS) >= worst(before, "mmr", RANKS)
    classes = column(after, "phenomena", "scenario", "probability")
    for name, probability in column(before, "phenomena", "scenario", "probability").items():
        assert name.endswith(":spread") or classes[name] <= probability
    assert_sited_no_milder(before, after, {})
    assert_maps_no_milder(before, after, slack=0.25)  # the accuracy of an edge
    gravity = column(after, "phenomena", "scenario", "gravity")
    for fire in (each for rows in changed.values() for each in rows if "scenario" in each):
        assert CLASSES.index(gravity["G"]) >= CLASSES.index(gravity[fire["name"]])
