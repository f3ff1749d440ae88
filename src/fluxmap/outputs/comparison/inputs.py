"""What differs between the inputs of two runs, as far as their results recall them."""

from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import shapely
from shapely import affinity

from fluxmap.exposure.neighbours import CATEGORY_NAMES
from fluxmap.outputs.comparison.snapshot import Snapshot
from fluxmap.outputs.sheets import NO, YES
from fluxmap.regulation.thresholds import MEASURES
from fluxmap.site import schema
from fluxmap.site.kinds import BLEVE, IMPORTED
from fluxmap.site.options import DEFAULTS, OPTIONS, options_of
from fluxmap.study.result import TABLES
from fluxmap.text import Text, as_text, grouped, joined, tr

_SAME_PLACE = 0.05  # m
_NEAR = 400.0  # m from the zones of both runs, within which both list every building

Row = dict[str, Any]


class InputChange(NamedTuple):
    feature: Text
    what: Text


class _Kind(NamedTuple):
    layers: tuple[str, ...]
    keys: tuple[str, ...]  # the columns that name a feature
    columns: Mapping[str, Text]


def _of(table: str, *columns: str) -> dict[str, Text]:
    return {column: TABLES[table].columns[column].label for column in columns}


_HEIGHT = {"height": tr("Height (m)")}
_COUNTS = (schema.CATEGORY, schema.PERSONS, schema.DWELLINGS, schema.TRAFFIC, schema.EXEMPT)
_OF_STRUCTURES = (schema.SCREEN, schema.LIGHT, schema.OPEN_AIR)
_OF_FIRES = ("fuel", "method", "height", "fuel_mass", "duration", "probability", "burning_rate")
_KINDS = (
    _Kind(
        ("fires",),
        ("name",),
        _of("fires", *_OF_FIRES, "flame_base", "flame_height", "emissive_power"),
    ),
    _Kind(("bleves",), ("scenario",), _of("bleves", "fuel", "mass", "burst_pressure")),
    _Kind(
        ("given_distances",), ("scenario", "feature"), _of("given_distances", "sels", "sel", "sei")
    ),
    _Kind(("site_hazards",), ("name",), {}),
    _Kind(
        ("site_walls",),
        ("name",),
        _HEIGHT
        | {"rei": tr("REI (min)")}
        | {c.name: c.label for c in (schema.CREST, schema.PERMANENT)},
    ),
    _Kind(("site_boundary",), (), {}),
    _Kind(("site_structures",), ("name",), _HEIGHT | {c.name: c.label for c in _OF_STRUCTURES}),
    _Kind(
        ("site_target_points", "site_target_lines", "site_target_areas"),
        ("name",),
        _HEIGHT | {column.name: column.label for column in _COUNTS},
    ),
    _Kind(
        ("site_service_points", "site_service_lines", "site_service_areas"),
        ("name",),
        {"category": schema.CATEGORY.label},
    ),
)


def input_changes(
    before: Snapshot, after: Snapshot, labels: Mapping[str, Text]
) -> list[InputChange]:
    """`labels` holds the printed form of the scenarios."""
    boxes = (
        shapely.box(*run.tables["zones"].total_bounds)
        for run in (before, after)
        if len(run.tables["zones"])
    )
    near = shapely.intersection_all([box.buffer(_NEAR) for box in boxes])
    found = []
    for kind in _KINDS:
        old, new = (_features(run, kind, near) for run in (before, after))
        for key in {**new, **old}:
            names = [labels.get(part) or part for part in key if part]
            title = joined(names, ", ") if names else schema.BOUNDARY.title
            found += [
                InputChange(title, what) for what in _differences(kind, old.get(key), new.get(key))
            ]
    found += _imported_changes(before, after, labels)
    found += _given_changes(before, after, labels)
    is_recorded = found and "given" in before.record
    if not is_recorded and before.record.get("input_hash") != after.record["input_hash"]:
        what = tr("changed in a way that the earlier results do not record")
        what = tr("may also have changed in a way that is not recorded") if found else what
        found.append(InputChange(tr("The site's data"), what))
    files = [run.record.get("inputs") for run in (before, after)]
    if all(files) and len(files[0] or ()) != len(files[1] or ()):  # a copy may be renamed
        found.append(InputChange(tr("Files read"), _arrow(*(_shown("", each) for each in files))))
    found += _option_changes(before.record.get("options", {}), after.record["options"])
    if (old_version := before.record.get("version")) != after.record["version"]:
        found.append(
            InputChange(tr("Version of the program"), _arrow(old_version, after.record["version"]))
        )
    return list(dict.fromkeys(found))


def _given_changes(
    before: Snapshot, after: Snapshot, labels: Mapping[str, Text]
) -> Iterator[InputChange]:
    """Compare the values of the hazards that no result table holds."""
    old, new = (run.record.get("given", {}) for run in (before, after))
    layers = (schema.BUILDINGS, schema.TANKS, schema.VESSELS, schema.IMPORTED_DISTANCES)
    columns = {column.name: column.label for layer in layers for column in layer.columns}
    in_tables = {*_OF_FIRES, "name", "flame_height", "emissive_power", "burst_pressure"}
    tabled = {
        row[key]
        for table, key in (("fires", "name"), ("bleves", "scenario"))
        for row in after.rows(table)
    }
    for name in (name for name in new if name in old):
        own = {
            c: columns[c]
            for c in new[name]
            if c in columns and not (name in tabled and c in in_tables)
        }
        for what in _differences(_Kind((), (), own), old[name], new[name]):
            yield InputChange(labels.get(name) or as_text(name), what)


