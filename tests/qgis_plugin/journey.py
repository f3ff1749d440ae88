"""The set-up, QGIS's own forms, the map tools and accidents. `test_in_qgis.py` judges."""

import gc
import os
import signal
import time
from pathlib import Path

import driver
from driver import (
    FOLDER,
    X0,
    Y0,
    added,
    answer_file_dialogs,
    click,
    click_map,
    click_message,
    dialog,
    draw,
    figures,
    finish,
    groups,
    iface,
    layer,
    look_at,
    messages,
    new_site,
    outdated,
    pause,
    photograph,
    press,
    project,
    rectangle,
    rows,
    seen,
    settle,
    shape,
    tab,
    wait,
    widget,
    workflow,
)
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMenu, QPushButton, QTabWidget


def install(archive, wheels):
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(archive)
    photograph("setup", workflow().panel)
    (FOLDER / "empty").mkdir()
    answer_file_dialogs(FOLDER / "empty")
    press("set_up_offline")
    seen["without wheels"] = finish()
    press("copy")
    seen["diagnosis"] = QApplication.clipboard().text()
    answer_file_dialogs(wheels)
    press("set_up_offline")
    seen["set up"] = finish(600)


def compute():
    press("compute")
    return finish()


def zones():
    shown = layer("zones")
    return {
        "id": shown.id(),
        "style": shown.renderer().type(),
        "scenarios": sorted({f["scenario"] for f in shown.getFeatures()}),
    }


def shown_form():
    return wait(lambda: widget("fuel")).window()


def accept(form):
    next(each for each in form.findChildren(QPushButton) if "OK" in each.text()).click()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as QGIS's main loop would


def fuel_menu(form):
    def focused():  # no window manager gives the focus
        QApplication.instance().focusChanged.emit(None, widget("name", form))
        return form.findChild(QMenu, "fuels")

    wait(focused)
    gc.collect()  # the menu must outlive Python's references to it
    return {action.text(): action for action in focused().actions()}


def first_map():
    new_site("l'été")
    seen["first width"] = iface.mapCanvas().extent().width()
    look_at(-70, -60, 106, 90)
    seen["default name"] = QgsVectorLayerUtils.createFeature(added("walls"))["name"]
    shed = draw(
        layer("buildings"), rectangle(0, 0, 36, 30), name="<b>Hangar", fuel="pialle", duration=100
    )
    draw(added("fuels"), QgsGeometry(), name="liège", burning_rate=0.02, heat_of_combustion=26)
    press("check")
    finish()
    seen["faults"] = messages()
    click_message("pialle")
    form = shown_form()
    seen["clicked"] = [
        layer("buildings").selectedFeatureIds() == [],
        iface.mapCanvas().extent().center().x() - X0,
    ]
    pause(0.5)
    seen["fuels"] = list(fuel_menu(form))
    photograph("fault")
    field = widget("fuel", widget("fuel", form))  # the box inside QGIS's wrapper
    QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClicks(field, "bois 60%,")
    fuel_menu(form)["PVC"].trigger()
    QTest.keyClicks(field, " 40%")
    photograph("form", form)
    form.findChild(QTabWidget).setCurrentIndex(2)
    photograph("form_help", form)
    accept(form)
    seen["mixture"] = layer("buildings").getFeature(shed)["fuel"]
    tab(0)
    press("check")
    seen["mixture checked"] = finish()
    iface.openFeatureForm(layer("buildings"), layer("buildings").getFeature(shed), False, False)
    fuel_menu(shown_form())["paille"].trigger()
    accept(shown_form())
    view = iface.mapCanvas().extent().toString()
    compute()
    seen["shed"], seen["first zones"] = figures(), zones()
    seen["reach"] = max(each["distance"] for each in layer("distances").getFeatures())
    seen["view is kept"] = view == iface.mapCanvas().extent().toString()


def walls():
    scratch = QgsVectorLayer(
        "MultiLineString?crs=EPSG:2154&field=nom:string&field=hauteur:double&field=rei:integer",
        "murs",
        "memory",
    )
    project.addMapLayer(scratch)
    wall = draw(
        scratch,
        shape((-60, -40), (96, -40), kind="LINESTRING"),
        nom="Mur sud",
        hauteur=9.0,
        rei=180,
    )
    draw(added("boundary"), rectangle(-60, -20, 96, 80))
    draw(
        added("target_areas"),
        rectangle(10, -32, 26, -22),
        name="Maison",
        category="dwelling",
        persons=3,
        height=9,
    )
    compute()
    seen["wall far"] = figures()
    scratch.changeGeometry(wall, shape((-60, -6), (96, -6), kind="LINESTRING"))
    seen["outdated"] = bool(outdated())
    compute()
    seen["wall near"], seen["second zones"] = figures(), zones()
    seen["still outdated"] = bool(outdated())
    photograph("results")

    picker = widget("scenario")
    seen["views"] = [picker.itemText(index) for index in range(picker.count())]
    picker.setCurrentIndex(1)
    seen["picked"] = zones()["scenarios"]

    press("size_wall")
    finish()
    seen["sized"] = widget("wall_dialog").answer.toPlainText()
    photograph("wall", widget("wall_dialog"))
    press("apply", widget("wall_dialog"))
    finish()
    seen["wall applied"] = [scratch.getFeature(wall)[name] for name in ("hauteur", "rei")]
    seen["wall sized"] = figures()


