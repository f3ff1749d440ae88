"""The files of the QGIS plugin, gathered from the installed package. Nothing is downloaded."""

import base64
import hashlib
import io
import zipfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

from fluxmap.version import VERSION

NAME = "fluxmap_qgis"
SOURCES = Path(__file__).resolve().parents[2]

_CATALOGUE = "locale/fr/LC_MESSAGES/fluxmap.mo"
_WHEEL_TAG = "py3-none-any"


def plugin_files(*, with_engine: bool) -> dict[str, bytes]:
    files = _files_under(SOURCES / NAME)
    files["metadata.txt"] = files["metadata.txt"].replace(b"{version}", VERSION.encode())
    files[_CATALOGUE] = (SOURCES / "fluxmap" / _CATALOGUE).read_bytes()
    files["protocol.py"] = (SOURCES / "fluxmap" / "worker" / "protocol.py").read_bytes()
    if with_engine:
        files[f"fluxmap-{VERSION}-{_WHEEL_TAG}.whl"] = _wheel()
    return files


def _files_under(folder: Path) -> dict[str, bytes]:
    names = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: path.read_bytes()
        for name, path in sorted(names.items())
        if path.is_file() and "__pycache__" not in name and not path.name.startswith(".")
    }


def _wheel() -> bytes:
    """Build the engine's wheel from its installed files, without a build tool."""
    info = f"fluxmap-{VERSION}.dist-info"
    required = [line for line in distribution("fluxmap").requires or () if "extra ==" not in line]
    metadata = [
        *("Metadata-Version: 2.1", "Name: fluxmap", f"Version: {VERSION}"),
        "Requires-Python: >=3.11",
        *(f"Requires-Dist: {requirement}" for requirement in required),
    ]
    wheel = [
        "Wheel-Version: 1.0",
        "Generator: fluxmap",
        "Root-Is-Purelib: true",
        f"Tag: {_WHEEL_TAG}",
    ]
    files = {f"fluxmap/{name}": data for name, data in _files_under(SOURCES / "fluxmap").items()}
    files[f"{info}/METADATA"], files[f"{info}/WHEEL"] = _lines(metadata), _lines(wheel)
    record = [f"{name},sha256={_digest(data)},{len(data)}" for name, data in files.items()]
    files[f"{info}/RECORD"] = _lines([*record, f"{info}/RECORD,,"])
    return zipped(files)


def zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)  # with no date, so that the same engine has the same hash
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _lines(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
