"""Processing algorithms, for models and qgis_process. Their ids and parameters never change."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingProvider,
)
from qgis.PyQt.QtGui import QIcon

from fluxmap_qgis.engine.client import CancelledError, Engine, EngineError, Json, RefusedError
from fluxmap_qgis.engine.location import engine_command
from fluxmap_qgis.project.network import network_of_qgis
from fluxmap_qgis.project.site_layers import SiteLayers, candidates
from fluxmap_qgis.project.snapshot import file_and_table
from fluxmap_qgis.text import FOLDER, tr


class _Caller:
    def __init__(self, feedback: Any) -> None:
        self.feedback = feedback
        self.engine = Engine(engine_command)  # one per run, since algorithms can run side by side

    def call(self, request: Json) -> Json:
        return self.engine.call(request, self._report, self.feedback.isCanceled)

    def _report(self, label: str, done: int, total: int) -> None:
        if not done:
            self.feedback.setProgressText(label)
        self.feedback.setProgress(100 * done / total if total else 0)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Processing does not load the style that a layer has in its GeoPackage."""

    latest: _Styler | None = None  # Python must not free it before QGIS has used it

    @classmethod
    def create(cls) -> _Styler:
        cls.latest = cls()
        return cls.latest

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()


class _Algorithm(QgsProcessingAlgorithm):
    op = ""

    def createInstance(self) -> _Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        text = tr("File of the site; if empty, the project's active site")
        self.addParameter(QgsProcessingParameterFile("SITE", text, optional=True))
        text = tr("Other file: BD TOPO, a spreadsheet…")
        self.addParameter(QgsProcessingParameterFile("EXTRA", text, optional=True))
        text = tr("Options, one on each line, such as spread=yes")
        self.addParameter(
            QgsProcessingParameterString("OPTIONS", text, multiLine=True, optional=True)
        )
        self.addOutput(QgsProcessingOutputNumber("WARNINGS", tr("Number of warnings")))
        self.add_extra_parameters()

    def add_extra_parameters(self) -> None:
        """Add the parameters that are specific to this algorithm."""

    def extra_request(self, parameters: Json, context: Any) -> Json:
        return {}

    def outputs(self, request: Json, reply: Json, context: Any) -> Json:
        return {}

    def _files(self, parameters: Json, context: Any) -> list[Path]:
        files = (self.parameterAsFile(parameters, name, context) for name in ("SITE", "EXTRA"))
        return [Path(file).absolute() for file in files if file]

    def prepareAlgorithm(self, parameters: Json, context: Any, feedback: Any) -> bool:
        """Refuse a file with unsaved edits. This runs on the main thread, which has the project."""
        has_file = bool(self.parameterAsFile(parameters, "SITE", context))
        if not has_file and self._files(parameters, context):
            raise QgsProcessingException(
                tr(
                    "The other file goes with a file of the site. Give one, or add it to the "
                    "project."
                )
            )
        self._site = None if has_file else SiteLayers()
        is_online = "ign" in self.parameterAsString(parameters, "OPTIONS", context).lower()
        self._network = network_of_qgis() if is_online else {}
        files = {path.resolve() for path in self._files(parameters, context)}
        for layer in candidates():
            if layer.isModified() and Path(file_and_table(layer)[0] or "").resolve() in files:
                text = tr(
                    "Layer '{layer}' has unsaved edits, and this algorithm reads its file. Save "
                    "them first.",
                    layer=layer.name(),
                )
                raise QgsProcessingException(text)
        return True

    def processAlgorithm(self, parameters: Json, context: Any, feedback: Any) -> Json:
        request = {
            "op": self.op,
            "network": self._network,
            "options": _options(self.parameterAsString(parameters, "OPTIONS", context)),
            **self.extra_request(parameters, context),
        }
        caller = _Caller(feedback)
        try:
            if self._site:
                reply = self._site.request(caller, **request)
            else:
                reply = caller.call(
                    {**request, "files": list(map(str, self._files(parameters, context)))}
                )
        except RefusedError as error:
            remarks = [notice for notice in error.notices if notice["level"] != "error"]
            _log_notices(remarks, feedback)
            raise QgsProcessingException(str(error)) from None
        except EngineError as error:
            raise QgsProcessingException(f"{error}\n{error.diagnosis}") from None
        except CancelledError:
            return {}
        finally:
            caller.engine.stop()
        for line in (*reply.get("conclusions", ()), *reply.get("lines", ())):
            feedback.pushInfo(line)
        if "folder" in request:
            feedback.pushInfo(tr("Written: {path}", path=request["folder"]))
        warnings = _log_notices(reply["notices"], feedback)
        return {"WARNINGS": warnings, **self.outputs(request, reply, context)}


