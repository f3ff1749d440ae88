"""Show a study's layers, in place of the previous ones.

Each run has a folder of its own, since Windows holds the files that QGIS has loaded.
"""

from __future__ import annotations

import hashlib
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsProject, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.engine.location import home
from fluxmap_qgis.project.site_layers import RESULT_TABLE, file_and_table
from fluxmap_qgis.text import tr

_STYLE = "fluxmap/style"
_GROUP = "fluxmap/group"
_SAVED = "saved"  # a file in the folder of a run that a saved project shows
_SAVED_DAYS, _UNSAVED_DAYS = 365, 1  # how long a run's folder is kept


def new_run_folder() -> Path:
    return home() / "runs" / secrets.token_hex(4)


def result_layers() -> dict[str, Any]:
    layers = QgsProject.instance().mapLayers().values()
    return {
        layer.customProperty(RESULT_TABLE): layer
        for layer in layers
        if layer.customProperty(RESULT_TABLE)
    }


def _run_folders() -> set[Path]:
    files = (file_and_table(layer)[0] for layer in result_layers().values())
    return {
        Path(file).parent for file in files if file and Path(file).parents[1] == home() / "runs"
    }


def mark_as_saved() -> None:
    for folder in _run_folders():
        with suppress(OSError):
            (folder / _SAVED).touch()


def prune_old_runs() -> None:
    for folder in set(home().glob("runs/*")) - _run_folders():
        with suppress(OSError):
            days = _SAVED_DAYS if (folder / _SAVED).exists() else _UNSAVED_DAYS
            if time.time() - folder.stat().st_mtime > 86_400 * days:
                shutil.rmtree(folder)


def show_study(study: Json, view: Json) -> None:
    project, old_layers, before = QgsProject.instance(), result_layers(), _run_folders()
    for position, spec in enumerate(study["layers"]):
        table = spec["table"]
        uri = f"{study['file']}|layername={table}"
        if layer := old_layers.pop(table, None):
            layer.setDataSource(uri, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        else:
            options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
            layer = QgsVectorLayer(uri, spec["title"], "ogr", options)
            layer.setCustomProperty(RESULT_TABLE, table)
            project.addMapLayer(layer, False)
            group = _group()
            node = group.insertLayer(min(position, len(group.children())), layer)
            node.setItemVisibilityChecked(spec["is_visible"])
            node.setExpanded(table == "zones")
        _restyle(layer, table, spec["style"])
        layer.setReadOnly(True)
    project.removeMapLayers([layer.id() for layer in old_layers.values()])
    show_view(view)
    for folder in before - _run_folders():
        if not (folder / _SAVED).exists():
            shutil.rmtree(folder, ignore_errors=True)


def show_view(view: Json) -> None:
    for table, layer in result_layers().items():
        layer.setSubsetString(view["filters"].get(table, ""))
        layer.triggerRepaint()


def _restyle(layer: Any, table: str, style: str) -> None:
    """Apply the engine's style only if it has changed, so that the user's restyling stays."""
    digest = hashlib.sha256(style.encode()).hexdigest()
    if layer.customProperty(_STYLE) != digest:
        document = QDomDocument()
        document.setContent(style)
        layer.importNamedStyle(document)
        layer.setCustomProperty(RESULT_TABLE, table)
        layer.setCustomProperty(_STYLE, digest)
        layer.emitStyleChanged()


def name_group(*, is_outdated: bool) -> None:
    """Show in the group's name whether the results are out of date, even with the panel closed."""
    for group in _groups():
        outdated = tr("fluxmap: OUT OF DATE, compute again")
        group.setName(outdated if is_outdated else tr("fluxmap: results"))


def _groups() -> list[Any]:
    groups = QgsProject.instance().layerTreeRoot().findGroups(True)
    return [group for group in groups if group.customProperty(_GROUP)]


def _group() -> Any:
    if not _groups():
        group = QgsProject.instance().layerTreeRoot().insertGroup(0, tr("fluxmap: results"))
        group.setCustomProperty(_GROUP, "yes")
    return _groups()[0]
