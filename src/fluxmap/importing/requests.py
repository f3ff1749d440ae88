"""What the user asks of an import: a role and values for each layer, and points to place it by."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import Notice, fault
from fluxmap.site import schema
from fluxmap.site.names import Vocabulary, key, loose
from fluxmap.site.schema import Layer
from fluxmap.site.values import Quantity, use_one_of
from fluxmap.text import Language, Text, flag_text, joined, tr

Read = TypeVar("Read")

ROLES = (*schema.LAYERS, *schema.CONTEXT_LAYERS)
ROLE_NAMES = Vocabulary({role: (role.name, *role.aliases.split()) for role in ROLES})

_FILTER = ("where", "filtre")
_MERGE_WITHIN = schema.length(0, 50)


@dataclass(frozen=True, eq=False)
class LayerRequest:
    pattern: str  # a layer's name, in which * stands for any text
    role: Layer
    values: Mapping[str, object] = field(default_factory=dict)  # checked, by column
    where: str | None = None

    def chosen_among(self, names: Sequence[str]) -> list[str]:
        pattern = re.escape(loose(self.pattern)).replace(r"\*", ".*")
        exact = [name for name in names if loose(name) == loose(self.pattern)]
        return exact or [name for name in names if re.fullmatch(pattern, loose(name))]


class ControlPoint(NamedTuple):
    on_plan: tuple[float, float]
    on_map: tuple[float, float]


@dataclass(frozen=True)
class Request:
    files: Sequence[Path]
    layers: Sequence[LayerRequest] = ()
    points: Sequence[ControlPoint] = ()
    crs: str | None = None
    drawing_unit: str | None = None
    merge_within: float = 0.0  # m
    lang: Language = "fr"  # of the forms and the picture


def read_request(
    layers: Sequence[str], points: Sequence[str], merge_within: object
) -> tuple[list[LayerRequest], list[ControlPoint], float]:
    """Read the flags as they are typed, or raise InputError with every fault."""
    faults: list[Notice] = []

    def each(flag: str, read: Callable[[str], Read], typed: Sequence[str]) -> Iterator[Read]:
        for text in typed:
            try:
                yield read(text)
            except BadValueError as error:
                faults.append(flag_fault(error.code, flag, text, error.text))

    distances = [] if merge_within is None else [str(merge_within)]
    read = (
        list(each("--layer", _layer, list(dict.fromkeys(layers)))),
        list(each("--place", _point, points)),
        next(each("--merge-within", _MERGE_WITHIN, distances), None) or 0.0,
    )
    if faults:
        raise InputError(*faults)
    return read


def flag_fault(code: str, flag: str, typed: str, reason: Text) -> Notice:
    where = joined([flag_text(flag), f'"{typed}"'])
    return fault(code, tr("{where}: {reason}", where=where, reason=reason))


def _layer(typed: str) -> LayerRequest:
    # A piece with no "=" goes on from the one before, as in "fuel=wood 60%; PE 40%".
    head, *pieces = re.split(r";(?=[^;=]*=)", typed.strip("; "))
    pattern, _, typed_role = map(str.strip, head.rpartition("="))
    if not pattern:
        text = tr('write the layer and its role, as in "STOCK=buildings; fuel=wood".')
        raise BadValueError("layer-without-role", text)
    if (role := ROLE_NAMES.lookup(typed_role)) is None:
        unknown = tr("'{value}' is not known.", value=typed_role)
        known = use_one_of(role.called for role in ROLES)
        raise BadValueError("role-unknown", joined([unknown, ROLE_NAMES.hint(typed_role), known]))
    values: dict[str, object] = {}
    where = None
    for name, _, cell in (map(str.strip, piece.partition("=")) for piece in pieces):
        if key(name) in _FILTER:
            where = cell
            continue
        if (meaning := role.meaning(name)) is None:
            unknown = tr("{role} has no column '{name}'.", role=role.called, name=name)
            known = use_one_of(column.called for column in role.columns)
            raise BadValueError(
                "column-unknown", joined([unknown, role.vocabulary.hint(name) or known])
            )
        column, unit = meaning
        try:
            value = (
                column.read(cell, unit) if isinstance(column.read, Quantity) else column.read(cell)
            )
        except BadValueError as error:
            raise BadValueError(
                error.code, tr("{where}: {reason}", where=name, reason=error.text)
            ) from None
        if values.setdefault(column.name, value) != value:
            raise BadValueError("value-given-twice", tr("'{name}' is given twice.", name=name))
    return LayerRequest(
        pattern, role, {k: v for k, v in values.items() if v not in (None, "")}, where
    )


def _point(typed: str) -> ControlPoint:
    try:
        on_plan, on_map = map(_coordinates, typed.split("="))
    except ValueError:
        text = tr(
            "write a point of the plan, then its place on the map, as in "
            '"120,0=652104,6862060". With decimal commas, put ; between x and y.'
        )
        raise BadValueError("place-invalid", text) from None
    return ControlPoint(on_plan, on_map)


def _coordinates(typed: str) -> tuple[float, float]:
    text = typed.strip(" ()")
    parts = re.split(r";" if ";" in text else r",?\s+" if " " in text else ",", text)
    x, y = (float(re.sub(r"\s", "", part).replace(",", ".")) for part in parts)
    if not math.isfinite(x + y):
        raise ValueError
    return x, y
