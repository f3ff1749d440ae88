"""Place the phenomena that leave the site in the probability and gravity grid."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from fluxmap.exposure.persons.gravity import Judgement
from fluxmap.regulation.gravity import NOT_ASSESSED
from fluxmap.regulation.risk_grid import RANKS, Cell
from fluxmap.text import Text, some_names, tr


@dataclass(frozen=True)
class RiskGrid:
    ranks: Mapping[Cell, str]
    placed: Mapping[Cell, list[Judgement]]
    unplaced: list[Judgement]  # they leave the site, and lack one of their two classes

    def rank_of(self, judgement: Judgement) -> str | None:
        """Return None for a phenomenon that stays on the site."""
        if not judgement.leaves:
            return NOT_ASSESSED if judgement.leaves is None else None
        cell = (judgement.gravity.class_, judgement.probability or "")
        return self.ranks.get(cell, NOT_ASSESSED)

    @property
    def worst(self) -> str | None:
        return max((self.ranks[cell] for cell in self.placed), key=RANKS.index, default=None)

    @property
    def is_lower_bound(self) -> bool:
        return any(
            each.gravity.uncounted or each.unknown for own in self.placed.values() for each in own
        )

    def conclusions(self) -> Iterator[Text]:
        if self.worst is None:
            return
        own = [
            e for cell, own in self.placed.items() if self.ranks[cell] == self.worst for e in own
        ]
        text = tr(
            "In the probability and gravity grid, the highest cell is '{rank}', for: {names}."
        )
        if self.is_lower_bound:
            text = tr(
                "In the probability and gravity grid, the highest cell is at least '{rank}', for: "
                "{names}."
            )
        yield text.format(rank=self.worst, names=some_names([each.label for each in own]))
        if self.unplaced:
            text = tr("For want of a probability or a gravity class, the grid leaves out: {names}.")
            yield text.format(names=some_names([each.label for each in self.unplaced]))


def risk_grid(judgements: Iterable[Judgement], ranks: Mapping[Cell, str]) -> RiskGrid:
    placed: dict[Cell, list[Judgement]] = {}
    unplaced: list[Judgement] = []
    for each in judgements:
        if each.is_phenomenon and (each.leaves or each.unknown):
            cell = (each.gravity.class_, each.probability or "")
            (placed.setdefault(cell, []) if cell in ranks else unplaced).append(each)
    return RiskGrid(ranks, placed, unplaced)
