"""QGIS's proxy and certificates, for the processes that the plugin starts."""

from __future__ import annotations

import os
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

from fluxmap_qgis.engine import location


def network_of_qgis() -> dict[str, str]:
    """Return the variables that pip and the engine read. Certificates are always checked."""
    variables = {}
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    if proxy.hostName() and proxy.type() != QNetworkProxy.ProxyType.Socks5Proxy:
        user = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
        address = f"http://{user}{proxy.hostName()}:{proxy.port()}"
        for name in ("http_proxy", "https_proxy"):
            variables[name] = variables[name.upper()] = address
    if certificates := bytes(QgsApplication.authManager().trustedCaCertsPemText()):
        bundle = location.home() / "certificates.pem"
        bundle.parent.mkdir(parents=True, exist_ok=True)
        bundle.write_bytes(certificates + _public_roots())
        for name in ("PIP_CERT", "REQUESTS_CA_BUNDLE"):
            variables[name] = os.environ.get(name, str(bundle))
    return variables


def _public_roots() -> bytes:
    """Return pip's own list, which a bundle replaces. Windows lists a root once it has used it."""
    pip = find_spec("pip")
    roots = Path(pip.origin).parent / "_vendor/certifi/cacert.pem" if pip and pip.origin else None
    return b"\n" + roots.read_bytes() if roots and roots.is_file() else b""
