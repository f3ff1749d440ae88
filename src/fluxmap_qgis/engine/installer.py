"""Fill a private folder with the engine and its libraries, with QGIS's own pip."""

from __future__ import annotations

import os
import platform
import queue
import re
import secrets
import shutil
import sys
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path

from fluxmap_qgis import protocol
from fluxmap_qgis.engine import location
from fluxmap_qgis.engine.client import (
    CancelledError,
    Engine,
    EngineError,
    IsCancelled,
    Progress,
    RefusedError,
    drain,
    next_line,
    started,
)
from fluxmap_qgis.engine.location import Command
from fluxmap_qgis.text import tr

_FOR_PIP = re.compile(
    r"(?i)(HTTPS?|NO|ALL)_PROXY|PIP_(INDEX_URL|EXTRA_INDEX_URL|CERT|CONFIG_FILE)|SSL_CERT_(FILE|DIR)|(CURL|REQUESTS)_CA_BUNDLE|OSGEO4W_ROOT"
)
_PACKAGES = 50  # roughly, for the progress bar
_RENAME_TRIES = 20


def obstacle() -> str | None:
    """Say why the engine cannot be set up from here, if it cannot."""
    if location.wheel() is None:
        return tr(
            "The Python that this plugin was bound to is gone. Run 'fluxmap qgis-plugin' again."
        )
    if sys.platform == "darwin":
        return tr(
            "On macOS, QGIS's Python refuses the engine's libraries. Install fluxmap in another "
            "Python, then run 'fluxmap qgis-plugin'."
        )
    if sys.version_info[:2] < location.LEAST_PYTHON:
        return tr(
            "This QGIS comes with Python {version}, and fluxmap needs {least} or later. Install a "
            "recent QGIS: on Windows, {qgis} or later.",
            version=".".join(map(str, sys.version_info[:2])),
            least=".".join(map(str, location.LEAST_PYTHON)),
            qgis="3.34.6",
        )
    return None


