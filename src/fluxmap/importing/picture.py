"""Draw the plan in grey, and over it what an import took from it."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from shapely.plotting import patch_from_polygon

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
_LABEL_STYLE: dict[str, Any] = {
    "textcoords": "offset points",
    "size": 6.5,
    "ha": "center",
    "va": "center",
    "zorder": 7,
    "clip_on": True,
    "path_effects": [withStroke(linewidth=2, foreground="white")],
}


def draw(extract: Extract, outcomes: Sequence[Outcome], title: str, lang: Language) -> bytes:
    """Return a PNG."""
    held, shown = extract.held, [o for o in outcomes if o.feature.geometry]
    taken = [outcome.feature for outcome in shown if outcome.feature is not outcome.held]
    with drawing_style():
        page = Page(297, 210)
        axes = page.axes(_FRAME)
        framed = [outcome.feature for outcome in shown] or [f for f in held if f.geometry]
        _frame(axes, [feature.geometry for feature in framed], extract.axis_unit, lang)
        for role in dict.fromkeys(feature.role for feature in taken):
            _role(axes, role, [feature.geometry for feature in taken if feature.role is role], lang)
        _plan(axes, extract, lang)
        for number, (x, y) in enumerate(extract.placement.on_map if extract.placement else (), 1):
            axes.plot(x, y, "+", color=INK, markersize=11, zorder=6)
            axes.annotate(f"P{number}", (x, y), (4, 4), textcoords="offset points", weight="bold")
        _labels(axes, taken, lang)
        _legend(page, extract, title, lang)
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


def _plan(axes: Axes, extract: Extract, lang: Language) -> None:
    """Draw what the files and the site hold, under what was taken."""
    chosen = [shape for shape, is_chosen in extract.lines if is_chosen]
    others = [shape for shape, is_chosen in extract.lines if not is_chosen]
    held = [feature.geometry for feature in extract.held]
    _lines(
        axes, chosen, color=_CHOSEN, lw=0.5, zorder=3, label=tr("Lines of the chosen layers")(lang)
    )
    _lines(axes, others, color=_UNCHOSEN, lw=0.35, label=tr("Other layers, not imported")(lang))
    _lines(axes, held, color=_HELD, lw=0.7, label=tr("Already in the site")(lang))


def _role(axes: Axes, role: Layer, shapes: Sequence[shapely.Geometry], lang: Language) -> None:
    colour, label = _COLOURS.get(role, _OTHER_ROLE), f"{role.title(lang)} ({len(shapes)})"
    if role is schema.BOUNDARY:
        _lines(axes, shapes, color=colour, linewidth=1.5, linestyle="--", zorder=4, label=label)
        return
    axes.plot([], color=colour, linewidth=2.2, label=label)
    patches = [patch_from_polygon(area.normalize()) for s in shapes for area in polygons_of(s)]
    fill = PatchCollection(patches, facecolor=(colour, 0.3), edgecolor=colour, zorder=4)
    axes.add_collection(fill, autolim=False)
    _lines(axes, [s for s in shapes if not s.area], color=colour, lw=2.2, alpha=0.8, zorder=5)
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
    """Label the features where there is room: what may burn, and then the largest, first."""
    boxes: list[Bbox] = []
    by_size = sorted(
        features, key=lambda f: (-shapely.area(f.geometry), -shapely.length(f.geometry))
    )
    for feature in sorted(by_size, key=lambda f: f.role not in schema.FIRE_LAYERS)[:_MOST_LABELS]:
        shape = max(shapely.get_parts(feature.geometry), key=lambda part: (part.area, part.length))
        shape = shape.exterior if feature.role is schema.BOUNDARY else shape
        is_line = shape.length and not shape.area
        spot = shape.interpolate(0.5, normalized=True) if is_line else shape.point_on_surface()
        text = joined([feature.name[:32], size_of(feature.geometry)], "\n")(lang)
        colour = INK if shape.area else _COLOURS.get(feature.role, _OTHER_ROLE)
        for rise in (0, 18, -18) if shape.area else (11, -11):  # in points
            label = axes.annotate(text, spot.coords[0], (0, rise), color=colour, **_LABEL_STYLE)
            if not label.get_window_extent().count_overlaps(boxes):
                boxes.append(label.get_window_extent())
                break
            label.remove()


def _legend(page: Page, extract: Extract, title: str, lang: Language) -> None:
    left, width = 229.0, 63.0
    page.write(left, 204, tr("Imported from {file}", file=title)(lang), width, 9, weight="bold")
    page.figure.legend(loc="upper left", bbox_to_anchor=(0.765, 0.91), fontsize=8, frameon=False)
    frame = tr("Not placed: the plan's own coordinates, as --place takes them.")
    if extract.crs:
        frame = tr("Coordinates in {crs}.", crs=extract.crs.name)
    advice = tr("Check that each store is filled whole, and that no wall crosses an opening.")
    y = 90.0
    for text in (frame, *([extract.placement.summary] if extract.placement else []), advice):
        y = page.write(left, y - 2, text(lang), width, 7.5)
