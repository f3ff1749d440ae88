"""The farm that the plugin opens as its example, and what the other sample sites share with it.

It is invented, and any place that it seems to show is chance.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyproj import CRS
from shapely import Geometry, LineString, Point, Polygon, affinity, box

from fluxmap.importing.features import Feature
from fluxmap.importing.site_file import editing
from fluxmap.outputs.gis.empty_site import write_empty_site
from fluxmap.site.schema import LAYERS
from fluxmap.text import Language

FARM_PLACE = (596_200, 6_790_400, 12)  # in Lambert-93, and the degrees by which it is turned

Layers = dict[str, list[dict[str, Any]]]


def row(name: str, geometry: Geometry, **columns: object) -> dict[str, Any]:
    return {"name": name, **columns, "geometry": geometry}


def line(*points: tuple[float, float]) -> LineString:
    return LineString(points)


def settings(title: str, **others: str) -> list[dict[str, Any]]:
    cover = {"client": "Exploitant fictif", "author": "Bureau d'études fictif"}
    cover |= {"reference": "EXEMPLE-01", "revision": "A"}
    options = {"title": f"{title} (site fictif)", **cover, **others}
    return [{"key": key, "value": value} for key, value in options.items()]


def told(description: str, probability: str, basis: str) -> dict[str, str]:
    return {"description": description, "probability": probability, "probability_basis": basis}


def farm() -> Layers:
    straw = told("Balles rondes, sous un hangar ouvert.", "B", "Passage fréquent d'engins.")
    hay = told("Foin sec, en bottes.", "C", "Température contrôlée après la récolte.")
    boundary = Polygon([(-24, -52), (112, -52), (124, 20), (104, 66), (-24, 54)])
    return {
        "buildings": [
            row(
                "Hangar à paille", box(0, 0, 36, 30), fuel="paille", height=8, duration=110, **straw
            ),
            row("Grange à foin", box(62, 8, 86, 22), fuel="foin", height=6, duration=90, **hay),
            row("Stabulation", box(46, -40, 98, -20), height=7),
            row("Atelier", box(4, -30, 22, -18), height=5, screen=True, wall_rei=120),
        ],
        "walls": [row("Mur ouest", line((-2, -4), (-2, 34)), height=4, rei=120)],
        "boundary": [row("Exploitation", boundary)],
        "targets": [
            row(
                "Maison voisine", box(-46, 18, -33, 28), category="dwelling", persons=2.5, height=6
            ),
            row("Gîte", Point(30, 76), category="erp", persons=8, height=6),
            row(
                "Chemin communal",
                line((-29, -80), (-29, 58), (-10, 100)),
                category="road",
                persons=0.2,
            ),
        ],
        "settings": settings("Ferme"),
    }


def placed(shape: Geometry, east: float, north: float, angle: float) -> Geometry:
    return affinity.translate(affinity.rotate(shape, angle, origin=(0, 0)), east, north)


def write_example(path: Path, lang: Language) -> None:
    crs = CRS(2154)

    def fill(draft: Path) -> None:
        with editing(draft, crs, crs, lang) as site:
            for feature in _features():
                site.add(feature)

    write_empty_site(path, crs, lang, fill)


def _features() -> Iterator[Feature]:
    layers = farm()
    for role in LAYERS:
        for values in layers.get(role.name, ()):
            shape = values.pop("geometry", None)
            read = {c.name: c.read(values[c.name]) for c in role.columns if c.name in values}
            yield Feature(role, role.name, shape and placed(shape, *FARM_PLACE), read)
