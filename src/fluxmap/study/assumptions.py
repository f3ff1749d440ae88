"""Put into words each assumption that a study makes."""

from collections.abc import Callable, Iterator

import shapely

from fluxmap.site.log import Level
from fluxmap.site.model import TOUCHING
from fluxmap.study.diameters import CLOSED_GAP
from fluxmap.study.field import GRID_ALLOWANCE
from fluxmap.study.flames import Flame
from fluxmap.study.scenarios import Study
from fluxmap.study.screen_warnings import plan_warnings
from fluxmap.study.targets import is_inhabited
from fluxmap.text import Notice, Text, some_names

_THOMAS_LIMIT = 2000.0  # m²
_LARGE_SITE = 300.0  # m across: on a smaller one, no fire of usual size is faint

RECEIVERS = {
    "max": Text("turned to receive the most", "orientée de façon à recevoir le plus"),
    "vertical": Text("vertical and facing the fire", "verticale et tournée vers le feu"),
    "horizontal": Text("horizontal and facing up", "horizontale et tournée vers le ciel"),
}


def study_notices(study: Study) -> list[Notice]:
    """Return what the user must know of a study before any flux is computed."""
    return [
        *study.site.notices,
        *_general(study),
        *_about_fires(study),
        *_about_common_fires(study),
        *_about_surroundings(study),
        *study.screens.notices,
        *plan_warnings(study),
    ]


def _general(study: Study) -> list[Notice]:
    options = study.options
    texts = [
        Text(
            "The receiver is {height} m above the ground, {turned}.",
            "La cible est à {height} m du sol, {turned}.",
        ).format(height=options.target_height, turned=RECEIVERS[options.receiver]),
        Text(
            "The air is at {temperature} °C and {humidity} % humidity.",
            "L'air est à {temperature} °C et {humidity} % d'humidité.",
        ).format(temperature=options.temperature, humidity=options.humidity),
    ]
    if not options.screen_buildings and len(study.site.structures):
        texts.append(
            Text(
                "Buildings and tanks hide nothing unless they are marked as screens.",
                "Les bâtiments et les bacs ne font pas écran, sauf ceux déclarés comme tels.",
            )
        )
    if options.spread:
        texts.append(
            Text(
                "A fire spreads only to the cells and bunds within 2 m. For those farther away, "
                "see the domino effects.",
                "Un incendie ne se propage qu'aux cellules et rétentions situées à 2 m au plus. "
                "Les plus éloignées relèvent des effets domino.",
            )
        )
    if options.spread and options.spread_speed:
        texts.append(
            Text(
                "A spreading fire runs through a cell at {speed} m/min, and has crossed it at "
                "the latest when it burns out.",
                "Un incendie qui se propage parcourt une cellule à {speed} m/min, et l'a "
                "traversée au plus tard quand elle s'éteint.",
            ).format(speed=options.spread_speed)
        )
    elif options.spread:
        texts.append(
            Text(
                "A spreading fire takes a whole cell at once.",
                "Un incendie qui se propage embrase chaque cellule d'un coup.",
            )
        )
    west, south, east, north = shapely.total_bounds([fire.footprint for fire in study.site.fires])
    if len(study.site.fires) > 1 and max(east - west, north - south) > _LARGE_SITE:
        texts.append(
            Text(
                "In rasters and zones, each distant fire is computed to within {flux} kW/m²; "
                "one that sends less is added as if nothing hid it.",
                "Dans les rasters et les zones, chaque foyer lointain est calculé à {flux} kW/m² "
                "près ; s'il apporte moins, il est compté comme si rien ne le masquait.",
            ).format(flux=GRID_ALLOWANCE * study.thresholds[0])
        )
    return [*(Notice("assumption", text) for text in texts), study.ground.notice]


