"""Assemble the site's features from its tables, once their geometries are in true metres."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from fluxmap.geometry import merged
from fluxmap.notices import FeatureKind, Origin, Place, assumption, warning
from fluxmap.reading import repair
from fluxmap.reading.bunds import Container
from fluxmap.reading.fires import KINDS, read_fire, with_distinct_groups
from fluxmap.reading.fuels import FuelBook
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.public.copies import with_copies_merged
from fluxmap.reading.public.neighbours import PublicTarget
from fluxmap.reading.sameness import is_drawn_again
from fluxmap.reading.table import Table
from fluxmap.reading.vessels import read_vessel
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.site import schema
from fluxmap.site.kinds import safe_scenario_name
from fluxmap.site.model import ALL, ENVELOPE, Fire, Vessel, facade_name
from fluxmap.site.names import UniqueNames
from fluxmap.text import tr

Shapes = Mapping[Table, np.ndarray]
Feature = tuple[Table, int]
Named = dict[str, Feature]

STRUCTURE_KINDS: dict[schema.Layer, str] = {**KINDS, schema.VESSELS: "vessel"}
USE_COLUMNS = ["is_home", "dwellings", "use", "is_public"]

_COLLECTION = shapely.GeometryType.GEOMETRYCOLLECTION
_NOT_EXEMPT = warning(
    "exemption-refused",
    tr("the siting rules exempt no target of this category"),
    remedy=tr("Check its category."),
)
_STOREY = 3.0  # m: a building this much taller than the fire in it holds that fire as a stock
_COPY_OF_FIRE = assumption("building-is-fire", tr("already drawn as a fire, and counted once"))
_RENAMED = warning(
    "name-changed",
    tr("name repeated or reserved, changed to"),
    remedy=tr("Give each feature a name of its own."),
)


def unique_names(
    features: Sequence[Feature], kind: FeatureKind, names: UniqueNames, log: Log
) -> Named:
    """Name the features. One with no name takes its id, which adding others does not change."""
    typed = [table.values["name"][position] for table, position in features]
    ids = {table: table.source.index.tolist() for table in {table for table, _ in features}}
    wanted = [
        safe_scenario_name(name)
        if name
        else f"{STRUCTURE_KINDS.get(table.role, kind)}_{ids[table][position]}"
        for name, (table, position) in zip(typed, features, strict=True)
    ]
    given = names.take_all(wanted)
    renamed: dict[Table, dict[int, str]] = {}
    for old, new, (table, position) in zip(typed, given, features, strict=True):
        file, layer, *_ = table.raw.place
        log.origins[kind, new] = Origin(Place(file, layer, ids[table][position]), table.typed_as)
        if old and old != new:
            renamed.setdefault(table, {})[position] = new
    for table, new_names in renamed.items():
        log.add(*table.about(_RENAMED, new_names, "name", labels=list(new_names.values())))
    return dict(zip(given, features, strict=True))


def drawn_features(
    shapes: Shapes, masks: Mapping[Table, np.ndarray] | None = None
) -> list[Feature]:
    return [
        (table, position)
        for table, geometries in shapes.items()
        for position in np.flatnonzero(
            ~repair.is_absent(geometries) & (masks[table] if masks else True)
        ).tolist()
    ]


def _columns(features: Named, **dtypes: type) -> dict[str, pd.Series]:
    columns = {}
    for name, dtype in dtypes.items():
        cells = [t.values[name][at] if name in t.values else None for t, at in features.values()]
        columns[name] = pd.Series(np.array(cells, dtype=dtype), dtype=dtype)
    return columns


def _frame(columns: dict[str, Any], features: Named, shapes: Shapes, crs: CRS) -> GeoDataFrame:
    names = pd.Series(list(features), dtype=object)
    geometries = np.array([shapes[table][at] for table, at in features.values()], dtype=object)
    return GeoDataFrame({"name": names, **columns}, geometry=GeoSeries(geometries, crs=crs))


def read_areas(
    shapes: Shapes, burning: Mapping[Table, np.ndarray], log: Log
) -> dict[Table, np.ndarray]:
    """Return the outlines of the buildings, bunds and tanks."""
    areas = {}
    for table, geometries in shapes.items():
        geometries = geometries.copy()
        for position, diameter in enumerate(table.values.get("diameter", ())):
            if diameter and shapely.get_type_id(geometries[position]) in (0, 4):
                geometries[position] = geometries[position].buffer(diameter / 2, quad_segs=64)
        # In a drawing, open lines are dimensions and axes, not faults.
        required = burning[table] & (table.raw.kind != "drawing")
        outlines = repair.as_areas(table, geometries, required, log)
        areas[table] = repair.tidy_footprints(table, outlines, burning[table], log)
        for column in ("screen", "wall_rei"):
            for position in np.flatnonzero(table.values.get(column, ())).tolist():
                if table.values["height"][position] is None and position not in table.faulty:
                    text = tr("{where}: '{what}' needs a 'height'. Give it.")
                    what = table.typed_as[column]
                    log.fault(
                        "screen-without-height", text, table.place(position, "height"), what=what
                    )
    return areas


def read_fires_and_structures(
    areas: Shapes, burning: Mapping[Table, np.ndarray], book: FuelBook, crs: CRS, log: Log
) -> tuple[list[Fire], list[Vessel], GeoDataFrame, dict[str, dict[str, Any]]]:
    """Split the outlines into those that burn and those that do not, which have USE_COLUMNS.

    `areas` also holds the vessels, which are among those that do not burn. The row of each
    feature comes last, by name.
    """
    burning = {table: burning.get(table, np.zeros(len(table), dtype=bool)) for table in areas}
    names = UniqueNames([ALL, ENVELOPE])
    lit = unique_names(drawn_features(areas, burning), "fire", names, log)
    containers = list(_containers(areas, book))
    fires = [
        read_fire(table, position, name, areas[table][position], book, containers, log)
        for name, (table, position) in lit.items()
    ]
    alight = list(filter(None, fires))
    copies = {t: ~burns & _repeats(t, areas[t], alight) for t, burns in burning.items()}
    for table, is_copy in copies.items():
        spots = shapely.point_on_surface(areas[table][is_copy])
        drawn = [min(alight, key=lambda f: f.footprint.distance(spot)).name for spot in spots]
        log.add(*table.about(_COPY_OF_FIRE, np.flatnonzero(is_copy), labels=drawn))
    is_cold = {table: ~(burns | copies[table]) for table, burns in burning.items()}
    cold = unique_names(drawn_features(areas, is_cold), "structure", names, log)
    of_gas = {name: feature for name, feature in cold.items() if feature[0].role is schema.VESSELS}
    vessels = [
        read_vessel(table, position, name, areas[table][position], book, log)
        for name, (table, position) in of_gas.items()
    ]
    rows = {name: table.row(position) for name, (table, position) in (lit | cold).items()}
    # A notice may name any of them as a structure, or by its rated facades.
    for (_, name), origin in list(log.origins.items()):
        log.origins["structure", name] = origin
        rating = {"rei": origin.typed_as.get("wall_rei", "wall_rei")}
        log.origins["wall", facade_name(name or "")] = Origin(origin.place, rating)
    structures = _structures(cold, areas, crs)
    return with_distinct_groups(alight, log), list(filter(None, vessels)), structures, rows


def _structures(features: Named, areas: Shapes, crs: CRS) -> GeoDataFrame:
    def fact(of: Callable[[Table], Any], dtype: type) -> pd.Series:
        facts = {table: np.broadcast_to(of(table), len(table)).tolist() for table in areas}
        return pd.Series([facts[table][at] for table, at in features.values()], dtype=dtype)

    columns = {
        "kind": fact(lambda table: STRUCTURE_KINDS[table.role], object),
        **_columns(
            features, height=float, wall_rei=float, screen=bool, light=bool, open_air=object
        ),
        "is_home": fact(lambda table: bdtopo.is_dwelling(table.source), bool),
        "dwellings": fact(lambda table: bdtopo.dwellings(table.source), float),
        "use": fact(lambda table: bdtopo.building_uses(table.source), object),
        "is_public": fact(lambda table: bdtopo.is_public_data(table.raw), bool),
    }
    columns["light"] |= fact(lambda table: bdtopo.is_flimsy(table.source), bool)
    return _frame(columns, features, areas, crs)


def _containers(areas: Shapes, book: FuelBook) -> Iterator[Container]:
    """Yield the tanks and vessels. One that names no fuel could hold the usual liquid."""
    tanks = {t: shapes for t, shapes in areas.items() if t.role in (schema.TANKS, schema.VESSELS)}
    for table, position in drawn_features(tanks):
        if fuel := book.find(table.values["fuel"][position] or "hydrocarbon"):
            yield areas[table][position], fuel


def _repeats(table: Table, outlines: np.ndarray, fires: Sequence[Fire]) -> np.ndarray:
    """Flag public data's own outline of what the user drew as fires. A home stays a target."""
    flags = np.zeros(len(outlines), dtype=bool)
    if bdtopo.is_public_data(table.raw):
        alight = merged(fire.footprint for fire in fires)
        near = np.flatnonzero(shapely.intersects(outlines, alight))
        for index in (index for index in near if is_drawn_again(outlines[index], alight)):
            inside = (f.height or np.inf for f in fires if f.footprint.intersects(outlines[index]))
            flags[index] = (table.values["height"][index] or 0.0) <= max(inside) + _STOREY
        flags &= ~bdtopo.is_dwelling(table.source)
    return flags


