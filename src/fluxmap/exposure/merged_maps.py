"""The thermal maps merged by intensity: one for probability classes A to D, one for E."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from geopandas import GeoDataFrame
from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon, merged
from fluxmap.notices import Notice, named, warning
from fluxmap.records import Area, IntensityCode, Table
from fluxmap.regulation.thresholds import INTENSITIES, Intensity, rank_of
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import some_names, tr
from fluxmap.zones.contours import Zones


class BandRow(NamedTuple):
    intensity: IntensityCode
    area: Area
    geometry: MultiPolygon


MERGED_ABCD = Table("merged_abcd", tr("Merged map, A to D"), BandRow, "MultiPolygon")
MERGED_E = Table("merged_e", tr("Merged map, E"), BandRow, "MultiPolygon")


class MergedMap(NamedTuple):
    table: Table[BandRow]
    scenarios: list[Scenario]
    zones: dict[Intensity, MultiPolygon]  # nested, from the widest

    @property
    def bands(self) -> list[BandRow]:
        graver = [*list(self.zones.values())[1:], MultiPolygon()]
        bands = (
            as_multipolygon(zone - inner)
            for zone, inner in zip(self.zones.values(), graver, strict=True)
        )
        return [
            BandRow(level.code, band.area, band)
            for level, band in zip(self.zones, bands, strict=True)
            if not band.is_empty
        ]


def merged_maps(zones: Mapping[Scenario, Zones], imported: GeoDataFrame) -> Iterator[MergedMap]:
    """Merge the phenomena and the imported zones. One with no probability joins A to D."""
    for table, is_e in ((MERGED_ABCD, False), (MERGED_E, True)):
        members = [s for s in zones if s.is_phenomenon and (s.probability == "E") == is_e]
        rows = list(imported[(imported["probability"] == "E") == is_e].itertuples())
        nested, whole = {}, MultiPolygon()
        for rank, level in reversed(list(enumerate(INTENSITIES, start=1))):
            areas = [zones[each][level.threshold_in(each.unit)] for each in members]
            areas += [row.geometry for row in rows if rank_of(row.threshold, row.unit) >= rank]
            whole = nested[level] = merged([whole, *areas])
        yield MergedMap(table, members, {level: nested[level] for level in INTENSITIES})


def unclassed_warnings(scenarios: Sequence[Scenario], imported: GeoDataFrame) -> Iterator[Notice]:
    computed = [each for each in scenarios if each.is_phenomenon and not each.probability]
    others = imported["scenario"][pd.isna(imported["probability"])]
    if labels := [*(each.label for each in computed), *dict.fromkeys(others)]:
        text = tr(
            "No probability class for {names}: merged with classes A to D.",
            names=some_names(labels),
        )
        fires = (fire.name for each in computed for fire in each.fires if not fire.probability)
        yield warning("probability-missing", text, named("fire", fires, "probability"))
