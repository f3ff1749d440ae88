"""Change the site's layers on the user's behalf. Each change is one step of QGIS's undo."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from typing import Any

from qgis import utils
from qgis.core import QgsField, QgsGeometry, QgsVectorLayerUtils
from qgis.PyQt.QtCore import QMetaType, QVariant

from fluxmap_qgis.project.picking import moved
from fluxmap_qgis.project.snapshot import Snapshot, plain
from fluxmap_qgis.text import tr

Values = Mapping[str, Any]  # by the engine's name for each column, in its units


class EditError(Exception):
    """Its text is for the user."""


class Editor:
    """One layer of the site, whatever its columns are called."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._columns = snapshot, dict(snapshot.columns)

    @property
    def layer(self) -> Any:
        if (layer := self._snapshot.layer) is None:
            raise self._read_only()
        return layer

    def start(self) -> None:
        if self._snapshot.is_public or not (self.layer.isEditable() or self.layer.startEditing()):
            raise self._read_only()

    def _read_only(self) -> EditError:
        return EditError(tr("Layer '{layer}' cannot be edited.", layer=self._snapshot.name))

    @contextmanager
    def step(self, title: str) -> Iterator[None]:
        self.start()
        self.layer.beginEditCommand(title)
        try:
            yield
        except EditError:
            self.layer.destroyEditCommand()
            raise
        self.layer.endEditCommand()
        self.layer.triggerRepaint()
        utils.iface.setActiveLayer(self.layer)  # which the Undo of QGIS's toolbar acts on

    def value(self, feature: Any, name: str) -> Any:
        column, size = self._columns.get(name, ("", 1))
        value = plain(feature[column]) if feature.fields().indexOf(column) >= 0 else None
        return value * size if size != 1 and isinstance(value, (int, float)) else value

    def having(self, **values: Any) -> list[Any]:
        features = self.layer.getFeatures()
        return [f for f in features if all(self.value(f, k) == v for k, v in values.items())]

    def free_name(self, word: str) -> str:
        taken = {self.value(feature, "name") for feature in self.layer.getFeatures()}
        return next(name for number in count(1) if (name := f"{word} {number}") not in taken)

    def add(self, values: Values, shape: Any = None, crs: Any = None) -> None:
        cells = self._cells(values)
        for part in [QgsGeometry()] if shape is None else self.fitted(shape, crs):
            feature = QgsVectorLayerUtils.createFeature(self.layer, part)
            for index, value in cells.items():
                feature.setAttribute(index, value)
            self._require(self.layer.addFeature(feature))

    def change(self, feature: int, values: Values) -> None:
        for index, value in self._cells(values).items():
            self._require(self.layer.changeAttributeValue(feature, index, value))

    def reshape(self, feature: int, shape: Any) -> None:
        """Give a feature a shape in the layer's CRS. An empty one deletes it."""
        parts = [] if shape.isEmpty() else self.fitted(shape, self.layer.crs())
        if not parts:
            self._require(self.layer.deleteFeature(feature))
            return
        self._require(self.layer.changeGeometry(feature, parts[0]))
        for part in parts[1:]:
            self.add({}, part, self.layer.crs())

    def fitted(self, shape: Any, crs: Any) -> list[Any]:
        """Return a shape in the layer's CRS and type: several, if the layer takes single parts."""
        own = moved(shape, crs, self.layer.crs())
        return list(own.coerceToType(self.layer.wkbType()))

    def rounded_up(self, name: str, value: float) -> float:
        """Return a value that the column can hold, and that is no less."""
        column, size = self._columns.get(name, ("", 1))
        return math.ceil(value / size) * size if self._is_whole(column) else value

    def _is_whole(self, column: str) -> bool:
        fields = self.layer.fields()
        return column in fields.names() and "int" in fields.field(column).typeName().lower()

    def _cells(self, values: Values) -> dict[int, Any]:
        cells = {}
        for name, value in values.items():
            column, size = self._columns.get(name, (name, 1))
            if self.layer.fields().indexOf(column) < 0 and value is not None:
                self._require(self.layer.addAttribute(_field(column, value)))
                self._columns[name] = (column, size)
            if isinstance(value, float):
                value = round(value / size, 9)
                if self._is_whole(column) and not value.is_integer():
                    text = tr(
                        "Layer '{layer}' takes only whole numbers in column '{column}'.",
                        layer=self._snapshot.name,
                        column=column,
                    )
                    raise EditError(text)
                value = int(value) if self._is_whole(column) else value
            if (index := self.layer.fields().indexOf(column)) >= 0:
                is_text = self.layer.fields().at(index).typeName().lower() in ("string", "text")
                # A list of yes and no stores 1 and 0.
                cells[index] = str(int(value)) if is_text and isinstance(value, bool) else value
        return cells

    def _require(self, is_done: bool) -> None:
        if not is_done:
            raise self._read_only()


def _field(name: str, value: Any) -> Any:
    kind = "Bool" if isinstance(value, bool) else "QString" if isinstance(value, str) else "Double"
    if hasattr(QVariant, "Type"):  # Qt 5
        return QgsField(name, getattr(QVariant, kind.removeprefix("Q")))
    return QgsField(name, getattr(QMetaType.Type, kind))
