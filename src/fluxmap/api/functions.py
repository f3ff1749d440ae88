"""The public functions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, overload

import pandas as pd

from fluxmap.api.results import Results
from fluxmap.errors import explained_by
from fluxmap.outputs.explanation import explanation_as_json
from fluxmap.outputs.section_file import check_picture, write_section
from fluxmap.outputs.writer import write_outputs
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_files, read_frames
from fluxmap.site.model import Site
from fluxmap.site.options import Options, options_of, read_options, resolve_options
from fluxmap.study.question import read_question
from fluxmap.study.run import run_study
from fluxmap.study.wall_sizing import WallSize, read_keep, read_step, size_walls
from fluxmap.text import Language

AnyPath = str | PathLike[str]


def read_site(
    *paths: AnyPath,
    fuel: str | None = None,
    where: str | None = None,
    crs: str | None = None,
    drawing_unit: str | None = None,
    column: Mapping[str, str] | None = None,
) -> Site:
    """Read a site from files.

    Parameters
    ----------
    *paths : str or path
        GIS layers, DXF plans and spreadsheets, or folders and zips of them.
    fuel, where, crs, drawing_unit : str, optional
        The command's options of the same names.
    column : dict, optional
        The column that each header means, as in `{"Zone 3": "sei"}`.

    Raises
    ------
    InputError
        With every fault of the files.
    """
    given = read_options(
        {"fuel": fuel, "where": where, "crs": crs, "drawing_unit": drawing_unit, "column": column}
    )
    log = Log()
    with explained_by(log.notices):
        return read_files([Path(path) for path in paths], given, log)


def build_site(*, name: str = "site", crs: str | None = None, **layers: pd.DataFrame) -> Site:
    """Build a site from frames, as in `build_site(buildings=..., walls=...)`.

    Parameters
    ----------
    name : str
        The site's name on the documents.
    crs : str, optional
        That of the frames that state none.
    **layers : pandas.DataFrame or geopandas.GeoDataFrame
        Named like the input layers, and with their columns.
    """
    return replace(read_frames(layers, read_options({"crs": crs}), Log()), name=name)


def compute(site: Site, **options: object) -> Results:
    """Compute every scenario of a site. No file is written.

    Parameters
    ----------
    site : Site
    **options
        The command's options that change a result, with `_` for `-`. They win over the site's
        `settings`. docs/api.md lists them, as does the TypeError that any other name raises.

    Returns
    -------
    Results

    Examples
    --------
    >>> compute(read_site("site.gpkg"), humidity=60, spread=True).table("phenomena")
    """
    return Results(run_study(site, _resolved(site, options)))


@overload
def size_wall(site: Site, wall: str, keep: float, **options: Any) -> WallSize: ...
@overload
def size_wall(site: Site, wall: list[str], keep: float, **options: Any) -> dict[str, WallSize]: ...
def size_wall(
    site: Site,
    wall: str | list[str],
    keep: float,
    *,
    target: str | None = None,
    step: float | None = None,
    **options: object,
) -> WallSize | dict[str, WallSize]:
    """Find the lowest height at which a wall holds a flux back.

    Parameters
    ----------
    site : Site
    wall : str or list of str
        The wall's name, or several to size together. Its own height and rating are ignored.
    keep : float
        The flux in kW/m² that must stay on the site, or off `target`.
    target : str, optional
        The name of a target, or of a building off site.
    step : float, optional
        The height is rounded up to a multiple of this, in m, such as a course of blocks.
    **options
        As for `compute`.

    Returns
    -------
    WallSize, or for a list a dict of them by name
    """
    names, flux = [wall] if isinstance(wall, str) else list(wall), read_keep(keep)
    sizes = size_walls(site, _resolved(site, options), names, flux, target, read_step(step)).sizes
    return sizes[wall] if isinstance(wall, str) else sizes


def explain(
    results: Results,
    at: Sequence[float] | None = None,
    *,
    target: str | None = None,
    height: float | None = None,
    picture: AnyPath | None = None,
    lang: Language = "en",
) -> dict[str, Any]:
    """Say which phenomena reach a point or a neighbour, and work its flux out by hand.

    Parameters
    ----------
    results : Results
    at : (float, float), optional
        A point, in `results.crs`.
    target : str, optional
        In place of `at`, a neighbour's name.
    height : float, optional
        Of the point, in m above the ground. The default is the height of the zones.
    picture : str or path, optional
        A PNG file to which the section through the point is written.
    lang : "en" or "fr"

    Returns
    -------
    dict
        What `fluxmap explain --json` prints under `answers` and `by_hand`.
    """
    result, path = results._result, Path(picture) if picture else None
    check_picture(path)
    explanation = read_question(at, target, height).put_to(result)
    if path and explanation.working:
        write_section(result, explanation.working, lang, path)
    return explanation_as_json(explanation, result, lang)


def write_results(
    results: Results,
    folder: AnyPath,
    *,
    report: bool | None = None,
    lang: str | None = None,
    title: str | None = None,
    write_back: bool = False,
    background: AnyPath | Sequence[AnyPath] | None = None,
    background_credit: str | None = None,
    template: AnyPath | None = None,
    client: str | None = None,
    author: str | None = None,
    reference: str | None = None,
    revision: str | None = None,
    compare: AnyPath | None = None,
) -> list[Path]:
    """Write the output folder, all or nothing.

    Parameters
    ----------
    results : Results
    folder : str or path
    report, lang, title, write_back, background, background_credit, template : optional
        The command's options of the same names.
    client, author, reference, revision, compare : optional
        Likewise.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Raises
    ------
    OutputError
        If they cannot be written. The previous results are then left whole.
    """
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
            "client": client,
            "author": author,
            "reference": reference,
            "revision": revision,
            "compare": compare,
        }
    )
    stored = result.options.stored - {*given, "output"}
    options = replace(result.options, **given, stored=stored)  # type: ignore[arg-type]
    return write_outputs(result, Path(folder), options, options.lang if lang else "en").paths


def _resolved(site: Site, options: Mapping[str, object]) -> Options:
    known = options_of("computing", "advising")
    for name in options.keys() - known:
        raise TypeError(f"'{name}' is not an option. Use: {', '.join(known)}.")
    return resolve_options(site.settings, read_options(options))
