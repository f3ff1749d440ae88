"""Sentences in both languages. The code holds the English, and one catalogue the French."""

import difflib
import gettext
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from importlib.resources import files
from typing import NamedTuple

from fluxmap.references import (
    Aside,
    Field,
    Figure,
    Flag,
    More,
    Name,
    Pieces,
    Reference,
    parse_template,
)
from fluxmap.references import Language as Language
from fluxmap.references import number as number

_MOST_UNTABLED = 6  # names at the end of a list, past which it points to the table that has them

Reader = Callable[[Reference], "Text | None"]  # its own words for a reference, if it has any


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


class Text:
    """One text in English and in French. Get it from `tr`, and call it with a language.

    It keeps its references to features, options and figures apart from its words, so that a
    reader can render them without parsing the sentence. Texts that read the same are equal.
    """

    def __init__(self, en: str | Pieces, fr: str | Pieces, listing: Listing | None = None) -> None:
        self._english: Pieces = (en,) if isinstance(en, str) else en
        self._french: Pieces = (fr,) if isinstance(fr, str) else fr
        self.listing = listing

    def pieces(self, lang: Language) -> Pieces:
        return self._french if lang == "fr" else self._english

    @cached_property
    def en(self) -> str:
        return _written(self._english, "en")

    @cached_property
    def fr(self) -> str:
        return _written(self._french, "fr")

    def __call__(self, lang: Language) -> str:
        return self.fr if lang == "fr" else self.en

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and (self.en, self.fr) == (other.en, other.fr)

    def __hash__(self) -> int:
        return hash((self.en, self.fr))

    def __repr__(self) -> str:
        return f"Text(en={self.en!r}, fr={self.fr!r})"  # a site's hash takes it, for its fuels

    def format(self, **values: "Value") -> "Text":
        """Fill the `{fields}`. Floats take each language's decimal mark; strings stay as typed."""
        return self.rendered(
            lambda reference: as_text(values[reference.key]) if type(reference) is Field else None
        )

    def rendered(self, reader: Reader) -> "Text":
        """Return the text with each reference replaced by the reader's words for it."""

        def pieces(lang: Language) -> Iterator[str | Reference]:
            for piece in self.pieces(lang):
                words = None if isinstance(piece, str) else reader(piece)
                yield from (piece,) if words is None else words.pieces(lang)

        return Text(tuple(pieces("en")), tuple(pieces("fr")))

    def with_listing(self, listing: Listing) -> "Text":
        return Text(self._english, self._french, listing)

    def with_english(self, english: str) -> "Text":
        return Text(english, self._french)


def _written(pieces: Pieces, lang: Language) -> str:
    return "".join(piece if isinstance(piece, str) else piece.written(lang) for piece in pieces)


Value = str | float | Text


@cache
def _french() -> gettext.GNUTranslations:
    with files("fluxmap").joinpath("locale/fr/LC_MESSAGES/fluxmap.mo").open("rb") as catalogue:
        return gettext.GNUTranslations(catalogue)


@cache
def _template(english: str, french: str) -> Text:
    return Text(parse_template(english), parse_template(french))


def tr(english: str, /, **values: Value) -> Text:
    """Look a message up in the catalogue. Its `{fields}` are filled now, or later by `format`."""
    text = _template(english, _french().gettext(english))
    return text.format(**values) if values else text


def trn(one: str, several: str, /, count: int, **values: Value) -> Text:
    """Look up a message that agrees with `{count}`. Zero is singular in French."""
    text = _template(one if count == 1 else several, _french().ngettext(one, several, count))
    return text.format(count=grouped(count), **values)


def naming(
    one: str,
    several: str,
    /,
    names: Iterable[str | Text],
    most: int = 6,
    table: Text | None = None,
    **values: Value,
) -> Text:
    """Look up a message that lists `{names}`, and agrees with them."""

    def retell(some: Sequence[str | Text]) -> Text:
        return trn(one, several, len(some), names=some_names(some, most, table), **values)

    distinct = list(dict.fromkeys(names))
    plain = [name for name in distinct if isinstance(name, str)]
    return listing(plain, retell) if plain == distinct else retell(distinct)


