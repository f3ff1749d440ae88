"""The one table that every conclusion comes from: what each neighbour gets from a source."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.gathering import gather_neighbours
from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.persons.census import Census
from fluxmap.exposure.possible import Cause, Doubt, doubts_on
from fluxmap.exposure.surfaces import Face, Peaks, Surface, Surfaces, heights_of, peaks_on
from fluxmap.geometry import contains_xy
from fluxmap.radiation.layout import Ints
from fluxmap.regulation.thresholds import Intensity
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.screens.facades import OUTSIDE
from fluxmap.scenarios.sources.peaks import (
    evenly_spread,
    highest_in_columns,
    probe_on,
    within_reach,
)
from fluxmap.scenarios.sources.source import Peak, SimpleSource
from fluxmap.site.model import TOUCHING, Site
from fluxmap.site.options import Options
from fluxmap.zones.maps import Zones

_NEAR_ZONE = 10.0  # m: a target of public data this close to a zone is read, to show it clear
_SAME_FLUX = 1.002  # a roof's edge gets what the top of an open facade gets: that is the facade


class Hit(NamedTuple):
    """A domino effect: the peak on a facade or a roof, from its measure's threshold."""

    peak: Peak
    face: Face
    structure: str | None
    is_off_site: bool
    is_height_known: bool


class Reading(NamedTuple):
    """What one neighbour is known to get, and what it could get.

    The peaks are those on its people, and None if it holds none.
    """

    peak: Peak | None = None
    off_site: Peak | None = None  # on its part off site
    doubts: tuple[Doubt, ...] = ()
    hits: tuple[Hit, ...] = ()  # the worst first
    columns: Ints | None = None  # the intensity above each `evenly_spread` point of its plan

    @property
    def intensity(self) -> Intensity:
        return self.peak.intensity if self.peak else Intensity.NONE

    @property
    def known_off_site(self) -> list[Peak]:
        """Its peaks off site at the heights that are known: on its people, then domino effects."""
        hits = [hit.peak for hit in self.hits if hit.is_off_site and hit.is_height_known]
        return [self.off_site, *hits] if self.off_site else hits

    @property
    def possible_off_site(self) -> list[Doubt]:
        unsure = (hit for hit in self.hits if hit.is_off_site and not hit.is_height_known)
        on_structures = (Doubt("no_height", hit.peak, True) for hit in unsure)
        return [*(doubt for doubt in self.doubts if doubt.is_off_site), *on_structures]

    def causes_of(self, intensity: Intensity) -> list[Cause]:
        """Return the reasons for which its people could get an intensity."""
        return [doubt.cause for doubt in self.doubts if doubt.peak.intensity >= intensity]


Readings = Mapping[Neighbour, Reading]  # those out of reach are left out, unless they are drawn


