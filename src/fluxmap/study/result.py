"""A finished study: all that the outputs and the API read."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from shapely import LineString

from fluxmap.exposure.conclusions import Conclusions
from fluxmap.exposure.domino import DOMINO, DOMINO_CHAINS
from fluxmap.exposure.merged_maps import MERGED_ABCD, MERGED_E, MergedMap
from fluxmap.exposure.off_site import OFF_SITE, REACHED_OFF_SITE
from fluxmap.exposure.parcels import PARCELS
from fluxmap.exposure.persons.gravity import GRAVITY, HEAD_COUNTS, Judgement
from fluxmap.exposure.persons.risk import RiskGrid
from fluxmap.exposure.rules.site_rules import SITE_RULES
from fluxmap.exposure.rules.siting import SITING, TARGET_FLUX
from fluxmap.exposure.screen_credit import SCREENS
from fluxmap.notices import Notice
from fluxmap.records import Table
from fluxmap.scenarios.fireballs import FIREBALLS
from fluxmap.scenarios.flames.common_fire import CommonFire
from fluxmap.scenarios.flames.rows import COMMON_FLAMES, FIRES, FLAME_WALLS
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.spread import TIMELINE
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Site
from fluxmap.site.options import Options
from fluxmap.study.phenomena import PHENOMENA
from fluxmap.study.section_lines import Cut, drawn_cuts, worst_cut
from fluxmap.study.worked_point import WorkedPoint, worked_point
from fluxmap.zones.distances import DISTANCES
from fluxmap.zones.maps import ZONES, ZoneMap
from fluxmap.zones.profiles import Profile, profile_of
from fluxmap.zones.sections import Section, cut_section

# In the order of the workbook's sheets.
TABLES: dict[str, Table[tuple[object, ...]]] = {
    table.name: table
    for table in (
        PHENOMENA,
        ZONES,
        FIRES,
        COMMON_FLAMES,
        FLAME_WALLS,
        DISTANCES,
        TARGET_FLUX,
        SITING,
        SITE_RULES,
        SCREENS,
        TIMELINE,
        FIREBALLS,
        MERGED_ABCD,
        MERGED_E,
        OFF_SITE,
        REACHED_OFF_SITE,
        GRAVITY,
        HEAD_COUNTS,
        PARCELS,
        DOMINO,
        DOMINO_CHAINS,
    )
}


@dataclass(frozen=True, eq=False)
class Result:
    site: Site
    options: Options
    flames: tuple[Flame, ...]  # each part of each fire, sized alone
    common_fires: tuple[CommonFire, ...]
    screens: SiteScreens
    ground: Ground
    maps: Mapping[Scenario, ZoneMap]  # of the scenarios chosen
    merged_maps: tuple[MergedMap, ...]  # those with a zone
    tables: Mapping[str, pd.DataFrame]
    notices: tuple[Notice, ...]
    judgements: Mapping[str, Judgement]  # by scenario, imported ones included
    risk_grid: RiskGrid
    conclusions: Conclusions
    repeats: frozenset[str]  # the envelope, where its rows only repeat its members'

    def thresholds(self, scenario: Scenario) -> list[float]:
        return scenario.thresholds(self.options.thresholds)

    def rows(self, table: str, scenario: Scenario) -> pd.DataFrame:
        """Return a table's rows for one scenario."""
        return self.tables[table].iloc[self._positions[table].get(scenario.name, [])]

    def own_rows(self, table: str) -> pd.DataFrame:
        """Return a table less the rows that only repeat others."""
        whole = self.tables[table]
        return whole[~whole["scenario"].isin(self.repeats)]

    @cached_property
    def _positions(self) -> dict[str, dict[str, NDArray[np.int64]]]:
        return {
            name: table.groupby("scenario").indices
            for name, table in self.tables.items()
            if "scenario" in table
        }

    def notices_about(self, scenario: Scenario) -> list[Notice]:
        names = {fire.name for fire in scenario.fires}
        return [each for each in self.notices if not each.fires or names & each.fires]

    # Few outputs need these, so they wait until one asks.

    def profile(self, scenario: Scenario) -> Profile:
        return profile_of(scenario, self.maps[scenario], self.thresholds(scenario))

    def cuts(self) -> list[Cut]:
        """Return a section line for each fire, then those that the user drew."""
        worst = [
            worst_cut(each, own, self.judgements[each.name].verdict, self.site.boundary)
            for each, own in self.maps.items()
            if each.kind == "single"
        ]
        return [*worst, *drawn_cuts(self.site, list(self.maps))]

    def section(self, scenario: Scenario, line: LineString) -> Section:
        return cut_section(scenario, line, self.site, self.screens, self.ground)

    def worked_point(self) -> WorkedPoint:
        return worked_point(self.flames, self.options.target_height)
