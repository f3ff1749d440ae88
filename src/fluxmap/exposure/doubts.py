"""Say how the neighbours were read, and what their heights, uses and counts leave in doubt."""

import math
from collections.abc import Iterable, Iterator, Sequence

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.rules.siting import strictest_limit
from fluxmap.notices import Notice, Place, routine, warning
from fluxmap.scenarios.screens.site_screens import Solids
from fluxmap.text import naming, tr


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
    areas = (target for target in bare if target.plan.area > 0 and target.use.kind != "way")
    if raised := [target for target in areas if target.volumes[0].top > height]:
        text = naming(
            "This area is not inhabited, so it is read at its height and no lower: {names}.",
            "These areas are not inhabited, so they are read at their height and no lower: "
            "{names}.",
            _names(raised),
        )
        yield warning(
            "area-read-at-its-height",
            text,
            _places(raised, "height"),
            remedy=tr("If it is a building, give its category or its persons."),
        )
    built = [volume for n in neighbours for volume in n.volumes if volume.takes_domino]
    if len(built) > 1 and any(math.isnan(volume.top) for volume in built):
        text = tr("For domino effects, a structure of unknown height is as tall as the flames.")
        yield routine("structure-height-unknown", text)


def _is_hidden(probe: Neighbour, shelters: Solids, height: float) -> bool:
    level = probe.volumes[0].top if probe.is_raised else height
    return bool((shelters.heights[shelters.tree.query(probe.plan, "within")] > level).any())


def over_limit_if_tall(exposures: Iterable[Exposure]) -> list[Neighbour]:
    """Return the neighbours whose unknown height could change a siting check or a verdict."""
    doubtful = []
    for exposure in exposures:
        tall = ((n, reading.if_tall) for n, reading in exposure.readings.items())
        doubtful += [n for n, peak in tall if peak and peak.intensity >= strictest_limit(n)]
        doubtful += [n for n in exposure.doubtful if not n.has_people]
    return doubtful


def height_notices(
    exposures: Iterable[Exposure], doubtful: Sequence[Neighbour]
) -> Iterator[Notice]:
    if doubtful:
        text = naming(
            "This neighbour has no height, so its upper floors are not counted. It would "
            "be over its limit somewhere below the top of the flames: {names}.",
            "These neighbours have no height, so their upper floors are not counted. They "
            "would be over their limit somewhere below the top of the flames: {names}.",
            _names(doubtful),
            30,
        )
        yield warning(
            "target-height-missing",
            text,
            _places(doubtful, "height"),
            remedy=tr("Give the 'height' of each."),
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
            "This building is reached, but its use is unknown: {names}.",
            "These buildings are reached, but their use is unknown: {names}.",
            _names(unknown),
            20,
        )
        yield warning(
            "unknown-use-reached",
            text,
            _places(unknown),
            remedy=tr(
                "Draw each in 'targets', with its category and persons: until then, gravity "
                "may be too low."
            ),
        )
    homes = (n for n in reached if n.category in ("dwelling", "high_rise") or n.dwellings > 0)
    if empty := [n for n in homes if n.persons == 0 or (n.dwellings == 0 and not n.persons > 0)]:
        text = naming(
            "This dwelling is reached, and counts as empty: {names}.",
            "These dwellings are reached, and count as empty: {names}.",
            _names(empty),
            20,
        )
        yield warning(
            "dwelling-counted-empty",
            text,
            _places(empty, "persons"),
            remedy=tr("If the 0 stands for an empty cell, clear it or give the 'persons'."),
        )
