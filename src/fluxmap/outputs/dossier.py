"""A study ready to be shown: its views, and the plan of the site that they are drawn over."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import MultiPolygon

from fluxmap.exposure.merged_maps import MergedMap
from fluxmap.exposure.verdict import map_verdict
from fluxmap.geometry import Bounds, merged, padded, share_inside
from fluxmap.outputs.background.backdrop import Backdrop
from fluxmap.outputs.comparison.comparison import Comparison
from fluxmap.outputs.comparison.snapshot import Snapshot, given_record, options_record
from fluxmap.outputs.labels import short_labels
from fluxmap.outputs.legend import (
    FORMER,
    OPACITY_OVER_BACKGROUND,
    ZONE_OPACITY,
    Level,
    Symbol,
    title_of,
)
from fluxmap.outputs.views import FRAMES, View, label_point
from fluxmap.regulation.siting import categories_of
from fluxmap.regulation.thresholds import MEASURES, THERMAL, Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.options import Options
from fluxmap.study.answers import reached_off_site
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, day_text, tr
from fluxmap.version import VERSION

SHAPES = ("points", "lines", "areas")  # by dimension

_MOST_LABELLED = 30
_NEAR = 150.0  # m: a site plan takes in the neighbours within this distance, at least
_SURROUNDINGS = 500.0  # m of neighbourhood drawn around the zones


@dataclass(frozen=True, eq=False)
class Dossier:
    """A study ready to be shown: its result, and how to present them."""

    result: Result
    options: Options
    created: datetime
    backdrop: Backdrop | None = None
    earlier: Snapshot | None = None  # the run that it is compared with

    @cached_property
    def snapshot(self) -> Snapshot:
        record = {
            "version": VERSION,
            "created": self.created.isoformat(timespec="seconds"),
            "input_hash": self.result.site.content_hash,
            "options": options_record(self.options),
            "scenarios": [{"name": s.name, "kind": s.kind.key} for s in self.result.maps],
            "given": given_record(self.result.site),
            "inputs": [path.name for path in self.result.site.sources],
        }
        return Snapshot({**self.result.tables, **self.plan}, record)

    @cached_property
    def comparison(self) -> Comparison | None:
        return self.earlier and Comparison(self.result, self.earlier, self.snapshot)

    @property
    def former_symbol(self) -> Symbol:
        day = self.comparison.day if self.comparison else ""
        return FORMER._replace(label=tr("Zones of {date}", date=day))

    @property
    def zone_opacity(self) -> float:
        return OPACITY_OVER_BACKGROUND if self.backdrop else ZONE_OPACITY

    @cached_property
    def labels(self) -> dict[str, str]:
        return short_labels(self.result)

    @property
    def title(self) -> Text:
        return title_of(scenario.effect for scenario in self.result.maps)

    @property
    def lang(self) -> Language:
        return self.options.lang

    @property
    def site_name(self) -> str:
        return self.options.title or self.result.site.name

    @property
    def date(self) -> str:
        return day_text(self.created.date().isoformat())(self.lang)

    @property
    def imprint(self) -> str:
        site = self.result.site
        text = tr("fluxmap {version} · {crs} · input {hash}")
        return text.format(version=VERSION, crs=site.crs.name, hash=site.content_hash[:12])(
            self.lang
        )

    @cached_property
    def views(self) -> list[View]:
        """The envelope comes first, as maps open on the first view. `all` follows the phenomena."""
        scenarios = sorted(
            self.result.maps, key=lambda s: (not s.members, not s.kind.is_phenomenon)
        )
        return [
            *map(self._scenario_view, scenarios),
            *map(self._merged_view, self.result.merged_maps),
        ]

    @property
    def filed_views(self) -> list[View]:
        """Those of the note and the printed maps."""
        return [v for v in self.views if v.scenario is None or v.scenario in self.result.reported]

    @cached_property
    def site_view(self) -> View:
        """The whole site and its neighbours, with no zone."""
        shapes = [self.result.site.boundary, *self.hazards.geometry]
        bounds = self._with_neighbours(shapely.total_bounds([*shapes, *self._listed_neighbours()]))
        return View("", tr("Site plan"), THERMAL, None, bounds, self._walls)

    @cached_property
    def close_view(self) -> View:
        """The sources of danger alone, for a site plan on which they are small."""
        bounds = padded(tuple(self.hazards.total_bounds), 5.0)
        return replace(self.site_view, title=tr("Plan of the sources of danger"), bounds=bounds)

    def earlier_view(self, view: View) -> View:
        """Return a view as the earlier run had it."""
        rows = self.earlier.rows("screens") if self.earlier else []
        fallen = (r["screen"] for r in rows if r["scenario"] == view.name and not r["credited"])
        gone = set(self.drawn(is_earlier=True)["hazards"]["name"]) - set(self.hazards["name"])
        return replace(
            view,
            zones=view.former,
            former={},
            burning=view.burning | gone,
            fallen=frozenset(fallen),
            reached={},
            is_earlier=True,
        )

    def drawn(self, *, is_earlier: bool) -> dict[str, GeoDataFrame]:
        """Return the layers of `plan` and the "hazards", in this run or in the earlier one."""
        if not (is_earlier and self.earlier):
            return self.plan | {"hazards": self.hazards}
        now = self.plan | {"fires": self.result.tables["fires"]}
        layers = {
            name: self.earlier.tables.get(name, frame.iloc[:0]) for name, frame in now.items()
        }
        return layers | {"hazards": _largest_first(layers["fires"], layers["site_hazards"])}

    def _listed_neighbours(self) -> Iterator[shapely.Geometry]:
        """Yield what the site plan must show of each neighbour, unless it would dwarf the site."""
        grounds, listed = self.result.site.grounds, set(self.result.tables["neighbours"]["target"])
        reach = max(_NEAR, np.ptp(np.reshape(grounds.bounds, (2, 2)), axis=0).max())
        for neighbour in self.result.findings.surroundings.neighbours:
            if neighbour.name in listed and neighbour.plan.dwithin(grounds, reach):
                is_whole = neighbour.use.kind == "building" or neighbour.kind != "target"
                link = shapely.shortest_line(grounds, neighbour.plan)
                yield neighbour.plan if is_whole else link

    @property
    def extent(self) -> Bounds:
        """All the ground that a map may show."""
        views = (*self.views, self.site_view)
        windows = np.array([view.window_in(*frame) for view in views for frame in FRAMES])
        return (*windows[:, :2].min(axis=0), *windows[:, 2:].max(axis=0))

    def _with_neighbours(self, bounds: np.ndarray) -> Bounds:
        box = shapely.box(*bounds)
        room = box.buffer(0.2 * max(bounds[2:] - bounds[:2]), join_style="mitre")
        near = self._neighbours[shapely.within(self._neighbours, room)]
        return tuple(shapely.total_bounds([box, *near]))

    def _scenario_view(self, scenario: Scenario) -> View:
        zones, source = self.result.maps[scenario].zones, scenario.source
        levels = {
            Level(value, source.measure, len(source.measures) > 1): zones[
                Threshold(value, source.measure)
            ]
            for value in source.drawn
        }
        screens = self.result.rows("screens", scenario)
        fallen = screens["screen"][~screens["credited"].to_numpy(bool)]
        return self._view(
            scenario.name, scenario.title, scenario, levels, [scenario], frozenset(fallen)
        )

    def _merged_view(self, merged_map: MergedMap) -> View:
        table, _, members, zones = merged_map
        levels = {Level.of_band(level): zone for level, zone in zones.items()}
        return self._view(table.name, table.title, None, levels, list(members), frozenset())

    def _view(
        self,
        name: str,
        title: Text,
        scenario: Scenario | None,
        zones: dict[Level, MultiPolygon],
        shown: list[Scenario],
        fallen: frozenset[str],
    ) -> View:
        hazards = [hazard for member in shown for hazard in member.hazards]
        old = self.earlier.zones(name) if self.earlier else {}
        former = {
            level: zone
            for level in zones
            if (zone := old.get((level.threshold, level.measure.unit)))
        }
        bounds = shapely.total_bounds(
            [*zones.values(), *former.values(), *(f.footprint for f in hazards)]
        )
        boundary = self.result.site.boundary
        if boundary:
            whole = shapely.total_bounds([boundary, shapely.box(*bounds)])
            # The whole site, unless the zones would be lost in it.
            if max(whole[2:] - whole[:2]) < 1.8 * max(bounds[2:] - bounds[:2]):
                bounds = whole
            elif not (box := shapely.box(*bounds)).intersects(boundary.boundary):
                bounds = shapely.total_bounds([box, shapely.shortest_line(box, boundary.boundary)])
        result, within = self.result, self.result.names.within
        verdict = map_verdict(scenario, shown, result.findings, result.notices)
        phenomena = tuple(member for each in shown for member in each.members or [each])
        return View(
            name,
            within(title),
            shown[0].effect,
            scenario,
            self._with_neighbours(bounds),
            self._walls,
            zones={level: zone for level, zone in zones.items() if not zone.is_empty},
            footprints=merged(hazard.footprint for hazard in dict.fromkeys(hazards)),
            burning=frozenset(hazard.map_name for hazard in hazards),
            fallen=fallen,
            verdict=[line._replace(text=within(line.text)) for line in verdict],
            reached={n: shares[0] for n, shares in reached_off_site(result, phenomena).items()},
            shown=phenomena,
            former=former,
        )

    @cached_property
    def _neighbours(self) -> np.ndarray:
        """The drawn points and areas that a map widens to take in. Roads are too long for that."""
        targets = self.result.site.targets
        drawn = targets.geometry.to_numpy()[~targets["derived"].to_numpy(bool)]
        return np.asarray(drawn[shapely.get_dimensions(drawn) != 1])

    @cached_property
    def _walls(self) -> shapely.Geometry:
        return shapely.GeometryCollection(
            [wall.line for wall in self.result.scenarios.screens.walls]
        )

    @property
    def levels(self) -> list[Level]:
        """Every threshold of the `zones` table, by measure."""
        levels = {Level(*threshold) for s in self.result.maps for threshold in s.source.thresholds}
        measures = list(MEASURES.values())
        return sorted(levels, key=lambda level: (measures.index(level.measure), level.threshold))

    @cached_property
    def targets(self) -> GeoDataFrame:
        """The targets that have a flux: areas first, so that points are drawn over them."""
        return pd.concat([frame for name, frame in self.plan.items() if "target" in name][::-1])

    @cached_property
    def other_hazards(self) -> GeoDataFrame:
        """The footprints of the hazards that the table `fires` does not hold."""
        fires = {fire.name for fire in self.result.site.fires}
        shapes: dict[str, list[shapely.Geometry]] = {}
        for hazard in self.result.site.hazards:
            if hazard.map_name not in fires:
                shapes.setdefault(hazard.map_name, []).append(hazard.footprint)
        names, outlines = pd.Series(list(shapes), dtype=object), list(map(merged, shapes.values()))
        return GeoDataFrame({"name": names}, geometry=outlines, crs=self.result.site.crs)

    @cached_property
    def hazards(self) -> GeoDataFrame:
        """The fires and the other hazards, which maps draw alike. The largest come first."""
        return _largest_first(self.result.tables["fires"], self.other_hazards)

    @cached_property
    def named_structures(self) -> list[tuple[str, shapely.Point]]:
        """The buildings worth a label: those of a drawn plan, and those that the tables name."""
        structures, tags = self.plan["site_structures"], self.result.names.tags
        is_plain = ~structures["name"].isin(tags) & (len(structures) <= _MOST_LABELLED)
        is_target = structures["name"].isin(self.targets["name"])
        structures = structures[is_plain | (structures["name"].isin(self.labels) & ~is_target)]
        labelled = merged(self.other_hazards.geometry)
        rows = (r for r in structures.itertuples() if share_inside(r.geometry, labelled) < 0.9)
        return [(row.name, label_point(row.geometry)) for row in rows]

    def _former_zones(self) -> GeoDataFrame:
        zones = [(v.name, level, zone) for v in self.views for level, zone in v.former.items()]
        columns = {
            "scenario": pd.Series([name for name, *_ in zones], dtype=object),
            "threshold": np.array([level.threshold for _, level, _ in zones], dtype=float),
            "unit": pd.Series([level.measure.unit for _, level, _ in zones], dtype=object),
        }
        return GeoDataFrame(
            columns, geometry=[zone for *_, zone in zones], crs=self.result.site.crs
        )

    @cached_property
    def plan(self) -> dict[str, GeoDataFrame]:
        """The site's own features around the zones, by layer name."""
        site, walls = self.result.site, self.result.scenarios.screens.walls
        around = shapely.box(*np.array([view.bounds for view in self.views]).T)

        def near(frame: GeoDataFrame) -> np.ndarray:
            pairs = frame.sindex.query(around, predicate="dwithin", distance=_SURROUNDINGS)
            return np.unique(pairs[1])

        structures = site.structures.iloc[near(site.structures)][
            ["name", "kind", "height", "light", "open_air", "geometry"]
        ].astype({"open_air": "boolean"})
        listed = (self.result.tables[name]["target"] for name in ("target_flux", "neighbours"))
        read = site.targets["name"].isin(set().union(*listed))
        columns = {
            "name": pd.Series([wall.name for wall in walls], dtype=object),
            "height": np.array([wall.height for wall in walls], dtype=float),
            "rei": np.array([wall.rei for wall in walls], dtype=float),
            "crest": np.array([wall.is_crest for wall in walls], dtype=bool),
            "permanent": np.array([wall.is_permanent for wall in walls], dtype=bool),
        }
        public = site.targets[
            site.targets["derived"] & site.targets["category"].isin(categories_of("way"))
        ]
        roads = pd.concat([ways[["name", "geometry"]] for ways in (public, site.context.roads)])
        roads = roads.iloc[near(roads)].reset_index(drop=True)
        parcels = site.context.parcels
        return {
            "site_parcels": parcels.iloc[near(parcels)][["name", "geometry"]],
            "site_roads": roads.set_geometry(roads.geometry.where(roads.area == 0, roads.boundary)),
            "site_structures": structures.assign(
                screen=structures["name"].isin(self.result.scenarios.screens.solids.names)
            ),
            "site_hazards": self.other_hazards,
            "former_zones": self._former_zones(),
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
                for dimension, suffix in enumerate(SHAPES)
            },
            **{
                f"site_service_{suffix}": site.services[
                    shapely.get_dimensions(site.services.geometry.to_numpy()) == dimension
                ]
                for dimension, suffix in enumerate(SHAPES)
            },
        }


def _largest_first(*frames: GeoDataFrame) -> GeoDataFrame:
    both = pd.concat(frames, ignore_index=True)
    return both.iloc[np.argsort(-both.area.to_numpy(), kind="stable")]
