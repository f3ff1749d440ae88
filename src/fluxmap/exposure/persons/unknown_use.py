"""Find the neighbours' buildings that are reached, and that no target stands for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.exposure.peaks import OUTSIDE, find_peaks, probe_on, within_reach
from fluxmap.notices import Notice, named, warning
from fluxmap.regulation.thresholds import SEI, rank_of
from fluxmap.scenarios.field import Field
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import naming
from fluxmap.zones.maps import ZoneMap

_ZONE_EDGE = 0.01  # m: a zone stops on the facade of a building that screens


class UnknownUses:
    def __init__(self, buildings: GeoDataFrame, receiver_height: float) -> None:
        self._names = buildings["name"].to_numpy()
        self._tree = shapely.STRtree(buildings.geometry.to_numpy())
        self._lowest = receiver_height
        self._tops = np.fmax(buildings["height"].to_numpy(float), receiver_height)

    def reached(self, maps: Mapping[Scenario, ZoneMap]) -> list[str]:
        """Name those that get the first effects on people, at any floor, in any scenario."""
        found = {index for scenario, own in maps.items() for index in self._in_zones(scenario, own)}
        for field in dict.fromkeys(each.field for each in maps if each.field and not each.members):
            found.update(self._upstairs(field, found))
        return self._names[sorted(found)].tolist()  # type: ignore[no-any-return]

    def among(self, names: Iterable[str]) -> set[str]:
        return set(names).intersection(self._names)

    def within(self, zone: shapely.Geometry) -> list[str]:
        return list(self._names[np.sort(self._tree.query(zone, "dwithin", _ZONE_EDGE))])

    def _in_zones(self, scenario: Scenario, zone_map: ZoneMap) -> list[int]:
        zones = [zone for level, zone in zone_map.zones.items() if rank_of(level, scenario.unit)]
        found = self._tree.query(np.array(zones, dtype=object), "dwithin", _ZONE_EDGE)
        return found[1].tolist()  # type: ignore[no-any-return]

    def _upstairs(self, field: Field, known: set[int]) -> list[int]:
        near = within_reach(field, self._tree, self._tops, SEI.flux)
        near = [index for index in near if index not in known and self._tops[index] > self._lowest]
        facades = [self._tree.geometries[index].buffer(OUTSIDE, 1).boundary for index in near]
        probes = [
            probe_on(facade, self._lowest, self._tops[index], field.footprints, 1.0)
            for index, facade in zip(near, facades, strict=True)
        ]
        fluxes = find_peaks(field, probes, floor=SEI.flux)[:, 3]
        return [index for index, flux in zip(near, fluxes, strict=True) if flux >= SEI.flux]


def unknown_use_warnings(names: Sequence[str]) -> Iterator[Notice]:
    if names:
        text = naming(
            "This building is reached, but its use is unknown, so it is not a target: {names}. If "
            "people live or work there, draw it in 'targets'.",
            "These buildings are reached, but their use is unknown, so they are not targets: "
            "{names}. Draw in 'targets' those where people live or work.",
            names,
            20,
        )
        yield warning("unknown-use-reached", text, named("structure", names))
