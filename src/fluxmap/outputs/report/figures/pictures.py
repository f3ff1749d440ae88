"""The note's pictures: a map, and the flux against distance."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future

from shapely import LineString, Point

from fluxmap.outputs import legend
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.report.figures.key import draw_entries, height_of, in_columns
from fluxmap.outputs.report.figures.page import INK, Page, drawing_style, packed
from fluxmap.outputs.report.figures.plan import Plan
from fluxmap.outputs.views import HALF_FRAME, NOTE_FRAME, WIDE_FRAME, View, scale_text
from fluxmap.scenarios.sources.source import Source
from fluxmap.text import Language, number, tr
from fluxmap.zones.profiles import Profile

WIDTH = 170.0  # mm, that of the note's text

_DPI = 170
_UNDER_MAPS = 50.0  # mm for the legend of a wide picture: what it leaves is cut off


def _packed_map(page: Page, dossier: Dossier, blank: float = 0.0) -> Future[bytes]:
    return packed(page.figure, _DPI, "jpeg" if dossier.backdrop else "png", blank)


def _draw_scale(page: Page, plan: Plan, x: float, y: float, lang: Language, is_true: bool) -> None:
    scale = tr("Scale {scale}", scale=scale_text(plan.scale, lang))
    page.write(x, y + 9.3, scale(lang) if is_true else "", 46, 6.4)
    plan.draw_scale_bar(x + 1, y)


def map_picture(
    dossier: Dossier,
    view: View,
    profile: Profile | None,
    cuts: Mapping[str, LineString],
    points: Sequence[Point] = (),
    *,
    is_to_scale: bool,
) -> Future[bytes]:
    """Draw a map beside its legend."""
    with drawing_style():
        page = Page(WIDTH, 96)
        plan = Plan(page, (4, 3.7, *NOTE_FRAME), dossier, view)
        for name, cut in cuts.items():
            plan.trace(cut, name)
        plan.add([profile.line] if profile else [], legend.CURVE)
        plan.add(points, legend.POINT)
        entries = plan.entries(has_meanings=False)
        size = next((s for s in (6.4, 5.6) if height_of(entries, 46, s) < 82), 4.8)
        draw_entries(page, entries, 124, 96, 46, size)
        _draw_scale(page, plan, 124, 3.7, dossier.lang, is_to_scale)
        return _packed_map(page, dossier)


def wide_picture(
    dossier: Dossier, views: Sequence[View], titles: Sequence[str] = (), *, is_to_scale: bool
) -> Future[bytes]:
    """Draw one map across the page, or two side by side, over one legend."""
    frame = WIDE_FRAME if len(views) == 1 else HALF_FRAME
    with drawing_style():
        page = Page(WIDTH, _UNDER_MAPS + frame[1] + (5 if titles else 0.5))
        lefts = [4 + at * (frame[0] + 5) for at in range(len(views))]
        plans = [
            Plan(page, (left, _UNDER_MAPS, *frame), dossier, view)
            for left, view in zip(lefts, views, strict=True)
        ]
        for left, title in zip(lefts, titles, strict=False):
            page.text(left, _UNDER_MAPS + frame[1] + 1.5, title, weight="bold")
        every = dict.fromkeys(e for plan in plans[::-1] for e in plan.entries(has_meanings=False))
        entries = sorted(every, key=lambda entry: not entry.is_zone)
        feet = [
            draw_entries(page, column, 4 + 42 * at, _UNDER_MAPS - 5, 39, 6.4)
            for at, column in enumerate(in_columns(entries, 3, 39, 6.4))
        ]
        _draw_scale(page, plans[0], 130, _UNDER_MAPS - 14.5, dossier.lang, is_to_scale)
        return _packed_map(page, dossier, max(0.0, min(*feet, _UNDER_MAPS - 15.5)))


def curve_picture(dossier: Dossier, view: View, profile: Profile, source: Source) -> Future[bytes]:
    lang, measure = dossier.lang, source.measure
    with drawing_style():
        page = Page(WIDTH, 50)
        axes = page.axes((15, 10, 134, 39))
        top = 1.1 * max(profile.values.max(), source.drawn[0])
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
        axes.set_ylabel(f"{measure.name(lang)} ({measure.symbol})")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: number(value, lang))
        axes.tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)
        return packed(page.figure, _DPI)
