"""What a sentence can refer to, and how a message's template marks it.

A sentence is a sequence of plain words and references. Each reader renders the references in its
own way: the panel names a control where the terminal names a flag, and a document gives a
readable name where a program gets an id.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from string import Formatter
from typing import Any, Literal

Language = Literal["fr", "en"]
Position = Literal["heading", "opening", "inside", "example"]


def number(value: float, lang: Language, decimals: int | None = None) -> str:
    """Format a number with the language's decimal mark; without `decimals`, no trailing zeros."""
    written = f"{value:.10g}" if decimals is None else f"{value:.{decimals}f}"
    return written.replace(".", ",") if lang == "fr" else written


@dataclass(frozen=True, slots=True)
class Field:
    """A place in a template that `Text.format` has not filled yet."""

    key: str

    def written(self, lang: Language) -> str:
        return f"{{{self.key}}}"


@dataclass(frozen=True, slots=True)
class Name:
    """The user's own words. If they are a feature's id, a reader may show a readable name."""

    typed: str

    def written(self, lang: Language) -> str:
        return self.typed


@dataclass(frozen=True, slots=True)
class Figure:
    """A number, which takes each language's marks."""

    value: float
    decimals: int | None = None
    has_thousands: bool = False

    def written(self, lang: Language) -> str:
        if not self.has_thousands:
            return number(self.value, lang, self.decimals)
        english = f"{self.value:,.{self.decimals or 0}f}"
        french = english.replace(",", "\N{NO-BREAK SPACE}").replace(".", ",")
        return french if lang == "fr" else english


@dataclass(frozen=True, slots=True)
class Flag:
    """An option of the command, with the value that the sentence suggests for it.

    Its position is "heading" in "--dem: …", "opening" at the start of any other sentence, and
    "example" where the sentence repeats it to show a value.
    """

    flag: str
    value: str | None = None
    position: Position = "inside"

    def written(self, lang: Language) -> str:
        return f"{self.flag} {self.value}" if self.value else self.flag


@dataclass(frozen=True, slots=True)
class Command:
    """A subcommand, such as 'fluxmap import'."""

    name: str
    quoted: str

    def written(self, lang: Language) -> str:
        return self.quoted


@dataclass(frozen=True, slots=True)
class Aside:
    """Words that the panel leaves out: a flag or a subcommand in parentheses, or coordinates."""

    words: str

    def written(self, lang: Language) -> str:
        return self.words


@dataclass(frozen=True, slots=True)
class More:
    """The end of a list that is cut short. A document prints it, or points to its `table`."""

    names: tuple[Any, ...]  # each a string or a Text, as are the two others
    separator: Any
    table: Any = None

    def written(self, lang: Language) -> str:
        return f"… (+{len(self.names)})"


Reference = Field | Name | Figure | Flag | Command | Aside | More
Pieces = tuple[str | Reference, ...]

_FLAG = r"(?<![\w-])(?:--[a-z][a-z-]*|-o)(?![\w-])"
_COMMAND = r"(?:'|«\s)fluxmap (?P<name>import|check|fuels)(?:'|\s»)"
_MARKS = re.compile(
    rf"(?P<aside>\s\([^()]*(?:{_FLAG}|fluxmap (?:import|check|fuels))[^()]*\))"
    rf"|(?P<command>{_COMMAND})"
    rf"|(?P<flag>{_FLAG})(?: (?P<value>\d+(?:[.,]\d+)?|EPSG:\d+|common))?"
)


def parse_template(template: str) -> Pieces:
    """Split a message of the catalogue into its words, fields, flags and subcommands."""
    pieces: list[str | Reference] = []
    for words, key, _, _ in Formatter().parse(template):
        may_have_marks = "-" in words or "fluxmap" in words
        pieces += _marked(words, list(pieces)) if may_have_marks else [words]
        if key is not None:
            pieces.append(Field(key))
    return tuple(piece for piece in pieces if piece != "")


def _marked(words: str, earlier: list[str | Reference]) -> Iterator[str | Reference]:
    seen = {piece.flag for piece in earlier if isinstance(piece, Flag)}
    end = 0
    for mark in _MARKS.finditer(words):
        yield words[end : mark.start()]
        end = mark.end()
        if mark["aside"]:
            yield Aside(mark[0])
        elif mark["command"]:
            yield Command(mark["name"], mark[0])
        else:
            position: Position = "inside"
            if mark["value"] and mark["flag"] in seen:
                position = "example"
            elif not earlier and mark.start() == 0:
                position = "heading" if words[end:].lstrip().startswith(":") else "opening"
            elif words[: mark.start()].endswith(". "):
                position = "opening"
            seen.add(mark["flag"])
            yield Flag(mark["flag"], mark["value"], position)
    yield words[end:]
