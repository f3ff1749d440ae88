"""Notices on how the outlines of a drawing's layer were found."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import shapely

from fluxmap.geometry import is_convex
from fluxmap.notices import Notice, Place, assumption, warning
from fluxmap.reading.cad.outlines import GAP, Outline, Traced
from fluxmap.reading.cad.thick_walls import DOOR, WALL, is_narrower, opened
from fluxmap.reading.gaps import described
from fluxmap.text import Text, at_coordinates, grouped, some_names, tr, trn

Move = Callable[[shapely.Geometry], shapely.Geometry]


def on_outlines(
    place: Place, traced: Traced, names: Mapping[int, str | None], on_map: Move
) -> Iterator[Notice]:
    """Yield a layer's notices. `names` are those of the outlines that are kept, by position."""
    layer, kept = place.layer or "", [traced.outlines[index] for index in names]
    if traced.gaps:
        text = tr(
            "Layer '{layer}': outlines are closed by a straight line where they are open: {gaps}.",
            layer=layer,
            gaps=described(list(map(on_map, traced.gaps))),
        )
        closed = [o for o in kept if shapely.dwithin(o.area, traced.gaps, GAP).any()]
        yield warning("outline-gap-closed", text, _places(place, closed), remedy=tr("Check them."))
    if traced.loose:
        longest = on_map(max((line for line, _ in traced.loose), key=lambda line: line.length))
        text = trn(
            "Layer '{layer}': {count} line closes no outline, and is left out. It is {length} m "
            "long, and starts at ({x}, {y}).",
            "Layer '{layer}': {count} lines close no outline, and are left out. The longest is "
            "{length} m long, and starts at ({x}, {y}).",
            len(traced.loose),
            layer=layer,
            length=grouped(longest.length, 1),
            x=round(longest.coords[0][0]),
            y=round(longest.coords[0][1]),
        )
        places = [place._replace(feature=entity.number) for _, entity in traced.loose]
        remedy = tr("If a store is missing, close its outline in the plan, or draw it in QGIS.")
        yield warning("lines-unclosed", text, places, remedy=remedy)
    if built := sum(outline.origin in ("lines", "walls") for outline in kept):
        text = trn(
            "Layer '{layer}': {count} outline is built from loose lines.",
            "Layer '{layer}': {count} outlines are built from loose lines, each as a feature of "
            "its own.",
            built,
            layer=layer,
        )
        yield assumption("outlines-from-lines", text, [place])
    if nested := len(traced.outlines) - len(kept):
        text = trn(
            "Layer '{layer}': {count} outline lies in another or only wraps others, and is not a "
            "feature of its own.",
            "Layer '{layer}': {count} outlines lie in others or only wrap others, and are not "
            "features of their own.",
            nested,
            layer=layer,
        )
        yield assumption("outlines-nested", text, [place])
    yield from _cut_up(place, kept, list(names.values()), on_map)


def _places(layer: Place, outlines: Sequence[Outline]) -> list[Place]:
    return [layer._replace(feature=outline.entity.number) for outline in outlines] or [layer]


def _cut_up(
    place: Place, outlines: Sequence[Outline], names: Sequence[str | None], on_map: Move
) -> Iterator[Notice]:
    """Warn of outlines that a roof ridge may have split, and of those as thin as a wall."""
    tree = shapely.STRtree([outline.area for outline in outlines])
    loose = (o for o, name in zip(outlines, names, strict=True) if o.origin == "lines" and not name)
    if parted := [o for o in loose if len(tree.query(o.area, "dwithin", GAP)) > 1]:
        text = tr(
            "Layer '{layer}': loose lines part neighbouring outlines, and each is a "
            "smaller fire of its own: {names}.",
            layer=place.layer or "",
            names=some_names([_described(on_map(outline.area)) for outline in parted]),
        )
        remedy = tr("If they are one building (a ridge, a grid), draw it as one closed polyline.")
        yield warning("outline-parted", text, _places(place, parted), remedy=remedy)
    if thin := [outline for outline in outlines if _has_bare_walls(outline.area)]:
        text = tr(
            "Layer '{layer}': some outlines are as thin as a wall, in whole or in part: {names}. "
            "If they go round a store, it does not burn.",
            layer=place.layer or "",
            names=some_names([_described(on_map(outline.area)) for outline in thin]),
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
    size = tr("{area} m²", area=grouped(area.area))
    return at_coordinates(size, *area.point_on_surface().coords[0])
