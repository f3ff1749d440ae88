"""Time the plugin in the real QGIS: from moving a wall of the farm to the new zones on screen.

Run: python benchmarks/plugin.py (it needs qgis and xvfb-run)
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def in_qgis() -> None:
    from driver import FOLDER, finish, iface, layer, pause, photograph, press, project, seen, wait
    from qgis.core import QgsVectorLayer

    for table in ("boundary", "targets", "buildings", "walls"):
        project.addMapLayer(QgsVectorLayer(f"{FOLDER / 'farm.gpkg'}|layername={table}", table))
    pause(0.5)
    canvas, walls, drawn = iface.mapCanvas(), layer("walls"), []
    canvas.setExtent(layer("boundary").extent().buffered(15))
    canvas.mapCanvasRefreshed.connect(lambda: drawn.append(time.perf_counter()))
    walls.startEditing()
    for _ in range(8):
        pause(1)
        start = time.perf_counter()
        walls.translateFeature(1, -0.5, 0)
        press("compute")
        finish()
        computed = time.perf_counter()
        wait(lambda after=computed: drawn and drawn[-1] > after and not canvas.isDrawing())
        seen.setdefault("seconds", []).append(drawn[-1] - start)
    photograph("farm")


def main() -> None:
    root = Path(__file__).resolve().parents[1]
    sys.path.insert(0, str(root / "tests"))
    from real_qgis import played, profile_in

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(root / "sample_sites" / "farm.gpkg", folder)
        install = [sys.executable, "-m", "fluxmap", "qgis-plugin", "--profile", profile_in(folder)]
        subprocess.run(install, check=True, stdout=subprocess.DEVNULL)
        first, *warm = played(Path(__file__).resolve(), folder)["seconds"]
    print(f"First run: {first:.2f} s")
    print(f"Warm: {statistics.median(warm):.2f} s, from {min(warm):.2f} to {max(warm):.2f}")


if "qgis.core" in sys.modules:
    import driver

    driver.play(in_qgis)
else:
    main()
