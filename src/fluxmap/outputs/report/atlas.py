"""maps.pdf: one A4 landscape page per scenario and merged map, then the phenomena and the grid."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.patches import Rectangle

from fluxmap.outputs import legend
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.exhibits import exhibits
from fluxmap.outputs.fire_service import service_view
from fluxmap.outputs.labels import key_sheet
from fluxmap.outputs.paper_tables import (
    FONT_SIZE,
    LEFT,
    LINE,
    PADDING,
    TOP,
    WIDTH,
    PaperTable,
    height_of,
    paper_tables,
)
from fluxmap.outputs.report.figures.key import Entry, draw_entries
from fluxmap.outputs.report.figures.key import height_of as legend_height
from fluxmap.outputs.report.figures.page import (
    INK,
    LEADING,
    Page,
    drawing_style,
    text_width,
    wrapped,
)
from fluxmap.outputs.report.figures.plan import Plan
from fluxmap.outputs.sheets import Sheets
from fluxmap.outputs.views import KEYED_FRAME, SHEET_FRAME, View, scale_text
from fluxmap.study.parallel import Progress
from fluxmap.study.phenomena import PHENOMENA
from fluxmap.text import Text, some_names, tr
from fluxmap.version import FORMAT_VERSION, VERSION

_MARGIN, _TOP = 10.0, 200.0
_KEY_COLUMNS, _KEY_ROWS = 4, 6
_LEFT, _WIDTH = 207.0, 80.0
_SHRINKING = (1.0, 0.92, 0.84, 0.76, 0.68, 0.6, 0.5)  # of the words beside a map, until they fit


def write_atlas(dossier: Dossier, path: Path, progress: Progress) -> None:
    metadata = {
        "Title": f"{dossier.title(dossier.lang)} – {dossier.site_name}",
        "Creator": f"fluxmap {VERSION}, format {FORMAT_VERSION}",
    }
    tables = (t for each in exhibits(dossier.result, dossier.lang) for t in paper_tables(each))
    views = [*dossier.filed_views, *filter(None, [service_view(dossier)])]
    pages = [
        *(partial(_map_page, dossier, view) for view in views),
        *(partial(_table_page, dossier, table) for table in tables),
    ]
    with drawing_style(), PdfPages(path, metadata=metadata) as pdf:
        for number, page in enumerate(pages, start=1):
            place = tr("{date} · sheet {number} of {count}")
            place = place.format(date=dossier.date, number=number, count=len(pages))
            pdf.savefig(page(place).figure, dpi=150)
            progress(tr("Drawing maps.pdf"), number, len(pages))


def _table_page(dossier: Dossier, table: PaperTable, place: Text) -> Page:
    page, y = Page(297, 210), 210 - TOP
    page.write(LEFT, 201, table.title, WIDTH, 12, weight="bold")
    for row in table.rows:
        x, height = LEFT, height_of(row)
        for (lines, fill, is_number), width in zip(row, table.widths, strict=True):
            page.add(Rectangle((x, y - height), width, height, fc=f"#{fill}", ec="#9aa0a6", lw=0.4))
            start, side = (x + width - PADDING, "right") if is_number else (x + PADDING, "left")
            for rank, line in enumerate(lines, start=1):
                page.text(start, y - rank * LINE - 0.3, line, size=FONT_SIZE, color=INK, ha=side)
            x += width
        y -= height
    page.write(LEFT, y - 2, table.footnote, WIDTH, 7)
    footer = [dossier.site_name, place(dossier.lang), dossier.imprint]
    page.write(LEFT, _MARGIN + 3, " · ".join(footer), WIDTH, 7)
    return page


def _map_page(dossier: Dossier, view: View, place: Text) -> Page:
    lang, page = dossier.lang, Page(297, 210)
    width, height = KEYED_FRAME if dossier.labels else SHEET_FRAME
    plan = Plan(page, (14, _TOP - height, width, height), dossier, view, _KEY_COLUMNS * _KEY_ROWS)
    key = key_sheet(dossier.result, dossier.labels, plan.lettering.key, lang)
    for index, (label, name, *_) in enumerate(key.rows):
        column, row = divmod(index, _KEY_ROWS)
        x, y = 14 + column * width / _KEY_COLUMNS, _TOP - height - 7 - 2.8 * row
        page.text(x, y, label, size=5.5, weight="bold")
        indent = text_width(label, 5.5, is_bold=True) + 1.5
        room = width / _KEY_COLUMNS - indent - 3
        first, *rest = wrapped(name.removesuffix(f" ({label})"), room, 5.5)
        page.text(x + indent, y, first + "…" * bool(rest), size=5.5)
    scale = tr("Scale {scale} on A4 · grid north", scale=scale_text(plan.scale, lang))
    block = [_Words(dossier.site_name, 8.5, is_bold=True), _Words(scale(lang), 8)]
    block += [_Words(place(lang), 8), _Words(dossier.imprint, 6.5)]
    top = _MARGIN + _height(block, _WIDTH - 4, 1.0) + 2.5
    page.add(Rectangle((_LEFT, _MARGIN), _WIDTH, top - _MARGIN, fc="white", ec=INK, lw=0.6))
    _write(page, block, _LEFT + 2, top - 0.5, _WIDTH - 4, 1.0)
    plan.draw_scale_bar(_LEFT + 1, top + 2)
    _side_column(page, dossier, view, plan.entries(has_meanings=True), top + 8)
    return page


class _Words(NamedTuple):
    text: str
    size: float
    gap: float = 0.6  # mm above it
    is_bold: bool = False
    value: str = ""  # at the right of its first line


def _height(paragraphs: Sequence[_Words], width: float, shrink: float) -> float:
    return sum(
        gap + shrink * size * LEADING * len(wrapped(text, width, shrink * size, is_bold=is_bold))
        for text, size, gap, is_bold, _ in paragraphs
    )


def _write(
    page: Page, paragraphs: Sequence[_Words], x: float, y: float, width: float, shrink: float
) -> float:
    for text, size, gap, is_bold, value in paragraphs:
        page.write(x + width, y - gap, value, width, shrink * size, ha="right")
        y = page.write(
            x, y - gap, text, width, shrink * size, weight="bold" if is_bold else "normal"
        )
    return y


def _side_column(
    page: Page, dossier: Dossier, view: View, entries: Sequence[Entry], bottom: float
) -> None:
    """Write the titles, the legend, the verdict and the distances, as large as they fit."""
    lang, result = dossier.lang, dossier.result
    titles = [_Words(view.effect.title(lang), 12, is_bold=True), _Words(view.title(lang), 10, 1)]
    titles.append(_Words(legend.THRESHOLDS(lang), 7, 3))
    under = [_Words(line.text(lang), 7, 1.2, is_bold=line.tone == "bad") for line in view.verdict]
    if view.scenario:
        sheet = Sheets(result, lang).distances(view.scenario)
        under.append(_Words(sheet.title, 6.5, 2.5))
        under += (_Words(row[0], 7.2, 0.4, value=row[1]) for row in [sheet.header, *sheet.rows])
    elif view.shown:
        names = some_names([each.label for each in view.shown], 6, PHENOMENA.title)
        text = result.names.in_document(tr("Phenomena: {names}.", names=names))
        under.append(_Words(text(lang), 7, 2))

    def fits(shrink: float) -> bool:
        words = _height([*titles, *under], _WIDTH, shrink)
        return words + legend_height(entries, _WIDTH, 8 * shrink) + 1.5 < _TOP + 1 - bottom

    shrink = next(filter(fits, _SHRINKING), _SHRINKING[-1])
    y = _write(page, titles, _LEFT, _TOP + 1, _WIDTH, shrink)
    y = draw_entries(page, entries, _LEFT, y - 1.5, _WIDTH, 8 * shrink)
    _write(page, under, _LEFT, y, _WIDTH, shrink)
