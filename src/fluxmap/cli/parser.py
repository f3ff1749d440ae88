"""The commands and their options, in the terminal's language. Heavy imports wait until one runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fluxmap.cli.terminal import Terminal
from fluxmap.notices import Notice, fault
from fluxmap.text import Language, Text, Value, as_text, joined, suggestion, tr
from fluxmap.version import VERSION

_NAME = tr("NAME")
_CRS = tr("CRS")
_EXAMPLES = (
    as_text("fluxmap site.gpkg"),
    as_text("fluxmap site.gpkg --spread --report"),
    tr("fluxmap BATIMENT.shp --fuel wood --where \"ID = 'B12'\" -o results"),
)


class _Command(click.Command):
    """A command whose help is all ours: click's own words are English."""

    lang: Language = "en"
    others: tuple["_Command", ...] = ()

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        lang = self.lang
        usage = " ".join(self.collect_usage_pieces(ctx))
        formatter.write_usage(ctx.command_path, usage, tr("Usage: ")(lang))
        self.format_help_text(ctx, formatter)
        if self.others:
            examples = "".join(f"  {each(lang)}\n" for each in _EXAMPLES)
            formatter.write("\n" + tr("Examples:")(lang) + "\n" + examples)
            commands = [(f"fluxmap {each.name}", each.help or "") for each in self.others]
            self._list(formatter, tr("Other commands, each with its own --help:"), commands)
        options = (each.get_help_record(ctx) for each in self.params if isinstance(each, _Option))
        self._list(formatter, tr("Options:"), list(filter(None, options)))

    def _list(
        self, formatter: click.HelpFormatter, title: Text, rows: list[tuple[str, str]]
    ) -> None:
        formatter.write(f"\n{title(self.lang)}\n")
        with formatter.indentation():
            formatter.write_dl(rows)


class _Option(click.Option):
    def get_help_extra(self, ctx: click.Context) -> Any:
        return {}  # click would add "[required]"


