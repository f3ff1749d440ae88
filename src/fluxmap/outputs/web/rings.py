"""Keep the zones' outlines small: the overviews repeat those of each fire."""

import numpy as np
import shapely

_STEP = 1e-7  # degrees


class Rings:
    """A numbered store of distinct rings, each held as the steps between its coordinates."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def of(self, zone: shapely.Geometry) -> list[list[int]]:
        """Return the numbers of each polygon's rings. The zone is in degrees."""
        return [
            list(map(self._number, shapely.get_rings(part))) for part in shapely.get_parts(zone)
        ]

    def _number(self, ring: shapely.LinearRing) -> int:
        steps = np.round(shapely.get_coordinates(ring) / _STEP).astype(np.int64)
        text = " ".join(map(str, np.diff(steps, axis=0, prepend=0).ravel().tolist()))
        return self.numbers.setdefault(text, len(self.numbers))
