"""Each run's folder: on this computer at first, and beside the project once that is saved.

A run has a folder of its own, since Windows holds the files that QGIS has loaded.
"""

from __future__ import annotations

import json
import re
import secrets
import shutil
import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypedDict, cast

from qgis.core import QgsDataProvider, QgsProject

from fluxmap_qgis import protocol
from fluxmap_qgis.engine.location import home
from fluxmap_qgis.project import memory
from fluxmap_qgis.project.snapshot import file_and_table

RESULTS = "results.gpkg"

_STUDY = "study.json"  # what the panel shows
_WHOLE = "whole"  # the folder of all its results
_FORMAT = 1
_RUN_NAME = re.compile(r"[0-9a-f]{8}")
_SAVED = "saved"  # marks a run that a project of version 1.1 or earlier shows from this computer
_SAVED_DAYS, _UNSAVED_DAYS = 365, 7  # how long a run is kept on this computer


class Variant(TypedDict):
    name: str
    run: str


class Record(TypedDict, total=False):
    """What the project remembers of a site. Older projects have no "file"."""

    layers: list[str]
    run: str | None
    variants: list[Variant]
    compared: str | None  # the variant's run
    file: str  # the folder of the written file, from the site's own if it is inside it


def new_run() -> Path:
    """Make the folder here: one made by the Microsoft Store's Python would be hidden from QGIS."""
    folder = home() / "runs" / secrets.token_hex(4)
    with suppress(OSError):  # the engine then says why
        folder.mkdir(parents=True)
    return folder


def _layers_of_runs() -> Iterator[tuple[Any, Path]]:
    """Yield each layer that shows a run, the user's copies too, with the run's folder."""
    for layer in QgsProject.instance().mapLayers().values():
        file = Path(file_and_table(layer)[0] or "")
        if file.name == RESULTS and _RUN_NAME.fullmatch(file.parent.name):
            yield layer, file.parent


def prune_old_runs() -> None:
    for folder in set(home().glob("runs/*")) - {folder for _, folder in _layers_of_runs()}:
        with suppress(OSError):
            days = _SAVED_DAYS if (folder / _SAVED).exists() else _UNSAVED_DAYS
            if time.time() - folder.stat().st_mtime > 86_400 * days:
                shutil.rmtree(folder)


class Runs:
    """The runs that the project remembers: for each of its sites, the last one and the variants."""

    def __init__(self) -> None:
        self._beside: Path | None = None
        self._made: set[Path] = set()
        self.follow_project()

    def follow_project(self) -> None:
        """Call it when a project is opened or closed, and not when it only changes its name."""
        name = Path(memory.recalled(memory.RUNS_FOLDER, "")).name
        folder = QgsProject.instance().absolutePath()
        self._beside = Path(folder, name) if name.endswith("_fluxmap") and folder else None
        self._made = set()

    def folder(self, run: str | None) -> Path | None:
        if not _RUN_NAME.fullmatch(run or ""):
            return None
        folders = (parent / str(run) for parent in (self._beside, home() / "runs") if parent)
        return next((folder for folder in folders if (folder / RESULTS).is_file()), None)

    def of_site(self, layer_ids: list[str]) -> Record:
        empty: Record = {"run": None, "variants": [], "compared": None}
        own = (each for each in memory.recalled(memory.STUDIES, []) if _is_of(each, layer_ids))
        return next(own, empty)

    def update(self, layer_ids: list[str], changes: Record) -> None:
        others = [e for e in memory.recalled(memory.STUDIES, []) if not _is_of(e, layer_ids)]
        own = {**self.of_site(layer_ids), **changes, "layers": layer_ids}
        memory.remember(memory.STUDIES, [*others, own])

    def store(self, folder: Path, study: protocol.Study) -> None:
        (folder / _STUDY).write_text(json.dumps(study), encoding="utf-8")
        self._made.add(folder)

    def is_whole(self, run: str | None) -> bool:
        """Tell whether a run can be compared with. One of version 1.2 holds only its map."""
        folder = self.folder(run)
        return folder is not None and (folder / _WHOLE).is_dir()

    def study(self, run: str | None) -> protocol.Study | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            if folder := self.folder(run):
                study = json.loads((folder / _STUDY).read_text(encoding="utf-8"))
                return cast(protocol.Study, study) if study["format_version"] <= _FORMAT else None
        return None

    def _needed(self) -> set[Path]:
        sites = memory.recalled(memory.STUDIES, [])
        runs = [each["run"] for site in sites for each in (site, *site["variants"])]
        return {*filter(None, map(self.folder, runs)), *(folder for _, folder in _layers_of_runs())}

    def drop_unused(self) -> None:
        """Delete the runs that were made since the project was opened, and serve no more."""
        for folder in self._made - self._needed():
            shutil.rmtree(folder, ignore_errors=True)
            self._made.discard(folder)

    def bring_beside_project(self) -> None:
        """Call it as the project is written, before its layers are. It may raise OSError."""
        project = QgsProject.instance()
        if not (needed := self._needed()) or not Path(project.absolutePath() or "?").is_dir():
            return
        beside = Path(project.absolutePath(), f"{project.baseName()}_fluxmap")
        for folder in (folder for folder in needed if folder.parent != beside):
            skipped = shutil.ignore_patterns("*-shm", "*-wal", _SAVED)
            shutil.copytree(folder, beside / folder.name, ignore=skipped, dirs_exist_ok=True)
        self._beside = beside
        memory.remember(memory.RUNS_FOLDER, beside.name)
        for layer, folder in list(_layers_of_runs()):
            if folder.parent != beside:
                _, bar, rest = layer.source().partition("|")
                source = f"{(beside / folder.name / RESULTS).as_posix()}{bar}{rest}"
                layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())

    def tidy_beside_project(self) -> None:
        """Call it once the project is saved: the runs of its earlier saves are no longer shown."""
        if self._beside and self._beside.name == f"{QgsProject.instance().baseName()}_fluxmap":
            runs = (f for f in self._beside.glob("*") if _RUN_NAME.fullmatch(f.name))
            unused = {folder for folder in runs if (folder / RESULTS).exists()} - self._needed()
            with suppress(OSError, zipfile.BadZipFile):
                others = b"".join(_other_projects()) if unused else b""
                for folder in (folder for folder in unused if folder.name.encode() not in others):
                    shutil.rmtree(folder, ignore_errors=True)


def _other_projects() -> Iterator[bytes]:
    """Yield the XML of the folder's other projects: a copy of this one shows the same runs."""
    own = Path(QgsProject.instance().fileName())
    for path in (path for path in own.parent.glob("*.qg[sz]") if path != own):
        if path.suffix == ".qgs":
            yield path.read_bytes()
            continue
        with zipfile.ZipFile(path) as archive:
            yield from (archive.read(name) for name in archive.namelist() if name.endswith(".qgs"))


def _is_of(record: Record, layer_ids: list[str]) -> bool:
    return bool(set(record["layers"]) & set(layer_ids)) or record["layers"] == layer_ids
