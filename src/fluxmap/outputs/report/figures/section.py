"""Draw a vertical section."""

from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke

from fluxmap.outputs import legend
from fluxmap.outputs.legend import Level, Symbol
from fluxmap.outputs.report.figures.page import INK, packed, stroke_of
from fluxmap.site.readable import needs_tag
from fluxmap.text import Language, as_text, joined, tr
from fluxmap.zones.sections import Block, Kind, Section

_FLAME = legend.FIRE._replace(label=tr("Flame"))
_SYMBOLS: dict[Kind, Symbol] = {
    "flame": _FLAME,
    "building": legend.BUILDING._replace(fill=None, stroke="#464b51", width=0.3),
    "screen": legend.SCREEN,
    "wall": legend.WALL,
    "fallen_wall": legend.FALLEN_WALL,
    "target": legend.TARGET._replace(fill=None),
    "boundary": legend.BOUNDARY,
    "point": legend.POINT,
}
_POINT: dict[str, Any] = {"marker": "X", "ms": 9, "mfc": INK, "mec": "white", "ls": ""}
_NARROW = 0.1  # m
_SIZE, _SIZE_IN_NOTE = (10.0, 4.4), (8.6, 3.2)  # inches


def section_picture(
    section: Section, lang: Language, labels: Mapping[str, str], *, is_captioned: bool = False
) -> Future[bytes]:
    """Draw a section as a PNG. One that `is_captioned` is sized for the note, and has no title."""
    figure = Figure(_SIZE_IN_NOTE if is_captioned else _SIZE, layout="constrained")
    FigureCanvasAgg(figure)  # to measure the labels
    axes, scenario = figure.subplots(), section.scenario
    thresholds = scenario.source.drawn
    levels = [Level(threshold, scenario.source.measure) for threshold in thresholds]
    z = section.ground + section.heights[:, None]
    grid = (np.broadcast_to(section.distances, z.shape), z, section.values)
    axes.contourf(
        *grid,
        [*np.nextafter(thresholds, 0), 1e12],
        colors=[level.fill for level in levels],
        alpha=0.85,
    )
    bottom, top = z.min() - 0.05 * np.ptp(z), z[-1].min()
    axes.fill_between(section.distances, bottom, section.ground, color="#c9bfae", linewidth=0)
    axes.set(xlim=(0, section.distances[-1]), ylim=(bottom, top))
    labelled: set[str] = set()
    for block in sorted(section.blocks, key=lambda block: -block.top):
        _draw(axes, block, top)
        is_readable = block.name in labels or not needs_tag(block.name)
        if block.name and block.name not in labelled and is_readable:
            _label(axes, block._replace(name=labels.get(block.name, block.name)), lang)
            labelled.add(block.name)
    axes.set_xlabel(tr("Distance along the line (m)")(lang))
    is_flat = not section.ground.any()
    axes.set_ylabel((tr("Height (m)") if is_flat else tr("Altitude (m)"))(lang))
    aside = tr("(fireballs aside)") if len(scenario.source.measures) > 1 else None
    title = joined([None if is_captioned else scenario.title, aside])
    axes.set_title(title(lang), loc="left", parse_math=False)
    kinds = [kind for kind in _SYMBOLS if any(block.kind == kind for block in section.blocks)]
    keys = [Patch(facecolor=level.fill, label=level.heading(lang)) for level in levels]
    figure.legend(
        handles=[*keys, *(_key(_SYMBOLS[kind], lang) for kind in kinds)],
        loc="outside lower center",
        ncols=5,
        frameon=False,
        fontsize=8 if is_captioned else 9,
    )
    return packed(figure, 130)


def _draw(axes: Axes, block: Block, ceiling: float) -> None:
    symbol = _SYMBOLS[block.kind]
    if block.kind == "point":
        axes.plot(block.start, block.top, zorder=21, **_POINT)
        return
    top = ceiling if block.kind == "boundary" else block.top
    size = (block.end - block.start, top - block.bottom)
    order = 3 + list(_SYMBOLS).index(block.kind)
    style: dict[str, Any] = {**stroke_of(symbol), "zorder": order}
    if size[0] > _NARROW:
        colours: dict[str, Any] = {"facecolor": symbol.fill or "none", "edgecolor": symbol.stroke}
        axes.add_patch(Rectangle((block.start, block.bottom), size[0], size[1], **colours, **style))
    else:
        style |= {"marker": "o" if block.kind == "target" else "", "solid_capstyle": "butt"}
        axes.plot([block.start] * 2, [block.bottom, top], color=symbol.stroke, **style)
    for foot, shift in ((block.start, -block.lean), (block.end, block.lean)) if block.lean else ():
        x, z = [foot, foot + shift, foot], [block.bottom, block.top, block.top]
        axes.plot(x, z, color=_FLAME.fill, linewidth=0.8, linestyle=":", zorder=order)


def _label(axes: Axes, block: Block, lang: Language) -> None:
    height = as_text(round(block.top - block.bottom, 1))(lang)
    is_flame, is_narrow = block.kind == "flame", block.end - block.start <= _NARROW
    text = f"{block.name} ({height} m)" if block.top > block.bottom else block.name
    place = (block.start + block.end) / 2 / axes.get_xlim()[1]
    side: Any = "center" if is_narrow or 0.08 < place < 0.92 else "left" if place < 0.5 else "right"
    label = axes.annotate(
        text,
        (
            {"left": block.start, "right": block.end}.get(side, (block.start + block.end) / 2),
            block.top,
        ),
        (0, -4 if is_flame else 5),
        textcoords="offset points",
        ha=side,
        va="top" if is_flame else "bottom",
        rotation=90 if is_narrow else 0,
        fontsize=8.5,
        color="white" if is_flame else INK,
        path_effects=[withStroke(linewidth=2, foreground=_FLAME.fill if is_flame else "white")],
        parse_math=False,
        zorder=20,
    )
    label.set_in_layout(False)
    box = label.get_window_extent()
    if any(other is not label and other.get_window_extent().overlaps(box) for other in axes.texts):
        label.remove()


def _key(symbol: Symbol, lang: Language) -> Patch | Line2D:
    label = symbol.label(lang)
    if symbol is legend.POINT:
        return Line2D([], [], label=label, **_POINT)
    if symbol.fill:
        return Patch(facecolor=symbol.fill, edgecolor=symbol.stroke, label=label)
    return Line2D([], [], color=symbol.stroke, label=label, **stroke_of(symbol))
