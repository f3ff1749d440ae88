"""Decide each layer's role, and report every layer that is not used."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fluxmap.notices import Notice, info, warning
from fluxmap.reading.columns import public_theme
from fluxmap.reading.context import context_role
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.fuels import names_light_fuel
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.selection.sheet_join import Sheets
from fluxmap.site import schema
from fluxmap.site.names import key
from fluxmap.site.options import Options
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES, Layer
from fluxmap.site.values import is_blank
from fluxmap.text import joined, naming, suggestion, tr

# Walls and the boundary are never guessed: a wrong guess would hide a danger.
_GUESSABLE = (*FIRE_LAYERS, schema.TARGETS)
_ORDINARY_WORDS = set(
    map(key, ["lacs", "cables", "caves", "sacs", "bancs", "mers", "tours", "halls", "baies"])
)
_LONG_NAME = 8  # letters: one typo away from a name this long cannot be another word


def named_role(raw: RawLayer) -> Layer | None:
    """Return the role that the layer was given, or else that of its own name."""
    if raw.role:
        return raw.role
    for name in raw.names:
        role = LAYER_NAMES.lookup(name)
        # Polygons named "combustibles" are stocks, not the table of fuels.
        if role is schema.FUELS and raw.has_geometry and not raw.has(role, "heat_of_combustion"):
            continue
        if role and (role is not schema.SCENARIOS or _only_describes(raw)):
            return role
    return None


def _only_describes(raw: RawLayer) -> bool:
    """Tell the table `scenarios` from a layer or a sheet of stocks or distances of that name."""
    others = (schema.BUILDINGS, schema.IMPORTED_DISTANCES, schema.VESSELS)
    own = [column for column in raw.columns if schema.SCENARIOS.column(column)]
    foreign = (layer.column(c) for c in raw.columns if c not in own for layer in others)
    neutral = (None, schema.EFFECT, schema.TOOL, schema.STRUCTURE)
    return not raw.has_geometry and all(column in neutral for column in foreign)


def with_vessels_settled(raw: RawLayer, sheets: Sheets) -> RawLayer:
    """Tell gas vessels from tanks of liquid, which can go by the same names, such as `citernes`."""
    role = named_role(raw)
    is_either = role is schema.VESSELS or key(raw.name) == key("citernes")
    if raw.role or raw.kind == "drawing" or not raw.has_geometry or (role and not is_either):
        return raw
    in_sheet = sheets.column_for(raw, "burst_pressure", schema.TANKS) if is_either else None
    is_given = in_sheet is not None and not all(map(is_blank, in_sheet))
    if is_given or raw.has(schema.TANKS, "burst_pressure"):
        return replace(raw, role=schema.VESSELS)
    fuels = raw.columns_for(schema.TANKS, schema.FUEL)
    typed = raw.source.attributes(fuels).stack().dropna().astype(str) if fuels and is_either else []
    holds_gas = any(map(names_light_fuel, typed))
    if role is schema.VESSELS and len(typed) and not holds_gas:
        is_tank = raw.has(schema.TANKS, "diameter", "rupture_pressure")
        return replace(raw, role=schema.TANKS if is_tank else schema.BUILDINGS)
    has_shell = raw.has(schema.TANKS, "height") and not raw.has(schema.TANKS, "fuel_mass")
    return replace(raw, role=schema.VESSELS) if holds_gas and not has_shell else raw


def assign_roles(
    raws: Sequence[RawLayer], sheets: Sheets, options: Options, log: Log
) -> list[tuple[RawLayer, Layer]]:
    in_sheets = {raw: sheets.named_in(raw) for raw in raws}
    named = {raw: named_role(raw) for raw in raws}
    # With --fuel and nothing else that could burn, the user means the outlines that are there.
    takes_any = bool(options.fuel) and not any(role in FIRE_LAYERS for role in named.values())
    context = {raw: role for raw in raws if (role := _context_role(raw))}
    if takes_any and not options.where and all(named[raw] or raw in context for raw in raws):
        context = {}  # nothing else can take --fuel, so the context layers do
    claimed = {
        name
        for raw, role in named.items()
        for name in in_sheets[raw]
        if role in (*FIRE_LAYERS, schema.VESSELS) or (role and name not in sheets.with_fuel)
    }
    assigned, unused, spare = [], [], []
    for raw, role in named.items():
        is_asked = len(raw.picked) > 0 or bool(set(in_sheets[raw]) - claimed)
        theme = None if _burns(raw) else public_theme(raw)
        if theme == "other" and not is_asked:
            spare.append(raw)
            log.record(raw, None)
            continue
        if raw.kind == "drawing" and role in (schema.WALLS, *schema.HAZARD_LAYERS):
            role = None  # they need values that a drawing cannot hold
        if theme and theme != "other":
            role = schema.TARGETS
        elif role is None and raw in context and not is_asked:
            assigned.append((raw, context[raw]))
            continue
        elif role is None:
            is_bare = raw.kind == "drawing" and not (raw.source.frame.area > 0).any()
            is_any = takes_any and not options.where and not is_bare
            role = _guessed_role(raw, log, default=schema.BUILDINGS if is_asked or is_any else None)
        is_guessed = role and role is not named[raw] and theme in (None, "other")
        if raw.kind == "drawing" and role is schema.BUNDS and options.where:
            # A bund always burns, and the name of a CAD layer is not reason enough.
            rows = raw.source.frame
            raw = raw.holding(rows[rows.index.isin([*raw.picked, *in_sheets[raw].index])])
            role = role if raw.features else None
        if role is None:
            unused.append(raw)
            log.record(raw, None)
        elif role.geometry_type and not raw.has_geometry:
            text = tr("Layer '{layer}' has no geometry. Draw its features in QGIS.")
            log.fault("layer-without-geometry", text, raw.place)
        else:
            assigned.append((raw, role))
            text = tr("Layer '{layer}' is read as {role}.", layer=raw.name, role=role.called)
            if is_guessed and (is_asked or bdtopo.is_cadastre(raw.columns)):
                log.assumption("layer-guessed", text, raw.place)
            elif is_guessed:
                log.warning("layer-guessed", text, raw.place, tr("If that is right, rename it so."))
    log.add(*_unused_layers(unused))
    if spare:
        text = naming(
            "This layer of public data is not needed: {names}.",
            "These layers of public data are not needed: {names}.",
            [raw.name for raw in spare],
        )
        log.add(info("bdtopo-layers-unused", text, [raw.place for raw in spare]))
    return assigned


def _unused_layers(unused: Sequence[RawLayer]) -> Iterator[Notice]:
    to_import = tr("To give a layer a role, such as walls, use 'fluxmap import'.")
    to_rename = tr(
        "To use a layer, name it {known}, in a file that can hold its columns.",
        known=joined((layer.called for layer in schema.LAYERS), ", "),
    )
    for is_drawing in (True, False):
        if own := [raw for raw in unused if (raw.kind == "drawing") == is_drawing]:
            remedy = to_import if is_drawing else to_rename
            text = naming(
                "This layer is not used: {names}.",
                "These layers are not used: {names}.",
                [raw.name for raw in own],
                20,
            )
            yield warning("layers-unused", text, [raw.place for raw in own], remedy=remedy)


def likely_role(raw: RawLayer) -> Layer | None:
    """Return the role that a layer's names and columns suggest, allowing for a typo."""
    theme = None if _burns(raw) else public_theme(raw)
    if theme:
        return None if theme == "other" else schema.TARGETS
    slips = Log()
    role = named_role(raw) or _context_role(raw) or _guessed_role(raw, slips)
    meant = (LAYER_NAMES.lookup(LAYER_NAMES.near_miss(name) or "") for name in raw.names)
    return next(filter(None, meant), None) if slips.faults else role


