"""The note's chapter on the method: only the formulae that this study used."""

from fluxmap.outputs import legend
from fluxmap.outputs.report.document import Document
from fluxmap.outputs.sheets import Sheet
from fluxmap.outputs.views import Dossier
from fluxmap.physics.correlations import saturation_pressure
from fluxmap.study.flames import Flame
from fluxmap.study.scenarios import Study
from fluxmap.text import Text, some_names

LIMITS = (
    Text(
        "The solid-flame model describes a fully developed, steady fire. It says nothing of its "
        "growth, of smoke, of convected heat or of flying brands.",
        "Le modèle de la flamme solide décrit un incendie pleinement développé et stationnaire. "
        "Il ne traite ni sa montée en puissance, ni les fumées, ni la convection, ni les brandons.",
    ),
    Text(
        "fluxmap is not Flumilog and has no pallet model. Where a text requires Flumilog, it does "
        "not replace it.",
        "fluxmap n'est pas Flumilog et ne comporte pas de modèle de palette. Il ne le remplace pas "
        "lorsqu'un texte impose cette méthode.",
    ),
    Text(
        "The gtdli method follows the published correlations, and has not been compared with the "
        "GTDLI's spreadsheet.",
        "La méthode gtdli suit les corrélations publiées ; elle n'a pas été comparée à la feuille "
        "de calcul du GTDLI.",
    ),
    Text(
        "The method overstates the few measured diesel fires, and often understates those of "
        "light fuels (LNG, LPG, pentane), even with their emissive power. It has been compared "
        "with no measured fire of a solid.",
        "La méthode majore les quelques feux de gazole mesurés ; elle sous-estime souvent ceux de "
        "produits légers (GNL, GPL, pentane), même avec leur pouvoir émissif. Elle n'a été "
        "comparée à aucune mesure sur un feu de solides.",
    ),
    Text(
        "Screens are opaque and do not radiate. That a wall stays stable for its whole REI rating "
        "is for the operator to show.",
        "Les écrans sont opaques et ne rayonnent pas. Il revient à l'exploitant de justifier la "
        "stabilité de chaque mur pendant toute la durée de son degré REI.",
    ),
    Text(
        "Zone edges lie within 0.25 m of the model's. The model itself, and the site plan, are "
        "far less precise than that.",
        "Les contours sont à moins de 0,25 m de ceux du modèle. L'incertitude du modèle lui-même, "
        "comme celle du plan, est bien supérieure.",
    ),
    Text(
        "Where the published texts are silent, the choices are fluxmap's: the idealised outline "
        "and the common flame, the path of the transmissivity, bodies of flame, the worst wind, "
        "the spread scheme, the reading of upper floors and the ties of the gravity classes.",
        "Là où les textes publiés ne tranchent pas, les choix sont ceux de fluxmap : "
        "simplification du contour et flamme commune, trajet de la transmissivité, corps de "
        "flamme, vent le plus défavorable, schéma de propagation, prise en compte des étages et "
        "valeurs limites des niveaux de gravité.",
    ),
)


def write_method(document: Document, dossier: Dossier) -> None:
    study = dossier.findings.study
    common = [f for each in study.computed for fire in each.common_fires for f in fire.common]
    flames = [*study.all_flames, *common]
    document.heading(Text("Method", "Méthode"))
    document.paragraph(
        "The calculation uses the solid-flame model. Each edge of a fire's footprint carries a "
        "wall of flame of height H, opaque and radiating a uniform emissive power E. Lengths are "
        "in m, the burning rate m in kg/m²/s, fluxes in kW/m², and g = 9.81 m/s².",
        "Le calcul repose sur le modèle de la flamme solide. Chaque côté de l'emprise d'un foyer "
        "porte un mur de flamme de hauteur H, opaque, qui rayonne un pouvoir émissif uniforme E. "
        "Les longueurs sont en m, le taux de combustion m en kg/m²/s, les flux en kW/m², et "
        "g = 9,81 m/s².",
    )
    _flame_size(document, flames, has_common=bool(common))
    _emissive_power(document, flames)
    _flux(document, study, flames)
    if study.screens.walls or len(study.screens.solids.names) or study.options.spread:
        _screens(document, study, flames)
    if any(scenario.fireballs for scenario in study.scenarios):
        _fireball(document)
    _thresholds(document, dossier)


