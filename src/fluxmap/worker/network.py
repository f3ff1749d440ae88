"""Reach IGN's tiles as QGIS would: through its proxy, and trusting its certificates too."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

_BUNDLE = "REQUESTS_CA_BUNDLE"


@contextmanager
def through_network(variables: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ.update(variables)
        if _BUNDLE in variables:
            os.environ[_BUNDLE] = _with_public_roots(Path(variables[_BUNDLE]), Path(folder))
        try:
            yield
        finally:
            for name in variables:
                os.environ.pop(name, None)
            os.environ.update(before)


def _with_public_roots(bundle: Path, folder: Path) -> str:
    """Windows fetches a root only when it needs it, so QGIS's list can lack IGN's."""
    from requests.utils import DEFAULT_CA_BUNDLE_PATH

    certificates = Path(DEFAULT_CA_BUNDLE_PATH).read_bytes()
    with suppress(OSError):
        certificates += b"\n" + bundle.read_bytes()
    (folder / "certificates.pem").write_bytes(certificates)
    return str(folder / "certificates.pem")
