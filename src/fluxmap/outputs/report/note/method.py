"""The note's chapter on the method: only the formulae that this study used."""

from fluxmap.outputs import legend
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet
from fluxmap.outputs.views import Dossier
from fluxmap.physics.correlations import saturation_pressure
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.text import some_names, tr

LIMITS = (
    tr(
        "The solid-flame model describes a fully developed, steady fire. It says nothing of its "
        "growth, of smoke, of convected heat or of flying brands."
    ),
    tr(
        "fluxmap is not Flumilog and has no pallet model. Where a text requires Flumilog, it does "
        "not replace it."
    ),
    tr(
        "The gtdli method follows the published correlations, and has not been compared with the "
        "GTDLI's spreadsheet."
    ),
    tr(
        "The method overstates the few measured diesel fires, and often understates those of "
        "light fuels (LNG, LPG, pentane), even with their emissive power. It has been compared "
        "with no measured fire of a solid."
    ),
    tr(
        "Screens are opaque and do not radiate. That a wall stays stable for its whole REI rating "
        "is for the operator to show."
    ),
    tr(
        "Zone edges lie within 0.25 m of the model's. The model itself, and the site plan, are "
        "far less precise than that."
    ),
    tr(
        "Where the published texts are silent, the choices are fluxmap's: the idealised outline "
        "and the common flame, the path of the transmissivity, bodies of flame, the worst wind, "
        "the spread scheme, the reading of upper floors and the ties of the gravity classes."
    ),
)


def write_method(document: Document, dossier: Dossier) -> None:
    result = dossier.result
    flames = [*result.flames, *(flame for fire in result.common_fires for flame in fire.common)]
    has_fireball = any(scenario.fireballs for scenario in result.maps)
    document.heading(tr("Method"))
    document.say(
        tr(
            "The calculation uses the solid-flame model. Each edge of a fire's footprint carries "
            "a wall of flame of height H, opaque and radiating a uniform emissive power E. "
            "Lengths are in m, the burning rate m in kg/m²/s, fluxes in kW/m², and g = 9.81 m/s²."
        )
    )
    _flame_size(document, flames, has_common=bool(result.common_fires))
    _emissive_power(document, flames)
    _flux(document, flames, result.options.temperature, has_fireball=has_fireball)
    if result.screens.walls or len(result.screens.solids.names) or result.options.spread:
        _screens(document, flames, has_spread=result.options.spread)
    if has_fireball:
        _fireball(document)
    _thresholds(document, dossier)


def _flame_size(document: Document, flames: list[Flame], *, has_common: bool) -> None:
    document.heading(tr("Size of the flames"), 2)
    document.say(
        tr(
            "The equivalent diameter is D = 4·S/P, S being the area and P the perimeter. A long "
            "rectangle takes its width instead; a footprint is a rectangle when it fills 90 % of "
            "the smallest one around it. The heat release is m·ΔHc·S."
        )
    )
    _idealised_size(document, flames, has_common=has_common)
    for method in dict.fromkeys(flame.fire.method for flame in flames):
        names = dict.fromkeys(f.fire.name for f in flames if f.fire.method is method)
        shape = tr("stays upright")
        if method.leans:
            shape = tr("leans, its top moving H·tan θ downwind")
        document.say(
            tr(
                "Method {method} ({names}): the air density ρ is {density} kg/m³, a rectangle is "
                "long beyond {ratio} times its width, and the flame {shape}.",
                method=method.name,
                names=some_names(list(names)),
                density=method.air_density,
                ratio=method.ratio,
                shape=shape,
            )
        )
    if any(not flame.fire.method.has_wind and not flame.fire.flame_height for flame in flames):
        document.say(
            tr(
                "In still air, the height H is the length L of Thomas's correlation, unless it is "
                "capped:"
            )
        )
        document.formula("L = 42 · D · m*^{0.61}      m* = m / (ρ · √(g·D))")
    if any(flame.fire.method.has_wind for flame in flames):
        document.say(
            tr(
                "In a wind u, the length follows Thomas, and the tilt θ from the vertical follows "
                "Welker and Sliepcevich, ρv being the vapour's density:"
            )
        )
        document.formula("L = 55 · D · m*^{0.67} · u*^{−0.21}      H = L · cos θ")
        document.formula("m* = m / (ρ · √(g·D))      u* = max[1 ; u / (g·m·D/ρ)^{1/3}]")
        document.formula("tan θ / cos θ = 3.3 · Fr^{0.8} · Re^{0.07} · (ρv/ρ)^{−0.6}")
        document.formula("Fr = u² / (g·D)      Re = D·u·ρ / (1.9·10^{−5})")


