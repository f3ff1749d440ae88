"""The maps merged by intensity: for each effect, one of classes A to D, and one of class E."""

from collections.abc import Iterator, Mapping
from typing import Annotated, NamedTuple

import shapely
from shapely import MultiPolygon

from fluxmap.exposure.graph import Likelihood
from fluxmap.geometry import united, without_slivers
from fluxmap.records import Area, Column, Table
from fluxmap.regulation.thresholds import EFFECTS, Effect, Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import tr
from fluxmap.zones.maps import Zones, zone_within

_SLIVER = 1e-3  # m² that rounding can leave where two edges coincide


class BandRow(NamedTuple):
    intensity: Annotated[str, Column(tr("Intensity"), words={"glass": tr("Broken glass")})]
    area: Area
    scenarios: Annotated[tuple[str, ...], Column(tr("Phenomena"), is_list=True)]
    geometry: MultiPolygon


class MergedLayer(NamedTuple):
    table: Table[BandRow]
    effect: Effect
    is_class_e: bool


def _layers_of(effect: Effect) -> Iterator[MergedLayer]:
    prefix = "merged" + effect.suffix.replace(":", "_")
    for classes, title in (("abcd", tr("Merged map, A to D")), ("e", tr("Merged map, E"))):
        table = Table(f"{prefix}_{classes}", effect.labelled(title), BandRow, "MultiPolygon")
        yield MergedLayer(table, effect, classes == "e")


MERGED_LAYERS = {
    layer.table.name: layer for effect in EFFECTS.values() for layer in _layers_of(effect)
}


class MergedMap(NamedTuple):
    table: Table[BandRow]
    effect: Effect
    members: dict[Scenario, Zones]
    zones: dict[Threshold, MultiPolygon]  # nested, from the widest

    @property
    def bands(self) -> Iterator[BandRow]:
        zones = list(self.zones.values())
        for (code, threshold), zone, graver in zip(
            self.effect.bands.items(), zones, [*zones[1:], MultiPolygon()], strict=True
        ):
            if not (band := without_slivers(zone - graver)).is_empty:
                yield BandRow(code, band.area, tuple(self._giving(threshold, graver)), band)

    def _giving(self, threshold: Threshold, graver: MultiPolygon) -> Iterator[str]:
        """Name the phenomena whose own zone shows beyond the graver bands."""
        shapely.prepare(graver)
        for scenario, zones in self.members.items():
            own = zone_within(zones, threshold)
            if not graver.covers(own) and own.difference(graver).area > _SLIVER:
                yield scenario.name


def merged_maps(
    phenomena: Mapping[Scenario, Zones], likelihoods: Mapping[str, Likelihood]
) -> Iterator[MergedMap]:
    """Merge the phenomena of each effect by probability."""
    for table, effect, is_class_e in MERGED_LAYERS.values():
        members = {
            each: zones
            for each, zones in phenomena.items()
            if each.effect is effect and likelihoods[each.name].is_on_map(of_class_e=is_class_e)
        }
        nested, whole = {}, MultiPolygon()
        for threshold in reversed(effect.bands.values()):
            areas = (zone_within(zones, threshold) for zones in members.values())
            whole = nested[threshold] = united([whole, *areas])
        yield MergedMap(table, effect, members, dict(reversed(nested.items())))
