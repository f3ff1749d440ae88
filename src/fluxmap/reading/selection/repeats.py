"""Find the features that two files both hold, as a site and its copy do."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from fluxmap.notices import warning
from fluxmap.reading import limits
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.sameness import SAME_PLACE, same_shapes
from fluxmap.reading.selection.roles import named_role
from fluxmap.site import schema
from fluxmap.site.values import read_text
from fluxmap.text import naming, tr


def without_repeats(raws: Sequence[RawLayer], log: Log) -> dict[RawLayer, RawLayer]:
    """Keep once what several files give alike, and warn of what they give at one place unalike."""
    kept = {raw: raw for raw in raws}
    small = [r for r in raws if r.path and r.has_geometry and 0 < r.features <= limits.READ_WHOLE]
    twice: dict[tuple[str, str, bool], list[RawLayer]] = {}
    for first, second in combinations(small, 2):
        has_same_role = (named_role(first) or first.name) == (named_role(second) or second.name)
        if first.path == second.path or not has_same_role:
            continue
        original, copy = sorted((first, second), key=lambda raw: not _has_identifiers(raw))
        rows, originals = kept[copy].source.frame, kept[original].source.frame
        own, theirs = _at_one_place(originals, rows)
        pairs = list(zip(_values(rows.iloc[own]), _values(originals.iloc[theirs]), strict=True))
        # A copy of public data may have fewer columns, and one that burns stands for its original.
        is_derived = _has_identifiers(original) and not _has_identifiers(copy)
        is_alike = np.array([a <= b if is_derived else a == b for a, b in pairs], dtype=bool)
        burns = np.array([any(what in schema.IGNITING for what, *_ in a) for a, _ in pairs], bool)
        same = rows.index[own[is_alike]].unique()
        differing = rows.index[own[~(burns & is_derived)]].difference(same)
        if len(same):
            kept[copy] = copy.holding(rows.drop(same))
        if len(same) and not is_derived:
            twice.setdefault((str(original.path), str(copy.path), True), []).append(copy)
        if len(differing):
            twice.setdefault((str(original.path), str(copy.path), False), []).append(copy)
    for (file, other, is_same), layers in twice.items():
        fate = tr("Those that are the same count once.")
        remedy = tr("If one file is a copy, leave it out.")
        if not is_same:
            fate = tr("Their values differ, so each counts twice.")
            remedy = tr("Keep one of them.")
        text = naming(
            "{other} repeats features of {file}, in the layer {names}. {fate}",
            "{other} repeats features of {file}, in the layers {names}. {fate}",
            [raw.name for raw in layers],
            file=Path(file).name,
            other=Path(other).name,
            fate=fate,
        )
        are_tiles = is_same and all(map(bdtopo.is_public_data, layers))
        notice = warning("features-repeated", text, [raw.place for raw in layers], remedy=remedy)
        log.add(replace(notice, level="info", remedy=None) if are_tiles else notice)
    return {raw: part for raw, part in kept.items() if part.features or not raw.features}


def _has_identifiers(raw: RawLayer) -> bool:
    return bdtopo.is_public_data(raw) and bdtopo.name_columns(raw.columns)[0] is not None


def _at_one_place(first: pd.DataFrame, second: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions in `second`, and in `first`, of the shapes that both have."""
    shapes = second.geometry
    if first.crs and second.crs and first.crs != second.crs:
        shapes = shapes.to_crs(first.crs)
    slack = SAME_PLACE / (1e5 if first.crs and first.crs.is_geographic else 1)
    return same_shapes(shapes.to_numpy(), first.geometry.to_numpy(), slack)


def _values(rows: pd.DataFrame) -> list[set[tuple[object, ...]]]:
    """Return each row's filled cells: the column as it is understood, its unit, and the text."""
    columns = [column for column in rows if column not in ("geometry", "EntityHandle")]
    identifier, _ = bdtopo.name_columns(columns)
    meanings = {c: schema.BUILDINGS.meaning(c) or (c, "") for c in columns}
    meanings |= {identifier: (schema.NAME, "")} if identifier else {}
    return [
        {(*meanings[c], read_text(row[c])) for c in columns if row[c] is not None}
        for row in pd.DataFrame(rows).astype(object).where(rows.notna(), None).to_dict("records")
    ]
