"""The fuel table, with the source of each row."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from fluxmap.text import Text, joined, number, tr

Family = Literal["solid", "hydrocarbon", "alcohol"]

SOLID_EMISSIVE_POWER = 30.0  # kW/m², customary for large solid fires
GAS_BOILING_POINT = 293.0  # K: what boils lower is a gas in the open air
LIGHT_BOILING_POINT = 320.0  # K: a liquid that boils lower burns with little soot

SOLID_POWER_SOURCE = tr(
    "Emissive power: 30 kW/m² is customary for large solid fires. Tewarson and Pion measured 23.8 "
    "for fir and 30 for polyester."
)
_FLUMILOG = tr("Burning rate: Flumilog report of 2011.")
_CUSTOMARY = tr("Burning rate: the customary value of French hazard studies.")


@dataclass(frozen=True)
class Substance:
    """The pure liquid that stands for a fuel in a pressurisation fireball."""

    name: Text
    liquid_density: float  # kg/m³
    gas_density: float  # kg/m³ at 300 K
    boiling_point: float  # K
    heat_capacity: float  # J/kg/K
    heat_of_vaporisation: float  # J/kg
    upper_flammability_limit: float  # volume fraction
    antoine: tuple[float, float, float]  # ln(mmHg) = A − B/(T + C)


@dataclass(frozen=True)
class Fuel:
    """What burns. `name.en` is the key that results carry."""

    name: Text
    family: Family
    burning_rate: float  # kg/m²/s
    heat_of_combustion: float  # MJ/kg
    emissive_power: float | None = None  # kW/m²; None for a liquid that follows Mudan–Croce
    vapour_density: float | None = None  # kg/m³, liquids only
    substances: tuple[Substance, ...] = ()
    aliases: tuple[str, ...] = ()
    user_defined: bool = False
    # Too clean a flame for Mudan–Croce. The site's hash of format 1 has no such field.
    is_light: bool = field(default=False, repr=False)
    is_gas: bool = field(default=False, repr=False)  # it may be stored under pressure
    source: Text | None = field(default=None, repr=False)  # of its figures
    parts: tuple["Fuel", ...] = field(default=(), repr=False)  # of a mixture

    @property
    def is_liquid(self) -> bool:
        return self.family != "solid"


HEXANE = Substance(
    Text("n-hexane", "n-hexane"), 664, 3.50, 342, 2269, 335070, 0.075, (15.8366, 2697.55, -48.78)
)
DODECANE = Substance(
    Text("dodecane", "dodécane"), 748, 6.44, 490, 1835, 239750, 0.049, (16.1134, 3774.56, -91.31)
)


def _solid(en: str, fr: str, rate: float, heat: float, *aliases: str) -> Fuel:
    source = joined([_FLUMILOG, SOLID_POWER_SOURCE])
    return Fuel(
        Text(en, fr), "solid", rate, heat, SOLID_EMISSIVE_POWER, aliases=aliases, source=source
    )


_WOOD = _solid("wood", "bois", 0.017, 18)
_CARDBOARD = _solid("cardboard", "carton", 0.017, 18)
_POLYETHYLENE = replace(
    _solid("polyethylene", "polyéthylène", 0.015, 40, "PE", "PEHD", "PEBD"),
    emissive_power=32.6,
    source=joined([_FLUMILOG, tr("Emissive power: measured by Tewarson and Pion.")]),
)


def _like(fuel: Fuel, en: str, fr: str) -> Fuel:
    taken = tr("Taken as {fuel}.", fuel=fuel.name)
    return replace(fuel, name=Text(en, fr), source=joined([taken, fuel.source]))


def _hydrocarbon(en: str, fr: str, substances: tuple[Substance, ...], *aliases: str) -> Fuel:
    name = Text(en, fr)
    return Fuel(name, "hydrocarbon", 0.055, 40, None, 2.56, substances, aliases, source=_CUSTOMARY)


def _gas(
    en: str, fr: str, rate: float, heat: float, vapour: float, *aliases: str, source: Text
) -> Fuel:
    """A liquefied gas. Its vapour density is that of a perfect gas at its boiling point."""
    liquid = Fuel(Text(en, fr), "hydrocarbon", rate, heat, None, vapour, (), aliases)
    return replace(liquid, is_light=True, is_gas=True, source=source)


def _alcohol(en: str, fr: str, rate: float, *aliases: str) -> Fuel:
    return Fuel(Text(en, fr), "alcohol", rate, 27.8, None, 1.60, (), aliases, source=_CUSTOMARY)


_MONTOIR = tr("Burning rate: the fires of Montoir and Phoenix gave 0.11 to 0.16 kg/m²/s.")
_SANDIA = tr("Burning rate: Sandia's fire of 5 m.")
_BABRAUSKAS = tr("Burning rate: Babrauskas.")

FUELS: dict[str, Fuel] = {
    fuel.name.en: fuel
    for fuel in (
        _WOOD,
        _CARDBOARD,
        _like(_CARDBOARD, "paper", "papier"),
        _like(_WOOD, "straw", "paille"),
        _like(_WOOD, "hay", "foin"),
        _like(_WOOD, "miscanthus", "miscanthus"),
        _POLYETHYLENE,
        _solid("pvc", "PVC", 0.015, 18),
        _solid("polystyrene", "polystyrène", 0.015, 40, "PS"),
        _solid("polyurethane", "polyuréthane", 0.021, 25, "PUF", "PU", "PUR"),
        _solid("rubber", "caoutchouc", 0.007, 30),
        _solid("tyres", "pneus", 0.035, 30, "tires", "pneumatiques"),
        _solid("cotton", "coton", 0.0155, 20),
        _solid("synthetic", "synthétique", 0.0135, 38, "polyester"),
        _hydrocarbon("hydrocarbon", "hydrocarbure", (HEXANE, DODECANE)),
        _hydrocarbon("petrol", "essence", (HEXANE,), "gasoline", "SP95", "SP98"),
        _hydrocarbon(
            "diesel",
            "gazole",
            (DODECANE,),
            "FOD",
            "fioul",
            "gasoil",
            "fuel",
            "GNR",
            "fioul domestique",
        ),
        _alcohol("ethanol", "éthanol", 0.025, "alcool", "alcohol"),
        _alcohol("ethanol_casks", "éthanol sous bois", 0.030),
        _gas("lng", "GNL", 0.14, 50, 1.75, "gaz naturel liquéfié", source=_MONTOIR),
        _gas("propane", "propane", 0.112, 46.3, 2.33, "LPG", "GPL", source=_SANDIA),
        _gas("butane", "butane", 0.078, 45.7, 2.60, source=_BABRAUSKAS),
    )
}


def mix_solids(shares: Sequence[tuple[Fuel, float]]) -> Fuel:
    """Return the weighted mean of solid fuels. The weights need not sum to one."""
    total = sum(share for _, share in shares)
    parts = [(fuel, share / total) for fuel, share in shares]
    return Fuel(
        Text(
            ", ".join(f"{f.name.en} {number(round(100 * w, 1), 'en')}%" for f, w in parts),
            ", ".join(f"{f.name.fr} {number(round(100 * w, 1), 'fr')} %" for f, w in parts),
        ),
        "solid",
        sum(w * f.burning_rate for f, w in parts),
        sum(w * f.heat_of_combustion for f, w in parts),
        sum(w * (f.emissive_power or SOLID_EMISSIVE_POWER) for f, w in parts),
        user_defined=any(f.user_defined for f, _ in parts),
        parts=tuple(fuel for fuel, _ in parts),
    )
