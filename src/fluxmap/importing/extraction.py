"""Take from the files the layers that the user chose, as features on the map."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from fluxmap.errors import BadValueError, InputError
from fluxmap.importing.features import (
    Feature,
    features_of,
    given_values,
    onto_facades,
    with_layer_values,
)
from fluxmap.importing.locating import Located, locate
from fluxmap.importing.placement import Placement
from fluxmap.importing.requests import LayerRequest, Request, flag_fault
from fluxmap.importing.stocks import merge_stocks
from fluxmap.importing.stored import JOINED_ON, StoredSite
from fluxmap.notices import Place
from fluxmap.reading import limits
from fluxmap.reading.cad.entities import Drawing, by_layer
from fluxmap.reading.cad.layers import Asked, drawing_layers
from fluxmap.reading.cad.sifting import sifted
from fluxmap.reading.columns import name_columns, read_table
from fluxmap.reading.formats.files import Found
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.fuels import means_no_fuel, read_fuel_book
from fluxmap.reading.imported.compass import direction_of
from fluxmap.reading.log import Log, refusal
from fluxmap.reading.selection.placemarks import split_boundary
from fluxmap.reading.selection.repeats import without_repeats
from fluxmap.reading.selection.roles import named_role
from fluxmap.reading.selection.sheet_forms import in_usual_form
from fluxmap.reading.selection.sheet_join import (
    WITHOUT_ROW,
    Sheets,
    feature_names,
)
from fluxmap.reading.selection.tables import is_joined, is_wanted_name
from fluxmap.reading.selection.where import Filter
from fluxmap.reading.stray_columns import SHEET_PREFIX
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.history import Source
from fluxmap.site.names import loose
from fluxmap.text import did_you_mean, joined, quoted, some_names, tr


@dataclass(frozen=True)
class Extract:
    features: Sequence[Feature]
    held: Sequence[Feature]  # those that the site already has
    crs: CRS | None  # None for a preview in the plan's own coordinates
    placement: Placement | None
    lines: Sequence[tuple[shapely.Geometry, bool]]  # what each layer draws, and if it is chosen
    axis_unit: float  # m: the plan's own unit if it is not placed, since --place is given in it
    located: Located
    left_out: Sequence[Feature]


class _Choice(NamedTuple):
    item: Found
    layer: str
    asked: LayerRequest

    @property
    def source(self) -> Source:
        """A sheet that was never named goes by its file's name, since all are "Feuil1"."""
        is_plain = isinstance(self.item, RawLayer) and SHEET_PREFIX.match(self.layer)
        return self.asked.source(self.item.path.stem if is_plain and self.item.path else self.layer)


