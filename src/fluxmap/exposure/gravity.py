"""Count the persons exposed off site, and class them."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.off_site import Verdict
from fluxmap.exposure.peaks import evenly_spread
from fluxmap.exposure.readings import Reading, Readings
from fluxmap.exposure.targets import Targets
from fluxmap.exposure.unknown_use import UnknownUses
from fluxmap.geometry import contains_xy, merged, share_inside
from fluxmap.notices import Notice, named, warning
from fluxmap.records import Column, ScenarioName, Table
from fluxmap.regulation.gravity import GRAVITY_CLASSES, NOT_ASSESSED, gravity_class
from fluxmap.regulation.thresholds import INTENSITIES, SEI, Intensity
from fluxmap.scenarios.scenario import label_of
from fluxmap.text import Text, some_names, tr

_LEAST_SHARE = 4e-4  # of a target reached at one corner only, between the points that are counted


class Gravity(NamedTuple):
    class_: str = NOT_ASSESSED
    persons: tuple[float, ...] = ()  # in each intensity, inner ones included, from the mildest
    uncounted: tuple[str, ...] = ()  # the targets that are reached and have no head count


class Judgement(NamedTuple):
    """What one scenario, computed or imported, does off site, and to how many persons."""

    name: str
    verdict: Verdict | None  # None for a site with no boundary
    gravity: Gravity

    @property
    def label(self) -> Text:
        return label_of(self.name)

    @property
    def gravest(self) -> Intensity | None:
        return self.verdict.gravest if self.verdict else None

    @property
    def leaves(self) -> bool | None:
        return self.gravest is not None if self.verdict else None


LeavesSite = Annotated[bool | None, Column(tr("Off site"))]
GravityClass = Annotated[str, Column(tr("Gravity"), words=GRAVITY_CLASSES)]


class GravityRow(NamedTuple):
    scenario: ScenarioName
    off_site: LeavesSite
    gravest_off_site: Annotated[str | None, Column(tr("Gravest effect off site"))]
    persons_sels: Annotated[float | None, Column(tr("Persons in SELS"), 2, rounds_up=True)]
    persons_sel: Annotated[float | None, Column(tr("Persons in SEL"), 2, rounds_up=True)]
    persons_sei: Annotated[float | None, Column(tr("Persons in SEI"), 2, rounds_up=True)]
    class_: GravityClass
    uncounted: Annotated[str | None, Column(tr("Reached, with no head count"))]


GRAVITY = Table("gravity", tr("Gravity"), GravityRow)


def gravity_row(judgement: Judgement) -> GravityRow:
    gravest, (found, persons, uncounted) = judgement.gravest, judgement.gravity
    in_sei, in_sel, in_sels = persons or (None, None, None)
    code, names = gravest.code if gravest else None, ", ".join(uncounted) or None
    return GravityRow(judgement.name, judgement.leaves, code, in_sels, in_sel, in_sei, found, names)


def uncounted_warnings(judgements: Sequence[Judgement]) -> Iterator[Notice]:
    if concerned := [each for each in judgements if each.gravity.uncounted]:
        scenarios = some_names([each.label for each in concerned])
        text = tr(
            "Targets with no `persons` value are reached off site, so the gravity may be higher "
            "in: {names}.",
            names=scenarios,
        )
        targets = (name for each in concerned for name in each.gravity.uncounted)
        yield warning("persons-missing", text, named("target", targets, "persons"))


def assess_gravity(
    targets: Targets, boundary: Boundary, verdict: Verdict, readings: Readings, unknown: UnknownUses
) -> Gravity:
    if np.isnan(targets.persons).all():
        return Gravity()
    counts, uncounted = [], set(unknown.public_in([verdict.zone(SEI)]))
    for rank, level in enumerate(INTENSITIES, start=1):
        zone, count = verdict.zone(level), 0.0
        reached = {target for target, peak in verdict.targets.items() if peak.rank >= rank}
        for target in sorted(reached.union(targets.tree.query(zone, "intersects").tolist())):
            share = _exposed_share(targets, target, boundary, zone, readings.get(target), rank)
            share = max(share, _LEAST_SHARE) if target in reached else share
            if not math.isnan(targets.persons[target]):
                count += share * targets.persons[target]
            elif share > 0:
                uncounted.add(targets.names[target])
        counts.append(round(count, 9))
    in_sei, in_sel, in_sels = counts
    is_lethal = verdict.gravest not in (None, SEI)
    found = gravity_class(in_sels, in_sel, in_sei, lethal_off_site=is_lethal)
    found = NOT_ASSESSED if uncounted and found == "modéré" else found
    return Gravity(found, tuple(counts), tuple(sorted(uncounted)))


def _exposed_share(
    targets: Targets,
    target: int,
    boundary: Boundary,
    zone: shapely.Geometry,
    reading: Reading | None,
    rank: int,
) -> float:
    """Return the share of a target that is off site and gets an intensity at some height."""
    geometry = targets.geometries[target]
    if reading is None:
        return share_inside(geometry, zone)
    if geometry.geom_type == "Point":  # on the exact flux, rather than the traced zone
        return float(reading.off_site is not None and reading.off_site.rank >= rank)
    # Everyone in a building that screens counts once its facades are reached.
    shelters = [shelter for shelter, own in reading.shelters.items() if own >= rank]
    exposed = merged([zone, *map(boundary.beyond, targets.shelters.outlines[shelters])])
    share = share_inside(geometry, exposed)
    if reading.columns is None:
        return share
    x, y = evenly_spread(geometry).T
    upstairs = (reading.columns >= rank) & ~contains_xy(boundary.land, x, y)
    return max(share, float(np.mean(upstairs | contains_xy(exposed, x, y))))
