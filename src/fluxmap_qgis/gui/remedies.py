"""Apply the action that the engine gives with a warning, then compute again."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.feature_dialog import FeatureDialog
from fluxmap_qgis.gui.options_dialog import set_options
from fluxmap_qgis.project import loading
from fluxmap_qgis.project.edits import EditError, Editor, Values
from fluxmap_qgis.project.snapshot import USED, Snapshot
from fluxmap_qgis.text import tr

_MOST_NAMED = 8


class Remedy:
    """`press` is called with the name of one of the panel's buttons."""

    def __init__(
        self,
        desk: Desk,
        notice: protocol.Notice,
        action: protocol.Action,
        press: Callable[[str], None],
    ) -> None:
        self._desk, self._places, self._press = desk, notice["places"], press
        self.label, self.kind, self._values = action["label"], action["kind"], action["values"]
        self._site = desk.noticed_site or desk.site

    @property
    def is_possible(self) -> bool:
        return bool(self._features()) if self.kind in ("ask", "set", "delete") else True

    def _layers(self) -> list[tuple[Snapshot, protocol.Place]]:
        found = ((self._site.find(place) if self._site else None, place) for place in self._places)
        return [(layer, place) for layer, place in found if layer and layer.layer]

    def _features(self) -> dict[Snapshot, dict[int, Any]]:
        """Return the site's own features that the notice names, and that have the columns."""
        features: dict[Snapshot, dict[int, Any]] = {}
        own, roles = self._site.own if self._site else [], self._desk.described["roles"]
        for layer, place in self._layers():
            fits = layer in own and self._values.keys() <= roles[layer.role or ""]["columns"].keys()
            if fits and not layer.is_sheet and (feature := layer.feature_at(place)) is not None:
                features.setdefault(layer, {})[feature.id()] = feature
        return features

    def apply(self) -> None:
        if self.kind == "press":
            self._press(self._values["button"])
        elif not self._desk.is_current and self.kind in ("ask", "set", "delete"):
            # The warning may be about features that have since been corrected, or replaced.
            text = tr("The site had changed, so it was computed again. Choose the warning again.")
            self._desk.compute(lambda: self._desk.panel.say(text))
        elif self.kind == "ask":
            self._ask()
        elif self.kind == "option":
            set_options(self._desk, self._values, self._desk.compute)
        elif self.kind == "load":
            self._load()
        else:
            try:
                self._edit(self._values) if self.kind in ("set", "delete") else self._set_layers()
            except EditError as error:
                self._desk.panel.say(str(error))

    def _ask(self) -> None:
        features = self._features()
        names = [
            str(Editor(layer).value(feature, "name") or layer.title)
            for layer, own in features.items()
            for feature in own.values()
        ]
        listed = ", ".join(names[:_MOST_NAMED]) + ("…" if len(names) > _MOST_NAMED else "")
        heading = tr("For {count} in all: {names}", count=len(names), names=listed)
        role, required = next(iter(features)).role or "", list(self._values)
        FeatureDialog(
            self._desk, role, self._values, self._edit, required=required, heading=heading
        ).open()

    def _edit(self, values: Values) -> None:
        with self._desk.history.together():
            for layer, features in self._features().items():
                with (editor := Editor(layer)).step(self.label.rstrip("…")):
                    for feature in features:
                        if self.kind == "delete":
                            editor.reshape(feature, QgsGeometry())
                        else:
                            editor.change(feature, values)
        self._desk.compute()

    def _set_layers(self) -> None:
        for layer, _ in self._layers():
            if self.kind == "tick":
                layer.layer.setCustomProperty(USED, "yes")
            elif layer.layer.isEditable() or not layer.layer.setSubsetString(""):
                text = tr("Save layer '{layer}' first: QGIS keeps its filter.", layer=layer.name)
                raise EditError(text)
        self._desk.note_edit()
        self._desk.compute()

    def _load(self) -> None:
        def listed(tables: protocol.Tables) -> None:
            wanted = {place["layer"] for place in self._places}
            loading.load_tables(Path(file), [t for t in tables["tables"] if t["table"] in wanted])
            self._desk.compute()

        file = self._places[0]["file"] or ""
        self._desk.tell(self.label, protocol.LIST_TABLES({"file": file}), listed)
