"""Which other buildings, bunds and tanks a fire can set alight, and the chains that follow."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import shapely

from fluxmap.geometry import merged
from fluxmap.physics.regulation import DOMINO_FLUX, SELS
from fluxmap.study.facades import Panel
from fluxmap.study.field import Field
from fluxmap.study.peaks import OUTSIDE, Probe, find_peaks, sample
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.screens import facade_name
from fluxmap.study.tables import Row

_AGAINST_WALL = 0.05  # m: a facade this close to a standing wall is behind it
_STEP = 1.0  # m along a facade, before the peak is refined


class Structures:
    """Everything on the plan that has facades."""

    def __init__(self, study: Study) -> None:
        fires, others = study.site.fires, study.site.structures
        self._names = [*(fire.name for fire in fires), *others["name"]]
        self._kinds = [*(fire.kind for fire in fires), *others["kind"]]
        outlines = [
            merged(flame.shape.outline for flame in study.flames[fire.name]) for fire in fires
        ]
        self._outlines = np.array([*outlines, *others.geometry], dtype=object)
        bund_top = study.options.target_height
        own_tops = [
            (fire.height or (bund_top if fire.kind == "bund" else math.nan))
            + (fire.base_height or 0.0) * (fire.kind != "building")
            for fire in fires
        ]
        self._tops = np.array([*own_tops, *others["height"]], dtype=float)
        self._tree = shapely.STRtree(self._outlines)

    def hits(self, field: Field) -> list[Row]:
        """Return the structures with 8 kW/m² or more somewhere on a facade, worst first."""
        burning = {flame.fire.name for flame in field.flames}
        flame_top = max(flame.shape.top - flame.ground for flame in field.flames)
        standing = set.intersection(*(set(stage.panels) for stage in field.stages))
        panels = [panel for panel in field.stages[0].panels if panel in standing]
        walls = shapely.STRtree([panel.line for panel in panels])
        probes, owners = [], []
        for index in self._within_reach(field):
            if self._names[index] not in burning:
                top = flame_top if math.isnan(self._tops[index]) else self._tops[index]
                against = walls.query(self._outlines[index], "dwithin", _AGAINST_WALL)
                facades = self._facades(index, top, [panels[wall] for wall in against])
                probes += facades
                owners += [index] * len(facades)
        fires = merged(flame.footprint for flame in field.flames)
        samples = [sample(probe, fires, _STEP) for probe in probes]
        peaks = find_peaks(field, probes, samples, floor=DOMINO_FLUX, receiver="max")
        return worst_hits(
            self._row(index, shapely.Point(x, y), height, flux)
            for index, (x, y, height, flux) in zip(owners, peaks.tolist(), strict=True)
            if flux >= DOMINO_FLUX
        )

    def fireball_hits(self, scenario: Scenario) -> list[Row]:
        """Return the structures within the dose that stands beside 8 kW/m², worst first."""
        rows = []
        for axis, ball in scenario.fireballs:
            reach = ball.reach(SELS.dose)
            for index in self._tree.query(axis, "dwithin", reach).tolist() if reach else ():
                if self._names[index] != scenario.fires[0].name:
                    link = shapely.shortest_line(self._outlines[index], axis)
                    flux = float(ball.flux(link.length))
                    rows.append(self._row(index, shapely.Point(link.coords[0]), 0.0, flux))
        return worst_hits(rows)

    def _row(self, index: int, place: shapely.Point, height: float, flux: float) -> Row:
        return {
            "target": self._names[index],
            "kind": self._kinds[index],
            "flux": flux,
            "height": height,
            "height_known": not math.isnan(self._tops[index]),
            "geometry": place,
        }

    def _within_reach(self, field: Field) -> list[int]:
        near = np.sort(self._tree.query(shapely.box(*field.reach(DOMINO_FLUX))))
        west, south, east, north = shapely.bounds(self._outlines[near]).T
        radius = np.hypot(east - west, north - south) / 2
        lowest = 0.0 if field.ground.is_flat else math.nan
        ceilings = field.ceiling(
            (west + east) / 2, (south + north) / 2, radius, lowest, self._tops[near] + lowest
        )
        return [int(index) for index in near[ceilings >= DOMINO_FLUX]]

    def _facades(self, index: int, top: float, against: Sequence[Panel]) -> list[Probe]:
        """Return the facades, less what stands behind another's wall."""
        bare = self._outlines[index].buffer(OUTSIDE, join_style="mitre").boundary
        probes = []
        for panel in sorted(against, key=lambda panel: -panel.wall.height):
            if panel.wall.name != facade_name(self._names[index]):
                cover = panel.line.buffer(_AGAINST_WALL, cap_style="square")
                if panel.wall.height < top:
                    probes.append(Probe(bare.intersection(cover), panel.wall.height, top))
                bare = bare.difference(cover)
        return [probe for probe in (*probes, Probe(bare, 0.0, top)) if probe.geometry.length > 0]


def worst_hits(hits: Iterable[Row]) -> list[Row]:
    """Keep the highest flux on each structure, worst first."""
    worst: dict[str, Row] = {}
    for hit in sorted(hits, key=lambda hit: -hit["flux"]):
        worst.setdefault(hit["target"], hit)
    return list(worst.values())


def chain_rows(
    scenario: str, burning: Sequence[str], hits: Sequence[Row], alone: Mapping[str, Sequence[Row]]
) -> list[Row]:
    """Follow the hits on structures that burn. `alone` holds the hits of each fire by itself."""
    rows = []
    seen = set(burning)
    pending = deque((hit, [scenario]) for hit in hits)
    while pending:
        hit, path = pending.popleft()
        target = hit["target"]
        if target in seen:
            continue
        seen.add(target)
        rows.append(
            {
                "scenario": scenario,
                "step": len(path),
                "source": path[-1],
                "target": target,
                "flux": hit["flux"],
                "chain": " → ".join([*path, target]),
            }
        )
        pending.extend((further, [*path, target]) for further in alone.get(target, ()))
    return rows
