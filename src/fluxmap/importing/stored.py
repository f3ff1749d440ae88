"""What a site already holds, so that an import adds nothing twice."""

import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from fluxmap import geopackage
from fluxmap.disk import is_there
from fluxmap.importing.features import Feature, digest
from fluxmap.importing.requests import ROLE_NAMES
from fluxmap.notices import Notice, warning
from fluxmap.reading import limits
from fluxmap.reading.columns import read_table
from fluxmap.reading.crs import projected, stated_crs
from fluxmap.reading.formats.files import open_layers
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.fuels import read_fuel_book
from fluxmap.reading.log import Log
from fluxmap.reading.selection.roles import likely_role
from fluxmap.site import schema
from fluxmap.site.names import UniqueNames, loose
from fluxmap.site.schema import FIRE_LAYERS, Layer
from fluxmap.text import naming, tr

# A table of the site that no GIS lists. It knows an imported feature after the user has edited it.
RECORD = "fluxmap_imports"

_SAME_SHAPE = 0.05  # m
_REVISED = 5.0  # m by which a new version of a plan may have moved a feature


class Held(NamedTuple):
    feature: Feature
    placed_as: str  # the digest of its shape when it was imported, if it was


class Outcome(NamedTuple):
    feature: Feature
    is_new: bool


class StoredSite:
    """A site's file, which may not exist yet. Its faults are left to `fluxmap check`."""

    def __init__(self, path: Path | None, stack: ExitStack) -> None:
        self._ignored = Log()
        self.exists = path is not None and is_there(path)
        found = open_layers(path, stack, self._ignored) if path and self.exists else []
        raws = [
            raw for raw in found if isinstance(raw, RawLayer) and raw.features <= limits.READ_WHOLE
        ]
        roles = {raw: likely_role(raw) or ROLE_NAMES.lookup(raw.name) for raw in raws}
        self._tables = [
            read_table(raw, role, self._ignored)
            for raw, role in roles.items()
            if role and (raw.has_geometry or not role.geometry_type)
        ]
        self.fuels = read_fuel_book(
            [t for t in self._tables if t.role is schema.FUELS], self._ignored
        )
        systems = (
            stated_crs(t.source.crs, (0, 0, 0, 0)) for t in self._tables if t.role.geometry_type
        )
        self.crs: CRS | None = next(filter(None, systems), None)
        self._record: dict[tuple[str, int], tuple[str, str]] = {}
        if path and self.exists:
            # A site that was never imported into has no record.
            with suppress(sqlite3.Error), closing(geopackage.connect(path, "rw")) as database:
                rows = database.execute(f"SELECT layer, feature, drawn, placed FROM {RECORD}")
                self._record = {(layer, id_): (drawn, placed) for layer, id_, drawn, placed in rows}

    def held(self, crs: CRS | None) -> list[Held]:
        """Return the site's features, with their shapes in `crs`."""
        held = []
        for table in self._tables if crs else ():
            shapes = np.full(len(table), None, dtype=object)
            if table.role.geometry_type and len(table) and crs:
                shapes = projected(
                    table, stated_crs(table.source.crs, (0, 0, 0, 0)) or crs, crs, self._ignored
                )
            for position, id_ in enumerate(table.source.index.tolist()):
                values = {k: v for k, v in table.row(position).items() if v is not None}
                drawn, placed = self._record.get((table.name, id_), ("", ""))
                feature = Feature(table.role, table.name, shapes[position], values, drawn)
                held.append(Held(feature, placed))
        return held


