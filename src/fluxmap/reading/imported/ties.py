"""Tell what the lines and areas of an imported scenario are drawn on or round."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely
from shapely import MultiPolygon, Polygon

from fluxmap.geometry import connected, merged, polygons_of, share_inside
from fluxmap.reading.imported.compass import direction_of, mentions
from fluxmap.reading.imported.facades import (
    NEAR_FACADE,
    ON_FACADE,
    Side,
    followed,
    straight_pieces,
)
from fluxmap.site.hazards import ImportedRow, Structure

_OVERSHOOT = 2.0  # m by which a line may pass the end of its facade
_AS_MUCH = 0.9
_FILLS = 0.1  # of an area: a smaller structure in it is only reached
_LEAST_STOCK = 1.0  # m²


class Outline(NamedTuple):
    """Ground that burns, and the structures of the plan that it is, if any."""

    area: Polygon | MultiPolygon
    structures: tuple[Structure, ...]


class Stretch(NamedTuple):
    """A straight piece of a row's line, with the outlines that it is a facade of."""

    row: ImportedRow
    piece: Side
    right: tuple[Outline, ...] = ()
    left: tuple[Outline, ...] = ()  # only if nothing tells which side burns, or if both do
    is_on_ring: bool = False  # the lines go round those outlines

    @property
    def outlines(self) -> tuple[Outline, ...]:
        return (*self.right, *self.left)


def outline_of(area: Polygon, structures: Sequence[Structure]) -> Outline:
    """Tie an area to the structures that it stands for. One drawn a little inside grows to them."""
    hosts, reach = [], area.buffer(NEAR_FACADE, join_style="mitre")
    for structure in structures:
        shared, own = structure.footprint.intersection(area).area, structure.footprint.area
        is_mostly_covered = shared > 0.5 * own and shared > _FILLS * area.area
        is_filled = shared > max(0.9 * area.area, 0.25 * own) and reach.covers(structure.footprint)
        hosts += [structure] if is_mostly_covered or is_filled else []
    # The tanks in a bund are reached by its fire, and are no part of it.
    hosts = [host for host in hosts if host.kind in ("building", "bund")] or hosts
    hosts = hosts if len(hosts) < 2 else [h for h in hosts if not _stands_in_another(h, hosts)]
    if any(h.kind in ("tank", "vessel") and h.footprint.area < 0.6 * area.area for h in hosts):
        hosts = []
    grown = (host.footprint for host in hosts if reach.covers(host.footprint))
    return Outline(merged([area, *grown]), tuple(hosts))


def _stands_in_another(structure: Structure, others: Sequence[Structure]) -> bool:
    return any(
        other.footprint.area > structure.footprint.area
        and share_inside(structure.footprint, other.footprint) > 0.9
        for other in others
    )


def _enclosed(lines: shapely.Geometry) -> list[Polygon]:
    """Return the ground that lines go round, though their ends may miss one another a little."""
    half = ON_FACADE / 2
    band = lines.buffer(half, cap_style="square", join_style="mitre")
    holes = (Polygon(ring) for part in polygons_of(band) for ring in part.interiors)
    return [hole.buffer(half, join_style="mitre") for hole in holes]


def tie_lines(
    rows: Sequence[ImportedRow], structures: Sequence[Structure], scenario: str
) -> list[Stretch]:
    """Give each piece of line its outlines. Those that the lines go round come before the others.

    On a party wall, the side that burns is the one that the row names, or else the one that the
    other lines follow, or else the one that the scenario is named after.
    """
    pieces = [(row, piece) for row in rows for piece in straight_pieces(row.geometry)]
    lines = shapely.MultiLineString([piece.line for _, piece in pieces])
    rings = [outline_of(ring, structures) for ring in _enclosed(lines)]
    stretches = _tied(pieces, rings, structures, scenario)
    if stocks := [outline_of(hull, structures) for hull in _open_stocks(stretches)]:
        stretches = _tied(pieces, [*rings, *stocks], structures, scenario)
    return stretches


def _open_stocks(stretches: Sequence[Stretch]) -> Iterator[Polygon]:
    """Yield the ground within lines that do not close, where they must be a stock's sides.

    That is so if they have compass names, or if only some of them touch a building beside them.
    """
    lines = [stretch.piece.line for stretch in stretches]
    pairs = shapely.STRtree(lines).query(lines, "dwithin", ON_FACADE).T if lines else []
    for chain in ([stretches[i] for i in group] for group in connected(len(lines), pairs)):
        hull = shapely.MultiLineString([each.piece.line for each in chain]).convex_hull
        touched = merged(outline.area for each in chain for outline in each.outlines)
        if all(each.outlines for each in chain) or hull.buffer(-ON_FACADE).area < _LEAST_STOCK:
            continue
        are_sides = all(direction_of(each.row.name) for each in chain)
        if share_inside(hull, touched) < _FILLS and (are_sides or touched):
            yield hull


def _tied(
    pieces: Sequence[tuple[ImportedRow, Side]],
    rings: Sequence[Outline],
    structures: Sequence[Structure],
    scenario: str,
) -> list[Stretch]:
    ringed = {structure for ring in rings for structure in ring.structures}
    named = {row.structure for row, _ in pieces}
    others = [
        Outline(each.footprint, (each,))
        for each in structures
        if each not in ringed and (each.kind in ("building", "bund") or each.name in named)
    ]
    stretches = [along_outlines(row, piece, rings) for row, piece in pieces]
    stretches = [stretch._replace(is_on_ring=bool(stretch.outlines)) for stretch in stretches]
    loose = [at for at, stretch in enumerate(stretches) if not stretch.outlines]
    score = Counter[Outline]()
    for at in loose:
        stretches[at] = stretch = along_outlines(*pieces[at], others)
        score.update({outline: round(stretch.piece.line.length) for outline in stretch.outlines})
    # The name only decides between buildings that the lines follow about as much.
    best = max(score.values(), default=0)
    for outline in [outline for outline in score if score[outline] >= _AS_MUCH * best]:
        score[outline] += (best + 1) * mentions(scenario, outline.structures[0].name)
    for at in loose:
        row, piece, right, left, _ = stretches[at]
        right_score, left_score = (
            max(map(score.__getitem__, s), default=-1) for s in (right, left)
        )
        if right_score != left_score:
            is_right = right_score > left_score
            stretches[at] = Stretch(
                row, piece if is_right else piece.reversed(), right if is_right else left
            )
    return stretches


def along_outlines(
    row: ImportedRow, piece: Side, outlines: Sequence[Outline], outside: float = ON_FACADE
) -> Stretch:
    """Find the outlines that a piece runs along. On a party wall, its row may say which."""
    length = piece.line.length
    near = [each for each in outlines if each.area.dwithin(piece.line, outside)]
    near = [o for o in near if row.structure in [s.name for s in o.structures]] or near
    shares = {outline: followed(piece, outline.area, outside) for outline in near}
    least, sides = min(max(1 - _OVERSHOOT / length, 0.5), 0.9), []
    for side in (0, 1):
        hosts = [o for o in near if length * shares[o][side] > min(_OVERSHOOT, length / 2)]
        is_covered = sum(shares[outline][side] for outline in hosts) >= least
        sides.append(tuple(hosts) if is_covered else ())
    right, left = sides
    if right and left and (direction := direction_of(row.name)):
        facing = (1j * piece.way / direction).real  # positive if the outline on the right does
        right, left = (right if facing > -0.5 else ()), (left if facing < 0.5 else ())
    return Stretch(row, piece, right, left) if right else Stretch(row, piece.reversed(), left)
