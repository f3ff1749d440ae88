"""Keep each of the panel's runs whole, so that a later one can be compared with it."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pyproj import CRS

from fluxmap.errors import InputError
from fluxmap.outputs.comparison.snapshot import Snapshot, read_snapshot
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.folder import RECORD, RESULTS
from fluxmap.outputs.gis.geopackages import write_result_layers
from fluxmap.site.options import Options
from fluxmap.version import FORMAT_VERSION

_WHOLE = "whole"  # beside the layers that the map shows


def store_snapshot(dossier: Dossier, run: Path) -> None:
    folder, dossier = run / _WHOLE, replace(dossier, earlier=None)
    folder.mkdir(exist_ok=True)
    write_result_layers(dossier, folder / RESULTS)
    record = {"format_version": FORMAT_VERSION, **dossier.snapshot.record, "files": {}}
    (folder / RECORD).write_text(json.dumps(record), encoding="utf-8")


def stored_snapshot(run: str | None, crs: CRS) -> Snapshot | None:
    """Return None for a run of version 1.2, or a damaged one. The panel then says so."""
    with suppress(InputError):
        return read_snapshot(Path(run, _WHOLE), crs) if run else None
    return None


def whole_results(options: Options) -> Options:
    """Point `compare` at a run's whole results. An older variant has them in its own folder."""
    if options.compare and (options.compare / _WHOLE / RECORD).is_file():
        return replace(options, compare=options.compare / _WHOLE)
    return options
