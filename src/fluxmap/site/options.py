"""Every option, declared once for the command, `settings`, the API, the plugin and the note."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import Notice, fault
from fluxmap.physics.methods import USUAL_WIND
from fluxmap.regulation.risk_grid import Cell
from fluxmap.regulation.rubriques import REGIMES, RUBRIQUES, RULES, Rubrique
from fluxmap.regulation.thresholds import DEFAULT_THRESHOLDS, INTENSITIES
from fluxmap.site import option_values as values
from fluxmap.site.names import Vocabulary
from fluxmap.site.rubrique_lists import read_regime, read_rubriques, rubriques_in
from fluxmap.site.schema import length
from fluxmap.site.values import Choice, Quantity, read_flag, read_text, use_one_of
from fluxmap.text import Language, Text, Value, as_text, flag_text, joined, tr

if TYPE_CHECKING:
    from fluxmap.site.model import Fire

Receiver = Literal["max", "vertical", "horizontal"]
FlameSizing = Literal["common", "as-drawn"]
Step = Literal["reading", "computing", "advising", "writing", "printing"]


@dataclass(frozen=True)
class Option:
    """How an option is read and shown. Its name and default are those of its field in Options."""

    read: Callable[[object], object]
    label: Text  # in the plugin's form and the note; in --help too, if there is no `help`
    step: Step = "computing"  # decides which commands and API functions take it
    tab: Text | None = None  # of the plugin's form; None leaves it out
    french: str = ""  # its other names in `settings`, separated by spaces
    metavar: Value = ""  # what --help shows for its value, if that is not a choice
    help: Text | None = None
    usual: Text | None = None  # its default in words, where the value itself would not do
    words: Mapping[Any, Text] = field(default_factory=dict)  # for each choice, the default first
    is_repeatable: bool = False
    is_path: bool = False
    noted_for: Callable[["Fire"], bool] | None = None  # the note lists it if a fire passes this


def _any_fire(fire: "Fire") -> bool:
    return True


def _in_wind(fire: "Fire") -> bool:
    return fire.method.tilt is not None


_STUDY, _RULES, _DOCUMENTS = tr("Study"), tr("Rules"), tr("Documents")
_WEATHER, _CALCULATION, _PLANS = tr("Weather"), tr("Calculation"), tr("Plans")
_NONE, _FILE_NAME = tr("none"), tr("the file's name")


@dataclass(frozen=True)
class Options:
    """Checked options. Each comes from the caller, else the `settings` table, else its default."""

    # fmt: off
    title: Annotated[str | None, Option(
        read_text, tr("Name of the site"), step="writing", tab=_STUDY, french="titre nom_du_site",
        metavar=tr("TEXT"), usual=_FILE_NAME,
    )] = None
    thresholds: Annotated[tuple[float, ...], Option(
        values.read_thresholds, tr("Zones (kW/m²)"), tab=_STUDY, french="seuils",
        metavar=tr("LIST"), usual=joined(DEFAULT_THRESHOLDS, " ; "),
    )] = DEFAULT_THRESHOLDS
    target_height: Annotated[float, Option(
        length(0, 400), tr("Height of the receiver (m)"), tab=_STUDY, french="hauteur_cible",
        metavar="M", noted_for=_any_fire,
    )] = 1.8
    screen_buildings: Annotated[bool, Option(
        read_flag, tr("Sound buildings are screens"), tab=_STUDY, french="batiments_ecrans",
        noted_for=_any_fire, help=tr("Credit every sound building that does not burn as a screen."),
    )] = False
    spread: Annotated[bool | None, Option(
        read_flag, tr("Fires that spread"), tab=_STUDY, french="propagation", noted_for=_any_fire,
        words={
            None: tr("one for each set of fires reached"), True: tr("one for each starting point"),
            False: tr("left out")},
        help=tr(
            "List a spread from each fire, or none. By default, those that end by burning the "
            "same fires are one."
        ),
    )] = None
    dem: Annotated[tuple[Path, ...], Option(
        values.read_paths, tr("Terrain model"), tab=_STUDY, french="mnt", metavar="RASTER",
        usual=tr("flat ground"), is_repeatable=True, is_path=True, noted_for=_any_fire,
        help=tr("Terrain model, in any CRS: a tile, or a folder of them. Can be repeated."),
    )] = ()
    lang: Annotated[Language, Option(
        Choice({"fr": ("francais", "french"), "en": ("anglais", "english")}),
        tr("Language of the documents"), step="writing", tab=_STUDY, french="langue",
        usual=tr("fr for the documents, the system's for the messages"),
        words={"fr": as_text("Français"), "en": as_text("English")},
        help=tr("Language of the documents and the messages."),
    )] = "fr"

    rubrique: Annotated[str | None, Option(
        read_rubriques, tr("ICPE rubrique"), tab=_RULES, metavar=tr("NUMBER"), is_repeatable=True,
        words={None: _NONE, **{number: as_text(number) for number in RUBRIQUES}},
        help=tr('ICPE rubriques whose siting rules are checked, e.g. "2714, 2716 D".'),
    )] = None
    regime: Annotated[str | None, Option(
        read_regime, tr("Regime"), tab=_RULES, words={None: _NONE, **REGIMES},
        help=tr("Of those that state none: authorisation, registration or declaration."),
    )] = None
    advise: Annotated[bool, Option(
        read_flag, tr("Advise"), step="advising", french="conseiller conseils",
        help=tr("Find the setbacks, stock heights, walls and places that meet the aim."),
    )] = False
    keep: Annotated[float | None, Option(
        values.FLUX_THRESHOLD, tr("Aim of the advice: flux to keep on site (kW/m²)"),
        step="advising", tab=_RULES, french="contenir", metavar="KW/M²",
        usual=tr("the rubrique's rules"),
        help=tr("Aim of the advice: keep this flux on the site. It turns the advice on."),
    )] = None
    rates: Annotated[tuple[tuple[str, float], ...], Option(
        values.read_rates, tr("Rates for counting persons"), tab=_RULES, french="ratios",
        metavar=tr("LIST"), usual=tr("dwelling=2.5; road=0.4…"), is_repeatable=True,
        help=tr('Rates for counting persons, e.g. "dwelling=2.2; road=0.5".'),
    )] = ()
    mmr_cells: Annotated[tuple[tuple[Cell, str], ...], Option(
        values.read_cells, tr("Cells of the MMR grid"), tab=_RULES, french="cases_mmr",
        metavar=tr("LIST"), usual=tr("the customary ones"), is_repeatable=True,
        help=tr('Cells of the MMR grid, e.g. "désastreux E=NON partiel".'),
    )] = ()

    report: Annotated[bool, Option(
        read_flag,
        tr("Also write the note, the printed maps, the workbook, and the zones as DXF and KMZ."),
        step="writing", french="rapport note",
    )] = False
    client: Annotated[str | None, Option(
        read_text, tr("Client"), step="writing", tab=_DOCUMENTS, french="exploitant",
        metavar=tr("TEXT"),
    )] = None
    author: Annotated[str | None, Option(
        read_text, tr("Author"), step="writing", tab=_DOCUMENTS, french="auteur redacteur",
        metavar=tr("TEXT"),
    )] = None
    reference: Annotated[str | None, Option(
        read_text, tr("Reference"), step="writing", tab=_DOCUMENTS, metavar=tr("TEXT"),
    )] = None
    revision: Annotated[str | None, Option(
        read_text, tr("Revision"), step="writing", tab=_DOCUMENTS, french="indice",
        metavar=tr("TEXT"),
    )] = None
    compare: Annotated[Path | None, Option(
        values.read_path, tr("Earlier results to compare with"), step="writing",
        french="comparer comparaison", metavar=tr("DIR"), is_path=True,
    )] = None
    background: Annotated[tuple[Path, ...] | str | None, Option(
        values.read_background, tr("Background image"), step="writing", tab=_DOCUMENTS,
        french="fond fond_de_plan", metavar="IMAGE|ign|ign-plan", usual=_NONE, is_path=True,
        is_repeatable=True,
        help=tr(
            "Georeferenced image behind the maps, or a folder of tiles; or IGN's photo or plan, "
            "fetched online. Can be repeated."
        ),
    )] = None
    background_credit: Annotated[str | None, Option(
        read_text, tr("Credit of that image"), step="writing", tab=_DOCUMENTS,
        french="source_du_fond", metavar=tr("TEXT"), usual=_FILE_NAME,
    )] = None
    template: Annotated[Path | None, Option(
        values.read_path, tr("Word template"), step="writing", tab=_DOCUMENTS, french="modele",
        metavar=tr("FILE"), usual=_NONE, is_path=True,
        help=tr("Word file whose styles, header and footer the note takes. It turns --report on."),
    )] = None

    temperature: Annotated[float, Option(
        Quantity("°C", -40, 55), tr("Air temperature (°C)"), tab=_WEATHER, metavar="°C",
        noted_for=_any_fire,
    )] = 15.0
    humidity: Annotated[float, Option(
        Quantity("%", 1.5, 100, advice=tr("70 % is written 70.")), tr("Relative humidity (%)"),
        tab=_WEATHER, french="humidite", metavar="%", noted_for=_any_fire,
    )] = 70.0
    wind_speed: Annotated[float | None, Option(
        Quantity("m/s", 0, 30, {"km/h": 1 / 3.6}), tr("Wind on liquid fires (m/s)"), tab=_WEATHER,
        french="vitesse_du_vent", metavar="M/S", usual=tr("the worse of 5 and 0"),
        noted_for=_in_wind,
    )] = None
    wind_from: Annotated[float | None, Option(
        values.read_bearing, tr("Wind from (degrees)"), tab=_WEATHER, french="direction_du_vent",
        metavar=tr("DEGREES"), usual=tr("the worst"), noted_for=_in_wind,
        help=tr("Where the wind comes from, clockwise from grid north."),
    )] = None

    flame_sizing: Annotated[FlameSizing, Option(
        Choice({"common": ("commun", "commune"), "as-drawn": (
            "tel que dessine", "published", "publie", "publiee")}),
        tr("Flames are sized"), tab=_CALCULATION, french="dimensionnement_des_flammes",
        metavar=tr("common|as-drawn"), usual=tr("common"),
        words={"common": tr("on the whole fire"), "as-drawn": tr("as published")},
        noted_for=_any_fire,
        help=tr(
            "Take the worst of the published and the idealised flames, in wind and in calm air; "
            "or the published ones alone, as a spreadsheet does (also: published)."
        ),
    )] = "common"
    flame_cap: Annotated[float, Option(
        values.read_cap, tr("Flame cap (building heights; 0 for none)"), tab=_CALCULATION,
        french="plafond_de_flamme", metavar=tr("RATIO"),
        noted_for=lambda fire: not fire.fuel.is_liquid,
        help=tr("Cap on the flames of solid fuels, in building heights; 0 for none."),
    )] = 3.0
    receiver: Annotated[Receiver, Option(
        Choice({"max": ("maximum",), "vertical": ("verticale",), "horizontal": ("horizontale",)}),
        tr("The receiver faces"), tab=_CALCULATION, french="recepteur orientation",
        words={
            "max": tr("the highest flux"), "vertical": tr("sideways"), "horizontal": tr("upwards")},
        noted_for=_any_fire, help=tr("Orientation of the receiver."),
    )] = "max"
    spread_speed: Annotated[float | None, Option(
        Quantity("m/min", 0.01, 6000, {"m/s": 60.0}), tr("Speed of spread (m/min)"),
        tab=_CALCULATION, french="vitesse_de_propagation", metavar="M/MIN", usual=tr("at once"),
        help=tr("Speed of the fire through a cell."),
    )] = None
    sensitivity: Annotated[bool, Option(
        read_flag, tr("Run the sensitivity"), tab=_CALCULATION, french="sensibilite",
        help=tr("Try uncapped flames, fallen walls and the other sizing. --report does too."),
    )] = False
    resolution: Annotated[float | None, Option(
        length(0.05, 100), tr("Cell size (m)"), tab=_CALCULATION, french="maille pas", metavar="M",
        usual=tr("1, finer for a small fire"),
    )] = None
    scenario: Annotated[tuple[str, ...], Option(
        values.read_names, tr("Only these scenarios"), tab=_CALCULATION, metavar=tr("NAME"),
        usual=tr("every one"), is_repeatable=True,
        help=tr("Compute only this scenario. Can be repeated."),
    )] = ()

    fuel: Annotated[str | None, Option(
        read_text, tr("Fuel of the polygons that name none"), step="reading", tab=_PLANS,
        french="combustible", metavar=tr("NAME"),
    )] = None
    where: Annotated[str | None, Option(
        str, tr("Only for these (SQL)"), step="reading", tab=_PLANS, french="filtre",
        metavar=tr("FILTER"), help=tr("Give --fuel only to these, e.g. \"ID = 'B12'\"."),
    )] = None
    crs: Annotated[str | None, Option(
        str, tr("CRS of the files that state none"), step="reading", tab=_PLANS, french="scr",
        metavar=tr("CRS"), help=tr("CRS of the layers and tiles that state none, e.g. EPSG:2154."),
    )] = None
    column: Annotated[tuple[tuple[str, str], ...], Option(
        values.read_columns, tr("What a header means"), step="reading", tab=_PLANS,
        french="colonne colonnes", metavar=tr("HEADER=COLUMN"), usual=_NONE, is_repeatable=True,
        help=tr('What a header of a sheet means, e.g. "Zone 3=sei". Can be repeated.'),
    )] = ()
    drawing_unit: Annotated[str | None, Option(
        Choice({"m": ("metre", "meter"), "cm": ("centimetre",), "mm": ("millimetre",)}),
        tr("Unit of a DXF drawing"), step="reading", tab=_PLANS, french="unite_du_dessin",
        usual=tr("its own"),
        words={None: tr("its own"), **{unit: as_text(unit) for unit in ("m", "cm", "mm")}},
    )] = None

    output: Annotated[Path | None, Option(
        values.read_path, tr("Folder of the results."), step="writing", french="sortie o",
        metavar=tr("DIR"), usual=tr("<site>_flux beside the input"), is_path=True,
    )] = None
    write_back: Annotated[bool, Option(
        read_flag, tr("Also add the results to the input GeoPackage, as flux_* layers."),
        step="writing",
    )] = False
    json: Annotated[bool, Option(
        read_flag, tr("Print the results as JSON."), step="printing",
    )] = False
    quiet: Annotated[bool, Option(
        read_flag, tr("Print only warnings and errors."), step="printing",
    )] = False
    # fmt: on

    given: frozenset[str] = frozenset()  # the options that are not defaults
    stored: frozenset[str] = frozenset()  # those of them that the `settings` table gave

    @property
    def is_published(self) -> bool:
        return self.flame_sizing == "as-drawn"

    @property
    def wind(self) -> float:
        """The speed in m/s of the wind on liquid fires."""
        return USUAL_WIND if self.wind_speed is None else self.wind_speed

    @property
    def tries_calm_air(self) -> bool:
        """A wind that the user gives is the only one, and so is that of the published methods."""
        return self.wind_speed is None and self.wind_from is None and not self.is_published

    @property
    def traced_thresholds(self) -> list[float]:
        """The fluxes to trace: those that are drawn, and the three that conclusions need."""
        return sorted({*self.thresholds, *(intensity.flux for intensity in INTENSITIES)})


DEFAULTS = Options()
COVER = ("client", "author", "reference", "revision")  # the options on the note's first page
OPTIONS: dict[str, Option] = {
    name: hint.__metadata__[0]
    for name, hint in Options.__annotations__.items()
    if hasattr(hint, "__metadata__")
}
OPTION_NAMES = Vocabulary({name: (name, *OPTIONS[name].french.split()) for name in OPTIONS})


def options_of(*steps: Step) -> list[str]:
    return [name for name, option in OPTIONS.items() if option.step in steps]


def default_text(name: str) -> Text | None:
    """Return an option's default as --help and the form show it, if it has one to show."""
    default = getattr(DEFAULTS, name)
    return OPTIONS[name].usual or (as_text(default) if default else None)


