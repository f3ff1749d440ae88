"""`fluxmap import`: bring a plan into a site, or list its layers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fluxmap.cli.inputs import expanded
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import InputError, explained_by
from fluxmap.importing.picture import size_of
from fluxmap.importing.requests import Request, read_request
from fluxmap.importing.run import Imported, import_plan, list_layers
from fluxmap.importing.survey import Holding
from fluxmap.notices import fault
from fluxmap.outputs.sheets import YES
from fluxmap.reading.log import Log
from fluxmap.site import schema
from fluxmap.site.options import read_options, resolve_options
from fluxmap.text import Text, as_text, joined, tr, trn

_MOST_ROWS = 200  # --json lists all


def import_and_report(terminal: Terminal, files: Sequence[Path], **typed: Any) -> None:
    given = read_options({name: typed[name] for name in ("crs", "drawing_unit", "lang")})
    options, log = resolve_options({}, given), Log()
    layers, points, within = read_request(typed["layer"], typed["place"], typed["merge_within"])
    request = Request(
        expanded(files), layers, points, options.crs, options.drawing_unit, within, options.lang
    )
    site, is_preview = typed["into"], bool(typed["dry_run"])
    if layers and site is None and not is_preview:
        text = tr("Give the site to import into, new or not, as in --into site.gpkg.")
        raise InputError(fault("into-missing", text))
    with explained_by(log.notices):
        if layers:
            imported = import_plan(request, site, typed["picture"], log, is_preview=is_preview)
        else:
            holdings = list_layers(request.files, log)
    notices = list(dict.fromkeys(log.notices))
    if typed["json"]:
        document = (
            imported.as_json() if layers else {"layers": [each.as_json() for each in holdings]}
        )
        terminal.json(document | terminal.problems_as_json([], notices))
        return
    if layers:
        _print_features(terminal, imported)
    else:
        _print_layers(terminal, holdings, request.files, site)
    terminal.notices(notices, "assumption", "warning")
    if layers:
        _print_end(terminal, imported, None if is_preview else site)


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
        tr("Added"),
    )
    rows = [
        [
            feature.name,
            feature.role.called(lang),
            feature.layer,
            (size_of(feature.geometry) or as_text(""))(lang),
            feature.values_in_words(lang),
            (YES if is_new else tr("already there"))(lang),
        ]
        for feature, is_new in imported.outcomes[:_MOST_ROWS]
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


def _print_end(terminal: Terminal, imported: Imported, site: Path | None) -> None:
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
    if imported.picture:
        terminal.say(tr("Look at the picture: {path}", path=str(imported.picture)))
    if site:
        terminal.say(
            tr(
                "Correct the site in QGIS if need be. Then run: {command}",
                command=f'fluxmap "{site}"',
            )
        )
