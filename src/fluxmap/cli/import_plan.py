"""`fluxmap import`: bring a plan into a site, or list its layers."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fluxmap.cli.inputs import expanded
from fluxmap.cli.readings import print_readings
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import InputError, explained_by
from fluxmap.importing.applying import undo
from fluxmap.importing.picture import size_of
from fluxmap.importing.requests import Request, is_sheet, read_request
from fluxmap.importing.run import (
    Imported,
    import_plan,
    list_layers,
    one_at_a_time,
    plan_import,
    with_stored_recipe,
)
from fluxmap.importing.survey import Holding
from fluxmap.notices import Place, fault, warning
from fluxmap.reading.log import Log
from fluxmap.site import schema
from fluxmap.site.options import read_options, resolve_options
from fluxmap.text import Text, as_text, joined, some_names, tr, trn

_MOST_ROWS = 200  # --json lists all


def import_and_report(terminal: Terminal, files: Sequence[Path], **typed: Any) -> None:
    site, log = typed["into"], Log()
    request = _request(files, typed)
    # Sheets need no --layer. A plan with none is only listed, unless --update finds its recipe.
    are_sheets = bool(files) and all(map(is_sheet, request.files))
    is_listed = not (request.layers or request.is_update or (site and are_sheets))
    if site is None and (typed["undo"] or not (is_listed or typed["dry_run"])):
        text = tr("Give the site to import into, new or not, as in --into site.gpkg.")
        raise InputError(fault("into-missing", text))
    if typed["undo"]:
        _undo(terminal, site, as_json=bool(typed["json"]))
        return
    if is_listed or request.is_update:
        request = with_stored_recipe(request, site)
    if not request.files or not (request.layers or are_sheets or is_listed):
        text = tr("Give the files to import and their layers: the site remembers no import.")
        raise InputError(fault("import-without-recipe", text))
    is_preview = is_listed or bool(typed["dry_run"])
    imported = None
    with explained_by(log.notices):
        holdings = list_layers(request.files, log) if is_listed else []
        if not is_listed:
            imported = import_plan(request, site, typed["picture"], log, is_preview=is_preview)
        elif request.layers:
            with suppress(InputError):  # it is another plan than the one that the site remembers
                imported = Imported(*plan_import(request, site, Log(), is_preview=True)[:2], None)
    notices = list(dict.fromkeys(log.notices))
    readings = [
        layer for layer in {r.layer: r for r in log.layers}.values() if is_sheet(Path(layer.source))
    ]
    if typed["json"]:
        document = imported.as_json() | {"sheets": list(map(asdict, readings))} if imported else {}
        document |= {"layers": [each.as_json() for each in holdings]} if is_listed else {}
        terminal.json(document | terminal.problems_as_json([], notices))
        return
    if is_listed:
        _print_layers(terminal, holdings, request.files, site)
    if imported:
        print_readings(terminal, readings)
        _print_features(terminal, imported)
    terminal.notices(notices, "assumption", "warning")
    if imported and is_listed:
        terminal.heading(tr("That is by the site's last import. To apply it, add --update."))
    elif imported:
        _print_end(terminal, imported, None if is_preview else site, is_update=request.is_update)


def _request(files: Sequence[Path], typed: Mapping[str, Any]) -> Request:
    names = ("crs", "drawing_unit", "lang", "column")
    options = resolve_options({}, read_options({name: typed[name] or None for name in names}))
    layers, points, within = read_request(typed["layer"], typed["place"], typed["merge_within"])
    return Request(
        expanded(files),
        layers,
        points,
        options.crs,
        options.drawing_unit,
        within,
        options.lang,
        options.column,
        bool(typed["update"]),
    )


def _undo(terminal: Terminal, site: Path, *, as_json: bool) -> None:
    with one_at_a_time(site):
        entry, edited = undo(site)
    files, count = entry["recipe"]["files"], len(entry["changes"]) - len(edited)
    text = tr(
        "These features were edited since the import, and are left as they are: {names}.",
        names=some_names([f"{layer} #{id_}" for layer, id_ in edited], 20),
    )
    places = [Place(str(site), *row) for row in edited]
    remedy = tr("Correct or delete them in QGIS.")
    notices = [warning("undo-leaves-edits", text, places, remedy=remedy)] if edited else []
    if as_json:
        terminal.json({"files": files, "undone": count} | terminal.problems_as_json([], notices))
        return
    terminal.notices(notices, "warning")
    text = tr("The import of {files} is undone. Features taken back: {count}.")
    terminal.heading(text.format(files=", ".join(files), count=count))


def _print_layers(
    terminal: Terminal, holdings: Sequence[Holding], files: Sequence[Path], site: Path | None
) -> None:
    lang = terminal.lang
    header = [
        title(lang)
        for title in (
            tr("Layer"),
            tr("Holds"),
            tr("From x; y"),
            tr("To x; y"),
            tr("Suggested role"),
        )
    ]
    for file in dict.fromkeys(holding.file for holding in holdings):
        rows = [
            [
                holding.layer,
                holding.content(lang),
                *(
                    _corner(holding.bounds[at : at + 2])(lang) if holding.bounds else ""
                    for at in (0, 2)
                ),
                holding.role.called(lang) if holding.role else "",
            ]
            for holding in holdings
            if holding.file == file
        ]
        terminal.table(as_text(file), header, rows)
    roles = dict.fromkeys(f'--layer "{h.layer}={h.role.called(lang)}"' for h in holdings if h.role)
    example = tr('--layer "NAME=buildings; fuel=wood"')(lang)
    command = [
        "fluxmap import",
        *(f'"{file}"' for file in files),
        f'--into "{site or "site.gpkg"}"',
        *(roles or [example]),
    ]
    terminal.heading(
        tr("Nothing is written. Give each layer that you want its role and its values:")
    )
    terminal.say(as_text(" ".join(command)), "    ")


def _corner(point: Sequence[float]) -> Text:
    return joined((round(value, 2 if abs(value) < 360 else 0) for value in point), tr("; "))


def _print_features(terminal: Terminal, imported: Imported) -> None:
    lang = terminal.lang
    titles = (
        schema.NAME.label,
        tr("Role"),
        tr("From layer"),
        tr("Area or length"),
        tr("Values"),
        tr("State"),
    )
    listed = sorted(imported.outcomes, key=lambda o: not (o.is_new or o.changes or o.kept))
    rows = [
        [
            feature.name,
            feature.role.called(lang),
            feature.layer,
            (size_of(feature.geometry) or as_text(""))(lang),
            feature.values_in_words(lang),
            outcome.state(lang),
        ]
        for outcome in listed[:_MOST_ROWS]
        for feature in [outcome.feature]
    ]
    terminal.table(
        tr("Taken from the plan"),
        [title(lang) for title in titles],
        rows,
        [at == 3 for at in range(6)],
    )
    if (more := len(imported.outcomes) - _MOST_ROWS) > 0:
        terminal.say(
            trn(
                "... and {count} more: --json lists them all.",
                "... and {count} more: --json lists them all.",
                more,
            )
        )
    if placement := imported.extract.placement:
        terminal.heading(placement.summary)


def _print_end(
    terminal: Terminal, imported: Imported, site: Path | None, *, is_update: bool
) -> None:
    added = sum(outcome.is_new for outcome in imported.outcomes)
    text = tr("Nothing is written to a site.")
    if site:
        text = trn(
            "{count} feature is added to {path}.",
            "{count} features are added to {path}.",
            added,
            path=str(site),
        )
    terminal.heading(text)
    count = sum(bool(o.changes) and o.is_applied(is_update=is_update) for o in imported.outcomes)
    if site and count:
        terminal.say(tr("Features changed or deleted: {count}. --undo takes it back.", count=count))
    if imported.picture:
        terminal.say(tr("Look at the picture: {path}", path=str(imported.picture)))
    if site:
        terminal.say(
            tr(
                "Correct the site in QGIS if need be. Then run: {command}",
                command=f'fluxmap "{site}"',
            )
        )
