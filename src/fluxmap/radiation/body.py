"""The flux from one body: by its edges, by columns, by skylines or by clipping."""

import math

from fluxmap.radiation.blockers import list_blockers
from fluxmap.radiation.columns import add_columns, column_count
from fluxmap.radiation.convex import face_convex_flame, sum_convex_flame
from fluxmap.radiation.corridor import View
from fluxmap.radiation.faces import add_far_walls, gather_screen
from fluxmap.radiation.hiding import visible_pieces
from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    COPLANAR,
    FACING,
    HORIZONTAL,
    NEEDS_PIECES,
    NO_HOST,
    NO_RECEIVER,
    OUT_OF_ROOM,
    Faces,
    Geometry,
    Scratch,
)
from fluxmap.radiation.orientation import received_flux
from fluxmap.radiation.skyline import add_trapezoid_pieces, sum_skylines, upright_walls
from fluxmap.radiation.solids import Wind
from fluxmap.radiation.sorting import light_under_flames, put_clipped_last, put_seeing_first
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
    """Add a body's flux to the chosen receivers. Return False if out of room."""
    faces = scratch[2]
    batch, emitters, in_way = view.batch, view.emitters, view.in_way
    is_open = _is_convex(geometry, view, faces) and in_way == 0 and view.flame_faces == emitters
    walls = 0 if is_open else upright_walls(geometry, view, is_lone, faces)
    near_sides = view
    faces.gathered[0] = view.flame_faces
    if walls:
        faces.gathered[0] = add_far_walls(geometry, batch, faces, view.flame_faces)
        view = View(batch, view.corridor, emitters, faces.gathered[0], in_way)
    if is_lone and in_way and walls == emitters and orientation != HORIZONTAL:
        columns = column_count(geometry, view, faces)
        if columns:
            add_columns(geometry, view, columns, count, scratch)
            return True
    under = (math.inf, math.inf)
    if walls:
        under = light_under_flames(geometry, near_sides, is_lone, faces)
    is_grounded = under[0] == -math.inf
    behind_screens = View(batch, view.corridor, emitters, 0, in_way)
    if emitters > 1 and (in_way or is_grounded):
        hiding = view if is_grounded else behind_screens
        count = put_seeing_first(geometry, hiding, math.inf, count, scratch)
    summed = count if is_grounded else 0
    if walls and not is_grounded:
        summed = put_clipped_last(geometry, behind_screens, under, count, scratch)
    for by_skyline, span in ((walls, (0, summed)), (0, (summed, count))):
        if span[0] < span[1] and not _add_lanes(
            geometry, view, by_skyline, wind, orientation, span, scratch
        ):
            return False
    return True


@inlined
def _is_convex(geometry: Geometry, view: View, faces: Faces) -> bool:
    flame = geometry.flames[faces.flame[0]]
    is_alone = faces.flame[view.emitters - 1] == faces.flame[0]
    return bool(flame.convex and flame.host == NO_HOST and is_alone)


@inner
def _add_lanes(
    geometry: Geometry,
    view: View,
    walls: int,
    wind: Wind,
    orientation: int,
    span: tuple[int, int],
    scratch: Scratch,
) -> bool:
    """Add the flux to a range of lanes: of the first `walls` faces by skylines, then of the rest.

    The convex and skyline sums leave each receiver's result in `sums[FACING]`, or NEEDS_PIECES.
    """
    receivers, _, faces, pieces, _ = scratch
    batch, emitters, lanes, sums = view.batch, view.emitters, receivers.lanes, receivers.sums
    index, (first, count) = faces.flame[0], span
    flame = geometry.flames[index]
    n_rows = sum_skylines(geometry, view, walls, orientation, count, scratch) if walls else 0
    blockers = _prepare_clipping(geometry, view, walls, scratch) if walls < emitters else 0
    if n_rows == OUT_OF_ROOM or blockers == OUT_OF_ROOM:
        return False
    is_convex = _is_convex(geometry, view, faces) and not (walls or blockers)
    if is_convex:
        sum_convex_flame(flame, geometry.edges, wind, batch, lanes, count, sums)
        face_convex_flame(flame, geometry.edges, wind, batch, orientation, lanes, count, sums)
    for lane in range(first, count):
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