def compare(
    features: Sequence[Feature], held: Sequence[Held]
) -> tuple[list[Outcome], list[Notice]]:
    """Tell which features are new to the site, and give those a name that it does not use."""
    old = [each.feature for each in held]
    twins = _twins(features, held)
    found_again = set(twins.values())
    lost = [feature for feature in old if feature not in found_again]
    drawn = {feature.drawn_as for feature in lost if feature.drawn_as}
    tree = shapely.STRtree([feature.geometry for feature in lost])
    names = {
        family: UniqueNames(f.name for f in old if _family(f.role) is family)
        for family in map(_family, {f.role for f in features})
    }
    outcomes, differing, repeated = [], [], []
    for feature in features:
        if twin := twins.get(feature):
            changed = [
                k for k, v in feature.values.items() if k != "name" and twin.values.get(k) != v
            ]
            differing += [f"{twin.name or feature.name} ({', '.join(changed)})"] if changed else []
            outcomes.append(Outcome(replace(twin, layer=feature.layer), False))
            continue
        if feature.geometry and schema.NAME in feature.role.columns:
            near = (lost[index] for index in tree.query(feature.geometry, "dwithin", _REVISED))
            is_named = feature.layer not in feature.name
            is_taken = not names[_family(feature.role)].is_free(feature.name)
            name = names[_family(feature.role)].take(feature.name or feature.layer)
            feature = replace(feature, values={**feature.values, "name": name})
            if (
                feature.drawn_as in drawn
                or (is_named and is_taken)
                or any(_replaces(feature, f) for f in near)
            ):
                repeated.append(name)
        outcomes.append(Outcome(feature, True))
    return outcomes, list(_notices(differing, repeated))


def _twins(features: Sequence[Feature], held: Sequence[Held]) -> dict[Feature, Feature]:
    """Pair features with the site's, one to one: two floors of a building share a spot."""
    old = [each.feature for each in held]
    tree = shapely.STRtree([feature.geometry for feature in old])
    recorded: dict[str, list[Feature]] = {}
    for each in held:
        recorded.setdefault(each.placed_as, []).append(each.feature)
    pairs = []
    for new in features:
        near = [old[index] for index in tree.query(new.geometry, "dwithin", _SAME_SHAPE)]
        pairs += [(new, f) for f in (near if new.geometry else old) if _is_twin(new, f)]
        pairs += [(new, f) for f in recorded.get(digest(new.role, new.geometry), ())]
    twins: dict[Feature, Feature] = {}
    taken = set()
    for new, twin in sorted(pairs, key=lambda pair: pair[0].name != pair[1].name):
        if new not in twins and twin not in taken:
            twins[new] = twin
            taken |= {twin} if twin.geometry else set()
    return twins


def _family(role: Layer) -> Layer:
    """Buildings, bunds, tanks and vessels share their names, since scenarios take them."""
    return FIRE_LAYERS[0] if role in (*FIRE_LAYERS, schema.VESSELS) else role


def _is_twin(new: Feature, old: Feature) -> bool:
    if new.role is not old.role:
        return False
    if new.geometry is None or old.geometry is None:
        return loose(new.name) == loose(old.name)
    keys = ("scenario", "threshold") if new.role in schema.HAZARD_LAYERS else ()
    if any(new.values.get(key) != old.values.get(key) for key in keys):
        return False  # two scenarios can start from one place
    return bool(new.geometry.hausdorff_distance(old.geometry) <= _SAME_SHAPE)


def _replaces(new: Feature, old: Feature) -> bool:
    """Tell whether a feature may be a revision of one near it, which the import no longer gives."""
    if new.role is not old.role or not new.geometry or not old.geometry:
        return False
    if re.sub(r"( \(\d+\))+$", "", old.name) == new.layer:
        return True
    if not new.geometry.area:
        along = new.geometry.intersection(old.geometry.buffer(_REVISED / 5)).length
        return bool(along > new.geometry.length / 2)
    shared = new.geometry.intersection(shapely.make_valid(old.geometry)).area
    # A stock can lie in a building, but a limit does not lie in another.
    pick = min if new.role is schema.BOUNDARY else max
    return bool(shared > pick(new.geometry.area, old.geometry.area) / 2)


def _notices(differing: Sequence[str], repeated: Sequence[str]) -> Iterator[Notice]:
    if differing:
        text = naming(
            "This is already in the site with other values, which are kept: {names}.",
            "These are already in the site with other values, which are kept: {names}.",
            differing,
        )
        yield warning(
            "import-values-differ",
            text,
            remedy=tr(
                "To take the new values, change them in QGIS, or delete the feature and "
                "import again."
            ),
        )
    if repeated:
        text = naming(
            "This looks like another version of a feature of the site, which now holds "
            "both: {names}.",
            "These look like other versions of features of the site, which now holds "
            "both: {names}.",
            repeated,
        )
        yield warning(
            "import-repeats-feature", text, remedy=tr("Delete the wrong version in QGIS.")
        )
