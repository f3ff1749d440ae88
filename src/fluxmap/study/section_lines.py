"""Where the note cuts its sections: through each fire's worst place off site, and as drawn."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from shapely import LineString

from fluxmap.exposure.exposure import Exposure
from fluxmap.notices import Notice, warning
from fluxmap.regulation.thresholds import FLUX, SEI, Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.model import ENVELOPE, Site
from fluxmap.site.names import loose
from fluxmap.text import naming, tr
from fluxmap.zones.maps import ZoneMap

_MARGIN = 15.0  # m at each end
_OUTSIDE = 0.05  # m: the boundary may carry a wall
_FARTHEST = 300.0  # m: a longer section would show nothing of the fire


class Cut(NamedTuple):
    scenario: Scenario
    line: LineString
    name: str | None = None  # of a line that the user drew
    is_off_site: bool = False  # it goes through the worst place off site


def drawn_cuts(site: Site, scenarios: Sequence[Scenario]) -> Iterator[Cut]:
    usual = next((s for s in scenarios if s.name == ENVELOPE), scenarios[0])
    for row in site.context.sections.itertuples():
        yield Cut(scenario_named(row.scenario, scenarios) or usual, row.geometry, row.name)


def section_warnings(site: Site, scenarios: Sequence[Scenario]) -> Iterator[Notice]:
    def unknown_in(layer: GeoDataFrame) -> list[str]:
        return [name for name in layer["scenario"].dropna() if not scenario_named(name, scenarios)]

    remedy = tr("Correct its 'scenario'.")
    if unknown := unknown_in(site.context.check_points):
        text = naming(
            "A point to explain names a scenario that is not computed: {names}.",
            "Points to explain name scenarios that are not computed: {names}.",
            unknown,
        )
        yield warning("point-scenario-unknown", text, remedy=remedy)
    if unknown := unknown_in(site.context.sections):
        text = naming(
            "A section line names a scenario that is not computed, so it cuts another: {names}.",
            "Section lines name scenarios that are not computed, so they cut another: {names}.",
            unknown,
        )
        yield warning("section-scenario-unknown", text, remedy=remedy)


def scenario_named(typed: object, scenarios: Iterable[Scenario]) -> Scenario | None:
    for scenario in scenarios if isinstance(typed, str) else ():
        if loose(str(typed)) in (loose(scenario.name), loose(scenario.label.fr)):
            return scenario
    return None


def worst_cut(exposure: Exposure, zone_map: ZoneMap, land: shapely.Geometry | None) -> Cut:
    """Cut a lone fire through the worst place off site, or else where it reaches farthest."""
    scenario, reach = exposure.scenario, zone_map.reach.get(Threshold(SEI.flux, FLUX))
    footprint = scenario.fires[0].footprint
    place = _worst_place(exposure, footprint, land) if land else None
    is_off_site = place is not None and footprint.distance(place) < _FARTHEST
    if not is_off_site:
        place = shapely.Point(reach.link.coords[-1] if reach else footprint.bounds[2:])
    line = line_through(footprint, place, reach.link.length if reach else 0.0)
    return Cut(scenario, line, None, is_off_site)


def line_through(
    footprint: shapely.Geometry, place: shapely.Point, least_beyond: float = 0.0
) -> LineString:
    """Return the line across a footprint and through a place, by the shortest way between them."""
    start, end = shapely.get_coordinates(shapely.shortest_line(footprint, place))
    if np.hypot(*(end - start)) < _OUTSIDE:
        start = shapely.get_coordinates(footprint.centroid)[0]
    way = end - start if (end != start).any() else np.array([1.0, 0.0])
    way = way / np.hypot(*way)
    along = (shapely.get_coordinates(footprint) - start) @ way
    ahead = max(float((end - start) @ way), least_beyond) + _MARGIN
    return LineString([start + (along.min() - _MARGIN) * way, start + ahead * way])


def _worst_place(
    exposure: Exposure, fire: shapely.Geometry, land: shapely.Geometry
) -> shapely.Point:
    """The gravest intensity decides; then a neighbour comes before bare land; then the flux."""
    outlines = [land.buffer(_OUTSIDE).boundary]
    outlines += [zone.buffer(-4 * _OUTSIDE) for zone in exposure.ground_off_site.values()]
    x, y = shapely.get_coordinates(shapely.segmentize(outlines, 1.0)).T
    is_near = shapely.dwithin(fire.envelope, shapely.points(x, y), _FARTHEST)
    fluxes = np.zeros(len(x))
    fluxes[is_near] = exposure.scenario.source.values(x[is_near], y[is_near])
    best = fluxes.argmax()
    places = [(FLUX.intensity(fluxes[best]), False, fluxes[best], shapely.Point(x[best], y[best]))]
    places += [(peak.intensity, True, peak.value, peak.point) for peak in exposure.reached.values()]
    return max(places, key=lambda place: place[:3])[3]
