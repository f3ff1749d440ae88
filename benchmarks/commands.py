"""The whole command, against the time it takes to import its libraries. For Linux and macOS.

Run: python benchmarks/commands.py [FOLDER with olemps_site.gpkg and nantes_site.gpkg]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely

SAMPLES = Path(__file__).parent.parent / "sample_sites"
FLUXMAP = [sys.executable, "-m", "fluxmap"]
IMPORTS = [sys.executable, "-c", "import numba, geopandas, rasterio, folium"]


def measured(command: list[object], repeats: int = 3, **environment: str) -> tuple[float, float]:
    """Return the best time in seconds, and the peak memory in MB."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(list(map(str, command)), env=os.environ | environment, **quiet)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"Failed: {command}")
        runs.append(
            (
                time.perf_counter() - start,
                usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
            )
        )
    return min(runs)


def sheds(path: Path, count: int, spacing: float) -> Path:
    """Write straw sheds on a square lattice."""
    row, column = np.divmod(np.arange(count), int(np.ceil(count**0.5)))
    x, y = 650_000 + spacing * column, 6_860_000 + spacing * row
    layer = gpd.GeoDataFrame(
        {"fuel": ["straw"] * count}, geometry=shapely.box(x, y, x + 36, y + 30), crs=2154
    )
    layer.to_file(path, layer="buildings")
    return path


def pallets(path: Path, count: int) -> Path:
    """Write a pile of wooden pallets, 12 deep and 10 cm apart."""
    column, row = np.divmod(np.arange(count), 12)
    x, y = 650_000 + 1.3 * column, 6_860_000 + 0.9 * row
    outlines = shapely.box(x, y, x + 1.2, y + 0.8)
    layer = gpd.GeoDataFrame({"fuel": ["wood"] * count}, geometry=outlines, crs=2154)
    layer.to_file(path, layer="buildings")
    return path


def rolling_ground(path: Path, site: Path) -> Path:
    """Write a terrain model round a site that rolls by 7 m each way, in cells of 5 m."""
    west, south, east, north = gpd.read_file(site, layer="buildings").total_bounds
    x, y = np.meshgrid(
        np.arange(west - 999, east + 999, 5), np.arange(north + 999, south - 999, -5)
    )
    levels = 30 + 4 * np.sin(x / 300) + 3 * np.cos(y / 250)
    corner = rasterio.Affine(5, 0, x[0, 0] - 2.5, 0, -5, y[0, 0] + 2.5)
    with rasterio.open(
        path, "w", "GTiff", *x.shape[::-1], 1, "EPSG:2154", corner, "float32"
    ) as file:
        file.write(levels, 1)
    return path


def main(data: Path | None, folder: Path) -> None:
    print(f"--help: {measured([*FLUXMAP, '--help'])[0]:.2f} s")

    def run(label: str, *arguments: object, repeats: int = 5, **environment: str) -> float:
        """The imports are timed between the runs, since a machine's speed drifts."""
        command = [*FLUXMAP, *arguments, "-o", folder / "out"]
        pairs = [
            (measured(IMPORTS, 2)[0], measured(command, 1, **environment)) for _ in range(repeats)
        ]
        imports, (seconds, memory) = (min(each) for each in zip(*pairs, strict=True))
        print(
            f"{label}: {seconds:.1f} s, {seconds / imports:.1f} times the imports "
            f"({imports:.2f} s), {memory:.0f} MB"
        )
        return seconds

    run(
        "First run, compiling",
        SAMPLES / "farm.gpkg",
        repeats=1,
        NUMBA_CACHE_DIR=str(folder / "cache"),
    )
    for path in [*sorted(SAMPLES.glob("*.gpkg")), *([data / "olemps_site.gpkg"] if data else [])]:
        run(path.name, path)
    run("warehouse.gpkg --report", SAMPLES / "warehouse.gpkg", "--report")
    centre = SAMPLES / "sorting_centre.gpkg"
    plain = run(centre.name, centre, repeats=3)
    for aim in (["--advise"], ["--keep", "3"]):
        advised = run(" ".join([centre.name, *aim]), centre, *aim, repeats=3)
        print(f"Advice: {advised / plain:.1f} times the plain run")
    if data:
        nantes = (data / "nantes_site.gpkg", "--screen-buildings")
        flat = run("nantes_site.gpkg --screen-buildings", *nantes, repeats=2)
        terrain = rolling_ground(folder / "terrain.tif", nantes[0])
        rolling = run("The same on rolling ground", *nantes, "--dem", terrain, repeats=2)
        print(f"Rolling ground: {rolling / flat:.1f} times the flat")
    for count in (120, 240, 480):
        run(f"{count} pallets", pallets(folder / f"pallets{count}.gpkg", count), repeats=1)
    few, many = (
        run(f"{n} sheds, 300 m apart", sheds(folder / f"{n}.gpkg", n, 300), repeats=1)
        for n in (20, 200)
    )
    print(f"Ten times the fires: {many / few:.1f} times the time")
    for spacing in (300, 45_000):
        run(
            f"4 sheds, {spacing} m apart", sheds(folder / f"{spacing}m.gpkg", 4, spacing), repeats=1
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]) if len(sys.argv) > 1 else None, Path(scratch))