def extract(
    found: Sequence[Found], request: Request, site: StoredSite, log: Log, *, is_preview: bool
) -> Extract:
    found = in_usual_form(found, site.columns, request.columns, log)
    # A layer that a revised plan no longer has is no fault: its features are gone.
    sources = {record.source for record in site.records.values() if record.source}
    known = [asked for asked in request.layers if any(map(asked.gives, sources))]
    choices = _choices(found, request.layers, known, log)
    chosen = {loose(choice.layer) for choice in choices}
    choices += _own_tables([item for item in found if all(c.item is not item for c in choices)])
    tables_asked = {c.item for c in choices if not c.asked.role.geometry_type}
    joined_sheets = [
        i for i in found if isinstance(i, RawLayer) and is_joined(i) and i not in tables_asked
    ]
    sheets = Sheets(joined_sheets, log)
    drawn = list(
        dict.fromkeys(c.item for c in choices if c.item not in (*joined_sheets, *tables_asked))
    )
    located = locate(
        [*drawn, *sheets.points.values()], request, site.crs, chosen, log, is_preview=is_preview
    )
    plans = {i: _sifted(i, located, chosen, log) for i in drawn if isinstance(i, Drawing)}
    picked = [
        *_drawing_layers(plans, located, choices, sheets, request, log),
        *_other_layers(choices, sheets, log),
    ]
    picked = [(c, _named(_filtered(raw, c.asked, sheets), c.asked, sheets)) for c, raw in picked]
    picked += _point_layers(choices, sheets, [raw for _, raw in picked])
    owners = {replace(raw, role=choice.asked.role): choice for choice, raw in picked}
    parts = without_repeats(list(owners), log)
    tables = {read_table(parts[raw], owners[raw].asked.role, log): owners[raw] for raw in parts}
    for table, choice in tables.items():
        # A sheet of distances is joined on these values of --layer. The others come last.
        for name in JOINED_ON[1:] if table.role is schema.IMPORTED_DISTANCES else ():
            table.values[name] = [
                own or choice.asked.values.get(name) for own in table.values[name]
            ]
    # Sheets also give their values to the site's features, in the roles that no plan gives now.
    redrawn = {choice.asked.role for choice in choices if choice.item in drawn}
    of_site = [table for table in site.blank_tables() if table.role not in redrawn]
    sheets.join([*tables, *of_site])
    _check_fuels(tables, of_site, site, log)
    log.stop_on_faults()

    held = site.held(located.crs) if located.crs else []
    shapes = {table: _on_map(table, located, choice.item, log) for table, choice in tables.items()}
    log.stop_on_faults()
    features = _features(tables, shapes, held, request.merge_within, log)
    features += _from_sheets(sheets, of_site, shapes, held)
    features += [_setting(header, meaning) for header, meaning in request.columns]
    for choice in (c for c in choices if c.asked not in known and c.asked.role.geometry_type):
        if not log.faults and all(feature.source != choice.source for feature in features):
            text = tr(
                "Layer '{layer}' holds no shape that {role} can take. Check what it holds (the "
                "import lists it, with no --layer)."
            )
            place = Place(str(choice.item.path), choice.layer)
            log.fault("layer-gives-nothing", text, place, role=choice.asked.role.called)
    log.stop_on_faults()
    if located.placement:
        located.placement.check([feature.geometry for feature in features], log)
    lines = list(_line_work(found, plans, located, chosen))
    unit = 1.0 if located.crs else next((located.positions[plan].scale for plan in plans), 1.0)
    left_out = [feature for feature in features if feature.drawn_as in request.left_out]
    features = [feature for feature in features if feature not in left_out]
    return Extract(features, held, located.crs, located.placement, lines, unit, located, left_out)


def _choices(
    found: Sequence[Found],
    requests: Sequence[LayerRequest],
    known: Sequence[LayerRequest],
    log: Log,
) -> list[_Choice]:
    names = {item: item.names for item in found}
    shaped = {item: by_layer(item.drawn) for item in found if isinstance(item, Drawing)}
    every = list(dict.fromkeys(name for listed in names.values() for name in listed))
    choices: list[_Choice] = []
    # A layer that is named in full leaves those that a * names, as does one that an earlier * took.
    for asked in sorted(requests, key=lambda asked: "*" in asked.pattern):
        matches = asked.chosen_among(every)
        if not matches and (asked not in known or not any(r.chosen_among(every) for r in requests)):
            listed = tr("The layers are: {names}.", names=some_names(list(map(quoted, every)), 40))
            hint = did_you_mean(asked.pattern, every) or listed
            reason = joined([tr("there is no such layer."), hint])
            log.add(flag_fault("layer-absent", "--layer", asked.pattern, reason))
        named = [(item, name) for item in found for name in names[item] if name in matches]
        # A drawing's layer STOCK often comes with a workbook of the same name.
        fitting = [(i, n) for i, n in named if i.has_geometry == bool(asked.role.geometry_type)]
        for item, name in fitting or named:
            choice = _Choice(item, name if isinstance(item, Drawing) else item.name, asked)
            others = [c.asked for c in choices if c[:2] == choice[:2]]
            is_star = "*" in asked.pattern and loose(asked.pattern) != loose(name)
            if asked in others or (is_star and item in shaped and name not in shaped[item]):
                continue
            if is_star and others and all(loose(o.pattern) != loose(asked.pattern) for o in others):
                _leave_to_others(choice, others, log)
            elif any(other.source(name) == asked.source(name) for other in others):
                reason = tr(
                    "this layer is given this role twice. Put all its values in one --layer."
                )
                log.add(flag_fault("layer-given-twice", "--layer", asked.pattern, reason))
            else:
                choices.append(choice)
    log.stop_on_faults()
    return sorted(choices, key=lambda choice: requests.index(choice.asked))


def _leave_to_others(choice: _Choice, others: Sequence[LayerRequest], log: Log) -> None:
    would_burn = choice.asked.role in schema.FIRE_LAYERS
    if would_burn and all(other.role not in schema.FIRE_LAYERS for other in others):
        text = tr(
            "Layer '{layer}' fits '{pattern}', but is only read as {role}, so it does not burn.",
            layer=choice.layer,
            pattern=choice.asked.pattern,
            role=others[0].role.called,
        )
        remedy = tr("If it should, give it both roles under its full name.")
        log.warning("layer-has-other-role", text, Place(layer=choice.layer), remedy)


