"""Reword the engine's sentences for someone who never sees the command or its flags.

A flag in parentheses is for the command's user alone, and is dropped.
"""

import re

from fluxmap.site.options import OPTIONS
from fluxmap.text import Language, Text, quoted, tr

_FLAG = r"(?<![\w-])(--[a-z-]+|-o)(?![\w-])"
_COMMAND = r"(?:'|«\s)fluxmap (import|check|fuels)(?:'|\s»)"
_ASIDE = re.compile(rf"\s\([^()]*(?:{_FLAG}|{_COMMAND})[^()]*\)")
_WITH_VALUE = re.compile(rf"{_FLAG}(?: (\d+(?:[.,]\d+)?|EPSG:\d+|common))?")

_BUTTONS = {"import": tr("Import a plan"), "check": tr("Check the site")}
_CONTROLS: dict[str, Text] = {
    "-o": tr("Folder"),
    "--layer": tr("Layer"),
    "--place": tr("Placing"),
    "--merge-within": tr("Merge the outlines within"),
    "--keep": tr("Flux to hold back (kW/m²)"),
    "--target": tr("Target"),
    "--compare": tr("Variant"),
    **{f"--{name.replace('_', '-')}": o.label for name, o in OPTIONS.items() if o.tab},
}


def in_panel_words(text: str, lang: Language) -> str:
    text, seen = _ASIDE.sub("", text), set()

    def control(found: re.Match[str]) -> str:
        flag, value = found.groups()
        if flag not in _CONTROLS:
            return found[0]
        label, is_repeated = _CONTROLS[flag](lang).split(" (")[0], flag in seen
        seen.add(flag)
        if value and is_repeated:  # as in "with --crs, such as --crs EPSG:2154"
            return str(value)
        if found.start() == 0 and re.match(r"\s?:| [\"/]| [A-Z]:", text[found.end() :]):
            return label  # it heads the sentence
        words = tr("the option '{name}'", name=label)
        if value:
            option = OPTIONS.get(flag[2:].replace("-", "_"))
            shown = quoted(option.words[value](lang)) if option and value in option.words else value
            words = tr("{option} set to {value}", option=words, value=shown)
        starts = found.start() == 0 or text[: found.start()].endswith(". ")
        return words(lang)[0].upper() + words(lang)[1:] if starts else words(lang)

    def button(found: re.Match[str]) -> str:
        return quoted(_BUTTONS[found[1]](lang))(lang) if found[1] in _BUTTONS else found[0]

    return re.sub(_COMMAND, button, _WITH_VALUE.sub(control, text))