class Surroundings:
    """Everything that a phenomenon can reach, prepared once for all the scenarios."""

    def __init__(self, site: Site, scenarios: ScenarioSet, options: Options) -> None:
        self.boundary = boundary = Boundary(site.boundary) if site.boundary else None
        self.neighbours = gather_neighbours(site, scenarios, boundary, options.target_height)
        self.position_error = site.position_error
        self.census = Census(self.neighbours, options.rates)
        self._surfaces = Surfaces(scenarios.screens, boundary, shapely.union_all(site.footprints))
        volumes = [(index, v) for index, n in enumerate(self.neighbours) for v in n.volumes]
        self._owners = np.array([index for index, _ in volumes], dtype=np.int64)
        self._tops = np.array([volume.top for _, volume in volumes])
        outlines = np.array([volume.outline for _, volume in volumes], dtype=object)
        error = self.position_error
        self._tree = shapely.STRtree(shapely.buffer(outlines, error) if error else outlines)
        plans = np.array([neighbour.plan for neighbour in self.neighbours], dtype=object)
        self._off_site = (
            set(compress(self.neighbours, boundary.are_off_site(plans))) if boundary else set()
        )
        self._drawn = [index for index, n in enumerate(self.neighbours) if n.is_drawn]

    def _within_reach(self, source: SimpleSource, value: float) -> list[int]:
        tops = np.maximum(self._tops, source.zone_height) + OUTSIDE
        return list(np.unique(self._owners[within_reach(source, self._tree, tops, value)]))

    def read(
        self,
        source: SimpleSource,
        zones: Zones,
        only: Neighbour | None = None,
        *,
        verdicts_only: bool = False,
    ) -> Readings:
        """Read the drawn targets and all that the source could reach; or `only` one, for people.

        `verdicts_only` leaves out what is not reached, and the domino effects on the site.
        """
        floor, domino_floor = source.traced[0], source.measure.domino
        near = self._owners[
            self._tree.query(next(iter(zones.values()), None), "dwithin", _NEAR_ZONE)
        ]
        if source.blind_spot:
            near = np.append(near, self._owners[self._tree.query(source.blind_spot.area)])
        concerned = sorted({*self._within_reach(source, floor), *near.tolist(), *self._drawn})
        peopled = [only] if only else [n for i in concerned if (n := self.neighbours[i]).has_people]
        struck = self._within_reach(source, domino_floor) if domino_floor and not only else []
        built = [self.neighbours[index] for index in struck]
        surfaces = {n: list(self._surfaces.for_people(n, source)) for n in peopled}
        # A building of unknown use is only listed if it is reached, so a floor can spare work.
        targets = {
            n: surfaces[n] for n in peopled if only or (n.kind == "target" and not verdicts_only)
        }
        peaks = peaks_on(source, targets)
        peaks |= peaks_on(source, {n: surfaces[n] for n in peopled if n not in targets}, floor)
        _raise_to_zones(source, zones, peaks)
        doubts = doubts_on(source, surfaces, self.position_error)
        outsides = {
            n: list(self._surfaces.for_domino(n, source))
            for n in built
            if n in self._off_site or not verdicts_only
        }
        domino = peaks_on(source, outsides, domino_floor or 0.0, "max")
        readings = {}
        for neighbour in dict.fromkeys([*peopled, *built]):
            on_surfaces = peaks.get(neighbour, [])
            reading = Reading(
                _strongest(peak for _, peak in on_surfaces),
                _strongest(peak for surface, peak in on_surfaces if surface.is_off_site),
                tuple(doubts.get(neighbour, ())),
                _worst_first(_hits(domino.get(neighbour, ()))),
            )
            is_reached = reading.peak and reading.peak.value >= floor
            if reading.hits or reading.doubts or is_reached or neighbour in targets:
                readings[neighbour] = reading._replace(
                    columns=self._columns(neighbour, source, on_surfaces)
                )
        return readings

    def peak_outside(self, neighbour: Neighbour, source: SimpleSource, floor: float) -> Peak | None:
        """Return the most that a structure's sides or top get, if that is at least `floor`."""
        surfaces = {neighbour: list(self._surfaces.for_domino(neighbour, source))}
        peaks = (peak for _, peak in peaks_on(source, surfaces, floor, "max")[neighbour])
        return _strongest(peak for peak in peaks if peak.value >= floor)

    def _columns(
        self,
        neighbour: Neighbour,
        source: SimpleSource,
        on_surfaces: Sequence[tuple[Surface, Peak]],
    ) -> Ints | None:
        """Return the intensity above points of a plan, where the zones alone would miscount it."""
        is_reached = any(surface.is_off_site and peak.intensity for surface, peak in on_surfaces)
        is_tall = neighbour.lacks_height or any(volume.top > 0 for volume in neighbour.volumes)
        has_heights = source.varies_with_height and is_tall
        is_sheltered = any(surface.face == "facade" for surface, _ in on_surfaces)
        is_needed = has_heights or is_sheltered or neighbour.is_raised
        if not (is_reached and is_needed and self.census.count(neighbour).persons):
            return None
        x, y = (points := evenly_spread(neighbour.plan)).T
        columns = np.zeros(len(points), dtype=np.int64)
        gravest = source.measure.threshold(max(peak.intensity for _, peak in on_surfaces))
        for volume in neighbour.volumes:
            on = contains_xy(
                volume.outline.buffer(OUTSIDE if neighbour.plan.area else TOUCHING), x, y
            )
            heights = heights_of(neighbour, volume, source.zone_height)
            values = highest_in_columns(source, points[on], *heights, gravest)
            # Everyone in a building that screens counts once its facades are reached.
            facades = [
                p.intensity for s, p in on_surfaces if s.volume is volume and s.face == "facade"
            ]
            intensities = np.searchsorted(source.measure.limits, values, side="right")
            columns[on] = np.maximum(columns[on], np.maximum(intensities, max(facades, default=0)))
        return columns


