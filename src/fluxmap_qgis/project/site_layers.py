"""The project's layers, and those of them that make the active site."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any, Literal, Protocol

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from fluxmap_qgis import protocol
from fluxmap_qgis.engine.client import RefusedError, refusal
from fluxmap_qgis.project import memory
from fluxmap_qgis.project.snapshot import Snapshot
from fluxmap_qgis.protocol import Message, Reply
from fluxmap_qgis.text import tr

RESULT_TABLE = "fluxmap/result"  # a custom property of a run's layers, which their copies keep
FIRE_ROLES = ("buildings", "bunds", "tanks")

_HAZARD_ROLES = (*FIRE_ROLES, "vessels", "imported_distances", "imported_zones")
_SURROUNDINGS = 2_000  # m of a server's layer that are read round the site
_METRES_IN_A_DEGREE = 60_000  # at least, where fluxmap is used


class Caller(Protocol):
    """Calls the engine, from another thread than the main one."""

    feedback: Any

    def call(
        self,
        message: Message[Reply],
        envelope: protocol.Envelope | None = None,
    ) -> Reply: ...


def is_result(layer: Any) -> bool:
    """The property alone is not enough: pasting a style copies it."""
    return bool(layer.customProperty(RESULT_TABLE)) and "results.gpkg" in layer.source()


def candidates() -> list[Any]:
    """Return the vector layers, in the order of the layer tree."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    by_source: dict[str, Any] = {}
    for layer in (node.layer() for node in nodes):
        if isinstance(layer, QgsVectorLayer) and not is_result(layer):
            # A layer that is shown twice counts once, with its edits.
            key = layer.id() if layer.providerType() == "memory" else layer.source()
            if key not in by_source or layer.isModified():
                by_source[key] = layer
    return list(by_source.values())


def _edited_twice() -> set[str]:
    """Return the ids of the layers that have edits, as another of the same source has."""
    layers = QgsProject.instance().mapLayers().values()
    edited = [each for each in layers if isinstance(each, QgsVectorLayer) and each.isModified()]
    counts = Counter(each.source() for each in edited if each.providerType() != "memory")
    return {each.id() for each in edited if counts[each.source()] > 1}


