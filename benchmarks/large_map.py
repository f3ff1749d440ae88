"""The largest site allowed, 1,000 fires: its run, and its map in Chromium.

Run: python benchmarks/large_map.py (it needs playwright and chromium, and takes some minutes)
"""

import shutil
import tempfile
import time
from pathlib import Path

from commands import FLUXMAP, measured, sheds
from playwright.sync_api import sync_playwright


def main(folder: Path) -> None:
    site = sheds(folder / "site.gpkg", 1000, 300)
    seconds, memory = measured([*FLUXMAP, site, "-o", folder / "out"], 1)
    page = folder / "out" / "map.html"
    print(f"Run: {seconds:.0f} s, {memory:.0f} MB. Map: {page.stat().st_size / 1e6:.0f} MB")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        start = time.perf_counter()
        tab.goto(page.as_uri())
        tab.screenshot()
        print(f"Opened and drawn in {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
