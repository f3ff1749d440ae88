"""What the plugin keeps in the project's file. It holds ids and no paths, so that it can move."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProject

OPTIONS = "options"  # of a site that has no GeoPackage
ACTIVE_SITE = "site"  # the ids of its layers
STUDIES = "studies"  # for each site: its layers' ids, its last run and its variants
RESULT_LAYERS = "results"  # by table, the id of the layer that shows the current run
ADDRESS = "address"  # that the map was centred on
RUNS_FOLDER = "folder"  # its name, beside the project's file


def recalled(key: str, otherwise: Any) -> Any:
    text, _ = QgsProject.instance().readEntry("fluxmap", key, "")
    return json.loads(text) if text else otherwise


def remember(key: str, value: Any) -> None:
    if recalled(key, None) != value:  # writing marks the project as changed
        QgsProject.instance().writeEntry("fluxmap", key, json.dumps(value))
