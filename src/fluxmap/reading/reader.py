"""Read a site from files or frames: layers, then values, then geometry."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fluxmap.errors import InputError
from fluxmap.notices import fault, info
from fluxmap.reading import authored, coverage, features, hazards, limits, repair
from fluxmap.reading.boundary import onto_boundary, out_to_facades, read_boundary
from fluxmap.reading.columns import public_theme, read_table
from fluxmap.reading.content_hash import content_hash
from fluxmap.reading.context import read_context
from fluxmap.reading.crs import in_true_metres, parse_crs
from fluxmap.reading.fire_doubts import fire_doubts
from fluxmap.reading.formats.files import Found, open_files
from fluxmap.reading.formats.raw import RawLayer, layer_of_frame
from fluxmap.reading.fuels import read_fuel_book
from fluxmap.reading.imported.compass import put_on_structures
from fluxmap.reading.imported.rows import read_distances, read_zones
from fluxmap.reading.log import Log
from fluxmap.reading.public.neighbours import Neighbourhood
from fluxmap.reading.selection.burning import burning_features, malformed_faults
from fluxmap.reading.selection.placemarks import limits_taken_for_buildings
from fluxmap.reading.selection.roles import named_role
from fluxmap.reading.selection.sheet_forms import in_usual_form
from fluxmap.reading.selection.tables import choose_tables
from fluxmap.reading.settings import read_settings
from fluxmap.reading.slips import altitudes
from fluxmap.reading.table import Table
from fluxmap.reading.vessels import vessel_outlines, with_gas_tanks_as_vessels
from fluxmap.reading.walls import read_walls
from fluxmap.regulation.siting import categories_of
from fluxmap.site import schema
from fluxmap.site.hazards import Account
from fluxmap.site.model import Site
from fluxmap.site.options import Options, options_of, resolve_options
from fluxmap.site.schema import FIRE_LAYERS, HAZARD_LAYERS, Layer
from fluxmap.site.stored_options import blaming_settings
from fluxmap.text import naming, quoted, tr


def read_files(
    paths: Sequence[Path],
    given: Mapping[str, object],
    log: Log,
    unsized_walls: tuple[str, ...] = (),
) -> Site:
    """Read a site from files. `given` holds checked options. Raise InputError with every fault."""
    if not paths:
        raise InputError(
            fault("no-file", tr("No file is given. Give the site's file, such as site.gpkg."))
        )
    paths = list({path.resolve(): path for path in paths}.values())
    with ExitStack() as stack:
        site = read_layers(open_files(paths, stack, log), given, log, unsized_walls)
    return replace(site, name=site_stem(paths[0]), sources=tuple(paths))


def site_stem(path: Path) -> str:
    return re.sub(
        r"\.(shp|json|geojson|tar)$", "", path.resolve().name if path.is_dir() else path.stem
    )


def read_frames(frames: Mapping[str, pd.DataFrame], given: Mapping[str, object], log: Log) -> Site:
    return read_layers(
        [layer_of_frame(name, frame) for name, frame in frames.items()], given, log, ()
    )


def read_layers(
    raws: Sequence[Found], given: Mapping[str, object], log: Log, unsized_walls: tuple[str, ...]
) -> Site:
    def tables_of(role: Layer) -> list[Table]:
        own = [raw for raw in raws if isinstance(raw, RawLayer) and named_role(raw) is role]
        taken.extend(own)
        return [read_table(raw, role, log) for raw in own]

    taken: list[RawLayer] = []
    settings, rows = read_settings(tables_of(schema.SETTINGS), log)
    overrides = {name: given[name] for name in options_of("reading") if name in given}
    rows = {name: row for name, row in rows.items() if name not in overrides}
    naming_given: Any = overrides.get("column", ())
    raws = [raw for raw in raws if raw not in taken]
    raws = in_usual_form(raws, settings.get("column", ()), naming_given, log)
    answers = tuple(authored.read_justifications(tables_of(schema.JUSTIFICATIONS), log))
    described = tuple(authored.read_described(tables_of(schema.SCENARIOS), log))
    covered = [raw for raw in raws if isinstance(raw, RawLayer) and coverage.is_coverage(raw)]
    others = [raw for raw in raws if raw not in (*taken, *covered)]
    log.add(*coverage.download_notices(covered))
    with blaming_settings(rows), authored.refusing_justified_errors(answers):
        options = resolve_options(settings, given)
        site = _assembled(others, options, log, unsized_walls)
    return replace(
        site,
        settings=settings | overrides,
        setting_rows=rows,
        justifications=authored.with_current_names(answers, site),
        described=described,
        read_within=coverage.known_within(site, covered),
    )


def _assembled(
    raws: Sequence[Found], options: Options, log: Log, unsized_walls: tuple[str, ...]
) -> Site:
    tables, sheet_rows, context, is_clipped = choose_tables(raws, options, log)
    book = read_fuel_book([table for table in tables if table.role is schema.FUELS], log)
    tables = list(with_gas_tanks_as_vessels(tables, book, log))
    others = [table for table in tables if table.role in HAZARD_LAYERS and len(table)]
    burning = burning_features(
        [table for table in tables if table.role in FIRE_LAYERS],
        options,
        book,
        log,
        needs_fire=not others and not sheet_rows,
    )
    log.add(*malformed_faults(tables, burning), *(n for table in tables for n in altitudes(table)))
    anchors = burning | {table: np.ones(len(table), dtype=bool) for table in others}
    is_placed = any((burns & ~t.source.geometry.isna()).any() for t, burns in anchors.items())
    if not is_placed and (others or sheet_rows):  # rows by cell and side: the cells place the site
        anchors = {t: np.ones(len(t), dtype=bool) for t in burning if len(t)} or anchors
    if not any(burns.any() for burns in anchors.values()):
        undrawn = [r for s in sheet_rows for r in read_distances(s.table, s.geometries({}), log)]
        put_on_structures(undrawn, [], log)
        log.stop_on_faults()
    shapes, crs = in_true_metres(tables, anchors, options, log)

    def of(*roles: Layer) -> dict[Table, np.ndarray]:
        return {table: shapes[table] for table in shapes if table.role in roles}

    areas = features.read_areas(of(*FIRE_LAYERS), burning, log)
    areas |= {t: vessel_outlines(t, g, log) for t, g in of(schema.VESSELS).items()}
    fires, vessels, structures, rows = features.read_fires_and_structures(
        areas, burning, book, crs, log
    )
    walls = read_walls(of(schema.WALLS), [f.footprint for f in fires], unsized_walls, log)
    built = hazards.structures_of(fires, structures)
    zones = [
        row for t, drawn in of(schema.IMPORTED_ZONES).items() for row in read_zones(t, drawn, log)
    ]
    rows_to_read = [(t, dict(enumerate(g))) for t, g in of(schema.IMPORTED_DISTANCES).items()]
    rows_to_read += [(rows.table, rows.geometries(shapes)) for rows in sheet_rows]
    distances = [row for table, drawn in rows_to_read for row in read_distances(table, drawn, log)]
    distances = put_on_structures(distances, built, log)
    origins = [*(f.footprint for f in fires), *(v.outline for v in vessels)]
    origins += [row.geometry for row in distances]
    # Zones are too wide to say where the site is, so their middles stand for them.
    origins = origins or [zone.geometry.representative_point() for zone in zones]
    boundary = read_boundary(of(schema.BOUNDARY), origins, log)
    public = {
        t: repair.present(t, geometries, log)
        for t, geometries in of(schema.TARGETS).items()
        if public_theme(t.raw)
    }
    drawn = features.read_targets(
        {t: shapes[t] for t in of(schema.TARGETS) if t not in public}, crs, log
    )
    lit = [table for table, burns in burning.items() if burns.any()]
    if (not origins or (lit and not fires)) and not log.faults:
        lit = lit or others
        text = tr(
            "Nothing burns: in {layers}, no feature with a fuel has a usable outline. Draw "
            "it as a closed outline. If it is one, check that degrees are not read as metres.",
            layers=naming("layer {names}", "layers {names}", (quoted(table.name) for table in lit)),
        )
        log.fault("no-usable-fire", text, [table.raw.place for table in lit])
    log.stop_on_faults()
    log.add(*fire_doubts(fires), *limits_taken_for_buildings(fires, structures))
    if boundary is not None:
        boundary = out_to_facades(boundary, fires, structures, log)
        walls = onto_boundary(walls, boundary, log)
    footprints = shapely.union_all(origins)
    around = Neighbourhood(structures, footprints, boundary, log)
    is_service = drawn["category"].isin(categories_of("service"))
    services, drawn = (drawn[flags].reset_index(drop=True) for flags in (is_service, ~is_service))
    targets, target_buildings = features.with_public_targets(drawn, around.targets(public), log)
    fallback = parse_crs(options.crs) if options.crs else None
    beside = read_context(context, crs, fallback, footprints.bounds, log)
    text = tr(
        "Features that burn: {fires}. Buildings and tanks that do not: {others}.",
        fires=len(fires),
        others=len(structures) - len(vessels),
    )
    log.add(info("feature-count", text))
    accounts = {name: Account(*map(row.get, Account._fields)) for name, row in rows.items()}
    listed = hazards.computed_hazards(fires, vessels, built, accounts)
    listed += hazards.imported_hazards(zones, distances, listed, built, boundary, log)
    site = Site(
        name="site",
        crs=crs,
        hazards=tuple(listed),
        structures=structures.drop(columns=features.USE_COLUMNS),
        walls=tuple(walls),
        boundary=boundary,
        targets=targets,
        settings={},
        notices=tuple(dict.fromkeys(log.notices)),
        sources=(),
        content_hash="",
        origins=log.origins,
        setting_rows={},
        buildings_off_site=around.buildings_off_site(fires),
        target_buildings=target_buildings,
        read_within=limits.SURROUNDINGS if is_clipped else None,
        context=beside,
        services=services[["name", "category", "geometry"]],
        rubriques={name: row["rubrique"] for name, row in rows.items() if row.get("rubrique")},
        cooled=frozenset(name for name, row in rows.items() if row.get("cooled")),
    )
    return replace(site, content_hash=content_hash(site, distances, zones))
