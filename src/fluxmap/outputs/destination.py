"""Check where a run will write before it computes, and say what the site's settings ask for."""

import errno
from collections.abc import Sequence
from pathlib import Path

from fluxmap.disk import is_there, write_refusal
from fluxmap.environment import require_sound_projections
from fluxmap.errors import refused_file
from fluxmap.notices import Notice, info
from fluxmap.outputs.background.backdrop import checked_images
from fluxmap.outputs.comparison.snapshot import earlier_record
from fluxmap.outputs.folder import RESULT_NAME, previous_record
from fluxmap.outputs.gis.write_back import write_back_target
from fluxmap.site.model import Site
from fluxmap.site.options import Options
from fluxmap.site.stored_options import refuse_other_shares, rows_in_force
from fluxmap.text import joined, tr
from fluxmap.version import FORMAT_VERSION


def check_destination(site: Site, folder: Path, options: Options) -> None:
    refuse_other_shares(site, options)
    require_sound_projections()
    images = options.background if isinstance(options.background, tuple) else ()
    _check_folder(folder, [*site.sources, *options.dem, *images, *filter(None, [options.template])])
    if images:
        checked_images(site, images, options)
    if options.template and options.report:
        from fluxmap.outputs.report.word.template import open_template  # python-docx is slow

        open_template(options.template)
    if options.compare:
        earlier_record(options.compare)
    if options.write_back:
        write_back_target(site.sources)


def is_users_choice(site: Site, folder: Path, options: Options) -> bool:
    """Return False if a site file, which may be a client's, sends results outside its folder."""
    row = rows_in_force(site, options).get("output")
    if row is None or row.file is None:
        return True
    return folder.resolve().is_relative_to(Path(row.file).resolve().parent)


def asked_by_settings(site: Site, folder: Path, options: Options) -> list[Notice]:
    rows = rows_in_force(site, options)
    outputs = {}
    if "output" in rows:
        outputs["output"] = tr("the results in {path}", path=str(folder.resolve()))
    if options.report and "report" in rows:
        outputs["report"] = tr("the note, the printed maps and the workbook")
    if options.write_back and "write_back" in rows:
        target = str(write_back_target(site.sources))
        outputs["write_back"] = tr("flux_* layers into {path}", path=target)
    text = tr(
        "The site's settings make this run write: {what}.", what=joined(outputs.values(), tr("; "))
    )
    return [info("settings-write", text, [rows[name] for name in outputs])] if outputs else []


def _check_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse early, before any computing, a folder that could not take the results."""
    nearest = next(filter(is_there, (folder, *folder.absolute().parents)), None)
    if nearest is None:
        text = tr(
            "-o: the drive {drive} is not there. Connect it, or give another folder.",
            drive=folder.absolute().anchor,
        )
        raise refused_file("output-drive-missing", folder, text)
    if not nearest.is_dir():
        text = tr("-o: {path} is a file. Give a folder for the results.", path=str(nearest))
        raise refused_file("output-is-file", nearest, text)
    refusal = write_refusal(nearest, of_folder=True)
    if refusal and refusal.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        text = tr(
            "{path} is read-only. Give another folder for the results (-o).",
            path=str(nearest),
        )
        raise refused_file("output-read-only", nearest, text)
    for path in inputs:
        place = path.resolve()
        if place.is_relative_to(folder.resolve()) and RESULT_NAME.fullmatch(
            place.relative_to(folder.resolve()).as_posix()
        ):
            text = tr("The results would replace {path}. Give another folder (-o).", path=str(path))
            raise refused_file("output-replaces-input", path, text)
    version = previous_record(folder).get("format_version", 0)
    if isinstance(version, int) and version > FORMAT_VERSION:
        text = tr(
            "{path} holds results of a newer fluxmap. Upgrade, or use another folder (-o).",
            path=str(folder),
        )
        raise refused_file("results-too-new", folder, text)
