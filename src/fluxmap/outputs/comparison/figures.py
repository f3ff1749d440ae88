"""The distances and verdicts of a run, and how they differ from those of another."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from fluxmap.exposure.rules.siting import VERDICTS, Check
from fluxmap.outputs.comparison.snapshot import Snapshot
from fluxmap.outputs.legend import Level
from fluxmap.outputs.sheets import NOT_APPLICABLE
from fluxmap.regulation.gravity import GRAVITY_NAMES, Gravity
from fluxmap.regulation.risk_grid import RANKS
from fluxmap.regulation.thresholds import INTENSITIES, MEASURES, SEI
from fluxmap.site.model import ALL
from fluxmap.study.result import TABLES
from fluxmap.text import Text, as_text, capitalised, joined, round_up, tr
from fluxmap.zones.distances import MAX_SIDE

# When a figure is listed: never, if it has moved, or always.
_MINOR, _DETAIL, _MAIN = range(3)
_NOT_KNOWN = 0.5  # ranks between no effect off site and the mildest
_NOTABLE_FLUX = 1.0  # kW/m²


class Subject(NamedTuple):
    name: str
    is_target: bool = False  # and otherwise a scenario


class Figure(NamedTuple):
    subject: Subject
    label: Text
    text: Text
    amount: float | None  # of two, the greater is the worse; None if it is unknown
    weight: int = _MAIN
    is_length: bool = False
    scenario: str | None = None  # that gives a target its flux


class Change(NamedTuple):
    subject: Subject
    label: Text
    before: Figure | None
    after: Figure | None
    is_comparable: bool = True  # False if one of the runs did not compute it, or not in full

    @property
    def has_moved(self) -> bool:
        return (self.before and self.before.text) != (self.after and self.after.text)

    @property
    def step(self) -> float:
        """Positive for the worse; 0 if the two cannot be compared."""
        old, new = (figure and figure.amount for figure in (self.before, self.after))
        return 0.0 if old is None or new is None or not self.is_comparable else round(new - old, 6)

    @property
    def difference(self) -> Text:
        if not self.is_comparable:
            return tr("not compared")
        if self.after is None or self.before is None:
            return tr("new") if self.after else tr("gone")
        if self.step and self.after.is_length:
            return joined(["+" if self.step > 0 else "−", as_text(abs(self.step), 1), "\xa0m"], "")
        if self.step:
            return tr("worse") if self.step > 0 else tr("better")
        return tr("changed") if self.has_moved else as_text("=")


def changes(before: Snapshot | None, after: Snapshot) -> list[Change]:
    """List the main figures, and the details that have moved, subject by subject."""
    old, new = (
        {(f.subject, f.label): f for f in _figures(run)} if run else {} for run in (before, after)
    )
    chosen = [
        set(run.record.get("options", {}).get("scenario") or ()) for run in (before or after, after)
    ]
    subjects, listed = {subject for subject, _ in new}, []
    both_have_all = ALL in _scenarios(before or after) & _scenarios(after)
    for key in {**new, **old}:
        if key[0] == Subject(ALL) and not both_have_all:
            if key not in new:  # the plugin has not mapped it
                continue
            is_comparable = False
        elif chosen[0] != chosen[1]:  # a target's flux is then the highest of other fires
            is_comparable = key in old and key in new and not key[0].is_target
        else:  # a figure is only gone with its scenario or its target
            is_comparable = key in new or key[0] not in subjects
        change = Change(*key, old.get(key), new.get(key), is_comparable)
        weight = max(figure.weight for figure in (change.before, change.after) if figure)
        has_moved = change.before and change.after and change.has_moved
        listed += [change] if weight == _MAIN or (weight == _DETAIL and has_moved) else []
    order = {subject: rank for rank, subject in enumerate(dict.fromkeys(c.subject for c in listed))}
    return sorted(
        listed, key=lambda c: (c.subject.is_target, c.subject.name == ALL, order[c.subject])
    )


def _scenarios(run: Snapshot) -> set[str]:
    return set(run.tables["distances"]["scenario"])


def _figures(run: Snapshot) -> Iterator[Figure]:
    for figures_of in (_distances, _verdicts, _rules, _targets):
        yield from figures_of(run)


def _word(table: str, column: str, row: dict[str, Any]) -> Text:
    return TABLES[table].columns[column].words.get(row[column]) or as_text(row[column])


def _length(scenario: str, label: Text, distance: float | None, weight: int) -> Figure:
    metres = round_up(distance or 0.0)
    text = joined([as_text(metres, 1), "m"], "\xa0") if metres else tr("not reached")
    return Figure(Subject(scenario), label, text, metres, weight, is_length=True)


def _distances(run: Snapshot) -> Iterator[Figure]:
    beyond = {(r["scenario"], r["threshold"]): r["distance"] for r in run.rows("off_site")}
    unknown = {row["scenario"]: row.get("missing_zones") or "" for row in run.rows("phenomena")}
    has_boundary = bool(run.rows("site_boundary"))
    for row in run.rows("distances"):
        name, level = row["scenario"], Level(row["threshold"], MEASURES[row["unit"]])
        tag = level.measure.text(level.threshold, space="\xa0")
        if level.tag("en") == level.intensity.name:
            tag = as_text(level.intensity.name)
        if row["side"] != MAX_SIDE:
            label = tr("{level}, side {side}", level=tag, side=_word("distances", "side", row))
            yield _length(name, label, row["distance"], _DETAIL if level.intensity else _MINOR)
        elif level.intensity.name in unknown.get(name, "").split(", "):
            yield Figure(Subject(name), tag, tr("unknown"), None)
        else:
            yield _length(name, tag, row["distance"], _MAIN)
            if has_boundary:
                distance, label = (
                    beyond.get((name, row["threshold"])),
                    tr("{level} off site", level=tag),
                )
                yield _length(name, label, distance, _MAIN if distance else _DETAIL)


def _verdicts(run: Snapshot) -> Iterator[Figure]:
    levels, classes = {i.code: i for i in INTENSITIES}, {g.key: g for g in Gravity}
    for row in run.rows("gravity") if run.rows("site_boundary") else ():
        subject, gravest = Subject(row["scenario"]), row["gravest_off_site"]
        if row["off_site"] is None:
            yield Figure(subject, tr("Effects off site"), tr("not known"), _NOT_KNOWN)
            continue
        text = as_text(gravest) if gravest else tr("none")
        yield Figure(subject, tr("Effects off site"), text, levels.get(gravest, 0))
        if row["off_site"]:
            yield Figure(
                subject, tr("Gravity"), GRAVITY_NAMES[row["class"]], classes[row["class"]] or None
            )
        else:
            yield Figure(subject, tr("Gravity"), NOT_APPLICABLE, 0, _DETAIL)
    for row in (
        row for row in run.rows("phenomena") if "mmr" in row and row["off_site"] is not None
    ):
        subject, label = Subject(row["scenario"]), tr("MMR grid")
        rank = RANKS.index(row["mmr"]) if row["mmr"] in RANKS else None
        if row["mmr"]:
            yield Figure(subject, label, _word("phenomena", "mmr", row), rank)
        else:
            yield Figure(subject, label, NOT_APPLICABLE, -1, _DETAIL)


def _rules(run: Snapshot) -> Iterator[Figure]:
    for row in (row for row in run.rows("site_rules") if row["verdict"] != "no_rule"):
        rule, text = (_word("site_rules", column, row) for column in ("rule", "verdict"))
        yield Figure(Subject(row["fire"]), capitalised(rule), text, Check(row["verdict"]).severity)


def _targets(run: Snapshot) -> Iterator[Figure]:
    for row in run.rows("siting"):
        subject, flux = Subject(row["target"], is_target=True), round_up(row["flux"] or 0.0, 2)
        is_open = row["verdict"] in ("reached", "not_checked")
        weight = (
            _MAIN if is_open or flux >= SEI.flux else _DETAIL if flux >= _NOTABLE_FLUX else _MINOR
        )
        if row["flux"] is not None:
            text = joined([as_text(flux, 2), "kW/m²"], "\xa0")
            label = tr("Highest flux of a fire taken alone")
            yield Figure(subject, label, text, flux, weight, scenario=row["scenario"])
        if row["limit"] and row["verdict"] in VERDICTS:
            label = tr("Limit of {flux}", flux=joined([row["limit"], "kW/m²"], "\xa0"))
            yield Figure(
                subject, label, VERDICTS[row["verdict"]], Check(row["verdict"]).severity, weight
            )
