"""Say why results could not be written, and what state that leaves them in."""

import os
import tempfile
from pathlib import Path

from fluxmap.errors import OutputError, is_disk_full, reason_of
from fluxmap.notices import fault, in_file
from fluxmap.text import tr

WORK = ".fluxmap"


def held_open(path: Path) -> OutputError:
    text = tr(
        "{path} is open in another program (QGIS, Word, Excel?). Close it there, or use another "
        "folder (-o), then run again. The previous results are unchanged.",
        path=str(path),
    )
    if WORK in path.parts[-4:]:
        text = tr(
            "Another program, such as an antivirus, is holding the new file {name}. Run again in "
            "a moment. The previous results are unchanged.",
            name=path.name,
        )
    return OutputError(fault("result-open", text, in_file(path)))


def half_swapped(folder: Path, error: OSError) -> OutputError:
    places = error.cause.places if isinstance(error, OutputError) else ()
    text = tr(
        "The results in {path} are incomplete, since {file} cannot be moved ({reason}). Nothing "
        "is lost: close it, and run again.",
        path=str(folder),
        file=Path(str(places[0].file if places else error.filename or folder)).name,
        reason=tr("it is open in another program") if places else reason_of(error),
    )
    return OutputError(fault("results-incomplete", text, places or in_file(folder)))


def not_written(folder: Path, error: OSError) -> OutputError:
    """Return the error for a failed write, in the results' folder or the system's temporary one."""
    fix = tr("Use another folder (-o).")
    if is_disk_full(error):
        fix = tr("Free some disk space, or use another folder (-o).")
    place = Path(os.fsdecode(error.filename2 or error.filename or folder))  # a copy's target
    if (
        not place.is_relative_to(folder)
        and place.is_relative_to(tempfile.gettempdir())
        and not folder.is_relative_to(place)
    ):
        folder = Path(tempfile.gettempdir())
        fix = tr("Set TEMP to another folder.")
        if is_disk_full(error):
            fix = tr("Free some disk space there.")
    text = tr(
        "The results cannot be written in {path} ({reason}). {fix} The previous results are "
        "unchanged.",
        path=str(folder),
        reason=reason_of(error),
        fix=fix,
    )
    return OutputError(fault("results-not-written", text, in_file(folder)))
