"""Send requests to the engine's process, and recover if it dies."""

from __future__ import annotations

import json
import queue
import subprocess  # nosec B404
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import IO, Any, cast

from fluxmap_qgis import protocol
from fluxmap_qgis.engine.location import Command
from fluxmap_qgis.protocol import Message, Reply
from fluxmap_qgis.text import language, tr

Progress = Callable[[str, int, int], None]
IsCancelled = Callable[[], bool]

PATIENCE = 0.05  # s between two looks at the cancel button


class CancelledError(Exception):
    pass


class RefusedError(Exception):
    """The site or the request is at fault. Each notice has its level, text and places."""

    def __init__(self, notices: list[protocol.Notice]) -> None:
        errors = (notice["text"] for notice in notices if notice["level"] == "error")
        super().__init__("\n".join(errors))
        self.notices = notices


def refusal(text: str) -> RefusedError:
    return RefusedError([{"level": "error", "text": text, "places": []}])


class EngineError(Exception):
    """The engine failed, or is missing. `diagnosis` holds the details for a bug report."""

    def __init__(self, sentence: str, diagnosis: str = "") -> None:
        super().__init__(sentence)
        self.diagnosis = diagnosis


def started(command: Command, *, merges_errors: bool = False) -> subprocess.Popen[bytes]:
    try:
        # No shell, and no argument comes from a site or a project.
        return subprocess.Popen(  # nosec B603
            command.arguments,
            env=command.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if merges_errors else subprocess.PIPE,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        sentence = tr("The engine's Python cannot be started.")
        raise EngineError(sentence, f"{command.arguments}\n{error}") from None


def drain(stream: IO[bytes] | None, take: Callable[[str | None], object]) -> threading.Thread:
    """Start a thread that calls `take` with each line of a stream, then with None."""

    def read() -> None:
        if stream is not None:
            with suppress(OSError, ValueError), stream:
                for line in stream:
                    take(line.decode(errors="replace").rstrip())
        take(None)

    thread = threading.Thread(target=read, daemon=True)
    thread.start()
    return thread


def next_line(lines: queue.Queue[str | None], is_cancelled: IsCancelled) -> str | None:
    while not is_cancelled():
        with suppress(queue.Empty):
            return lines.get(timeout=PATIENCE)
    raise CancelledError


class _Process:
    def __init__(self, command: Command) -> None:
        self.child = started(command)
        self.lines: queue.Queue[str | None] = queue.Queue()
        self.errors: deque[str | None] = deque(maxlen=60)
        drain(self.child.stdout, self.lines.put)
        self._errors_reader = drain(self.child.stderr, self.errors.append)

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()
        with suppress(OSError):
            if self.child.stdin:
                self.child.stdin.close()

    def last_words(self) -> str:
        self._errors_reader.join(2)
        ending = f"{self.child.args!r}: exit code {self.child.returncode}"
        return "\n".join([ending, *filter(None, self.errors)])


class Engine:
    """The engine's process, started on demand and again if it dies. Calls run one at a time."""

    def __init__(self, find_command: Callable[[], Command | None]) -> None:
        self._find_command = find_command
        self._process: _Process | None = None
        self._turn = threading.Lock()

    @property
    def pid(self) -> int | None:
        return self._process.child.pid if self._process else None

    def ask(
        self,
        message: Message[Reply],
        envelope: protocol.Envelope | None = None,
        progress: Progress = lambda *_: None,
        is_cancelled: IsCancelled = lambda: False,
    ) -> Reply:
        fields = {**(envelope or {}), **message.fields}
        return cast(Reply, self.call(fields, progress, is_cancelled))

    def call(
        self,
        request: Mapping[str, Any],
        progress: Progress = lambda *_: None,
        is_cancelled: IsCancelled = lambda: False,
    ) -> dict[str, Any]:
        while not self._turn.acquire(timeout=PATIENCE):
            if is_cancelled():
                raise CancelledError
        try:
            return self._exchange(self._running(), request, progress, is_cancelled)
        except CancelledError:
            self.stop()  # the only way to interrupt a compiled loop
            raise
        finally:
            self._turn.release()

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()

    def _running(self) -> _Process:
        process = self._process
        if process is None or process.child.poll() is not None:
            self.stop()
            if (command := self._find_command()) is None:
                raise EngineError(
                    tr("The engine is not set up. Open the fluxmap panel in QGIS to do it.")
                )
            process = self._process = _Process(command)
        return process

    def _exchange(
        self,
        process: _Process,
        request: Mapping[str, Any],
        progress: Progress,
        is_cancelled: IsCancelled,
    ) -> dict[str, Any]:
        with suppress(OSError, ValueError):  # if it has died, its output says so
            if process.child.stdin:
                process.child.stdin.write(
                    json.dumps({**request, "lang": language()}).encode() + b"\n"
                )
                process.child.stdin.flush()
        while (line := next_line(process.lines, is_cancelled)) is not None:
            reply = json.loads(line) if line.startswith('{"') else {}
            if "progress" in reply:
                progress(*reply["progress"])
            elif "refused" in reply:
                raise RefusedError(reply["refused"])
            elif "failed" in reply:
                sentence = tr(
                    "The engine met a fault of its own. Please report it, with the diagnosis."
                )
                raise EngineError(sentence, reply["failed"])
            elif "result" in reply:
                return dict(reply["result"])
        process.kill()
        sentence = tr("The engine has stopped. Your project is untouched: try again.")
        raise EngineError(sentence, process.last_words())
