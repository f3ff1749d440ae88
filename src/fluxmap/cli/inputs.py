"""From a command's arguments to a site and its options."""

import glob
from collections.abc import Mapping, Sequence
from pathlib import Path

from fluxmap.disk import is_there
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_files
from fluxmap.site.model import Site
from fluxmap.site.options import Options, read_options, read_paths, resolve_options


def read_inputs(
    files: Sequence[Path],
    typed: Mapping[str, object],
    log: Log,
    unsized_wall: str | None = None,
) -> tuple[Site, Options]:
    given = read_options({name: value for name, value in typed.items() if value != ()})
    if "dem" in given:
        given["dem"] = _expanded(read_paths(given["dem"]))
    site = read_files(_expanded(files), given, log, unsized_wall)
    return site, resolve_options(site.settings, given)


def _expanded(paths: Sequence[Path]) -> tuple[Path, ...]:
    """Windows' shells leave * and ? to the program. Brackets are ordinary letters there."""
    found: list[Path] = []
    for path in paths:
        pattern = str(path).replace("[", "[[]")
        is_pattern = bool({"*", "?"} & set(pattern)) and not is_there(path)
        matches = sorted(glob.glob(pattern)) if is_pattern else []  # noqa: PTH207
        found += [Path(each) for each in matches] or [path]
    return tuple(found)
