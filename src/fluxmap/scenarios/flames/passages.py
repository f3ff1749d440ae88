"""Describe, for the note, the models that some flames used and no others."""

from collections.abc import Iterator, Sequence

from fluxmap.physics.passages import EMISSION, FLAME_SIZE, FLUX_RECEIVED, Passage
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.site.options import Options
from fluxmap.text import tr

_SCREENS = tr("Screens and duration")
_SOLID_FLAME = Passage(
    FLAME_SIZE,
    tr(
        "The calculation uses the solid-flame model. Each edge of a fire's footprint carries "
        "a wall of flame of height H, opaque and radiating a uniform emissive power E. "
        "Lengths are in m, the burning rate m in kg/m²/s, fluxes in kW/m², and g = 9.81 m/s²."
    ),
    reference=tr("INERIS, report Omega 2: the solid-flame model."),
)
_DIAMETER = tr(
    "The equivalent diameter is D = 4·S/P, S being the area and P the perimeter. A long "
    "rectangle takes its width instead; a footprint is a rectangle when it fills 90 % of "
    "the smallest one around it. The heat release is m·ΔHc·S. Unless it tilts or is capped, the "
    "flame's height H is its length L."
)
_IDEALISED = tr(
    "These published formulae assume that the surface on fire has first been idealised. On a plan "
    "as drawn, they would lower the flame for a few centimetres of length, a slit or a division "
    "into cells. So each point takes the higher of two fluxes: with every flame as published, and "
    "with every flame idealised as follows."
)
COMPACT = Passage(
    FLAME_SIZE,
    tr(
        "A long rectangle takes the diameter Dc of its longest part within the method's ratio r. "
        "The smallest rectangle round it has a length a and a width b, and s is held between 0 "
        "and 1:"
    ),
    (
        "D = s·min[4·S/P ; Dc] + (1 − s)·4·S/P",
        "Dc = 2·r·b/(r + 1)      s = (S/(a·b) − 0.9)/0.08",
    ),
)
_CALM = tr(
    "Wind leans a liquid's flame, but shortens it. Each point takes the higher of two fluxes: in "
    "the wind, and in calm air (u = 0). A speed between the two can add up to about 9 % to a "
    "distance."
)
CLOSED = Passage(
    FLAME_SIZE,
    tr(
        "Slits, recesses and aisles are closed by degrees. For each gap g under 12 m, the surface "
        "is closed over the gaps up to g wide, which gives a diameter Dg in place of the "
        "footprint's own D0. The greatest D is taken, if it passes D0 by more than 3 %. The flame "
        "walls and the heat release stay those of the plan:"
    ),
    ("D = D0 · (Dg / D0)^{w}      w = min[1 ; (12 − g)/8]",),
)
CLEARS_STOCK = Passage(
    FLAME_SIZE,
    tr(
        "The height H0 of the correlations starts at the floor, so a tall and narrow store would "
        "get a flame under its own roof. No text deals with this. A fire in a building of height h "
        "takes at least this height, before any cap:"
    ),
    ("H = h + min[H0 ; h/2]",),
)
_COMMON = tr(
    "Fires of the same kind that burn together are closed as one surface, unless a standing wall "
    "as high as both parts two buildings that no scenario names together. Each is sized again "
    "where that gives it a larger diameter, and keeps its fuel and its cap."
)
_FUEL_TABLE = Passage(
    EMISSION,
    tr(
        "For solids, E and m come from the table of fuels, which gives the source of each. A "
        "mixture takes the weighted mean of its parts."
    ),
)
_SUM = tr(
    "A receiver gets E·τ·F from each part of flame that it sees, F being the view factor "
    "and τ the air's transmissivity. Flames and screens hide what lies behind them. Fires "
    "within 0.5 m of each other form one body, towards which the receiver takes one "
    "orientation; the fluxes of separate bodies add. Inside a flame or a burning "
    "footprint, the flux is E."
)
_LAMBERT = tr(
    "F is exact, by Lambert's formula over the edges of each visible polygon: γ is the "
    "angle that an edge subtends, and n the unit normal of the plane through it and the "
    "receiver. The vector's component along the receiver's normal is F:"
)
_PATH = tr(
    "τ is at most 1. It depends on the relative humidity RH, and on the horizontal "
    "distance x from the receiver to the nearest point of the fire's footprint."
)
_OPAQUE = tr(
    "A screen is an opaque vertical surface, from the ground to its height. A wall is credited if "
    "it is permanent, as earth is; if its REI is at least the duration of the scenario's longest "
    "fire; or if it gets under 8 kW/m². A solid of unknown duration outlasts every rating."
)
_SPREAD = tr(
    "In a spread, the fire passes to a cell or bund within 2 m when the wall between "
    "them falls, its REI being counted from its first exposure, or at once where no "
    "wall is as high as the taller of the two. It also crosses any gap, at once, to a fuel whose "
    "facade or open top gets 8 kW/m², unless such a wall parts the two. Each cell burns for its "
    "own duration. The map holds the highest flux over all the stages."
)
LAMBERT = Passage(FLUX_RECEIVED, _LAMBERT, ("(1 / 2π) · Σ γ · n",))


def flame_passages(
    flames: Sequence[Flame], options: Options, has_common: bool, has_screens: bool
) -> Iterator[Passage]:
    yield from (_SOLID_FLAME, Passage(FLAME_SIZE, _DIAMETER))
    is_raised = any(flame.size.height_rule == "clears_stock" for flame in flames)
    if has_common or is_raised or any(flame.sizing != "published" for flame in flames):
        yield Passage(FLAME_SIZE, _IDEALISED)
    if any(flame.size.is_idealised and flame.size.diameter.strip_share for flame in flames):
        yield COMPACT
    if has_common or any(flame.sizing == "closed" for flame in flames):
        yield CLOSED
    if has_common:
        yield Passage(FLAME_SIZE, _COMMON)
    if is_raised:
        yield CLEARS_STOCK
    if any(flame.calm_height for flame in flames):
        yield Passage(FLAME_SIZE, _CALM)
    for flame in flames:
        yield from _emission(flame)
    yield Passage(FLUX_RECEIVED, _SUM)
    yield LAMBERT
    yield Passage(FLUX_RECEIVED, _PATH)
    for method in dict.fromkeys(flame.fire.method for flame in flames):
        yield from method.passages()
    if has_screens or options.spread:
        yield Passage(_SCREENS, _OPAQUE)
    if any(flame.duration_source == "fuel_mass" for flame in flames):
        yield Passage(_SCREENS, tr("A fuel mass M burns for M / (60·m·S) minutes."))
    if options.spread:
        yield Passage(_SCREENS, _SPREAD)


def _emission(flame: Flame) -> Iterator[Passage]:
    law, source = flame.size.emission, flame.size.emissive_source
    if law:
        yield law.passage
    if source == "fuel":
        yield _FUEL_TABLE
    if source == "given":
        yield Passage(EMISSION, tr("A value given in the site file is used as it is."))
    if source == "floor":
        method = flame.fire.method
        text = tr("With {method}, E is at least {flux} kW/m².")
        yield Passage(EMISSION, text.format(method=method.name, flux=method.least_emissive_power))
