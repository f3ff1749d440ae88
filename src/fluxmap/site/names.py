"""Recognise names as people type them: any case, accents, plurals, spaces, or cut short."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Generic, TypeVar

from fluxmap.text import Text, suggestion

Meaning = TypeVar("Meaning")

_LINKING_WORDS = {"de", "du", "des", "d", "la", "le", "l", "en", "a", "of", "the"}
_PLAIN_SIGNS = str.maketrans("’‘–—‐", "''---")
SHAPEFILE_NAME = 10  # bytes


def one_line(text: str) -> str:
    """Return the text without control characters, which no XML or file name can hold."""
    if not text.isprintable():
        unprintable = {"Cc": " ", "Zl": " ", "Zp": " ", "Cs": "", "Cn": ""}
        text = "".join(unprintable.get(unicodedata.category(char), char) for char in text)
    return unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b").strip()


def folded(text: str) -> str:
    """Return the text in lower case and without accents."""
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe"))
    return "".join(char for char in decomposed if not unicodedata.combining(char))


def loose(text: str) -> str:
    """Normalise a feature's name for comparison: ignore case, accents and extra spaces."""
    plain = text.lower() if text.isascii() else folded(text).translate(_PLAIN_SIGNS)
    return " ".join(plain.split())


def split_names(typed: str | None) -> list[str]:
    """Split a list of names at commas and semicolons, but not at the decimal comma of "1,8 m"."""
    return list(filter(None, map(str.strip, re.split(r";|(?<!\d),|,(?!\d)", typed or ""))))


def words(text: str) -> list[str]:
    """Return the meaningful words of a name, in the singular. SELS is no plural of SEL."""
    all_words = re.findall(r"[^\W_]+", folded(text))
    kept = [word for word in all_words[:-1] if word not in _LINKING_WORDS] + all_words[-1:]
    is_plural = (len(word) > 3 and word[-1] in "sx" and word != "sels" for word in kept)
    return [word[:-1] if plural else word for word, plural in zip(kept, is_plural, strict=True)]


@lru_cache(maxsize=8192)
def key(text: str) -> str:
    return _joined(words(text))


@lru_cache(maxsize=8192)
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
            cost = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (0 if a == b else 1))
            is_swap = i > 1 and j > 1 and (a, b) == (second[j - 2], first[i - 2])
            row.append(min(cost, rows[-2][j - 2] + 1) if is_swap else cost)
        rows.append(row)
    return rows[-1][-1]


class Vocabulary(Generic[Meaning]):
    """A set of meanings, each with the names that it goes by."""

    def __init__(self, names: Mapping[Meaning, Iterable[str]]) -> None:
        self._spellings = {name: meaning for meaning, aliases in names.items() for name in aliases}
        self._by_key = {
            form(name): meaning
            for form in (_squashed, key)
            for name, meaning in self._spellings.items()
        }
        self._by_plain_key = {key(name): meaning for name, meaning in self._spellings.items()}
        self.near_miss = lru_cache(maxsize=1024)(self._near_miss)

    def meanings(self, name: str) -> list[Meaning]:
        """Return what a name means. Several come back only when it was cut to ten characters."""
        if key(name) in self._by_plain_key:
            return [self._by_plain_key[key(name)]]
        if _squashed(name) in self._by_key:
            return [self._by_key[_squashed(name)]]
        if len(name) <= SHAPEFILE_NAME <= len(name.encode()) + (0 if name.isascii() else 1):
            start = _squashed(name)
            starting = [meaning for full, meaning in self._by_key.items() if full.startswith(start)]
            return list(dict.fromkeys(starting)) if len(start) >= 7 else []
        return []

    def lookup(self, name: str) -> Meaning | None:
        meanings = self.meanings(name)
        return meanings[0] if len(meanings) == 1 else None

    def _near_miss(self, name: str, slack: int = 0) -> str | None:
        """Return the known name that `name` is probably a typo of, or None."""
        typed = _squashed(name)
        best: tuple[int, str] | None = None
        for spelling in self._spellings:
            known = _squashed(spelling)
            allowed = slack + (2 if len(known) >= 9 else 1 if len(known) >= 4 else 0)
            # A keystroke settles at most two of the letters that only one of the words has.
            if abs(len(known) - len(typed)) <= allowed + 1 and (
                len(set(known) ^ set(typed)) <= 2 * allowed
                or len(set(key(spelling)) ^ set(key(name))) <= 2 * allowed
            ):
                distance = min(
                    typing_distance(typed, known),
                    typing_distance(key(name), key(spelling)) + (1 if len(known) < 6 else 0),
                )
                if distance <= allowed and (best is None or distance < best[0]):
                    best = (distance, spelling)
        return best[1] if best else None

    def contained(self, name: str) -> list[Meaning]:
        """Return the meanings whose names stand as whole words inside a longer name."""
        parts = words(name)
        runs = {_joined(parts[i : j + 1]) for i in range(len(parts)) for j in range(i, len(parts))}
        return list(dict.fromkeys(m for known, m in self._by_plain_key.items() if known in runs))

    def has_name_starting(self, start: str) -> bool:
        return any(name.startswith(start) for name in self._by_key)

    def hint(self, name: str) -> Text | None:
        """Return a "Did you mean" sentence if a known name is close to `name`."""
        close = self.near_miss(name, slack=1)
        return suggestion(close) if close else None


class UniqueNames:
    """Hand out names that are unique, ignoring case."""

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
        """Return a unique name for each of `wanted`. Free names go first, then duplicates."""
        first = [self.take(name) if self.is_free(name) else None for name in wanted]
        return [given or self.take(name) for given, name in zip(first, wanted, strict=True)]
