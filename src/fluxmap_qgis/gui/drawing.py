"""The tools that put a feature in the site: by drawing it, or by a click on what is on the map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapToolCapture, QgsMapToolDigitizeFeature
from qgis.PyQt.QtWidgets import QPushButton

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.editing import edit, edit_at
from fluxmap_qgis.gui.feature_dialog import FeatureDialog, Outline
from fluxmap_qgis.gui.forms import FORMS, drawn_things
from fluxmap_qgis.gui.pasting import Pasting
from fluxmap_qgis.gui.pointer import Pointer
from fluxmap_qgis.gui.site_actions import with_editor
from fluxmap_qgis.project import picking, snapping
from fluxmap_qgis.project.edits import EditError, Editor, Values
from fluxmap_qgis.project.picking import Hit
from fluxmap_qgis.project.rectangles import measurer
from fluxmap_qgis.project.site_layers import FIRE_ROLES, SiteLayers
from fluxmap_qgis.project.snapshot import Snapshot
from fluxmap_qgis.text import decimal, tr

_REPEATED = ("fuel", "source")  # from one feature to the next of its kind
_SAME_SHAPE = 0.98  # of a parcel, that the boundary holds already


class Drawing:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._canvas = desk, desk.canvas
        self._tool: Any = None
        self._last: dict[str, dict[str, Any]] = {}  # the values of _REPEATED that were last typed
        self._layer_id: str | None = None  # that the tool writes to
        self._pasting = Pasting(desk)
        desk.canvas.xyCoordinates.connect(self._measure)
        desk.site_changed.connect(self._follow_site)

    def release(self) -> None:
        self.put_down()
        self._canvas.xyCoordinates.disconnect(self._measure)

    def put_down(self) -> None:
        if self._tool:
            self._canvas.unsetMapTool(self._tool)

    def _follow_site(self) -> None:
        site = self._desk.site
        if not (site and any(layer.layer_id == self._layer_id for layer in site.own)):
            self.put_down()

    def _take_up(
        self, pressed: QPushButton, table: str | None, make: Callable[[Editor], Any], hint: str
    ) -> None:
        def start(editor: Editor) -> None:
            self.put_down()
            self._desk.iface.setActiveLayer(editor.layer)
            self._tool, self._layer_id = make(editor), editor.layer.id()
            self._tool.setButton(pressed)
            self._tool.deactivated.connect(lambda: self._desk.panel.say(""))
            self._canvas.setMapTool(self._tool)
            pressed.setChecked(True)
            self._desk.panel.say(hint)

        def start_on_any(site: SiteLayers) -> None:
            if site.own:
                start(Editor(site.own[0]))
            else:
                self._desk.panel.say(tr("No site yet"))

        was_down = not pressed.isChecked()
        pressed.setChecked(False)
        if was_down:
            self.put_down()
        elif table:
            with_editor(self._desk, table, start)
        else:
            self._desk.with_site(start_on_any)

    def _on_click(
        self, pressed: QPushButton, table: str | None, act: Callable[[Editor, Any], None], hint: str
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

    def draw(self, pressed: QPushButton, kind: str) -> None:
        def make(editor: Editor) -> Any:
            editor.start()
            snapping.turn_on()
            modes = QgsMapToolCapture.CaptureMode
            mode = (modes.CapturePoint, modes.CaptureLine, modes.CapturePolygon)
            cad = self._desk.iface.cadDockWidget()
            tool = QgsMapToolDigitizeFeature(
                self._canvas, cad, mode[picking.dimension(editor.layer)]
            )
            tool.setLayer(editor.layer)
            tool.digitizingCompleted.connect(partial(self._drawn, editor, kind))
            editor.layer.editingStopped.connect(partial(self._canvas.unsetMapTool, tool))
            return tool

        hint = tr("Click each corner, then right-click to finish.")
        is_point = kind in ("tanks", "vessels", "hydrant")
        self._take_up(
            pressed, FORMS[kind].table, make, tr("Click its centre.") if is_point else hint
        )

    def _measure(self, cursor: Any) -> None:
        """Show the length of the side that is being drawn, and the area so far."""
        tool = self._tool
        if self._canvas.mapTool() is not tool or not isinstance(tool, QgsMapToolCapture):
            return
        layer = self._canvas.currentLayer()
        if layer is None or layer.id() != self._layer_id or not tool.size():
            return
        points = [QgsPointXY(point) for point in tool.pointsZM()]
        points.append(self._canvas.mapSettings().mapToLayerCoordinates(layer, cursor))
        ground = measurer(layer.crs())
        said = [tr("Side: {length} m", length=decimal(ground.measureLine(*points[-2:]), ".1f"))]
        if picking.dimension(layer) == 2 and len(points) > 2:
            said.append(tr("Area: {area} m²", area=decimal(ground.measurePolygon(points), ".0f")))
        self._desk.panel.say(" · ".join([*said, tr("A right click finishes.")]))

    def _drawn(self, editor: Editor, kind: str, feature: Any) -> None:
        self._desk.panel.say("")
        crs = editor.layer.crs()
        shape = picking.moved(feature.geometry(), crs, crs)
        if FORMS[kind].columns:
            self._ask_then_add(editor, kind, Outline(self._canvas, shape, crs), {})
        else:
            with editor.step(drawn_things()[kind][0]):
                editor.add({}, shape, crs)

    def _ask_then_add(
        self,
        editor: Editor,
        kind: str,
        outline: Outline,
        known: Values,
        required: Sequence[str] = (),
        heading: str = "",
    ) -> None:
        def store(read: Values) -> None:
            shape = outline.shape
            with editor.step(read["name"] or described["title"]):
                editor.add(read, shape, outline.crs)
            self._last[kind] = {name: read[name] for name in _REPEATED if name in read}

        form = FORMS[kind]
        described = self._desk.described["tables"][form.table]
        role = described["role"]
        word = drawn_things()[kind][0] if kind in drawn_things() else None
        values: dict[str, Any] = dict.fromkeys(["name", *form.columns])
        values["name"] = word and editor.free_name(word)
        values |= {"category": form.category} if form.category else {}
        values |= self._last.get(kind, {}) if kind != "bunds" else {}  # empty means its tanks'
        values |= {name: value for name, value in known.items() if value is not None}
        required = [*form.required, *required]
        FeatureDialog(
            self._desk, role, values, store, required=required, outline=outline, heading=heading
        ).open()

    def _copied(self, shape: Any) -> Outline:
        return Outline(self._canvas, shape, self._map_crs, is_resizable=False)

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

    def edit(self, pressed: QPushButton) -> None:
        hint = tr("Click anything of the site, to change it, move it or delete it.")
        self._on_click(pressed, None, lambda _, point: edit_at(self._desk, point), hint)

    def burn(self, pressed: QPushButton) -> None:
        self._on_click(
            pressed, "buildings", self._burn, tr("Click a polygon of any layer, to make it burn.")
        )

    def _burn(self, buildings: Editor, point: Any) -> None:
        found = self._polygons(point, *FIRE_ROLES)
        hits = [h for h in found if not (la := self._snapshot(h.layer)) or la.role != "parcels"]
        if not hits:
            text = tr("There is only a parcel there. Click a building, or draw a cell.")
            raise EditError(text if found else tr("There is no polygon there."))
        hit, site = hits[0], self._desk.site
        layer = self._snapshot(hit.layer)
        if not (site and layer and layer in site.own and layer.role in FIRE_ROLES):
            known = {"height": self._value(hit, "height")}
            area = decimal(measurer(self._map_crs).measureArea(hit.shape), ".0f")
            heading = tr(
                "{area} m², copied from layer '{layer}'.", area=area, layer=hit.layer.name()
            )
            outline = self._copied(hit.shape)
            self._ask_then_add(buildings, "buildings", outline, known, ["fuel"], heading)
        else:
            edit(self._desk, layer, hit.feature)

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

    def on_facade(self, pressed: QPushButton, kind: str) -> None:
        hint = tr("Click a facade of a building, or a side of a bund.")
        self._on_click(pressed, FORMS[kind].table, partial(self._on_facade, kind), hint)

    def _on_facade(self, kind: str, editor: Editor, point: Any) -> None:
        hits = self._polygons(point, *FIRE_ROLES)
        built = [h for h in hits if (layer := self._snapshot(h.layer)) and layer.role in FIRE_ROLES]
        if not (built or hits):
            raise EditError(tr("There is no facade there."))
        sides = [(*picking.facade(hit.shape, point), hit) for hit in built or hits]
        _, side, hit = min(sides, key=lambda found: found[0])
        known = (
            {"height": self._value(hit, "height")}
            if kind == "walls"
            else {"scenario": self._value(hit, "name")}
        )
        self._ask_then_add(editor, kind, self._copied(side), known)
