"""What the plugin can ask of the engine. The last study stays, for the cursor and the sections."""

import base64
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, cast

import rasterio
import shapely
from geopandas import GeoDataFrame

from fluxmap.errors import InputError, explained_by
from fluxmap.keeping import Kept
from fluxmap.notices import fault
from fluxmap.outputs.answers import highest_below, share_intensity, share_value
from fluxmap.outputs.comparison.snapshot import Snapshot, read_snapshot
from fluxmap.outputs.destination import check_destination
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.explanation import as_html, every_part
from fluxmap.outputs.section_file import section_png
from fluxmap.outputs.views import View
from fluxmap.outputs.wall_answer import wall_answer
from fluxmap.outputs.writer import FromPlugin, write_outputs
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_frames
from fluxmap.reading.walls import EVERY_WALL
from fluxmap.scenarios.terrain.tiles import terrain_files
from fluxmap.site.model import ENVELOPE
from fluxmap.site.options import Options
from fluxmap.site.readable import ReadableNames
from fluxmap.study.answers import point_answer
from fluxmap.study.explanation import section_of
from fluxmap.study.parallel import Progress
from fluxmap.study.question import read_question
from fluxmap.study.result import Result
from fluxmap.study.run import prepare, run_study
from fluxmap.study.wall_sizing import read_keep, size_walls
from fluxmap.text import joined, tr
from fluxmap.version import FORMAT_VERSION
from fluxmap.worker import form, plans, protocol, site_files
from fluxmap.worker.advice import advise
from fluxmap.worker.call import Call, format_place
from fluxmap.worker.display import display
from fluxmap.worker.fingerprint import fingerprints
from fluxmap.worker.network import through_network
from fluxmap.worker.stored_runs import store_snapshot, stored_snapshot, whole_results
from fluxmap.worker.survey import survey

_NOTHING_COMPUTED = fault("nothing-computed", tr("Compute first, and pick a scenario."))


class _Shown(NamedTuple):
    dossier: Dossier
    fingerprint: str
    previous: Snapshot | None  # the study that it replaced


def _answers(
    operation: protocol.Operation[protocol.Request, protocol.Reply],
    answer: Callable[[Call[protocol.Request]], protocol.Reply],
) -> dict[str, Callable[[Call[Any]], Any]]:
    """Pair an operation with a function, which mypy checks against it."""
    return {operation.name: answer}


