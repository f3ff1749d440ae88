"""Apply --where in one dialect, on the values as fluxmap reads them, whatever the format."""

import difflib
import math
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from fluxmap.errors import BadValueError
from fluxmap.notices import Notice, fault, warning
from fluxmap.reading.columns import name_columns
from fluxmap.reading.fires import KINDS
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.selection.roles import named_role
from fluxmap.reading.selection.sheet_join import Sheets, feature_names
from fluxmap.site import schema
from fluxmap.site.names import loose, one_line
from fluxmap.site.values import Quantity, is_blank, read_text
from fluxmap.text import Text, joined, quoted, some_names, tr

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|\[[^\]]*\]|`[^`]*`|[\w.]+|[<>!=]+|\S""")
_CURLY_QUOTES = re.compile(r"[‘’«“]\s*(.*?)\s*[’»”](?!\w)")
_KEYWORDS = {"and", "or", "not", "in", "is", "null", "like", "ilike", "between", "true", "false"}
_MOST_VALUES = 20
_ANY_NUMBER = Quantity("", -math.inf, math.inf)


class Filter:
    def __init__(self, typed: str) -> None:
        self._typed, text = typed, one_line(typed)
        if not re.search(r"[=(,]\s*'|(?i:like)\s*'", text):  # pasted from a word processor
            text = _CURLY_QUOTES.sub(lambda match: _literal(match[1]), text)
        self._tokens = _TOKEN.findall(text)
        self._names: dict[int, str] = {}  # the tokens that may be columns
        self._compared: dict[str, str] = {}  # each text compared for equality → its column
        self._patterns: list[str] = []  # those of LIKE
        self._numeric: set[str] = set()  # the columns that are compared with a number
        self._seen: list[dict[str, pd.Series]] = []  # the columns of each layer
        self._is_understood = False
        column, in_list = "", False
        for at, token in enumerate(self._tokens):
            before = self._tokens[at - 1].lower() if at else ""
            after = self._tokens[at + 1 : at + 2]
            is_equated = before in ("=", "==") or (in_list and before in "(,")
            in_list = token.lower() == "in" or (in_list and token != ")")
            if token[0] == '"' and (is_equated or before in ("<>", "!=", "like", "ilike")):
                token = self._tokens[at] = _literal(token[1:-1].replace('""', '"'))
            is_ordered = before in ("<", ">", "<=", ">=", "between")
            if token[0].isdigit() or (is_ordered and re.fullmatch(r"'[\d.]+'", token)):
                self._numeric.add(column)
            if token[0] == "'" and before in ("like", "ilike"):
                self._patterns.append(token[1:-1].replace("''", "'"))
            elif token[0] == "'" and is_equated:
                self._compared[token[1:-1].replace("''", "'")] = column
            elif token[0] in '"[`' and len(token) > 1:
                column = self._names[at] = loose(token[1:-1])
            elif re.match(r"[^\W\d]", token) and token.lower() not in _KEYWORDS and after != ["("]:
                column = self._names[at] = loose(token)

    @property
    def values(self) -> set[str]:
        """The texts that the filter asks for by name."""
        return set(map(loose, self._compared))

    def asks_for(self, name: str) -> bool:
        """Tell whether a text is one that the filter names, or that one of its patterns fits."""
        by_name = set(self._names.values()) != {"layer"}
        is_number = name in self._tokens and name.isdigit()
        return by_name and (
            is_number or loose(name) in self.values or any(_like(p, name) for p in self._patterns)
        )

    def may_pick(self, layer: str) -> bool:
        """Tell whether anything on a layer of a drawing could be picked."""
        if set(self._names.values()) != {"layer"}:
            return True
        ids = self._picked({"layer": pd.Series([layer], dtype=object)}, set())
        return ids is not None and len(ids) > 0

    def applied(self, raws: Sequence[RawLayer], sheets: Sheets) -> list[RawLayer]:
        """Return the layers, each with the features that the filter picks."""
        names = set(self._names.values())
        seen = {
            raw: {
                name: cells for name in names if (cells := _column(raw, name, sheets)) is not None
            }
            for raw in raws
        }
        known = {name for columns in seen.values() for name in columns}
        picks = {raw: self._picked(columns, known) for raw, columns in seen.items()}
        if ";" not in self._tokens and not any(len(i) for i in picks.values() if i is not None):
            # Functions of the geometry exist only in the format's own SQL.
            for raw in raws:
                by_driver = raw.source.filtered_by_driver(self._typed)
                picks[raw] = picks[raw] if by_driver is None else by_driver
        self._is_understood |= any(ids is not None for ids in picks.values())
        self._seen += seen.values()
        return [raw if ids is None else replace(raw, picked=ids) for raw, ids in picks.items()]

    def _picked(self, columns: dict[str, pd.Series], known: set[str]) -> pd.Index | None:
        """Return the matching ids, or None if the filter fails. Other layers' columns are NULL."""
        if not columns:
            return None
        aliases = {name: f"c{number}" for number, name in enumerate(columns)}
        aliases |= dict.fromkeys(known - columns.keys(), "NULL")
        condition = " ".join(
            aliases.get(self._names.get(at, ""), _in_sqlite(token))
            for at, token in enumerate(self._tokens)
        )
        columns = {
            name: cells.map(_number) if name in self._numeric else cells
            for name, cells in columns.items()
        }
        # Matching ignores case and accents, but if the data holds A and a, 'A' matches only A.
        texts = {cell for cells in columns.values() for cell in cells if isinstance(cell, str)}
        exact = set(map(loose, texts.intersection(self._compared)))
        twins = {text for text in texts.difference(self._compared) if loose(text) in exact}

        def compare(first: str, second: str) -> int:
            one, other = ((loose(text), text if text in twins else "") for text in (first, second))
            return 1 if one > other else -1 if one < other else 0

        rows = pd.DataFrame({aliases[name]: cells for name, cells in columns.items()})
        with closing(sqlite3.connect(":memory:")) as database:
            database.create_collation("loose", compare)
            database.create_function("like", 2, _like, deterministic=True)
            database.create_function("upper", 1, lambda text: text and str(text).upper())
            database.create_function("lower", 1, lambda text: text and str(text).lower())
            rows.to_sql("t", database, index=False, dtype={c: _sql_type(rows[c]) for c in rows})
            try:
                hits = database.execute(f"SELECT rowid - 1 FROM t WHERE ({condition})").fetchall()
            except sqlite3.Error:
                return None
        return rows.index[[position for (position,) in hits]]

    def refusal(self, raws: Sequence[RawLayer]) -> Notice:
        """Return the fault that explains why the filter picks nothing."""
        columns = list(dict.fromkeys(column for raw in raws for column in raw.columns))
        fix = tr(
            "Write it in SQL on the columns, with text in single quotes. The columns are: {names}.",
            names=some_names(columns or ["fid"], 15),
        )
        if not self._is_understood:
            text = tr('--where: "{filter}" is not understood.', filter=self._typed)
            return fault("where-invalid", joined([text, fix]), option="where")
        text = tr('--where: "{filter}" matches nothing.', filter=self._typed)
        listed = [self._existing(name) for name in dict.fromkeys(self._names.values())]
        text = joined([text, *listed] if any(listed) else [text, fix])
        return fault("where-matches-nothing", text, option="where")

    def unmatched(self) -> Iterator[Notice]:
        """Warn of each value that is asked for and does not exist, or that has a twin."""
        for value, column in self._compared.items():
            alike = [text for text in self._texts(column) if loose(text) == loose(value)]
            twins = [quoted(text) for text in alike if text not in self._compared]
            if not alike and any(column in layer for layer in self._seen):
                text = tr(
                    "The filter asks for {value}, which does not exist, and so does not burn.",
                    value=quoted(value),
                )
                remedy = joined([tr("Correct the filter."), self._existing(column)])
                yield warning("where-value-absent", text, remedy=remedy)
            elif twins and value in alike:
                text = tr(
                    "The filter takes {value} to the letter, so this does not burn: {names}.",
                    value=quoted(value),
                    names=some_names(twins),
                )
                remedy = tr("If it should burn, add it to the filter.")
                yield warning("where-value-has-twin", text, remedy=remedy)

    def _texts(self, name: str) -> list[str]:
        """Return the values that a column has, over all the layers."""
        columns = (layer[name].dropna().unique().tolist() for layer in self._seen if name in layer)
        return list(dict.fromkeys(read_text(value) for cells in columns for value in cells))

    def _existing(self, name: str) -> Text | None:
        if not (shown := self._texts(name)):
            return None
        close = [
            match
            for value, column in self._compared.items()
            if column == name
            for match in difflib.get_close_matches(value, shown[:5000])
        ]
        typed = next(self._tokens[at] for at, column in self._names.items() if column == name)
        names = some_names(list(map(quoted, dict.fromkeys([*close, *shown]))), _MOST_VALUES)
        return tr("The values of {column} are: {names}.", column=typed, names=names)


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _in_sqlite(token: str) -> str:
    """Translate a token for SQLite, which would read an unknown "name" as a string."""
    if token[0] == '"':
        return f"[{token[1:-1]}]"
    return "LIKE" if token.lower() == "ilike" else token


