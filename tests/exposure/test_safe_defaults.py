"""Seeded properties: erasing a value, the default sizing and a longer store never reassure."""

import numpy as np
import pandas as pd
import pytest
from shapely import LineString, Point, box
from sites import X0, Y0, first_quick, reach, row, site, study, turned

import fluxmap
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.options import Options

OPTIONS = {"resolution": 2, "rubrique": "1510", "regime": "E", "scenario": "envelope"}
# Erasing these takes a published or a stated default, which docs/method.md lists with its reason.
HAVE_A_DEFAULT = {("store", "height"), ("bund", "fuel_mass")}


def entered_site(random):
    """A store, a bund with its tank, a vessel, an imported cell, walls and neighbours."""
    south, (length, depth) = -random.uniform(14, 40), random.uniform((15, 12), (60, 35))
    stock = {"fuel": random.choice(["wood", "tyres", "ethanol"]), "height": random.uniform(4, 13)}
    stock |= [{"duration": random.uniform(40, 150)}, {"duration": 100, "wall_rei": 120}][
        random.integers(2)
    ]
    rating = [{"rei": 120}, {"rei": 240}, {"permanent": True}][random.integers(3)]
    fence = LineString([(-90, south + 1), (330, south + 1)])
    sides = [(200, 0), (230, 0), (230, 20), (200, 20), (200, 0)]
    imported = {"scenario": "note", "probability": "C", "source": "Flumilog", "target_height": 15}
    far = -south * random.uniform(0.6, 1.3)
    return {
        "buildings": [
            row("store", box(0, 0, length, depth), probability="C", open_air=False, **stock),
            row("cell", box(200, 0, 230, 20), height=9),
        ],
        "bunds": [row("bund", box(110, 4, 124, 16), fuel="petrol", fuel_mass=9e4, probability="D")],
        "tanks": [
            row("tank", Point(117, 10), fuel="petrol", diameter=5, height=5, probability="E")
        ],
        "vessels": [
            row("gas", Point(160, 30), fuel="propane", fuel_mass=400, burst_pressure=17, height=1.2)
        ],
        "imported_distances": [
            row(
                side,
                LineString(sides[at : at + 2]),
                sei=far,
                sel=0.7 * far,
                sels=0.4 * far,
                **imported,
            )
            for at, side in enumerate("SENW")
        ],
        "walls": [row("wall", fence, height=random.uniform(2, 10), **rating)],
        "boundary": [row("site", box(-100, south, 340, 140))],
        "targets": [
            row(use, box(x, y - 10, x + 12, y), category=use, height=random.uniform(3, 15), **count)
            for use, x, count in (
                ("dwelling", length / 2, {"dwellings": 3}),
                ("erp", 110, {"persons": 20}),
                ("third_party", 210, {"persons": 6}),
            )
            for y in [south - random.uniform(1, 12)]
        ],
    }


def clear_verdicts(layers, angle):
    """Return what a study calls clear, or None if it is refused."""
    try:
        results = study(OPTIONS, **turned(angle, **layers))
    except fluxmap.InputError:
        return None
    rules, siting = (
        results.table(name).query("verdict == 'clear'") for name in ("site_rules", "siting")
    )
    phenomena = results.table("phenomena")
    staying = phenomena[phenomena["off_site"].eq(False).fillna(False)]
    return {
        *zip(rules["fire"], rules["rule"], strict=True),
        *(("siting", name) for name in siting["target"]),
        *(("stays", name) for name in staying["scenario"] if ":spread" not in name),
        *(("good", line.topic) for line in results._result.verdict[:4] if line.tone == "good"),
    }


def erasures(layers):
    for layer, rows in layers.items():
        for at, feature in enumerate(rows[:1] if layer == "imported_distances" else rows):
            for column in sorted(feature.keys() - {"name", "geometry", "scenario"}):
                erased = [*rows[:at], feature | {column: None}, *rows[at + 1 :]]
                yield (feature["name"], column), layers | {layer: erased}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_erasure(seed):
    random = np.random.default_rng([seed, 2])
    layers, angle = entered_site(random), random.uniform(0, 90)
    before, tried = clear_verdicts(layers, angle), list(erasures(layers))
    assert before
    for at in random.permutation(len(tried))[:8]:
        erased, without = tried[at]
        after = None if erased in HAVE_A_DEFAULT else clear_verdicts(without, angle)
        assert (after or set()) <= before, erased


def random_fire(random):
    layer = random.choice(["buildings", "bunds"])
    fuels = ["diesel", "ethanol", "propane"] + ["wood", "tyres", "PE"] * int(layer == "buildings")
    fire = {"fuel": random.choice(fuels)}
    if layer == "buildings":
        fire |= {"height": random.choice([None, 3, 8, 14]), "duration": 100}
    return layer, fire


@pytest.mark.parametrize("seed", first_quick(2, range(10)))
def test_the_default_is_nowhere_milder_than_as_drawn(seed):
    random, layers, x = np.random.default_rng([seed, 3]), {}, 0.0
    for name in "abc":
        (layer, fire), (length, depth) = random_fire(random), random.uniform(5, 45, 2)
        outline = box(x, 0, x + length, depth) - box(
            x + 2, 3, x + random.uniform(2, length - 2), depth
        )
        layers.setdefault(layer, []).append(row(name, outline, scenario="G", **fire))
        x += length + random.uniform(0, 9)
    fence = LineString([(-20, -6), (x, -6)])
    layers["walls"] = [row("w", fence, height=random.uniform(2, 9), rei=random.choice([60, 120]))]
    plan = site(**turned(random.uniform(0, 90), **layers))
    default, published = (
        ScenarioSet(plan, Options(flame_sizing=sizing, scenario=("all", "G", "a")), Ground()).chosen
        for sizing in ("common", "as-drawn")
    )
    x, y = (random.uniform(-60, 120, (300, 2)) + np.array([X0, Y0])).T
    heights = random.uniform(0, 20, 300)
    for pair in zip(default, published, strict=True):
        ours, theirs = (scenario.source.values(x, y, heights) for scenario in pair)
        assert theirs.max() > 1
        # Inside a flame the flux is E, which several bodies can pass just outside it.
        assert (ours >= np.minimum(theirs, 20) * (1 - 1e-6)).all()


@pytest.mark.parametrize("seed", first_quick(2, range(10)))
def test_lengthening_a_store_never_shortens_a_distance(seed):
    random = np.random.default_rng([seed, 4])
    (layer, fire), width = random_fire(random), random.uniform(4, 40)
    options, angle = (
        {"resolution": 2, "thresholds": [3, 5, 8], "scenario": "A"},
        random.uniform(0, 90),
    )
    distances = [
        reach(
            study(
                options,
                **turned(angle, **{layer: [row("A", box(0, 0, ratio * width, width), **fire)]}),
            ),
            "A",
        )
        for ratio in (1, 1.5, 1.99, 2.01, 2.49, 2.51, 3, 5)
    ]
    assert (np.diff(distances, axis=0) >= -0.05).all(), pd.DataFrame(distances)
