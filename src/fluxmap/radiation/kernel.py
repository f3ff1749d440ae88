"""The flux kernel: batches, then winds, then bodies, then receivers."""

import math

from fluxmap.radiation.batch import load_batch, sort_out_bodies, sort_out_screens, weigh_flame
from fluxmap.radiation.blockers import list_blockers
from fluxmap.radiation.convex import face_convex_flame, sum_convex_flame
from fluxmap.radiation.faces import (
    add_other_flames,
    add_radiating_faces,
    add_screens,
    corridor_to,
)
from fluxmap.radiation.hiding import visible_pieces
from fluxmap.radiation.jit import inner, kernel
from fluxmap.radiation.layout import (
    BATCH,
    FACING,
    MAX,
    WIND_DIRECTIONS,
    Batch,
    Faces,
    Floats,
    Geometry,
    Ints,
    Pieces,
    Receivers,
)
from fluxmap.radiation.orientation import received_flux
from fluxmap.radiation.solids import Wind, engulfs
from fluxmap.radiation.strips import are_plain_blockers, suits_strips, sum_strips
from fluxmap.radiation.vectors import column_vector, plus
from fluxmap.radiation.wind import WIND_ROUNDS, choose_receivers, worst_over_winds

Scratch = tuple[Receivers, Faces, Pieces]

_MOST_IN_A_STRIP = 0.05  # kW/m²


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
    """Write the flux at `points[:, first:]` to `out`. Return their count, or where room ran out.

    Consecutive points of one cell form a batch. `downwind` is in radians anticlockwise from east,
    or negative for the worst direction at each point.
    """
    receivers, end = scratch[0], len(cells)
    strip_flux = min(faint, _MOST_IN_A_STRIP) if orientation == MAX else 0.0
    while first < end:
        size = 1
        while size < BATCH and first + size < end and cells[first + size] == cells[first]:
            size += 1
        batch = load_batch(points, first, size, receivers)
        body_count, farthest, faint_flux = sort_out_bodies(geometry, batch, faint, receivers)
        bodies = receivers.near_bodies[:body_count]
        screens = receivers.near_screens[: sort_out_screens(geometry, batch, farthest, receivers)]
        leans, brightest = False, 0.0
        for body in bodies:
            for index in range(geometry.body_starts[body], geometry.body_starts[body + 1]):
                weigh_flame(geometry, index, batch, receivers)
                leans = leans or geometry.flames[index].slope > 0.0
                brightest = max(brightest, geometry.flames[index].emissive_power)
        searches = leans and downwind < 0.0
        for direction, step in WIND_ROUNDS[: len(WIND_ROUNDS) if searches else 1]:
            count = choose_receivers(receivers, size, direction, step)
            if count == 0:
                continue
            angle = 2 * math.pi * direction / WIND_DIRECTIONS if downwind < 0.0 else downwind
            wind = (math.cos(angle), math.sin(angle))
            view = (orientation, strip_flux)
            if not _sum_bodies(geometry, bodies, screens, batch, wind, view, count, scratch):
                return first
            for lane in range(count):
                receivers.by_wind[direction, receivers.chosen[lane]] = receivers.flux[lane]
        for receiver in range(size):
            flux = receivers.fixed[receiver]
            if flux < 0.0 and searches:
                flux = faint_flux + worst_over_winds(receivers.by_wind, receiver, brightest)
            elif flux < 0.0:
                flux = faint_flux + receivers.by_wind[0, receiver]
            out[first + receiver] = flux
        first += size
    return end


@inner
def _sum_bodies(
    geometry: Geometry,
    bodies: Ints,
    screens: Ints,
    batch: Batch,
    wind: Wind,
    view: tuple[int, float],
    count: int,
    scratch: Scratch,
) -> bool:
    """Put the flux at the chosen receivers, in one wind, in `receivers.flux`."""
    receivers, faces, pieces = scratch
    lanes, sums = receivers.lanes, receivers.sums
    orientation, strip_flux = view
    for lane in range(count):
        receivers.flux[lane] = 0.0
        for axis in range(3):
            lanes[axis, lane] = receivers.points[axis, receivers.chosen[lane]]
    for body in bodies:
        first, end = geometry.body_starts[body], geometry.body_starts[body + 1]
        emitters = 0
        for index in range(first, end):
            emitters = add_radiating_faces(geometry, index, wind, batch, faces, emitters)
        if emitters == 0:
            continue
        corridor = corridor_to(geometry.flames, first, end, wind, batch)
        lit = add_other_flames(geometry, body, bodies, corridor, wind, batch, faces, emitters)
        flames = geometry.flames
        tries_strips = strip_flux > 0.0 and suits_strips(flames, faces, emitters, batch, strip_flux)
        total = add_screens(geometry, screens, corridor, batch, faces, lit, not tries_strips)
        if tries_strips:
            is_open = total == emitters and flames[first].convex and end == first + 1
            if not is_open and are_plain_blockers(faces, emitters, total, batch):
                sum_strips(flames, faces, emitters, total, batch, strip_flux, count, receivers)
                continue
            total = add_screens(geometry, screens, corridor, batch, faces, lit, tries_strips)
        blockers = list_blockers(geometry.flames, faces, emitters, total, batch.radius)
        if blockers < 0:
            return False
        only = faces.flame[0]
        flame = geometry.flames[only]
        is_clear = blockers == 0 and faces.flame[emitters - 1] == only
        is_fast = is_clear and flame.convex and flame.host < 0
        if is_fast:
            sum_convex_flame(flame, geometry.edges, wind, batch, lanes, count, sums)
            face_convex_flame(flame, geometry.edges, wind, batch, orientation, lanes, count, sums)
        for face in range(total):
            faces.shadow_of[face] = -1
        for lane in range(count):
            receiver = receivers.chosen[lane]
            if is_fast and sums[FACING, lane] >= 0.0:
                receivers.flux[lane] += sums[FACING, lane] * receivers.weights[only, receiver]
                continue
            seen = visible_pieces(column_vector(lanes, lane), receiver, faces, emitters, pieces)
            if seen < 0:
                return False
            if seen > 0:
                weights = receivers.weights
                receivers.flux[lane] += received_flux(pieces, seen, weights, receiver, orientation)
    _set_engulfed(geometry, bodies, batch, wind, count, receivers)
    return True


@inner
def _set_engulfed(
    geometry: Geometry, bodies: Ints, batch: Batch, wind: Wind, count: int, receivers: Receivers
) -> None:
    """Give at least E to the receivers that a flame leans over and reaches."""
    for body in bodies:
        for index in range(geometry.body_starts[body], geometry.body_starts[body + 1]):
            flame = geometry.flames[index]
            if flame.slope > 0.0:
                for lane in range(count):
                    point = plus(column_vector(receivers.lanes, lane), batch.centre)
                    if engulfs(flame, geometry.edges, point, wind):
                        receivers.flux[lane] = max(receivers.flux[lane], flame.emissive_power)
