"""The options, as the plugin's form shows them."""

import re
from typing import Any

from fluxmap.site.options import DEFAULTS, OPTIONS, default_text
from fluxmap.text import Language, tr


def option_form(lang: Language) -> list[dict[str, Any]]:
    """Return the groups of options. A choice's first value is its default."""
    tabs: dict[str, list[dict[str, Any]]] = {}
    for name, option in OPTIONS.items():
        kind = "choice" if option.words else "paths" if option.is_path else "text"
        usual = default_text(name)
        entry = {
            "key": name,
            "label": option.label(lang),
            "kind": "flag" if getattr(DEFAULTS, name) is False else kind,
            "usual": usual(lang) if usual else "",
            "choices": [(value or "", label(lang)) for value, label in option.words.items()],
        }
        if option.tab:
            tabs.setdefault(option.tab(lang), []).append(entry)
    return [{"title": title, "entries": entries} for title, entries in tabs.items()]


def in_form_words(text: str, lang: Language) -> str:
    """Name an option as the form does, for someone who never sees the command's flags."""
    labels = {name: option.label(lang) for name, option in OPTIONS.items() if option.tab}

    def named(flag: re.Match[str]) -> str:
        if (label := labels.get(flag[1].replace("-", "_"))) is None:
            return flag[0]
        option = tr("the option '{name}'", name=label.split(" (")[0])(lang)
        return option if flag.start() else option[0].upper() + option[1:]

    return re.sub(r"(?<![\w-])--([a-z-]+)", named, text)
