"""Read the author's own words: descriptions, and the justifications of warnings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from fluxmap.errors import InputError
from fluxmap.notices import Origins, warning
from fluxmap.reading.log import Log
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.hazards import Account
from fluxmap.site.justifications import Justification
from fluxmap.site.names import loose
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
                yield Justification(code, row["name"], row["text"], table.place(position))
            elif any(row.values()):
                incomplete.append(position)
        log.add(*table.about(_INCOMPLETE, incomplete))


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


def read_accounts(tables: Sequence[Table], origins: Origins) -> dict[str, Account]:
    """Return them by the feature's final name. An imported scenario's is normalised."""
    rows: dict[str, list[dict[str, str | None]]] = {}
    names: dict[object, str | None] | None = None
    for table in (table for table in tables if schema.DESCRIPTION in table.role.columns):
        cells = zip(*(table.values[column.name] for column in schema.ACCOUNT), strict=True)
        for position in (at for at, words in enumerate(cells) if any(words)):
            row = table.row(position)
            names = names or {o.place[:3]: n for (kind, n), o in origins.items() if kind != "wall"}
            name = names.get(table.place(position)[:3])
            if table.role in (schema.IMPORTED_ZONES, schema.IMPORTED_DISTANCES):
                name = loose(row["scenario"] or row.get("name") or table.name)
            rows.setdefault(name or "", []).append(row)

    def joined_cells(own: Sequence[dict[str, str | None]], column: str) -> str | None:
        return "\n".join(dict.fromkeys(filter(None, (row[column] for row in own)))) or None

    return {
        name: Account(**{column.name: joined_cells(own, column.name) for column in schema.ACCOUNT})
        for name, own in rows.items()
    }
