"""Place the labels of a printed map, so that none covers another or stands on the wrong fire."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from fluxmap.outputs.report.figures.page import INK, text_width

ON, BESIDE = (0, 0), ((0, 1), (0, -1), (-1, 0), (1, 0))  # a label's places, east and north

_CLEARANCE = 1.5  # mm between a feature and a label beside it
_LEADERS = (2.0, 6.0, 11.0, 18.0)  # mm from a fire to a label that has no room on it
_TURNS = sorted(np.arange(16) * math.pi / 8, key=lambda turn: round(abs(math.sin(2 * turn)), 3))
_LEAST_ON_FIRE = 0.6  # share of a label that lies on its own fire


class Ink(NamedTuple):
    size: float
    colour: str = INK
    halo: str = "white"


class Lettering:
    """A later label gives way to an earlier one. `key` lists the tags that were used."""

    def __init__(
        self,
        axes: Axes,
        window: shapely.Polygon,
        per_mm: float,
        tags: Mapping[str, str],
        most_in_key: int,
    ) -> None:
        self._axes, self._window, self._per_mm = axes, window, per_mm
        self._tags, self._most_in_key = tags, most_in_key
        self.taken: list[shapely.Geometry] = []
        self.key: dict[str, str] = {}

    def _text_of(self, name: str) -> str | None:
        text = self._tags.get(name, name)
        is_left_out = name != text and (name in self.key or len(self.key) >= self._most_in_key)
        return None if is_left_out else text

    def _half_size(self, text: str, size: float) -> np.ndarray:
        lines = text.split("\n")
        width = max(text_width(line, size, is_bold=True) for line in lines) + 0.4
        return np.multiply([width / 2, 0.2 * size * len(lines)], self._per_mm)

    def _is_free(self, box: shapely.Polygon) -> bool:
        return self._window.contains(box) and not shapely.intersects(box, self.taken).any()

    def _write(self, name: str, text: str, box: shapely.Polygon, ink: Ink, turn: int = 0) -> None:
        self.taken.append(box)
        self.key |= {name: self._tags[name]} if self._tags.get(name, name) != name else {}
        style: dict[str, Any] = {"weight": "bold", "ha": "center", "va": "center", "zorder": 8}
        style |= {"size": ink.size, "color": ink.colour, "linespacing": 1.0, "rotation": turn}
        effects = [withStroke(linewidth=1.8, foreground=ink.halo)]
        self._axes.text(box.centroid.x, box.centroid.y, text, path_effects=effects, **style)

    def near(
        self,
        name: str,
        anchors: Sequence[shapely.Geometry],
        ink: Ink,
        shifts: Sequence[tuple[int, int]] = (ON,),
    ) -> None:
        """Write a label at the first place by an anchor that is in the frame and free, if any."""
        if (text := self._text_of(name)) is None:
            return
        half = self._half_size(text, ink.size)
        west, _, east, _ = self._window.bounds
        low, high = shapely.bounds(anchors).reshape(-1, 2, 1, 2).swapaxes(0, 1)
        away = (high - low) / 2 + half + _CLEARANCE * self._per_mm
        for x, y in ((low + high) / 2 + np.array(shifts) * away).reshape(-1, 2):
            if west < x < east:
                x = float(np.clip(x, west + 1.2 * half[0], east - 1.2 * half[0]))
            if self._is_free(
                box := shapely.box(x - half[0], y - half[1], x + half[0], y + half[1])
            ):
                self._write(name, text, box, ink)
                return

    def on_fire(
        self, name: str, outline: shapely.Geometry, at: shapely.Point, others: np.ndarray, ink: Ink
    ) -> bool:
        """Write a label on its fire, if it fits there and touches none of the `others`."""
        if (text := self._text_of(name)) is None:
            return True
        start, _, end = text.rpartition(" ")
        centre = np.array(at.coords[0])
        for lines, turn in ((text, 0), (f"{start}\n{end}".strip(), 0), (text, 90)):
            half = self._half_size(lines, ink.size)[:: -1 if turn else 1]
            box = shapely.box(*(centre - half), *(centre + half))
            is_its_own = outline.intersection(box).area >= _LEAST_ON_FIRE * box.area
            if is_its_own and self._is_free(box) and not shapely.intersects(box, others).any():
                self._write(name, lines, box, ink, turn)
                return True
        return False

    def off_fire(
        self, name: str, outline: shapely.Geometry, at: shapely.Point, others: np.ndarray, ink: Ink
    ) -> None:
        """Write a label clear of every fire, at the end of a line that leads to its own."""
        if (text := self._text_of(name)) is None:
            return
        avoided = shapely.STRtree([outline, *others, *self.taken])
        boxes = np.array(list(self._round(outline, self._half_size(text, ink.size))))
        is_free = shapely.contains(self._window, boxes)
        is_free[avoided.query(boxes, "intersects")[0]] = False
        if not is_free.any():
            return
        leaders = shapely.shortest_line(boxes[is_free], at)
        leader, crossed = avoided.query(leaders, "intersects")
        best = np.bincount(leader[crossed > 0], minlength=len(leaders)).argmin()
        x, y = shapely.get_coordinates(leaders[best]).T
        line: dict[str, Any] = {"color": INK, "lw": 0.4, "marker": "o", "ms": 1.2, "markevery": [1]}
        effects = [withStroke(linewidth=1.1, foreground="white")]
        self._axes.plot(x, y, zorder=7.5, path_effects=effects, **line)
        self._write(name, text, boxes[is_free][best], ink)
        self.taken.append(leaders[best])

    def _round(self, outline: shapely.Geometry, half: np.ndarray) -> Iterator[shapely.Polygon]:
        """Yield the places of a label round an outline, the nearest first."""
        low, high = np.reshape(outline.bounds, (2, 2))
        for gap, turn in itertools.product(_LEADERS, _TURNS):
            way = np.array([math.cos(turn), math.sin(turn)])
            away = (high - low) / 2 + half + gap * self._per_mm
            centre = (low + high) / 2 + way / np.abs(way).max() * away
            yield shapely.box(*(centre - half), *(centre + half))
