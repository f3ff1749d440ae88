"""A sheet of paper to draw on."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Frame = tuple[float, float, float, float]  # left, bottom, width, height, in mm on the page

INK = "#14171a"
POINTS_PER_MM = 72 / 25.4
QUICKLY = {"compress_level": 2}  # for a PNG, whose usual packing takes as long as its drawing
# Users' text is never read as mathematics.
STYLE = {"text.parse_math": False, "font.size": 8, "pdf.fonttype": 42, "axes.linewidth": 0.6}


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


@contextmanager
def drawing_style() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
