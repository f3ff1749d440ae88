"""Run by QGIS itself (qgis --code): use the plugin through its buttons, as a person would."""

import faulthandler
import json
import os
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsGeometry, QgsProject, QgsVectorLayerUtils
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QApplication, QWidget

X0, Y0 = 650_000, 6_860_000
FOLDER = Path(os.environ["JOURNEY_FOLDER"])
iface, project, seen = utils.iface, QgsProject.instance(), {}


def pause(seconds=0.01):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def wait(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still waiting: {workflow().panel.status.text()}"
        pause()
    return found


def workflow():
    return utils.plugins["fluxmap_qgis"].workflow


def widget(name, inside=None):
    found = (inside or iface.mainWindow()).findChildren(QWidget, name)
    return next((each for each in found if each.isVisible()), None)


def finish(seconds=120):
    wait(lambda: workflow().panel.job is None, seconds)
    return workflow().panel.status.text()


def press(name, inside=None):
    button = widget(name, inside or workflow().panel)
    assert button.isEnabled(), name
    button.click()


def layer(table):
    return next(
        each
        for each in project.mapLayers().values()
        if f"layername={table}|" in f"{each.source()}|"
    )


def shape(*points, kind="POLYGON"):
    ring = ", ".join(f"{X0 + x} {Y0 + y}" for x, y in points)
    return QgsGeometry.fromWkt(
        f"MULTI{kind} ((({ring})))" if kind == "POLYGON" else f"MULTI{kind} (({ring}))"
    )


def rectangle(west, south, east, north):
    return shape((west, south), (east, south), (east, north), (west, north), (west, south))


def draw(on, geometry, **values):
    """Add a feature, and leave it unsaved."""
    on.startEditing()
    feature = QgsVectorLayerUtils.createFeature(on, geometry)
    for name, value in values.items():
        feature[name] = value
    assert on.addFeature(feature)
    return feature.id()


def figures():
    tree = widget("figures")
    groups = [tree.topLevelItem(index) for index in range(tree.topLevelItemCount())]
    rows = [(group, group.child(index)) for group in groups for index in range(group.childCount())]
    return {f"{group.text(0)} / {row.text(0)}": [row.text(1), row.text(2)] for group, row in rows}


def messages():
    shown = workflow().panel.messages
    return [shown.item(index).text() for index in range(shown.count())]


def photograph(name, what=None):
    if folder := os.environ.get("JOURNEY_PICTURES"):
        wait(lambda: not iface.mapCanvas().isDrawing())
        pause(1)
        what = what or iface.mainWindow()
        picture = what.grabWindow(0) if hasattr(what, "grabWindow") else what.grab()
        picture.save(str(Path(folder, f"{name}.png")))


def play(journey):
    """Run it once QGIS has started, write what it saw, and quit."""

    def run():
        try:
            journey()
        except BaseException:
            seen.setdefault("failure", traceback.format_exc())
            photograph("failure", QApplication.primaryScreen())
        (FOLDER / "seen.json").write_text(json.dumps(seen, default=str))
        if "fluxmap_qgis" in utils.plugins:
            workflow().engine.stop()
        os._exit(0)

    utils.showException = lambda *error, **_: seen.setdefault(
        "failure", "".join(traceback.format_exception(*error[:3]))
    )
    faulthandler.enable(2)
    iface.mainWindow().setGeometry(0, 0, 1360, 860)
    widget("Browser").hide()
    QTimer.singleShot(200, run)
