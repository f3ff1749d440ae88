"""What a scenario does to the things on the plan: targets, structures and unrated walls."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.boundary import Boundary, boundary_notices
from fluxmap.exposure.domino import Hits, Structures, worst_hits
from fluxmap.exposure.peaks import OUTSIDE, find_peaks, probe_on, within_reach
from fluxmap.exposure.persons.unknown_use import UnknownUses
from fluxmap.exposure.readings import Readings, envelope_readings, read_field, read_fireballs
from fluxmap.exposure.targets import Targets
from fluxmap.notices import Notice
from fluxmap.regulation.thresholds import DOMINO_FLUX
from fluxmap.scenarios.field import Field
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.site.model import Site
from fluxmap.site.options import Options


class Impacts(NamedTuple):
    readings: Readings
    hits: Hits
    heated_walls: dict[str, float]  # the peak flux on each unrated wall that gets 8 kW/m²


class Surroundings:
    """Everything that a fire can reach, prepared once for all the scenarios."""

    def __init__(
        self, site: Site, flames: Sequence[Flame], screens: SiteScreens, options: Options
    ) -> None:
        receiver_height = options.target_height
        self.boundary = Boundary(site.boundary) if site.boundary else None
        self.targets = Targets(site, screens, self.boundary, options)
        self.unknown_uses = UnknownUses(site.of_unknown_use, receiver_height)
        self._structures = Structures(flames, site.structures, self.boundary, receiver_height)
        self.notices: tuple[Notice, ...] = (
            *boundary_notices(site.boundary, site.fires),
            *self.targets.notices(),
            *self._structures.notices(),
        )
        self._unrated = [wall for wall in site.walls if wall.rei is None]
        self._unrated_tree = shapely.STRtree([wall.line for wall in self._unrated])

    def under_field(self, field: Field, zone: shapely.Geometry | None = None) -> Impacts:
        readings = read_field(self.targets, field, zone)
        return Impacts(readings, self._structures.hits(field), self._heated_walls(field))

    def under_fireball(self, scenario: Scenario) -> Impacts:
        readings = read_fireballs(self.targets, scenario.fireballs)
        return Impacts(readings, self._structures.fireball_hits(scenario), {})

    def _heated_walls(self, field: Field) -> dict[str, float]:
        heights = np.array([wall.height for wall in self._unrated])
        near = within_reach(field, self._unrated_tree, heights, DOMINO_FLUX)
        walls = [self._unrated[index] for index in near]
        faces = [
            probe_on(wall.line.buffer(OUTSIDE, 1).boundary, 0.0, wall.height, field.footprints, 1.0)
            for wall in walls
        ]
        peaks = find_peaks(field, faces, floor=DOMINO_FLUX, receiver="max")[:, 3].tolist()
        return {w.name: flux for w, flux in zip(walls, peaks, strict=True) if flux >= DOMINO_FLUX}


def envelope_impacts(members: Sequence[Impacts]) -> Impacts:
    heated = sorted(
        (each for own in members for each in own.heated_walls.items()), key=lambda e: e[1]
    )
    return Impacts(
        envelope_readings([member.readings for member in members]),
        Hits(
            worst_hits(hit for member in members for hit in member.hits.anywhere),
            worst_hits(hit for member in members for hit in member.hits.off_site),
        ),
        dict(heated),
    )
