"""Editing by clicks, and the results that an edit could leave stale. `test_clicking.py` judges."""

import driver
from driver import (
    FOLDER,
    added,
    answer_file_dialogs,
    choose,
    click,
    click_map,
    click_point,
    click_warning,
    codes,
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
    map_colours,
    name_site,
    neighbours,
    new_site,
    open_site,
    outdated,
    pause,
    photograph,
    press,
    project,
    rectangle,
    retype,
    rows,
    seen,
    serve_ign,
    settle,
    shortcut,
    start_again,
    status,
    tab,
    trace,
    verdict,
    wait,
    widget,
    workflow,
)
from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QMessageBox

from fluxmap_qgis.project import result_layers

REACH = "Incendie : shed / 3 kW/m² hors site"


def age():
    settle()
    return workflow().desk.age


def file_state():
    settle()
    return workflow().file_state.state


def toolbar(name):
    iface.mainWindow().findChild(QAction, f"mAction{name}").trigger()


def bounds(table):
    boxes = (feature.geometry().boundingBox() for feature in layer(table).getFeatures())
    return [
        [b.xMinimum() - driver.X0, b.yMinimum() - driver.Y0, b.width(), b.height()] for b in boxes
    ]


def edit(x, y):
    tab(0)
    if not widget("edit").isChecked():
        do("edit")
    click_map(x, y)
    return dialog("feature")


def drawing():
    new_site("drawn")
    look_at(-50, -60, 120, 80)
    do("draw_buildings")
    for corner in ((0, 0), (40, 0), (41, 20)):
        click_map(*corner)
    iface.mapCanvas().xyCoordinates.emit(driver.QgsPointXY(driver.X0, driver.Y0 + 20))
    seen["measured"] = status()
    trace((1, 19))
    form = dialog("feature")
    seen["covers the map"] = (
        form.geometry().left() < workflow().panel.mapToGlobal(QPoint()).x() - 40
    )
    retype(form, fuel="palettes 1510", length="48", width="24,0")
    do("accept", form)
    seen["unknown fuel"] = [form.isVisible(), rows("buildings", "fuel")]
    retype(form, fuel="bois", height="2.5")
    fill("", "rectangle")
    (cell,) = layer("buildings").getFeatures()
    seen["rectangle"] = [cell.geometry().area(), cell.geometry().length(), cell["height"]]
    do("draw_tanks")
    click_map(80, 10)
    fill("\tgazole\t12.5\t8")
    do("draw_vessels")
    click_map(100, 60)
    fill("\tpropane\t2 t\t17")
    do("draw_hydrant")
    click_map(-30, 50)
    fill("")
    do("draw_engine_road")
    trace((-40, -50), (110, -50))
    fill("")
    do("draw_engine_stand")
    trace(*corners(60, -45, 70, -38))
    fill("")
    do("draw_walls")
    trace((-10, -4), (60, -4))
    fill("\t3")
    seen["drawn"] = [
        rows("tank_points", "name", "fuel", "diameter", "height"),
        rows("vessels", "fuel", "fuel_mass", "burst_pressure"),
        [rows(table, "category") for table in ("targets", "target_lines", "target_areas")],
        len(project.mapLayers()),
    ]
    photograph("everything_drawn")


def editing_and_undoing():
    def state():
        return [rows("buildings", "height"), len(rows("tank_points")), rows("walls", "height")]

    retype(edit(20, 10), height="7")
    fill("", "edit")
    press("delete", edit(80, 10))
    retype(edit(55, -4), height="4")
    fill("")
    seen["undo"] = [state()]
    for step in (lambda: shortcut(Qt.Key.Key_Z), lambda: press("undo")) * 2:
        step()
        seen["undo"].append(state())
    press("redo")
    shortcut(Qt.Key.Key_Z, shift=True)
    press("redo")
    seen["undo"].append(state())
    press("undo")  # the tank stays
    press("move", edit(20, 10))
    seen["vertex tool"] = iface.actionVertexToolActiveLayer().isChecked()


def remedies():
    do("compute")
    tab(3)
    seen["remedies"] = [codes()]
    click_warning("wall-rating-missing")
    photograph("remedies")
    do("remedy_set")
    click_warning("probability-missing")
    press("remedy_ask")
    fill("D", "one_class")
    finish()
    classes = [rows(table, "probability") for table in ("buildings", "tank_points", "vessels")]
    seen["remedies"] += [codes(), rows("walls", "permanent"), classes]
    press("undo")
    seen["remedy undone"] = [
        rows(t, "probability") for t in ("buildings", "tank_points", "vessels")
    ]


def renaming():
    do("compute")
    tab(3)
    click_warning("probability-missing")
    keys(iface.mainWindow(), "Vu <b>sur place</b>.\n")
    finish()
    seen["renamed"] = [codes(), driver.messages()]
    look_at(-50, -60, 120, 80)
    retype(edit(20, 10), name="Nord")
    fill("")
    do("compute")
    seen["renamed"].append(codes())


