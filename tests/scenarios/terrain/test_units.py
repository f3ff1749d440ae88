"""A terrain model that declares another unit than the metre."""

import pytest
import rasterio
from pytest import approx
from sites import X0, Y0, refused, shed, study
from terrains import write_terrain


def flux_uphill(path, size, unit=None, crs=None):
    write_terrain(path, lambda x, y: (50 + 0.1 * x) / size, half=200)
    with rasterio.open(path, "r+") as raster:
        raster.units, raster.crs = (unit or "",), crs or raster.crs
    return study({"resolution": 8, "dem": path}, buildings=[shed()]).flux_at(X0 + 70, Y0 + 15)


@pytest.mark.parametrize(
    ("size", "declared"),
    [(0.3048, {"unit": "ft"}), (0.1, {"unit": "dm"}), (0.3048, {"crs": "EPSG:2154+8228"})],
)
def test_levels_are_converted(tmp_path, size, declared):
    in_metres = flux_uphill(tmp_path / "m.tif", 1, "m NGF")
    assert flux_uphill(tmp_path / "other.tif", size, **declared) == approx(in_metres, rel=1e-4)


def test_an_unknown_unit_is_refused(tmp_path):
    with refused("terrain-unit-unknown", "fathom"):
        flux_uphill(tmp_path / "t.tif", 1, "fathom")
