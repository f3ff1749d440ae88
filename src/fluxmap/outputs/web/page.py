"""map.html: one folium page that holds all it needs, Leaflet included."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import folium
from branca.element import Element

from fluxmap.outputs import exhibits, legend
from fluxmap.outputs.background.ign import tile_address
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.templating import asset, render
from fluxmap.outputs.web.data import MapData
from fluxmap.text import tr
from fluxmap.version import FORMAT_VERSION, VERSION

_BACKGROUNDS = {tr("IGN plan"): "ign-plan", tr("Aerial photo"): "ign", tr("Cadastre"): "cadastre"}
_SCRIPTS = ("map_elements.js", "map_answers.js", "map.js")
_WORDS = {
    "scenario": tr("Scenario"),
    "previous": tr("Previous scenario"),
    "next": tr("Next scenario"),
    "exhibits": exhibits.TITLE,
    "close": tr("Close"),
    "legend": legend.THRESHOLDS,
    "backgrounds": tr("Backgrounds (need a network)"),
    "study": tr("Conclusions of the study"),
    "this_map": tr("On this map"),
    "ask": tr("What reaches a place?"),
    "how_to_ask": tr("Click the map. By keyboard, move it with the arrows, then press Enter."),
    "neighbour": tr("Or pick a neighbour…"),
    "forget": tr("Clear"),
    "frame": tr("Frame the zones"),
    "north": tr("North"),
    "zoom_in": tr("Zoom in"),
    "zoom_out": tr("Zoom out"),
}


class _Verbatim(Element):
    """Text that goes into the page as it is. folium would run any other element as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text


def _leaflet() -> str:
    script = re.sub(r"//# sourceMappingURL=.*", "", asset("leaflet/leaflet.js"))
    style = re.sub(r"url\([^)]*\)", "none", asset("leaflet/leaflet.css"))
    licence = asset("leaflet/LICENSE")
    return f"<!-- Leaflet: {licence} -->\n<style>{style}</style>\n<script>{script}</script>"


def _comparison(dossier: Dossier) -> Iterator[exhibits.Exhibit]:
    if comparison := dossier.comparison:
        sheets = (comparison.inputs_sheet(dossier.lang), comparison.summary(dossier.lang))
        yield from (exhibits.Exhibit(sheet, {}, "") for sheet in sheets if sheet.rows)


def write_web_map(dossier: Dossier, path: Path) -> None:
    lang, comparison = dossier.lang, dossier.comparison
    page = folium.Map(
        tiles=None,
        zoom_control=False,
        zoom_snap=0,
        track_resize=False,
        max_zoom=23,
        attribution_control=False,
        font_size="12px",
    )
    page.default_js, page.default_css, page.glyphicons_css = [], [], ""
    words = {key: text(lang) for key, text in _WORDS.items()} | {"title": dossier.title(lang)}
    data = json.dumps(
        MapData(dossier).as_json(), ensure_ascii=False, separators=(",", ":"), allow_nan=False
    )
    head = render(
        "map_head.html",
        words=words,
        site=dossier.site_name,
        version=VERSION,
        format_version=FORMAT_VERSION,
    )
    body = render(
        "map_body.html",
        words=words,
        site=dossier.site_name,
        date=dossier.date,
        exhibits=[*exhibits.exhibits(dossier.result, lang), *_comparison(dossier)],
        growth=comparison and (comparison.growth.tone, comparison.growth.text(lang)),
        since=comparison and tr("Since the calculation of {date}", date=comparison.day)(lang),
        imprint=dossier.imprint,
        backgrounds={title(lang): tile_address(name) for title, name in _BACKGROUNDS.items()},
        data=data.replace("<", "\\u003c"),  # so that no name can close the script
    )
    figure: Any = page.get_root()
    figure.header.add_child(_Verbatim(f"{head}\n{_leaflet()}\n<style>{asset('map.css')}</style>"))
    figure.html.add_child(_Verbatim(body))
    figure.html.add_child(_Verbatim(f"<script>{''.join(map(asset, _SCRIPTS))}</script>"))
    start = f'document.addEventListener("DOMContentLoaded", () => showStudy({page.get_name()}));'
    figure.script.add_child(_Verbatim(start))
    html = figure.render().replace("<html>", f'<html lang="{lang}">', 1)
    path.write_text(html, encoding="utf-8")
