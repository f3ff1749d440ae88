"""The tools that put a feature in the site: by drawing it, or by a click on what is on the map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from qgis.core import QgsGeometry
from qgis.gui import QgsMapToolCapture, QgsMapToolDigitizeFeature
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QPushButton

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.feature_dialog import FeatureDialog
from fluxmap_qgis.gui.pointer import Marks, Pointer
from fluxmap_qgis.gui.site_actions import with_editor
from fluxmap_qgis.project import picking, snapping
from fluxmap_qgis.project.edits import EditError, Editor, Values
from fluxmap_qgis.project.picking import Hit
from fluxmap_qgis.project.site_layers import FIRE_ROLES
from fluxmap_qgis.project.snapshot import Snapshot
from fluxmap_qgis.text import tr

_SAME_SHAPE = 0.98  # of two polygons' union, that they share


class _Form(NamedTuple):
    values: Values  # the columns that are asked for, with what they start from
    required: Sequence[str] = ()


_FORMS = {
    "buildings": _Form(dict.fromkeys(("fuel", "duration", "fuel_mass", "height"))),
    "bunds": _Form(dict.fromkeys(("fuel", "duration", "fuel_mass"))),
    "walls": _Form(dict.fromkeys(("height", "rei", "permanent")), ["height"]),
    "target_areas": _Form({"category": "dwelling", "height": None, "persons": None}),
    "target_lines": _Form({"category": "road", "traffic": None}),
    "imported_distances": _Form(
        dict.fromkeys(("scenario", "name", "sels", "sel", "sei", "target_height", "source")),
        ["scenario"],
    ),
}


class Drawing:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._canvas = desk, desk.canvas
        self._tool: Any = None
        self._marks = Marks(desk.canvas)
        self._last: dict[str, Any] = {}  # the fuel and the source that were last typed
        self._layer_id: str | None = None  # that the tool writes to
        desk.watcher.added.connect(self._complete_later)
        desk.site_changed.connect(self._follow_site)

    def release(self) -> None:
        self.put_down()
        self._marks.clear()

    def put_down(self) -> None:
        if self._tool:
            self._canvas.unsetMapTool(self._tool)

    def _follow_site(self) -> None:
        site = self._desk.site
        if not (site and any(layer.layer_id == self._layer_id for layer in site.own)):
            self.put_down()

    def _take_up(
        self, pressed: QPushButton, table: str, make: Callable[[Editor], Any], hint: str
    ) -> None:
        def start(editor: Editor) -> None:
            self.put_down()
            self._desk.iface.setActiveLayer(editor.layer)  # which Undo acts on
            self._tool, self._layer_id = make(editor), editor.layer.id()
            self._tool.setButton(pressed)
            self._tool.deactivated.connect(lambda: self._desk.panel.say(""))
            self._canvas.setMapTool(self._tool)
            pressed.setChecked(True)
            self._desk.panel.say(hint)

        was_down = not pressed.isChecked()
        pressed.setChecked(False)
        if was_down:
            self.put_down()
        else:
            with_editor(self._desk, table, start)

    def _on_click(
        self, pressed: QPushButton, table: str, act: Callable[[Editor, Any], None], hint: str
    ) -> None:
        def clicked(editor: Editor, point: Any) -> None:
            try:
                act(editor, point)
            except EditError as error:
                self._desk.panel.say(str(error))

        self._take_up(pressed, table, lambda e: Pointer(self._canvas, partial(clicked, e)), hint)

    @property
    def _map_crs(self) -> Any:
        return self._canvas.mapSettings().destinationCrs()

    def _snapshot(self, layer: Any) -> Snapshot | None:
        return self._desk.site.of_layer(layer) if self._desk.site else None

    # Drawing

    def draw(self, pressed: QPushButton, table: str) -> None:
        def make(editor: Editor) -> Any:
            editor.start()
            snapping.turn_on()
            modes = QgsMapToolCapture.CaptureMode
            mode = (
                modes.CaptureLine if picking.dimension(editor.layer) == 1 else modes.CapturePolygon
            )
            tool = QgsMapToolDigitizeFeature(self._canvas, self._desk.iface.cadDockWidget(), mode)
            tool.setLayer(editor.layer)
            tool.digitizingCompleted.connect(partial(self._drawn, editor, table))
            editor.layer.editingStopped.connect(partial(self._canvas.unsetMapTool, tool))
            return tool

        self._take_up(pressed, table, make, tr("Click each corner, then right-click to finish."))

    def _drawn(self, editor: Editor, table: str, feature: Any) -> None:
        shape = picking.moved(feature.geometry(), editor.layer.crs(), self._map_crs)
        if table in _FORMS:
            self._ask_then_add(editor, table, shape, {})
        else:
            with editor.step(self._desk.described["tables"][table]["title"]):
                editor.add({}, shape, self._map_crs)

    def _ask_then_add(
        self, editor: Editor, table: str, shape: Any, known: Values, required: Sequence[str] = ()
    ) -> None:
        crs, role = self._map_crs, self._desk.described["tables"][table]["role"]
        words = {"target_areas": tr("Neighbour"), "target_lines": tr("Road")}
        word = words.get(table) or self._desk.described["roles"][role]["new_name"]
        values = {**({"name": editor.free_name(word)} if word else {}), **_FORMS[table].values}
        values |= {
            name: self._last[name] for name in values if name in self._last and table != "bunds"
        }
        values |= {name: value for name, value in known.items() if value is not None}
        required = [*_FORMS[table].required, *required]
        self._ask(editor, role, shape, values, required, lambda read: editor.add(read, shape, crs))

    def _ask(
        self,
        editor: Editor,
        role: str,
        shape: Any,
        values: Values,
        required: Sequence[str],
        store: Callable[[Values], None],
    ) -> None:
        def stored(read: Values) -> None:
            with editor.step(title):
                store(read)
            if role != "bunds":
                self._last |= {name: read[name] for name in ("fuel", "source") if read.get(name)}

        title = self._desk.described["roles"][role]["title"]
        dialog = FeatureDialog(self._desk, title, role, values, required, stored)
        self._marks.shape(shape)
        dialog.finished.connect(lambda _: self._marks.clear())
        dialog.open()

    # Clicking

    def _polygons(self, point: Any, *roles: str) -> list[Hit]:
        """Return the polygons at a click: those of these roles first, then the smallest."""

        def rank(hit: Hit) -> tuple[bool, bool, bool, float]:
            layer, site = self._snapshot(hit.layer), self._desk.site
            is_wanted = layer is not None and layer.role in roles
            return hit.gap > 0, not is_wanted, not (site and layer in site.own), hit.shape.area()

        hits = picking.hits(self._canvas, picking.visible(self._canvas, 2), point)
        return sorted((hit for hit in hits if self._is_ground(hit.layer)), key=rank)

    def _is_ground(self, layer: Any) -> bool:
        """Tell a thing on the ground from the boundary, and from the frame of a download."""
        known = self._snapshot(layer)
        is_frame = known is not None and known.is_public and known.title and not known.role
        return not (is_frame or (known and (known.role == "boundary" or known.is_result)))

    def _value(self, hit: Hit, name: str) -> Any:
        layer = self._snapshot(hit.layer)
        return (Editor(layer).value(hit.feature, name) or None) if layer else None

    def burn(self, pressed: QPushButton) -> None:
        self._on_click(
            pressed, "buildings", self._burn, tr("Click a polygon of any layer, to make it burn.")
        )

    def _burn(self, buildings: Editor, point: Any) -> None:
        if not (hits := self._polygons(point, *FIRE_ROLES)):
            raise EditError(tr("There is no polygon there."))
        hit, site = hits[0], self._desk.site
        layer = self._snapshot(hit.layer)
        if not (site and layer and layer in site.own and layer.role in FIRE_ROLES):
            known = {"height": self._value(hit, "height")}
            self._ask_then_add(buildings, "buildings", hit.shape, known, ["fuel"])
            return
        editor, role = Editor(layer), layer.role or ""
        names = ["name", "fuel", *([] if role == "bunds" else ["height"])]
        values = {name: editor.value(hit.feature, name) for name in names}
        self._desk.iface.setActiveLayer(hit.layer)
        self._ask(editor, role, hit.shape, values, (), partial(editor.change, hit.feature.id()))

    def parcels(self, pressed: QPushButton) -> None:
        hint = tr("Click each parcel of the site. A second click takes it out.")
        self._on_click(pressed, "boundary", self._toggle_parcel, hint)

    def _toggle_parcel(self, boundary: Editor, point: Any) -> None:
        def is_built(hit: Hit) -> bool:
            layer = self._snapshot(hit.layer)
            return layer is not None and layer.role in (*FIRE_ROLES, "targets")

        if not (
            hits := [h for h in self._polygons(point, "parcels") if not (h.gap or is_built(h))]
        ):
            raise EditError(
                tr("There is no parcel there. Load the surroundings, or draw the boundary.")
            )
        crs = boundary.layer.crs()
        parcel = picking.moved(hits[0].shape, self._map_crs, crs).makeValid()
        touching = [f for f in boundary.layer.getFeatures() if f.geometry().intersects(parcel)]
        land = QgsGeometry.unaryUnion([feature.geometry() for feature in touching])
        with boundary.step(tr("Site boundary")):
            if not touching:
                boundary.add({}, parcel, crs)
                return
            is_inside = land.intersection(parcel).area() > _SAME_SHAPE * parcel.area()
            boundary.reshape(
                touching[0].id(), land.difference(parcel) if is_inside else land.combine(parcel)
            )
            for feature in touching[1:]:
                boundary.reshape(feature.id(), QgsGeometry())

    def on_facade(self, pressed: QPushButton, table: str) -> None:
        hint = tr("Click a facade of a building, or a side of a bund.")
        self._on_click(pressed, table, partial(self._on_facade, table), hint)

    def _on_facade(self, table: str, editor: Editor, point: Any) -> None:
        hits = self._polygons(point, *FIRE_ROLES)
        built = [h for h in hits if (layer := self._snapshot(h.layer)) and layer.role in FIRE_ROLES]
        if not (built or hits):
            raise EditError(tr("There is no facade there."))
        sides = [(*picking.facade(hit.shape, point), hit) for hit in built or hits]
        _, side, hit = min(sides, key=lambda found: found[0])
        known = (
            {"height": self._value(hit, "height")}
            if table == "walls"
            else {"scenario": self._value(hit, "name")}
        )
        self._ask_then_add(editor, table, side, known)

    # Pasting

    def _complete_later(self, layer_id: str, feature: int) -> None:
        """Editing a layer while it signals an edit would break QGIS's undo."""
        if feature < 0:
            QTimer.singleShot(0, partial(self._complete, layer_id, feature))

    def _complete(self, layer_id: str, feature_id: int) -> None:
        """Give a pasted building its height, which QGIS drops when the columns' names differ."""
        site = self._desk.site
        layers = [layer for layer in site.own if layer.layer_id == layer_id] if site else []
        if not (site and layers and layers[0].role == "buildings" and layers[0].layer):
            return
        editor = Editor(layers[0])
        pasted = editor.layer.getFeature(feature_id)
        is_redone = editor.layer.undoStack().canRedo()
        if not pasted.hasGeometry() or editor.value(pasted, "height") or is_redone:
            return
        shape = picking.moved(pasted.geometry(), editor.layer.crs(), self._map_crs)
        others = [
            s.layer for s in site.all if s.layer_id != layer_id and s.layer and s.column("height")
        ]
        areas = [layer for layer in others if picking.dimension(layer) == 2]
        for hit in picking.hits(self._canvas, areas, shape.pointOnSurface().asPoint()):
            is_same = (
                hit.shape.intersection(shape).area() > _SAME_SHAPE * hit.shape.combine(shape).area()
            )
            if is_same and isinstance(height := self._value(hit, "height"), (int, float)):
                values: dict[str, Any] = {"height": editor.rounded_up("height", float(height))}
                if len(editor.having(name=editor.value(pasted, "name"))) > 1:
                    word = self._desk.described["roles"]["buildings"]["new_name"]
                    values["name"] = editor.free_name(word)
                with editor.step(tr("Height")):
                    editor.change(feature_id, values)
                self._desk.panel.say(
                    tr(
                        "The pasted building takes its height from layer '{layer}'.",
                        layer=hit.layer.name(),
                    )
                )
                return
