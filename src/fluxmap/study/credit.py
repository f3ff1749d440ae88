"""Say which screens each scenario credits, and why not the others."""

import math
from collections.abc import Sequence

import shapely
from shapely.affinity import translate

from fluxmap.geometry import merged
from fluxmap.site.model import TOUCHING, Wall
from fluxmap.study.facades import SLACK
from fluxmap.study.flames import Flame
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.screens import stands
from fluxmap.study.tables import Row
from fluxmap.text import Notice, Text

_LISTED_WITHIN = 500.0  # m of a scenario's fires


def credit_rows(study: Study, scenario: Scenario) -> list[Row]:
    """Return a row for each wall, and each building or tank marked as a screen, near the fires."""
    if scenario.kind == "envelope":
        return []
    footprints = merged(fire.footprint for fire in scenario.fires)
    burning = {fire.name: fire for fire in scenario.fires}
    rows = []

    def add(name: str, kind: str, height: float, rei: float | None, reason: str) -> None:
        rows.append(
            {
                "scenario": scenario.name,
                "screen": name,
                "kind": kind,
                "height": height,
                "rei": rei,
                "duration": scenario.duration,
                "credited": reason in ("unrated", "holds", "marked", "falls_in_spread"),
                "reason": reason,
            }
        )

    for wall in study.screens.walls:
        if shapely.dwithin(wall.line, footprints, _LISTED_WITHIN):
            add(wall.name, "wall", wall.height, wall.rei, _wall_reason(wall, scenario))
    solids = study.screens.solids
    for index in sorted(solids.tree.query(footprints, "dwithin", _LISTED_WITHIN)):
        name, outline = solids.names[index], solids.outlines[index]
        if not solids.marked[index]:
            continue
        others = merged(fire.footprint for fire in scenario.fires if fire.name != name)
        reason = "marked"
        if scenario.kind == "fireball":
            reason = "fireball"
        elif name in burning and burning[name].kind != "tank":
            reason = "burning"
        elif others.covers(outline):
            reason = "inside_fire"
        add(name, "solid", solids.heights[index], None, reason)
    return rows


def _wall_reason(wall: Wall, scenario: Scenario) -> str:
    if scenario.field is None or scenario.duration is None:
        return "fireball"
    stages = scenario.field.stages
    kept = [sum(p.line.length for p in stage.panels if p.wall is wall) for stage in stages]
    if scenario.spread:
        if any(e.kind == "wall_failure" and e.subject == wall.name for e in scenario.spread.events):
            return "falls_in_spread" if max(kept) > 0 else "falls"
        if min(kept) == 0:
            return "falls"
    elif not stands(wall, scenario.duration):
        return "falls"
    if sum(_length_inside(wall, flame) for flame in scenario.field.flames) > max(
        wall.line.length - 2 * TOUCHING - 0.01, 0
    ):
        return "inside_fire"
    return "unrated" if wall.rei is None else "holds"


def _length_inside(wall: Wall, flame: Flame) -> float:
    if not wall.line.intersects(flame.footprint):
        return 0.0
    return float(wall.line.intersection(flame.footprint.buffer(-TOUCHING - 10 * SLACK)).length)


def screen_notices(study: Study, rows: Sequence[Row]) -> list[Notice]:
    """Warn of the walls that fall, lie inside a fire, or are crossed by a leaning flame."""
    notices = []
    fallen: dict[tuple[str, float], list[str]] = {}
    for row in rows:
        if row["reason"] == "falls":
            fallen.setdefault((row["screen"], row["rei"]), []).append(row["scenario"])
    for (wall_name, rei), scenarios in fallen.items():
        text = Text(
            "Wall '{wall}' (REI {rei}) falls before the fire ends, so it is left out of: {names}.",
            "Le mur « {wall} » (REI {rei}) cède avant la fin de l'incendie ; il n'est pas retenu "
            "dans : {names}.",
        )
        notices.append(
            Notice("warning", text.format(wall=wall_name, rei=rei, names=study.listed(scenarios)))
        )
    walls = study.screens.walls
    tree = shapely.STRtree([wall.line for wall in walls])
    for flame in (flame for parts in study.flames.values() for flame in parts):
        lean = flame.height * flame.shape.slope
        for index in sorted(tree.query(flame.footprint, "dwithin", lean + SLACK)):
            if warning := _wall_warning(study, walls[index], flame):
                names = {"wall": walls[index].name, "fire": flame.fire.name}
                notices.append(Notice("warning", warning.format(**names), (flame.fire.name,)))
    return notices


def _wall_warning(study: Study, wall: Wall, flame: Flame) -> Text | None:
    if _length_inside(wall, flame) > 0.1:
        return Text(
            "Wall '{wall}' runs more than 0.5 m inside the fire '{fire}', where it has no effect. "
            "If it divides the fire, split the polygon into one cell on each side.",
            "Le mur « {wall} » passe à plus de 0,5 m à l'intérieur du foyer « {fire} », où il est "
            "sans effet. S'il le recoupe, il faut dessiner une cellule de chaque côté.",
        )
    overhang = flame.shape.slope * min(flame.ground + wall.height - flame.shape.base, flame.height)
    if overhang > 0 and _swept(flame, overhang, study.options.wind_from).intersects(wall.line):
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
