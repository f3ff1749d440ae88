"""Write an import into a site together with its history, and take the last one back."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import Any

from fluxmap.disk import is_there
from fluxmap.errors import refused_file
from fluxmap.importing.revision import GONE, SHAPE, Outcome
from fluxmap.importing.site_file import SiteFile, delete_row, put_row, transaction
from fluxmap.notices import Notice, Place
from fluxmap.site import history
from fluxmap.site.history import Change, Doubt, Entry, RowId, Source
from fluxmap.site.names import loose
from fluxmap.text import tr
from fluxmap.version import FORMAT_VERSION


def apply(
    site: SiteFile,
    outcomes: Sequence[Outcome],
    recipe: dict[str, Any],
    notices: Sequence[Notice],
    *,
    is_update: bool,
) -> None:
    """Add what is new, apply the changes if `is_update`, and remember it all."""
    database, changes, records = site.database, [], []
    rows: dict[RowId, Outcome] = {}
    for outcome in outcomes:
        row = outcome.held.row if outcome.held and outcome.held.row else site.add(outcome.feature)
        rows[row] = outcome
        is_applied = outcome.is_applied(is_update=is_update)
        if outcome.is_new or (is_applied and outcome.changes):
            before = None if outcome.is_new else _revised(site, row, outcome)
            changes.append(Change(row, before, history.mark(database, row)))
        record = outcome.new_record(is_applied=is_applied)
        if record != outcome.record and outcome.feature is not outcome.held:
            records.append((row, record))
    given = (o.record.source if o.feature is o.held else o.feature.source for o in outcomes)
    sources = sorted(set(filter(None, given))) or [Source(recipe["files"][0], "")]
    doubts = [_doubt(database, n, rows, sources) for n in dict.fromkeys(notices) if n.is_open]
    entry = Entry(
        format_version=FORMAT_VERSION,
        recipe=recipe,
        sources=sources,
        records=records,
        changes=changes,
        warnings=list(filter(None, doubts)),
    )
    # The same import again leaves no trace, so that --undo takes back the one that counted.
    stored = json.loads(json.dumps(entry))
    last = [e for e in history.entries(database) if e["sources"] == stored["sources"]][-1:]
    said = itemgetter("recipe", "warnings")
    is_repeat = said(stored) in map(said, last)
    if changes or records or not is_repeat:
        history.append(database, entry)


def _revised(site: SiteFile, row: RowId, outcome: Outcome) -> dict[str, Any]:
    """Apply a feature's changes, and return its former cells as JSON can hold them."""
    before, feature = history.cells(site.database, row) or {}, outcome.feature
    if GONE in outcome.changes:
        delete_row(site.database, row)
    else:
        values = {name: feature.values[name] for name in outcome.changes if name != SHAPE}
        shape = feature.geometry if SHAPE in outcome.changes else None
        site.update(row, replace(feature, geometry=shape, values=values))
    return {k: {"hex": v.hex()} if isinstance(v, bytes) else v for k, v in before.items()}


def _doubt(
    database: sqlite3.Connection,
    notice: Notice,
    rows: dict[RowId, Outcome],
    sources: Sequence[Source],
) -> Doubt | None:
    """Return a warning as it is stored, or None if the user has already reshaped its features."""
    about = {row: place for place in notice.places for row in rows if _is_at(rows[row], place)}
    of_shape = {row: _is_about_shape(place, rows[row]) for row, place in about.items()}
    if about and all(of_shape[r] and rows[r].is_reshaped and at.layer for r, at in about.items()):
        return None
    layers = {loose(place.layer or "") for place in notice.places}
    remedy = notice.remedy or notice.text
    return Doubt(
        code=notice.code,
        text=(notice.text.en, notice.text.fr),
        remedy=(remedy.en, remedy.fr),
        places=[Place(p.file and Path(p.file).name, p.layer, name=p.name) for p in notice.places],
        sources=[source for source in sources if source.layer in layers] or sources,
        about=[(row, only, history.mark(database, row, only)) for row, only in of_shape.items()],
    )


def _is_about_shape(place: Place, outcome: Outcome) -> bool:
    """Return True if only a new shape, and no other edit, can settle a warning on a feature."""
    if place.layer:  # it is about the plan, and not about a difference from the site
        return not place.column
    return outcome.is_new or not {GONE, SHAPE}.isdisjoint((*outcome.changes, *outcome.kept))


def _is_at(outcome: Outcome, place: Place) -> bool:
    feature = outcome.feature
    if place.layer is None:
        return place.name == (outcome.held or feature).name
    is_same = (place.layer, place.feature) == (feature.layer, feature.number)
    return is_same and place.feature is not None


def undo(path: Path) -> tuple[Entry, list[RowId]]:
    """Take the last import back. Return it, and the features that stay since they were edited."""
    refusal = tr("{path} holds no import to undo.", path=str(path))
    if not is_there(path):
        raise refused_file("nothing-to-undo", path, refusal)
    with transaction(path) as database:
        if not (entries := history.entries(database)):
            raise refused_file("nothing-to-undo", path, refusal)
        edited = []
        for (layer, id_), before, after in reversed(entries[-1]["changes"]):
            now = history.cells(database, (layer, id_))
            if history.mark(database, (layer, id_)) != after:
                edited += [(layer, id_)] if now else []
            elif before is None:
                delete_row(database, (layer, id_))
            else:
                cells = {
                    k: bytes.fromhex(v["hex"]) if type(v) is dict else v for k, v in before.items()
                }
                put_row(database, layer, dict.fromkeys(now or ()) | cells, id_ if now else None)
        history.drop_last(database)
    return entries[-1], edited
