"""Take from the files the layers that the user chose, as features on the map."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from fluxmap.errors import BadValueError, InputError
from fluxmap.importing.features import Feature, features_of, with_layer_values
from fluxmap.importing.locating import Located, locate
from fluxmap.importing.placement import Placement
from fluxmap.importing.requests import LayerRequest, Request, flag_fault
from fluxmap.importing.stocks import merge_stocks
from fluxmap.importing.stored import StoredSite
from fluxmap.notices import Notice, Place, fault, warning
from fluxmap.reading import limits
from fluxmap.reading.cad.entities import Drawing
from fluxmap.reading.cad.layers import Asked, Sifted, drawing_layers, sifted
from fluxmap.reading.cad.sifting import DRAWN
from fluxmap.reading.columns import name_columns, read_table
from fluxmap.reading.formats.files import Found
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.fuels import FuelBook, means_no_fuel, read_fuel_book
from fluxmap.reading.log import Log
from fluxmap.reading.selection.placemarks import split_boundary
from fluxmap.reading.selection.roles import named_role
from fluxmap.reading.selection.sheet_join import (
    WITHOUT_ROW,
    Sheets,
    feature_names,
    unmatched_distances,
)
from fluxmap.reading.selection.tables import is_joined
from fluxmap.reading.selection.where import Filter
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.names import loose
from fluxmap.text import did_you_mean, joined, quoted, some_names, tr


@dataclass(frozen=True)
class Extract:
    features: Sequence[Feature]
    crs: CRS | None  # None for a preview in the plan's own coordinates
    placement: Placement | None
    chosen_lines: Sequence[shapely.Geometry]  # all that the chosen layers draw
    other_lines: Sequence[shapely.Geometry]
    axis_unit: float  # m: the plan's own unit if it is not placed, since --place is given in it


class _Choice(NamedTuple):
    item: Found
    layer: str
    asked: LayerRequest


def layer_names(item: Found) -> list[str]:
    if isinstance(item, Drawing):
        return list({e.layer.casefold(): e.layer for e in item.entities[::-1]}.values())[::-1]
    return list(item.names)


def extract(
    found: Sequence[Found], request: Request, site: StoredSite, log: Log, *, is_preview: bool
) -> Extract:
    choices = _choices(found, request.layers)
    tables_asked = {c.item for c in choices if not c.asked.role.geometry_type}
    tables_asked |= {i for i in found if isinstance(i, RawLayer) and _is_own_table(i)}
    joined_sheets = [
        i for i in found if isinstance(i, RawLayer) and is_joined(i) and i not in tables_asked
    ]
    sheets = Sheets(joined_sheets, log)
    chosen = {loose(choice.layer) for choice in choices}
    drawn = list(
        dict.fromkeys(c.item for c in choices if c.item not in (*joined_sheets, *tables_asked))
    )
    located = locate(
        [*drawn, *sheets.points.values()], request, site.crs, chosen, log, is_preview=is_preview
    )

    plans = {i: _sifted(i, located, chosen, log) for i in drawn if isinstance(i, Drawing)}
    picked = [
        *_drawing_layers(plans, located, choices, sheets, request, log),
        *_other_layers(found, choices, sheets, log),
    ]
    picked = [
        (choice, _named(_filtered(raw, choice.asked, sheets), choice.asked, sheets))
        for choice, raw in picked
    ]
    picked += _point_layers(choices, sheets, [raw for _, raw in picked])
    tables = [(choice, read_table(raw, choice.asked.role, log)) for choice, raw in picked]
    sheets.join([table for _, table in tables])
    for rows in sheets.unjoined:
        log.add(*unmatched_distances(rows.table, list(rows.features)))
    _check_fuels(tables, site, log)
    log.stop_on_faults()

    features: list[Feature] = []
    for choice, table in sorted(tables, key=lambda pair: pair[1].role is schema.BOUNDARY):
        own = _features(choice, table, located, features, request.merge_within, log)
        features += _not_yet_taken(own, features, log)
    log.stop_on_faults()
    if located.placement:
        log.add(*located.placement.doubts([feature.geometry for feature in features]))
    lines = list(_line_work(found, plans, located, chosen))
    chosen_lines, other_lines = (
        [line for line, is_chosen in lines if is_chosen is side] for side in (True, False)
    )
    unit = 1.0 if located.crs else next((located.positions[plan].scale for plan in plans), 1.0)
    return Extract(features, located.crs, located.placement, chosen_lines, other_lines, unit)


def _not_yet_taken(
    features: Sequence[Feature], others: Sequence[Feature], log: Log
) -> list[Feature]:
    """Leave out what another file has already given, as a plan's copy in its folder does."""
    taken = {(f.drawn_as, repr(f.values)) for f in others if f.geometry}
    new = [f for f in features if (f.drawn_as, repr(f.values)) not in taken]
    if len(new) < len(features):
        text = tr(
            "Layer '{layer}': several files hold the same features, which are imported once.",
            layer=features[0].layer,
        )
        log.add(
            warning("features-repeated", text, remedy=tr("If one file is a copy, leave it out."))
        )
    return new


