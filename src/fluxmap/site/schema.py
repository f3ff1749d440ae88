"""The input layers and their columns: names, aliases, units and help, each stated once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from fluxmap.physics import fuels
from fluxmap.physics.regulation import CATEGORIES
from fluxmap.site.names import Vocabulary
from fluxmap.site.values import Choice, Quantity, read_flag, read_text
from fluxmap.text import Text


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    aliases: str  # separated by spaces, the usual French name first
    read: Callable[[object], object]
    label: Text
    help: Text


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    aliases: str
    geometry_type: str | None  # in a new site file
    title: Text
    columns: tuple[Column, ...]

    @cached_property
    def vocabulary(self) -> Vocabulary[Column]:
        return Vocabulary({each: (each.name, *each.aliases.split()) for each in self.columns})


_METRES = {"metre": 1.0, "metres": 1.0, "meter": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_MINUTES = {"mn": 1.0, "minute": 1.0, "minutes": 1.0, "s": 1 / 60} | dict.fromkeys(
    ("h", "heure", "heures", "hour", "hours"), 60.0
)
_IN_HOURS = "For hours, write for example '2h'."


def length(low: float, high: float, *, zero_is_unknown: bool = False) -> Quantity:
    return Quantity("m", low, high, _METRES, None if zero_is_unknown else float("nan"))


NAME = Column(
    "name",
    "nom libelle designation",
    read_text,
    Text("Name", "Nom"),
    Text("Shown in the results.", "Repris dans les résultats."),
)
FUEL = Column(
    "fuel",
    "combustible produit product type_combustible nature_combustible type_produit produit_stocke "
    "fuel_type carburant contenu matiere_stockee",
    read_text,
    Text("Fuel", "Combustible"),
    Text(
        "What burns: a fuel, or a mixture of solids such as 'wood 60%, PE 40%'.",
        "Ce qui brûle : un combustible, ou un mélange de solides tel que « bois 60%, PE 40% ».",
    ),
)
METHOD = Column(
    "method",
    "methode",
    Choice({"omega2": ("ineris", "ω2"), "gtdli": (), "flumilog_liquid": ("flumilog_liquide",)}),
    Text("Method", "Méthode"),
    Text("Leave empty for the usual one.", "Laisser vide pour la méthode usuelle."),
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
        "This looks like g/m²/s: 17 g/m²/s is written 0.017.",
    ),
    Text("Burning rate", "Taux de combustion"),
    Text("Replaces the fuel's. Wood is 0.017.", "Remplace celui du combustible. Bois : 0,017."),
)
EMISSIVE_POWER = Column(
    "emissive_power",
    "pouvoir_emissif emittance puissance_emissive",
    Quantity("kW/m²", 1, 400, {"W/m²": 0.001}, None, "30,000 W/m² is written 30."),
    Text("Emissive power", "Pouvoir émissif"),
    Text("Replaces the method's.", "Remplace celui de la méthode."),
)
FLAME_HEIGHT = Column(
    "flame_height",
    "hauteur_de_flamme h_flamme haut_flamme ht_flamme",
    length(0.1, 500, zero_is_unknown=True),
    Text("Flame height", "Hauteur de flamme"),
    Text("Replaces the correlation and its cap.", "Remplace la corrélation et son plafond."),
)
FLAME_TEMPERATURE = Column(
    "flame_temperature",
    "temperature_de_flamme t_flamme temp_flamme",
    Quantity("K", 600, 2500, {"°C": 1.0, "kelvin": 1.0}, None, "For Celsius, write '900 °C'."),
    Text("Flame temperature", "Température de flamme"),
    Text(
        "Gives the emissive power by Stefan–Boltzmann.",
        "Donne le pouvoir émissif par la loi de Stefan-Boltzmann.",
    ),
)
EMISSIVITY = Column(
    "emissivity",
    "emissivite",
    Quantity("", 0.01, 1, {"%": 0.01}, None),
    Text("Emissivity", "Émissivité"),
    Text("With a flame temperature; 1 if empty.", "Avec une température de flamme ; 1 si vide."),
)
DURATION = Column(
    "duration",
    "duree duree_incendie duree_feu fire_duration",
    Quantity("min", 0.1, 100_000, _MINUTES, None),
    Text("Fire duration", "Durée de l'incendie"),
    Text("Compared with the walls' REI.", "Comparée au degré REI des murs."),
)
FUEL_MASS = Column(
    "fuel_mass",
    "masse masse_de_combustible masse_stockee",
    Quantity("kg", 1, 1e10, {"t": 1000.0, "tonne": 1000.0, "tonnes": 1000.0}, None),
    Text("Fuel mass", "Masse de combustible"),
    Text("Gives the duration of a solid fire.", "Donne la durée d'un feu de solides."),
)
BASE_HEIGHT = Column(
    "base_height",
    "hauteur_de_base h_base",
    length(0, 200),
    Text("Base height", "Hauteur de la base"),
    Text(
        "Of a platform or upper floor, above the ground.",
        "D'une plateforme ou d'un étage, au-dessus du sol.",
    ),
)
SCENARIO = Column(
    "scenario",
    "scenarii groupe phenomene",
    read_text,
    Text("Scenarios", "Scénarios"),
    Text(
        "Fires with a name in common burn together. Separate names with commas.",
        "Les foyers qui ont un nom en commun brûlent ensemble. Séparer les noms par des virgules.",
    ),
)
PROBABILITY = Column(
    "probability",
    "probabilite proba classe_de_probabilite",
    Choice({letter: (f"classe {letter}", f"class {letter}") for letter in "ABCDE"}),
    Text("Probability class", "Classe de probabilité"),
    Text("A to E, for the merged maps.", "De A à E, pour les cartes fusionnées."),
)
HEIGHT = Column(
    "height",
    "hauteur haut ht h hauteur_batiment hauteur_bac",
    length(0.01, 400, zero_is_unknown=True),
    Text("Height", "Hauteur"),
    Text("Above the ground; 0 means unknown.", "Au-dessus du sol ; 0 signifie inconnue."),
)
WALL_REI = Column(
    "wall_rei",
    "rei_murs rei_facades rei_parois murs_rei facades_rei rei",
    Quantity("min", 10, 1440, _MINUTES, None, _IN_HOURS),
    Text("REI of the facades", "REI des façades"),
    Text(
        "Makes every facade a screen up to the building's height.",
        "Fait de chaque façade un écran, jusqu'à la hauteur du bâtiment.",
    ),
)
SCREEN = Column(
    "screen",
    "ecran ecran_thermique",
    read_flag,
    Text("Screen", "Écran"),
    Text("It hides the fires of others.", "Masque les incendies voisins."),
)
LIGHT = Column(
    "light",
    "leger legere construction_legere",
    read_flag,
    Text("Light structure", "Construction légère"),
    Text("Skipped by --screen-buildings.", "Écartée par --screen-buildings."),
)
DIAMETER = Column(
    "diameter",
    "diametre diam",
    length(0.3, 200, zero_is_unknown=True),
    Text("Diameter", "Diamètre"),
    Text("For a tank drawn as a point.", "Pour un bac dessiné par un point."),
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
        "0.25 bar and 25,000 Pa are written 250.",
    ),
    Text("Rupture overpressure", "Surpression de rupture"),
    Text(
        "Above atmospheric. Adds a fireball scenario.",
        "Au-dessus de la pression atmosphérique. Ajoute un scénario de boule de feu.",
    ),
)
REI = Column(
    "rei",
    "degre_rei resistance_au_feu coupe_feu degre_coupe_feu tenue_au_feu wall_rei rei_mur ei cf",
    Quantity("min", 10, 1440, _MINUTES, 0.0, _IN_HOURS),
    Text("REI rating", "Degré REI"),
    Text(
        "Leave empty for a screen that always stands, such as an earth bank.",
        "Laisser vide pour un écran qui tient toujours, tel qu'un merlon.",
    ),
)
TARGET_HEIGHT = Column(
    "height",
    "hauteur haut ht h hauteur_cible",
    length(0, 400),
    Text("Height", "Hauteur"),
    Text(
        "Of an inhabited building, which is read at every floor; otherwise that of the receiver.",
        "Celle d'un bâtiment habité, évalué à tous ses étages ; sinon, celle de la cible.",
    ),
)
_CATEGORY_ALIASES = {
    "dwelling": "house home maison logement residence residentiel immeuble_d_habitation",
    "third_party": "tiers voisin entreprise usine bureau local_de_tiers",
    "road": "route rue voie voirie chemin street voie_publique",
    "erp": "public_building etablissement_recevant_du_public ecole school hopital commerce",
    "high_rise": "igh immeuble_de_grande_hauteur",
    "railway": "voie_ferree chemin_de_fer rail ferroviaire",
    "waterway": "voie_navigable canal cours_d_eau riviere",
    "trunk_road": "autoroute grande_circulation rgc motorway highway voie_a_grande_circulation",
    "other": "champ terrain field",
}
CATEGORY = Column(
    "category",
    "categorie",
    Choice(
        {
            key: (kind.name.fr, kind.name.en, *_CATEGORY_ALIASES[key].split())
            for key, kind in CATEGORIES.items()
        }
    ),
    Text("Category", "Catégorie"),
    Text("For the siting rules.", "Pour les règles d'implantation."),
)
PERSONS = Column(
    "persons",
    "personnes nb_personnes nombre_de_personnes nb_pers effectif occupants habitants people",
    Quantity("", 0, 1e6, dict.fromkeys(("pers", "personne", "personnes", "persons"), 1.0)),
    Text("Persons", "Personnes"),
    Text(
        "On the whole feature, for the gravity class.",
        "Sur l'ensemble de l'objet, pour la classe de gravité.",
    ),
)
THRESHOLD = Column(
    "threshold",
    "seuil flux",
    read_text,
    Text("Threshold", "Seuil"),
    Text(
        "A flux in kW/m², a dose (600, 1000, 1800), or SEI, SEL or SELS.",
        "Un flux en kW/m², une dose (600, 1000, 1800), ou SEI, SEL ou SELS.",
    ),
)


def _property(name: str, aliases: str, en: str, fr: str, quantity: Quantity) -> Column:
    help_text = Text("For a tank's fireball.", "Pour la boule de feu d'un bac.")
    return Column(name, aliases, quantity, Text(en, fr), help_text)


SUBSTANCE_COLUMNS = (
    _property(
        "liquid_density",
        "masse_volumique_liquide",
        "Liquid density",
        "Masse volumique du liquide",
        Quantity("kg/m³", 300, 3000),
    ),
    _property(
        "gas_density",
        "masse_volumique_gaz",
        "Gas density at 300 K",
        "Masse volumique du gaz à 300 K",
        Quantity("kg/m³", 0.3, 30),
    ),
    Column(
        "boiling_point",
        "point_d_ebullition temperature_d_ebullition",
        Quantity("K", 20, 900, {"°C": 1.0}, advice="For Celsius, write '36 °C'."),
        Text("Boiling point", "Point d'ébullition"),
        Text(
            "Under 320 K, the liquid needs its emissive power. Also for a tank's fireball.",
            "Sous 320 K, le pouvoir émissif est à donner. Sert aussi à la boule de feu d'un bac.",
        ),
    ),
    _property(
        "heat_capacity",
        "capacite_thermique cp",
        "Heat capacity",
        "Capacité thermique",
        Quantity("J/kg/K", 300, 10_000, {"kJ/kg/K": 1000.0}),
    ),
    _property(
        "heat_of_vaporisation",
        "chaleur_de_vaporisation heat_of_vaporization",
        "Heat of vaporisation",
        "Chaleur de vaporisation",
        Quantity("J/kg", 5e4, 3e6, {"kJ/kg": 1000.0}),
    ),
    _property(
        "upper_flammability_limit",
        "lsi lse ufl",
        "Upper flammability limit",
        "Limite supérieure d'inflammabilité",
        Quantity("", 0.01, 1, {"%": 0.01}),
    ),
    *(
        _property(
            f"antoine_{c.lower()}",
            "",
            f"Antoine {c} (ln, mmHg, K)",
            f"Antoine {c} (ln, mmHg, K)",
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
            }
        ),
        Text("Family", "Famille"),
        Text(
            "A liquid's family chooses its Mudan–Croce correlation.",
            "La famille d'un liquide fixe sa corrélation de Mudan et Croce.",
        ),
    ),
    BURNING_RATE,
    Column(
        "heat_of_combustion",
        "chaleur_de_combustion pci",
        Quantity("MJ/kg", 1, 150, {"kJ/kg": 0.001}, None),
        Text("Heat of combustion", "Chaleur de combustion"),
        Text("Gives the heat release.", "Donne la puissance de l'incendie."),
    ),
    EMISSIVE_POWER,
    Column(
        "vapour_density",
        "masse_volumique_vapeur vapor_density densite_vapeur",
        Quantity("kg/m³", 0.3, 30, zero=None),
        Text("Vapour density", "Masse volumique de la vapeur"),
        Text(
            "Of a liquid, for the flame's tilt.", "D'un liquide, pour l'inclinaison de la flamme."
        ),
    ),
    *SUBSTANCE_COLUMNS,
)
_SETTING_COLUMNS = (
    Column(
        "key",
        "cle clef option parametre name nom",
        read_text,
        Text("Option", "Option"),
        Text("Any option of the command.", "Toute option de la commande."),
    ),
    Column(
        "value",
        "valeur",
        read_text,
        Text("Value", "Valeur"),
        Text("The command line wins over it.", "La ligne de commande l'emporte."),
    ),
)

FIRE_DETAILS = (
    METHOD,
    SCENARIO,
    PROBABILITY,
    DURATION,
    FUEL_MASS,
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
    Text("Buildings", "Bâtiments"),
    (NAME, FUEL, HEIGHT, WALL_REI, SCREEN, LIGHT, *FIRE_DETAILS),
)
BUNDS = Layer(
    "bunds",
    "retentions cuvettes cuvettes_de_retention bacs_de_retention",
    "MultiPolygon",
    Text("Bunds", "Rétentions"),
    (NAME, FUEL, *FIRE_DETAILS),
)
TANKS = Layer(
    "tanks",
    "bacs reservoirs cuves citernes tank_points",
    "MultiPolygon",
    Text("Tanks", "Bacs"),
    (NAME, FUEL, HEIGHT, DIAMETER, RUPTURE_PRESSURE, SCREEN, *FIRE_DETAILS),
)
WALLS = Layer(
    "walls",
    "murs merlons ecrans murs_coupe_feu murs_cf ecrans_thermiques firewalls screens",
    "MultiLineString",
    Text("Walls and banks", "Murs et merlons"),
    (NAME, replace(HEIGHT, aliases=f"{HEIGHT.aliases} hauteur_mur"), REI),
)
BOUNDARY = Layer(
    "boundary",
    "limite_site limite_propriete limites boundaries site_boundary limite_icpe",
    "MultiPolygon",
    Text("Site boundary", "Limite du site"),
    (NAME,),
)
TARGETS = Layer(
    "targets",
    "enjeux cibles target_points target_lines target_areas",
    "Point",
    Text("Targets", "Enjeux"),
    (NAME, CATEGORY, PERSONS, TARGET_HEIGHT),
)
IMPORTED_ZONES = Layer(
    "imported_zones",
    "zones_importees",
    "MultiPolygon",
    Text("Imported zones", "Zones importées"),
    (SCENARIO, THRESHOLD, PROBABILITY),
)
FUELS = Layer("fuels", "combustibles", None, Text("Fuels", "Combustibles"), _FUEL_COLUMNS)
SETTINGS = Layer("settings", "parametres", None, Text("Settings", "Paramètres"), _SETTING_COLUMNS)

LAYERS = (BUILDINGS, BUNDS, TANKS, WALLS, BOUNDARY, TARGETS, IMPORTED_ZONES, FUELS, SETTINGS)
FUEL_NAMES = Vocabulary(
    {fuel: (fuel.name.en, fuel.name.fr, *fuel.aliases) for fuel in fuels.FUELS.values()}
)
LAYER_NAMES = Vocabulary({layer: (layer.name, *layer.aliases.split()) for layer in LAYERS})