def set_up(
    wheels: Path | None, network: Mapping[str, str], progress: Progress, is_cancelled: IsCancelled
) -> None:
    """Install from a folder or a zip of wheels, or else online. `network` is QGIS's proxy."""
    folder = location.libraries_folder()
    if (reason := obstacle()) or folder is None:
        raise EngineError(reason or "")
    draft = location.home() / f"new-{secrets.token_hex(2)}"
    try:
        (draft / "lib").mkdir(parents=True)
        _run_pip(_pip_command(draft, wheels, network), progress, is_cancelled)
        _put_in_place(draft / "lib", folder)
        _self_test(folder, progress, is_cancelled)
        (folder / location.READY).touch()
    except (EngineError, RefusedError, OSError, zipfile.BadZipFile) as error:
        details = getattr(error, "diagnosis", "") or repr(error)
        raise EngineError(
            _cause(details, is_offline=wheels is not None), _diagnosis(details)
        ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    for old in location.home().glob(f"lib-*-{sys.version_info.minor}-*"):
        if old != folder:
            shutil.rmtree(old, ignore_errors=True)


def _pip_command(draft: Path, wheels: Path | None, network: Mapping[str, str]) -> Command:
    if wheels and wheels.is_file():
        with zipfile.ZipFile(wheels) as archive:
            archive.extractall(wheels := draft / "wheels")
    source = []
    if wheels:
        folders = sorted({wheels, *(wheel.parent for wheel in wheels.rglob("*.whl"))})
        source = ["--no-index", *(f"--find-links={path.resolve().as_uri()}" for path in folders)]
    arguments = [location.qgis_python() or "python", "-I", "-X", "utf8", "-m", "pip", "install"]
    arguments += ["--only-binary=:all:", "--no-input", "--disable-pip-version-check"]
    arguments += [
        "--no-user",
        "--no-warn-conflicts",
        "--retries=2",
        f"--target={draft / 'lib'}",
        *source,
    ]
    environment = location.clean_environment()
    environment.update({k: v for k, v in os.environ.items() if _FOR_PIP.fullmatch(k)})
    return Command([*arguments, str(location.wheel())], {**environment, **network})


def _run_pip(command: Command, progress: Progress, is_cancelled: IsCancelled) -> None:
    fetching = tr("Fetching the libraries")
    progress(fetching, 0, 0)
    lines: queue.Queue[str | None] = queue.Queue()
    output, fetched = [" ".join(command.arguments)], 0
    with started(command, merges_errors=True) as pip:
        reader = drain(pip.stdout, lines.put)
        try:
            while (line := next_line(lines, is_cancelled)) is not None:
                output.append(line)
                if line.startswith(("Collecting", "Processing")):
                    fetched += 1
                    progress(fetching, min(fetched, _PACKAGES - 1), _PACKAGES)
                elif line.startswith("Installing"):
                    progress(tr("Installing the libraries"), 0, 0)
        except CancelledError:
            pip.kill()
            reader.join()
            raise
    if pip.returncode:
        raise EngineError(
            "", "\n".join([output[0], *output[1:][-40:], f"exit code {pip.returncode}"])
        )


def _put_in_place(draft: Path, folder: Path) -> None:
    """Rename the draft to its final folder, with retries: an antivirus may still be reading it."""
    shutil.rmtree(folder, ignore_errors=True)
    for tries_left in reversed(range(_RENAME_TRIES)):
        try:
            draft.rename(folder)
        except PermissionError:
            if not tries_left:
                raise
            time.sleep(0.5)
        else:
            return


def _self_test(folder: Path, progress: Progress, is_cancelled: IsCancelled) -> None:
    """Run the engine's self-test in its final folder, to which the compiled kernel is tied."""
    label = tr("Testing the engine, and compiling it once")
    progress(label, 0, 0)
    engine = Engine(lambda: location.private_command(folder))
    try:
        engine.ask(protocol.SELF_TEST({}), is_cancelled=is_cancelled)
    finally:
        engine.stop()


def _cause(details: str, *, is_offline: bool) -> str:
    causes = {
        r"No module named pip": tr(
            "QGIS's Python has no pip. Install it: the package python3-pip, in OSGeo4W or on Linux."
        ),
        r"exit code (3221225781|-1073741515)": tr(  # 0xC0000135
            "Windows lacks a library that Python needs. Ask your IT staff to install Microsoft's "
            "Visual C++ Redistributable."
        ),
        r"No space left|Errno 28": tr(
            "The disk is full. The engine needs 1 GB in {folder}.", folder=location.home()
        ),
        r"(?i)DLL load failed|application control|WinError (1260|4551)|code signature": tr(
            "This computer's security policy seems to block the libraries. Ask your IT staff to "
            "allow the folder {folder}.",
            folder=location.home(),
        ),
        r"(?i)ProxyError|407 Proxy": tr(
            "The proxy refuses the connection. Check it in Settings > Options > Network, or use a "
            "folder of wheels."
        ),
        r"CERTIFICATE_VERIFY_FAILED|SSLError": tr(
            "The server's certificate is not trusted. Add your organisation's in Settings > "
            "Options > Authentication, or use a folder of wheels."
        ),
        r"Connection\w*Error|(?i:timed out)": tr(
            "The libraries cannot be downloaded. Check the connection, or use a folder of wheels."
        ),
        r"Permission denied|PermissionError": tr(
            "The folder {folder} cannot be written.", folder=location.home()
        ),
    }
    cause = next((text for sign, text in causes.items() if re.search(sign, details)), None)
    if (
        not cause
        and is_offline
        and (missing := re.search(r"No matching distribution found for (\S+)", details))
    ):
        return tr(
            "The folder has no wheel of {name} for Python {version} on this system.",
            name=missing[1],
            version=".".join(map(str, sys.version_info[:2])),
        )
    return cause or tr("The engine could not be set up.")


def _diagnosis(details: str) -> str:
    """Return the details for a bug report, with the passwords in addresses masked."""
    facts = [platform.platform(), sys.version, f"{location.qgis_python()} -> {location.home()}"]
    return re.sub(r"//[^/\s]*@", "//***@", "\n".join([*facts, details]))
