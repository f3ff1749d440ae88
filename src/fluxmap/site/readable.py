"""Names that a person would use, in place of ids such as BD TOPO's or "building_12"."""

import math
import re
import textwrap
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import shapely

from fluxmap.references import Name, Reference
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.site.kinds import IMPORTED
from fluxmap.site.model import Site, facade_name
from fluxmap.text import Text, as_text, capitalised, in_full, joined, round_down, tr

_LONGEST_LABEL = 22  # characters: on a map, a longer name is shortened

_WORDS = {
    "building": tr("Building"),
    "bund": tr("Bund"),
    "tank": tr("Tank"),
    "vessel": tr("Vessel"),
    "wall": tr("Wall"),
    "target": tr("Target"),
}
_LETTERS = {"building": "F", "bund": "C", "tank": "R", "vessel": "G"}  # of what burns or bursts
_LEAST_DIGITS = 4  # that a tag keeps of the end of an identifier
_NUMBERED = re.compile(r"(?:[^\W\d]{3,}\s+(?:n°\s*)?)?\w*\d[\w.]*(?<!\.)")  # "Cellule 2"
_SHORT_USES = {
    "erp": as_text("ERP"),
    "road": tr("Road"),
    "railway": tr("Railway"),
    "other": _WORDS["target"],
}
_DIRECTIONS = (
    *(tr("to the north"), tr("to the north-east"), tr("to the east"), tr("to the south-east")),
    *(tr("to the south"), tr("to the south-west"), tr("to the west"), tr("to the north-west")),
)
# An identifier, or the name of an unnamed feature. Eight digits alone are a date.
_ID = re.compile(
    r"(?<!\w)(?!\d{8}\b)"
    rf"(?:\w*\d{{8}}\w*|(?:{'|'.join([*_WORDS, *CATEGORIES])})(?:_-?\d+)*)(?!\w)"
)


class _Feature(NamedTuple):
    name: str
    letter: str  # of its tag
    word: Text
    shape: shapely.Geometry


def _id_in(name: str) -> str | None:
    """In "north wall", as in any sentence, "wall" is a word."""
    found = _ID.findall(name)
    return next((word for word in found if word == name or re.search(r"\d", word)), None)