def _idealised_size(document: Document, flames: list[Flame], *, has_common: bool) -> None:
    if has_common or any(flame.sizing != "published" for flame in flames):
        document.say(
            tr(
                "These published formulae assume that the surface on fire has first been "
                "idealised. On a plan as drawn, they would lower the flame for a few centimetres "
                "of length, a slit or a division into cells. The results give both sizes where "
                "they differ."
            )
        )
    if any(f.sizing == "blended" or 0 < f.size.diameter.strip_share < 1 for f in flames):
        document.say(
            tr(
                "D passes gradually to the width b of the smallest rectangle, of length a, r "
                "being the method's ratio. Each bracket is held between 0 and 1:"
            )
        )
        document.formula(
            "D = s·b + (1 − s)·4·S/P      s = [(a/(b·r) − 1)/0.2] · [(S/(a·b) − 0.9)/0.08]"
        )
    if any(flame.sizing == "closed" for flame in flames):
        document.say(
            tr(
                "Slits and recesses up to 4 m wide are filled before D is measured, if that "
                "raises it by more than 3 %. The flame walls and the heat release stay those of "
                "the plan."
            )
        )
    if has_common:
        document.say(
            tr(
                "Fires of the same kind that burn together, at most 4 m apart, form a common "
                "fire, unless a standing wall as high as both parts two buildings. Each is sized "
                "again with the diameter of the whole, and keeps its fuel and its cap. Each point "
                "takes the higher of two fluxes: with every fire at its own size, and at its "
                "common size."
            )
        )


def _emissive_power(document: Document, flames: list[Flame]) -> None:
    document.heading(tr("Emissive power"), 2)
    sources = {flame.size.emissive_source for flame in flames}
    families = {
        f.fire.fuel.family for f in flames if f.size.emissive_source in ("mudan_croce", "floor")
    }
    if "fuel" in sources:
        document.say(
            tr(
                "For solids, E comes from the fuel table, whose burning rates are those of the "
                "Flumilog report of 2011. A mixture takes the weighted mean of its parts."
            )
        )
    if "hydrocarbon" in families:
        document.say(tr("Hydrocarbons (Mudan and Croce):"))
        document.formula("E = 120 · e^{−0.12·D} + 20")
    if "alcohol" in families:
        document.say(tr("Alcohols (Mudan and Croce):"))
        document.formula("E = 37.5 · e^{−0.15·D} + 31")
    if "floor" in sources:
        document.say(tr("With flumilog_liquid, E is at least 30 kW/m²."))
    if "stefan_boltzmann" in sources:
        document.say(
            tr("From a flame temperature T in kelvins and an emissivity ε (Stefan–Boltzmann):")
        )
        document.formula("E = ε · 5.67·10^{−11} · T^{4}")
    if "given" in sources:
        document.say(tr("A value given in the site file is used as it is."))