def build_commands(terminal: Terminal) -> dict[str | None, click.Command]:
    """Return the commands by name. The main one has none."""
    lang = terminal.lang

    def value(
        names: str, metavar: Value, text: Text, default: Value | None = None, **settings: Any
    ) -> click.Option:
        usual = tr("[default: {value}]", value=default) if default else None
        said = joined([text, usual], "  ")(lang)
        return _Option(names.split(), metavar=as_text(metavar)(lang), help=said, **settings)

    def flag(names: str, text: Text, **settings: Any) -> click.Option:
        return _Option(names.split(), is_flag=True, default=None, help=text(lang), **settings)

    def switch(name: str, text: Text) -> click.Option:
        """A flag that can also be turned off, to win over the `settings` table."""
        return _Option([f"--{name}/--no-{name}"], default=None, help=text(lang))

    def shown(names: str, text: Text, printed: Callable[[click.Context], str]) -> click.Option:
        def show(context: click.Context, _: click.Parameter, is_given: bool) -> None:
            if is_given:
                click.echo(printed(context))
                context.exit()

        return flag(names, text, is_eager=True, expose_value=False, callback=show)

    def command(
        name: str | None, action: Callable[..., None], text: Text, *parameters: click.Parameter
    ) -> _Command:
        made = _Command(
            name,
            context_settings={"max_content_width": 100},
            callback=lambda **typed: action(terminal, **typed),
            params=[*parameters, shown("-h --help", tr("Show this help."), click.Context.get_help)],
            help=text(lang),
            add_help_option=False,
        )
        made.lang = lang
        return made

    path = click.Path(path_type=Path, readable=False)
    files = click.Argument(
        ["files"], nargs=-1, required=True, type=path, metavar=tr("FILES...")(lang)
    )
    as_json = flag("--json", tr("Print the results as JSON."))
    spoken = value("--lang", "fr|en", tr("Language of the messages."), tr("the system's"))
    site = (
        value("--fuel", _NAME, tr("Fuel of the polygons that name none.")),
        value("--where", tr("FILTER"), tr("Give --fuel only to these, e.g. \"ID = 'B12'\".")),
        value("--crs", _CRS, tr("CRS of the layers and tiles that state none, e.g. EPSG:2154.")),
        value("--drawing-unit", "m|cm|mm", tr("Unit of a DXF drawing."), tr("its own")),
        value(
            "--scenario", _NAME, tr("Compute only this scenario. Can be repeated."), multiple=True
        ),
        value("--thresholds", tr("LIST"), tr("Zones, in kW/m²."), "3,5,8,16,20"),
        value("--resolution", "M", tr("Cell size."), tr("1, finer for a small fire")),
        value("--target-height", "M", tr("Height of the receiver."), 1.8),
        value("--receiver", "max|vertical|horizontal", tr("Its orientation."), "max"),
        value("--humidity", "%", tr("Relative humidity."), 70),
        value("--temperature", "°C", tr("Air temperature."), 15),
        value("--wind-speed", "M/S", tr("Wind on liquid fires."), 5),
        value(
            "--wind-from",
            tr("DEGREES"),
            tr("Where the wind comes from, clockwise from grid north."),
            tr("the worst"),
        ),
        value(
            "--flame-cap",
            tr("RATIO"),
            tr("Cap on the flames of solid fuels, in building heights; 0 for none."),
            3,
        ),
        value(
            "--flame-sizing",
            tr("common|as-drawn"),
            tr("Size flames on the whole fire, or on each polygon as a spreadsheet does."),
            tr("common"),
        ),
        switch(
            "screen-buildings", tr("Credit every sound building that does not burn as a screen.")
        ),
        value(
            "--dem",
            "RASTER",
            tr("Terrain model, in any CRS: a tile, or a folder of them. Can be repeated."),
            multiple=True,
        ),
        switch("spread", tr("Add a scenario per cell, in which the fire spreads.")),
        value("--spread-speed", "M/MIN", tr("Speed of the fire through a cell."), tr("at once")),
        value("--rubrique", tr("NUMBER"), tr("ICPE rubrique whose siting rules are checked.")),
        value("--regime", "A|E|D", tr("Its regime: authorisation, registration or declaration.")),
        value(
            "--rates",
            tr("LIST"),
            tr('Rates for counting persons, e.g. "dwelling=2.2; road=0.5".'),
            multiple=True,
        ),
        value(
            "--mmr-cells",
            tr("LIST"),
            tr('Cells of the MMR grid, e.g. "désastreux E=NON partiel".'),
            multiple=True,
        ),
    )
    others = (
        command(
            "init",
            _init,
            tr("Write an empty site, to draw in QGIS."),
            click.Argument(["file"], type=path, metavar=tr("FILE")(lang)),
            value("--crs", _CRS, tr("CRS to draw in."), "EPSG:2154"),
            value(
                "--lang",
                "fr|en",
                tr("Language of the forms and the messages."),
                tr("fr for the forms, the system's for the messages"),
            ),
        ),
        command(
            "check",
            _check,
            tr("Show how every layer, column and feature is understood, and list all the faults."),
            files,
            *site,
            spoken,
            as_json,
        ),
        command("fuels", _fuels, tr("Print the fuel table."), spoken, as_json),
        command(
            "size-wall",
            _size_wall,
            tr(
                "Find the lowest wall that holds a flux back: single and named scenarios, and "
                "--spread."
            ),
            files,
            value(
                "--wall",
                _NAME,
                tr("The wall to size (required). Its own height and REI are ignored."),
                required=True,
            ),
            value("--keep", "KW/M²", tr("The flux to hold back (required)."), required=True),
            value(
                "--target", _NAME, tr("Keep it off this target, rather than inside the boundary.")
            ),
            *site,
            spoken,
            as_json,
        ),
        command(
            "qgis-plugin",
            _qgis_plugin,
            tr("Install the QGIS plugin, bound to this Python."),
            value(
                "--profile",
                tr("DIR"),
                tr("Folder of the QGIS profile."),
                tr("the usual one"),
                type=path,
            ),
            value(
                "--zip archive",
                tr("FILE"),
                tr("Write a zip for someone who has only QGIS instead."),
                type=path,
            ),
            spoken,
        ),
    )
    main = command(
        None,
        _run,
        tr("Map the thermal effect zones of the fires on a site plan."),
        files,
        value(
            "-o --output",
            tr("DIR"),
            tr("Folder of the results."),
            tr("<site>_flux beside the input"),
        ),
        *site,
        switch(
            "report",
            tr(
                "Also write the note, the printed maps, the workbook, and the zones as DXF and KMZ."
            ),
        ),
        value(
            "--template",
            tr("FILE"),
            tr("Word file whose styles, header and footer the note takes. It turns --report on."),
        ),
        value(
            "--background",
            "IMAGE|ign|ign-plan",
            tr("Georeferenced image behind the maps; or IGN's photo or plan, fetched online."),
        ),
        value(
            "--background-credit",
            tr("TEXT"),
            tr("Credit printed with that image."),
            tr("the file's name"),
        ),
        value(
            "--lang",
            "fr|en",
            tr("Language of the documents and the messages."),
            tr("fr for the documents, the system's for the messages"),
        ),
        value(
            "--title", tr("TEXT"), tr("Name of the site on the documents."), tr("the file's name")
        ),
        switch("write-back", tr("Also add the results to the input GeoPackage, as flux_* layers.")),
        as_json,
        flag("-q --quiet", tr("Print only warnings and errors.")),
        shown("--version", tr("Show the version."), lambda _: f"fluxmap {VERSION}"),
    )
    main.others = others
    return {each.name: each for each in (main, *others)}


