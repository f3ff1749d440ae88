"""Sum the upright walls of a body behind upright blockers: exact, and vectorised over receivers.

What shows of a wall above the highest of its shadow lines, the skyline, is a row of trapezoids.
"""

import math

from fluxmap.radiation.corridor import View
from fluxmap.radiation.faces import is_upright
from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    FACING,
    FIRST_VERTEX,
    MAX,
    NEEDS_PIECES,
    NO_FLAME,
    OUT_OF_ROOM,
    OWNER,
    VERTEX_COUNT,
    Faces,
    Geometry,
    Quad,
    Receivers,
    Record,
    Scratch,
    Skyline,
)
from fluxmap.radiation.shadow_lines import CLEARLY, HAIR, HIDDEN, Wall, cast_lines, wall_of
from fluxmap.radiation.vectors import corner_of, dot, is_wide, quad_view_factor, store, unmasked


@inner
def upright_walls(geometry: Geometry, view: View, is_lone: bool, faces: Faces) -> int:
    """Return the number of the body's walls if no flame in the way leans, and 0 otherwise."""
    walls = 0
    for face in range(view.flame_faces):
        if geometry.flames[faces.flame[face]].slope > 0.0:
            return 0
        if face < view.emitters and is_upright(faces.shapes, face):
            walls += 1
        elif face < view.emitters and not is_lone:  # one flame's roof may hide another in it
            return 0
    return walls


@inner
def load_lanes(receivers: Receivers, count: int, lanes: Record) -> None:
    xs, ys, zs = receivers.lanes[0], receivers.lanes[1], receivers.lanes[2]
    for lane in range(count):
        lanes.x[lane], lanes.y[lane], lanes.z[lane] = xs[lane], ys[lane], zs[lane]
        lanes.east[lane] = lanes.north[lane] = lanes.up[lane] = 0.0


@inner
def sum_skylines(
    geometry: Geometry, view: View, walls: int, orientation: int, count: int, scratch: Scratch
) -> int:
    """Sum the visible parts of the walls. Return how many rows of trapezoids, or OUT_OF_ROOM.

    A wall shows between its top and its skyline s(t) = min(top, max(base, z₁(t), z₂(t), …)), where
    the z are the shadow lines that cover t. Each straight part of s is the foot of a trapezoid, and

        V = Σ over trapezoids of E·τ · Σ over their four edges of γ·n / 2π   (`edge_view_factor`)

    `sums[FACING]` gets the flux |V|, or NEEDS_PIECES if the receiver's orientation is imposed, if
    it is above the flame's roof, or if it sees flame more than 60° from V.
    """
    receivers, _, faces, _, skyline = scratch
    lanes, n_rows, weighed_flame = skyline.lanes[0], 0, NO_FLAME
    load_lanes(receivers, count, lanes)
    for emitter in range(walls):
        wall = wall_of(faces.shapes, emitter)
        lines = cast_lines(geometry, view, emitter, wall[0][2], count, scratch)
        is_open = lines != HIDDEN
        if is_open and faces.flame[emitter] != weighed_flame:
            weighed_flame = faces.flame[emitter]
            for lane in range(count):
                lanes.weight[lane] = receivers.weights[weighed_flame, receivers.chosen[lane]]
        while is_open:
            if lines == len(skyline.lines) or n_rows == len(skyline.trapezoids):
                return OUT_OF_ROOM
            trapezoids = skyline.trapezoids[n_rows]
            trapezoids.emitter = emitter
            is_open, shows = _advance(wall, skyline, lines, count, trapezoids)
            if shows:
                _add_trapezoids(wall, trapezoids, count, lanes)
                n_rows += 1
    roof = corner_of(faces.shapes, walls, 0)[2] if walls < view.emitters else math.inf
    for lane in range(count):
        lanes.is_wide[lane] = 1.0 if orientation != MAX or lanes.z[lane] > roof else 0.0
    for row in range(n_rows):
        trapezoids = skyline.trapezoids[row]
        _flag_wide(wall_of(faces.shapes, trapezoids.emitter), trapezoids, count, lanes)
    facing = receivers.sums[FACING]
    for lane in range(count):
        total = (lanes.east[lane], lanes.north[lane], lanes.up[lane])
        facing[lane] = NEEDS_PIECES if lanes.is_wide[lane] > 0.0 else math.sqrt(dot(total, total))
    return n_rows


@inner
def _advance(
    wall: Wall, skyline: Skyline, lines: int, count: int, trapezoids: Record
) -> tuple[bool, bool]:
    """Write each receiver's next trapezoid. Return whether any has wall left, and any saw flame."""
    lanes, base, top = skyline.lanes[0], wall[0][2], wall[3]
    for lane in range(count):
        lanes.level[lane], lanes.slope[lane], lanes.corner[lane] = base, 0.0, lanes.end[lane]
    for index in range(lines):
        _take_highest(skyline.lines[index], count, lanes)
    for index in range(lines):
        _stop_where_passed(skyline.lines[index], top, count, lanes)
    is_open = shows = 0
    for lane in range(count):
        start, end = lanes.start[lane], min(lanes.corner[lane], lanes.end[lane])
        level, slope = lanes.level[lane], lanes.slope[lane]
        is_hidden = level + slope * (start + HAIR) > top - CLEARLY
        # The line may also run off the wall's top or foot, or come down onto it.
        low = top - 2 * CLEARLY if is_hidden else base - CLEARLY
        high = math.inf if is_hidden else top
        at_end = level + slope * end
        turn = (min(max(at_end, low), high) - level) / (slope + 1e-300)
        end = max(turn if (at_end < low) | (at_end > high) else end, start + HAIR)
        is_seen = (start + HAIR < lanes.end[lane]) & (not is_hidden)
        trapezoids.start[lane], trapezoids.end[lane] = start, end if is_seen else start
        trapezoids.at_start[lane] = min(max(level + slope * start, base), top)
        trapezoids.at_end[lane] = min(max(level + slope * end, base), top)
        lanes.start[lane] = end
        is_open += end + HAIR < lanes.end[lane]
        shows += is_seen
    return is_open > 0, shows > 0


