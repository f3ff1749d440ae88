"""Read a site among a million buildings, in each format of public data. For Linux and macOS.

Run: python benchmarks/departement.py
"""

import gzip
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from commands import FLUXMAP, measured

SIDE, SPACING = 1000, 70.0  # buildings along a side, and m between them
X0, Y0 = 620_000, 6_830_000
MIDDLE = SIDE * (SIDE + 1) // 2


def write(folder: Path) -> None:
    """Write invented buildings of eight corners, with the columns that BD TOPO's have."""
    row, column = np.divmod(np.arange(SIDE**2), SIDE)
    corners = [(0, 0), (12, 0), (12, 5), (15, 5), (15, 10), (3, 10), (3, 7), (0, 7)]
    origins = np.column_stack([X0 + SPACING * column, Y0 + SPACING * row])
    uses = np.array(["Résidentiel", "Indifférencié", "Commercial et services", "Annexe"])
    texts = "NATURE USAGE2 ETAT DATE_CREAT DATE_MAJ SOURCE ID_SOURCE ACQU_PLANI ACQU_ALTI MAT_MURS"
    numbers = "PREC_PLANI PREC_ALTI NB_ETAGES Z_MIN_SOL Z_MIN_TOIT Z_MAX_TOIT Z_MAX_SOL"
    columns = {
        "ID": [f"BATIMENT{number:016}" for number in range(SIDE**2)],
        "USAGE1": uses[(row + column) % 4],
        "LEGER": "Non",
        "HAUTEUR": 6.0,
        **dict.fromkeys(texts.split(), "En service"),
        **dict.fromkeys(numbers.split(), 2.5),
    }
    layer = gpd.GeoDataFrame(
        columns, geometry=shapely.polygons(origins[:, None] + corners), crs=2154
    )
    layer.to_file(folder / "bdtopo.gpkg", layer="batiment")
    layer.to_file(folder / "BATIMENT.shp", layer_options={"RESIZE": "YES"})
    cadastre = layer[["geometry"]].to_crs(4326)
    cadastre = cadastre.assign(type="01", nom=None, commune="00000", created="2020-01-01")
    cadastre.to_file(folder / "batiments.json", driver="GeoJSON", COORDINATE_PRECISION=7)
    with (
        (folder / "batiments.json").open("rb") as plain,
        gzip.open(folder / "batiments.json.gz", "wb", 1) as packed,
    ):
        shutil.copyfileobj(plain, packed)
    x, y = origins[MIDDLE]
    store = gpd.GeoDataFrame(
        {"fuel": ["wood"]}, geometry=[shapely.box(x + 20, y + 20, x + 60, y + 40)], crs=2154
    )
    store.to_file(folder / "site.gpkg", layer="stockages")


def main(folder: Path) -> None:
    # In another process, whose memory the runs do not inherit.
    subprocess.run([sys.executable, __file__, "--write", folder], check=True)
    picked = ["--fuel", "wood", "--where", f"ID = 'BATIMENT{MIDDLE:016}'"]
    runs = {
        f"{name} beside a site": [folder / "site.gpkg", folder / name]
        for name in ("bdtopo.gpkg", "BATIMENT.shp", "batiments.json.gz")
    } | {
        f"{name} with --where": [folder / name, *picked] for name in ("bdtopo.gpkg", "BATIMENT.shp")
    }
    for label, arguments in runs.items():
        seconds, memory = measured([*FLUXMAP, *arguments, "-o", folder / "out"], 2)
        print(f"{label}: {seconds:.1f} s, {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    if "--write" in sys.argv:
        write(Path(sys.argv[-1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
