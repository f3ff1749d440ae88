"""IGN's tiles. This is the only code that reaches a server."""

import io
import math
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from http import HTTPStatus
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from rasterio.transform import from_origin

from fluxmap.geometry import Bounds
from fluxmap.outputs.background.picture import WEB_CRS, Picture

if TYPE_CHECKING:
    from requests import Session

SERVER = "https://data.geopf.fr/wmts"

_LAYERS = {
    "ign": ("ORTHOIMAGERY.ORTHOPHOTOS", "normal", "jpeg"),
    "ign-plan": ("GEOGRAPHICALGRIDSYSTEMS.PLANIGNV2", "normal", "png"),
    "cadastre": ("CADASTRALPARCELS.PARCELLAIRE_EXPRESS", "PCI%20vecteur", "png"),
}
_FINEST_ZOOM = 19
_TILE = 256  # pixels
_WORLD = 2 * math.pi * 6_378_137  # m across the web's projection
_TIMEOUT = 15  # s
_CONNECTIONS = 4
_RETRIES, _PAUSE = 4, 0.25  # the pause, in s, doubles each time
_PASSING = (429, 500, 502, 503, 504)


def tile_address(name: str) -> str:
    layer, style, kind = _LAYERS[name]
    return (
        f"{SERVER}?SERVICE=WMTS&REQUEST=GetTile&VERSION=1.0.0&LAYER={layer}&STYLE={style}"
        f"&FORMAT=image/{kind}&TILEMATRIXSET=PM&TILEMATRIX={{z}}&TILEROW={{y}}&TILECOL={{x}}"
    )


class Tiles:
    def __init__(self, name: str, site_crs: CRS) -> None:
        self._address = tile_address(name)
        self._to_web = Transformer.from_crs(site_crs, WEB_CRS, always_xy=True)
        self.credit = "© IGN, " + ("BD ORTHO" if name == "ign" else "Plan IGN")

    @cached_property
    def _session(self) -> "Session":
        from requests import Session  # only a run with this background needs it
        from requests.adapters import HTTPAdapter
        from urllib3 import Retry

        # Retry-After is not followed: it could hold a run for hours.
        retry = Retry(
            _RETRIES,
            backoff_factor=_PAUSE,
            status_forcelist=_PASSING,
            respect_retry_after_header=False,
        )
        session = Session()
        session.mount(SERVER, HTTPAdapter(max_retries=retry, pool_maxsize=_CONNECTIONS))
        return session

    def _tile(self, zoom: int, place: tuple[int, int]) -> NDArray[np.uint8] | None:
        """Return a tile's pixels, or None where IGN has no data."""
        from PIL import Image

        address = self._address.format(z=zoom, y=place[0], x=place[1])
        answer = self._session.get(address, timeout=_TIMEOUT)
        if answer.status_code == HTTPStatus.NOT_FOUND:
            return None
        answer.raise_for_status()
        with Image.open(io.BytesIO(answer.content)) as image:
            return np.moveaxis(np.asarray(image.convert("RGBA").resize((_TILE, _TILE))), 2, 0)

    def picture(self, bounds: Bounds, most_pixels: int) -> Picture | None:
        """Fetch the tiles that cover a box. Raise OSError if the server gives none, or fails."""
        west, south, east, north = self._to_web.transform_bounds(*bounds)
        span = max(east - west, north - south)
        zoom = min(_FINEST_ZOOM, round(math.log2(_WORLD / span * most_pixels / _TILE)))
        side = _WORLD / 2**zoom
        rows, columns = (
            range(math.floor((_WORLD / 2 + low) / side), math.ceil((_WORLD / 2 + high) / side))
            for low, high in ((-north, -south), (west, east))
        )
        places = list(product(rows, columns))
        tiles = [self._tile(zoom, places[0])]  # alone, so that a server that is down fails fast
        with ThreadPoolExecutor(_CONNECTIONS) as pool:
            tiles += pool.map(partial(self._tile, zoom), places[1:])
        if all(tile is None for tile in tiles):
            raise OSError("HTTP 404")
        pixels = np.zeros((4, _TILE * len(rows), _TILE * len(columns)), np.uint8)
        for (row, column), tile in zip(places, tiles, strict=True):
            top, left = _TILE * (row - rows.start), _TILE * (column - columns.start)
            pixels[:, top : top + _TILE, left : left + _TILE] = 0 if tile is None else tile
        corner = (columns.start * side - _WORLD / 2, _WORLD / 2 - rows.start * side)
        return Picture(pixels, from_origin(*corner, side / _TILE, side / _TILE), WEB_CRS)
