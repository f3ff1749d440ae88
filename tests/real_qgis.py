"""Start the real QGIS on an empty profile, and have it play a script of `qgis_plugin/`."""

import json
import os
import subprocess
from pathlib import Path

SCRIPTS = Path(__file__).parent / "qgis_plugin"


def profile_in(folder):
    return folder / "qgis" / "profiles" / "default"


def environment_in(folder):
    """QGIS's own PROJ is announced, as its Windows launcher does."""
    kept = {
        name: os.environ[name]
        for name in ("NUMBA_CACHE_DIR", "JOURNEY_PICTURES")
        if name in os.environ
    }
    return kept | {
        "PATH": os.defpath,
        "HOME": str(folder),
        "LANG": "C.UTF-8",
        "PROJ_LIB": "/usr/share/proj",
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "qgis"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }


def played(script, folder, lang="fr", **variables):
    """Return what the script saw."""
    command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x900x24"]
    command += ["qgis", "--nologo", "--noversioncheck", "--lang", lang, "--code", script]
    own = {"JOURNEY_FOLDER": str(folder), "PYTHONPATH": str(SCRIPTS), **variables}
    settings = profile_in(folder) / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True, exist_ok=True)
    with settings.open("a") as file:  # so that it asks no server for news
        file.write("\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n")
    run = subprocess.run(
        command, env=environment_in(folder) | own, capture_output=True, timeout=900
    )
    assert (folder / "seen.json").exists(), (run.stderr + run.stdout).decode(errors="replace")[
        :6000
    ]
    seen = json.loads((folder / "seen.json").read_text())
    assert "failure" not in seen, seen["failure"]
    return seen