def _column(raw: RawLayer, name: str, sheets: Sheets) -> pd.Series | None:
    """Find a column by its name in the file, by one that fluxmap gives it, or in a spreadsheet."""
    role = named_role(raw)
    role = role if role in schema.FIRE_LAYERS else schema.BUILDINGS
    typed = next((column for column in raw.columns if loose(column) == name), None)
    asked = role.meaning(name) if typed is None else None
    if asked and asked[0] is schema.NAME:
        names = feature_names(raw)
        unnamed = KINDS[role] + "_" + names.index.astype(str)
        return names.where(names.notna(), pd.Series(unnamed, names.index))
    if asked and not asked[1]:
        typed = next(iter(raw.columns_for(role, asked[0])), None)
    if typed is not None and typed in (rows := raw.source.attributes([typed])):
        meaning = None if typed in name_columns(raw) else role.meaning(typed)
        return _as_read(rows[typed], meaning, converts_numbers=bool(asked))
    if name in ("fid", "rowid"):
        return raw.source.attributes(raw.columns[:1]).index.to_series()
    if (cells := sheets.column_for(raw, name, role)) is not None:
        return _as_read(cells, role.meaning(str(cells.name)), converts_numbers=bool(asked))
    return None


def _as_read(
    cells: pd.Series, meaning: tuple[schema.Column, str] | None, *, converts_numbers: bool
) -> pd.Series:
    def read(cell: Any) -> Any:
        if meaning and isinstance(meaning[0].read, Quantity) and not is_blank(cell):
            with suppress(BadValueError):
                if converts_numbers or isinstance(cell, str):
                    return meaning[0].read(cell, meaning[1] if converts_numbers else "")
        if isinstance(cell, str):
            return cell.strip() if cell.isascii() else read_text(cell)
        if isinstance(cell, pd.Timestamp):
            return str(cell).removesuffix(" 00:00:00")
        if is_blank(cell):
            return None
        return cell if isinstance(cell, int | float) else read_text(cell)

    return pd.Series([read(cell) for cell in cells.tolist()], cells.index, dtype=object)


def _number(cell: Any) -> Any:
    """Convert text to a number if it is one: as text (CSV, KML), 1200 would sort before 80."""
    with suppress(BadValueError):
        return _ANY_NUMBER(cell) if isinstance(cell, str) else cell
    return cell


def _sql_type(cells: pd.Series) -> str:
    is_text = all(isinstance(cell, str) for cell in cells.dropna().tolist())
    return f"{'TEXT' if is_text else 'NUMERIC'} COLLATE loose"


@cache
def _pattern(like: str) -> re.Pattern[str]:
    return re.compile(re.escape(loose(like)).replace("%", ".*").replace("_", "."), re.DOTALL)


def _like(pattern: object, value: object) -> bool | None:
    if pattern is None or value is None:
        return None
    return bool(_pattern(str(pattern)).fullmatch(loose(str(value))))
