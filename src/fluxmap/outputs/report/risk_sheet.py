"""The probability and gravity grid, in words and colours."""

from fluxmap.outputs.sheets import Sheet
from fluxmap.regulation.risk_grid import LESSER_RISK, PROBABILITIES, ROWS
from fluxmap.study.result import Result
from fluxmap.text import Language, tr

Fills = dict[tuple[int, int], str]  # colours, by row and column of a sheet

TITLE = tr("Probability and gravity grid")
SOURCE = tr(
    "The frame is that of the arrêté du 26 mai 2014, written for Seveso sites. Only phenomena "
    "whose effects leave the site are placed; a star marks one whose gravity or probability may "
    "be higher."
)

_COLOURS = {LESSER_RISK: "CFE8C9", "MMR rang 1": "FFF1A8", "MMR rang 2": "FDC988"}
_REFUSED = "F4A09A"


def risk_sheet(result: Result, lang: Language) -> tuple[Sheet, Fills]:
    """Each cell has its rank on its first line, then its phenomena."""
    grid, rows, fills = result.findings.grid, [], {}
    for line, gravity in enumerate(ROWS):
        rows.append([gravity.label(lang)])
        for position, probability in enumerate(PROBABILITIES, start=1):
            rank, placed = (
                grid.ranks[gravity, probability],
                grid.placed.get((gravity, probability), ()),
            )
            names = (
                result.labels[e.scenario.name](lang) + (" *" if grid.may_be_worse(e) else "")
                for e in placed
            )
            rows[-1].append("\n".join([rank, *names]))
            fills[line, position] = _COLOURS.get(rank, _REFUSED)
    header = [tr("Gravity")(lang), *PROBABILITIES]
    return Sheet(TITLE(lang), header, rows, [False] * len(header)), fills
