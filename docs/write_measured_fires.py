"""Compare fluxmap with measured pool fires and BLEVEs, for docs/validation.md.

Run: python docs/write_measured_fires.py FOLDER FIREBALLS

FOLDER holds `fires.csv` and `gauges.csv`, rearranged from NIST's firemodels/exp repository. The
readings stay out of this repository.

- fires.csv: fire, series, fuel, shape, diameter (or length and width), burning_rate, wind_speed,
  wind_from, temperature, humidity, emissive_power, source.
- gauges.csv: fire; x, y, z from the fire's centre; nz, the upward part of its normal; flux.

FIREBALLS holds that repository's `Exp_2.csv` to `Exp_4.csv`, of Shell's LNG BLEVEs: the time, then
the flux at each distance, in columns such as `HF70`.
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
    "yellow": "`yellow_book`",
}
BLEVES = {"Exp_2": (681, 13.01), "Exp_3": (1306, 6.07), "Exp_4": (1251, 13.62)}  # kg, bar
MARKS = {
    "CERTEC": ("#000000", "D"),
    "Sandia": ("#d55e00", "o"),
    "Phoenix": ("#cc79a7", "s"),
    "Montoir": ("#0072b2", "^"),
    "Trenches": ("#009e73", "v"),
}


def modelled(
    fire: pd.Series, gauges: pd.DataFrame, case: str, sizing: str = "common"
) -> np.ndarray:
    """Return the flux at the gauges, as a user would compute it."""
    method, _, is_given = case.partition("_")
    method = method.replace("yellow", "yellow_book")
    if is_given and fire["fuel"] == "diesel":
        return np.full(len(gauges), np.nan)
    if fire["shape"] == "circle":
        pool = Point(0, 0).buffer(fire["diameter"] / 2, quad_segs=45)
    else:
        pool = box(-fire["length"] / 2, -fire["width"] / 2, fire["length"] / 2, fire["width"] / 2)
    columns = {"method": [method], "burning_rate": [fire["burning_rate"]]}
    if is_given:
        columns["emissive_power"] = [fire.fillna({"emissive_power": BRIGHT})["emissive_power"]]
    fuels = {"name": ["measured"], "family": ["hydrocarbon"], "vapour_density": [2.56]}
    fuels |= {name: [fire[name]] for name in ("burning_rate", "heat_of_combustion")}
    if method == "yellow_book":  # it needs the heat of combustion, and to know a light fuel
        columns["fuel"], fuels["boiling_point"] = (
            ["measured"],
            [490 if fire["fuel"] == "diesel" else 250],
        )
    bunds = gpd.GeoDataFrame(columns, geometry=[affinity.translate(pool, EAST, NORTH)], crs=2154)
    results = fluxmap.compute(
        fluxmap.build_site(bunds=bunds, fuels=pd.DataFrame(fuels)),
        **fire[["wind_speed", "wind_from", "temperature", "humidity"]].dropna(),
        receiver="max" if gauges["nz"].any() else "vertical",
        flame_sizing=sizing,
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
        gauges.loc[own, "published"] = modelled(fire, gauges[own], "yellow", "published")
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


def light_fuel_table(readings: pd.DataFrame) -> str:
    """Sandia's fires differ by their fuel, and the others by their series."""
    groups = readings["fuel"].where(
        readings["series"].isin(["CERTEC", "Sandia"]), readings["series"]
    )
    names = list(dict.fromkeys(groups))
    lines = [["Flames", *names, "Within a factor of 2", "Under half"], ["---"] * (len(names) + 3)]
    for case, title in (("yellow", "By default"), ("published", "`as-drawn`")):
        ratio = readings[case] / readings["flux"]
        medians = (f"{each:.2f}" for each in ratio.groupby(groups, sort=False).median())
        shares = (ratio.between(0.5, 2).mean(), (ratio < 0.5).mean())
        lines.append([title, *medians, *(f"{100 * share:.1f} %" for share in shares)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def section(readings: pd.DataFrame, fireballs: Path) -> str:
    authors = readings.groupby("series", sort=False)["source"].first().str.partition(";")[0]
    credits = "\n".join(f"| {series} | {source} |" for series, source in authors.items())
    under = " | ".join(
        f"{(readings[case] < readings['flux']).sum()} of {readings[case].count()}" for case in CASES
    )
    near = {case: (readings[case] / readings["flux"]).dropna().between(0.5, 2) for case in CASES}
    within = " | ".join(f"{100 * flags.mean():.0f} %" for flags in near.values())
    return f"""\
{table(readings, "series", "Series")}
| Model too low | | | | {under} |
| Within a factor of 2 | | | | {within} |

The medians of `yellow_book`, fuel by fuel.
The default gives a trench the diameter of its compact part.

{light_fuel_table(readings)}

<details><summary>Each of the {readings["fire"].nunique()} steady periods</summary>

{table(readings, "fire", "Period")}

</details>

| Series | Measured by |
| --- | --- |
{credits}

### BLEVE

Shell's LNG tests, at 50 MJ/kg, 15 °C and 70 % humidity.
The measured dose is summed over each record.

{bleve_table(fireballs)}
"""


def bleve_table(folder: Path) -> str:
    lines = ["Mass (kg) | Pressure (bar) | Distance (m) | Measured dose | fluxmap | Ratio"]
    lines.append(" | ".join(["---"] * 6))
    for name, (mass, pressure) in BLEVES.items():
        record = pd.read_csv(folder / f"{name}.csv", skiprows=[1], index_col="Time")
        columns = {"fuel": ["lng"], "fuel_mass": [mass], "burst_pressure": [pressure]}
        vessels = gpd.GeoDataFrame(columns, geometry=[Point(EAST, NORTH)], crs=2154)
        results = fluxmap.compute(fluxmap.build_site(vessels=vessels))
        (duration,) = results.table("bleves")["duration"]
        for gauge, fluxes in record.items():
            distance, fluxes = int(gauge[2:]), fluxes.dropna().clip(lower=0)
            measured = np.trapezoid(fluxes ** (4 / 3), fluxes.index)
            ours = (
                results.flux_at(EAST + distance, NORTH, scenario="envelope") ** (4 / 3) * duration
            )
            figures = f"{measured:.0f} | {ours:.0f} | {ours / measured:.2f}"
            lines.append(f"{mass} | {pressure} | {distance} | {figures}")
    return "\n".join(f"| {line} |" for line in lines)


def plot(readings: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(11, 7.9), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    panels[1, 2].remove()
    span = np.array([0.03, 150])
    for axes, (case, title) in zip(panels.flat[[0, 1, 3, 4, 2]], CASES.items(), strict=True):
        axes.fill_between(span, span[0], span, color="#fbe9e4", linewidth=0)
        axes.plot(span, span, color="#444444", linewidth=0.8)
        axes.text(0.97, 0.03, "model too low", ha="right", transform=axes.transAxes)
        for series, (colour, marker) in reversed(MARKS.items()):
            own = readings[readings["series"] == series]
            style = {"color": colour, "marker": marker, "s": 11, "alpha": 0.7, "linewidths": 0}
            axes.scatter(own["flux"], own[case], label=series, **style)
        title = title.replace("`", "") + (
            ", E of Mudan–Croce" if case in ("omega2", "gtdli") else ""
        )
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
    PAGE.write_text(
        before + START + section(compared, Path(sys.argv[2])) + END + after, encoding="utf-8"
    )
    plot(compared).savefig(PLOT, dpi=100)
