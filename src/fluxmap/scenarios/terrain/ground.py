"""The interface for ground levels, and its default: flat ground."""

from collections.abc import Hashable, Sequence

import numpy as np
import shapely

from fluxmap.errors import InputError
from fluxmap.notices import Notice, Place, fault, routine
from fluxmap.radiation.layout import Floats
from fluxmap.text import Text, tr

_SAMPLES = 16  # along a segment of a crest


class Ground:
    """Flat ground at level zero."""

    is_flat = True
    key: Hashable = None  # equal for two grounds only if they give the same levels
    notices: Sequence[Notice] = (
        routine("flat-ground", tr("The ground is flat."), brief=tr("flat ground")),
    )

    def level(self, x: Floats, y: Floats) -> Floats:
        """Return the ground level at points, NaN where it is unknown."""
        return np.zeros(np.shape(x))

    def level_under(self, area: shapely.Geometry, where: Text, places: Sequence[Place]) -> float:
        """Return the median level under an area, which must be known all over."""
        return 0.0

    def lowest_along(self, outlines: np.ndarray) -> Floats:
        """Return the lowest level at the corners of each outline, NaN if one is unknown."""
        points, outline = shapely.get_coordinates(outlines, return_index=True)
        starts = np.flatnonzero(np.diff(outline, prepend=-1))
        levels = self.level(points[:, 0], points[:, 1])
        return np.minimum.reduceat(levels, starts) if len(starts) else levels

    def sag_along(self, segments: Floats) -> Floats:
        """Return by how much the ground may dip under the straight line between each one's ends."""
        shares = np.arange(-1, _SAMPLES + 2) / _SAMPLES  # and one beyond each end
        starts, steps = segments[:, None, :2], (segments[:, 2:] - segments[:, :2])[:, None]
        levels = self.level(*np.moveaxis(starts + shares[:, None] * steps, 2, 0))
        inner = levels[:, 1:-1]
        chords = inner[:, :1] + shares[1:-1] * (inner[:, -1:] - inner[:, :1])
        # Between two samples, a hollow is at most half the second difference deep.
        hollows = np.fmax.reduce(np.diff(levels, 2), axis=1, initial=0.0) / 2
        return np.asarray((chords - inner).max(axis=1, initial=0.0) + hollows)

    def missing(self, x: float, y: float, where: Text, places: Sequence[Place] = ()) -> InputError:
        """Return the error for a point that needs a level and has none."""
        text = tr(
            "--dem: the terrain model has a hole or no cover at ({x}, {y}), {where}. Use a model "
            "that covers the fires and their zones, fill its holes (QGIS: Raster > Analysis > "
            "Fill nodata), or check its CRS.",
            x=round(x),
            y=round(y),
            where=where,
        )
        doubts = [notice for notice in self.notices if notice.level == "warning"]
        return InputError(
            fault("terrain-hole", text, places or self.notices[0].places, "dem"), warnings=doubts
        )
