"""Draw the plan in grey, and over it what an import took from it."""

import io
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke

from fluxmap.geometry import polygons_of, strokes_of
from fluxmap.importing.extraction import Extract
from fluxmap.importing.features import Feature
from fluxmap.importing.revision import Outcome
from fluxmap.outputs.report.figures.page import INK, Page, drawing_style
from fluxmap.site import schema
from fluxmap.site.schema import Layer
from fluxmap.text import Language, Text, grouped, joined, tr
from fluxmap.version import FORMAT_VERSION

_COLOURS = {
    schema.BUILDINGS: "#e4522b",
    schema.BUNDS: "#c99700",
    schema.TANKS: "#a11a55",
    schema.WALLS: "#0a72c4",
    schema.BOUNDARY: "#14171a",
    schema.TARGETS: "#00897b",
}
_OTHER_ROLE, _CHOSEN, _UNCHOSEN, _HELD = "#7a5cc4", "#55595e", "#c3c6ca", "#5aa469"
_FRAME = (19.0, 10.0, 205.0, 194.0)  # mm
_MARGIN = 0.08
_MOST_LABELS = 120
_DPI = 170


def draw(extract: Extract, outcomes: Sequence[Outcome], title: str, lang: Language) -> bytes:
    """Return a PNG."""
    held, shown = extract.held, [o for o in outcomes if o.feature.geometry]
    taken = [outcome.feature for outcome in shown if outcome.feature is not outcome.held]
    with drawing_style():
        page = Page(297, 210)
        axes = page.axes(_FRAME)
        framed = [outcome.feature for outcome in shown] or [f for f in held if f.geometry]
        _frame(axes, [feature.geometry for feature in framed], extract.axis_unit, lang)
        _lines(axes, extract.other_lines, color=_UNCHOSEN, linewidth=0.35)
        _lines(axes, [feature.geometry for feature in held], color=_HELD, linewidth=0.7)
        _lines(axes, extract.chosen_lines, color=_CHOSEN, linewidth=0.5, zorder=3)
        for role in dict.fromkeys(feature.role for feature in taken):
            _role(axes, role, [feature.geometry for feature in taken if feature.role is role])
        for number, (x, y) in enumerate(extract.placement.on_map if extract.placement else (), 1):
            axes.plot(x, y, "+", color=INK, markersize=11, zorder=6)
            axes.annotate(f"P{number}", (x, y), (4, 4), textcoords="offset points", weight="bold")
        _labels(axes, taken, lang)
        _legend(page, extract, taken, bool(held), title, lang)
        picture = io.BytesIO()
        metadata = {"Software": f"fluxmap, format {FORMAT_VERSION}"}
        page.figure.savefig(picture, format="png", dpi=_DPI, metadata=metadata)
    return picture.getvalue()


def _frame(axes: Axes, shapes: Sequence[shapely.Geometry], unit: float, lang: Language) -> None:
    west, south, east, north = shapely.total_bounds(shapes) if shapes else (0, 0, 0, 0)
    size = np.array(_FRAME[2:])
    half = size * max((east - west) / size[0], (north - south) / size[1], 0.1) * (0.5 + _MARGIN)
    x, y = (west + east) / 2, (south + north) / 2
    axes.set(xlim=(x - half[0], x + half[0]), ylim=(y - half[1], y + half[1]))
    axes.tick_params(labelsize=6.5)
    axes.locator_params(integer=True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: grouped(value / unit + 0.0)(lang))


def _lines(axes: Axes, shapes: Iterable[shapely.Geometry | None], **style: Any) -> None:
    axes.add_collection(LineCollection(strokes_of(shapes), **style), autolim=False)


def _role(axes: Axes, role: Layer, shapes: Sequence[shapely.Geometry]) -> None:
    colour = _COLOURS.get(role, _OTHER_ROLE)
    if role is schema.BOUNDARY:
        _lines(axes, shapes, color=colour, linewidth=1.5, linestyle="--", zorder=4)
        return
    areas = [shapely.orient_polygons(part) for shape in shapes for part in polygons_of(shape)]
    outlines = (Outline.make_compound_path(*map(Outline, strokes_of([area]))) for area in areas)
    fill = PatchCollection(list(map(PathPatch, outlines)), facecolor=colour, alpha=0.3, linewidth=0)
    axes.add_collection(fill, autolim=False)
    _lines(axes, areas, color=colour, linewidth=1.0, zorder=4)
    _lines(
        axes, [s for s in shapes if not s.area], color=colour, linewidth=2.2, alpha=0.8, zorder=5
    )
    points = shapely.get_coordinates([shape for shape in shapes if not shape.length])
    axes.plot(*points.T, "o", color=colour, markersize=5, zorder=5)


