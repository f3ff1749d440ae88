"""The data that the web map's script draws. Every text is finished here, in one language."""

import base64
import json
import math
import zlib
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from fluxmap.exposure.rules.wording import AS_EXAMPLE
from fluxmap.outputs import legend
from fluxmap.outputs.background.picture import WEB_CRS
from fluxmap.outputs.exhibits import phenomena_sheet
from fluxmap.outputs.labels import key_sheet
from fluxmap.outputs.sheets import ASSUMPTIONS, WARNINGS, Sheet, Sheets, cell
from fluxmap.outputs.statements import is_stated, statement
from fluxmap.outputs.views import Dossier, View, fire_label_points, label_point
from fluxmap.outputs.web.rings import Rings
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site import schema
from fluxmap.study.result import TABLES
from fluxmap.text import number, tr
from fluxmap.zones.grid import TILE, Grid

Json = dict[str, Any]

_MOST_CELLS = 3_000_000  # kept for the flux under the cursor, over all the scenarios
_PIXELS = 3_600  # across the background
_SIMPLIFY = 0.03  # m
_POWERS = [(i, j) for i in range(4) for j in range(4 - i)]

_STEPS_OF_A_BURST = (
    *("substance", "rupture_pressure", "rupture_temperature"),
    *("gas_density", "aerosol_factor", "superheated_depth"),
)
_NOT_ON_MERGED_MAPS = (
    "effect",
    "off_site",
    "gravity",
    "kinetics",
    "given_probability",
    "raised_by",
)
_SYMBOLS = {
    "fire": legend.FIRE,
    "otherFire": legend.OTHER_FIRE,
    "building": legend.BUILDING,
    "screen": legend.SCREEN,
    "wall": legend.WALL,
    "fallenWall": legend.FALLEN_WALL,
    "boundary": legend.BOUNDARY,
    "target": legend.TARGET,
    "reached": legend.REACHED,
    "domino": legend.DOMINO,
    "parcel": legend.PARCEL,
    "road": legend.ROAD,
    "former": legend.FORMER,
}


