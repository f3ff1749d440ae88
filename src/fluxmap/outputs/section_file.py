"""The picture of the section through a point that is explained."""

from pathlib import Path

from fluxmap.errors import OutputError, refused_file, unusable_path
from fluxmap.outputs.labels import short_labels
from fluxmap.study.explanation import Working, section_of
from fluxmap.study.result import Result
from fluxmap.text import Language, tr
from fluxmap.zones.sections import Section


def check_picture(path: Path | None) -> None:
    if path and path.suffix.lower() != ".png":
        text = tr("--picture: {path} must end in .png.", path=str(path))
        raise refused_file("picture-not-png", path, text)


def section_png(result: Result, section: Section, lang: Language) -> bytes:
    """Draw a section that stands alone: it has a title, and names in place of tags."""
    # Imported here, since matplotlib takes most of a second.
    from fluxmap.outputs.report.figures.page import drawing_style
    from fluxmap.outputs.report.figures.section import section_picture

    names = {name: result.names.of(name)(lang) for name in short_labels(result)}
    with drawing_style():
        return section_picture(section, lang, names).result()


def write_section(result: Result, working: Working, lang: Language, path: Path) -> None:
    pixels = section_png(result, section_of(result, working), lang)
    try:
        path.write_bytes(pixels)
    except OSError as error:
        error.filename = path
        raise OutputError(unusable_path(error)) from None
