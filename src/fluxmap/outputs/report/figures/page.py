"""A sheet of paper to draw on."""

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike
from PIL import Image

from fluxmap.radiation.threads import shared_pool

Frame = tuple[float, float, float, float]  # left, bottom, width, height, in mm on the page

INK = "#14171a"
POINTS_PER_MM = 72 / 25.4
STYLE = {
    "text.parse_math": False,  # users' text is never read as mathematics
    "font.size": 8,
    "text.hinting": "no_hinting",  # it serves screens, and is slow
    "pdf.fonttype": 42,
    "axes.linewidth": 0.6,
    "axes.titley": 1.0,  # else each drawing measures all the ticks to place a title
}
# For the emoji and the scripts that DejaVu lacks: those of Windows, then macOS, then Linux.
_FALLBACK_FONTS = (
    *("Segoe UI Emoji", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS"),
    *("Symbola", "Noto Emoji", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
)


class Page:
    """A figure measured in millimetres."""

    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=(width / 25.4, height / 25.4))
        self._size = np.array([width, height] * 2)
        self._millimetres = Affine2D().scale(1 / 25.4) + self.figure.dpi_scale_trans

    def add(self, artist: Artist) -> None:
        """Add an artist, placed in millimetres on the page, over any axes."""
        artist.set_transform(self._millimetres)
        self.figure.add_artist(artist)

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.figure.text(x, y, text, transform=self._millimetres, **style)

    def plot(self, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
        self.add(Line2D(np.atleast_1d(x), np.atleast_1d(y), **style))

    def axes(self, frame: Frame) -> Axes:
        return self.figure.add_axes(tuple(frame / self._size))

    def write(
        self,
        x: float,
        y: float,
        text: str,
        width: float,
        size: float = 8,
        most_lines: int | None = None,
        **style: Any,
    ) -> float:
        """Write a paragraph down from `y`, wrapped to a width, and return the `y` below it."""
        per_character = size * (0.225 if style.get("weight") == "bold" else 0.19)
        lines = textwrap.wrap(
            text, int(width / per_character), max_lines=most_lines, placeholder="…"
        )
        for line in lines:
            y -= size * 0.44
            self.text(x, y + size * 0.1, line, size=size, color=INK, **style)
        return y


def packed(figure: Figure, dpi: int, kind: str = "png") -> Future[bytes]:
    """Draw a figure now, and compress it on another core."""
    figure.set_dpi(dpi)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()

    def compressed() -> bytes:
        picture = io.BytesIO()
        image = Image.frombytes("RGBA", size, pixels).convert("RGB")
        image.save(picture, kind, dpi=(dpi, dpi), compress_level=2)
        return picture.getvalue()

    return shared_pool().submit(compressed)


@contextmanager
def drawing_style() -> Iterator[None]:
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # fallbacks lack bold
    installed = set(fontManager.get_font_names())
    families = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    style: Any = STYLE | {"font.family": families}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
