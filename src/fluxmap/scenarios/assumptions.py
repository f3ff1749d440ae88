"""Put into words what the options and the sizing of the flames assume."""

from collections.abc import Callable, Iterator, Sequence

import shapely

from fluxmap.notices import Notice, about, routine, warning
from fluxmap.scenarios.field import GRID_ALLOWANCE
from fluxmap.scenarios.flames.diameters import CLOSED_GAP
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.model import Fire
from fluxmap.site.options import Options
from fluxmap.text import tr

_THOMAS_LIMIT = 2000.0  # m²
_LARGE_SITE = 300.0  # m across: on a smaller one, no fire of usual size is faint

RECEIVERS = {
    "max": tr("turned to receive the most"),
    "vertical": tr("vertical and facing the fire"),
    "horizontal": tr("horizontal and facing up"),
}


def option_notices(
    options: Options, fires: Sequence[Fire], *, has_structures: bool
) -> Iterator[Notice]:
    height, air = (
        options.target_height,
        {"temperature": options.temperature, "humidity": options.humidity},
    )
    text = tr(
        "The receiver is {height} m above the ground, {turned}.",
        height=height,
        turned=RECEIVERS[options.receiver],
    )
    yield routine("receiver", text, brief=tr("receiver at {height} m", height=height))
    text = tr("The air is at {temperature} °C and {humidity} % humidity.", **air)
    yield routine("weather", text, brief=tr("{temperature} °C, {humidity} % humidity", **air))
    if has_structures and not options.screen_buildings:
        yield routine(
            "buildings-do-not-screen",
            tr("Buildings and tanks hide nothing unless they are marked as screens."),
        )
    if options.spread:
        yield routine(
            "spread-gap",
            tr(
                "A fire spreads only to the cells and bunds within 2 m. For those farther away, "
                "see the domino effects."
            ),
        )
    if options.spread and options.spread_speed:
        yield routine(
            "spread-speed",
            tr(
                "A spreading fire runs through a cell at {speed} m/min, and has crossed it at the "
                "latest when it burns out.",
                speed=options.spread_speed,
            ),
        )
    elif options.spread:
        yield routine("spread-at-once", tr("A spreading fire takes a whole cell at once."))
    west, south, east, north = shapely.total_bounds([fire.footprint for fire in fires])
    if len(fires) > 1 and max(east - west, north - south) > _LARGE_SITE:
        yield routine(
            "distant-fires",
            tr(
                "In rasters and zones, each distant fire is computed to within {flux} kW/m²; one "
                "that sends less is added as if nothing hid it.",
                flux=GRID_ALLOWANCE * options.traced_thresholds[0],
            ),
        )
    if len(fires) > 1:
        yield routine(
            "distance-origin",
            tr(
                "With several fires, a distance runs from the nearest one that burns in the "
                "scenario. The envelope's is the greatest of its scenarios'."
            ),
        )
    if options.flame_sizing == "as-drawn":
        yield warning(
            "sized-as-drawn",
            tr(
                "Flames are sized on each polygon as it is drawn, as a spreadsheet does. Cells "
                "that burn together, slits in an outline or a long shape can then make a zone far "
                "too small."
            ),
        )
    if options.scenario:
        yield warning(
            "some-scenarios-only",
            tr(
                "Only some scenarios were computed: gravity, merged maps, siting and domino "
                "chains may be incomplete."
            ),
        )


def _is_too_large_for_thomas(flame: Flame) -> bool:
    is_bounded = flame.size.is_capped or flame.fire.flame_height is not None
    return flame.footprint.area > _THOMAS_LIMIT and not is_bounded


def _is_lowered_by_courtyards(flame: Flame) -> bool:
    diameter, rings = flame.size.diameter, flame.footprint.interiors
    if diameter.strip_share == 1 or flame.fire.flame_height:
        return False
    return any(
        not (diameter.is_closed and shapely.Polygon(ring).buffer(-CLOSED_GAP / 2).is_empty)
        for ring in rings
    )


