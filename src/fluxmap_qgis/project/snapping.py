"""Turn QGIS's own snapping on for the plans and the site, and keep it off the zones."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsProject, QgsSnappingConfig

from fluxmap_qgis.project.site_layers import candidates


def turn_on() -> None:
    """Snapping that the user has turned on stays as they set it."""
    project = QgsProject.instance()
    config = project.snappingConfig()
    if not config.enabled():
        config.setEnabled(True)
        config.setMode(QgsSnappingConfig.SnappingMode.AdvancedConfiguration)
        _set(config, candidates(), is_on=True)


def include(layers: Iterable[Any]) -> None:
    _set(QgsProject.instance().snappingConfig(), layers, is_on=True)


def keep_off(layers: Iterable[Any]) -> None:
    _set(QgsProject.instance().snappingConfig(), layers, is_on=False)


def _set(config: Any, layers: Iterable[Any], *, is_on: bool) -> None:
    for layer in (layer for layer in layers if layer.isSpatial()):
        settings = config.individualLayerSettings(layer)
        settings.setEnabled(is_on)
        config.setIndividualLayerSettings(layer, settings)
    QgsProject.instance().setSnappingConfig(config)
