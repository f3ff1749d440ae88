"""Read a cadastral sheet in DXF (DXF-PCI) as the same sheet in EDIGEO."""

import re
from collections.abc import Collection, Mapping, Sequence

from fluxmap.reading.cad.entities import Entity
from fluxmap.reading.cad.labels import Label, labels_inside, labels_of
from fluxmap.reading.cad.outlines import Outline
from fluxmap.reading.log import Log
from fluxmap.reading.public.bdtopo import SHEET_ID

_PARCELS, _NUMBERS = "1PARCELLE", "3PARCELLETEX"
_COLUMNS: dict[str, dict[str, str | None]] = {
    _PARCELS: {"IDU": None, "SUPF": None},
    "3BATIDUR": {"DUR": "01"},
    "3BATILEGER": {"DUR": "02"},
}


def is_sheet(layers: Collection[str]) -> bool:
    return any(layer.upper() in _COLUMNS for layer in layers)


def columns(layer: str) -> dict[str, str | None]:
    """Return the columns that mark a layer of the sheet. Layers that a user added have none."""
    is_standard = re.fullmatch("[13][A-Z]{4,}", layer.upper())
    return {SHEET_ID: None, **_COLUMNS.get(layer.upper(), {})} if is_standard else {}


def parcel_numbers(
    outlines: Mapping[str, Sequence[Outline]], entities: Sequence[Entity]
) -> dict[tuple[str, int], list[Label]]:
    """Name each parcel after its number, which other outlines would not take for a name."""
    texts = [e for e in entities if e.kind == "text" and e.layer.upper() == _NUMBERS]
    parcels = {layer: areas for layer, areas in outlines.items() if layer.upper() == _PARCELS}
    numbers = labels_of(texts, is_wanted=lambda _: True)
    return labels_inside(parcels, dict.fromkeys(parcels, 0), numbers, 0.0, Log())
