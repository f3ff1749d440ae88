"""Run a command line, and turn whatever goes wrong into a message and an exit code."""

import gc
import os
import signal
import sys
from collections.abc import Sequence

import click

from fluxmap.cli.language import asked_language, system_language
from fluxmap.cli.parser import build_commands, usage_fault
from fluxmap.cli.terminal import Terminal
from fluxmap.environment import prefer_bundled_map_data
from fluxmap.errors import InputError, OutputError, unusable_path
from fluxmap.notices import Notice, fault
from fluxmap.text import tr


def execute(arguments: list[str]) -> int:
    """Run a command line, and return its exit code."""
    terminal = Terminal(asked_language(arguments), system_language())
    commands = build_commands(terminal)
    if arguments[:1] == ["--lang"] and commands.keys() & set(arguments[2:3]):
        arguments = [arguments[2], *arguments[:2], *arguments[3:]]
    name = arguments[0] if arguments and arguments[0] in commands else None
    terminal.is_importing = name == "import"
    program = f"fluxmap {name or ''}".strip()

    def failed(code: int, faults: Sequence[Notice], notices: Sequence[Notice] = ()) -> int:
        notable = (notice for notice in notices if not notice.is_routine)
        terminal.notices(notable, "assumption", "warning")
        terminal.faults(faults)
        if "--json" in arguments and not terminal.has_printed_json:
            terminal.json(terminal.problems_as_json(faults, notices))
        return code

    try:
        command_arguments = arguments[1:] if name else list(arguments) or ["--help"]
        commands[name].main(command_arguments, program, standalone_mode=False)
    except click.ClickException as error:
        return failed(2, [usage_fault(error, program)])
    except InputError as error:
        return failed(2, error.causes, error.warnings)
    except OutputError as error:
        return failed(1, [error.cause])
    except click.Abort:
        terminal.say(tr("Interrupted. {state}", state=terminal.state_of_results), err=True)
        return 1
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            return failed(1, [unusable_path(error)])
        if os.environ.get("FLUXMAP_DEBUG"):
            raise
        text = tr(
            "fluxmap failed ({error}). {state} Please report it, with what FLUXMAP_DEBUG=1 prints.",
            state=terminal.state_of_results,
            error=f"{type(error).__name__}: {error}",
        )
        return failed(1, [fault("internal-error", text)])
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A redirected Windows console cannot encode every name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    prefer_bundled_map_data()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Importing the scientific stack makes many objects and no garbage: collecting it takes a
    # tenth of a short run, and as much again at exit.
    gc.set_threshold(800_000, 50, 50)
    code = execute(sys.argv[1:])
    gc.freeze()
    sys.exit(code)
