"""Which other buildings, bunds and tanks a fire can set alight, and the chains that follow."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import merged
from fluxmap.physics.regulation import DOMINO_FLUX, SELS
from fluxmap.study.field import Field
from fluxmap.study.peaks import OUTSIDE, find_peaks, probe_on, within_reach
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.surfaces import AGAINST_WALL, Surface, facades, roof
from fluxmap.study.tables import Row

_STEP = 1.0  # m along a facade, before the peak is refined
_SAME_FLUX = 1.002  # a roof's edge gets what the top of an open facade gets: that is the facade

SurfaceKind = Literal["facade", "roof"]


class Hit(NamedTuple):
    """The peak on a structure that gets 8 kW/m² or more."""

    target: str
    kind: str
    surface: SurfaceKind
    flux: float
    height: float  # m above the ground
    height_known: bool
    geometry: shapely.Point


class Hits(NamedTuple):
    """The worst on each structure, worst first."""

    anywhere: list[Hit]
    off_site: list[Hit]


class Structures:
    """Everything on the plan that has facades."""

    def __init__(self, study: Study) -> None:
        fires, others = study.site.fires, study.site.structures
        self._boundary = study.boundary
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

    def hits(self, field: Field) -> Hits:
        """Return the structures with 8 kW/m² or more on a facade or the roof."""
        pieces = [
            (index, kind, is_off_site, probe_on(piece, lowest, highest, field.footprints, _STEP))
            for index in within_reach(field, self._tree, self._tops, DOMINO_FLUX)
            if self._names[index] not in field.burning
            for kind, (geometry, lowest, highest) in self._surfaces(index, field)
            for is_off_site, piece in self._pieces(index, geometry)
        ]
        peaks = find_peaks(field, [each[-1] for each in pieces], floor=DOMINO_FLUX, receiver="max")
        return _sorted_out(
            [
                (is_off_site, self._hit(index, kind, shapely.Point(x, y), height, flux))
                for (index, kind, is_off_site, _), (x, y, height, flux) in zip(
                    pieces, peaks.tolist(), strict=True
                )
                if flux >= DOMINO_FLUX
            ]
        )

    def fireball_hits(self, scenario: Scenario) -> Hits:
        """Return the structures within the dose that stands beside 8 kW/m²."""
        hits = []
        for axis, ball in scenario.fireballs:
            reach = ball.reach(SELS.dose)
            for index in self._tree.query(axis, "dwithin", reach).tolist() if reach else ():
                for is_off_site, piece in self._pieces(index, self._outlines[index]):
                    link = shapely.shortest_line(piece, axis)
                    if self._names[index] != scenario.fires[0].name and link.length <= reach:
                        place, flux = shapely.Point(link.coords[0]), float(ball.flux(link.length))
                        hits.append((is_off_site, self._hit(index, "facade", place, 0.0, flux)))
        return _sorted_out(hits)

    def _surfaces(self, index: int, field: Field) -> Iterator[tuple[SurfaceKind, Surface]]:
        outline, top = self._outlines[index], self._tops[index]
        if math.isnan(top):
            top = field.flame_top_over(outline)
        else:
            yield from (("roof", each) for each in roof(outline, top, field.footprints))
        against = field.standing_near(outline, AGAINST_WALL)
        for each in facades(self._names[index], outline, 0.0, top, against):
            yield "facade", each

    def _pieces(
        self, index: int, geometry: shapely.Geometry
    ) -> list[tuple[bool, shapely.Geometry]]:
        """Return a surface whole, and again its part off site if its structure is only partly."""
        outline = self._outlines[index]
        if self._boundary is None or (outside := self._boundary.off_site_part(outline)).is_empty:
            return [(False, geometry)]
        if outside is outline:
            return [(True, geometry)]
        piece = geometry.intersection(outside.buffer(2 * OUTSIDE))
        return [(False, geometry)] + [(True, piece)] * (not piece.is_empty)

    def _hit(
        self, index: int, surface: SurfaceKind, place: shapely.Point, height: float, flux: float
    ) -> Hit:
        is_known = not math.isnan(self._tops[index])
        return Hit(self._names[index], self._kinds[index], surface, flux, height, is_known, place)


def _sorted_out(hits: Sequence[tuple[bool, Hit]]) -> Hits:
    return Hits(
        worst_hits(hit for _, hit in hits), worst_hits(hit for is_off, hit in hits if is_off)
    )


def worst_hits(hits: Iterable[Hit]) -> list[Hit]:
    """Keep the highest flux on each structure, worst first."""
    worst: dict[str, Hit] = {}
    for hit in sorted(hits, key=lambda hit: -hit.flux * _SAME_FLUX ** (hit.surface == "facade")):
        worst.setdefault(hit.target, hit)
    return sorted(worst.values(), key=lambda hit: -hit.flux)


def chain_rows(
    scenario: str, burning: Sequence[str], hits: Sequence[Hit], alone: Mapping[str, Sequence[Hit]]
) -> list[Row]:
    """Follow the hits on structures that burn. `alone` holds the hits of each fire by itself."""
    rows = []
    seen = set(burning)
    pending = deque((hit, [scenario]) for hit in hits)
    while pending:
        hit, path = pending.popleft()
        if hit.target in seen:
            continue
        seen.add(hit.target)
        rows.append(
            {
                "scenario": scenario,
                "step": len(path),
                "source": path[-1],
                "target": hit.target,
                "flux": hit.flux,
                "chain": " → ".join([*path, hit.target]),
            }
        )
        pending.extend((further, [*path, hit.target]) for further in alone.get(hit.target, ()))
    return rows
