"""One undo for the whole site. QGIS keeps a stack for each layer; this keeps their order."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal


class Step(NamedTuple):
    """A command on a layer's stack, or else a change to its file that `revert` takes back."""

    number: int  # which the steps that go together share
    layer_id: str
    title: str
    revert: Callable[[], None] | None = None


class History(QObject):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._done: list[Step] = []
        self._undone: list[Step] = []
        self._number = 0
        self._is_grouping = self._is_redoing = False

    def clear(self) -> None:
        self._done, self._undone = [], []
        self.changed.emit()

    @contextmanager
    def together(self) -> Iterator[None]:
        """Make one step of the edits of several layers."""
        self._number += 1
        self._is_grouping = True
        try:
            yield
        finally:
            self._is_grouping = False

    def add(self, layer_id: str, title: str, revert: Callable[[], None] | None = None) -> None:
        self._number += not self._is_grouping
        self._done.append(Step(self._number, layer_id, title, revert))
        self._undone = []
        self.changed.emit()

    def drop_last_of_file(self) -> None:
        if steps := [step for step in self._done if step.revert]:
            self._done.remove(steps[-1])
        self.changed.emit()

    def follow(self, layer_id: str) -> None:
        """Catch up with a layer's stack, whoever has moved it. Saving empties it."""
        stack = _stack(layer_id)
        own = [at for at, s in enumerate(self._done) if s.layer_id == layer_id and not s.revert]
        index = 0 if stack is None else stack.index()
        for at in reversed(own[index:]):
            self._undone.append(self._done.pop(at))
        for at in range(len(own), index):
            if self._is_redoing:
                steps = (step for step in reversed(self._undone) if step.layer_id == layer_id)
                self._done.append(next(steps))
                self._undone.remove(self._done[-1])
            else:
                self.add(layer_id, stack.text(at))
        if stack is None or not stack.count():
            self._undone = [step for step in self._undone if step.layer_id != layer_id]
        self.changed.emit()

    def to_undo(self, layer_ids: Collection[str]) -> list[Step]:
        return _last(self._done, layer_ids)

    def to_redo(self, layer_ids: Collection[str]) -> list[Step]:
        steps = _last(self._undone, layer_ids)
        return [s for s in steps if (stack := _stack(s.layer_id)) is not None and stack.canRedo()]

    def undo(self, steps: list[Step]) -> None:
        for step in steps:
            if step.revert:
                step.revert()
            else:
                _stack(step.layer_id).undo()

    def redo(self, steps: list[Step]) -> None:
        self._is_redoing = True
        try:
            for step in steps:
                _stack(step.layer_id).redo()
        finally:
            self._is_redoing = False


def _stack(layer_id: str) -> Any:
    layer = QgsProject.instance().mapLayer(layer_id)
    return None if layer is None else layer.undoStack()


def _last(steps: list[Step], layer_ids: Collection[str]) -> list[Step]:
    """Return the last step on these layers, with those that go with it, the latest first."""
    own = [step for step in reversed(steps) if step.layer_id in layer_ids]
    return [step for step in own if step.number == own[0].number]
