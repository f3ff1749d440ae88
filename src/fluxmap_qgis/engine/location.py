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
    """Return the engine's data folder, which has a short path and outlives plugin upgrades."""
    if folder := os.environ.get("FLUXMAP_HOME"):
        return Path(folder)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home(), "fluxmap")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "fluxmap"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", "fluxmap")


def wheel() -> Path | None:
    return next(FOLDER.glob("fluxmap-*.whl"), None)


@cache
def libraries_folder() -> Path | None:
    """Return the libraries' folder, named after the wheel and the version of Python."""
    if (archive := wheel()) is None:
        return None
    digest = hashlib.sha256(archive.read_bytes()).hexdigest()[:6]
    return home() / f"lib-{archive.name.split('-')[1]}-{sys.version_info.minor}-{digest}"


def qgis_python() -> str | None:
    """Return the interpreter that QGIS embeds. `sys.executable` is often QGIS itself."""
    name = f"python{sys.version_info.major}.{sys.version_info.minor}"
    prefix, program = Path(sys.prefix), Path(sys.executable or ".")
    candidates = [
        prefix / "python.exe",
        prefix / "bin" / name,
        program.with_name(name),
        program.parent / "bin" / name,
    ]
    candidates += [program] if program.name.lower().startswith("python") else []
    return next((str(path) for path in candidates if path.is_file()), shutil.which(name))


def dll_folder() -> str:
    """Return the folder of QGIS's program, which has its Python's DLLs. Empty except on Windows."""
    root = os.environ.get("OSGEO4W_ROOT")
    folder = Path(root, "bin") if root else Path(sys.executable).parent
    return str(folder) if sys.platform == "win32" and folder.is_dir() else ""


def clean_environment() -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if _INHERITED.fullmatch(name)}
    system = os.defpath
    if sys.platform == "win32":
        system = str(Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32"))
    # OSGeo4W keeps Microsoft's runtime, which a bare Windows lacks, beside QGIS's program.
    return {**inherited, "PATH": os.pathsep.join(filter(None, [system, dll_folder()]))}


def private_command(libraries: Path) -> Command:
    """Return the command that starts the engine on QGIS's Python, without QGIS's packages."""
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
