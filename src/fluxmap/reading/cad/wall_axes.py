"""Turn walls into lines: as they are if they are lines, and by their axis if they are thick."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.ops import substring

from fluxmap.geometry import merged, polygons_of
from fluxmap.reading.cad.outlines import Line, Outline, Traced, faces_of
from fluxmap.reading.cad.thick_walls import DOOR, WALL, is_narrower, opened
from fluxmap.reading.gaps import end_to_end

THICKEST_BY_AXIS = 1.5  # m: a wider shape is a bank, or a room

_HAIR = 0.01  # m
_SPUR = 2.5  # half-thicknesses: a shorter branch of an axis only goes to a corner
_MOST_POINTS = 200_000


def wall_lines(drawn: Traced) -> list[Line]:
    """Return the walls of a drawing's layer, each with the first entity that draws it."""
    edges = [(ring, o.entity) for o in drawn.outlines for ring in shapely.get_rings(o.area)]
    edges = [(LineString(line.coords), entity) for line, entity in (*edges, *drawn.loose)]
    if not edges:
        return []
    tree, thick = shapely.STRtree([line for line, _ in edges]), _thick_parts(drawn)
    axes = [axis for part in polygons_of(thick) for axis in axes_of(part)]
    bodies = [o for o in drawn.outlines if is_narrower(o.area, THICKEST_BY_AXIS)]
    walls = [
        (line, edges[tree.nearest(line)][1] if body is None else bodies[body].entity)
        for body, pieces in _by_body(axes, [o.area for o in bodies]).items()
        for line in end_to_end(pieces)
    ]
    covered, spine = thick.buffer(3 * _HAIR, join_style="mitre"), shapely.MultiLineString(axes)
    thin = []
    for index, (line, entity) in enumerate(edges):
        earlier = [tree.geometries[i] for i in tree.query(line, "intersects") if i < index]
        rest = line if thick.is_empty else line - covered
        doubles = [other for other in earlier if (other & rest).length > _HAIR]
        rest = rest - shapely.union_all(doubles) if doubles else rest
        thin += [(p, entity) for p in end_to_end([rest]) if p.length > 10 * _HAIR]
    if not axes:
        return thin
    doors = _door_symbols([line for line, _ in thin], spine)
    return walls + [(_up_to(p, spine, covered), e) for p, e in thin if not doors.covers(p)]


def with_thin_outlines_as_lines(traced: Traced) -> Traced:
    """Give by its axis a fence that is drawn with its thickness, and that encloses nothing yet."""
    thin, kept = list[Outline](), list[Outline]()
    for outline in traced.outlines:
        is_thin = is_narrower(Polygon(outline.area.exterior), THICKEST_BY_AXIS)
        (thin if is_thin else kept).append(outline)
    land = merged(outline.area for outline in kept).buffer(WALL)
    axes = [(axis, o.entity) for o in thin if not land.covers(o.area) for axis in axes_of(o.area)]
    return Traced(kept, [*traced.loose, *axes])


def _by_body(
    axes: Sequence[LineString], bodies: Sequence[Polygon]
) -> dict[int | None, list[LineString]]:
    """Cut the axes where one drawn outline gives way to another, since each may have its name."""
    tree = shapely.STRtree(bodies)
    pieces: dict[int | None, list[LineString]] = {}
    for axis in axes:
        near = np.sort(tree.query(axis, "intersects"))
        crossings = shapely.intersection(axis, shapely.boundary(tree.geometries[near]))
        runs = axis.project(shapely.points(shapely.get_coordinates(crossings)))
        stretches: list[tuple[int | None, float]] = []  # each one's body, and where it starts
        for start, end in pairwise(np.unique([0.0, *runs, axis.length])):
            holders = near[
                shapely.intersects(tree.geometries[near], axis.interpolate((start + end) / 2))
            ]
            body = int(holders[0]) if len(holders) else None
            if end - start > THICKEST_BY_AXIS / 2 and (not stretches or stretches[-1][0] != body):
                stretches.append((body, start if stretches else 0.0))
        stretches = stretches or [(int(near[0]) if len(near) else None, 0.0)]
        for (body, start), (_, end) in pairwise([*stretches, (None, axis.length)]):
            piece = axis if len(stretches) == 1 else substring(axis, start, end)
            pieces.setdefault(body, []).append(piece)
    return pieces