def map_tools():
    canvas = iface.mapCanvas()
    widget("height").setValue(6)
    canvas.xyCoordinates.emit(QgsPointXY(X0 + 18, Y0 + 44))
    seen["cursor"] = wait(widget("flux").text)
    press("ask")
    click_map(18, 44)
    window = wait(lambda: widget("answer_window"))
    page = widget("answer", window)
    seen["answer"] = wait(lambda: "kW/m²" in page.toPlainText() and page.toPlainText())
    click(widget("is_worked", window), QPoint(8, 8))
    seen["by hand"] = wait(lambda: "φ" in page.toPlainText() and page.toPlainText())
    photograph("answer", window)
    press("add_point_to_note", window)
    finish()
    seen["points to explain"] = rows("check_points", "height")
    press("section")
    for y in (-38, 66):
        click_map(18, y)
    window = wait(lambda: widget("section_window"))
    wait(lambda: not window.picture.isNull())
    window.picture.save(str(FOLDER / "section.png"))
    photograph("section", window)
    press("close", window)


def options():
    tab(0)
    press("options")
    form = dialog("options")
    photograph("options", form)
    for typed in ("beaucoup", "3 ; 5"):
        widget("thresholds", form).setText(typed)
        press("accept", form)
        finish()
        seen.setdefault("option faults", []).append(
            widget("faults", form).text() if form.isVisible() else ""
        )
    widget("live").setChecked(True)
    wait(lambda: workflow().panel.job)
    finish()
    widget("live").setChecked(False)
    seen["settings"] = [[each["key"], each["value"]] for each in layer("settings").getFeatures()]
    seen["thresholds"] = sorted({each["threshold"] for each in layer("zones").getFeatures()})


def accidents():
    added("bunds")
    many = [
        draw(layer("bunds"), rectangle(200 + 30 * n, 0, 220 + 30 * n, 20), fuel="essence")
        for n in range(40)
    ]
    tab(1)
    ticks, timer = [], QTimer()
    timer.timeout.connect(lambda: ticks.append(time.monotonic()))
    timer.start(20)
    press("compute")
    wait(lambda: len(ticks) > 20)
    press("cancel")
    seen["cancelled"] = [finish(), len(ticks) > 10]
    press("compute")
    wait(lambda: workflow().engine.pid and workflow().panel.job.progress())
    os.kill(workflow().engine.pid, signal.SIGKILL)
    seen["killed"] = [finish(), widget("copy") is not None, zones()["scenarios"]]
    photograph("killed", workflow().panel)
    layer("bunds").deleteFeatures(many)
    compute()
    seen["recovered"] = figures()


def unsaved_in_processing():
    import processing

    try:
        processing.run(
            "fluxmap:check",
            {"SITE": str(FOLDER / "l'été.gpkg")},
            feedback=(log := QgsProcessingFeedback()),
        )
    except QgsProcessingException as error:
        seen["processing"] = f"{error} {log.textLog()}"


def reopening():
    """Edit after a run, save the project, and open it again."""
    layer("buildings").translateFeature(next(layer("buildings").getFeatures()).id(), 1, 0)
    for each in project.mapLayers().values():
        each.rollBack()
    project.write(str(FOLDER / "project.qgz"))
    project.read(str(FOLDER / "project.qgz"))
    settle()
    seen["reopened"] = [outdated(), groups()[1]]
    old_project()


def old_project():
    """Up to version 1.1, a project marked its results by properties alone."""
    for key in ("results", "studies", "site", "folder"):
        project.removeEntry("fluxmap", key)
    project.layerTreeRoot().findGroups()[1].setCustomProperty("fluxmap/group", "yes")
    project.write()
    project.read(project.fileName())
    settle()
    seen["old project"] = [outdated()]
    draw(layer("buildings"), rectangle(0, 0, 36, 30), fuel="paille")
    compute()
    seen["old project"] += [outdated(), zones()["id"], len(groups())]
    layer("buildings").rollBack()
    project.clear()


def project_options():
    """A site of temporary layers keeps its options when a GeoPackage joins it."""
    scratch = QgsVectorLayer("MultiPolygon?crs=EPSG:2154&field=fuel:string", "batiments", "memory")
    draw(project.addMapLayer(scratch), rectangle(0, 0, 36, 30), fuel="paille")
    tab(0)
    press("options")
    form = dialog("options")
    widget("target_height", form).setText("8")
    press("accept", form)
    finish()
    new_site("second")
    compute()
    seen["height"] = widget("height").value()
    project.clear()


def start():
    if archive := os.environ.get("JOURNEY_ZIP"):
        install(archive, os.environ["JOURNEY_WHEELS"])
    wait(lambda: "fluxmap_qgis" in utils.plugins)


def unloading():
    seen["algorithms"] = [
        each.id()
        for each in QgsApplication.processingRegistry().providerById("fluxmap").algorithms()
    ]
    engine = workflow().engine.pid
    utils.unloadPlugin("fluxmap_qgis")
    seen["engine is left"] = Path(f"/proc/{engine}").exists()


driver.play(
    *(start, first_map, walls, map_tools, options, accidents, unsaved_in_processing, reopening),
    *(project_options, unloading),
)
