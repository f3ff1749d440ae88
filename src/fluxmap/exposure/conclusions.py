"""The sentences that qualify the verdict, or that it shares with the maps and the review."""

from collections.abc import Iterable, Iterator, Sequence

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.neighbours import USUAL_HEIGHT
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.thresholds import EFFECTS, INTENSITY_NAMES
from fluxmap.text import Text, naming, some_names, tr

_ZONE_EDGE = 0.25  # m: how closely a zone is traced


def labels_of(exposures: Iterable[Exposure], most: int = 6) -> Text:
    return some_names([exposure.scenario.label for exposure in exposures], most)


def scenario_conclusions(exposure: Exposure, height: float) -> Iterator[Text]:
    """Say what leaves the site in one scenario, whose receiver is at `height`."""
    if exposure.gravest:
        yield tr("{effects} leave the site.", effects=INTENSITY_NAMES[exposure.gravest])
        yield from _above_zones([exposure], height)


def missing_zones(findings: Findings) -> Iterator[Text]:
    if incomplete := [exposure for exposure in findings.phenomena if exposure.unknown]:
        text = tr("Some zones were not imported, and may leave the site, for: {names}.")
        yield text.format(names=labels_of(incomplete))


def indirect_effects(findings: Findings) -> Iterator[Text]:
    """Name the phenomena whose band below SEI, such as broken glass, alone leaves the site."""
    for effect in EFFECTS.values():
        mildest = next(iter(effect.bands.values()))
        staying = (e for e in findings.of_effect(effect) if effect.indirect and not e.gravest)
        if crossing := [exposure for exposure in staying if mildest in exposure.zones_off_site]:
            yield tr(
                "The zone of indirect effects ({threshold}) leaves the site in: {names}.",
                threshold=mildest.measure.text(mildest.value, space="\xa0"),
                names=labels_of(crossing),
            )


def uncounted_floors(findings: Findings) -> Iterator[Text]:
    if neighbours := findings.doubtful("no_height"):
        yield naming(
            "This neighbour has no height, and could get graver effects above {height} m: {names}.",
            "These neighbours have no height, and could get graver effects above {height} m: "
            "{names}.",
            [neighbour.name for neighbour in neighbours],
            height=USUAL_HEIGHT,
        )
    if neighbours := findings.doubtful("above_import"):
        yield naming(
            "The imported results say nothing of the upper floors of this neighbour: {names}.",
            "The imported results say nothing of the upper floors of these neighbours: {names}.",
            [neighbour.name for neighbour in neighbours],
        )


def rough_positions(findings: Findings) -> Iterator[Text]:
    if close := [exposure for exposure in findings.phenomena if "position" in exposure.possible]:
        text = tr("A layer may be {error} m out of place, which could make these graver: {names}.")
        yield text.format(error=findings.surroundings.position_error, names=labels_of(close))


def every_fire_at_once(findings: Findings) -> Iterator[Text]:
    if at_once := findings.graver_at_once:
        text = tr(
            "If every fire burned at once, which is not one of the phenomena, the level {code} "
            "would leave the site (class: {gravity})."
        )
        yield text.format(code=at_once.gravest.name, gravity=at_once.gravity.label)


def _above_zones(leaving: Sequence[Exposure], height: float) -> Iterator[Text]:
    """Name what gets more off site than the zones show."""
    names = [
        neighbour.name
        for exposure in leaving
        for neighbour, peak in exposure.reached.items()
        if not exposure.ground_off_site[peak.intensity].dwithin(peak.point, _ZONE_EDGE)
    ]
    if names:
        yield naming(
            "The zones are drawn {height} m above the ground. At its own height, this neighbour "
            "gets more than the zones show: {names}.",
            "The zones are drawn {height} m above the ground. At their own height, these "
            "neighbours get more than the zones show: {names}.",
            names,
            height=height,
        )


def _unassessed(leaving: Sequence[Exposure]) -> Iterator[Text]:
    unassessed = [exposure for exposure in leaving if exposure.gravity is Gravity.NOT_ASSESSED]
    if counted := [e for e in unassessed if e.tally.persons and not e.tally.uncounted]:
        text = tr("Gravity is not assessed, since what they reach is not all known, in: {names}.")
        yield text.format(names=labels_of(counted))
    if unknown := [exposure for exposure in unassessed if exposure not in counted]:
        text = tr("Gravity is not assessed, for want of head counts, in: {names}.")
        yield text.format(names=labels_of(unknown))


def one_person_on_land(findings: Findings) -> Iterator[Text]:
    if on_land := [exposure for exposure in findings.leaving if exposure.is_mild_by_its_count]:
        yield tr(
            "Some inspectors count at least one person on any open land. The class would then be "
            "serious, rather than moderate, in: {names}.",
            names=labels_of(on_land),
        )


def qualifiers(findings: Findings) -> Iterator[Text]:
    """Yield the conclusions that neither the verdict nor a table gives."""
    yield from _above_zones(findings.leaving, findings.options.target_height)
    yield from _unassessed(findings.leaving)


def spreads_left_out(findings: Findings) -> Iterator[Text]:
    if starts := findings.spreads_left_out:
        text = tr(
            "The fire can spread from {names}. Those spreads were left out, and may be graver."
        )
        yield text.format(names=some_names([start.label for start in starts]))


def raised_classes(findings: Findings) -> Iterator[Text]:
    """Name the phenomena of the grid that a domino effect makes likelier."""
    if raised := [e for e in findings.leaving if findings.likelihoods[e.scenario.name].raised_by]:
        yield tr("A domino effect raises the probability of: {names}.", names=labels_of(raised, 3))
