"""Draw a view of the site on paper, at a round scale, with its legend."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib.collections import PathCollection
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.patches import Polygon, Rectangle
from matplotlib.path import Path

from fluxmap.outputs import legend
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.legend import Symbol
from fluxmap.outputs.report.figures.key import Entry, dot_of, entries_of
from fluxmap.outputs.report.figures.lettering import BESIDE, ON, Ink, Lettering
from fluxmap.outputs.report.figures.page import INK, Frame, Page, stroke_of
from fluxmap.outputs.views import View, fire_label_points, grid_step, label_point, round_step
from fluxmap.text import grouped, number, tr

_SMALLEST_ZONES = 22.0  # mm across, under which marks would hide them
_BETWEEN_MARKS = 3.0  # mm
_PIXELS_PER_MM = 7
_SMALL = 12.0  # mm across, under which a label would hide a neighbour
_ROOM_FOR_LEADER = 800.0  # mm² of map for each label off its fire: more would bury the zones


def _path(geometry: shapely.Geometry) -> Path:
    parts = shapely.get_parts(shapely.orient_polygons(geometry))
    lines = shapely.get_rings(parts) if geometry.area else parts
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(line), closed=line.is_closed) for line in lines)
    )


class Plan:
    """One view, drawn in a frame of a page."""

    def __init__(
        self, page: Page, frame: Frame, dossier: Dossier, view: View, most_in_key: int = 1000
    ) -> None:
        self._page, self._frame, self._dossier, self._view = page, frame, dossier, view
        self.scale = view.scale_in(*frame[2:])
        self._per_mm = self.scale / 1000
        self._window = shapely.box(*view.window_in(*frame[2:]))
        self.axes = page.axes(frame)
        self._used: dict[Symbol, int] = {}  # with the dimension of what it draws
        self._layers = dossier.drawn(is_earlier=view.is_earlier)
        self.lettering = Lettering(
            self.axes, self._window, self._per_mm, dossier.labels, most_in_key
        )
        self.has_hidden_marks = False
        self._draw_ground()
        self._draw_features()
        self._draw_north()
        self._draw_labels()

    def _draw_ground(self) -> None:
        """Add the background, and the grid's coordinates."""
        west, south, east, north = bounds = self._window.bounds
        if backdrop := self._dossier.backdrop:
            picture = backdrop.behind(bounds, round(_PIXELS_PER_MM * self._frame[2]))
            extent = (west, east, south, north)
            self.axes.imshow(picture.on_white(), extent=extent, aspect="auto", zorder=0)
            box = {"fc": "white", "alpha": 0.8, "lw": 0, "pad": 1}
            credit = textwrap.shorten(backdrop.credit(self._dossier.lang), 75, placeholder="…")
            place: dict[str, Any] = {
                "ha": "right",
                "va": "bottom",
                "transform": self.axes.transAxes,
            }
            self.axes.text(0.993, 0.008, credit, size=5.5, bbox=box, zorder=9, **place)
        self._draw_grid()
        self.axes.set(xlim=(west, east), ylim=(south, north))

    def _draw_grid(self) -> None:
        """Draw the frame and its coordinates on the paper: matplotlib's ticks are slow."""
        page, (left, bottom, width, height) = self._page, self._frame
        west, south, east, north = bounds = self._window.bounds
        step, margin = grid_step(bounds), 7 * self._per_mm
        eastings, northings = (
            step * np.arange(math.ceil((low + margin) / step), (high - margin) / step)
            for low, high in ((west, east), (south, north))
        )
        self.axes.set_axis_off()
        page.add(Rectangle((left, bottom), width, height, fill=False, lw=0.6))
        xs, ys = (
            left + (eastings - west) / self._per_mm,
            bottom + (northings - south) / self._per_mm,
        )
        tick: dict[str, Any] = {"ls": "", "color": "black", "ms": 2, "mew": 0.5}
        page.plot(xs, np.full(len(xs), bottom), marker=TICKDOWN, **tick)
        page.plot(np.full(len(ys), left), ys, marker=TICKLEFT, **tick)
        lang = self._dossier.lang
        for x, easting in zip(xs, eastings, strict=True):
            page.text(x, bottom - 1, grouped(easting)(lang), size=5.5, ha="center", va="top")
        for y, northing in zip(ys, northings, strict=True):
            label = grouped(northing)(lang)
            page.text(left - 1, y, label, size=5.5, ha="right", va="center", rotation=90)
        crosses = (axis.ravel() for axis in np.meshgrid(eastings, northings))
        self.axes.plot(*crosses, "+", color="#565b61", ms=5, mew=0.3, zorder=2.5)

    def _draw(
        self,
        geometries: Iterable[shapely.Geometry],
        symbol: Symbol,
        order: float,
        *,
        fill: bool = True,
    ) -> None:
        shown = np.array(list(geometries), dtype=object)
        shown = shown[shapely.intersects(shown, self._window)]
        is_point = shapely.length(shown) == 0
        if is_point.any():
            points = shapely.get_coordinates(shown[is_point]).T
            self.axes.plot(*points, zorder=order, **dot_of(symbol))
        if not is_point.all():
            face = symbol.fill if fill and symbol.fill else "none"
            style = {"facecolor": face, "edgecolor": symbol.stroke, **stroke_of(symbol)}
            self._add(shown[~is_point], zorder=order, **style)
        if len(shown):
            dimension = min(shapely.get_dimensions(shown).min(), 2 if symbol.fill else 1)
            self._used[symbol] = min(dimension, self._used.get(symbol, 2))

    def _mark(self, points: Sequence[shapely.Point], symbol: Symbol, order: float) -> None:
        """Draw some dots, from the first, leaving out those that would crowd the map."""
        kept: list[shapely.Point] = []
        parts = shapely.get_parts(next(iter(self._view.zones.values()), None))
        size = max((math.sqrt(part.envelope.area) for part in parts), default=math.inf)
        if size > _SMALLEST_ZONES * self._per_mm:
            for point in points:
                if not shapely.dwithin(kept, point, _BETWEEN_MARKS * self._per_mm).any():
                    kept.append(point)
        self.has_hidden_marks |= len(kept) < len(points)
        self._draw(kept, symbol, order)

    def _add(self, shapes: Iterable[shapely.Geometry], **style: Any) -> None:
        self.axes.add_collection(PathCollection(list(map(_path, shapes)), **style), autolim=False)

    def _draw_features(self) -> None:
        view, plan, result = self._view, self._layers, self._dossier.result
        zones = list(view.zones.items())
        for index, (level, zone) in enumerate(zones):
            # As bands, so that each is translucent over the buildings but not over the others.
            band = zone.difference(zones[index + 1][1]) if index + 1 < len(zones) else zone
            if band.area:
                self._add(
                    [band], facecolor=level.fill, alpha=self._dossier.zone_opacity, lw=0, zorder=2
                )
            self._add([zone], facecolor="none", edgecolor=level.stroke, lw=0.5, zorder=2)
        for level, zone in view.former.items():
            dashes = {"edgecolor": level.stroke, **stroke_of(legend.FORMER)}
            self._add([zone], facecolor="none", zorder=4.8, **dashes)
            self._used[self._dossier.former_symbol] = 1
        fires = plan["hazards"]
        burns = fires["name"].isin(view.burning)
        self._draw(fires.geometry[burns], legend.FIRE, 4)
        structures, walls = plan["site_structures"], plan["site_walls"]
        idle = legend.OTHER_FIRE if view.shown else legend.ANY_FIRE
        self._draw(plan["site_parcels"].geometry, legend.PARCEL, 0.5)
        self._draw(plan["site_roads"].geometry, legend.ROAD, 0.6)
        for outlines, symbol in (
            (fires.geometry[~burns], idle),
            (structures.geometry[~structures["screen"]], legend.BUILDING),
            (structures.geometry[structures["screen"]], legend.SCREEN),
        ):
            self._draw(outlines, symbol, 1, fill=symbol is idle or not self._dossier.backdrop)
            self._draw(outlines, symbol, 3, fill=False)
        burning = shapely.union_all(fires.geometry[burns].to_numpy())
        self._draw(fires.geometry[~burns & fires.within(burning)], idle, 4.5)
        fallen = walls["name"].isin(view.fallen)
        self._draw(walls.geometry[~fallen], legend.WALL, 5)
        self._draw(walls.geometry[fallen], legend.FALLEN_WALL, 5)
        self._draw(plan["site_boundary"].geometry, legend.BOUNDARY, 5)
        self._draw(self._dossier.targets.geometry, legend.TARGET, 6, fill=False)
        services = result.site.services
        is_hydrant = services["category"] == "hydrant"
        self._draw(services.geometry[~is_hydrant], legend.SERVICE, 6, fill=False)
        self._draw(services.geometry[is_hydrant], legend.HYDRANT, 6, fill=False)
        for symbol, shapes in view.marked.items():
            self._draw(shapes, symbol, 6.2)
        peaks = (share.peak for share in view.reached.values())
        self._mark([peak.point for peak in peaks if peak], legend.REACHED, 6.5)
        if view.scenario and not view.is_earlier:
            self._mark(list(result.rows("domino", view.scenario).geometry), legend.DOMINO, 7)

    def _draw_labels(self) -> None:
        """Label what matters most first, since a later label gives way to an earlier one."""
        view, lettering, result = self._view, self.lettering, self._dossier.result
        targets = self._dossier.targets
        drawn = targets[~targets["derived"]]
        lettering.taken += [each.envelope for each in drawn.geometry if self._is_small(each)]
        fires = self._layers["hazards"]
        fires = fires[fires.intersects(self._window)]
        self._label_fires(fires)
        # Of public data, those that are reached; on the site's plan, those that the note lists.
        listed = [neighbour.name for neighbour in view.reached]
        listed += [] if view.shown else list(result.tables["neighbours"]["target"])
        self._label_targets(listed)
        for level, x, y in view.edge_labels:
            lettering.near(level.tag(self._dossier.lang), [shapely.Point(x, y)], Ink(6))
        self._label_targets(drawn["name"][~drawn["name"].isin(listed)])
        for row in result.site.services.itertuples() if view.marked or not view.shown else ():
            anchors = [label_point(row.geometry)]
            lettering.near(row.name, anchors, Ink(6, legend.SERVICE.stroke), BESIDE)
        for name, point in self._dossier.named_structures:
            lettering.near(name, [point], Ink(6, "#464b51"))

    def _is_small(self, geometry: shapely.Geometry) -> bool:
        west, south, east, north = geometry.bounds
        return bool(max(east - west, north - south) < _SMALL * self._per_mm)

    def _label_fires(self, fires: GeoDataFrame) -> None:
        """Name each fire on its own footprint where that fits, and then the others beside it."""
        outlines, burning = fires.geometry.to_numpy(), self._view.burning
        tree, waiting = shapely.STRtree(outlines), []
        labels = zip(fires["name"], outlines, fire_label_points(outlines), strict=True)
        for name, outline, at in sorted(labels, key=lambda label: label[0] not in burning):
            near = outlines[tree.query(outline, "dwithin", 50 * self._per_mm)]
            others = near[~shapely.covers(near, outline)]  # a tank's label may lie on its bund
            ink = Ink(7, "white", legend.FIRE.fill or INK) if name in burning else Ink(6.5)
            if not self.lettering.on_fire(name, outline, at, others, ink):
                waiting.append((name, outline, at, others, Ink(6)))
        is_crowded = len(waiting) * _ROOM_FOR_LEADER > self._frame[2] * self._frame[3]
        for label in () if is_crowded else waiting:
            self.lettering.off_fire(*label)

    def _label_targets(self, names: Iterable[str]) -> None:
        inner, targets = self._window.buffer(-5 * self._per_mm), self._dossier.targets
        for name in names:
            for target in targets[targets["name"] == name].itertuples():
                if target.geometry.intersects(inner):
                    shown = target.geometry.intersection(inner)
                    is_whole = not target.derived and self._is_small(target.geometry)
                    anchors = [target.geometry if is_whole else label_point(shown)]
                    if shown.geom_type == "LineString":
                        anchors += list(shown.interpolate([0.25, 0.75], normalized=True))
                    size, shifts = (6, (ON, *BESIDE)) if target.derived else (6.5, BESIDE)
                    self.lettering.near(name, anchors, Ink(size, legend.TARGET.stroke), shifts)

    def _draw_north(self) -> None:
        page, (left, bottom, width, height) = self._page, self._frame
        *_, east, north = self._window.bounds
        mm = self._per_mm
        self.lettering.taken.append(shapely.box(east - 10 * mm, north - 16 * mm, east, north))
        x, y = left + width - 6, bottom + height - 15
        for side, colour in ((-2, INK), (2, "white")):
            page.add(Polygon([(x, y + 9), (x + side, y), (x, y + 2)], fc=colour, ec=INK, lw=0.5))
        page.text(x, y + 10, "N", ha="center", weight="bold")

    def draw_scale_bar(self, x: float, y: float) -> None:
        """Draw it beside the map, where it hides nothing. It takes 40 mm by 5 at most."""
        metres = round_step(36 * self._per_mm)
        length = metres / self._per_mm
        for half, colour in enumerate((INK, "white")):
            bar = Rectangle((x + half * length / 2, y), length / 2, 1.2, fc=colour, ec=INK, lw=0.5)
            self._page.add(bar)
        for share, unit in ((0, ""), (0.5, ""), (1, " m")):
            text = number(share * metres, self._dossier.lang) + unit
            self._page.text(x + share * length, y + 2.2, text, size=6.5, ha="center")

    def trace(self, line: shapely.LineString, name: str) -> None:
        """Draw a section's line, with its name at its start."""
        self._draw([line], legend.SECTION, 7)
        start = line.intersection(self._window.buffer(-5 * self._per_mm))
        if not start.is_empty:
            x, y = shapely.get_coordinates(start)[0]
            box = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": INK, "lw": 0.5}
            self.axes.text(x, y, name, size=6.5, ha="center", va="center", bbox=box, zorder=9)

    def add(self, shapes: Iterable[shapely.Geometry], symbol: Symbol) -> None:
        """Draw something more over the map, and list it in the legend."""
        self._draw(shapes, symbol, 8.5)

    def entries(self, *, has_meanings: bool) -> list[Entry]:
        remarks = [tr("Crowded dots are left out: see the tables.")] * self.has_hidden_marks
        levels, opacity, lang = (
            list(self._view.zones),
            self._dossier.zone_opacity,
            self._dossier.lang,
        )
        return list(
            entries_of(levels, opacity, self._used, remarks, lang, has_meanings=has_meanings)
        )
