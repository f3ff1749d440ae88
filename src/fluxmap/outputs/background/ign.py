"""IGN's tiles. This is the only code that reaches a server."""

import math

import numpy as np
from pyproj import CRS, Transformer
from rasterio.transform import from_bounds

from fluxmap.geometry import Bounds
from fluxmap.outputs.background.picture import WEB_CRS, Picture

SERVER = "https://data.geopf.fr/wmts"

_LAYERS = {
    "ign": ("ORTHOIMAGERY.ORTHOPHOTOS", "normal", "jpeg"),
    "ign-plan": ("GEOGRAPHICALGRIDSYSTEMS.PLANIGNV2", "normal", "png"),
    "cadastre": ("CADASTRALPARCELS.PARCELLAIRE_EXPRESS", "PCI%20vecteur", "png"),
}
_FINEST_ZOOM = 19
_TILE = 256  # pixels
_TIMEOUT = 15  # s


def tile_address(name: str) -> str:
    layer, style, kind = _LAYERS[name]
    return (
        f"{SERVER}?SERVICE=WMTS&REQUEST=GetTile&VERSION=1.0.0&LAYER={layer}&STYLE={style}"
        f"&FORMAT=image/{kind}&TILEMATRIXSET=PM&TILEMATRIX={{z}}&TILEROW={{y}}&TILECOL={{x}}"
    )


class Tiles:
    def __init__(self, name: str, site_crs: CRS) -> None:
        self._address = tile_address(name)
        self._to_degrees = Transformer.from_crs(site_crs, 4326, always_xy=True)
        self.credit = "© IGN, " + ("BD ORTHO" if name == "ign" else "Plan IGN")

    def picture(self, bounds: Bounds, most_pixels: int) -> Picture | None:
        """Fetch the tiles that cover a box. Raise OSError or ValueError if any is missing."""
        import contextily  # slow to import

        west, south, east, north = self._to_degrees.transform_bounds(*bounds)
        span = max(east - west, (north - south) / math.cos(math.radians(north)))
        zoom = min(_FINEST_ZOOM, round(math.log2(360 / span * most_pixels / _TILE)))
        pixels, (left, right, bottom, top) = contextily.bounds2img(
            *(west, south, east, north),
            zoom=zoom,
            source=self._address,
            ll=True,
            n_connections=4,
            use_cache=False,
            max_retries=1,
            timeout=_TIMEOUT,
        )
        transform = from_bounds(left, bottom, right, top, *pixels.shape[1::-1])
        return Picture(np.ascontiguousarray(np.moveaxis(pixels, 2, 0)), transform, WEB_CRS)
