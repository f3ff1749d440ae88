"""Compute no more of some scenarios than their verdicts need."""

from collections.abc import Sequence
from functools import partial

from fluxmap.errors import InputError
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.readings import Readings, Surroundings
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.study.parallel import Job
from fluxmap.zones.maps import Zones, trace_outside


class OffSiteRun:
    """Its `jobs` can share the cores with others. Once they are done, ask for its `exposures`."""

    def __init__(self, scenarios: Sequence[Scenario], around: Surroundings) -> None:
        self.scenarios, self.around = scenarios, around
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
            zones = self._zones[source] = trace_outside(source, boundary.land) if boundary else {}
            self._readings[source] = self.around.read(source, zones, verdicts_only=True)
        except InputError as refusal:  # it must not stop the jobs of others
            self._refusal = refusal

    def exposures(self) -> dict[str, Exposure]:
        """Raise InputError if a scenario could not be computed."""
        if self._refusal:
            raise self._refusal
        return {
            s.name: Exposure(s, self.around, self._zones, self._readings) for s in self.scenarios
        }
