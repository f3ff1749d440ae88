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
        is_alike = (named_role(first) or first.name) == (named_role(second) or second.name)
        if first.path == second.path or not is_alike:
            continue
        own, public = sorted((first, second), key=_has_identifiers)
        if _has_identifiers(public) and not _has_identifiers(own):
            kept[own], is_settled = _without_plain_copies(kept[own], kept[public])
            if is_settled:
                continue
        same, differing = _twins(kept[first].source.frame, rows := kept[second].source.frame)
        if len(same):
            kept[second] = second.holding(rows.drop(same))
        for is_same in (True,) * bool(len(same)) + (False,) * bool(len(differing)):
            twice.setdefault((str(first.path), str(second.path), is_same), []).append(second)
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


def _without_plain_copies(own: RawLayer, public: RawLayer) -> tuple[RawLayer, bool]:
    """Drop the features that were copied from public data, and that add nothing to it.

    Also tell whether the other copies all burn, so that none counts twice.
    """
    rows, originals = own.source.frame, public.source.frame
    identifier, _ = bdtopo.name_columns(public.columns)

    meanings = {c: schema.BUILDINGS.column(c) or c for c in (*rows, *originals)}
    meanings[identifier] = schema.NAME

    def is_within(mine: dict[str, object], theirs: dict[str, object]) -> bool:
        given = {(meanings[c], read_text(value)) for c, value in mine.items()}
        wanted = {meaning for meaning, _ in given}
        return given <= {
            (meanings[c], read_text(value)) for c, value in theirs.items() if meanings[c] in wanted
        }

    copies, others = _at_one_place(originals, rows)
    mine, theirs = _values(rows, copies), _values(originals, others)
    is_plain = np.array([is_within(a, b) for a, b in zip(mine, theirs, strict=True)], bool)
    burns = [any(meanings[c] in schema.IGNITING for c in row) for row in mine]
    kept = own.holding(rows.drop(rows.index[copies[is_plain]].unique())) if is_plain.any() else own
    return kept, bool((is_plain | np.array(burns, bool)).all())


def _twins(first: pd.DataFrame, second: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
    """Return the ids in `second` of the shapes that `first` has: with the same values, and not."""
    own, other = _at_one_place(first, second)
    is_same = [a == b for a, b in zip(_values(second, own), _values(first, other), strict=True)]
    same = second.index[own[is_same]].unique()
    return same, second.index[own].difference(same)


def _at_one_place(first: pd.DataFrame, second: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions in `second`, and in `first`, of the shapes that both have."""
    shapes = second.geometry
    if first.crs and second.crs and first.crs != second.crs:
        shapes = shapes.to_crs(first.crs)
    slack = SAME_PLACE / (1e5 if first.crs and first.crs.is_geographic else 1)
    return same_shapes(shapes.to_numpy(), first.geometry.to_numpy(), slack)


def _values(rows: pd.DataFrame, positions: np.ndarray) -> list[dict[str, object]]:
    table = (
        pd.DataFrame(rows.drop(columns=["geometry", "EntityHandle"], errors="ignore"))
        .iloc[positions]
        .astype(object)
    )
    cells = table.where(table.notna(), None).to_numpy().tolist()
    return [{c: v for c, v in zip(table, row, strict=True) if v is not None} for row in cells]