def _flame_size(document: Document, flames: list[Flame], *, has_common: bool) -> None:
    document.heading(Text("Size of the flames", "Dimensions des flammes"), 2)
    document.paragraph(
        "The equivalent diameter is D = 4·S/P, S being the area and P the perimeter. A long "
        "rectangle takes its width instead; a footprint is a rectangle when it fills 90 % of the "
        "smallest one around it. The heat release is m·ΔHc·S.",
        "Le diamètre équivalent vaut D = 4·S/P, où S est la surface et P le périmètre. Pour un "
        "rectangle allongé, c'est la largeur ; une emprise est tenue pour rectangulaire si elle "
        "remplit 90 % du plus petit rectangle qui la contient. La puissance vaut m·ΔHc·S.",
    )
    _idealised_size(document, flames, has_common=has_common)
    for method in dict.fromkeys(flame.fire.method for flame in flames):
        names = dict.fromkeys(f.fire.name for f in flames if f.fire.method is method)
        shape = Text("stays upright", "reste verticale")
        if method.leans:
            shape = Text(
                "leans, its top moving H·tan θ downwind",
                "s'incline, son sommet étant déporté de H·tan θ sous le vent",
            )
        document.paragraph(
            "Method {method} ({names}): the air density ρ is {density} kg/m³, a rectangle is long "
            "beyond {ratio} times its width, and the flame {shape}.",
            "Méthode {method} ({names}) : la masse volumique de l'air ρ vaut {density} kg/m³, un "
            "rectangle est allongé au-delà de {ratio} fois sa largeur, et la flamme {shape}.",
            method=method.name,
            names=some_names(list(names)),
            density=method.air_density,
            ratio=method.ratio,
            shape=shape,
        )
    if any(not flame.fire.method.has_wind and not flame.fire.flame_height for flame in flames):
        document.paragraph(
            "In still air, the height H is the length L of Thomas's correlation, unless it is "
            "capped:",
            "Sans vent, la hauteur H est la longueur L de la corrélation de Thomas, sauf "
            "plafonnement :",
        )
        document.formula("L = 42 · D · m*^{0.61}      m* = m / (ρ · √(g·D))")
    if any(flame.fire.method.has_wind for flame in flames):
        document.paragraph(
            "In a wind u, the length follows Thomas, and the tilt θ from the vertical follows "
            "Welker and Sliepcevich, ρv being the vapour's density:",
            "Par un vent u, la longueur suit la corrélation de Thomas et l'inclinaison θ sur la "
            "verticale celle de Welker et Sliepcevich, ρv étant la masse volumique de la vapeur :",
        )
        document.formula("L = 55 · D · m*^{0.67} · u*^{−0.21}      H = L · cos θ")
        document.formula("m* = m / (ρ · √(g·D))      u* = max[1 ; u / (g·m·D/ρ)^{1/3}]")
        document.formula("tan θ / cos θ = 3.3 · Fr^{0.8} · Re^{0.07} · (ρv/ρ)^{−0.6}")
        document.formula("Fr = u² / (g·D)      Re = D·u·ρ / (1.9·10^{−5})")


def _idealised_size(document: Document, flames: list[Flame], *, has_common: bool) -> None:
    if has_common or any(flame.sizing != "published" for flame in flames):
        document.paragraph(
            "These published formulae assume that the surface on fire has first been idealised. On "
            "a plan as drawn, they would lower the flame for a few centimetres of length, a slit "
            "or a division into cells. The results give both sizes where they differ.",
            "Ces formules publiées supposent une surface en feu préalablement simplifiée. "
            "Appliquées au plan tel qu'il est dessiné, elles abaisseraient la flamme pour quelques "
            "centimètres de longueur, une fente ou un découpage en cellules. Les résultats donnent "
            "les deux dimensions lorsqu'elles diffèrent.",
        )
    if any(f.sizing == "blended" or 0 < f.size.diameter.strip_share < 1 for f in flames):
        document.paragraph(
            "D passes gradually to the width b of the smallest rectangle, of length a, r being the "
            "method's ratio. Each bracket is held between 0 and 1:",
            "D passe progressivement à la largeur b du plus petit rectangle, de longueur a, r "
            "étant le rapport propre à la méthode. Chaque crochet est borné entre 0 et 1 :",
        )
        document.formula(
            "D = s·b + (1 − s)·4·S/P      s = [(a/(b·r) − 1)/0.2] · [(S/(a·b) − 0.9)/0.08]"
        )
    if any(flame.sizing == "closed" for flame in flames):
        document.paragraph(
            "Slits and recesses up to 4 m wide are filled before D is measured, if that raises it "
            "by more than 3 %. The flame walls and the heat release stay those of the plan.",
            "Les fentes et renfoncements de 4 m de large au plus sont comblés avant le calcul de "
            "D, si celui-ci s'en trouve accru de plus de 3 %. Les murs de flamme et la puissance "
            "restent ceux du plan.",
        )
    if has_common:
        document.paragraph(
            "Fires of the same kind that burn together, at most 4 m apart, form a common fire, "
            "unless a standing wall as high as both parts two buildings. Each is sized again with "
            "the diameter of the whole, and keeps its fuel and its cap. Each point takes the "
            "higher of two fluxes: with every fire at its own size, and at its common size.",
            "Des foyers de même nature qui brûlent ensemble à 4 m au plus les uns des autres "
            "forment un foyer commun, sauf si un mur resté debout, aussi haut qu'eux, sépare deux "
            "bâtiments. Chacun est redimensionné avec le diamètre de l'ensemble, en gardant son "
            "combustible et son plafond. Chaque point retient le plus élevé de deux flux : celui "
            "des flammes propres et celui des flammes communes.",
        )


