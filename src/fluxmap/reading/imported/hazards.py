"""Make a hazard of each imported scenario and effect, tied to its structure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from fluxmap.geometry import merged, share_inside
from fluxmap.notices import routine
from fluxmap.reading.imported.compass import mentions
from fluxmap.reading.imported.distances import STROKE, FromDistances
from fluxmap.reading.imported.facades import ON_FACADE
from fluxmap.reading.imported.scenarios import Scenarios
from fluxmap.reading.imported.zones import from_zones, measure_of, structures_round
from fluxmap.reading.log import Log
from fluxmap.reading.sameness import is_drawn_again
from fluxmap.site.hazards import Account, Hazard, Imported, ImportedRow, Structure
from fluxmap.site.kinds import IMPORTED, safe_scenario_name
from fluxmap.site.model import ALL, ENVELOPE
from fluxmap.site.names import UniqueNames, loose
from fluxmap.text import some_names, tr


def check_distances(scenarios: Scenarios, log: Log) -> None:
    """Refuse a scenario that has no distance at all, and warn of one that names no source."""
    for (name, _), rows in scenarios.items():
        if all(distance is None for row in rows for distance in row.distances.values()):
            text = tr(
                "Layer '{layer}': the scenario '{name}' has no distance. Give 'sels', 'sel' and "
                "'sei', in the layer or in a spreadsheet."
            )
            log.fault("distances-missing", text, [row.place for row in rows], name=name)
    unsourced = {
        n: rows[0] for (n, _), rows in scenarios.items() if not any(r.source for r in rows)
    }
    if unsourced:
        text = tr("The tool or the report that gave these distances is not stated: {names}.")
        places = [r.place._replace(column="source", name=name) for name, r in unsourced.items()]
        remedy = tr("Give their 'source', for the note.")
        log.warning(
            "imported-source-missing", text, places, remedy, names=some_names(list(unsourced))
        )


class ImportedHazards:
    """Adds imported hazards to the computed ones, under names that none of those has."""

    def __init__(
        self, computed: Sequence[Hazard], own: Sequence[Structure], taken: Sequence[str]
    ) -> None:
        """`own` are the site's structures, and `taken` the names of all on the plan."""
        self._own = own
        self._groups = {loose(group): group for hazard in computed for group in hazard.groups}
        self._names = {ALL, ENVELOPE, *self._groups.values(), *(each.name for each in computed)}
        self._mapped = {hazard.map_name for hazard in computed}
        self._structure_names = UniqueNames(taken)
        self._unplanned: list[Structure] = []

    def of(self, scenarios: Scenarios) -> Iterator[Hazard]:
        for (subject, effect), rows in scenarios.items():
            others = [r for (name, _), own in scenarios.items() if name == subject for r in own]
            parts = [set(own) for own in scenarios.values() if set(own) < set(rows)]
            hazard = self._hazard(safe_scenario_name(subject), rows, _account(rows, others))
            is_general = len(hazard.structures) > 1 and set().union(*parts) == set(rows)
            group = self._groups.get(loose(subject)) if hazard.measure.is_steady_heat else None
            while hazard.name + effect.suffix in self._names:
                hazard = replace(hazard, name=hazard.name + IMPORTED.suffix)
            self._names.add(name := hazard.name + effect.suffix)
            (host, *more), groups = hazard.structures, tuple(filter(None, [group]))
            is_mapped = not more and host.name in self._mapped
            map_name = host.name if is_mapped or not (more or host.is_on_plan) else hazard.name
            yield replace(
                hazard, name=name, map_name=map_name, groups=groups, is_general=is_general
            )

    def _hazard(self, subject: str, rows: Sequence[ImportedRow], account: Account) -> Hazard:
        typed = {row.structure for row in rows}
        named = [each for each in self._own if each.name in typed]
        may_cover = None
        if rows[0].distances:
            drawn = FromDistances(subject, rows, self._own)
            model = drawn.imported()
            structures, footprint = self._tie_distances(subject, drawn, named)
        else:
            model = from_zones(subject, rows)
            gravest = model.zones[max(model.zones)]
            structures = named or structures_round(subject, gravest, self._own)
            if not any(each.kind in ("building", "bund") for each in structures):
                may_cover = gravest
            spot = model.origin.buffer(STROKE)
            structures = structures or [self._structure_at(subject, "installation", spot)]
            footprint = merged(structure.footprint for structure in structures)
            model = _stating_its_structure(model, subject, structures)
        held_in = frozenset(
            each.name
            for each in self._own
            if each.kind in ("building", "bund")
            and any(
                not s.is_on_plan and share_inside(s.footprint, each.footprint) > 0.5
                for s in structures
            )
        )
        return Hazard(
            name=subject,
            kind=IMPORTED,
            subject=subject,
            measure=measure_of(rows),
            structures=tuple(structures),
            footprint=footprint,
            map_name=subject,
            model=model,
            account=account,
            held_in=held_in,
            may_cover=may_cover,
        )

    def _tie_distances(
        self, subject: str, drawn: FromDistances, named: Sequence[Structure]
    ) -> tuple[list[Structure], shapely.MultiPolygon]:
        """Return the structures that some distances belong to, and their footprint."""
        structures = [each for outline in drawn.outlines for each in outline.structures]
        shapes = [outline.area for outline in drawn.outlines]
        if stocks := merged(outline.area for outline in drawn.outlines if not outline.structures):
            holds_tanks = any(
                each.kind == "tank" and stocks.covers(each.footprint.centroid) for each in self._own
            )
            is_named = any(share_inside(stocks, each.footprint) > 0.5 for each in named)
            kind = "bund" if holds_tanks else "building"
            structures += [] if is_named else [self._structure_at(subject, kind, stocks)]
        spots = []
        for part in drawn.loose_parts:
            if host := self._under(subject, part, [*named, *structures]):
                structures.append(host)
                shapes.append(
                    host.footprint if host.kind in ("tank", "vessel") else part.buffer(STROKE)
                )
            else:
                spots.append(part.buffer(STROKE))
        if spots and not named:
            structures.append(self._structure_at(subject, "installation", merged(spots)))
        return list(dict.fromkeys([*structures, *named])), merged([*shapes, *spots])

    def _under(
        self, subject: str, part: shapely.Geometry, tied: Sequence[Structure]
    ) -> Structure | None:
        """Return the tank or vessel that a point or a free line is on.

        In a building or a bund it is only something that stands there, unless it is named so.
        """
        candidates = [
            each
            for each in (*tied, *self._own)
            if each.footprint.buffer(ON_FACADE).covers(part)
            and (each.kind in ("tank", "vessel") or each in tied or mentions(subject, each.name))
        ]
        return min(
            candidates, key=lambda s: (s.footprint.distance(part), s.footprint.area), default=None
        )

    def _structure_at(self, subject: str, kind: str, footprint: shapely.Geometry) -> Structure:
        """Return a structure for what the plan does not hold. Hazards at one place share it."""
        for other in self._unplanned:
            if is_drawn_again(footprint, other.footprint) and is_drawn_again(
                other.footprint, footprint
            ):
                return other
        name = self._structure_names.take(subject)
        self._unplanned.append(
            Structure(name, kind, merged([footprint]), is_on_plan=False, has_roof=False)
        )
        return self._unplanned[-1]


