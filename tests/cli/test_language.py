"""The terminal speaks the user's language, and programs still read English."""

import ctypes
import json
import re
import sys
from types import SimpleNamespace

import catalogue
import pytest
from sites import SAMPLES, faulty_site, first_quick, refused, shed, write_site

import fluxmap
from fluxmap.cli.language import system_language

VARIABLES = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")


def words(text):
    return set(re.findall(r"(?<![\w{/.-])[^\W\d_]{2,}(?![\w}/]|\.\w)", text.lower()))


# The words that only English messages use, with those that click would add.
ENTRIES = [each for each in catalogue.french() if each.id]
ENGLISH = words(" ".join(str(each.id) for each in ENTRIES) + " required missing try usage") - words(
    " ".join(
        " ".join([each.string] if isinstance(each.string, str) else each.string) for each in ENTRIES
    )
)
# The same in both languages: commands, and values or names that a file may hold.
TYPED = {"check", "explain", "size", "horizontal", "vertical", "scenario", "fuel", "alcohol", "lpg"}


def english_in(run):
    """The user's own names come back between French quotes, and paths have slashes."""
    return words(re.sub(r"«.*?»|\S*[/\\]\S*", "", run.out + run.err)) & ENGLISH - TYPED


@pytest.fixture
def system(monkeypatch):
    def choose(**values):
        for name in VARIABLES:
            monkeypatch.delenv(name, raising=False)
        for name, value in values.items():
            monkeypatch.setenv(name, value)

    return choose


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"LANG": "fr_FR.UTF-8"}, "fr"),
        ({"LANG": "fr_BE@euro"}, "fr"),
        ({"LANG": "de_DE.UTF-8"}, "en"),
        ({"LANG": "fr_FR.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "en_GB", "LC_ALL": "fr_CA"}, "fr"),
        ({"LC_ALL": "en_GB", "LANGUAGE": "br:fr:en"}, "fr"),
        ({"LANG": "fr_FR", "LANGUAGE": "en:fr"}, "en"),
        ({"LANG": "fr_FR", "LANGUAGE": ""}, "fr"),
    ],
)
@pytest.mark.platform
def test_the_language_follows_the_environment(system, variables, expected):
    system(**variables)
    assert system_language() == expected


@pytest.mark.parametrize(
    ("identifier", "expected"), [(0x040C, "fr"), (0x100C, "fr"), (0x0407, "en")]
)
@pytest.mark.platform
def test_the_language_follows_the_user_on_windows(system, monkeypatch, identifier, expected):
    system()
    kernel32 = SimpleNamespace(GetUserDefaultUILanguage=lambda: identifier)
    with monkeypatch.context() as windows:
        windows.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
        windows.setattr(sys, "platform", "win32")
        assert system_language() == expected


@pytest.mark.parametrize(
    "command",
    [
        "--help",
        "check --help",
        "init --help",
        "size-wall --help",
        "fuels",
        "init",
        "a.gpkg",
        "a.gpkg --humidty 3",
        "a.gpkg --humidity",
        "a.gpkg --spread=2",
        "size-wall a.gpkg",
        "faulty.gpkg",
        "check faulty.gpkg",
    ],
)
def test_help_and_errors_hold_no_english(cli, system, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    faulty_site(tmp_path / "faulty.gpkg")
    assert english_in(cli(*command.split()))
    system(LANG="fr_FR.UTF-8")
    assert english_in(cli(*command.split())) == set()


@pytest.mark.parametrize("sample", first_quick(1, SAMPLES[::-1]), ids=lambda path: path.stem)
def test_a_sample_is_checked_and_computed_with_no_english(cli, system, tmp_path, sample):
    system(LANG="fr_FR.UTF-8")
    for run in (cli("check", sample), cli(sample, "-o", tmp_path, "--resolution", 4)):
        assert (run.code, english_in(run)) == (0, set())


@pytest.mark.platform
def test_who_reads_which_language(cli, system, tmp_path):
    site = write_site(tmp_path / "site.gpkg", buildings=[shed()])

    def languages(*options):
        run = cli(site, "--json", *options)
        record = json.loads((tmp_path / "site_flux" / "run.json").read_text(encoding="utf-8"))
        page = (tmp_path / "site_flux" / "map.html").read_text(encoding="utf-8")
        assert "The ground is flat." in record["assumptions"]
        assert record["notices"] == json.loads(run.out)["notices"]
        french = {
            "terminal": "Hypothèses usuelles" in run.err,
            "json": any("terrain" in each["text"] for each in record["notices"]),
            "map": "Sur cette carte" in page,
        }
        return {reader for reader, is_french in french.items() if is_french}

    assert languages() == {"map"}
    assert languages("--lang", "fr") == {"terminal", "json", "map"}
    system(LANG="fr_FR.UTF-8")
    assert languages() == {"terminal", "map"}
    assert languages("--lang=en") == set()
    with refused("file-missing", "does not exist"):  # the API stays in English
        fluxmap.read_site(tmp_path / "absent.gpkg")