class SiteLayers:
    """Snapshots of the project's layers. The engine's survey says which belong to the site."""

    def __init__(self) -> None:
        self.all = list(map(Snapshot, candidates()))
        self._edited_twice = _edited_twice()
        project = QgsProject.instance()
        self._name, self._context = project.baseName(), project.transformContext()
        self._chosen = set(memory.recalled(memory.ACTIVE_SITE, []))
        self._options = memory.recalled(memory.OPTIONS, {})

    def survey(self, caller: Caller) -> SiteLayers:
        reply = caller.call(protocol.SURVEY({"layers": [layer.facts for layer in self.all]}))
        for layer, survey in zip(self.all, reply["layers"]):
            layer.role, layer.title = survey["role"], survey["title"]
            layer.columns, layer.has_import = survey["columns"], survey["has_import"]
            layer.is_public, layer.is_plan = survey["is_public"], survey["is_plan"]
            layer.is_result = survey["is_result"]
            layer.home, layer.site = survey["home"], survey["site"]
        taken: set[str] = set()
        for layer in dict.fromkeys([*self.used, *self.all]):  # the site's layers keep their names
            layer.take_name(taken)
        return self

    @property
    def sites(self) -> list[str]:
        """The GeoPackages and the folders that each hold a site."""
        return list(dict.fromkeys(layer.site for layer in self.all if layer.site))

    @property
    def active(self) -> str | None:
        chosen = (layer.site for layer in self.all if layer.layer_id in self._chosen)
        return next(filter(None, [*chosen, *self.sites]), None)

    def ids_of(self, site: str | None) -> list[str]:
        return [layer.layer_id for layer in self.all if site and layer.site == site]

    @property
    def ids(self) -> list[str]:
        """The layers by which the project knows the active site again."""
        return self.ids_of(self.active) or [layer.layer_id for layer in self.own]

    @property
    def ids_of_all_sites(self) -> list[str]:
        return [layer.layer_id for layer in self.all if layer.site or layer in self.own]

    def is_usual(self, layer: Snapshot) -> bool:
        """Tell whether a layer is used if the user says nothing. A server's may be all France."""
        return bool(layer.title) and not layer.is_remote and layer.site in (None, self.active)

    @property
    def used(self) -> list[Snapshot]:
        return [s for s in self.all if (self.is_usual(s) if s.choice is None else s.choice)]

    @property
    def own(self) -> list[Snapshot]:
        """The layers that the plugin may edit: never public data."""
        own = (layer for layer in self.used if layer.role and not layer.is_public)
        return sorted(own, key=lambda layer: layer.site is None)

    @property
    def home(self) -> Path | None:
        """The site's GeoPackage, or else the folder of its files."""
        homes = [self.active, *(layer.home for layer in self.own)]
        return next((Path(home) for home in homes if home), None)

    @property
    def file(self) -> Path | None:
        """The GeoPackage that takes new layers. The engine counts a companion with its folder."""
        home = self.home
        return home if home is None or home.is_file() else home / "complement_fluxmap.gpkg"

    @property
    def stem(self) -> Path:
        """The folder and the name from which the files that go with the site are named."""
        if home := self.home:
            return home.with_suffix("") if home.is_file() else home / home.name
        project = QgsProject.instance()
        return Path(project.homePath() or Path.home(), project.baseName() or "site")

    def extent(self, crs: Any) -> Any:
        """Return the rectangle round what can burn and the boundary, or None if there is none."""
        whole = None
        for layer in (layer for layer in self.own if layer.role in (*_HAZARD_ROLES, "boundary")):
            box = layer.extent
            if box is not None and not box.isNull() and box.isFinite() and layer.crs.isValid():
                try:
                    box = QgsCoordinateTransform(layer.crs, crs, self._context).transform(box)
                except QgsCsException:
                    continue
                whole = whole or QgsRectangle(box)
                whole.combineExtentWith(box)
        return whole

    def request(
        self,
        caller: Caller,
        message: Message[Reply],
        envelope: protocol.Envelope,
    ) -> Reply:
        used = self.survey(caller).used
        if broken := [layer.name for layer in used if not layer.is_valid]:
            text = tr(
                "QGIS cannot read these layers, which may be part of the site: {names}. Repair "
                "them, or untick them under 'Site'.",
                names=", ".join(broken),
            )
            raise refusal(text)
        if twice := [layer.name for layer in used if layer.layer_id in self._edited_twice]:
            text = tr(
                "These layers are in the project twice, with different edits: {names}. Save both "
                "first.",
                names=", ".join(twice),
            )
            raise refusal(text)
        project: protocol.Project = {
            "name": self._name if len(self.sites) < 2 else Path(self.active or "").stem,
            "layers": [self._contents(layer, caller.feedback) for layer in used],
            "others": [
                {**layer.described(), "site": layer.site, "reason": self._why_unused(layer)}
                for layer in self.all
                if layer not in used and not layer.is_result
            ],
        }
        options = {**self._options, **envelope.get("options", {})}
        try:
            reply = caller.call(message, {**envelope, "project": project, "options": options})
        except RefusedError as error:
            self._identify(error.notices)
            raise
        self._identify(reply)
        return reply

    def _identify(self, part: Any) -> None:
        """Give each place of a reply its layer's id, which outlasts names and the layers' order."""
        if isinstance(part, dict) and {"file", "layer", "feature"} <= part.keys():
            is_drawing = str(part["file"]).lower().endswith(".dxf")
            layers = (
                layer
                for layer in self.all
                if (
                    layer.facts["file"] == part["file"]
                    if is_drawing
                    else layer.name == part["layer"]
                )
            )
            part["layer_id"] = next((layer.layer_id for layer in layers), None)
        elif isinstance(part, (dict, list)):
            for item in part.values() if isinstance(part, dict) else part:
                self._identify(item)

    def _contents(self, layer: Snapshot, feedback: Any) -> protocol.Layer:
        is_fire = layer.role in _HAZARD_ROLES and not layer.is_public
        window = None
        if layer.is_remote and layer.facts["has_geometry"] and not is_fire:
            degrees = QgsCoordinateReferenceSystem("EPSG:4326")
            if (around := self.extent(degrees)) is not None:
                around = around.buffered(_SURROUNDINGS / _METRES_IN_A_DEGREE)
                window = layer.in_own_crs(around, degrees)
            elif layer.is_public:
                text = tr(
                    "Layer '{layer}' is on a server, and is read round the site. Draw the site "
                    "first.",
                    layer=layer.name,
                )
                raise refusal(text)
        source = (layer.home or layer.layer_id) if is_fire else None
        return {**layer.contents(feedback, window), "fires_of": source}

    def _why_unused(self, layer: Snapshot) -> Literal["other_site", "remote", "plan"] | None:
        if layer.site not in (None, self.active):
            return "other_site"
        if layer.choice is None and layer.is_remote and layer.title:
            return "remote"
        return "plan" if layer.is_plan else None

    def find(self, place: protocol.Place) -> Snapshot | None:
        """Return the layer that a notice's place names."""
        return next((each for each in self.all if each.layer_id == place.get("layer_id")), None)

    def of_layer(self, layer: Any) -> Snapshot | None:
        return next((each for each in self.all if each.layer_id == layer.id()), None)

    @property
    def draws_on_others(self) -> bool:
        """Whether a join or an expression may take a value of the site from any other layer."""
        return any(layer.has_derived_fields for layer in self.used)

    @property
    def files(self) -> list[Path]:
        """The files whose change on disk may change the results."""
        layers = self.all if self.draws_on_others else self.used
        files = [Path(layer.facts["file"]) for layer in layers if layer.facts["file"]]
        beside = [file.with_name(f"{file.name}-wal") for file in files]
        return list({*files, *beside, *(file.with_suffix(".dbf") for file in files)})
