"""The neighbours that are reached, for the plugin's table and for the labels of its map."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
import shapely

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.roster import peak_rank, worst_peak
from fluxmap.notices import Place
from fluxmap.scenarios.sources.source import Peak
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, as_text, round_up

_TARGET_TABLES = ("targets", "target_lines", "target_areas")  # by dimension
_IN_SIGHT = 40.0  # m round its worst point: a road is too long to zoom to


def _reading(peak: Peak | None) -> Text:
    if peak is None or not peak.values:  # beyond the zones that were imported
        return as_text("–")
    decimals = min(peak.measure.decimals, 1)
    return peak.measure.text(round_up(peak.value, decimals), decimals, "\xa0")


def labelled_fluxes(result: Result, lang: Language) -> pd.DataFrame:
    """Return `target_flux`, with a label on those reached: the value, and whose it is."""
    table = result.tables["target_flux"]
    exposures, labels = result.findings.exposures, []
    neighbours = {n.name: n for n in result.findings.surroundings.neighbours if n.has_people}
    for scenario, target in zip(table["scenario"], table["target"], strict=True):
        members = exposures[scenario].scenario.members
        shown = [exposures[member.name] for member in members] or [exposures[scenario]]
        peak, worst = worst_peak(shown, neighbours[target])
        text = peak and worst and f"{_reading(peak)(lang)}\n{result.labels[worst](lang)}"
        labels.append(text if peak and peak.intensity else None)
    return table.assign(label=pd.Series(labels, table.index, dtype=object))


def reached_neighbours(result: Result, lang: Language) -> Iterator[dict[str, Any]]:
    """Yield the gravest first, each with its head count and where a new one would be stored."""
    neighbours = {n.name: n for n in result.findings.surroundings.neighbours if n.has_people}
    drawn = dict(zip(result.site.targets["name"], result.site.targets.geometry, strict=True))
    rows = [row for row in result.tables["neighbours"].itertuples() if pd.notna(row.intensity)]
    exposures = result.findings.exposures
    peaks = {r.target: exposures[r.worst].readings[neighbours[r.target]].peak for r in rows}
    for row in sorted(rows, key=lambda row: peak_rank(peaks[row.target]), reverse=True):
        neighbour = neighbours[row.target]
        column = "traffic" if neighbour.use.kind == "way" and row.basis != "given" else "persons"
        count, typed = getattr(row, column), getattr(neighbour, column)
        origin = result.site.origins.get(("target", row.target))
        yield {
            "name": row.target,
            "title": result.names.of(row.target)(lang),
            "reading": _reading(peaks[row.target])(lang),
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