def _raise_to_zones(source: SimpleSource, zones: Zones, peaks: Peaks) -> None:
    """Search again where a zone crosses a plan whose peak is lower: a thin tongue can be missed."""
    plans = [
        (neighbour, surface, peak)
        for neighbour, on_surfaces in peaks.items()
        for surface, peak in on_surfaces
        if surface.face == "plan"
        and surface.probe.lowest <= source.zone_height <= surface.probe.highest
    ]
    tree = shapely.STRtree([surface.probe.geometry for _, surface, _ in plans])
    for threshold, zone in zones.items():
        for neighbour, surface, peak in (plans[i] for i in tree.query(zone, "intersects")):
            if (
                peak.value < threshold.value
                and not (inside := surface.probe.geometry & zone).is_empty
            ):
                probe = probe_on(inside, source.zone_height, source.zone_height, source.footprint)
                peaks[neighbour].append((surface, source.peaks([probe])[0]))


def _hits(on_surfaces: Iterable[tuple[Surface, Peak]]) -> Iterable[Hit]:
    for (_, volume, face, is_off_site), peak in on_surfaces:
        if peak.value >= (peak.measure.domino or math.inf):
            yield Hit(peak, face, volume.structure, is_off_site, not math.isnan(volume.top))


def _worst_first(hits: Iterable[Hit]) -> tuple[Hit, ...]:
    def strength(hit: Hit) -> float:
        return (hit.peak.flux or hit.peak.intensity.flux) * (
            _SAME_FLUX if hit.face == "facade" else 1.0
        )

    return tuple(sorted(hits, key=strength, reverse=True))


def _strongest(peaks: Iterable[Peak]) -> Peak | None:
    return max(peaks, key=lambda peak: peak.value, default=None)


def combined_readings(parts: Sequence[Readings], burning: frozenset[str]) -> Readings:
    """Return the worst that each neighbour gets from any of several sources.

    What is `burning` in one of them takes no domino effect from the others.
    """
    if len(parts) == 1:
        return parts[0]
    by_neighbour: dict[Neighbour, list[Reading]] = {}
    for readings in parts:
        for neighbour, reading in readings.items():
            by_neighbour.setdefault(neighbour, []).append(reading)
    combined = {}
    for neighbour, group in by_neighbour.items():
        columns = [reading.columns for reading in group if reading.columns is not None]
        combined[neighbour] = Reading(
            _combined_peak([reading.peak for reading in group]),
            _combined_peak([reading.off_site for reading in group]),
            tuple(doubt for reading in group for doubt in reading.doubts),
            _worst_first(
                hit for reading in group for hit in reading.hits if hit.structure not in burning
            ),
            np.max(columns, axis=0) if columns else None,
        )
    return combined


def _combined_peak(peaks: Sequence[Peak | None]) -> Peak | None:
    """Keep the highest peak in the main measure, with the highest value of each other beside it."""
    found = [peak for peak in peaks if peak]
    if not found:
        return None
    measures = found[0].measure.effect.measures
    by_measure = (_strongest(peak for peak in found if peak.measure is each) for each in measures)
    strongest = [peak for peak in by_measure if peak]
    values = {peak.measure: peak.value for peak in strongest if peak.values}
    if values and strongest[0].measure is not measures[0]:
        values[measures[0]] = 0.0  # a brief flux is no steady one
    return strongest[0]._replace(values=values, intensity=max(peak.intensity for peak in found))
