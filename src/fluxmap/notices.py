"""What a run tells its user: faults, doubts and assumptions, each with a code and its places."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from fluxmap.text import Language, Text, Value, some_names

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
    text: Text
    places: tuple[Place, ...] = ()
    is_routine: bool = False  # an assumption of the method, which the terminal only sums up
    brief: Text | None = None  # its few words in that summary
    option: str | None = None  # the option that a fault blames

    @property
    def fires(self) -> set[str]:
        """The fires that it is about; none when it concerns the whole study."""
        return {place.name for place in self.places if place.name and place.kind == "fire"}

    def as_json(self, lang: Language) -> dict[str, Any]:
        """Give its first place beside the text, and all of them under `places`."""
        return {
            "level": self.level,
            "code": self.code,
            "text": self.text(lang),
            **(self.places[0] if self.places else Place()).as_json(),
            "places": [place.as_json() for place in self.places],
        }


def fault(code: str, text: Text, places: Iterable[Place] = (), option: str | None = None) -> Notice:
    """Something that stops the run."""
    return Notice("error", code, text, tuple(places), option=option)


def warning(code: str, text: Text, places: Iterable[Place] = ()) -> Notice:
    """A doubt that the user should act on."""
    return Notice("warning", code, text, tuple(places))


def assumption(code: str, text: Text, places: Iterable[Place] = ()) -> Notice:
    """A guess at what the user's file means."""
    return Notice("assumption", code, text, tuple(places))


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
    text = notice.text.format(names=some_names(list(dict.fromkeys(names))), **values)
    return [replace(notice, text=text, places=tuple(named(kind, names, column)))] if names else []


def located(notice: Notice, origins: Origins) -> Notice:
    """Add the file, layer and id of the features that a notice names."""
    places = (
        origin.of(place) if (origin := origins.get((place.kind, place.name))) else place
        for place in notice.places
    )
    return replace(notice, places=tuple(places))


def in_file(path: object) -> list[Place]:
    return [Place(file=str(path))]