def usage_fault(error: click.ClickException, command: str) -> Notice:
    """Word in both languages what click found wrong with a command line."""
    advice = tr("See '{command} --help'.", command=command)
    if isinstance(error, click.NoSuchOption):
        text = tr("There is no option {option}.", option=error.option_name)
        hint = suggestion(error.possibilities[0]) if error.possibilities else None
        return fault("option-unknown", joined([text, hint, advice]))
    if isinstance(error, click.MissingParameter) and isinstance(error.param, click.Option):
        text = tr("The option {option} is required.", option=error.param.opts[0])
        return fault("option-missing", joined([text, advice]))
    if isinstance(error, click.MissingParameter):
        return fault(
            "file-not-given",
            joined([tr("No file is given. Give the site's file, such as site.gpkg."), advice]),
        )
    if isinstance(error, click.BadOptionUsage):
        text = tr("The option {option} needs a value.")
        if "not take" in error.message:
            text = tr("The option {option} takes no value.")
        return fault("option-misused", joined([text.format(option=error.option_name), advice]))
    text = tr("There are too many arguments. Quote a name that has spaces.")
    return fault("too-many-arguments", joined([text, advice]))


def _run(terminal: Terminal, files: tuple[Path, ...], **typed: Any) -> None:
    from fluxmap.cli.run import run_and_report

    run_and_report(terminal, files, typed)


def _init(terminal: Terminal, file: Path, crs: str | None, lang: str | None) -> None:
    from fluxmap.cli.init import init_site

    init_site(terminal, file, "EPSG:2154" if crs is None else crs, lang)


def _check(terminal: Terminal, files: tuple[Path, ...], **typed: Any) -> None:
    from fluxmap.cli.check import check_site

    check_site(terminal, files, typed)


def _fuels(terminal: Terminal, **typed: Any) -> None:
    from fluxmap.cli.fuels import show_fuels

    show_fuels(terminal, typed)


def _qgis_plugin(terminal: Terminal, profile: Path | None, archive: Path | None, **_: Any) -> None:
    from fluxmap.cli.qgis_plugin import provide_plugin

    provide_plugin(terminal, profile, archive)


def _size_wall(
    terminal: Terminal,
    files: tuple[Path, ...],
    wall: str,
    keep: str,
    target: str | None,
    **typed: Any,
) -> None:
    from fluxmap.cli.size_wall import size_and_report

    size_and_report(terminal, files, wall, keep, target, typed)
