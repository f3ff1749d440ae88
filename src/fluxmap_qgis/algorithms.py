"""Processing algorithms, for models and qgis_process. Their ids and parameters never change."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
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

from fluxmap_qgis import protocol
from fluxmap_qgis.engine.client import CancelledError, Engine, EngineError, RefusedError
from fluxmap_qgis.engine.location import engine_command
from fluxmap_qgis.project.network import network_of_qgis
from fluxmap_qgis.project.site_layers import SiteLayers, candidates
from fluxmap_qgis.project.snapshot import file_and_table
from fluxmap_qgis.protocol import Message, Reply
from fluxmap_qgis.text import FOLDER, tr

Json = dict[str, Any]  # Processing's parameters and outputs


class _Caller:
    def __init__(self, feedback: Any) -> None:
        self.feedback = feedback
        self.engine = Engine(engine_command)  # one per run, since algorithms can run side by side

    def call(
        self,
        message: Message[Reply],
        envelope: protocol.Envelope | None = None,
    ) -> Reply:
        return self.engine.ask(message, envelope, self._report, self.feedback.isCanceled)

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

    def answer(self, parameters: Json, context: Any) -> Json:
        """Ask the engine, and return the outputs."""
        raise NotImplementedError

    def ask(self, message: Message[Reply]) -> Reply:
        if self._site:
            return self._site.request(self._caller, message, self._envelope)
        return self._caller.call(message, self._envelope)

    def log(self, notices: list[protocol.Notice], lines: Sequence[str] = ()) -> Json:
        for line in lines:
            self._caller.feedback.pushInfo(line)
        return {"WARNINGS": _log_notices(notices, self._caller.feedback)}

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
        options = _options(self.parameterAsString(parameters, "OPTIONS", context))
        self._envelope: protocol.Envelope = {"options": options}
        if not self._site:
            self._envelope["files"] = list(map(str, self._files(parameters, context)))
        self._caller = _Caller(feedback)
        try:
            return self.answer(parameters, context)
        except RefusedError as error:
            remarks = [notice for notice in error.notices if notice["level"] != "error"]
            _log_notices(remarks, feedback)
            raise QgsProcessingException(str(error)) from None
        except EngineError as error:
            raise QgsProcessingException(f"{error}\n{error.diagnosis}") from None
        except CancelledError:
            return {}
        finally:
            self._caller.engine.stop()


def _options(typed: str) -> Json:
    options: Json = {}
    for line in filter(str.strip, typed.splitlines()):
        key, _, value = (part.strip() for part in line.partition("="))
        before = options.get(key)
        earlier = before if isinstance(before, list) else [before]
        options[key] = value if before is None else [*earlier, value]
    return options


def _log_notices(notices: list[protocol.Notice], feedback: Any) -> int:
    for notice in notices:
        push = feedback.pushWarning if notice.get("is_open") else feedback.pushInfo
        push(notice["text"])
    return sum(bool(notice.get("is_open")) for notice in notices)


class Check(_Algorithm):
    def name(self) -> str:
        return "check"

    def displayName(self) -> str:
        return tr("Check a site")

    def shortHelpString(self) -> str:
        return tr("List a site's faults, warnings and assumptions. It fails if there is a fault.")

    def answer(self, parameters: Json, context: Any) -> Json:
        return self.log(self.ask(protocol.CHECK({}))["notices"])


class Compute(_Algorithm):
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

    def answer(self, parameters: Json, context: Any) -> Json:
        request: protocol.Writing = {
            "folder": str(
                Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
            ),
            "report": self.parameterAsBoolean(parameters, "REPORT", context),
            "network": self._network,
            "qgis_version": Qgis.version(),
        }
        reply = self.ask(protocol.WRITE(request))
        lines = [*reply["conclusions"], tr("Written: {path}", path=request["folder"])]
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
            **self.log(reply["notices"], lines),
            "OUTPUT": request["folder"],
            "RESULTS": results,
            "ZONES": f"{results}|layername=zones",
            "MAP": str(Path(request["folder"], "map.html")),
        }


class SizeWall(_Algorithm):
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

    def answer(self, parameters: Json, context: Any) -> Json:
        request: protocol.Sizing = {
            "wall": self.parameterAsString(parameters, "WALL", context),
            "keep": self.parameterAsDouble(parameters, "KEEP", context),
            "target": self.parameterAsString(parameters, "TARGET", context) or None,
        }
        reply = self.ask(protocol.SIZE_WALL(request))
        rei = None if reply["height"] is None else reply["rei"]
        return {
            **self.log(reply["notices"], reply["lines"]),
            "HEIGHT": reply["height"],
            "REI": rei,
            "ANSWER": "\n".join(reply["lines"]),
        }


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
