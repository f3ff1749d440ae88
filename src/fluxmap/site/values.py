"""Read values as people type them. Each reader raises BadValueError with the reason and the fix."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real

from fluxmap.errors import BadValueError
from fluxmap.site.names import Vocabulary, folded, one_line
from fluxmap.text import Text, joined, tr

_BLANKS = {"", "null", "none", "nan", "n/a", "#n/a", "na", "-", "–", "—", "<null>"}
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?)\s*(.*)")
_HOURS_AND_MINUTES = re.compile(r"(\d+)\s*(?:h|heures?)\s*([0-5]?\d)\s*(?:min|mn|minutes?)?")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_NOT_REACHED = re.compile(r"(non|pas)[ -]atteinte?s?\.?|not reached|n[./]? ?a\.?|neant|[-–—−]+|/")
_RATING = re.compile(r"^(?:rei|ei|cf|coupe[- ]?feu)[\s:_-]*(?=\d)")


def is_blank(value: object) -> bool:
    if isinstance(value, str):
        return one_line(value).casefold() in _BLANKS
    import pandas as pd  # here, since `fluxmap --help` loads this module and must be quick

    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def one_or_many(value: object) -> list[object]:
    """Return the items of an option that takes one value, or a list of them."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def read_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, Collection) and not isinstance(value, str | bytes | dict):
        return ", ".join(map(read_text, value))
    return one_line(str(value))


def read_paragraphs(value: object) -> str:
    """Read the author's own words, with their line breaks."""
    if not isinstance(value, str):
        return read_text(value)
    return "\n".join(map(one_line, value.splitlines())).strip()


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
    advice: Text | None = None  # for a value out of bounds
    offsets: Mapping[str, float] = field(default_factory=dict)  # units that differ by their zero

    def size_of(self, unit: str) -> float | None:
        sizes = {**self.other_units, **dict.fromkeys([*self.offsets, self.unit], 1.0)}
        return {unit_key(name): size for name, size in sizes.items()}.get(unit_key(unit))

    def offset_of(self, unit: str) -> float:
        return next((v for name, v in self.offsets.items() if unit_key(name) == unit_key(unit)), 0)

    def __call__(self, value: object, usual_unit: str = "") -> float | None:
        number, unit = self._split(value)
        unit = unit or usual_unit or self.unit
        size = self.size_of(unit)
        if size is None:
            text = tr("'{value}' is not understood. Write a number{in_unit}.")
            raise BadValueError(
                "unit-unknown", text.format(value=str(value), in_unit=self._in_unit)
            )
        if number == 0 and (self.zero is None or not math.isnan(self.zero)):
            return self.zero
        number = float(f"{number * size:.15g}") if size != 1.0 else number
        number += self.offset_of(unit)
        if not self.low <= number <= self.high:
            text = tr("{value} is not plausible. Give a value from {low} to {high}{in_unit}.")
            if number < 0 <= self.low:
                text = tr("{value} is negative. Give a value from {low} to {high}{in_unit}.")
            typed = value if isinstance(value, float) else read_text(value)
            text = text.format(value=typed, low=self.low, high=self.high, in_unit=self._in_unit)
            raise BadValueError("out-of-range", joined([text, self.advice if number > 0 else None]))
        return number

    @property
    def _in_unit(self) -> Text | str:
        unit = tr("degrees") if self.unit == "degrees" else self.unit
        return tr(", in {unit}", unit=unit) if self.unit else ""

    def _split(self, value: object) -> tuple[float, str]:
        if isinstance(value, Real) and not isinstance(value, bool):
            return float(value), ""
        text = folded(read_text(value)).replace("−", "-")
        if self.unit == "min":
            text = re.sub(r"^1/2\s*h.*", "30", _RATING.sub("", text).removesuffix("-m"))
            if clock := _HOURS_AND_MINUTES.fullmatch(text):
                return 60.0 * int(clock[1]) + int(clock[2]), "min"
            if clock := _CLOCK.fullmatch(text):
                return 60.0 * int(clock[1]) + int(clock[2]) + int(clock[3] or 0) / 60, "min"
        match = _NUMBER.fullmatch(text)
        try:
            if (
                match is None
                or (match[2] and not unit_key(match[2]))
                or re.search(r"\d\d|^[-/]", match[2])
            ):
                raise ValueError
            number = _plain_number(match[1].strip())
        except ValueError:
            reason = tr(
                "'{value}' is not a number. Write a number{in_unit}.",
                value=str(value),
                in_unit=self._in_unit,
            )
            raise BadValueError("not-a-number", reason) from None
        size = self.size_of(match[2] or self.unit) or 1.0
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", match[1].strip()) and (
            number * 1000 * size <= self.high
        ):
            raise BadValueError(
                "number-ambiguous",
                tr(
                    "'{value}' may be {small} or {large}. Write it without a thousands separator, "
                    "or with fewer decimals.",
                    value=str(value),
                    small=number,
                    large=number * 1000,
                ),
            )
        return number, match[2]


class EffectDistance(Quantity):
    """A distance that a report may give as "not reached", which is 0, or as "< 5"."""

    def __call__(self, value: object, usual_unit: str = "") -> float | None:
        if says_not_reached(value):
            return 0.0
        return super().__call__(
            value.lstrip("<≤ ") if isinstance(value, str) else value, usual_unit
        )


def says_not_reached(value: object) -> bool:
    return isinstance(value, str) and bool(_NOT_REACHED.fullmatch(folded(one_line(value))))


def _plain_number(digits: str) -> float:
    for separator, decimal_mark in ((" '", ".,"), (".", ","), (",", ".")):
        groups = rf"[+-]?\d{{1,3}}(?:[{separator}]\d{{3}})+"
        is_decimal = separator in ".," and len(re.findall("[.,]", digits)) == 1
        if not is_decimal and re.fullmatch(rf"{groups}(?:[{decimal_mark}]\d+)?", digits):
            return float(re.sub(f"[{separator}]", "", digits).replace(",", "."))
    return float(digits.replace(",", "."))


class Choice:
    """One of a few words."""

    def __init__(self, names: Mapping[str, Iterable[str]], *, has_french: bool = False) -> None:
        """With `has_french`, each word's first other name is the one that French messages give."""
        self.keys = tuple(names)
        self._shown = [
            Text(key, next(iter(aka))) if has_french else key for key, aka in names.items()
        ]
        self._vocabulary = Vocabulary({key: (key, *others) for key, others in names.items()})

    def __call__(self, value: object) -> str:
        text = read_text(value)
        # Names are matched without their punctuation, which would turn -1 into 1.
        is_negative = isinstance(value, int | float) and value < 0
        if is_negative or (meaning := self._vocabulary.lookup(text)) is None:
            hint = self._vocabulary.hint(text) if len(text) > 3 else None
            unknown = tr("'{value}' is not known.", value=text)
            raise BadValueError("choice-unknown", joined([unknown, hint, use_one_of(self._shown)]))
        return meaning


def use_one_of(names: Iterable[str | Text]) -> Text:
    return tr("Use one of: {names}.", names=joined(names, ", "))


_YES_OR_NO = Choice(
    {
        "yes": ("oui", "o", "y", "true", "vrai", "t", "1", "x", "on"),
        "no": ("non", "n", "false", "faux", "f", "0", "off"),
    },
    has_french=True,
)


def read_flag(value: object) -> bool:
    return _YES_OR_NO(value) == "yes"
