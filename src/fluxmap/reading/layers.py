"""Decide what each layer is for. None is passed over in silence."""

from collections.abc import Sequence
from dataclasses import replace

from fluxmap.notices import fault, warning
from fluxmap.reading.columns import column_meaning
from fluxmap.reading.formats import bdtopo
from fluxmap.reading.formats.files import RawLayer
from fluxmap.reading.log import LayerReading, Log
from fluxmap.site import schema
from fluxmap.site.names import key
from fluxmap.site.schema import LAYER_NAMES, Layer
from fluxmap.text import joined, naming, suggestion, tr

FIRE_LAYERS = (schema.BUILDINGS, schema.BUNDS, schema.TANKS)

# A layer taken wrongly for walls or for the boundary would hide a danger: those need their name.
_GUESSABLE = (*FIRE_LAYERS, schema.TARGETS)


def is_activity_layer(raw: RawLayer) -> bool:
    return any(key(name) == bdtopo.ACTIVITY_LAYER for name in raw.names)


def named_role(raw: RawLayer) -> Layer | None:
    """Return the role that the layer's own name gives it."""
    for name in raw.names:
        role = LAYER_NAMES.lookup(name)
        # Polygons named "combustibles" are stocks, not the table of fuels.
        if (
            role is schema.FUELS
            and raw.has_geometry
            and not _has(raw, schema.FUELS, "heat_of_combustion")
        ):
            continue
        if role:
            return role
    return None


def _has(raw: RawLayer, layer: Layer, *names: str) -> bool:
    meanings = (column_meaning(layer, column) for column in raw.columns)
    return any(meaning and meaning[0].name in names for meaning in meanings)


def assign_roles(
    raws: Sequence[RawLayer], log: Log, fuel: str | None, where: str | None
) -> list[tuple[RawLayer, Layer]]:
    named = {raw: named_role(raw) for raw in raws}
    # With --fuel and nothing else that could burn, the user means the outlines that are there.
    takes_any = bool(fuel) and not any(role in FIRE_LAYERS for role in named.values())
    assigned, unused = [], []
    for raw, role in named.items():
        if is_activity_layer(raw):
            places = bdtopo.public_places(raw.load())
            raw = replace(raw, load=places.copy, columns=("name", "category"))
            role = schema.TARGETS
        elif raw.is_drawing and role in (schema.WALLS, schema.IMPORTED_ZONES):
            role = None  # they need values that a drawing cannot hold
        elif role is None and (
            role := _guessed_role(raw, log, takes_any=takes_any or _is_picked(raw, where))
        ):
            text = tr("Layer '{layer}' is read as {role}.", layer=raw.name, role=role.called)
            log.add(warning("layer-guessed", text, [raw.place]))
        if role is None:
            unused.append(raw)
            log.layers.append(LayerReading(str(raw.path or ""), raw.name, None, raw.features))
        elif role.geometry_type and not raw.has_geometry:
            log.add(
                fault(
                    "layer-without-geometry",
                    tr(
                        "Layer '{layer}' has no geometry. Draw its features in QGIS.",
                        layer=raw.name,
                    ),
                    [raw.place],
                )
            )
        else:
            assigned.append((raw, role))
    if unused:
        text = naming(
            "This layer is not used: {names}. To use it, name it {known}, in a file that can hold "
            "its columns.",
            "These layers are not used: {names}. To use one, name it {known}, in a file that can "
            "hold its columns.",
            [raw.name for raw in unused],
            20,
            known=joined((layer.called for layer in schema.LAYERS), ", "),
        )
        log.add(warning("layers-unused", text, [raw.place for raw in unused]))
    return assigned


def _is_picked(raw: RawLayer, where: str | None) -> bool:
    ids = raw.select(where) if where and raw.has_geometry else None
    return ids is not None and bool(raw.load().index.isin(ids).any())


def _guessed_role(raw: RawLayer, log: Log, *, takes_any: bool) -> Layer | None:
    for name in raw.names:
        close = LAYER_NAMES.near_miss(name)
        if (
            close
            and not raw.is_drawing
            and LAYER_NAMES.lookup(name) is None
            and not LAYER_NAMES.contained(name)
        ):
            log.add(
                fault(
                    "layer-mistyped",
                    tr(
                        "Layer '{layer}' is not known. {hint} Rename it.",
                        layer=name,
                        hint=suggestion(close),
                    ),
                    [raw.place],
                )
            )
            return None
    if not raw.has_geometry:
        return None
    burns = _has(raw, schema.BUILDINGS, *(column.name for column in schema.IGNITING)) or any(
        (close := schema.BUILDINGS.vocabulary.near_miss(column))
        and schema.BUILDINGS.vocabulary.lookup(close) in schema.IGNITING
        for column in raw.columns
    )
    for name in raw.names:
        roles = [role for role in LAYER_NAMES.contained(name) if role.geometry_type]
        if burns:
            roles = [role for role in roles if role in FIRE_LAYERS]
        if schema.BUNDS in roles and schema.BUILDINGS not in roles:
            return schema.BUNDS
        if len(roles) == 1 and roles[0] in _GUESSABLE:
            return roles[0]
    if burns and _has(raw, schema.TANKS, "diameter", "rupture_pressure"):
        return schema.TANKS
    is_context = bdtopo.is_bdtopo(raw.columns) and _has(raw, schema.BUILDINGS, "light")
    return schema.BUILDINGS if burns or takes_any or is_context else None
