"""Choose the terminal's language."""

import ctypes
import os
import re
import sys
from collections.abc import Sequence

from fluxmap.text import Language

_VARIABLES = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")  # in gettext's order
_NAMES: dict[str, Language] = {
    "fr": "fr",
    "francais": "fr",
    "français": "fr",
    "french": "fr",
    "en": "en",
    "anglais": "en",
    "english": "en",
}
_WINDOWS_FRENCH, _WINDOWS_PRIMARY_LANGUAGE = 0x0C, 0x3FF


def asked_language(arguments: Sequence[str]) -> Language | None:
    """Return the language given by `--lang`. It is read before the parser, whose help needs it."""
    lang = None
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        name, is_joined, value = argument.partition("=")
        if name == "--lang":
            lang = _NAMES.get((value if is_joined else following).strip().lower())
    return lang


def system_language() -> Language:
    """Return French if the user prefers it to English, and English otherwise."""
    for variable in _VARIABLES:
        if value := os.environ.get(variable):
            preferred = (re.split(r"[_.@-]", locale)[0].lower() for locale in value.split(":"))
            return next((_NAMES[name] for name in preferred if name in _NAMES), "en")
    if sys.platform == "win32":
        identifier = ctypes.windll.kernel32.GetUserDefaultUILanguage()
        if identifier & _WINDOWS_PRIMARY_LANGUAGE == _WINDOWS_FRENCH:
            return "fr"
    return "en"