def _emissive_power(document: Document, flames: list[Flame]) -> None:
    document.heading(Text("Emissive power", "Pouvoir émissif"), 2)
    sources = {flame.size.emissive_source for flame in flames}
    families = {
        f.fire.fuel.family for f in flames if f.size.emissive_source in ("mudan_croce", "floor")
    }
    if "fuel" in sources:
        document.paragraph(
            "For solids, E comes from the fuel table, whose burning rates are those of the "
            "Flumilog report of 2011. A mixture takes the weighted mean of its parts.",
            "Pour les solides, E provient de la table des combustibles, dont les taux de "
            "combustion sont ceux du rapport Flumilog de 2011. Un mélange prend la moyenne "
            "pondérée de ses constituants.",
        )
    if "hydrocarbon" in families:
        document.paragraph("Hydrocarbons (Mudan and Croce):", "Hydrocarbures (Mudan et Croce) :")
        document.formula("E = 120 · e^{−0.12·D} + 20")
    if "alcohol" in families:
        document.paragraph("Alcohols (Mudan and Croce):", "Alcools (Mudan et Croce) :")
        document.formula("E = 37.5 · e^{−0.15·D} + 31")
    if "floor" in sources:
        document.paragraph(
            "With flumilog_liquid, E is at least 30 kW/m².",
            "Avec la méthode flumilog_liquid, E vaut au moins 30 kW/m².",
        )
    if "stefan_boltzmann" in sources:
        document.paragraph(
            "From a flame temperature T in kelvins and an emissivity ε (Stefan–Boltzmann):",
            "À partir d'une température de flamme T, en kelvins, et d'une émissivité ε "
            "(Stefan-Boltzmann) :",
        )
        document.formula("E = ε · 5.67·10^{−11} · T^{4}")
    if "given" in sources:
        document.paragraph(
            "A value given in the site file is used as it is.",
            "Une valeur saisie dans le fichier du site est reprise telle quelle.",
        )


def _flux(document: Document, study: Study, flames: list[Flame]) -> None:
    document.heading(Text("Flux received", "Flux reçu"), 2)
    document.paragraph(
        "A receiver gets E·τ·F from each part of flame that it sees, F being the view factor and "
        "τ the air's transmissivity. Flames and screens hide what lies behind them. Fires within "
        "0.5 m of each other form one body, towards which the receiver takes one orientation; the "
        "fluxes of separate bodies add. Inside a flame or a burning footprint, the flux is E.",
        "Une cible reçoit E·τ·F de chaque partie de flamme qu'elle voit, F étant le facteur de vue "
        "et τ la transmissivité de l'air. Les flammes et les écrans masquent ce qui se trouve "
        "derrière eux. Les foyers distants d'au plus 0,5 m forment un seul corps, vers lequel la "
        "cible prend une seule orientation ; les flux de corps distincts s'ajoutent. Dans une "
        "flamme ou sur l'emprise d'un foyer, le flux vaut E.",
    )
    document.paragraph(
        "F is exact, by Lambert's formula over the edges of each visible polygon: γ is the angle "
        "that an edge subtends, and n the unit normal of the plane through it and the receiver. "
        "The vector's component along the receiver's normal is F:",
        "F est calculé exactement par la formule de Lambert, sur les arêtes de chaque polygone "
        "visible : γ est l'angle sous lequel l'arête est vue, et n la normale unitaire au plan "
        "passant par l'arête et la cible. F est la composante de ce vecteur selon la normale à "
        "la cible :",
    )
    document.formula("(1 / 2π) · Σ γ · n")
    document.paragraph(
        "τ is at most 1. It depends on the relative humidity RH, and on the horizontal distance x "
        "from the receiver to the nearest point of the fire's footprint.",
        "τ vaut au plus 1. Elle dépend de l'humidité relative RH et de la distance horizontale x "
        "entre la cible et le point le plus proche de l'emprise du foyer.",
    )
    laws = {flame.fire.method.transmissivity_law for flame in flames}
    if "Brzustowski" in laws:
        document.paragraph(
            "Method omega2 (Brzustowski), with RH in percent:",
            "Méthode omega2 (Brzustowski), avec RH en pour cent :",
        )
        document.formula("τ = 0.79 · (100/x)^{1/16} · (30.5/RH)^{1/16}")
    if "Bagster" in laws or any(scenario.fireballs for scenario in study.scenarios):
        document.paragraph(
            "Liquid methods (Bagster), with RH as a fraction and Psat = {pressure} Pa:",
            "Méthodes propres aux liquides (Bagster), avec RH en fraction et Psat = {pressure} Pa "
            ":",
            pressure=round(saturation_pressure(study.options.temperature)),
        )
        document.formula("τ = 2.02 · (RH · Psat · x)^{−0.09}")


