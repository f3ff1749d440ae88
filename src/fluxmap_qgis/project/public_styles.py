"""Quiet styles for public data, which must hide neither the site nor its zones."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFillSymbol, QgsLineSymbol, QgsMarkerSymbol, QgsSingleSymbolRenderer

from fluxmap_qgis.project.ign import COVERAGE
from fluxmap_qgis.project.picking import dimension

_CLEAR = {"color": "0,0,0,0", "outline_width": "0.15", "outline_color": "#8a8f96"}
_FILLS = {
    "batiment": {"color": "217,218,220,150", "outline_color": "#77797d"},
    "surface_hydrographique": {"color": "207,228,245,150", "outline_color": "#7fb2d9"},
    "parcelle": {**_CLEAR, "outline_color": "#b8a24f"},
    COVERAGE: {**_CLEAR, "outline_style": "dash"},
}
_QGIS_OUTLINE = "#232323"  # of the fills that it picks at random


def give_style(layer: Any, name: str) -> None:
    """`name` is that of IGN's table or file."""
    if dimension(layer) == 2:
        fills = (fill for table, fill in _FILLS.items() if table in name.lower())
        symbol = QgsFillSymbol.createSimple(next(fills, {**_CLEAR, "outline_style": "dot"}))
    else:
        colour = "#7fb2d9" if "hydro" in name.lower() else "#8a8f96"
        maker = QgsLineSymbol if dimension(layer) else QgsMarkerSymbol
        symbol = maker.createSimple({"color": colour, "width": "0.5"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    layer.triggerRepaint()


def has_random_fill(layer: Any) -> bool:
    """Tell whether a layer of polygons still has the opaque fill that QGIS gave it."""
    renderer = layer.renderer()
    if dimension(layer) != 2 or not renderer or renderer.type() != "singleSymbol":
        return False
    symbol = renderer.symbol()
    fill = symbol.symbolLayer(0)
    is_plain = symbol.symbolLayerCount() == 1 and fill.layerType() == "SimpleFill"
    is_opaque = symbol.color().alphaF() * symbol.opacity() * layer.opacity() == 1
    return bool(is_plain and is_opaque and fill.strokeColor().name() == _QGIS_OUTLINE)
