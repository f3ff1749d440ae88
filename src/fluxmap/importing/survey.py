"""List the layers of some files, with what each holds and the role that it seems to have."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import Bounds, strokes_of
from fluxmap.reading import limits
from fluxmap.reading.cad.entities import Drawing, Entity, by_layer
from fluxmap.reading.formats.files import Found
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.log import Log
from fluxmap.reading.public.bdtopo import is_public_data
from fluxmap.reading.selection.roles import likely_role
from fluxmap.reading.selection.sheet_points import point_layer
from fluxmap.reading.selection.tables import is_joined
from fluxmap.site import schema
from fluxmap.site.names import words
from fluxmap.site.schema import LAYER_NAMES, Layer
from fluxmap.text import Text, joined, some_names, tr, trn

# The words of CAD layers, beyond the names that the schema knows.
_USUAL_WORDS = {
    schema.WALLS: r"m?cf|rei\d*|paroi|facade",
    schema.BOUNDARY: r"cloture|fence|perimetre|enceinte|propriete|property",
    schema.BUILDINGS: r"stock\w*|hall|hangar|bat|ilot|palette|store|roof|\d?bati(dur|leger)",
    schema.PARCELS: r"\d?parcelle",
}
_NOT_SHAPES = re.compile(r"texte?|txt|cote|cotation|dim|label|legende|cartouche|nom")


class Holding(NamedTuple):
    """What one layer holds."""

    file: str
    layer: str
    counts: Counter[str]  # of outlines, lines, points, texts, rows and unread objects
    bounds: Bounds | None  # in the file's own coordinates
    words: Sequence[str]  # its first texts, or its columns
    role: Layer | None
    is_hidden: bool = False
    strokes: Sequence[np.ndarray] = ()  # what it draws, in the file's own coordinates

    @property
    def content(self) -> Text:
        counts = self.counts
        parts = {
            "outlines": trn(
                "{count} closed outline", "{count} closed outlines", counts["outlines"]
            ),
            "lines": trn("{count} line", "{count} lines", counts["lines"]),
            "points": trn("{count} point", "{count} points", counts["points"]),
            "texts": trn("{count} text", "{count} texts", counts["texts"]),
            "rows": trn("{count} row", "{count} rows", counts["rows"]),
            "unread": trn(
                "{count} unreadable object", "{count} unreadable objects", counts["unread"]
            ),
        }
        held = [text for kind, text in parts.items() if counts[kind]] or [tr("nothing")]
        listed = joined(["(", some_names(self.words, 3), ")"], "") if self.words else None
        return joined(
            [joined(held, ", "), listed, tr("– switched off") if self.is_hidden else None]
        )

    def as_json(self) -> dict[str, object]:
        return {
            "source": self.file,
            "layer": self.layer,
            **self.counts,
            "bounds": self.bounds,
            "hidden": self.is_hidden,
            "suggested_role": self.role.name if self.role else None,
        }


def survey(found: Sequence[Found]) -> Iterator[Holding]:
    for item in found:
        yield from _of_drawing(item) if isinstance(item, Drawing) else [_of_layer(item)]


def _of_drawing(drawing: Drawing) -> Iterator[Holding]:
    drawn = by_layer(drawing.drawn)
    for name, entities in by_layer(drawing.entities).items():
        counts = Counter(filter(None, map(_kind, entities)))
        points = [part[:, :2] for e in drawn.get(name, ()) for part in e.parts if len(part)]
        texts = dict.fromkeys(" ".join(e.text.split())[:24] for e in entities if e.kind == "text")
        yield Holding(
            drawing.name,
            name,
            counts,
            shapely.MultiPoint(np.concatenate(points)).bounds if points else None,
            list(texts),
            _suggested(name) if points else None,
            name.casefold() in drawing.hidden_layers,
            points,
        )


def _kind(entity: Entity) -> str | None:
    if entity.kind == "line":
        points = entity.parts[0][:, :2]
        return "outlines" if len(points) > 3 and np.allclose(points[0], points[-1], 0) else "lines"
    kinds = {"fill": "outlines", "face": "outlines", "point": "points", "text": "texts"}
    return kinds.get(entity.kind, "unread" if entity.kind in ("unread", "xref") else None)


def _suggested(name: str) -> Layer | None:
    parts = words(name)
    if any(map(_NOT_SHAPES.fullmatch, parts)):
        return None
    roles = [role for role in LAYER_NAMES.contained(name) if role.geometry_type]
    roles += [
        role for role, usual in _USUAL_WORDS.items() if any(re.fullmatch(usual, w) for w in parts)
    ]
    # "Mur de cellule" is a wall, and "rétention des cuves" a bund.
    first = (schema.WALLS, schema.BOUNDARY, schema.BUNDS)
    return next((role for role in (*first, *roles) if role in roles), None)


def _of_layer(raw: RawLayer) -> Holding:
    file = raw.path.name if raw.path else ""
    if not raw.has_geometry:
        points = point_layer(raw, Log()) if raw.kind == "sheet" else None
        role = points.role if points else None if is_joined(raw) else likely_role(raw)
        return Holding(file, raw.name, Counter(rows=raw.features), None, raw.columns, role)
    counts, strokes = Counter(rows=raw.features), []
    if raw.features <= limits.READ_WHOLE:
        strokes = strokes_of(raw.source.frame.geometry)
        dimensions = shapely.get_dimensions(raw.source.frame.geometry.to_numpy())
        points, lines, outlines = np.bincount(dimensions[dimensions >= 0], minlength=3).tolist()
        counts = Counter(points=points, lines=lines, outlines=outlines)
    _, bounds = raw.source.extent()
    bounds = None if bounds is None or not raw.features else shapely.box(*bounds).bounds
    role = likely_role(raw) or (None if is_public_data(raw) else _suggested(raw.name))
    role = role if raw.features else None
    return Holding(file, raw.name, counts, bounds, raw.columns, role, strokes=strokes)