def _stating_its_structure(model: Imported, name: str, structures: Sequence[Structure]) -> Imported:
    text = tr("The zones of '{name}' are taken to come from {names}.")
    if not structures[0].is_on_plan:
        text = tr(
            "The zones of '{name}' are taken to come from their centre, where nothing is drawn."
        )
    text = text.format(name=name, names=some_names([structure.name for structure in structures]))
    notice = routine("zones-from-structure", text, [row.place for row in model.rows])
    is_given = any(row.structure == structures[0].name for row in model.rows)
    return model if is_given else replace(model, notices=(*model.notices, notice))


def _account(rows: Sequence[ImportedRow], of_every_effect: Sequence[ImportedRow]) -> Account:
    """Sum up what the rows say. What they leave empty comes from the scenario's other effects."""

    def cells(column: str, among: Sequence[ImportedRow]) -> list[str]:
        return list(dict.fromkeys(filter(None, (getattr(row.account, column) for row in among))))

    classed = rows if cells("probability", rows) else of_every_effect
    probability = min(cells("probability", classed), default=None)
    # A basis that is given for another class does not support this one.
    supporting = [row for row in classed if row.account.probability in (probability, None)]
    return Account(
        probability,
        "\n".join(cells("probability_basis", supporting)) or None,
        min(cells("kinetics", rows) or cells("kinetics", of_every_effect), default=None),
        "\n".join(cells("description", rows) or cells("description", of_every_effect)) or None,
    )