def _about_fires(study: Study) -> list[Notice]:
    options = study.options
    notices = []

    def note(text: Text, applies: Callable[[Flame], object], *, warns: bool = False) -> None:
        names = [name for name, parts in study.flames.items() if any(map(applies, parts))]
        if names:
            filled = text.format(
                names=some_names(names),
                cap=options.flame_cap,
                speed=options.wind_speed,
                bearing=options.wind_from or 0.0,
            )
            notices.append(Notice("warning" if warns else "assumption", filled, tuple(names)))

    note(
        Text(
            "No duration or fuel mass for {names}: 120 min is assumed.",
            "Ni durée ni masse de combustible pour {names} : 120 min sont retenues.",
        ),
        lambda flame: flame.duration_source == "default",
    )
    note(
        Text(
            "A liquid burns just under 120 min, or 240 min where a spread starts: {names}.",
            "Un feu de liquide dure un peu moins de 120 min, ou de 240 min s'il est le départ "
            "d'une propagation : {names}.",
        ),
        lambda flame: flame.duration_source == "liquid",
    )
    note(
        Text(
            "The flame is capped at {cap} times the building's height: {names}.",
            "La flamme est plafonnée à {cap} fois la hauteur du bâtiment : {names}.",
        ),
        lambda flame: flame.size.is_capped,
    )
    note(
        Text(
            "The footprint is a long rectangle, so its width is its diameter: {names}.",
            "L'emprise est un rectangle allongé, dont la largeur sert de diamètre : {names}.",
        ),
        lambda flame: flame.size.diameter.strip_share == 1 and flame.fire.flame_height is None,
    )
    note(
        Text(
            "The footprint is almost a long rectangle, so its diameter lies between its width and "
            "4·area/perimeter: {names}.",
            "L'emprise est presque un rectangle allongé ; son diamètre est pris entre sa largeur "
            "et 4·S/P : {names}.",
        ),
        lambda flame: 0 < flame.size.diameter.strip_share < 1,
    )
    note(
        Text(
            "The flame is sized on the outline with its slits and recesses up to 4 m filled: "
            "{names}.",
            "La flamme est dimensionnée sur le contour dont les fentes et renfoncements de 4 m au "
            "plus sont comblés : {names}.",
        ),
        lambda flame: flame.size.diameter.is_closed,
    )
    note(
        Text(
            "Thomas's correlation overstates the flame of a fire over 2,000 m², and no cap "
            "applies: {names}.",
            "La corrélation de Thomas surestime la flamme d'un feu de plus de 2 000 m², et aucun "
            "plafond ne s'applique : {names}.",
        ),
        lambda flame: (
            flame.footprint.area > _THOMAS_LIMIT
            and not flame.size.is_capped
            and flame.fire.flame_height is None
        ),
        warns=True,
    )
    note(
        Text(
            "The inner outlines count in the perimeter, which lowers the flame. Fill them in if "
            "they are aisles rather than open courtyards: {names}.",
            "Les contours intérieurs comptent dans le périmètre, ce qui abaisse la flamme. Ils "
            "sont à supprimer s'il s'agit d'allées et non de cours ouvertes : {names}.",
        ),
        _is_lowered_by_courtyards,
        warns=True,
    )
    worst_wind = Text(
        "A wind of {speed} m/s leans the flame, from the worst direction at each point: {names}.",
        "Un vent de {speed} m/s incline la flamme, dans la direction la plus défavorable en "
        "chaque point : {names}.",
    )
    fixed_wind = Text(
        "A wind of {speed} m/s from {bearing}° leans the flame; other winds reach farther on "
        "other sides: {names}.",
        "Un vent de {speed} m/s venant du {bearing}° incline la flamme ; d'autres vents "
        "porteraient plus loin ailleurs : {names}.",
    )
    note(worst_wind if options.wind_from is None else fixed_wind, lambda flame: flame.shape.slope)
    note(
        Text(
            "The flame stays upright, with the height that a wind of {speed} m/s gives: {names}.",
            "La flamme reste verticale, avec la hauteur que donne un vent de {speed} m/s : "
            "{names}.",
        ),
        lambda flame: flame.fire.method.has_wind and not flame.shape.slope,
    )
    note(
        Text(
            "The flame starts at the top of the shell, so a threshold may not reach the ground: "
            "{names}.",
            "La flamme part du haut de la robe ; un seuil peut ne pas être atteint au sol : "
            "{names}.",
        ),
        lambda flame: flame.fire.kind == "tank",
    )
    note(
        Text(
            "The fireball takes the tank's height as its greatest liquid height. No screen hides "
            "it, and its domino effects are those within the dose of 1800: {names}.",
            "La boule de feu est calculée avec la hauteur du bac pour hauteur maximale de liquide. "
            "Aucun écran ne la masque, et ses effets domino sont comptés dans la zone de dose "
            "1800 : {names}.",
        ),
        lambda flame: flame.fire.rupture_pressure,
    )
    return notices


