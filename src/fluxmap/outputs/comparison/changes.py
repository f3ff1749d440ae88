"""Compare two runs cell by cell, in every table of findings, so that none can be left out."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fluxmap.exposure.merged_maps import MERGED_LAYERS
from fluxmap.outputs.comparison.snapshot import Snapshot
from fluxmap.outputs.comparison.values import (
    NOTHING,
    UNKNOWN,
    Row,
    Value,
    is_ranked,
    step_between,
    value_of,
)
from fluxmap.regulation.thresholds import FLUX, MEASURES
from fluxmap.site.model import ALL, ENVELOPE
from fluxmap.study.result import TABLES, Result
from fluxmap.zones.distances import MAX_SIDE

# These describe the sources, and are compared as inputs. Every other table holds findings.
SOURCE_TABLES = ("fires", "common_flames", "flame_walls", "fireballs", "bleves", "given_distances")
ADVICE_TABLES = ("advice", "allowed_ground")  # for the client, and no findings
OFF_SITE_TABLES = ("off_site", "reached_off_site", "gravity", "head_counts", "parcels")
NEW_GROUND = "geometry"  # the column of a change that measures what a zone newly covers

_NAMING = ("scenario", "fire", "case", "target", "parcel", "screen", "rule", "event", "name")
_OWN_KEYS = {
    "siting": ("target",),
    "zones": ("scenario", "threshold", "unit"),
    "off_site": ("scenario", "threshold", "unit"),
    "distances": ("scenario", "threshold", "unit", "side"),
    "parcels": ("scenario", "parcel", "intensity"),
    **dict.fromkeys(MERGED_LAYERS, ("intensity",)),
}
# In these, a missing row means that nothing is reached.
_ONLY_WHAT_IS_REACHED = (
    *("zones", "off_site", "reached_off_site", "head_counts", "parcels"),
    *("domino", "domino_chains"),
)
_ON_THE_GROUND = ("zones", "distances", "sels", "sel", "sei")  # no neighbour's height bears on them
_FROM_HEAD_COUNTS = ("class", "gravity", "mmr", "persons_sels", "persons_sel", "persons_sei")
# The figures that are listed even if they have not moved.
_MAIN = {
    "distances": ("distance",),
    "off_site": ("distance",),
    "gravity": ("gravest_off_site", "class"),
    "phenomena": ("mmr",),
    "site_rules": ("verdict",),
    "siting": ("flux", "verdict"),
}
# A band also grows when a graver one shrinks; a case is no part of the study; the flux of a rule
# repeats that of its worst target; and a wall gets more when it is raised.
_UNRANKED = {*MERGED_LAYERS, "sensitivity", ("site_rules", "flux"), ("screens", "flux")}
_NOTABLE_FLUX = 1.0  # kW/m², under which a change makes no phenomenon worse or better
_ZONE_EDGE = 0.25  # m: how closely a zone is traced


class Subject(NamedTuple):
    name: str
    is_target: bool = False  # and otherwise a scenario, or a merged map


class Change(NamedTuple):
    subject: Subject
    table: str
    row: Row  # of the later run, if it has one
    column: str
    before: Value | None  # None if the run has no such figure
    after: Value | None
    step: float = 0.0  # positive for the worse
    is_comparable: bool = True  # False if the runs did not compute it alike
    is_in_doubt: bool = False  # it seems milder, or is gone, only since less is known

    @property
    def has_moved(self) -> bool:
        return self.before != self.after

    @property
    def matters(self) -> bool:
        """Whether it makes its subject worse, better or less well known."""
        amounts = [value.amount or 0.0 for value in (self.before, self.after) if value]
        is_faint = self.column == "flux" and max(amounts) < _NOTABLE_FLUX
        return bool(self.step or self.is_in_doubt) and not is_faint

    @property
    def is_main(self) -> bool:
        return self.column in _main_columns(self.table, self.row)

    @property
    def is_off_site(self) -> bool:
        return self.table in OFF_SITE_TABLES or self.column == "mmr"


def keys_of(table: str) -> tuple[str, ...]:
    """Return the columns that tell a table's rows apart."""
    return _OWN_KEYS.get(table) or tuple(c for c in _NAMING if c in TABLES[table].columns)


