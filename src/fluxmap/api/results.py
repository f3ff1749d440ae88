"""`Results`: a finished study, as programs see it."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS
from rasterio.transform import Affine

from fluxmap.errors import InputError
from fluxmap.notices import fault
from fluxmap.scenarios.fireballs import fireball_values
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.values import use_one_of
from fluxmap.study.result import Result
from fluxmap.text import Language, joined, some_names, tr


class Results:
    """The results of `compute`. Coordinates are in `crs`."""

    def __init__(self, result: Result) -> None:
        self._result = result

    @property
    def crs(self) -> CRS:
        return self._result.site.crs

    @property
    def scenarios(self) -> list[str]:
        return [scenario.name for scenario in self._result.maps]

    @property
    def warnings(self) -> list[str]:
        return [each.text.en for each in self._result.notices if each.level == "warning"]

    @property
    def assumptions(self) -> list[str]:
        return [each.text.en for each in self._result.notices if each.level == "assumption"]

    def notices(self, lang: Language = "en") -> list[dict[str, Any]]:
        """Return each warning, assumption and remark, with its code and its places."""
        return [notice.as_json(lang) for notice in self._result.notices]

    def table(self, name: str) -> pd.DataFrame:
        """Return a copy of a layer of results.gpkg: a GeoDataFrame if it has a geometry."""
        tables = self._result.tables
        if name not in tables:
            text = tr("There is no table '{name}'.", name=name)
            raise InputError(fault("table-unknown", joined([text, use_one_of(tables)])))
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
        grid = self._result.maps[self._scenario(scenario)].grid
        return grid.array(), grid.transform

    def flux_at(
        self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None, *, scenario: str = "all"
    ) -> NDArray[np.float64]:
        """Compute the flux in kW/m² at any points, `height` metres above the ground."""
        chosen = self._scenario(scenario)
        if chosen.field is None:
            return fireball_values(
                chosen.fireballs, np.asarray(x, float), np.asarray(y, float), dose=False
            )
        return chosen.field.flux(x, y, height)

    def _scenario(self, name: str) -> Scenario:
        for scenario in self._result.maps:
            if scenario.name == name:
                return scenario
        text = tr("There is no scenario '{name}'.", name=name)
        known = use_one_of([some_names(self.scenarios, 12)])
        raise InputError(fault("scenario-not-computed", joined([text, known])))
