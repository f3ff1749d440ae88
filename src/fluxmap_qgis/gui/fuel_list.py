"""Offer the fuels in a form's free-text field. QGIS has no widget that does both."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu, QToolButton, QWidget

from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.project.snapshot import plain
from fluxmap_qgis.text import tr


def offer_fuels(focused: QWidget | None, site: SiteLayers | None, built_in: list[str]) -> None:
    """Add a menu to the fuel field of the form that has the focus.

    It goes by Qt's names and properties: Python sees QGIS's widgets as plain QWidgets.
    """
    form: Any = focused
    while form is not None and not form.inherits("QgsAttributeForm"):
        form = form.parent()
    columns = {layer.column("fuel") for layer in site.used} if site and form else set()
    fields = (child for name in filter(None, columns) for child in form.findChildren(QWidget, name))
    for field in fields:
        if site and field.inherits("QLineEdit") and not field.findChild(QMenu, "fuels"):
            _add_menu(field, fuel_names(site, built_in))


def _add_menu(field: QWidget, fuels: list[str]) -> None:
    arrow = QToolButton(field)
    menu = QMenu(arrow)
    for name in fuels:
        menu.addAction(name.replace("&", "&&"))
    # QGIS owns the field, so Python would collect a slot that held it, and crash on the click.
    menu.triggered.connect(_choose)
    menu.setObjectName("fuels")
    arrow.setMenu(menu)
    arrow.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    arrow.setText(tr("Choose") + "  ")
    arrow.setCursor(Qt.CursorShape.ArrowCursor)
    arrow.resize(arrow.sizeHint().width(), field.height())
    # On the left, since a form is often wider than its window. QGIS would reset a style sheet.
    field.setContentsMargins(arrow.width() + 2, 0, 0, 0)
    arrow.show()


def _choose(action: Any) -> None:
    """Put a fuel in the field: appended after a mixture's separator, or else alone."""
    field, name = action.parent().parent().parent(), action.text().replace("&&", "&")
    typed = field.property("text").rstrip()
    field.setProperty("text", f"{typed} {name}" if typed.endswith((",", ";", "+")) else name)


def fuel_names(site: SiteLayers | None, built_in: list[str]) -> list[str]:
    """Return the site's own fuels, then the engine's."""
    names = []
    for table in site.used if site else ():
        if table.role == "fuels" and table.layer and (column := table.column("name")):
            names += [plain(feature[column]) for feature in table.layer.getFeatures()]
    if site and site.file and not any(table.role == "fuels" for table in site.used):
        stored = QgsVectorLayer(f"{site.file.as_posix()}|layername=fuels", "", "ogr")
        if "name" in stored.fields().names():  # it counts even when it is not loaded
            names += [plain(feature["name"]) for feature in stored.getFeatures()]
    return [*(str(name) for name in names if name), *built_in]
