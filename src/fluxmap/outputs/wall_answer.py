"""Word the size of a wall, and what it was sized on."""

from collections.abc import Iterator

from fluxmap.scenarios.scenario import label_of
from fluxmap.site.model import SPREAD_SUFFIX
from fluxmap.site.options import Options
from fluxmap.study.wall_sizing import Escape, WallSize
from fluxmap.text import Text, as_text, joined, naming, round_up, tr


def answer(size: WallSize, wall: str, keep: float, target: str | None) -> Iterator[Text]:
    goal = tr("{flux} kW/m² inside the boundary", flux=keep)
    if target:
        goal = tr("{flux} kW/m² off '{target}'", flux=keep, target=target)
    if size.height is None:
        yield (
            tr(
                "No height of wall '{wall}' keeps {goal}. Even above the flames, it escapes:",
                wall=wall,
                goal=goal,
            )
        )
        for escape in size.escapes:
            yield joined(["  ", _escape(escape)], "")
        yield (tr("Lengthen or move the wall, or add one on that side."))
    elif size.height == 0:
        yield (
            tr(
                "Wall '{wall}' is not needed: without it, the scenarios counted keep {goal}.",
                wall=wall,
                goal=goal,
            )
        )
    else:
        yield (
            tr(
                "Wall '{wall}': {height} m high, REI {rei}, keeps {goal}.",
                wall=wall,
                height=as_text(size.height, 1),
                rei=size.rei or 0,
                goal=goal,
            )
        )
        yield (tr("The scenario '{name}' sets the height.", name=label_of(size.scenario or "")))


def scope(size: WallSize, options: Options, *, to_target: bool) -> Iterator[Text]:
    if not to_target:
        yield (
            tr(
                "Checked: the zone {height} m above the ground, the targets off site over their "
                "height, and domino effects off site.",
                height=options.target_height,
            )
        )
    if size.not_counted:
        yield (
            naming(
                "Not counted: {names}.",
                "Not counted: {names}.",
                map(label_of, size.not_counted),
                20,
            )
        )
    else:
        yield (tr("Every scenario of the site is counted."))
    if not options.spread and any(name.endswith(SPREAD_SUFFIX) for name in size.not_counted):
        yield (tr("Add --spread to count the fires that spread."))


def _escape(escape: Escape) -> Text:
    x, y = as_text(escape.x, 1), as_text(escape.y, 1)
    parts = [tr("in '{name}', at ({x}, {y})", name=label_of(escape.scenario), x=x, y=y)]
    if escape.distance is not None:
        parts.append(tr("{distance} m beyond", distance=as_text(round_up(escape.distance), 1)))
    if escape.target:
        parts.append(
            tr(
                "{height} m up on '{target}'",
                height=as_text(escape.height or 0.0, 1),
                target=escape.target,
            )
        )
    return joined(parts, ", ")
