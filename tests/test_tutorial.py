"""Each tutorial is replayed: a command, then the lines that its reader should find."""

import re
import shlex
import shutil

import pytest
from sites import ROOT

STEP = re.compile(r"^    fluxmap ([^\n]*)\n.*?```text\n(.*?)```", re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["tutorial.md", "tutoriel-fr.md"])
def test_the_reader_gets_the_figures_shown(cli, tmp_path, monkeypatch, page):
    monkeypatch.chdir(shutil.copytree(ROOT / "sample_sites" / "tutorial", tmp_path / "copy"))
    monkeypatch.setenv("COLUMNS", "300")
    steps = STEP.findall((ROOT / "docs" / page).read_text(encoding="utf-8"))
    assert len(steps) == 5
    for command, shown in steps:
        run = cli(*shlex.split(command))
        assert run.code == 0, run.err
        printed = " ".join(run.out.split())
        assert [line for line in shown.splitlines() if " ".join(line.split()) not in printed] == []
