"""The flux from one body: by its edges if convex and unhidden, by skylines, or by clipping."""

import math

from fluxmap.radiation.blockers import list_blockers
from fluxmap.radiation.convex import face_convex_flame, sum_convex_flame
from fluxmap.radiation.corridor import View
from fluxmap.radiation.faces import add_far_walls, gather_screen
from fluxmap.radiation.hiding import visible_pieces
from fluxmap.radiation.jit import inner
from fluxmap.radiation.layout import (
    COPLANAR,
    FACING,
    NEEDS_PIECES,
    NO_HOST,
    NO_RECEIVER,
    OUT_OF_ROOM,
    Geometry,
    Scratch,
)
from fluxmap.radiation.orientation import received_flux
from fluxmap.radiation.skyline import (
    add_trapezoid_pieces,
    put_hidden_last,
    sum_skylines,
    upright_walls,
)
from fluxmap.radiation.solids import Wind
from fluxmap.radiation.vectors import column_vector


@inner
def add_body(
    geometry: Geometry,
    view: View,
    is_lone: bool,
    wind: Wind,
    orientation: int,
    count: int,
    scratch: Scratch,
) -> bool:
    """Add a body's flux to the chosen receivers. Return False if out of room.

    The convex and skyline sums leave each receiver's result in `sums[FACING]`, or NEEDS_PIECES.
    """
    receivers, _, faces, pieces, _ = scratch
    batch, emitters, lanes, sums = view.batch, view.emitters, receivers.lanes, receivers.sums
    index = faces.flame[0]
    flame = geometry.flames[index]
    is_convex = flame.convex and flame.host == NO_HOST and faces.flame[emitters - 1] == index
    is_open = is_convex and view.in_way == 0 and view.flame_faces == emitters
    walls = 0 if is_open else upright_walls(geometry, view, is_lone, scratch)
    faces.gathered[0], n_rows = view.flame_faces, 0
    if walls:
        faces.gathered[0] = add_far_walls(geometry, batch, faces, view.flame_faces)
        view = View(batch, view.corridor, emitters, faces.gathered[0], view.in_way)
        count = put_hidden_last(geometry, view, count, scratch)
        if count == 0:
            return True
        n_rows = sum_skylines(geometry, view, walls, orientation, count, scratch)
    blockers = _prepare_clipping(geometry, view, walls, scratch) if walls < emitters else 0
    if n_rows == OUT_OF_ROOM or blockers == OUT_OF_ROOM:
        return False
    is_convex = is_convex and not (walls or blockers)
    if is_convex:
        sum_convex_flame(flame, geometry.edges, wind, batch, lanes, count, sums)
        face_convex_flame(flame, geometry.edges, wind, batch, orientation, lanes, count, sums)
    for lane in range(count):
        receiver, weights = receivers.chosen[lane], receivers.weights
        if (is_convex or walls) and sums[FACING, lane] != NEEDS_PIECES:
            weight = weights[index, receiver] if is_convex else 1.0  # a skyline's sum includes E·τ
            receivers.flux[lane] += weight * sums[FACING, lane]
            continue
        point = column_vector(lanes, lane)
        n_pieces = visible_pieces(point, receiver, faces, (walls, emitters), pieces)
        if n_pieces != OUT_OF_ROOM and n_rows > 0:
            n_pieces = add_trapezoid_pieces(n_rows, lane, n_pieces, scratch)
        if n_pieces == OUT_OF_ROOM:
            return False
        if n_pieces > 0:
            receivers.flux[lane] += received_flux(pieces, n_pieces, weights, receiver, orientation)
    return True


@inner
def _prepare_clipping(geometry: Geometry, view: View, walls: int, scratch: Scratch) -> int:
    """List the blockers of the faces after `walls`. Return their count, or OUT_OF_ROOM."""
    _, obstacles, faces, _, _ = scratch
    # After the walls comes only the roof, which no lower screen can hide.
    lowest = geometry.flames[faces.flame[0]].top - COPLANAR if walls else -math.inf
    for column in obstacles.in_way[: view.in_way]:
        if geometry.screens[obstacles.screen[column]].top > lowest:
            gather_screen(geometry, column, view, obstacles, faces)
    for face in range(faces.gathered[0]):
        faces.shadow_of[face] = NO_RECEIVER
    return list_blockers(geometry.flames, faces, walls, view.emitters, view.batch.radius)
