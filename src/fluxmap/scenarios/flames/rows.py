"""The flames as result rows: each fire sized alone, then those that burn as one."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, NamedTuple

import shapely

from fluxmap.physics.methods import METHODS
from fluxmap.records import (
    DURATION,
    Column,
    FireName,
    Height,
    KindName,
    Probability,
    ScenarioName,
    Table,
    if_known,
)
from fluxmap.scenarios.flames.common_fire import CommonFlame
from fluxmap.scenarios.flames.sizing import Flame, burning_rate
from fluxmap.text import tr

_MOST_NAMED = 12

SIZINGS = {
    "published": tr("as published"),
    "blended": tr("that of its longest compact part"),
    "closed": tr("gaps closed"),
}
HEIGHT_RULES = {
    "correlation": tr("by the correlation"),
    "clears_stock": tr("raised above the stock"),
    "capped": tr("capped"),
    "given": tr("given"),
}

_Part = Annotated[int, Column(tr("Part"))]
_Tilt = Annotated[float, Column(tr("Tilt (°)"), 1)]
_EmissivePower = Annotated[float, Column(tr("Emissive power (kW/m²)"), 2)]
_PublishedDiameter = Annotated[float, Column(tr("Published diameter (m)"), 2)]
_PublishedHeight = Annotated[float, Column(tr("Published height (m)"), 2)]
_ClosedGap = Annotated[float | None, Column(tr("Gap closed (m)"))]
_HeightRule = Annotated[str, Column(tr("Height taken"), words=HEIGHT_RULES)]


class FireRow(NamedTuple):
    name: FireName
    part: _Part
    kind: KindName
    fuel: Annotated[str, Column(tr("Fuel"))]
    method: Annotated[
        str, Column(tr("Method"), words={name: m.title for name, m in METHODS.items()})
    ]
    area: Annotated[float, Column(tr("Area (m²)"), 1)]
    burning_rate: Annotated[float, Column(tr("Burning rate (kg/m²/s)"), 4)]
    equivalent_diameter: Annotated[float, Column(tr("Equivalent diameter (m)"), 2)]
    flame_length: Annotated[float, Column(tr("Flame length (m)"), 2)]
    tilt: _Tilt
    flame_height: Annotated[float, Column(tr("Flame height (m)"), 2)]
    flame_base: Annotated[float, Column(tr("Base above the ground (m)"), 1)]
    emissive_power: _EmissivePower
    power: Annotated[float, Column(tr("Heat release (MW)"), 0)]
    duration: Annotated[float | None, replace(DURATION, missing=tr("unknown"))]
    probability: Probability
    sizing: Annotated[str, Column(tr("Diameter taken"), words=SIZINGS)]
    published_diameter: _PublishedDiameter
    published_flame_height: _PublishedHeight
    closed_gap: _ClosedGap
    height_rule: _HeightRule
    height: Annotated[float | None, Column(tr("Height (m)"))]
    fuel_mass: Annotated[float | None, Column(tr("Mass (kg)"), 0)]
    calm_flame_height: Annotated[float | None, Column(tr("Height in calm air (m)"), 2)]
    geometry: shapely.Polygon


class FlameWallRow(NamedTuple):
    fire: FireName
    height: Height
    base: Annotated[float, Column(tr("Level of the base (m)"), 1)]
    lean: Annotated[float, Column(tr("Shift of the top (m)"), 1)]
    geometry: shapely.LineString


class CommonFlameRow(NamedTuple):
    scenario: ScenarioName
    fire: FireName
    part: _Part
    joined: Annotated[tuple[str, ...], Column(tr("Burning as one"), is_list=True)]
    published_diameter: _PublishedDiameter
    published_flame_height: _PublishedHeight
    common_diameter: Annotated[float, Column(tr("Common diameter (m)"), 2)]
    common_flame_height: Annotated[float, Column(tr("Common height (m)"), 2)]
    tilt: _Tilt
    emissive_power: _EmissivePower
    closed_gap: _ClosedGap
    height_rule: _HeightRule


FIRES = Table("fires", tr("Fires"), FireRow, "Polygon")
FLAME_WALLS = Table("flame_walls", tr("Flame walls"), FlameWallRow, "LineString")
COMMON_FLAMES = Table("common_flames", tr("Common flames"), CommonFlameRow)


def fire_row(flame: Flame) -> FireRow:
    fire, size = flame.fire, flame.size
    return FireRow(
        name=fire.name,
        part=flame.part,
        kind=fire.kind,
        fuel=fire.fuel.name.en,
        method=fire.method.name,
        area=flame.footprint.area,
        burning_rate=burning_rate(fire),
        equivalent_diameter=size.diameter.value,
        flame_length=size.length,
        tilt=size.tilt,
        flame_height=size.height,
        flame_base=flame.shape.base - flame.ground,
        emissive_power=size.emissive_power,
        power=flame.power,
        duration=if_known(flame.duration),
        probability=fire.probability,
        sizing=flame.sizing,
        published_diameter=flame.published.diameter.value,
        published_flame_height=flame.published.height,
        closed_gap=size.diameter.gap,
        height_rule=size.height_rule,
        height=fire.height,
        fuel_mass=fire.fuel_mass,
        calm_flame_height=flame.calm_height,
        geometry=flame.footprint,
    )


def flame_wall_rows(flame: Flame) -> list[FlameWallRow]:
    return [
        FlameWallRow(flame.fire.name, flame.size.height, flame.shape.base, flame.lean, line)
        for line in shapely.linestrings(flame.shape.edges.reshape(-1, 2, 2))
    ]


def common_flame_rows(scenario: str, flames: Iterable[CommonFlame]) -> list[CommonFlameRow]:
    return [
        CommonFlameRow(
            scenario=scenario,
            fire=alone.fire.name,
            part=alone.part,
            joined=_first_names(members),
            published_diameter=alone.published.diameter.value,
            published_flame_height=alone.published.height,
            common_diameter=common.size.diameter.value,
            common_flame_height=common.size.height,
            tilt=common.size.tilt,
            emissive_power=common.size.emissive_power,
            closed_gap=common.size.diameter.gap,
            height_rule=common.size.height_rule,
        )
        for alone, common, members in flames
    ]


def _first_names(flames: Iterable[Flame]) -> tuple[str, ...]:
    """Name the first few fires and count the others, since each of them repeats the list."""
    names = tuple(dict.fromkeys(flame.fire.name for flame in flames))
    others = len(names) - _MOST_NAMED
    return (*names[:_MOST_NAMED], f"… (+{others})") if others > 1 else names
