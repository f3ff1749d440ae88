"""The kernel against plain NumPy, ofire and Radiance. A peer that is not installed is skipped.

Run: python benchmarks/kernels.py        (peers: pip install -e ".[peers]")
"""

import importlib.util
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import oracle

from fluxmap.physics.correlations import Transmissivity, brzustowski
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape, Screens, ring_edges

HEIGHT, LEVEL, POWER = 20.0, 1.8, 30.0
THREADS = 2


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def grid_around(outline: shapely.Geometry, half: float) -> tuple[np.ndarray, np.ndarray]:
    x, y = np.meshgrid(*[np.arange(-half, half) + 0.5] * 2)
    outside = ~shapely.intersects_xy(outline, x, y)
    return x[outside], y[outside]


def with_numpy(edges: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Lambert's formula wall by wall, on the array of the receivers that the wall faces."""
    total, gap = np.zeros((3, len(x))), np.full(len(x), np.inf)
    for x0, y0, x1, y1 in edges:
        dx, dy = x1 - x0, y1 - y0
        share = np.clip(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0, 1)
        gap = np.minimum(gap, np.hypot(x - x0 - share * dx, y - y0 - share * dy))
        facing = (x - x0) * dy - (y - y0) * dx > 0
        start, end = (x0 - x[facing], y0 - y[facing]), (x1 - x[facing], y1 - y[facing])
        corners = [
            (*start, -LEVEL),
            (*end, -LEVEL),
            (*end, HEIGHT - LEVEL),
            (*start, HEIGHT - LEVEL),
        ]
        vector = np.zeros((3, facing.sum()))
        for (ax, ay, az), (bx, by, bz) in zip(corners, corners[1:] + corners[:1], strict=True):
            normal = np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])
            sine = np.sqrt((normal * normal).sum(axis=0))
            vector += normal * (np.arctan2(sine, ax * bx + ay * by + az * bz) / sine)
        total[:, facing] += vector
    tau = np.minimum(1, oracle.brzustowski(gap))
    return POWER * tau * np.sqrt((total * total).sum(axis=0)) / (2 * np.pi)