class Session:
    def __init__(self) -> None:
        self._last: _Shown | None = None
        self._layers, self._zones = Kept(), Kept()
        self._operations = {
            **_answers(protocol.DESCRIBE, form.describe),
            **_answers(protocol.OPTIONS, form.read_settings),
            **_answers(protocol.VALUES, form.read_values),
            **_answers(protocol.LEGAL_CRS, form.legal_crs),
            **_answers(protocol.SURVEY, survey),
            **_answers(protocol.SELF_TEST, _self_test),
            **_answers(protocol.NEW_SITE, site_files.new_site),
            **_answers(protocol.LIST_TABLES, site_files.list_tables),
            **_answers(protocol.ADD_LAYER, site_files.add_layer),
            **_answers(protocol.LIST_PLAN, plans.list_plan),
            **_answers(protocol.IMPORT, plans.import_plan),
            **_answers(protocol.UNDO_IMPORT, plans.undo_import),
            **_answers(protocol.CHECK, _check),
            **_answers(protocol.FINGERPRINT, lambda call: fingerprints(*call.site())),
            **_answers(protocol.COMPUTE, self._compute),
            **_answers(protocol.WRITE, self._write),
            **_answers(protocol.WALLS, _walls),
            **_answers(protocol.SIZE_WALL, _size_wall),
            **_answers(protocol.ADVISE, advise),
            **_answers(protocol.PROBE, self._probe),
            **_answers(protocol.EXPLAIN, self._explain),
            **_answers(protocol.SECTION, self._section),
        }

    def answer(self, request: Mapping[str, Any], progress: Progress) -> Any:
        envelope = cast(protocol.Envelope, request)
        call = Call(request, envelope, request["lang"], progress, Log(), self._layers)
        compiling = tr("First run: compiling the kernel, once only (about a minute)...")
        with (
            explained_by(call.log.notices),
            announcing_compilation(lambda: progress(compiling, 0, 0)),
        ):
            return self._operations[request["op"]](call)

    def _shown(self, call: Call[object]) -> Dossier | None:
        is_shown = self._last and self._last.fingerprint == call.envelope.get("shown")
        return self._last.dossier if self._last and is_shown else None

    def _compute(self, call: Call[protocol.Computing]) -> protocol.Study:
        site, options = call.site()
        marks = fingerprints(site, options)
        with self._zones.run():
            maps_all = call.request.get("maps_all", True)
            result = run_study(
                site, replace(options, advise=False), call.progress, maps_all=maps_all
            )
        return self._display(call, result, whole_results(options), marks)

    def _display(
        self,
        call: Call[protocol.Computing | protocol.Writing],
        result: Result,
        options: Options,
        marks: protocol.Fingerprints,
    ) -> protocol.Study:
        mark = marks["study"]
        earlier = read_snapshot(options.compare, result.site.crs) if options.compare else None
        now, shown = datetime.now().astimezone(), self._shown(call)
        dossier = Dossier(result, replace(options, lang=call.lang), now, earlier=earlier)
        if shown:
            previous: Snapshot | None = shown.snapshot
        else:  # the project was opened again, or the engine was started again
            previous = stored_snapshot(call.request.get("previous"), result.site.crs)
        if self._last and shown and shown.result.waiting and mark == self._last.fingerprint:
            previous = previous if result.waiting else self._last.previous  # only `all` is new
        folder = Path(call.request["run"])
        displayed = display(dossier, folder, previous)
        store_snapshot(dossier, folder)
        self._last = _Shown(dossier, mark, previous)
        return {
            **displayed,
            "format_version": FORMAT_VERSION,
            "created": now.isoformat(timespec="seconds"),
            "fingerprint": mark,
            "file_fingerprint": marks["file"],
            "terrain": list(map(str, terrain_files(options.dem))),
            "notices": call.format_notices(result.notices, result.names),
        }

    def _write(self, call: Call[protocol.Writing]) -> protocol.Written:
        """Write the lasting results, from nothing kept."""
        call, request = call._replace(layers=Kept()), call.request
        (site, options), folder = call.site(), Path(request["folder"])
        marks = fingerprints(site, options)
        options = replace(whole_results(options), report=options.report or request["report"])
        if request.get("has_photo"):
            given, stored = options.given | {"background"}, options.stored - {"background"}
            options = replace(options, background="ign", given=given, stored=stored)
        check_destination(site, folder, options)
        result = run_study(site, options, call.progress)
        plugin = FromPlugin(marks["file"], request.get("qgis_version"))
        with through_network(request.get("network", {})):
            written = write_outputs(result, folder, options, "en", call.progress, plugin)
        result = written.result
        notices = call.format_notices(written.notices, result.names)
        study = self._display(call, result, options, marks) if "run" in request else None
        first = min(result.maps, key=lambda scenario: scenario.name != ENVELOPE)
        title = tr("{where}: {reason}", where=first.effect.title, reason=first.label)
        return {
            "study": {**study, "notices": notices} if study else None,
            "conclusions": [call.format_text(line.text) for line in result.verdict],
            "first_view": first.name,
            "first_title": call.format_text(title, result.names),
            "notices": notices,
        }

    def _result(self, call: Call[object]) -> Result:
        if dossier := self._shown(call):
            return dossier.result
        raise InputError(_NOTHING_COMPUTED)

    def _view(self, call: Call[protocol.Probing | protocol.Cutting]) -> View:
        dossier = self._shown(call)
        for view in dossier.views if dossier else ():
            if view.name == call.request["scenario"]:
                return view
        raise InputError(_NOTHING_COMPUTED)

    def _probe(self, call: Call[protocol.Probing]) -> protocol.Probed:
        """Give the gravest of what a view draws at a point."""
        view, result = self._view(call), self._result(call)
        x, y, height = call.request["x"], call.request["y"], call.request["height"]
        answer = point_answer(result, x, y, height, view.shown)
        share = next(iter(answer.reaching), None) or highest_below(answer) or answer.shares[0]
        is_doubtful = any(each.doubts for each in answer.shares)
        words = [
            share_value(share) if share.scenario.source.measure.has_figures else None,
            share_intensity(share) if share.reaches else None,
            tr("may be graver") if is_doubtful and not (share.reaches and share.doubts) else None,
        ]
        return {
            "value": share.peak.value if share.peak else None,
            "text": joined(words, " · ")(call.lang),
        }

    def _explain(self, call: Call[protocol.Question]) -> protocol.Answer:
        result, request = self._result(call), call.request
        question = read_question(request["at"], None, request["height"])
        explanation = question.put_to(result, is_worked=request["is_worked"])
        section = explanation.working and section_of(result, explanation.working)
        return {
            "html": as_html(every_part(explanation, result, call.lang), call.lang),
            "png": _as_text(section_png(result, section, call.lang)) if section else None,
        }

    def _section(self, call: Call[protocol.Cutting]) -> protocol.Picture:
        result, line = self._result(call), shapely.LineString(call.request["line"])
        if (scenario := self._view(call).scenario) is None:
            raise InputError(_NOTHING_COMPUTED)
        return {"png": _as_text(section_png(result, result.section(scenario, line), call.lang))}


