"""The flux on each target, and the check against the siting rules."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from fluxmap.geometry import contains_xy, merged
from fluxmap.physics.regulation import CATEGORIES, INTENSITIES
from fluxmap.study.field import Field
from fluxmap.study.peaks import OUTSIDE, Probe, Samples, evenly_spread, find_peaks, sample
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.tables import Row


class Reading(NamedTuple):
    """The most that a target receives in one scenario, and where."""

    flux: float
    x: float
    y: float
    dose: float | None = None  # from a fireball, whose `flux` is too brief for the thresholds
    steady_flux: float = 0.0

    @property
    def intensity(self) -> str | None:
        reached = [
            level.code
            for level in INTENSITIES
            if self.steady_flux >= level.flux or (self.dose or 0.0) >= level.dose
        ]
        return reached[-1] if reached else None


Readings = dict[int, Reading]  # by position in the site's targets


class Targets:
    """The site's targets, sampled once for all the scenarios."""

    def __init__(self, study: Study) -> None:
        self.table = study.site.targets
        self.geometries = self.table.geometry.to_numpy()
        self.names = self.table["name"].tolist()
        self.heights = self.table["height"].fillna(study.options.target_height).to_numpy()
        self.categories = [None if pd.isna(key) else key for key in self.table["category"]]
        self._drawn = np.flatnonzero(~self.table["derived"].to_numpy())
        self._tree = shapely.STRtree(self.geometries)
        self._fires = merged(fire.footprint for fire in study.site.fires)
        self._solids = study.screens.solids
        self._walls = shapely.STRtree([wall.line for wall in study.screens.walls])
        self._sampled = cache(self._sample)

    def _sample(self, target: int) -> tuple[Probe, Samples]:
        geometry, height = self.geometries[target], self.heights[target]
        if geometry.area > 0:
            # One drawn inside a building that screens stands for that building's facades.
            around = self._solids.tree.query(geometry, "intersects")
            hosts = [
                outline
                for outline in self._solids.outlines[around[self._solids.heights[around] > height]]
                if outline.contains(geometry.representative_point())
            ]
            geometry = shapely.union_all([geometry, *hosts]) if hosts else geometry
            geometry = geometry.buffer(OUTSIDE, join_style="mitre")
        probe = Probe(geometry, height, height)
        walls = self._walls.geometries[self._walls.query(geometry, "intersects")]
        return probe, sample(probe, self._fires, walls=walls)

    def share_at_own_height(
        self, field: Field, target: int, flux: float, site: shapely.Geometry
    ) -> float:
        """Return the share of a raised line or area that is off site and gets `flux`.

        It is 0 for a target at the height of the zones, which measure it better.
        """
        if self.heights[target] == field.options.target_height:
            return 0.0
        x, y = evenly_spread(self.geometries[target]).T
        is_reached = field.flux(x, y, self.heights[target]) >= flux
        return float(np.mean(is_reached & ~contains_xy(site, x, y)))

    def _concerned(self, reach: shapely.Geometry) -> list[int]:
        """Every drawn target, and the dwellings found among the buildings that a zone nears."""
        return sorted({*self._drawn.tolist(), *self._tree.query(reach, "dwithin", 10.0).tolist()})

    def read_field(self, field: Field, reach: shapely.Geometry) -> Readings:
        targets = self._concerned(reach)
        sampled = [self._sampled(target) for target in targets]
        peaks = find_peaks(field, [probe for probe, _ in sampled], [each for _, each in sampled])
        return {
            target: Reading(flux, x, y, steady_flux=flux)
            for target, (x, y, _, flux) in zip(targets, peaks.tolist(), strict=True)
        }

    def read_fireball(self, scenario: Scenario, reach: shapely.Geometry) -> Readings:
        each_part = []
        for axis, ball in scenario.fireballs:
            readings = {}
            for target in self._concerned(reach):
                link = shapely.shortest_line(self.geometries[target], axis)
                flux, dose = float(ball.flux(link.length)), float(ball.dose(link.length))
                readings[target] = Reading(flux, link.coords[0][0], link.coords[0][1], dose)
            each_part.append(readings)
        return {
            target: max((readings[target] for readings in each_part), key=lambda r: r.dose or 0.0)
            for target in each_part[0]
        }

    def rows(self, scenario: Scenario, readings: Readings) -> list[Row]:
        return [
            {
                "scenario": scenario.name,
                "target": self.names[target],
                "category": self.categories[target],
                "height": 0.0 if scenario.kind == "fireball" else self.heights[target],
                "flux": reading.flux,
                "dose": reading.dose,
                "intensity": reading.intensity,
                "geometry": shapely.Point(reading.x, reading.y),
            }
            for target, reading in readings.items()
        ]

    def siting_rows(self, singles: Mapping[str, Readings]) -> list[Row]:
        """Check each target with a category against the worst of the fires taken alone."""
        worst: dict[int, tuple[Reading, str]] = {}
        for name, readings in singles.items():
            for target, reading in readings.items():
                if target not in worst or reading.flux > worst[target][0].flux:
                    worst[target] = (reading, name)
        rows = []
        for target, (reading, name) in sorted(worst.items()):
            if (category := self.categories[target]) is None:
                continue
            limit = CATEGORIES[category].limit
            verdict = (
                "no_rule" if limit is None else "reached" if reading.flux >= limit else "clear"
            )
            rows.append(
                {
                    "target": self.names[target],
                    "category": category,
                    "scenario": name,
                    "flux": reading.flux,
                    "limit": limit,
                    "verdict": verdict,
                    "geometry": shapely.Point(reading.x, reading.y),
                }
            )
        return rows


def envelope_readings(members: Sequence[Readings]) -> Readings:
    """Keep each target's highest steady flux and, apart from it, its highest dose."""
    steady: Readings = {}
    doses: Readings = {}
    for readings in members:
        for target, reading in readings.items():
            best = steady if reading.dose is None else doses
            if target not in best or (reading.dose or reading.flux) > (
                best[target].dose or best[target].flux
            ):
                best[target] = reading
    for target, reading in doses.items():
        steady[target] = steady.get(target, reading._replace(flux=0.0))._replace(dose=reading.dose)
    return dict(sorted(steady.items()))
