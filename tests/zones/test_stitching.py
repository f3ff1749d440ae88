"""Pieces that were traced square by square must come out as GEOS would unite them."""

import numpy as np
import pytest
import shapely
from shapely import Polygon, box

from fluxmap.radiation.shapes import ring_edges
from fluxmap.zones.stitching import stitched


def assert_is_their_union(pieces):
    parts = stitched(ring_edges(pieces)[0])
    assert shapely.is_valid(parts).all()
    assert shapely.area(parts).sum() == pytest.approx(shapely.area(pieces).sum())
    assert shapely.union_all(parts).symmetric_difference(shapely.union_all(pieces)).area < 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_squares_and_triangles_of_two_sizes(seed):
    """They make holes, islands in holes, and parts that touch at a point."""
    random, pieces = np.random.default_rng(seed), []
    for x, y in 2 * np.argwhere(np.ones((8, 8))):
        small = [(x + east, y + north, 1) for east in (0, 1) for north in (0, 1)]
        for west, south, size in small if random.random() < 0.6 else [(x, y, 2)]:
            corners = shapely.get_coordinates(box(west, south, west + size, south + size))[:4]
            count = random.choice([0, 3, 4], p=[0.25, 0.25, 0.5])
            pieces += [Polygon(np.roll(corners, random.integers(4), 0)[:count])] if count else []
    assert_is_their_union(pieces)


def test_an_outline_that_touches_the_middle_of_an_edge():
    notched = box(0, 0, 4, 4) - Polygon([(2, 0), (1, 2), (3, 2)])
    edges = np.vstack(
        [ring_edges([box(0, 0, 4, 4)])[0], [[2, 0, 1, 2], [1, 2, 3, 2], [3, 2, 2, 0]]]
    )
    assert shapely.union_all(stitched(edges)).equals(notched)


def test_two_holes_that_rounding_has_joined_along_a_slant():
    holes = [[(1, 1), (3, 3), (3, 1)], [(1, 1), (1, 3), (3, 3)]]
    edges = [[*ring[at - 1], *ring[at]] for ring in holes for at in range(3)]
    parts = stitched(np.vstack([ring_edges([box(0, 0, 4, 4)])[0], edges]))
    assert shapely.union_all(parts).equals(box(0, 0, 4, 4) - box(1, 1, 3, 3))


def test_nothing():
    assert len(stitched(np.zeros((0, 4)))) == 0
