"""Turn the site's geometries into the web map's: in degrees, simplified, and with no repeats."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer

Json = dict[str, Any]

_STEP = 1e-7  # degrees
_SIMPLIFY = 0.03  # m
_POWERS = [(i, j) for i in range(4) for j in range(4 - i)]


class WebGeometry:
    """`rings` numbers the distinct rings of the zones: the overviews repeat those of each fire."""

    def __init__(self, crs: CRS) -> None:
        self._to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
        self.rings: dict[str, int] = {}
        self._zones: dict[shapely.Geometry, list[list[int]]] = {}

    def degrees(self, geometry: Any) -> Any:
        def rounded(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return np.round(self._to_degrees.transform(x, y), 7)

        return shapely.transform(geometry, rounded, interleaved=False)

    def _simplified(self, geometries: Iterable[shapely.Geometry]) -> Any:
        normal = shapely.normalize(np.array(list(geometries), dtype=object))
        return self.degrees(shapely.simplify(normal, _SIMPLIFY))

    def shapes(self, geometries: Iterable[shapely.Geometry]) -> list[Json]:
        return list(map(json.loads, shapely.to_geojson(self._simplified(geometries))))

    def place(self, x: float, y: float) -> list[float]:
        return [round(degrees, 7) for degrees in self._to_degrees.transform(x, y)[::-1]]

    def zone(self, zone: shapely.Geometry) -> list[list[int]]:
        """Return the numbers of each polygon's rings."""
        if (numbers := self._zones.get(zone)) is None:
            parts = shapely.get_parts(self._simplified([zone]))
            numbers = [list(map(self._number, shapely.get_rings(part))) for part in parts]
            self._zones[zone] = numbers
        return numbers

    def _number(self, ring: shapely.LinearRing) -> int:
        """Store a ring as the steps between its coordinates."""
        steps = np.round(shapely.get_coordinates(ring) / _STEP).astype(np.int64)
        text = " ".join(map(str, np.diff(steps, axis=0, prepend=0).ravel().tolist()))
        return self.rings.setdefault(text, len(self.rings))

    def projection(self, low: np.ndarray, high: np.ndarray) -> Json:
        """Fit a cubic from degrees to the results' CRS, so that the page can find a grid cell."""
        x, y = (axis.ravel() for axis in np.meshgrid(*np.linspace(low, high, 7).T))
        degrees = np.array(self._to_degrees.transform(x, y))
        centre, span = degrees.mean(axis=1), np.ptp(degrees, axis=1)
        u, v = (degrees - centre[:, None]) / span[:, None]
        terms = np.column_stack([u**i * v**j for i, j in _POWERS])
        fitted = np.linalg.lstsq(terms, np.column_stack([x, y]))[0]
        return {
            "centre": centre.tolist(),
            "span": span.tolist(),
            "terms": [
                [*powers, *factors]
                for powers, factors in zip(_POWERS, fitted.tolist(), strict=True)
            ],
        }
