"""The legend of a printed map, which lists what that map draws and nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle

from fluxmap.outputs import legend
from fluxmap.outputs.legend import Level, Symbol
from fluxmap.outputs.report.figures.page import LEADING, Page, stroke_of, wrapped
from fluxmap.text import Language, Text

_SWATCH = 8.0  # mm before the words


class Entry(NamedTuple):
    symbol: Symbol | None  # None for a remark
    dimension: int  # of what it draws
    heading: str
    meanings: Sequence[str] = ()
    is_zone: bool = False


def zone_tint(colour: str, opacity: float) -> str:
    """Return the colour that a translucent zone has on white."""
    channels = (1 - opacity * (1 - channel) for channel in to_rgb(colour))
    return "#" + bytes(round(255 * channel) for channel in channels).hex()


def dot_of(symbol: Symbol) -> dict[str, Any]:
    size = {legend.DOMINO: 3.0, legend.POINT: 7.0}.get(symbol, 4.2)
    marker = "X" if symbol is legend.POINT else "o"
    edge = {"mec": symbol.stroke, "mew": min(size / 6, 0.7)}
    return {"marker": marker, "ls": "", "ms": size, "mfc": symbol.fill, **edge}


def entries_of(
    levels: Sequence[Level],
    opacity: float,
    symbols: Mapping[Symbol, int],
    remarks: Sequence[Text],
    lang: Language,
    *,
    has_meanings: bool,
) -> Iterator[Entry]:
    for level in levels:
        swatch = legend.OFF_SITE._replace(
            fill=zone_tint(level.fill, opacity), stroke=level.stroke, width=0.18
        )
        meanings = tuple(level.meanings(lang)) if has_meanings else ()
        yield Entry(swatch, 2, level.heading(lang), meanings, is_zone=True)
    yield from (Entry(symbol, shape, symbol.label(lang)) for symbol, shape in symbols.items())
    yield from (Entry(None, 0, remark(lang)) for remark in remarks)


def _paragraphs(entry: Entry, size: float) -> Iterator[tuple[str, float, bool]]:
    yield entry.heading, size if entry.is_zone else size - 0.5, entry.is_zone
    yield from ((meaning, size - 1.2, False) for meaning in entry.meanings)


def _height(entry: Entry, width: float, size: float) -> float:
    lines = (
        own * LEADING * len(wrapped(text, width - _SWATCH, own, is_bold=is_bold))
        for text, own, is_bold in _paragraphs(entry, size)
    )
    return max(sum(lines), 2.8) + (1.4 if entry.is_zone else 0.7)


def height_of(entries: Sequence[Entry], width: float, size: float) -> float:
    return sum(_height(entry, width, size) for entry in entries)


def in_columns(
    entries: Sequence[Entry], count: int, width: float, size: float
) -> list[list[Entry]]:
    """Share some entries out between columns of about the same height."""
    whole, used = height_of(entries, width, size), 0.0
    columns: list[list[Entry]] = [[] for _ in range(count)]
    for entry in entries:
        own = _height(entry, width, size)
        columns[int(count * (used + own / 2) / whole)].append(entry)
        used += own
    return columns


def draw_entries(
    page: Page, entries: Sequence[Entry], x: float, y: float, width: float, size: float
) -> float:
    """Write some entries down from `y`, and return the `y` below them."""
    for entry in entries:
        if (symbol := entry.symbol) and entry.dimension == 0:
            page.plot(x + 3, y - 1.8, **dot_of(symbol))
        elif symbol and entry.dimension == 1:
            page.plot([x, x + 6], [y - 1.8] * 2, color=symbol.stroke, **stroke_of(symbol))
        elif symbol:
            colours: dict[str, Any] = {"fc": symbol.fill, "ec": symbol.stroke}
            page.add(Rectangle((x, y - 3.2), 6, 2.8, **colours, **stroke_of(symbol)))
        below = y
        for text, own, is_bold in _paragraphs(entry, size):
            weight = "bold" if is_bold else "normal"
            below = page.write(x + _SWATCH, below, text, width - _SWATCH, own, weight=weight)
        y -= _height(entry, width, size)
    return y
