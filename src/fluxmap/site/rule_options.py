"""Read the options that choose the rules, and change their customary values."""

import re
from collections.abc import Iterable, Iterator, Mapping

from fluxmap.errors import BadValueError
from fluxmap.regulation.counting import RATES
from fluxmap.regulation.risk_grid import LESSER_RISK, RANKS, ROWS, Cell
from fluxmap.regulation.rubriques import RUBRIQUES
from fluxmap.site.schema import CATEGORY_ALIASES, PROBABILITY
from fluxmap.site.values import Choice, Quantity, read_text, use_one_of
from fluxmap.text import joined, tr

read_regime = Choice(
    {
        "A": ("autorisation", "authorisation"),
        "E": ("enregistrement", "registration"),
        "D": ("declaration", "dc"),
    }
)
_RATE_NAMES = Choice({key: CATEGORY_ALIASES[key].split() for key in RATES}, has_french=True)
_GRAVITIES = Choice(dict.fromkeys(ROWS, ()))
_RANKS = Choice({rank: ("none", "aucun") * (rank == LESSER_RISK) for rank in RANKS})


def read_rubrique(value: object) -> str:
    """A paragraph may follow the number, as in 1510-2b."""
    typed = read_text(value)
    found = re.fullmatch(r"(\d{4})(?:[-. ]\d?[-. ]?[a-z]?)?", typed.lower())
    if found is None or found[1] not in RUBRIQUES:
        text = tr("fluxmap holds no siting rules for '{value}'.", value=typed)
        raise BadValueError("rubrique-unknown", joined([text, use_one_of(RUBRIQUES)]))
    return found[1]


def read_rates(value: object) -> tuple[tuple[str, float], ...]:
    persons = Quantity("", 1e-6, 1000)
    pairs = _assignments(value, "dwelling=2.2")
    return tuple({_RATE_NAMES(key): persons(rate) or 0.0 for key, rate in pairs}.items())


def read_cells(value: object) -> tuple[tuple[Cell, str], ...]:
    cells = {}
    for key, rank in _assignments(value, "désastreux E=NON partiel"):
        gravity, _, probability = key.replace("/", " ").strip().rpartition(" ")
        cells[_GRAVITIES(gravity or key), str(PROBABILITY.read(probability))] = _RANKS(rank)
    return tuple(cells.items())


def _assignments(value: object, example: str) -> Iterator[tuple[str, object]]:
    if isinstance(value, Mapping):
        yield from ((read_text(key), each) for key, each in value.items())
        return
    typed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    for part in filter(str.strip, ";".join(map(read_text, typed)).split(";")):
        if part.count("=") != 1:
            text = tr(
                "'{value}' is not understood. Write it like '{example}', with semicolons between "
                "several."
            )
            raise BadValueError("not-an-assignment", text.format(value=part, example=example))
        key, each = part.split("=")
        yield key, each.strip()
