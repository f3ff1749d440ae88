"""`fluxmap qgis-plugin`: install the plugin in a QGIS profile, or write its zip."""

import configparser
import json
import os
import re
import sys
import zipfile
from pathlib import Path

from platformdirs import user_data_path

from fluxmap.cli.plugin_package import NAME, SOURCES, plugin_files, zipped
from fluxmap.cli.terminal import Terminal
from fluxmap.disk import patiently, remove, unique
from fluxmap.errors import InputError, refused_file
from fluxmap.notices import fault
from fluxmap.text import tr

_PRIVATE_COPY = re.compile(r"(?i)[\\/]Packages[\\/]PythonSoftwareFoundation[^\\/]*[\\/]LocalCache")


def provide_plugin(
    terminal: Terminal, profile: Path | None, archive: Path | None, **_: str
) -> None:
    if archive and profile:
        text = tr("Give --zip or --profile, not both.")
        raise InputError(fault("plugin-options-clash", text))
    if archive:
        _write_zip(archive)
        terminal.say(tr("Written: {path}", path=str(archive)))
        terminal.say(tr("In QGIS: Plugins > Manage and Install Plugins > Install from ZIP."))
        return
    for folder in [profile] if profile else _default_profiles():
        terminal.say(tr("Written: {path}", path=str(_install(folder))))
    text = tr(
        "Restart QGIS, then open Plugins > fluxmap. If it is not there, tick it in Manage and "
        "Install Plugins."
    )
    terminal.say(text)


def _write_zip(path: Path) -> None:
    is_ours = zipfile.is_zipfile(path) and zipfile.Path(path, f"{NAME}/metadata.txt").exists()
    if path.suffix.lower() != ".zip" or (path.exists() and not is_ours):
        text = tr("--zip: give the name of a new .zip file, rather than {path}.", path=str(path))
        raise refused_file("plugin-zip-unusable", path, text)
    files = plugin_files(with_engine=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(zipped({f"{NAME}/{name}": content for name, content in files.items()}))


def _default_profiles() -> list[Path]:
    """Return the default profile of each major version of QGIS that has been started."""
    base = user_data_path("QGIS", appauthor=False, roaming=True)
    roots = [base / version / "profiles" for version in ("QGIS3", "QGIS4")]
    profiles = []
    for root in [root for root in roots if root.is_dir()] or roots[:1]:
        settings = configparser.ConfigParser(strict=False, interpolation=None)
        settings.read(root / "profiles.ini", encoding="latin-1")
        named = root / settings.get("core", "defaultProfile", fallback="default")
        profiles.append(named if named.is_dir() else root / "default")
    return profiles


def _install(profile: Path) -> Path:
    folder = profile / "python" / "plugins" / NAME
    draft, old = folder.with_name(unique(".new")), folder.with_name(unique(".old"))
    files = plugin_files(with_engine=False) | {"engine.json": json.dumps(_binding()).encode()}
    try:
        for name, content in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)
        if _PRIVATE_COPY.search(os.path.realpath(draft)):
            text = tr(
                "This Python comes from the Microsoft Store, and writes {path} to a private copy "
                "that QGIS cannot see. Start QGIS once, or use --zip.",
                path=str(profile),
            )
            raise refused_file("profile-redirected", profile, text)
        if os.path.lexists(folder):
            patiently(lambda: folder.rename(old))
        patiently(lambda: draft.rename(folder))
    finally:
        remove(draft)
        remove(old)
    version = "QGIS4" if "QGIS4" in profile.parts else "QGIS3"
    _enable(profile / ("qgis.org" if sys.platform == "darwin" else "QGIS") / f"{version}.ini")
    return folder


def _binding() -> dict[str, object]:
    """Return what the plugin needs to start this Python from inside QGIS's environment."""
    paths = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    # Conda's Python, and QGIS's own in the OSGeo4W Shell, do not start without their variables.
    is_hosted = bool({"CONDA_PREFIX", "OSGEO4W_ROOT", "PYTHONHOME"} & os.environ.keys())
    needed = ("PYTHONHOME", "PATH", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA") if is_hosted else ()
    return {
        "python": sys.executable,
        "paths": [*(str(Path(path).resolve()) for path in paths), str(SOURCES)],
        "environment": {name: os.environ[name] for name in needed if name in os.environ},
    }


def _enable(settings: Path) -> None:
    """Enable the plugin in QGIS's .ini file. configparser would rewrite Qt's other values."""
    text = settings.read_bytes().decode("latin-1") if settings.exists() else ""
    end = "\r\n" if "\r\n" in text else "\n"
    section = re.search(r"(?ms)^\[PythonPlugins\]\r?\n(.*?)(?=^\[|\Z)", text)
    if section is None:
        text += f"{end}[PythonPlugins]{end}{NAME}=true{end}"
    else:
        other_lines = re.sub(rf"(?m)^{NAME}=.*\n?", "", section[1])
        text = f"{text[: section.start(1)]}{NAME}=true{end}{other_lines}{text[section.end(1) :]}"
    settings.parent.mkdir(parents=True, exist_ok=True)
    draft = settings.with_name(unique(settings.name))
    draft.write_bytes(text.encode("latin-1"))
    patiently(lambda: draft.replace(settings))