def _sifted(drawing: Drawing, located: Located, chosen: set[str], log: Log) -> Drawing:
    """Sift a drawing, and report only what bears on the layers that are imported."""
    crs, scale = located.positions[drawing]
    own = (
        e
        for e in drawing.entities
        if e.kind == "xref" or chosen & set(map(loose, (e.layer, *e.via)))
    )
    sifted(replace(drawing, entities=tuple(own)), scale, crs, chosen, log)
    return sifted(drawing, scale, crs, chosen, Log())


def _drawing_layers(
    plans: dict[Drawing, Drawing],
    located: Located,
    choices: Sequence[_Choice],
    sheets: Sheets,
    request: Request,
    log: Log,
) -> Iterator[tuple[_Choice, RawLayer]]:
    for drawing, plan in plans.items():
        of_layer: dict[str, list[_Choice]] = {}
        for choice in (choice for choice in choices if choice.item is drawing):
            of_layer.setdefault(choice.layer, []).append(choice)
        filters = [Filter(c.asked.where) for c in choices if c.item is drawing and c.asked.where]
        # A layer can have two roles, as walls that also give their store: it is then read twice.
        for turn in zip_longest(*of_layer.values()):
            given = {choice.layer: choice for choice in turn if choice}
            asked = Asked(
                {layer: choice.asked.role for layer, choice in given.items()},
                set(map(loose, of_layer)),
                partial(is_wanted_name, sheets, filters),
                lambda name: loose(name) in sheets.with_fuel,
                request.merge_within,
                partial(located.on_map, drawing),
            )
            raws = {raw.name: raw for raw in drawing_layers(plan, asked, log)}
            yield from ((choice, raws[layer]) for layer, choice in given.items() if layer in raws)


def _other_layers(
    choices: Sequence[_Choice], sheets: Sheets, log: Log
) -> Iterator[tuple[_Choice, RawLayer]]:
    """Yield the chosen GIS layers and tables."""
    for choice in choices:
        raw, role = choice.item, choice.asked.role
        if isinstance(raw, Drawing) or raw in sheets.points:
            continue
        if role.geometry_type and not raw.has_geometry:
            text = tr(
                "Layer '{layer}' has no shapes. A spreadsheet needs no --layer: its rows go to the "
                "features of the same name."
            )
            log.fault("layer-without-geometry", text, raw.place)
            continue
        may_hold_limit = role in (*schema.FIRE_LAYERS, schema.BOUNDARY)
        parts = split_boundary(raw, log) if may_hold_limit else [raw]
        for part in parts[-1:] if role is schema.BOUNDARY else parts:
            is_limit = part.role is schema.BOUNDARY and role is not schema.BOUNDARY
            if not is_limit:
                yield choice, part
            elif not any(c.item is raw and c.asked.role is schema.BOUNDARY for c in choices):
                yield choice._replace(asked=LayerRequest(raw.name, schema.BOUNDARY)), part


def _own_tables(found: Sequence[Found]) -> Iterator[_Choice]:
    """Choose the tables of fuels, settings and justifications, which need no --layer."""
    for raw in (item for item in found if isinstance(item, RawLayer)):
        role = named_role(raw)
        is_own = not is_joined(raw) if role is schema.FUELS else raw.kind == "sheet"
        if role and not role.geometry_type and is_own:
            yield _Choice(raw, raw.name, LayerRequest(raw.name, role))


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
    return raw.reshaped(rows)


def _check_fuels(
    tables: Mapping[Table, _Choice], of_site: Sequence[Table], site: StoredSite, log: Log
) -> None:
    """Refuse an unknown fuel before the site holds it."""
    own = [table for table in tables if table.role is schema.FUELS]
    read_fuel_book(own, log)
    book = read_fuel_book([*own, *site.tables_of(schema.FUELS)], Log())

    def error_in(typed: object) -> BadValueError | None:
        try:
            if typed and not means_no_fuel(str(typed)):
                book.read(str(typed))
        except BadValueError as error:
            return error
        return None

    for choice in tables.values():
        if error := error_in(choice.asked.values.get("fuel")):
            log.add(flag_fault(error.code, "--layer", choice.asked.pattern, error.text))
    for table in (*tables, *of_site):
        for position, typed in enumerate(table.values.get("fuel", ())):
            if error := error_in(typed):
                log.add(refusal(error, table.place(position, "fuel"), of=tr("fuel")))


