"""What a run leaves behind, which is all that two runs are compared on."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyogrio
import shapely
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from fluxmap.errors import InputError, OutputError, reason_of
from fluxmap.exposure.merged_maps import MERGED_LAYERS
from fluxmap.geometry import merged
from fluxmap.notices import fault, in_file
from fluxmap.outputs.folder import RESULTS, previous_record, restore_interrupted
from fluxmap.site.hazards import Imported
from fluxmap.site.kinds import FIREBALL
from fluxmap.site.model import Site
from fluxmap.site.options import OPTIONS, Options
from fluxmap.text import Text, flag_text, joined, tr
from fluxmap.version import FORMAT_VERSION

_SQLITE = b"SQLite format 3"


class Snapshot(NamedTuple):
    tables: Mapping[str, pd.DataFrame]  # the layers of results.gpkg. An older run has fewer.
    record: Mapping[str, Any]  # what run.json says of the inputs, options and scenarios

    def rows(self, table: str) -> list[dict[str, Any]]:
        """Return a layer's rows, with None for what is missing."""
        if (frame := self.tables.get(table)) is None:
            return []
        cells = frame.to_numpy(dtype=object, copy=True)
        cells[pd.isna(cells)] = None
        names = list(frame.columns)
        return [dict(zip(names, row, strict=True)) for row in cells.tolist()]

    def zones(self, view: str) -> dict[tuple[float, str], shapely.Geometry]:
        """Return a map's nested zones, by threshold and unit."""
        if view in MERGED_LAYERS:
            drawn = {row["intensity"]: row["geometry"] for row in self.rows(view)}
            bands = MERGED_LAYERS[view].effect.bands
            return {
                (value, measure.unit): merged(drawn[c] for c in drawn if bands[c].value >= value)
                for value, measure in bands.values()
            }
        own = self.tables["zones"][self.tables["zones"]["scenario"] == view]
        return {(row.threshold, row.unit): row.geometry for row in own.itertuples()}


def options_record(options: Options) -> dict[str, Any]:
    """Return the options as run.json holds them."""
    record = {name: getattr(options, name) for name in OPTIONS}
    record |= {name: str(value) for name, value in record.items() if isinstance(value, Path)}
    record["rates"] = dict(options.rates)
    record["mmr_cells"] = {
        f"{gravity.key} {letter}": rank for (gravity, letter), rank in options.mmr_cells
    }
    for name in ("dem", "background"):
        if isinstance(record[name], tuple):
            tiles = list(map(str, record[name]))
            record[name] = tiles if len(tiles) > 1 else next(iter(tiles), None)
    return {name: list(v) if isinstance(v, tuple) else v for name, v in record.items()}


def given_record(site: Site) -> dict[str, dict[str, Any]]:
    """Return, for each hazard, the values that the site gives it."""
    record = {}
    for hazard in site.hazards:
        model, basis = hazard.model, hazard.account.probability_basis
        if isinstance(model, Imported):
            values: dict[str, Any] = {
                name: sorted({getattr(row, name) for row in model.rows} - {None})
                for name in ("duration", "target_height", "structure", "source")
            }
            distances = (pair for row in model.rows for pair in row.distances.items())
            values["glass"] = sorted(d for t, d in distances if d and t < hazard.measure.limits[0])
        else:
            values = {
                k: v for k, v in vars(model).items() if isinstance(v, float | int | str | None)
            }
        if hazard.kind is not FIREBALL:  # a fireball has its tank's values
            record[hazard.name] = values | {
                "scenario": list(hazard.groups),
                "probability_basis": basis,
                "rubrique": site.rubriques.get(hazard.structures[0].name),
                "cooled": hazard.structures[0].name in site.cooled,
            }
    return record


def earlier_record(folder: Path) -> dict[str, Any]:
    """Return the run.json of some results, or refuse the folder."""
    try:
        restore_interrupted(folder)
        record = previous_record(folder)
    except OutputError as error:
        raise _refusal("compare-unreadable", folder, error.cause.text) from None
    if not record or not (folder / RESULTS).is_file():
        text = tr("it holds no results of fluxmap. Give the folder with run.json and results.gpkg.")
        raise _refusal("compare-without-results", folder, text)
    if record.get("format_version", 0) not in range(FORMAT_VERSION + 1):
        raise _refusal(
            "results-too-new", folder, tr("it holds results of a newer fluxmap. Upgrade.")
        )
    return record


def read_snapshot(folder: Path, crs: CRS) -> Snapshot:
    record = earlier_record(folder)
    # From a copy, which GDAL can neither lock nor take for another format.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            copy = Path(shutil.copyfile(folder / RESULTS, Path(scratch) / RESULTS))
            with copy.open("rb") as start:
                if start.read(len(_SQLITE)) != _SQLITE:
                    raise DataSourceError("not a database")
            names = {"zones", "distances", *pyogrio.list_layers(copy)[:, 0]} - {"layer_styles"}
            tables = {name: pyogrio.read_dataframe(copy, layer=name) for name in names}
        except (OSError, DataSourceError, DataLayerError) as error:
            text = tr("its results.gpkg cannot be read ({reason}).", reason=reason_of(error))
            raise _refusal("compare-unreadable", folder, text) from None
    for name, table in tables.items():
        if isinstance(table, GeoDataFrame) and table.crs and table.crs != crs:
            tables[name] = table.to_crs(crs)
    return Snapshot(tables, record)


def _refusal(code: str, folder: Path, reason: Text) -> InputError:
    text = tr(
        "{where}: {reason}", where=joined([flag_text("--compare"), str(folder)]), reason=reason
    )
    return InputError(fault(code, text, in_file(folder), option="compare"))
