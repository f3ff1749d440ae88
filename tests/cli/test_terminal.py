"""What comes first on the terminal, and that all of it fits."""

import json

import pytest
from rich.cells import cell_len
from shapely import Point, box
from sites import faulty_site, reported, row, shed, write_site

import fluxmap

LONG = "Entrepôt de stockage de produits finis et d'emballages, côté voie ferrée, tranche 2"


@pytest.fixture
def site_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_site(
        "site.gpkg",
        buildings=[shed(name=LONG), row("W" * 90, box(40, 0, 50, 10), height=5)],
        boundary=[row("site", box(-10, -10, 60, 40))],
        targets=[row("Maison_" * 12, Point(18, -14), category="dwelling", persons=3)],
    )


@pytest.mark.parametrize("width", [60, 80, 132])
@pytest.mark.parametrize("command", ["site.gpkg", "check site.gpkg", "fuels"])
@pytest.mark.platform
def test_nothing_passes_the_width(cli, site_file, monkeypatch, command, width):
    monkeypatch.setenv("COLUMNS", str(width))
    run = cli(*command.split(), "--lang", "fr")
    assert run.code == 0
    assert max(map(cell_len, (run.out + run.err).splitlines())) <= width
    assert "…" not in run.out  # folded, never cut
    assert command != "site.gpkg" or "35,7" in run.out


def test_conclusions_come_first_and_routine_assumptions_take_one_line(cli, site_file):
    run = cli(site_file)
    assert run.out.startswith("Conclusions\n- Significant lethal effects (SELS) leave the site")
    said = [line for line in run.err.splitlines() if not line.startswith(("First", "Computing"))]
    assert said[0].startswith("Warning")
    assumptions = fluxmap.compute(fluxmap.read_site(site_file)).assumptions
    assert len(assumptions) > 4
    assert not any(each in run.err for each in assumptions)
    (summary,) = (line for line in said if line.startswith("Routine"))
    assert f"All {len(assumptions)} in full" in summary
    assert len(summary) < 160


def test_a_failed_run_prints_the_warnings_that_explain_it(cli, tmp_path):
    path = faulty_site(tmp_path / "faulty.gpkg")
    run, as_json = cli(path), cli(path, "--json")
    assert run.code == 2
    (unused,) = reported(as_json, "layers-unused", level="warning", layer="divers")
    faults = json.loads(as_json.out)["faults"]
    assert len(faults) == 3
    assert run.err.index(unused["text"]) < min(map(run.err.index, faults))
