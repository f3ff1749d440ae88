"""Notice when the user changes a layer, and when a file changes on disk."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from fluxmap_qgis.project.site_layers import is_result
from fluxmap_qgis.project.snapshot import expressions_of

_EDITS = (
    "layerModified",
    "afterRollBack",
    "subsetStringChanged",
    "crsChanged",
    "dataSourceChanged",
    "nameChanged",
)

Stamps = dict[Path, tuple[int, int]]


def stamps(files: Iterable[Path]) -> Stamps:
    found = {}
    for file in files:
        with suppress(OSError):
            status = file.stat()
            found[file] = (status.st_size, status.st_mtime_ns)
    return {file: stamp for file, stamp in found.items() if stamp[0]}


def _fields_of(layer: Any) -> list[str]:
    joins = (
        f"{j.joinLayerId()} {j.joinFieldName()} {j.targetFieldName()}" for j in layer.vectorJoins()
    )
    return [*layer.fields().names(), *expressions_of(layer), *joins]


class Watcher(QObject):
    edited = pyqtSignal(str)  # with the layer's id, also when it is removed
    stepped = pyqtSignal(str)  # a layer's undo stack has moved
    listed = pyqtSignal()  # the list of layers has changed
    saved = pyqtSignal(str)  # which may have given a layer's features other ids
    added = pyqtSignal(str, object)  # a feature, to a layer

    def __init__(self) -> None:
        super().__init__()
        self._links: dict[str | None, list[tuple[Any, Any]]] = {}
        self._fields: dict[str, list[str]] = {}
        self._saving: set[str] = set()
        project = QgsProject.instance()
        self.link(project.layersAdded, self._watch)
        self.link(project.layerWillBeRemoved[str], self._unwatch)
        self.link(project.layerRemoved, self.edited.emit)
        self._watch(project.mapLayers().values())

    def release(self) -> None:
        """Disconnect from the project and its remaining layers: a deleted one would crash QGIS."""
        for owner in (None, *QgsProject.instance().mapLayers()):
            self._unwatch(owner)

    def _unwatch(self, owner: str | None) -> None:
        """A layer's undo stack still signals while the layer is being deleted."""
        for signal, slot in self._links.pop(owner, ()):
            signal.disconnect(slot)

    def link(self, signal: Any, slot: Any, owner: str | None = None) -> None:
        signal.connect(slot)
        self._links.setdefault(owner, []).append((signal, slot))

    def _watch(self, layers: Any) -> None:
        for layer in layers:
            self._links.pop(id_ := layer.id(), None)  # a project opened again has the same ids
            if isinstance(layer, QgsVectorLayer) and not is_result(layer):
                self._fields[id_] = _fields_of(layer)
                for name in _EDITS:
                    self.link(getattr(layer, name), partial(self._note, id_), id_)
                self.link(layer.updatedFields, partial(self._compare_fields, id_), id_)
                self.link(layer.featureAdded, partial(self._note_feature, id_), id_)
                # In a transaction, nothing else tells of an undo or a redo.
                self.link(layer.undoStack().indexChanged, partial(self._note_step, id_), id_)
                # Saving changes nothing, though QGIS signals it as edits.
                self.link(layer.beforeCommitChanges, partial(self._start_saving, id_), id_)
                self.link(layer.afterCommitChanges, partial(self._saving.discard, id_), id_)
        self.listed.emit()

    def _start_saving(self, layer_id: str, *_: Any) -> None:
        self._saving.add(layer_id)
        self.saved.emit(layer_id)
        QTimer.singleShot(0, partial(self._saving.discard, layer_id))  # it may fail

    def _note(self, layer_id: str) -> None:
        if layer_id not in self._saving:
            self.edited.emit(layer_id)

    def _note_step(self, layer_id: str, _index: int) -> None:
        self.stepped.emit(layer_id)
        self._note(layer_id)

    def _note_feature(self, layer_id: str, feature: int) -> None:
        if layer_id not in self._saving:
            self.added.emit(layer_id, feature)

    def _compare_fields(self, layer_id: str) -> None:
        layer = QgsProject.instance().mapLayer(layer_id)
        if layer and _fields_of(layer) != self._fields[layer_id]:
            self._fields[layer_id] = _fields_of(layer)
            self._note(layer_id)
