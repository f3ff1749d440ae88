"""maps.pdf: one A4 landscape page per scenario and merged map, then the phenomena and the grid."""

import textwrap
from functools import partial
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.patches import Rectangle

from fluxmap.outputs import legend
from fluxmap.outputs.exhibits import exhibits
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
from fluxmap.outputs.report.figures.page import INK, Page, drawing_style
from fluxmap.outputs.report.figures.plan import Plan
from fluxmap.outputs.sheets import Sheets
from fluxmap.outputs.views import KEYED_FRAME, SHEET_FRAME, Dossier, View, scale_text
from fluxmap.study.parallel import Progress
from fluxmap.text import Text, some_names, tr
from fluxmap.version import FORMAT_VERSION, VERSION

_MARGIN, _TOP = 10.0, 200.0
_KEY_COLUMNS, _KEY_ROWS = 4, 6
_LEFT, _WIDTH = 207.0, 80.0
_BLOCK_HEIGHT = 25.0


def write_atlas(dossier: Dossier, path: Path, progress: Progress) -> None:
    metadata = {
        "Title": f"{dossier.title(dossier.lang)} – {dossier.site_name}",
        "Creator": f"fluxmap {VERSION}, format {FORMAT_VERSION}",
    }
    tables = (t for each in exhibits(dossier.result, dossier.lang) for t in paper_tables(each))
    pages = [
        *(partial(_map_page, dossier, view) for view in dossier.filed_views),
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
    key = key_sheet(dossier.result, dossier.labels, plan.key, lang)
    for index, (label, name, *_) in enumerate(key.rows):
        column, row = divmod(index, _KEY_ROWS)
        x, y = 14 + column * width / _KEY_COLUMNS, _TOP - height - 7 - 2.8 * row
        page.text(x, y, label, size=5.5, weight="bold")
        page.text(
            x + 6,
            y,
            textwrap.shorten(name.removesuffix(f" ({label})"), 42, placeholder="…"),
            size=5.5,
        )
    y = page.write(_LEFT, 201, view.effect.title(lang), _WIDTH, 12, weight="bold")
    y = page.write(_LEFT, y - 1, view.title(lang), _WIDTH, 10, most_lines=4)
    y = page.write(_LEFT, y - 3, legend.THRESHOLDS(lang), _WIDTH, 7)
    y = plan.draw_legend(_LEFT, y - 1.5, _WIDTH, 8, meanings=True)
    for conclusion in view.conclusions:
        y = page.write(_LEFT, y - 1, conclusion(lang), _WIDTH, 7, weight="bold")
    if view.scenario:
        sheet = Sheets(dossier.result, lang).distances(view.scenario)
        if y - 12 - 3.6 * len(sheet.rows) > _MARGIN + _BLOCK_HEIGHT + 4:
            y = page.write(_LEFT, y - 2, sheet.title, _WIDTH, 6.5)
            for threshold, distance, *_ in [sheet.header, *sheet.rows]:
                page.write(_LEFT + 55, y - 0.4, distance, 30, 7.2, ha="right")
                y = page.write(_LEFT, y - 0.4, threshold, 40, 7.2)
    else:
        names = some_names([dossier.result.labels[name] for name in view.shown], 12)
        page.write(_LEFT, y - 2, tr("Phenomena: {names}.", names=names)(lang), _WIDTH, 7)
    top = _MARGIN + _BLOCK_HEIGHT
    plan.draw_scale_bar(_LEFT + 1, top + 2)
    page.add(Rectangle((_LEFT, _MARGIN), _WIDTH, _BLOCK_HEIGHT, fc="white", ec=INK, lw=0.6))
    scale = tr("Scale {scale} on A4 · grid north")
    y = page.write(
        _LEFT + 2, top - 1.5, dossier.site_name, _WIDTH - 4, 8.5, most_lines=2, weight="bold"
    )
    for text, size in (
        (scale.format(scale=scale_text(plan.scale, lang))(lang), 8),
        (place(lang), 8),
        (dossier.imprint, 6.5),
    ):
        y = page.write(_LEFT + 2, y - 0.6, text, _WIDTH - 4, size)
    return page
