"""Read the place that is asked about, as the command, the API or the plugin gives it."""

import math
import re
from typing import Any, NamedTuple

from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import fault
from fluxmap.site import schema
from fluxmap.site.options import option_fault
from fluxmap.study.answers import answers_at, neighbour_answer, neighbour_named
from fluxmap.study.explanation import Explanation, explained
from fluxmap.study.result import Result
from fluxmap.text import tr

# Between two coordinates, from the surest. A comma or a space may also stand inside one.
_SEPARATORS = (r";", r",\s", r",", r"\s+")


class Question(NamedTuple):
    at: tuple[float, float] | None
    target: str | None
    height: float | None

    def put_to(self, result: Result, *, is_worked: bool = True) -> Explanation:
        if self.at:
            answers = answers_at(result, *self.at, self.height)
        else:
            answers = [neighbour_answer(result, neighbour_named(result, self.target or ""))]
        return explained(result, answers) if is_worked else Explanation(None, answers, None)


def read_question(at: object, target: str | None, height: object) -> Question:
    if (at is None) == (target is None):
        text = tr("Give either a point, as in --at 652010,6862040, or a neighbour, with --target.")
        raise InputError(fault("place-not-given", text))
    if target is not None and height is not None:
        text = tr("--height: a neighbour is read at every floor. Give a height only for a point.")
        raise InputError(fault("height-without-point", text))
    try:
        above: Any = None if height is None else schema.POINT_HEIGHT.read(height)
    except BadValueError as error:
        raise InputError(option_fault("height", error)) from None
    return Question(None if at is None else _coordinates(at), target, above)


def _coordinates(at: object) -> tuple[float, float]:
    if isinstance(at, str):
        splits = (re.split(separator, at.strip(" ()")) for separator in _SEPARATORS)
        pair = next((parts for parts in splits if len(parts) == 2), [])
    else:
        pair = list(at) if hasattr(at, "__iter__") else []
    try:
        x, y = (float(re.sub(r"\s", "", str(each)).replace(",", ".")) for each in pair)
    except ValueError:
        x = y = math.nan
    if not math.isfinite(x + y):
        text = tr(
            "--at: '{value}' is not a point. Give X, then Y, as in 652010,6862040.", value=str(at)
        )
        raise InputError(fault("point-not-understood", text))
    return x, y
