"""Recognise names as people type them: any case, accents, plurals, spaces, or cut short."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Generic, TypeVar

from fluxmap.text import Text, suggestion

Meaning = TypeVar("Meaning")

_LINKING_WORDS = {"de", "du", "des", "d", "la", "le", "l", "en", "a", "of", "the"}
_PLAIN_SIGNS = str.maketrans("’‘–—‐", "''---")
SHAPEFILE_NAME = 10  # bytes


def repaired(text: str) -> str:
    """Undo a wrong guess of Latin-1, which files that do not state their encoding get."""
    if text.isascii():
        return text
    for wrong, right in (("latin-1", "utf-8"), ("cp1252", "utf-8"), ("latin-1", "cp1252")):
        try:
            return text.encode(wrong).decode(right)
        except UnicodeError:
            continue
    return text


def one_line(text: str) -> str:
    """Return the text without control characters, which no XML or file name can hold."""
    if not text.isprintable():
        unprintable = {"Cc": " ", "Zl": " ", "Zp": " ", "Cs": "", "Cn": ""}
        text = "".join(unprintable.get(unicodedata.category(each), each) for each in text)
    return unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b").strip()


def folded(text: str) -> str:
    """Return the text in lower case and without accents."""
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe"))
    return "".join(each for each in decomposed if not unicodedata.combining(each))


def loose(text: str) -> str:
    """Return a feature's name without what differs between two typings: case, accents, spaces."""
    plain = text.lower() if text.isascii() else folded(text).translate(_PLAIN_SIGNS)
    return " ".join(plain.split())


def words(text: str) -> list[str]:
    """Return the meaningful words of a name, in the singular."""
    every = re.findall(r"[^\W_]+", folded(text))
    kept = [word for word in every[:-1] if word not in _LINKING_WORDS] + every[-1:]
    return [word[:-1] if len(word) > 3 and word[-1] in "sx" else word for word in kept]


def key(text: str) -> str:
    return _joined(words(text))


def _squashed(text: str) -> str:
    return _joined(re.findall(r"[^\W_]+", folded(text)))


def _joined(parts: list[str]) -> str:
    """Join words, but keep numbers apart: "mix 1.5" is not "mix 15"."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(parts))


def typing_distance(first: str, second: str) -> int:
    """Count the letters to add, drop, change or swap to turn one word into the other."""
    rows = [list(range(len(second) + 1))]
    for i, a in enumerate(first, start=1):
        row = [i]
        for j, b in enumerate(second, start=1):
            cost = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (a != b))
            is_swap = i > 1 and j > 1 and (a, b) == (second[j - 2], first[i - 2])
            row.append(min(cost, rows[-2][j - 2] + 1) if is_swap else cost)
        rows.append(row)
    return rows[-1][-1]


class Vocabulary(Generic[Meaning]):
    """A set of meanings, each with the names that it goes by."""

    def __init__(self, names: Mapping[Meaning, Iterable[str]]) -> None:
        self._spellings = {name: meaning for meaning, own in names.items() for name in own}
        self._by_key = {
            form(name): meaning
            for form in (_squashed, key)
            for name, meaning in self._spellings.items()
        }
        self._by_plain_key = {key(name): meaning for name, meaning in self._spellings.items()}

    def meanings(self, name: str) -> list[Meaning]:
        """Return what a name means. Several come back only when it was cut to ten characters."""
        if key(name) in self._by_plain_key:
            return [self._by_plain_key[key(name)]]
        if _squashed(name) in self._by_key:
            return [self._by_key[_squashed(name)]]
        if len(name) <= SHAPEFILE_NAME <= len(name.encode()) + (not name.isascii()):
            start = _squashed(name)
            starting = [meaning for full, meaning in self._by_key.items() if full.startswith(start)]
            return list(dict.fromkeys(starting)) if len(start) >= 7 else []
        return []

    def lookup(self, name: str) -> Meaning | None:
        meanings = self.meanings(name)
        return meanings[0] if len(meanings) == 1 else None

    def near_miss(self, name: str, slack: int = 0) -> str | None:
        """Return the known name of which this one looks like a slip of the keyboard."""
        typed = _squashed(name)
        best: tuple[int, str] | None = None
        for spelling in self._spellings:
            known = _squashed(spelling)
            allowed = (len(known) >= 4) + (len(known) >= 9) + slack
            if abs(len(known) - len(typed)) <= allowed + 1:
                distance = min(
                    typing_distance(typed, known),
                    typing_distance(key(name), key(spelling)) + (len(known) < 6),
                )
                if distance <= allowed and (best is None or distance < best[0]):
                    best = (distance, spelling)
        return best[1] if best else None

    def contained(self, name: str) -> list[Meaning]:
        """Return the meanings whose names stand as whole words inside a longer name."""
        own = words(name)
        runs = {_joined(own[i:j]) for i in range(len(own)) for j in range(i + 1, len(own) + 1)}
        return list(dict.fromkeys(m for known, m in self._by_plain_key.items() if known in runs))

    def has_name_starting(self, start: str) -> bool:
        return any(name.startswith(start) for name in self._by_key)

    def hint(self, name: str) -> Text | None:
        """Return the sentence that tells the user what to type instead."""
        close = self.near_miss(name, slack=1)
        return suggestion(close) if close else None


class UniqueNames:
    """Hand out names that differ, whatever their case."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in reserved}
        self._next_suffix: dict[str, int] = {}

    def is_free(self, name: str) -> bool:
        return name.casefold() not in self._taken

    def take(self, wanted: str) -> str:
        name = wanted
        while not self.is_free(name):
            self._next_suffix[wanted] = self._next_suffix.get(wanted, 1) + 1
            name = f"{wanted}_{self._next_suffix[wanted]}"
        self._taken.add(name.casefold())
        return name

    def take_all(self, wanted: list[str]) -> list[str]:
        """Name a list. A renamed duplicate never takes the name that a later one asks for."""
        first = [self.take(name) if self.is_free(name) else None for name in wanted]
        return [given or self.take(name) for given, name in zip(first, wanted, strict=True)]
