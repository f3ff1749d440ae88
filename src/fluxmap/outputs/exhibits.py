"""The numbered table of phenomena and the MMR grid, which every output shows alike."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from fluxmap.exposure.conclusions import labels_of
from fluxmap.exposure.exposure import Exposure
from fluxmap.outputs.sheets import Sheet, Sheets
from fluxmap.regulation.risk_grid import LESSER_RISK, PROBABILITIES, ROWS
from fluxmap.regulation.thresholds import THERMAL
from fluxmap.study.result import Result
from fluxmap.text import Language, joined, tr

TITLE = tr("Phenomena and grid")
GRID_TITLE = tr("Probability and gravity grid")

_GRID_SOURCE = tr(
    "The frame is that of the arrêté du 26 mai 2014, written for Seveso sites. Only phenomena "
    "whose effects leave the site are placed; a star marks one whose gravity or probability may "
    "be higher."
)
_COLOURS = {LESSER_RISK: "CFE8C9", "MMR rang 1": "FFF1A8", "MMR rang 2": "FDC988"}
_REFUSED = "F4A09A"
_MOST_NAMED = 6  # phenomena in a cell of the grid: beyond that, it gives their numbers alone


class Exhibit(NamedTuple):
    sheet: Sheet
    fills: Mapping[tuple[int, int], str]  # colours, by row and column
    footnote: str


def exhibits(result: Result, lang: Language) -> list[Exhibit]:
    """Return the table, then the grid if any phenomenon leaves the site or may."""
    if not result.findings.phenomena:
        return []
    grid = result.findings.grid
    table = phenomena_table(Sheets(result, lang))
    return [table, risk_grid(result, lang)] if grid.placed or grid.unplaced else [table]


def phenomena_table(sheets: Sheets) -> Exhibit:
    origins = dict.fromkeys(s.source.measured_from for s in sheets.result.scenarios.phenomena)
    footnote = tr(
        "SELS, SEL and SEI are the distances to significant lethal, lethal and irreversible "
        "effects, at the thresholds of the arrêté du 29 septembre 2005. They are rounded up, and "
        "run {origins}.",
        origins=joined(origins, tr(", or ")),
    )
    return Exhibit(phenomena_sheet(sheets), {}, footnote(sheets.lang) if origins else "")


def phenomena_sheet(
    sheets: Sheets, names: Collection[str] | None = None, without: Sequence[str] = ()
) -> Sheet:
    """List all the phenomena, or some. Each starts with its number."""
    rows = sheets.result.tables["phenomena"]
    rows = rows if names is None else rows[rows["scenario"].isin(names)]
    idle = {
        "effect": (rows["effect"] == THERMAL.key).all(),
        "given_probability": rows["raised_by"].isna().all(),
    }
    left_out = [*without, *(name for name in idle if idle[name])]
    return sheets.of("phenomena", rows, left_out, first=("number", "scenario", "effect"))


def risk_grid(result: Result, lang: Language) -> Exhibit:
    """Each cell has its rank on its first line, then its phenomena."""
    grid, rows, fills = result.findings.grid, [], {}
    for line, gravity in enumerate(ROWS):
        rows.append([gravity.label(lang)])
        for position, probability in enumerate(PROBABILITIES, start=1):
            rank = grid.ranks[gravity, probability]
            placed = grid.placed.get((gravity, probability), [])
            rows[-1].append("\n".join([rank, *_entries(placed, result, lang)]))
            fills[line, position] = _COLOURS.get(rank, _REFUSED)
    header = [tr("Gravity")(lang), *PROBABILITIES]
    unplaced = tr(
        "For want of a probability or a gravity class, the grid leaves out: {names}.",
        names=labels_of(grid.unplaced, 30),
    )
    footnote = result.names.in_document(joined([_GRID_SOURCE, unplaced if grid.unplaced else None]))
    sheet = Sheet(GRID_TITLE(lang), header, rows, [False] * len(header))
    return Exhibit(sheet, fills, footnote(lang))


def _entries(placed: Sequence[Exposure], result: Result, lang: Language) -> Iterator[str]:
    findings = result.findings
    stars = {findings.numbers[e]: "\xa0*" * findings.grid.may_be_worse(e) for e in placed}
    if len(placed) <= _MOST_NAMED:
        for exposure, (number, star) in zip(placed, stars.items(), strict=True):
            yield f"{number}.\xa0{result.labels[exposure.scenario.name](lang)}{star}"
        return
    ranges = []
    # Consecutive numbers are all as far from their place in the list.
    for (_, star), run in groupby(enumerate(stars), lambda at: (at[1] - at[0], stars[at[1]])):
        first, *others = (number for _, number in run)
        ranges.append(f"{first}–{others[-1]}{star}" if others else f"{first}{star}")
    yield ", ".join(ranges)
