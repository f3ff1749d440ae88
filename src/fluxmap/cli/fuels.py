"""`fluxmap fuels`: the fuel table."""

from fluxmap.cli.terminal import Terminal
from fluxmap.physics.fuels import FUELS
from fluxmap.site.options import read_options
from fluxmap.text import number, tr

_FAMILIES = {"solid": tr("solid"), "hydrocarbon": tr("hydrocarbon"), "alcohol": tr("alcohol")}


def show_fuels(terminal: Terminal, **typed: object) -> None:
    if read_options(typed).get("json"):
        terminal.json(_as_json())
        return
    lang, rows = terminal.lang, []
    for fuel in FUELS.values():
        aliases = [
            name for name in dict.fromkeys((fuel.name.fr, *fuel.aliases)) if name != fuel.name(lang)
        ]
        values = (
            fuel.burning_rate,
            fuel.heat_of_combustion,
            fuel.emissive_power,
            fuel.vapour_density,
        )
        rows.append(
            [
                fuel.name(lang),
                ", ".join(aliases),
                _FAMILIES[fuel.family](lang),
                *(number(value, lang) if value else "" for value in values),
            ]
        )
    labels = [text(lang) for text in (tr("Fuel"), tr("Also written"), tr("Family"))]
    header = [*labels, "kg/m²/s", "MJ/kg", "kW/m²", tr("Vapour kg/m³")(lang)]
    terminal.table(tr("Fuels"), header, rows, [False] * 3 + [True] * 4)
    terminal.heading(
        tr(
            "A liquid's emissive power follows Mudan-Croce, and a gas's the Yellow Book. Solids "
            "mix: 'wood 60%, PE 40%'."
        )
    )
    terminal.say(tr("Define other fuels in a 'fuels' table of the site file."))


def _as_json() -> list[dict[str, object]]:
    return [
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
