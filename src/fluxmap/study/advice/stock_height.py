"""The greatest height of a stock that meets the aim, behind the walls as they are."""

import math
from functools import cache

from fluxmap.site.hazards import Hazard
from fluxmap.site.model import TALLEST_WALL, Fire
from fluxmap.study.advice.tables import AdviceRow
from fluxmap.study.advice.trial import Brief, Trial, at_height
from fluxmap.study.wall_heights import first_enough

_LOWEST = 5  # dm


def stock_height_row(brief: Brief, hazard: Hazard, now: Trial) -> AdviceRow:
    fire, height = hazard.model, hazard.structures[0].height
    row = AdviceRow(
        hazard.name, "stock_height", hazard.structures[0].name, height, None, "no_effect"
    )
    if not isinstance(fire, Fire) or fire.kind != "building":
        return row._replace(reason="pool" if isinstance(fire, Fire) else "imported")

    @cache
    def trial(decimetres: int) -> Trial:
        return Trial(brief, at_height(hazard, fire, decimetres / 10), brief.site.walls)

    def is_too_high(decimetres: int) -> bool:
        return not trial(decimetres).is_met

    tallest = round(10 * max(TALLEST_WALL, height or 0.0))
    present = round(10 * height, 6) if height else tallest
    if now.is_met and not is_too_high(tallest):
        return row._replace(outcome="margin", reason="any_height")
    if now.is_met:
        greatest = first_enough(is_too_high, math.floor(present) if height else 0, tallest) - 1
        return row._replace(outcome="margin", needed=max(greatest / 10, height or 0.0))
    if present > _LOWEST and not is_too_high(_LOWEST):
        greatest = first_enough(is_too_high, _LOWEST, math.ceil(present)) - 1
        return row._replace(outcome="needed", needed=greatest / 10)
    if _flame_top(trial(_LOWEST)) < _flame_top(now) or trial(_LOWEST).is_too_near:
        reason = "distance_rule" if trial(_LOWEST).is_too_near else "escapes"
        return row._replace(outcome="not_enough", reason=reason)
    cause = "given_flame" if fire.flame_height else "pool" if fire.fuel.is_liquid else "uncapped"
    return row._replace(reason=cause)


def _flame_top(trial: Trial) -> float:
    return max(flame.shape.top for flame in trial.scenario.source.parts[0].flames)
