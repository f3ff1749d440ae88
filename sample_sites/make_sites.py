"""Write the sample sites. They are invented, and any place that they seem to show is chance.

Run: python sample_sites/make_sites.py [FOLDER]
"""

import sys
from pathlib import Path
from typing import Any

import ezdxf
import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from shapely import Point, Polygon, box

from fluxmap.geopackage import mark
from fluxmap.worker.example import FARM_PLACE, Layers, farm, line, placed, row, settings, told


def warehouse() -> Layers:
    sprinklers = "Extinction automatique."
    pallets = told("Palettes vides, à l'air libre.", "B", "Aire sans détection.")
    cell = {"height": 12, "scenario": "Entrepôt"}
    boundary = Polygon([(-38, -72), (196, -72), (196, 112), (40, 112), (-38, 104)])
    return {
        "buildings": [
            row(
                "Cellule 1",
                box(0, 0, 48, 72),
                fuel="bois 60%, PE 40%",
                duration=110,
                **told("Meubles emballés, sur palettiers.", "C", sprinklers),
                **cell,
            ),
            row(
                "Cellule 2",
                box(48, 0, 96, 72),
                fuel="carton",
                duration=150,
                **told("Cartons à plat, stockés en masse.", "C", sprinklers),
                **cell,
            ),
            row(
                "Cellule 3",
                box(96, 0, 144, 72),
                fuel="pneus",
                duration=100,
                **told(
                    "Pneus neufs, en casiers.", "D", "Extinction automatique, et aucune activité."
                ),
                **cell,
            ),
            row("Palettes", box(160, -46, 180, -32), fuel="bois", height=4, duration=90, **pallets),
            row("Bureaux", box(4, -30, 34, -16), height=7, screen=True, wall_rei=180),
            row("Local sprinkleur", box(-28, -56, -16, -46), height=4),
        ],
        "walls": [
            row("Mur 1-2", line((48, -1), (48, 73)), height=13, rei=120),
            row("Mur 2-3", line((96, -1), (96, 73)), height=13, rei=240),
            row("Façade est", line((144, 0), (144, 72)), height=12, rei=120),
            row("Merlon nord", line((-20, 98), (42, 106), (170, 106)), height=4),
        ],
        "boundary": [row("Plateforme", boundary)],
        "targets": [
            row(
                "Route départementale",
                line((-90, 108), (40, 122), (250, 122)),
                category="road",
                persons=3,
            ),
            row(
                "Entreprise voisine",
                box(-88, 10, -44, 60),
                category="third_party",
                persons=12,
                height=6,
            ),
            row("Habitation", Point(216, 40), category="dwelling", persons=2.5, height=5),
            row("Restaurant", Point(118, 138), category="erp", persons=40, height=4),
        ],
        "settings": settings("Entrepôt", rubrique="1510", regime="E"),
    }


def depot() -> Layers:
    def tank(name: str, x: float, y: float, diameter: float, **columns: object) -> dict[str, Any]:
        return row(name, Point(x, y), diameter=diameter, **columns)

    spill = told("Rétention en béton.", "D", "Détection des fuites.")
    diesel = told("Bac à toit fixe.", "D", "Produit peu volatil.")

    return {
        "bunds": [
            row(
                "Cuvette 1",
                box(0, 0, 56, 34),
                fuel="gazole",
                **spill,
                scenario="Cuvettes 1 et 2",
            ),
            row(
                "Cuvette 2",
                box(72, 4, 98, 30),
                fuel="essence",
                **spill,
                scenario="Cuvettes 1 et 2",
            ),
        ],
        "tanks": [
            tank("Bac 1", 15, 18, 18, fuel="gazole", height=12, **diesel),
            tank("Bac 2", 41, 18, 18, fuel="gazole", height=12, **diesel),
            tank(
                "Bac 3",
                85,
                19,
                12,
                fuel="essence",
                height=10,
                rupture_pressure=250,
                **told("Bac à toit fixe, non frangible.", "E", "Couronne de refroidissement."),
            ),
        ],
        "buildings": [
            row("Poste de chargement", box(24, -38, 54, -28), height=6),
            row("Bureaux", box(110, -56, 130, -44), height=4),
        ],
        "walls": [row("Merlon nord", line((-10, 66), (110, 66)), height=4)],
        "boundary": [row("Dépôt", box(-48, -66, 146, 72))],
        "targets": [
            row("Voie ferrée", line((-90, 86), (190, 94)), category="railway", persons=4),
            row(
                "Atelier voisin", box(-86, -6, -52, 34), category="third_party", persons=6, height=5
            ),
            row("Habitation", Point(166, 20), category="dwelling", persons=2.5, height=6),
        ],
        "settings": settings("Dépôt de carburants"),
    }


