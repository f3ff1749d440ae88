"""Place the phenomena that leave the site in the probability and gravity grid."""

from collections.abc import Iterable, Iterator, Mapping

from fluxmap.exposure.exposure import Exposure
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.risk_grid import RANKS, Cell
from fluxmap.text import Text, some_names, tr


class RiskGrid:
    def __init__(self, phenomena: Iterable[Exposure], ranks: Mapping[Cell, str]) -> None:
        self.ranks = ranks
        self.placed: dict[Cell, list[Exposure]] = {}
        self.unplaced: list[Exposure] = []  # they leave the site, and lack one of their two classes
        for exposure in phenomena:
            if exposure.leaves or exposure.unknown:
                cell = _cell_of(exposure)
                (self.placed.setdefault(cell, []) if cell in ranks else self.unplaced).append(
                    exposure
                )
        self.worst = max(map(ranks.__getitem__, self.placed), key=RANKS.index, default=None)
        self.is_lower_bound = any(e.is_lower_bound for group in self.placed.values() for e in group)

    def rank_of(self, exposure: Exposure) -> str | None:
        """Return None for a phenomenon that stays on the site."""
        if exposure.leaves is False:
            return None
        return self.ranks.get(_cell_of(exposure), Gravity.NOT_ASSESSED.key)

    def conclusions(self) -> Iterator[Text]:
        if self.worst is None:
            return
        cells = [cell for cell in self.placed if self.ranks[cell] == self.worst]
        labels = [exposure.scenario.label for cell in cells for exposure in self.placed[cell]]
        text = tr(
            "In the probability and gravity grid, the highest cell is '{rank}', for: {names}."
        )
        if self.is_lower_bound:
            text = tr(
                "In the probability and gravity grid, the highest cell is at least '{rank}', for: "
                "{names}."
            )
        yield text.format(rank=self.worst, names=some_names(labels))
        if self.unplaced:
            text = tr("For want of a probability or a gravity class, the grid leaves out: {names}.")
            yield text.format(names=some_names([e.scenario.label for e in self.unplaced]))


def _cell_of(exposure: Exposure) -> Cell:
    return exposure.gravity, exposure.scenario.probability or ""
