"""From a command's arguments to a site and its options."""

import glob
from collections.abc import Mapping, Sequence
from pathlib import Path

from fluxmap.disk import is_there
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_files
from fluxmap.site.model import Site
from fluxmap.site.options import OPTIONS, Options, read_options, resolve_options


def read_inputs(
    files: Sequence[Path],
    typed: Mapping[str, object],
    log: Log,
    unsized_walls: tuple[str, ...] = (),
) -> tuple[Site, Options]:
    given = read_options({name: value for name, value in typed.items() if value != ()})
    for name, value in given.items():
        if OPTIONS[name].is_path and isinstance(value, tuple):
            given[name] = expanded(value)
    site = read_files(expanded(files), given, log, unsized_walls)
    return site, resolve_options(site.settings, given)


def beside(source: Path) -> Path:
    """Return the folder that holds a site's file or folder."""
    return source.resolve().parent if source.name in ("", "..") else source.parent


def expanded(paths: Sequence[Path]) -> tuple[Path, ...]:
    """Expand * and ?, which Windows' shells leave to the program. Brackets stay as they are."""
    found: list[Path] = []
    for path in paths:
        pattern = str(path).replace("[", "[[]")
        is_pattern = bool({"*", "?"} & set(pattern)) and not is_there(path)
        matches = sorted(glob.glob(pattern)) if is_pattern else []  # noqa: PTH207
        found += [Path(match) for match in matches] or [path]
    return tuple(found)
