"""Sentences in both languages. The code holds the English, and one catalogue the French."""

import difflib
import gettext
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple

Language = Literal["fr", "en"]


def number(value: float, lang: Language, decimals: int | None = None) -> str:
    """Format a number with the language's decimal mark; without `decimals`, no trailing zeros."""
    written = f"{value:.10g}" if decimals is None else f"{value:.{decimals}f}"
    return written.replace(".", ",") if lang == "fr" else written


def round_up(value: float, decimals: int = 1) -> float:
    """Round a distance up, so that a printed zone is never smaller than the computed one."""
    scale = 10.0**decimals
    return math.ceil(round(value * scale, 9)) / scale


def round_down(value: float, decimals: int = 1) -> float:
    """Round a gap down, so that a boundary is never printed farther than it is."""
    return -round_up(-value - 1e-6, decimals) + 0.0


class Listing(NamedTuple):
    """The names that a sentence lists, and how to say it of only some of them."""

    names: tuple[str, ...]
    retell: Callable[[Sequence[str]], "Text"]


@dataclass(frozen=True)
class Text:
    """One text in English and in French. Get it from `tr`, and call it with a language."""

    en: str
    fr: str
    listing: Listing | None = field(default=None, compare=False, repr=False)

    def __call__(self, lang: Language) -> str:
        return self.fr if lang == "fr" else self.en

    def format(self, **values: "Value") -> "Text":
        """Fill the `{fields}`. Floats take each language's decimal mark; strings stay as typed."""
        texts = {key: as_text(value) for key, value in values.items()}
        return Text(
            self.en.format(**{key: text.en for key, text in texts.items()}),
            self.fr.format(**{key: text.fr for key, text in texts.items()}),
        )


Value = str | float | Text


@cache
def _french() -> gettext.GNUTranslations:
    with files("fluxmap").joinpath("locale/fr/LC_MESSAGES/fluxmap.mo").open("rb") as catalogue:
        return gettext.GNUTranslations(catalogue)


def tr(english: str, /, **values: Value) -> Text:
    """Look a message up in the catalogue. Its `{fields}` are filled now, or later by `format`."""
    text = Text(english, _french().gettext(english))
    return text.format(**values) if values else text


def trn(one: str, several: str, /, count: int, **values: Value) -> Text:
    """Look up a message that agrees with `{count}`. Zero is singular in French."""
    text = Text(one if count == 1 else several, _french().ngettext(one, several, count))
    return text.format(count=grouped(count), **values)


def naming(
    one: str, several: str, /, names: Iterable[str | Text], most: int = 6, **values: Value
) -> Text:
    """Look up a message that lists `{names}`, and agrees with them."""

    def retell(some: Sequence[str | Text]) -> Text:
        return trn(one, several, len(some), names=some_names(some, most), **values)

    distinct = list(dict.fromkeys(names))
    plain = [name for name in distinct if isinstance(name, str)]
    return listing(plain, retell) if plain == distinct else retell(distinct)


def listing(names: Iterable[str], retell: Callable[[Sequence[str]], Text]) -> Text:
    """Word a sentence about some names, which a justification may later share out."""
    distinct = tuple(dict.fromkeys(names))
    return replace(retell(distinct), listing=Listing(distinct, retell))


def day_text(iso: str) -> Text:
    """Write a date such as 2026-01-31 as each language does."""
    return Text(iso, "/".join(iso.split("-")[::-1]))


def capitalised(text: Text) -> Text:
    return Text(text.en[:1].upper() + text.en[1:], text.fr[:1].upper() + text.fr[1:])


def as_text(value: Value, decimals: int | None = None) -> Text:
    """Wrap what needs no translation: a user's own words, or a number."""
    if isinstance(value, Text):
        return value
    if isinstance(value, str):
        return Text(value, value)
    return Text(number(value, "en", decimals), number(value, "fr", decimals))


def grouped(value: float, decimals: int = 0) -> Text:
    """Format a number with thousands separators."""
    written = f"{value:,.{decimals}f}"
    return Text(written, written.replace(",", "\N{NO-BREAK SPACE}").replace(".", ","))


def joined(parts: Iterable[Value | None], separator: Value = " ") -> Text:
    """Join the parts in both languages, skipping those that are None."""
    texts, between = [as_text(part) for part in parts if part is not None], as_text(separator)
    return Text(between.en.join(t.en for t in texts), between.fr.join(t.fr for t in texts))


def quoted(name: str) -> Text:
    return tr("'{name}'", name=name)


def some_names(names: Sequence[str | Text], most: int = 6) -> Text:
    """List the first few names, so that a notice about many features stays readable."""
    if len(names) <= most + 1:  # a count in place of one name would save nothing
        return joined(names, ", ")
    return joined([joined(names[:most], ", "), f"… (+{len(names) - most})"], "")


def suggestion(name: str) -> Text:
    return tr("Did you mean '{name}'?", name=name)


def did_you_mean(typed: str, names: Sequence[str]) -> Text | None:
    close = difflib.get_close_matches(typed, names, 1)
    return suggestion(close[0]) if close else None
