"""The options, as the plugin's form shows them."""

import re
from typing import Any, Literal, NamedTuple

from fluxmap.regulation.rubriques import REGIMES, RUBRIQUES
from fluxmap.site.options import Options
from fluxmap.text import Language, Text, as_text, joined, tr

_DEFAULTS = Options()


class _Entry(NamedTuple):
    key: str
    label: Text
    kind: Literal["text", "flag", "choice", "paths"] = "text"
    usual: Text | None = None  # what it is when left empty, if that is not a number
    choices: tuple[tuple[str, Text], ...] = ()


_GROUPS = {
    tr("Study"): (
        _Entry("title", tr("Name of the site"), usual=tr("the file's name")),
        _Entry("thresholds", tr("Zones (kW/m²)"), usual=joined(_DEFAULTS.thresholds, " ; ")),
        _Entry("target_height", tr("Height of the receiver (m)")),
        _Entry("screen_buildings", tr("Sound buildings are screens"), "flag"),
        _Entry("spread", tr("Fires spread from cell to cell"), "flag"),
        _Entry("dem", tr("Terrain model"), "paths", tr("flat ground")),
        _Entry(
            "lang",
            tr("Language of the documents"),
            "choice",
            choices=(("fr", as_text("Français")), ("en", as_text("English"))),
        ),
    ),
    tr("Rules"): (
        _Entry(
            "rubrique",
            tr("ICPE rubrique"),
            "choice",
            choices=(("", tr("none")), *((key, as_text(key)) for key in RUBRIQUES)),
        ),
        _Entry("regime", tr("Regime"), "choice", choices=(("", tr("none")), *REGIMES.items())),
        _Entry("rates", tr("Rates for counting persons"), usual=tr("dwelling=2.5; road=0.4…")),
        _Entry("mmr_cells", tr("Cells of the MMR grid"), usual=tr("the customary ones")),
    ),
    tr("Documents"): (
        _Entry("background", tr("Background image"), "paths", tr("none")),
        _Entry("background_credit", tr("Credit of that image"), usual=tr("the file's name")),
        _Entry("template", tr("Word template"), "paths", tr("none")),
    ),
    tr("Weather"): (
        _Entry("temperature", tr("Air temperature (°C)")),
        _Entry("humidity", tr("Relative humidity (%)")),
        _Entry("wind_speed", tr("Wind on liquid fires (m/s)")),
        _Entry("wind_from", tr("Wind from (degrees)"), usual=tr("the worst")),
    ),
    tr("Calculation"): (
        _Entry(
            "flame_sizing",
            tr("Flames are sized"),
            "choice",
            choices=(("common", tr("on the whole fire")), ("as-drawn", tr("on each polygon"))),
        ),
        _Entry("flame_cap", tr("Flame cap (building heights)")),
        _Entry(
            "receiver",
            tr("The receiver faces"),
            "choice",
            choices=(
                ("max", tr("the highest flux")),
                ("vertical", tr("sideways")),
                ("horizontal", tr("upwards")),
            ),
        ),
        _Entry("spread_speed", tr("Speed of spread (m/min)"), usual=tr("at once")),
        _Entry("resolution", tr("Cell size (m)"), usual=tr("1, finer for a small fire")),
        _Entry("scenario", tr("Only these scenarios"), usual=tr("every one")),
    ),
    tr("Plans"): (
        _Entry("fuel", tr("Fuel of the polygons that name none")),
        _Entry("where", tr("Only for these (SQL)")),
        _Entry("crs", tr("CRS of the files that state none")),
        _Entry(
            "drawing_unit",
            tr("Unit of a DXF drawing"),
            "choice",
            choices=(("", tr("its own")), *((u, as_text(u)) for u in ("m", "cm", "mm"))),
        ),
    ),
}


def option_form(lang: Language) -> list[dict[str, Any]]:
    """Return the groups of options. A choice's first value is its default."""
    return [
        {"title": title(lang), "entries": [_described(entry, lang) for entry in entries]}
        for title, entries in _GROUPS.items()
    ]


def _described(entry: _Entry, lang: Language) -> dict[str, Any]:
    default = getattr(_DEFAULTS, entry.key)
    usual = entry.usual or as_text(default if isinstance(default, float) else "")
    return {
        "key": entry.key,
        "label": entry.label(lang),
        "kind": entry.kind,
        "usual": usual(lang),
        "choices": [(value, label(lang)) for value, label in entry.choices],
    }


def in_form_words(text: str, lang: Language) -> str:
    """Name an option as the form does, for someone who never sees the command's flags."""
    labels = {entry.key: entry.label(lang) for entries in _GROUPS.values() for entry in entries}

    def named(flag: re.Match[str]) -> str:
        if (label := labels.get(flag[1].replace("-", "_"))) is None:
            return flag[0]
        option = tr("the option '{name}'", name=label.split(" (")[0])(lang)
        return option if flag.start() else option[0].upper() + option[1:]

    return re.sub(r"(?<![\w-])--([a-z-]+)", named, text)
