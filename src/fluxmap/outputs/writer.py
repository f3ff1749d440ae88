"""Write every output of a study."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from rasterio.crs import CRS

from fluxmap.notices import Notice, in_file, warning
from fluxmap.outputs.background.backdrop import load_backdrop
from fluxmap.outputs.comparison.comparison import Comparison
from fluxmap.outputs.comparison.snapshot import read_snapshot
from fluxmap.outputs.destination import check_destination, is_users_choice
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.folder import BACKGROUND, RESULTS, REVIEW, drafting
from fluxmap.outputs.gis.geopackages import write_result_layers
from fluxmap.outputs.gis.qgis_project import write_project
from fluxmap.outputs.gis.qgis_styles import qml, raster_style
from fluxmap.outputs.gis.rasters import raster_paths, write_geotiff
from fluxmap.outputs.gis.write_back import write_back_target, writing_back
from fluxmap.outputs.review import write_review
from fluxmap.outputs.run_record import run_record
from fluxmap.outputs.web.page import write_web_map
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.justifications import justified
from fluxmap.site.options import Options
from fluxmap.study.parallel import Progress
from fluxmap.study.result import Result
from fluxmap.study.run import with_sensitivity
from fluxmap.text import Language, naming, tr

_WRITING = tr("Writing")


class Written(NamedTuple):
    paths: list[Path]
    notices: list[Notice]  # the study's, then those of the writing
    record: dict[str, Any]
    result: Result  # with what the report added to it
    comparison: Comparison | None


class FromPlugin(NamedTuple):
    fingerprint: str  # by which the panel tells whether the file is still that of the site
    qgis_version: str | None


def write_outputs(
    result: Result,
    folder: Path,
    options: Options,
    record_lang: Language,
    progress: Progress = lambda *_: None,
    plugin: FromPlugin | None = None,
) -> Written:
    site = result.site
    check_destination(site, folder, options)
    if options.report and (options.sensitivity or "sensitivity" not in options.given):
        result = with_sensitivity(result, progress)
    if options.report and options.template:
        doubts = justified(_template_warnings(options.template), site.justifications)
        result = replace(result, notices=(*result.notices, *doubts))
    earlier = read_snapshot(options.compare, site.crs) if options.compare else None
    dossier = Dossier(result, options, datetime.now().astimezone(), earlier=earlier)
    if options.background:
        progress(tr("Loading the background"), 0, 1)
        backdrop, notices = load_backdrop(site, options, dossier.extent)
        result = replace(result, notices=(*result.notices, *notices))
        dossier = replace(dossier, result=result, backdrop=backdrop)
        progress(tr("Loading the background"), 1, 1)
    rasters = raster_paths(result.maps)
    record = run_record(dossier, rasters, record_lang)
    if plugin:
        record["plugin"] = {"fingerprint": plugin.fingerprint, "is_draft": result.is_draft}
    with drafting(folder, may_set_aside=is_users_choice(site, folder, options)) as draft:
        progress(_WRITING, 0, 3)
        with ThreadPoolExecutor(1) as pool:
            compressing = pool.submit(_write_rasters, dossier, rasters, draft.path)
            write_result_layers(dossier, draft.path / RESULTS)
            progress(_WRITING, 1, 3)
            version = plugin.qgis_version if plugin else None
            write_project(dossier, rasters, draft.path / "project.qgz", version)
            write_web_map(dossier, draft.path / "map.html")
            write_review(dossier, draft.path / REVIEW)
            progress(_WRITING, 2, 3)
            compressing.result()
        progress(_WRITING, 3, 3)
        if options.report:
            # Imported here: matplotlib and python-docx take most of a second.
            from fluxmap.outputs.report.bundle import write_report

            write_report(dossier, draft.path, progress)
        updated = [write_back_target(site.sources)] if options.write_back else []
        with writing_back(draft.path / RESULTS, updated[0]) if updated else nullcontext():
            paths = draft.publish(record)
    kept = tr("a file with your own work was in the way. It is kept as {path}")
    aside = [
        warning(
            "file-kept",
            kept.format(path=str(p)),
            in_file(p),
            remedy=tr("Carry your changes over, then delete it."),
        )
        for p in draft.kept
    ]
    return Written(
        [*paths, *updated], [*result.notices, *aside], record, result, dossier.comparison
    )


def _template_warnings(path: Path) -> Iterator[Notice]:
    from fluxmap.outputs.report.word.template import lost_fields  # python-docx is slow to load

    if fields := lost_fields(path):
        text = naming(
            "A header or footer of the template repeats text that the note does not hold: {names}.",
            "The headers or footers of the template repeat text that the note does not hold: "
            "{names}.",
            fields,
        )
        remedy = tr(
            "Word would print an error there, or the text of the earlier report. In the template, "
            "replace each such field by plain text."
        )
        yield warning("template-field-lost", text, in_file(path), remedy=remedy)


def _write_rasters(dossier: Dossier, rasters: Mapping[Scenario, str], folder: Path) -> None:
    crs = CRS.from_user_input(dossier.result.site.crs)
    if dossier.backdrop:
        (folder / BACKGROUND).write_bytes(dossier.backdrop.whole.geotiff())
    for scenario, name in rasters.items():
        grid, path = dossier.result.maps[scenario].grid, folder / name
        measure = scenario.source.measure
        write_geotiff(grid, measure.unit, crs, path)
        style = qml(raster_style(measure, dossier.lang))
        path.with_suffix(".qml").write_text(style, encoding="utf-8")
