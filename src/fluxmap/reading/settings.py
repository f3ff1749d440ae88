"""Read the options that a site holds in its `settings` table."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fluxmap.errors import BadValueError
from fluxmap.notices import Place, info
from fluxmap.reading.log import Log, refusal
from fluxmap.reading.table import Table
from fluxmap.site.options import COVER, OPTION_NAMES, OPTIONS
from fluxmap.site.values import use_one_of
from fluxmap.text import joined, quoted, tr


def read_settings(tables: Sequence[Table], log: Log) -> tuple[dict[str, Any], dict[str, Place]]:
    """Return the options that are set, and the row of each."""
    settings: dict[str, Any] = {}
    rows: dict[str, Place] = {}
    for table in tables:
        named = set(filter(None, map(table.role.column, table.raw.columns)))
        if len(table) and len(named) < 2:
            text = tr("Layer '{layer}' needs the columns 'key' and 'value'.")
            log.fault("settings-columns-missing", text, table.raw.place)
        folder = table.raw.path.parent if table.raw.path else Path()
        for position in range(len(table)):
            typed, cell = table.values["key"][position], table.values["value"][position]
            if typed is None or cell is None:
                continue
            try:
                if (name := OPTION_NAMES.lookup(typed)) is None:
                    fix = OPTION_NAMES.hint(typed) or use_one_of(OPTIONS)
                    raise BadValueError("setting-unknown", tr("no such option. {fix}", fix=fix))
                rows.setdefault(name, table.place(position, "value"))
                value = OPTIONS[name].read(cell)
                value = folder / value if isinstance(value, Path) else value
                if isinstance(value, tuple) and (OPTIONS[name].is_path or name == "column"):
                    more = [folder / v if isinstance(v, Path) else v for v in value]
                    value = settings[name] = (*settings.get(name, ()), *more)
                elif name == "rubrique" and name in settings:
                    value = settings[name] = OPTIONS[name].read([settings[name], value])
                if settings.setdefault(name, value) != value:
                    raise BadValueError(
                        "setting-given-twice",
                        tr("another row gives it a different value. Keep one."),
                    )
            except BadValueError as error:
                column = "value" if name else "key"
                log.add(
                    refusal(error, table.place(position, column), of=tr("key '{key}'", key=typed))
                )
    if others := [quoted(name) for name in settings if name not in ("title", *COVER)]:
        text = tr("The settings table sets: {names}.", names=joined(others, ", "))
        log.add(info("settings", text, [table.raw.place for table in tables]))
    return settings, rows
