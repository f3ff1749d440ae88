"""What the panel draws, and the columns that it asks for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from fluxmap_qgis.text import tr


class Form(NamedTuple):
    table: str  # of a new site
    columns: Sequence[str]  # after the name
    required: Sequence[str] = ()
    category: str | None = None  # of a target


_FIRE = ("fuel", "duration", "fuel_mass")
_SCENARIO = ("probability", "scenario")
_DISTANCES = ("scenario", "sels", "sel", "sei", "target_height", "source", "probability")

FORMS = {
    "buildings": Form("buildings", (*_FIRE, "height", *_SCENARIO)),
    "bunds": Form("bunds", (*_FIRE, *_SCENARIO)),
    "tanks": Form("tank_points", ("fuel", "diameter", "height", *_SCENARIO), ["diameter"]),
    "vessels": Form(
        "vessels",
        ("fuel", "fuel_mass", "burst_pressure", "height", "probability"),
        ["fuel", "fuel_mass", "burst_pressure"],
    ),
    "walls": Form("walls", ("height", "rei", "permanent"), ["height"]),
    "boundary": Form("boundary", ()),
    "neighbour": Form("target_areas", ("category", "height", "persons"), category="dwelling"),
    "road": Form("target_lines", ("category", "traffic"), category="road"),
    "engine_road": Form("target_lines", ("category",), category="engine_road"),
    "engine_stand": Form("target_areas", ("category",), category="engine_stand"),
    "hydrant": Form("targets", ("category",), category="hydrant"),
    "imported_distances": Form("imported_distances", _DISTANCES, ["scenario"]),
}

_WHEN_EDITED = {
    "targets": ("name", "category", "height", "persons", "traffic"),
    "imported_zones": ("scenario", "threshold", "probability", "source"),
}


def columns_to_edit(role: str, *, is_point: bool) -> list[str]:
    columns = _WHEN_EDITED.get(role) or ("name", *(FORMS[role].columns if role in FORMS else ()))
    return [name for name in columns if name != "diameter" or is_point]


def drawn_things() -> dict[str, tuple[str, str]]:
    """Return each form's button and its tip, in the panel's order."""
    return {
        "buildings": (tr("Cell"), tr("A cell, a stock or a building. It burns if it has a fuel.")),
        "bunds": (tr("Bund"), tr("A bund, in which a liquid burns.")),
        "tanks": (tr("Tank"), tr("A tank of liquid, by its centre and its diameter.")),
        "vessels": (tr("Vessel"), tr("A vessel of liquefied gas, for its BLEVE.")),
        "walls": (tr("Wall"), tr("The axis of a wall, or the crest of a bank.")),
        "boundary": (tr("Boundary"), tr("The limit of the property.")),
        "neighbour": (tr("Neighbour"), tr("A house, a firm or a public building, by its outline.")),
        "road": (tr("Road"), tr("A road, a railway or a path.")),
        "engine_road": (tr("Engine road"), tr("The axis of a road for fire engines.")),
        "engine_stand": (tr("Engine stand"), tr("An area where fire engines stand to work.")),
        "hydrant": (tr("Hydrant"), tr("A fire hydrant, or another water point.")),
    }
