"""Decide which features burn."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import Notice
from fluxmap.reading import limits
from fluxmap.reading.columns import public_theme
from fluxmap.reading.fires import burning_rows
from fluxmap.reading.formats.geojson import malformed_feature
from fluxmap.reading.fuels import FuelBook
from fluxmap.reading.log import Log
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.options import Options, option_fault
from fluxmap.text import joined, quoted, some_names, tr


def burning_features(
    tables: Sequence[Table], options: Options, book: FuelBook, log: Log, *, needs_fire: bool
) -> dict[Table, np.ndarray]:
    """Flag what burns in each table. Stop if that is too much, or if nothing does and must."""
    chosen = {table: table.source.index.isin(table.raw.picked) for table in tables}
    if options.fuel:
        try:
            is_liquid = book.read(options.fuel).is_liquid
        except BadValueError as error:
            raise InputError(*log.faults, option_fault("fuel", error)) from None
        for table in () if options.where else tables:
            chosen[table][:] = (
                is_liquid or table.role is not schema.BUNDS
            )  # a solid is not for them
        count = sum(int((pd.isna(t.values["fuel"]) & chosen[t]).sum()) for t in tables)
        text = tr("Features that name no fuel, and are given '{fuel}': {count}.")
        log.assumption("fuel-from-option", text, fuel=options.fuel, count=count)
    burning = {table: burning_rows(table, chosen[table], options, log) for table in tables}
    count = sum(int(burns.sum()) for burns in burning.values())
    cold = sum(map(len, tables)) - count
    if needs_fire and count == 0 and not log.faults:
        layer_names = [quoted(reading.layer) for reading in log.layers]
        text = tr(
            "Nothing burns: no feature has a fuel (layers found: {layers}). In QGIS, give one to "
            "each polygon that burns, in a text column 'fuel' ('fluxmap fuels' lists them; or run "
            "with --fuel wood --where \"name = 'A'\").",
            layers=some_names(layer_names) if layer_names else tr("none"),
        )
        unused = [
            quoted(c) for layer in log.layers for c, meaning in layer.columns.items() if not meaning
        ]
        hint = tr("If one of these columns holds it, rename it 'fuel': {names}.")
        text = joined([text, hint.format(names=some_names(unused, 12)) if unused else None])
        log.fault("nothing-burns", text, [table.raw.place for table in tables])
    if count > limits.MAX_FIRES:
        log.add(limits.too_many_fires(count))
    if cold > limits.MAX_FEATURES:
        log.add(limits.too_many_features(tr("Buildings and tanks"), cold))
    if not needs_fire <= count <= limits.MAX_FIRES or cold > limits.MAX_FEATURES:
        log.stop_on_faults()
    return burning


def malformed_faults(
    tables: Sequence[Table], burning: Mapping[Table, np.ndarray]
) -> Iterator[Notice]:
    """Yield a fault for each malformed geometry, except cold buildings' and BD TOPO targets'."""
    for table in tables:
        for position in np.flatnonzero(table.source.index.isin(table.raw.malformed)):
            if burning[table][position] if table in burning else not public_theme(table.raw):
                yield malformed_feature(table.place(position))
