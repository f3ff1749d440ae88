"""A finished study: all that the outputs and the API read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from shapely import LineString

from fluxmap.exposure.conclusions import one_person_on_land, qualifiers
from fluxmap.exposure.domino import DOMINO, DOMINO_CHAINS
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.merged_maps import MERGED_LAYERS, MergedMap
from fluxmap.exposure.off_site import OFF_SITE, REACHED_OFF_SITE, TARGET_FLUX
from fluxmap.exposure.parcels import PARCELS
from fluxmap.exposure.persons.gravity import GRAVITY, HEAD_COUNTS
from fluxmap.exposure.roster import NEIGHBOURS
from fluxmap.exposure.rules.fire_service import FIRE_SERVICE
from fluxmap.exposure.rules.site_rules import SITE_RULES
from fluxmap.exposure.rules.siting import SITING
from fluxmap.exposure.rules.wording import siting_example
from fluxmap.exposure.screen_credit import SCREENS, ScreenRow
from fluxmap.exposure.verdict import Line, verdict
from fluxmap.notices import Notice
from fluxmap.records import Table
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.flames.rows import COMMON_FLAMES, FIRES, FLAME_WALLS
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.imported import GIVEN_DISTANCES
from fluxmap.scenarios.sources.spheres import BLEVES, FIREBALLS
from fluxmap.scenarios.spread import TIMELINE
from fluxmap.site.model import ALL, Site
from fluxmap.site.options import Options
from fluxmap.site.readable import ReadableNames
from fluxmap.study.advice.tables import ADVICE, ALLOWED_GROUND
from fluxmap.study.phenomena import PHENOMENA
from fluxmap.study.section_lines import Cut, drawn_cuts, worst_cut
from fluxmap.study.sensitivity import SENSITIVITY
from fluxmap.text import Text, in_full
from fluxmap.zones.distances import DISTANCES, distance_rows
from fluxmap.zones.maps import ZONES, ZoneMap, Zones
from fluxmap.zones.sections import Section, cut_section

# In the order of the workbook's sheets.
TABLES: dict[str, Table[tuple[object, ...]]] = {
    table.name: table
    for table in (
        PHENOMENA,
        SENSITIVITY,
        ZONES,
        FIRES,
        COMMON_FLAMES,
        FLAME_WALLS,
        DISTANCES,
        NEIGHBOURS,
        TARGET_FLUX,
        SITING,
        SITE_RULES,
        FIRE_SERVICE,
        SCREENS,
        TIMELINE,
        FIREBALLS,
        BLEVES,
        GIVEN_DISTANCES,
        *(layer.table for layer in MERGED_LAYERS.values()),
        OFF_SITE,
        REACHED_OFF_SITE,
        GRAVITY,
        HEAD_COUNTS,
        PARCELS,
        DOMINO,
        DOMINO_CHAINS,
        ADVICE,
        ALLOWED_GROUND,
    )
}


@dataclass(frozen=True, eq=False)
class Result:
    site: Site
    options: Options
    scenarios: ScenarioSet
    maps: Mapping[Scenario, ZoneMap]  # of the scenarios chosen
    zones: Mapping[Scenario, Zones]  # of those, and of the phenomena that an envelope holds
    screens: Mapping[Scenario, Sequence[ScreenRow]]  # of the same scenarios
    merged_maps: tuple[MergedMap, ...]  # those with a zone
    findings: Findings
    tables: Mapping[str, pd.DataFrame]
    labels: Mapping[str, Text]  # the printed form of the scenarios and chains that tables name
    lists: Mapping[str | None, Sequence[str]]  # the names in each cell that lists some
    names: ReadableNames
    notices: tuple[Notice, ...]
    has_sensitivity: bool = False
    has_advice: bool = False
    waiting: tuple[Scenario, ...] = ()  # those that the plugin maps only once they are picked

    @cached_property
    def _verdict_with_ids(self) -> list[Line]:
        is_fragile = bool(self.tables[SENSITIVITY.name]["worse"].any())
        return verdict(self.findings, self.notices, is_fragile=is_fragile)

    @property
    def conclusions(self) -> list[Text]:
        """The verdict and what qualifies it, for programs: features keep their ids."""
        lines = (line.text for line in self._verdict_with_ids)
        remarks = (qualifiers, siting_example, one_person_on_land)
        return [*lines, *(in_full(text) for each in remarks for text in each(self.findings))]

    @cached_property
    def verdict(self) -> list[Line]:
        return [line._replace(text=self.names.within(line.text)) for line in self._verdict_with_ids]

    @property
    def filed_verdict(self) -> list[Line]:
        """The verdict for the file, where it is no conclusion that nothing is left to do."""
        return [line for line in self.verdict if (line.topic, line.tone) != ("open", "good")]

    @property
    def qualifiers(self) -> list[Text]:
        return list(map(self.names.in_document, qualifiers(self.findings)))

    @property
    def reported(self) -> list[Scenario]:
        """The scenarios that the file shows: `all` is no phenomenon, unless it is alone."""
        return [scenario for scenario in self.maps if scenario.name != ALL] or list(self.maps)

    @property
    def is_draft(self) -> bool:
        return any(notice.is_open for notice in self.notices)

    def rows(self, table: str, scenario: Scenario) -> pd.DataFrame:
        """Return a table's rows for one scenario."""
        return self.tables[table].iloc[self._positions[table].get(scenario.name, [])]

    def distances_by_side(self, scenario: Scenario) -> pd.DataFrame:
        """Return its rows of `distances`, with the sides that the table keeps for lone fires."""
        if scenario.lone_fire:
            return self.rows("distances", scenario)
        _, zones, reach = self.maps[scenario]
        rows = distance_rows(scenario, zones, reach, scenario.burning_plan)
        return DISTANCES.frame(list(rows), self.site.crs)

    def records(self, table: str) -> object:
        """Return a table as JSON holds it: a list of rows, without their geometries."""
        columns = self.tables[table].drop(columns="geometry", errors="ignore")
        return json.loads(columns.to_json(orient="records"))

    def reported_rows(self, table: str) -> pd.DataFrame:
        """Return a table's rows for the phenomena, or all of them if only overviews were chosen."""
        whole, names = self.tables[table], [s.name for s in self.maps if s.kind.is_phenomenon]
        return whole[whole["scenario"].isin(names)] if names else whole

    @cached_property
    def _positions(self) -> dict[str, dict[str, NDArray[np.int64]]]:
        return {
            name: table.groupby("scenario").indices
            for name, table in self.tables.items()
            if "scenario" in table
        }

    def notices_about(self, scenario: Scenario) -> list[Notice]:
        names = {fire.name for fire in scenario.fires}
        return [notice for notice in self.notices if not notice.fires or names & notice.fires]

    def cuts(self) -> list[Cut]:
        """Return a section line for each fire, then those that the user drew."""
        exposures, land = self.findings.exposures, self.site.boundary
        worst = [worst_cut(exposures[s.name], self.maps[s], land) for s in self.maps if s.lone_fire]
        return [*worst, *drawn_cuts(self.site, list(self.maps))]

    def section(self, scenario: Scenario, line: LineString) -> Section:
        fallen = {
            row.screen
            for row in self.screens[scenario]
            if not row.credited or row.reason in ("falls_in_spread", "in_some")
        }
        screens, ground = self.scenarios.screens, self.scenarios.ground
        return cut_section(scenario, line, self.site, screens, ground, fallen)
