"""Which other buildings, bunds and tanks a fire can set alight, and the chains that follow."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.peaks import OUTSIDE, find_peaks, probe_on, within_reach
from fluxmap.exposure.surfaces import AGAINST_WALL, Surface, facades, roof
from fluxmap.geometry import merged
from fluxmap.notices import Notice, routine
from fluxmap.records import Column, Flux, KindName, PeakHeight, ScenarioName, Table
from fluxmap.regulation.thresholds import DOMINO_FLUX, SELS
from fluxmap.scenarios.field import Field
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.model import Fire
from fluxmap.text import tr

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


_SURFACES = {"facade": tr("facade"), "roof": tr("roof")}
_Structure = Annotated[str, Column(tr("Structure reached"))]


class DominoRow(NamedTuple):
    scenario: ScenarioName
    target: _Structure
    kind: KindName
    flux: Flux
    height: PeakHeight
    height_known: Annotated[bool, Column(tr("Height known"))]
    surface: Annotated[str, Column(tr("Surface reached"), words=_SURFACES)]
    geometry: shapely.Point


class ChainRow(NamedTuple):
    scenario: ScenarioName
    step: Annotated[int, Column(tr("Step"))]
    source: Annotated[str, Column(tr("From"))]
    target: _Structure
    flux: Flux
    chain: Annotated[str, Column(tr("Chain"))]


DOMINO = Table("domino", tr("Domino effects"), DominoRow, "Point")
DOMINO_CHAINS = Table("domino_chains", tr("Domino chains"), ChainRow)


class Structures:
    """Everything on the plan that has facades."""

    def __init__(
        self,
        flames: Sequence[Flame],
        others: GeoDataFrame,
        boundary: Boundary | None,
        bund_top: float,
    ) -> None:
        fires: dict[Fire, list[shapely.Polygon]] = {}
        for flame in flames:
            fires.setdefault(flame.fire, []).append(flame.shape.outline)
        self._boundary = boundary
        self._names = [*(fire.name for fire in fires), *others["name"]]
        self._kinds = [*(fire.kind for fire in fires), *others["kind"]]
        self._outlines = np.array([*map(merged, fires.values()), *others.geometry], dtype=object)
        own_tops = [
            (fire.height or (bund_top if fire.kind == "bund" else math.nan))
            + (fire.base_height or 0.0) * (fire.kind != "building")
            for fire in fires
        ]
        self._tops = np.array([*own_tops, *others["height"]], dtype=float)
        self._tree = shapely.STRtree(self._outlines)
        self._is_lone_fire = len(fires) == 1

    def notices(self) -> Iterator[Notice]:
        if np.isnan(self._tops[self._is_lone_fire :]).any():  # a lone fire reaches only the others
            text = tr("For domino effects, a structure of unknown height is as tall as the flames.")
            yield routine("structure-height-unknown", text)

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


def domino_rows(scenario: str, hits: Iterable[Hit]) -> list[DominoRow]:
    return [DominoRow(scenario, **hit._asdict()) for hit in hits]


def chain_rows(
    scenario: str, burning: Sequence[str], hits: Sequence[Hit], alone: Mapping[str, Sequence[Hit]]
) -> list[ChainRow]:
    """Follow the hits on structures that burn. `alone` holds the hits of each fire by itself."""
    rows = []
    seen = set(burning)
    pending = deque((hit, [scenario]) for hit in hits)
    while pending:
        hit, path = pending.popleft()
        if hit.target in seen:
            continue
        seen.add(hit.target)
        chain = " → ".join([*path, hit.target])
        rows.append(ChainRow(scenario, len(path), path[-1], hit.target, hit.flux, chain))
        pending.extend((further, [*path, hit.target]) for further in alone.get(hit.target, ()))
    return rows
