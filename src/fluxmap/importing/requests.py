"""What the user asks of an import: a role and values for each layer, and points to place it by."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fluxmap.disk import is_there, network_share
from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import Notice, fault
from fluxmap.reading.formats import sheets
from fluxmap.reading.formats.raw import ROLE_NAMES, ROLES
from fluxmap.site import schema
from fluxmap.site.history import Source
from fluxmap.site.names import key, loose
from fluxmap.site.schema import Layer
from fluxmap.site.values import Quantity, use_one_of
from fluxmap.text import Language, Text, flag_text, joined, tr

Read = TypeVar("Read")


_FILTER = ("where", "filtre")
_IN_RECIPE = ("points", "crs", "drawing_unit", "merge_within", "left_out")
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

    def source(self, layer: str) -> Source:
        return Source(loose(layer), self.role.name, self.where or "")

    def gives(self, source: Source) -> bool:
        return source == self.source(source.layer) and bool(self.chosen_among([source.layer]))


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
    columns: Sequence[tuple[str, str]] = ()  # each header, and what it means
    is_update: bool = False  # to apply what a revised plan changes
    left_out: Sequence[str] = ()  # the `drawn_as` of each outline that is not wanted

    def recipe(self, folder: Path) -> dict[str, Any]:
        """Return what the site stores. Paths start from its folder, so that they can move too."""
        layers = [[a.pattern, a.role.name, dict(a.values), a.where] for a in self.layers]
        files = [_relative(path, folder) for path in self.files]
        return {"files": files, "layers": layers, **{k: getattr(self, k) for k in _IN_RECIPE}}

    def following(self, recipes: Sequence[Mapping[str, Any]], folder: Path) -> "Request":
        """Take what is not given from the last import of these files, or else of any plan."""
        names = {path.name for path in self.files}
        own = [each for each in recipes if names & {Path(file).name for file in each["files"]}]
        recipe = next((each for each in reversed(own or recipes) if each["layers"]), None)
        if recipe is None or (self.files and all(map(is_sheet, self.files))):
            return self
        # A site may be someone else's, and must not lead to another server.
        stored = [folder / file for file in recipe["files"] if not network_share(file)]
        files = [*self.files] or stored
        if not any(map(is_sheet, files)):
            files += [file for file in stored if is_sheet(file) and is_there(file)]
        layers = [
            LayerRequest(pattern, ROLE_NAMES.lookup(role) or schema.BUILDINGS, values, where)
            for pattern, role, values, where in recipe["layers"]
        ]
        rest = {
            name: getattr(self, name) or recipe.get(name, getattr(self, name))
            for name in _IN_RECIPE
        }
        return replace(self, files=files, layers=self.layers or layers, **rest)


def is_sheet(path: Path) -> bool:
    return path.suffix.lower() in sheets.SUFFIXES


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.name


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
            text = tr("{where}: {reason}", where=name, reason=error.text)
            raise BadValueError(error.code, text) from None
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
