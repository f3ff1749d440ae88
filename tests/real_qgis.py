"""Start the real QGIS on an empty profile, and have it play a script of `qgis_plugin/`.

QGIS_PREFIX is the folder of conda-forge's QGIS. Without it, the system's QGIS is used.
"""

import json
import os
import shutil
import subprocess
from pathlib import Path

import ezdxf
import pandas as pd

SCRIPTS = Path(__file__).parent / "qgis_plugin"
SYSTEM = Path("/usr")
TODAY = Path(os.environ.get("QGIS_PREFIX") or SYSTEM)

# French numbers, and no request for news, fonts or plugins.
_SETTINGS = """
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[fonts]
downloadMissingFonts=false
[plugin-manager]
automatically-check-for-updates=false
[locale]
overrideFlag=true
userLocale=fr
globalLocale=fr_FR
[UI]
UITheme={theme}
"""


def is_installed(prefix=TODAY):
    return (prefix / "bin" / "qgis").exists() and shutil.which("xvfb-run")


def is_recent():
    return TODAY != SYSTEM and is_installed()


def profile_in(folder):
    return folder / "qgis" / "profiles" / "default"


def environment_in(folder, prefix=TODAY):
    """QGIS's own PROJ is announced, as its Windows launcher does."""
    kept = {
        name: os.environ[name]
        for name in ("NUMBA_CACHE_DIR", "JOURNEY_PICTURES", "JOURNEY_PATIENCE")
        if name in os.environ
    }
    return kept | {
        "PATH": os.pathsep.join([str(prefix / "bin"), os.defpath]),
        "HOME": str(folder),
        "LANG": "C.UTF-8",
        "PROJ_LIB": str(prefix / "share" / "proj"),
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "qgis"),
    }


def played(script, folder, prefix=TODAY, **variables):
    """Return what the script saw. JOURNEY_THEME may name a theme, such as "Night Mapping"."""
    command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24 -dpi 96"]
    command += ["qgis", "--nologo", "--noversioncheck", "--lang", "fr", "--code", script]
    own = {"JOURNEY_FOLDER": str(folder), "PYTHONPATH": str(SCRIPTS), **variables}
    settings = profile_in(folder) / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True, exist_ok=True)
    with settings.open("a") as file:
        file.write(_SETTINGS.format(theme=os.environ.get("JOURNEY_THEME", "default")))
    environment = environment_in(folder, prefix) | own
    run = subprocess.run(command, env=environment, capture_output=True, timeout=900)
    output = (run.stderr + run.stdout).decode(errors="replace")
    assert (folder / "seen.json").exists(), output[-6000:]
    seen = json.loads((folder / "seen.json").read_text())
    assert "failure" not in seen, seen["failure"]
    return seen


def write_plan(folder, name="plan.dxf", shift=0, has_terrace=False):
    """A parcel of 140 × 80 m in centimetres, drawn with east up, and a workbook of its stock.

    `shift` moves the second hall, and the terrace is drawn on the layer of the stock.
    """
    document = ezdxf.new(units=5)
    space = document.modelspace()

    def outline(layer, west, south, east, north):
        points = [(west, south), (east, south), (east, north), (west, north)]
        space.add_lwpolyline(points, close=True, dxfattribs={"layer": layer})

    outline("CLOTURE", 0, 0, 8000, 14000)
    for text, south in (("Hall A", 3000), ("Hall B", 7000 + shift)):
        outline("STOCK", 2000, south, 5000, south + 4000)
        space.add_text(text, dxfattribs={"layer": "TEXTE", "insert": (2500, south + 2000)})
    space.add_line((1900, 7000), (5100, 7000), dxfattribs={"layer": "MURS CF"})
    outline("ARBRES", 6000, 1000, 6500, 1500)
    if has_terrace:
        outline("STOCK", 6000, 11000, 7000, 12500)
    document.saveas(folder / name)
    stock = {"nom": ["Hall A", "Hall B"], "combustible": ["bois", "carton"], "hauteur": [8, 7]}
    pd.DataFrame(stock).to_excel(folder / "stock.xlsx", index=False)