def listing(names: Iterable[str], retell: Callable[[Sequence[str]], Text]) -> Text:
    """Word a sentence about some names, which a justification may later share out."""
    distinct = tuple(dict.fromkeys(names))
    return retell(distinct).with_listing(Listing(distinct, retell))


def day_text(iso: str) -> Text:
    """Write a date such as 2026-01-31 as each language does."""
    return Text(iso, "/".join(iso.split("-")[::-1]))


def capitalised(text: Text) -> Text:
    """Put a capital on a text's first word, unless that is a name, which stays as it was typed."""

    def pieces(lang: Language) -> Pieces:
        first, *rest = text.pieces(lang) or ("",)
        return (first[:1].upper() + first[1:] if isinstance(first, str) else first, *rest)

    return Text(pieces("en"), pieces("fr"))


def _referring_to(reference: Reference) -> Text:
    return Text((reference,), (reference,))


def as_text(value: Value, decimals: int | None = None) -> Text:
    """Wrap what needs no translation: a user's own words, or a number."""
    if isinstance(value, Text):
        return value
    return _referring_to(Name(value) if isinstance(value, str) else Figure(value, decimals))


def grouped(value: float, decimals: int = 0) -> Text:
    """Format a number with thousands separators."""
    return _referring_to(Figure(value, decimals, has_thousands=True))


def flag_text(flag: str, *, is_heading: bool = True) -> Text:
    """Refer to an option, such as "--dem", that is known only when the sentence is made."""
    return _referring_to(Flag(flag, None, "heading" if is_heading else "inside"))


def joined(parts: Iterable[Value | None], separator: Value = " ") -> Text:
    """Join the parts in both languages, skipping those that are None."""
    between = Text(separator, separator) if isinstance(separator, str) else as_text(separator)
    texts = [each for part in parts if part is not None for each in (between, as_text(part))][1:]
    return Text(
        tuple(piece for text in texts for piece in text.pieces("en")),
        tuple(piece for text in texts for piece in text.pieces("fr")),
    )


def quoted(name: str | Text) -> Text:
    return tr("'{name}'", name=name)


def bracketed(names: Text) -> Text:
    """Put a list in parentheses, or in square brackets if a name has parentheses of its own."""
    opening, closing = "[]" if "(" in in_full(names).en else "()"
    return joined([opening, names, closing], "")


def at_coordinates(what: Text, x: float, y: float) -> Text:
    """Say where something is. The panel leaves that out, since a click leads there."""
    place = joined(["", tr("at ({x}, {y})", x=round(x), y=round(y))])
    return joined([what, Text((Aside(place.en),), (Aside(place.fr),))], "")


def some_names(
    names: Sequence[str | Text], most: int = 6, table: Text | None = None, separator: Value = ", "
) -> Text:
    """List the first few names, and keep the others for `in_full`. `table` lists them all."""
    if len(names) <= most + 1:  # a count in place of one name would save nothing
        return joined(names, separator)
    rest = _referring_to(More(tuple(names[most:]), separator, table))
    return joined([joined(names[:most], separator), rest], "")


def in_full(text: Text) -> Text:
    """Return a text whose lists are whole, or else point to the table that holds them."""

    def rest(reference: Reference) -> Text | None:
        if not isinstance(reference, More):
            return None
        if reference.table and len(reference.names) > _MOST_UNTABLED:
            pointer = tr("and {count} others, in the table '{table}'")
            return joined(["", pointer.format(count=len(reference.names), table=reference.table)])
        return in_full(joined(["", *reference.names], reference.separator))

    return text.rendered(rest)


def suggestion(name: str) -> Text:
    return tr("Did you mean '{name}'?", name=name)


def did_you_mean(typed: str, names: Sequence[str]) -> Text | None:
    close = difflib.get_close_matches(typed, names, 1)
    return suggestion(close[0]) if close else None
