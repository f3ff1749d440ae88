"""Set aside the entities of a drawing that are not the site's, and account for each."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from pyproj import CRS

from fluxmap.notices import Notice, Place, info, warning
from fluxmap.reading.cad.entities import Drawing, Entity, by_layer
from fluxmap.reading.cad.units import metres_in_unit_of
from fluxmap.reading.crs import in_area_of_use
from fluxmap.reading.log import Log
from fluxmap.site.names import loose
from fluxmap.text import joined, naming, some_names, tr, trn


def sifted(
    drawing: Drawing, scale: float, crs: CRS | None, in_filter: Collection[str], log: Log
) -> Drawing:
    """Return a drawing in metres, with only the entities that may be the site's."""
    entities = tuple(
        entity._replace(parts=tuple(part * scale for part in entity.parts))
        for entity in _visible_entities(drawing, in_filter, log)
    )
    drawing = replace(drawing, entities=entities, crs_unit=metres_in_unit_of(crs))
    _report_left_out(drawing, log)
    return _on_the_map(drawing, crs, log) if crs else drawing


def _visible_entities(drawing: Drawing, in_filter: Collection[str], log: Log) -> list[Entity]:
    """Return the entities of visible layers, and of the hidden ones that the user names."""
    visible, skipped, thawed = [], [], []
    for entity in drawing.entities:
        hidden = [layer for layer in entity.via if layer.casefold() in drawing.frozen_layers]
        hidden += [entity.layer] if entity.layer.casefold() in drawing.hidden_layers else []
        closed = [layer for layer in hidden if loose(layer) not in in_filter]
        visible += [] if closed else [entity]
        skipped += closed[:1]
        thawed += [] if closed else hidden
    if skipped:
        text = naming(
            "This layer of {file} is frozen or switched off, so it is left out: {names}.",
            "These layers of {file} are frozen or switched off, so they are left out: {names}.",
            skipped,
            20,
            file=drawing.name,
        )
        remedy = tr("To use a layer, turn it on, or name it in --where.")
        log.warning("drawing-layers-frozen", text, _places(drawing, skipped), remedy)
    if thawed:
        text = naming(
            "This layer of {file} is frozen or switched off, and is read because you name it: "
            "{names}.",
            "These layers of {file} are frozen or switched off, and are read because you name "
            "them: {names}.",
            thawed,
            file=drawing.name,
        )
        remedy = tr("Check that it is not an older version of the plan.")
        log.warning("drawing-layers-thawed", text, _places(drawing, thawed), remedy)
    return visible


def _places(drawing: Drawing, layers: Iterable[str]) -> tuple[Place, ...]:
    return tuple(Place(str(drawing.path), layer) for layer in dict.fromkeys(layers))


def _on_the_map(drawing: Drawing, crs: CRS, log: Log) -> Drawing:
    """In a georeferenced drawing, leave out what lies at the origin, such as a title block."""
    drawn = drawing.drawn
    is_placed = in_area_of_use(crs, np.array([e.parts[0][0, :2] for e in drawn]) / drawing.crs_unit)
    if not is_placed.any():
        return drawing
    lost = [e for e, kept in zip(drawn, is_placed, strict=True) if not kept and e.kind != "point"]
    text = tr("{file}: some objects lie far off the map, and are left out: {names}.")
    remedy = tr("Check that none of them belongs to the site.")
    log.add(*_about(warning("drawing-off-map", text, remedy=remedy), drawing, lost))
    texts = (entity for entity in drawing.entities if entity.kind in ("text", "leader"))
    return replace(drawing, entities=(*compress(drawn, is_placed), *texts))


def _about(notice: Notice, drawing: Drawing, entities: Sequence[Entity]) -> list[Notice]:
    """Apply a notice to some entities, if there are any. Its `{names}` count them by layer."""
    layers = by_layer(entities)
    names = [f"{name} ({', '.join(_tally(own))})" for name, own in layers.items()]
    text = notice.text.format(file=drawing.name, names=some_names(names, 20))
    return [replace(notice, text=text, places=_places(drawing, layers))] if entities else []


def _tally(entities: Sequence[Entity]) -> list[str]:
    """Count entities by type, as "3 × REGION"."""
    return [f"{count} × {type_}" for type_, count in Counter(e.type_ for e in entities).items()]


def _report_left_out(drawing: Drawing, log: Log) -> None:
    file, place, entities = drawing.name, drawing.place, drawing.entities
    if drawing.crs:
        text = tr("{file} is placed by its geographic location (GEODATA), in {crs}.")
        log.assumption("drawing-located", text, place, file=file, crs=drawing.crs.name)
    if drawing.repairs:
        text = tr("{file} is faulty, and was repaired as it was read.")
        remedy = tr(
            "Check each outline with 'fluxmap check', or save it again from the CAD program."
        )
        log.warning("drawing-repaired", text, place, remedy, file=file)
    unread = [entity for entity in entities if entity.kind == "unread"]
    text = tr("{file}: some objects cannot be read, so they do not burn: {names}.")
    remedy = tr("If they should, explode them or trace them with a closed polyline.")
    log.add(*_about(warning("entities-unread", text, remedy=remedy), drawing, unread))
    if links := [entity for entity in entities if entity.kind == "xref"]:
        text = naming(
            "{file} lacks the content of this external reference (xref) or block: {names}.",
            "{file} lacks the content of these external references (xrefs) or blocks: {names}.",
            [entity.text for entity in links],
            file=file,
        )
        places = _places(drawing, [e.layer for e in links])
        log.warning("xref-unbound", text, places, tr("Bind each in the CAD program."))
    notes = [
        entity for entity in entities if entity.kind in ("annotation", "point", "text", "leader")
    ]
    in_layouts = trn(
        "{count} object in paper space", "{count} objects in paper space", drawing.in_layouts
    )
    if notes or drawing.in_layouts:
        text = tr(
            "{file}: not taken as outlines: {names}.",
            file=file,
            names=joined([*_tally(notes), in_layouts if drawing.in_layouts else None], ", "),
        )
        log.add(info("entities-not-outlines", text, [place]))


def blocks_elsewhere(
    place: Place, entities: Sequence[Entity], in_filter: Collection[str]
) -> list[Notice]:
    others = [
        entity.layer
        for entity in entities
        if place.layer in entity.via
        and entity.kind in ("line", "fill")
        and loose(entity.layer) not in (*in_filter, loose(place.layer or ""))
    ]
    text = naming(
        "Layer '{layer}' holds blocks that draw on another layer, which is read apart: {names}.",
        "Layer '{layer}' holds blocks that draw on other layers, which are read apart: {names}.",
        others,
        layer=place.layer or "",
    )
    remedy = tr("If they are stock, pick that layer too.")
    return [warning("block-on-other-layers", text, [place], remedy=remedy)] if others else []
