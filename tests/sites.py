"""Small sites for the tests, drawn in metres around a point of Lambert-93."""

import json
from contextlib import contextmanager
from pathlib import Path
from subprocess import CompletedProcess

import geopandas as gpd
import numpy as np
import oracle
import pandas as pd
import pyogrio
import pytest
import shapely
from shapely import LineString, affinity, box

import fluxmap

X0, Y0 = 650_000.0, 6_860_000.0
ROOT = Path(__file__).parent.parent
SAMPLES = sorted((ROOT / "sample_sites").glob("*.gpkg"))
SCENES = sorted((ROOT / "tests" / "scenes").glob("*.json"))
CODES = set((ROOT / "tests" / "codes.txt").read_text().split())

SHED = box(0, 0, 36, 30)
SHED_FLAME = 17.44  # m, as published
# From the ray-cast scene `open_shed`.
SHED_DISTANCES = {3: 35.63, 5: 25.62, 8: 17.71, 16: 7.34, 20: 4.42}

# m to the three doses from a petrol tank of 10 × 10 m, from the scene `liquid_fireball`.
FIREBALL_DISTANCES = [41.05, 32.39, 23.62]

STORE = box(0, 0, 60, 40)
STORE_FLAME = 22.758  # m, from the ray-cast scene `sizing_slits`
STORE_DISTANCES = [51.1, 36.2, 24.5]  # m to 3, 5 and 8 kW/m², by ray casting


def first_quick(count, values):
    """Parameters of which only the first few run without `-m slow`."""
    return [
        pytest.param(value, marks=() if index < count else pytest.mark.slow)
        for index, value in enumerate(values)
    ]


def shed_flux(distance, level=1.8):
    """The flux opposite the middle of the shed's long side, from the textbook closed forms."""
    return 30 * oracle.brzustowski(distance) * oracle.facing_wall(distance, 36, SHED_FLAME, level)


def placed(geometry):
    return None if geometry is None else affinity.translate(geometry, X0, Y0)


def local(geometry):
    return affinity.translate(geometry, -X0, -Y0)


def row(name, geometry, **columns):
    return {"name": name, "geometry": geometry, **columns}


def shed(**columns):
    return row("shed", SHED, fuel="straw") | columns


def wall(name, *points, **columns):
    """Unless it is given a rating, or told otherwise, it stands whatever the fire."""
    is_rated = any(key.lower() == "rei" and value is not None for key, value in columns.items())
    return row(name, LineString(points), **({} if is_rated else {"permanent": True}) | columns)


def frame(rows):
    table = pd.DataFrame(rows)
    if "geometry" not in table:
        return table
    geometry = gpd.GeoSeries([placed(each["geometry"]) for each in rows], crs=2154)
    return gpd.GeoDataFrame(table.drop(columns="geometry"), geometry=geometry)


def site(**layers):
    return fluxmap.build_site(**{name: frame(rows) for name, rows in layers.items()})


def study(options=None, **layers):
    return fluxmap.compute(site(**layers), **(options or {}))


def write_site(path, **layers):
    for name, rows in layers.items():
        table = rows if isinstance(rows, pd.DataFrame) else frame(rows)
        pyogrio.write_dataframe(table, path, layer=name)
    return path


def faulty_site(path):
    """Three faults, and a layer that earns a warning."""
    return write_site(
        path,
        batiments=[
            row("A", SHED, combustible="boiss", hauteur="8"),
            row("B", box(50, 0, 70, 20), combustible="bois", hauteur="-3"),
        ],
        murs=[wall("M", (0, -5), (30, -5), hauteur=4, rei="deux")],
        divers=[row("d", shapely.Point(0, 0))],
    )


def flux(results, points, scenario="all", height=None):
    x, y = np.array(points, dtype=float).T
    return results.flux_at(X0 + x, Y0 + y, height, scenario=scenario)


def rows_of(table, **values):
    for column, value in values.items():
        table = table[table[column] == value]
    return table


def only(table, **values):
    (found,) = rows_of(table, **values).to_dict("records")
    return found


def zone(results, threshold, scenario="all"):
    return local(only(results.zones, scenario=scenario, threshold=threshold)["geometry"])


def distance(results, threshold, scenario="all", side="max"):
    return only(results.distances, scenario=scenario, threshold=threshold, side=side)["distance"]