def _choices(found: Sequence[Found], requests: Sequence[LayerRequest]) -> list[_Choice]:
    names = {item: layer_names(item) for item in found}
    every = list(dict.fromkeys(name for listed in names.values() for name in listed))
    choices: dict[tuple[Found, str, schema.Layer, str | None], _Choice] = {}
    faults = []
    # A layer that is named in full leaves those that a * names.
    for asked in sorted(requests, key=lambda asked: "*" in asked.pattern):
        if not (matches := asked.chosen_among(every)):
            listed = tr("The layers are: {names}.", names=some_names(list(map(quoted, every)), 40))
            reason = joined(
                [tr("there is no such layer."), did_you_mean(asked.pattern, every) or listed]
            )
            faults.append(flag_fault("layer-absent", "--layer", asked.pattern, reason))
        named = [(item, name) for item in found for name in names[item] if name in matches]
        # A drawing's layer STOCK often comes with a workbook of the same name.
        fitting = [(i, n) for i, n in named if _has_shapes(i) == bool(asked.role.geometry_type)]
        for item, name in fitting or named:
            name = name if isinstance(item, Drawing) else item.name
            others = [c.asked for c in choices.values() if c[:2] == (item, name)]
            is_empty = isinstance(item, Drawing) and not any(
                e.kind in DRAWN and e.layer == name for e in item.entities
            )
            if (
                loose(asked.pattern) != loose(name)
                and "*" in asked.pattern
                and (others or is_empty)
            ):
                continue
            first = choices.setdefault(
                (item, name, asked.role, asked.where), _Choice(item, name, asked)
            )
            if first.asked is not asked:
                reason = tr(
                    "this layer is given this role twice. Put all its values in one --layer."
                )
                faults.append(flag_fault("layer-given-twice", "--layer", asked.pattern, reason))
    if faults:
        raise InputError(*faults)
    order = {asked: index for index, asked in enumerate(requests)}
    return sorted(choices.values(), key=lambda choice: order[choice.asked])


def _has_shapes(item: Found) -> bool:
    return isinstance(item, Drawing) or item.has_geometry


def _sifted(drawing: Drawing, located: Located, chosen: set[str], log: Log) -> Sifted:
    """Sift a drawing, and report only what bears on the layers that are imported."""
    scale, crs = located.positions[drawing].scale, located.positions[drawing].crs
    own = (
        e
        for e in drawing.entities
        if e.kind == "xref" or chosen & set(map(loose, (e.layer, *e.via)))
    )
    sifted(replace(drawing, entities=tuple(own)), scale, crs, chosen, log)
    return sifted(drawing, scale, crs, chosen, Log())


def _drawing_layers(
    plans: dict[Drawing, Sifted],
    located: Located,
    choices: Sequence[_Choice],
    sheets: Sheets,
    request: Request,
    log: Log,
) -> Iterator[tuple[_Choice, RawLayer]]:
    for drawing, plan in plans.items():
        by_layer: dict[str, list[_Choice]] = {}
        for choice in (choice for choice in choices if choice.item is drawing):
            by_layer.setdefault(loose(choice.layer), []).append(choice)
        filters = [Filter(c.asked.where) for c in choices if c.item is drawing and c.asked.where]
        # A layer can have two roles, as walls that also give their store: it is then read twice.
        for turn in zip_longest(*by_layer.values()):
            given = {loose(choice.layer): choice for choice in turn if choice}
            asked = Asked(
                by_layer.keys(),
                partial(_is_wanted, sheets, filters),
                lambda _: True,
                {layer: choice.asked.role for layer, choice in given.items()},
                lambda name: loose(name) in sheets.with_fuel,
                request.merge_within,
                partial(located.on_map, drawing),
            )
            raws = {loose(raw.name): raw for raw in drawing_layers(plan, asked, log)}
            for layer, choice in given.items():
                if layer in raws:
                    yield choice, raws[layer]
                else:
                    log.add(_nothing_in(choice))


