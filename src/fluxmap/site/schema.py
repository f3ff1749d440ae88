"""The input layers and their columns: names, aliases, units and help, each stated once."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

from fluxmap.physics import fuels
from fluxmap.physics.methods import METHODS
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.regulation.thresholds import INTENSITIES, PRESSURE, Intensity
from fluxmap.site import headers
from fluxmap.site.names import Vocabulary, folded
from fluxmap.site.rubrique_lists import read_rubriques
from fluxmap.site.values import (
    Choice,
    EffectDistance,
    Quantity,
    read_flag,
    read_paragraphs,
    read_text,
)
from fluxmap.text import Text, as_text, tr


@dataclass(frozen=True, eq=False)
class _Named:
    name: str
    aliases: str  # separated by spaces, the usual French name first

    @property
    def called(self) -> Text:
        """The name to give it in a file, in each language."""
        return Text(self.name, (self.aliases or self.name).split()[0])


@dataclass(frozen=True, eq=False)
class Column(_Named):
    read: Callable[[object], object]
    label: Text
    help: Text
    # Added since format 1, whose sites may use the name otherwise: a fault in it is only a warning.
    is_lenient: bool = False


@dataclass(frozen=True, eq=False)
class Layer(_Named):
    geometry_type: str | None  # in a new site file
    title: Text
    columns: tuple[Column, ...]

    @cached_property
    def vocabulary(self) -> Vocabulary[Column]:
        return Vocabulary({col: (col.name, *col.aliases.split()) for col in self.columns})

    def meaning(self, typed: str) -> tuple[Column, str] | None:
        """Return the column that a name stands for, and its unit: "duree (h)" is in hours."""
        return _meaning(self, typed)

    def column(self, typed: str) -> Column | None:
        return meaning[0] if (meaning := self.meaning(typed)) else None


@cache
def _meaning(layer: Layer, typed: str) -> tuple[Column, str] | None:
    if (meant := headers.named_as(typed)) is not None:
        return _meaning(layer, meant) if meant else None
    if column := layer.vocabulary.lookup(typed):
        return column, ""
    for gap in re.finditer(r"[\s_(\[]+", typed):
        column = layer.vocabulary.lookup(typed[: gap.start()])
        unit = re.sub(r"(?i)^(en|in) ", "", typed[gap.end() :].strip(")] "))
        if column and isinstance(column.read, Quantity) and unit and column.read.size_of(unit):
            return column, unit
    if GLASS in layer.columns:
        thresholds, says_no_more = headers.thresholds_in(typed)
        return _meaning(layer, thresholds[0]) if len(thresholds) == 1 and says_no_more else None
    return None


_METRES = {"metre": 1.0, "metres": 1.0, "meter": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_MINUTES = {"mn": 1.0, "minute": 1.0, "minutes": 1.0, "s": 1 / 60} | dict.fromkeys(
    ("h", "heure", "heures", "hour", "hours"), 60.0
)
_CELSIUS = {"°C": 273.15}
_GAUGE = dict.fromkeys(
    (bar + kind for bar in ("bar", "bars") for kind in ("g", "rel", "relatif", "relatifs", "eff")),
    1.013,
)
_IN_HOURS = tr("For hours, write for example '2h'.")


def length(low: float, high: float, *, zero_is_unknown: bool = False) -> Quantity:
    return Quantity("m", low, high, _METRES, None if zero_is_unknown else float("nan"))


NAME = Column(
    "name",
    "nom libelle designation",
    read_text,
    tr("Name"),
    tr("Shown in the results."),
)
FUEL = Column(
    "fuel",
    "combustible produit product type_combustible nature_combustible type_produit produit_stocke "
    "fuel_type carburant contenu matiere_stockee",
    read_text,
    tr("Fuel"),
    tr("What burns: a fuel, or a mixture of solids such as 'wood 60%, PE 40%'."),
)
METHOD = Column(
    "method",
    "methode",
    Choice({name: method.aliases for name, method in METHODS.items()}),
    tr("Method"),
    tr("Leave empty for the usual one."),
)
BURNING_RATE = Column(
    "burning_rate",
    "taux_de_combustion vitesse_de_combustion debit_de_combustion debit_massique",
    Quantity(
        "kg/m²/s",
        0.0005,
        0.3,
        {"g/m²/s": 0.001, "g/s/m²": 0.001, "kg/s/m²": 1.0},
        None,
        tr("This looks like g/m²/s: 17 g/m²/s is written 0.017."),
    ),
    tr("Burning rate"),
    tr("Replaces the fuel's. Wood is 0.017."),
)
EMISSIVE_POWER = Column(
    "emissive_power",
    "pouvoir_emissif emittance puissance_emissive",
    Quantity("kW/m²", 1, 400, {"W/m²": 0.001}, None, tr("30,000 W/m² is written 30.")),
    tr("Emissive power"),
    tr("Replaces the method's."),
)
FLAME_HEIGHT = Column(
    "flame_height",
    "hauteur_de_flamme h_flamme haut_flamme ht_flamme",
    length(0.1, 500, zero_is_unknown=True),
    tr("Flame height"),
    tr("Replaces the correlation and its cap."),
)
FLAME_TEMPERATURE = Column(
    "flame_temperature",
    "temperature_de_flamme t_flamme temp_flamme",
    Quantity("K", 600, 2500, {"kelvin": 1.0}, None, tr("For Celsius, write '900 °C'."), _CELSIUS),
    tr("Flame temperature"),
    tr("Gives the emissive power by Stefan–Boltzmann."),
)
EMISSIVITY = Column(
    "emissivity",
    "emissivite",
    Quantity("", 0.01, 1, {"%": 0.01}, None),
    tr("Emissivity"),
    tr("With a flame temperature; 1 if empty."),
)
DURATION = Column(
    "duration",
    "duree duree_incendie duree_feu fire_duration",
    Quantity("min", 0.1, 100_000, _MINUTES, None),
    tr("Fire duration"),
    tr("Compared with the walls' REI. With no duration and no mass, a solid outlasts them all."),
)
FUEL_MASS = Column(
    "fuel_mass",
    "masse masse_de_combustible masse_stockee",
    Quantity("kg", 1, 1e10, {"t": 1000.0, "tonne": 1000.0, "tonnes": 1000.0}, None),
    tr("Fuel mass"),
    tr("Gives the duration, if that is empty. It is in kilograms, and not in tonnes."),
)
BASE_HEIGHT = Column(
    "base_height",
    "hauteur_de_base h_base",
    length(0, 200),
    tr("Base height"),
    tr("Of a platform or upper floor, above the ground."),
)
SCENARIO = Column(
    "scenario",
    "scenario scenarii groupe phenomene",
    read_text,
    tr("Scenarios"),
    tr("Fires with a name in common burn together. Separate names with commas."),
)
PROBABILITY = Column(
    "probability",
    "probabilite proba classe_de_probabilite",
    Choice({letter: (f"classe {letter}", f"class {letter}") for letter in "ABCDE"}),
    tr("Probability class"),
    tr("A to E, for the merged maps."),
)
KINETICS = Column(
    "kinetics",
    "cinetique",
    Choice({"fast": ("rapide", "r"), "slow": ("lente", "lent", "l")}, has_french=True),
    tr("Kinetics"),
    tr("Fast, unless you judge it slow."),
    is_lenient=True,
)
HEIGHT = Column(
    "height",
    "hauteur haut ht h hauteur_batiment hauteur_bac",
    length(0.01, 400, zero_is_unknown=True),
    tr("Height"),
    tr("Above the ground; 0 means unknown."),
)
WALL_REI = Column(
    "wall_rei",
    "rei_murs rei_facades rei_parois murs_rei facades_rei rei",
    Quantity("min", 10, 1440, _MINUTES, None, _IN_HOURS),
    tr("REI of the facades"),
    tr("Makes every facade a screen up to the building's height."),
)
SCREEN = Column(
    "screen",
    "ecran ecran_thermique",
    read_flag,
    tr("Screen"),
    tr("It hides the fires of others."),
)
LIGHT = Column(
    "light",
    "leger legere construction_legere",
    read_flag,
    tr("Light structure"),
    tr("It is never taken for a sound building that screens."),
)
OPEN_AIR = Column(
    "open_air",
    "plein_air air_libre en_plein_air",
    read_flag,
    tr("In the open air"),
    tr("It has no roof, so it can catch fire on top. If empty: up to 6 m high, with no REI."),
    is_lenient=True,
)
RUBRIQUE = Column(
    "rubrique",
    "rubriques rubrique_icpe",
    read_rubriques,
    tr("ICPE rubrique"),
    tr("Its own, such as 2714 or '2716 D'. If it is empty, all those of the site apply."),
    is_lenient=True,
)
COOLED = Column(
    "cooled",
    "refroidi refroidie refroidissement",
    read_flag,
    tr("Cooled"),
    tr("It may then get 15 kW/m² from another bund, rather than 12."),
    is_lenient=True,
)
DIAMETER = Column(
    "diameter",
    "diametre diam",
    length(0.3, 200, zero_is_unknown=True),
    tr("Diameter"),
    tr("For a tank drawn as a point."),
)
RUPTURE_PRESSURE = Column(
    "rupture_pressure",
    "pression_de_rupture surpression_de_rupture p_rupture",
    Quantity(
        "mbar",
        5,
        5000,
        {
            "mbarg": 1.0,
            "hPa": 1.0,
            "bar": 1000.0,
            "bars": 1000.0,
            "barg": 1000.0,
            "Pa": 0.01,
            "kPa": 10.0,
        },
        None,
        tr("0.25 bar and 25,000 Pa are written 250."),
    ),
    tr("Rupture overpressure"),
    tr("Above atmospheric. Adds a fireball scenario."),
)
REI = Column(
    "rei",
    "degre_rei resistance_au_feu coupe_feu degre_coupe_feu tenue_au_feu wall_rei rei_mur ei cf",
    Quantity("min", 10, 1440, _MINUTES, 0.0, _IN_HOURS),
    tr("REI rating"),
    tr("A wall that gets 8 kW/m² counts only if this covers the fire, or if it is permanent."),
)
PERMANENT = Column(
    "permanent",
    "permanent perenne",
    read_flag,
    tr("Permanent"),
    tr("Of earth or concrete blocks: it outlasts any fire. If empty, a bank's name implies it."),
    is_lenient=True,
)
CREST = Column(
    "crest",
    "crete",
    read_flag,
    tr("Crest"),
    tr("For a bank that the terrain model holds: its top is the terrain's, plus any height."),
    is_lenient=True,
)
TARGET_HEIGHT = Column(
    "height",
    "hauteur haut ht h hauteur_cible",
    length(0, 400),
    tr("Height"),
    tr("Of an inhabited building, which is read at every floor; otherwise that of the receiver."),
)
# The usual French name first. They are part of the file format, so they are not in the catalogue.
CATEGORY_ALIASES = {
    "dwelling": "habitation house home maison logement residence residentiel immeuble_d_habitation",
    "third_party": "tiers batiment_de_tiers third_party_building voisin entreprise "
    "usine bureau local_de_tiers",
    "road": "route voie_de_circulation rue voie voirie chemin street voie_publique",
    "erp": "ERP etablissement_recevant_du_public_erp public_building_erp "
    "public_building etablissement_recevant_du_public ecole school hopital commerce",
    "high_rise": "IGH immeuble_de_grande_hauteur_igh high_rise_building immeuble_de_grande_hauteur",
    "railway": "voie_ferrée voie_ferree_ouverte_aux_voyageurs passenger_railway "
    "chemin_de_fer rail ferroviaire",
    "waterway": "voie_navigable voie_d_eau canal cours_d_eau riviere",
    "trunk_road": "grande_circulation route_a_grande_circulation autoroute rgc "
    "motorway highway voie_a_grande_circulation",
    "housing_land": "zone_d_habitat zone_destinee_a_l_habitation land_zoned_for_housing "
    "terrain_constructible",
    "trail": "sentier chemin_de_promenade chemin_de_randonnee walking_trail footpath",
    "basin": "bassin plan_d_eau",
    "open_land": "champ field foret forest friche prairie culture waste_land champs_foret_friche "
    "fields_forest_waste_land",
    "little_used": "terrain_peu_fréquenté land_little_used jardin vigne",
    "busy_land": "terrain_fréquenté parking car_park parc park terrain_de_sport sports_ground",
    "engine_road": "voie_engins voie_engin voie_pompiers voie_echelle fire_engines_road",
    "engine_stand": "aire_de_stationnement aire_de_mise_en_station "
    "aire_de_stationnement_des_engins aire_d_aspiration fire_engines_standing_area",
    "hydrant": "poteau_incendie poteau_d_incendie bouche_incendie bouche_d_incendie point_d_eau "
    "reserve_incendie reserve_d_eau poteau_incendie_ou_reserve_d_eau hydrant_or_water_reserve",
    "other": "autre terrain",
}
CATEGORY = Column(
    "category",
    "categorie",
    Choice({key: CATEGORY_ALIASES[key].split() for key in CATEGORIES}, has_french=True),
    tr("Category"),
    tr("For the siting rules, and for counting persons."),
)
PERSONS = Column(
    "persons",
    "personnes nb_personnes nombre_de_personnes nb_pers effectif occupants habitants people",
    Quantity("", 0, 1e6, dict.fromkeys(("pers", "personne", "personnes", "persons"), 1.0)),
    tr("Persons"),
    tr("On the whole feature, for the gravity class. It wins over any rate."),
)
DWELLINGS = Column(
    "dwellings",
    "logements nb_logements nb_logts",
    Quantity("", 0, 1e5),
    tr("Dwellings"),
    tr("Their number, from which persons are counted."),
    is_lenient=True,
)
TRAFFIC = Column(
    "traffic",
    "trafic tmja vehicules_par_jour",
    Quantity("", 0, 5e5),
    tr("Daily traffic"),
    tr("Vehicles, trains, barges or walkers a day, from which persons are counted."),
    is_lenient=True,
)
EXEMPT = Column(
    "exempt",
    "exempte dessert_le_site",
    read_flag,
    tr("Exempt"),
    tr("A road, installation or counter that serves the site, or its rain or fire-water basin."),
    is_lenient=True,
)
THRESHOLD = Column(
    "threshold",
    "seuil flux",
    read_text,
    tr("Threshold"),
    tr("SEI, SEL or SELS; a flux in kW/m²; a dose (600, 1000, 1800); or mbar."),
)


BURST_PRESSURE = Column(
    "burst_pressure",
    "pression_d_eclatement pression_eclatement p_eclatement pression_de_rupture",
    Quantity(
        "bar",
        1.05,
        500,
        dict.fromkeys(("bars", "bara", "bar abs", "bars abs", "bar absolu", "bars absolus"), 1.0)
        | {"MPa": 10.0, "kPa": 0.01, "Pa": 1e-5},
        None,
        tr("It is absolute: add 1 bar to a gauge's reading."),
        _GAUGE,
    ),
    tr("Burst pressure"),
    tr("Absolute. It has no default."),
)
# It makes a vessel of a tank of gas. There, `pression_de_rupture` is the other pressure.
TANK_BURST_PRESSURE = replace(
    BURST_PRESSURE, aliases=BURST_PRESSURE.aliases.removesuffix(" pression_de_rupture")
)
TOOL = Column(
    "source", "outil origine rapport tool", read_text, tr("Source"), tr("The tool or the report.")
)
SIDE = replace(
    NAME,
    aliases=f"{NAME.aliases} cote face facade paroi side",
    help=tr("Of the side, such as North. With a structure, it needs no line."),
)


class _EffectChoice(Choice):
    """Finds the effect within a phrase. Other tools also give the intensity under that heading."""

    _STEMS = {  # noqa: RUF012
        "thermal": r"therm|chaleur|heat|rayonnement|radiation|incendie|\bfeu\b|\bfire\b|\bflux",
        "overpressure": r"surpression|overpressure|blast|souffle|explosion",
        "toxic": r"\btoxi[cq]|\btox\b",
    }

    def __call__(self, value: object) -> str:
        phrase = folded(read_text(value))
        found = [key for key, stems in self._STEMS.items() if re.search(stems, phrase)]
        found = found[-1:] if found == ["thermal", "toxic"] and "fumee" in phrase else found
        if not found and re.search(r"\bse(i|ls?)\b|leta|letha|irreversible|domino", phrase):
            return ""
        return found[0] if len(found) == 1 else super().__call__(value)


EFFECT = Column(
    "effect",
    "effet type_effet nature_effet effect_type",
    _EffectChoice(
        {"thermal": ("thermique",), "overpressure": ("surpression",), "toxic": ("toxique",)},
        has_french=True,
    ),
    tr("Effect"),
    tr("Thermal if it is empty."),
)
STRUCTURE = Column(
    "structure",
    "cellule cell ouvrage batiment building",
    read_text,
    tr("Structure"),
    tr("The building, bund, tank or vessel that it belongs to, if the drawing does not tell."),
)
IMPORTED_SCENARIO = replace(
    SCENARIO,
    aliases=f"{SCENARIO.aliases} phenomene_dangereux",
    help=tr("Rows with a name in common are one phenomenon. Separate names with commas."),
)
IMPORTED_DURATION = replace(
    DURATION, help=tr("Of a fire. If it is empty, the fire outlasts every wall."), is_lenient=True
)
IMPORTED_HEIGHT = Column(
    "target_height",
    "hauteur_cible hauteur_de_la_cible",
    length(0, 400),
    tr("Height of the receiver"),
    tr("At which the other tool computed it; 1.8 m if empty. The floors above are not known."),
    is_lenient=True,
)


def _distance(intensity: Intensity) -> Column:
    code, flux = intensity.name.lower(), f"{intensity.flux:g}"
    blast = f"{PRESSURE.threshold(intensity):g}_mbar"
    return Column(
        code,
        f"{code} distance_{code} d_{code} {flux}_kw/m2 {flux}_kw d{flux} {code}_{flux}_kw/m2 "
        f"{blast} {code}_{blast}",
        EffectDistance("m", 0, 10_000, _METRES),
        as_text(intensity.name),
        tr("From the feature. 0 if it is not reached; empty if unknown."),
    )


DISTANCE_COLUMNS = {intensity: _distance(intensity) for intensity in INTENSITIES[::-1]}
GLASS = Column(
    "glass",
    "bris_de_vitres bris_de_vitre bv 20_mbar bris_de_vitres_20_mbar broken_glass",
    EffectDistance("m", 0, 20_000, _METRES),
    tr("Broken glass"),
    tr("The distance to 20 mbar. If it is empty, twice that of the SEI."),
)


def _property(name: str, aliases: str, label: Text, quantity: Quantity) -> Column:
    help_text = tr("For a tank's fireball.")
    return Column(name, aliases, quantity, label, help_text)


SUBSTANCE_COLUMNS = (
    _property(
        "liquid_density",
        "masse_volumique_liquide",
        tr("Liquid density"),
        Quantity("kg/m³", 300, 3000),
    ),
    _property(
        "gas_density",
        "masse_volumique_gaz",
        tr("Gas density at 300 K"),
        Quantity("kg/m³", 0.3, 30),
    ),
    Column(
        "boiling_point",
        "point_d_ebullition temperature_d_ebullition",
        Quantity("K", 20, 900, advice=tr("For Celsius, write '36 °C'."), offsets=_CELSIUS),
        tr("Boiling point"),
        tr("Under 320 K, it is a light fuel. Also for a tank's fireball."),
    ),
    _property(
        "heat_capacity",
        "capacite_thermique cp",
        tr("Heat capacity"),
        Quantity("J/kg/K", 300, 10_000, {"kJ/kg/K": 1000.0}),
    ),
    _property(
        "heat_of_vaporisation",
        "chaleur_de_vaporisation heat_of_vaporization",
        tr("Heat of vaporisation"),
        Quantity("J/kg", 5e4, 3e6, {"kJ/kg": 1000.0}),
    ),
    _property(
        "upper_flammability_limit",
        "lsi lse ufl",
        tr("Upper flammability limit"),
        Quantity("", 0.01, 1, {"%": 0.01}),
    ),
    *(
        _property(
            f"antoine_{c.lower()}",
            "",
            as_text(f"Antoine {c} (ln, mmHg, K)"),
            bounds,
        )
        for c, bounds in (
            ("A", Quantity("", 12, 25)),
            ("B", Quantity("", 1000, 10_000)),
            ("C", Quantity("", -200, 50)),
        )
    ),
)

_FUEL_COLUMNS = (
    Column("name", "nom fuel combustible produit", read_text, NAME.label, NAME.help),
    Column(
        "family",
        "famille state etat kind type phase",
        Choice(
            {
                "solid": ("solide",),
                "hydrocarbon": ("hydrocarbure",),
                "alcohol": ("alcool",),
                "liquid": ("liquide",),
            },
            has_french=True,
        ),
        tr("Family"),
        tr("A liquid's family chooses its Mudan–Croce correlation."),
    ),
    BURNING_RATE,
    Column(
        "heat_of_combustion",
        "chaleur_de_combustion pci",
        Quantity("MJ/kg", 1, 150, {"kJ/kg": 0.001}, None),
        tr("Heat of combustion"),
        tr("Gives the heat release."),
    ),
    EMISSIVE_POWER,
    Column(
        "vapour_density",
        "masse_volumique_vapeur vapor_density densite_vapeur",
        Quantity("kg/m³", 0.3, 30, zero=None),
        tr("Vapour density"),
        tr("Of a liquid, for the flame's tilt."),
    ),
    *SUBSTANCE_COLUMNS,
    replace(
        TOOL,
        aliases="origine reference references bibliographie",
        help=tr("Of these figures, which the note prints."),
        is_lenient=True,
    ),
)
_SETTING_COLUMNS = (
    Column(
        "key",
        "cle clef option parametre name nom",
        read_text,
        tr("Option"),
        tr("Any option of the command."),
    ),
    Column(
        "value",
        "valeur",
        read_text,
        tr("Value"),
        tr("The command line wins over it."),
    ),
)

# The author's own words, for the note.
DESCRIPTION = Column(
    "description",
    "description descriptif",
    read_paragraphs,
    tr("Description"),
    tr("For the note: what is stored, and how."),
    is_lenient=True,
)
PROBABILITY_BASIS = Column(
    "probability_basis",
    "motif_probabilite justification_probabilite",
    read_paragraphs,
    tr("Basis of the probability"),
    tr("Why it has that class. Without it, a likelier phenomenon that sets it off raises it."),
    is_lenient=True,
)
ACCOUNT = (DESCRIPTION, PROBABILITY_BASIS)
_JUSTIFICATION_COLUMNS = (
    Column("code", "code", read_text, tr("Code"), tr("The warning's, from review.html.")),
    replace(NAME, help=tr("The feature that it covers; every one if empty.")),
    Column(
        "text",
        "texte justification",
        read_paragraphs,
        tr("Justification"),
        tr("The note prints it."),
    ),
    Column(
        "position",
        "position",
        read_text,
        tr("Position"),
        tr("The feature's centre, which the plugin writes. It finds a feature that is renamed."),
        is_lenient=True,
    ),
)

STOCK = (FUEL, DURATION, FUEL_MASS)
FIRE_DETAILS = (
    METHOD,
    SCENARIO,
    PROBABILITY,
    KINETICS,
    BASE_HEIGHT,
    BURNING_RATE,
    EMISSIVE_POWER,
    FLAME_HEIGHT,
    FLAME_TEMPERATURE,
    EMISSIVITY,
)
IGNITING = (FUEL, BURNING_RATE, FLAME_HEIGHT)  # any of them makes a building or a tank burn

BUILDINGS = Layer(
    "buildings",
    "batiments cellules stockages bati entrepots cells",
    "MultiPolygon",
    tr("Buildings"),
    (NAME, *STOCK, HEIGHT, WALL_REI, SCREEN, LIGHT, OPEN_AIR, *FIRE_DETAILS, *ACCOUNT, RUBRIQUE),
)
BUNDS = Layer(
    "bunds",
    "retentions cuvettes cuvettes_de_retention bacs_de_retention",
    "MultiPolygon",
    tr("Bunds"),
    (NAME, *STOCK, *FIRE_DETAILS, *ACCOUNT, RUBRIQUE),
)
TANKS = Layer(
    "tanks",
    "bacs reservoirs cuves citernes tank_points",
    "MultiPolygon",
    tr("Tanks"),
    (
        NAME,
        *STOCK,
        HEIGHT,
        DIAMETER,
        RUPTURE_PRESSURE,
        SCREEN,
        *FIRE_DETAILS,
        *ACCOUNT,
        TANK_BURST_PRESSURE,
        RUBRIQUE,
        COOLED,
    ),
)
WALLS = Layer(
    "walls",
    "murs merlons ecrans murs_coupe_feu murs_cf ecrans_thermiques firewalls screens",
    "MultiLineString",
    tr("Walls and banks"),
    (NAME, replace(HEIGHT, aliases=f"{HEIGHT.aliases} hauteur_mur"), REI, PERMANENT, CREST),
)
BOUNDARY = Layer(
    "boundary",
    "limite_site limite_propriete limites boundaries site_boundary limite_icpe",
    "MultiPolygon",
    tr("Site boundary"),
    (NAME,),
)
TARGETS = Layer(
    "targets",
    "enjeux cibles target_points target_lines target_areas",
    "Point",
    tr("Targets"),
    (NAME, CATEGORY, PERSONS, TARGET_HEIGHT, DWELLINGS, TRAFFIC, EXEMPT),
)
IMPORTED_ZONES = Layer(
    "imported_zones",
    "zones_importees",
    "MultiPolygon",
    tr("Imported zones"),
    (
        SCENARIO,
        EFFECT,
        THRESHOLD,
        PROBABILITY,
        KINETICS,
        TOOL,
        STRUCTURE,
        IMPORTED_DURATION,
        IMPORTED_HEIGHT,
        *ACCOUNT,
    ),
)
IMPORTED_DISTANCES = Layer(
    "imported_distances",
    "distances_importees imported_distance_points imported_distance_areas",
    "MultiLineString",
    tr("Imported distances"),
    (
        SIDE,
        IMPORTED_SCENARIO,
        EFFECT,
        *DISTANCE_COLUMNS.values(),
        GLASS,
        PROBABILITY,
        KINETICS,
        TOOL,
        STRUCTURE,
        IMPORTED_DURATION,
        IMPORTED_HEIGHT,
        *ACCOUNT,
    ),
)
VESSELS = Layer(
    "vessels",
    "capacites vessel_areas",
    "Point",
    tr("Gas vessels"),
    (
        NAME,
        replace(
            FUEL,
            aliases=f"{FUEL.aliases} gaz gas substance",
            help=tr("The liquefied gas: propane, butane or LNG."),
        ),
        replace(
            FUEL_MASS,
            aliases=f"{FUEL_MASS.aliases} masse_de_gaz masse_maximale quantite quantite_maximale "
            "capacite",
            help=tr("The most that it holds."),
        ),
        BURST_PRESSURE,
        HEIGHT,
        PROBABILITY,
        KINETICS,
        *ACCOUNT,
    ),
)
FUELS = Layer("fuels", "combustibles", None, tr("Fuels"), _FUEL_COLUMNS)
SETTINGS = Layer("settings", "parametres", None, tr("Settings"), _SETTING_COLUMNS)
JUSTIFICATIONS = Layer(
    "justifications", "justifications", None, tr("Justifications"), _JUSTIFICATION_COLUMNS
)
SCENARIOS = Layer(
    "scenarios",
    "scenarios phenomenes phenomenes_dangereux",
    None,
    tr("Scenarios"),
    (
        replace(
            NAME,
            aliases=f"{NAME.aliases} scenario phenomene phenomene_dangereux",
            help=tr("That of any phenomenon of the results, such as 'A:spread'."),
        ),
        PROBABILITY,
        PROBABILITY_BASIS,
        KINETICS,
        DESCRIPTION,
    ),
)

LAYERS = (
    BUILDINGS,
    BUNDS,
    TANKS,
    WALLS,
    BOUNDARY,
    TARGETS,
    IMPORTED_ZONES,
    IMPORTED_DISTANCES,
    VESSELS,
    FUELS,
    SETTINGS,
    JUSTIFICATIONS,
    SCENARIOS,
)
# These change no zone. A layer is one of them only if it has no other role.
PARCELS = Layer("parcels", "parcelles cadastre", "MultiPolygon", tr("Parcels"), (NAME,))
ROADS = Layer("roads", "routes voirie", "MultiLineString", tr("Roads"), (NAME,))
SECTIONS = Layer(
    "sections",
    "coupes",
    "MultiLineString",
    tr("Section lines"),
    (
        NAME,
        replace(SCENARIO, label=tr("Scenario"), help=tr("The one to cut; the envelope if empty.")),
    ),
)
POINT_HEIGHT = replace(TARGET_HEIGHT, help=tr("Above the ground; that of the zones if empty."))
CHECK_POINTS = Layer(
    "check_points",
    "points_de_controle points_a_expliquer",
    "Point",
    tr("Points to explain"),
    (
        NAME,
        POINT_HEIGHT,
        replace(
            SCENARIO, label=tr("Scenario"), help=tr("The fire to work out; the gravest if empty.")
        ),
    ),
)
CONTEXT_LAYERS = (PARCELS, ROADS, SECTIONS, CHECK_POINTS)
FIRE_LAYERS = (BUILDINGS, BUNDS, TANKS)
# Each of their features is a phenomenon that is no fire of fluxmap's.
HAZARD_LAYERS = (VESSELS, IMPORTED_DISTANCES, IMPORTED_ZONES)
FUEL_NAMES = Vocabulary(
    {fuel: (fuel.name.en, fuel.name.fr, *fuel.aliases) for fuel in fuels.FUELS.values()}
)
LAYER_NAMES = Vocabulary({layer: (layer.name, *layer.aliases.split()) for layer in LAYERS})
