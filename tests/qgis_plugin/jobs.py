"""Four first-day jobs, as the French guide gives them. `test_first_day.py` judges them."""

import driver
from driver import (
    FOLDER,
    answer_file_dialogs,
    choose,
    click,
    click_map,
    click_message,
    click_point,
    click_warning,
    clicks,
    codes,
    corners,
    dialog,
    do,
    figures,
    fill,
    finish,
    keys,
    layer,
    look_at,
    messages,
    name_site,
    neighbours,
    new_site,
    outdated,
    photograph,
    press,
    project,
    rows,
    seen,
    serve_ign,
    settle,
    start_again,
    status,
    tab,
    trace,
    verdict,
    wait,
    widget,
    workflow,
)
from qgis.core import QgsVectorLayer


def write_and_save(job, settle_warnings=lambda form: None):
    """Nothing may be left that QGIS would ask about on quitting."""
    press("write")
    form = dialog("file")
    choose(widget("rubrique", form), "1510")
    author = "\tBureau d'études" if job == "drawing" else ""  # it is remembered for the next sites
    keys(form, f"\te\t\tScierie <Est>{author}")
    settle_warnings(form)
    photograph(f"{job}_file")
    said = do("accept", form)
    assert said.startswith("Le dossier est écrit"), (
        said,
        workflow().panel.diagnosis,
        messages()[:1],
    )
    do("save")
    settle()
    edited = [each.name() for each in project.mapLayers().values() if each.isEditable()]
    seen[job] = {
        "clicks": len(clicks) + 1,  # and one to quit
        "unsaved": [*edited, *["project"] * project.isDirty()],
        "outdated": outdated(),
        "file": workflow().file_state.state,
        "verdict": verdict(),
        "neighbours": neighbours(),
        "figures": figures(),
        "messages": messages(),
    }
    photograph(f"{job}_end")


def from_nothing():
    settle()
    photograph("start")
    seen["docks"] = [widget("Layers").width(), workflow().panel.width()]
    new_site("dessin")
    seen["first layers"] = [each.name() for each in project.mapLayers().values()]
    look_at(-50, -60, 120, 80)
    do("draw_buildings")
    trace(*corners(0, 0, 36, 30))
    fill("\tpaille\t1h50\t\t8\tC", "cell")
    for at, corner in enumerate(corners(36, 0, 60, 30)):
        click_map(*corner, slip=3 if at in (0, 3) else 0)  # these two snap to the first cell
    click_map(40, 20, driver.RIGHT)
    fill("\t\t\t70 t\t6\tC")
    do("draw_walls")
    trace((-30, -4), (90, -4))
    fill("\t2")
    do("draw_boundary")
    trace(*corners(-40, -16, 110, 70))
    do("draw_neighbour")
    trace(*corners(10, -34, 24, -24))
    fill("Maison\t\t5\t3", "house")
    do("draw_road")
    trace((-45, -20), (115, -20))
    fill("Rue Basse\t\t500")
    photograph("drawn")
    do("compute")
    photograph("first_results")
    seen["before the wall"] = neighbours()
    do("size_wall")
    form = dialog("wall")
    seen["sized"] = form.answer.toPlainText()
    photograph("wall")
    do("apply", form)
    write_and_save("drawing")


def from_bd_topo():
    start_again()
    serve_ign("whole")
    press("address")
    form = dialog("address")
    keys(form, "rue des tilleuls\n")
    wait(form.list.count)
    photograph("address")
    do("accept", form)
    new_site("bourg")
    centre = driver.iface.mapCanvas().center()
    seen["address"] = [project.crs().authid(), centre.x() - driver.X0, centre.y() - driver.Y0]
    look_at(-60, -60, 140, 90)
    do("ign")
    photograph("ign")
    do("accept", dialog("ign"))
    seen["downloaded"] = status()
    do("burn")
    click_map(10, 10)
    fill("\tbois\t100\t\t\tC", "burn")
    click_map(60, 10)
    fill("\t\t100\t\t\tC")
    do("parcels")
    click_map(20, 45)
    click_map(70, 45)
    photograph("parcels")

    def justify(form):
        click_warning("persons-missing", form)
        keys(form, "Voie sans issue, qui ne dessert que le site.\n")
        finish()

    write_and_save("bd topo", justify)
    seen["burning"] = rows("buildings", "name", "fuel", "height")


