"""Show a run's layers in place of the previous ones. What the user has kept is left alone."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, qGray
from qgis.PyQt.QtXml import QDomDocument

from fluxmap_qgis import protocol
from fluxmap_qgis.project import memory, snapping
from fluxmap_qgis.project.picking import dimension
from fluxmap_qgis.project.runs import RESULTS
from fluxmap_qgis.project.site_layers import RESULT_TABLE, is_result
from fluxmap_qgis.project.snapshot import file_and_table
from fluxmap_qgis.text import tr

_STYLE = "fluxmap/style"
_GROUP = "fluxmap/group"  # holds the name that the plugin gave it; "yes" up to version 1.1
_IS_DATED = "fluxmap/copy"
_GREY = "fluxmap-grey"  # a second style of a layer, in use while it is out of date
_OWN_STYLE = "fluxmap/own_style"
_OPAQUE = 0.6


def current_layers() -> dict[str, Any]:
    """Return the layers of the current run, by table."""
    project, ids = QgsProject.instance(), memory.recalled(memory.RESULT_LAYERS, None)
    if ids is None:  # a project of version 1.1 or earlier
        layers = [node.layer() for group in _groups() for node in group.findLayers()]
        ids = {
            la.customProperty(RESULT_TABLE): la.id() for la in layers[::-1] if la and is_result(la)
        }
    return {table: layer for table, id_ in ids.items() if (layer := project.mapLayer(id_))}


def set_copies_apart() -> None:
    """Hand over a group that the user has renamed, and date each copy of a run."""
    current = current_layers()
    for group in _groups():
        held = {table for table, layer in current.items() if group.findLayer(layer.id())}
        given = group.customProperty(_GROUP)
        is_renamed = (
            not group.name().startswith("fluxmap") if given == "yes" else group.name() != given
        )
        if is_renamed or (not held and group.findLayers()):
            group.removeCustomProperty(_GROUP)
            current = {table: layer for table, layer in current.items() if table not in held}
            memory.remember(memory.RESULT_LAYERS, {t: layer.id() for t, layer in current.items()})
            if not is_renamed:
                group.setName(tr("Copy of earlier results"))
    for layer in QgsProject.instance().mapLayers().values():
        file = is_result(layer) and layer not in current.values() and file_and_table(layer)[0]
        if file and not layer.customProperty(_IS_DATED):
            layer.setCustomProperty(_IS_DATED, "yes")
            made = time.strftime("%d/%m %H:%M", time.localtime(Path(file).stat().st_mtime))
            layer.setName(tr("{name} (run of {time})", name=layer.name(), time=made))


def show_run(
    folder: Path, study: protocol.Study, view: protocol.View, site_ids: Collection[str]
) -> None:
    set_copies_apart()
    grey_out(False)
    project, old_layers, shown = QgsProject.instance(), current_layers(), {}
    for position, spec in enumerate(study["layers"]):
        table = spec["table"]
        uri = f"{(folder / RESULTS).as_posix()}|layername={table}"
        if layer := old_layers.pop(table, None):
            layer.setDataSource(uri, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        else:
            options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
            layer = QgsVectorLayer(uri, spec["title"], "ogr", options)
            layer.setCustomProperty(RESULT_TABLE, table)
            project.addMapLayer(layer, False)
            group = _group()
            node = group.insertLayer(min(position, len(group.children())), layer)
            node.setItemVisibilityChecked(spec["is_visible"])
            node.setExpanded(table == "zones")
        _restyle(layer, table, view.get("styles", {}).get(table, spec["style"]))
        layer.setReadOnly(True)
        shown[table] = layer
    memory.remember(memory.RESULT_LAYERS, {table: layer.id() for table, layer in shown.items()})
    project.removeMapLayers([layer.id() for layer in old_layers.values()])
    _put_under(site_ids)
    snapping.keep_off(shown.values())
    show_view(view)


def show_nothing() -> None:
    set_copies_apart()
    project = QgsProject.instance()
    project.removeMapLayers([layer.id() for layer in current_layers().values()])
    for group in (group for group in _groups() if not group.children()):
        group.parent().removeChildNode(group)


def show_view(view: protocol.View) -> None:
    set_copies_apart()
    grey_out(False)  # a new style would lose the grey, which the caller puts back
    for table, layer in current_layers().items():
        layer.setSubsetString(view["filters"].get(table, ""))
        if style := view.get("styles", {}).get(table):
            _restyle(layer, table, style)
        layer.triggerRepaint()


def shown_view(views: list[protocol.View]) -> protocol.View | None:
    """Find the view that the map shows, as when a project is opened."""
    filters = {table: layer.subsetString() for table, layer in current_layers().items()}
    return next((view for view in views if filters.items() <= view["filters"].items()), None)


def apply_style(layer: Any, style: str) -> None:
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)
    layer.emitStyleChanged()


def _restyle(layer: Any, table: str, style: str) -> None:
    """Apply the engine's style only if it has changed, so that the user's restyling stays."""
    digest = hashlib.sha256(style.encode()).hexdigest()
    if layer.customProperty(_STYLE) != digest:
        apply_style(layer, style)
    layer.setCustomProperty(RESULT_TABLE, table)
    layer.setCustomProperty(_STYLE, digest)


def grey_out(is_grey: bool) -> None:
    """Draw the results in grey and without their figures, or as they were. Their style stays."""
    project = QgsProject.instance()
    was_dirty = project.isDirty()
    for layer in current_layers().values():
        styles = layer.styleManager()
        if is_grey == (styles.currentStyle() == _GREY):
            continue
        if is_grey:
            own = styles.currentStyle()
            styles.removeStyle(_GREY)
            styles.addStyleFromLayer(_GREY)
            styles.setCurrentStyle(_GREY)
            layer.setCustomProperty(_OWN_STYLE, own)
            _turn_grey(layer)
        else:
            if not styles.setCurrentStyle(layer.customProperty(_OWN_STYLE) or ""):
                styles.setCurrentStyle(next(name for name in styles.styles() if name != _GREY))
            styles.removeStyle(_GREY)
        layer.triggerRepaint()
    project.setDirty(was_dirty)  # it is worked out again whenever the project is opened


def _turn_grey(layer: Any) -> None:
    """A paint effect would be shorter, but it can leave QGIS 3.44 drawing for ever."""

    def grey(colour: QColor) -> QColor:
        level = 128 + qGray(colour.rgb()) // 2
        return QColor(level, level, level, colour.alpha())

    layer.setLabelsEnabled(False)
    if renderer := layer.renderer():
        renderer = renderer.clone()
        for symbol in renderer.symbols(QgsRenderContext()):
            for part in symbol.symbolLayers():
                part.setColor(grey(part.color()))
                if part.strokeColor().isValid():
                    part.setStrokeColor(grey(part.strokeColor()))
        layer.setRenderer(renderer)


def name_group(*, is_outdated: bool) -> None:
    """Show in the group's name whether the results are out of date, even with the panel closed."""
    set_copies_apart()
    name = tr("fluxmap: OUT OF DATE, compute again") if is_outdated else tr("fluxmap: results")
    for group in (group for group in _groups() if group.name() != name):
        group.setName(name)
        group.setCustomProperty(_GROUP, name)


