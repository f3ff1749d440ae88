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
    before = {(each["group"], each["label"]): each for each in previous or ()}
    found = []
    for each in figures:
        old, change, step = before.pop((each["group"], each["label"]), None), "", 0
        if old is None:
            change = "" if previous is None else tr("new")
        elif old["text"] != each["text"]:
            step = each["amount"] - old["amount"]
            change = tr("was {value}", value=old["text"])
            if each.get("is_length"):
                change = f"{decimal(step, '+.1f')} m"
        # A detail, such as the distance on one side, shows only when it moves.
        if step or not each.get("is_detail"):
            direction = (step > 0) - (step < 0)
            found.append(Change(each["group"], each["label"], each["text"], change, direction))
    gone = [
        Change(*key, "", tr("was {value}", value=old["text"]))
        for key, old in before.items()
        if not old.get("is_detail")
    ]
    return found + gone
