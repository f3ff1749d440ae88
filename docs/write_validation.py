"""Write docs/validation.md. A test fails when the page is stale or a value is out of tolerance.

Run: python docs/write_validation.py
"""

import math
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from published import CYLINDER, CYLINDER_HEIGHTS, cylinder
from sites import SCENES, distance, flux, load_scene, only, shed, study
from write_measured_fires import END, START, current_section

import fluxmap
from fluxmap.physics import correlations
from fluxmap.physics.fireball import roberts_bleve

PAGE = Path(__file__).with_name("validation.md")
FAILED = "**no**"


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
    ours = correlations.tilt_at_viscosity(42.445, 5, 7.5133e-6)
    rows.append(compared("Benzene pool: θ (°)", "50.83", ours))
    power = correlations.yellow_book_emission(42.445, length, 0.085, 40.15)
    for name, published, ours in (("Emax", "252.4", (power - 16) / 0.2), ("E", "66.5", power)):
        rows.append(compared(f"Benzene pool: {name} (kW/m²)", published, ours))
    pool = cylinder(42.445 / 2, length * math.cos(tilt), math.tan(tilt))
    for name, receiver, factor in (
        ("Fv", "vertical", "0.09192"),
        ("Fh", "horizontal", "0.02915"),
        ("Fmax", "max", "0.0964"),
    ):
        ours = float(pool.flux(100, 0, 0, receiver=receiver, wind_from=270))
        rows.append(compared(f"Benzene pool: {name} at 100 m", factor, ours, 0.5))
    for pounds, seconds in ((1, "3.5"), (10, "7.5"), (50, "12.7"), (100, "15.5"), (500, "20.3")):
        bleve = roberts_bleve(453.59237 * pounds, 1.7, 46, correlations.bagster(70, 15))
        what = f"US EPA: BLEVE of {pounds},000 lb (s)"
        rows.append(compared(what, seconds, bleve.sphere.duration))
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

`python docs/write_validation.py` writes this page, and a test fails when it is stale. Its measured
fires come from `python docs/write_measured_fires.py FOLDER FIREBALLS`.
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

The evidence is thin, and much of it unfavourable. Of 26 measured pool fires, four are of diesel,
which the method is made for: it overstates them, but they are far smaller than a bund. The other
22 are of light fuels. With Mudan–Croce's emissive power, `omega2` and `gtdli` give as little as a
twentieth of their flux, so such fuels take `yellow_book`, with E = min(2·Emax, 350). With Emax
alone, propane and pentane got half their measured flux. **The factor 2 is a calibration** on
Sandia's fires, which therefore no longer test it, and the 350 is Phast's cap, read second-hand.
The method itself was picked among eight after seeing these same readings. Large pools of LPG are
probably overstated. No open fire of a solid with flux gauges was found.

![Modelled against measured flux, with and without the emissive power](measured_fires.png)

Each fire is a bund with its measured burning rate, wind and weather, or fluxmap's defaults where
these are unknown, and a vapour density of 2.56 kg/m³. “E given” takes Sandia's measured emissive
powers, and 175 kW/m² for LNG. `yellow_book` takes a handbook's heat of combustion.
The receiver is the best vertical one, or the best of all for
Phoenix's tilted gauges. It gets at least what the gauge's own orientation would, which favours the
model.

The table gives the model over the measurement: least / median / greatest.

{START}{current_section()}{END}
The readings are those that NIST publishes in [firemodels/exp](https://github.com/firemodels/exp)
(commit 39d8b73), with conditions and positions from the Validation Guide and input files of
[firemodels/fds](https://github.com/firemodels/fds). The original reports were not read. Left out as
doubtful: CERTEC's test 04, 39 readings at Montoir (the outermost gauge of four lines, and three
outliers), and nine gauges of the trenches.

## 3. What has not been checked

- Solid fires, common flames, screens, spreads and tank fireballs against any measurement.
- `gtdli` against the GTDLI's spreadsheet, and any result against Flumilog.
- The correlations and regulations against their original texts: they come from working copies. The
  Yellow Book's and Roberts's were read in public code that quotes them.
- The BLEVE against the formula of the circulaire of 2010, or on propane or butane.
- The merged maps against a CNIG schema: none is known to be published.
- Windows, Word, Excel and QGIS releases other than 3.44 and 3.22.
- The IGN backgrounds against IGN's live service.

## What the method cannot see

Thomas's flame depends on the floor area, so the height of a stack enters only through the flame's
floor and its cap. A lone stack of empty pallets, 1.2 m square and 3 m high, is reported
(second-hand) to release about 7 MW, sixteen times what `wood` gives on that area. A point source
of that power puts 3 kW/m² at 7 m, against about 2 m here. For tall, open stacks, give a measured
`burning_rate` or `flame_height`, or import the distances of a tool that has a pallet model.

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
