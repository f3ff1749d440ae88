"""Compare a study's figures with those of the run before."""

from __future__ import annotations

from typing import NamedTuple

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.text import decimal, tr


class Change(NamedTuple):
    group: str
    label: str
    now: str
    change: str  # empty if there is none
    direction: int = 0  # 1 for worse, -1 for better


def changes(figures: list[Json], previous: list[Json] | None) -> list[Change]:
    before = {(old["group"], old["label"]): old for old in previous or ()}
    rows = []
    for figure in figures:
        old, change, step = before.pop((figure["group"], figure["label"]), None), "", 0
        if old is None:
            change = "" if previous is None else tr("new")
        elif old["text"] != figure["text"]:
            step = figure["amount"] - old["amount"]
            change = tr("was {value}", value=old["text"])
            if figure.get("is_length"):
                change = f"{decimal(step, '+.1f')} m"
        # A detail, such as the distance on one side, shows only when it moves.
        if step or not figure.get("is_detail"):
            direction = 1 if step > 0 else -1 if step < 0 else 0
            rows.append(Change(figure["group"], figure["label"], figure["text"], change, direction))
    gone = [
        Change(*key, "", tr("was {value}", value=old["text"]))
        for key, old in before.items()
        if not old.get("is_detail")
    ]
    return rows + gone
