"""Place the phenomena that leave the site in the probability and gravity grid."""

from collections.abc import Iterable, Mapping

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.graph import Likelihood
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.risk_grid import RANKS, Cell


class RiskGrid:
    def __init__(
        self,
        phenomena: Iterable[Exposure],
        likelihoods: Mapping[str, Likelihood],
        ranks: Mapping[Cell, str],
    ) -> None:
        self.ranks, self._likelihoods = ranks, likelihoods
        self.placed: dict[Cell, list[Exposure]] = {}
        self.unplaced: list[
            Exposure
        ] = []  # they may leave the site, and lack one of their two classes
        for exposure in phenomena:
            if exposure.leaves or exposure.possible:
                cell = self._cell_of(exposure)
                (self.placed.setdefault(cell, []) if cell in ranks else self.unplaced).append(
                    exposure
                )
        self.worst = max(map(ranks.__getitem__, self.placed), key=RANKS.index, default=None)
        self.is_lower_bound = any(
            self.may_be_worse(e) for group in self.placed.values() for e in group
        )

    def rank_of(self, exposure: Exposure) -> str | None:
        """Return None for a phenomenon that stays on the site."""
        if exposure.leaves is False:
            return None
        return self.ranks.get(self._cell_of(exposure), Gravity.NOT_ASSESSED.key)

    def may_be_worse(self, exposure: Exposure) -> bool:
        """Tell whether its gravity or its probability could be higher than its cell says."""
        in_doubt = self._likelihoods[exposure.scenario.name].in_doubt_from is not None
        return exposure.is_lower_bound or in_doubt

    def _cell_of(self, exposure: Exposure) -> Cell:
        return exposure.gravity, self._likelihoods[exposure.scenario.name].probability or ""
