"""Read the values of the options that are more than a number, a word or a flag."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from fluxmap.errors import BadValueError
from fluxmap.regulation.counting import RATES
from fluxmap.regulation.risk_grid import LESSER_RISK, RANKS, ROWS, Cell
from fluxmap.site import headers
from fluxmap.site.names import Vocabulary, words
from fluxmap.site.schema import CATEGORY_ALIASES, LAYERS, PROBABILITY
from fluxmap.site.values import Choice, EffectDistance, Quantity, one_or_many, read_text
from fluxmap.text import joined, tr

ONLINE_BACKGROUNDS = ("ign", "ign-plan")

_RATE_NAMES = Choice({key: CATEGORY_ALIASES[key].split() for key in RATES}, has_french=True)
_GRAVITIES = {gravity.key: gravity for gravity in ROWS}
_read_gravity = Choice(dict.fromkeys(_GRAVITIES, ()))
_RANKS = Choice(dict.fromkeys(RANKS, ()) | {LESSER_RISK: ("none", "aucun")})
FLUX_THRESHOLD = Quantity("kW/m²", 0.1, 400)
_NO_CAP = Vocabulary({0.0: ("none", "no", "non", "aucun", "off", "sans")})


def read_thresholds(value: object) -> tuple[float, ...]:
    """Commas separate thresholds, unless semicolons or spaces do: "3,5,8" but "1,8 ; 3"."""
    if isinstance(value, str):
        text = re.sub(r"kw/m[2²]", "", value.lower()).strip(" []()")
        is_spaced = re.search(r"[;/]|\d\s+\d|,\s", text)
        items: Iterable[object] = re.split(r"[;/\s]+|,\s+" if is_spaced else ",", text)
    else:
        items = value if isinstance(value, Iterable) else [value]
    thresholds = {FLUX_THRESHOLD(item) for item in items if item != ""}
    if not 0 < len(thresholds) <= 20:
        raise BadValueError("threshold-count", tr("give 1 to 20 fluxes in kW/m², such as 3,5,8."))
    return tuple(sorted(filter(None, thresholds)))


def read_names(value: object) -> tuple[str, ...]:
    return tuple(map(read_text, one_or_many(value)))


def read_cap(value: object) -> float | None:
    no_cap = _NO_CAP.lookup(read_text(value))
    return Quantity("", 1, 100, {"x": 1.0}, zero=0.0)(value) if no_cap is None else no_cap


def read_path(value: object) -> Path:
    return Path(str(value).strip().strip('"'))


def read_background(value: object) -> tuple[Path, ...] | str:
    """Return the name of a background of IGN's, or the paths of the user's images."""
    typed = one_or_many(value)
    names = {each.strip().lower() if isinstance(each, str) else each for each in typed}
    if not (online := names.intersection(ONLINE_BACKGROUNDS)):
        return read_paths(typed)
    if len(names) > 1:
        text = tr("give either your own images, or one of IGN's backgrounds.")
        raise BadValueError("backgrounds-mixed", text)
    return str(online.pop())


def read_paths(value: object) -> tuple[Path, ...]:
    return tuple(map(read_path, one_or_many(value)))


def read_bearing(value: object) -> float | None:
    degrees = Quantity("degrees", 0, 360, {"deg": 1.0, "degres": 1.0})
    return degrees(value.replace("°", "") if isinstance(value, str) else value)


def read_rates(value: object) -> tuple[tuple[str, float], ...]:
    persons = Quantity("", 1e-6, 1000)
    pairs = _assignments(value, "dwelling=2.2")
    return tuple({_RATE_NAMES(key): persons(rate) or 0.0 for key, rate in pairs}.items())


def read_columns(value: object) -> tuple[tuple[str, str], ...]:
    """Read "header=column". A quantity takes the header's unit, and no column means unused."""
    pairs = _assignments(value, "Flux de 3 kW/m²=sei")
    return tuple(
        (header.strip(), _meaning(header, read_text(meant or ""))) for header, meant in pairs
    )


def _meaning(header: str, meant: str) -> str:
    if meant.lower() in ("", "-", "ignore", "ignorer"):
        return headers.IGNORED
    if meant.lower() in headers.AXES:
        return meant.lower()
    if (found := next(filter(None, (layer.meaning(meant) for layer in LAYERS)), None)) is None:
        hint = next(filter(None, (layer.vocabulary.hint(meant) for layer in LAYERS)), None)
        unknown = tr("'{value}' is not known.", value=meant)
        raise BadValueError("column-unknown", joined([unknown, hint]))
    (column, unit), bracketed = found, re.findall(r"[(\[](?:en |in )?([^)\]]+)", header)
    if unit or not isinstance(column.read, Quantity) or not column.read.unit:
        return meant
    units = [each for each in (*bracketed, *words(header)[-1:]) if column.read.size_of(each)]
    if bracketed and not units and not isinstance(column.read, EffectDistance):
        text = tr(
            "'{value}' is no unit of '{name}'. Give the unit too, as in '{example}'.",
            value=bracketed[-1],
            name=meant,
            example=f"{meant} ({column.read.unit})",
        )
        raise BadValueError("unit-unknown", text)
    return f"{meant} ({units[0]})" if units else meant


def read_cells(value: object) -> tuple[tuple[Cell, str], ...]:
    cells = {}
    for key, rank in _assignments(value, "désastreux E=NON partiel"):
        gravity, _, probability = key.replace("/", " ").strip().rpartition(" ")
        cell = _GRAVITIES[_read_gravity(gravity or key)], str(PROBABILITY.read(probability))
        cells[cell] = _RANKS(rank)
    return tuple(cells.items())


def _assignments(value: object, example: str) -> Iterator[tuple[str, object]]:
    if isinstance(value, Mapping):
        yield from ((read_text(key), assigned) for key, assigned in value.items())
        return
    typed = one_or_many(value)
    for part in filter(str.strip, ";".join(map(read_text, typed)).split(";")):
        if part.count("=") != 1:
            text = tr(
                "'{value}' is not understood. Write it like '{example}', with semicolons between "
                "several."
            )
            raise BadValueError("not-an-assignment", text.format(value=part, example=example))
        key, assigned = part.split("=")
        yield key, assigned.strip()
