"""Put into words each assumption that a study makes."""

from collections.abc import Callable, Sequence

import shapely

from fluxmap.site.model import TOUCHING
from fluxmap.study.credit import screen_notices
from fluxmap.study.field import GRID_ALLOWANCE
from fluxmap.study.flames import Flame
from fluxmap.study.scenarios import Study
from fluxmap.study.tables import Row
from fluxmap.text import Notice, Text, some_names

_THOMAS_LIMIT = 2000.0  # m²
_LARGE_SITE = 300.0  # m across: on a smaller one, no fire of usual size is faint

RECEIVERS = {
    "max": Text("turned to receive the most", "orientée de façon à recevoir le plus"),
    "vertical": Text("vertical and facing the fire", "verticale et tournée vers le feu"),
    "horizontal": Text("horizontal and facing up", "horizontale et tournée vers le ciel"),
}


def study_notices(study: Study, screen_rows: Sequence[Row] = ()) -> list[Notice]:
    """Return what the user must know of a study. The `screens` rows add the walls that fall."""
    return [
        *study.site.notices,
        *_general(study),
        *_about_fires(study),
        *_about_walls(study),
        *_about_surroundings(study),
        *study.screens.notices,
        *screen_notices(study, screen_rows),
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
    if options.spread and options.spread_speed:
        texts.append(
            Text(
                "A spreading fire runs through a cell at {speed} m/min.",
                "Un incendie qui se propage parcourt une cellule à {speed} m/min.",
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
        lambda flame: flame.is_capped,
    )
    note(
        Text(
            "The footprint is a long rectangle, so its width is its diameter: {names}.",
            "L'emprise est un rectangle allongé, dont la largeur sert de diamètre : {names}.",
        ),
        lambda flame: flame.is_strip and flame.fire.flame_height is None,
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
            and not flame.is_capped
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
        lambda flame: flame.footprint.interiors and not (flame.is_strip or flame.fire.flame_height),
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


def _about_walls(study: Study) -> list[Notice]:
    unrated = Text(
        "No REI rating, so these walls stand however long the fire lasts: {names}.",
        "Sans degré REI, ces murs ou merlons tiennent quelle que soit la durée du feu : {names}.",
    )
    low = Text(
        "These walls hold back a spread although the cells are taller: {names}.",
        "Ces murs arrêtent la propagation alors que les cellules sont plus hautes : {names}.",
    )
    notices = []
    if names := [wall.name for wall in study.site.walls if wall.rei is None]:
        notices.append(Notice("assumption", unrated.format(names=some_names(names, 30))))
    if study.cells and (names := study.cells.low_walls()):
        notices.append(Notice("warning", low.format(names=some_names(names))))
    return notices


def _about_surroundings(study: Study) -> list[Notice]:
    site, solids = study.site, study.screens.solids
    notices = []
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
    points = site.targets[site.targets.geom_type == "Point"]
    target, solid = solids.tree.query(points.geometry.to_numpy(), "within")
    heights = points["height"].fillna(study.options.target_height).to_numpy()
    if names := points["name"].to_numpy()[target[heights[target] < solids.heights[solid]]].tolist():
        text = Text(
            "These targets are points inside a screen, so they receive nothing: {names}. "
            "Draw them as polygons to get the flux on their facades.",
            "Ces enjeux sont des points situés dans un écran et ne reçoivent donc rien : {names}. "
            "Dessinés en polygones, ils donneraient le flux sur leurs façades.",
        )
        notices.append(Notice("warning", text.format(names=some_names(names))))
    raised = site.targets[
        (site.targets["height"] > study.options.target_height) & (site.targets.area > 0)
    ]
    if len(raised):
        text = Text(
            "The height of a target is that of its receiver, not of its roof. Nothing lower is "
            "read on: {names}.",
            "La hauteur d'un enjeu est celle de la cible, non celle de son toit. Rien n'est relevé "
            "plus bas pour : {names}.",
        )
        notices.append(Notice("warning", text.format(names=some_names(raised["name"].tolist()))))
    if len(solids.names) and site.targets["persons"].notna().any():
        text = Text(
            "Everyone in a building credited as a screen counts as exposed once a zone touches it.",
            "Tous les occupants d'un bâtiment retenu comme écran sont comptés comme exposés dès "
            "qu'une zone le touche.",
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
            "Only some scenarios were computed: merged maps, siting checks and domino chains may "
            "be incomplete.",
            "Seuls certains scénarios ont été calculés : les cartes fusionnées, les règles "
            "d'implantation et les chaînes domino peuvent être incomplètes.",
        )
        notices.append(Notice("warning", text))
    return notices
