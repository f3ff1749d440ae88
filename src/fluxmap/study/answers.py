"""What reaches a point or a neighbour. Every output that is asked about a place says this."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import shapely

from fluxmap.errors import InputError
from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.possible import Cause
from fluxmap.exposure.readings import Hit, Reading
from fluxmap.exposure.roster import peak_rank
from fluxmap.notices import fault
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import Peak
from fluxmap.site.names import loose
from fluxmap.site.values import use_one_of
from fluxmap.study.result import Result
from fluxmap.text import as_text, did_you_mean, joined, some_names, tr

_FARTHEST = 20_000.0  # m from the site, beyond which coordinates are in another system
_BESIDE = 1.0  # m from a neighbour drawn as a point or a line, within which a point is on it


class Share(NamedTuple):
    """What one phenomenon does at a place."""

    scenario: Scenario
    peak: Peak | None  # None if the place is out of its reach
    hit: Hit | None = None  # a domino effect
    doubts: tuple[Cause, ...] = ()  # why it could be graver

    @property
    def reaches(self) -> bool:
        """Whether the place gets the phenomenon's lowest threshold."""
        lowest = self.scenario.source.traced[0]
        return bool(self.peak and (self.peak.intensity or self.peak.value >= lowest))


class Answer(NamedTuple):
    neighbour: Neighbour | None  # None for a point
    point: shapely.Point
    height: float | None  # m above the ground; None for a neighbour, which is read at every floor
    shares: list[Share]  # of every phenomenon, the gravest first

    @property
    def reaching(self) -> list[Share]:
        return [share for share in self.shares if share.reaches]


def answering(result: Result) -> list[Scenario]:
    """Return the scenarios that an answer lists: `all` is none, unless it is alone."""
    return result.scenarios.filed


def share_at(scenario: Scenario, peak: Peak | None, reading: Reading | None = None) -> Share:
    """Add to a peak the domino effect, and what is not known there."""
    doubts: list[Cause] = ["not_computed"] if _may_be_in_missing_zone(scenario, peak) else []
    if reading is None:
        return Share(scenario, peak, None, tuple(doubts))
    known = [peak, *(hit.peak for hit in reading.hits if hit.is_height_known)]
    peak = max(known, key=lambda each: each.intensity if each else -1)
    possible = (*reading.doubts, *reading.possible_off_site)
    doubts += (d.cause for d in possible if d.peak.intensity > (peak.intensity if peak else 0))
    return Share(scenario, peak, next(iter(reading.hits), None), tuple(dict.fromkeys(doubts)))


def _may_be_in_missing_zone(scenario: Scenario, peak: Peak | None) -> bool:
    """A place outside a milder zone that is whole is outside the missing one too."""
    value = peak.value if peak else 0.0
    for part in scenario.source.parts:
        missing = [part.measure.threshold(intensity) for intensity in part.missing]
        whole = [limit for limit in part.traced if limit > value and limit not in missing]
        if any(value < limit < min(whole, default=limit + 1) for limit in missing):
            return True
    return False


def _nearness(share: Share) -> tuple[bool, float]:
    """Rank what does not reach a place: by whether it may, then by its share of the SEI."""
    return bool(share.doubts), peak_rank(share.peak)[2]


def _gravest_first(shares: Iterable[Share]) -> list[Share]:
    def rank(share: Share) -> tuple[object, ...]:
        return share.reaches, *(peak_rank(share.peak) if share.reaches else _nearness(share))

    return sorted(shares, key=rank, reverse=True)


def neighbour_answer(result: Result, neighbour: Neighbour) -> Answer:
    shares = []
    for scenario in answering(result):
        reading = result.findings.exposures[scenario.name].readings.get(neighbour, Reading())
        shares.append(share_at(scenario, reading.peak, reading))
    return Answer(neighbour, neighbour.plan.representative_point(), None, _gravest_first(shares))


