"""From a command's arguments to a site and its options."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_files
from fluxmap.site.model import Site
from fluxmap.site.options import Options, read_options, resolve_options


def read_inputs(
    files: Sequence[Path],
    typed: Mapping[str, object],
    log: Log,
    unsized_wall: str | None = None,
) -> tuple[Site, Options]:
    given = read_options({name: value for name, value in typed.items() if value != ()})
    site = read_files(files, given, log, unsized_wall)
    return site, resolve_options(site.settings, given)
