"""What each fire does on the site itself: to the fire service's features, tanks and warehouses."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import shapely

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.readings import Surroundings
from fluxmap.exposure.rules.rulebook import Rulebook
from fluxmap.exposure.rules.siting import VERDICTS, Check, Reason, Verdict
from fluxmap.exposure.rules.walls import hosts_of, stand_between
from fluxmap.records import Column, Flux, ScenarioName, Table, TargetName
from fluxmap.regulation import on_site
from fluxmap.regulation.rubriques import BARRIER_RATING
from fluxmap.regulation.thresholds import SEI, Intensity
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.peaks import probe_on
from fluxmap.scenarios.sources.source import Peak
from fluxmap.site.hazards import Hazard
from fluxmap.site.model import Site
from fluxmap.text import tr

_VERDICTS = VERDICTS | {"reached": tr("over the limit")}


class ServiceRow(NamedTuple):
    scenario: ScenarioName
    target: TargetName
    category: Annotated[str, Column(tr("Category"), words=on_site.SUBJECTS)]
    flux: Flux
    limit: Annotated[float, Column(tr("Limit (kW/m²)"))]
    verdict: Annotated[Verdict, Column(tr("Check"), words=_VERDICTS)]
    reason: Reason
    binding: Annotated[bool, Column(tr("A rule of the rubrique"))]
    geometry: shapely.Point
    length: Annotated[float | None, Column(tr("Length over the limit (m)"), 0, rounds_up=True)] = (
        None
    )
    usable_hydrants: Annotated[float | None, Column(tr("Hydrants that stay usable"), 0)] = None


FIRE_SERVICE = Table("fire_service", tr("Fire service"), ServiceRow, "Point")


def concerns_service(scenario: Scenario) -> bool:
    """The limits are on steady heat. An imported fire counts, and so does a spread."""
    return scenario.kind.is_phenomenon and scenario.source.measure.is_steady_heat


def over_limit(exposure: Exposure, feature: shapely.Geometry, limit: Intensity) -> shapely.Geometry:
    """Return the part of a feature that lies in a scenario's zone of some intensity."""
    return feature.intersection(exposure.ground[limit])


def _length_of(road: shapely.Geometry) -> float:
    """Each piece of a road that is drawn as an area counts for its longer side."""
    if not road.area:
        return float(road.length)
    frames = shapely.oriented_envelope([part for part in shapely.get_parts(road) if part.area])
    corners = (shapely.points(shapely.get_coordinates(frame)[:3]) for frame in frames)
    return float(sum(shapely.distance(each[:2], each[1:]).max() for each in corners))


