"""The file for the prefecture, as it is on disk."""

from __future__ import annotations

import json
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from fluxmap_qgis import protocol

NOTE, RECORD = "note.docx", "run.json"


class WrittenFile(NamedTuple):
    folder: Path
    created: datetime
    mark: protocol.FileMark | None  # None if the command, or an older plugin, wrote it


def written_file(folder: Path) -> WrittenFile | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        if (folder / NOTE).is_file():
            return _read(folder, (folder / RECORD).stat().st_mtime_ns)
    return None


@lru_cache(maxsize=4)
def _read(folder: Path, _modified: int) -> WrittenFile:
    record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    return WrittenFile(folder, datetime.fromisoformat(record["created"]), record.get("plugin"))
