"""Flatten a DXF's model space into lines, fills and texts, with its blocks exploded."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from pyproj import CRS

from fluxmap.notices import Place
from fluxmap.reading.cad import frames
from fluxmap.reading.formats.dxf import open_dxf
from fluxmap.site.values import read_text

Kind = Literal["line", "fill", "face", "point", "text", "leader", "annotation", "xref", "unread"]

_DRAWN = ("line", "fill", "face", "point")
_SAGITTA = 2e-4  # of a curve's size: a circle loses under 0.1 % of its area
_ON_SPLINE, _ON_FRAME = 8, 16  # flags of the vertices of a spline-fitted polyline
_METRES = 6  # as $INSUNITS
_MOST_ENTITIES = 2_000_000
_CURVES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"}
_FACES = {"SOLID", "TRACE", "3DFACE"}
_ANNOTATIONS = {
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION"),
    *("TOLERANCE", "ACAD_TABLE", "XLINE", "RAY", "WIPEOUT", "VIEWPORT", "ATTDEF", "SHAPE"),
}


class Entity(NamedTuple):
    layer: str
    type_: str
    kind: Kind
    # Each is (n, 3). A text has its foot and its top, and a leader starts at its tip.
    parts: tuple[np.ndarray, ...] = ()
    text: str = ""
    via: tuple[str, ...] = ()  # the layers of the block references that hold it
    number: int = 0  # in model space, from 0. Entities of a block take their reference's
    handle: str = ""
    linetype: str = ""


@dataclass(frozen=True, eq=False)
class Drawing:
    path: Path  # as the user gave it
    name: str
    entities: tuple[Entity, ...]
    unit_code: int  # $INSUNITS
    hidden_layers: frozenset[str]  # frozen or switched off, in lower case
    frozen_layers: frozenset[str]  # only these also hide the blocks that are inserted on them
    size: int  # the count of objects in model space
    in_layouts: int
    repairs: int
    crs: CRS | None = None  # if its geographic location (GEODATA) has put its entities on the map
    has_unread_location: bool = False
    world: np.ndarray | None = None  # the matrix from the file's coordinates to the entities'
    ucs: np.ndarray | None = None  # and the one from those of its user coordinate system
    crs_unit: float = 1.0  # m in a unit of its CRS, once `sifted` has put its entities in metres
    has_geometry = True

    @property
    def place(self) -> Place:
        return Place(str(self.path))

    @property
    def names(self) -> list[str]:
        return list(by_layer(self.entities))

    @property
    def drawn(self) -> list[Entity]:
        """The entities that have a shape."""
        return [e for e in self.entities if e.kind in _DRAWN and e.parts and len(e.parts[0])]

    @property
    def vertices(self) -> np.ndarray:
        return np.concatenate([np.empty((0, 3)), *(p for e in self.entities for p in e.parts)])


def by_layer(entities: Iterable[Entity]) -> dict[str, list[Entity]]:
    layers: dict[str, list[Entity]] = {}
    for entity in entities:
        layers.setdefault(entity.layer, []).append(entity)
    return layers


def read_drawing(path: Path, given: Path) -> Drawing:
    document, repairs = open_dxf(path, given)
    blocks, entities = _Blocks(), list[Entity]()
    for number, entity in enumerate(document.modelspace()):
        handle = entity.dxf.get("handle") or ""
        entities += (e._replace(number=number, handle=handle) for e in blocks.flattened(entity))
    # CAD programs ignore the case of a layer's name.
    spellings = {entity.layer.casefold(): entity.layer for entity in reversed(entities)}
    layers = {_plain(layer.dxf.name).casefold(): layer for layer in document.layers}
    frozen = frozenset(name for name, layer in layers.items() if layer.is_frozen())
    layouts = (layout for layout in document.layouts if layout.is_any_paperspace)
    drawing = Drawing(
        given,
        path.name,
        tuple(e._replace(layer=spellings[e.layer.casefold()]) for e in entities),
        document.header.get("$INSUNITS", 0),
        frozen.union(name for name, layer in layers.items() if layer.is_off()),
        frozen,
        len(document.modelspace()),
        sum(entity.dxftype() != "VIEWPORT" for layout in layouts for entity in layout),
        repairs,
        ucs=frames.user_system(document),
    )
    geodata = document.modelspace().get_geodata()
    return drawing if geodata is None else _on_the_map(drawing, geodata)


def _on_the_map(drawing: Drawing, geodata: Any) -> Drawing:
    if (found := frames.location(geodata, drawing.vertices)) is None:
        return replace(drawing, has_unread_location=True)
    matrix, crs = found
    entities = tuple(
        e._replace(parts=tuple(frames.moved(part, matrix) for part in e.parts))
        for e in drawing.entities
    )
    ucs = None if drawing.ucs is None else drawing.ucs @ matrix
    return replace(drawing, entities=entities, unit_code=_METRES, crs=crs, world=matrix, ucs=ucs)


def _plain(text: str) -> str:
    """Decode DXF's escapes for accented characters, and strip the text."""
    from ezdxf.lldxf.encoding import decode_mif_to_unicode

    text = re.sub(r"\\[Uu]\+([0-9A-Fa-f]{4})", lambda match: chr(int(match[1], 16)), text)
    text = re.sub("[\udc80-\udcff]", lambda match: chr(ord(match[0]) - 0xDC00), text)
    return "\n".join(map(read_text, decode_mif_to_unicode(text).splitlines()))


