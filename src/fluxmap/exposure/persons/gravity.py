"""Count the persons exposed off site, and class them."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.off_site import Verdict
from fluxmap.exposure.peaks import evenly_spread
from fluxmap.exposure.persons.census import GIVEN, MISSING, Count
from fluxmap.exposure.persons.unknown_use import UnknownUses
from fluxmap.exposure.readings import Reading, Readings
from fluxmap.exposure.targets import CategoryName, Targets
from fluxmap.geometry import contains_xy, merged, share_inside
from fluxmap.notices import Notice, named, routine, warning
from fluxmap.records import Column, ScenarioName, Table
from fluxmap.regulation.counting import RATES
from fluxmap.regulation.gravity import GRAVITY_CLASSES, NOT_ASSESSED, gravity_class
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.regulation.thresholds import INTENSITIES, SEI, Intensity
from fluxmap.scenarios.scenario import label_of
from fluxmap.text import Text, joined, naming, some_names, tr

_LEAST_SHARE = 4e-4  # of a target reached at one corner only, between the points that are counted


class Exposed(NamedTuple):
    """A place off site, and its count in each intensity, inner ones included, from the mildest."""

    name: str | None  # None for the land that no target covers
    category: str | None
    counts: tuple[Count, ...]


class Gravity(NamedTuple):
    class_: str = NOT_ASSESSED
    persons: tuple[float, ...] = ()  # in each intensity, inner ones included, from the mildest
    uncounted: tuple[str, ...] = ()  # the targets that are reached and have no full head count
    places: tuple[Exposed, ...] = ()


class Judgement(NamedTuple):
    """What one scenario, computed or imported, does off site, and to how many persons."""

    name: str
    verdict: Verdict | None  # None for a site with no boundary
    gravity: Gravity
    is_phenomenon: bool
    probability: str | None
    unknown: tuple[Intensity, ...] = ()  # not imported, and they may leave the site

    @property
    def label(self) -> Text:
        return label_of(self.name)

    @property
    def gravest(self) -> Intensity | None:
        return self.verdict.gravest if self.verdict else None

    @property
    def leaves(self) -> bool | None:
        if self.verdict is None or (self.unknown and self.gravest is None):
            return None
        return self.gravest is not None

    @property
    def is_mild_by_its_count(self) -> bool:
        """Whether one person on the open land that it reaches would make it serious."""
        return self.gravity.class_ == "modéré" and bool(
            self.verdict and self.verdict.zone(SEI).area
        )


LeavesSite = Annotated[bool | None, Column(tr("Off site"))]
GravityClass = Annotated[str, Column(tr("Gravity"), words=GRAVITY_CLASSES)]


_InSels = Annotated[float | None, Column(tr("Persons in SELS"), 2, rounds_up=True)]
_InSel = Annotated[float | None, Column(tr("Persons in SEL"), 2, rounds_up=True)]
_InSei = Annotated[float | None, Column(tr("Persons in SEI"), 2, rounds_up=True)]
_BASES = {key: rate.basis for key, rate in RATES.items()} | {
    GIVEN: tr("head count given"),
    MISSING: tr("head count needed"),
}


class HeadCountRow(NamedTuple):
    scenario: ScenarioName
    target: Annotated[str | None, Column(tr("Target"), missing=tr("other land"))]
    category: CategoryName
    quantity: Annotated[float | None, Column(tr("In SEI: dwellings, km, ha or share"))]
    traffic: Annotated[float | None, Column(tr("Daily traffic"))]
    rate: Annotated[float | None, Column(tr("Rate or count"))]
    basis: Annotated[str, Column(tr("Basis"), words=_BASES)]
    persons_sels: _InSels
    persons_sel: _InSel
    persons_sei: _InSei
    complete: Annotated[bool, Column(tr("Complete"))]


class GravityRow(NamedTuple):
    scenario: ScenarioName
    off_site: LeavesSite
    gravest_off_site: Annotated[str | None, Column(tr("Gravest effect off site"))]
    persons_sels: _InSels
    persons_sel: _InSel
    persons_sei: _InSei
    class_: GravityClass
    uncounted: Annotated[str | None, Column(tr("Reached, with no head count"))]


GRAVITY = Table("gravity", tr("Gravity"), GravityRow)
HEAD_COUNTS = Table("head_counts", tr("Head counts"), HeadCountRow)


def gravity_row(judgement: Judgement) -> GravityRow:
    gravest, (found, persons, uncounted, _) = judgement.gravest, judgement.gravity
    in_sei, in_sel, in_sels = persons or (None, None, None)
    code, names = gravest.code if gravest else None, ", ".join(uncounted) or None
    return GravityRow(judgement.name, judgement.leaves, code, in_sels, in_sel, in_sei, found, names)


def head_count_rows(judgement: Judgement) -> Iterator[HeadCountRow]:
    for name, category, counts in judgement.gravity.places:
        basis, quantity, rate, traffic, is_complete, _ = counts[0]
        sei, sel, sels = (None if basis == MISSING else round(each.persons, 9) for each in counts)
        amount = None if rate is None else float(f"{quantity:.4g}")
        yield HeadCountRow(
            judgement.name,
            name,
            category,
            amount,
            traffic,
            rate,
            basis,
            sels,
            sel,
            sei,
            is_complete,
        )


def counting_notices(judgements: Sequence[Judgement]) -> Iterator[Notice]:
    if concerned := [each for each in judgements if each.gravity.uncounted]:
        targets = [name for each in concerned for name in each.gravity.uncounted]
        text = naming(
            "This place is reached off site and has no full head count: {names}. Give its "
            "'persons', 'dwellings' or 'traffic'. The gravity may be higher in: {scenarios}.",
            "These places are reached off site and have no full head count: {names}. Give their "
            "'persons', 'dwellings' or 'traffic'. The gravity may be higher in: {scenarios}.",
            targets,
            20,
            scenarios=some_names([each.label for each in concerned]),
        )
        yield warning("persons-missing", text, named("target", targets, "persons"))
    counts = (place.counts[0] for each in judgements for place in each.gravity.places)
    if used := {count.basis: count.rate for count in counts if count.basis in RATES}:
        rates = [
            tr(
                "{rate} {basis} ({category})",
                rate=used[key] or 0.0,
                basis=rate.basis,
                category=CATEGORIES[key].name,
            )
            for key, rate in RATES.items()
            if key in used
        ]
        text = tr(
            "Where no head count is given, persons are counted at these rates: {rates}. A "
            "dwelling that is reached counts whole, a house is one dwelling, and land with no "
            "target counts as fields. The customary rates were not checked in the circulaire du "
            "10 mai 2010; --rates changes them."
        )
        text = text.format(rates=joined(rates, tr("; ")))
        yield routine("counting-rates", text, brief=tr("persons counted by rates"))


def assess_gravity(
    targets: Targets, boundary: Boundary, verdict: Verdict, readings: Readings, unknown: UnknownUses
) -> Gravity:
    census = targets.census
    if not census.knows_neighbours:
        return Gravity()
    zones = [verdict.zone(level) for level in INTENSITIES]
    shares = [
        _shares(targets, boundary, verdict, readings, zone, rank)
        for rank, zone in enumerate(zones, start=1)
    ]
    places = [
        Exposed(
            targets.names[target],
            targets.categories[target],
            tuple(census.counts[target].part(own.get(target, 0.0)) for own in shares),
        )
        for target in sorted({target for own in shares for target in own})
    ]
    areas = targets.geometries[targets.tree.query(zones[0], "intersects")]
    covered = merged(shapely.make_valid(areas))
    land = tuple(census.of_open_land(zone.difference(covered).area) for zone in zones)
    persons = []
    for index, fields in enumerate(land):
        counted = round(sum(place.counts[index].persons for place in places), 9)
        # To a hundredth, so that a strip of grass does not break a tie.
        total = max(counted, round(counted + fields.persons, 2))
        persons.append(total if counted else fields.persons)
    uncounted = {*unknown.within(zones[0]), *unknown.among(h.target for h in verdict.structures)}
    uncounted.update(name for name, _, own in places if name and not own[0].is_complete)
    in_sei, in_sel, in_sels = persons
    is_lethal = verdict.gravest not in (None, SEI)
    found = gravity_class(in_sels, in_sel, in_sei, lethal_off_site=is_lethal)
    found = NOT_ASSESSED if uncounted and found == "modéré" else found
    places += [Exposed(None, "open_land", land)] if land[0].quantity else []
    return Gravity(found, tuple(persons), tuple(sorted(uncounted)), tuple(places))


def _shares(
    targets: Targets,
    boundary: Boundary,
    verdict: Verdict,
    readings: Readings,
    zone: shapely.Geometry,
    rank: int,
) -> dict[int, float]:
    """Return the share that gets an intensity, for each target that has some."""
    reached = {target for target, peak in verdict.targets.items() if peak.rank >= rank}
    shares = {}
    for target in reached.union(targets.tree.query(zone, "intersects").tolist()):
        share = _exposed_share(targets, target, boundary, zone, readings.get(target), rank)
        parts = shapely.get_parts(targets.geometries[target])
        if targets.census.counts[target].homes == len(parts) > 1:  # a house in each
            share = max(share, float(shapely.intersects(parts, zone).mean()))
        if share := max(share, _LEAST_SHARE) if target in reached else share:
            shares[target] = share
    stand_ins = targets.census.stand_ins
    return {t: own for t, own in shares.items() if shares.keys().isdisjoint(stand_ins.get(t, ()))}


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
