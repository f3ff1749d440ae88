import gc
import os
import shutil
from typing import NamedTuple

import pytest
from sites import ROOT

from fluxmap.cli.main import execute

# Whatever the developer's terminal: for the whole session, and for the commands that it starts.
os.environ["LANGUAGE"] = "en"
os.environ.pop("COLUMNS", None)


def pytest_collection_modifyitems(config, items):
    """Wine is slow, so `-m platform` keeps two cases of each test: the first and the last."""
    if config.getoption("markexpr") != "platform":
        return
    cases = {}
    for item in (item for item in items if item.get_closest_marker("platform")):
        cases.setdefault(item.nodeid.partition("[")[0], []).append(item)
    picked = (own[at] for own in cases.values() for at in (0, -1))
    items[:] = dict.fromkeys(picked)


def pytest_collection_finish():
    """As the command does: scanning the libraries' objects for garbage slows every test."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command in this process. An unexpected exception fails the test."""
    monkeypatch.setenv("FLUXMAP_DEBUG", "1")

    def run(*arguments):
        code = execute([str(argument) for argument in arguments])
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def needs():
    """Skip a test for want of a program. `.ci/run` installs them all, so there it fails."""

    def require(found, what):
        if not found and os.environ.get("FLUXMAP_NO_SKIP"):
            pytest.fail(f"{what} is missing")
        if not found:
            pytest.skip(f"{what} is not installed")
        return found

    return require


@pytest.fixture(scope="session")
def chromium(needs):
    return needs(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")


@pytest.fixture(scope="session")
def real_data():
    """Skip without the shared folder. With it, a file that is missing fails its test."""
    if not (shared := ROOT.parent / "shared").is_dir():
        pytest.skip("the real public files are not beside the project")
    return shared / "data"
