"""Build a site in Python, and read the flux in front of a straw shed."""

import geopandas as gpd
from shapely import box

import fluxmap

x, y = 650_000, 6_860_000
shed = gpd.GeoDataFrame(
    {"name": ["shed"], "fuel": ["straw"]}, geometry=[box(x, y, x + 36, y + 30)], crs="EPSG:2154"
)
results = fluxmap.compute(fluxmap.build_site(buildings=shed))

for distance in (5, 14, 30):
    print(f"{distance} m: {results.flux_at(x + 18, y - distance):.2f} kW/m²")
