"""The arrays that the kernels read and the scratch space that they write."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Records = NDArray[Any]
Record = Any
Vector = tuple[float, float, float]
Quad = tuple[Vector, Vector, Vector, Vector]  # anticlockwise
Plane = tuple[float, float, float, float]  # normal and offset: the front is normal·point > offset

BATCH = 256  # most receivers that share one selection of faces
WIND_DIRECTIONS = 48
GRADES = 128  # buckets of steepness, for sorting the screens

MAX, VERTICAL, HORIZONTAL = 0, 1, 2
ORIENTATIONS = {"max": MAX, "vertical": VERTICAL, "horizontal": HORIZONTAL}

ON_SURFACE = 1e-6  # m: a receiver this close to a surface is on it
ON_PLANE = 1e-9  # m: rounding
COPLANAR = 1e-4  # m: faces this close lie in one plane, and a screen or the brighter one shows

# Markers that stand in place of a count, an index or a value, none of which can be negative.
OUT_OF_ROOM = -1  # a count: a scratch array is full, so the batch is redone with larger ones
NO_FLAME = -1  # a flame's index: the face is a screen's, or no flame has been read yet
NO_HOST = -1  # a flame's `host`: it stands in no convex flame
NO_RECEIVER = -1  # `Faces.shadow_of`: the face's shadow has not been cast yet
NOT_GATHERED = -1  # `Obstacles.first_face`: the screen's faces are not in `Faces` yet
NOT_FIXED = -1.0  # `Receivers.fixed`: the flux has to be computed
NEEDS_PIECES = -1.0  # `sums[FACING]`: the flux has to be summed from the visible pieces
WORST_WIND = -1.0  # a wind's direction: search for the worst one at each receiver

# The columns of the plain arrays. numba compiles these names into the kernels as constants.
X0, Y0, X1, Y1, TOP0, TOP1 = range(6)  # an edge; a flame's has the first four
CAP_A, CAP_B, CAP_C, CAP_D = 0, 2, 4, 6  # a cap: x and y of each corner
CORNER_A, CORNER_B, CORNER_C, CORNER_D = 0, 3, 6, 9  # a face: x, y and z of each corner,
PLANE, FACE_COLUMNS = 12, 16  # then its plane
OFFSET, PLANE_COLUMNS = 3, 4  # a plane: its normal, then its offset
RIGHT, LEFT, ABOVE, BELOW, DEPTH = range(0, 20, PLANE_COLUMNS)  # a shadow: its planes
SHADOW_PLANES = 5
FIRST_VERTEX, VERTEX_COUNT, OWNER = range(3)  # a piece; its owner is a flame
WEIGHT = 3  # after a piece's vector view factor: its E·τ
FACING = 3  # after a receiver's vector view factor: what it gets once turned to the flame
REGION_X, REGION_Y, REGION_RADIUS, LOWEST, HIGHEST = range(5)  # a disc of receivers


def _record(integers: str, floats: str, shape: tuple[int, ...] = ()) -> np.dtype[Any]:
    fields: list[tuple[Any, ...]] = [(name, "i8") for name in integers.split()]
    return np.dtype(fields + [(name, "f8", shape) for name in floats.split()], align=True)


FLAME = _record(
    # `rank`: 1 for the brightest. `host`: a convex flame that it stands in, or NO_HOST.
    "first_edge end_edge first_cap end_cap convex rank host",
    # `slope`: metres downwind per metre of height. `x`, `y`, `radius`: a circle around the
    # footprint; with the axis and half sizes, also the smallest rectangle around it.
    # `silhouette`: an area. Divided by the squared distance in plan, it bounds the solid angle.
    "base top slope emissive_power tau_scale tau_exponent "
    "x y radius axis_x axis_y half_length half_width silhouette",
)
SCREEN = _record("first_edge end_edge closed", "top x y radius")

_PER_RECEIVER = (BATCH + 8,)  # not a power of two, whose rows would share their cache lines
LANES = _record(
    "",
    "x y z weight east north up is_wide start end middle_start middle_end floor level slope corner "
    "under seen",
    _PER_RECEIVER,
)
LINE = _record("", "start end level slope", _PER_RECEIVER)
TRAPEZOIDS = _record("emitter", "start end at_start at_end", _PER_RECEIVER)


class Geometry(NamedTuple):
    """Flames and screens. Rings turn anticlockwise around the solid."""

    flames: Records  # FLAME, body after body; then each body again, simplified, for far away
    body_starts: Ints
    edges: Floats  # (n, 4): x0, y0, x1, y1
    caps: Floats  # (n, 8): convex quadrilaterals that tile the footprints
    screens: Records  # SCREEN
    screen_edges: Floats  # (n, 6): x0, y0, x1, y1, then the two tops


class Batch(NamedTuple):
    """Neighbouring receivers. The kernels work relative to their centre, which keeps precision."""

    centre: Vector
    half_size: Vector
    radius: float  # in plan
    size: int
    faint: float  # kW/m²: the error allowed on each distant body


class Receivers(NamedTuple):
    """Scratch space with one column per receiver of a batch."""

    points: Floats  # (3, BATCH)
    weights: Floats  # (flames, BATCH): E·τ
    fixed: Floats  # the flux where the wind cannot change it, else NOT_FIXED
    chosen: Ints  # the receivers to compute for one wind
    lanes: Floats  # (3, BATCH): the chosen receivers' points, one per lane of the vector loops
    sums: Floats  # (4, BATCH): vector view factor, then FACING
    flux: Floats
    by_wind: Floats  # (WIND_DIRECTIONS, BATCH)
    best: Floats  # the highest flux computed so far, over the winds
    promise: Floats  # for each wind not yet computed, its upper bounds summed over the batch
    near_bodies: Ints
    powers: Floats  # the E of each flame of the near bodies


class Obstacles(NamedTuple):
    """Scratch space for the screens in range of a batch, with one column each."""

    screen: Ints
    circles: Floats  # (3, n): x, y and radius
    steepness: Floats  # no receiver sees the screen above this slope
    in_way: Ints  # the columns of the screens that may hide one body, steepest first
    first_face: Ints  # its first row in `Faces` for the current body, or NOT_GATHERED
    end_face: Ints
    grade_starts: Ints


class Faces(NamedTuple):
    """Scratch space for the faces that matter between one batch and one body."""

    shapes: Floats  # (n, 16): four corners, anticlockwise from the front, then the plane
    gathered: Ints  # one number: how many faces are stored so far
    flame: Ints  # the index of the face's flame, or NO_FLAME for a screen
    steepness: Floats  # no receiver sees the face above this slope
    order: Ints
    first_blocker: Ints
    blockers: Ints
    shadows: Floats  # (n, 20): five planes around what the face hides from one receiver
    shadow_of: Ints  # the receiver that each shadow was cast for


class Pieces(NamedTuple):
    """Scratch space for the convex pieces of flame that one receiver sees."""

    vertices: Floats  # (n, 3), relative to the receiver
    spans: Ints  # (n, 3): first vertex, vertex count, flame
    vectors: Floats  # (n, 4): weighted vector view factor, and the weight


class Skyline(NamedTuple):
    """Scratch space for what a batch sees of an upright body."""

    lanes: Records  # one LANES
    lines: Records  # LINE, for each blocker of one wall
    trapezoids: Records  # TRAPEZOIDS, for all the walls


Scratch = tuple[Receivers, Obstacles, Faces, Pieces, Skyline]


def scratch(geometry: Geometry, room: int) -> Scratch:
    """Allocate one thread's scratch space. `room` scales the parts with no known bound."""

    def integers(*shape: int) -> Ints:
        return np.empty(shape, dtype=np.int64)

    flames, screens = len(geometry.flames), len(geometry.screens)
    faces = 2 * (len(geometry.edges) + len(geometry.caps) + len(geometry.screen_edges) + 1)
    return (
        Receivers(
            points=np.empty((3, BATCH)),
            weights=np.empty((flames, BATCH)),
            fixed=np.empty(BATCH),
            chosen=integers(BATCH),
            lanes=np.empty((3, BATCH)),
            sums=np.empty((4, BATCH)),
            flux=np.empty(BATCH),
            by_wind=np.empty((WIND_DIRECTIONS, BATCH)),
            best=np.empty(BATCH),
            promise=np.empty(WIND_DIRECTIONS),
            near_bodies=integers(flames),
            powers=np.empty(flames),
        ),
        Obstacles(
            screen=integers(screens),
            circles=np.empty((3, screens)),
            steepness=np.empty(screens),
            in_way=integers(screens),
            first_face=integers(screens),
            end_face=integers(screens),
            grade_starts=integers(GRADES + 1),
        ),
        Faces(
            shapes=np.empty((faces, FACE_COLUMNS)),
            gathered=integers(1),
            flame=integers(faces),
            steepness=np.empty(faces),
            order=integers(faces),
            first_blocker=integers(faces),
            blockers=integers(16 * room),
            shadows=np.empty((faces, SHADOW_PLANES * PLANE_COLUMNS)),
            shadow_of=integers(faces),
        ),
        Pieces(np.empty((16 * room, 3)), integers(room, 3), np.empty((room, 4))),
        Skyline(np.empty(1, LANES), np.empty(room // 8, LINE), np.empty(room // 8, TRAPEZOIDS)),
    )