# Each notice, the column that would settle it, and the flames that it applies to.
_ABOUT_FLAMES: tuple[tuple[Notice, str | None, Callable[[Flame], object]], ...] = (
    (
        routine(
            "default-duration",
            tr("No duration or fuel mass for {names}: 120 min is assumed."),
            brief=tr("120 min of fire by default"),
        ),
        "duration",
        lambda flame: flame.duration_source == "default",
    ),
    (
        routine(
            "liquid-duration",
            tr("A liquid burns just under 120 min, or 240 min where a spread starts: {names}."),
        ),
        "duration",
        lambda flame: flame.duration_source == "liquid",
    ),
    (
        routine(
            "flame-capped",
            tr("The flame is capped at {cap} times the building's height: {names}."),
            brief=tr("capped flames"),
        ),
        "height",
        lambda flame: flame.size.is_capped,
    ),
    (
        routine(
            "diameter-is-width",
            tr("The footprint is a long rectangle, so its width is its diameter: {names}."),
        ),
        None,
        lambda flame: flame.size.diameter.strip_share == 1 and flame.fire.flame_height is None,
    ),
    (
        routine(
            "diameter-blended",
            tr(
                "The footprint is almost a long rectangle, so its diameter lies between its width "
                "and 4·area/perimeter: {names}."
            ),
        ),
        None,
        lambda flame: 0 < flame.size.diameter.strip_share < 1,
    ),
    (
        routine(
            "outline-closed",
            tr(
                "The flame is sized on the outline with its slits and recesses up to 4 m filled: "
                "{names}."
            ),
        ),
        None,
        lambda flame: flame.size.diameter.is_closed,
    ),
    (
        warning(
            "beyond-thomas",
            tr(
                "Thomas's correlation overstates the flame of a fire over 2,000 m², and no cap "
                "applies: {names}."
            ),
        ),
        None,
        _is_too_large_for_thomas,
    ),
    (
        warning(
            "courtyards-lower-flame",
            tr(
                "The inner outlines count in the perimeter, which lowers the flame. Fill them in "
                "if they are aisles rather than open courtyards: {names}."
            ),
        ),
        None,
        _is_lowered_by_courtyards,
    ),
    (
        routine(
            "upright-in-wind",
            tr(
                "The flame stays upright, with the height that a wind of {speed} m/s gives: "
                "{names}."
            ),
        ),
        "method",
        lambda flame: flame.fire.method.has_wind and not flame.shape.slope,
    ),
    (
        routine(
            "tank-flame",
            tr(
                "The flame starts at the top of the shell, so a threshold may not reach the "
                "ground: {names}."
            ),
        ),
        "height",
        lambda flame: flame.fire.kind == "tank",
    ),
    (
        routine(
            "fireball",
            tr(
                "The fireball takes the tank's height as its greatest liquid height. No screen "
                "hides it, and its domino effects are those within the dose of 1800: {names}."
            ),
        ),
        "rupture_pressure",
        lambda flame: flame.fire.rupture_pressure,
    ),
)


def flame_notices(flames: Sequence[Flame], options: Options) -> Iterator[Notice]:
    speed, bearing = options.wind_speed, options.wind_from
    for notice, column, applies in _ABOUT_FLAMES:
        names = [flame.fire.name for flame in flames if applies(flame)]
        yield from about(notice, "fire", names, column, cap=options.flame_cap, speed=speed)
    brief = tr("wind of {speed} m/s", speed=speed)
    wind = routine(
        "worst-wind",
        tr(
            "A wind of {speed} m/s leans the flame, from the worst direction at each point: "
            "{names}."
        ),
        brief=brief,
    )
    if bearing is not None:
        brief = tr("wind from {bearing}° only", bearing=bearing)
        wind = routine(
            "fixed-wind",
            tr(
                "A wind of {speed} m/s from {bearing}° leans the flame; other winds reach farther "
                "on other sides: {names}."
            ),
            brief=brief,
        )
    leaning = [flame.fire.name for flame in flames if flame.shape.slope]
    yield from about(wind, "fire", leaning, speed=speed, bearing=bearing or 0.0)


def common_fire_notices(scenarios: Sequence[Scenario]) -> Iterator[Notice]:
    text = tr(
        "When they burn together, these fires share a flame sized on all of them, and each point "
        "takes the worse of their own and their common size: {names}."
    )
    names = [f.fire.name for each in scenarios for fire in each.common_fires for f in fire.own]
    yield from about(routine("common-fire", text, brief=tr("common flames")), "fire", names)
    parted = [(each.kind, name, by) for each in scenarios for name, by in each.parted]
    text = tr(
        "These fires burn side by side on levels over 1 m apart, so each keeps its own flame, "
        "which is lower than a common one: {names}. If they are one store, draw them as one "
        "polygon."
    )
    names = [name for _, name, by in parted if by == "level"]
    yield from about(warning("parted-by-level", text), "fire", names)
    text = tr(
        "These cells burn together, but a standing wall parts their flames, which are lower than "
        "a common one: {names}. If the wall falls in such a fire, lengthen the fire's 'duration' "
        "or remove the wall."
    )
    # Naming them in one scenario says that the fire has passed that wall.
    is_named = any((kind, by) == ("group", "wall") for kind, _, by in parted)
    notice = (
        warning("scenario-parted-by-wall", text) if is_named else routine("parted-by-wall", text)
    )
    yield from about(notice, "fire", [name for _, name, by in parted if by == "wall"])
