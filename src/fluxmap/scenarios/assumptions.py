"""Put into words what the options and the sizing of the flames assume."""

from collections.abc import Callable, Iterator, Sequence

import shapely

from fluxmap.notices import Notice, about, assumption, routine, warning
from fluxmap.scenarios.flames.common_fire import Joining
from fluxmap.scenarios.flames.diameters import FILLED_GAP, GAP_SLACK
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.sources.peaks import GRID_ALLOWANCE
from fluxmap.site.model import Fire, Site
from fluxmap.site.options import Options
from fluxmap.text import Text, some_names, tr

_THOMAS_LIMIT = 2000.0  # m²
_LARGE_SITE = 300.0  # m across: on a smaller one, no fire of usual size is faint

_RECEIVERS = {
    "max": tr("turned to receive the most"),
    "vertical": tr("vertical and facing the fire"),
    "horizontal": tr("horizontal and facing up"),
}
SOME_SCENARIOS_ONLY = warning(
    "some-scenarios-only",
    tr(
        "Only some scenarios were computed: gravity, merged maps, siting and domino "
        "chains may be incomplete."
    ),
    remedy=tr("Compute them all before you file the study."),
)


def option_notices(options: Options, site: Site, *, has_spreads: bool) -> Iterator[Notice]:
    air = {"temperature": options.temperature, "humidity": options.humidity}
    text = tr("The air is at {temperature} °C and {humidity} % humidity.", **air)
    weather = routine("weather", text, brief=tr("{temperature} °C, {humidity} % humidity", **air))
    if site.fires or (site.computed_hazards and not options.is_published):
        yield _receiver(options)
    if site.computed_hazards:
        yield weather
    elif options.dem:
        text = tr("Nothing burns, so the terrain model is not used.")
        yield assumption("terrain-unused", text)
    if site.fires:
        yield from _fire_options(options, site.fires, has_structures=len(site.structures) > 0)
    yield from _spread_options(options) if has_spreads else ()


def united_notices(labels: Sequence[Text]) -> Iterator[Notice]:
    if labels:
        text = tr(
            "The zones of imported fires are united with those of the fires that burn with them, "
            "and their fluxes are not added on the map: {names}.",
            names=some_names(labels),
        )
        yield assumption("imported-fires-united", text)


def _spread_options(options: Options) -> Iterator[Notice]:
    text = tr(
        "A fire spreads to any fuel within 2 m once no wall parts them, and to any that gets "
        "8 kW/m² on a facade or an open top. A roof passes nothing on. A stock of up to 6 m with "
        "no rated facades is taken to be in the open air, unless the site says otherwise."
    )
    yield routine("spread-gap", text, brief=tr("fires spread"))
    if options.spread_speed:
        text = tr(
            "A spreading fire runs through a cell at {speed} m/min, and has crossed it at the "
            "latest when it burns out.",
            speed=options.spread_speed,
        )
        yield routine("spread-speed", text)
    else:
        yield routine("spread-at-once", tr("A spreading fire takes a whole cell at once."))


def _receiver(options: Options) -> Notice:
    height = options.target_height
    text = tr(
        "The receiver is {height} m above the ground, {turned}.",
        height=height,
        turned=_RECEIVERS[options.receiver],
    )
    return routine("receiver", text, brief=tr("receiver at {height} m", height=height))


def _fire_options(
    options: Options, fires: Sequence[Fire], *, has_structures: bool
) -> Iterator[Notice]:
    if has_structures and not options.screen_buildings:
        yield routine(
            "buildings-do-not-screen",
            tr("Buildings and tanks hide nothing unless they are marked as screens."),
        )
    west, south, east, north = shapely.total_bounds([fire.footprint for fire in fires])
    if len(fires) > 1 and max(east - west, north - south) > _LARGE_SITE:
        text = tr(
            "In rasters and zones, each distant fire is computed to within {flux} kW/m²; one "
            "that sends less is added as if nothing hid it.",
            flux=GRID_ALLOWANCE * options.traced_thresholds[0],
        )
        yield routine("distant-fires", text)
    if len(fires) > 1:
        text = tr(
            "With several fires, a distance runs from the nearest one that burns in the "
            "scenario. The envelope's is the greatest of its scenarios'."
        )
        yield routine("distance-origin", text)
    if options.is_published:
        text = tr(
            "Flames are sized on each polygon as it is drawn, as a spreadsheet does. Cells "
            "that burn together, slits in an outline, a long shape or calm air can then make a "
            "zone far too small."
        )
        yield warning(
            "sized-as-drawn",
            text,
            remedy=tr("Compute with --flame-sizing common too, and keep the graver results."),
        )


def _is_too_large_for_thomas(flame: Flame) -> bool:
    is_bounded = flame.size.height_rule in ("capped", "given")
    return flame.footprint.area > _THOMAS_LIMIT and not is_bounded


def _is_lowered_by_courtyards(flame: Flame) -> bool:
    diameter, rings = flame.size.diameter, flame.footprint.interiors
    if diameter.strip_share == 1 or flame.fire.flame_height:
        return False
    return any(
        not (
            diameter.closed and shapely.Polygon(ring).buffer(-(FILLED_GAP + GAP_SLACK) / 2).is_empty
        )
        for ring in rings
    )


