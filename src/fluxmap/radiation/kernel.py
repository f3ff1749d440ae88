"""The flux kernel: batches, then winds, then bodies, then receivers."""

import math

from fluxmap.radiation.batch import load_batch, sort_out_bodies, sort_out_screens, weigh_flame
from fluxmap.radiation.body import add_body
from fluxmap.radiation.corridor import View, corridor_to, list_in_way
from fluxmap.radiation.faces import add_other_flames, add_radiating_faces
from fluxmap.radiation.jit import inlined, inner, kernel
from fluxmap.radiation.layout import (
    BATCH,
    NOT_FIXED,
    WIND_DIRECTIONS,
    WORST_WIND,
    Batch,
    Floats,
    Geometry,
    Ints,
    Receivers,
    Scratch,
)
from fluxmap.radiation.solids import Wind, engulfs
from fluxmap.radiation.unhidden import add_unhidden
from fluxmap.radiation.vectors import column_vector, plus
from fluxmap.radiation.wind import (
    BOUNDING_ROUNDS,
    ROUNDS,
    choose_all,
    end_round,
    start_round,
    start_search,
    worst_over_winds,
)

Near = tuple[Ints, int, Batch]  # the bodies to compute, how many screens are in range, the batch


@kernel
def sum_flux(
    geometry: Geometry,
    points: Floats,
    cells: Ints,
    first: int,
    orientation: int,
    downwind: float,
    faint: float,
    scratch: Scratch,
    out: Floats,
) -> int:
    """Write the flux at `points[:, first:]` to `out`, and return the index of the first point left.

    Points are left only if the scratch space runs out. Consecutive points of one cell form a batch.
    `downwind` is in radians anticlockwise from east, or WORST_WIND.
    """
    receivers, obstacles, end = scratch[0], scratch[1], len(cells)
    while first < end:
        size = 1
        while size < BATCH and first + size < end and cells[first + size] == cells[first]:
            size += 1
        batch = load_batch(points, first, size, faint, receivers)
        body_count, farthest, faint_flux = sort_out_bodies(geometry, batch, receivers)
        bodies = receivers.near_bodies[:body_count]
        screens = sort_out_screens(geometry, batch, farthest, receivers, obstacles)
        leans, flames = False, 0
        for body in bodies:
            for index in range(geometry.body_starts[body], geometry.body_starts[body + 1]):
                weigh_flame(geometry, index, batch, receivers)
                leans = leans or geometry.flames[index].slope > 0.0
                receivers.powers[flames] = geometry.flames[index].emissive_power
                flames += 1
        searches, turns = leans and downwind == WORST_WIND, (BOUNDING_ROUNDS, BOUNDING_ROUNDS + 1)
        if searches:
            start_search(receivers, size)
            turns = (BOUNDING_ROUNDS if _is_lone_and_convex(geometry, bodies) else 0, ROUNDS)
        for turn in range(turns[0], turns[1]):
            if searches:
                direction, count = start_round(receivers, size, turn)
                angle = 2 * math.pi * direction / WIND_DIRECTIONS
            else:
                direction, count, angle = 0, choose_all(receivers, size), downwind
            if count == 0:
                continue
            wind, is_bound = (math.cos(angle), math.sin(angle)), turn < BOUNDING_ROUNDS
            near = (bodies, screens, batch)
            if not _sum_bodies(geometry, near, wind, orientation, is_bound, count, scratch):
                return first
            end_round(receivers, count, direction, is_bound)
        powers = receivers.powers[:flames]
        for receiver in range(size):
            flux = receivers.fixed[receiver]
            if flux == NOT_FIXED and searches:
                flux = faint_flux + worst_over_winds(receivers.by_wind, receiver, powers)
            elif flux == NOT_FIXED:
                flux = faint_flux + receivers.by_wind[0, receiver]
            out[first + receiver] = flux
        first += size
    return end


@inlined
def _is_lone_and_convex(geometry: Geometry, bodies: Ints) -> bool:
    """Tell whether there is just one flame, and convex: it is as quick to compute as to bound."""
    first, end = geometry.body_starts[bodies[0]], geometry.body_starts[bodies[0] + 1]
    return bool(len(bodies) == 1 and end == first + 1 and geometry.flames[first].convex)


@inner
def _sum_bodies(
    geometry: Geometry,
    near: Near,
    wind: Wind,
    orientation: int,
    is_bound: bool,
    count: int,
    scratch: Scratch,
) -> bool:
    """Put the flux at the chosen receivers in one wind, or its bound, in `receivers.flux`."""
    receivers, obstacles, faces, _, _ = scratch
    bodies, screens, batch = near
    for lane in range(count):
        receivers.flux[lane] = 0.0
        for axis in range(3):
            receivers.lanes[axis, lane] = receivers.points[axis, receivers.chosen[lane]]
    for body in bodies:
        first, end = geometry.body_starts[body], geometry.body_starts[body + 1]
        emitters = 0
        for index in range(first, end):
            emitters = add_radiating_faces(geometry, index, wind, batch, faces, emitters)
        if emitters == 0:
            continue
        if is_bound:
            add_unhidden(faces, emitters, count, receivers)
            continue
        corridor = corridor_to(geometry.flames, first, end, wind, batch)
        n_faces = add_other_flames(geometry, body, bodies, corridor, wind, batch, faces, emitters)
        in_way = list_in_way(obstacles, screens, corridor, batch)
        view = View(batch, corridor, emitters, n_faces, in_way)
        if not add_body(geometry, view, end == first + 1, wind, orientation, count, scratch):
            return False
    _set_engulfed(geometry, bodies, batch, wind, count, receivers)
    return True


@inner
def _set_engulfed(
    geometry: Geometry, bodies: Ints, batch: Batch, wind: Wind, count: int, receivers: Receivers
) -> None:
    """Raise the flux to at least E at the receivers that are inside a leaning flame."""
    for body in bodies:
        for index in range(geometry.body_starts[body], geometry.body_starts[body + 1]):
            flame = geometry.flames[index]
            if flame.slope > 0.0:
                for lane in range(count):
                    point = plus(column_vector(receivers.lanes, lane), batch.centre)
                    if engulfs(flame, geometry.edges, point, wind):
                        receivers.flux[lane] = max(receivers.flux[lane], flame.emissive_power)