class _Blocks:
    """Flattens entities. Each block is flattened once, then moved into place."""

    def __init__(self) -> None:
        self._contents: dict[str, list[Entity] | None] = {}
        self._placed = 0

    def flattened(self, entity: Any) -> list[Entity]:
        type_ = entity.dxftype()
        layer = _plain(_common(entity, "layer", 8) or "0")
        if _common(entity, "invisible", 60):  # another state of a dynamic block
            return [Entity(layer, type_, "annotation")]
        try:
            if type_ == "INSERT":
                return list(self._exploded(entity, layer))
            linetype = _common(entity, "linetype", 6) or ""
            return [Entity(layer, type_, *fields, linetype=linetype) for fields in _read(entity)]
        except MemoryError:
            raise
        except Exception:  # one faulty entity is reported, and does not spoil the others
            return [Entity(layer, type_, "unread")]

    def _exploded(self, reference: Any, layer: str) -> Iterator[Entity]:
        name, block = reference.dxf.name, reference.block()
        if block is None or (block.block.is_xref and len(block) == 0):
            yield Entity(layer, "INSERT", "xref", text=_plain(name))
            return
        if name not in self._contents:
            self._contents[name] = None  # stops the recursion if the block holds itself
            self._contents[name] = [flat for member in block for flat in self.flattened(member)]
        contents = self._contents[name]
        self._placed += len(contents or ()) * reference.mcount
        if contents is None or self._placed > _MOST_ENTITIES:
            yield Entity(layer, "INSERT", "unread")
            return
        for copy in reference.multi_insert() if reference.mcount > 1 else [reference]:
            matrix = np.reshape(list(copy.matrix44()), (4, 4))
            for entity in contents:
                yield entity._replace(
                    layer=layer if entity.layer == "0" else entity.layer,
                    parts=tuple(frames.moved(part, matrix) for part in entity.parts),
                    via=(layer, *(holder for holder in entity.via if holder != "0")),
                )
        for attribute in reference.attribs:
            yield from (entity._replace(via=(layer,)) for entity in self.flattened(attribute))


def _common(entity: Any, attribute: str, code: int) -> Any:
    """Return an entity's attribute, by its group `code` if ezdxf does not know the entity type."""
    if entity.dxf.is_supported(attribute):
        return entity.dxf.get(attribute)
    return next((tag.value for tag in getattr(entity, "xtags", ()) if tag.code == code), None)


