"""The thermal maps merged by intensity: one for probability classes A to D, one for E."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon, merged
from fluxmap.notices import Notice, named, warning
from fluxmap.records import Area, IntensityCode, Table
from fluxmap.regulation.thresholds import INTENSITIES, Intensity
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import listing, some_names, tr
from fluxmap.zones.maps import Zones, zone_within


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
            BandRow(intensity.code, band.area, band)
            for intensity, band in zip(self.zones, bands, strict=True)
            if not band.is_empty
        ]


def merged_maps(phenomena: Mapping[Scenario, Zones]) -> Iterator[MergedMap]:
    """Merge the phenomena by probability. One with no class joins A to D."""
    for table, is_e in ((MERGED_ABCD, False), (MERGED_E, True)):
        members = [scenario for scenario in phenomena if (scenario.probability == "E") == is_e]
        nested, whole = {}, MultiPolygon()
        for intensity in reversed(INTENSITIES):
            areas = (zone_within(phenomena[member], intensity.flux) for member in members)
            whole = nested[intensity] = merged([whole, *areas])
        yield MergedMap(table, members, dict(sorted(nested.items())))


def unclassed_warnings(phenomena: Sequence[Scenario]) -> Iterator[Notice]:
    if unclassed := [scenario for scenario in phenomena if not scenario.probability]:
        labels = {scenario.name: scenario.label for scenario in unclassed}
        fact = tr("No probability class for {names}: merged with classes A to D.")
        text = listing(
            labels, lambda some: fact.format(names=some_names([labels[n] for n in some]))
        )
        fires = (fire.name for s in unclassed for fire in s.fires if not fire.probability)
        yield warning(
            "probability-missing",
            text,
            named("fire", fires, "probability"),
            remedy=tr("Give the 'probability' of each, from A to E."),
        )