def distillery() -> Layers:
    casks = {"fuel": "éthanol sous bois", "height": 6, "scenario": "Chais"}
    casks |= told("Eau-de-vie en fûts de chêne.", "C", "Détection d'incendie.")
    still = told("Alambics et cuves de coulage.", "C", "Chauffe surveillée.")
    unloading = told("Aire en rétention.", "E", "Quelques dépotages chaque année.")
    return {
        "buildings": [
            row("Chai 1", box(0, 0, 40, 18), wall_rei=240, **casks),
            row("Chai 2", box(0, 30, 40, 48), **casks),
            row("Distillerie", box(58, 0, 80, 14), fuel="éthanol", height=7, **still),
            row("Accueil", box(58, -34, 76, -24), height=4),
        ],
        "bunds": [row("Aire de dépotage", box(60, 34, 74, 40), fuel="éthanol", **unloading)],
        "walls": [row("Mur de clôture", line((-6, 58), (46, 58)), height=2.5, rei=120)],
        "boundary": [row("Distillerie", box(-16, -42, 100, 60))],
        "targets": [
            row("Rue", line((-40, 65), (124, 65)), category="road", persons=1),
            row("Maison", box(8, 72, 22, 81), category="dwelling", persons=2.5, height=6),
            row("Salle des fêtes", Point(-34, 20), category="erp", persons=60, height=5),
        ],
        "settings": settings("Distillerie"),
    }


def platform() -> Layers:
    """A warehouse known by another tool's distances, an outdoor stock, propane and ammonia."""
    flumilog = {"scenario": "Incendie de l'entrepôt"}
    flumilog |= told("Une cellule de palettes types 1510.", "C", "Extinction automatique.")
    flumilog |= {"source": "Note Flumilog (valeurs fictives)", "target_height": 6}
    sides = (
        ("Nord", line((0, 50), (90, 50)), 0, 0, 22),
        ("Est", line((90, 0), (90, 50)), 14, 24, 36),
        ("Sud", line((0, 0), (90, 0)), 16, 28, 42),
        ("Ouest", line((0, 0), (0, 50)), 0, 0, 0),
    )
    propane = {"fuel": "propane", "fuel_mass": 3200, "burst_pressure": 17, "height": 1.6}
    propane |= told("Réservoir aérien de la chaufferie.", "E", "Soupape et rampe d'arrosage.")
    other_tool = {"source": "Étude de dispersion et d'explosion (valeurs fictives)"}
    blast = {"scenario": "Cuve de propane", "effect": "surpression", **other_tool}
    blast |= told("Onde de choc du BLEVE.", "E", "Soupape et rampe d'arrosage.")
    leak = {"scenario": "Fuite d'ammoniac", "effect": "toxique", **other_tool}
    leak |= told(
        "Rupture d'une tuyauterie du groupe froid.", "D", "Détection et vanne de sécurité."
    )
    return {
        "buildings": [
            row("Entrepôt", box(0, 0, 90, 50), height=11),
            row(
                "Palettes",
                box(122, -34, 142, -22),
                fuel="bois",
                height=4,
                duration=60,
                **told("Palettes vides, à l'air libre.", "B", "Aire sans détection."),
            ),
            row("Bureaux", box(-22, 10, -4, 34), height=7),
            row("Local technique", box(60, 62, 72, 70), height=4),
        ],
        "imported_distances": [
            row(name, side, sels=sels, sel=sel, sei=sei, **flumilog)
            for name, side, sels, sel, sei in sides
        ],
        "imported_distance_points": [
            row("Cuve de propane", Point(132, -12), sels=22, sel=30, sei=72, **blast),
            row("Groupe froid", Point(66, 66), sels=18, sel=28, sei=64, **leak),
        ],
        "vessels": [row("Cuve de propane", Point(132, -12), **propane)],
        "boundary": [row("Plateforme", box(-45, -75, 200, 85))],
        "targets": [
            row("Route communale", line((-80, -88), (260, -88)), category="road", traffic=800),
            row(
                "Atelier voisin", box(214, -30, 244, 6), category="third_party", persons=8, height=6
            ),
            row("Maison", box(60, 104, 72, 114), category="dwelling", dwellings=1, height=6),
        ],
        "settings": settings("Plateforme"),
    }