def _read(entity: Any) -> Iterator[tuple[Kind, tuple[np.ndarray, ...], str]]:
    from ezdxf import path
    from ezdxf.math import Vec3

    type_ = entity.dxftype()
    if type_ in _CURVES | _FACES:
        if type_ == "POLYLINE" and any(v.dxf.flags & _ON_SPLINE for v in entity.vertices):
            entity.vertices[:] = (v for v in entity.vertices if not v.dxf.flags & _ON_FRAME)
        yield "face" if type_ in _FACES else "line", (_points(path.make_path(entity)),), ""
    elif type_ == "MLINE":
        for part in entity.virtual_entities():
            yield from _read(part)
    elif type_ in ("HATCH", "MPOLYGON"):
        offset = entity.dxf.offset_vector if type_ == "MPOLYGON" else (0, 0, 0)
        loops = list(path.from_hatch(entity, Vec3(offset)))
        is_text_box = [getattr(loop.user_data, "textbox", False) for loop in loops]
        rings = [_points(loop) for loop, skip in zip(loops, is_text_box, strict=True) if not skip]
        if type_ == "HATCH" and entity.dxf.hatch_style == 2:  # its islands are hatched over
            yield from (("fill", (ring,), "") for ring in rings[1:])
            rings = rings[:1]
        yield "fill" if rings else "unread", tuple(rings), ""
    elif type_ == "POINT":
        yield "point", (np.array([entity.dxf.location.xyz]),), ""
    elif type_ in ("TEXT", "ATTRIB", "MTEXT"):
        if type_ == "MTEXT":
            foot, height = entity.dxf.insert, entity.dxf.char_height
            entity.text = _plain(entity.text)
        else:
            _, start, end = entity.get_placement()
            foot = entity.ocs().to_wcs(start if end is None else start.lerp(end))
            height = entity.dxf.height
        ends = np.array(foot.xyz) + np.array([[0, 0, 0], [0, height, 0]])
        yield "text", (ends,), _plain(entity.plain_text())
    elif type_ == "LEADER":
        yield "leader", (np.array([Vec3(vertex).xyz for vertex in _leader_path(entity)]),), ""
    elif type_ in ("MULTILEADER", "MLEADER"):
        yield from _multileader_texts(entity)
    else:
        yield "annotation" if type_ in _ANNOTATIONS else "unread", (), ""


def _leader_path(leader: Any) -> list[Any]:
    """Return a leader's vertices, and then the foot of its text if it is tied to one."""
    text = leader.doc.entitydb.get(leader.dxf.get("annotation_handle") or "0")
    is_tied = text is not None and text.is_alive and text.dxftype() == "MTEXT"
    return [*leader.vertices, *([text.dxf.insert] if is_tied else [])]


def _multileader_texts(leader: Any) -> Iterator[tuple[Kind, tuple[np.ndarray, ...], str]]:
    """Yield a multileader's text at the tip of each arrow, or where it is if it has none."""
    from ezdxf.tools.text import plain_mtext

    context = leader.context
    if content := context.mtext:
        text, place = plain_mtext(_plain(content.default_content)), content.insert
    else:
        text = "\n".join(attribute.text for attribute in leader.block_attribs)
        place = context.block.insert if context.block else None
    tips = [line.vertices[0] for part in context.leaders for line in part.lines if line.vertices]
    for foot in tips or ([] if place is None else [place]):
        ends = np.array(foot.xyz) + np.array([[0, 0, 0], [0, context.char_height, 0]])
        yield "text", (ends,), _plain(str(text))


def _points(curve: Any) -> np.ndarray:
    corners = np.array([vertex.xyz for vertex in curve.control_vertices()]).reshape(-1, 3)
    if not curve.has_curves:
        return corners
    distance = _SAGITTA * float(np.ptp(corners, axis=0).max())
    return np.array([vertex.xyz for vertex in curve.flattening(distance or 1.0, segments=2)])
