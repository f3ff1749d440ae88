"""What a study found: in full for the outputs, and through `Results` for programs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS
from rasterio.transform import Affine

from fluxmap.errors import InputError
from fluxmap.radiation.layout import Floats
from fluxmap.site.model import ENVELOPE
from fluxmap.study.conclusions import Conclusions
from fluxmap.study.distances import Reach
from fluxmap.study.grid import Grid
from fluxmap.study.impacts import Impacts
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.zones import Zones
from fluxmap.text import Notice, some_names


@dataclass(frozen=True, eq=False)
class Outcome:
    """What was computed for one scenario, before it is put in tables."""

    grid: Grid
    zones: Zones
    impacts: Impacts
    reach: Mapping[float, Reach]  # by threshold, for those reached beyond the footprints
    members: Mapping[Scenario, "Outcome"] = field(default_factory=dict)  # of the envelope


@dataclass(frozen=True, eq=False)
class Findings:
    """All that the outputs read."""

    study: Study
    outcomes: Mapping[Scenario, Outcome]
    tables: Mapping[str, pd.DataFrame]
    notices: tuple[Notice, ...]
    conclusions: Conclusions

    def rows(self, table: str, scenario: Scenario) -> pd.DataFrame:
        """Return a table's rows for one scenario."""
        whole = self.tables[table]
        return whole.iloc[self._positions[table].get(scenario.name, [])]

    def own_rows(self, table: str) -> pd.DataFrame:
        """Return a table less the envelope's rows, where they only repeat its members'."""
        whole = self.tables[table]
        return whole[whole["scenario"] != ENVELOPE] if self.study.shows_members else whole

    @cached_property
    def _positions(self) -> dict[str, dict[str, NDArray[np.int64]]]:
        return {
            name: table.groupby("scenario").indices
            for name, table in self.tables.items()
            if "scenario" in table
        }

    def notices_about(self, scenario: Scenario) -> list[Notice]:
        names = {fire.name for fire in scenario.fires}
        return [each for each in self.notices if not each.fires or names.intersection(each.fires)]


def fireball_values(scenario: Scenario, x: Floats, y: Floats, *, dose: bool) -> Floats:
    """Return a fireball's dose, or its flux, at points on the ground."""
    values = [
        (ball.dose if dose else ball.flux)(np.hypot(x - axis.x, y - axis.y))
        for axis, ball in scenario.fireballs
    ]
    return np.asarray(np.max(values, axis=0))


class Results:
    """The results of `compute`. Coordinates are in `crs`."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def crs(self) -> CRS:
        return self._findings.study.site.crs

    @property
    def scenarios(self) -> list[str]:
        return [scenario.name for scenario in self._findings.outcomes]

    @property
    def warnings(self) -> list[str]:
        return [each.text.en for each in self._findings.notices if each.level == "warning"]

    @property
    def assumptions(self) -> list[str]:
        return [each.text.en for each in self._findings.notices if each.level == "assumption"]

    def table(self, name: str) -> pd.DataFrame:
        """Return a copy of a layer of results.gpkg: a GeoDataFrame if it has a geometry."""
        tables = self._findings.tables
        if name not in tables:
            raise InputError(f"There is no table '{name}'. Use one of: {', '.join(tables)}.")
        return tables[name].copy()

    @property
    def zones(self) -> GeoDataFrame:
        return self.table("zones")

    @property
    def fires(self) -> GeoDataFrame:
        return self.table("fires")

    @property
    def distances(self) -> GeoDataFrame:
        return self.table("distances")

    @property
    def target_flux(self) -> GeoDataFrame:
        return self.table("target_flux")

    def raster(self, scenario: str = "all") -> tuple[NDArray[np.float32], Affine]:
        """Return a north-up array and its transform: kW/m², or the dose of a fireball.

        It is NaN where the lowest threshold cannot be reached.
        """
        grid = self._findings.outcomes[self._scenario(scenario)].grid
        return grid.array(), grid.transform

    def flux_at(
        self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None, *, scenario: str = "all"
    ) -> NDArray[np.float64]:
        """Compute the flux in kW/m² at any points, `height` metres above the ground."""
        chosen = self._scenario(scenario)
        if chosen.field is None:
            return fireball_values(chosen, np.asarray(x, float), np.asarray(y, float), dose=False)
        return chosen.field.flux(x, y, height)

    def _scenario(self, name: str) -> Scenario:
        for scenario in self._findings.outcomes:
            if scenario.name == name:
                return scenario
        raise InputError(f"There is no scenario '{name}'. Use {some_names(self.scenarios, 12)}.")
