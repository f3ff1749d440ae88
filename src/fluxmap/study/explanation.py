"""The answers for a place, with the fire that matters most there worked out by hand."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from fluxmap.exposure.roster import peak_rank
from fluxmap.regulation.thresholds import FLUX, SEI, Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.source import Peak
from fluxmap.site.options import Receiver
from fluxmap.study.answers import Answer, Share, answering, answers_at, askable, neighbour_answer
from fluxmap.study.by_hand.worked_point import WorkedPoint, worked_point
from fluxmap.study.result import Result
from fluxmap.study.section_lines import line_through, scenario_named
from fluxmap.zones.sections import Block, Section


class Working(NamedTuple):
    """How one fire gives its flux at one point."""

    scenario: Scenario
    peak: Peak
    receiver: Receiver
    point: WorkedPoint


class Explanation(NamedTuple):
    name: str | None  # of a point of the site's layer
    answers: Sequence[Answer]
    working: Working | None  # None if no fire is computed


def explained(
    result: Result, answers: Sequence[Answer], name: str | None = None, fire: Scenario | None = None
) -> Explanation:
    """Work out `fire` if it is a computed one, and otherwise the gravest that is."""
    shares = sorted(
        (share for answer in answers for share in answer.shares if _is_computed_fire(share)),
        key=lambda share: (share.scenario is fire, peak_rank(share.peak)),
        reverse=True,
    )
    workings = (_working(result, share) for share in shares)
    return Explanation(name, answers, next(filter(None, workings), None))


def _is_computed_fire(share: Share) -> bool:
    source = share.scenario.source
    has_flames = any(isinstance(part, Flames) for part in source.parts)
    return bool(has_flames and share.peak and not source.gives_only_zone(FLUX, share.peak.value))


def _working(result: Result, share: Share) -> Working | None:
    peak = share.peak
    assert peak is not None
    receiver: Receiver = "max" if share.hit and share.hit.peak is peak else result.options.receiver
    source = max(
        (part for part in share.scenario.source.parts if isinstance(part, Flames)),
        key=lambda part: part.values([peak.x], [peak.y], peak.height, receiver=receiver)[0],
    )
    point = worked_point(source, peak, receiver, result.scenarios.screens)
    return Working(share.scenario, peak, receiver, point) if point else None


def section_of(result: Result, working: Working) -> Section:
    """Cut from the flame that gives the most through the point, which is marked."""
    point, peak = working.point, working.peak
    nearest = min(point.stage.flames, key=lambda flame: flame.footprint.distance(peak.point))
    flame = point.seen[0].flame if point.seen else nearest
    line = line_through(flame.footprint, peak.point)
    section, along = result.section(working.scenario, line), line.project(peak.point)
    mark = Block("point", "", along, along, point.level, point.level)
    return replace(section, blocks=(*section.blocks, mark))


def asked_explanations(result: Result) -> Iterator[Explanation]:
    """Explain each point of the site's layer `check_points`."""
    for row in result.site.context.check_points.itertuples():
        height = None if pd.isna(row.height) else row.height
        answers = answers_at(result, row.geometry.x, row.geometry.y, height)
        yield explained(result, answers, row.name, scenario_named(row.scenario, answering(result)))


def usual_explanation(result: Result) -> Explanation | None:
    """Explain the neighbour that a computed fire exposes most, or else the tip of a zone."""
    fires = [s for s in answering(result) if any(isinstance(p, Flames) for p in s.source.parts)]
    peopled = {neighbour for neighbour in askable(result) if neighbour.is_off_site}
    peaks = [
        (reading.peak, neighbour)
        for fire in fires
        for neighbour, reading in result.findings.exposures[fire.name].readings.items()
        if neighbour in peopled and reading.peak and reading.peak.value
    ]
    if peaks:
        _, neighbour = max(peaks, key=lambda pair: pair[0].value)
        return explained(result, [neighbour_answer(result, neighbour)])
    reaches = (zone_map.reach.get(Threshold(SEI.flux, FLUX)) for zone_map in result.maps.values())
    links = [reach.link for reach in reaches if reach]
    if not fires or not links:
        return None
    x, y = max(links, key=lambda link: link.length).coords[-1]
    return explained(result, answers_at(result, round(x, 1), round(y, 1))[:1])
