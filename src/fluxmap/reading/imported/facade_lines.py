"""Tell which stretches of a line run along a facade, and on which side of them the building is."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString

from fluxmap.site.hazards import Structure
from fluxmap.site.names import loose

ON_FACADE = 1.0  # m between a line and the facade that it stands for
NEAR_FACADE = 5.0  # m: a line this close may have been meant for one

_OVERSHOOT = 2.0  # m by which a line may pass the end of its facade
_AS_MUCH = 0.9
_PARALLEL = 0.9  # cosine


class Stretch(NamedTuple):
    """A straight piece of a line. If it has hosts, they are on its right."""

    line: LineString
    hosts: tuple[Structure, ...] = ()
    is_between: bool = False  # it has hosts on both sides, and nothing tells which one burns


def straight_pieces(shape: shapely.Geometry) -> list[LineString]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = parts[shapely.get_dimensions(parts) == 1]
    pieces = (LineString(ends) for line in lines for ends in pairwise(line.simplify(0.01).coords))
    return [piece for piece in pieces if piece.length > 0]


def stretches(
    pieces: Sequence[LineString],
    structures: Sequence[Structure],
    scenario: str,
    within: float = ON_FACADE,
) -> Iterator[Stretch]:
    """Yield the stretch of each piece of one scenario.

    On a party wall, the side that burns is the building that its other lines go round, or else
    the one of the scenario's name.
    """
    structures = [structure for structure in structures if structure.kind in ("building", "bund")]
    shares = [
        {structure: _along(piece, structure, within) for structure in structures}
        for piece in pieces
    ]
    score = Counter[Structure]()
    for piece, by_structure in zip(pieces, shares, strict=True):
        score.update(
            {s: round(piece.length * sides.any(axis=0).mean()) for s, sides in by_structure.items()}
        )
    # The name only decides between buildings that the lines follow about as much.
    best = max(score.values(), default=0)
    score.update(
        {s: best + 1 for s in structures if _names(scenario, s) and score[s] >= _AS_MUCH * best}
    )
    for piece, by_structure in zip(pieces, shares, strict=True):
        least = min(max(1 - _OVERSHOOT / piece.length, 0.5), 0.9)
        sides = []
        for side in (0, 1):
            hosts = [
                structure
                for structure, at in by_structure.items()
                if piece.length * at[side].mean() > min(_OVERSHOOT, piece.length / 2)
            ]
            covered = np.any([by_structure[structure][side] for structure in hosts], axis=0).mean()
            sides.append(tuple(hosts) if covered >= least else ())
        right, left = (
            max((score[structure] for structure in hosts), default=-1) for hosts in sides
        )
        if right == left:
            yield Stretch(piece, (*sides[0], *sides[1]), bool(sides[0]))
        else:
            yield Stretch(piece, sides[0]) if right > left else Stretch(piece.reverse(), sides[1])


def _names(scenario: str, structure: Structure) -> bool:
    """A name of one or two characters must end the scenario's: "à" is also a word."""
    name = loose(structure.name)
    ending = "$" if len(name) < 3 else r"(?!\w)"
    return bool(re.search(rf"(?<!\w){re.escape(name)}{ending}", loose(scenario)))


def _along(piece: LineString, structure: Structure, within: float) -> np.ndarray:
    """Flag the points of a piece that follow a facade, its building on the right, then left."""
    start, end = shapely.get_coordinates(piece)
    way = (end - start) / piece.length
    spots = start + np.outer((np.arange(40) + 0.5) / 40, end - start)
    outline = shapely.orient_polygons(structure.footprint.simplify(within / 2))
    edges = np.array(straight_pieces(outline.boundary), dtype=object)
    spot, edge = shapely.STRtree(edges).query(shapely.points(spots), "dwithin", within)
    ends = shapely.get_coordinates(edges[edge]).reshape(-1, 2, 2)
    cosines = (ends[:, 1] - ends[:, 0]) @ way / shapely.length(edges[edge])
    flags = np.zeros((2, len(spots)), dtype=bool)
    # A building lies on the left of its own edges.
    flags[0, spot[cosines < -_PARALLEL]] = flags[1, spot[cosines > _PARALLEL]] = True
    return flags
