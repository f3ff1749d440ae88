"""Run Windows' CPython 3.12, with the newest Windows wheels, on this copy of fluxmap.

    python tools/under_wine.py -m pytest -m platform
    python tools/under_wine.py -m fluxmap sample_sites/farm.gpkg

It needs Debian's packages wine and wine64, and micromamba. The first call fills FLUXMAP_WINE
(by default build/wine) in about a minute; delete that folder to take newer wheels.
"""

import io
import os
import shutil
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
HOME = Path(os.environ.get("FLUXMAP_WINE") or PROJECT / "build" / "wine").resolve()
PYTHON, PACKAGES, WHEELS = HOME / "python", HOME / "packages", HOME / "wheels"

WINDOWS_WHEELS = ("--only-binary=:all:", "--platform=win_amd64", "--python-version=3.12")
ONLY_ON_WINDOWS = ("colorama", "tzdata")  # pip judges markers by the system that it runs on


def pip(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


def install_interpreter() -> None:
    """conda-forge's build comes with Microsoft's own C runtime, which numpy needs."""
    source = ("--override-channels", "--channel=conda-forge", "--platform=win-64")
    create = ("micromamba", "create", "--quiet", "--yes", "--prefix", str(PYTHON))
    subprocess.run([*create, *source, "python=3.12"], check=True)
    (PYTHON / "DLLs" / "_wmi.pyd").unlink()  # it calls a function that wine 8 does not have


def install_packages() -> None:
    """Download first: `pip install` would hold back what the running Python is too old for."""
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text("utf-8"))["project"]
    for_tests = set(project["optional-dependencies"]["test"]) - {"playwright"}
    needed = (*project["dependencies"], *sorted(for_tests), *ONLY_ON_WINDOWS)
    pip("download", *WINDOWS_WHEELS, "--dest", WHEELS, *needed)
    as_they_are = ("--no-deps", "--no-compile", "--ignore-requires-python", "--no-index")
    pip("install", *WINDOWS_WHEELS, *as_they_are, "--target", PACKAGES, *WHEELS.iterdir())
    pip("install", "--no-deps", "--target", PACKAGES, PROJECT)  # for its metadata: src comes first
    # shutil copies by itself when this function, which wine 8 does not have, is missing.
    (PACKAGES / "sitecustomize.py").write_text("import _winapi\n\ndel _winapi.CopyFile2\n")


def wine(*arguments: object) -> int:
    """Run a program, and relay its output: Windows' Python can only write to wine's pipes."""
    inherited = ("DISPLAY", "LANGUAGE", "LC_ALL", "NUMBA_CACHE_DIR", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in inherited}
    environment |= {
        "WINEPREFIX": str(HOME / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winedbg.exe,winemenubuilder.exe=d",
        "LANG": "C.UTF-8",
        "PYTHONPYCACHEPREFIX": f"Z:{HOME / 'bytecode'}",
        "PYTHONPATH": f"Z:{PROJECT / 'src'};Z:{PACKAGES}",
    }
    # Permissions do not bind root, unless it gives up those rights.
    bound = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] * (os.geteuid() == 0)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*bound, "wine", *map(str, arguments)], env=environment, **pipes) as run:
        run.stdin.close()
        errors = threading.Thread(target=relay, args=(run.stderr, sys.stderr.buffer))
        errors.start()
        relay(run.stdout, sys.stdout.buffer)
        errors.join()
    return run.returncode


def relay(source: io.BufferedReader, target: io.BufferedWriter) -> None:
    while data := source.read1():
        target.write(data)
        target.flush()


def main() -> int:
    if not shutil.which("wine"):
        sys.exit("Install wine first: apt-get install --no-install-recommends wine wine64")
    if not (ready := HOME / "ready").exists():
        if not shutil.which("micromamba"):
            sys.exit("Install micromamba first: it fetches Windows' Python from conda-forge.")
        for folder in (PYTHON, PACKAGES, WHEELS):
            shutil.rmtree(folder, ignore_errors=True)
        HOME.mkdir(parents=True, exist_ok=True)
        install_interpreter()
        install_packages()
        if wine("winecfg", "-v", "win10"):
            return 1
        ready.touch()
    return wine(PYTHON / "python.exe", *sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
