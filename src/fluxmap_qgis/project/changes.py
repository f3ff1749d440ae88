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
    is_worse: bool = False


def changes(figures: list[Json], previous: list[Json] | None) -> list[Change]:
    before = {(each["group"], each["label"]): each for each in previous or ()}
    found = []
    for each in figures:
        old, change, is_worse = before.pop((each["group"], each["label"]), None), "", False
        if old is None:
            change = "" if previous is None else tr("new")
        elif old["text"] != each["text"]:
            step = each["amount"] - old["amount"]
            change, is_worse = tr("was {value}", value=old["text"]), step > 0
            if each["unit"] == "m":
                change = f"{decimal(step, '+.1f')} m"
        found.append(Change(each["group"], each["label"], each["text"], change, is_worse))
    gone = [Change(*key, "", tr("was {value}", value=old["text"])) for key, old in before.items()]
    return found + gone