def sorting_centre() -> Layers:
    """A hall, and two rows of four bays whose walls of concrete blocks are open on the yard."""
    wastes = (
        ("carton", "Cartons en balles.", 150),
        ("carton 70%, PE 30%", "Papiers et films, en vrac.", 140),
        ("PE", "Plastiques en balles.", 180),
        ("bois", "Bois de classe A, en vrac.", 160),
        ("DIB", "Déchets d'activités en mélange, à trier.", 170),
        ("DIB", "Déchets d'activités en mélange, à trier.", 170),
        ("refus de tri", "Refus de tri, avant leur enlèvement.", 130),
        ("pneus", "Pneus usagés, en vrac.", 100),
    )
    west = [box(0, y, 12, y + 10) for y in (0, 11, 22, 33)]
    north = [box(x, 66, x + 10, 78) for x in (34, 45, 56, 67)]
    bays = [
        row(
            f"Alvéole {number}",
            outline,
            fuel=fuel,
            height=3,
            duration=minutes,
            **told(description, "C", "Caméras thermiques et rondes."),
        )
        for number, (outline, (fuel, description, minutes)) in enumerate(
            zip([*west, *north], wastes, strict=True), start=1
        )
    ]
    hall = told("Chaîne de tri et stock amont.", "C", "Détection et déluge sur les convoyeurs.")
    walls = {"Mur ouest": line((-0.5, -0.5), (-0.5, 43.5))}
    for at, y in enumerate((-0.5, 10.5, 21.5, 32.5, 43.5), start=1):
        walls[f"Refend O{at}"] = line((-0.5, y), (14, y))
    walls["Mur nord"] = line((33.5, 78.5), (77.5, 78.5))
    for at, x in enumerate((33.5, 44.5, 55.5, 66.5, 77.5), start=1):
        walls[f"Refend N{at}"] = line((x, 78.5), (x, 64))
    invented = {"family": "solide", "source": "Essais de l'exploitant (valeurs fictives)"}
    return {
        "buildings": [
            *bays,
            row("Hall de tri", box(48, -2, 98, 32), fuel="DIB", height=9, duration=110, **hall),
            row("Bureaux", box(4, -42, 24, -32), height=4),
        ],
        "walls": [row(name, axis, height=4, permanent=True) for name, axis in walls.items()],
        "fuels": [
            {"name": name, "burning_rate": rate, "heat_of_combustion": heat, **invented}
            | {"emissive_power": power}
            for name, rate, heat, power in (("DIB", 0.016, 22, 28), ("refus de tri", 0.014, 18, 25))
        ],
        "boundary": [row("Centre de tri", box(-9, -52, 128, 88))],
        "targets": [
            row("Rue", line((-50, -60), (170, -60)), category="road", traffic=1200),
            row("Garage", box(-40, 4, -13, 38), category="third_party", persons=5, height=7),
            row("Maison", box(46, 104, 58, 113), category="dwelling", dwellings=1, height=7),
            row("Jardinerie", box(138, -6, 168, 34), category="erp", persons=35, height=6),
            row("Voie engins", line((30, -52), (30, 50), (112, 50)), category="engine_road"),
            row("Poteau 1", Point(36, -46), category="hydrant"),
            row("Poteau 2", Point(40, 44), category="hydrant"),
        ],
        "settings": settings("Centre de tri", rubrique="2714", regime="E"),
    }


