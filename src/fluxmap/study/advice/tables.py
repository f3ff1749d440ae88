"""The tables of the advice. They are for the client, and no part of the study's findings."""

from typing import Annotated, Literal, NamedTuple

import shapely

from fluxmap.records import Column, FireName, Table
from fluxmap.text import tr
from fluxmap.zones.distances import SIDES

Remedy = Literal["setback", "stock_height", "wall"]
Outcome = Literal["needed", "margin", "no_effect", "not_enough", "not_known"]

REMEDIES = {
    "setback": tr("distance to the boundary"),
    "stock_height": tr("height of the stock"),
    "wall": tr("wall"),
}
OUTCOMES = {
    "needed": tr("to be done"),
    "margin": tr("aim already met"),
    "no_effect": tr("changes nothing"),
    "not_enough": tr("not enough"),
    "not_known": tr("not known"),
}
REASONS = {
    "no_room": tr("the site has no place for it at that distance"),
    "held_by_walls": tr("it relies on screens that would not move with it"),
    "on_site": tr("a target on the site is reached"),
    "imported": tr("another tool computed its zones"),
    "pool": tr("the flame of a pool depends on its surface"),
    "given_flame": tr("its flame height is given"),
    "uncapped": tr("the flame depends on the surface that burns, and no cap applies"),
    "any_height": tr("at any height"),
    "distance_rule": tr("the distance to the boundary has no waiver"),
    "escapes": tr("the flux still escapes"),
    "new_wall": tr("a new wall, along the facade"),
    "together": tr("with the other walls of this fire"),
    "unchecked": tr("some of its rules were not checked"),
    "missing_zones": tr("some zones were not imported"),
}


class AdviceRow(NamedTuple):
    """Its line is the move, the wall, or the way by which the flux escapes."""

    fire: FireName
    remedy: Annotated[Remedy, Column(tr("Remedy"), words=REMEDIES)]
    feature: Annotated[str | None, Column(tr("Feature"))]
    now: Annotated[float | None, Column(tr("Now (m)"))]
    needed: Annotated[float | None, Column(tr("Needed (m)"))]
    outcome: Annotated[Outcome, Column(tr("Outcome"), words=OUTCOMES)]
    reason: Annotated[str | None, Column(tr("Remark"), words=REASONS)] = None
    rei: Annotated[float | None, Column(tr("REI (min)"))] = None
    permanent: Annotated[bool | None, Column(tr("Permanent"))] = None
    escape_side: Annotated[str | None, Column(tr("Side of the escape"), words=SIDES)] = None
    escape_target: Annotated[str | None, Column(tr("Target that is still reached"))] = None
    geometry: shapely.Geometry | None = None


class GroundRow(NamedTuple):
    fire: FireName
    area: Annotated[float, Column(tr("Area (m²)"), 0)]
    is_inside: Annotated[bool, Column(tr("It stands there now"))]
    geometry: shapely.MultiPolygon


ADVICE = Table("advice", tr("Advice"), AdviceRow, "MultiLineString")
ALLOWED_GROUND = Table("allowed_ground", tr("Allowed ground"), GroundRow, "MultiPolygon")
