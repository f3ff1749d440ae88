"""Answer requests, one line of JSON each, until the input closes.

A request gets any number of {"progress"}, then one {"result"}, {"refused"} or {"failed"}.
`protocol.py` gives their fields. They belong to the plugin, and are not part of the public API.
"""

import gc
import json
import os
import sys
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any, TextIO

from fluxmap.environment import prefer_bundled_map_data
from fluxmap.errors import InputError, OutputError, unusable_path
from fluxmap.text import Language, Text

Json = dict[str, Any]


def serve() -> None:
    # A library that prints must not break a reply.
    replies = os.fdopen(os.dup(1), "w", encoding="ascii", newline="\n")
    os.dup2(2, 1)
    prefer_bundled_map_data()
    gc.set_threshold(500_000, 50, 50)
    from fluxmap.worker.session import Session

    session = Session()
    gc.freeze()
    for line in sys.stdin.buffer:
        request = json.loads(line)
        progress = partial(_progress, replies, request["lang"])
        _send(replies, _answer(partial(session.answer, request, progress), request["lang"]))


def _answer(work: Callable[[], object], lang: Language) -> Json:
    try:
        return {"result": work()}
    except InputError as error:
        notices = [*error.causes, *(notice for notice in error.warnings if not notice.is_routine)]
    except OutputError as error:
        notices = [error.cause]
    except Exception as error:
        if not isinstance(error, OSError) or not error.filename:
            return {"failed": traceback.format_exc()}
        notices = [unusable_path(error)]
    from fluxmap.worker.call import format_notices  # not before `serve` has chosen PROJ's data

    return {"refused": format_notices(notices, lang)}


def _progress(replies: TextIO, lang: Language, label: Text, done: int, total: int) -> None:
    _send(replies, {"progress": [label(lang), done, total]})


def _send(replies: TextIO, message: Json) -> None:
    replies.write(json.dumps(message) + "\n")
    replies.flush()
