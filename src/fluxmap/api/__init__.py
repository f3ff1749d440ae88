"""What programs call. `fluxmap/__init__.py` offers these names, and loads them on first use."""