def size_of(shape: shapely.Geometry | None) -> Text | None:
    """Give an area, or else a length."""
    if shape is None or not shape.length:
        return None
    if shape.area:
        return tr("{area} m²", area=grouped(shape.area, 0 if shape.area >= 10 else 1))
    return tr("{length} m", length=grouped(shape.length, 1))


def _labels(axes: Axes, features: Sequence[Feature], lang: Language) -> None:
    """Label the features, the largest first, where there is room."""
    per_mm = np.ptp(axes.get_xlim()) / _FRAME[2]
    boxes: list[shapely.Geometry] = []
    ranked = sorted(
        features,
        key=lambda f: (
            f.role not in schema.FIRE_LAYERS,
            -shapely.area(f.geometry),
            -shapely.length(f.geometry),
        ),
    )
    for feature in ranked[:_MOST_LABELS]:
        lines = [feature.name[:32], *(size(lang) for size in [size_of(feature.geometry)] if size)]
        half = per_mm * np.array([0.72 * max(map(len, lines)) + 0.4, 1.45 * len(lines)])
        for spot in _spots(feature, half[1]):
            box = shapely.box(*(spot - half), *(spot + half))
            if not shapely.intersects(box, boxes).any():
                boxes.append(box)
                axes.text(
                    spot[0],
                    spot[1],
                    "\n".join(lines),
                    size=6.5,
                    color=_COLOURS.get(feature.role, _OTHER_ROLE)
                    if not shapely.area(feature.geometry)
                    else INK,
                    ha="center",
                    va="center",
                    zorder=7,
                    clip_on=True,
                    path_effects=[withStroke(linewidth=2, foreground="white")],
                )
                break


def _spots(feature: Feature, half_height: float) -> np.ndarray:
    """Return the places that a feature's label can take, the best first."""
    shape = max(shapely.get_parts(feature.geometry), key=lambda part: (part.area, part.length))
    line = shape.exterior if feature.role is schema.BOUNDARY else shape
    if line.length and not line.area:
        along = line.interpolate([0.5, 0.25, 0.75, 0.1, 0.9], normalized=True)
        return np.asarray(shapely.get_coordinates(along) + np.array([0, 1.3 * half_height]))
    steps = (0, 2, -2) if shape.area else (2, -2)
    return np.asarray(
        shapely.get_coordinates(shape.point_on_surface()) + np.outer(steps, (0, half_height))
    )


def _legend(
    page: Page,
    extract: Extract,
    taken: Sequence[Feature],
    has_held: bool,
    title: str,
    lang: Language,
) -> None:
    left, width = 229.0, 63.0
    y = (
        page.write(left, 204, tr("Imported from {file}", file=title)(lang), width, 9, weight="bold")
        - 2
    )
    for role, count in Counter(feature.role for feature in taken).items():
        colour = _COLOURS.get(role, _OTHER_ROLE)
        is_filled = role is not schema.BOUNDARY and role.geometry_type != "MultiLineString"
        if is_filled:
            page.add(Rectangle((left, y - 3.6), 7, 3.2, facecolor=(colour, 0.3), edgecolor=colour))
        else:
            dashes = "--" if role is schema.BOUNDARY else "-"
            page.plot([left, left + 7], [y - 2] * 2, color=colour, linewidth=1.8, linestyle=dashes)
        y = page.write(left + 9, y, joined([role.title, f"({count})"])(lang), width - 9) - 1.5
    strokes = {
        _CHOSEN: tr("Lines of the chosen layers"),
        _UNCHOSEN: tr("Other layers, not imported"),
        **({_HELD: tr("Already in the site")} if has_held else {}),
    }
    for colour, label in strokes.items():
        page.plot([left, left + 7], [y - 2] * 2, color=colour, linewidth=0.8)
        y = page.write(left + 9, y, label(lang), width - 9) - 1.5
    frame = tr("Not placed: the plan's own coordinates, as --place takes them.")
    if extract.crs:
        frame = tr("Coordinates in {crs}.", crs=extract.crs.name)
    advice = tr("Check that each store is filled whole, and that no wall crosses an opening.")
    for text in (frame, *([extract.placement.summary] if extract.placement else []), advice):
        y = page.write(left, y - 2, text(lang), width, 7.5)