def _door_symbols(thin: Sequence[LineString], axes: shapely.Geometry) -> shapely.Geometry:
    """Return the ground of the small figures at the end of a thick wall: leaves and swings."""
    ends = shapely.MultiPoint(list(_free_ends(shapely.get_parts(axes).tolist())))
    figures = polygons_of(merged(shapely.buffer(np.array(thin, dtype=object), 10 * _HAIR)))
    return merged(
        figure
        for figure in figures
        if figure.dwithin(ends, WALL) and 2 * shapely.minimum_bounding_radius(figure) < 1.5 * DOOR
    )


def _thick_parts(drawn: Traced) -> shapely.Geometry:
    """Return the thin faces, and the strips between two lines that run side by side."""
    faces = faces_of(drawn)
    bodies = merged(faces[is_narrower(faces, THICKEST_BY_AXIS)])
    lines = shapely.MultiLineString([line for line, _ in drawn.loose]) - bodies.buffer(_HAIR)
    strokes = end_to_end([lines])
    wide = merged(shapely.buffer(strokes, WALL / 2 + _HAIR, cap_style="square", join_style="mitre"))
    strips = opened(wide.buffer(-WALL / 2 - _HAIR, join_style="mitre"), 4 * _HAIR)
    long = [strip for strip in polygons_of(strips) if strip.length > 6 * WALL]
    return opened(merged([bodies, *long]), 2 * _HAIR)


def _up_to(line: LineString, axes: shapely.Geometry, thick: shapely.Geometry) -> LineString:
    """Prolong a thin wall that meets a thick one up to its axis, so that no slit is left."""
    first, last = (
        [shapely.shortest_line(end, axes).coords[1]] if thick.dwithin(end, _HAIR) else []
        for end in map(shapely.Point, (line.coords[0], line.coords[-1]))
    )
    return LineString([*first, *line.coords, *last])


def axes_of(wall: Polygon) -> list[LineString]:
    """Return the lines down the middle of a thin area. A column has none."""
    thickness = 2 * wall.area / wall.length
    step = max(min(thickness / 2, 0.1), wall.length / _MOST_POINTS)
    origin = np.array(wall.bounds[:2])  # map coordinates leave too few digits for the triangles
    wall = shapely.transform(wall, lambda xy: xy - origin)
    branches = end_to_end(_middle_lines(wall, step))
    for _ in range(3):
        branches = end_to_end(_without_spurs(branches, wall))
    if len(branches) == 1 and branches[0].is_closed:
        branches[0] = _from_a_corner(branches[0])
    straight = _straightened([b for b in branches if b.length > thickness / 2], thickness)
    free = _free_ends(straight)
    return [
        shapely.transform(_prolonged(line, wall, free), lambda xy: xy + origin) for line in straight
    ]


def _middle_lines(wall: Polygon, step: float) -> np.ndarray:
    """Return the edges of the Voronoi diagram of a wall's sides that lie inside it."""
    from matplotlib.tri import Triangulation  # GEOS's own diagram fails on evenly spaced points

    points = np.unique(shapely.get_coordinates(wall.segmentize(step)).round(6), axis=0)
    mesh = Triangulation(points[:, 0], points[:, 1])
    a, b, c = (points[:, 0] + 1j * points[:, 1])[mesh.triangles].T
    b, c = b - a, c - a
    with np.errstate(all="ignore"):  # three points in line have no centre
        centres = a + b * c * (b - c).conj() / (b.conj() * c - b * c.conj())
        xy = (
            np.nan_to_num(np.column_stack([centres.real, centres.imag]), nan=-1)
            .clip(-1, 1e6)
            .round(4)
        )
    first, side = np.nonzero(mesh.neighbors > np.arange(len(xy))[:, None])
    pairs = np.stack([xy[first], xy[mesh.neighbors[first, side]]], axis=1)
    edges = shapely.linestrings(pairs[(pairs[:, 0] != pairs[:, 1]).any(axis=1)])
    shapely.prepare(wall)
    return np.asarray(edges[shapely.contains_properly(wall, edges)])


