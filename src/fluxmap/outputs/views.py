"""What each map shows: one view per scenario and per merged map, over one plan of the site."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import MultiPolygon

from fluxmap.exposure.merged_maps import MergedMap
from fluxmap.geometry import Bounds, merged
from fluxmap.outputs.legend import Level
from fluxmap.regulation.thresholds import FLUX_UNIT
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.options import Options
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, tr
from fluxmap.version import VERSION

_MOST_LABELLED = 30
_SURROUNDINGS = 500.0  # m of neighbourhood drawn around the zones


@dataclass(frozen=True, eq=False)
class View:
    name: str
    title: Text
    scenario: Scenario | None  # None for a merged map
    zones: dict[Level, MultiPolygon]  # nested, from the widest; empty where never reached
    burning: frozenset[str]
    fallen: frozenset[str]  # the walls that are not credited
    bounds: Bounds
    walls: shapely.Geometry
    footprints: MultiPolygon
    conclusions: tuple[Text, ...]  # what leaves the site in its scenario
    shown: tuple[str, ...]  # the scenarios that it draws

    @cached_property
    def edge_labels(self) -> list[tuple[Level, float, float]]:
        """A point on each zone's edge. They fan out, so that close edges keep theirs."""
        outlines = {}
        for level, zone in self.zones.items():
            for part in sorted(shapely.get_parts(zone), key=lambda part: -part.area):
                if part.difference(self.footprints).area > 0.02 * part.area:
                    outlines[level] = part.exterior
                    break
        shapely.prepare(list(outlines.values()))
        clearance = 0.02 * (self.bounds[2] - self.bounds[0])
        labels = []
        for rank, (level, outline) in enumerate(outlines.items()):
            points = shapely.line_interpolate_point(outline, np.linspace(0, 1, 40), normalized=True)
            offsets = shapely.get_coordinates(points) - shapely.get_coordinates(outline.centroid)
            scores = np.cos(np.arctan2(offsets[:, 1], offsets[:, 0]) - np.radians(110 + 50 * rank))
            # Not where another zone shares the edge, nor on a wall.
            scores -= 3 * shapely.dwithin(self.walls, points, clearance)
            for other in outlines.values():
                scores -= 3 * shapely.dwithin(other, points, 0.3)
            labels.append((level, points[scores.argmax()].x, points[scores.argmax()].y))
        return labels


