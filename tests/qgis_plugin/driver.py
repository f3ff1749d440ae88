"""Run by QGIS itself (qgis --code): use the plugin by mouse and keyboard, and count the clicks."""

import faulthandler
import json
import os
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsGeometry, QgsPointXY, QgsProject, QgsRectangle, QgsVectorLayerUtils
from qgis.PyQt.QtCore import QEvent, QEventLoop, QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QDesktopServices, QKeyEvent, QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

X0, Y0 = 650_000, 6_860_000
FOLDER = Path(os.environ["JOURNEY_FOLDER"])
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
iface, project, seen = utils.iface, QgsProject.instance(), {}
clicks, opened = [], []
PATIENCE = int(os.environ.get("JOURNEY_PATIENCE", 600))  # s for a step, or for a script to start
faulthandler.dump_traceback_later(PATIENCE, exit=True, file=2)


def pause(seconds=0.01):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def wait(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still waiting: {status()}"
        pause()
    return found


def workflow():
    return utils.plugins["fluxmap_qgis"].workflow


def status():
    return workflow().panel.status.text()


def widget(name, inside=None):
    found = (inside or iface.mainWindow()).findChildren(QWidget, name)
    return next((each for each in found if each.isVisible()), None)


def dialog(name):
    return wait(lambda: widget(f"{name}_dialog"))


def finish(seconds=120):
    wait(lambda: workflow().panel.job is None, seconds)
    pause()
    return status()


def settle():
    """Wait until the panel has caught up with the project."""
    wait(lambda: workflow().desk.is_settled)


# The mouse and the keyboard


def click(target, at=None, button=LEFT):
    """Click where a person could: on the screen, on an enabled widget that nothing cuts off."""
    at = at or target.rect().center()
    assert target.isEnabled() and target.visibleRegion().contains(at), target.objectName()
    assert QApplication.primaryScreen().geometry().contains(target.mapToGlobal(at))
    modal = QApplication.activeModalWidget()
    assert modal is None or modal.isAncestorOf(target) or QApplication.activePopupWidget()
    QApplication.setActiveWindow(target.window())  # there is no window manager
    clicks.append(target.objectName())
    QTest.mouseClick(target, button, pos=at)
    pause()


def press(name, inside=None):
    click(wait(lambda: widget(name, inside or workflow().panel)))


def do(name, inside=None):
    press(name, inside)
    return finish()


def tab(number):
    tabs = workflow().tabs
    if tabs.currentIndex() != number:
        click(tabs.tabBar(), tabs.tabBar().tabRect(number).center())


def choose(combo, text):
    view = combo.view()
    for _ in range(3):  # on a busy machine, Qt can drop a click that follows the list's closing
        if not view.isVisible():
            click(combo, QPoint(combo.width() - 8, combo.height() // 2))
            pause(0.3)
    assert view.isVisible(), combo.objectName()
    row = next(at for at in range(combo.count()) if text in combo.itemText(at))
    index = view.model().index(row, 0)
    view.scrollTo(index)
    pause(0.45)  # Qt ignores a click that follows the opening at once
    spot = QPoint(20, view.visualRect(index).center().y())
    _move(view.viewport(), spot)
    click(view.viewport(), spot)
    wait(lambda: not view.isVisible())  # a recent Qt closes it a moment later
    assert combo.currentIndex() == row


def _move(target, at):
    none = Qt.MouseButton.NoButton
    event = QMouseEvent(QEvent.Type.MouseMove, at, none, none, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(target, event)


def click_point(canvas, x, y, button=LEFT, slip=0):
    """`slip` is by how many pixels the hand misses."""
    wait(lambda: not canvas.isDrawing())
    at = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
    spot = QPoint(round(at.x()) + slip, round(at.y()) - slip)
    for _ in range(2):  # the first move has QGIS index what it snaps to
        _move(canvas.viewport(), spot)
        pause(0.03)
    click(canvas.viewport(), spot, button)


def click_map(x, y, button=LEFT, slip=0):
    click_point(iface.mapCanvas(), X0 + x, Y0 + y, button, slip)


def trace(*points):
    for point in points:
        click_map(*point)
    click_map(*points[-1], RIGHT)


def keys(window, text):
    """Type into whatever has the focus. Tabs and new lines are those keys."""
    QApplication.setActiveWindow(window)
    for letter in text:
        special = {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}.get(letter)
        if special:
            QTest.keyClick(window.focusWidget(), special)
        else:  # QTest knows no accents
            event = QKeyEvent(QEvent.Type.KeyPress, 0, Qt.KeyboardModifier.NoModifier, letter)
            QApplication.sendEvent(window.focusWidget(), event)
    pause()


def fill(text, picture=None):
    """Fill in the dialog of a new feature, and click OK."""
    form = dialog("feature")
    keys(form, text)
    if picture:
        photograph(picture)
    press("accept", form)
    wait(lambda: not form.isVisible() or form.faults.text())
    assert not form.isVisible(), form.faults.text()


def retype(form, **texts):
    """Reach some fields by the keyboard, and type over them."""
    for name, text in texts.items():
        field = widget(name, form)
        QApplication.setActiveWindow(form)
        field.setFocus()
        QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        keys(form, text)


def shortcut(key, shift=False):
    """Press Ctrl and a key, as the window gets them from the system."""
    modifiers = Qt.KeyboardModifier.ControlModifier
    modifiers |= Qt.KeyboardModifier.ShiftModifier if shift else Qt.KeyboardModifier.NoModifier
    QApplication.setActiveWindow(iface.mainWindow())
    QTest.keyClick(iface.mainWindow().windowHandle(), key, modifiers)
    pause()


def open_site(name):
    tab(0)
    answer_file_dialogs(FOLDER / name)
    do("open_site")
    settle()


def serve_ign(mood):
    """Every script calls it before it uses a service, so that none reaches IGN."""
    from fluxmap_qgis.project import ign_service

    ign_service.SERVER = f"{os.environ['JOURNEY_WFS']}/{mood}"


def answer_file_dialogs(*paths):
    """Stand in for the system's dialog, which takes a click on each file and one to close it."""

    def chosen(answer):
        clicks.extend(["file"] * (len(paths) + 1))
        return answer

    QFileDialog.getExistingDirectory = lambda *_: chosen(str(paths[0]))
    QFileDialog.getOpenFileName = lambda *_: chosen((str(paths[0]), ""))
    QFileDialog.getOpenFileNames = lambda *_: chosen((list(map(str, paths)), ""))


def look_at(west, south, east, north):
    """The wheel and a drag of the map are no clicks."""
    iface.mapCanvas().setExtent(QgsRectangle(X0 + west, Y0 + south, X0 + east, Y0 + north))
    iface.mapCanvas().refresh()


def new_site(name):
    tab(0)
    press("new_site")
    name_site(name)


def name_site(name):
    form = dialog("new_site")
    form.file.lineEdit().selectAll()
    keys(form, str(FOLDER / name))
    press("accept", form)
    wait(lambda: not form.isVisible())
    finish()


def start_again():
    for each in project.mapLayers().values():
        if each.isEditable():
            each.rollBack()
    project.setDirty(False)
    iface.newProject()
    settle()
    clicks.clear()


# The project, behind the user's back


def layer(table, file=""):
    layers = project.mapLayers().values()
    return next(each for each in layers if f"{file}|layername={table}|" in f"{each.source()}|")


def added(table):
    """Return a layer of the active site, which is loaded if it was empty."""
    from fluxmap_qgis.gui.site_actions import with_editor

    found = []
    with_editor(workflow().desk, table, lambda editor: found.append(editor.layer))
    return wait(lambda: found)[0]


def rows(table, *columns, file=""):
    return [
        [f[c] if f[c] or f[c] == 0 else None for c in columns]
        for f in layer(table, file).getFeatures()
    ]


def shape(*points, kind="POLYGON"):
    ring = ", ".join(f"{X0 + x} {Y0 + y}" for x, y in points)
    return QgsGeometry.fromWkt(
        f"MULTI{kind} ((({ring})))" if kind == "POLYGON" else f"MULTI{kind} (({ring}))"
    )


def corners(west, south, east, north):
    return (west, south), (east, south), (east, north), (west, north)


def rectangle(*sides):
    return shape(*corners(*sides), sides[:2])


def draw(on, geometry, **values):
    """Add a feature, and leave it unsaved."""
    on.startEditing()
    feature = QgsVectorLayerUtils.createFeature(on, geometry)
    for name, value in values.items():
        feature[name] = value
    assert on.addFeature(feature)
    return feature.id()


# What the panel shows


def _hidden(name):
    return workflow().panel.findChild(QWidget, name)


def figures():
    def change(line):
        return label.text() if (label := tree.itemWidget(line, 2)) else ""

    tree = _hidden("figures")
    groups = [tree.topLevelItem(index) for index in range(tree.topLevelItemCount())]
    lines = [(group, group.child(index)) for group in groups for index in range(group.childCount())]
    return {
        f"{group.text(0)} / {line.text(0)}".replace("\xa0", " "): [
            text.replace("\xa0", " ") for text in (line.text(1), change(line))
        ]
        for group, line in lines
    }


def verdict():
    return _hidden("verdict").toPlainText().replace("\xa0", " ")


def neighbours():
    table = _hidden("neighbours")
    return [[table.item(at, c).text() for c in (0, 1)] for at in range(table.rowCount())]


def messages(shown=None):
    shown = shown or workflow().messages.list
    return [shown.item(index).text().replace("\xa0", " ") for index in range(shown.count())]


def click_message(words, shown=None):
    shown = shown or workflow().messages.list
    item = shown.item(next(at for at, text in enumerate(messages(shown)) if words in text))
    shown.scrollToItem(item)
    click(
        shown.viewport(), shown.visualItemRect(item).intersected(shown.viewport().rect()).center()
    )


def codes():
    return sorted(notice["code"] for notice in workflow().desk.notices if notice.get("is_open"))


def click_warning(code, inside=None):
    """Click a message, in the panel or in a dialog."""
    text = next(n["text"] for n in workflow().desk.notices if n["code"] == code)
    click_message(text.replace("\xa0", " "), inside and widget("messages", inside))


def map_colours():
    """Count the map's pixels that have a colour, as the screen shows them."""
    canvas = iface.mapCanvas()
    pause(0.1)  # QGIS gathers its requests to draw
    wait(lambda: not canvas.isDrawing())
    image = canvas.viewport().grab().toImage()
    spots = ((x, y) for x in range(0, image.width(), 6) for y in range(40, image.height(), 6))
    return sum(image.pixelColor(x, y).saturation() > 90 for x, y in spots)


def outdated():
    return workflow().banners.in_panel.text()


def groups():
    return [group.name().replace("\xa0", " ") for group in project.layerTreeRoot().findGroups()]


def photograph(name, what=None):
    if folder := os.environ.get("JOURNEY_PICTURES"):
        wait(lambda: not iface.mapCanvas().isDrawing())
        pause(0.4)
        picture = what.grab() if what else QApplication.primaryScreen().grabWindow(0)
        picture.save(str(Path(folder, f"{name}.png")))


def _dismiss_question():
    """QGIS would wait for ever on a question of its own."""
    box = QApplication.activeModalWidget()
    if isinstance(box, QMessageBox) and not box.objectName():
        seen.setdefault("failure", f"QGIS asks: {box.text()}")
        box.reject()


def play(*steps):
    """Run them once QGIS has started, write what they saw, and quit."""

    def run():
        try:
            for step in steps:
                start = time.monotonic()
                faulthandler.dump_traceback_later(PATIENCE, exit=True, file=2)
                step()
                seen.setdefault("seconds of each step", {})[step.__name__] = round(
                    time.monotonic() - start
                )
        except BaseException:
            seen.setdefault("failure", traceback.format_exc())
            photograph("failure")
        (FOLDER / "seen.json").write_text(json.dumps(seen, default=str))
        if "fluxmap_qgis" in utils.plugins:
            workflow().engine.stop()
        os._exit(0)

    utils.showException = lambda *error, **_: seen.setdefault(
        "failure", "".join(traceback.format_exception(*error[:3]))
    )
    faulthandler.enable(2)
    QDesktopServices.openUrl = lambda url: opened.append(url.toLocalFile())
    # What a screen of 1366 × 768 leaves, between a title bar and a task bar.
    iface.mainWindow().setGeometry(0, 24, 1366, 704)
    widget("Browser").hide()
    watchdog = QTimer(iface.mainWindow())
    watchdog.timeout.connect(_dismiss_question)
    watchdog.start(2000)
    QTimer.singleShot(200, run)
