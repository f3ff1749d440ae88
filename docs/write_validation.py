"""Write docs/validation.md. A test fails when the page is stale or a value is out of tolerance.

Run: python docs/write_validation.py
"""

import math
import sys
from pathlib import Path

import numpy as np
from shapely import Point

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from published import CYLINDER, CYLINDER_HEIGHTS, cylinder
from sites import SCENES, distance, flux, load_scene, only, shed, study

import fluxmap
from fluxmap.physics import correlations
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape

PAGE = Path(__file__).with_name("validation.md")
FAILED = "**no**"

# Diameter, burning rate, the gauge's place from the pool's centre, and the flux measured.
DIESEL_FIRES = [
    (3, 0.054, (8.77, 2, 0.1), 3.3),
    (4, 0.058, (11.83, 2, 0.1), 2.1),
    (5, 0.051, (14.87, 2, 1), 1.8),
    (6, 0.051, (17.89, 2, 1), 1.0),
]


def table(header: str, rows: list[list[object]]) -> str:
    lines = [header, " | ".join("---" for _ in header.split("|"))]
    lines += [" | ".join(map(str, row)) for row in rows]
    return "\n".join(f"| {line} |" for line in lines)


def verdict(is_met: bool) -> str:
    return "yes" if is_met else FAILED


def compared(what: str, published: str, ours: float, percent: float = 0.0) -> list[object]:
    """Compare with a printed value: within a percentage, or else within its last digit."""
    decimals = len(published.partition(".")[2])
    gap = ours - float(published)
    margin = percent / 100 * float(published) or 10.0**-decimals
    tolerance = f"{percent:g} %" if percent else f"{margin:.{decimals}f}"
    deviation = f"{round(100 * gap / float(published), 2) + 0.0:+.2f} %"
    return [
        what,
        published,
        f"{ours:.{decimals}f}",
        deviation,
        tolerance,
        verdict(abs(gap) <= margin),
    ]


def published_values() -> str:
    fire = only(study(buildings=[shed()]).fires)
    level = study({"target_height": 0, "receiver": "horizontal"}, buildings=[shed()])
    rows = [
        compared("Straw shed: D (m)", "32.7", fire["equivalent_diameter"]),
        compared("Straw shed: H (m)", "17.44", fire["flame_height"]),
    ]
    for gap, factor, tau in ((5, "0.17962", "0.90446"), (14, "0.08986", "0.84809")):
        ours = correlations.brzustowski(70).over(gap)
        rows.append(
            compared(
                f"Straw shed: Fh at {gap} m", factor, flux(level, [(0, -gap)])[0] / 30 / ours, 0.1
            )
        )
        rows.append(compared(f"Straw shed: τ at {gap} m", tau, ours))
    length, tilt = correlations.thomas_with_wind(42.445, 0.085, 1.2243, 5), math.radians(50.83)
    rows.append(compared("Benzene pool: L (m)", "46.77", length, 0.5))
    pool = cylinder(42.445 / 2, length * math.cos(tilt), math.tan(tilt))
    for name, receiver, factor in (
        ("Fv", "vertical", "0.09192"),
        ("Fh", "horizontal", "0.02915"),
        ("Fmax", "max", "0.0964"),
    ):
        ours = float(pool.flux(100, 0, 0, receiver=receiver, wind_from=270))
        rows.append(compared(f"Benzene pool: {name} at 100 m", factor, ours, 0.5))
    return table("Quantity | Published | fluxmap | Deviation | Tolerance | Met", rows)


def cylinder_table() -> str:
    rows: list[list[object]] = []
    for ratio, printed in CYLINDER.items():
        for height, pair in zip(CYLINDER_HEIGHTS, printed, strict=True):
            flame = cylinder(10, 10 * height)
            ours = [
                1000 * float(flame.flux(10 * ratio, 0, 0, receiver=r))
                for r in ("vertical", "horizontal")
            ]
            gaps = [value - book for value, book in zip(ours, pair, strict=True) if book]
            rows.append(
                [
                    ratio,
                    height,
                    " / ".join(str(book or "–") for book in pair),
                    " / ".join(f"{value:.1f}" for value in ours),
                    " / ".join(f"{gap:+.1f}" for gap in gaps),
                    verdict(all(0 <= gap < 1 for gap in gaps)),
                ]
            )
    return table("X/R | H/R | Published | fluxmap | Deviation | Met", rows)


def ray_casting() -> str:
    rows: list[list[object]] = []
    for path in SCENES:
        scene, layers = load_scene(path)
        options = {name.replace("-", "_"): value for name, value in scene["options"].items()}
        results = fluxmap.compute(fluxmap.build_site(**layers), **options)
        fluxes = [
            abs(
                only(results.target_flux, scenario=r["scenario"], target=r["target"])["flux"]
                - r["flux"]
            )
            / (r["flux"] or 1)
            for r in scene["target_flux"]
        ]
        gaps = [
            abs(distance(results, r["threshold"], r["scenario"]) - r["distance"])
            for r in scene["distances"]
        ]
        rows.append(
            [
                f"`{path.stem}`",
                len(fluxes),
                f"{100 * max(fluxes):.1f} %" if fluxes else "",
                f"{max(gaps):.1f} m" if gaps else "",
                verdict(max(fluxes, default=0) <= 0.01 and max(gaps, default=0) <= 0.25),
            ]
        )
    return table("Scene | Fluxes | Worst flux | Worst distance | Met", rows)


