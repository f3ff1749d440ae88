"""The map tool that reports a click, and the marks that the plugin leaves on the map."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsPointLocator
from qgis.gui import QgsMapTool, QgsRubberBand, QgsSnapIndicator, QgsVertexMarker
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont
from qgis.PyQt.QtWidgets import QGraphicsSimpleTextItem

from fluxmap_qgis.project.picking import moved

_ROOM = 40.0  # m round what is zoomed to
_MARK = "#c2185b"


class Pointer(QgsMapTool):
    """A right click, or Escape, puts it down, unless it is its canvas's only tool and `stays`."""

    def __init__(
        self,
        canvas: Any,
        clicked: Callable[[Any], None],
        *,
        snaps: bool = False,
        stays: bool = False,
    ) -> None:
        super().__init__(canvas)
        self._clicked, self._snaps, self._stays = clicked, snaps, stays
        self._indicator = QgsSnapIndicator(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._snaps:
            event.snapPoint()
            self._indicator.setMatch(event.mapPointMatch())

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self._put_down()
        elif self._snaps:  # an event's own snapping gives up while the index is being built
            match = self.canvas().snappingUtils().snapToMap(event.mapPoint())
            self._clicked(match.point() if match.isValid() else event.mapPoint())
        else:
            self._clicked(event.mapPoint())

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._put_down()

    def _put_down(self) -> None:
        if not self._stays:
            self.canvas().unsetMapTool(self)

    def activate(self) -> None:
        super().activate()
        self.canvas().activateWindow()
        self.canvas().setFocus()  # or Escape would go to the panel

    def deactivate(self) -> None:
        self._indicator.setMatch(QgsPointLocator.Match())
        super().deactivate()


class Marks:
    """Shapes and numbered markers on a canvas, until they are cleared."""

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self.items: list[Any] = []

    def shape(self, shape: Any, colour: str = _MARK, *, is_filled: bool = True) -> None:
        band, fill = QgsRubberBand(self._canvas, shape.type()), QColor(colour)
        fill.setAlpha(60 if is_filled else 0)
        band.setToGeometry(shape, None)
        band.setStrokeColor(QColor(colour))
        band.setFillColor(fill)
        band.setWidth(2)
        self.items.append(band)

    def marker(self, point: Any, number: int | None = None) -> None:
        marker = QgsVertexMarker(self._canvas)
        marker.setCenter(point)
        marker.setColor(QColor(_MARK))
        marker.setIconSize(14)
        marker.setPenWidth(3)
        text = QGraphicsSimpleTextItem(str(number or ""), marker)
        text.setFont(QFont("sans-serif", 13, QFont.Weight.Bold))
        text.setBrush(QColor(_MARK))
        text.setPos(8, -24)
        self.items.append(marker)

    def clear(self) -> None:
        while self.items:
            self._canvas.scene().removeItem(self.items.pop())


def zoom_to(canvas: Any, shape: Any, crs: Any) -> None:
    map_crs = canvas.mapSettings().destinationCrs()
    on_map = moved(shape, crs, map_crs)
    canvas.setExtent(
        on_map.boundingBox().buffered(_ROOM / (100_000 if map_crs.isGeographic() else 1))
    )
    canvas.refresh()
    canvas.flashGeometries([on_map], map_crs)