def grey_zones():
    start_again()
    open_site("a.gpkg")
    look_at(-60, -60, 140, 90)
    do("compute")
    seen["first run"] = workflow().panel.findChild(driver.QWidget, "figures").isColumnHidden(2)
    seen["grey"] = [[age(), map_colours()]]
    shed = layer("buildings")
    shed.startEditing()
    shed.translateFeature(1, 5, 0)
    seen["at once"] = workflow().desk.is_current
    seen["grey"].append([age(), map_colours(), workflow().banners.on_map.isVisible()])
    photograph("stale")
    iface.setActiveLayer(shed)
    toolbar("Undo")
    seen["grey"].append([age(), map_colours(), workflow().banners.on_map.isVisible()])
    do("save")


def comparing_after_reopening():
    path = project.fileName()
    start_again()
    workflow().engine.stop()
    iface.addProject(path)
    settle()
    seen["notices of QGIS"] = [item.text() for item in iface.messageBar().items()]
    wall = driver.shape((-40, -3), (80, -3), kind="LINESTRING")
    draw(added("walls"), wall, name="Mur", height=5.0, permanent="1")
    do("compute")
    seen["after reopening"] = figures()[REACH]
    tab(2)
    photograph("changes")


def the_written_file():
    seen["file"] = [file_state()]
    press("write")
    do("accept", dialog("file"))
    seen["file"].append(file_state())
    press("open_note")
    seen["note"] = driver.opened[-1]
    look_at(-60, -60, 140, 90)
    press("delete", edit(70, -3))
    do("compute")
    seen["file"] += [age(), file_state()]
    photograph("old_file")
    press("undo")
    seen["file"] += [age(), file_state()]
    do("compute")
    tab(0)
    press("options")
    form = dialog("options")
    form.findChild(driver.QWidget, "client").setText("Autre client")
    do("accept", form)
    seen["file"] += [age(), file_state()]
    start_again()
    iface.addProject(str(FOLDER / "a_flux" / "project.qgz"))
    seen["notices of QGIS"] += [item.text() for item in iface.messageBar().items()]


def in_a_transaction():
    start_again()
    project.setTransactionMode(Qgis.TransactionMode.AutomaticGroups)
    open_site("two_cells.gpkg")
    cells = layer("buildings")
    cells.startEditing()
    cells.beginEditCommand("delete")
    cells.deleteFeature(2)
    cells.endEditCommand()
    do("compute")
    iface.setActiveLayer(cells)
    seen["transaction"] = [age()]
    for action in ("Undo", "Redo", "Undo"):
        toolbar(action)
        seen["transaction"].append(age())
    do("compute")
    seen["transaction"].append(sorted({k.split(" / ")[0] for k in figures() if "Incendie" in k}))
    toolbar("Redo")
    seen["transaction"].append(age())
    start_again()
    project.setTransactionMode(Qgis.TransactionMode.Disabled)


def another_site():
    open_site("a.gpkg")
    do("compute")
    seen["other site"] = [map_colours()]
    new_site("second")
    layer("buildings", "a.gpkg").setOpacity(0)  # its own cell has a colour too
    layer("buildings", "a.gpkg").triggerRepaint()
    seen["other site"] += [map_colours(), outdated()]
    draw(layer("buildings", "second.gpkg"), rectangle(900, 0, 920, 20), fuel="bois")
    do("compute")
    seen["order"] = groups()
    tab(0)
    choose(widget("sites"), "a.gpkg")
    settle()
    first = workflow().site_tab.layers.topLevelItem(0).checkState(0) == Qt.CheckState.Checked
    seen["chosen"] = [first, iface.mapCanvas().center().x() - driver.X0]


def head_counts():
    start_again()
    open_site("a.gpkg")
    for name in ("BATIMENT", "PARCELLE"):
        project.addMapLayer(QgsVectorLayer(str(FOLDER / f"{name}.shp"), name))
    settle()
    fills = (
        project.mapLayersByName(name)[0].renderer().symbol() for name in ("BATIMENT", "PARCELLE")
    )
    seen["public fills"] = [
        fill_.color().alphaF() * (fill_.symbolLayer(0).brushStyle() != Qt.BrushStyle.NoBrush)
        for fill_ in fills
    ]
    look_at(-60, -60, 140, 90)
    do("burn")
    click_map(100, 60)
    seen["parcel burns"] = widget("feature_dialog") is not None
    shed = layer("buildings")
    shed.startEditing()
    shed.translateFeature(1, 1, 0)
    do("compute")
    seen["counted"] = [neighbours(), verdict()]
    seen["outlines"] = len(list(result_layers.current_layers()["reached_outlines"].getFeatures()))
    photograph("reached")
    iface.setActiveLayer(shed)
    row = next(at for at, (name, _) in enumerate(neighbours()) if "V1" in name)
    click(widget("neighbours").cellWidget(row, 2))
    keys(iface.mainWindow(), "12\n")
    finish()
    do("compute")
    seen["counted"] += [neighbours(), rows("target_areas", "persons")]
    toolbar("Undo")
    seen["count undone"] = [rows("target_areas", "persons"), bounds("buildings")[0][0]]


