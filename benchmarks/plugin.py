"""Time the plugin in the real QGIS: from moving a wall to the new zones on screen.

Run: python benchmarks/plugin.py [FOLDER with olemps_site.gpkg and olemps_bdtopo3_layers.zip]
It needs qgis and xvfb-run.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path


def in_qgis() -> None:
    from driver import FOLDER, finish, iface, layer, pause, press, project, seen, wait, workflow
    from qgis.core import QgsVectorLayer

    for file in FOLDER.glob("*.shp"):
        project.addMapLayer(QgsVectorLayer(str(file), file.stem))
    for table in ("boundary", "targets", "bunds", "buildings", "walls"):
        if (found := QgsVectorLayer(f"{FOLDER / 'site.gpkg'}|layername={table}", table)).isValid():
            project.addMapLayer(found)
    pause(0.5)
    canvas, walls, drawn = iface.mapCanvas(), layer("walls"), []
    canvas.setExtent(layer("boundary").extent().buffered(15))
    canvas.mapCanvasRefreshed.connect(lambda: drawn.append(time.perf_counter()))
    workflow().desk.study_changed.connect(drawn.clear)  # only the new zones count
    walls.startEditing()
    for _ in range(8):
        pause(1)
        start = time.perf_counter()
        walls.translateFeature(max(walls.allFeatureIds()), -0.5, 0.5)
        press("compute")
        finish()
        wait(lambda: drawn and not canvas.isDrawing(), 10)
        seen.setdefault("seconds", []).append(drawn[-1] - start)


def lay_olemps(data: Path, folder: Path) -> None:
    """Copy the site with its BD TOPO, and give it a wall between its tyres and the boundary."""
    import geopandas as gpd
    import shapely

    shutil.copyfile(data / "olemps_site.gpkg", folder / "site.gpkg")
    with zipfile.ZipFile(data / "olemps_bdtopo3_layers.zip") as archive:
        archive.extractall(folder)
    line = shapely.LineString([(665_065, 6_358_355), (665_065, 6_358_415)])
    wall = gpd.GeoDataFrame({"name": ["Mur"], "height": [5.0]}, geometry=[line], crs=2154)
    wall.to_file(folder / "site.gpkg", layer="walls")


def main(data: Path | None) -> None:
    root = Path(__file__).resolve().parents[1]
    sys.path.insert(0, str(root / "tests"))
    from commands import IMPORTS, measured
    from real_qgis import played, profile_in

    for name in ("farm", "warehouse", *(["olemps"] if data else [])):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            if data and name == "olemps":
                lay_olemps(data, folder)
            else:
                shutil.copyfile(root / "sample_sites" / f"{name}.gpkg", folder / "site.gpkg")
            install = ["-m", "fluxmap", "qgis-plugin", "--profile", profile_in(folder)]
            subprocess.run([sys.executable, *install], check=True, stdout=subprocess.DEVNULL)
            _, *warm = played(Path(__file__).resolve(), folder)["seconds"]
        seconds, imports = statistics.median(warm), measured(IMPORTS, 5)[0]
        print(
            f"{name}: {seconds:.2f} s (from {min(warm):.2f} to {max(warm):.2f}), "
            f"{seconds / imports:.1f} times the imports ({imports:.2f} s)"
        )


if "qgis.core" in sys.modules:
    import driver

    driver.play(in_qgis)
elif __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
