"""Decide whether two features are the same one: a copy, or another version of it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import share_inside
from fluxmap.site.names import loose

SAME_PLACE = 0.05  # m
_MOSTLY = 0.9  # of an area
ALONGSIDE = 5.0  # m by which a revised line may have moved sideways


def same_shapes(
    first: Sequence[shapely.Geometry | None] | np.ndarray,
    second: Sequence[shapely.Geometry | None] | np.ndarray,
    slack: float = SAME_PLACE,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions, in each list, of the pairs of shapes that nowhere differ by `slack`."""
    first, second = np.array(first, dtype=object), np.array(second, dtype=object)
    own, other = shapely.STRtree(second).query(first, "dwithin", slack)
    is_same = (abs(shapely.bounds(first[own]) - shapely.bounds(second[other])) <= slack).all(axis=1)
    own, other = own[is_same], other[is_same]
    is_same = shapely.hausdorff_distance(first[own], second[other]) <= slack
    return own[is_same], other[is_same]


def is_same_shape(first: shapely.Geometry | None, second: shapely.Geometry | None) -> bool:
    return len(same_shapes([first], [second])[0]) > 0


def is_drawn_again(outline: shapely.Geometry, others: shapely.Geometry) -> bool:
    """Tell whether other outlines, from another source, cover the same ground as this one."""
    return share_inside(outline, others) > _MOSTLY


def is_on_same_ground(new: shapely.Geometry, old: shapely.Geometry) -> bool:
    """Tell whether a shape may be a revision of another. A stock in a building is not."""
    old = shapely.make_valid(old)
    if new.area:
        return min(share_inside(new, old), share_inside(old, new)) > 0.5
    return share_inside(new, old.buffer(ALONGSIDE)) > 0.5


class Identity(NamedTuple):
    """What a feature is known by."""

    kind: Hashable  # features of different kinds are never the same
    name: str | None  # its own, and not one that was made up for it
    shape: shapely.Geometry | None
    placed: str  # a digest of its shape on the map, or of its key in a table
    drawn: str  # a digest of its shape in its plan, before that was placed
    is_revised: bool = True  # False if its source is not the one that is imported again


def pair_up(new: Sequence[Identity], old: Sequence[Identity]) -> dict[int, int]:
    """Pair the positions of the same features, one to one, on the best evidence first."""
    pairs: dict[int, int] = {}
    taken: set[int] = set()
    by_name = partial(_equal, lambda each: loose(each.name or ""))
    by_drawing = partial(_equal, lambda each: each.drawn)
    for evidence in (_unchanged, by_name, by_drawing, _same_ground, partial(_equal, _size)):
        left = {at: each for at, each in enumerate(new) if at not in pairs}
        free = {
            at: each
            for at, each in enumerate(old)
            if at not in taken and (each.is_revised or evidence is _unchanged)
        }
        found = [(i, j) for i, j in evidence(left, free) if new[i].kind == old[j].kind]
        for i, j in sorted(found, key=lambda pair: _unlikeness(new[pair[0]], old[pair[1]])):
            if i not in pairs and j not in taken:
                pairs[i] = j
                taken.add(j)
    return pairs


_Numbered = dict[int, Identity]
_Pairs = Iterator[tuple[int, int]]


def _unlikeness(new: Identity, old: Identity) -> tuple[bool, float]:
    gap = new.shape.centroid.distance(old.shape.centroid) if new.shape and old.shape else 0.0
    return new.name != old.name, gap


def _equal(key: Callable[[Identity], Hashable], new: _Numbered, old: _Numbered) -> _Pairs:
    holders: dict[Hashable, list[int]] = {}
    for at, each in old.items():
        holders.setdefault(key(each), []).append(at)
    return ((i, j) for i, each in new.items() if key(each) for j in holders.get(key(each), ()))


def _unchanged(new: _Numbered, old: _Numbered) -> _Pairs:
    yield from _equal(lambda each: each.placed, new, old)
    own, other = same_shapes([each.shape for each in new.values()], [o.shape for o in old.values()])
    firsts, seconds = list(new), list(old)
    yield from ((firsts[i], seconds[j]) for i, j in zip(own, other, strict=True))


def _size(each: Identity) -> Hashable:
    """A feature with no name that has only been moved keeps its area and its length."""
    shape = None if each.name else each.shape
    return shape and (round(shape.area, 1), round(shape.length, 1))


def _same_ground(new: _Numbered, old: _Numbered) -> _Pairs:
    tree, positions = shapely.STRtree([each.shape for each in old.values()]), list(old)
    for i, each in new.items():
        near = tree.query(each.shape, "dwithin", ALONGSIDE).tolist()
        yield from (
            (i, positions[j]) for j in near if is_on_same_ground(each.shape, tree.geometries[j])
        )
