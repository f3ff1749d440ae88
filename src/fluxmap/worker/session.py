"""What the plugin can ask of the engine. The last study stays, for the cursor and the sections."""

import base64
import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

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
from fluxmap.outputs.folder import RECORD, RESULTS
from fluxmap.outputs.gis.geopackages import write_result_layers
from fluxmap.outputs.section_file import section_png
from fluxmap.outputs.views import View
from fluxmap.outputs.wall_answer import wall_answer
from fluxmap.outputs.writer import write_outputs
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
from fluxmap.version import FORMAT_VERSION, VERSION
from fluxmap.worker import form, site_files
from fluxmap.worker.call import Call, Json
from fluxmap.worker.display import display
from fluxmap.worker.fingerprint import fingerprint
from fluxmap.worker.survey import survey

_NOTHING_COMPUTED = fault("nothing-computed", tr("Compute first, and pick a scenario."))


class _Shown(NamedTuple):
    dossier: Dossier
    fingerprint: str
    previous: Snapshot | None  # the study that it replaced


class Session:
    """A request's "shown" is the fingerprint of the study in the panel."""

    def __init__(self) -> None:
        self._last: _Shown | None = None
        self._layers, self._zones = Kept(), Kept()
        self._operations: dict[str, Callable[[Call], Json]] = {
            "describe": form.describe,
            "options": form.read_settings,
            "values": form.read_values,
            "survey": survey,
            "self_test": _self_test,
            "new_site": site_files.new_site,
            "list_tables": site_files.list_tables,
            "add_layer": site_files.add_layer,
            "list_plan": site_files.list_plan,
            "import": site_files.import_plan,
            "check": _check,
            "fingerprint": lambda call: {"fingerprint": fingerprint(*call.site())},
            "compute": self._compute,
            "write": self._write,
            "keep": self._keep,
            "walls": _walls,
            "size_wall": _size_wall,
            "probe": self._probe,
            "explain": self._explain,
            "section": self._section,
        }

    def answer(self, request: Json, progress: Progress) -> Json:
        call = Call(request, request["lang"], progress, Log(), self._layers)
        compiling = tr("First run: compiling the kernel, once only (about a minute)...")
        with (
            explained_by(call.log.notices),
            announcing_compilation(lambda: progress(compiling, 0, 0)),
        ):
            return self._operations[request["op"]](call)

    def _shown(self, call: Call) -> Dossier | None:
        is_shown = self._last and self._last.fingerprint == call.request.get("shown")
        return self._last.dossier if self._last and is_shown else None

    def _compute(self, call: Call) -> Json:
        site, options = call.site()
        mark = fingerprint(site, options)
        with self._zones.run():
            maps_all = call.request.get("maps_all", True)
            result = run_study(site, options, call.progress, maps_all=maps_all)
        return self._display(call, result, options, mark)

    def _display(self, call: Call, result: Result, options: Options, mark: str) -> Json:
        earlier = read_snapshot(options.compare, result.site.crs) if options.compare else None
        now, shown = datetime.now().astimezone(), self._shown(call)
        dossier = Dossier(result, replace(options, lang=call.lang), now, earlier=earlier)
        previous = shown.snapshot if shown else None
        if self._last and shown and shown.result.waiting and mark == self._last.fingerprint:
            previous = previous if result.waiting else self._last.previous  # only `all` is new
        study = display(dossier, Path(call.request["run"]), previous)
        self._last = _Shown(dossier, mark, previous)
        return study | {
            "format_version": FORMAT_VERSION,
            "created": now.isoformat(timespec="seconds"),
            "fingerprint": mark,
            "terrain": list(map(str, terrain_files(options.dem))),
            "notices": call.format_notices(result.notices, result.names),
        }

    def _write(self, call: Call) -> Json:
        """Write the lasting results, from nothing kept. A "run" renews the panel's study too."""
        call = call._replace(layers=Kept())
        (site, options), folder = call.site(), Path(call.request["folder"])
        options = replace(options, report=options.report or call.request["report"])
        check_destination(site, folder, options)
        mark, result = fingerprint(site, options), run_study(site, options, call.progress)
        with _environment(call.request.get("network", {})):
            written = write_outputs(result, folder, options, "en", call.progress)
        result = written.result
        study = self._display(call, result, options, mark) if "run" in call.request else {}
        first = min(result.maps, key=lambda scenario: scenario.name != ENVELOPE)
        title = tr("{where}: {reason}", where=first.effect.title, reason=first.label)
        return study | {
            "conclusions": [call.format_text(line.text) for line in result.verdict],
            "first_view": first.name,
            "first_title": call.format_text(title, result.names),
            "notices": call.format_notices(written.notices, result.names),
        }

    def _keep(self, call: Call) -> Json:
        """Store the study in the panel whole, as `compare` takes it."""
        if (dossier := self._shown(call)) is None:
            site, options = call.site()
            if fingerprint(site, options) != call.request["shown"]:
                text = tr("The site has changed since these results. Compute first.")
                raise InputError(fault("nothing-computed", text))
            result = run_study(site, options, call.progress)
            dossier = Dossier(result, options, datetime.now().astimezone())
        folder, dossier = Path(call.request["run"]), replace(dossier, earlier=None)
        write_result_layers(dossier, folder / RESULTS)
        record = {"format_version": FORMAT_VERSION, **dossier.snapshot.record, "files": {}}
        (folder / RECORD).write_text(json.dumps(record), encoding="utf-8")
        return {}

    def _result(self, call: Call) -> Result:
        if dossier := self._shown(call):
            return dossier.result
        raise InputError(_NOTHING_COMPUTED)

    def _view(self, call: Call) -> View:
        dossier = self._shown(call)
        for view in dossier.views if dossier else ():
            if view.name == call.request["scenario"]:
                return view
        raise InputError(_NOTHING_COMPUTED)

    def _probe(self, call: Call) -> Json:
        """Give the gravest of what a view draws at a point."""
        view, result = self._view(call), self._result(call)
        x, y, height = (float(call.request[key]) for key in ("x", "y", "height"))
        answer = point_answer(result, x, y, height, view.shown)
        share = next(iter(answer.reaching), None) or highest_below(answer) or answer.shares[0]
        is_doubtful = any(each.doubts for each in answer.shares)
        words = [
            share_value(share) if share.scenario.source.measure.has_figures else None,
            share_intensity(share) if share.reaches else None,
            tr("may be graver") if is_doubtful and not (share.reaches and share.doubts) else None,
        ]
        return {"value": share.peak and share.peak.value, "text": joined(words, " · ")(call.lang)}

    def _explain(self, call: Call) -> Json:
        result, request = self._result(call), call.request
        question = read_question(request["at"], None, request["height"])
        explanation = question.put_to(result, is_worked=request["is_worked"])
        section = explanation.working and section_of(result, explanation.working)
        return {
            "html": as_html(every_part(explanation, result, call.lang), call.lang),
            "png": section and _as_text(section_png(result, section, call.lang)),
        }

    def _section(self, call: Call) -> Json:
        result, line = self._result(call), shapely.LineString(call.request["line"])
        if (scenario := self._view(call).scenario) is None:
            raise InputError(_NOTHING_COMPUTED)
        return {"png": _as_text(section_png(result, result.section(scenario, line), call.lang))}


def _as_text(picture: bytes) -> str:
    return base64.b64encode(picture).decode()


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Take on QGIS's proxy and certificates, for IGN's tiles."""
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


def _self_test(call: Call) -> Json:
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
    return {"version": VERSION}


def _check(call: Call) -> Json:
    site, options = call.site()
    return {"notices": call.format_notices(prepare(site, options).notices, ReadableNames(site))}


def _walls(call: Call) -> Json:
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
                "place": site.origins["wall", wall.name].place.as_json(),
            }
            for wall in site.walls
        ],
        "targets": [(name, names.of(name)(call.lang)) for name in targets["name"][near]],
        "has_boundary": site.boundary is not None,
    }


def _size_wall(call: Call) -> Json:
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
        "place": site.origins["wall", wall].place.as_json(),
        "notices": call.format_notices(notices, names),
    }
