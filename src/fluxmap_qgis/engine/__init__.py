"""The engine's process: finding it, installing it, talking to it. Nothing here imports QGIS."""
