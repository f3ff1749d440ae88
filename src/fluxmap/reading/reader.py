"""Read a site from files or frames: layers, then values, then geometry."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from fluxmap.errors import InputError
from fluxmap.notices import fault, info
from fluxmap.reading import authored, coverage, features, hazards, limits, repair
from fluxmap.reading.boundary import onto_boundary, out_to_facades, read_boundary
from fluxmap.reading.columns import public_theme, read_table
from fluxmap.reading.context import read_context
from fluxmap.reading.crs import in_true_metres, parse_crs
from fluxmap.reading.fire_doubts import fire_doubts
from fluxmap.reading.formats.files import Found, open_files
from fluxmap.reading.formats.raw import RawLayer, layer_of_frame
from fluxmap.reading.fuels import read_fuel_book
from fluxmap.reading.imported import rows as imported_rows
from fluxmap.reading.log import Log
from fluxmap.reading.public.neighbours import Neighbourhood
from fluxmap.reading.selection.burning import burning_features, malformed_faults
from fluxmap.reading.selection.placemarks import limits_taken_for_buildings
from fluxmap.reading.selection.roles import named_role
from fluxmap.reading.selection.tables import choose_tables
from fluxmap.reading.settings import read_settings
from fluxmap.reading.table import Table
from fluxmap.reading.vessels import vessel_outlines
from fluxmap.site import schema
from fluxmap.site.hazards import Account, ImportedDistances, ImportedZone
from fluxmap.site.model import Site, Vessel
from fluxmap.site.names import loose
from fluxmap.site.options import Options, options_of, resolve_options
from fluxmap.site.schema import FIRE_LAYERS, HAZARD_LAYERS, Layer
from fluxmap.site.stored_options import blaming_settings
from fluxmap.text import naming, quoted, tr

# The fields of a Fire in format 1, in the order in which its hash takes them.
_HASHED_FIELDS = [
    "name",
    "kind",
    "layer",
    "footprint",
    "fuel",
    "method",
    "fuel_given",
    "method_given",
    "height",
    "burning_rate",
    "emissive_power",
    "flame_height",
    "flame_temperature",
    "emissivity",
    "duration",
    "fuel_mass",
    "base_height",
    "rupture_pressure",
    "wall_rei",
    "screen",
    "groups",
    "probability",
]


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
        site = read_layers(open_files(paths, stack, log), given, log, unsized_wall)
    return replace(site, name=site_stem(paths[0]), sources=tuple(paths))


def site_stem(path: Path) -> str:
    return re.sub(
        r"\.(shp|json|geojson|tar)$", "", path.resolve().name if path.is_dir() else path.stem
    )


def read_frames(frames: Mapping[str, pd.DataFrame], given: Mapping[str, object], log: Log) -> Site:
    return read_layers(
        [layer_of_frame(name, frame) for name, frame in frames.items()], given, log, None
    )


def read_layers(
    raws: Sequence[Found], given: Mapping[str, object], log: Log, unsized_wall: str | None
) -> Site:
    of_settings = [
        raw for raw in raws if isinstance(raw, RawLayer) and named_role(raw) is schema.SETTINGS
    ]
    tables = [read_table(raw, schema.SETTINGS, log) for raw in of_settings]
    settings, rows = read_settings(tables, log)
    overrides = {name: given[name] for name in options_of("reading") if name in given}
    rows = {name: row for name, row in rows.items() if name not in overrides}
    of_answers = [
        raw
        for raw in raws
        if isinstance(raw, RawLayer) and named_role(raw) is schema.JUSTIFICATIONS
    ]
    tables = [read_table(raw, schema.JUSTIFICATIONS, log) for raw in of_answers]
    answers = tuple(authored.read_justifications(tables, log))
    covered = [raw for raw in raws if isinstance(raw, RawLayer) and coverage.is_coverage(raw)]
    others = [raw for raw in raws if raw not in (*of_settings, *of_answers, *covered)]
    log.add(*coverage.download_notices(covered))
    with blaming_settings(rows), authored.refusing_justified_errors(answers):
        options = resolve_options(settings, given)
        site = _assembled(others, options, log, unsized_wall)
    return replace(
        site,
        settings=settings | overrides,
        setting_rows=rows,
        justifications=answers,
        read_within=coverage.known_within(site, covered),
    )


def _assembled(raws: Sequence[Found], options: Options, log: Log, unsized_wall: str | None) -> Site:
    tables, context, is_clipped = choose_tables(raws, options, log)
    book = read_fuel_book([table for table in tables if table.role is schema.FUELS], log)
    others = [table for table in tables if table.role in HAZARD_LAYERS and len(table)]
    burning = burning_features(
        [table for table in tables if table.role in FIRE_LAYERS],
        options,
        book,
        log,
        needs_fire=not others,
    )
    log.add(*malformed_faults(tables, burning))
    anchors = burning | {table: np.ones(len(table), dtype=bool) for table in others}
    shapes, crs = in_true_metres(tables, anchors, options, log)

    def of(*roles: Layer) -> dict[Table, np.ndarray]:
        return {table: shapes[table] for table in shapes if table.role in roles}

    areas = features.read_areas(of(*FIRE_LAYERS), burning, log)
    areas = {
        **areas,
        **{t: vessel_outlines(t, g, log) for t, g in of(schema.VESSELS).items()},
    }
    fires, vessels, structures = features.read_fires_and_structures(areas, burning, book, crs, log)
    drawn_walls = features.read_walls(of(schema.WALLS), unsized_wall, log)
    imported = imported_rows.read_imported_zones(of(schema.IMPORTED_ZONES), crs, log)
    spellings: dict[str, str] = {}
    distances = [
        row
        for table, geometries in of(schema.IMPORTED_DISTANCES).items()
        for row in imported_rows.read_distances(table, geometries, spellings, log)
    ]
    imported_rows.check_scenarios(distances, log)
    origins = [*(f.footprint for f in fires), *(v.outline for v in vessels)]
    origins += [row.geometry for row in distances]
    origins = origins or list(imported.representative_point())  # zones are too wide to stand whole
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
        log.add(fault("no-usable-fire", text, [table.raw.place for table in lit]))
    log.stop_on_faults()
    log.add(*fire_doubts(fires), *limits_taken_for_buildings(fires, structures))
    boundary = out_to_facades(boundary, fires, structures, log)
    walls = onto_boundary(drawn_walls, boundary, log)
    footprints = shapely.union_all(origins)
    around = Neighbourhood(structures, footprints, boundary, log)
    targets, target_buildings = features.with_public_targets(drawn, around.targets(public), log)
    fallback = parse_crs(options.crs) if options.crs else None
    beside = read_context(context, crs, fallback, footprints.bounds, log)
    text = tr(
        "Features that burn: {fires}. Buildings and tanks that do not: {others}.",
        fires=len(fires),
        others=len(structures) - len(vessels),
    )
    log.add(info("feature-count", text))
    accounts = authored.read_accounts(tables, log.origins)

    def words_on(name: str) -> Account:
        return accounts.get(name) or accounts.get(loose(name)) or Account()

    listed = hazards.computed_hazards(fires, vessels, words_on)
    if distances or len(imported):
        own = hazards.own_structures(fires, structures, boundary)
        rows = imported.astype(object).where(imported.notna(), None).to_numpy().tolist()
        zones = [ImportedZone(*row) for row in rows]
        listed += hazards.imported_hazards(zones, distances, [*listed], own, words_on)
    site = Site(
        name="site",
        crs=crs,
        hazards=tuple(listed),
        structures=structures.drop(columns=features.USE_COLUMNS),
        walls=walls,
        boundary=boundary,
        targets=targets,
        settings={},
        notices=tuple(log.notices),
        sources=(),
        content_hash="",
        origins=log.origins,
        setting_rows={},
        buildings_off_site=around.buildings_off_site(fires),
        target_buildings=target_buildings,
        read_within=limits.SURROUNDINGS if is_clipped else None,
        context=beside,
    )
    return replace(site, content_hash=_content_hash(site, vessels, distances, imported))


def _content_hash(
    site: Site,
    vessels: Sequence[Vessel],
    distances: Sequence[ImportedDistances],
    zones: pd.DataFrame,
) -> str:
    """Hash what was understood: QGIS changes a file's bytes just by opening it.

    Columns added since format 1 count only when they are filled, so that older sites keep theirs.
    """
    digest = hashlib.sha256(site.crs.name.encode())
    for fire in site.fires:
        values = {name: getattr(fire, name) for name in _HASHED_FIELDS}
        values |= {"footprint": fire.footprint.wkb, "method": fire.method.name, "layer": ""}
        values |= {k: v for k, v in vars(fire).items() if k not in values and v is not None}
        digest.update(repr(values).encode())
    for vessel in vessels:
        digest.update(repr(replace(vessel, outline=vessel.outline.wkb)).encode())
    for row in distances:
        digest.update(repr(replace(row, geometry=row.geometry.wkb)).encode())
    for wall in site.walls:
        digest.update(repr((wall.name, wall.line.wkb, wall.height, wall.rei)).encode())
        digest.update(b"crest" if wall.is_crest else b"")
    digest.update(site.boundary.wkb if site.boundary else b"")
    counted = site.targets[["dwellings", "traffic", "exempt"]]
    targets = site.targets.drop(columns=counted.columns[~counted.any()])
    for frame in (site.structures, targets, zones):
        digest.update(frame.drop(columns="geometry").to_csv(lineterminator="\n").encode())
        digest.update(b"".join(shapely.to_wkb(frame.geometry.to_numpy())))
    return digest.hexdigest()
