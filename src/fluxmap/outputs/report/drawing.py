"""Draw a view of the site on paper, at a round scale, with its legend."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from fluxmap.outputs import legend
from fluxmap.outputs.legend import Symbol
from fluxmap.outputs.views import Dossier, View, fire_label_points, label_point
from fluxmap.text import Language, number

Frame = tuple[float, float, float, float]  # left, bottom, width, height, in mm on the page

INK = "#14171a"
# Users' text is never read as mathematics.
STYLE = {"text.parse_math": False, "font.size": 8, "pdf.fonttype": 42, "axes.linewidth": 0.6}

_POINTS_PER_MM = 72 / 25.4
_ROUND = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10)


class Page:
    """A figure measured in millimetres."""

    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=(width / 25.4, height / 25.4))
        self._size = np.array([width, height] * 2)
        self.paper = self.axes((0, 0, width, height))
        self.paper.set(xlim=(0, width), ylim=(0, height), zorder=10)
        self.paper.set_axis_off()

    def axes(self, frame: Frame) -> Axes:
        return self.figure.add_axes(tuple(frame / self._size))

    def write(
        self, x: float, y: float, text: str, width: float, size: float = 8, **style: Any
    ) -> float:
        """Write a paragraph down from `y`, wrapped to a width, and return the `y` below it."""
        per_character = size * (0.225 if style.get("weight") == "bold" else 0.19)
        lines = textwrap.wrap(text, int(width / per_character))
        for line in lines:
            y -= size * 0.44
            self.paper.text(x, y + size * 0.1, line, size=size, color=INK, **style)
        return y


def round_scale(view: View, frame: Frame) -> int:
    """Return the denominator of the largest usual scale at which the view fits."""
    west, south, east, north = view.bounds
    needed = max(50, 1120 * (east - west) / frame[2], 1120 * (north - south) / frame[3])
    power = 10 ** math.floor(math.log10(needed))
    return int(next(step * power for step in _ROUND if step * power >= needed))


def scale_text(denominator: int, lang: Language) -> str:
    return f"1:{denominator:,}" if lang == "en" else f"1/{denominator:,}".replace(",", "\u00a0")


def zone_tint(colour: str) -> tuple[float, ...]:
    """Return the colour that a translucent zone has on white."""
    return tuple(1 - legend.ZONE_OPACITY * (1 - channel) for channel in to_rgb(colour))


def _path(geometry: shapely.Geometry) -> Path:
    parts = shapely.get_parts(shapely.orient_polygons(geometry))
    lines = shapely.get_rings(parts) if geometry.area else parts
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(line), closed=line.is_closed) for line in lines)
    )


def _stroke(symbol: Symbol) -> dict[str, Any]:
    dashes = (0, (5, 3)) if symbol.is_dashed else "solid"
    return {"linewidth": symbol.width * _POINTS_PER_MM, "linestyle": dashes}


class Plan:
    """One view, drawn in a frame of a page."""

    def __init__(self, page: Page, frame: Frame, dossier: Dossier, view: View) -> None:
        self._page, self._frame, self._dossier, self._view = page, frame, dossier, view
        self.scale = round_scale(view, frame)
        self._per_mm = self.scale / 1000
        centre = (np.array(view.bounds[:2]) + view.bounds[2:]) / 2
        half = np.array(frame[2:]) * self._per_mm / 2
        self._window = shapely.box(*(centre - half), *(centre + half))
        self.axes = page.axes(frame)
        west, south, east, north = self._window.bounds
        self.axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[])
        self._used: dict[Symbol, int] = {}  # with the dimension of what it draws
        self._taken: list[shapely.Geometry] = []
        self._draw_features()
        self._draw_furniture()
        self._draw_labels()

    def _draw(
        self,
        geometries: Iterable[shapely.Geometry],
        symbol: Symbol,
        order: float,
        *,
        fill: bool = True,
    ) -> None:
        shown = [each for each in geometries if each.intersects(self._window)]
        points = shapely.get_coordinates([each for each in shown if each.length == 0])
        if len(points):
            self.axes.plot(
                *points.T, "o", ms=4.5, mfc=symbol.fill, mec=symbol.stroke, mew=1, zorder=order
            )
        if shapes := [each for each in shown if each.length]:
            face = symbol.fill if fill and symbol.fill else "none"
            self._add(
                shapes, facecolor=face, edgecolor=symbol.stroke, zorder=order, **_stroke(symbol)
            )
        if shown:
            dimension = min(shapely.get_dimensions(shown).min(), 2 if symbol.fill else 1)
            self._used[symbol] = min(dimension, self._used.get(symbol, 2))

    def _add(self, shapes: Iterable[shapely.Geometry], **style: Any) -> None:
        self.axes.add_collection(PathCollection(list(map(_path, shapes)), **style), autolim=False)

    def _draw_features(self) -> None:
        view, plan, result = self._view, self._dossier.plan, self._dossier.result
        zones = [(level, zone) for level, zone in view.zones.items() if not zone.is_empty]
        for index, (level, zone) in enumerate(zones):
            # As bands, so that each is translucent over the buildings but not over the others.
            band = zone.difference(zones[index + 1][1]) if index + 1 < len(zones) else zone
            if band.area:
                self._add([band], facecolor=level.fill, alpha=legend.ZONE_OPACITY, lw=0, zorder=2)
            self._add([zone], facecolor="none", edgecolor=level.stroke, lw=0.5, zorder=2)
        fires = result.tables["fires"].sort_values("area", ascending=False)
        burns = fires["name"].isin(view.burning)
        self._draw(fires.geometry[burns], legend.FIRE, 4)
        structures, walls = plan["site_structures"], plan["site_walls"]
        for outlines, symbol in (
            (fires.geometry[~burns], legend.OTHER_FIRE),
            (structures.geometry[~structures["screen"]], legend.BUILDING),
            (structures.geometry[structures["screen"]], legend.SCREEN),
        ):
            self._draw(outlines, symbol, 1)
            self._draw(outlines, symbol, 3, fill=False)
        burning = shapely.union_all(fires.geometry[burns].to_numpy())
        self._draw(fires.geometry[~burns & fires.within(burning)], legend.OTHER_FIRE, 4.5)
        fallen = walls["name"].isin(view.fallen)
        self._draw(walls.geometry[~fallen], legend.WALL, 5)
        self._draw(walls.geometry[fallen], legend.FALLEN_WALL, 5)
        self._draw(plan["site_boundary"].geometry, legend.BOUNDARY, 5)
        self._draw(self._dossier.targets.geometry, legend.TARGET, 6, fill=False)
        if view.scenario:
            reached = result.rows("reached_off_site", view.scenario)
            self._draw(reached.geometry[reached["kind"] == "target"], legend.REACHED, 6.5)
            self._draw(result.rows("domino", view.scenario).geometry, legend.DOMINO, 7)

    def _draw_labels(self) -> None:
        view, fires = self._view, self._dossier.result.tables["fires"]
        places = list(zip(fires["name"], fire_label_points(fires.geometry.to_numpy()), strict=True))
        for name, point in places:
            if name in view.burning:
                self._label(name, point.x, point.y, 7, "white", legend.FIRE.fill or INK)
        for level, x, y in view.edge_labels:
            self._label(level.tag(self._dossier.lang), x, y, 6, INK)
        for name, point in places:
            if name not in view.burning:
                self._label(name, point.x, point.y, 6.5, INK)
        inner = self._window.buffer(-12 * self._per_mm)
        for target in self._dossier.targets.itertuples():
            if not target.derived and target.geometry.intersects(inner):
                point = label_point(target.geometry.intersection(inner))
                self._label(
                    target.name, point.x, point.y + 2.6 * self._per_mm, 6.5, legend.TARGET.stroke
                )
        for name, point in self._dossier.named_structures:
            self._label(name, point.x, point.y, 6, "#464b51")

    def _label(
        self, text: str, x: float, y: float, size: float, colour: str, halo: str = "white"
    ) -> None:
        """Write a label, unless it would leave the frame or cover an earlier one."""
        half = np.array([0.115 * len(text), 0.2]) * size * self._per_mm
        box = shapely.box(x - half[0], y - half[1], x + half[0], y + half[1])
        if self._window.contains(box) and not shapely.intersects(box, self._taken).any():
            self._taken.append(box)
            effects = [withStroke(linewidth=1.8, foreground=halo)]
            self.axes.text(
                x,
                y,
                text,
                size=size,
                color=colour,
                weight="bold",
                ha="center",
                va="center",
                path_effects=effects,
                zorder=8,
            )

    def _draw_furniture(self) -> None:
        """Add the scale bar, and an arrow to the north of the grid."""
        paper, (left, bottom, width, height) = self._page.paper, self._frame
        power = 10 ** math.floor(math.log10(40 * self._per_mm))
        metres = max(step * power for step in (1, 2, 5) if step * power <= 40 * self._per_mm)
        length, x, y = metres / self._per_mm, left + 5, bottom + 3
        paper.add_patch(
            Rectangle((left + 0.3, bottom + 0.3), length + 12, 8, fc="white", alpha=0.8)
        )
        for half, colour in enumerate((INK, "white")):
            paper.add_patch(
                Rectangle((x + half * length / 2, y), length / 2, 1.2, fc=colour, ec=INK, lw=0.5)
            )
        for share, unit in ((0, ""), (0.5, ""), (1, " m")):
            text = number(share * metres, self._dossier.lang) + unit
            paper.text(x + share * length, y + 2.2, text, size=6.5, ha="center")
        x, y = left + width - 6, bottom + height - 15
        for side, colour in ((-2, INK), (2, "white")):
            paper.add_patch(
                Polygon([(x, y + 9), (x + side, y), (x, y + 2)], fc=colour, ec=INK, lw=0.5)
            )
        paper.text(x, y + 10, "N", ha="center", weight="bold")

    def draw_legend(
        self, x: float, y: float, width: float, size: float, *, meanings: bool
    ) -> float:
        """Write the legend down from `y`, and return the `y` below it."""
        page, lang = self._page, self._dossier.lang
        for level in self._view.zones:
            patch = Rectangle(
                (x, y - 3.4), 6, 3.2, fc=zone_tint(level.fill), ec=level.stroke, lw=0.5
            )
            page.paper.add_patch(patch)
            y = page.write(x + 8, y, level.heading(lang), width - 8, size, weight="bold")
            for meaning in level.meanings(lang) if meanings else ():
                y = page.write(x + 8, y, meaning, width - 8, size - 1.2)
            y -= 1.4
        y -= 1
        for symbol, dimension in self._used.items():
            if dimension == 0:
                page.paper.plot(x + 3, y - 1.8, "o", ms=4.5, mfc=symbol.fill, mec=symbol.stroke)
            elif dimension == 1:
                page.paper.plot([x, x + 6], [y - 1.8] * 2, color=symbol.stroke, **_stroke(symbol))
            else:
                page.paper.add_patch(
                    Rectangle(
                        (x, y - 3.2), 6, 2.8, fc=symbol.fill, ec=symbol.stroke, **_stroke(symbol)
                    )
                )
            y = page.write(x + 8, y, symbol.label(lang), width - 8, size - 0.5) - 1
        return y