class ServiceCheck:
    def __init__(
        self, site: Site, book: Rulebook, around: Surroundings, scenarios: ScenarioSet
    ) -> None:
        self._site, self._book, self._around = site, book, around
        self._walls = scenarios.screens.walls
        self._tanks = [each for each in around.neighbours if each.kind == "tank"]
        self._holders = {v.structure: each for each in around.neighbours for v in each.volumes}
        fires = (hazard for hazard in site.hazards if hazard.is_fire)
        self._stores = [hazard for hazard in fires if hazard.structures[0].kind == "building"]

    def rows(self, exposure: Exposure) -> list[ServiceRow]:
        if not concerns_service(scenario := exposure.scenario):
            return []
        rows = list(self._of_features(exposure))
        if scenario.is_sited and (hazard := scenario.hazards[0]).structures[0].kind == "bund":
            rows += self._of_tanks(exposure, hazard)
        elif scenario.is_sited and hazard in self._stores:
            rows += self._of_warehouses(exposure, hazard)
        hydrants = [row.verdict == "clear" for row in rows if row.category == "hydrant"]
        return [row._replace(usable_hydrants=sum(hydrants) if hydrants else None) for row in rows]

    def _row(
        self, exposure: Exposure, name: str, category: str, peak: Peak, limit: float
    ) -> ServiceRow:
        scenario, source = exposure.scenario, exposure.scenario.source
        check = Check("reached" if peak.value >= limit else "clear")
        # An imported zone only tells between which two thresholds a flux lies.
        bounded = (p for p in source.parts if not p.varies_with_height and limit not in p.traced)
        is_rough = any(all(not peak.value < t < limit for t in p.traced) for p in bounded)
        is_missing = any(i.flux <= limit for part in source.parts for i in part.missing)
        if check.verdict == "clear" and (is_rough or is_missing):
            check = Check("not_checked", "not_computed")
        binds = scenario.is_sited and self._book.binds(scenario.hazards[0], category)
        return ServiceRow(
            scenario.name, name, category, peak.flux, limit, *check, binds, peak.point
        )

    def _of_features(self, exposure: Exposure) -> Iterator[ServiceRow]:
        features, by_part = self._site.services, []
        for part in exposure.scenario.source.parts if len(features) else ():
            height = part.zone_height
            probes = [probe_on(each, height, height, part.footprint) for each in features.geometry]
            by_part.append(part.peaks(probes))
        for feature, *peaks in zip(features.itertuples(), *by_part, strict=True):
            peak = max(peaks, key=lambda each: each.value)
            limit = on_site.SERVICE_LIMITS[feature.category]
            row = self._row(exposure, feature.name, feature.category, peak, limit.flux)
            if feature.category == "engine_road" and row.verdict != "not_checked":
                row = row._replace(length=_length_of(over_limit(exposure, feature.geometry, limit)))
            yield row

    def _peak_on(self, exposure: Exposure, structure: Neighbour) -> Peak | None:
        """Return the most that a structure's outside gets, unless that is no effect at all."""
        if (reading := exposure.readings.get(structure)) and reading.hits:
            return reading.hits[0].peak
        return self._around.peak_outside(structure, exposure.scenario.source.parts[0], SEI.flux)

    def _of_tanks(self, exposure: Exposure, bund: Hazard) -> Iterator[ServiceRow]:
        for tank in self._tanks:
            is_its_own = bund.footprint.covers(tank.plan.representative_point())
            if not is_its_own and (peak := self._peak_on(exposure, tank)):
                is_cooled = tank.name in self._site.cooled
                limit = on_site.COOLED_TANK_LIMIT if is_cooled else on_site.TANK_LIMIT
                yield self._row(exposure, tank.name, "tank", peak, limit)

    def _of_warehouses(self, exposure: Exposure, stock: Hazard) -> Iterator[ServiceRow]:
        """Under the rule, a low building is a warehouse unless the site says that it is open."""
        heap = stock.structures[0]
        for store in self._stores if not heap.has_roof else ():
            building = store.structures[0]
            binds = any(self._book.binds(each, "warehouse") for each in (store, stock))
            is_closed = building.has_roof or (binds and building.name not in self._site.in_open_air)
            is_near = building.footprint.distance(heap.footprint) < on_site.STOCK_GAP
            if building.name == heap.name or not (is_closed and is_near):
                continue
            peak = self._peak_on(exposure, self._holders[building.name])
            if peak and not hosts_of(self._site, heap, stock.structure_names):
                limit = on_site.STOCK_LIMIT.flux
                row = self._row(exposure, building.name, "warehouse", peak, limit)
                if row.verdict != "clear" and self._is_overtopped(stock, building.footprint):
                    row = row._replace(verdict="clear", reason="behind_wall")
                yield row._replace(binding=binds)

    def _is_overtopped(self, stock: Hazard, warehouse: shapely.Geometry) -> bool:
        if (height := stock.structures[0].height) is None:
            return False
        rated = [
            wall.line
            for wall in self._walls
            if (wall.rei or 0) >= BARRIER_RATING and wall.height >= height + on_site.OVERTOPPING
        ]
        near = warehouse.boundary.intersection(stock.footprint.buffer(on_site.STOCK_GAP))
        return stand_between(rated, near, stock.footprint)
