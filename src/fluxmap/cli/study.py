"""The main command: compute a site, write its results and sum them up."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from fluxmap.cli import console
from fluxmap.cli.inputs import read_inputs
from fluxmap.outputs.sheets import CONCLUSIONS, SITING_CAUTION, Sheet, Sheets
from fluxmap.outputs.writer import Written, check_destination, write_outputs
from fluxmap.physics.regulation import DOSE_UNIT, FLUX_UNIT, NOT_ASSESSED
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.study.findings import run_study
from fluxmap.study.results import Findings
from fluxmap.study.scenarios import Study
from fluxmap.text import some_names

_MOST_ROWS = 60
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
)


def run_and_report(files: Sequence[Path], typed: Mapping[str, object]) -> None:
    site, options = read_inputs(files, typed)
    folder = options.output or files[0].parent / f"{site.name}_flux"
    check_destination(site, folder, options)
    with (
        announcing_compilation(console.announce_compilation),
        console.showing_progress(quiet=options.quiet) as progress,
    ):
        findings = run_study(Study(site, options), progress)
        written = write_outputs(findings, folder, options, progress)
    console.print_notices(findings.notices, quiet=options.quiet)
    for path in written.kept:
        click.echo(
            f"Warning: a file with your own work was in the way. It is kept as {path}", err=True
        )
    if options.json:
        _print_json(findings, written)
    elif not options.quiet:
        _print_summary(findings)
        _print_paths(written, folder)


def _print_json(findings: Findings, written: Written) -> None:
    tables = {
        name: json.loads(
            findings.tables[name]
            .drop(columns="geometry", errors="ignore")
            .to_json(orient="records")
        )
        for name in _IN_JSON
    }
    console.print_json({**written.record, **tables, "paths": list(map(str, written.paths))})


def _print_sheet(sheet: Sheet, layer: str, title: str | None = None) -> None:
    console.print_table(title or sheet.title, sheet.header, sheet.rows[:_MOST_ROWS], sheet.numeric)
    if len(sheet.rows) > _MOST_ROWS:
        click.echo(f"... and {len(sheet.rows) - _MOST_ROWS} more rows in the layer '{layer}'.")


def _print_summary(findings: Findings) -> None:
    sheets = Sheets(findings, "en")
    click.echo(f"\n{CONCLUSIONS.en}")
    for conclusion in findings.conclusions.of_study:
        click.echo(f"- {conclusion.en}")
    if findings.conclusions.siting:
        click.echo(SITING_CAUTION.en)
    for unit in (FLUX_UNIT, DOSE_UNIT):
        _print_sheet(sheets.greatest_distances(unit), "distances")
    gravest = findings.own_rows("off_site").drop_duplicates("scenario", keep="last")
    _print_sheet(
        sheets.of("off_site", gravest), "off_site", "Off site: the gravest zone that leaves"
    )
    worst = findings.own_rows("reached_off_site").sort_values(
        ["intensity", "flux"], ascending=False
    )
    _print_sheet(
        sheets.of("reached_off_site", worst.drop_duplicates(["target", "kind"])),
        "reached_off_site",
        "Off site: the most that each neighbour gets",
    )
    gravity = findings.own_rows("gravity")
    gravity = gravity[gravity["gravest_off_site"].notna()]
    if (gravity["class"] != NOT_ASSESSED).any():
        _print_sheet(sheets.of("gravity", gravity, ("off_site",)), "gravity")
    siting = findings.tables["siting"]
    reached = sheets.of("siting", siting[siting["verdict"] == "reached"], ("verdict",))
    _print_sheet(reached, "siting", "Targets over their siting limit")
    hits = findings.own_rows("domino")
    names = hits["target"].where(hits["surface"] != "roof", hits["target"] + " (roof)")
    rows = [
        [name, some_names(list(own))] for name, own in names.groupby(hits["scenario"], sort=False)
    ]
    title = "Domino effects (8 kW/m² on a facade or a roof)"
    _print_sheet(Sheet(title, ["Scenario", "Reaches"], rows, []), "domino")


def _print_paths(written: Written, folder: Path) -> None:
    rasters = [path for path in written.paths if path.parent == folder / "rasters"]
    click.echo("\nWritten:")
    for path in written.paths:
        if path not in rasters:
            click.echo(f"  {path}")
    click.echo(
        f"  {folder / 'rasters'} ({sum(path.suffix == '.tif' for path in rasters)} GeoTIFFs)"
    )
