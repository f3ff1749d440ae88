"""The Yellow Book's cylinder, for the tests and the validation page."""

from shapely import Point

from fluxmap.physics.correlations import Transmissivity
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape

CLEAR = Transmissivity(1.0, 0.0)

CYLINDER_HEIGHTS = (0.5, 1, 2, 3, 5, 10)  # H/R
# 1000·Fv and 1000·Fh by X/R. The table truncates, and 0 stands for its dash.
CYLINDER = {
    1.5: [(253, 97), (312, 170), (329, 212), (332, 222), (333, 228), (333, 231)],
    2: [(126, 27), (194, 73), (236, 126), (245, 145), (248, 158), (249, 164)],
    3: [(47, 5), (86, 19), (132, 50), (150, 71), (161, 91), (165, 103)],
    5: [(15, 0), (29, 3), (53, 11), (69, 21), (86, 37), (97, 54)],
}


def cylinder(radius, height, slope=0.0):
    return Scene(
        [[FlameShape(Point(0, 0).buffer(radius, quad_segs=180), 0, height, slope, 1, CLEAR)]]
    )
