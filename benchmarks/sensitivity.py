"""What the cases of the sensitivity that always run add to the command.

Run: python benchmarks/sensitivity.py [FOLDER with olemps_site.gpkg and nantes_site.gpkg]
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from commands import SAMPLES

# The cases are timed within the run, since two runs differ by more than they cost. They share
# the cores with the maps, so this counts processor time, with one thread.
TIMED_COMMAND = """
import sys, time
from fluxmap.cli.main import execute
from fluxmap.study.off_site_run import OffSiteRun
from fluxmap.study.sensitivity import Sensitivity

spent = []

def timed(function):
    def wrapper(*arguments):
        start = time.thread_time()
        answer = function(*arguments)
        spent.append(time.thread_time() - start)
        return answer
    return wrapper

Sensitivity.__init__ = timed(Sensitivity.__init__)
Sensitivity._rows_of = timed(Sensitivity._rows_of)
OffSiteRun._read = timed(OffSiteRun._read)
assert execute(sys.argv[1:]) == 0
print(sum(spent) / (time.process_time() - sum(spent)))
"""


def added_share(arguments: list[object]) -> float:
    command = [sys.executable, "-c", TIMED_COMMAND, *map(str, arguments), "--quiet"]
    one_thread = os.environ | {"NUMBA_NUM_THREADS": "1"}
    return float(subprocess.run(command, capture_output=True, check=True, env=one_thread).stdout)


def main(data: Path | None, folder: str) -> None:
    sites = [(path, []) for path in sorted(SAMPLES.glob("*.gpkg"))]
    if data:
        sites += [
            (data / "olemps_site.gpkg", []),
            (data / "nantes_site.gpkg", ["--screen-buildings"]),
        ]
    for path, flags in sites:
        shares = [added_share([path, *flags, "-o", folder]) for _ in range(3)]
        print(f"{path.name}: {statistics.median(shares):+.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]) if len(sys.argv) > 1 else None, f"{scratch}/out")
