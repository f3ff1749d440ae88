"""Read the author's own words: descriptions, and the justifications of warnings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from fluxmap.errors import InputError
from fluxmap.notices import warning
from fluxmap.reading.log import Log
from fluxmap.reading.table import Table
from fluxmap.site.hazards import Account, Described
from fluxmap.site.justifications import Justification
from fluxmap.site.model import Site
from fluxmap.site.names import loose
from fluxmap.site.readable import ReadableNames
from fluxmap.text import joined, tr

_INCOMPLETE = warning(
    "justification-incomplete",
    tr("a justification lacks its code or its text, and is not used"),
    remedy=tr("Fill in both."),
)


def read_justifications(tables: Sequence[Table], log: Log) -> Iterator[Justification]:
    for table in tables:
        incomplete = []
        for position in range(len(table)):
            row = table.row(position)
            if row["code"] and row["text"]:
                code = row["code"].lower().replace("_", "-")
                yield Justification(
                    code, row["name"], row["text"], table.place(position), row["position"]
                )
            elif any(row.values()):
                incomplete.append(position)
        log.add(*table.about(_INCOMPLETE, incomplete))


def with_current_names(answers: Sequence[Justification], site: Site) -> tuple[Justification, ...]:
    """Give each answer the name that its feature has in the results.

    The user may have typed the name that the documents print, or renamed the feature since.
    """
    if not any(answer.name for answer in answers):
        return tuple(answers)
    known, readable = set(map(loose, site.positions)), ReadableNames(site)
    printed = {
        loose(readable.of(name)(lang)): name for name in readable.tags for lang in ("en", "fr")
    }

    def current(answer: Justification) -> str | None:
        if answer.name is None or loose(answer.name) in known:
            return answer.name
        there = [name for name, at in site.positions.items() if at == answer.position]
        return printed.get(loose(answer.name)) or (there[0] if len(there) == 1 else answer.name)

    return tuple(answer._replace(name=current(answer)) for answer in answers)


def read_described(tables: Sequence[Table], log: Log) -> Iterator[Described]:
    for table in tables:
        for position in range(len(table)):
            row = table.row(position)
            account = Account(*map(row.get, Account._fields))
            if row["name"]:
                yield Described(row["name"], account, table.place(position))
            elif any(account):
                text = tr("{where} has no 'name'. Give that of a phenomenon.")
                log.fault("scenario-without-name", text, table.place(position, "name"))


@contextmanager
def refusing_justified_errors(answers: Sequence[Justification]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        codes, refusal = {a.code for a in answers}, tr("An error cannot be justified.")
        causes = (
            replace(cause, text=joined([cause.text, refusal])) if cause.code in codes else cause
            for cause in error.causes
        )
        raise InputError(*causes, warnings=error.warnings) from None