def _on_map(table: Table, located: Located, item: Found, log: Log) -> np.ndarray:
    if not table.role.geometry_type:
        return np.full(len(table), None, dtype=object)
    shapes: np.ndarray = located.on_map(item, table.source.geometry.to_numpy())
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        text = tr("Layer '{layer}' has coordinates that cannot be placed. Check its CRS.")
        log.fault("coordinates-unplaceable", text, table.raw.place)
    return shapes


def _features(
    tables: Mapping[Table, _Choice],
    shapes: Mapping[Table, np.ndarray],
    held: Sequence[Feature],
    merge_within: float,
    log: Log,
) -> list[Feature]:
    taken: dict[Table, list[Feature]] = {}
    # Stores come first, since banks and the boundary depend on them.
    for table in sorted(tables, key=lambda table: table.role not in schema.FIRE_LAYERS):
        taken[table] = features_of(table, shapes[table], list(chain(*taken.values())), log)
    walls = [f for f in chain(held, *taken.values()) if f.role is schema.WALLS and f.geometry]
    features = []
    for table, choice in tables.items():
        own = taken[table]
        if own and merge_within and table.role is schema.BUILDINGS:
            own = merge_stocks(own, merge_within, walls, log, by_name=table.raw.kind == "drawing")
        own = _with_names([replace(feature, source=choice.source) for feature in own])
        if table.joined_from and (bare := [f.name for f in own if not f.has_row]):
            log.add(*table.about(WITHOUT_ROW, [0], labels=bare))
        features += with_layer_values(own, choice.asked, log)
    has_stores = any(feature.role is schema.BUILDINGS for feature in features)
    return onto_facades(features, features if has_stores else held, log) if walls else features


def _from_sheets(
    sheets: Sheets, of_site: Sequence[Table], shapes: Mapping[Table, Any], held: Sequence[Feature]
) -> Iterator[Feature]:
    """Yield the values for the site's own features, then the distances that are on no feature."""
    by_row = {feature.row: feature.geometry for feature in held}
    for table in of_site:
        rows = [(table.name, id_) for id_ in table.source.index.tolist()]
        shapes = {**shapes, table: [by_row.get(row) for row in rows]}
        for at, sheet in {at: sheet for (at, _), (sheet, _) in table.joined_from.items()}.items():
            values, shape = given_values(table, at), shapes[table][at]
            yield Feature(table.role, sheet.name, shape, values, row=rows[at])
    for unjoined in sheets.unjoined:
        table = unjoined.table
        source = _Choice(table.raw, table.name, LayerRequest(table.name, table.role)).source
        for at, shape in unjoined.geometries(shapes).items():
            values = given_values(table, at)
            if shape is None and direction_of(values.get("name")) and "scenario" not in values:
                values.setdefault("structure", table.name)  # a tab for each cell
            yield Feature(table.role, table.name, shape, values, source=source)


def _setting(header: str, meaning: str) -> Feature:
    values, role = {"key": "column", "value": f"{header}={meaning}"}, schema.SETTINGS
    return Feature(role, "--column", None, values, source=Source("--column", role.name))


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
        named.append(
            replace(feature, values={**feature.values, "name": unique}, is_named=bool(feature.name))
        )
    return named


def _line_work(
    found: Sequence[Found], plans: dict[Drawing, Drawing], located: Located, chosen: set[str]
) -> Iterator[tuple[shapely.Geometry, bool]]:
    """Yield what the imported files draw, on the map, with whether its layer was chosen."""
    for drawing, plan in plans.items():
        for layer, entities in by_layer(plan.drawn).items():
            lines = [p[:, :2] / plan.crs_unit for e in entities for p in e.parts if len(p) > 1]
            yield located.on_map(drawing, shapely.MultiLineString(lines)), loose(layer) in chosen
    layers = [raw for raw in found if isinstance(raw, RawLayer) and raw.has_geometry]
    for raw in (raw for raw in layers if 0 < raw.features <= limits.READ_WHOLE):
        beside = (i for i in layers if i in located.positions and i.path == raw.path)
        if model := next(
            (i for i in beside if i.source.extent()[0] == raw.source.extent()[0]), None
        ):
            shapes = located.on_map(model, raw.source.frame.geometry.dropna().to_numpy())
            yield shapely.GeometryCollection(list(shapes)), raw in located.positions