def _options(typed: str) -> Json:
    options: Json = {}
    for line in filter(str.strip, typed.splitlines()):
        key, _, value = (part.strip() for part in line.partition("="))
        before = options.get(key)
        earlier = before if isinstance(before, list) else [before]
        options[key] = value if before is None else [*earlier, value]
    return options


def _log_notices(notices: list[Json], feedback: Any) -> int:
    for notice in notices:
        push = feedback.pushWarning if notice.get("is_open") else feedback.pushInfo
        push(notice["text"])
    return sum(bool(notice.get("is_open")) for notice in notices)


class Check(_Algorithm):
    op = "check"

    def name(self) -> str:
        return "check"

    def displayName(self) -> str:
        return tr("Check a site")

    def shortHelpString(self) -> str:
        return tr("List a site's faults, warnings and assumptions. It fails if there is a fault.")


class Compute(_Algorithm):
    op = "write"

    def name(self) -> str:
        return "compute"

    def displayName(self) -> str:
        return tr("Compute the thermal effect zones")

    def shortHelpString(self) -> str:
        return tr("Map the thermal effect zones of the fires on a site plan.")

    def add_extra_parameters(self) -> None:
        text = tr("File for the prefecture")
        self.addParameter(QgsProcessingParameterBoolean("REPORT", text, False))
        self.addParameter(
            QgsProcessingParameterFolderDestination("OUTPUT", tr("Folder of the results."))
        )
        self.addOutput(QgsProcessingOutputVectorLayer("ZONES", tr("Thermal effect zones")))
        self.addOutput(QgsProcessingOutputFile("RESULTS", "results.gpkg"))
        self.addOutput(QgsProcessingOutputFile("MAP", "map.html"))

    def extra_request(self, parameters: Json, context: Any) -> Json:
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        return {
            "folder": str(folder),
            "report": self.parameterAsBoolean(parameters, "REPORT", context),
        }

    def outputs(self, request: Json, reply: Json, context: Any) -> Json:
        results = str(Path(request["folder"], "results.gpkg"))
        if context.project():
            name = reply["first_view"].replace("'", "''")
            details = QgsProcessingContext.LayerDetails(
                reply["first_title"], context.project(), "ZONES"
            )
            details.forceName = True
            details.setPostProcessor(_Styler.create())
            source = f"{results}|layername=zones|subset=\"scenario\" = '{name}'"
            context.addLayerToLoadOnCompletion(source, details)
        return {
            "OUTPUT": request["folder"],
            "RESULTS": results,
            "ZONES": f"{results}|layername=zones",
            "MAP": str(Path(request["folder"], "map.html")),
        }


class SizeWall(_Algorithm):
    op = "size_wall"

    def name(self) -> str:
        return "size_wall"

    def displayName(self) -> str:
        return tr("Size a wall")

    def shortHelpString(self) -> str:
        return tr(
            "Find the lowest wall that holds a flux back. The height is empty if none is enough."
        )

    def add_extra_parameters(self) -> None:
        self.addParameter(QgsProcessingParameterString("WALL", tr("Name of the wall")))
        number = QgsProcessingParameterNumber.Type.Double
        text = tr("Flux to hold back (kW/m²)")
        self.addParameter(QgsProcessingParameterNumber("KEEP", text, number, 5, minValue=0.1))
        text = tr("Target to protect, in place of the boundary")
        self.addParameter(QgsProcessingParameterString("TARGET", text, optional=True))
        self.addOutput(QgsProcessingOutputNumber("HEIGHT", tr("Height (m)")))
        self.addOutput(QgsProcessingOutputNumber("REI", tr("REI rating")))
        self.addOutput(QgsProcessingOutputString("ANSWER", tr("Conclusions")))

    def extra_request(self, parameters: Json, context: Any) -> Json:
        return {
            "wall": self.parameterAsString(parameters, "WALL", context),
            "keep": self.parameterAsDouble(parameters, "KEEP", context),
            "target": self.parameterAsString(parameters, "TARGET", context) or None,
        }

    def outputs(self, request: Json, reply: Json, context: Any) -> Json:
        rei = None if reply["height"] is None else reply["rei"]
        return {"HEIGHT": reply["height"], "REI": rei, "ANSWER": "\n".join(reply["lines"])}


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "fluxmap"

    def name(self) -> str:
        return "fluxmap"

    def icon(self) -> QIcon:
        return QIcon(str(FOLDER / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for algorithm in (Check, Compute, SizeWall):
            self.addAlgorithm(algorithm())