class ReadableNames:
    """`tags` holds the short label of each feature whose name would not do on a map."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._grounds, self._centre = site.grounds, site.grounds.centroid
        self._features: dict[str, _Feature] = {}
        for feature in _unwieldy(site):
            self._features.setdefault(feature.name, feature)
        taken = {*site.targets["name"], *site.structures["name"], *(f.name for f in site.fires)}
        self.tags = _distinct({name: _tags_of(f) for name, f in self._features.items()}, taken)
        self._facades = {facade_name(name): name for name in self._features}
        self.of = cache(self._readable_name)

    def _readable_name(self, name: str) -> Text:
        if building := self._facades.get(name):
            return joined([self.of(building), name.removeprefix(building)], "")
        if name not in self._features or (code := _id_in(name)) is None:
            return as_text(name)
        feature, tag = self._features[name], self.tags[name]
        rest = re.sub(r"\s*\(\)(_\d+)?", "", name.replace(code, "")).strip(" -_")
        word = as_text(rest) if rest else feature.word
        title = joined([word, tag])
        if feature.letter == "V":
            x, y = shapely.shortest_line(self._centre, feature.shape).coords[1]
            gap = round_down(self._grounds.distance(feature.shape), 0)
            eighth = round(4 * math.atan2(x - self._centre.x, y - self._centre.y) / math.pi) % 8
            text = (
                tr("{use} {distance} m {direction} ({tag})")
                if gap
                else tr("{use} {direction} ({tag})")
            )
            title = text.format(use=word, distance=gap, direction=_DIRECTIONS[eighth], tag=tag)
        # In English, a feature that is called "bund" cannot be told from the word.
        return title if re.search(r"\d", code) else title.with_english(name)

    def within(self, text: Text) -> Text:
        """Return a sentence with a readable name for each feature that it refers to."""
        return text.rendered(self._read)

    def in_document(self, text: Text) -> Text:
        """Return a sentence with readable names, and with no list cut short."""
        return self.within(in_full(text))

    def _read(self, reference: Reference) -> Text | None:
        return self.of(reference.typed) if isinstance(reference, Name) else None


class ReadableLabels(Mapping[str, Text]):
    """Replaces the ids in a label only when it is asked for: domino chains can be thousands."""

    def __init__(self, labels: Mapping[str, Text], names: ReadableNames) -> None:
        self._labels, self._names = labels, names

    def __getitem__(self, key: str) -> Text:
        return self._names.within(self._labels[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)


def needs_tag(name: str) -> bool:
    return len(name) > _LONGEST_LABEL or _id_in(name) is not None


def _tags_of(feature: _Feature) -> Iterator[str]:
    """Yield the labels that a feature may have, the best first.

    They come from its name alone, so that its label is the same in every run.
    """
    name = feature.name
    if code := _id_in(name):
        checksum = zlib.crc32(name.encode()) % 1000
        digits = ".".join(re.findall(r"\d+", code)) or str(checksum)
        for length in range(min(_LEAST_DIGITS, len(digits)), len(digits) + 1):
            yield feature.letter + (digits[-length:].lstrip("0.") or "0")
        yield f"{feature.letter}{digits[-_LEAST_DIGITS:]}-{checksum}"
    else:
        for numbered in _NUMBERED.finditer(name):
            yield name[: numbered.end()] if numbered.end() <= _LONGEST_LABEL else numbered[0]
        start = textwrap.shorten(name, _LONGEST_LABEL, placeholder="…")
        yield start if len(start) > _LONGEST_LABEL / 2 else name[: _LONGEST_LABEL - 1] + "…"
        yield f"{name[: _LONGEST_LABEL // 2 - 1]}…{name[-_LONGEST_LABEL // 2 :]}"


def _distinct(choices: Mapping[str, Iterator[str]], taken: set[str]) -> dict[str, str]:
    """Give each name its first label that no other has. The last resort is the name itself."""
    tags = {name: next(own) for name, own in choices.items()}
    while True:
        counts = Counter(tags.values())
        shared = [n for n, tag in tags.items() if tag != n and (counts[tag] > 1 or tag in taken)]
        if not shared:
            return tags
        tags |= {name: next(choices[name], name) for name in shared}


def _unwieldy(site: Site) -> Iterator[_Feature]:
    for fire in (fire for fire in site.fires if needs_tag(fire.name)):
        word = tr("Store") if fire.kind == "building" else _WORDS[fire.kind]
        yield _Feature(fire.name, _LETTERS[fire.kind], word, fire.footprint)
    for hazard in (each for each in site.hazards if each.kind is IMPORTED):
        if len(hazard.subject) > _LONGEST_LABEL:
            yield _Feature(hazard.subject, "F", as_text(hazard.subject), hazard.footprint)
    for wall in (wall for wall in site.walls if needs_tag(wall.name)):
        yield _Feature(wall.name, "M", _WORDS["wall"], wall.line)
    uses = {key: capitalised(use.name) for key, use in CATEGORIES.items()} | _SHORT_USES
    targets, structures = site.targets, site.structures
    for name, category, shape in zip(
        targets["name"], targets["category"], targets.geometry.to_numpy(), strict=True
    ):
        if needs_tag(name):
            word = _WORDS["building" if name in site.buildings_off_site else "target"]
            yield _Feature(name, "V", uses.get(category, word), shape)
    for name, kind, shape in zip(
        structures["name"], structures["kind"], structures.geometry.to_numpy(), strict=True
    ):
        if needs_tag(name):
            letter = "V" if name in site.buildings_off_site else "B"
            yield _Feature(
                name, _LETTERS[kind] if kind == "vessel" else letter, _WORDS[kind], shape
            )