def with_ofire(edges: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
    """ofire's corner formula, four calls per facing wall: the normal component alone, without τ."""
    from ofire import br_187

    phi = br_187.appendix_a.equation_a4.phi
    walls = [
        (x0, y0, x1 - x0, y1 - y0, math.hypot(x1 - x0, y1 - y0))
        for x0, y0, x1, y1 in edges.tolist()
    ]
    for px, py in zip(x.tolist(), y.tolist(), strict=True):
        for x0, y0, dx, dy, length in walls:
            gap = ((px - x0) * dy - (py - y0) * dx) / length
            if gap > 0:
                along = ((px - x0) * dx + (py - y0) * dy) / length
                for width in (along, length - along):
                    phi(abs(width) / gap, (HEIGHT - LEVEL) / gap, width > 0)
                    phi(abs(width) / gap, LEVEL / gap, width > 0)


def unobstructed() -> None:
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    outline = shapely.Polygon(np.column_stack([30 * np.cos(angles), 18 * np.sin(angles)]))
    flame = FlameShape(outline, 0, HEIGHT, 0, POWER, brzustowski(70))
    scene, (x, y) = Scene([[flame]]), grid_around(outline, 300)
    one, two = (scene.flux(x, y, LEVEL, threads=threads) for threads in (1, THREADS))
    pairs = 40 * len(x)
    rates = [
        pairs / best_time(lambda n=n: scene.flux(x, y, LEVEL, threads=n), 9) for n in (1, THREADS)
    ]
    print(f"Unobstructed, 40 walls, {len(x):,} receivers, in millions of pairs a second")
    print(f"  fluxmap: {rates[0] / 1e6:.0f} on one thread, {rates[1] / 1e6:.0f} on two")
    print(
        f"  two threads: {rates[1] / rates[0]:.2f} times one; identical: {np.array_equal(one, two)}"
    )
    peers = {"NumPy": pairs / best_time(lambda: with_numpy(flame.edges, x, y), 3)}
    if importlib.util.find_spec("ofire"):
        few = (x[::20], y[::20])
        peers["ofire"] = 40 * len(few[0]) / best_time(lambda: with_ofire(flame.edges, *few), 3)
    for name, rate in peers.items():
        print(
            f"  {name}: {rate / 1e6:.1f}; fluxmap is {rates[1] / rate:.1f} times that "
            f"({rates[0] / rate:.1f} on one thread)"
        )
    difference = np.abs(one / with_numpy(flame.edges, x, y) - 1).max()
    print(f"  greatest difference from NumPy: {difference:.1e}")


def radiance_scene(fire: shapely.Polygon, boxes: np.ndarray, heights: np.ndarray) -> str:
    lines = ["void glow flame 0 0 4 1 1 1 0", "void plastic black 0 0 5 0 0 0 0 0"]
    for material, outline, top in [
        ("flame", fire, HEIGHT),
        *zip(["black"] * 10, boxes, heights, strict=True),
    ]:
        edges = ring_edges([outline])[0]
        faces = [(a, b, 0, c, d, 0, c, d, top, a, b, top) for a, b, c, d in edges]
        faces.append([value for a, b, _, _ in edges for value in (a, b, top)])
        lines += [f"{material} polygon face 0 0 12 {' '.join(map(str, face))}" for face in faces]
    return "\n".join(lines)


def among_obstacles() -> None:
    fire, angles = shapely.box(-30, -18, 30, 18), np.linspace(0, 2 * np.pi, 10, endpoint=False)
    random = np.random.default_rng(0)
    centres = random.uniform(1, 1.3, (10, 1)) * np.column_stack(
        [48 * np.cos(angles), 36 * np.sin(angles)]
    )
    boxes, heights = shapely.box(*(centres - 6).T, *(centres + 6).T), random.uniform(4, 10, 10)
    scene = Scene([[FlameShape(fire, 0, HEIGHT, 0, 1, Transmissivity(1, 0))]])
    screens = Screens.of_solids(boxes, heights)
    x, y = grid_around(shapely.union_all([fire, *boxes]), 80)

    def ours(receiver: str, threads: int = THREADS) -> np.ndarray:
        return scene.flux(x, y, LEVEL, screens, receiver=receiver, threads=threads)

    # Radiance does not search an orientation, so both are given a receiver that faces up.
    prisms = [
        oracle.Prism(fire, 0, HEIGHT, 1),
        *(oracle.Prism(b, 0, h) for b, h in zip(boxes, heights, strict=True)),
    ]
    chosen = random.choice(np.flatnonzero(ours("horizontal") > 0.01), 60, replace=False)
    truth = np.array(
        [oracle.cast((x[i], y[i], LEVEL), prisms, receiver="horizontal") for i in chosen]
    )

    def error(values: np.ndarray) -> float:
        return float(np.percentile(np.abs(values / truth - 1), 95))

    rate, turning = (4 * len(x) / best_time(lambda r=r: ours(r), 9) for r in ("horizontal", "max"))
    print("A 60 × 36 m fire among 10 boxes, in pairs a second (95th-percentile error)")
    print(
        f"  fluxmap: {rate:,.0f} ({error(ours('horizontal')[chosen]):.2%}); {turning:,.0f} when "
        "it also searches the orientation"
    )
    if not importlib.util.find_spec("pyradiance"):
        return
    from pyradiance import BINPATH

    with tempfile.TemporaryDirectory() as folder:
        source, octree = Path(folder) / "scene.rad", Path(folder) / "scene.oct"
        source.write_text(radiance_scene(fire, boxes, heights))
        octree.write_bytes(
            subprocess.run([BINPATH / "oconv", source], capture_output=True, check=True).stdout
        )
        sensors = "".join(f"{x[i]} {y[i]} {LEVEL} 0 0 1\n" for i in chosen) * 5
        for rays in (2**power for power in range(13, 20)):
            settings = f"-h -I -ab 1 -aa 0 -as 0 -ad {rays} -lw 1e-9 -n {THREADS}".split()
            start = time.perf_counter()
            done = subprocess.run(
                [BINPATH / "rtrace", *settings, octree],
                input=sensors,
                capture_output=True,
                text=True,
                check=True,
            )
            theirs = 4 * 5 * len(chosen) / (time.perf_counter() - start)
            reached = error(np.loadtxt(done.stdout.splitlines())[:, 0].reshape(5, -1) / np.pi)
            if reached <= 0.01:
                break
    print(
        f"  Radiance, {rays:,} rays, two processes: {theirs:,.0f} ({reached:.2%}); fluxmap is "
        f"{rate / theirs:,.0f} times that"
    )


if __name__ == "__main__":
    unobstructed()
    among_obstacles()