def _imported_changes(
    before: Snapshot, after: Snapshot, labels: Mapping[str, Text]
) -> Iterator[InputChange]:
    """Compare what no other table records: drawn zones, and the classes of what is no fire."""
    kind = _Kind(("phenomena",), ("scenario",), _of("phenomena", "probability", "kinetics"))
    old, new = (_features(run, kind, None) for run in (before, after))
    runs = (before, after)
    by_distances = {row["scenario"] for run in runs for row in run.rows("given_distances")}
    kinds = {s["name"]: s["kind"] for run in runs for s in run.record.get("scenarios", ())}
    for name in (name for name, of in kinds.items() if of in (IMPORTED.key, BLEVE.key)):
        title = labels.get(name) or as_text(name)
        is_drawn = kinds[name] == IMPORTED.key and name not in by_distances
        if is_drawn or ((name,) in old and (name,) in new):
            yield from (
                InputChange(title, what)
                for what in _differences(kind, old.get((name,)), new.get((name,)))
            )
        zones = [run.zones(name) for run in (before, after)] if is_drawn else [{}, {}]
        for level in (level for level in zones[1] if zones[0].get(level) and zones[1][level]):
            where = joined([title, MEASURES[level[1]].text(level[0], space="\xa0")], ", ")
            yield from (
                InputChange(where, what) for what in _reshaped(zones[0][level], zones[1][level])
            )


def _features(
    run: Snapshot, kind: _Kind, near: shapely.Geometry | None
) -> dict[tuple[str, ...], Row]:
    features: dict[tuple[str, ...], Row] = {}
    for row in (row for layer in kind.layers for row in run.rows(layer)):
        is_far = kind.layers == ("site_structures",) and not (
            near and near.intersects(row["geometry"])
        )
        if not is_far:
            first = features.setdefault(tuple(row[key] for key in kind.keys), row)
            if first is not row and "geometry" in row:  # another part of it
                first["geometry"] = shapely.union(first["geometry"], row["geometry"])
    return features


def _differences(kind: _Kind, old: Row | None, new: Row | None) -> Iterator[Text]:
    if old is None or new is None:
        row = old or new or {}
        if row.get("derived"):  # a public target is listed only while it gets a flux
            return
        known = (
            joined([label, _shown(name, row[name])], "\xa0= ")
            for name, label in kind.columns.items()
            if name in ("fuel", "height", "rei") and row.get(name)
        )
        yield joined([tr("added") if new else tr("removed"), *known], tr("; "))
        return
    if "geometry" in new:
        yield from _reshaped(old["geometry"], new["geometry"])
    for name, label in kind.columns.items():
        if name in old and (was := _shown(name, old[name])) != (now := _shown(name, new[name])):
            yield tr("{where}: {reason}", where=label, reason=_arrow(was, now))


def _reshaped(old: shapely.Geometry, new: shapely.Geometry) -> Iterator[Text]:
    if old.hausdorff_distance(new) <= _SAME_PLACE:
        return
    shifted = affinity.translate(
        old, new.centroid.x - old.centroid.x, new.centroid.y - old.centroid.y
    )
    if shifted.hausdorff_distance(new) <= _SAME_PLACE:
        yield tr("moved by {distance} m", distance=grouped(old.centroid.distance(new.centroid), 1))
    elif new.area:
        yield tr("redrawn: {old} → {new} m²", old=grouped(old.area), new=grouped(new.area))
    else:
        yield tr("redrawn: {old} → {new} m", old=grouped(old.length, 1), new=grouped(new.length, 1))


def _option_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[InputChange]:
    for name in (name for name in options_of("computing") if name != "sensitivity"):
        option = OPTIONS[name]
        # Before this option existed, flames were sized as drawn.
        usual = "as-drawn" if name == "flame_sizing" else getattr(DEFAULTS, name)
        was, now = (
            (isinstance(value, str | bool | None) and option.words.get(value))
            or _shown(name, value)
            for value in (old.get(name, usual), new[name])
        )
        if was != now:
            yield InputChange(option.label, _arrow(was, now))


def _shown(name: str, value: Any) -> Text:
    if isinstance(value, dict):
        value = [joined([key, each], "=") for key, each in value.items()]
    if isinstance(value, list | tuple):
        return joined((_shown(name, each) for each in value), tr("; ")) if value else as_text("–")
    if isinstance(value, bool) or name in ("screen", "exempt", "crest", "permanent", "light"):
        return YES if value else NO
    if isinstance(value, str):
        fuel = schema.FUEL_NAMES.lookup(value) if name == "fuel" else None
        words = CATEGORY_NAMES.get(value) if name == "category" else fuel and fuel.name
        return words or as_text(PureWindowsPath(value).name if name == "dem" else value)
    return as_text(
        "–"
        if value is None
        else value
        if isinstance(value, Text)
        else round(value, 4 if value < 1 else 2)
    )


def _arrow(old: object, new: object) -> Text:
    return joined([each if isinstance(each, Text) else str(each) for each in (old, new)], " → ")
