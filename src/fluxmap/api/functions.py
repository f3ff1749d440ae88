"""The public functions."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypedDict, Unpack

import pandas as pd

from fluxmap.api.results import Results
from fluxmap.outputs.writer import write_outputs
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_files, read_frames
from fluxmap.site.model import Site
from fluxmap.site.options import Options, read_options, resolve_options
from fluxmap.study import wall_sizing
from fluxmap.study.run import run_study
from fluxmap.study.wall_sizing import WallSize

AnyPath = str | PathLike[str]


class StudyOptions(TypedDict, total=False):
    """The command's options of the same names."""

    resolution: float | None
    thresholds: Iterable[float] | None
    target_height: float | None
    receiver: str | None
    scenario: str | Iterable[str] | None
    humidity: float | None
    temperature: float | None
    wind_speed: float | None
    wind_from: float | None
    flame_cap: float | None
    flame_sizing: str | None
    screen_buildings: bool | None
    dem: AnyPath | Iterable[AnyPath] | None
    spread: bool | None
    spread_speed: float | None
    rubrique: str | int | None
    regime: str | None
    rates: Mapping[str, float] | None
    mmr_cells: Mapping[str, str] | None


def read_site(
    *paths: AnyPath,
    fuel: str | None = None,
    where: str | None = None,
    crs: str | None = None,
    drawing_unit: str | None = None,
) -> Site:
    """Read a site from one or more files. Raise InputError with all their faults."""
    given = read_options({"fuel": fuel, "where": where, "crs": crs, "drawing_unit": drawing_unit})
    return read_files([Path(path) for path in paths], given, Log())


def build_site(*, name: str = "site", crs: str | None = None, **layers: pd.DataFrame) -> Site:
    """Build a site from frames named like the layers: `build_site(buildings=..., walls=...)`."""
    return replace(read_frames(layers, read_options({"crs": crs}), Log()), name=name)


def compute(site: Site, **options: Unpack[StudyOptions]) -> Results:
    """Compute every scenario of a site. No file is written."""
    return Results(run_study(site, _resolved(site, options)))


def size_wall(
    site: Site,
    wall: str,
    keep: float,
    *,
    target: str | None = None,
    **options: Unpack[StudyOptions],
) -> WallSize:
    """Find the lowest height of a wall that keeps `keep` kW/m² on the site, or off a target."""
    return wall_sizing.size_wall(
        site, _resolved(site, options), wall, wall_sizing.read_keep(keep), target
    ).size


def write_results(
    results: Results,
    folder: AnyPath,
    *,
    report: bool | None = None,
    lang: str | None = None,
    title: str | None = None,
    write_back: bool = False,
    background: AnyPath | None = None,
    background_credit: str | None = None,
    template: AnyPath | None = None,
) -> list[Path]:
    """Write the output folder, all or nothing, and return the paths written."""
    result = results._result
    given = read_options(
        {
            "report": True if template and report is None else report,
            "lang": lang,
            "title": title,
            "write_back": write_back,
            "background": background,
            "background_credit": background_credit,
            "template": template,
        }
    )
    stored = result.options.stored - {*given, "output"}
    options = replace(result.options, **given, stored=stored)  # type: ignore[arg-type]
    return write_outputs(result, Path(folder), options, options.lang if lang else "en").paths


def _resolved(site: Site, options: Mapping[str, object]) -> Options:
    for name in options.keys() - StudyOptions.__annotations__.keys():
        raise TypeError(
            f"'{name}' is not an option. Use: {', '.join(StudyOptions.__annotations__)}."
        )
    return resolve_options(site.settings, read_options(options))