def reach(results, scenario="all"):
    """The greatest distances to 3, 5 and 8 kW/m²; 0 where one is not reached."""
    return np.nan_to_num([distance(results, threshold, scenario) for threshold in (3, 5, 8)])


def said(sentences, *words):
    """Tell whether one sentence holds all the words. For what has a code, use `reported`."""
    return any(all(word in sentence for word in words) for sentence in sentences)


def turned(degrees, **layers):
    """Turn a site about its origin, so that no edge follows the grid."""
    return {
        name: [
            each | {"geometry": affinity.rotate(each["geometry"], degrees, (0, 0))} for each in rows
        ]
        for name, rows in layers.items()
    }


def store(**columns):
    """60 × 40 m of wood. Its flame is STORE_FLAME high, and reaches STORE_DISTANCES.

    It burns for 120 min, unless it is given a mass.
    """
    duration = {} if "fuel_mass" in columns else {"duration": 120}
    return row("A", STORE, fuel="wood", height=10, **duration) | columns


def cells(count, width, depth=40, gap=0.0, **columns):
    starts = [index * (width + gap) for index in range(count)]
    return [
        store(name=f"c{index}", geometry=box(x, 0, x + width, depth), **columns)
        for index, x in enumerate(starts)
    ]


def south_wall(y, height, **columns):
    return wall("w", (-60, y), (120, y), height=height, **columns)


def site_down_to(south):
    return [row("site", box(-100, south, 200, 140))]


def thomas(diameter, rate=0.017):
    return 42 * diameter * (rate / (1.22 * (9.81 * diameter) ** 0.5)) ** 0.61


def cast_store(point, *fences):
    """Cast rays from a point to the store's flame."""
    return oracle.cast(
        point, [oracle.Prism(STORE, 0, STORE_FLAME, 30, tau=oracle.brzustowski)], fences
    )


def load_scene(path):
    """Return a reference scene, and its layers as frames."""
    scene = json.loads(path.read_text())
    layers = {}
    for name, features in scene["layers"].items():
        table = pd.DataFrame(features)
        layers[name] = gpd.GeoDataFrame(
            table.drop(columns="wkt"), geometry=shapely.from_wkt(table["wkt"]), crs=scene["crs"]
        )
    return scene, layers


def star(random, centre, radius, corners=9):
    """A random polygon, nearly always concave."""
    angles = 2 * np.pi * (np.arange(corners) + random.uniform(0, 0.8, corners)) / corners
    radii = radius * random.uniform(0.35, 1, corners)
    return shapely.Polygon(
        centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    )


def _entries(holder):
    if isinstance(holder, fluxmap.Results):
        return holder.notices()
    if isinstance(holder, fluxmap.InputError):
        return holder.details()
    if isinstance(holder, fluxmap.Site):
        return [each.as_json("en") for each in holder.notices]
    is_process = isinstance(holder, CompletedProcess)
    out, err = (holder.stdout, holder.stderr) if is_process else (holder.out, holder.err)
    document = json.loads(out)
    assert all(fault in err for fault in document.get("faults", [])), err  # people see them too
    return document.get("fault_details", []) + document["notices"]


def reported(holder, code, *values, **fields):
    """The faults or notices of a site, a result, an InputError or a command run with --json.

    Only those are kept that have the code, whose English holds the values (names, figures, flags),
    and that have the fields (`level`, `layer`, `feature`, `column`...) at one of their places.
    """
    found = [
        each
        for each in _entries(holder)
        if each["code"] == code
        and all(value in each["text"] for value in values)
        and any(fields.items() <= (each | place).items() for place in each["places"] or [{}])
    ]
    assert found or code in CODES, f"{code} is not a code"  # else `not reported` could never fail
    return found


def notice(holder, code):
    """The English of the notices with that code, or an empty string."""
    return " ".join(each["text"] for each in reported(holder, code))


def names_in(holder, code, **fields):
    """The features that the notices with that code point at."""
    return [place["name"] for each in reported(holder, code, **fields) for place in each["places"]]


@contextmanager
def refused(code, *values, **fields):
    """Expect an InputError, one of whose faults is as `reported` describes."""
    with pytest.raises(fluxmap.InputError) as raised:
        yield
    assert reported(raised.value, code, *values, **fields), raised.value.details()
