"""Find how high the farm's west wall must be to keep 3 kW/m² off the lane."""

from pathlib import Path

import fluxmap

site = fluxmap.read_site(Path(__file__).parent.parent / "sample_sites" / "farm.gpkg")
size = fluxmap.size_wall(site, "Mur ouest", keep=3, target="Chemin communal")

print(f"{size.height} m high, REI {size.rei:g}, set by '{size.scenario}'")
