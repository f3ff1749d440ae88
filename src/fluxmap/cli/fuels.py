"""`fluxmap fuels`: the fuel table."""

import click

from fluxmap.cli import console
from fluxmap.physics.fuels import FUELS


def show_fuels(*, as_json: bool) -> None:
    rows = [
        {
            "name": fuel.name.en,
            "also": ", ".join(dict.fromkeys((fuel.name.fr, *fuel.aliases))),
            "family": fuel.family,
            "burning_rate": fuel.burning_rate,
            "heat_of_combustion": fuel.heat_of_combustion,
            "emissive_power": fuel.emissive_power,
            "vapour_density": fuel.vapour_density,
        }
        for fuel in FUELS.values()
    ]
    if as_json:
        console.print_json(rows)
        return
    header = ["Fuel", "Also written", "Family", "kg/m²/s", "MJ/kg", "kW/m²", "Vapour kg/m³"]
    cells = [["" if value is None else str(value) for value in row.values()] for row in rows]
    console.print_table("Fuels", header, cells, [False] * 3 + [True] * 4)
    click.echo(
        "\nA liquid's emissive power follows Mudan-Croce. Solids mix: 'wood 60%, PE 40%'.\n"
        "Define other fuels in a 'fuels' table of the site file. Pentane, LPG and LNG need their "
        "emissive_power."
    )
