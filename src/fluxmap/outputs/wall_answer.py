"""Word the size of each wall, and what they were sized on."""

from collections.abc import Iterator

from fluxmap.study.wall_sizing import Escape, Sizing, WallSize
from fluxmap.text import Text, as_text, joined, naming, round_up, some_names, tr


def wall_answer(
    sizing: Sizing, keep: float, target: str | None, height: float, *, has_markers: bool = False
) -> Iterator[Text]:
    """`height` is the receiver's. With markers on a map, escapes go by their numbers."""
    size, labels = next(iter(sizing.sizes.values())), sizing.labels
    goal = tr("{flux} kW/m² inside the boundary", flux=keep)
    if target:
        goal = tr("{flux} kW/m² off '{target}'", flux=keep, target=target)
    for wall, own in sizing.sizes.items():
        on_its_side = tr("{goal} on its side", goal=goal) if own.height and own.escapes else goal
        yield from _of_one(wall, own, on_its_side, sizing)
    if sizing.undated and any(own.height and own.permanent for own in sizing.sizes.values()):
        text = tr("To get a rating instead, give the 'duration' or 'fuel_mass' of {names}.")
        yield text.format(names=some_names(sizing.undated))
    if size.escapes:
        yield tr("The flux still escapes:")
        for number, escape in enumerate(size.escapes, 1):
            told = _escape(escape, labels[escape.scenario], number if has_markers else None)
            yield joined(["  ", told], "")
        yield tr("Lengthen or move the wall, or add one on that side.")
    if not target:
        yield tr(
            "Checked: the zone {height} m above the ground, the neighbours off site over their "
            "height, and domino effects off site.",
            height=height,
        )
    if others := [labels[name] for name in size.not_counted]:
        yield naming("Not counted: {names}.", "Not counted: {names}.", others, 20)
    else:
        yield tr("Every scenario of the site is counted.")


def _of_one(wall: str, size: WallSize, goal: Text, sizing: Sizing) -> Iterator[Text]:
    is_on_crest = wall in sizing.on_crests
    text = tr("Wall '{wall}': {height} m high, REI {rei}, keeps {goal}.")
    if size.height is None:
        text = tr("No height of wall '{wall}' keeps {goal}.")
    elif size.height == 0 and is_on_crest:
        text = tr("The crest '{wall}' needs no wall on it: the scenarios counted keep {goal}.")
    elif size.height == 0 and size.escapes:
        text = tr("Wall '{wall}' adds nothing to the other walls.")
    elif size.height == 0:
        text = tr("Wall '{wall}' is not needed: without it, the scenarios counted keep {goal}.")
    elif size.permanent:
        text = tr(
            "Wall '{wall}': {height} m high and permanent (earth or concrete blocks), keeps {goal}."
        )
    metres = size.height or 0.0
    height = as_text(metres, 1 if round(metres, 1) == metres else 2)
    yield text.format(wall=wall, height=height, rei=size.rei or 0, goal=goal)
    if size.height:
        scenario = sizing.labels.get(size.scenario or "", "")
        yield tr("The scenario '{name}' sets the height.", name=scenario)
    if size.height and is_on_crest:
        yield tr("That height is counted from the crest.")


def _escape(escape: Escape, scenario: Text, marker: int | None) -> Text:
    x, y = as_text(escape.x, 1), as_text(escape.y, 1)
    parts = [tr("in '{name}', at ({x}, {y})", name=scenario, x=x, y=y)]
    if marker:
        parts = [tr("in '{name}', at marker {number}", name=scenario, number=marker)]
    if escape.distance is not None:
        parts.append(tr("{distance} m beyond", distance=as_text(round_up(escape.distance), 1)))
    if escape.target:
        height = as_text(escape.height or 0.0, 1)
        parts.append(tr("{height} m up on '{target}'", height=height, target=escape.target))
    return joined(parts, ", ")
