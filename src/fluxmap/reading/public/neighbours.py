"""Find the targets in public data: homes, shops, firms and public places on their buildings."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.geometry import padded, share_inside
from fluxmap.notices import Origin, assumption, warning
from fluxmap.reading.limits import SURROUNDINGS
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.public.bdtopo import UNKNOWN_USE
from fluxmap.reading.repair import main_parts
from fluxmap.reading.table import Table
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.site.model import Fire
from fluxmap.text import tr, trn

_DUMMY_AREA = 26.0  # m²
_DUMMY_REACH = 50.0  # m from a dummy square to the building that it may stand for
_DUMMY_DOUBT = 300.0  # m from a fire, within which a square with no building is warned of
_ANNEX_AREA = 40.0  # m²
_OVERHANG = 2.0  # m: one of the site's buildings can cross a roughly drawn boundary by this much
_SAME_STREAM = 1.0  # m
_STRICTNESS = (None, UNKNOWN_USE, "third_party", "dwelling", "erp")

_UNPLACED = warning(
    "place-without-outline",
    tr("BD TOPO gives no outline and no building is near, so the flux is read on a mere spot"),
    remedy=tr("Draw the real one in 'targets'."),
)
_MOVED = assumption(
    "place-on-building",
    tr("BD TOPO gives no outline, so the nearest building is taken"),
)


class PublicTarget(NamedTuple):
    name: str
    category: str
    height: float  # NaN if it is unknown
    geometry: shapely.Geometry
    origin: Origin
    building: str | None = None  # the name of the structure that it stands on
    persons: float = np.nan
    dwellings: float = np.nan
    traffic: float = np.nan
    exempt: bool = False


class Neighbourhood:
    """The buildings round a site, with the use that the layers of places give each."""

    def __init__(
        self,
        structures: GeoDataFrame,
        fires: shapely.Geometry,
        boundary: shapely.Geometry | None,
        log: Log,
    ) -> None:
        self._buildings = buildings = structures[structures["kind"] == "building"]
        self._outlines = buildings.geometry.to_numpy()
        self._tree = shapely.STRtree(self._outlines)
        self._uses: list[str | None] = buildings["use"].tolist()
        self._fires, self._boundary, self._log = fires, boundary, log
        self._is_own = self._mostly_in(fires) | self._mostly_in(boundary)

    def _mostly_in(self, area: shapely.Geometry | None, share: float = 0.5) -> np.ndarray:
        flags = np.zeros(len(self._outlines), dtype=bool)
        near = self._tree.query(area, "intersects")
        shared = shapely.area(shapely.intersection(self._outlines[near], area))
        flags[near] = shared > share * shapely.area(self._outlines[near])
        return flags

    def targets(self, shapes: Mapping[Table, np.ndarray]) -> list[PublicTarget]:
        """Return the targets of BD TOPO's places and ways (`shapes`), then of its buildings."""
        targets: list[PublicTarget] = []
        for table, geometries in _without_repeated_streams(shapes).items():
            is_way = bdtopo.theme_of(table.raw) in bdtopo.WAYS
            targets += (self._ways if is_way else self._places)(table, geometries)
        if any(target.category not in ("erp", "third_party") for target in targets):
            text = tr(
                "BD TOPO's roads, railways and watercourses are targets, but for those "
                "underground, ditches, and lanes inside the boundary. Motorways, national roads "
                "and roads of importance 1 or 2 are taken as trunk roads."
            )
            self._log.add(
                assumption(
                    "bdtopo-ways", text, remedy=tr("Check the official list of trunk roads.")
                )
            )
        if any(target.category == "basin" and target.exempt for target in targets):
            text = tr(
                "BD TOPO's storm basins, and its basins inside the boundary, are taken to hold "
                "rain or fire water, which the siting rules exempt."
            )
            self._log.assumption("bdtopo-basins", text)
        if counted := [target for target in targets if target.persons > 0]:
            text = tr(
                "An ERP whose capacity BD TOPO gives holds that many persons, and stands for all "
                "the public of its building."
            )
            self._log.assumption("bdtopo-capacity", text)
        return [*targets, *self._inhabited({target.building for target in counted})]

    def buildings_off_site(self, fires: Sequence[Fire]) -> dict[str, bool]:
        """Name the buildings off site, if only in part, with whether each may be inhabited."""
        is_off_site, land, halls = ~self._is_own, self._boundary, []
        if land is None:  # the user's own layer may then hold only the site's buildings
            is_off_site &= self._buildings["is_public"].to_numpy(bool)
        else:
            is_off_site[self._is_own] = _reach_beyond(self._outlines[self._is_own], land)
            halls = [f for f in fires if f.kind == "building" and _reach_beyond(f.footprint, land)]
        rows = zip(self._buildings["name"], self._uses, is_off_site, strict=True)
        cold = {name: use is not None for name, use, is_off in rows if is_off}
        return cold | {hall.name: True for hall in halls}

    def _ways(self, table: Table, geometries: np.ndarray) -> Iterator[PublicTarget]:
        window = shapely.box(*padded(self._fires.bounds, SURROUNDINGS))
        is_road = bdtopo.theme_of(table.raw) == "road"
        widths, is_through = bdtopo.road_widths(table.source), bdtopo.is_through_road(table.source)
        is_storm_basin = bdtopo.is_storm_basin(table.source)
        for position in np.flatnonzero(shapely.intersects(geometries, window)).tolist():
            way = geometries[position].intersection(window)
            if self._boundary and is_road and not is_through[position]:
                way = way.difference(self._boundary)
            if way.length and is_road and widths[position]:
                way = way.buffer(widths[position] / 2, quad_segs=2, cap_style="flat")
            if way.length and table.values["category"][position]:
                target = _of_row(table, position, main_parts(way))
                if target.category == "basin":
                    is_own = bool(self._boundary) and share_inside(way, self._boundary) > 0.5
                    is_exempt = is_own or bool(is_storm_basin[position])
                    target = target._replace(exempt=target.exempt or is_exempt)
                yield target

    def _places(self, table: Table, geometries: np.ndarray) -> Iterator[PublicTarget]:
        rows = table.source
        is_dummy = bdtopo.is_dummy(rows) | (shapely.area(geometries) <= _DUMMY_AREA)
        is_shop, is_estate = bdtopo.is_shop(rows), bdtopo.is_estate(rows)
        is_open_air = bdtopo.is_open_air(rows)
        moved, unplaced = list[int](), list[int]()
        for position in np.flatnonzero(~shapely.is_missing(geometries)).tolist():
            area, category = geometries[position], table.values["category"][position]
            if category is None:
                continue
            spot, is_business = area.point_on_surface(), category != "erp" or is_shop[position]
            if is_business and any(shapely.intersects([self._boundary, self._fires], spot)):
                if is_dummy[position]:
                    continue  # the site itself
                is_estate[position] = True
            if is_dummy[position] and not is_estate[position]:
                building = None if is_open_air[position] else self._building_at(area)
                if self._fires.dwithin(area, _DUMMY_DOUBT):
                    (unplaced if building is None else moved).append(position)
                if building is None:
                    yield _of_row(table, position, area)
                else:
                    name, height = self._buildings[["name", "height"]].iloc[building]
                    target = _of_row(table, position, self._outlines[building])
                    yield target._replace(height=height, building=name)
                continue
            held = [] if is_open_air[position] else np.flatnonzero(self._mostly_in(area)).tolist()
            for building in held:
                use = self._uses[building]
                if use is not None and (use != "dwelling" or not is_business):
                    self._uses[building] = max(use, category, key=_STRICTNESS.index)
            # The public is also in a school's yard. A firm is where its buildings are.
            if not is_business or not (
                any(self._uses[index] for index in held) or is_estate[position]
            ):
                yield _of_row(table, position, area)
        self._log.add(*table.about(_MOVED, moved), *table.about(_UNPLACED, unplaced))

    def _building_at(self, spot: shapely.Geometry) -> int | None:
        near = self._tree.query(spot, "dwithin", _DUMMY_REACH)
        near = near[~self._is_own[near]]
        outlines = self._outlines[near]
        sizes = shapely.area(outlines)
        order = np.lexsort((-sizes, shapely.distance(outlines, spot), sizes < _ANNEX_AREA))
        return int(near[order[0]]) if len(near) else None

    def _inhabited(self, with_counted_public: Collection[str | None]) -> Iterator[PublicTarget]:
        homes = others = 0
        for row, use, is_own in zip(
            self._buildings.itertuples(), self._uses, self._is_own, strict=True
        ):
            if use == "erp" and row.name in with_counted_public:
                use = "dwelling" if row.is_home else None
            if row.is_home or (use not in (None, UNKNOWN_USE) and not is_own):
                homes, others = (homes + 1, others) if row.is_home else (homes, others + 1)
                is_flat_over_shop = row.is_home and use != "dwelling"
                dwellings = np.fmax(row.dwellings, 1.0) if is_flat_over_shop else row.dwellings
                origin, category = self._log.origins["structure", row.name], use or "dwelling"
                yield PublicTarget(
                    row.name,
                    category,
                    row.height,
                    row.geometry,
                    origin,
                    row.name,
                    dwellings=dwellings,
                )
        if homes:
            text = trn(
                "{count} building is a dwelling in BD TOPO. If the fires could reach it, it is a "
                "target, up to its height.",
                "{count} buildings are dwellings in BD TOPO. Those that the fires could reach are "
                "targets, up to their height.",
                int(homes),
            )
            self._log.assumption("bdtopo-dwellings", text)
        if others:
            text = tr(
                "BD TOPO's shops, services and public places are taken as ERP, and its firms and "
                "farms as third parties ({count} in all). Those inside the boundary are the "
                "site's own.",
                count=others,
            )
            self._log.assumption("bdtopo-businesses", text)


