"""The QGIS project: the layers that make the site, its options, and its results."""
