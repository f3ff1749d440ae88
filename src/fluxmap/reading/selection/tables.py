"""From what the files hold to the tables that are used: pick, clip, read, and join."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from fluxmap.errors import InputError
from fluxmap.notices import fault
from fluxmap.reading.cad.entities import Drawing
from fluxmap.reading.cad.layers import Asked, drawing_layers, roles_by_name
from fluxmap.reading.cad.sifting import sifted
from fluxmap.reading.cad.units import scale_of
from fluxmap.reading.columns import read_table
from fluxmap.reading.crs import parse_crs
from fluxmap.reading.formats.files import Found
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.log import Log
from fluxmap.reading.selection.clipping import clipped
from fluxmap.reading.selection.placemarks import split_boundary
from fluxmap.reading.selection.repeats import without_repeats
from fluxmap.reading.selection.roles import assign_roles, named_role, with_vessels_settled
from fluxmap.reading.selection.sheet_join import SheetRows, Sheets, is_searched
from fluxmap.reading.selection.sheet_points import holds_distances
from fluxmap.reading.selection.where import Filter
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.names import loose
from fluxmap.site.options import Options
from fluxmap.site.schema import CONTEXT_LAYERS, FIRE_LAYERS, Layer
from fluxmap.text import tr


class Chosen(NamedTuple):
    tables: list[Table]
    sheet_rows: list[SheetRows]  # the rows of distances that no drawn feature took
    context: list[tuple[RawLayer, Layer]]  # read once the site's place is known
    is_clipped: bool  # round the fires


def choose_tables(contents: Sequence[Found], options: Options, log: Log) -> Chosen:
    if options.where and not options.fuel:
        text = tr("--where picks the polygons that take --fuel. Add --fuel.")
        raise InputError(*log.faults, fault("where-without-fuel", text, option="where"))
    crs = parse_crs(options.crs) if options.crs else None
    where = Filter(options.where) if options.where else None
    joined = [raw for raw in contents if isinstance(raw, RawLayer) and is_joined(raw)]
    sheets = Sheets(joined, log)
    in_filter = where.values if where else set()

    def may_burn(layer: str) -> bool:
        return bool(sheets.names or (where.may_pick(layer) if where else options.fuel))

    raws = []
    for item in contents:
        if isinstance(item, Drawing):
            scale = scale_of(item, crs, options.drawing_unit, in_filter, log)
            plan = sifted(item, scale, item.crs or crs, in_filter, log)
            is_wanted = partial(is_wanted_name, sheets, [where] if where else [])
            asked = Asked(roles_by_name(plan, may_burn), in_filter, is_wanted)
            raws += drawing_layers(plan, asked, log)
        elif item not in joined:
            raws.append(item)
    raws = [part for raw in raws for part in split_boundary(raw, log)]
    raws = list(without_repeats([*raws, *sheets.take_points(raws).values()], log).values())
    raws = [with_vessels_settled(raw, sheets) for raw in raws]
    candidates = [raw for raw in raws if _could_burn(raw)]
    if where:
        picked = dict(zip(candidates, where.applied(candidates, sheets), strict=True))
        raws = [picked.get(raw, raw) for raw in raws]
    assigned = assign_roles(raws, sheets, options, log)
    if where and not any(len(raw.picked) for raw, role in assigned if role in FIRE_LAYERS):
        raise InputError(*log.faults, where.refusal(candidates))
    log.add(*where.unmatched() if where else ())
    context = [(raw, role) for raw, role in assigned if role in CONTEXT_LAYERS]
    assigned = [(raw, role) for raw, role in assigned if role not in CONTEXT_LAYERS]
    assigned, is_clipped = clipped(assigned, sheets, options, crs, log)
    tables = [read_table(raw, role, log) for raw, role in assigned]
    log.add(*sheets.join(tables))
    return Chosen(tables, sheets.unjoined, context, is_clipped)


def is_wanted_name(sheets: Sheets, filters: Sequence[Filter], name: str) -> bool:
    return loose(name) in sheets.names or any(each.asks_for(name) for each in filters)


def is_joined(raw: RawLayer) -> bool:
    """Tell whether a layer is a sheet to join to features, rather than the table of fuels.

    A stock list may also be called "combustibles", so the columns decide.
    """
    if raw.kind != "sheet":
        is_table = not raw.has_geometry and named_role(raw) is schema.IMPORTED_DISTANCES
        return is_table and holds_distances(raw)
    describes_fuels = raw.has(schema.FUELS, "heat_of_combustion", "burning_rate")
    return named_role(raw) is not schema.FUELS or not describes_fuels


def _could_burn(raw: RawLayer) -> bool:
    role = named_role(raw)
    is_free = role is None or (raw.kind == "drawing" and role is schema.WALLS)
    return is_searched(raw) and (is_free or role in FIRE_LAYERS)
