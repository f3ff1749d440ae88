"""The flux on each target, and the check against the siting rules."""

from collections.abc import Iterator, Mapping

import shapely
from geopandas import GeoDataFrame

from fluxmap.physics.regulation import CATEGORIES, INTENSITIES, SEI
from fluxmap.study.readings import Peak, Readings
from fluxmap.study.tables import Row
from fluxmap.study.targets import Targets
from fluxmap.text import Notice, Text, some_names


def peak_columns(peak: Peak) -> Row:
    return {
        "height": peak.height,
        "flux": peak.flux,
        "dose": peak.dose,
        "intensity": peak.intensity and peak.intensity.code,
        "geometry": shapely.Point(peak.x, peak.y),
    }


def target_rows(targets: Targets, scenario: str, readings: Readings) -> list[Row]:
    return [
        {
            "scenario": scenario,
            "target": targets.names[target],
            "category": targets.categories[target],
            **peak_columns(reading.peak),
        }
        for target, reading in readings.items()
    ]


def siting_rows(targets: Targets, singles: Mapping[str, Readings]) -> list[Row]:
    """Check each target with a category against the worst of the fires taken alone."""
    worst: dict[int, tuple[Peak, str]] = {}
    for name, readings in singles.items():
        for target, reading in readings.items():
            if target not in worst or reading.peak.flux > worst[target][0].flux:
                worst[target] = (reading.peak, name)
    rows = []
    for target, (peak, name) in sorted(worst.items()):
        if (category := targets.categories[target]) is None:
            continue
        limit = CATEGORIES[category].limit
        verdict = "no_rule" if limit is None else "reached" if peak.flux >= limit else "clear"
        rows.append(
            {
                "target": targets.names[target],
                "category": category,
                "scenario": name,
                "limit": limit,
                "verdict": verdict,
                **peak_columns(peak),
            }
        )
    return rows


def over_limit_if_tall(targets: Targets, readings: Readings) -> list[str]:
    """Name the targets of unknown height that would be over their limit below the flames' top."""
    return [
        targets.names[target]
        for target, reading in readings.items()
        if targets.lacks_height[target]
        and _is_over_limit(targets.categories[target], reading.upstairs.rank)
    ]


def over_limit_in_imported_zones(targets: GeoDataFrame, zones: GeoDataFrame) -> list[str]:
    ranks = [
        sum(threshold >= level.threshold_in(unit) for level in INTENSITIES)
        for threshold, unit in zip(zones["threshold"], zones["unit"], strict=True)
    ]
    ruled = targets[targets["category"].isin([k for k, each in CATEGORIES.items() if each.limit])]
    pairs = ruled.sindex.query(zones.geometry, predicate="intersects").T.tolist()
    over = {t for zone, t in pairs if _is_over_limit(ruled["category"].iloc[t], ranks[zone])}
    return list(ruled["name"].iloc[sorted(over)])


def _is_over_limit(category: str | None, rank: int) -> bool:
    limit = CATEGORIES[category or "other"].limit or SEI.flux
    return any(level.flux >= limit for level in INTENSITIES[:rank])


def height_notices(targets: Targets, readings: Readings, doubtful: list[str]) -> Iterator[Notice]:
    """Say what the targets' heights leave in doubt. `readings` are the worst of the study."""
    if names := doubtful:
        text = Text(
            "These inhabited targets have no height, so their upper floors are not counted. They "
            "would be over their limit somewhere below the top of the flames: {names}. Give each "
            "its 'height'.",
            "Ces enjeux habités n'ont pas de hauteur, et leurs étages ne sont donc pas comptés. "
            "Ils dépasseraient leur seuil en étage, sous le sommet des flammes : {names}. "
            "Leur hauteur est à renseigner.",
        )
        yield Notice("warning", text.format(names=some_names(names, 30)))
    borrowers = [target for target in readings if targets.borrows_height[target]]
    if names := [targets.names[target] for target in borrowers]:
        text = Text(
            "These inhabited targets have no height, and take that of the building that holds "
            "them: {names}.",
            "Ces enjeux habités n'ont pas de hauteur et prennent celle du bâtiment qui les "
            "contient : {names}.",
        )
        matters = any(
            _is_over_limit(targets.categories[t], readings[t].peak.rank) for t in borrowers
        )
        yield Notice(
            "warning" if matters else "assumption", text.format(names=some_names(names, 30))
        )
