"""The note's pictures: a map, and the flux against distance."""

from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any

from shapely import LineString

from fluxmap.outputs.report.figures.page import INK, Page, drawing_style, packed
from fluxmap.outputs.report.figures.plan import Plan
from fluxmap.outputs.views import NOTE_FRAME, Dossier, View, scale_text
from fluxmap.scenarios.sources.source import Source
from fluxmap.text import number, tr
from fluxmap.zones.profiles import Profile

WIDTH = 170.0  # mm, that of the note's text

_DPI = 170


def map_picture(
    dossier: Dossier,
    view: View,
    profile: Profile | None,
    cuts: Mapping[str, LineString],
    *,
    is_to_scale: bool,
) -> Future[bytes]:
    with drawing_style():
        page = Page(WIDTH, 96)
        plan = Plan(page, (4, 3.7, *NOTE_FRAME), dossier, view)
        for name, cut in cuts.items():
            plan.trace(cut, name)
        y = plan.draw_legend(124, 96, 46, 6.4, meanings=False)
        if profile:
            line: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": ":"}
            plan.axes.plot(*profile.line.xy, zorder=7, **line)
            page.plot([124, 130], [y - 1.8] * 2, **line)
            page.write(132, y, tr("Line of the curve")(dossier.lang), 38, 6.3)
        scale = tr("Scale {scale}", scale=scale_text(plan.scale, dossier.lang))
        page.write(124, 13, scale(dossier.lang) if is_to_scale else "", 46, 6.4)
        plan.draw_scale_bar(125, 3.7)
        return packed(page.figure, _DPI, "jpeg" if dossier.backdrop else "png")


def curve_picture(dossier: Dossier, view: View, profile: Profile, source: Source) -> Future[bytes]:
    lang, measure = dossier.lang, source.measure
    with drawing_style():
        page = Page(WIDTH, 50)
        axes = page.axes((15, 10, 134, 39))
        top = 1.1 * max(profile.values.max(), min(level.threshold for level in view.zones))
        labelled = -top
        for level in view.zones:
            if level.threshold < top:
                axes.axhline(level.threshold, color=level.fill, linewidth=1.3)
            if labelled + 0.052 * top < level.threshold < top:
                labelled = level.threshold
                place = axes.get_yaxis_transform()
                axes.text(1.01, labelled, level.tag(lang), size=6, va="center", transform=place)
        axes.plot(profile.distances, profile.values, color=INK, linewidth=1.3)
        origin = tr("Distance {origin} (m)", origin=source.measured_from)
        axes.set(xlim=(0, profile.distances[-1]), ylim=(0, top), xlabel=origin(lang))
        axes.set_ylabel(f"{measure.name(lang)} ({measure.unit})")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: number(value, lang))
        axes.tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)
        return packed(page.figure, _DPI)