def _context_role(raw: RawLayer) -> Layer | None:
    is_free = not _burns(raw) and not any(map(LAYER_NAMES.contained, raw.names))
    return context_role(raw) if is_free else None


def _burns(raw: RawLayer) -> bool:
    vocabulary = schema.BUILDINGS.vocabulary
    return raw.has(schema.BUILDINGS, *(column.name for column in schema.IGNITING)) or any(
        (close := vocabulary.near_miss(column)) and vocabulary.lookup(close) in schema.IGNITING
        for column in raw.columns
        if column not in raw.tags
    )


def _is_mistyped(raw: RawLayer, log: Log) -> bool:
    """Log a layer name that looks like a typo, and return True if that is a fault.

    A short name only gets a warning, since it may be another word: `lacs` is not `bacs`.
    """
    for name in raw.names:
        close = LAYER_NAMES.near_miss(name)
        role = LAYER_NAMES.lookup(close or "")
        is_known = LAYER_NAMES.lookup(name) or LAYER_NAMES.contained(name)
        if not (close and role) or is_known or key(name) in _ORDINARY_WORDS:
            continue
        text = tr("Layer '{layer}' is not known.", layer=name)
        remedy = joined([suggestion(close), tr("Rename it.")])
        telling = (column.name for column in role.columns if column is not schema.NAME)
        if len(close) >= _LONG_NAME or raw.has(role, *telling):
            log.fault("layer-mistyped", joined([text, remedy]), raw.place)
            return True
        log.warning("layer-maybe-mistyped", text, raw.place, remedy)
    return False


def _guessed_role(raw: RawLayer, log: Log, default: Layer | None = None) -> Layer | None:
    if (raw.kind != "drawing" and _is_mistyped(raw, log)) or not raw.has_geometry:
        return None
    burns = _burns(raw)
    for name in raw.names:
        roles = [role for role in LAYER_NAMES.contained(name) if role.geometry_type]
        if burns or len(raw.picked):
            roles = [role for role in roles if role in FIRE_LAYERS]
        if schema.BUNDS in roles and schema.BUILDINGS not in roles:
            return schema.BUNDS
        if len(roles) == 1 and roles[0] in _GUESSABLE:
            return roles[0]
    if burns and raw.has(schema.TANKS, "diameter", "rupture_pressure"):
        return schema.TANKS
    is_public = bdtopo.holds_buildings(raw) or bdtopo.is_cadastre(raw.columns)
    return schema.BUILDINGS if burns or is_public else default
