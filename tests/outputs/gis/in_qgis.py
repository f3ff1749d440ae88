"""Run by QGIS's own Python: describe a project or a GeoPackage, as JSON.

Usage: in_qgis.py FILE [PICTURE]
"""

import json
import os
import sys

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from qgis import core, gui
from qgis.PyQt.QtCore import QLocale, QSize, Qt
from qgis.PyQt.QtTest import QTest


def typed_in_french(layer, name, text):
    """Return what a field's editor makes of some keys, with French numbers and no plugin."""
    wrapper = gui.QgsGui.editorWidgetRegistry().create(
        layer, layer.fields().indexOf(name), None, None
    )
    wrapper.setValues(core.NULL, [])
    wrapper.widget().selectAll()
    QTest.keyClicks(wrapper.widget(), text)
    QTest.keyClick(wrapper.widget(), Qt.Key_Return)
    return None if wrapper.value() == core.NULL else wrapper.value()


def describe(layer):
    found = {"name": layer.name(), "valid": layer.isValid(), "crs": layer.crs().authid()}
    renderer = layer.renderer()
    found["renderer"] = renderer.type() if renderer else None
    if isinstance(layer, core.QgsVectorLayer):
        items = renderer.legendSymbolItems() if renderer else []
        found["features"] = len(list(layer.getFeatures()))
        found["legend"] = [[item.label(), item.symbol().color().name()] for item in items]
        found["aliases"] = {field.name(): field.alias() for field in layer.fields()}
        found["choices"] = {
            field.name(): field.editorWidgetSetup().config().get("map") for field in layer.fields()
        }
        setups = {field.name(): field.editorWidgetSetup().config() for field in layer.fields()}
        found["free_text"] = [name for name, setup in setups.items() if setup.get("Editable")]
        if layer.name() == "buildings" and "burning_rate" in layer.fields().names():
            typed = [("height", "2.5"), ("height", "2,5"), ("height", ""), ("height", "0")]
            typed += [("burning_rate", "0.0155"), ("fuel_mass", "2500000")]
            found["typed"] = [typed_in_french(layer, *each) for each in typed]
        found["tabs"] = [
            [child.name() for child in getattr(tab, "children", list)()]
            for tab in layer.editFormConfig().tabs()
        ]
    return found


def describe_project(path, picture):
    project = core.QgsProject.instance()
    assert project.read(path)
    root = project.layerTreeRoot()
    settings = core.QgsMapSettings()
    settings.setLayers(root.checkedLayers())
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(1000, 700))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)
    (layout,) = project.layoutManager().printLayouts()
    maps = [each for each in layout.items() if isinstance(each, core.QgsLayoutItemMap)]
    legends = [each for each in layout.items() if isinstance(each, core.QgsLayoutItemLegend)]
    page = core.QgsLayoutExporter(layout).renderPageToImage(0, dpi=96)  # which sizes its legend
    page.save(picture.replace(".png", "_page.png"))
    return {
        "north arrows": sum(
            isinstance(each, core.QgsLayoutItemPicture) and not each.isMissingImage()
            for each in layout.items()
        ),
        "titles": [
            each.text()
            for each in layout.items()
            if isinstance(each, core.QgsLayoutItemLabel) and each.id() == "draft"
        ][: len(maps)]
        or [""],
        "legend edges": [each.sceneBoundingRect().right() for each in legends if each.page() == 0],
        "pages": layout.pageCollection().pageCount(),
        "printed": {
            each.page(): [
                round(each.scale()),
                [layer.subsetString() for layer in each.layers() if "=zones" in layer.source()],
            ]
            for each in maps
        },
        "tables": [
            [[cell.content() for cell in line] for line in table.tableContents()]
            for table in layout.multiFrames()
            if table.frameCount()
        ],
        "crs": project.crs().authid(),
        "groups": [group.name() for top in root.findGroups() for group in top.findGroups()],
        "layers": [describe(layer) for layer in project.mapLayers().values()],
    }


def describe_geopackage(path):
    names = [each.name() for each in core.QgsProviderRegistry.instance().querySublayers(path)]
    layers = [core.QgsVectorLayer(f"{path}|layername={name}", name) for name in names]
    return {layer.name(): describe(layer) for layer in layers}


application = core.QgsApplication([], True)
application.initQgis()
gui.QgsGui.editorWidgetRegistry().initEditors()
QLocale.setDefault(QLocale("fr_FR"))
is_project = sys.argv[1].endswith(".qgz")
print(
    json.dumps((describe_project if is_project else describe_geopackage)(*sys.argv[1:])), flush=True
)
os._exit(0)  # QGIS may crash while it tears its providers down
