"""One request of the plugin: the site that it is about, and how its reply is worded."""

from collections.abc import Iterable
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar, cast

from fluxmap.errors import InputError
from fluxmap.keeping import Kept
from fluxmap.notices import Notice, Place, fault
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_files
from fluxmap.site.justifications import subjects_of
from fluxmap.site.model import Site
from fluxmap.site.options import OPTION_NAMES, Options, read_options, resolve_options
from fluxmap.site.readable import ReadableNames
from fluxmap.study.parallel import Progress
from fluxmap.text import Language, Text, tr
from fluxmap.worker import protocol
from fluxmap.worker.panel_words import advised_in_panel, in_panel_words
from fluxmap.worker.project import read_project
from fluxmap.worker.remedies import actions

Request = TypeVar("Request", covariant=True)

# Whatever a site's settings say, the plugin alone decides where files go.
_NEVER = {"write_back": False, "output": None}


class Call(NamedTuple, Generic[Request]):
    request: Request
    envelope: protocol.Envelope
    lang: Language
    progress: Progress
    log: Log
    layers: Kept  # what earlier requests have read

    def site(self, unsized_walls: tuple[str, ...] = ()) -> tuple[Site, Options]:
        """Read the site from "files", or from a "project"."""
        given = read_options(
            {_option_name(k): v for k, v in self.envelope.get("options", {}).items()}
        )
        with self.layers.run():
            if "project" in self.envelope:
                site = read_project(self.envelope["project"], given, self.log, unsized_walls)
            else:
                files = list(map(Path, self.envelope["files"]))
                site = read_files(files, given, self.log, unsized_walls)
        return site, resolve_options(site.settings, given | _NEVER)

    def format_text(self, text: Text, names: ReadableNames | None = None) -> str:
        return _format_text(text, self.lang, names)

    def format_notices(
        self, notices: Iterable[Notice], names: ReadableNames | None = None
    ) -> list[protocol.Notice]:
        return format_notices(notices, self.lang, names)


def _format_text(text: Text, lang: Language, names: ReadableNames | None) -> str:
    return in_panel_words(names.within(text) if names else text)(lang)


def format_notices(
    notices: Iterable[Notice], lang: Language, names: ReadableNames | None = None
) -> list[protocol.Notice]:
    return [
        {
            "level": notice.level,
            "code": notice.code,
            "places": list(map(format_place, notice.places)),
            "justification": notice.justification,
            "text": _format_text(advised_in_panel(notice), lang, names),
            "is_open": notice.is_open,
            "subjects": subjects_of(notice),
            "positions": _positions(notice, names),
            "option": notice.option,
            "actions": actions(notice, lang),
        }
        for notice in dict.fromkeys(notices)
    ]


def format_place(place: Place) -> protocol.Place:
    return cast(protocol.Place, place.as_json())


def _positions(notice: Notice, names: ReadableNames | None) -> dict[str, str | None]:
    """Return where the subjects of a warning are, for its justification to follow them."""
    if names is None or notice.level != "warning":
        return {}
    return {name: names.site.positions.get(name) for name in subjects_of(notice)}


def _option_name(typed: str) -> str:
    if (name := OPTION_NAMES.lookup(typed)) is None:
        text = tr("There is no option {option}.", option=typed)
        raise InputError(fault("option-unknown", text))
    return name