def diesel_fires() -> str:
    rows: list[list[object]] = []
    for diameter, rate, gauge, measured in DIESEL_FIRES:
        flame = FlameShape(
            Point(0, 0).buffer(diameter / 2, quad_segs=45),
            0,
            correlations.thomas(diameter, rate, 1.22),
            0,
            correlations.mudan_croce_hydrocarbon(diameter),
            correlations.bagster(70, 15),
        )
        ours = float(Scene([[flame]]).flux(*gauge, receiver="vertical"))
        rows.append(
            [
                diameter,
                rate,
                ", ".join(map(str, gauge)),
                measured,
                f"{ours:.1f}",
                f"{ours / measured:.1f}",
            ]
        )
    return table(
        "D (m) | m (kg/m²/s) | Gauge x, y, z (m) | Measured (kW/m²) | Method (kW/m²) | Ratio", rows
    )


def corner_flux(gap: np.ndarray, height: float, *, slipped: bool) -> np.ndarray:
    """√(Fv² + Fh²) at the wall's corner, as the farm study's sheet has it or as it should."""
    x, y = height / gap, 36 / gap
    first = x / np.hypot(1, x)
    second = y / np.hypot(1, y) * np.arctan(x / np.hypot(1, y))
    vertical = first * np.arctan(y / np.hypot(1, x)) + second * (first if slipped else 1)
    horizontal = np.arctan(y) - np.arctan(y / np.hypot(1, x)) / np.hypot(1, x)
    tau = np.array([correlations.brzustowski(70).over(each) for each in gap])
    return 30 * tau * np.hypot(vertical, horizontal) / (2 * np.pi)


def straw_shed() -> tuple[str, str]:
    ground, default = study({"target_height": 0}, buildings=[shed()]), study(buildings=[shed()])
    height, gaps = only(default.fires)["flame_height"], np.arange(1, 60, 0.005)
    at_corner = corner_flux(gaps, height, slipped=False)
    levels = (8, 5, 3)
    cases = [
        (
            "As published",
            (5.1, 14.0, 23.7),
            [gaps[corner_flux(gaps, height, slipped=True) >= t].max() for t in levels],
        ),
        (
            "Right formula, at the corner, on the ground",
            (5.3, 15.4, 27.4),
            [gaps[at_corner >= t].max() for t in levels],
        ),
        (
            "Right formula, mid-facade, on the ground",
            (16.6, 24.8, 35.1),
            [distance(ground, t) for t in levels],
        ),
        (
            "fluxmap's default: mid-facade, at 1.8 m",
            (17.7, 25.6, 35.6),
            [distance(default, t) for t in levels],
        ),
    ]
    rows: list[list[object]] = [
        [
            name,
            " / ".join(map(str, expected)),
            " / ".join(f"{each:.1f}" for each in ours),
            verdict(np.allclose(ours, expected, atol=0.1, rtol=0)),
        ]
        for name, expected, ours in cases
    ]
    slipped = corner_flux(np.array([5.0, 14, 30]), height, slipped=True)
    printed = zip((5, 14, 30), ("8.0626", "5.0059", "2.2049"), slipped, strict=True)
    fluxes = [
        compared(f"Flux at {gap} m (kW/m²)", value, ours, 0.1) for gap, value, ours in printed
    ]
    return (
        table("Quantity | Published | With both slips | Deviation | Tolerance | Met", fluxes),
        table("Case | Expected | Computed here | Within 0.1 m", rows),
    )


def page() -> str:
    slips, shed_distances = straw_shed()
    return f"""\
# Validation

`python docs/write_validation.py` writes this page, and a test fails when it is stale.
It answers three separate questions.

## 1. Does the code follow the method?

### Published values

From a farm's hazard study of a 36 × 30 m straw shed, and from the TNO Yellow Book (CPR 14E,
chapter 6). The figures were taken second-hand; the shed's width is inferred from its diameter.

{published_values()}

### The Yellow Book's upright cylinder

1000·Fv / 1000·Fh, on the ground at X from the axis of a cylinder of radius R and height H.
The book truncates, so the tolerance is from 0 to +1.

{cylinder_table()}

### Ray casting

The scenes in `tests/scenes` were computed apart, by brute-force ray casting of the same method,
to about 0.1 %. They are not published values. The tolerances are 1 % and 0.25 m.

{ray_casting()}

The tests also compare the kernel, within 1 %, with a second ray caster (`tests/oracle.py`) on
seeded random scenes: concave, raised, screened and leaning.

## 2. Does the method match real fires?

Four diesel pool fires measured by CERTEC (in the firemodels/exp repository), with a vertical gauge
facing the pool, at 70 % humidity. The method here is an upright Thomas flame, with Mudan–Croce's
emissive power and Bagster's transmissivity.

{diesel_fires()}

The method errs on the safe side for these fires. They are far smaller than a bund or a warehouse,
so this does not show that it always does.

## 3. What has not been checked

- Solid fires, leaning flames, screens, spreads and fireballs against any measurement.
- `gtdli` against the GTDLI's spreadsheet, and any result against Flumilog.
- The correlations and regulations against their original texts: they come from working copies.
- The merged maps against a CNIG schema: none is known to be published.
- Windows, Word, Excel and QGIS releases other than Debian 12's 3.22.
- The IGN backgrounds against IGN's live service.

## Why a published straw-shed study has far shorter distances

The farm study's diameter, flame height, Fh and τ are right, as the first table shows. Its distances
are not, for two reasons:

1. It places the receiver opposite the wall's **corner**, which sees about half of what the middle
   of the facade sees.
2. Its sheet multiplies **both** terms of Fv by X/√(1+X²), which belongs to the first alone.

Making both slips on purpose gives its printed fluxes:

{slips}

Undoing them, one at a time, gives these distances to 8 / 5 / 3 kW/m², in metres:

{shed_distances}

The first two rows use the sheet's √(Fv² + Fh²). At a corner a receiver gains by also turning
sideways, so fluxmap itself gives more there.
"""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
