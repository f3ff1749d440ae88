"""The thermal maps merged by intensity: one for probability classes A to D, one for E."""

from collections.abc import Mapping

import pandas as pd
from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon, merged
from fluxmap.physics.regulation import INTENSITIES, Intensity
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.tables import Row
from fluxmap.study.zones import Zones
from fluxmap.text import Notice, Text


def merged_maps(
    study: Study, zones: Mapping[Scenario, Zones]
) -> tuple[list[Row], list[Row], list[Notice]]:
    """Return the bands of classes A to D, those of class E, and what was assumed."""
    sources = [
        (scenario.name, scenario.probability, level, own[level.threshold_in(scenario.unit)])
        for scenario, own in zones.items()
        if scenario.is_phenomenon
        for level in INTENSITIES
    ] + [
        (row.scenario, None if pd.isna(row.probability) else row.probability, level, row.geometry)
        for row in study.site.imported_zones.itertuples()
        for level in INTENSITIES
        if row.threshold >= level.threshold_in(row.unit)
    ]
    unclassed = list(dict.fromkeys(name for name, probability, _, _ in sources if not probability))
    text = Text(
        "No probability class for {names}: merged with classes A to D.",
        "Classe de probabilité non renseignée pour {names} : fusion avec les classes A à D.",
    ).format(names=study.listed(unclassed))
    return (
        _bands([(level, area) for _, probability, level, area in sources if probability != "E"]),
        _bands([(level, area) for _, probability, level, area in sources if probability == "E"]),
        [Notice("warning", text)] if unclassed else [],
    )


def _bands(areas: list[tuple[Intensity, MultiPolygon]]) -> list[Row]:
    rows: list[Row] = []
    graver = MultiPolygon()
    for intensity in reversed(INTENSITIES):
        whole = merged([graver, *(area for level, area in areas if level is intensity)])
        band, graver = as_multipolygon(whole.difference(graver)), whole
        if not band.is_empty:
            rows.insert(0, {"intensity": intensity.code, "area": band.area, "geometry": band})
    return rows
