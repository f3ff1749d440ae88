"""Draw the zones of a phenomenon that is known by its distances from points, lines and areas."""

from collections.abc import Iterator, Sequence

import shapely
from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon, merged, polygons_of
from fluxmap.notices import Notice, Place, routine, warning
from fluxmap.reading.cad.thick_walls import closed
from fluxmap.reading.imported.compass import direction_of
from fluxmap.reading.imported.facades import (
    ARC_SEGMENTS,
    FLAME_SIDEWAYS,
    NEAR_FACADE,
    ON_FACADE,
    RECESS,
    Side,
    on_outline,
    zone_pieces,
)
from fluxmap.reading.imported.ties import Outline, Stretch, along_outlines, outline_of, tie_lines
from fluxmap.regulation.thresholds import INTENSITIES, Intensity
from fluxmap.site.hazards import Imported, ImportedRow, Structure
from fluxmap.text import Text, grouped, joined, some_names, tr

EDGE = 0.01  # m: a zone that stops at a facade does not reach the building behind it
STROKE = 0.4  # m: half the width at which a point or a line is drawn
_HAIR = 1e-6  # m, so that a distance of 30 m is not rounded up to 30.1
_SEAM = 1e-4  # m of crack that rounding can leave between the pieces of a zone

_HOW_READ = tr(
    "Imported distances hold at the height at which their tool computed them. No floors and no "
    "screens are added: each point gets the threshold of the gravest zone that holds it."
)
_HOW_DRAWN = tr(
    "A distance runs all round a point, a line or an area. A side's distance runs outwards from "
    "the facade, and the footprint is in every zone. Between two sides of distances d1 and d2, the "
    "corner is a quarter ellipse whose half-axes are max(d1, 0.7·d2) and max(d2, 0.7·d1) for heat, "
    "and a quarter circle of the greater for other effects. The zones of one scenario are united."
)


