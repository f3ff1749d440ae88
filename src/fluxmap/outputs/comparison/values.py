"""What one cell of a result table amounts to, so that two runs can be ranked on it."""

from typing import Any, NamedTuple

from fluxmap.outputs.sheets import printed_value
from fluxmap.records import Column
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.risk_grid import PROBABILITIES, RANKS
from fluxmap.regulation.thresholds import INTENSITIES

Row = dict[str, Any]

_INTENSITIES = {intensity.code: int(intensity) for intensity in INTENSITIES} | {None: 0}
_CLASSES = {gravity.key: int(gravity) for gravity in Gravity if gravity}
# The coded values that have an order, by column. 0 is harmless, and more is worse.
_SCALES: dict[str, dict[Any, int]] = {
    "intensity": _INTENSITIES,
    "gravest_off_site": _INTENSITIES,
    "off_site": {False: 0, True: 1},
    "class": _CLASSES,
    "gravity": _CLASSES,
    "mmr": {rank: at for at, rank in enumerate(RANKS, start=1)},
    "probability": {letter: at for at, letter in enumerate(PROBABILITIES, start=1)},
    "verdict": {"clear": 0, "reached": 1},
    "credited": {True: 0, False: 1},
    "kinetics": {"slow": 0, "fast": 1},
}
_OF_WHAT_LEAVES = ("gravest_off_site", "class", "gravity", "mmr")
_NOT_KNOWN = (None, "not_checked", Gravity.NOT_ASSESSED.key)


class Value(NamedTuple):
    shown: Any  # as it is printed: two values that print alike are the same
    amount: float | None = None  # 0 is harmless, and more is worse; None if it has no order
    is_unknown: bool = False
    applies: bool = True  # False for the class of what stays on the site


NOTHING = Value(None, 0.0)
UNKNOWN = Value(None, None, is_unknown=True)


def is_ranked(name: str, column: Column) -> bool:
    """Distances, areas, fluxes and head counts are rounded up because more is worse."""
    return column.rounds_up or name in _SCALES


def value_of(row: Row, name: str, column: Column) -> Value:
    cell = row[name]
    if name in _OF_WHAT_LEAVES and "off_site" in row and not row["off_site"]:
        stays = Value(None, 0.0, applies=name == "gravest_off_site")
        return UNKNOWN if row["off_site"] is None else stays
    if name in _SCALES:
        amount = _SCALES[name].get(cell)
        return Value(cell, amount, is_unknown=amount is None and cell in _NOT_KNOWN)
    if not column.is_number:
        return Value(cell)
    if cell is None:
        is_lacking = name.startswith("persons_") and row.get("basis") == "missing"
        return UNKNOWN if is_lacking else NOTHING if column.rounds_up else Value(None)
    figure = round(printed_value(column, cell), 6 if column.decimals is None else column.decimals)
    return Value(figure, figure if column.rounds_up else None)


def step_between(before: Value, after: Value) -> float:
    """Return how much worse a value has become. One that is no longer known is never better."""
    if after.is_unknown:
        return 0.5 if before.amount == 0 else 0.0
    if before.is_unknown and after.amount is not None:
        return 0.5 if after.amount else -0.5
    if before.amount is None or after.amount is None:
        return 0.0
    return round(after.amount - before.amount, 6)
