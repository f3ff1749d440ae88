"""Word the size of a wall, and what it was sized on."""

from collections.abc import Iterator

from fluxmap.study.wall_sizing import Escape, Sizing
from fluxmap.text import Text, as_text, joined, naming, round_up, some_names, tr


def wall_answer(
    sizing: Sizing,
    wall: str,
    keep: float,
    target: str | None,
    height: float,
    *,
    has_markers: bool = False,
) -> Iterator[Text]:
    """`height` is the receiver's. With markers on a map, escapes go by their numbers."""
    size, labels = sizing.size, sizing.labels
    goal = tr("{flux} kW/m² inside the boundary", flux=keep)
    if target:
        goal = tr("{flux} kW/m² off '{target}'", flux=keep, target=target)
    if size.height is None:
        text = tr("No height of wall '{wall}' keeps {goal}. At its highest, the flux escapes:")
        yield text.format(wall=wall, goal=goal)
        for number, escape in enumerate(size.escapes, 1):
            told = _escape(escape, labels[escape.scenario], number if has_markers else None)
            yield joined(["  ", told], "")
        yield tr("Lengthen or move the wall, or add one on that side.")
    elif size.height == 0:
        text = tr("Wall '{wall}' is not needed: without it, the scenarios counted keep {goal}.")
        if sizing.is_on_crest:
            text = tr("The crest '{wall}' needs no wall on it: the scenarios counted keep {goal}.")
        yield text.format(wall=wall, goal=goal)
    else:
        text = tr("Wall '{wall}': {height} m high, REI {rei}, keeps {goal}.")
        if size.permanent:
            text = tr(
                "Wall '{wall}': {height} m high and permanent (earth or concrete blocks), keeps "
                "{goal}."
            )
        yield text.format(wall=wall, height=as_text(size.height, 1), rei=size.rei or 0, goal=goal)
        if sizing.undated:
            text = tr("To get a rating instead, give the 'duration' or 'fuel_mass' of {names}.")
            yield text.format(names=some_names(sizing.undated))
        yield tr("The scenario '{name}' sets the height.", name=labels.get(size.scenario or "", ""))
    if size.height and sizing.is_on_crest:
        yield tr("That height is counted from the crest.")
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
