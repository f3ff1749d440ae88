"""The plugin's words, from the engine's own catalogue."""

from __future__ import annotations

import gettext
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent

_language = "en"


def use_locale(locale: str) -> None:
    global _language
    _language = "fr" if locale.lower().startswith("fr") else "en"


def language() -> str:
    return _language


@cache
def _catalogue(lang: str) -> gettext.NullTranslations:
    # In a source checkout, the catalogue is beside the plugin rather than in it.
    bundled = FOLDER / "locale"
    folder = bundled if bundled.is_dir() else FOLDER.parent / "fluxmap" / "locale"
    return gettext.translation("fluxmap", folder, [lang], fallback=True)


def tr(english: str, /, **values: object) -> str:
    return _catalogue(_language).gettext(english).format(**values)


def decimal(value: float, form: str) -> str:
    written = format(value, form)
    return written.replace(".", ",") if _language == "fr" else written
