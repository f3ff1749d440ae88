"""The calculation methods, each a value that holds its correlations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from fluxmap.physics import correlations
from fluxmap.physics.correlations import Transmissivity
from fluxmap.physics.fuels import Family, Fuel
from fluxmap.physics.passages import FLAME_SIZE, Correlation, Passage
from fluxmap.text import Text, as_text, tr

USUAL_WIND = 5.0  # m/s, in which the methods for liquids are published


@dataclass(frozen=True, eq=False)
class Method:
    """How a footprint and a fuel become a flame."""

    name: str
    title: Text
    aliases: tuple[str, ...]
    reference: Text
    ratio: float  # length over width beyond which a rectangle's diameter is its width
    air_density: float  # kg/m³
    length: Correlation[[float, float, float, float], float]
    emission: Mapping[Family, Correlation[[float], float]]  # for a fuel that gives no power
    transmissivity: Correlation[[float, float], Transmissivity]
    tilt: Correlation[[float, float, float, float], float] | None = None  # needs a liquid's vapour
    leans: bool = False  # otherwise the tilt only lowers an upright flame
    least_emissive_power: float = 0.0  # kW/m², a floor on `emission`
    # In place of `emission`, the power comes from the heat released and the flame's size.
    has_heat_balance: bool = False

    def length_and_tilt(
        self, fuel: Fuel, diameter: float, rate: float, wind_speed: float
    ) -> tuple[float, float]:
        """Return a flame's length in m, and its tilt from the vertical in degrees."""
        air, vapour = self.air_density, fuel.vapour_density or 0.0
        tilt = self.tilt(diameter, wind_speed, air, vapour) if self.tilt else 0.0
        return self.length(diameter, rate, air, wind_speed), tilt

    def emissive_power(
        self, fuel: Fuel, diameter: float, length: float, rate: float
    ) -> tuple[float, Correlation[..., float]]:
        """Return it in kW/m² for a liquid that gives none, with the law that was applied."""
        if self.has_heat_balance:
            balance = (
                correlations.light_fuel_emission
                if fuel.is_light
                else correlations.yellow_book_emission
            )
            return balance(diameter, length, rate, fuel.heat_of_combustion), balance
        law = self.emission[fuel.family]
        return max(law(diameter), self.least_emissive_power), law

    def passages(self) -> Iterator[Passage]:
        shape = tr("leans, its top moving H·tan θ downwind") if self.leans else tr("stays upright")
        text = tr(
            "Method {method}: the air density ρ is {density} kg/m³, a rectangle is long "
            "beyond {ratio} times its width, and the flame {shape}."
        ).format(method=self.title, density=self.air_density, ratio=self.ratio, shape=shape)
        yield Passage(FLAME_SIZE, text, reference=self.reference)
        yield from (law.passage for law in (self.length, self.tilt, self.transmissivity) if law)


OMEGA2 = Method(
    name="omega2",
    title=tr("Omega 2"),
    aliases=("ineris", "ω2"),
    reference=tr("INERIS, report Omega 2: the solid-flame model."),
    ratio=2.0,
    air_density=1.22,
    length=correlations.thomas,
    emission={
        "hydrocarbon": correlations.mudan_croce_hydrocarbon,
        "alcohol": correlations.mudan_croce_alcohol,
    },
    transmissivity=correlations.brzustowski,
)
GTDLI = Method(
    name="gtdli",
    title=as_text("GTDLI"),
    aliases=(),
    reference=tr("GTDLI working group: fires of flammable liquids."),
    ratio=2.5,
    air_density=1.161,
    length=correlations.thomas_with_wind,
    emission=OMEGA2.emission,
    transmissivity=correlations.bagster,
    tilt=correlations.welker_sliepcevich,
    leans=True,
)
FLUMILOG_LIQUID = replace(
    GTDLI,
    name="flumilog_liquid",
    title=tr("Flumilog's FAQ on liquids"),
    aliases=("flumilog_liquide",),
    reference=tr("Flumilog, questions and answers on liquids: fires of liquids in buildings."),
    leans=False,
    least_emissive_power=30.0,
)

YELLOW_BOOK = replace(
    GTDLI,
    name="yellow_book",
    title=tr("Yellow Book"),
    aliases=("tno", "livre_jaune"),
    reference=correlations.YELLOW_BOOK_REFERENCE,
    air_density=1.22,
    emission={},
    tilt=correlations.yellow_book_tilt,
    has_heat_balance=True,
)
METHODS = {method.name: method for method in (OMEGA2, GTDLI, FLUMILOG_LIQUID, YELLOW_BOOK)}


def default_method(fuel: Fuel, *, in_building: bool, has_power: bool = False) -> Method:
    """Return the method for a fire that names none.

    A light fuel of the user's own that `has_power` keeps the usual one, which it was written for.
    """
    if fuel.is_light and fuel.family != "alcohol" and not (fuel.user_defined and has_power):
        return YELLOW_BOOK
    if not fuel.is_liquid:
        return OMEGA2
    return FLUMILOG_LIQUID if in_building else GTDLI
