"""A phenomenon that another tool computed, known by its distances from points, lines and areas."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from fluxmap.geometry import merged, polygons_of, share_inside
from fluxmap.notices import Notice, Place, routine, warning
from fluxmap.reading.imported.facade_lines import (
    NEAR_FACADE,
    ON_FACADE,
    Stretch,
    straight_pieces,
    stretches,
)
from fluxmap.regulation.thresholds import INTENSITIES, Intensity
from fluxmap.site.hazards import Imported, ImportedDistances, Structure
from fluxmap.text import Text, grouped, joined, some_names, tr

_ARC_SEGMENTS = 64  # a quarter
_HAIR = 1e-6  # m, so that a distance of 30 m is not rounded up to 30.1
_STROKE = 0.4  # m: half the width at which a point or a line is drawn
_GRID = 0.05  # m within which the ends of lines meet
_RECESS = 4.0  # m of facade that may go without a line
_FILLS = 0.1  # of an area: a smaller store in it is only reached

_HOW_READ = tr(
    "Imported distances hold at the height at which their tool computed them. No floors and no "
    "screens are added: each point gets the threshold of the gravest zone that holds it."
)
_HOW_DRAWN = tr(
    "A distance runs all round a point, a line or an area. From a line along the facade of a "
    "building or a bund, it runs outwards only, with a quarter circle at each end, and the "
    "footprint is in every zone. The zones of one scenario are united."
)


class FromDistances:
    def __init__(self, rows: Sequence[ImportedDistances], own: Sequence[Structure]) -> None:
        self._scenario, drawn = rows[0].scenario, shapely.union_all([row.geometry for row in rows])
        self._near = [each for each in own if each.footprint.dwithin(drawn, NEAR_FACADE)]
        pieces = [straight_pieces(row.geometry) for row in rows]
        found = stretches([piece for own in pieces for piece in own], self._near, self._scenario)
        self._rows = [
            (row, [next(found) for _ in own]) for row, own in zip(rows, pieces, strict=True)
        ]
        self._stretches = [stretch for _, own in self._rows for stretch in own]
        self._lined = list(dict.fromkeys(host for s in self._stretches for host in s.hosts))
        free = shapely.union_all([s.line for s in self._stretches if not s.hosts], grid_size=_GRID)
        rings = polygons_of(merged(shapely.get_parts(shapely.polygonize(shapely.get_parts(free)))))
        areas = merged([*polygons_of(drawn), *rings])  # what lines go round is what burns
        stores = [seat for seat in self._near if seat.kind in ("building", "bund")]
        covered = [
            seat
            for seat in stores
            if share_inside(seat.footprint, areas) > 0.5
            and share_inside(areas, seat.footprint) > _FILLS
        ]
        self.hosts = list(dict.fromkeys([*self._lined, *covered]))
        holding = [s for s in stores if areas.area and share_inside(areas, s.footprint) > 0.5]
        self.set_off_by = frozenset(seat.name for seat in (*self.hosts, *holding))
        gaps = [_back_to_facade(stretch) for stretch in self._stretches if stretch.hosts]
        self._footprints = merged([areas, *(host.footprint for host in self._lined), *gaps])
        known = [i for i in INTENSITIES if any(row.distances[i] is not None for row in rows)]
        self._zones = {i.flux: self._zone(i) for i in known}
        self._bare = self._facades_without_lines(drawn)
        self.missing = tuple(i for i in INTENSITIES if any(r.distances[i] is None for r in rows))
        self._origin = shapely.union_all([drawn, self._footprints])
        outline = merged(
            [self._footprints, drawn.difference(self._footprints.buffer(ON_FACADE)).buffer(_STROKE)]
        )
        heights = [host.height for host in self.hosts]
        tallest = None if None in heights else max(filter(None, heights), default=None)
        kind = self.hosts[0].kind if self.hosts else "building" if areas.area else ""
        self.structure = Structure(self._scenario, kind, outline, tallest)

    def _facades_without_lines(self, drawn: shapely.Geometry) -> float:
        """Return the length of the facades that nothing is said of, small recesses aside."""
        rim = merged(host.footprint for host in self._lined).buffer(
            ON_FACADE / 2, join_style="mitre"
        )
        outline = shapely.MultiLineString([part.exterior for part in polygons_of(rim)])
        bare = shapely.length(
            shapely.get_parts(shapely.line_merge(outline - drawn.buffer(2 * ON_FACADE)))
        )
        return float(bare[bare > _RECESS].sum())

    def _zone(self, intensity: Intensity) -> MultiPolygon:
        """Where a distance is unknown, the zone still holds those of the graver effects."""
        areas = [self._footprints]
        for row, own in self._rows:
            distance = max(row.distances[i] or 0.0 for i in INTENSITIES if i >= intensity) - _HAIR
            if distance > 0:
                parts = shapely.get_parts(shapely.get_parts(row.geometry))
                areas += list(
                    shapely.buffer(
                        parts[shapely.get_dimensions(parts) != 1], distance, quad_segs=_ARC_SEGMENTS
                    )
                )
                areas += [_spread(stretch, distance) for stretch in own]
        return merged(areas)

    def _method(self) -> Iterable[Text]:
        tools = dict.fromkeys(row.source for row, _ in self._rows if row.source)
        yield _HOW_DRAWN
        for tool in tools:
            text = tr(
                "The distances of '{name}' come from: {tool}.", name=self._scenario, tool=tool
            )
            yield text

    def _notices(self) -> Iterator[Notice]:
        name, places = self._scenario, [row.place for row, _ in self._rows]
        yield routine("imported-at-tool-height", _HOW_READ, brief=tr("imported distances as given"))
        if self._lined:
            text = tr(
                "The distances of '{name}' run outwards from the facades of {names}, whose "
                "footprint is in its zones.",
                name=name,
                names=some_names([host.name for host in self._lined]),
            )
            yield routine("distances-from-facades", text, places)
        if self.missing:
            text = tr(
                "Some distances of '{name}' are empty, and so unknown: {codes}. Its zones "
                "and the merged maps may be too small.",
                name=name,
                codes=joined((intensity.name for intensity in self.missing), ", "),
            )
            yield warning(
                "imported-distance-unknown",
                text,
                places,
                remedy=tr("Give them, or 0 if they are not reached."),
            )
        yield from self._facade_doubts(places)

    def _facade_doubts(self, places: Sequence[Place]) -> Iterator[Notice]:
        name, free = self._scenario, [s.line for s in self._stretches if not s.hosts]
        if between := [host.name for s in self._stretches if s.is_between for host in s.hosts]:
            text = tr(
                "A line of '{name}' runs between {names}, so all of them are in its "
                "zones, which spread both ways.",
                name=name,
                names=some_names(list(dict.fromkeys(between))),
            )
            yield warning(
                "facade-ambiguous",
                text,
                places,
                remedy=tr("Name the scenario after the one that burns."),
            )
        beside = stretches(free, self._near, name, NEAR_FACADE)
        if missed := list(
            dict.fromkeys(h.name for s in beside for h in s.hosts if h not in self._lined)
        ):
            text = tr(
                "A line of '{name}' runs beside {names}, but over 1 m from the facade, so "
                "the footprint is not in its zones.",
                name=name,
                names=some_names(missed),
            )
            yield warning(
                "facade-missed",
                text,
                places,
                remedy=tr("If that is what burns, snap the line to it."),
            )
        if self._bare:
            text = tr(
                "'{name}' has no distance on {length} m of its facades, so no zone spreads from "
                "them.",
                name=name,
                length=grouped(self._bare),
            )
            remedy = tr(
                "Draw those sides too, with 0 where nothing is reached. For a pipe along a wall, "
                "draw a thin polygon instead, which spreads both ways."
            )
            yield warning("facade-without-distance", text, places, remedy=remedy)

    def imported(self) -> Imported:
        given = tuple(
            (row, tuple(dict.fromkeys(host.name for s in own for host in s.hosts)))
            for row, own in self._rows
        )
        return Imported(
            self._zones,
            self.missing,
            self._origin,
            tr("from the features that carry them"),
            tuple(self._method()),
            tuple(self._notices()),
            given,
            around=frozenset(host.name for host in self.hosts),
        )


def _spread(stretch: Stretch, distance: float) -> Polygon:
    """Return the ground within a distance of a stretch: only on its left, if that is outwards."""
    if not stretch.hosts or stretch.is_between:
        return stretch.line.buffer(distance, quad_segs=_ARC_SEGMENTS)
    start, end = shapely.get_coordinates(stretch.line) @ (1, 1j)
    way = (end - start) / abs(end - start)
    # A line that is drawn a little inside the building gives its distance from the facade.
    inside = merged(host.footprint for host in stretch.hosts)
    middle = stretch.line.centroid
    distance += inside.boundary.distance(middle) if inside.contains(middle) else 0.0
    arc = distance * way * np.exp(0.5j * np.pi * np.linspace(0, 1, _ARC_SEGMENTS + 1))
    points = np.concatenate([end + arc, start + 1j * arc])
    return Polygon(np.column_stack([points.real, points.imag]))


def _back_to_facade(stretch: Stretch) -> shapely.Geometry:
    """Return the sliver between a line and the facade that it stands a little off."""
    hosts = merged(host.footprint for host in stretch.hosts)
    links = shapely.shortest_line(shapely.points(shapely.get_coordinates(stretch.line)), hosts)
    return shapely.MultiLineString(list(links)).convex_hull
