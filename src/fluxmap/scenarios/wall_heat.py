"""Find the walls that a fire heats enough to bring down, if nothing shows that they stand."""

from collections.abc import Sequence

import numpy as np
import shapely

from fluxmap.regulation.thresholds import SELS
from fluxmap.scenarios.cells import Cell
from fluxmap.scenarios.screens.facades import DOMINO_STEP, OUTSIDE
from fluxmap.scenarios.screens.panels import Panel
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.peaks import probe_on, within_reach
from fluxmap.scenarios.sources.source import Probe, SimpleSource
from fluxmap.site.model import TOUCHING, Wall

DAMAGING = SELS.flux


class WallHeat:
    def __init__(self, walls: Sequence[Wall]) -> None:
        self._names = [wall.name for wall in walls]
        self._tree = shapely.STRtree([wall.line for wall in walls])
        self._heights = np.array([wall.height for wall in walls])

    def heated(
        self, panels: Sequence[Panel], burning: Sequence[Cell], flames: Flames | None
    ) -> frozenset[Panel]:
        """Return the panels of each wall that gets 8 kW/m² on any of them.

        `flames` are those of the `burning` cells, behind the screens that are sure to stand.
        """
        imported = [cell.zones for cell in burning if cell.zones]
        near = set(self._names)  # an imported fire's heat has no end
        if flames and not imported:
            near = {
                self._names[i] for i in within_reach(flames, self._tree, self._heights, DAMAGING)
            }
        by_wall: dict[str, list[Panel]] = {}
        for panel in (panel for panel in panels if panel.wall.name in near):
            by_wall.setdefault(panel.wall.name, []).append(panel)
        on_ground = shapely.STRtree([cell.outline for cell in burning if not cell.is_raised])
        heated = []
        for own in by_wall.values():
            line, height = shapely.MultiLineString([p.line for p in own]), own[0].wall.height
            is_in_flames = len(on_ground.query(line, "dwithin", TOUCHING)) > 0
            heated += own if is_in_flames or _is_heated(line, height, flames, imported) else []
        return frozenset(heated)


def faces_of(line: shapely.Geometry, height: float, source: SimpleSource) -> Probe:
    """Lay a probe on both faces of a wall."""
    return probe_on(line.buffer(OUTSIDE, 1).boundary, 0, height, source.footprint, DOMINO_STEP)


def _is_heated(
    line: shapely.Geometry, height: float, flames: Flames | None, imported: Sequence[SimpleSource]
) -> bool:
    needed = DAMAGING - sum(
        zones.estimate_on([faces_of(line, height, zones)]) for zones in imported
    )
    if needed <= 0 or any(list(zones.may_strike([line])) for zones in imported):
        return True
    return flames is not None and flames.gives(needed, [faces_of(line, height, flames)], "max")
