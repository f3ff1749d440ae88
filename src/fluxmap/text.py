"""Sentences in both languages, and the notices that a run shows to its user."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Language = Literal["fr", "en"]


def number(value: float, lang: Language, decimals: int | None = None) -> str:
    """Write a number with the language's decimal mark; without `decimals`, as short as it goes."""
    written = f"{value:.10g}" if decimals is None else f"{value:.{decimals}f}"
    return written.replace(".", ",") if lang == "fr" else written


def round_up(value: float, decimals: int = 1) -> float:
    """Round a distance up, so that a printed zone is never smaller than the computed one."""
    scale = 10.0**decimals
    return math.ceil(round(value * scale, 9)) / scale


@dataclass(frozen=True)
class Text:
    """One text in English (terminal) and French (prefecture)."""

    en: str
    fr: str

    def __call__(self, lang: Language) -> str:
        return self.fr if lang == "fr" else self.en

    def format(self, **values: "str | float | Text") -> "Text":
        """Fill the `{fields}`. Floats take each language's decimal mark; strings stay as typed."""

        def filled(lang: Language) -> str:
            return self(lang).format(**{key: _word(value, lang) for key, value in values.items()})

        return Text(filled("en"), filled("fr"))


def _word(value: str | float | Text, lang: Language) -> str:
    if isinstance(value, Text):
        return value(lang)
    return value if isinstance(value, str) else number(value, lang)


def some_names(names: list[str], most: int = 6) -> str:
    """List the first few names, so that a notice about many features stays readable."""
    return ", ".join(names[:most]) + (f"… (+{len(names) - most})" if len(names) > most else "")


def did_you_mean(typed: str, names: Sequence[str]) -> str | None:
    close = difflib.get_close_matches(typed, names, 1)
    return f"Did you mean '{close[0]}'?" if close else None


@dataclass(frozen=True)
class Notice:
    """Something the user must know: a doubt, a value taken for them, or how the file was read."""

    level: Literal["warning", "assumption", "info"]
    text: Text
    fires: tuple[str, ...] = ()
    """The fires it is about; empty when it concerns the whole study."""