def point_answer(
    result: Result, x: float, y: float, height: float | None = None, only: Sequence[Scenario] = ()
) -> Answer:
    """At the height of the zones, a point never gets less than the zone that is drawn over it."""
    point, zone_height = shapely.Point(x, y), result.options.target_height
    height = zone_height if height is None else height
    shares = []
    for scenario in only or answering(result):
        source = scenario.source
        value = float(source.values([x], [y], height)[0])
        if height == zone_height:
            drawn = (t.value for t, zone in result.zones[scenario].items() if zone.contains(point))
            value = max([value, *drawn])
        share = share_at(scenario, Peak.of(x, y, height, source.measure, value))
        spots = (part.blind_spot for part in source.parts if part.blind_spot)
        if any(height > above and area.covers(point) for area, above in spots):
            share = share._replace(doubts=(*share.doubts, "above_import"))
        shares.append(share)
    return Answer(None, point, height, _gravest_first(shares))


def answers_at(result: Result, x: float, y: float, height: float | None = None) -> list[Answer]:
    """Answer for a point, then for each neighbour there: its floors may get more than the point."""
    point, site = shapely.Point(x, y), result.site
    if not site.grounds.dwithin(point, _FARTHEST):
        text = tr(
            "The point ({x}, {y}) is over {distance} km from the site. Give X, then Y, in {crs}: "
            "the site is near ({east}, {north}).",
            x=x,
            y=y,
            distance=_FARTHEST / 1000,
            crs=site.crs.name,
            east=round(site.grounds.centroid.x),
            north=round(site.grounds.centroid.y),
        )
        raise InputError(fault("point-far-away", text))
    there = _neighbours_at(askable(result), point)
    return [point_answer(result, x, y, height), *(neighbour_answer(result, n) for n in there)]


def _neighbours_at(neighbours: Sequence[Neighbour], point: shapely.Point) -> Iterator[Neighbour]:
    for neighbour in neighbours:
        shapes = (neighbour.plan, *(volume.outline for volume in neighbour.volumes))
        if any(shape.dwithin(point, 0.0 if shape.area else _BESIDE) for shape in shapes):
            yield neighbour


def reached_off_site(result: Result, scenarios: Iterable[Scenario]) -> dict[Neighbour, list[Share]]:
    """Return what some scenarios do to the neighbours off site. The gravest always come first."""
    found: dict[Neighbour, list[Share]] = {}
    for exposure in (result.findings.exposures[scenario.name] for scenario in scenarios):
        for neighbour, peak in exposure.reached.items():
            hit = next((hit for hit in exposure.readings[neighbour].hits if hit.is_off_site), None)
            found.setdefault(neighbour, []).append(Share(exposure.scenario, peak, hit))
    ranked = [(neighbour, _gravest_first(shares)) for neighbour, shares in found.items()]
    return dict(sorted(ranked, key=lambda pair: peak_rank(pair[1][0].peak), reverse=True))


def askable(result: Result) -> list[Neighbour]:
    """Return the neighbours on which the effects on people are read."""
    return [each for each in result.findings.surroundings.neighbours if each.has_people]


def neighbour_named(result: Result, typed: str) -> Neighbour:
    """Find a neighbour by its name, or that of its building, or what the documents call it."""
    neighbours, names = askable(result), result.names
    by_name = {v.structure: n for n in neighbours for v in n.volumes if v.structure}
    by_name |= {neighbour.name: neighbour for neighbour in neighbours}
    if typed in by_name:
        return by_name[typed]
    for name, neighbour in by_name.items():
        called = (name, names.tags.get(name, name), names.of(name).fr, names.of(name).en)
        if loose(typed) in map(loose, called):
            return neighbour
    listed = [neighbour.name for neighbour in neighbours]
    known = use_one_of([some_names([as_text(name) for name in listed], 12)]) if listed else None
    text = joined(
        [
            tr("There is no neighbour '{name}'.", name=typed),
            did_you_mean(typed, listed) or known,
            tr("For any other place, give its coordinates."),
        ]
    )
    raise InputError(fault("feature-unknown", text))