def position_under_results(site_ids: Collection[str]) -> int:
    """Return where, in the tree's root, layers go that must hide neither site nor zones."""
    shown = {*site_ids, *(layer.id() for layer in current_layers().values())}
    nodes = QgsProject.instance().layerTreeRoot().children()
    ranks = (
        rank for rank, node in enumerate(nodes, 1) if shown & {la.id() for la in _layers_in(node)}
    )
    return max(ranks, default=0)


def _groups() -> list[Any]:
    groups = QgsProject.instance().layerTreeRoot().findGroups(True)
    return [group for group in groups if group.customProperty(_GROUP)]


def _group() -> Any:
    if not _groups():
        group = QgsProject.instance().layerTreeRoot().insertGroup(0, tr("fluxmap: results"))
        group.setCustomProperty(_GROUP, group.name())
    return _groups()[0]


def _put_under(site_ids: Collection[str]) -> None:
    """Move the results under the sites' layers, but never under one that would hide the zones."""
    root, group, position = QgsProject.instance().layerTreeRoot(), _group(), 0
    if group not in root.children():  # the user has put it elsewhere
        return
    for rank, node in enumerate(root.children(), 1):
        layers = [] if node is group else _layers_in(node)
        if any(map(_is_opaque, layers)):
            break
        position = rank if any(layer.id() in site_ids for layer in layers) else position
    if position > root.children().index(group):
        root.insertChildNode(position, group.clone())
        root.removeChildNode(group)


def _layers_in(node: Any) -> list[Any]:
    nodes = node.findLayers() if hasattr(node, "findLayers") else [node]
    return [each.layer() for each in nodes if each.layer()]


def _is_opaque(layer: Any) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return True
    if dimension(layer) != 2 or not layer.renderer():
        return False
    symbols = layer.renderer().symbols(QgsRenderContext())
    return any(s.color().alphaF() * s.opacity() * layer.opacity() > _OPAQUE for s in symbols)
