"""Start the real QGIS on an empty profile, and have it play a script of `qgis_plugin/`."""

import json
import os
import subprocess
from pathlib import Path

import ezdxf
import pandas as pd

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
    command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24"]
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


def write_plan(folder):
    """A parcel of 140 × 80 m in centimetres, drawn with east up, and a workbook of its stock."""
    document = ezdxf.new(units=5)
    space = document.modelspace()

    def outline(layer, west, south, east, north):
        points = [(west, south), (east, south), (east, north), (west, north)]
        space.add_lwpolyline(points, close=True, dxfattribs={"layer": layer})

    outline("CLOTURE", 0, 0, 8000, 14000)
    for name, south in (("Hall A", 3000), ("Hall B", 7000)):
        outline("STOCK", 2000, south, 5000, south + 4000)
        space.add_text(name, dxfattribs={"layer": "TEXTE", "insert": (2500, south + 2000)})
    space.add_line((1900, 7000), (5100, 7000), dxfattribs={"layer": "MURS CF"})
    outline("ARBRES", 6000, 1000, 6500, 1500)
    document.saveas(folder / "plan.dxf")
    stock = {"nom": ["Hall A", "Hall B"], "combustible": ["bois", "carton"], "hauteur": [8, 7]}
    pd.DataFrame(stock).to_excel(folder / "stock.xlsx", index=False)
