"""Close the warnings that the author has answered, in the site's table `justifications`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fluxmap.notices import Notice, Place, warning
from fluxmap.site.names import loose
from fluxmap.text import joined, naming, quoted, tr


class Justification(NamedTuple):
    code: str
    name: str | None  # None covers every feature
    text: str
    place: Place
    position: str | None = None  # of its feature, as `Site.positions` gives it


def subjects_of(notice: Notice) -> tuple[str, ...]:
    """Return the names by which a justification can cover a part of a notice."""
    if notice.text.listing:
        return notice.text.listing.names
    names = (place.name or place.column or place.layer for place in notice.places)
    return tuple(dict.fromkeys(filter(None, names)))


def justified(notices: Iterable[Notice], answers: Sequence[Justification]) -> tuple[Notice, ...]:
    """Attach each answer to its notice. One that is answered in part is split."""
    return tuple(part for notice in notices for part in _answered(notice, answers))


def unused_warnings(notices: Sequence[Notice], answers: Sequence[Justification]) -> list[Notice]:
    unused = [answer for answer in answers if not any(_covers(answer, n) for n in notices)]
    text = naming(
        "This justification no longer matches any warning: {names}.",
        "These justifications no longer match any warning: {names}.",
        [joined([quoted(answer.code), answer.name and f"({answer.name})"]) for answer in unused],
        20,
    )
    remedy = tr("Delete the row, or give it the code and the name that review.html shows.")
    places = [answer.place for answer in unused]
    return [warning("justification-unused", text, places, remedy=remedy)] if unused else []


def _covers(answer: Justification, notice: Notice) -> bool:
    if answer.code != notice.code or notice.level not in ("warning", "assumption"):
        return False
    return answer.name is None or loose(answer.name) in map(loose, subjects_of(notice))


def _answered(notice: Notice, answers: Sequence[Justification]) -> Iterator[Notice]:
    if not (own := [answer for answer in answers if _covers(answer, notice)]):
        yield notice
        return
    by_text: dict[str | None, list[str]] = {}
    for subject in subjects_of(notice) or ("",):
        texts = [a.text for a in own if a.name and loose(a.name) == loose(subject)]
        texts = texts or [answer.text for answer in own if answer.name is None]
        by_text.setdefault(" ".join(dict.fromkeys(texts)) or None, []).append(subject)
    if (listing := notice.text.listing) is None or len(by_text) == 1:
        whole = None if None in by_text else " ".join(filter(None, by_text))
        yield replace(notice, justification=whole)
        return
    for text, names in by_text.items():
        others = set(listing.names).difference(names)
        places = tuple(place for place in notice.places if place.name not in others)
        fact = listing.retell(names).with_listing(listing._replace(names=tuple(names)))
        yield replace(notice, text=fact, places=places, justification=text)
