"""Read a site from files or frames: layers, then values, then geometry."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import Place, assumption, fault, info
from fluxmap.reading import features, limits
from fluxmap.reading.boundary import read_boundary
from fluxmap.reading.columns import Table, read_table
from fluxmap.reading.crs import layer_crs, parse_crs, projected, working_crs
from fluxmap.reading.fire_doubts import fire_doubts
from fluxmap.reading.fires import burning_rows
from fluxmap.reading.formats.files import RawLayer, layer_of_frame, open_layers
from fluxmap.reading.fuels import FuelBook, read_fuel_book
from fluxmap.reading.layers import FIRE_LAYERS, assign_roles, named_role
from fluxmap.reading.log import Log
from fluxmap.reading.repair import is_absent
from fluxmap.reading.settings import read_settings
from fluxmap.site import schema
from fluxmap.site.model import Site
from fluxmap.site.options import (
    Options,
    blaming_settings,
    option_fault,
    resolve_options,
)
from fluxmap.site.schema import Layer
from fluxmap.text import joined, naming, quoted, some_names, tr

READING_OPTIONS = ("fuel", "where", "crs")


def read_files(
    paths: Sequence[Path], given: Mapping[str, object], log: Log, unsized_wall: str | None = None
) -> Site:
    """Read a site from files. `given` holds checked options. Raise InputError with every fault."""
    if not paths:
        raise InputError(
            fault("no-file", tr("No file is given. Give the site's file, such as site.gpkg."))
        )
    paths = list({path.resolve(): path for path in paths}.values())
    with ExitStack() as stack:
        raws: list[RawLayer] = []
        for path in paths:
            try:
                raws += open_layers(path, stack)
            except InputError as error:
                log.add(*error.causes)
        log.stop_on_faults()
        site = _read(raws, given, log, unsized_wall)
    return replace(site, name=site_stem(paths[0]), sources=tuple(paths))


def site_stem(path: Path) -> str:
    return path.stem.removesuffix(".shp")


def read_frames(frames: Mapping[str, pd.DataFrame], given: Mapping[str, object], log: Log) -> Site:
    return _read([layer_of_frame(name, frame) for name, frame in frames.items()], given, log, None)


def _read(
    raws: Sequence[RawLayer], given: Mapping[str, object], log: Log, unsized_wall: str | None
) -> Site:
    of_settings = [raw for raw in raws if named_role(raw) is schema.SETTINGS]
    tables = [read_table(raw, schema.SETTINGS, log) for raw in of_settings]
    settings, rows = read_settings(tables, log)
    overrides = {name: given[name] for name in READING_OPTIONS if name in given}
    rows = {name: row for name, row in rows.items() if name not in overrides}
    others = [raw for raw in raws if raw not in of_settings]
    with blaming_settings(rows):
        return _read_layers(others, settings | overrides, rows, log, unsized_wall)


def _read_layers(
    raws: Sequence[RawLayer],
    settings: Mapping[str, object],
    setting_rows: Mapping[str, Place],
    log: Log,
    unsized_wall: str | None,
) -> Site:
    options = resolve_options(settings, {})
    tables = [
        read_table(raw, role, log)
        for raw, role in assign_roles(raws, log, options.fuel, options.where)
    ]
    book = read_fuel_book([table for table in tables if table.role is schema.FUELS], log)
    burning = _burning([table for table in tables if table.role in FIRE_LAYERS], options, book, log)
    shapes, crs = _in_true_metres(tables, burning, options, log)

    def of(*roles: Layer) -> dict[Table, np.ndarray]:
        return {table: own for table, own in shapes.items() if table.role in roles}

    areas = features.read_areas(of(*FIRE_LAYERS), burning, log)
    fires, structures = features.read_fires_and_structures(areas, burning, book, crs, log)
    walls = features.read_walls(of(schema.WALLS), unsized_wall, log)
    boundary = read_boundary(of(schema.BOUNDARY), fires, log)
    targets = features.read_targets(of(schema.TARGETS), structures, crs, log)
    imported = features.read_imported_zones(of(schema.IMPORTED_ZONES), crs, log)
    if not fires and not log.faults:
        lit = [table for table, burns in burning.items() if burns.any()]
        text = tr(
            "Nothing burns: in {layers}, no feature with a fuel has a usable outline. Draw "
            "it as a closed outline. If it is one, check that degrees are not read as metres.",
            layers=naming("layer {names}", "layers {names}", (quoted(table.name) for table in lit)),
        )
        log.add(fault("no-usable-fire", text, [table.raw.place for table in lit]))
    log.stop_on_faults()
    log.add(*fire_doubts(fires))
    text = tr(
        "Features that burn: {fires}. Buildings and tanks that do not: {others}.",
        fires=len(fires),
        others=len(structures),
    )
    log.add(info("feature-count", text))
    site = Site(
        name="site",
        crs=crs,
        fires=tuple(fires),
        structures=structures.drop(columns="dwelling"),
        walls=tuple(walls),
        boundary=boundary,
        targets=targets,
        imported_zones=imported,
        settings=settings,
        notices=tuple(log.notices),
        sources=(),
        content_hash="",
        origins=log.origins,
        setting_rows=setting_rows,
    )
    return replace(site, content_hash=_content_hash(site))


def _burning(
    tables: Sequence[Table], options: Options, book: FuelBook, log: Log
) -> dict[Table, np.ndarray]:
    """Flag what burns in each table, and stop if that is nothing or too much."""
    chosen = {table: np.full(len(table), bool(options.fuel)) for table in tables}
    if options.fuel:
        try:
            is_liquid = book.read(options.fuel).is_liquid
        except BadValueError as error:
            raise InputError(*log.faults, option_fault("fuel", error)) from None
        # A solid is not meant for the bunds, unless --where picks them.
        chosen |= {t: np.full(len(t), is_liquid) for t in tables if t.role is schema.BUNDS}
    if options.where:
        chosen = _matching(tables, options, log)
    if options.fuel:
        count = sum(
            typed is None and is_chosen
            for table in tables
            for typed, is_chosen in zip(table.values["fuel"], chosen[table].tolist(), strict=True)
        )
        text = tr(
            "Features that name no fuel and take '{fuel}' from --fuel: {count}.",
            fuel=options.fuel,
            count=count,
        )
        log.add(assumption("fuel-from-option", text))
    burning = {table: burning_rows(table, chosen[table], options.fuel, log) for table in tables}
    count = sum(int(burns.sum()) for burns in burning.values())
    cold = sum(map(len, tables)) - count
    if count == 0 and not log.faults:
        found = (
            some_names([quoted(each.layer) for each in log.layers]) if log.layers else tr("none")
        )
        text = tr(
            "Nothing burns: no feature has a fuel (layers found: {layers}). In QGIS, add a text "
            "column 'fuel' to the polygons and fill it in for those that burn ('fluxmap fuels' "
            "lists the fuels), or run with --fuel wood --where \"name = 'A'\".",
            layers=found,
        )
        log.add(fault("nothing-burns", text, [table.raw.place for table in tables]))
    if count > limits.MAX_FIRES:
        log.add(limits.too_many_fires(count))
    if cold > limits.MAX_FEATURES:
        log.add(limits.too_many_features(tr("Buildings and tanks"), cold))
    if not 0 < count <= limits.MAX_FIRES or cold > limits.MAX_FEATURES:
        log.stop_on_faults()
    return burning


def _matching(tables: Sequence[Table], options: Options, log: Log) -> dict[Table, np.ndarray]:
    if not options.fuel:
        raise InputError(
            *log.faults,
            fault(
                "where-without-fuel", tr("--where picks the polygons that take --fuel. Add --fuel.")
            ),
        )
    selections = {table: table.raw.select(options.where or "") for table in tables}
    chosen = {
        table: table.source.index.isin([] if ids is None else ids)
        for table, ids in selections.items()
    }
    if not any(mask.any() for mask in chosen.values()):
        is_valid = any(ids is not None for ids in selections.values())
        columns = list(dict.fromkeys(column for table in tables for column in table.raw.columns))
        names = some_names(columns, 15) if columns else tr("none (use fid, or Layer in a drawing)")
        fix = tr(
            "Write it in SQL on the columns, with text in single quotes. The columns are: {names}.",
            names=names,
        )
        if is_valid:
            text = tr('--where: "{filter}" matches nothing.', filter=options.where or "")
            raise InputError(*log.faults, fault("where-matches-nothing", joined([text, fix])))
        text = tr('--where: "{filter}" is not understood.', filter=options.where or "")
        raise InputError(*log.faults, fault("where-invalid", joined([text, fix])))
    return chosen


def _in_true_metres(
    tables: Sequence[Table], burning: Mapping[Table, np.ndarray], options: Options, log: Log
) -> tuple[dict[Table, np.ndarray], CRS]:
    fallback = parse_crs(options.crs) if options.crs else None
    drawn = {
        table: table.source.geometry.to_numpy() for table in tables if table.role.geometry_type
    }
    known = {
        table: layer_crs(table, fallback, log)
        for table in drawn
        if not is_absent(drawn[table]).all()
    }
    lit = {
        table: drawn[table][burns & ~is_absent(drawn[table])] for table, burns in burning.items()
    }
    first = next((table for table in lit if len(lit[table])), None)
    if first is None:
        table = next(table for table, burns in burning.items() if burns.any())
        text = tr("{where} burns but has no geometry. Draw its outline.")
        raise InputError(
            *log.faults, table.fault("fire-without-geometry", burning[table].argmax(), text)
        )
    systems = {table: crs for table, crs in known.items() if crs}
    if first not in systems:
        log.stop_on_faults()
    crs = working_crs(systems[first], lit[first], first.raw.place, log)
    shapes = {table: own for table, own in drawn.items() if table not in known}
    shapes |= {table: projected(table, own, crs, log) for table, own in systems.items()}
    bounds = {
        table.raw.place: shapely.total_bounds(shapes[table])
        for table in (first, *systems)
        if not is_absent(shapes[table]).all()
    }
    if bounds and (too_wide := limits.extent_fault(bounds)):
        raise InputError(*log.faults, too_wide)
    return {table: shapes[table] for table in drawn if table in shapes}, crs


def _content_hash(site: Site) -> str:
    """Hash what was understood: QGIS changes a file's bytes just by opening it."""
    digest = hashlib.sha256(site.crs.name.encode())
    for fire in site.fires:
        values = {
            **vars(fire),
            "footprint": fire.footprint.wkb,
            "method": fire.method.name,
            "layer": "",
        }
        digest.update(repr(values).encode())
    for wall in site.walls:
        digest.update(repr((wall.name, wall.line.wkb, wall.height, wall.rei)).encode())
    digest.update(site.boundary.wkb if site.boundary else b"")
    for frame in (site.structures, site.targets, site.imported_zones):
        digest.update(frame.drop(columns="geometry").to_csv(lineterminator="\n").encode())
        digest.update(b"".join(shapely.to_wkb(frame.geometry.to_numpy())))
    return digest.hexdigest()
