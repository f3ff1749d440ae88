"""Read the walls and the earth banks."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from fluxmap.geometry import merged, polygons_of
from fluxmap.notices import assumption, warning
from fluxmap.reading import repair
from fluxmap.reading.cad.banks import names_bank
from fluxmap.reading.cad.wall_axes import THICKEST_BY_AXIS, axes_of
from fluxmap.reading.features import Shapes, drawn_features, unique_names
from fluxmap.reading.log import Log
from fluxmap.reading.table import Table
from fluxmap.site.model import Wall
from fluxmap.site.names import UniqueNames
from fluxmap.text import tr

EVERY_WALL = "\0"  # as the name of the wall to size, while it is still to be chosen

RATED_NAME = re.compile(r"\b(REI|EI|CF)[ _-]?\d{2,3}\b|\bCF[ _-]?\d ?h", re.IGNORECASE)
_ELONGATED = 21.0  # perimeter²/area of a rectangle three times as long as it is wide

OUTLINE_WALL = warning(
    "wall-wide-polygon",
    tr("wide polygon, at full height all along its outline"),
    remedy=tr("Draw a bank by its crest line."),
)
_BY_MIDDLE = assumption("bank-by-middle-line", tr("a bank, whose height is on its middle line"))


def read_walls(
    shapes: Shapes, fires: Sequence[shapely.Geometry], unsized: tuple[str, ...], log: Log
) -> list[Wall]:
    """Read the walls. Those named `unsized` are about to be sized, so they need no height."""
    lines = {}
    for table, drawn in shapes.items():
        geometries = banks_by_middle_line(table, drawn, fires, log)
        lines[table] = repair.as_lines(table, geometries, log)
        log.add(*table.about(OUTLINE_WALL, np.flatnonzero(_is_wide(geometries))))
    features = unique_names(drawn_features(lines), "wall", UniqueNames(), log)
    walls = []
    for name, (table, position) in features.items():
        row, is_bank = table.row(position), _is_bank(table, position)
        if position not in table.faulty:
            needs_height = name not in unsized and EVERY_WALL not in unsized
            _check(table, position, name, needs_height=needs_height, log=log)
        is_permanent = is_bank if row["permanent"] is None else row["permanent"]
        line, height, is_crest = lines[table][position], row["height"] or 0.0, bool(row["crest"])
        walls.append(Wall(name, line, height, row["rei"], is_crest, is_permanent, is_bank))
    return walls


def _check(table: Table, position: int, name: str, *, needs_height: bool, log: Log) -> None:
    row = table.row(position)
    if row["height"] is None and not row["crest"] and needs_height:
        text = tr("{where} has no 'height'. Give it, in metres.")
        log.fault("wall-without-height", text, table.place(position, "height"))
    if row["rei"] is None and not row["permanent"] and RATED_NAME.search(name):
        text = tr("{where} names a rating but has no 'rei'. Give it, in minutes.")
        log.fault("wall-without-rating", text, table.place(position, "rei"))


def _is_bank(table: Table, position: int) -> bool:
    """Tell it by its name or its layer's. With a rating, it is a wall."""
    is_named = names_bank(table.values["name"][position] or "") or names_bank(table.name)
    return is_named and table.values["rei"][position] is None


def _is_wide(shapes: np.ndarray) -> np.ndarray:
    return np.asarray(2 * shapely.area(shapes) > THICKEST_BY_AXIS * shapely.length(shapes))


def banks_by_middle_line(
    table: Table, shapes: np.ndarray, fires: Sequence[shapely.Geometry], log: Log
) -> np.ndarray:
    """Replace each bank that is drawn as an area by its middle line: its outline is its foot.

    A wide polygon is one if it is named so, or is long and has no rating. Round a fire, it is a
    ring of wall.
    """
    shapes, banks = shapes.copy(), []
    for position in np.flatnonzero(_is_wide(shapes)).tolist():
        area = merged(polygons_of(shapely.make_valid(shapes[position])))
        is_long = area.length**2 > _ELONGATED * area.area and table.values["rei"][position] is None
        holds_fire = any(area.covers(fire.representative_point()) for fire in fires)
        if (is_long or _is_bank(table, position)) and not holds_fire:
            lines = [line for part in area.geoms for line in axes_of(part) or [_summit(part)]]
            shapes[position] = shapely.MultiLineString(lines)
            banks.append(position)
    log.add(*table.about(_BY_MIDDLE, banks))
    return shapes


def _summit(mound: shapely.Polygon) -> shapely.LineString:
    """Return a short line on a mound that is as wide as it is long."""
    x, y = shapely.maximum_inscribed_circle(mound).coords[0]
    return shapely.LineString([(x - 0.5, y), (x + 0.5, y)])