@dataclass(frozen=True, eq=False)
class Dossier:
    """A study ready to be shown: its result, and how to present them."""

    result: Result
    options: Options
    created: datetime

    @property
    def lang(self) -> Language:
        return self.options.lang

    @property
    def site_name(self) -> str:
        return self.options.title or self.result.site.name

    @property
    def date(self) -> str:
        return self.created.strftime("%d/%m/%Y" if self.lang == "fr" else "%Y-%m-%d")

    @property
    def imprint(self) -> str:
        site = self.result.site
        text = tr("fluxmap {version} · {crs} · input {hash}")
        return text.format(version=VERSION, crs=site.crs.name, hash=site.content_hash[:12])(
            self.lang
        )

    @cached_property
    def views(self) -> list[View]:
        views = [self._scenario_view(scenario) for scenario in self.result.maps]
        return views + [self._merged_view(each) for each in self.result.merged_maps]

    def _scenario_view(self, scenario: Scenario) -> View:
        zones = self.result.maps[scenario].zones
        has_doses = any(member.fireballs for member in scenario.members)
        levels = {
            Level(threshold, scenario.unit, has_doses): zones[threshold]
            for threshold in self.result.thresholds(scenario)
        }
        screens = self.result.rows("screens", scenario)
        fallen = screens["screen"][~screens["credited"].to_numpy(bool)]
        return self._view(
            scenario.name, scenario.title, scenario, levels, [scenario], frozenset(fallen)
        )

    def _merged_view(self, merged_map: MergedMap) -> View:
        table, scenarios, zones = merged_map
        levels = {Level.of_intensity(level): zone for level, zone in zones.items()}
        return self._view(table.name, table.title, None, levels, scenarios, frozenset())

    def _view(
        self,
        name: str,
        title: Text,
        scenario: Scenario | None,
        zones: dict[Level, MultiPolygon],
        shown: list[Scenario],
        fallen: frozenset[str],
    ) -> View:
        fires = [fire for each in shown for fire in each.fires]
        bounds = shapely.total_bounds([*zones.values(), *(fire.footprint for fire in fires)])
        boundary = self.result.site.boundary
        if boundary:
            whole = shapely.total_bounds([boundary, shapely.box(*bounds)])
            # The whole site, unless the zones would be lost in it.
            if max(whole[2:] - whole[:2]) < 1.8 * max(bounds[2:] - bounds[:2]):
                bounds = whole
        size = max(bounds[2:] - bounds[:2])
        room = shapely.box(*bounds).buffer(0.2 * size, join_style="mitre")
        bounds = shapely.total_bounds(
            [shapely.box(*bounds), *self._neighbours[shapely.within(self._neighbours, room)]]
        )
        burning = frozenset(fire.name for fire in fires)
        footprints = merged(fire.footprint for fire in dict.fromkeys(fires))
        said = self.result.conclusions.by_scenario[name] if scenario else ()
        return View(
            name,
            title,
            scenario,
            zones,
            burning,
            fallen,
            tuple(bounds),
            self._walls,
            footprints,
            said,
            tuple(each.name for each in shown),
        )

    @cached_property
    def _neighbours(self) -> np.ndarray:
        """The drawn targets that a map widens to take in. A road would never end."""
        targets = self.result.site.targets
        drawn = targets.geometry.to_numpy()[~targets["derived"].to_numpy(bool)]
        return np.asarray(drawn[shapely.get_dimensions(drawn) != 1])

    @cached_property
    def _walls(self) -> shapely.Geometry:
        return shapely.GeometryCollection([wall.line for wall in self.result.screens.walls])

    @property
    def levels(self) -> list[Level]:
        """Every threshold of the `zones` table, fluxes first."""
        levels = {
            Level(threshold, scenario.unit)
            for scenario in self.result.maps
            for threshold in self.result.thresholds(scenario)
        }
        return sorted(levels, key=lambda level: (level.unit != FLUX_UNIT, level.threshold))

    @cached_property
    def targets(self) -> GeoDataFrame:
        """The targets that have a flux: areas first, so that points are drawn over them."""
        return pd.concat([frame for name, frame in self.plan.items() if "target" in name][::-1])

    @cached_property
    def named_structures(self) -> list[tuple[str, shapely.Point]]:
        """The buildings worth a label: those of a drawn plan, not of a national database."""
        structures = self.plan["site_structures"]
        if len(structures) > _MOST_LABELLED:
            return []
        return [(row.name, label_point(row.geometry)) for row in structures.itertuples()]

    @cached_property
    def plan(self) -> dict[str, GeoDataFrame]:
        """The site's own features around the zones, by layer name."""
        site, walls = self.result.site, self.result.screens.walls
        around = shapely.box(*np.array([view.bounds for view in self.views]).T)

        def near(frame: GeoDataFrame) -> np.ndarray:
            found = frame.sindex.query(around, predicate="dwithin", distance=_SURROUNDINGS)
            return np.unique(found[1])

        structures = site.structures.iloc[near(site.structures)][
            ["name", "kind", "height", "geometry"]
        ]
        read = site.targets["name"].isin(self.result.tables["target_flux"]["target"])
        columns = {
            "name": pd.Series([wall.name for wall in walls], dtype=object),
            "height": np.array([wall.height for wall in walls], dtype=float),
            "rei": np.array([wall.rei for wall in walls], dtype=float),
        }
        return {
            "site_structures": structures.assign(
                screen=structures["name"].isin(self.result.screens.solids.names)
            ),
            "site_walls": GeoDataFrame(
                columns, geometry=[wall.line for wall in walls], crs=site.crs
            ),
            "site_boundary": GeoDataFrame(
                geometry=[site.boundary] if site.boundary else [], crs=site.crs
            ),
            **{
                f"site_target_{suffix}": site.targets[
                    read & (shapely.get_dimensions(site.targets.geometry.to_numpy()) == dimension)
                ]
                for dimension, suffix in enumerate(("points", "lines", "areas"))
            },
        }


def label_point(geometry: shapely.Geometry) -> shapely.Point:
    if geometry.geom_type == "LineString":
        return geometry.interpolate(0.5, normalized=True)
    return geometry.representative_point()


def fire_label_points(footprints: np.ndarray) -> list[shapely.Point]:
    """Place each fire's name in its most open spot: a bund's goes between its tanks."""
    tree = shapely.STRtree(footprints)
    points = []
    for footprint in footprints:
        inside = footprints[tree.query(footprint, "contains_properly")]
        if len(inside) == 0 and footprint.contains(footprint.centroid):
            points.append(footprint.centroid)
        else:
            free = footprint.difference(shapely.union_all(inside))
            points.append(shapely.Point(shapely.maximum_inscribed_circle(free, 0.2).coords[0]))
    return points
