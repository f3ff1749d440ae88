"""Compare fluxmap with measured pool fires: a section of docs/validation.md, and its plot.

Run: python docs/write_measured_fires.py FOLDER

FOLDER holds `fires.csv` and `gauges.csv`, rearranged from NIST's firemodels/exp repository. The
readings stay out of this repository.

- fires.csv: fire, series, fuel, shape, diameter (or length and width), burning_rate, wind_speed,
  wind_from, temperature, humidity, emissive_power, source.
- gauges.csv: fire; x, y, z from the fire's centre; nz, the upward part of its normal; flux.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from shapely import Point, affinity, box

import fluxmap

PAGE = Path(__file__).with_name("validation.md")
PLOT = Path(__file__).with_name("measured_fires.png")
START, END = "<!-- measured fires -->\n", "<!-- end of measured fires -->\n"

EAST, NORTH = 650_000, 6_860_000
BRIGHT = 175.0  # kW/m², for a light fuel whose emissive power was not measured
CASES = {
    "omega2": "`omega2`",
    "gtdli": "`gtdli`",
    "omega2_given": "`omega2`, E given",
    "gtdli_given": "`gtdli`, E given",
}
MARKS = {
    "CERTEC": ("#000000", "D"),
    "Sandia": ("#d55e00", "o"),
    "Phoenix": ("#cc79a7", "s"),
    "Montoir": ("#0072b2", "^"),
    "Trenches": ("#009e73", "v"),
}


def modelled(fire: pd.Series, gauges: pd.DataFrame, case: str) -> np.ndarray:
    """Return the flux at the gauges, as a user would compute it."""
    method, _, is_given = case.partition("_")
    if is_given and fire["fuel"] == "diesel":
        return np.full(len(gauges), np.nan)
    if fire["shape"] == "circle":
        pool = Point(0, 0).buffer(fire["diameter"] / 2, quad_segs=45)
    else:
        pool = box(-fire["length"] / 2, -fire["width"] / 2, fire["length"] / 2, fire["width"] / 2)
    columns = {"method": [method], "burning_rate": [fire["burning_rate"]]}
    if is_given:
        columns["emissive_power"] = [fire.fillna({"emissive_power": BRIGHT})["emissive_power"]]
    bunds = gpd.GeoDataFrame(columns, geometry=[affinity.translate(pool, EAST, NORTH)], crs=2154)
    results = fluxmap.compute(
        fluxmap.build_site(bunds=bunds),
        **fire[["wind_speed", "wind_from", "temperature", "humidity"]].dropna(),
        receiver="max" if gauges["nz"].any() else "vertical",
        scenario="all",
        resolution=2,
    )
    return results.flux_at(EAST + gauges["x"], NORTH + gauges["y"], gauges["z"])


def comparison(folder: Path) -> pd.DataFrame:
    """Return each reading with its fire's columns, and the model's flux in each case."""
    fires, gauges = pd.read_csv(folder / "fires.csv"), pd.read_csv(folder / "gauges.csv")
    for _, fire in fires.iterrows():
        own = gauges["fire"] == fire["fire"]
        for case in CASES:
            gauges.loc[own, case] = modelled(fire, gauges[own], case)
    return fires.merge(gauges)


def ratios(readings: pd.DataFrame, case: str) -> str:
    own = (readings[case] / readings["flux"]).dropna()
    shares = (0.0, 0.5, 1.0) if len(own) > 1 else (0.5,)[: len(own)]
    return " / ".join(f"{each:.{1 if each >= 0.995 else 2}f}" for each in own.quantile(shares))


def table(readings: pd.DataFrame, key: str, label: str) -> str:
    lines = [
        [label, "Fuel", "Size (m)", "Readings", *CASES.values()],
        ["---"] * (4 + len(CASES)),
    ]
    for name, own in readings.groupby(key, sort=False):
        sizes = own["diameter"].fillna(own["length"])
        size = " to ".join(dict.fromkeys(f"{each:.0f}" for each in (sizes.min(), sizes.max())))
        if key == "fire" and own["width"].notna().all():
            size += f" × {own['width'].iloc[0]:.1f}"
        fuels = ", ".join(own["fuel"].unique())
        lines.append([name, fuels, size, str(len(own)), *(ratios(own, case) for case in CASES)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def section(readings: pd.DataFrame) -> str:
    authors = readings.groupby("series", sort=False)["source"].first().str.partition(";")[0]
    credits = "\n".join(f"| {series} | {source} |" for series, source in authors.items())
    under = " | ".join(
        f"{(readings[case] < readings['flux']).sum()} of {readings[case].count()}" for case in CASES
    )
    return f"""\
{table(readings, "series", "Series")}
| Model too low | | | | {under} |

<details><summary>Each of the {readings["fire"].nunique()} steady periods</summary>

{table(readings, "fire", "Period")}

</details>

| Series | Measured by |
| --- | --- |
{credits}
"""


def plot(readings: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 8.4), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    span = np.array([0.03, 150])
    for axes, (case, title) in zip(panels.flat, CASES.items(), strict=True):
        axes.fill_between(span, span[0], span, color="#fbe9e4", linewidth=0)
        axes.plot(span, span, color="#444444", linewidth=0.8)
        axes.text(0.97, 0.03, "model too low", ha="right", transform=axes.transAxes)
        for series, (colour, marker) in reversed(MARKS.items()):
            own = readings[readings["series"] == series]
            style = {"color": colour, "marker": marker, "s": 11, "alpha": 0.7, "linewidths": 0}
            axes.scatter(own["flux"], own[case], label=series, **style)
        title = title.replace("`", "") + ("" if "given" in case else ", E of Mudan–Croce")
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span, title=title, aspect="equal")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
    figure.supxlabel("Measured flux (kW/m²)")
    figure.supylabel("fluxmap (kW/m²)")
    handles, labels = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles[::-1], labels[::-1], loc="outside upper center", ncols=5, markerscale=2)
    return figure


def current_section() -> str:
    return PAGE.read_text(encoding="utf-8").partition(START)[2].partition(END)[0]


if __name__ == "__main__":
    compared = comparison(Path(sys.argv[1]))
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(START)
    after = rest.partition(END)[2]
    PAGE.write_text(before + START + section(compared) + END + after, encoding="utf-8")
    plot(compared).savefig(PLOT, dpi=100)
