"""What the plugin can ask of the engine. The last study stays, for the cursor and the sections."""

import base64
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import shapely
from geopandas import GeoDataFrame

from fluxmap.errors import BadValueError, InputError, explained_by
from fluxmap.notices import Notice, fault
from fluxmap.outputs.comparison.snapshot import Snapshot
from fluxmap.outputs.destination import check_destination
from fluxmap.outputs.gis.empty_site import write_empty_site
from fluxmap.outputs.views import Dossier
from fluxmap.outputs.wall_answer import wall_answer
from fluxmap.outputs.writer import write_outputs
from fluxmap.physics.fuels import FUELS
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.crs import parse_crs
from fluxmap.reading.features import EVERY_WALL
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_files, read_frames
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.model import Site
from fluxmap.site.options import OPTION_NAMES, OPTIONS, Options, read_options, resolve_options
from fluxmap.study.parallel import Progress
from fluxmap.study.result import Result
from fluxmap.study.run import prepare, run_study
from fluxmap.study.wall_sizing import read_keep, size_wall
from fluxmap.text import Language, as_text, round_up, tr
from fluxmap.version import VERSION
from fluxmap.worker import project
from fluxmap.worker.display import display
from fluxmap.worker.form import option_form

Json = dict[str, Any]

# Whatever a site's settings say, the plugin alone decides where files go.
_NEVER = {"write_back": False, "output": None}


class _Call(NamedTuple):
    request: Json
    lang: Language
    progress: Progress
    log: Log

    def site(self, unsized_wall: str | None = None) -> tuple[Site, Options]:
        """Read the site from "files", or from a "project"."""
        given = read_options(
            {_option_name(k): v for k, v in self.request.get("options", {}).items()}
        )
        if "project" in self.request:
            site = project.read_project(self.request["project"], given, self.log, unsized_wall)
        else:
            site = read_files(list(map(Path, self.request["files"])), given, self.log, unsized_wall)
        return site, resolve_options(site.settings, given | _NEVER)

    def told(self, notices: Iterable[Notice]) -> list[Json]:
        return [notice.as_json(self.lang) for notice in notices]


def _option_name(typed: str) -> str:
    if (name := OPTION_NAMES.lookup(typed)) is None:
        text = tr("There is no option {option}.", option=typed)
        raise InputError(fault("option-unknown", text))
    return name


class Session:
    def __init__(self) -> None:
        self._last: Result | None = None
        self._previous: Snapshot | None = None
        self._operations: dict[str, Callable[[_Call], Json]] = {
            "describe": _describe,
            "survey": lambda call: {"layers": project.survey(call.request["layers"], call.lang)},
            "options": _options,
            "self_test": _self_test,
            "new_site": _new_site,
            "check": _check,
            "compute": self._compute,
            "write": _write,
            "walls": _walls,
            "size_wall": _size_wall,
            "probe": self._probe,
            "section": self._section,
        }

    def answer(self, request: Json, progress: Progress) -> Json:
        call = _Call(request, request["lang"], progress, Log())
        compiling = tr("First run: compiling the kernel, once only (about 20 s)...")
        with (
            explained_by(call.log.notices),
            announcing_compilation(lambda: progress(compiling, 0, 0)),
        ):
            return self._operations[request["op"]](call)

    def _compute(self, call: _Call) -> Json:
        site, options = call.site()
        result = run_study(site, options, call.progress)
        dossier = Dossier(result, replace(options, lang=call.lang), datetime.now().astimezone())
        previous = self._previous if call.request.get("compares", True) else None
        shown = display(dossier, Path(call.request["folder"]), previous)
        self._last, self._previous = result, dossier.snapshot
        return {**shown, "notices": call.told(result.notices)}

    def _scenario(self, call: _Call) -> tuple[Result, Scenario]:
        for scenario in self._last.maps if self._last else ():
            if self._last and scenario.name == call.request["scenario"]:
                return self._last, scenario
        text = tr("Compute first, and pick a scenario.")
        raise InputError(fault("nothing-computed", text))

    def _probe(self, call: _Call) -> Json:
        source = self._scenario(call)[1].source
        x, y, height = (np.array([float(call.request[key])]) for key in ("x", "y", "height"))
        value = float(source.values(x, y, height)[0])
        shown = as_text(round_up(value, source.measure.decimals))
        text = f"{shown(call.lang)} {source.measure.unit}"
        if len(source.measures) > 1:
            text += " " + tr("(fireballs aside)")(call.lang)
        return {"value": value, "text": text}

    def _section(self, call: _Call) -> Json:
        from fluxmap.outputs.report.figures.section import section_picture  # matplotlib is slow

        result, scenario = self._scenario(call)
        section = result.section(scenario, shapely.LineString(call.request["line"]))
        picture = section_picture(section, call.lang, {}).result()
        return {"png": base64.b64encode(picture).decode()}


def _describe(call: _Call) -> Json:
    fuels = [fuel.name(call.lang) for fuel in FUELS.values()]
    return {"version": VERSION, "form": option_form(call.lang), "fuels": fuels}


def _options(call: _Call) -> Json:
    """Read rows of settings for the form: each one's option, and its value or its fault."""
    rows = []
    for key, typed in call.request["rows"]:
        row: Json = {"name": (name := OPTION_NAMES.lookup(key)), "value": None, "fault": None}
        try:
            value = OPTIONS[name].read(typed) if name else None
            row["value"] = value if isinstance(value, bool | str) else None
        except BadValueError as error:
            row["fault"] = error.text(call.lang)
        rows.append(row)
    return {"rows": rows}


def _self_test(call: _Call) -> Json:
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


def _new_site(call: _Call) -> Json:
    titles = write_empty_site(Path(call.request["file"]), parse_crs(call.request["crs"]), call.lang)
    return {"layers": [(name, title(call.lang)) for name, title in titles.items()]}


def _check(call: _Call) -> Json:
    return {"notices": call.told(prepare(*call.site()).notices)}


def _write(call: _Call) -> Json:
    (site, options), folder = call.site(), Path(call.request["folder"])
    options = replace(options, report=options.report or call.request["report"])
    check_destination(site, folder, options)
    result = run_study(site, options, call.progress)
    written = write_outputs(result, folder, options, "en", call.progress)
    return {
        "conclusions": [line.text(call.lang) for line in written.result.verdict],
        "notices": call.told(written.notices),
    }


def _walls(call: _Call) -> Json:
    """List what a wall can be sized for."""
    site, _ = call.site(EVERY_WALL)
    near = site.targets.dwithin(shapely.union_all(site.hazards), 200)
    return {
        "walls": [wall.name for wall in site.walls],
        "targets": site.targets["name"][near | ~site.targets["derived"].astype(bool)].tolist(),
        "has_boundary": site.boundary is not None,
    }


def _size_wall(call: _Call) -> Json:
    wall, target = call.request["wall"], call.request["target"]
    keep = read_keep(call.request["keep"])
    site, options = call.site(wall)
    size, notices, *_ = sizing = size_wall(site, options, wall, keep, target)
    lines = wall_answer(sizing, wall, keep, target, options.target_height)
    return {
        "height": size.height,
        "rei": size.rei,
        "lines": [line(call.lang) for line in lines],
        "place": site.origins["wall", wall].place.as_json(),
        "notices": call.told(notices),
    }
