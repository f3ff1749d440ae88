"""The flux from one body: as an open convex flame, by its skylines, or else by clipping."""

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

    The quick ways leave a flux in `sums[FACING]`, or -1 where it takes the pieces of flame.
    """
    receivers, _, faces, pieces, _ = scratch
    batch, emitters, lanes, sums = view.batch, view.emitters, receivers.lanes, receivers.sums
    only = faces.flame[0]
    flame = geometry.flames[only]
    is_convex = flame.convex and flame.host < 0 and faces.flame[emitters - 1] == only
    is_open = is_convex and view.in_way == 0 and view.flame_faces == emitters
    walls = 0 if is_open else upright_walls(geometry, view, is_lone, scratch)
    faces.gathered[0], shown = view.flame_faces, 0
    if walls:
        faces.gathered[0] = add_far_walls(geometry, batch, faces, view.flame_faces)
        view = View(batch, view.corridor, emitters, faces.gathered[0], view.in_way)
        count = put_hidden_last(geometry, view, count, scratch)
        if count == 0:
            return True
        shown = sum_skylines(geometry, view, walls, orientation, count, scratch)
    blockers = _prepare_clipping(geometry, view, walls, scratch) if walls < emitters else 0
    if min(shown, blockers) < 0:
        return False
    is_convex = is_convex and not (walls or blockers)
    if is_convex:
        sum_convex_flame(flame, geometry.edges, wind, batch, lanes, count, sums)
        face_convex_flame(flame, geometry.edges, wind, batch, orientation, lanes, count, sums)
    for lane in range(count):
        receiver, weights = receivers.chosen[lane], receivers.weights
        if (is_convex or walls) and sums[FACING, lane] >= 0.0:
            weight = weights[only, receiver] if is_convex else 1.0  # skylines are weighted
            receivers.flux[lane] += weight * sums[FACING, lane]
            continue
        point = column_vector(lanes, lane)
        seen = visible_pieces(point, receiver, faces, (walls, emitters), pieces)
        if seen >= 0 and shown > 0:
            seen = add_trapezoid_pieces(shown, lane, seen, scratch)
        if seen < 0:
            return False
        if seen > 0:
            receivers.flux[lane] += received_flux(pieces, seen, weights, receiver, orientation)
    return True


@inner
def _prepare_clipping(geometry: Geometry, view: View, walls: int, scratch: Scratch) -> int:
    """List the blockers of the faces after `walls`. Return their count, or -1 if out of room."""
    _, obstacles, faces, _, _ = scratch
    # After the walls comes only the roof, which no lower screen can hide.
    lowest = geometry.flames[faces.flame[0]].top - COPLANAR if walls else -math.inf
    for column in obstacles.in_way[: view.in_way]:
        if geometry.screens[obstacles.screen[column]].top > lowest:
            gather_screen(geometry, column, view, obstacles, faces)
    for face in range(faces.gathered[0]):
        faces.shadow_of[face] = -1
    return list_blockers(geometry.flames, faces, walls, view.emitters, view.batch.radius)
