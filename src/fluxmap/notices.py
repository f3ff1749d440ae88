"""What a run tells its user: faults, doubts and assumptions, each with a code and its places."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from fluxmap.text import Language, Text, Value, joined, listing, some_names

Severity = Literal["error", "warning", "assumption", "info"]
FeatureKind = Literal["fire", "structure", "wall", "target"]


class Place(NamedTuple):
    """Where a notice applies, as far as that is known."""

    file: str | None = None
    layer: str | None = None
    feature: int | None = None  # its id in the file
    column: str | None = None
    name: str | None = None
    kind: FeatureKind | None = None  # with `name`, what `located` finds the rest by

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if key != "kind"}


class Origin(NamedTuple):
    """Where a feature was drawn."""

    place: Place
    typed_as: Mapping[str, str]  # each column's name in its file

    def of(self, named: Place) -> Place:
        column = self.typed_as.get(named.column or "", named.column)
        return self.place._replace(column=column, name=named.name, kind=named.kind)


Origins = dict[tuple[FeatureKind | None, str | None], Origin]


@dataclass(frozen=True)
class Notice:
    level: Severity
    code: str  # programs rely on it: it never changes once released
    text: Text  # a statement of fact, which an inspector may read
    places: tuple[Place, ...] = ()
    is_routine: bool = False  # an assumption of the method, which the terminal only sums up
    brief: Text | None = None  # its few words in that summary
    option: str | None = None  # the option that a fault blames
    remedy: Text | None = None  # what the author can do about it
    justification: str | None = None  # the author's answer, which closes it

    @property
    def is_open(self) -> bool:
        return self.level == "warning" and self.justification is None

    @property
    def advised(self) -> Text:
        """The fact, and then its remedy unless the author has answered it."""
        return joined([self.text, None if self.justification else self.remedy])

    @property
    def fires(self) -> set[str]:
        """The fires that it is about; none when it concerns the whole study."""
        return {place.name for place in self.places if place.name and place.kind == "fire"}

    def as_json(self, lang: Language) -> dict[str, Any]:
        """Give its first place beside the text, and all of them under `places`."""
        return {
            "level": self.level,
            "code": self.code,
            "text": self.advised(lang),
            "fact": self.text(lang),
            "remedy": self.remedy(lang) if self.remedy else None,
            "justification": self.justification,
            **(self.places[0] if self.places else Place()).as_json(),
            "places": [place.as_json() for place in self.places],
        }


def fault(code: str, text: Text, places: Iterable[Place] = (), option: str | None = None) -> Notice:
    """Something that stops the run."""
    return Notice("error", code, text, tuple(places), option=option)


def warning(code: str, text: Text, places: Iterable[Place] = (), *, remedy: Text) -> Notice:
    """A doubt that the user should act on. One that asks for nothing is an assumption."""
    return Notice("warning", code, text, tuple(places), remedy=remedy)


def assumption(
    code: str, text: Text, places: Iterable[Place] = (), *, remedy: Text | None = None
) -> Notice:
    """A guess at what the user's file means, or a fact that the results rest on."""
    return Notice("assumption", code, text, tuple(places), remedy=remedy)


def routine(
    code: str, text: Text, places: Iterable[Place] = (), brief: Text | None = None
) -> Notice:
    """An assumption that the method makes for any such site."""
    return Notice("assumption", code, text, tuple(places), is_routine=True, brief=brief)


def info(code: str, text: Text, places: Iterable[Place] = ()) -> Notice:
    return Notice("info", code, text, tuple(places))


def named(kind: FeatureKind, names: Iterable[str], column: str | None = None) -> list[Place]:
    """Point at features of the site by name."""
    return [Place(column=column, name=name, kind=kind) for name in dict.fromkeys(names)]


def about(
    notice: Notice,
    kind: FeatureKind,
    names: Sequence[str],
    column: str | None = None,
    **values: Value,
) -> list[Notice]:
    """Apply a notice to the features that fill its `{names}`, if there are any."""
    text = listing(names, lambda some: notice.text.format(names=some_names(some), **values))
    return [replace(notice, text=text, places=tuple(named(kind, names, column)))] if names else []


def located(notice: Notice, origins: Origins) -> Notice:
    """Add the file, layer and id of the features that a notice names."""
    places = (
        origin.of(place) if (origin := origins.get((place.kind, place.name))) else place
        for place in notice.places
    )
    return replace(notice, places=tuple(places))


def sentences(notices: Iterable[Notice], level: Severity) -> list[str]:
    """Give programs the English of one level, less the warnings that are closed."""
    return [n.advised.en for n in notices if n.level == level and (n.is_open or level != "warning")]


def in_file(path: object) -> list[Place]:
    return [Place(file=str(path))]