def _without_repeated_streams(shapes: Mapping[Table, np.ndarray]) -> dict[Table, np.ndarray]:
    """Cut from whole watercourses the stretches that another layer describes, culverts included."""
    water = [table for table in shapes if bdtopo.theme_of(table.raw) == "waterway"]
    whole = [table for table in water if bdtopo.repeats_stretches(table.raw)]
    lines = [g for t in water if t not in whole for g in shapes[t] if g is not None and not g.area]
    stretches, cut = shapely.STRtree(lines), dict(shapes)
    for table in whole:
        cut[table] = shapes[table].copy()
        for position, stream in enumerate(shapes[table]):
            if len(near := stretches.query(stream, "dwithin", _SAME_STREAM)):
                described = shapely.buffer(stretches.geometries[near], _SAME_STREAM, quad_segs=2)
                cut[table][position] = stream.difference(shapely.union_all(described))
    return cut


def _reach_beyond(outlines: np.ndarray | shapely.Geometry, land: shapely.Geometry) -> np.ndarray:
    beyond = shapely.difference(outlines, land)
    return np.asarray(~shapely.is_empty(shapely.buffer(beyond, -_OVERHANG / 2)))


def _of_row(table: Table, position: int, geometry: shapely.Geometry) -> PublicTarget:
    place = table.place(position)
    name = place.name or f"{table.values['category'][position]}_{place.feature}"
    row = table.row(position)
    return PublicTarget(
        name,
        row["category"],
        np.nan,
        geometry,
        Origin(place, {}),
        persons=np.nan if row["persons"] is None else row["persons"],
        traffic=np.nan if row["traffic"] is None else row["traffic"],
        exempt=bool(row["exempt"]) and CATEGORIES[row["category"]].may_be_exempt,
    )