def afterwards():
    """On that site: a head count, a justification, a wall on a facade and a variant."""
    tab(1)
    photograph("neighbours")
    table = widget("neighbours")
    click(table.viewport(), table.visualItemRect(table.item(1, 0)).center())
    centre = driver.iface.mapCanvas().center()
    seen["zoomed"] = [centre.x() - driver.X0, centre.y() - driver.Y0]
    road = next(at for at, (name, _) in enumerate(neighbours()) if "Tilleuls" in name)
    labels = [f["label"] for f in layer("target_flux").getFeatures() if f["label"]]
    seen["labels"] = [labels, [reading for _, reading in neighbours()]]
    tab(3)
    click_message("effectif")
    seen["justified at first"] = messages()[0]
    photograph("message")
    seen["edited by a message"] = [e.name() for e in project.mapLayers().values() if e.isEditable()]
    press("count", workflow().messages)
    assert workflow().panel.focusWidget() is table.cellWidget(road, 2)
    keys(driver.iface.mainWindow(), "1 200\n")
    finish()
    do("compute")
    seen["counted"] = [rows("target_areas", "category", "traffic"), neighbours(), messages()]
    seen["edited by a count"] = [e.name() for e in project.mapLayers().values() if e.isEditable()]

    tab(3)
    click_warning("justification-unused")
    photograph("remedy")
    do("remedy_delete")
    seen["justification gone"] = [rows("justifications", "text"), codes()]
    seen["file after edits"] = workflow().file_state.state

    tab(2)
    press("keep_variant")
    keys(dialog("variant"), "Sans mur\n")
    finish()
    tab(0)
    look_at(-60, -60, 140, 90)
    do("facade_wall")
    click_map(12, 0, slip=2)
    fill("\t\t\to", "facade")  # "oui"
    seen["facade wall"] = [
        rows("walls", "height", "permanent"),
        next(layer("walls").getFeatures()).geometry().length(),
    ]
    do("facade_distances")
    click_map(80, 15, slip=2)
    fill("Est\tFlumilog est\tnon atteint\t5\t12,5\t\tFlumilog", "distances")
    seen["imported"] = rows("imported_distances", "scenario", "sels", "sel", "sei")
    for _ in range(2):
        do("compute")  # the second is still compared with the variant
    tab(2)
    photograph("variant")
    seen["compared"] = [figures(), len(rows("former_zones"))]

    press("section")
    click_map(12, -40)
    click_map(12, 60)
    window = wait(lambda: widget("section_window"))
    wait(lambda: not window.picture.isNull())
    photograph("section")
    do("add_to_note", window)
    seen["sections"] = rows("sections", "name")

    tab(0)
    do("parcels")
    click_map(70, 45)
    seen["one parcel"] = [f.geometry().area() for f in layer("boundary").getFeatures()]


def from_a_plan():
    start_again()
    file = next(FOLDER.glob("bourg_ign_*.gpkg"))
    for table in ("parcelle", "batiment", "troncon_de_route"):
        project.addMapLayer(QgsVectorLayer(f"{file}|layername={table}", table))
    settle()
    look_at(-60, 40, 140, 200)
    answer_file_dialogs(FOLDER / "plan.dxf", FOLDER / "stock.xlsx")
    press("import")
    name_site("projet")
    form = dialog("import")
    click(form.roles.rows["MURS CF"][1]["height"].widget)
    keys(form, "9\t2h")
    wait(lambda: "•" in form.preview.toPlainText())
    photograph("import")
    for on_plan, on_map in (((0, 0), (100, 80)), ((8000, 14000), (-40, 160))):
        click_point(form.plan, *on_plan, slip=3)
        assert not form.isVisible()
        click_map(*on_map, slip=3)
        wait(form.isVisible)
    wait(widget("accept", form).isEnabled)
    seen["preview"] = form.preview.toPlainText()
    photograph("placed")
    do("accept", form)
    photograph("imported")

    def give_values(form):
        for code, typed in (("fire-duration-missing", "90"), ("probability-missing", "C")):
            click_warning(code, form)
            press("remedy_ask", form)
            fill(typed, code)
            finish()

    write_and_save("plan", give_values)


def by_advice():
    """On a site that breaks its rules, apply a remedy. Then undo it, and try the two others."""
    start_again()
    driver.open_site("hangar.gpkg")
    look_at(-60, -60, 200, 110)
    do("compute")
    clicks.clear()
    seen["advice"] = {"before": verdict()}
    for at, remedy in ((2, "wall"), (1, "height"), (0, "setback")):
        do("advise")
        form = dialog("advice")
        if remedy == "wall":
            click(form.table.viewport(), form.table.visualItemRect(form.table.item(0, 0)).center())
            seen["advice"]["marks"] = len(form.marks.items)
            photograph("advice")
        do(f"apply_{at}", form)
        settle()
        (shed,) = layer("buildings").getFeatures()
        south = shed.geometry().boundingBox().yMinimum() - driver.Y0
        walls = rows("walls", "height", "rei")
        seen["advice"][remedy] = [len(clicks), verdict(), walls, shed["height"], south]
        photograph(f"advice_{remedy}")
        do("undo")


driver.play(from_nothing, from_bd_topo, afterwards, from_a_plan, by_advice)
