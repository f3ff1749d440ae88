"""Change or delete the feature of the site that is clicked."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsGeometry

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.feature_dialog import FeatureDialog, Outline
from fluxmap_qgis.gui.forms import columns_to_edit
from fluxmap_qgis.project import picking
from fluxmap_qgis.project.edits import EditError, Editor, Values
from fluxmap_qgis.project.picking import Hit
from fluxmap_qgis.project.snapshot import Snapshot
from fluxmap_qgis.text import tr


def edit_at(desk: Desk, point: Any) -> None:
    """Points and lines come before the areas that they lie on, and small areas before large."""

    def rank(hit: Hit) -> tuple[int, float, float]:
        return picking.dimension(hit.layer), hit.gap, hit.shape.area()

    own = {each.layer_id: each for each in desk.site.own} if desk.site else {}
    shown = [layer for layer in desk.canvas.layers() if layer.id() in own]
    found = [
        hit
        for hit in picking.hits(desk.canvas, shown, point)
        # The boundary is taken by its line, or every click that misses would take it.
        if own[hit.layer.id()].role != "boundary" or picking.is_on_edge(desk.canvas, hit, point)
    ]
    if not found:
        raise EditError(tr("Nothing of the site is there. Public data is never edited."))
    hit = min(found, key=rank)
    edit(desk, own[hit.layer.id()], hit.feature)


def edit(desk: Desk, layer: Snapshot, feature: Any) -> None:
    def store(changed: Values) -> None:
        shape = outline.shape if outline.is_resized else None
        if changed or shape:
            with editor.step(tr("Edit '{name}'", name=name)):
                editor.change(feature.id(), changed)
                if shape:
                    editor.reshape(feature.id(), shape)

    def delete() -> None:
        with editor.step(tr("Delete '{name}'", name=name)):
            editor.reshape(feature.id(), QgsGeometry())
        desk.panel.say(tr("'{name}' is deleted. Undo brings it back.", name=name))

    def move_corners() -> None:
        desk.iface.setActiveLayer(editor.layer)
        desk.iface.actionVertexToolActiveLayer().trigger()
        desk.panel.say(tr("Click a corner or a side, then its new place."))

    editor, role = Editor(layer), layer.role or ""
    editor.start()
    columns = columns_to_edit(role, is_point=picking.dimension(editor.layer) == 0)
    values = {column: editor.value(feature, column) for column in columns}
    name = values.get("name") or layer.title
    outline = Outline(desk.canvas, feature.geometry(), layer.crs)
    dialog = FeatureDialog(desk, role, values, store, outline=outline, exists=True)
    dialog.add_action("delete", tr("Delete"), delete)
    dialog.add_action("move", tr("Move its corners"), move_corners)
    dialog.add_action("all_values", tr("All its values…"), partial(open_form, desk, layer, feature))
    dialog.open()


def open_form(desk: Desk, layer: Snapshot, feature: Any) -> None:
    if layer.layer:
        layer.layer.startEditing()
        desk.iface.openFeatureForm(layer.layer, layer.layer.getFeature(feature.id()), False, False)
