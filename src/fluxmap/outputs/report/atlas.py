"""maps.pdf: one A4 landscape page per scenario and merged map."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.patches import Rectangle

from fluxmap.outputs import legend
from fluxmap.outputs.report.drawing import INK, STYLE, Page, Plan, scale_text
from fluxmap.outputs.sheets import Sheets
from fluxmap.outputs.views import Dossier, View
from fluxmap.study.parallel import Progress
from fluxmap.text import tr
from fluxmap.version import FORMAT_VERSION, VERSION

_FRAME = (10.0, 10.0, 192.0, 190.0)
_LEFT, _WIDTH = 207.0, 80.0
_BLOCK_HEIGHT = 25.0


@contextmanager
def drawing_style() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def write_atlas(dossier: Dossier, path: Path, progress: Progress) -> None:
    metadata = {
        "Title": f"{legend.TITLE(dossier.lang)} – {dossier.site_name}",
        "Creator": f"fluxmap {VERSION}, format {FORMAT_VERSION}",
    }
    with drawing_style(), PdfPages(path, metadata=metadata) as pdf:
        for number, view in enumerate(dossier.views, start=1):
            pdf.savefig(_page(dossier, view, number).figure)
            progress(tr("Drawing maps.pdf"), number, len(dossier.views))


def _page(dossier: Dossier, view: View, number: int) -> Page:
    lang, page = dossier.lang, Page(297, 210)
    plan = Plan(page, _FRAME, dossier, view)
    y = page.write(_LEFT, 201, legend.TITLE(lang), _WIDTH, 12, weight="bold")
    y = page.write(_LEFT, y - 1, view.title(lang), _WIDTH, 10)
    y = page.write(_LEFT, y - 3, legend.THRESHOLDS(lang), _WIDTH, 7, style="italic")
    y = plan.draw_legend(_LEFT, y - 1.5, _WIDTH, 8, meanings=True)
    for conclusion in view.conclusions:
        y = page.write(_LEFT, y - 1, conclusion(lang), _WIDTH, 7, weight="bold")
    if view.scenario:
        sheet = Sheets(dossier.result, lang).distances(view.scenario)
        if y - 12 - 3.6 * len(sheet.rows) > _FRAME[1] + _BLOCK_HEIGHT:
            y = page.write(_LEFT, y - 2, sheet.title, _WIDTH, 6.5, style="italic")
            for threshold, distance, *_ in [sheet.header, *sheet.rows]:
                page.write(_LEFT + 55, y - 0.4, distance, 30, 7.2, ha="right")
                y = page.write(_LEFT, y - 0.4, threshold, 40, 7.2)
    top = _FRAME[1] + _BLOCK_HEIGHT
    page.paper.add_patch(
        Rectangle((_LEFT, _FRAME[1]), _WIDTH, _BLOCK_HEIGHT, fc="white", ec=INK, lw=0.6)
    )
    scale = tr("Scale {scale} on A4 · grid north")
    sheet_number = tr("{date} · sheet {number} of {count}")
    y = page.write(_LEFT + 2, top - 1.5, dossier.site_name, _WIDTH - 4, 8.5, weight="bold")
    for text, size in (
        (scale.format(scale=scale_text(plan.scale, lang))(lang), 8),
        (sheet_number.format(date=dossier.date, number=number, count=len(dossier.views))(lang), 8),
        (dossier.imprint, 6.5),
    ):
        y = page.write(_LEFT + 2, y - 0.6, text, _WIDTH - 4, size)
    return page
