"""Tell whether a site and its options are still those of a result, even in another folder."""

import hashlib
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from fluxmap.scenarios.terrain.tiles import terrain_files
from fluxmap.site.justifications import subjects_of
from fluxmap.site.model import Site
from fluxmap.site.options import Options, options_of
from fluxmap.version import VERSION
from fluxmap.worker.protocol import Fingerprints

# They say where the files go, or which ones, and change nothing that those show.
_NOT_SHOWN = ("output", "write_back", "report", "compare")


def fingerprints(site: Site, options: Options) -> Fingerprints:
    study = _digest(
        VERSION,
        site.content_hash,
        site.read_within and round(site.read_within, 2),
        [answer[:3] for answer in site.justifications],
        site.position_error,
        sorted(site.buildings_off_site.items()),
        _rows(site.context.roads),  # a road that is reached has no count
        _rows(site.context.parcels),
        [hazard.account for hazard in site.hazards],  # a basis can change a class
        [row[:2] for row in site.described],
        # A warning takes the green off a verdict, and makes the note a draft.
        sorted({(n.code, *sorted(subjects_of(n))) for n in site.notices if n.level == "warning"}),
        [getattr(options, name) for name in options_of("computing") if name != "dem"],
        [(t.name, t.stat().st_size, t.stat().st_mtime_ns) for t in terrain_files(options.dem)],
        options.compare and options.compare.name,
    )
    shown = [name for name in options_of("advising", "writing") if name not in _NOT_SHOWN]
    file = _digest(
        study,
        _rows(site.context.sections),
        _rows(site.context.check_points),
        [_portable(getattr(options, name)) for name in shown],
    )
    return {"study": study, "file": file}


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _rows(layer: GeoDataFrame) -> object:
    return pd.DataFrame(layer.to_wkb()).to_numpy().tolist()


def _portable(value: object) -> object:
    """Replace a path by what stays the same when its folder is copied."""
    if isinstance(value, tuple):
        return list(map(_portable, value))
    if isinstance(value, Path):
        return value.name, value.is_file() and value.stat().st_size
    return value
