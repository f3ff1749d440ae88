"""The docs and the layout stay true to the code."""

import ast
import re
import runpy
import shlex
import shutil

import pytest
from drawings import Plan
from sites import ROOT
from test_notices import RETIRED

import fluxmap
from fluxmap.site import schema
from fluxmap.site.options import OPTIONS, options_of
from fluxmap.study.result import TABLES

LAYERS = [
    *("physics", "regulation", "radiation", "site", "reading"),
    *("scenarios", "zones", "exposure", "study", "outputs", "importing", "api", "worker", "cli"),
]


def doc(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_validation_page_is_fresh_and_all_within_tolerance():
    program = runpy.run_path(str(ROOT / "docs" / "write_validation.py"))
    page = program["page"]()
    assert program["FAILED"] not in page
    assert doc("validation.md") == page, "run: python docs/write_validation.py"


@pytest.mark.slow
def test_the_measured_fires_are_fresh(real_data):
    program = runpy.run_path(str(ROOT / "docs" / "write_measured_fires.py"))
    readings = program["comparison"](real_data / "measured_fires")
    assert program["current_section"]() == program["section"](
        readings, real_data.parent / "reference" / "fireballs"
    )


@pytest.mark.slow
def test_the_list_of_notices_is_fresh_and_each_has_its_words():
    program = runpy.run_path(str(ROOT / "docs" / "write_notices.py"))
    found = program["entries"]()
    for lang, name in program["FILES"].items():
        assert doc(name) == program["page"](lang, found), "run: python docs/write_notices.py"
    codes = set((ROOT / "tests" / "codes.txt").read_text().split())
    assert codes - RETIRED - {"input", "output"} <= found.keys()
    assert [code for code, entry in found.items() if not entry.messages] == []
    assert [
        c for c, entry in found.items() if entry.level == "warning" and not entry.remedies
    ] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("input.md", [each.name for layer in schema.LAYERS for each in (layer, *layer.columns)]),
        ("input.md", list(OPTIONS)),
        ("output.md", [name for key, table in TABLES.items() for name in (key, *table.columns)]),
        ("api.md", [*fluxmap.__all__, *options_of("computing", "advising")]),
        ("api.md", [name for name in vars(fluxmap.Results) if not name.startswith("_")]),
    ],
)
def test_every_name_is_documented(page, names):
    assert [name for name in names if not re.search(rf"`{name}[`(]", doc(page))] == []


@pytest.mark.slow
def test_the_commands_shown_in_the_docs_run(cli, tmp_path, monkeypatch):
    shutil.copytree(
        ROOT / "sample_sites", tmp_path / "sample_sites", ignore=shutil.ignore_patterns("*_flux")
    )
    monkeypatch.chdir(tmp_path)
    plan = Plan(tmp_path)
    plan.outline(0, 0, 36, 30)
    plan.text("Cellule 1", 5, 5)
    shutil.copyfile(plan.save(), tmp_path / "plan_v2.dxf")
    (tmp_path / "distances.csv").write_text("cellule;Zone 3;Remarque\nAtelier;30;ok")
    sheet = re.search(r"```text\n(.*?)```", doc("sources.md"), re.DOTALL)[1]
    (tmp_path / "stock.csv").write_text(sheet, encoding="cp1252")
    text = "\n".join(
        map(doc, ("guide-fr.md", "import.md", "input.md", "sources.md", "output.md", "rules.md"))
    )
    commands = re.findall(r"^    fluxmap (.*)$", text, re.MULTILINE)
    assert len(commands) > 6
    for command in commands:
        assert cli(*shlex.split(command)).code == 0, command
        if (
            command.startswith("init") or "--update" in command
        ):  # the farm stands for what the reader would draw
            shutil.copyfile("sample_sites/farm.gpkg", "site.gpkg")


def test_imports_go_one_way():
    package = ROOT / "src" / "fluxmap"

    def rank(part):
        return LAYERS.index(part) if part in LAYERS else -1

    for path in package.rglob("*.py"):
        if path.parent == package and path.stem.startswith("__"):
            continue
        own = rank(path.relative_to(package).with_suffix("").parts[0])
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fluxmap."):
                assert rank(node.module.split(".")[1]) <= own, f"{path} imports {node.module}"