def _by_key(rows: Iterable[Row], keys: tuple[str, ...]) -> dict[object, Row]:
    """Rows that share their keys, as one rule of several rubriques does, are paired in order."""
    seen, keyed = Counter[object](), dict[object, Row]()
    for row in rows:
        seen[key := tuple(map(row.get, keys))] += 1
        keyed[key, seen[key]] = row
    return keyed


def scenarios_of(run: Snapshot) -> set[str]:
    return set(run.tables["distances"]["scenario"])


class Comparer:
    """`result` is that of the later run. With no earlier one, only the main figures are listed."""

    def __init__(self, result: Result, before: Snapshot | None, after: Snapshot) -> None:
        self._findings, self._before, self._after = result.findings, before or after, after
        runs = (self._before, after)
        self._names = [scenarios_of(run) for run in runs]
        chosen = [set(run.record.get("options", {}).get("scenario") or ()) for run in runs]
        self.is_same_choice = chosen[0] == chosen[1]
        self.have_boundaries = all(run.rows("site_boundary") for run in runs)
        self._drawn = set.intersection(
            *({(r["threshold"], r["unit"]) for r in run.rows("distances")} for run in runs)
        )
        self._missing = [
            {row["scenario"]: row.get("missing_zones") or "" for row in run.rows("phenomena")}
            for run in runs
        ]
        neighbours = self._findings.surroundings.neighbours
        self._known = {each.name for each in neighbours if not each.lacks_height}
        self._known.update(result.site.services["name"])

    def changes(self) -> list[Change]:
        """List what has moved, and the main figures, subject by subject."""
        tables = (name for name in TABLES if name not in (*SOURCE_TABLES, *ADVICE_TABLES))
        found = [change for table in tables for change in self._of_table(table)]
        order = {name: at for at, name in enumerate(self._after.tables["distances"]["scenario"])}
        leading = list(_MAIN)

        def place(change: Change) -> tuple[object, ...]:
            name, is_target = change.subject
            table = leading.index(change.table) if change.table in _MAIN else len(leading)
            return is_target, name == ALL, order.get(name, len(order) * 100), name, table

        return sorted(found, key=place)

    def _of_table(self, table: str) -> Iterator[Change]:
        if table not in self._before.tables:  # an older version did not write it
            return
        keys, columns = keys_of(table), TABLES[table].columns
        old, new = (_by_key(run.rows(table), keys) for run in (self._before, self._after))
        compared = [c for c in columns if c not in keys and c in self._before.tables[table]]
        for key in {**new, **old}:
            rows = (old.get(key), new.get(key))
            row = rows[1] or rows[0] or {}
            subject = self._subject(table, row)
            if subject.name == ALL and ALL not in self._names[1]:  # the plugin has not mapped it
                continue
            main = _main_columns(table, row)
            is_same = rows[0] == rows[1] and self._missing[0] == self._missing[1]
            for name in (name for name in compared if name in main or not is_same):
                yield from self._of_cell(subject, table, rows, name, is_main=name in main)
            if table in ("zones", "off_site") and rows[0] and rows[1]:
                yield from self._new_ground(subject, table, rows[0], rows[1])

    def _subject(self, table: str, row: Row) -> Subject:
        if table in MERGED_LAYERS:
            return Subject(table)
        first = keys_of(table)[0]
        return Subject(row[first], is_target=first == "target")

    def _of_cell(
        self,
        subject: Subject,
        table: str,
        rows: tuple[Row | None, Row | None],
        name: str,
        *,
        is_main: bool,
    ) -> Iterator[Change]:
        row, column = rows[1] or rows[0] or {}, TABLES[table].columns[name]
        has_order = is_ranked(name, column) and not _UNRANKED & {table, (table, name)}
        if not all(rows) and not (has_order or table in MERGED_LAYERS):
            return
        before, after = (self._value(run, table, rows[run], name, row) for run in (0, 1))
        if before == after and not (is_main and after and after.applies):
            return
        change = Change(subject, table, row, name, before, after)
        if not self._is_comparable(change):
            yield change._replace(is_comparable=False)
        elif before and after and has_order and change.has_moved:
            step = step_between(before, after)
            is_in_doubt = (after.is_unknown and step <= 0) or (step < 0 and self._doubts(change))
            yield change._replace(step=0.0 if is_in_doubt else step, is_in_doubt=is_in_doubt)
        elif before is None and after and after.amount and name == "verdict":
            yield change._replace(step=after.amount)
        else:
            yield change

    def _value(self, run: int, table: str, row: Row | None, name: str, named: Row) -> Value | None:
        """Return a cell of the earlier run (0) or of the later (1). `named` has the row's keys."""
        zone = name.upper()
        if "threshold" in named:
            zone = MEASURES[named["unit"]].intensity(named["threshold"]).name
        if zone in self._missing[run].get(named.get("scenario"), "").split(", "):
            return UNKNOWN
        if row is None:
            return NOTHING if table in _ONLY_WHAT_IS_REACHED else None
        return value_of(row, name, TABLES[table].columns[name])

    def _is_comparable(self, change: Change) -> bool:
        name, row = change.subject.name, change.row
        is_in_both = all(name in names for names in self._names)
        if not self.is_same_choice and (name == ENVELOPE or not is_in_both):
            return False  # a target's flux, like the envelope, is then the highest of other fires
        if (name == ALL and not is_in_both) or (change.is_off_site and not self.have_boundaries):
            return False
        if "threshold" not in row or not is_in_both:
            return True
        is_traced = change.is_off_site and row["threshold"] in MEASURES[row["unit"]].limits
        return is_traced or (row["threshold"], row["unit"]) in self._drawn

    def _doubts(self, change: Change) -> bool:
        """Tell whether the later run knows too little for a milder figure to be believed."""
        findings = self._findings
        if (target := change.row.get("target")) and target not in self._known:
            return True  # it was deleted, or its upper floors are not read: it is not spared
        exposure = None if change.subject.is_target else findings.exposures.get(change.subject.name)
        if exposure is None:
            return bool(findings.spreads_left_out) or (
                change.subject.is_target and findings.has_doubts
            )
        if change.table in _ON_THE_GROUND or change.column in _ON_THE_GROUND:
            return False
        is_counted = change.column in _FROM_HEAD_COUNTS
        return exposure.is_lower_bound if is_counted else bool(exposure.possible)

    def _new_ground(self, subject: Subject, table: str, old: Row, new: Row) -> Iterator[Change]:
        """A zone may keep its area and its distance, and yet move onto other ground."""
        if old["geometry"].equals_exact(new["geometry"], 0.0):
            return
        earlier = old["geometry"].simplify(_ZONE_EDGE / 5).buffer(_ZONE_EDGE, quad_segs=2)
        if area := round(new["geometry"].difference(earlier).area):
            change = Change(subject, table, new, NEW_GROUND, NOTHING, Value(area, area), area)
            yield from [change] if self._is_comparable(change) else ()


def _main_columns(table: str, row: Row) -> tuple[str, ...]:
    is_notable = row.get("side", MAX_SIDE) == MAX_SIDE and row.get("verdict") != "no_rule"
    if table == "siting":
        is_open = row["verdict"] in ("reached", "not_checked")
        is_notable = is_open or bool(FLUX.intensity(row["flux"] or 0.0))
    return _MAIN.get(table, ()) if is_notable else ()
