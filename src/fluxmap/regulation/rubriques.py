"""The siting rules of each rubrique and regime, as the arrêtés stood in September 2021."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from fluxmap.regulation.thresholds import SEL, SELS, Intensity
from fluxmap.text import Text, tr

BARRIER_RATING = 120.0  # min

REGIMES = {"A": tr("authorisation"), "E": tr("registration"), "D": tr("declaration")}

_ONLY = tr(
    "The {order} names Flumilog as the only method for these distances, and this study does not "
    "replace it."
)
_OUTSIDE_DOMAIN = tr(
    "The {order} names Flumilog, and allows a specific study only outside its domain. This study "
    "does not replace it."
)
_FREELY = tr("The {order} names Flumilog, and allows specific studies as well.")


@dataclass(frozen=True)
class Setback:
    """A distance from the walls to the boundary."""

    least: float  # m
    in_heights: float = 0.0  # it is also at least this many times the building's height
    waiver: Literal["stays", "behind_barrier", "not_seveso"] | None = None  # if 5 kW/m² stays in
    is_for_closed_cells: bool = False

    def required(self, height: float) -> float:
        return max(self.least, self.in_heights * height)


@dataclass(frozen=True)
class Rules:
    has_lists: bool = False  # 5 and 3 kW/m² reach none of their categories of target
    on_site: Intensity | None = None  # what must stay on the site
    setback: Setback | None = None
    method: Text | None = None  # what the text says of Flumilog
    only_for: str | None = None  # a kind of fire
    proviso: Text | None = None
    later_text: Text | None = None  # an amendment that is known of, and was not read
    binds: tuple[str, ...] = ()  # the keys of the limits on the site itself that the text sets


_WASTE_AMENDED = tr(
    "The arrêtés of 22 December 2023 and 6 May 2025 amend this text, with rules on blocks of "
    "stock. They were not checked."
)
_LIQUIDS_AMENDED = tr("The arrêté of 22 September 2021 amends this text. It was not checked.")

EXAMPLE = Rules(has_lists=True, on_site=SELS)

_WAREHOUSE = replace(
    EXAMPLE,
    setback=Setback(20, waiver="stays"),
    method=_OUTSIDE_DOMAIN,
    proviso=tr("The limit of 8 kW/m² applies to files lodged after 1 January 2021."),
    binds=("warehouse",),
)
_COLD_STORE = Rules(on_site=SEL, setback=Setback(20, 1.5), method=_ONLY)
_WASTE = Rules(setback=Setback(20, waiver="stays"), later_text=_WASTE_AMENDED)
_TANKS = Rules(
    setback=Setback(30, waiver="not_seveso"),
    only_for="tank",
    later_text=_LIQUIDS_AMENDED,
    proviso=tr(
        "The 30 m between the tanks and the boundary are those of the arrêté du 3 octobre 2010. A "
        "Seveso site cannot reduce them."
    ),
    binds=("tank",),
)
_REGISTERED_TANKS = Rules(setback=Setback(30), only_for="tank", later_text=_LIQUIDS_AMENDED)
_REGISTERED_LIQUIDS = replace(
    _COLD_STORE,
    only_for="building",
    later_text=_LIQUIDS_AMENDED,
    binds=("engine_road", "engine_stand", "tank"),
)
_STORE = Rules(on_site=SEL, setback=Setback(20), method=_ONLY)

# The first rules of each are its main ones. The others are for another kind of fire.
RULES: dict[tuple[str, str], tuple[Rules, ...]] = {
    (rubrique, regime): tuple(rules)
    for rubriques, regimes, *rules in (
        ("1510", "AE", _WAREHOUSE),
        ("1510", "D", Rules(setback=Setback(20, 1.5, "behind_barrier"), binds=("warehouse",))),
        ("1511", "ED", _COLD_STORE),
        ("1530", "A", Rules(has_lists=True, setback=Setback(20))),
        ("1530 2662 2663", "E", _STORE),
        ("1532", "E", replace(_STORE, setback=Setback(20, is_for_closed_cells=True))),
        ("2711 2712-3 2713 2714 2716 2794", "E", replace(_WASTE, has_lists=True, method=_FREELY)),
        ("2711 2713 2714 2716 2792-1", "D", replace(_WASTE, setback=Setback(20, 1.5, "stays"))),
        ("2794", "D", _WASTE),
        ("4331 4734", "A", _TANKS),
        ("4331 4734", "E", _REGISTERED_LIQUIDS, _REGISTERED_TANKS),
    )
    for rubrique in rubriques.split()
    for regime in regimes
}
RUBRIQUES = tuple(sorted({rubrique for rubrique, _ in RULES}))
# A few words on each, to recognise it by. They are not its title in the nomenclature.
SUBJECTS = {
    "1510": tr("covered warehouses"),
    "1511": tr("cold stores"),
    "1530": tr("paper and cardboard"),
    "1532": tr("timber"),
    "2662": tr("polymers"),
    "2663": tr("tyres and plastic goods"),
    "2711": tr("electrical waste"),
    "2712-3": tr("end-of-life boats"),
    "2713": tr("scrap metal"),
    "2714": tr("waste paper, plastics and wood"),
    "2716": tr("other non-hazardous waste"),
    "2792-1": tr("waste that holds PCB"),
    "2794": tr("green waste"),
    "4331": tr("flammable liquids"),
    "4734": tr("petroleum products"),
}
# The date of the arrêté that holds each one's rules, as it stands in its title.
ORDERS = {
    (rubrique, regime): date
    for rubriques, regimes, date in (
        ("1510", "AED", "11 avril 2017"),
        ("1511 1530 2662 2663", "E", "15 avril 2010"),
        ("1530", "A", "29 septembre 2008"),
        ("1532", "E", "11 septembre 2013"),
        ("1511", "D", "27 mars 2014"),
        ("2711 2713 2714 2716", "ED", "6 juin 2018"),
        ("2712-3 2794", "E", "6 juin 2018"),
        ("2792-1", "D", "8 mars 2019"),
        ("2794", "D", "18 mai 2018"),
        ("4331 4734", "A", "3 octobre 2010"),
        ("4331 4734", "E", "1er juin 2015"),
    )
    for rubrique in rubriques.split()
    for regime in regimes
}


class Rubrique(NamedTuple):
    number: str
    regime: str | None = None

    def __str__(self) -> str:
        return f"{self.number} {self.regime or ''}".strip()

    @property
    def rules(self) -> tuple[Rules, ...]:
        return RULES.get((self.number, self.regime or ""), ())

    @property
    def lacks_regime(self) -> bool:
        """Whether its rules depend on a regime that is not given."""
        return self.regime is None and self.number in RUBRIQUES

    @property
    def title(self) -> Text:
        if self.regime is None:
            return tr("rubrique {rubrique}", rubrique=self.number)
        text = tr("rubrique {rubrique} ({regime})")
        return text.format(rubrique=self.number, regime=REGIMES[self.regime])

    @property
    def order(self) -> Text:
        """The text that holds its rules, if it has some."""
        return tr("arrêté du {date}", date=ORDERS[self.number, self.regime or ""])
