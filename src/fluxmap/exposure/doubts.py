"""Say how the neighbours were read, and what their heights, uses and counts leave in doubt."""

import math
from collections.abc import Iterable, Iterator, Sequence

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import USUAL_HEIGHT, Neighbour, where_to_type
from fluxmap.exposure.possible import Cause
from fluxmap.exposure.rules.siting import strictest_limit
from fluxmap.notices import Notice, Place, assumption, routine, warning
from fluxmap.scenarios.screens.site_screens import Solids
from fluxmap.text import joined, naming, tr


def _names(neighbours: Iterable[Neighbour]) -> list[str]:
    return [neighbour.name for neighbour in neighbours]


def _places(neighbours: Iterable[Neighbour], column: str | None = None) -> list[Place]:
    return [neighbour.place._replace(column=column) for neighbour in dict.fromkeys(neighbours)]


def reading_notices(
    neighbours: Sequence[Neighbour], shelters: Solids, height: float
) -> Iterator[Notice]:
    """Yield what is known before any flux. `height` is the receiver's."""
    if any(neighbour.has_people and neighbour.is_inhabited for neighbour in neighbours):
        text = tr(
            "An inhabited target takes its highest flux from {height} m up to its own height."
        )
        yield routine("floors-counted", text.format(height=height))
        if len(shelters.names):
            text = tr(
                "People in a building that screens are read on its facades, and all count as "
                "exposed once one of them is reached."
            )
            yield routine("sheltered-on-facades", text)
    drawn = [neighbour for neighbour in neighbours if neighbour.is_drawn]
    if housed := [target for target in drawn if target.volumes[0].structure]:
        text = naming(
            "This target is drawn on a building, and is read as that whole building: {names}.",
            "These targets are drawn on buildings, and are read as the whole of them: {names}.",
            _names(housed),
            30,
        )
        yield routine("target-is-building", text, _places(housed))
    bare = [target for target in drawn if not target.is_inhabited]
    if hidden := [
        t for t in bare if t.plan.geom_type == "Point" and _is_hidden(t, shelters, height)
    ]:
        text = naming(
            "This target is a bare point inside a screen, which hides it: {names}.",
            "These targets are bare points inside a screen, which hides them: {names}.",
            _names(hidden),
        )
        yield warning(
            "probe-inside-screen",
            text,
            _places(hidden, "category"),
            remedy=tr("Give a category or persons to get the flux on the facades."),
        )
    if any(neighbour.has_people and neighbour.lacks_height for neighbour in neighbours):
        text = tr("A neighbour of unknown height is read up to {height} m.", height=USUAL_HEIGHT)
        yield routine("neighbour-height-unknown", text)
    if emptied := [target for target in drawn if target.had_zero_count]:
        text = naming(
            "This dwelling has 0 persons or 0 dwellings, which is taken as an empty cell: {names}.",
            "These dwellings have 0 persons or 0 dwellings, which is taken as an empty cell: "
            "{names}.",
            _names(emptied),
            20,
        )
        remedy = tr("For a house that no one lives in, use the category 'other'.")
        yield assumption("dwelling-count-zero", text, _places(emptied, "persons"), remedy=remedy)
    built = [volume for n in neighbours for volume in n.volumes if volume.takes_domino]
    if len(built) > 1 and any(math.isnan(volume.top) for volume in built):
        text = tr("For domino effects, a structure of unknown height is as tall as the flames.")
        yield routine("structure-height-unknown", text)


def _is_hidden(probe: Neighbour, shelters: Solids, height: float) -> bool:
    level = probe.volumes[0].top if probe.is_raised else height
    return bool((shelters.heights[shelters.tree.query(probe.plan, "within")] > level).any())


def could_be_over_limit(exposures: Iterable[Exposure], cause: Cause) -> list[Neighbour]:
    """Return the neighbours for which a doubt could change a siting check or a verdict."""
    doubtful = []
    for exposure in exposures:
        readings = exposure.readings.items()
        doubtful += [n for n, r in readings if cause in r.causes_of(strictest_limit(n))]
        doubtful += [n for n, doubt in exposure.doubtful.items() if doubt.cause == cause]
    return doubtful


def import_warnings(exposures: Iterable[Exposure]) -> Iterator[Notice]:
    if doubtful := could_be_over_limit(exposures, "above_import"):
        text = naming(
            "This neighbour rises above the height of the imported results, near enough for its "
            "upper floors to be reached: {names}.",
            "These neighbours rise above the height of the imported results, near enough for "
            "their upper floors to be reached: {names}.",
            _names(doubtful),
            30,
        )
        remedy = tr(
            "Compute the distances at the height of its top floor too, and import them with "
            "that 'target_height'."
        )
        yield warning("floors-above-import", text, _places(doubtful, "height"), remedy=remedy)


def height_notices(
    exposures: Iterable[Exposure], doubtful: Sequence[Neighbour]
) -> Iterator[Notice]:
    if doubtful:
        text = naming(
            "This neighbour has no height, and would be over its limit somewhere below the top of "
            "the flames: {names}.",
            "These neighbours have no height, and would be over their limit somewhere below the "
            "top of the flames: {names}.",
            _names(doubtful),
            30,
        )
        yield warning(
            "target-height-missing",
            text,
            _places(doubtful, "height"),
            remedy=joined([tr("Give the 'height' of each."), where_to_type(doubtful)]),
        )
    borrowers = [(n, r) for e in exposures for n, r in e.readings.items() if n.borrows_height]
    if targets := [neighbour for neighbour, _ in borrowers]:
        text = naming(
            "This inhabited target has no height, and takes that of the building that holds it: "
            "{names}.",
            "These inhabited targets have no height, and take that of the building that holds "
            "them: {names}.",
            _names(targets),
            30,
        )
        if any(reading.intensity >= strictest_limit(target) for target, reading in borrowers):
            yield warning(
                "reached-at-building-height",
                text,
                _places(targets, "height"),
                remedy=tr("If its occupants are on the lower floors only, give its own 'height'."),
            )
        else:
            yield routine("height-of-building", text, _places(targets, "height"))


def use_warnings(exposures: Iterable[Exposure]) -> Iterator[Notice]:
    """Warn of the places that are reached, and that may hold more people than the site says."""
    reached = [n for e in exposures for n, reading in e.readings.items() if reading.intensity]
    if unknown := [neighbour for neighbour in reached if neighbour.kind != "target"]:
        text = naming(
            "This place is reached, but its use is unknown: {names}.",
            "These places are reached, but their use is unknown: {names}.",
            _names(unknown),
            20,
        )
        yield warning(
            "unknown-use-reached",
            text,
            _places(unknown),
            remedy=tr("Draw each in 'targets', with its category and its persons or traffic."),
        )
