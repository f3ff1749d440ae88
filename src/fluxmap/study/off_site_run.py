"""Compute no more of some scenarios than their verdicts need."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from fluxmap.errors import InputError
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.readings import Readings, Surroundings
from fluxmap.regulation.thresholds import INTENSITIES, Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import SimpleSource, Source
from fluxmap.study.parallel import Job
from fluxmap.zones.distances import Reach
from fluxmap.zones.maps import Zones, map_source, plan_grids, trace_outside


class OffSiteRun:
    """Its `jobs` can share the cores with others. Once they are done, ask for its `exposures`."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        around: Surroundings,
        measured: Iterable[Scenario] = (),
        resolution: float | None = None,
    ) -> None:
        """The zones of the `measured` scenarios are traced whole, for their distances."""
        self.scenarios, self.around, self._resolution = scenarios, around, resolution
        self._measured = {scenario.source for scenario in measured}
        self._reach: dict[Source, Mapping[Threshold, Reach]] = {}
        self._zones: dict[SimpleSource, Zones] = {}
        self._readings: dict[SimpleSource, Readings] = {}
        self._refusal: InputError | None = None
        sources = dict.fromkeys(part for scenario in scenarios for part in scenario.source.parts)
        self.jobs: list[Job] = [(source, partial(self._read, source)) for source in sources]

    def _read(self, source: SimpleSource) -> None:
        if self._refusal:
            return
        boundary = self.around.boundary
        try:
            if source in self._measured:
                _, zones, self._reach[source] = map_source(
                    source, plan_grids(source, self._resolution)
                )
            else:
                zones = trace_outside(source, boundary.land) if boundary else {}
            self._zones[source] = zones
            self._readings[source] = self.around.read(source, zones, verdicts_only=True)
        except InputError as refusal:  # it must not stop the jobs of others
            self._refusal = refusal

    def distances(self, scenario: Scenario) -> dict[str, Any]:
        """Return `sels`, `sel` and `sei` in metres, if the scenario was measured."""
        if (reach := self._reach.get(scenario.source)) is None:
            return {}
        measure = scenario.source.measure
        farthest = {i: reach.get(Threshold(measure.threshold(i), measure)) for i in INTENSITIES}
        return {i.name.lower(): each.link.length if each else 0.0 for i, each in farthest.items()}

    def exposures(self) -> dict[str, Exposure]:
        """Raise InputError if a scenario could not be computed."""
        if self._refusal:
            raise self._refusal
        return {
            s.name: Exposure(s, self.around, self._zones, self._readings) for s in self.scenarios
        }