@inner
def _take_highest(line: Record, count: int, lanes: Record) -> None:
    """Make `line` the receiver's current line if it is higher at the start of the open stretch."""
    for lane in range(count):
        at, start, end = lanes.start[lane] + HAIR, line.start[lane], line.end[lane]
        rival = (line.level[lane], line.slope[lane], end)
        best = (lanes.level[lane], lanes.slope[lane], lanes.corner[lane])
        is_higher = (start <= at) & (at < end) & (rival[0] + rival[1] * at > best[0] + best[1] * at)
        level, slope, corner = rival if is_higher else best
        lanes.level[lane], lanes.slope[lane] = unmasked(level), unmasked(slope)
        lanes.corner[lane] = unmasked(corner)


@inner
def _stop_where_passed(line: Record, top: float, count: int, lanes: Record) -> None:
    """Bring the receiver's next corner back to where `line` rises above its current line."""
    for lane in range(count):
        at, corner = lanes.start[lane] + HAIR, lanes.corner[lane]
        level, slope = lanes.level[lane], lanes.slope[lane]
        start, end = max(line.start[lane], at), min(line.end[lane], corner)
        over, gain = line.level[lane] - level - CLEARLY, line.slope[lane] - slope
        at_start, at_end = over + gain * start, over + gain * end
        place = start if at_start > 0.0 else -over / (gain + 1e-300)
        passes = (start < end) & (max(at_start, at_end) > 0.0)
        is_corner = passes & (level + slope * at <= top - CLEARLY)
        lanes.corner[lane] = unmasked(place if is_corner else corner)


@inlined
def _corners(wall: Wall, trapezoids: Record, lanes: Record, lane: int) -> Quad:
    """Return a trapezoid's corners, anticlockwise, relative to its receiver."""
    foot, run_x, run_y, top = wall
    x, y, z = foot[0] - lanes.x[lane], foot[1] - lanes.y[lane], lanes.z[lane]
    start, end = trapezoids.start[lane], trapezoids.end[lane]
    x0, y0, x1, y1 = x + start * run_x, y + start * run_y, x + end * run_x, y + end * run_y
    low, high = trapezoids.at_start[lane] - z, trapezoids.at_end[lane] - z
    return (x0, y0, low), (x1, y1, high), (x1, y1, top - z), (x0, y0, top - z)


@inner
def _add_trapezoids(wall: Wall, trapezoids: Record, count: int, lanes: Record) -> None:
    for lane in range(count):
        vector = quad_view_factor(_corners(wall, trapezoids, lanes, lane))
        weight = lanes.weight[lane]
        weight = weight if trapezoids.start[lane] < trapezoids.end[lane] else 0.0
        lanes.east[lane] += weight * vector[0]
        lanes.north[lane] += weight * vector[1]
        lanes.up[lane] += weight * vector[2]


@inner
def _flag_wide(wall: Wall, trapezoids: Record, count: int, lanes: Record) -> None:
    """Flag the receivers that see flame more than 60° from their summed vector view factor."""
    for lane in range(count):
        axis = (lanes.east[lane], lanes.north[lane], lanes.up[lane])
        shows = trapezoids.start[lane] < trapezoids.end[lane]
        is_flagged = shows & is_wide(axis, _corners(wall, trapezoids, lanes, lane))
        lanes.is_wide[lane] += 1.0 if is_flagged else 0.0


@inner
def add_trapezoid_pieces(n_rows: int, lane: int, n_pieces: int, scratch: Scratch) -> int:
    """Append one receiver's trapezoids to the pieces. Return the new count, or OUT_OF_ROOM."""
    _, _, faces, pieces, skyline = scratch
    spans, used = pieces.spans, 0
    for piece in range(n_pieces):
        used = max(used, spans[piece, FIRST_VERTEX] + spans[piece, VERTEX_COUNT])
    if n_pieces + n_rows > len(spans) or used + 4 * n_rows > len(pieces.vertices):
        return OUT_OF_ROOM
    for row in range(n_rows):
        trapezoids = skyline.trapezoids[row]
        if trapezoids.start[lane] < trapezoids.end[lane]:
            wall = wall_of(faces.shapes, trapezoids.emitter)
            corners = _corners(wall, trapezoids, skyline.lanes[0], lane)
            for corner in range(4):
                store(pieces.vertices, used + corner, 0, corners[corner])
            spans[n_pieces, FIRST_VERTEX], spans[n_pieces, VERTEX_COUNT] = used, 4
            spans[n_pieces, OWNER] = faces.flame[trapezoids.emitter]
            n_pieces, used = n_pieces + 1, used + 4
    return n_pieces
