"""The neighbours that are reached, for the plugin's table and for the labels of its map."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.notices import Place
from fluxmap.regulation.thresholds import DOSE, FLUX, INTENSITIES
from fluxmap.site.model import ENVELOPE
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, as_text, joined, round_up

_TARGET_TABLES = ("targets", "target_lines", "target_areas")  # by dimension
_IN_SIGHT = 40.0  # m round its worst point: a road is too long to zoom to
_RANKS = {intensity.code: int(intensity) for intensity in INTENSITIES}


def _reading(row: Any) -> Text:
    if pd.isna(row.flux) and pd.isna(row.dose):  # beyond the zones that were imported
        return as_text("–")
    measure, value = (FLUX, row.flux) if pd.isna(row.dose) else (DOSE, row.dose)
    decimals = 1 if measure is FLUX else 0
    return joined([as_text(round_up(value, decimals), decimals), measure.unit], "\xa0")


def _severity(row: Any) -> tuple[int, bool, float]:
    is_flux = bool(pd.isna(row.dose))
    return _RANKS.get(row.intensity, 0), is_flux, np.nan_to_num(row.flux if is_flux else row.dose)


def labelled_fluxes(result: Result, lang: Language) -> pd.DataFrame:
    """Return `target_flux`, with a label on those reached: the value, and whose it is."""
    table = result.tables["target_flux"]
    phenomena = {exposure.scenario.name for exposure in result.findings.phenomena}
    worst = {
        row.target: row
        for row in sorted(table[table["scenario"].isin(phenomena)].itertuples(), key=_severity)
    }
    labels = []
    for own in table.itertuples():
        row = worst.get(own.target, own) if own.scenario == ENVELOPE else own
        text = f"{_reading(row)(lang)}\n{result.labels[row.scenario](lang)}"
        labels.append(text if _RANKS.get(row.intensity) else None)
    return table.assign(label=pd.Series(labels, table.index, dtype=object))


def reached_neighbours(result: Result, lang: Language) -> Iterator[dict[str, Any]]:
    """Yield the gravest first, each with its head count and where a new one would be stored."""
    neighbours = {n.name: n for n in result.findings.surroundings.neighbours if n.has_people}
    drawn = dict(zip(result.site.targets["name"], result.site.targets.geometry, strict=True))
    rows = (row for row in result.tables["neighbours"].itertuples() if _RANKS.get(row.intensity))
    for row in sorted(rows, key=_severity, reverse=True):
        neighbour = neighbours[row.target]
        column = "traffic" if neighbour.use.kind == "way" and row.basis != "given" else "persons"
        count, typed = getattr(row, column), getattr(neighbour, column)
        origin = result.site.origins.get(("target", row.target))
        yield {
            "name": row.target,
            "title": result.names.of(row.target)(lang),
            "reading": _reading(row)(lang),
            "scenario": result.labels[row.worst](lang),
            "shape": neighbour.plan.wkb_hex,
            "focus": neighbour.plan.intersection(row.geometry.buffer(_IN_SIGHT)).wkb_hex,
            "column": column,
            "count": None if pd.isna(count) else count,
            "is_typed": not math.isnan(typed),
            "place": (origin.place if origin and neighbour.is_drawn else Place()).as_json(),
            "drawn": drawn[row.target].wkb_hex if neighbour.is_drawn else None,
            "copy": _as_target(neighbour),
        }


def _as_target(neighbour: Neighbour) -> dict[str, Any]:
    """Describe the feature that would stand for a neighbour in the site's own layers."""
    top = max(volume.top for volume in neighbour.volumes)
    values = {
        "name": neighbour.name,
        "category": neighbour.category,
        "height": None if math.isnan(top) else top,
        "exempt": neighbour.is_exempt or None,
    }
    return {"table": _TARGET_TABLES[shapely.get_dimensions(neighbour.plan)], "values": values}
