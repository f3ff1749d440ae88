"""The ways in which QGIS could show a wrong or stale result. `test_no_stale_results.py` judges."""

import os
import shutil
from itertools import product

import driver
from driver import (
    FOLDER,
    choose,
    click,
    click_map,
    click_message,
    corners,
    dialog,
    do,
    draw,
    figures,
    fill,
    finish,
    groups,
    iface,
    keys,
    layer,
    look_at,
    messages,
    neighbours,
    open_site,
    outdated,
    pause,
    photograph,
    press,
    project,
    rectangle,
    rows,
    seen,
    serve_ign,
    settle,
    shape,
    start_again,
    status,
    tab,
    trace,
    verdict,
    wait,
    widget,
    workflow,
)
from qgis.core import (
    QgsFeature,
    QgsLayerTreeLayer,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.gui import QgsAttributeDialog, QgsAttributeEditorContext, QgsFilterLineEdit
from qgis.PyQt.QtCore import QLocale, Qt
from qgis.PyQt.QtWidgets import QApplication, QDoubleSpinBox, QTextBrowser

from fluxmap_qgis.project import result_layers
from fluxmap_qgis.project.snapshot import Snapshot

SERVER = os.environ["JOURNEY_WFS"]
REACH = "Enveloppe des scénarios / 3 kW/m²"


def zones():
    return result_layers.current_layers()["zones"]


def width(shown):
    boxes = [f.geometry().boundingBox() for f in shown.getFeatures() if f["threshold"] == 3]
    return max(box.height() for box in boxes)


def widen_shed(east):
    buildings = layer("buildings", "a.gpkg")
    buildings.startEditing()
    buildings.changeGeometry(1, rectangle(0, 0, east, 30))
    do("compute")
    settle()


def copies():
    open_site("study/a.gpkg")
    do("compute")
    first, seen["first width"] = zones(), width(zones())
    seen["order"] = [groups(), sorted(result_layers.current_layers())]
    iface.setActiveLayer(first)
    iface.actionDuplicateLayer().trigger()
    copy = next(e for e in project.mapLayers().values() if e.name().startswith(first.name() + " "))
    widen_shed(46)
    seen["duplicate"] = [zones() is first, width(first), width(copy), copy.name()]
    project.layerTreeRoot().findGroups()[1].setName("Avant")
    widen_shed(56)
    seen["renamed"] = [groups(), width(first), width(zones()), width(copy)]


def moving():
    do("save")
    settle()
    seen["saved"] = [project.isDirty(), outdated(), verdict(), width(zones())]
    start_again()
    shutil.move(FOLDER / "study", FOLDER / "moved")
    shutil.rmtree(FOLDER / ".local" / "share" / "fluxmap" / "runs")
    iface.addProject(str(FOLDER / "moved" / "a.qgz"))
    seen["at first"] = outdated()
    settle()
    photograph("reopened")
    broken = [each.name() for each in project.mapLayers().values() if not each.isValid()]
    seen["moved"] = [project.isDirty(), outdated(), verdict(), width(zones())]
    seen["broken"] = broken
    shutil.copy(FOLDER / "moved" / "a.qgz", FOLDER / "moved" / "copy.qgz")
    seen["runs"] = []
    for _ in range(2):
        do("compute")
        do("save")
        seen["runs"].append(len(list((FOLDER / "moved" / "a_fluxmap").iterdir())))


def changes_on_disk():
    project.addMapLayer(QgsVectorLayer(str(FOLDER / "stock.csv"), "stock"))
    do("compute")
    settle()
    states = [outdated()]
    (FOLDER / "stock.csv").write_text("nom;duree\nshed;45\n")
    states += [wait(outdated), groups()]
    press("write")  # it computes first
    form = dialog("file")
    choose(widget("rubrique", form), "1532")
    do("accept", form)
    regimes = widget("regime", form)
    seen["no regime"] = [widget("faults", form).text(), regimes.count()]
    choose(regimes, "enregistrement")
    said = do("accept", form)
    assert said.startswith("Le dossier est écrit"), (
        said,
        workflow().panel.diagnosis,
        messages()[:1],
    )
    settle()
    seen["on disk"] = [*states, outdated(), verdict()]
    photograph("written")


def two_sites():
    open_site("b.gpkg")
    seen["other site at first"] = [verdict(), bool(result_layers.current_layers())]
    do("compute")
    tab(0)
    press("options")
    form = dialog("options")
    shown = widget("target_height", form).text()
    press("close", form)
    seen["site b"] = [list(figures()), shown, workflow().tools.height_.value(), messages()]
    photograph("two_sites")
    do("draw_buildings")
    choose(widget("sites"), "a.gpkg")
    settle()
    seen["tool follows"] = widget("draw_buildings").isChecked()
    tab(3)
    click_message("probabilité")
    seen["leads to"] = iface.activeLayer().source().rsplit("/")[-1]
    seen["site a"] = [list(figures()), width(zones()), outdated()]


def pasting():
    start_again()
    open_site("b.gpkg")
    topo = project.addMapLayer(QgsVectorLayer(str(FOLDER / "BATIMENT.shp"), "BATIMENT"))
    settle()
    topo.selectAll()
    iface.copySelectionToClipboard(topo)
    buildings = layer("buildings", "b.gpkg")
    buildings.startEditing()
    iface.pasteFromClipboard(buildings)
    pause(0.2)
    seen["pasted"] = [rows("buildings", "name", "height", file="b.gpkg"), status()]
    seen["headers"] = [buildings.attributeDisplayName(at) for at in range(len(buildings.fields()))]
    buildings.rollBack()
    project.removeMapLayer(topo)


def unsaved_names():
    walls = QgsVectorLayer("MultiLineString?crs=EPSG:2154&field=hauteur:double", "murs", "memory")
    project.addMapLayer(walls)
    wall = draw(walls, shape((500, -5), (510, -5), kind="LINESTRING"))
    do("compute")
    seen["unnamed"] = messages()[0]
    walls.changeAttributeValue(wall, 0, 3.0)
    draw(walls, shape((500, 45), (510, 45), kind="LINESTRING"), hauteur=2.0)
    do("size_wall")
    look_at(440, -60, 600, 90)
    click_map(505, 45, slip=3)
    form = dialog("wall")
    finish()
    photograph("escapes")
    seen["escapes"] = [form.answer.toPlainText(), len(form.marks.items), form._wall.currentText()]
    press("close", form)
    walls.rollBack()
    project.removeMapLayer(walls)


def a_stored_fault():
    settings = layer("settings", "b.gpkg")
    draw(settings, driver.QgsGeometry(), key="rubrique", value="1510")
    do("compute")
    seen["stored fault"] = messages()[0]
    click_message(messages()[0])
    press("close", dialog("options"))
    settings.rollBack()


def a_local_plan():
    plan = project.addMapLayer(
        QgsVectorLayer(f"{FOLDER / 'plan.dxf'}|geometrytype=LineString", "plan")
    )
    plan.setCrs(project.crs())
    do("compute")
    seen["plan unused"] = messages()
    project.removeMapLayer(plan)


def tick(name):
    settle()
    layers = workflow().site_tab.layers
    layers.findItems(name, Qt.MatchFlag.MatchExactly)[0].setCheckState(0, Qt.CheckState.Checked)
    settle()


def servers():
    start_again()
    open_site("moved/a.gpkg")
    for mood in ("refusing", "failing", "short", "cut", "slow"):
        serve_ign(mood)
        do("ign")
        press("accept", dialog("ign"))
        if mood == "slow":
            wait(lambda: "troncon" in status())
            press("cancel")
        seen[mood] = finish()
    seen["downloads"] = [each.name for each in FOLDER.glob("moved/*ign*")]
    serve_ign("busy")
    do("ign")
    seen["busy"] = do("accept", dialog("ign"))
    project.removeMapLayers([e.id() for e in project.mapLayers().values() if "_ign_" in e.source()])

    remote = add_remote("layer")
    do("compute")
    seen["remote unticked"] = [messages(), neighbours()]
    tick("batiment")
    do("compute")
    seen["remote ticked"] = neighbours()
    project.removeMapLayer(remote)

    seen["remote broken"] = {}
    for mood in ("timeout", "exception", "cut"):
        remote = add_remote(mood)
        tick("batiment")
        do("compute")
        seen["remote broken"][mood] = messages()[0]
        project.removeMapLayer(remote)


def add_remote(mood):
    source = (
        f"url='{SERVER}/{mood}' typename='BDTOPO_V3:batiment' version='2.0.0' srsname='EPSG:2154'"
    )
    remote = project.addMapLayer(QgsVectorLayer(source, "batiment", "WFS"), False)
    node = QgsLayerTreeLayer(remote)
    node.setItemVisibilityChecked(False)  # or QGIS itself would fetch it, to draw it
    project.layerTreeRoot().addChildNode(node)
    return remote


def loose_files():
    """A site of Shapefiles grows, and stays one site."""
    start_again()
    for name in ("batiments", "enjeux", "limite_site"):
        project.addMapLayer(QgsVectorLayer(str(FOLDER / "loose" / f"{name}.shp"), name))
        settle()
        if name == "batiments":
            do("compute")
    settle()
    seen["grown"] = [bool(verdict()), outdated()]
    tab(0)
    look_at(-60, -60, 200, 90)
    do("draw_bunds")
    trace(*corners(100, 0, 120, 20))
    fill("\tessence")
    press("options")
    form = dialog("options")
    widget("target_height", form).setText("2")
    do("accept", form)
    targets = project.mapLayersByName("enjeux")[0]
    targets.startEditing()
    targets.deleteFeature(0)
    do("compute")
    do("save")  # which numbers the two that are left anew
    seen["loose fires"] = sorted({key.split(" / ")[0] for key in figures() if "Incendie" in key})
    count = widget("neighbours").cellWidget(0, 2)
    click(count)
    count.selectAll()
    keys(iface.mainWindow(), "50")
    do("compute")  # with no Enter
    seen["counts"] = [[f["persons"] for f in targets.getFeatures()], outdated()]

    count = widget("neighbours").cellWidget(1, 2)
    click(count)
    count.selectAll()
    keys(iface.mainWindow(), "1")
    workflow().desk.compute()
    finish()
    keys(iface.mainWindow(), "20\n")
    finish()
    seen["counts"].append([f["persons"] for f in targets.getFeatures()])


def joins_and_twins():
    buildings = project.mapLayersByName("batiments")[0]
    table = project.addMapLayer(
        QgsVectorLayer("None?field=k:string&field=flame_height:double", "t", "memory")
    )
    height = draw(table, driver.QgsGeometry(), k="shed", flame_height=5.0)
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("k")
    join.setTargetFieldName("name")
    join.setPrefix("")
    buildings.addJoin(join)
    do("compute")
    settle()
    table.changeAttributeValue(height, 1, 25.0)
    seen["joined"] = [workflow().desk.is_current]
    settle()
    seen["joined"].append(outdated())
    twin = project.addMapLayer(buildings.clone())
    for each in (buildings, twin):
        draw(each, rectangle(0, 50, 9, 59), fuel="bois")
    do("compute")
    seen["twins"] = messages()[0]


def in_processing():
    import processing

    draw(layer("buildings", "a.gpkg"), rectangle(200, 0, 236, 30), name="new", fuel="paille")
    before = set(project.mapLayers())
    processing.runAndLoadResults(
        "fluxmap:compute", {"OUTPUT": str(FOLDER / "processed")}, feedback=QgsProcessingFeedback()
    )
    (loaded,) = (project.mapLayer(each) for each in set(project.mapLayers()) - before)
    parts = max(f.geometry().constGet().partCount() for f in loaded.getFeatures())
    scenarios = sorted({f["scenario"] for f in loaded.getFeatures()})
    seen["processing"] = [loaded.name(), loaded.renderer().type(), scenarios, parts]


def the_example():
    start_again()
    press("example")
    wait(verdict)
    settle()
    photograph("example")
    seen["example"] = [len(driver.clicks), verdict(), figures()[REACH], outdated()]
    press("help")
    photograph("help")
    press("close", dialog("help"))


def every_fire_at_once():
    """Its zones come when it is picked. Until then, the list names those on the map."""

    def shown():
        return [picker.currentText(), sorted({f["scenario"] for f in zones().getFeatures()})]

    picker = widget("scenario")
    picker.setCurrentIndex(picker.findText("Tous les", Qt.MatchFlag.MatchStartsWith))
    seen["all"] = [shown()]
    for _ in range(2):
        finish()
        seen["all"].append(shown())
        photograph("all")
        press("compute")
    finish()


def three_effects():
    """Each effect brings its own legend, and one window holds the phenomena and the grid."""
    start_again()
    open_site("platform.gpkg")
    do("compute")
    seen["legends"] = []
    for words in ("propane – surpression", "ammoniac – toxique", "Palettes"):
        choose(widget("scenario"), words)
        seen["legends"].append([each.label() for each in zones().renderer().categories()])
        photograph(words)
    choose(widget("scenario"), "Carte fusionnée E – surpression")
    seen["merged"] = result_layers.current_layers()["merged_overpressure_e"].featureCount()
    tab(2)
    press("exhibits")
    photograph("exhibits")
    seen["exhibits"] = dialog("exhibits").findChild(QTextBrowser).toPlainText()
    press("close", dialog("exhibits"))


def chosen_encoding():
    """A shapefile from DOS states no encoding. The engine must get the names that QGIS shows."""
    old = QgsVectorLayer(str(FOLDER / "dos" / "enjeux.shp"), "enjeux")
    seen["encoding"] = ["rows" in Snapshot(old).contents(QgsProcessingFeedback())]
    old.setProviderEncoding("IBM850")
    seen["encoding"].append(Snapshot(old).contents(QgsProcessingFeedback())["rows"][0])


def decimal_marks():
    """Type each mark, under each number format, in a plain form and in one of the panel's boxes."""
    walls = QgsVectorLayer("LineString?field=height:double&field=name:string", "walls", "memory")
    walls.startEditing()
    seen["decimals"] = []
    for locale, typed in product(("fr_FR", "en_US"), ("2.5", "2,5")):
        QLocale.setDefault(QLocale(locale))
        form = QgsAttributeDialog(walls, QgsFeature(walls.fields()), False)
        form.setMode(QgsAttributeEditorContext.Mode.AddFeatureMode)
        box = QDoubleSpinBox()
        form.show()
        height, name = (each for each in form.findChildren(QgsFilterLineEdit) if each.isVisible())
        for window, editor in ((form, height), (form, name), (box, box)):
            window.show()
            QApplication.setActiveWindow(window)
            editor.setFocus()
            editor.selectAll()
            keys(window, typed)
        form.attributeForm().save()
        seen["decimals"].append([*form.feature(), box.value()])
        form.hide()
        box.hide()


driver.play(
    *(copies, moving, changes_on_disk, two_sites, pasting, unsaved_names, a_stored_fault),
    *(a_local_plan, servers, in_processing, loose_files, joins_and_twins, the_example),
    *(every_fire_at_once, three_effects, chosen_encoding, decimal_marks),
)