class MapData:
    def __init__(self, dossier: Dossier) -> None:
        self._dossier, self._result, self._lang = dossier, dossier.result, dossier.lang
        self._sheets = Sheets(dossier.result, dossier.lang)
        self._to_degrees = Transformer.from_crs(self._result.site.crs, 4326, always_xy=True)
        self._rings = Rings()
        self._grids = list(dict.fromkeys(zone_map.grid for zone_map in self._result.maps.values()))

    def as_json(self) -> Json:
        lang, notices = self._lang, self._result.notices
        cells = sum(len(grid.tiles) for grid in self._grids) * TILE**2
        pooling = min(TILE, 2 ** max(0, math.ceil(math.log2(cells / _MOST_CELLS) / 2)))
        return {
            "lang": lang,
            "words": {
                "conclusions": tr("Conclusions of the study")(lang),
                "ofScenario": tr("In this scenario")(lang),
                "warnings": WARNINGS(lang),
                "assumptions": ASSUMPTIONS(lang),
                "remarks": tr("Remarks")(lang),
                "far": tr("below the lowest threshold")(lang),
            },
            "symbols": {
                name: {**symbol._asdict(), "label": symbol.label(lang)}
                for name, symbol in _SYMBOLS.items()
            },
            "opacity": self._dossier.zone_opacity,
            "background": self._background(),
            "labels": [[self._name(name), tag] for name, tag in self._dossier.labels.items()],
            "verdict": [[line.tone, line.text(lang)] for line in self._result.verdict],
            "conclusions": [text(lang) for text in self._result.qualifiers],
            "notices": [[n.level, statement(n, self._result, lang)] for n in notices],
            "projection": self._projection(),
            "grids": [_packed(grid, pooling) for grid in self._grids],
            "views": [self._view(view) for view in self._dossier.views],
            "rings": list(self._rings.numbers),
            **self._plan(),
        }

    def _name(self, name: str) -> str:
        return self._result.names.of(name)(self._lang)

    def _id(self, name: str) -> list[list[str]]:
        return [] if self._name(name) == name else [[tr("Identifier")(self._lang), name]]

    def _background(self) -> Json | None:
        if (backdrop := self._dossier.backdrop) is None:
            return None
        picture = backdrop.whole.warped(WEB_CRS, backdrop.whole.bounds_in(WEB_CRS), _PIXELS)
        west, south, east, north = picture.bounds_in(CRS.from_epsg(4326))
        return {
            "image": picture.data_address(),
            "bounds": [[south, west], [north, east]],
            "credit": backdrop.credit(self._lang),
        }

    def _degrees(self, geometry: Any) -> Any:
        def rounded(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return np.round(self._to_degrees.transform(x, y), 7)

        return shapely.transform(geometry, rounded, interleaved=False)

    def _simplified(self, geometries: Any) -> Any:
        normal = shapely.normalize(np.array(list(geometries), dtype=object))
        return self._degrees(shapely.simplify(normal, _SIMPLIFY))

    def _shapes(self, geometries: Any) -> list[Json]:
        return json.loads(f"[{','.join(shapely.to_geojson(self._simplified(geometries)))}]")  # type: ignore[no-any-return]

    def _place(self, x: float, y: float) -> list[float]:
        return [round(degrees, 7) for degrees in self._to_degrees.transform(x, y)[::-1]]

    def _projection(self) -> Json:
        """Fit a cubic from degrees to the results' CRS, so that the page can find a grid cell."""
        bounds = np.array([grid.bounds for grid in self._grids])
        low, high = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
        x, y = (axis.ravel() for axis in np.meshgrid(*np.linspace(low, high, 7).T))
        degrees = np.array(self._to_degrees.transform(x, y))
        centre, span = degrees.mean(axis=1), np.ptp(degrees, axis=1)
        u, v = (degrees - centre[:, None]) / span[:, None]
        terms = np.column_stack([u**i * v**j for i, j in _POWERS])
        fitted = np.linalg.lstsq(terms, np.column_stack([x, y]))[0]
        return {
            "centre": centre.tolist(),
            "span": span.tolist(),
            "terms": [
                [*powers, *factors]
                for powers, factors in zip(_POWERS, fitted.tolist(), strict=True)
            ],
        }

    def _plan(self) -> Json:
        plan, lang = self._dossier.plan, self._lang
        fires = self._result.tables["fires"].sort_values("area", ascending=False, kind="stable")
        unchanged = ("sizing", "published_diameter", "published_flame_height")
        is_published = set(fires["sizing"]) == {"published"} and "clears_stock" not in set(
            fires["height_rule"]
        )
        without = ("name", "part", *(unchanged if is_published else ()))
        fire_sheet = self._sheets.of("fires", fires, without)
        details = {
            at: _pairs(fire_sheet, row)
            for at, row in zip(fires.index, fire_sheet.rows, strict=True)
        }
        fires = self._dossier.hazards
        names = fires["name"].to_numpy()
        guests = fires.sindex.query(fires.geometry, predicate="contains_properly")
        hosts = dict(zip(names[guests[1]], names[guests[0]], strict=True))
        targets = self._dossier.targets
        walls, structures = plan["site_walls"], plan["site_structures"]
        siting = self._sheets.of("siting", without=("category", "height"))
        scope = [] if self._result.options.rubrique else [[AS_EXAMPLE(lang)]]
        checks = {row[0]: [*_pairs(siting, row)[1:], *scope] for row in siting.rows}
        category = TABLES["siting"].columns["category"]

        def detail(column: schema.Column, value: float, unit: str = "") -> list[list[str]]:
            return [] if pd.isna(value) else [[column.label(lang), f"{number(value, lang)}{unit}"]]

        return {
            "fires": [
                {
                    "name": self._name(name),
                    "shape": shape,
                    "at": self._place(*place.coords[0]),
                    "details": [*details.get(at, []), *self._id(name)],
                    "host": self._name(hosts[name]) if name in hosts else None,
                }
                for name, shape, place, at in zip(
                    fires["name"],
                    self._shapes(fires.geometry),
                    fire_label_points(fires.geometry.to_numpy()),
                    fires.index,
                    strict=True,
                )
            ],
            "structures": [
                {
                    "name": self._name(row.name),
                    "shape": shape,
                    "screen": row.screen,
                    "details": detail(schema.HEIGHT, row.height, " m") + self._id(row.name),
                }
                for row, shape in zip(
                    structures.itertuples(), self._shapes(structures.geometry), strict=True
                )
            ],
            "walls": [
                {
                    "name": self._name(row.name),
                    "shape": shape,
                    "details": detail(schema.HEIGHT, row.height, " m")
                    + detail(schema.REI, row.rei, " min"),
                }
                for row, shape in zip(walls.itertuples(), self._shapes(walls.geometry), strict=True)
            ],
            "names": [
                [self._name(name), self._place(at.x, at.y)]
                for name, at in self._dossier.named_structures
            ],
            "context": {
                symbol: self._shapes([shapely.GeometryCollection(list(plan[name].geometry))])[0]
                for symbol, name in (("parcel", "site_parcels"), ("road", "site_roads"))
                if len(plan[name])
            },
            "boundary": self._shapes(plan["site_boundary"].geometry),
            "targets": [
                {
                    "name": self._name(row.name),
                    "shape": shape,
                    "at": None
                    if row.derived
                    else self._place(*label_point(row.geometry).coords[0]),
                    "details": [
                        *(
                            []
                            if pd.isna(row.category)
                            else [[category.label(lang), cell(category, row.category, lang)]]
                        ),
                        *detail(schema.PERSONS, row.persons),
                        *self._id(row.name),
                    ],
                    "check": checks.get(self._name(row.name), []),
                }
                for row, shape in zip(
                    targets.itertuples(), self._shapes(targets.geometry), strict=True
                )
            ],
        }

    def _view(self, view: View) -> Json:
        lang, scenario = self._lang, view.scenario
        west, south, east, north = self._degrees(shapely.box(*view.bounds)).bounds
        shown = self._result.notices_about(scenario) if scenario else self._result.notices
        positions = {notice: index for index, notice in enumerate(self._result.notices)}
        data = {
            "name": view.name,
            "title": view.title(lang),
            "effect": view.effect.title(lang),
            "group": (scenario.kind.heading if scenario else tr("Merged by intensity"))(lang),
            "bounds": [[south, west], [north, east]],
            "burning": sorted(map(self._name, view.burning)),
            "fallen": sorted(map(self._name, view.fallen)),
            "zones": [
                {
                    "heading": level.heading(lang),
                    "meanings": level.meanings(lang),
                    "fill": level.fill,
                    "stroke": level.stroke,
                    "rings": self._rings.of(shape),
                }
                for level, shape in zip(
                    view.zones, self._simplified(view.zones.values()), strict=True
                )
            ],
            "former": [
                {"stroke": level.stroke, "rings": self._rings.of(shape)}
                for level, shape in zip(
                    view.former, self._simplified(view.former.values()), strict=True
                )
            ],
            "tags": [[level.tag(lang), self._place(x, y)] for level, x, y in view.edge_labels],
            "notices": [positions[notice] for notice in shown if is_stated(notice)],
            "conclusions": [text(lang) for text in view.conclusions],
        }
        if scenario is None:
            sheets = [
                self._sheets.of(view.name),
                phenomena_sheet(self._sheets, view.shown, _NOT_ON_MERGED_MAPS),
            ]
            return {
                **data,
                "sheets": [sheet._asdict() for sheet in sheets if sheet.rows],
                "readings": [],
                "marks": [],
            }
        return {**data, **self._scenario(scenario)}

    def _scenario(self, scenario: Scenario) -> Json:
        sheets = self._sheets
        readings = sheets.about("target_flux", scenario, ("category",))
        domino = sheets.about("domino", scenario, ("kind", "height_known"))
        shown = [
            sheets.distances(scenario),
            sheets.about("off_site", scenario),
            sheets.about("reached_off_site", scenario, ("kind",)),
            sheets.about("gravity", scenario, ("gravest_off_site",)),
            sheets.worse_cases(scenario),
            sheets.about("head_counts", scenario, ("category", "persons_sels", "persons_sel")),
            domino,
            sheets.chains(self._result.rows("domino_chains", scenario)),
            sheets.screens(
                self._result.rows("screens", scenario),
                ("scenario", "kind", "height", "duration", "flux"),
            ),
            sheets.about(
                "common_flames",
                scenario,
                ("part", "joined", "tilt", "emissive_power", "height_rule"),
            ),
            sheets.about("timeline", scenario),
            sheets.about("fireballs", scenario, _STEPS_OF_A_BURST),
        ]
        reached = self._result.rows("reached_off_site", scenario)
        labelled = [*(fire.name for fire in scenario.fires), *reached["target"]]
        shown.append(key_sheet(self._result, self._dossier.labels, labelled, self._lang))
        marked = {
            "reached": (sheets.of("reached_off_site", reached, ("scenario", "kind")), reached),
            "domino": (domino, self._result.rows("domino", scenario)),
        }
        return {
            "sheets": [sheet._asdict() for sheet in shown if sheet.rows],
            "readings": [[row[0], _pairs(readings, row)[1:]] for row in readings.rows],
            "marks": [
                {
                    "symbol": symbol,
                    "name": row[0],
                    "at": self._place(point.x, point.y),
                    "details": _pairs(sheet, row)[1:],
                }
                for symbol, (sheet, rows) in marked.items()
                for row, point in zip(sheet.rows, rows.geometry, strict=True)
            ],
            **self._readout(scenario),
        }

    def _readout(self, scenario: Scenario) -> Json:
        """Describe the values under the cursor, if the scenario's measure has any to give."""
        measure, grid = scenario.source.measure, self._result.maps[scenario].grid
        readout = {"grid": self._grids.index(grid), "unit": measure.unit}
        return readout | {"decimals": min(measure.decimals, 1)} if measure.has_figures else {}


def _pairs(sheet: Sheet, row: list[str]) -> list[list[str]]:
    return [[label, value] for label, value in zip(sheet.header, row, strict=True) if value]


def _packed(grid: Grid, pooling: int) -> Json:
    """Pack a grid as differences of 16-bit values, which compress well. Pooling keeps maxima."""
    size = TILE // pooling
    cells = grid.values[:, :TILE, :TILE].reshape(-1, size, pooling, size, pooling).max(axis=(2, 4))
    step = 0.1 if cells.max() < 1000 else 1.0
    levels = np.minimum(np.round(cells / step), 65535).astype("<u2").ravel()
    differences = np.diff(levels, prepend=levels.dtype.type(0))
    data = grid.tiles.astype("<i4").tobytes() + differences.tobytes()
    return {
        "tiles": len(grid.tiles),
        "size": size,
        "cell": grid.spacing * pooling,
        "step": step,
        "data": base64.b64encode(zlib.compress(data, 4)).decode(),
    }
