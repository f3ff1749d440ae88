"""Put the rows that give a cell and a compass side, and no line, on that cell's facades."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from fluxmap.errors import BadValueError
from fluxmap.reading.imported.facades import edges_of
from fluxmap.reading.log import Log, refusal
from fluxmap.site.hazards import ImportedRow, Structure
from fluxmap.site.names import folded, loose, split_names
from fluxmap.text import did_you_mean, joined, some_names, tr

_CARDINAL = {"n": 1j, "s": -1j, "e": 1, "w": -1, "o": -1}
_WORDS = re.compile(r"(nord|north|sud|south|est|east|ouest|west){1,2}|[ns]?[ewo]|[ns]")
_FILLERS = re.compile(r"facades?|faces?|cotes?|parois?|murs?|pignons?|sides?|walls?")
_WIDEST = 50.0  # degrees between a facade and the side that it may be called
_AS_NEAR = 10.0  # degrees within which two sides fit a facade alike, and it takes both


def direction_of(side: str | None) -> complex | None:
    """Return the unit vector of a side such as "N", "façade sud-ouest" or "North", if it is one."""
    words = [w for w in re.findall(r"[^\W_]+", folded(side or "")) if not _FILLERS.fullmatch(w)]
    if not 0 < len(words) <= 2 or not all(map(_WORDS.fullmatch, words)):
        return None
    initials = re.findall(r"nord|north|sud|south|ouest|west|est|east|\w", " ".join(words))
    total = complex(sum(_CARDINAL[initial[0]] for initial in initials))
    return total / abs(total) if total else None


def mentions(scenario: str, name: str) -> bool:
    """Tell whether a scenario's name holds a structure's.

    One of under three characters must end it, since "à" is also a word.
    """
    name = loose(name)
    ending = "$" if len(name) < 3 else r"(?!\w)"
    return bool(re.search(rf"(?<!\w){re.escape(name)}{ending}", loose(scenario)))


def put_on_structures(
    rows: Sequence[ImportedRow], structures: Sequence[Structure], log: Log
) -> list[ImportedRow]:
    """Return the rows, each with a geometry. Log a fault for those that can get none."""
    placed = {row: row for row in rows if not row.geometry.is_empty}
    sides: dict[tuple[Structure, str, object], list[ImportedRow]] = {}
    for row in (row for row in rows if row not in placed):
        try:
            host = _structure_of(row, structures)
        except BadValueError as error:
            log.add(refusal(error, row.place))
            continue
        if direction_of(row.name):
            sides.setdefault((host, loose(row.scenario or ""), row.measure), []).append(row)
        else:
            placed[row] = replace(row, geometry=host.footprint, structure=host.name)
    for (host, *_), group in sides.items():
        for row, facade in zip(group, _facades(host, group), strict=True):
            if facade.is_empty:
                text = tr("'{name}' has no facade on that side. Check it.", name=host.name)
                log.add(refusal(BadValueError("side-without-facade", text), row.place))
            else:
                placed[row] = replace(row, geometry=facade, structure=host.name)
    return [placed[row] for row in rows if row in placed]


def _structure_of(row: ImportedRow, structures: Sequence[Structure]) -> Structure:
    """Find it by the row's `structure`, or else by its scenario, its name or its sheet's name."""
    typed = [row.structure] if row.structure else [*split_names(row.scenario), row.name]
    candidates = list(filter(None, typed if row.structure else [*typed, row.place.layer]))
    by_name = {loose(structure.name): structure for structure in structures}
    named = (
        by_name.get(loose(name))
        for name in candidates
        if not direction_of(name) or name != row.name
    )
    mentioned = [s for s in structures if any(mentions(name, s.name) for name in candidates[:1])]
    longest = [
        s for s in mentioned if not any(o is not s and mentions(o.name, s.name) for o in mentioned)
    ]
    found = next(filter(None, named), longest[0] if len(longest) == 1 else None)
    if found is None:
        names, asked = [structure.name for structure in structures], next(iter(candidates), "")
        text = tr(
            "it has no geometry, and '{name}' is no building, bund, tank or vessel of the site. "
            "Draw it, or give the name of one in the column 'structure'.",
            name=asked,
        )
        known = tr("It has: {names}.", names=some_names(names, 12)) if names else None
        raise BadValueError(
            "hazard-without-geometry", joined([text, did_you_mean(asked, names) or known])
        )
    if (
        row.name
        and not direction_of(row.name)
        and (row.structure or row.scenario)
        and is_a_side(row.name)
    ):
        text = tr(
            "'{name}' is no point of the compass. Name the side N, NE, E and so on, or draw its "
            "line.",
            name=row.name,
        )
        raise BadValueError("side-unknown", text)
    return found


def is_a_side(name: str) -> bool:
    """Tell a side that is named otherwise, such as Flumilog's P1, from the name of a phenomenon."""
    return bool(re.fullmatch(rf"(({_FILLERS.pattern})\b.*|[pf] ?\d+)", loose(name)))


def _facades(structure: Structure, rows: Sequence[ImportedRow]) -> Iterator[shapely.Geometry]:
    """Yield the edges of each row: those that face its side more nearly than any other given."""
    edges = edges_of(structure.footprint)
    outwards = (edges[:, 1] - edges[:, 0]) * 1j
    directions = np.array([direction_of(row.name) for row in rows], dtype=complex)
    angles = np.abs(np.angle(outwards / directions[:, None], deg=True))
    for is_own in (angles <= _WIDEST) & (angles <= angles.min(axis=0) + _AS_NEAR):
        lines = np.stack([edges[is_own].real, edges[is_own].imag], axis=-1)
        yield shapely.line_merge(shapely.MultiLineString(lines.tolist()))
