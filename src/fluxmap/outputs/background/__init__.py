"""The picture behind the maps."""
