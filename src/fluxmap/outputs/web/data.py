"""The data that the web map's script draws. Every text is finished here, in one language."""

import base64
import math
import zlib
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from pyproj import CRS

from fluxmap.exposure.off_site import OFF_SITE, REACHED_OFF_SITE, off_site_row
from fluxmap.exposure.verdict import Line
from fluxmap.outputs import legend
from fluxmap.outputs.answers import neighbours_sheet
from fluxmap.outputs.background.picture import WEB_CRS
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.exhibits import phenomena_sheet
from fluxmap.outputs.facts import printed_facts
from fluxmap.outputs.labels import key_sheet
from fluxmap.outputs.sheets import ASSUMPTIONS, WARNINGS, Sheet, Sheets
from fluxmap.outputs.statements import is_stated, statement
from fluxmap.outputs.views import View
from fluxmap.outputs.web.answers import WebAnswers
from fluxmap.outputs.web.geometry import Json, WebGeometry
from fluxmap.outputs.web.plan import WebPlan, pairs
from fluxmap.regulation.thresholds import Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import tr
from fluxmap.zones.grid import TILE, Grid

_MOST_CELLS = 3_000_000  # kept for the flux under the cursor, over all the scenarios
_PIXELS = 3_600  # across the background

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
    "service": legend.SERVICE,
    "hydrant": legend.HYDRANT,
    "reached": legend.REACHED,
    "domino": legend.DOMINO,
    "parcel": legend.PARCEL,
    "road": legend.ROAD,
}