def _screens(document: Document, study: Study, flames: list[Flame]) -> None:
    document.heading(Text("Screens and duration", "Écrans et durée"), 2)
    document.paragraph(
        "A screen is an opaque vertical surface, from the ground to its height. It is credited if "
        "it has no REI rating, or if its rating is at least the duration of the scenario's "
        "longest fire.",
        "Un écran est une surface verticale opaque, du sol à sa hauteur. Il est retenu s'il n'a "
        "pas de degré REI, ou si ce degré est au moins égal à la durée du plus long incendie du "
        "scénario.",
    )
    if any(flame.duration_source == "fuel_mass" for flame in flames):
        document.paragraph(
            "A fuel mass M burns for M / (60·m·S) minutes.",
            "Une masse de combustible M brûle pendant M / (60·m·S) minutes.",
        )
    if study.options.spread:
        document.paragraph(
            "In a spread, the fire passes to a cell or bund within 2 m when the wall between them "
            "falls, its REI being counted from its first exposure, or at once where no wall is as "
            "high as the taller of the two. Each cell burns for its own duration. The map holds "
            "the highest flux over all the stages.",
            "Lors d'une propagation, le feu gagne une cellule ou une rétention située à 2 m au "
            "plus à la chute du mur séparatif, dont le degré REI court dès sa première "
            "exposition, ou aussitôt si aucun mur n'est aussi haut que la plus haute des deux. "
            "Chaque cellule brûle pendant sa propre durée. La carte retient le flux le plus élevé "
            "de toutes les étapes.",
        )


def _fireball(document: Document) -> None:
    document.heading(Text("Pressurisation fireball", "Boule de feu par pressurisation de bac"), 2)
    document.paragraph(
        "A fixed-roof tank of section S and liquid height h, caught in a fire, bursts at an "
        "overpressure ΔP (Pa). Its content is taken as a pure substance: Antoine constants A, B, "
        "C, boiling point Tb, heat capacity cp, heat of vaporisation ΔHv, densities ρl and ρ300, "
        "upper flammability limit LS. The sphere, of radius R, rests on the ground and lasts t "
        "seconds:",
        "Un bac à toit fixe de section S et de hauteur de liquide h, pris dans un incendie, se "
        "rompt sous la surpression ΔP (Pa). Son contenu est assimilé à un corps pur : constantes "
        "d'Antoine A, B, C, point d'ébullition Tb, capacité thermique cp, chaleur de vaporisation "
        "ΔHv, masses volumiques ρl et ρ300, limite supérieure d'inflammabilité LS. La sphère, de "
        "rayon R, repose au sol et dure t secondes :",
    )
    document.formula("T = −B / (ln(0.0075 · (101 325 + ΔP)) − A) − C      ρg = ρ300 · 300 / T")
    document.formula("β = max[0 ; 1 − e^{cp·(Tb − T)/ΔHv}]      f = 3^{min(1 ; β/0.3)}")
    document.formula("hs = min[h ; ΔP / (ρl·g)]      M = S·(h − hs)·ρg + min(1 ; f·β)·S·hs·ρl")
    document.formula("(4/3)·π·R³ = M / (ρg · LS)      t = 0.295 · M^{0.32}")
    document.paragraph(
        "At a distance x from the axis, with Bagster's τ over √(x² + R²) − R:",
        "À la distance x de l'axe, avec la transmissivité de Bagster sur le trajet √(x² + R²) − R "
        ":",
    )
    document.formula("flux = 150 · τ · R² / (x² + R²)      dose = flux^{4/3} · t")


def _thresholds(document: Document, dossier: Dossier) -> None:
    lang = dossier.lang
    document.heading(Text("Effect thresholds", "Seuils d'effets"), 2)
    rows = [[level.heading(lang), ". ".join(level.meanings(lang))] for level in dossier.levels]
    header = [Text("Threshold", "Seuil")(lang), Text("Effects", "Effets")(lang)]
    document.table(Sheet(legend.THRESHOLDS(lang), header, rows, [False, False]))