def other_remedies():
    start_again()
    open_site("doubtful.gpkg")
    project.removeMapLayer(layer("walls"))
    layer("buildings").setSubsetString("\"name\" = 'shed'")
    do("compute")
    tab(3)
    seen["other remedies"] = [codes()]
    for code, kind in (
        ("layers-not-loaded", "load"),
        ("layers-filtered", "unfilter"),
        ("sized-as-drawn", "option"),
    ):
        click_warning(code)
        do(f"remedy_{kind}")
    seen["other remedies"].append(codes())
    click_warning("no-boundary")
    do("remedy_press")
    seen["boundary tool"] = widget("draw_boundary").isChecked()


def previewed(form):
    pause()
    wait(lambda: not form._timer.isActive() and not form._previewer.is_waiting)


def place(form, on_plan, on_map):
    click_point(form.plan, *on_plan)
    click_map(*on_map)
    wait(form.isVisible)
    previewed(form)


def importing():
    start_again()
    answer_file_dialogs(FOLDER / "plan.dxf", FOLDER / "stock.xlsx")
    press("import")
    name_site("planned")
    form = dialog("import")
    look_at(-60, -40, 200, 180)
    previewed(form)
    roles = form.roles.rows["ARBRES"][0]
    centre, none = QPointF(roles.rect().center()), Qt.KeyboardModifier.NoModifier
    down = (QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, none, Qt.ScrollPhase.NoScrollPhase)
    QApplication.sendEvent(roles, QWheelEvent(centre, centre, *down, False))
    widget("search", form).setText("zzz")
    seen["roles"] = [
        roles.currentData(),
        roles.isVisible(),
        form.roles.rows["STOCK"][0].isVisible(),
    ]
    widget("search", form).clear()
    form.roles.rows["MURS CF"][1]["height"].widget.setText("9")

    click_point(form.plan, 0, 0)
    pause(0.1)
    QTest.keyClick(iface.mainWindow().focusWidget(), Qt.Key.Key_Escape)
    seen["escape"] = form.isVisible()
    place(form, (0, 0), (10, 20))
    place(form, (8000, 14000), (99, 175))
    seen["bad point"] = [widget("accept", form).isEnabled(), len(form._pairs)]
    photograph("bad_point")
    place(form, (8000, 14000), (90, 160))
    seen["bad point"] += [widget("accept", form).isEnabled(), len(form._pairs)]

    press("place_again", form)
    place(form, (0, 0), (10, 20))
    click(widget("picking", form), QPoint(8, 8))
    click_point(form.plan, 6500, 11800)
    previewed(form)
    photograph("picking")
    origin = form._pairs[0][1].asPoint()
    seen["origin"] = [origin.x() - driver.X0, origin.y() - driver.Y0]
    do("accept", form)
    seen["imported"] = [rows("buildings", "name"), bounds("buildings")]
    for table in ("buildings", "walls", "boundary"):  # QGIS then sends each, and no file is opened
        layer(table).startEditing()
        layer(table).translateFeature(1, 0.01, 0)
    do("compute")
    seen["import warnings"] = codes()
    for table in ("buildings", "walls", "boundary"):
        layer(table).rollBack()


def revising():
    tab(0)
    answer_file_dialogs(FOLDER / "revised.dxf", FOLDER / "stock.xlsx")
    press("import")
    form = dialog("import")
    previewed(form)
    click(form.revise, QPoint(8, 8))
    previewed(form)
    photograph("revision")
    do("accept", form)
    seen["revised"] = [rows("buildings", "name"), bounds("buildings"), age()]
    seen["warnings of the revision"] = codes()
    do("undo")
    seen["revision undone"] = bounds("buildings")
    settle()
    menu = widget("more").menu()
    menu.aboutToShow.emit()
    menu.actions()[0].trigger()
    question = dialog("undo_import")
    click(question.button(QMessageBox.StandardButton.Yes), None)
    finish()
    seen["import undone"] = [bounds("buildings"), age()]


def overseas():
    """Réunion's legal system is used, whatever the project's."""
    start_again()
    serve_ign("overseas")
    press("address")
    form = dialog("address")
    click(widget("photo", form), QPoint(8, 8))
    form._text.setFocus()
    keys(form, "Le Port\n")
    wait(form.list.count)
    do("accept", form)
    seen["overseas"] = [project.crs().authid(), len(project.mapLayers())]
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:32740"))
    press("ign")
    name_site("port")
    do("accept", dialog("ign"))
    frame = layer("emprise_ign")
    seen["overseas"] += [frame.crs().authid(), frame.extent().width(), frame.extent().center().x()]


driver.play(
    *(drawing, editing_and_undoing, remedies, renaming, grey_zones, comparing_after_reopening),
    *(
        the_written_file,
        in_a_transaction,
        another_site,
        head_counts,
        importing,
        revising,
        other_remedies,
        overseas,
    ),
)