def read_targets(shapes: Shapes, crs: CRS, log: Log) -> GeoDataFrame:
    """Read the targets that the user drew."""
    shapes = {table: repair.present(table, geometries, log) for table, geometries in shapes.items()}
    for table, geometries in shapes.items():
        for position in np.flatnonzero(shapely.get_type_id(geometries) == _COLLECTION):
            geometries[position] = shapely.union_all(shapely.get_parts(geometries[position]))
            if shapely.get_type_id(geometries[position]) == _COLLECTION:
                text = tr(
                    "{where} mixes points, lines and areas, so its persons cannot be shared out. "
                    "Split it into one feature of each kind."
                )
                log.fault("target-mixed-geometry", text, table.place(position))
        _settle_categories(table, log)
    features = unique_names(drawn_features(shapes), "target", UniqueNames(), log)
    columns = {
        **_columns(features, height=float, category=object, persons=float),
        "derived": False,
        **_columns(features, dwellings=float, traffic=float, exempt=bool),
    }
    drawn = _frame(columns, features, shapes, crs)
    single = shapely.get_num_geometries(drawn.geometry.to_numpy()) == 1
    drawn.loc[single, "geometry"] = shapely.get_geometry(drawn.geometry.to_numpy()[single], 0)
    return drawn


def _settle_categories(table: Table, log: Log) -> None:
    """What has dwellings is a dwelling, and only some categories can be exempt."""
    categories, exempt = table.values["category"], table.values["exempt"]
    refused = []
    for position, dwellings in enumerate(table.values["dwellings"]):
        categories[position] = categories[position] or ("dwelling" if dwellings else None)
        kind = CATEGORIES[categories[position] or "other"]
        if exempt[position] and kind.limit and not kind.may_be_exempt:
            exempt[position] = False
            refused.append(position)
    log.add(*table.about(_NOT_EXEMPT, refused, "exempt"))


def with_public_targets(
    drawn: GeoDataFrame, public: Sequence[PublicTarget], log: Log
) -> tuple[GeoDataFrame, dict[str, str]]:
    """Return all the targets, and the building that each one from public data stands on."""
    drawn, public = with_copies_merged(drawn, public)
    if not public:
        return drawn, {}
    names = UniqueNames(drawn["name"]).take_all([target.name for target in public])
    by_name = dict(zip(names, public, strict=True))
    log.origins |= {("target", name): target.origin for name, target in by_name.items()}
    added = GeoDataFrame(public, crs=drawn.crs).assign(name=names, derived=True)
    added = added[drawn.columns].astype(drawn.dtypes)
    buildings = {name: target.building for name, target in by_name.items() if target.building}
    return pd.concat([drawn, added], ignore_index=True), buildings
