"""Hash what was understood of a site: QGIS changes a file's bytes just by opening it.

What was added since format 1 counts only when it is filled, so that older sites keep their hash.
"""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd
import shapely

from fluxmap.regulation.thresholds import FLUX, INTENSITIES
from fluxmap.site.hazards import ImportedRow
from fluxmap.site.kinds import BLEVE
from fluxmap.site.model import Site, Vessel

_SINCE_FORMAT_1 = ("kinetics", "open_air")  # fields of a Fire


def content_hash(site: Site, distances: Sequence[ImportedRow], zones: Sequence[ImportedRow]) -> str:
    digest = hashlib.sha256(site.crs.name.encode())
    for part in _parts(site, distances, zones):
        digest.update(part if isinstance(part, bytes) else part.encode())
    return digest.hexdigest()


def _parts(
    site: Site, distances: Sequence[ImportedRow], zones: Sequence[ImportedRow]
) -> Iterator[str | bytes]:
    for fire in site.fires:
        values = {k: v for k, v in vars(fire).items() if v is not None or k not in _SINCE_FORMAT_1}
        values |= {"footprint": fire.footprint.wkb, "method": fire.method.name, "layer": ""}
        yield repr(values)
    for vessel in site.models(BLEVE, Vessel):
        yield repr(replace(vessel, outline=vessel.outline.wkb))
    yield from map(_distances_as_in_format_1, distances)
    for wall in site.walls:
        yield repr((wall.name, wall.line.wkb, wall.height, wall.rei))
        yield "crest" if wall.is_crest else ""
        # What a bank's name implies is in that name already.
        yield "" if wall.is_permanent == wall.is_bank else f"permanent={wall.is_permanent}"
    yield site.boundary.wkb if site.boundary else b""
    counted = site.targets[["dwellings", "traffic", "exempt"]]
    targets = site.targets.drop(columns=counted.columns[~counted.any()])
    drawn = pd.DataFrame(
        [
            (
                z.scenario or z.place.layer,
                z.threshold,
                z.measure.unit,
                z.account.probability,
                z.geometry,
            )
            for z in zones
        ],
        columns=["scenario", "threshold", "unit", "probability", "geometry"],
    )
    is_stated = site.structures["open_air"].notna().any()
    structures = site.structures.drop(columns=[] if is_stated else ["open_air"])
    for frame in (structures, targets, drawn):
        yield frame.drop(columns="geometry").to_csv(lineterminator="\n")
        yield b"".join(shapely.to_wkb(frame["geometry"].to_numpy()))
    yield from (
        repr((row.name, row.category, row.geometry.wkb)) for row in site.services.itertuples()
    )
    yield from map(repr, [*site.rubriques.items(), *sorted(site.cooled)])
    for row in (*distances, *zones):
        later: list[object] = [row.structure, row.duration, row.threshold and row.account.kinetics]
        later += [dict(row.distances)] if row.distances and row.measure is not FLUX else []
        yield repr(later) if any(later) else ""
        yield "" if row.target_height is None else f"target_height={row.target_height}"


def _distances_as_in_format_1(row: ImportedRow) -> str:
    values = {
        "scenario": row.scenario or row.name or row.place.layer,
        "side": row.name if row.scenario else None,
        "geometry": row.geometry.wkb,
        "distances": {i: row.distances[row.measure.threshold(i)] for i in INTENSITIES},
        "probability": row.account.probability,
        "kinetics": row.account.kinetics,
        "source": row.source,
    }
    return f"ImportedDistances({', '.join(f'{key}={value!r}' for key, value in values.items())})"
