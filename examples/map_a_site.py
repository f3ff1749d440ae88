"""Read a site file, look at its results, and write them to a folder."""

from pathlib import Path

import fluxmap

site = fluxmap.read_site(Path(__file__).parent.parent / "sample_sites" / "farm.gpkg")
results = fluxmap.compute(site, humidity=60)

print(results.table("phenomena"))
print(*results.assumptions, *results.warnings, sep="\n")
print(*fluxmap.write_results(results, "farm_flux"), sep="\n")