def _flux(
    document: Document, flames: list[Flame], temperature: float, *, has_fireball: bool
) -> None:
    document.heading(tr("Flux received"), 2)
    document.say(
        tr(
            "A receiver gets E·τ·F from each part of flame that it sees, F being the view factor "
            "and τ the air's transmissivity. Flames and screens hide what lies behind them. Fires "
            "within 0.5 m of each other form one body, towards which the receiver takes one "
            "orientation; the fluxes of separate bodies add. Inside a flame or a burning "
            "footprint, the flux is E."
        )
    )
    document.say(
        tr(
            "F is exact, by Lambert's formula over the edges of each visible polygon: γ is the "
            "angle that an edge subtends, and n the unit normal of the plane through it and the "
            "receiver. The vector's component along the receiver's normal is F:"
        )
    )
    document.formula("(1 / 2π) · Σ γ · n")
    document.say(
        tr(
            "τ is at most 1. It depends on the relative humidity RH, and on the horizontal "
            "distance x from the receiver to the nearest point of the fire's footprint."
        )
    )
    laws = {flame.fire.method.transmissivity_law for flame in flames}
    humidity = tr("RH")(document.lang)
    if "Brzustowski" in laws:
        document.say(tr("Method omega2 (Brzustowski), with RH in percent:"))
        document.formula("τ = 0.79 · (100/x)^{1/16} · (30.5/" + humidity + ")^{1/16}")
    if "Bagster" in laws or has_fireball:
        document.say(
            tr(
                "Liquid methods (Bagster), with RH as a fraction and Psat = {pressure} Pa:",
                pressure=round(saturation_pressure(temperature)),
            )
        )
        document.formula("τ = 2.02 · (" + humidity + " · Psat · x)^{−0.09}")


def _screens(document: Document, flames: list[Flame], *, has_spread: bool) -> None:
    document.heading(tr("Screens and duration"), 2)
    document.say(
        tr(
            "A screen is an opaque vertical surface, from the ground to its height. It is "
            "credited if it has no REI rating, or if its rating is at least the duration of the "
            "scenario's longest fire."
        )
    )
    if any(flame.duration_source == "fuel_mass" for flame in flames):
        document.say(tr("A fuel mass M burns for M / (60·m·S) minutes."))
    if has_spread:
        document.say(
            tr(
                "In a spread, the fire passes to a cell or bund within 2 m when the wall between "
                "them falls, its REI being counted from its first exposure, or at once where no "
                "wall is as high as the taller of the two. Each cell burns for its own duration. "
                "The map holds the highest flux over all the stages."
            )
        )


def _fireball(document: Document) -> None:
    document.heading(tr("Pressurisation fireball"), 2)
    document.say(
        tr(
            "A fixed-roof tank of section S and liquid height h, caught in a fire, bursts at an "
            "overpressure ΔP (Pa). Its content is taken as a pure substance: Antoine constants A, "
            "B, C, boiling point Tb, heat capacity cp, heat of vaporisation ΔHv, densities ρl and "
            "ρ300, upper flammability limit LS. The sphere, of radius R, rests on the ground and "
            "lasts t seconds:"
        )
    )
    document.formula("T = −B / (ln(0.0075 · (101 325 + ΔP)) − A) − C      ρg = ρ300 · 300 / T")
    document.formula("β = max[0 ; 1 − e^{cp·(Tb − T)/ΔHv}]      f = 3^{min(1 ; β/0.3)}")
    document.formula("hs = min[h ; ΔP / (ρl·g)]      M = S·(h − hs)·ρg + min(1 ; f·β)·S·hs·ρl")
    document.formula("(4/3)·π·R³ = M / (ρg · LS)      t = 0.295 · M^{0.32}")
    document.say(tr("At a distance x from the axis, with Bagster's τ over √(x² + R²) − R:"))
    document.formula("flux = 150 · τ · R² / (x² + R²)      dose = flux^{4/3} · t")


def _thresholds(document: Document, dossier: Dossier) -> None:
    lang = dossier.lang
    document.heading(tr("Effect thresholds"), 2)
    rows = [[level.heading(lang), ". ".join(level.meanings(lang))] for level in dossier.levels]
    header = [tr("Threshold")(lang), tr("Effects")(lang)]
    document.table(Sheet(legend.THRESHOLDS(lang), header, rows, [False, False]))
