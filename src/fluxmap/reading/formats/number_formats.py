"""Find the unit that a cell's format shows with its number, as 0" t" shows 12 t."""

import operator
import re
from collections.abc import Callable

from fluxmap.site import schema
from fluxmap.site.values import Quantity

_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]|(?i:general|standard)|[Ee][-+]|.', re.DOTALL)
_PLACEHOLDER = re.compile(r"[0#?@]|(?i:general|standard)")
_CONDITION = re.compile(r"\[([<>=]+)(-?\d+\.?\d*)\]")
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"=": operator.eq, "<>": operator.ne},
}
_QUANTITIES = [
    c.read for layer in schema.LAYERS for c in layer.columns if isinstance(c.read, Quantity)
]


def as_formatted(value: float, number_format: str) -> float | str:
    """Return a number with the unit that an Excel format gives it, or as it is if there is none."""
    tokens = _section(value, _TOKEN.findall(number_format))
    digits = [at for at, token in enumerate(tokens) if _PLACEHOLDER.fullmatch(token)]
    if not digits:
        return value
    before, after = tokens[: digits[0]], tokens[digits[-1] + 1 :]
    commas = len("".join(after)) - len("".join(after).lstrip(","))  # each divides by a thousand
    return with_unit(value, _literal(before), _literal(after[commas:]), 1000**commas)


def with_unit(value: float, before: str, after: str, divisor: int) -> float | str:
    """Join a number and its unit: the text after it, or else the one before if that is a unit."""
    unit, prefix = after.strip(" \xa0\u202f.()[]"), before.strip(" \xa0\u202f()[]")
    if not unit and prefix and any(quantity.size_of(prefix) for quantity in _QUANTITIES):
        unit = prefix
    # Ten decimals, since three could be a group of thousands.
    return f"{value / divisor:.10f} {unit}" if unit[:1].isalpha() or unit[:1] == "°" else value


def _section(value: float, tokens: list[str]) -> list[str]:
    """Return the first part of a format whose condition, if it has one, the value meets."""
    sections: list[list[str]] = [[]]
    for token in tokens:
        sections.append([]) if token == ";" else sections[-1].append(token)
    for section in sections:
        conditions = filter(None, map(_CONDITION.fullmatch, section))
        if all(_COMPARISONS.get(c[1], operator.eq)(value, float(c[2])) for c in conditions):
            return section
    return []


def _literal(tokens: list[str]) -> str:
    def shown(token: str) -> str:
        if token[0] == "[":  # a colour, a condition, or a currency as in [$t-40C]
            return token[2:-1].partition("-")[0] if token[1] == "$" else ""
        return " " if token[0] in "_*" else token.removeprefix("\\").strip('"')

    return "".join(map(shown, tokens))
