"""Share the imported rows out among their scenarios."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from fluxmap.reading.imported.compass import direction_of
from fluxmap.reading.imported.ties import Outline, tie_lines
from fluxmap.regulation.thresholds import Effect
from fluxmap.site.hazards import ImportedRow, Structure
from fluxmap.site.names import UniqueNames, loose, split_names

Scenarios = dict[tuple[str, Effect], list[ImportedRow]]


def by_scenario(rows: Sequence[ImportedRow], own: Sequence[Structure]) -> Scenarios:
    """Group rows by scenario and effect. A row may be in several, whose spellings are merged."""
    names = {loose(structure.name): structure.name for structure in own}
    rows = [replace(r, structure=names.get(loose(r.structure or ""), r.structure)) for r in rows]
    sides = [
        row
        for row in rows
        if not (row.scenario or row.structure) and shapely.get_dimensions(row.geometry) == 1
    ]
    named = [(name, row) for row in rows if row not in sides for name in _names_of(row)]
    spellings: dict[str, str] = {}
    scenarios: Scenarios = {}
    for name, row in (*named, *_by_structure(sides, own)):
        spelling = spellings.setdefault(loose(name), name)
        scenarios.setdefault((spelling, row.measure.effect), []).append(row)
    return scenarios


def _names_of(row: ImportedRow) -> list[str]:
    own_name = None if direction_of(row.name) else row.name
    is_side = row.structure and shapely.get_dimensions(row.geometry) == 1
    fallback = (None if is_side else own_name) or row.structure or own_name or row.place.layer
    return list({loose(n): n for n in split_names(row.scenario)}.values()) or [fallback or ""]


def _by_structure(
    rows: Sequence[ImportedRow], own: Sequence[Structure]
) -> Iterator[tuple[str, ImportedRow]]:
    """Make one scenario of the lines along each structure or round each stock."""
    groups: dict[Outline, list[ImportedRow]] = {}
    for stretch in tie_lines(rows, own, ""):
        for outline in stretch.outlines:
            group = groups.setdefault(outline, [])
            group += [] if stretch.row in group else [stretch.row]
    stocks = UniqueNames()
    for outline, group in groups.items():
        host = outline.structures[0].name if outline.structures else None
        shared, *others = {row.name for row in group}
        name = shared if not others and not direction_of(shared) else None
        name = name or host or stocks.take(group[0].place.layer or "")
        yield from ((name, replace(row, structure=host)) for row in group)
    tied = {row for group in groups.values() for row in group}
    yield from ((_names_of(row)[0], row) for row in rows if row not in tied)