class FromDistances:
    """The rows of one scenario and one effect, tied to the site's own structures."""

    def __init__(self, name: str, rows: Sequence[ImportedRow], own: Sequence[Structure]) -> None:
        self._name, self._rows, self._measure = name, rows, rows[0].measure
        self._drawn = shapely.union_all([row.geometry for row in rows])
        self._near = [each for each in own if each.footprint.dwithin(self._drawn, NEAR_FACADE)]
        self._stretches = tie_lines(rows, self._near, name)
        self._areas = {
            row: [self._outline_of(row, area) for area in polygons_of(row.geometry)] for row in rows
        }
        self._lined = list(dict.fromkeys(o for each in self._stretches for o in each.outlines))
        self.outlines = [*self._lined, *(o for own in self._areas.values() for o in own)]
        self._ground = merged(outline.area for outline in self.outlines)
        self._sides = [(side, s.row) for s in self._stretches for side in _sides_of(s)]
        parts = (
            (p, row) for row in rows for p in shapely.get_parts(shapely.get_parts(row.geometry))
        )
        self._points = [(part, row) for part, row in parts if isinstance(part, shapely.Point)]
        self._bare = self._facades_without_lines()

    def _outline_of(self, row: ImportedRow, area: shapely.Polygon) -> Outline:
        named = [structure for structure in self._near if structure.name == row.structure]
        return outline_of(area, named or self._near)

    @property
    def loose_parts(self) -> list[shapely.Geometry]:
        """The points, and the lines that are no facade."""
        lines = [stretch.piece.line for stretch in self._stretches if not stretch.outlines]
        return [*(point for point, _ in self._points), *lines]

    def _facades_without_lines(self) -> float:
        """Return the length of facade that nothing is said of, less recesses and party walls."""
        lined = merged(outline.area for outline in self._lined)
        rim = lined.buffer(ON_FACADE / 2, join_style="mitre")
        burning = {structure for outline in self._lined for structure in outline.structures}
        beside = (s.footprint for s in self._near if s.kind == "building" and s not in burning)
        known = shapely.union_all(
            [
                *(side.line.buffer(2 * ON_FACADE) for side, _ in self._sides),
                *(o.area.buffer(2 * ON_FACADE) for own in self._areas.values() for o in own),
                *(area.buffer(ON_FACADE) for area in beside if not area.covers(lined.centroid)),
            ]
        )
        outline = shapely.MultiLineString([part.exterior for part in polygons_of(rim)])
        bare = shapely.length(shapely.get_parts(shapely.line_merge(outline - known)))
        return float(bare[bare > RECESS].sum())

    def _zone(self, threshold: float, margin: float) -> MultiPolygon:
        """Where a distance is unknown, the zone still holds those of the graver effects."""
        reach = {}
        for row in self._rows:
            given = max(d or 0.0 for limit, d in row.distances.items() if limit >= threshold)
            reach[row] = given and given + margin
        all_round = [(o.area, row) for row, own in self._areas.items() for o in own]
        all_round += [(s.piece.line, s.row) for s in self._stretches if _goes_all_round(s)]
        all_round += self._points
        areas = [shape.buffer(reach[row], quad_segs=ARC_SEGMENTS) for shape, row in all_round]
        areas += zone_pieces(
            [(side, reach[row]) for side, row in self._sides],
            FLAME_SIDEWAYS if self._measure.is_steady_heat else 1.0,
        )
        zone = merged([self._ground, *areas])
        # Hairlines between pieces that only touch would be drawn as strokes.
        return as_multipolygon(closed(zone, 2 * _SEAM)) if self._sides else zone

    def imported(self) -> Imported:
        rows, limits = self._rows, self._rows[0].distances
        known = [t for t in limits if any(row.distances[t] is not None for row in rows)]
        facades: dict[ImportedRow, tuple[str, ...]] = dict.fromkeys(rows, ())
        for stretch in self._stretches:
            names = (each.name for outline in stretch.outlines for each in outline.structures)
            facades[stretch.row] = tuple(dict.fromkeys([*facades[stretch.row], *names]))
        return Imported(
            zones={threshold: self._zone(threshold, -_HAIR) for threshold in known},
            # Its outer edge is in the zone: what stands at exactly that distance is reached.
            interiors={t: as_multipolygon(self._zone(t, 1.1 * EDGE).buffer(-EDGE)) for t in known},
            missing=INTENSITIES if self._bare else self._empty_cells,
            origin=shapely.union_all([self._drawn, self._ground]),
            measured_from=tr("from the features that carry them"),
            method=tuple(self._method()),
            notices=tuple(self._notices()),
            rows=tuple(rows),
            facades=facades,
        )

    @property
    def _empty_cells(self) -> tuple[Intensity, ...]:
        empty = {
            t for row in self._rows for t, distance in row.distances.items() if distance is None
        }
        return tuple(each for each in INTENSITIES if self._measure.threshold(each) in empty)

    def _method(self) -> Iterator[Text]:
        yield _HOW_DRAWN
        for tool in dict.fromkeys(row.source for row in self._rows if row.source):
            yield tr("The distances of '{name}' come from: {tool}.", name=self._name, tool=tool)

    def _notices(self) -> Iterator[Notice]:
        """Each is about the scenario, so that a justification can name it: sides share names."""
        name = self._name
        places = [row.place._replace(name=name) for row in self._rows]
        yield routine("imported-at-tool-height", _HOW_READ, brief=tr("imported distances as given"))
        if lined := _names_of(self._lined):
            text = tr(
                "The distances of '{name}' run outwards from the facades of {names}, whose "
                "footprint is in its zones.",
                name=name,
                names=some_names(lined),
            )
            yield routine("distances-from-facades", text, places)
        if self._empty_cells:
            text = tr(
                "Some distances of '{name}' are empty, and so unknown: {codes}. Its zones "
                "and the merged maps may be too small.",
                name=name,
                codes=joined((intensity.name for intensity in self._empty_cells), ", "),
            )
            remedy = tr("Give them, or 0 if they are not reached.")
            yield warning("imported-distance-unknown", text, places, remedy=remedy)
        yield from self._facade_doubts(places)

    def _facade_doubts(self, places: Sequence[Place]) -> Iterator[Notice]:
        name = self._name
        sure = {outline for s in self._stretches if not s.left for outline in s.right}
        unsure = (s for s in self._stretches if s.left and not sure.issuperset(s.outlines))
        if between := _names_of([outline for stretch in unsure for outline in stretch.outlines]):
            text = tr(
                "A line of '{name}' runs between {names}, so all of them are in its "
                "zones, which spread both ways.",
                name=name,
                names=some_names(between),
            )
            remedy = tr("Name the scenario after the one that burns.")
            yield warning("facade-ambiguous", text, places, remedy=remedy)
        stores = [Outline(s.footprint, (s,)) for s in self._near if s.kind in ("building", "bund")]
        free = (stretch for stretch in self._stretches if not stretch.outlines)
        beside = [
            o for s in free for o in along_outlines(s.row, s.piece, stores, NEAR_FACADE).outlines
        ]
        if missed := [each for each in _names_of(beside) if each not in _names_of(self._lined)]:
            text = tr(
                "A line of '{name}' runs beside {names}, but over 1 m from the facade, so "
                "the footprint is not in its zones.",
                name=name,
                names=some_names(missed),
            )
            remedy = tr("If that is what burns, snap the line to it.")
            yield warning("facade-missed", text, places, remedy=remedy)
        if self._bare:
            text = tr(
                "'{name}' has no distance on {length} m of its facades, so its zones are not known "
                "there.",
                name=name,
                length=grouped(self._bare),
            )
            remedy = tr(
                "Draw those sides too, with 0 where nothing is reached. For a pipe along a wall, "
                "draw a thin polygon instead, which spreads both ways."
            )
            yield warning("facade-without-distance", text, places, remedy=remedy)


def _names_of(outlines: Sequence[Outline]) -> list[str]:
    return list(dict.fromkeys(each.name for outline in outlines for each in outline.structures))


def _sides_of(stretch: Stretch) -> Iterator[Side]:
    """Yield the stretches of facade that a piece stands for, then the piece if it strays."""
    for piece, outlines in (
        (stretch.piece, stretch.right),
        (stretch.piece.reversed(), stretch.left),
    ):
        if not outlines:
            continue
        area = merged(outline.area for outline in outlines)
        facades = list(on_outline(piece, area))
        yield from facades
        along = shapely.MultiLineString([side.line for side in facades]).buffer(2 * EDGE)
        if not merged([along, area.buffer(-EDGE)] if facades else []).covers(piece.line):
            yield piece


def _goes_all_round(stretch: Stretch) -> bool:
    """Return True for a free line, and for one well inside a building that may be a pipe."""
    if not stretch.outlines:
        return True
    area, line = merged(outline.area for outline in stretch.outlines), stretch.piece.line
    is_deep = area.contains(line) and area.boundary.distance(line.centroid) > ON_FACADE
    return bool(is_deep and not stretch.is_on_ring and not direction_of(stretch.row.name))