# Each site's plan, its origin in Lambert-93, and its rotation in degrees.
SITES = {
    "farm": (farm, *FARM_PLACE),
    "warehouse": (warehouse, 627_900, 6_768_300, -8),
    "depot": (depot, 561_300, 6_842_700, 0),
    "platform": (platform, 702_400, 6_612_800, 0),
    "distillery": (distillery, 447_600, 6_507_900, 18),
    "sorting_centre": (sorting_centre, 512_800, 6_701_500, 0),
}


def write_sites(folder: Path) -> None:
    for name, (draw, east, north, angle) in SITES.items():
        path = folder / f"{name}.gpkg"
        path.unlink(missing_ok=True)
        for layer, rows in draw().items():
            frame = pd.DataFrame(rows).convert_dtypes()
            if "geometry" in frame:
                shapes = [placed(each, east, north, angle) for each in frame.pop("geometry")]
                frame = gpd.GeoDataFrame(frame, geometry=shapes, crs=2154)
            options = {"DESCRIPTION": mark("site"), "SPATIAL_INDEX": False}
            pyogrio.write_dataframe(
                frame, path, layer=layer, dataset_options={"VERSION": "1.2"}, layer_options=options
            )


def write_tutorial(folder: Path) -> None:
    """Write the sorting centre as its client would send it: a plan, and some sheets."""
    layers, (_, *place) = sorting_centre(), SITES["sorting_centre"]
    names = {"buildings": "STOCKS", "walls": "MURS", "boundary": "LIMITE", "targets": "ENJEUX"}
    plan = ezdxf.new(units=6)
    for role, layer in names.items():
        for each in layers[role]:
            shape, space = placed(each["geometry"], *place), plan.modelspace()
            points, style = shapely.get_coordinates(shape).tolist(), {"layer": layer}
            if shape.length:
                space.add_lwpolyline(
                    points[: -1 if shape.area else None], close=shape.area > 0, dxfattribs=style
                )
            else:
                space.add_point(points[0], dxfattribs=style)
            at = (
                shape.interpolate(0.3, normalized=True)
                if shape.geom_type == "LineString"
                else shape.centroid
            )
            space.add_text(each["name"], dxfattribs=style | {"insert": at.coords[0], "height": 0.3})
    folder.mkdir(exist_ok=True)
    plan.saveas(folder / "plan.dxf")
    french = {"name": "nom", "fuel": "combustible", "height": "hauteur", "duration": "durée"}
    french |= {"probability": "probabilité", "category": "catégorie", "persons": "personnes"}
    french |= {"probability_basis": "motif probabilité", "traffic": "trafic", "family": "famille"}
    french |= {"dwellings": "logements", "burning_rate": "vitesse de combustion"}
    french |= {"heat_of_combustion": "PCI", "emissive_power": "pouvoir émissif"}
    for name, role in (("stocks", "buildings"), ("voisins", "targets"), ("combustibles", "fuels")):
        sheet = pd.DataFrame(layers[role]).drop(columns="geometry", errors="ignore")
        sheet = sheet.convert_dtypes().rename(columns=french)
        sheet.to_csv(
            folder / f"{name}.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig"
        )


if __name__ == "__main__":
    samples = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    write_sites(samples)
    write_tutorial(samples / "tutorial")
