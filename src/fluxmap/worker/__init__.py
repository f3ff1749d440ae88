"""The engine as the QGIS plugin sees it: another process, which speaks lines of JSON."""
