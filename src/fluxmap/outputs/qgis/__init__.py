"""Styles, forms and the project for QGIS, written without QGIS."""
