"""The probability and gravity grid (MMR).

Its frame is that of the arrêté du 26 mai 2014. Its cells are customary: they are attributed to
the circulaire du 10 mai 2010, and were not checked in its text.
"""

from collections.abc import Iterable

from fluxmap.regulation.gravity import Gravity

Cell = tuple[Gravity, str]  # with a probability class

PROBABILITIES = "EDCBA"
LESSER_RISK = "risque moindre"  # the cells that the grid leaves blank

_BY_AGE = "NON partiel (site nouveau), MMR rang 2 (site existant)"
_MMR_1, _MMR_2 = "MMR rang 1", "MMR rang 2"
_NON_1, _NON_2, _NON_3, _NON_4 = (f"NON rang {rank}" for rank in range(1, 5))

# From the least grave.
RANKS = (LESSER_RISK, _MMR_1, _MMR_2, _BY_AGE, "NON partiel", _NON_1, _NON_2, _NON_3, _NON_4)
ROWS = {
    Gravity.DISASTROUS: (_BY_AGE, _NON_1, _NON_2, _NON_3, _NON_4),
    Gravity.CATASTROPHIC: (_MMR_1, _MMR_2, _NON_1, _NON_2, _NON_3),
    Gravity.IMPORTANT: (_MMR_1, _MMR_1, _MMR_2, _NON_1, _NON_2),
    Gravity.SERIOUS: (LESSER_RISK, LESSER_RISK, _MMR_1, _MMR_2, _NON_1),
    Gravity.MODERATE: (LESSER_RISK, LESSER_RISK, LESSER_RISK, LESSER_RISK, _MMR_1),
}


def cells_with(changes: Iterable[tuple[Cell, str]]) -> dict[Cell, str]:
    usual = {
        (gravity, probability): rank
        for gravity, row in ROWS.items()
        for probability, rank in zip(PROBABILITIES, row, strict=True)
    }
    return usual | dict(changes)
