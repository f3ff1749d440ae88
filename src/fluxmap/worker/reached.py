"""The neighbours that are reached, for the plugin's table and for the labels of its map."""

import math
from collections.abc import Iterator

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.roster import peak_rank, worst_peak
from fluxmap.notices import Place
from fluxmap.scenarios.sources.source import Peak
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, as_text, round_up
from fluxmap.worker import protocol
from fluxmap.worker.call import format_place

_TARGET_TABLES = ("targets", "target_lines", "target_areas")  # by dimension
_OPEN = ("way", "land")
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
        if text and (tag := result.names.tags.get(target)):  # the site's layers show other names
            text = f"{tag} · {text}"
        labels.append(text if peak and peak.intensity else None)
    return table.assign(label=pd.Series(labels, table.index, dtype=object))


def reached_outlines(result: Result) -> GeoDataFrame:
    """Return the buildings that each scenario reaches off site, which its zones would hide."""
    exposures, rows = result.findings.exposures, []
    for name, exposure in exposures.items():
        shown = [exposures[member.name] for member in exposure.scenario.members] or [exposure]
        for neighbour in dict.fromkeys(n for each in shown for n in each.reached):
            if neighbour.plan.geom_type.endswith("Polygon") and neighbour.use.kind not in _OPEN:
                rows.append((name, neighbour.plan))
    return GeoDataFrame(rows, columns=["scenario", "geometry"], crs=result.site.crs)


def _worst_peaks(result: Result) -> dict[Neighbour, tuple[Peak, str]]:
    """Return every neighbour that the verdict names or whose people are reached."""
    phenomena = result.findings.phenomena
    worst: dict[Neighbour, tuple[Peak, str]] = {}
    for neighbour in result.findings.surroundings.neighbours:
        if neighbour.has_people and neighbour.is_off_site:
            peak, scenario = worst_peak(phenomena, neighbour)
            if peak and scenario and peak.intensity:
                worst[neighbour] = peak, scenario
    on_people = set(worst)
    for exposure in phenomena:  # a building that holds nobody is reached by a domino effect
        for neighbour, peak in exposure.reached.items():
            is_worse = neighbour not in worst or peak_rank(peak) > peak_rank(worst[neighbour][0])
            if is_worse and neighbour not in on_people:
                worst[neighbour] = peak, exposure.scenario.name
    return worst


def reached_neighbours(result: Result, lang: Language) -> Iterator[protocol.Reached]:
    """Yield the gravest first, each with its head count and where a new one would be stored."""
    drawn = dict(zip(result.site.targets["name"], result.site.targets.geometry, strict=True))
    worst = _worst_peaks(result)
    for neighbour in sorted(worst, key=lambda each: peak_rank(worst[each][0]), reverse=True):
        name, (peak, scenario) = neighbour.name, worst[neighbour]
        counted = result.findings.surroundings.census.count(neighbour)
        if neighbour.use.kind == "way" and counted.basis != "given":
            column, count = "traffic", counted.traffic
        else:
            has_total = counted.basis != "missing" and counted.traffic is None
            column, count = "persons", round(counted.persons, 2) if has_total else None
        origin = result.site.origins.get(("target", name))
        yield {
            "name": name,
            "title": result.names.of(name)(lang),
            "reading": _reading(peak)(lang),
            "scenario": result.labels[scenario](lang),
            "shape": neighbour.plan.wkb_hex,
            "focus": neighbour.plan.intersection(peak.point.buffer(_IN_SIGHT)).wkb_hex,
            "column": column if neighbour.has_people else None,
            "count": None if pd.isna(count) else count,
            "is_typed": not math.isnan(getattr(neighbour, column)),
            "place": format_place(origin.place if origin and neighbour.is_drawn else Place()),
            "drawn": drawn[name].wkb_hex if neighbour.is_drawn else None,
            "copy": _as_target(neighbour),
        }


def _as_target(neighbour: Neighbour) -> protocol.TargetCopy:
    """Describe the feature that would stand for a neighbour in the site's own layers."""
    top = max(volume.top for volume in neighbour.volumes)
    values = {
        "name": neighbour.name,
        "category": neighbour.category,
        "height": None if math.isnan(top) else top,
        "exempt": neighbour.is_exempt or None,
    }
    return {"table": _TARGET_TABLES[shapely.get_dimensions(neighbour.plan)], "values": values}
