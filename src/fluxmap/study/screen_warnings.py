"""Warn of the screens that are left out, and of those credited on doubtful grounds."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely
from shapely.affinity import translate

from fluxmap.geometry import merged
from fluxmap.radiation.shapes import line_edges
from fluxmap.site.model import Wall
from fluxmap.study.credit import Credit, length_inside
from fluxmap.study.facades import SLACK
from fluxmap.study.flames import DEFAULT_DURATION, Flame
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.terrain import Ground
from fluxmap.text import Notice, Text, some_names

_RIDGE_RISE = 0.5  # m above the ground on both sides
_RIDGE_SPANS = np.array([2.0, 4.0, 8.0, 14.0, 22.0])  # m to each side at which that is tried
_RIDGE_STEP = 4.0  # m along the wall
_MOST_NAMED = 12


def credit_warnings(study: Study, credits: Mapping[Scenario, Sequence[Credit]]) -> Iterator[Notice]:
    """Warn of what only the computed scenarios show."""
    fallen: dict[tuple[str, float | None], list[str]] = {}
    heated, just_standing, assumed = [], [], []
    for scenario, own in credits.items():
        fires = (study.flames[fire.name][0] for fire in scenario.fires)
        defaults = [flame.fire.name for flame in fires if flame.duration_source == "default"]
        for credit in own:
            if credit.reason == "falls":
                fallen.setdefault((credit.screen, credit.rei), []).append(scenario.name)
            elif credit.flux:
                heated.append(credit.screen)
            elif credit.credited and defaults and credit.rei == DEFAULT_DURATION:
                just_standing.append(credit.screen)
                assumed += defaults
    for (name, rei), scenarios in fallen.items():
        text = Text(
            "Wall '{wall}' (REI {rei}) falls before the fire ends, so it is left out of: {names}.",
            "Le mur « {wall} » (REI {rei}) cède avant la fin de l'incendie ; il n'est pas retenu "
            "dans : {names}.",
        )
        yield Notice("warning", text.format(wall=name, rei=rei or 0, names=study.listed(scenarios)))
    yield from _naming(
        Text(
            "These screens have no REI and receive 8 kW/m² or more, yet stand for the whole fire: "
            "{names}. Unless they are earth banks, give their rating or stop crediting them.",
            "Ces écrans, sans degré REI, reçoivent au moins 8 kW/m² et sont pourtant retenus "
            "pendant tout l'incendie : {names}. Hormis pour un merlon, leur tenue est à justifier.",
        ),
        heated,
    )
    yield from _naming(
        Text(
            "These walls stand only because the default duration, 120 min, equals their REI: "
            "{names}. One more minute would bring them down: give the 'duration' or "
            "'fuel_mass' of {fires}.",
            "Ces murs ne tiennent que parce que la durée par défaut, 120 min, égale leur degré "
            "REI : {names}. Une minute de plus les ferait céder : la durée de l'incendie est à "
            "justifier pour {fires}.",
        ),
        just_standing,
        fires=some_names(list(dict.fromkeys(assumed))),
    )


def plan_warnings(study: Study) -> Iterator[Notice]:
    """Warn of what the plan shows before any flux is computed."""
    yield from _naming(
        Text(
            "These buildings are marked as screens but mostly overlap a fire. Each is taken as "
            "that fire's shell, and is not credited: {names}. For rated facades, give 'wall_rei'.",
            "Ces bâtiments, déclarés comme écrans, se confondent pour l'essentiel avec un foyer. "
            "Ils en constituent les parois et ne sont pas retenus : {names}.",
        ),
        study.screens.shells.names.tolist(),
    )
    yield from _naming(
        Text(
            "These walls stand on a ridge of the terrain model. If that ridge is the bank itself, "
            "its height counts twice: {names}. Use a model without the bank.",
            "Ces murs ou merlons sont posés sur une crête du modèle de terrain. Si cette crête est "
            "le merlon lui-même, sa hauteur compte deux fois : {names}.",
        ),
        [wall.name for wall in study.site.walls if _is_on_ridge(wall, study.ground)],
    )
    yield from _naming(
        Text(
            "A spread passes at once over these walls, because a cell beside them is taller: "
            "{names}. A cell with no height is as tall as its flame.",
            "L'incendie franchit aussitôt ces murs, moins hauts que l'une des cellules qu'ils "
            "séparent : {names}. Une cellule sans hauteur est tenue pour aussi haute que sa "
            "flamme.",
        ),
        sorted(study.cells.low_walls) if study.cells else [],
    )
    walls = study.screens.walls
    tree = shapely.STRtree([wall.line for wall in walls])
    common = [f for each in study.computed for fire in each.common_fires for f in fire.common]
    for flame in dict.fromkeys([*study.all_flames, *common]):
        for index in sorted(tree.query(flame.footprint, "dwithin", flame.lean + SLACK)):
            if warning := _wall_warning(walls[index], flame, study.options.wind_from):
                names = {"wall": walls[index].name, "fire": flame.fire.name}
                yield Notice("warning", warning.format(**names), (flame.fire.name,))


def _naming(text: Text, names: list[str], **values: str) -> list[Notice]:
    listed = some_names(list(dict.fromkeys(names)), _MOST_NAMED)
    return [Notice("warning", text.format(names=listed, **values))] if names else []


def _is_on_ridge(wall: Wall, ground: Ground) -> bool:
    if ground.is_flat:
        return False
    edges = line_edges(shapely.get_parts(wall.line.segmentize(_RIDGE_STEP)))[0]
    middles, along = (edges[:, :2] + edges[:, 2:]) / 2, edges[:, 2:] - edges[:, :2]
    across = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    sides = middles + np.multiply.outer([_RIDGE_SPANS, -_RIDGE_SPANS], across)
    beside = ground.level(sides[..., 0], sides[..., 1]).max(axis=0)
    is_raised = (ground.level(*middles.T) - beside >= _RIDGE_RISE).any(axis=0)
    return bool(is_raised.sum() >= min(2, len(edges)))  # a lone bump is noise


def _wall_warning(wall: Wall, flame: Flame, wind_from: float | None) -> Text | None:
    if length_inside(wall, flame.footprint) > 0.1:
        return Text(
            "Wall '{wall}' runs more than 0.5 m inside the fire '{fire}', where it has no effect. "
            "If it divides the fire, split the polygon into one cell on each side.",
            "Le mur « {wall} » passe à plus de 0,5 m à l'intérieur du foyer « {fire} », où il est "
            "sans effet. S'il le recoupe, il faut dessiner une cellule de chaque côté.",
        )
    rise = min(flame.ground + wall.height - flame.shape.base, flame.size.height)
    overhang = flame.shape.slope * rise
    if overhang > 0 and _swept(flame, overhang, wind_from).intersects(wall.line):
        return Text(
            "The leaning flame of '{fire}' passes through wall '{wall}', which then hides little "
            "or nothing. For a liquid fire held between walls, use the method flumilog_liquid.",
            "La flamme inclinée de « {fire} » traverse le mur « {wall} », qui ne masque alors "
            "presque rien. Pour un feu de liquide contenu entre des murs, la méthode "
            "flumilog_liquid convient mieux.",
        )
    return None


def _swept(flame: Flame, overhang: float, wind_from: float | None) -> shapely.Geometry:
    """Return the ground under the flame, up to where it overhangs by that much."""
    if wind_from is None:
        return flame.footprint.buffer(overhang)
    east, north = (-overhang * f(math.radians(wind_from)) for f in (math.sin, math.cos))
    shares = (0.01, 0.25, 0.5, 0.75, 1.0)
    return merged(translate(flame.footprint, east * share, north * share) for share in shares)
