"""The most that each target receives in a scenario, on the site and off it."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from fluxmap.exposure.peaks import (
    Probe,
    evenly_spread,
    find_peaks,
    highest_in_columns,
    within_reach,
)
from fluxmap.exposure.targets import Piece, Targets
from fluxmap.physics.fireball import Fireball
from fluxmap.radiation.layout import Floats, Ints
from fluxmap.regulation.thresholds import INTENSITIES, SEI, Intensity
from fluxmap.scenarios.field import Field
from fluxmap.scenarios.fireballs import Fireballs
from fluxmap.scenarios.screens.panels import Panel

_NEAR_ZONE = 10.0  # m: a dwelling this close to a zone is read, to show that it is clear
_FLUXES = [level.flux for level in INTENSITIES]
_DOSES = [level.dose for level in INTENSITIES]


class Peak(NamedTuple):
    """The most that something receives, and where."""

    x: float
    y: float
    height: float  # m above the ground
    flux: float
    dose: float | None = None  # from a fireball, whose `flux` is too brief for the thresholds
    rank: int = 0  # how many of the intensities it reaches

    @property
    def intensity(self) -> Intensity | None:
        return INTENSITIES[self.rank - 1] if self.rank else None

    @property
    def point(self) -> shapely.Point:
        return shapely.Point(self.x, self.y)

    @property
    def values(self) -> tuple[float, float, float | None, str | None, shapely.Point]:
        """Its height, flux, dose, intensity and point, as the tables end with them."""
        code = self.intensity.code if self.intensity else None
        return self.height, self.flux, self.dose, code, self.point


class Reading(NamedTuple):
    peak: Peak
    off_site: Peak | None  # None for a target that is wholly on the site
    shelters: dict[int, int]  # the rank on the facades of each building that shelters it
    columns: Ints | None  # the rank above each of its `evenly_spread` points, if it has floors
    upstairs: Peak  # what one of unknown height would get if it were tall; else its `peak`


Readings = dict[int, Reading]  # by position in the site's targets


class _Source(Protocol):
    def standing_near(self, outline: shapely.Geometry, distance: float) -> tuple[Panel, ...]: ...
    def top_over(self, place: shapely.Geometry) -> float: ...
    def peaks(self, probes: Sequence[Probe], *, is_rough: bool = False) -> list[Peak]: ...
    def ranks(self, plan: Floats, lowest: float, highest: float) -> Ints: ...


class _Steady:
    def __init__(self, field: Field) -> None:
        self._field = field

    def standing_near(self, outline: shapely.Geometry, distance: float) -> tuple[Panel, ...]:
        return self._field.standing_near(outline, distance)

    def top_over(self, place: shapely.Geometry) -> float:
        return self._field.flame_top_over(place)

    def peaks(self, probes: Sequence[Probe], *, is_rough: bool = False) -> list[Peak]:
        floor = self._field.lowest_threshold if is_rough else 0.0
        return [
            Peak(x, y, height, flux, rank=int(_rank(_FLUXES, flux)))
            for x, y, height, flux in find_peaks(self._field, probes, floor=floor).tolist()
        ]

    def ranks(self, plan: Floats, lowest: float, highest: float) -> Ints:
        return _rank(_FLUXES, highest_in_columns(self._field, plan, lowest, highest, _FLUXES))


class _Brief:
    """A fireball. It is read on the ground, like its zones, except on what has floors."""

    def __init__(self, axis: shapely.Point, ball: Fireball) -> None:
        self._axis, self._ball = axis, ball

    def standing_near(self, outline: shapely.Geometry, distance: float) -> tuple[Panel, ...]:
        return ()

    def top_over(self, place: shapely.Geometry) -> float:
        return 2 * self._ball.radius

    def peaks(self, probes: Sequence[Probe], *, is_rough: bool = False) -> list[Peak]:
        peaks = []
        for probe in probes:
            link = shapely.shortest_line(probe.geometry, self._axis)
            at = (link.length, self._height(probe.lowest, probe.highest))
            flux, dose = float(self._ball.flux(*at)), float(self._ball.dose(*at))
            x, y = link.coords[0]
            peaks.append(Peak(x, y, at[1], flux, dose, int(_rank(_DOSES, dose))))
        return peaks

    def ranks(self, plan: Floats, lowest: float, highest: float) -> Ints:
        distances = np.hypot(*(plan - self._axis.coords[0]).T)
        return _rank(_DOSES, self._ball.dose(distances, self._height(lowest, highest)))

    def _height(self, lowest: float, highest: float) -> float:
        return min(highest, self._ball.radius) if highest > lowest else 0.0


def _rank(thresholds: Sequence[float], values: float | Floats) -> Ints:
    return np.asarray(np.searchsorted(thresholds, values, side="right"))


def read_field(targets: Targets, field: Field, zone: shapely.Geometry | None = None) -> Readings:
    """Read the drawn targets, and the derived ones that are near the zone or could be reached."""
    tops = np.where(targets.lacks_height, math.nan, targets.highest)
    found = within_reach(field, targets.tree, tops, field.lowest_threshold)
    return _read(
        targets, _Steady(field), [*found, *targets.tree.query(zone, "dwithin", _NEAR_ZONE)]
    )


def read_fireballs(targets: Targets, balls: Fireballs) -> Readings:
    each_part = []
    for axis, ball in balls:
        reach = math.hypot(ball.reach(SEI.dose), ball.radius)  # level with its centre
        found = targets.tree.query(axis, "dwithin", reach + _NEAR_ZONE)
        each_part.append(_read(targets, _Brief(axis, ball), found))
    return _combined(each_part, lambda peaks: max(peaks, key=_strength))


def _read(targets: Targets, source: _Source, found: Iterable[int]) -> Readings:
    concerned = sorted({*map(int, found), *np.flatnonzero(~targets.is_derived).tolist()})
    pieces = {target: targets.pieces(target, source.standing_near) for target in concerned}
    peaks = iter(source.peaks([piece.probe for own in pieces.values() for piece in own]))
    upstairs = _upstairs(source, {t: own for t, own in pieces.items() if targets.lacks_height[t]})
    readings = {}
    for target, own in pieces.items():
        read = [(piece, next(peaks)) for piece in own]
        off_site = max((p for piece, p in read if piece.is_off_site), key=_strength, default=None)
        shelters: dict[int, int] = {}
        for piece, peak in read:
            if piece.shelter is not None:
                shelters[piece.shelter] = max(peak.rank, shelters.get(piece.shelter, 0))
        columns, heights = None, (targets.lowest[target], targets.highest[target])
        has_persons = targets.census.counts[target].persons > 0
        if off_site and off_site.rank and heights[1] > heights[0] and has_persons:
            columns = source.ranks(evenly_spread(targets.geometries[target]), *heights)
        peak = max((peak for _, peak in read), key=_strength)
        readings[target] = Reading(peak, off_site, shelters, columns, upstairs.get(target, peak))
    return readings


def _upstairs(source: _Source, pieces: dict[int, list[Piece]]) -> dict[int, Peak]:
    """Read targets as if they rose to the top of the flames."""
    owners, probes = [], []
    for target, own in pieces.items():
        for probe, *_ in own:
            owners.append(target)
            probes.append(
                probe._replace(highest=max(probe.highest, source.top_over(probe.geometry)))
            )
    peaks = zip(owners, source.peaks(probes, is_rough=True), strict=True)
    return dict(sorted(peaks, key=lambda each: _strength(each[1])))


def _strength(peak: Peak) -> float:
    return peak.flux if peak.dose is None else peak.dose


def envelope_readings(members: Sequence[Readings]) -> Readings:
    return _combined(members, _steady_with_dose)


def _steady_with_dose(peaks: Sequence[Peak]) -> Peak:
    """Keep the highest steady flux and, apart from it, the highest dose."""
    steady = max((peak for peak in peaks if peak.dose is None), key=_strength, default=None)
    brief = max((peak for peak in peaks if peak.dose is not None), key=_strength, default=None)
    if brief is None:
        return steady or peaks[0]
    rank = max(peak.rank for peak in peaks)
    return (steady or brief._replace(flux=0.0))._replace(dose=brief.dose, rank=rank)


def _combined(members: Sequence[Readings], worst: Callable[[Sequence[Peak]], Peak]) -> Readings:
    by_target: dict[int, list[Reading]] = {}
    for readings in members:
        for target, reading in readings.items():
            by_target.setdefault(target, []).append(reading)
    combined = {}
    for target, own in sorted(by_target.items()):
        off_site = [reading.off_site for reading in own if reading.off_site]
        columns = [reading.columns for reading in own if reading.columns is not None]
        shelters = {shelter for reading in own for shelter in reading.shelters}
        combined[target] = Reading(
            worst([reading.peak for reading in own]),
            worst(off_site) if off_site else None,
            {key: max(reading.shelters.get(key, 0) for reading in own) for key in shelters},
            np.max(columns, axis=0) if columns else None,
            worst([reading.upstairs for reading in own]),
        )
    return combined
