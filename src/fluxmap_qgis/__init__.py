"""fluxmap in QGIS. It holds no physics and no reader: the engine runs in another process."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from fluxmap_qgis.plugin import Plugin

    return Plugin(iface)
