"""Ask IGN's Géoplateforme, through QGIS's proxy. Nothing here runs unless the user asks."""

from __future__ import annotations

import json
import time
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

from qgis.core import QgsNetworkAccessManager, QgsRasterLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from fluxmap_qgis.engine.client import PATIENCE, CancelledError, refusal
from fluxmap_qgis.text import tr

SERVER = "https://data.geopf.fr"

_PAUSES = (1, 3)  # s, before trying a busy service again, if it does not say how long
_LONGEST_PAUSE = 10
_BUSY = (429, 500, 502, 503, 504)
_PHOTO = (
    "wmts?SERVICE=WMTS&REQUEST=GetTile&VERSION=1.0.0&LAYER=ORTHOIMAGERY.ORTHOPHOTOS&STYLE=normal"
    "&FORMAT=image/jpeg&TILEMATRIXSET=PM&TILEMATRIX={z}&TILEROW={y}&TILECOL={x}"
)


class Address(NamedTuple):
    label: str
    longitude: float
    latitude: float
    is_town: bool


def failure(reason: str) -> Exception:
    return refusal(" ".join([reason, tr("Nothing was loaded.")]))


def check(feedback: Any) -> None:
    if feedback.isCanceled():
        raise CancelledError


def get(path: str, parameters: dict[str, str], feedback: Any) -> str:
    """Return an answer's text. Call it on another thread than the main one."""
    request = QNetworkRequest(QUrl(f"{SERVER}/{path}?{urlencode(parameters, quote_via=quote)}"))
    for pause in (*_PAUSES, None):
        # A QgsBlockingNetworkRequest that Python owns can deadlock with the main thread as it dies.
        reply = QgsNetworkAccessManager.blockingGet(request, "", True, feedback)
        check(feedback)
        status = reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
        if status == 200 and reply.error() == QNetworkReply.NetworkError.NoError:
            return bytes(reply.content()).decode(errors="replace")
        if status not in _BUSY or pause is None:
            break
        headers = {bytes(h).lower(): bytes(reply.rawHeader(h)) for h in reply.rawHeaderList()}
        asked = headers.get(b"retry-after", b"").strip()
        seconds = min(int(asked), _LONGEST_PAUSE) if asked.isdigit() else pause
        for _ in range(round(seconds / PATIENCE) + 1):
            time.sleep(PATIENCE)
            check(feedback)
    if not status or status == 200:
        raise failure(
            tr(
                "IGN's service cannot be reached. Check the connection, and the proxy in "
                "Settings > Options > Network."
            )
        )
    raise failure(
        tr("IGN's service refuses the request (HTTP {status}). Try again later.", status=status)
    )


def unreadable() -> Exception:
    return failure(tr("The answer of IGN's service cannot be read. Try again later."))


def addresses(text: str, feedback: Any) -> list[Address]:
    answer = get("geocodage/search", {"q": text, "limit": "8"}, feedback)
    try:
        return [
            Address(
                str(each["properties"]["label"]),
                float(each["geometry"]["coordinates"][0]),
                float(each["geometry"]["coordinates"][1]),
                each["properties"].get("type") == "municipality",
            )
            for each in json.loads(answer)["features"]
        ]
    except (ValueError, LookupError, TypeError):
        raise unreadable() from None


def photo_layer() -> Any:
    address = f"{SERVER}/{_PHOTO}".replace("&", "%26").replace("=", "%3D")
    return QgsRasterLayer(f"type=xyz&url={address}&zmax=19", tr("Aerial photo © IGN"), "wms")
