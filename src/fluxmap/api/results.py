"""`Results`: a finished study, as programs see it."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS
from rasterio.transform import Affine

from fluxmap.errors import InputError
from fluxmap.notices import fault, sentences
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.values import use_one_of
from fluxmap.study.result import Result
from fluxmap.text import Language, joined, some_names, tr


class Results:
    """The results of `compute`.

    Attributes
    ----------
    crs : pyproj.CRS
        That of all its coordinates.
    scenarios : list of str
        The names of the scenarios that were computed or imported.
    warnings, assumptions : list of str
        Sentences in English, less the justified warnings. `notices` gives their codes and places.
    zones, fires, distances, target_flux : geopandas.GeoDataFrame
        Copies of those layers. `table` gives the others.
    """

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
        return sentences(self._result.notices, "warning")

    @property
    def assumptions(self) -> list[str]:
        return sentences(self._result.notices, "assumption")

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
        """Return a scenario's raster.

        Returns
        -------
        values : numpy.ndarray
            North up, in kW/m² or as a dose. NaN where the lowest threshold cannot be reached.
        transform : affine.Affine
        """
        grid = self._result.maps[self._scenario(scenario)].grid
        return grid.array(), grid.transform

    def flux_at(
        self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None, *, scenario: str = "all"
    ) -> NDArray[np.float64]:
        """Compute a scenario's flux in kW/m² at any points.

        Parameters
        ----------
        x, y : array_like
            Coordinates in `crs`.
        height : array_like, optional
            In m above the ground. The default is the height of the scenario's zones.
        scenario : str
            An imported one gives the threshold of the gravest zone there, and 0 outside them.
        """
        return self._scenario(scenario).source.flux(x, y, height)

    def _scenario(self, name: str) -> Scenario:
        for scenario in self._result.maps:
            if scenario.name == name:
                return scenario
        text = tr("There is no scenario '{name}'.", name=name)
        known = use_one_of([some_names(self.scenarios, 12)])
        raise InputError(fault("scenario-not-computed", joined([text, known])))
