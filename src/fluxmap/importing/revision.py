"""Compare what an import gives with the site: what is new, moved, renamed, changed or gone."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely

from fluxmap.importing.features import Feature, digest
from fluxmap.notices import Notice, Place, warning
from fluxmap.reading.formats.raw import ROLES
from fluxmap.reading.sameness import ALONGSIDE, Identity, is_on_same_ground, is_same_shape, pair_up
from fluxmap.site import schema
from fluxmap.site.history import Record, RowId, Source
from fluxmap.site.names import UniqueNames, loose
from fluxmap.text import Text, joined, some_names, tr

SHAPE, GONE = "<shape>", "<gone>"  # among the changes, which are otherwise columns
_NO_RECORD = Record(None, "", "", {})
_WORDS = {SHAPE: tr("moved"), GONE: tr("gone"), "name": tr("renamed")}
_NOT_APPLIED = warning(
    "import-not-applied",
    tr("The site still holds an earlier version of the plan: {names}."),
    remedy=tr("Import it again and apply the revision (--update), or correct the site in QGIS."),
)
_KEPT = warning(
    "import-values-differ",
    tr("The plan differs from the site, which is kept as it is: {names}."),
    remedy=tr("Correct the site in QGIS, if the plan is right."),
)
_REPEATED = warning(
    "import-repeats-feature",
    tr("The site may now hold two versions of these features: {names}."),
    remedy=tr("Delete the wrong version in QGIS."),
)


class Outcome(NamedTuple):
    feature: Feature  # as the import gives it; the site's own if it is gone
    held: Feature | None = None  # its version in the site, which the user may have deleted
    changes: tuple[str, ...] = ()  # what --update applies
    kept: tuple[str, ...] = ()  # what it leaves, since the user has edited that
    record: Record = _NO_RECORD  # before this import

    @property
    def is_new(self) -> bool:
        return self.held is None

    def is_applied(self, *, is_update: bool) -> bool:
        """A sheet that only fills empty cells replaces nothing, and so needs no --update."""
        filled = self.held.values if self.held else {}
        is_sheet = self.feature.source is None and self.feature is not self.held
        return is_update or (is_sheet and filled.keys().isdisjoint(self.changes))

    @property
    def is_reshaped(self) -> bool:
        """Whether the user has reshaped or deleted it since it was imported."""
        held = self.held
        return bool(
            held and self.record.placed and (held.is_deleted or _is_reshaped(held, self.record))
        )

    @property
    def state(self) -> Text:
        if self.held is None or self.held.is_deleted:
            return tr("new") if self.held is None else tr("deleted in the site")
        kept = tr("kept as in the site: {what}", what=in_words(self.kept)) if self.kept else None
        changes = in_words(self.changes) if self.changes else None
        return joined([changes, kept], tr("; ")) if changes or kept else tr("already there")

    def new_record(self, *, is_applied: bool) -> Record:
        """Return what to remember: all that the import and the site now agree on."""
        feature, old = self.feature, self.record
        unsettled = (*self.kept, *(() if is_applied else self.changes))
        values = old.values | {k: v for k, v in feature.values.items() if k not in unsettled}
        if feature.source is None or (self.held and not old.placed):
            return old._replace(values=values)  # only a sheet's values, or drawn by the user
        shape = (old.drawn, old.placed) if SHAPE in unsettled else (feature.drawn_as, feature.key)
        return Record(feature.source, *shape, values, sorted({*feature.values, *old.from_source}))


def in_words(changes: Sequence[str]) -> Text:
    return joined((_WORDS.get(change, change) for change in changes), ", ")


def compare(
    features: Sequence[Feature],
    held: Sequence[Feature],
    records: Mapping[RowId, Record],
    is_revised: Callable[[Source], bool],
    *,
    is_update: bool,
) -> tuple[list[Outcome], list[Notice]]:
    """`is_revised` tells the sources that this import gives anew, so that what it lacks is gone."""
    old = [*held, *_deleted(held, records, is_update=is_update)]
    past = [records.get(each.row or ("", 0), _NO_RECORD) for each in old]
    # The first releases kept no source. One unchanged feature shows that it is the same plan.
    is_old_plan = not {f.key for f in features}.isdisjoint(r.placed for r in past if not r.source)
    roles = {feature.role for feature in features if is_old_plan}
    revised = [
        is_revised(record.source) if record.source else bool(record.placed) and each.role in roles
        for each, record in zip(old, past, strict=True)
    ]
    known = list(map(_identity, old, past, revised))
    by_row = {each.row: at for at, each in enumerate(old)}
    pairs = {at: by_row[f.row] for at, f in enumerate(features) if f.row}  # a sheet's, by name
    for at in pairs.values():
        known[at] = known[at]._replace(kind=None)
    pairs = pair_up([_identity(f, _NO_RECORD, True) for f in features], known) | pairs
    names = {feature.name for feature in features if feature.is_named}
    outcomes = [
        _revision(feature, old[pairs[at]], past[pairs[at]], names)
        if at in pairs
        else Outcome(feature)
        for at, feature in enumerate(features)
    ]
    unpaired = sorted(set(range(len(old))) - set(pairs.values()))
    for at in unpaired:
        if revised[at] and old[at].role.geometry_type and not old[at].is_deleted:
            is_edited = _is_reshaped(old[at], past[at]) or _edited_values(old[at], past[at])
            gone = Outcome(old[at], old[at], record=past[at])
            outcomes.append(
                gone._replace(kept=(GONE,)) if is_edited else gone._replace(changes=(GONE,))
            )
    repeated = _repeated(outcomes, [old[at] for at in unpaired if not revised[at]])
    outcomes = _with_free_names(outcomes, held, is_update=is_update)
    return outcomes, list(_notices(outcomes, repeated, is_update=is_update))


def _deleted(
    held: Sequence[Feature], records: Mapping[RowId, Record], *, is_update: bool
) -> Iterator[Feature]:
    """Yield what the user deleted. To empty a whole layer and import it is to start over."""
    rows, roles = {each.row for each in held}, {role.name: role for role in ROLES}
    in_use = {record.source for row, record in records.items() if row in rows or is_update}
    for row, (source, _, _, values, _) in records.items():
        if source and source in in_use and row not in rows:
            yield Feature(roles[source.role], row[0], None, values, row=row, is_deleted=True)


def _identity(feature: Feature, record: Record, is_revised: bool) -> Identity:
    """Know a feature of the site by what it was imported as, whatever the user has edited."""
    values = {**feature.values, **record.values}
    is_hazard = feature.role in (schema.IMPORTED_DISTANCES, schema.IMPORTED_ZONES)
    # Two scenarios can start from one place.
    keys = ("scenario", "effect", "threshold", "target_height") if is_hazard else ()
    name = str(values.get("name", ""))
    layer = record.source.layer if record.source else loose(feature.layer)
    name = feature.role.name if feature.role is schema.BOUNDARY else name  # a source gives one
    is_made_up = feature.role is not schema.BOUNDARY and loose(name.partition(" (")[0]) == layer
    return Identity(
        (feature.role, *(values.get(key) for key in keys)),
        None if is_made_up else name,
        feature.geometry,
        record.placed or feature.key,
        record.drawn or feature.drawn_as,
        is_revised,
    )


def _is_reshaped(held: Feature, record: Record) -> bool:
    return held.geometry is not None and digest(held.role, held.geometry) != record.placed


def _edited_values(held: Feature, record: Record) -> list[str]:
    """QGIS writes "no" in the boxes that are left empty, so that is no edit."""
    names = {*held.values, *record.values}
    return [k for k in names if (held.values.get(k) or None) != (record.values.get(k) or None)]


def _revision(feature: Feature, held: Feature, record: Record, names: set[str]) -> Outcome:
    # A feature with no name keeps its last, unless the plan now gives that to another.
    if not feature.is_named and held.name not in names:
        own = {k: v for k, v in feature.values.items() if k != "name"}
        made_up = record.values.get("name") or held.values.get("name")
        feature = replace(feature, values=own | ({"name": made_up} if made_up else {}))
    if held.is_deleted:
        return Outcome(feature, held, record=record)
    changed = [
        name
        for name, value in feature.values.items()
        if value not in (held.values.get(name), record.values.get(name))
    ]
    edited = _edited_values(held, record)
    is_moved = feature.key != record.placed and not is_same_shape(feature.geometry, held.geometry)
    if feature.geometry and is_moved:
        changed.insert(0, SHAPE)
        edited += [SHAPE] if _is_reshaped(held, record) else []
    # A value that is no longer given is never erased, since a stock would stop burning.
    dropped = [
        k for k in record.from_source if feature.source and k not in (*feature.values, *edited)
    ]
    changes = tuple(name for name in changed if name not in edited)
    return Outcome(feature, held, changes, (*(k for k in changed if k in edited), *dropped), record)


def _repeated(outcomes: Sequence[Outcome], others: Sequence[Feature]) -> list[Feature]:
    """Return the new features that look like one which the site has from elsewhere."""
    names = {(each.role, loose(each.name)) for each in others if each.geometry}
    tree = shapely.STRtree([each.geometry for each in others])
    return [
        new
        for new in (each.feature for each in outcomes if each.is_new and each.feature.geometry)
        if (new.is_named and (new.role, loose(new.name)) in names)
        or any(
            others[at].role is new.role
            and (
                new.role is schema.BOUNDARY or is_on_same_ground(new.geometry, tree.geometries[at])
            )
            for at in tree.query(new.geometry, "dwithin", ALONGSIDE)
        )
    ]


def _with_free_names(
    outcomes: Sequence[Outcome], held: Sequence[Feature], *, is_update: bool
) -> list[Outcome]:
    """Give what is new or renamed a name that the site does not use."""

    def family(role: schema.Layer) -> schema.Layer:
        return schema.BUILDINGS if role in (*schema.FIRE_LAYERS, schema.VESSELS) else role

    vacated = {o.held for o in outcomes if is_update and {GONE, "name"} & set(o.changes)}
    names = {
        own: UniqueNames(f.name for f in held if family(f.role) is own and f not in vacated)
        for own in {family(outcome.feature.role) for outcome in outcomes}
    }

    def named(outcome: Outcome) -> Outcome:
        feature = outcome.feature
        is_naming = outcome.is_new or (is_update and "name" in outcome.changes)
        if not (is_naming and feature.geometry and schema.NAME in feature.role.columns):
            return outcome
        name = names[family(feature.role)].take(feature.name or feature.layer)
        return outcome._replace(feature=replace(feature, values={**feature.values, "name": name}))

    return list(map(named, outcomes))


def _notices(
    outcomes: Sequence[Outcome], repeated: Sequence[Feature], *, is_update: bool
) -> Iterator[Notice]:
    def about(notice: Notice, listed: dict[Feature, Text]) -> list[Notice]:
        names = [tr("{name} ({what})", name=f.name, what=what) for f, what in listed.items()]
        places = tuple(Place(name=feature.name) for feature in listed)
        text = notice.text.format(names=some_names(names, 20))
        return [replace(notice, text=text, places=places)] if listed else []

    pending = [o for o in outcomes if o.changes and not o.is_applied(is_update=is_update)]
    yield from about(_NOT_APPLIED, {o.held: in_words(o.changes) for o in pending if o.held})
    yield from about(_KEPT, {o.held: in_words(o.kept) for o in outcomes if o.held and o.kept})
    yield from about(_REPEATED, {feature: feature.role.called for feature in repeated})
