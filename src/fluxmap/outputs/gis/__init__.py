"""What opens in QGIS: GeoPackages, rasters and the project."""
