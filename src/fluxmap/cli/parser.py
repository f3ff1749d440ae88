"""The commands and their options, in the terminal's language. Heavy imports wait until one runs."""

from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from fluxmap.cli.terminal import Terminal
from fluxmap.notices import Notice, fault
from fluxmap.site.options import OPTIONS, Step, default_text, options_of
from fluxmap.site.values import read_flag
from fluxmap.text import Language, Text, Value, as_text, joined, suggestion, tr
from fluxmap.version import VERSION

_NAME = tr("NAME")
_SHORT_FLAGS = {"output": "-o", "quiet": "-q"}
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
            examples = "".join(f"  {example(lang)}\n" for example in _EXAMPLES)
            formatter.write("\n" + tr("Examples:")(lang) + "\n" + examples)
            commands = [(f"fluxmap {other.name}", other.help or "") for other in self.others]
            self._list(formatter, tr("Other commands, each with its own --help:"), commands)
        options = (p.get_help_record(ctx) for p in self.params if isinstance(p, _Option))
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
        described = joined([text, usual], "  ")(lang)
        return _Option(names.split(), metavar=as_text(metavar)(lang), help=described, **settings)

    def flag(names: str, text: Text, **settings: Any) -> click.Option:
        return _Option(names.split(), is_flag=True, default=None, help=text(lang), **settings)

    def declared(*steps: Step) -> Iterator[click.Option]:
        """Yield the flags of the options that these steps of a study take."""
        for name in options_of(*steps):
            option, long = OPTIONS[name], name.replace("_", "-")
            names = f"{_SHORT_FLAGS.get(name, '')} --{long}"
            text = option.help or option.label
            text = text if text.en.endswith(".") else joined([text, "."], "")
            if option.step == "printing":
                yield flag(names, text)
            elif option.read is read_flag:  # --no- wins over the `settings` table
                yield _Option([f"--{long}/--no-{long}"], default=None, help=text(lang))
            else:
                metavar = option.metavar or "|".join(filter(None, option.words))
                yield value(names, metavar, text, default_text(name), multiple=option.is_repeatable)

    def shown(names: str, text: Text, printed: Callable[[click.Context], str]) -> click.Option:
        def show(context: click.Context, _: click.Parameter, is_given: bool) -> None:
            if is_given:
                click.echo(printed(context))
                context.exit()

        return flag(names, text, is_eager=True, expose_value=False, callback=show)

    def command(
        name: str | None, action: str, text: Text, *parameters: click.Parameter
    ) -> _Command:
        module, function = f"fluxmap.cli.{action}".rsplit(".", 1)
        made = _Command(
            name,
            context_settings={"max_content_width": 100},
            callback=lambda **typed: getattr(import_module(module), function)(terminal, **typed),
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
    as_json = flag("--json", OPTIONS["json"].label)
    spoken = value("--lang", "fr|en", tr("Language of the messages."), tr("the system's"))
    site = list(declared("reading", "computing"))
    in_forms = tr("fr for the forms, the system's for the messages")
    others = (
        command(
            "init",
            "init.init_site",
            tr("Write an empty site, to draw in QGIS."),
            click.Argument(["file"], type=path, metavar=tr("FILE")(lang)),
            value("--crs", tr("CRS"), tr("CRS to draw in."), "EPSG:2154"),
            value("--lang", "fr|en", tr("Language of the forms and the messages."), in_forms),
        ),
        command(
            "import",
            "import_plan.import_and_report",
            tr("Bring a plan into a site, and draw what was taken. Alone, list its layers."),
            click.Argument(["files"], nargs=-1, type=path, metavar=tr("FILES...")(lang)),
            value(
                "--into",
                tr("FILE"),
                tr("The site, new or not. Your edits in it are never overwritten."),
                type=path,
            ),
            value(
                "--layer",
                tr("NAME=ROLE"),
                tr('Role and values of a layer, e.g. "STOCK=buildings; fuel=wood". Repeat it.'),
                multiple=True,
            ),
            value(
                "--place",
                "x,y=X,Y",
                tr("A point of the plan, and its place on the map. Give two or more."),
                multiple=True,
            ),
            value(
                "--crs",
                tr("CRS"),
                tr("CRS of those places, and of the files that state none."),
                tr("the site's, or EPSG:2154"),
            ),
            value(
                "--drawing-unit",
                "m|cm|mm",
                tr("Unit of a DXF drawing."),
                tr("from --place, or its own"),
            ),
            value(
                "--column",
                OPTIONS["column"].metavar,
                OPTIONS["column"].help or as_text(""),
                multiple=True,
            ),
            flag(
                "--update", tr("Apply what a revised plan has moved, renamed, changed or dropped.")
            ),
            flag("--undo", tr("Take the site's last import back.")),
            value("--merge-within", "M", tr("Make one stock of the outlines that are this close.")),
            value(
                "--picture", tr("FILE"), tr("The picture to write."), "<site>_import.png", type=path
            ),
            flag("--dry-run", tr("Write only the picture, and leave the site as it is.")),
            value("--lang", "fr|en", tr("Language of the forms and the messages."), in_forms),
            as_json,
        ),
        command(
            "check",
            "check.check_site",
            tr("Show how every layer, column and feature is understood, and list all the faults."),
            files,
            *site,
            spoken,
            as_json,
        ),
        command("fuels", "fuels.show_fuels", tr("Print the fuel table."), spoken, as_json),
        command(
            "size-wall",
            "size_wall.size_and_report",
            tr(
                "Find the lowest wall that holds a flux back: single and named scenarios, and "
                "--spread."
            ),
            files,
            value(
                "--wall",
                _NAME,
                tr("The wall to size (required). Its height and REI are ignored. Can be repeated."),
                required=True,
                multiple=True,
            ),
            value("--keep", "KW/M²", tr("The flux to hold back (required)."), required=True),
            value("--step", "M", tr("Round up to a course of blocks, such as 0.8."), as_text(0.1)),
            value(
                "--target", _NAME, tr("Keep it off this target, rather than inside the boundary.")
            ),
            *site,
            spoken,
            as_json,
        ),
        command(
            "explain",
            "explain.explain_and_report",
            tr("Say which phenomena reach one place, and work its flux out by hand."),
            files,
            value("--at", "X,Y", tr("A point, in the CRS of the results.")),
            value("--target", _NAME, tr("A neighbour, which is read at every floor.")),
            value("--height", "M", tr("Of the point, above the ground."), tr("that of the zones")),
            value(
                "--picture",
                tr("FILE"),
                tr("The section to write."),
                "<site>_explain.png",
                type=path,
            ),
            *site,
            spoken,
            as_json,
        ),
        command(
            "qgis-plugin",
            "qgis_plugin.provide_plugin",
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
        "run.run_and_report",
        tr("Map the thermal effect zones of the fires on a site plan."),
        files,
        *declared("computing", "advising", "reading", "writing", "printing"),
        shown("--version", tr("Show the version."), lambda _: f"fluxmap {VERSION}"),
    )
    main.others = others
    return {built.name: built for built in (main, *others)}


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
