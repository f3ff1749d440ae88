"""One change between two runs, in words."""

from fluxmap.outputs.comparison.changes import Change, Subject, keys_of
from fluxmap.outputs.comparison.values import Value
from fluxmap.outputs.legend import Level
from fluxmap.outputs.sheets import NO, NOT_APPLICABLE, YES
from fluxmap.records import Column
from fluxmap.regulation.thresholds import MEASURES
from fluxmap.site.kinds import SCENARIO_KINDS
from fluxmap.study.result import TABLES, Result
from fluxmap.text import Text, as_text, capitalised, joined, tr
from fluxmap.zones.distances import MAX_SIDE

_NEW_GROUND = Column(tr("Newly covered (m²)"), 0, dtype="float64")
_LABELS = {
    ("gravity", "gravest_off_site"): tr("Effects off site"),
    ("siting", "flux"): tr("Highest flux of a fire taken alone"),
}
_TOPICS = {
    "zones": tr("zones"),
    "distances": tr("zones"),
    "off_site": tr("zones off site"),
    "parcels": tr("parcels"),
    "site_rules": tr("siting rules"),
    "head_counts": tr("persons exposed"),
    **dict.fromkeys(("sels", "sel", "sei"), tr("zones")),
    **dict.fromkeys(("persons_sels", "persons_sel", "persons_sei"), tr("persons exposed")),
    **dict.fromkeys(("class", "gravity"), tr("gravity")),
    "gravest_off_site": tr("effects off site"),
    "mmr": tr("MMR cell"),
    "probability": tr("probability"),
    "kinetics": tr("kinetics"),
}


def subject_title(subject: Subject, result: Result) -> Text:
    name, names = subject.name, result.names
    if subject.is_target:
        return names.of(name)
    for kind in (k for k in SCENARIO_KINDS if k.suffix and name not in result.labels):
        if name.endswith(kind.suffix):  # a scenario that is gone
            return names.within(kind.label.format(name=name.removesuffix(kind.suffix)))
    return result.labels.get(name) or names.of(name)


def _column(change: Change) -> Column:
    return TABLES[change.table].columns.get(change.column, _NEW_GROUND)


def _word(change: Change, key: str) -> Text:
    column, value = TABLES[change.table].columns[key], change.row[key]
    if value is None:
        return column.missing or as_text("–")
    if key != "threshold":
        return as_text(column.words.get(value, value))
    level = Level(value, MEASURES[change.row["unit"]])
    is_named = level.tag("en") == level.intensity.name
    return as_text(level.intensity.name) if is_named else level.measure.text(value, space="\xa0")


def is_length(change: Change) -> bool:
    return _column(change).rounds_up and _column(change).missing is not None


def label_of(change: Change) -> Text:
    """Name the figure, within its subject."""
    table, row = change.table, change.row
    if (table, change.column) in _LABELS:
        return _LABELS[table, change.column]
    if table == "off_site" and is_length(change):
        return tr("{level} off site", level=_word(change, "threshold"))
    if table == "distances" and is_length(change):
        level, side = _word(change, "threshold"), _word(change, "side")
        return (
            level if row["side"] == MAX_SIDE else tr("{level}, side {side}", level=level, side=side)
        )
    if change.column == "verdict" and table == "site_rules":
        return capitalised(_word(change, "rule"))
    if change.column == "verdict" and row["limit"]:
        return tr("Limit of {flux}", flux=joined([row["limit"], "kW/m²"], "\xa0"))
    if table in ("gravity", "phenomena"):
        return _column(change).label
    keys = (key for key in keys_of(table) if key != "unit" and row[key] != change.subject.name)
    words = [TABLES[table].title, *(_word(change, key) for key in keys), _column(change).label]
    return joined(words, " – ")


def topic_of(change: Change) -> Text:
    """Say in two or three words what a change is about. Several changes may share them."""
    row = change.row
    if change.table.startswith("domino"):
        return tr("domino effect on {name}", name=row["target"])
    if row.get("side", MAX_SIDE) != MAX_SIDE:
        return tr("side {side}", side=_word(change, "side"))
    if change.table in _TOPICS:
        return _TOPICS[change.table]
    if change.column == "off_site":
        return _TOPICS["gravest_off_site"]
    if named := [key for key in ("target", "screen") if key in keys_of(change.table)]:
        return _word(change, named[0])
    return _TOPICS.get(change.column) or _column(change).label


def value_text(value: Value | None, column: Column, result: Result) -> Text:
    if value is None:
        return as_text("–")
    shown = value.shown
    if not value.applies:
        return NOT_APPLICABLE
    if column.dtype == "boolean" and shown is not None:
        return YES if shown else NO
    if shown in column.words:
        return column.words[shown]
    if value.is_unknown:
        return tr("not known")
    if shown is None:
        return column.missing or (tr("none") if value.amount == 0 else as_text("–"))
    if isinstance(shown, str):
        return subject_title(Subject(shown), result)
    return as_text(shown, column.decimals)


def side_text(change: Change, value: Value | None, result: Result) -> Text:
    """Write what a figure was or has become, with its unit if its label has none."""
    text = value_text(value, _column(change), result)
    unit = "m" if is_length(change) else "kW/m²" if change.column == "flux" else None
    return joined([text, unit if value and value.shown is not None else None], "\xa0")


def difference_of(change: Change) -> Text:
    if not change.is_comparable:
        return tr("not compared")
    if change.after is None or change.before is None:
        return tr("new") if change.after else tr("gone")
    if change.is_in_doubt:
        return tr("not known")
    if (
        change.step
        and is_length(change)
        and not (change.before.is_unknown or change.after.is_unknown)
    ):
        return joined(["+" if change.step > 0 else "−", as_text(abs(change.step), 1), "\xa0m"], "")
    if change.step:
        return tr("worse") if change.step > 0 else tr("better")
    return tr("changed") if change.has_moved else as_text("=")
