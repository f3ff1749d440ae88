"""What a neighbour could get beyond what is known. A verdict is clear only if that is."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import shapely

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.surfaces import Surface, peaks_on
from fluxmap.regulation.thresholds import SELS
from fluxmap.scenarios.sources.peaks import probe_on
from fluxmap.scenarios.sources.source import Peak, SimpleSource

# Each is also a `reason` of the siting tables.
Cause = Literal["not_computed", "no_height", "above_import", "position"]


class Doubt(NamedTuple):
    """A peak that is possible, for want of something."""

    cause: Cause
    peak: Peak
    is_off_site: bool


def doubts_on(
    source: SimpleSource, surfaces: Mapping[Neighbour, Sequence[Surface]], position_error: float
) -> dict[Neighbour, list[Doubt]]:
    """Return what the people on some surfaces could get, from the source's lowest threshold."""
    doubts = {neighbour: list(_unseen(own, source)) for neighbour, own in surfaces.items()}
    tried: dict[Cause, dict[Neighbour, list[Surface]]] = {
        "no_height": {
            n: [_raised(surface, source) for surface in own]
            for n, own in surfaces.items()
            if n.lacks_height
        }
    }
    if position_error:
        tried["position"] = {
            n: [_moved(surface, source, position_error) for surface in own]
            for n, own in surfaces.items()
        }
    floor = source.traced[0]
    for cause, wider in tried.items():
        for neighbour, peaks in peaks_on(source, wider, floor).items():
            doubts[neighbour] += (
                Doubt(cause, p, s.is_off_site) for s, p in peaks if p.value >= floor
            )
    return doubts


def _raised(surface: Surface, source: SimpleSource) -> Surface:
    """Stretch a surface of unknown height up to the top of the source."""
    probe = surface.probe
    top = source.top_over(probe.geometry) if math.isnan(surface.volume.top) else 0.0
    return surface._replace(probe=probe._replace(highest=max(probe.highest, top)))


def _moved(surface: Surface, source: SimpleSource, distance: float) -> Surface:
    """Widen a surface to wherever it may really be."""
    geometry, lowest, highest, *_ = surface.probe
    wider = probe_on(geometry.buffer(distance), lowest, highest, source.footprint)
    return surface._replace(probe=wider)


def _unseen(surfaces: Sequence[Surface], source: SimpleSource) -> Iterator[Doubt]:
    """Any intensity is possible where a source knows nothing."""
    if source.blind_spot is None:
        return
    area, above = source.blind_spot
    for probe, _, _, is_off_site in surfaces:
        if probe.highest > above and area.intersects(probe.geometry):
            x, y = shapely.shortest_line(probe.geometry, source.footprint).coords[0]
            peak = Peak(x, y, probe.highest, source.measure, {}, SELS)
            yield Doubt("above_import", peak, is_off_site)
