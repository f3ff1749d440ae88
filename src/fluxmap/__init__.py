"""Thermal radiation zones of industrial fires, from a site plan."""
