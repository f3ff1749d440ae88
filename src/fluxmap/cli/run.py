"""The main command: compute a site, write its results and sum them up."""

from collections.abc import Sequence
from pathlib import Path

import click

from fluxmap.cli.inputs import beside, read_inputs
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import explained_by
from fluxmap.outputs.advice import advice_remarks, advice_sheet, aim_of, ground_caption
from fluxmap.outputs.comparison.comparison import Comparison
from fluxmap.outputs.destination import asked_by_settings, check_destination
from fluxmap.outputs.fire_service import service_summary
from fluxmap.outputs.folder import REVIEW
from fluxmap.outputs.sheets import CONCLUSIONS, Sheet, Sheets
from fluxmap.outputs.writer import Written, write_outputs
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.log import Log
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.thresholds import MEASURES
from fluxmap.study.advice.tables import ADVICE, ALLOWED_GROUND
from fluxmap.study.result import TABLES, Result
from fluxmap.study.run import run_study
from fluxmap.text import Text, as_text, joined, some_names, tr, trn

_MOST_ROWS = 60
_COLOURS = {"good": "green", "doubt": "yellow", "bad": "red"}
_IN_JSON = (
    "phenomena",
    "fires",
    "common_flames",
    "distances",
    "target_flux",
    "siting",
    "off_site",
    "reached_off_site",
    "gravity",
    "domino",
    "site_rules",
    "head_counts",
    "parcels",
    "sensitivity",
    "neighbours",
    "bleves",
    "given_distances",
    "fire_service",
    "advice",
    "allowed_ground",
)


def run_and_report(terminal: Terminal, files: Sequence[Path], **typed: object) -> None:
    log = Log()
    with explained_by(log.notices), announcing_compilation(terminal.announce_compilation):
        site, options = read_inputs(files, typed, log)
        folder = options.output or beside(site.sources[0]) / f"{site.name}_flux"
        check_destination(site, folder, options)
        asked = asked_by_settings(site, folder, options)
        terminal.notices(asked, "info")  # however quiet the same settings make the run
        with terminal.showing_progress(quiet=options.quiet) as progress:
            result = run_study(site, options, progress)
            written = write_outputs(result, folder, options, terminal.json_lang, progress)
            terminal.has_written = True
    result, notices = written.result, written.notices
    terminal.readable = result.names.within
    is_told = not (options.json or options.quiet)
    if options.json:
        details = [notice.as_json(terminal.json_lang) for notice in (*notices, *asked)]
        terminal.json(
            {
                **written.record,
                "notices": details,
                **{name: result.records(name) for name in _IN_JSON},
                "paths": list(map(str, written.paths)),
            }
        )
    if is_told:
        _print_verdict(terminal, result)
    terminal.notices(notices, "warning")
    if is_told:
        _print_tables(terminal, result)
        if result.has_advice:
            _print_advice(terminal, result)
        if written.comparison:
            _print_comparison(terminal, written.comparison)
        click.echo()
    if not options.quiet:
        terminal.notices((n for n in notices if n.code != "no-boundary" or not is_told), "info")
        terminal.assumptions(notices, as_text(REVIEW))
    if is_told:
        _print_paths(terminal, written, folder)


def _print_verdict(terminal: Terminal, result: Result) -> None:
    terminal.say(CONCLUSIONS)
    for line in result.verdict:
        terminal.say(line.text, "- ", colour=_COLOURS[line.tone])
    if result.is_draft:
        click.echo()