def _is_lowered_by_courtyards(flame: Flame) -> bool:
    diameter, rings = flame.size.diameter, flame.footprint.interiors
    if diameter.strip_share == 1 or flame.fire.flame_height:
        return False
    return any(
        not (diameter.is_closed and shapely.Polygon(ring).buffer(-CLOSED_GAP / 2).is_empty)
        for ring in rings
    )


def _about_common_fires(study: Study) -> Iterator[Notice]:
    if study.options.flame_sizing == "as-drawn":
        text = Text(
            "Flames are sized on each polygon as it is drawn, as a spreadsheet does. Cells that "
            "burn together, slits in an outline or a long shape can then make a zone far too "
            "small.",
            "Les flammes sont dimensionnées sur chaque polygone tel qu'il est dessiné, comme dans "
            "une feuille de calcul. Des cellules qui brûlent ensemble, des fentes dans un contour "
            "ou une forme allongée peuvent alors réduire fortement une zone.",
        )
        yield Notice("warning", text)
    scenarios = study.computed
    joined = [f.fire.name for each in scenarios for fire in each.common_fires for f in fire.own]
    if names := list(dict.fromkeys(joined)):
        text = Text(
            "When they burn together, these fires share a flame sized on all of them, and each "
            "point takes the worse of their own and their common size: {names}.",
            "Lorsqu'ils brûlent ensemble, ces foyers forment une flamme commune, dimensionnée sur "
            "leur ensemble ; chaque point retient le flux le plus élevé, entre flammes propres et "
            "flamme commune : {names}.",
        )
        yield Notice("assumption", text.format(names=some_names(names)), tuple(names))
    parted = [(each.kind, name, by) for each in scenarios for name, by in each.parted]
    if names := list(dict.fromkeys(name for _, name, by in parted if by == "level")):
        text = Text(
            "These fires burn side by side on levels over 1 m apart, so each keeps its own flame, "
            "which is lower than a common one: {names}. If they are one store, draw them as one "
            "polygon.",
            "Ces foyers voisins brûlent à des niveaux distants de plus de 1 m ; chacun garde donc "
            "sa flamme, moins haute qu'une flamme commune : {names}. S'ils forment un seul "
            "stockage, ils sont à dessiner d'un seul tenant.",
        )
        yield Notice("warning", text.format(names=some_names(names)), tuple(names))
    if names := list(dict.fromkeys(name for _, name, by in parted if by == "wall")):
        text = Text(
            "These cells burn together, but a standing wall parts their flames, which are lower "
            "than a common one: {names}. If the wall falls in such a fire, lengthen the fire's "
            "'duration' or remove the wall.",
            "Ces cellules brûlent ensemble, mais un mur resté debout sépare leurs flammes, moins "
            "hautes qu'une flamme commune : {names}. La tenue de ce mur est à justifier.",
        )
        level: Level = (
            "warning"
            if any((kind, by) == ("group", "wall") for kind, _, by in parted)
            else "assumption"
        )
        yield Notice(level, text.format(names=some_names(names)), tuple(names))


