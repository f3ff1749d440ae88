"""Read values as people type them. Each reader raises ValueError with the reason and the fix."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fluxmap.site.names import Vocabulary, folded, one_line, repaired

_BLANKS = {"", "null", "none", "nan", "n/a", "#n/a", "na", "-", "–", "—", "<null>"}
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?)\s*(.*)")
_HOURS_AND_MINUTES = re.compile(r"(\d+)\s*(?:h|heures?)\s*([0-5]?\d)\s*(?:min|mn|minutes?)?")
_RATING = re.compile(r"^(?:rei|ei|cf|coupe[- ]?feu)[\s:_-]*(?=\d)")


def is_blank(value: object) -> bool:
    if isinstance(value, str):
        return one_line(value).casefold() in _BLANKS
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def read_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(map(read_text, value))
    return one_line(repaired(str(value)))


def unit_key(unit: str) -> str:
    """Reduce the ways of writing a unit to one: "kg.m-2.s-1" and "kg/m²/s" agree."""
    return re.sub(r"[^a-z2-9%]", "", folded(unit))


@dataclass(frozen=True)
class Quantity:
    """A number in a unit, within plausible bounds."""

    unit: str
    low: float
    high: float
    other_units: Mapping[str, float] = field(default_factory=dict)  # their size in `unit`
    zero: float | None = math.nan  # what 0 stands for; NaN when it is a value like any other
    advice: str = ""  # for a value out of bounds

    def size_of(self, unit: str) -> float | None:
        sizes = {unit_key(name): size for name, size in self.other_units.items()}
        return (sizes | {unit_key(self.unit): 1.0}).get(unit_key(unit))

    def __call__(self, value: object, usual_unit: str = "") -> float | None:
        number, unit = self._split(value)
        unit = unit or usual_unit or self.unit
        size = self.size_of(unit)
        if size is None:
            raise ValueError(f"'{value}' is not understood. Write a number{self._in_unit}.")
        if number == 0 and (self.zero is None or not math.isnan(self.zero)):
            return self.zero
        number = float(f"{number * size:.15g}") if size != 1.0 else number
        if self.unit == "K" and unit_key(unit) == "c":
            number += 273.15
        if not self.low <= number <= self.high:
            reason = "is negative" if number < 0 <= self.low else "is not plausible"
            raise ValueError(
                f"{read_text(value)} {reason}. Give a value from {self.low:g} to "
                f"{self.high:g}{self._in_unit}. {self.advice if number > 0 else ''}".strip()
            )
        return number

    @property
    def _in_unit(self) -> str:
        return f", in {self.unit}" if self.unit else ""

    def _split(self, value: object) -> tuple[float, str]:
        if isinstance(value, int | float | np.number) and not isinstance(value, bool):
            return float(value), ""
        text = folded(read_text(value)).replace("−", "-")
        if self.unit == "min":
            text = re.sub(r"^1/2\s*h.*", "30", _RATING.sub("", text).removesuffix("-m"))
            if clock := _HOURS_AND_MINUTES.fullmatch(text):
                return 60.0 * int(clock[1]) + int(clock[2]), "min"
        found = _NUMBER.fullmatch(text)
        try:
            if (
                found is None
                or (found[2] and not unit_key(found[2]))
                or re.search(r"\d\d|^[-/]", found[2])
            ):
                raise ValueError
            number = _plain_number(found[1].strip())
        except ValueError:
            raise ValueError(f"'{value}' is not a number. Write a number{self._in_unit}.") from None
        size = self.size_of(found[2] or self.unit) or 1.0
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", found[1].strip()) and (
            number * 1000 * size <= self.high
        ):
            raise ValueError(
                f"'{value}' may be {number:g} or {number * 1000:g}. "
                "Write it without a thousands separator, or with fewer decimals."
            )
        return number, found[2]


def _plain_number(digits: str) -> float:
    for separator, decimal_mark in ((" '", ".,"), (".", ","), (",", ".")):
        groups = rf"[+-]?\d{{1,3}}(?:[{separator}]\d{{3}})+"
        is_decimal = separator in ".," and len(re.findall("[.,]", digits)) == 1
        if not is_decimal and re.fullmatch(rf"{groups}(?:[{decimal_mark}]\d+)?", digits):
            return float(re.sub(f"[{separator}]", "", digits).replace(",", "."))
    return float(digits.replace(",", "."))


class Choice:
    """One of a few words."""

    def __init__(self, names: Mapping[str, Iterable[str]]) -> None:
        self.keys = tuple(names)
        self._vocabulary = Vocabulary({key: (key, *others) for key, others in names.items()})

    def __call__(self, value: object) -> str:
        text = read_text(value)
        if (meaning := self._vocabulary.lookup(text)) is None:
            listed = f"Use one of: {', '.join(self.keys)}."
            hint = self._vocabulary.hint(text, "") if len(text) > 3 else ""
            raise ValueError(" ".join(filter(None, (f"'{text}' is not known.", hint, listed))))
        return meaning


_YES_OR_NO = Choice(
    {
        "yes": ("oui", "o", "y", "true", "vrai", "t", "1", "x", "on"),
        "no": ("non", "n", "false", "faux", "f", "0", "off"),
    }
)


def read_flag(value: object) -> bool:
    if isinstance(value, int | float) and value < 0:
        raise ValueError(f"{value:g} is not known. Use one of: yes, no.")
    return _YES_OR_NO(value) == "yes"