def _is_wanted(sheets: Sheets, filters: Sequence[Filter], name: str) -> bool:
    return loose(name) in sheets.names or any(each.asks_for(name) for each in filters)


def _other_layers(
    found: Sequence[Found], choices: Sequence[_Choice], sheets: Sheets, log: Log
) -> Iterator[tuple[_Choice, RawLayer]]:
    """Yield the chosen GIS layers and tables, and a workbook's fuels and settings."""
    for choice in choices:
        raw, role = choice.item, choice.asked.role
        if isinstance(raw, Drawing) or raw in sheets.points:
            continue
        if role.geometry_type and not raw.has_geometry:
            text = tr(
                "Layer '{layer}' has no shapes. A spreadsheet needs no --layer: its rows go to the "
                "features of the same name.",
                layer=raw.name,
            )
            log.add(fault("layer-without-geometry", text, [raw.place]))
            continue
        parts = (
            split_boundary(raw, log)
            if role in schema.FIRE_LAYERS or role is schema.BOUNDARY
            else [raw]
        )
        for part in parts[-1:] if role is schema.BOUNDARY else parts:
            is_limit = part.role is schema.BOUNDARY and role is not schema.BOUNDARY
            if not is_limit:
                yield choice, part
            elif not any(c.item is raw and c.asked.role is schema.BOUNDARY for c in choices):
                yield choice._replace(asked=LayerRequest(raw.name, schema.BOUNDARY)), part
    for raw in found:
        is_free = all(choice.item is not raw for choice in choices)
        if is_free and isinstance(raw, RawLayer) and _is_own_table(raw):
            role = named_role(raw) or schema.FUELS
            yield _Choice(raw, raw.name, LayerRequest(raw.name, role)), raw


def _is_own_table(raw: RawLayer) -> bool:
    """Tell whether a layer is a table of fuels, settings or justifications: it needs no --layer."""
    role = named_role(raw)
    return (role is schema.FUELS and not is_joined(raw)) or (
        role in (schema.SETTINGS, schema.JUSTIFICATIONS, schema.SCENARIOS) and raw.kind == "sheet"
    )


def _point_layers(
    choices: Sequence[_Choice], sheets: Sheets, drawn: Sequence[RawLayer]
) -> Iterator[tuple[_Choice, RawLayer]]:
    """Yield the rows of spreadsheets that have their own coordinates."""
    asked = {choice.item: choice.asked for choice in choices}
    for sheet, rows in sheets.take_points(drawn).items():
        usual = LayerRequest(sheet.name, rows.role or schema.TARGETS)
        yield _Choice(sheets.points[sheet], sheet.name, asked.get(sheet, usual)), rows


def _filtered(raw: RawLayer, asked: LayerRequest, sheets: Sheets) -> RawLayer:
    if asked.where is None:
        return raw
    where = Filter(asked.where)
    (picked,) = where.applied([raw], sheets)
    if not len(picked.picked):
        raise InputError(where.refusal([raw]))
    rows = raw.source.within(tuple(raw.source.shapes(picked.picked).total_bounds))
    return raw.holding(rows[rows.index.isin(picked.picked)])


def _named(raw: RawLayer, asked: LayerRequest, sheets: Sheets) -> RawLayer:
    """Give the features the name of --layer, or their layer's if a spreadsheet has a row for it."""
    name = asked.values.get("name") or (raw.name if loose(raw.name) in sheets.names else None)
    if name is None or not raw.has_geometry:
        return raw
    names = feature_names(raw).where(
        lambda typed: typed.notna() & ("name" not in asked.values), name
    )
    rows = raw.source.frame.drop(columns=name_columns(raw)).assign(name=names)
    return replace(
        raw.holding(rows), columns=tuple(column for column in rows if column != "geometry")
    )


