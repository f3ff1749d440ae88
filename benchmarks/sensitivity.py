"""What the cases of the sensitivity that always run add to the command.

Run: python benchmarks/sensitivity.py [FOLDER with olemps_site.gpkg and nantes_site.gpkg]
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from commands import SAMPLES

# The cases are timed within the run, since two runs differ by more than they cost.
TIMED_COMMAND = """
import runpy, time
from fluxmap.study.sensitivity import Sensitivity

def timed(self, cases, rows=Sensitivity.rows):
    start = time.perf_counter()
    table = list(rows(self, cases))
    print(time.perf_counter() - start)
    return table

Sensitivity.rows = timed
runpy.run_module("fluxmap", run_name="__main__")
"""


def added_share(arguments: list[object]) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-c", TIMED_COMMAND, *map(str, arguments), "--quiet"]
    cases = float(subprocess.run(command, capture_output=True, check=True).stdout.split()[0])
    return cases / (time.perf_counter() - start - cases)


def main(data: Path | None, folder: str) -> None:
    sites = [(path, []) for path in sorted(SAMPLES.glob("*.gpkg"))]
    if data:
        sites += [
            (data / "olemps_site.gpkg", []),
            (data / "nantes_site.gpkg", ["--screen-buildings"]),
        ]
    for path, flags in sites:
        shares = [added_share([path, *flags, "-o", folder]) for _ in range(5)]
        print(f"{path.name}: {statistics.median(shares):+.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]) if len(sys.argv) > 1 else None, f"{scratch}/out")
