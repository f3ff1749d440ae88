"""Print a table within a width: long texts fold, and columns that cannot fit go below."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text as Plain

_GAP = 3  # characters between two columns
_SHORTEST_FOLD = 16  # characters: a text is not folded narrower

Columns = Sequence[Sequence[str]]  # each with its label first


def print_fitted(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], width: int
) -> None:
    columns = list(zip(header, *rows, strict=True))
    are_numbers = [*numeric, *[False] * len(header)]
    least = [_least_width(column, is_number=are_numbers[i]) for i, column in enumerate(columns)]
    for part, indexes in enumerate(_side_by_side(least, width)):
        if part:
            Console().line()
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        widths = _widened([columns[i] for i in indexes], [least[i] for i in indexes], width)
        for index, column_width in zip(indexes, widths, strict=True):
            # As plain text, so that "[bold]" in a name is not markup.
            table.add_column(
                Plain(header[index]),
                justify="right" if are_numbers[index] else "left",
                overflow="fold",
                width=column_width,
            )
        for row in rows:
            table.add_row(*(Plain(row[index]) for index in indexes))
        Console(width=width).print(table)


def _least_width(column: Sequence[str], *, is_number: bool) -> int:
    label, *cells = column
    longest_word = max(map(cell_len, label.split(" ")))
    content = max(map(cell_len, cells))
    return max(
        min(longest_word, _SHORTEST_FOLD), content if is_number else min(content, _SHORTEST_FOLD)
    )


def _side_by_side(least: Sequence[int], width: int) -> Iterator[list[int]]:
    """Split the columns into groups that fit the width. Each repeats column 0, the row's name."""
    indexes = [0]
    for index in range(1, len(least)):
        if len(indexes) > 1 and sum(least[i] + _GAP for i in indexes) + least[index] > width:
            yield indexes
            indexes = [0]
        indexes.append(index)
    yield indexes


def _widened(columns: Columns, least: Sequence[int], width: int) -> list[int]:
    """Return widths that share the spare room: cells before labels, smallest shortfall first."""
    widths = list(least)
    for first in (1, 0):
        needs = [
            max(map(cell_len, column[first:])) - current
            for column, current in zip(columns, widths, strict=True)
        ]
        for rank, index in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
            spare = width - sum(widths) - _GAP * (len(widths) - 1)
            widths[index] += max(0, min(needs[index], spare // (len(needs) - rank)))
    return widths