def _check_fuels(tables: Sequence[tuple[_Choice, Table]], site: StoredSite, log: Log) -> None:
    """Refuse an unknown fuel now: a later import would not replace it."""
    book: FuelBook = read_fuel_book([t for _, t in tables if t.role is schema.FUELS], log)
    books = (book, site.fuels)

    def refusal(typed: object) -> BadValueError | None:
        errors = []
        for each in books if typed and not means_no_fuel(str(typed)) else ():
            try:
                each.read(str(typed))
                return None
            except BadValueError as error:
                errors.append(error)
        return errors[0] if errors else None

    for choice, table in tables:
        if error := refusal(choice.asked.values.get("fuel")):
            log.add(flag_fault(error.code, "--layer", choice.asked.pattern, error.text))
        for position, typed in enumerate(table.values.get("fuel", ())):
            if error := refusal(typed):
                log.add(table.refusal(error, position, "fuel", of=tr("fuel")))


def _features(
    choice: _Choice,
    table: Table,
    located: Located,
    earlier: Sequence[Feature],
    merge_within: float,
    log: Log,
) -> list[Feature]:
    shapes = np.full(len(table), None, dtype=object)
    if table.role.geometry_type:
        shapes = located.on_map(choice.item, table.source.geometry.to_numpy())
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        text = tr("Layer '{layer}' has coordinates that cannot be placed. Check its CRS.")
        log.add(fault("coordinates-unplaceable", text.format(layer=table.name), [table.raw.place]))
        return []
    faults = len(log.faults)
    features = features_of(table, shapes, earlier, log)
    if not features and len(log.faults) == faults and (len(table) or table.role.geometry_type):
        log.add(_nothing_in(choice))
    if merge_within and table.role is schema.BUILDINGS:
        features = merge_stocks(features, merge_within, log)
    features = _with_names(features)
    if table.joined_from and (bare := [f.name for f in features if not f.has_row]):
        text = tr(
            "Layer '{layer}': {what}: {names}.",
            layer=table.name,
            what=WITHOUT_ROW.text,
            names=some_names(bare),
        )
        log.add(replace(WITHOUT_ROW, text=text, places=(table.raw.place,)))
    return with_layer_values(features, choice.asked, log)


def _nothing_in(choice: _Choice) -> Notice:
    text = tr(
        "Layer '{layer}' holds no shape that {role} can take. Check what it holds (the import "
        "lists it, with no --layer).",
        layer=choice.layer,
        role=choice.asked.role.called,
    )
    return fault("layer-gives-nothing", text, [Place(str(choice.item.path), choice.layer)])


def _with_names(features: Sequence[Feature]) -> list[Feature]:
    """Name after their layer the features that have no name, and number those that share one."""
    if not features or schema.NAME not in features[0].role.columns or not features[0].geometry:
        return list(features)
    wanted = [feature.name or feature.layer for feature in features]
    counts, numbers = Counter(wanted), Counter[str]()
    named = []
    for feature, name in zip(features, wanted, strict=True):
        numbers[name] += 1
        unique = f"{name} ({numbers[name]})" if counts[name] > 1 else name
        named.append(replace(feature, values={**feature.values, "name": unique}))
    return named


def _line_work(
    found: Sequence[Found], plans: dict[Drawing, Sifted], located: Located, chosen: set[str]
) -> Iterator[tuple[shapely.Geometry, bool]]:
    """Yield what the imported files draw, on the map, with whether its layer was chosen."""
    for drawing, plan in plans.items():
        for layer, entities in plan.by_layer.items():
            lines = [p[:, :2] / plan.crs_unit for e in entities for p in e.parts if len(p) > 1]
            shapes = np.array([shapely.MultiLineString(lines)], dtype=object)
            yield located.on_map(drawing, shapes)[0], loose(layer) in chosen
    layers = [raw for raw in found if isinstance(raw, RawLayer) and raw.has_geometry]
    for raw in (raw for raw in layers if 0 < raw.features <= limits.READ_WHOLE):
        beside = (i for i in layers if i in located.positions and i.path == raw.path)
        if model := next(
            (i for i in beside if i.source.extent()[0] == raw.source.extent()[0]), None
        ):
            shapes = located.on_map(model, raw.source.frame.geometry.dropna().to_numpy())
            yield shapely.GeometryCollection(list(shapes)), raw in located.positions
