"""A sheet of paper to draw on."""

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike
from PIL import Image

from fluxmap.outputs.legend import Symbol
from fluxmap.radiation.threads import shared_pool

Frame = tuple[float, float, float, float]  # left, bottom, width, height, in mm on the page

INK = "#14171a"
POINTS_PER_MM = 72 / 25.4
LEADING = 0.44  # mm from one line to the next, for each point of size
_LINES = {"solid": "solid", "dash": (0, (5, 3)), "dot": (0, (1, 1.3))}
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
        **style: Any,
    ) -> float:
        """Write a paragraph down from `y`, wrapped to a width, and return the `y` below it."""
        for line in wrapped(text, width, size, is_bold=style.get("weight") == "bold"):
            y -= size * LEADING
            self.text(x, y + size * 0.1, line, size=size, color=INK, **style)
        return y


@cache
def _advance(character: str, is_bold: bool) -> float:
    """Return a character's width in ems. One that DejaVu lacks is taken to be square."""
    font = get_font(
        findfont(FontProperties(family="DejaVu Sans", weight="bold" if is_bold else "normal"))
    )
    if not font.get_char_index(ord(character)):
        return 1.0
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100


def text_width(text: str, size: float, *, is_bold: bool = False) -> float:
    """Return the width in mm of one line, at a size in points."""
    return sum(_advance(character, is_bold) for character in text) * size / POINTS_PER_MM


def wrapped(text: str, width: float, size: float, *, is_bold: bool = False) -> list[str]:
    """Break a text into lines that fit a width in mm."""
    characters = max(1, round(width * len(text) / max(text_width(text, size, is_bold=is_bold), 1)))
    while True:
        lines = textwrap.wrap(text, characters, break_on_hyphens=False)
        widest = max((text_width(line, size, is_bold=is_bold) for line in lines), default=0)
        if widest <= width or characters == 1:
            return lines
        characters -= 1


def stroke_of(symbol: Symbol) -> dict[str, Any]:
    return {"linewidth": symbol.width * POINTS_PER_MM, "linestyle": _LINES[symbol.line]}


def packed(figure: Figure, dpi: int, kind: str = "png", blank: float = 0.0) -> Future[bytes]:
    """Draw a figure now, and compress it on another core. `blank` mm are cut off its foot."""
    figure.set_dpi(dpi)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()

    def compressed() -> bytes:
        picture = io.BytesIO()
        image = Image.frombytes("RGBA", size, pixels).convert("RGB")
        image = image.crop((0, 0, size[0], size[1] - round(blank * dpi / 25.4)))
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