def flame_notices(flames: Sequence[Flame], options: Options) -> Iterator[Notice]:
    speed, bearing = options.wind, options.wind_from

    def where(
        applies: Callable[[Flame], object], notice: Notice, column: str | None = None
    ) -> list[Notice]:
        """Apply a notice to the flames that pass a test. `column` is what would settle it."""
        names = [flame.fire.name for flame in flames if applies(flame)]
        values = {"cap": options.flame_cap, "speed": speed, "bearing": bearing or 0.0}
        return about(notice, "fire", names, column, **values)

    text = tr("With no duration or mass, the fire is taken to outlast every rating: {names}.")
    notice = routine("default-duration", text, brief=tr("fires of unknown duration"))
    yield from where(lambda flame: flame.duration_source == "unknown", notice, "duration")

    text = tr(
        "A liquid burns just under 120 min, or 240 min where a spread starts, unless its mass "
        "takes longer: {names}."
    )
    notice = routine("liquid-duration", text)
    yield from where(lambda f: f.fire.fuel.is_liquid and not f.fire.duration, notice, "duration")

    text = tr("The flame is capped at {cap} times the height of the store: {names}.")
    notice = routine("flame-capped", text, brief=tr("capped flames"))
    yield from where(lambda flame: flame.size.height_rule == "capped", notice, "height")

    text = tr(
        "The published flame would barely clear the building, so it is raised to the building's "
        "height plus its own, or plus half the building's if that is less: {names}."
    )
    notice = routine("flame-clears-stock", text, brief=tr("flames raised above the stock"))
    yield from where(lambda flame: flame.size.height_rule == "clears_stock", notice, "height")

    text = tr("The footprint is a long rectangle, so its width is its diameter: {names}.")
    notice = routine("diameter-is-width", text)
    if not options.is_published:
        text = tr(
            "The footprint is a long rectangle, so it takes the diameter of its longest compact "
            "part, and a longer store is never milder: {names}."
        )
        notice = routine("diameter-blended", text)
    yield from where(lambda f: f.size.diameter.strip_share and not f.fire.flame_height, notice)

    text = tr(
        "The flame is sized with the outline's gaps closed, fully up to 4 m and partly up to "
        "12 m: {names}."
    )
    yield from where(lambda flame: flame.size.diameter.closed, routine("outline-closed", text))

    text = tr(
        "Thomas's correlation overstates the flame of a fire over 2,000 m², and no cap "
        "applies: {names}."
    )
    yield from where(_is_too_large_for_thomas, routine("beyond-thomas", text))

    text = tr("The inner outlines count in the perimeter, which lowers the flame: {names}.")
    yield from where(
        _is_lowered_by_courtyards,
        warning(
            "courtyards-lower-flame",
            text,
            remedy=tr("Fill them in if they are aisles rather than open courtyards."),
        ),
    )

    text = tr("The flame stays upright, with the height that a wind of {speed} m/s gives: {names}.")
    if options.tries_calm_air:
        text = tr("The flame stays upright, whatever the wind: {names}.")
    notice = routine("upright-in-wind", text)
    yield from where(lambda f: f.fire.method.tilt and not f.shape.slope, notice, "method")

    text = tr(
        "The flame starts at the top of the shell, so a threshold may not reach the "
        "ground: {names}."
    )
    yield from where(lambda flame: flame.fire.kind == "tank", routine("tank-flame", text), "height")

    text = tr(
        "The fireball takes the tank's height as its greatest liquid height. No screen "
        "hides it, and its domino effects are those within the dose of 1800: {names}."
    )
    notice = routine("fireball", text)
    yield from where(lambda flame: flame.fire.rupture_pressure, notice, "rupture_pressure")

    text = tr(
        "A wind of {speed} m/s leans the flame, from the worst direction at each point: {names}."
    )
    wind = routine("worst-wind", text, brief=tr("wind of {speed} m/s", speed=speed))
    if bearing is not None:
        text = tr(
            "A wind of {speed} m/s from {bearing}° leans the flame; other winds reach farther "
            "on other sides: {names}."
        )
        wind = routine("fixed-wind", text, brief=tr("wind from {bearing}° only", bearing=bearing))
    yield from where(lambda flame: flame.shape.slope, wind)

    text = tr("Each point takes the worse of a wind of {speed} m/s and of calm air: {names}.")
    notice = routine("wind-or-calm", text, brief=tr("calm air too"))
    yield from where(lambda flame: flame.calm_height, notice)


def common_fire_notices(joinings: Sequence[Joining]) -> Iterator[Notice]:
    text = tr(
        "When they burn together, these fires share a flame sized on all of them, and each point "
        "takes the worse of their own and their common size: {names}."
    )
    names = [f.fire.name for joining in joinings for f, *_ in joining.flames]
    yield from about(routine("common-fire", text, brief=tr("common flames")), "fire", names)
    text = tr(
        "These cells burn together, but a standing wall parts their flames, which are "
        "lower than a common one: {names}."
    )
    parted = [name for joining in joinings for name in joining.parted]
    yield from about(routine("parted-by-wall", text), "fire", parted)
