"""What an office's computer does to files: it holds them open, and closes folders."""

import ctypes
import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

IS_WINDOWS = os.name == "nt"
on_windows = pytest.mark.skipif(not IS_WINDOWS, reason="only Windows does this: see under_wine.py")

_READ_ONLY, _ALL_RIGHTS = "D:P(A;;FRFX;;;WD)", "D:P(A;;FA;;;WD)"


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".fluxmap" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@contextmanager
def held(path, *statements):
    """Keep a database open in another process, after these statements."""
    code = (
        "import sqlite3, sys; db = sqlite3.connect(sys.argv[1], isolation_level=None)\n"
        "for each in sys.argv[2:]: db.execute(each).fetchall()\n"
        "print(flush=True); input(); db.in_transaction and db.commit()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, path, *statements], **pipes) as other:
        assert other.stdout.readline()
        try:
            yield
        finally:
            other.communicate(b"\n")


def opened(path, sharing=1):
    """Open a file as Word does on Windows: others may read it (1), or not even that (0)."""
    import _winapi
    import msvcrt

    handle = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, sharing, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    return os.fdopen(msvcrt.open_osfhandle(handle, os.O_RDONLY), "rb")


def _set_rights(folder, rights):
    if not IS_WINDOWS:
        folder.chmod(0o555 if rights is _READ_ONLY else 0o755)
        return
    security, descriptor = ctypes.windll.advapi32, ctypes.c_void_p()
    parse = security.ConvertStringSecurityDescriptorToSecurityDescriptorW
    assert parse(rights, 1, ctypes.byref(descriptor), None)
    assert security.SetFileSecurityW(str(folder), 4, descriptor)


@contextmanager
def closed(*folders):
    """Really deny writing in folders, as under Program Files."""
    for folder in folders:
        _set_rights(folder, _READ_ONLY)
    try:
        try:
            (folders[0] / "probe").touch()
        except PermissionError:
            is_closed = True
        else:
            is_closed = False
        if not is_closed and not IS_WINDOWS:
            pytest.skip("permissions do not bind root")
        assert is_closed
        yield
    finally:
        for folder in folders:
            _set_rights(folder, _ALL_RIGHTS)


def python(code, *arguments, timeout=300, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    pipes = {"capture_output": True, "input": "", "text": True, "errors": "replace"}
    return subprocess.run(command, env=os.environ | environment, timeout=timeout, **pipes)


def run_with(preamble, *arguments, **environment):
    """Run the command in another process, after some code."""
    code = f"import os, sys\n{preamble}\nfrom fluxmap.cli.main import main\nmain()"
    return python(code, *arguments, **environment)
