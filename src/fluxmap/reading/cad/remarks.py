"""Notices on how the outlines of a drawing's layer were found."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from fluxmap.geometry import is_convex
from fluxmap.notices import Notice, Place, assumption, warning
from fluxmap.reading.cad.outlines import GAP, Line, Outline
from fluxmap.reading.cad.thick_walls import DOOR, WALL, is_narrower, opened
from fluxmap.reading.gaps import described
from fluxmap.text import Text, grouped, some_names, tr, trn


def unclosed(place: Place, lines: Sequence[Line]) -> list[Notice]:
    if not lines:
        return []
    longest = max((line for line, _ in lines), key=lambda line: line.length)
    text = trn(
        "Layer '{layer}': {count} line closes no outline, and is left out. It is {length} m long, "
        "and starts at ({x}, {y}).",
        "Layer '{layer}': {count} lines close no outline, and are left out. The longest is "
        "{length} m long, and starts at ({x}, {y}).",
        len(lines),
        layer=place.layer or "",
        length=grouped(longest.length, 1),
        x=round(longest.coords[0][0]),
        y=round(longest.coords[0][1]),
    )
    places = [place._replace(feature=entity.number) for _, entity in lines]
    remedy = tr("If a store is missing, close its outline in the plan, or draw it in QGIS.")
    return [warning("lines-unclosed", text, places, remedy=remedy)]


def gaps_closed(
    place: Place, gaps: Sequence[shapely.LineString], outlines: Sequence[Outline]
) -> list[Notice]:
    text = tr(
        "Layer '{layer}': outlines are closed by a straight line where they are open: {gaps}.",
        layer=place.layer or "",
        gaps=described(gaps),
    )
    closed = [o for o in outlines if shapely.dwithin(o.area, gaps, GAP).any()] if gaps else []
    notice = warning("outline-gap-closed", text, _places(place, closed), remedy=tr("Check them."))
    return [notice] if gaps else []


def _places(layer: Place, outlines: Sequence[Outline]) -> list[Place]:
    return [layer._replace(feature=outline.entity.number) for outline in outlines] or [layer]


def shaping(place: Place, outlines: Sequence[Outline], kept: Sequence[int]) -> Iterator[Notice]:
    if built := sum(outlines[index].origin in ("lines", "walls") for index in kept):
        text = trn(
            "Layer '{layer}': {count} outline is built from loose lines.",
            "Layer '{layer}': {count} outlines are built from loose lines, each as a feature of "
            "its own.",
            built,
            layer=place.layer or "",
        )
        yield assumption("outlines-from-lines", text, [place])
    if nested := len(outlines) - len(kept):
        text = trn(
            "Layer '{layer}': {count} outline lies in another or only wraps others, and is not a "
            "feature of its own.",
            "Layer '{layer}': {count} outlines lie in others or only wrap others, and are not "
            "features of their own.",
            nested,
            layer=place.layer or "",
        )
        yield assumption("outlines-nested", text, [place])


def cut_up(
    place: Place, names: Sequence[str | None], outlines: Sequence[Outline]
) -> Iterator[Notice]:
    """Warn of outlines that a roof ridge may have split, and of those as thin as a wall."""
    areas = np.array([outline.area for outline in outlines], dtype=object)
    is_loose = np.array(
        [o.origin == "lines" and not name for o, name in zip(outlines, names, strict=True)]
    )
    first, second = shapely.STRtree(areas).query(areas, "dwithin", GAP)
    if len(parted := np.unique(first[(first != second) & is_loose[first].astype(bool)])):
        text = tr(
            "Layer '{layer}': loose lines part neighbouring outlines, and each is a "
            "smaller fire of its own: {names}.",
            layer=place.layer or "",
            names=some_names(list(map(_described, areas[parted]))),
        )
        yield warning(
            "outline-parted",
            text,
            _places(place, [outlines[index] for index in parted]),
            remedy=tr(
                "If they are one building (a ridge, a grid), draw it as one closed polyline."
            ),
        )
    if thin := [outline for outline in outlines if _has_bare_walls(outline.area)]:
        text = tr(
            "Layer '{layer}': some outlines are as thin as a wall, in whole or in part: {names}. "
            "If they go round a store, it does not burn.",
            layer=place.layer or "",
            names=some_names([_described(outline.area) for outline in thin]),
        )
        remedy = tr("Draw the store as a closed polyline, or correct it in QGIS once imported.")
        yield warning("outline-thin", text, _places(place, thin), remedy=remedy)


def _has_bare_walls(area: shapely.Geometry) -> bool:
    if is_narrower(area, WALL):
        return True
    if is_convex(area):
        return False
    limbs = shapely.get_parts(area - opened(area, WALL).buffer(WALL / 10))
    return bool((shapely.length(limbs) > DOOR).any())


def _described(area: shapely.Geometry) -> Text:
    x, y = area.point_on_surface().coords[0]
    text = tr("{area} m² at ({x}, {y})")
    return text.format(area=grouped(area.area), x=round(x), y=round(y))