def _as_text(picture: bytes) -> str:
    return base64.b64encode(picture).decode()


def _self_test(call: Call[protocol.Nothing]) -> protocol.Nothing:
    """Compile the kernel, map the shed of the published example, and read a raster back."""
    outline = shapely.box(650_000, 6_860_000, 650_036, 6_860_030)
    shed = GeoDataFrame({"fuel": ["straw"]}, geometry=[outline], crs=2154)
    options = Options(report=True, resolution=2.0)
    result = run_study(read_frames({"buildings": shed}, {}, call.log), options, call.progress)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_outputs(result, Path(folder), options, "en", call.progress)
        with rasterio.open(Path(folder, "rasters", "all.tif")) as raster:
            code = raster.crs and raster.crs.to_epsg()
    distance = result.tables["distances"]["distance"].max()
    if code != 2154 or abs(distance - 35.63) > 0.25:
        raise RuntimeError(f"self-test: EPSG:{code} for 2154, and {distance} m for 35.63")
    return {}


def _check(call: Call[protocol.Nothing]) -> protocol.Notices:
    site, options = call.site()
    return {"notices": call.format_notices(prepare(site, options).notices, ReadableNames(site))}


def _walls(call: Call[protocol.Nothing]) -> protocol.Walls:
    """List what a wall can be sized for."""
    site, _ = call.site((EVERY_WALL,))
    names, targets = ReadableNames(site), site.targets
    near = targets.dwithin(shapely.union_all(site.footprints), 200) | ~targets["derived"].astype(
        bool
    )
    return {
        "walls": [
            {
                "name": wall.name,
                "title": names.of(wall.name)(call.lang),
                "place": format_place(site.origins["wall", wall.name].place),
            }
            for wall in site.walls
        ],
        "targets": [(name, names.of(name)(call.lang)) for name in targets["name"][near]],
        "has_boundary": site.boundary is not None,
    }


def _size_wall(call: Call[protocol.Sizing]) -> protocol.Sized:
    wall, target = call.request["wall"], call.request["target"]
    keep = read_keep(call.request["keep"])
    site, options = call.site((wall,))
    sizing = size_walls(site, options, [wall], keep, target)
    size, notices = sizing.sizes[wall], sizing.notices
    names, has_map = ReadableNames(site), call.request.get("has_map", False)
    lines = wall_answer(sizing, keep, target, options.target_height, has_markers=has_map)
    return {
        "height": size.height,
        "rei": size.rei,
        "permanent": size.permanent,
        "lines": [call.format_text(line, names) for line in lines],
        "crs": site.crs.to_wkt(),
        "escapes": [(escape.x, escape.y) for escape in size.escapes],
        "place": format_place(site.origins["wall", wall].place),
        "notices": call.format_notices(notices, names),
    }
