"""The commands and their options. Heavy imports wait until one runs, so that help is immediate."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from fluxmap.errors import InputError, OutputError
from fluxmap.version import VERSION

Command = TypeVar("Command", bound=Callable[..., Any])

_HELP = {"help_option_names": ["-h", "--help"], "max_content_width": 100}


def _value(name: str, metavar: str, text: str, **settings: Any) -> Callable[[Command], Command]:
    return click.option(*name.split(), metavar=metavar, help=text, **settings)


def _switch(name: str, text: str) -> Callable[[Command], Command]:
    """A flag that can also be turned off, to win over the `settings` table."""
    return click.option(f"--{name}/--no-{name}", default=None, help=text)


def _with(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


_FILES = click.argument(
    "files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False)
)
_JSON = click.option("--json", is_flag=True, default=None, help="Print the results as JSON.")
_READING = (
    _value("--fuel", "NAME", "Fuel of the polygons that name none."),
    _value("--where", "FILTER", "Give --fuel only to these, e.g. \"ID = 'B12'\"."),
    _value("--crs", "CRS", "CRS of the layers that state none, e.g. EPSG:2154."),
)
_PHYSICS = (
    _value("--scenario", "NAME", "Compute only this scenario. Can be repeated.", multiple=True),
    _value("--thresholds", "LIST", "Zones, in kW/m².  [default: 3,5,8,16,20]"),
    _value("--resolution", "M", "Cell size.  [default: 1, finer for a small fire]"),
    _value("--target-height", "M", "Height of the receiver.  [default: 1.8]"),
    _value("--receiver", "max|vertical|horizontal", "Its orientation.  [default: max]"),
    _value("--humidity", "%", "Relative humidity.  [default: 70]"),
    _value("--temperature", "°C", "Air temperature.  [default: 15]"),
    _value("--wind-speed", "M/S", "Wind on liquid fires.  [default: 5]"),
    _value("--wind-from", "DEGREES", "Clockwise from grid north.  [default: the worst]"),
    _value("--flame-cap", "RATIO", "Solid flames over building height; 0 for none.  [default: 3]"),
    _value(
        "--flame-sizing",
        "common|as-drawn",
        "Size flames on the whole fire, or on each polygon as a spreadsheet does.  "
        "[default: common]",
    ),
    _switch("screen-buildings", "Credit every sound building that does not burn as a screen."),
    _value("--dem", "RASTER", "Terrain model, in any CRS."),
)
_SPREAD = (
    _switch("spread", "Add a scenario per cell, in which the fire spreads."),
    _value("--spread-speed", "M/MIN", "Speed of the fire through a cell.  [default: at once]"),
)


@click.command(context_settings=_HELP)
@_FILES
@_value("-o --output", "DIR", "Folder of the results.  [default: <site>_flux beside the input]")
@_with(*_READING, *_PHYSICS, *_SPREAD)
@_switch("report", "Also write note.docx, maps.pdf and tables.xlsx.")
@_value("--lang", "fr|en", "Language of the map and the documents.  [default: fr]")
@_value("--title", "TEXT", "Name of the site on them.  [default: the file's name]")
@_switch("write-back", "Also add the results to the input GeoPackage, as flux_* layers.")
@_JSON
@click.option("-q", "--quiet", is_flag=True, default=None, help="Print only warnings and errors.")
@click.version_option(VERSION, message="fluxmap %(version)s")
def run(files: tuple[Path, ...], **typed: Any) -> None:
    """Map the thermal effect zones of the fires on a site plan.

    \b
      fluxmap site.gpkg
      fluxmap site.gpkg --spread --report
      fluxmap BATIMENT.shp --fuel wood --where "ID = 'B12'" -o results

    \b
    Other commands, each with its own --help:
      fluxmap init site.gpkg        an empty site to draw in QGIS
      fluxmap check site.gpkg       how the file is understood, without computing
      fluxmap fuels                 the fuel table
      fluxmap size-wall site.gpkg --wall NAME --keep 5
    """
    from fluxmap.cli.study import run_and_report

    run_and_report(files, typed)


@click.command(context_settings=_HELP)
@click.argument("file", type=click.Path(path_type=Path))
@_value("--crs", "CRS", "CRS to draw in.", default="EPSG:2154", show_default=True)
@_value("--lang", "fr|en", "Language of the forms.  [default: fr]")
def init(file: Path, crs: str, lang: str | None) -> None:
    """Write an empty site, to draw in QGIS."""
    from fluxmap.cli.init import init_site

    init_site(file, crs, lang)


@click.command(context_settings=_HELP)
@_FILES
@_with(*_READING, *_PHYSICS, *_SPREAD, _JSON)
def check(files: tuple[Path, ...], **typed: Any) -> None:
    """Show how every layer, column and feature is understood, and list all the faults."""
    from fluxmap.cli.check import check_site

    check_site(files, typed)


@click.command(context_settings=_HELP)
@_JSON
def fuels(json: bool | None) -> None:
    """Print the fuel table."""
    from fluxmap.cli.fuels import show_fuels

    show_fuels(as_json=bool(json))


@click.command(context_settings=_HELP)
@_FILES
@_value("--wall", "NAME", "The wall to size. Its own height and REI are ignored.", required=True)
@_value("--keep", "KW/M²", "The zone to hold back.", required=True)
@_value("--target", "NAME", "Keep it off this target, rather than inside the boundary.")
@_with(*_READING, *_PHYSICS, *_SPREAD, _JSON)
def size_wall(
    files: tuple[Path, ...], wall: str, keep: str, target: str | None, **typed: Any
) -> None:
    """Find the lowest wall that holds a flux back: single and named scenarios, and --spread."""
    from fluxmap.cli.size_wall import size_and_report

    size_and_report(files, wall, keep, target, typed)


COMMANDS = {"init": init, "check": check, "fuels": fuels, "size-wall": size_wall}


def execute(arguments: list[str]) -> int:
    """Run a command line, and return its exit code."""
    name = arguments[0] if arguments and arguments[0] in COMMANDS else None
    command = COMMANDS[name] if name else run
    arguments = (arguments[1:] if name else arguments) or ["--help"] * (name is None)
    try:
        command.main(arguments, f"fluxmap {name or ''}".strip(), standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except InputError as error:
        many = f"{len(error.faults)} faults:\n- " if len(error.faults) > 1 else ""
        click.echo("Error: " + many + "\n- ".join(error.faults), err=True)
        return 2
    except OutputError as error:
        click.echo(f"Error: {error}", err=True)
        return 1
    except click.Abort:
        click.echo("Interrupted. The previous results are unchanged.", err=True)
        return 1
    except Exception as error:
        if os.environ.get("FLUXMAP_DEBUG"):
            raise
        click.echo(
            f"Error: fluxmap failed ({type(error).__name__}: {error}). The previous results are "
            "unchanged. Please report it, with what FLUXMAP_DEBUG=1 prints.",
            err=True,
        )
        return 1
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A redirected Windows console cannot encode every name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Importing the scientific stack makes many objects and no garbage: collecting it takes a
    # tenth of a short run, and as much again at exit.
    gc.set_threshold(500_000, 50, 50)
    code = execute(sys.argv[1:])
    gc.freeze()
    sys.exit(code)
