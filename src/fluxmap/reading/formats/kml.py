"""Give the layers of a KML file the folders that hold them, which GDAL flattens."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from fluxmap.reading.formats.raw import ROLE_NAMES, RawLayer
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES, TARGETS

_NUMBERED = re.compile(r" \(#\d+\)$")  # by GDAL, when folders share a name


def in_folders(layers: Sequence[RawLayer], path: Path) -> list[RawLayer]:
    """Return the layers that hold placemarks. A subfolder also goes by its folder's name."""
    holders: dict[str, list[str | None]] = {}
    for name, holder in _folders(path):
        holders.setdefault(name, []).append(holder)
    named = []
    for raw in layers:
        own = _NUMBERED.sub("", raw.name)
        holder = holders[own].pop(0) if holders.get(own) else None
        inherited = [holder] if holder and not _has_own_role(own, holder) else []
        names = dict.fromkeys([raw.name, own, *inherited, *raw.names[1:]])
        role = LAYER_NAMES.lookup(inherited[0]) if inherited and ROLE_NAMES.lookup(own) else None
        named.append(replace(raw, names=tuple(names), role=role))
    return [raw for raw in named if raw.features] or named


def _has_own_role(name: str, holder: str) -> bool:
    """Under "Bâtiments", "Murs CF" has one, and "Côté route" has none."""
    if TARGETS in LAYER_NAMES.contained(holder):  # buildings among the targets are targets
        return bool(set(LAYER_NAMES.contained(name)) - set(FIRE_LAYERS))
    return bool(ROLE_NAMES.lookup(name) or LAYER_NAMES.contained(name))


def _folders(path: Path) -> Iterator[tuple[str, str | None]]:
    """Yield each folder's name, with that of the nearest one round it that speaks of a role."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                first = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
                root = ElementTree.fromstring(archive.read(first))
        else:
            root = ElementTree.parse(path).getroot()
    except (ElementTree.ParseError, StopIteration, ValueError):
        return
    waiting: list[tuple[ElementTree.Element, str | None]] = [(root, None)]
    while waiting:
        element, holder = waiting.pop()
        if element is not root:
            name = (element.findtext("{*}name") or "").strip()
            yield name, holder
            # The whole file is often named after the site, such as "Entrepôt de Lyon".
            is_top = element in root
            holder = (
                name if (LAYER_NAMES.lookup if is_top else ROLE_NAMES.contained)(name) else holder
            )
        folders = (child for child in element if child.tag.endswith(("Folder", "Document")))
        waiting += reversed([(child, holder) for child in folders])