def _print_tables(terminal: Terminal, result: Result) -> None:
    lang = terminal.lang
    sheets = Sheets(result, lang)

    def show(sheet: Sheet, layer: str, title: Text | None = None) -> None:
        terminal.table(
            title or as_text(sheet.title), sheet.header, sheet.rows[:_MOST_ROWS], sheet.numeric
        )
        if len(sheet.rows) > _MOST_ROWS:
            text = trn(
                "... and {count} more row in the layer '{layer}'.",
                "... and {count} more rows in the layer '{layer}'.",
                len(sheet.rows) - _MOST_ROWS,
                layer=layer,
            )
            terminal.say(text)

    for measure in MEASURES.values():
        show(sheets.greatest_distances(measure, result.maps), "distances")
    gravest = result.reported_rows("off_site").drop_duplicates("scenario", keep="last")
    show(sheets.of("off_site", gravest), "off_site", tr("Off site: the gravest zone that leaves"))
    worst = result.reported_rows("reached_off_site").sort_values(
        ["intensity", "flux"], ascending=False
    )
    neighbours = sheets.of("reached_off_site", worst.drop_duplicates(["target", "kind"]), ("kind",))
    show(neighbours, "reached_off_site", tr("Off site: the most that each target gets"))
    gravity = result.reported_rows("gravity")
    gravity = gravity[gravity["gravest_off_site"].notna()]
    if (gravity["class"] != Gravity.NOT_ASSESSED.key).any():
        show(sheets.of("gravity", gravity, ("off_site",)), "gravity")
    siting = result.tables["siting"]
    is_over = (siting["verdict"] == "reached") & bool(result.findings.rulebook)
    reached = sheets.of("siting", siting[is_over], ("verdict",))
    show(reached, "siting", tr("Targets over their siting limit"))
    rules = result.tables["site_rules"]
    unmet = rules[rules["verdict"].isin(["reached", "not_checked"])]
    show(sheets.rules(unmet, 3), "site_rules")
    show(service_summary(sheets), "fire_service")
    show(sheets.worse_cases(), "sensitivity")
    hits: dict[str, list[Text]] = {}
    for hit in result.reported_rows("domino").itertuples():
        on_roof = tr("{name} (roof)", name=hit.target)
        hits.setdefault(hit.scenario, []).append(
            on_roof if hit.surface == "roof" else as_text(hit.target)
        )
    rows = [
        [result.labels[name](lang), result.names.within(some_names(struck))(lang)]
        for name, struck in hits.items()
    ]
    header = [tr("Scenario")(lang), tr("Reaches")(lang)]
    show(
        Sheet(TABLES["domino"].title(lang), header, rows, []),
        "domino",
    )


def _print_advice(terminal: Terminal, result: Result) -> None:
    sheet = advice_sheet(result, terminal.lang)
    title = joined([ADVICE.title, aim_of(result)], ". ")
    terminal.table(title, sheet.header, sheet.rows, sheet.numeric)
    for text in advice_remarks(result):
        terminal.say(result.names.within(text))
    if len(grounds := result.tables[ALLOWED_GROUND.name]):
        terminal.heading(tr("Allowed ground (its maps are in {file})", file=REVIEW))
        for row in grounds.itertuples():
            terminal.say(ground_caption(row, result), "- ")


def _print_comparison(terminal: Terminal, comparison: Comparison) -> None:
    terminal.heading(tr("Since the calculation of {date}", date=comparison.day))
    terminal.say(comparison.growth.text, "- ", colour=_COLOURS[comparison.growth.tone])
    for sheet in (comparison.inputs_sheet(terminal.lang), comparison.summary(terminal.lang)):
        terminal.table(as_text(sheet.title), sheet.header, sheet.rows, sheet.numeric)


def _print_paths(terminal: Terminal, written: Written, folder: Path) -> None:
    """Paths are never folded, so that they can be copied."""
    rasters = [path for path in written.paths if path.parent == folder / "rasters"]
    terminal.heading(tr("Written:"))
    for path in written.paths:
        if path not in rasters:
            click.echo(f"  {path}")
    count = trn(
        "{count} GeoTIFF", "{count} GeoTIFFs", sum(path.suffix == ".tif" for path in rasters)
    )
    click.echo(f"  {folder / 'rasters'} ({count(terminal.lang)})")