def read_options(typed: Mapping[str, object]) -> dict[str, object]:
    """Check the options of a command or a call. Those at None are not given."""
    checked, faults = {}, []
    for name, value in typed.items():
        try:
            if value is not None:
                checked[name] = OPTIONS[name].read(value)
        except BadValueError as error:
            faults.append(option_fault(name, error))
    if faults:
        raise InputError(*faults)
    return checked


def option_fault(name: str, error: BadValueError) -> Notice:
    flag = "--" + name.replace("_", "-")
    return fault(
        error.code, tr("{where}: {reason}", where=flag_text(flag), reason=error.text), option=name
    )


def resolve_options(settings: Mapping[str, object], given: Mapping[str, object]) -> Options:
    """Combine checked options: those given win over the `settings` table."""
    chosen: dict[str, Any] = {**settings, **given}
    if chosen.get("spread_speed"):
        chosen.setdefault("spread", True)
    if given.get("template") and "report" not in given:
        chosen["report"] = True
    if given.get("keep") and "advise" not in given:
        chosen["advise"] = True
    return Options(**chosen, given=frozenset(chosen), stored=frozenset(settings.keys() - given))


def chosen_rubriques(options: Options) -> list[Rubrique]:
    """Return the site's rubriques. --regime is that of those which state none."""
    typed = rubriques_in(options.rubrique)
    chosen = [Rubrique(number, regime or options.regime) for number, regime in typed]
    for rubrique in (rubrique for rubrique in chosen if rubrique.lacks_regime):
        text = tr("--regime is needed with rubrique {rubrique}.", rubrique=rubrique.number)
        held = use_one_of(regime for number, regime in RULES if number == rubrique.number)
        raise InputError(fault("regime-unknown", joined([text, held]), option="rubrique"))
    return list(dict.fromkeys(chosen))
