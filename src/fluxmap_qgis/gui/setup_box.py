"""Set the engine up with one button, online or from a folder of wheels."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from fluxmap_qgis.engine import installer, location
from fluxmap_qgis.gui.widgets import button, column, label
from fluxmap_qgis.text import tr


class SetupBox(QWidget):
    def __init__(self, start: Callable[[Path | None], None]) -> None:
        super().__init__()
        self._start = start
        reason = installer.obstacle()
        welcome = tr(
            "fluxmap needs its calculation engine, once: about 200 MB to download and 800 MB on "
            "disk. It goes in a folder of its own, and QGIS is not changed."
        )
        self.explanation = label(reason or welcome)
        buttons = (
            button("set_up", tr("Set up the engine"), lambda: start(None), "mActionFileSave.svg"),
            button(
                "set_up_offline",
                tr("From a folder of wheels…"),
                self._choose,
                "mActionFileOpen.svg",
            ),
        )
        self.setLayout(column(self.explanation, *buttons))
        for widget in buttons:
            widget.setVisible(reason is None)

    def _choose(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("From a folder of wheels…")):
            self._start(Path(folder))


def network_of_qgis() -> dict[str, str]:
    """Pass QGIS's proxy and certificates on to pip. Certificates are always checked."""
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
        bundle.write_bytes(certificates)
        variables["PIP_CERT"] = os.environ.get("PIP_CERT", str(bundle))
    return variables