def _about_surroundings(study: Study) -> list[Notice]:
    site, notices = study.site, []
    if names := [wall.name for wall in site.walls if wall.rei is None]:
        text = Text(
            "No REI rating, so these walls stand however long the fire lasts: {names}.",
            "Sans degré REI, ces murs ou merlons tiennent quelle que soit la durée du feu : "
            "{names}.",
        )
        notices.append(Notice("assumption", text.format(names=some_names(names, 30))))
    if site.boundary is None:
        text = Text(
            "There is no boundary layer, so effects off site and gravity are not assessed.",
            "Sans limite de site, les effets hors site et la gravité ne sont pas évalués.",
        )
        notices.append(Notice("info", text))
    elif outside := [f.name for f in site.fires if f.footprint.distance(site.boundary) > TOUCHING]:
        text = Text(
            "These fires lie outside the site boundary: {names}.",
            "Ces foyers sont hors de la limite du site : {names}.",
        )
        notices.append(Notice("warning", text.format(names=some_names(outside)), tuple(outside)))
    notices += _about_targets(study)
    if len(site.fires) > 1:
        text = Text(
            "With several fires, a distance runs from the nearest one that burns in the scenario. "
            "The envelope's is the greatest of its scenarios'.",
            "Avec plusieurs foyers, une distance est comptée depuis le plus proche de ceux qui "
            "brûlent dans le scénario. Celle de l'enveloppe est la plus grande de ses scénarios.",
        )
        notices.append(Notice("assumption", text))
    if site.structures["height"].isna().any() or any(
        fire.kind == "building" and fire.height is None
        for fire in site.fires[len(site.fires) == 1 :]
    ):
        text = Text(
            "For domino effects, a structure of unknown height is as tall as the flames.",
            "Pour les effets domino, un ouvrage de hauteur inconnue est aussi haut que les "
            "flammes.",
        )
        notices.append(Notice("assumption", text))
    if study.options.scenario:
        text = Text(
            "Only some scenarios were computed: gravity, merged maps, siting and domino chains may "
            "be incomplete.",
            "Seuls certains scénarios ont été calculés : la gravité, les cartes fusionnées, les "
            "règles d'implantation et les chaînes domino peuvent être incomplètes.",
        )
        notices.append(Notice("warning", text))
    return notices


def _about_targets(study: Study) -> Iterator[Notice]:
    targets, shelters = study.site.targets, study.screens.shelters
    height, inhabited = study.options.target_height, is_inhabited(targets)
    if inhabited.any():
        text = Text(
            "An inhabited target takes its highest flux from {height} m up to its own height.",
            "Pour un enjeu habité, on retient le flux le plus élevé entre {height} m et sa "
            "hauteur.",
        )
        yield Notice("assumption", text.format(height=height))
    if inhabited.any() and len(shelters.names):
        text = Text(
            "People in a building that screens are read on its facades, and all count as exposed "
            "once one of them is reached.",
            "Dans un bâtiment faisant écran, l'exposition est évaluée en façade, et tous les "
            "occupants sont comptés dès qu'une façade est atteinte.",
        )
        yield Notice("assumption", text)
    probes = targets[~inhabited]
    points = probes[probes.geom_type == "Point"]
    point, shelter = shelters.tree.query(points.geometry.to_numpy(), "within")
    is_hidden = points["height"].fillna(height).to_numpy()[point] < shelters.heights[shelter]
    if names := list(dict.fromkeys(points["name"].to_numpy()[point[is_hidden]])):
        text = Text(
            "These targets are bare points inside a screen, which hides them: {names}. Give them "
            "a category or persons to get the flux on the facades.",
            "Ces enjeux sont de simples points situés dans un écran, qui les masque : {names}. "
            "Avec une catégorie ou un effectif, ils donneraient le flux sur les façades.",
        )
        yield Notice("warning", text.format(names=some_names(names)))
    if names := probes["name"][(probes["height"] > height) & (probes.area > 0)].tolist():
        text = Text(
            "These areas are not inhabited, so they are read at their height and no lower: "
            "{names}.",
            "Ces surfaces, qui ne sont pas habitées, ne sont évaluées qu'à leur hauteur : {names}.",
        )
        yield Notice("warning", text.format(names=some_names(names)))
