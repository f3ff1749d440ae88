"""The flames as result rows: each fire sized alone, then those that burn as one."""

from collections.abc import Sequence

import shapely

from fluxmap.study.flames import Flame, burning_rate
from fluxmap.study.scenarios import Scenario
from fluxmap.study.tables import Row
from fluxmap.text import some_names

_MOST_NAMED = 12


def fire_rows(flames: Sequence[Flame]) -> list[Row]:
    return [
        {
            "name": flame.fire.name,
            "part": flame.part,
            "kind": flame.fire.kind,
            "fuel": flame.fire.fuel.name.en,
            "method": flame.fire.method.name,
            "area": flame.footprint.area,
            "burning_rate": burning_rate(flame.fire),
            "equivalent_diameter": flame.size.diameter.value,
            "flame_length": flame.size.length,
            "tilt": flame.size.tilt,
            "flame_height": flame.size.height,
            "flame_base": flame.shape.base - flame.ground,
            "emissive_power": flame.size.emissive_power,
            "power": flame.power,
            "duration": flame.duration,
            "probability": flame.fire.probability,
            "sizing": flame.sizing,
            "published_diameter": flame.published.diameter.value,
            "published_flame_height": flame.published.height,
            "geometry": flame.footprint,
        }
        for flame in flames
    ]


def flame_wall_rows(flames: Sequence[Flame]) -> list[Row]:
    return [
        {
            "fire": flame.fire.name,
            "height": flame.size.height,
            "base": flame.shape.base,
            "lean": flame.lean,
            "geometry": line,
        }
        for flame in flames
        for line in shapely.linestrings(flame.shape.edges.reshape(-1, 2, 2))
    ]


def common_flame_rows(scenario: Scenario) -> list[Row]:
    rows = []
    for fire in scenario.common_fires:
        members = some_names(list(dict.fromkeys(f.fire.name for f in fire.own)), _MOST_NAMED)
        rows += [
            {
                "scenario": scenario.name,
                "fire": own.fire.name,
                "part": own.part,
                "joined": members,
                "published_diameter": own.published.diameter.value,
                "published_flame_height": own.published.height,
                "common_diameter": common.size.diameter.value,
                "common_flame_height": common.size.height,
                "tilt": common.size.tilt,
                "emissive_power": common.size.emissive_power,
            }
            for own, common in zip(*fire, strict=True)
        ]
    return rows