class MapData:
    def __init__(self, dossier: Dossier) -> None:
        self._dossier, self._result, self._lang = dossier, dossier.result, dossier.lang
        self._sheets = Sheets(dossier.result, dossier.lang)
        self._geometry = WebGeometry(self._result.site.crs)
        self._grids = list(dict.fromkeys(zone_map.grid for zone_map in self._result.maps.values()))
        self._answers = WebAnswers(dossier, self._geometry, self._grids)

    def as_json(self) -> Json:
        lang, result, dossier = self._lang, self._result, self._dossier
        cells = sum(len(grid.tiles) for grid in self._grids) * TILE**2
        pooling = min(TILE, 2 ** max(0, math.ceil(math.log2(cells / _MOST_CELLS) / 2)))
        bounds = np.array([grid.bounds for grid in self._grids])
        at_point = tr("At this point, {height} m above the ground")
        return {
            "lang": lang,
            "words": {
                "warnings": WARNINGS(lang),
                "assumptions": ASSUMPTIONS(lang),
                "remarks": tr("Remarks")(lang),
                "atPoint": at_point.format(height=result.options.target_height)(lang),
                "atWorst": tr("at its most exposed place, on any floor")(lang),
                "onMap": tr("On this map:")(lang),
                "outside": tr("outside the zones")(lang),
            },
            "symbols": {
                name: {**symbol._asdict(), "label": symbol.label(lang)}
                for name, symbol in (_SYMBOLS | {"former": dossier.former_symbol}).items()
            },
            "opacity": dossier.zone_opacity,
            "background": self._background(),
            "labels": [[self._name(name), tag] for name, tag in dossier.labels.items()],
            "verdict": self._lines(result.filed_verdict),
            "conclusions": [text(lang) for text in result.qualifiers],
            "notices": [[n.level, statement(n, result, lang)] for n in result.notices],
            "projection": self._geometry.projection(bounds[:, :2].min(0), bounds[:, 2:].max(0)),
            "grids": [_packed(grid, pooling) for grid in self._grids],
            "views": [self._view(view) for view in dossier.views],
            "answers": self._answers.as_json(),
            "rings": list(self._geometry.rings),
            **WebPlan(dossier, self._geometry, self._answers.numbers).as_json(),
        }

    def _name(self, name: str) -> str:
        return self._result.names.of(name)(self._lang)

    def _lines(self, lines: Sequence[Line]) -> list[list[str]]:
        return [[line.tone, line.text(self._lang)] for line in lines]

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

    def _view(self, view: View) -> Json:
        lang, scenario, geometry = self._lang, view.scenario, self._geometry
        west, south, east, north = geometry.degrees(shapely.box(*view.bounds)).bounds
        shown = self._result.notices_about(scenario) if scenario else self._result.notices
        positions = {notice: index for index, notice in enumerate(self._result.notices)}
        sheets = self._of_scenario(view, scenario) if scenario else self._of_merged_map(view)
        return {
            "name": view.name,
            "title": view.title(lang),
            "effect": view.effect.title(lang),
            "group": (scenario.kind.heading if scenario else tr("Merged by intensity"))(lang),
            "bounds": [[south, west], [north, east]],
            "shown": [each.name for each in view.shown],
            "raster": scenario and self._answers.raster(scenario),
            "burning": sorted(map(self._name, view.burning)),
            "fallen": sorted(map(self._name, view.fallen)),
            "zones": [
                {
                    "heading": level.heading(lang),
                    "meanings": level.meanings(lang),
                    "fill": level.fill,
                    "stroke": level.stroke,
                    "rings": geometry.zone(zone),
                }
                for level, zone in view.zones.items()
            ],
            "former": [
                {"stroke": level.stroke, "rings": geometry.zone(zone)}
                for level, zone in view.former.items()
            ],
            "tags": [[level.tag(lang), geometry.place(x, y)] for level, x, y in view.edge_labels],
            "notices": [positions[notice] for notice in shown if is_stated(notice)],
            "verdict": self._lines(view.verdict),
            "sheets": [sheet._asdict() for sheet in sheets if sheet.rows],
            "marks": list(self._marks(view)),
            "moved": self._moved(view),
        }

    def _moved(self, view: View) -> Json | None:
        """Return the rows of the comparison for the phenomena that a view draws."""
        if (comparison := self._dossier.comparison) is None:
            return None
        names = None if view.scenario and view.is_overview else [s.name for s in view.shown]
        return comparison.summary(self._lang, names)._asdict()

    def _marks(self, view: View) -> Iterator[Json]:
        for neighbour, share in view.reached.items():
            if share.peak:
                yield {
                    "symbol": "reached",
                    "name": self._name(neighbour.name),
                    "at": self._geometry.place(share.peak.x, share.peak.y),
                    "details": [],
                    "neighbour": self._answers.numbers.get(neighbour.name),
                }
        if view.scenario:
            sheet = self._sheets.about("domino", view.scenario, ("kind", "height_known"))
            points = self._result.rows("domino", view.scenario).geometry
            for row, point in zip(sheet.rows, points, strict=True):
                yield {
                    "symbol": "domino",
                    "name": row[0],
                    "at": self._geometry.place(point.x, point.y),
                    "details": [[legend.DOMINO.label(self._lang)], *pairs(sheet, row)[1:]],
                    "neighbour": None,
                }

    def _reached(self, view: View) -> Sheet:
        reached = view.reached.items()
        return neighbours_sheet(REACHED_OFF_SITE.title, reached, self._result, self._lang)

    def _key(self, view: View) -> Sheet:
        labelled = [*view.burning, *(neighbour.name for neighbour in view.reached)]
        return key_sheet(self._result, self._dossier.labels, labelled, self._lang)

    def _of_merged_map(self, view: View) -> Iterator[Sheet]:
        sheets, boundary = self._sheets, self._result.findings.boundary
        yield sheets.of(view.name)
        if boundary:
            parts = {Threshold(*level[:2]): boundary.beyond(z) for level, z in view.zones.items()}
            rows = [off_site_row(view.name, t, part, boundary) for t, part in parts.items() if part]
            yield sheets.of("off_site", OFF_SITE.frame(rows, self._result.site.crs), ("scenario",))
        yield self._reached(view)
        yield phenomena_sheet(sheets, [each.name for each in view.shown], _NOT_ON_MERGED_MAPS)
        yield self._key(view)

    def _of_scenario(self, view: View, scenario: Scenario) -> Iterator[Sheet]:
        sheets, result, lang = self._sheets, self._result, self._lang
        yield sheets.distances(scenario)
        yield sheets.about("off_site", scenario)
        yield self._reached(view)
        if scenario.kind.is_phenomenon:
            facts = printed_facts(scenario, result, lang)
            yield Sheet(tr("The phenomenon")(lang), [], facts, [False, False])
        yield sheets.about("gravity", scenario, ("gravest_off_site",))
        yield sheets.worse_cases(scenario)
        yield sheets.about("head_counts", scenario, ("category", "persons_sels", "persons_sel"))
        yield sheets.about("fire_service", scenario, ("category", "binding", "usable_hydrants"))
        yield sheets.about("domino", scenario, ("kind", "height_known"))
        yield sheets.chains(result.rows("domino_chains", scenario))
        yield sheets.screens(
            result.rows("screens", scenario), ("scenario", "kind", "height", "duration", "flux")
        )
        yield sheets.about(
            "common_flames", scenario, ("part", "joined", "tilt", "emissive_power", "height_rule")
        )
        yield sheets.about("timeline", scenario)
        yield sheets.about("fireballs", scenario, _STEPS_OF_A_BURST)
        yield self._key(view)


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
