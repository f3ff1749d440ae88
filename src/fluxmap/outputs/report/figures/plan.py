"""Draw a view of the site on paper, at a round scale, with its legend."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.patches import Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from fluxmap.outputs import legend
from fluxmap.outputs.legend import Symbol
from fluxmap.outputs.report.figures.page import INK, POINTS_PER_MM, Frame, Page
from fluxmap.outputs.views import (
    Dossier,
    View,
    fire_label_points,
    grid_step,
    label_point,
    round_step,
)
from fluxmap.text import grouped, number, tr

_SMALLEST_ZONES = 22.0  # mm across, under which marks would hide them
_BETWEEN_MARKS = 3.0  # mm
_PIXELS_PER_MM = 7
_CLEARANCE = 1.5  # mm between a feature and a label beside it
_SMALL, _TINY = 12.0, 2.0  # mm across, under which a label would hide a neighbour, or a fire
_ON, _BESIDE = (0, 0), ((0, 1), (0, -1), (-1, 0), (1, 0))  # a label's places, east and north


def zone_tint(colour: str, opacity: float) -> tuple[float, ...]:
    """Return the colour that a translucent zone has on white."""
    return tuple(1 - opacity * (1 - channel) for channel in to_rgb(colour))


def _path(geometry: shapely.Geometry) -> Path:
    parts = shapely.get_parts(shapely.orient_polygons(geometry))
    lines = shapely.get_rings(parts) if geometry.area else parts
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(line), closed=line.is_closed) for line in lines)
    )


def _stroke(symbol: Symbol) -> dict[str, Any]:
    dashes = (0, (5, 3)) if symbol.is_dashed else "solid"
    return {"linewidth": symbol.width * POINTS_PER_MM, "linestyle": dashes}


def _dot(symbol: Symbol) -> dict[str, Any]:
    size = 3.0 if symbol is legend.DOMINO else 4.2
    return {"ms": size, "mfc": symbol.fill, "mec": symbol.stroke, "mew": size / 6}


class Plan:
    """One view, drawn in a frame of a page. `key` lists the short labels that it has used."""

    def __init__(
        self, page: Page, frame: Frame, dossier: Dossier, view: View, most_in_key: int = 1000
    ) -> None:
        self._page, self._frame, self._dossier, self._view = page, frame, dossier, view
        self.scale = view.scale_in(*frame[2:])
        self._per_mm = self.scale / 1000
        self._window = shapely.box(*view.window_in(*frame[2:]))
        self.axes = page.axes(frame)
        self._used: dict[Symbol, int] = {}  # with the dimension of what it draws
        self._taken: list[shapely.Geometry] = []
        self.key: dict[str, str] = {}
        self._most_in_key = most_in_key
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
            self.axes.plot(*points, "o", zorder=order, **_dot(symbol))
        if not is_point.all():
            face = symbol.fill if fill and symbol.fill else "none"
            style = {"facecolor": face, "edgecolor": symbol.stroke, **_stroke(symbol)}
            self._add(shown[~is_point], zorder=order, **style)
        if len(shown):
            dimension = min(shapely.get_dimensions(shown).min(), 2 if symbol.fill else 1)
            self._used[symbol] = min(dimension, self._used.get(symbol, 2))

    def _mark(self, rows: GeoDataFrame, symbol: Symbol, order: float) -> None:
        """Draw the dots from the highest flux, leaving out those that would crowd the map."""
        kept: list[shapely.Point] = []
        parts = shapely.get_parts(next(iter(self._view.zones.values())))
        size = max((math.sqrt(part.envelope.area) for part in parts), default=math.inf)
        if size > _SMALLEST_ZONES * self._per_mm:
            for point in rows.sort_values("flux", ascending=False).geometry:
                if not shapely.dwithin(kept, point, _BETWEEN_MARKS * self._per_mm).any():
                    kept.append(point)
        self.has_hidden_marks |= len(kept) < len(rows)
        self._draw(kept, symbol, order)

    def _add(self, shapes: Iterable[shapely.Geometry], **style: Any) -> None:
        self.axes.add_collection(PathCollection(list(map(_path, shapes)), **style), autolim=False)

    def _draw_features(self) -> None:
        view, plan, result = self._view, self._dossier.plan, self._dossier.result
        zones = [(level, zone) for level, zone in view.zones.items() if not zone.is_empty]
        for index, (level, zone) in enumerate(zones):
            # As bands, so that each is translucent over the buildings but not over the others.
            band = zone.difference(zones[index + 1][1]) if index + 1 < len(zones) else zone
            if band.area:
                self._add(
                    [band], facecolor=level.fill, alpha=self._dossier.zone_opacity, lw=0, zorder=2
                )
            self._add([zone], facecolor="none", edgecolor=level.stroke, lw=0.5, zorder=2)
        for level, zone in view.former.items():
            dashes = {"edgecolor": level.stroke, **_stroke(legend.FORMER)}
            self._add([zone], facecolor="none", zorder=4.8, **dashes)
            self._used[legend.FORMER] = 1
        fires = self._dossier.hazards
        burns = fires["name"].isin(view.burning)
        self._draw(fires.geometry[burns], legend.FIRE, 4)
        structures, walls = plan["site_structures"], plan["site_walls"]
        idle = legend.OTHER_FIRE if view.zones else legend.ANY_FIRE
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
        if view.scenario:
            self._mark(result.rows("reached_off_site", view.scenario), legend.REACHED, 6.5)
            self._mark(result.rows("domino", view.scenario), legend.DOMINO, 7)

    def _draw_labels(self) -> None:
        """Label what matters most first, since a later label gives way to an earlier one."""
        view, fires = self._view, self._dossier.hazards
        fires = fires.assign(at=fire_label_points(fires.geometry.to_numpy()))
        burns = fires["name"].isin(view.burning)
        self._label_fires(fires[burns], 7, "white", legend.FIRE.fill or INK)
        if not view.zones:  # the site's plan is about what can burn
            self._label_fires(fires[~burns], 6.5, INK, "white")
        result, targets = self._dossier.result, self._dossier.targets
        drawn = targets[~targets["derived"]]
        self._taken += [each.envelope for each in drawn.geometry if self._is_small(each)]
        # Of public data, those that are reached; on the site's plan, those that the note lists.
        listed = result.tables["neighbours"].head(0 if view.zones else None)
        if view.scenario:
            reached = result.rows("reached_off_site", view.scenario)
            listed = reached.sort_values("flux", ascending=False)
        self._label_targets(listed["target"])
        for level, x, y in view.edge_labels:
            self._label(level.tag(self._dossier.lang), [shapely.Point(x, y)], 6, INK)
        if view.zones:
            self._label_fires(fires[~burns], 6.5, INK, "white")
        self._label_targets(drawn["name"][~drawn["name"].isin(listed["target"])])
        for name, point in self._dossier.named_structures:
            self._label(name, [point], 6, "#464b51")

    def _is_small(self, geometry: shapely.Geometry, millimetres: float = _SMALL) -> bool:
        west, south, east, north = geometry.bounds
        return bool(max(east - west, north - south) < millimetres * self._per_mm)

    def _label_fires(self, fires: GeoDataFrame, size: float, colour: str, halo: str) -> None:
        for name, outline, point in zip(fires["name"], fires.geometry, fires["at"], strict=True):
            shifts = _BESIDE if self._is_small(outline, _TINY) else (_ON,)
            self._label(name, [point], size, colour, halo=halo, shifts=shifts)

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
                    size, shifts = (6, (_ON, *_BESIDE)) if target.derived else (6.5, _BESIDE)
                    self._label(name, anchors, size, legend.TARGET.stroke, shifts=shifts)

    def _label(
        self,
        name: str,
        anchors: Sequence[shapely.Geometry],
        size: float,
        colour: str,
        *,
        halo: str = "white",
        shifts: Sequence[tuple[int, int]] = (_ON,),
    ) -> None:
        """Write a label at the first place by an anchor that is in the frame and free, if any."""
        text = self._dossier.labels.get(name, name)
        if name != text and (name in self.key or len(self.key) >= self._most_in_key):
            return
        half = np.array([0.124 * len(text), 0.2]) * size * self._per_mm
        west, _, east, _ = self._window.bounds
        low, high = shapely.bounds(anchors).reshape(-1, 2, 1, 2).swapaxes(0, 1)
        away = (high - low) / 2 + half + _CLEARANCE * self._per_mm
        for x, y in ((low + high) / 2 + np.array(shifts) * away).reshape(-1, 2):
            if west < x < east:
                x = float(np.clip(x, west + 1.2 * half[0], east - 1.2 * half[0]))
            box = shapely.box(x - half[0], y - half[1], x + half[0], y + half[1])
            if self._window.contains(box) and not shapely.intersects(box, self._taken).any():
                self._taken.append(box)
                self.key |= {name: text} if name != text else {}
                effects = [withStroke(linewidth=1.8, foreground=halo)]
                style: dict[str, Any] = {"weight": "bold", "ha": "center", "va": "center"}
                self.axes.text(
                    x, y, text, size=size, color=colour, path_effects=effects, zorder=8, **style
                )
                return

    def _draw_north(self) -> None:
        page, (left, bottom, width, height) = self._page, self._frame
        *_, east, north = self._window.bounds
        mm = self._per_mm
        self._taken.append(shapely.box(east - 10 * mm, north - 16 * mm, east, north))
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

    def draw_legend(
        self, x: float, y: float, width: float, size: float, *, meanings: bool
    ) -> float:
        """Write the legend down from `y`, and return the `y` below it."""
        page, lang = self._page, self._dossier.lang
        for level in self._view.zones:
            patch = Rectangle(
                (x, y - 3.4),
                6,
                3.2,
                fc=zone_tint(level.fill, self._dossier.zone_opacity),
                ec=level.stroke,
                lw=0.5,
            )
            page.add(patch)
            y = page.write(x + 8, y, level.heading(lang), width - 8, size, weight="bold")
            for meaning in level.meanings(lang) if meanings else ():
                y = page.write(x + 8, y, meaning, width - 8, size - 1.2)
            y -= 1.4
        y -= 1
        for symbol, dimension in self._used.items():
            if dimension == 0:
                page.plot(x + 3, y - 1.8, marker="o", **_dot(symbol))
            elif dimension == 1:
                page.plot([x, x + 6], [y - 1.8] * 2, color=symbol.stroke, **_stroke(symbol))
            else:
                page.add(
                    Rectangle(
                        (x, y - 3.2), 6, 2.8, fc=symbol.fill, ec=symbol.stroke, **_stroke(symbol)
                    )
                )
            y = page.write(x + 8, y, symbol.label(lang), width - 8, size - 0.5) - 0.7
        if self.has_hidden_marks:
            text = tr("Crowded dots are left out: see the tables.")
            y = page.write(x, y, text(lang), width, size - 1.5)
        return y
