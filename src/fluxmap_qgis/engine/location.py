"""Find the Python and the libraries that the engine runs on."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fluxmap_qgis.text import FOLDER

LEAST_PYTHON = (3, 11)
READY = "ready"  # a file in the libraries' folder, written once the self-test has passed

# QGIS's other variables point at its own Python, PROJ and GDAL.
_INHERITED = re.compile(
    r"(?i)SYSTEM(ROOT|DRIVE)|WINDIR|COMSPEC|TE?MP(DIR)?|HOME(DRIVE|PATH)?|USER(NAME|PROFILE)?|"
    r"(LOCAL)?APPDATA|PROGRAMDATA|PROCESSOR_\w+|NUMBER_OF_PROCESSORS|LANG|LC_\w+|TZ|XDG_\w+_HOME|"
    r"NUMBA_(CACHE_DIR|NUM_THREADS)|(HTTPS?|NO)_PROXY"
)


class Command(NamedTuple):
    arguments: list[str]
    environment: dict[str, str]


def home() -> Path:
    """Return a short folder that outlives the plugin's upgrades."""
    if asked := os.environ.get("FLUXMAP_HOME"):
        return Path(asked)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home(), "fluxmap")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "fluxmap"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", "fluxmap")


def wheel() -> Path | None:
    return next(FOLDER.glob("fluxmap-*.whl"), None)


@cache
def libraries_folder() -> Path | None:
    """Name the folder after all that its content depends on."""
    if (own := wheel()) is None:
        return None
    digest = hashlib.sha256(own.read_bytes()).hexdigest()[:6]
    return home() / f"lib-{own.name.split('-')[1]}-{sys.version_info.minor}-{digest}"


def qgis_python() -> str | None:
    """Return the interpreter that QGIS embeds. `sys.executable` is often QGIS itself."""
    name = f"python{sys.version_info.major}.{sys.version_info.minor}"
    prefix, program = Path(sys.prefix), Path(sys.executable or ".")
    tried = [
        prefix / "python.exe",
        prefix / "bin" / name,
        program.with_name(name),
        program.parent / "bin" / name,
    ]
    tried += [program] if program.name.lower().startswith("python") else []
    return next((str(each) for each in tried if each.is_file()), shutil.which(name))


def dll_folder() -> str:
    """On Windows, the folder of QGIS's program also has the DLLs of its Python."""
    root = os.environ.get("OSGEO4W_ROOT")
    folder = Path(root, "bin") if root else Path(sys.executable).parent
    return str(folder) if sys.platform == "win32" and folder.is_dir() else ""


def clean_environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if _INHERITED.fullmatch(name)}
    system = os.defpath
    if sys.platform == "win32":
        system = str(Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32"))
    return {**kept, "PATH": system}


def private_command(libraries: Path) -> Command:
    """Run on QGIS's Python, with none of its packages."""
    launcher = str(FOLDER / "engine" / "launcher.py")
    arguments = [qgis_python() or "python", "-I", "-S", "-X", "utf8", launcher, str(libraries)]
    return Command(arguments, {**clean_environment(), "FLUXMAP_DLL_FOLDER": dll_folder()})


def engine_command() -> Command | None:
    """Return how to start the engine, or None if it has still to be set up."""
    binding = FOLDER / "engine.json"
    if binding.exists():
        bound = json.loads(binding.read_text(encoding="utf-8"))
        launcher = str(FOLDER / "engine" / "launcher.py")
        arguments = [bound["python"], "-X", "utf8", launcher, *bound["paths"]]
        command = Command(arguments, {**clean_environment(), **bound["environment"]})
        return command if Path(bound["python"]).exists() else None
    libraries = libraries_folder()
    return private_command(libraries) if libraries and (libraries / READY).exists() else None