def _from_a_corner(ring: LineString) -> LineString:
    """Start a ring at its farthest point, since simplifying it keeps the first."""
    points = shapely.get_coordinates(ring)[:-1]
    points = np.roll(points, -np.hypot(*(points - points.mean(axis=0)).T).argmax(), axis=0)
    return LineString([*points, points[0]])


def _free_ends(lines: Iterable[LineString]) -> set[tuple[float, ...]]:
    ends = Counter(line.coords[at] for line in lines for at in (0, -1))
    return {end for end, count in ends.items() if count == 1}


def _without_spurs(branches: np.ndarray, wall: Polygon) -> list[LineString]:
    free, rim = _free_ends(branches), wall.boundary

    def is_spur(branch: LineString) -> bool:
        roots = [end for end in (branch.coords[0], branch.coords[-1]) if end not in free]
        return len(roots) == 1 and branch.length < _SPUR * rim.distance(shapely.Point(roots[0]))

    return [branch for branch in branches if not is_spur(branch)]


def _straightened(branches: Sequence[LineString], thickness: float) -> list[LineString]:
    """Simplify the branches, then put each corner where its straight stretches would meet."""
    simple = [_simplified(branch, thickness) for branch in branches]
    sides: dict[tuple[float, ...], list[tuple[np.ndarray, np.ndarray]]] = {}
    for branch, line in zip(branches, simple, strict=True):
        for start, end, side in _sides(branch, line, thickness):
            sides.setdefault(start, []).append(side)
            sides.setdefault(end, []).append(side)

    def corner(rough: tuple[float, ...]) -> np.ndarray:
        # Least squares, held weakly where it was, since the sides may be in line.
        matrix, shift = 1e-3 * np.eye(2), np.zeros(2)
        for centre, normal in sides.get(rough, ()):
            matrix += np.outer(normal, normal)
            shift += normal * (normal @ (centre - rough))
        move = np.linalg.solve(matrix, shift)
        return np.asarray(rough + (move if np.hypot(*move) < thickness else np.zeros(2)))

    return [LineString([corner(point) for point in line.coords]) for line in simple]


def _simplified(branch: LineString, thickness: float) -> LineString:
    """Keep one vertex at each corner, which the diagram rounds off, and enough along a curve."""
    corners = list(branch.simplify(thickness / 4).coords)
    for at in range(len(corners) - 2, 0, -1):  # Douglas–Peucker can stop anywhere along a side
        chord = LineString([corners[at - 1], corners[at + 1]])
        if chord.distance(shapely.Point(corners[at])) < thickness / 4:
            del corners[at]
    fine = shapely.get_coordinates(branch.simplify(min(thickness / 4, 3 * _HAIR)))
    gaps = shapely.distance(shapely.points(fine), shapely.MultiPoint(corners))
    return LineString(fine[(gaps == 0) | (gaps > 2 * thickness)])


def _sides(
    branch: LineString, simple: LineString, thickness: float
) -> Iterator[tuple[tuple[float, ...], tuple[float, ...], tuple[np.ndarray, np.ndarray]]]:
    """Yield each long segment's ends, with a point and the normal of the line fitted along it."""
    points, at = shapely.get_coordinates(branch), 0
    for start, end in pairwise(simple.coords):
        following = np.flatnonzero((points[at + 1 :] == end).all(axis=1))
        along, at = points[at : at + 2 + following[0]], at + 1 + following[0]
        along = along[np.minimum(*(np.hypot(*(along - p).T) for p in (start, end))) > thickness]
        if len(along) > 3:
            centre = along.mean(axis=0)
            yield start, end, (centre, np.linalg.eigh(np.cov((along - centre).T))[1][:, 0])


def _prolonged(axis: LineString, wall: Polygon, free: set[tuple[float, ...]]) -> LineString:
    """Carry an axis's free ends on to the ends of its wall."""
    points = shapely.get_coordinates(axis)
    for end, before in ((0, 1), (-1, -2)):
        if tuple(points[end]) in free:
            ahead = points[end] - points[before]
            ray = LineString(
                [points[end], points[end] + THICKEST_BY_AXIS * ahead / np.hypot(*ahead)]
            )
            if not (hits := ray & wall.boundary).is_empty:
                points[end] = shapely.shortest_line(shapely.Point(points[end]), hits).coords[1]
    return LineString(points)
