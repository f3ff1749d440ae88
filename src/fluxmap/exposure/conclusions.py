"""The sentences that qualify the verdict, or that it shares with the maps and the review."""

from collections.abc import Iterable, Iterator, Sequence

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.neighbours import USUAL_HEIGHT
from fluxmap.exposure.off_site import REACHED_OFF_SITE
from fluxmap.exposure.persons.gravity import GRAVITY
from fluxmap.exposure.possible import Cause
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.thresholds import EFFECTS, THERMAL
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import Text, naming, some_names, tr

_ZONE_EDGE = 0.25  # m: how closely a zone is traced


def labels_of(exposures: Iterable[Exposure], most: int = 6, table: Text | None = None) -> Text:
    return some_names([exposure.scenario.label for exposure in exposures], most, table)


def missing_zones(exposures: Sequence[Exposure]) -> Iterator[Text]:
    if incomplete := [exposure for exposure in exposures if exposure.unknown]:
        text = tr("Some zones were not imported, and may leave the site, for: {names}.")
        yield text.format(names=labels_of(incomplete))


def indirect_effects(exposures: Sequence[Exposure]) -> Iterator[Text]:
    """Name the phenomena whose band below SEI, such as broken glass, alone leaves the site."""
    staying = [exposure for exposure in exposures if not exposure.gravest]
    for effect in (effect for effect in EFFECTS.values() if effect.indirect):
        mildest = next(iter(effect.bands.values()))
        if crossing := [exposure for exposure in staying if mildest in exposure.zones_off_site]:
            yield tr(
                "The zone of indirect effects ({threshold}) leaves the site in: {names}.",
                threshold=mildest.measure.text(mildest.value, space="\xa0"),
                names=labels_of(crossing),
            )


def uncounted_floors(exposures: Sequence[Exposure]) -> Iterator[Text]:
    def doubtful(cause: Cause) -> list[str]:
        return [n.name for e in exposures for n, why in e.doubtful.items() if why.cause == cause]

    if names := doubtful("no_height"):
        yield naming(
            "This neighbour has no height, and could get graver effects above {height} m: {names}.",
            "These neighbours have no height, and could get graver effects above {height} m: "
            "{names}.",
            names,
            height=USUAL_HEIGHT,
        )
    if names := doubtful("above_import"):
        yield naming(
            "The imported results say nothing of the upper floors of this neighbour: {names}.",
            "The imported results say nothing of the upper floors of these neighbours: {names}.",
            names,
        )


def rough_positions(exposures: Sequence[Exposure], error: float) -> Iterator[Text]:
    if close := [exposure for exposure in exposures if "position" in exposure.possible]:
        text = tr("A layer may be {error} m out of place, which could make these graver: {names}.")
        yield text.format(error=error, names=labels_of(close))


def every_fire_at_once(findings: Findings) -> Iterator[Text]:
    if at_once := findings.graver_at_once:
        text = tr(
            "If every fire burned at once, which is not one of the phenomena, the level {code} "
            "would leave the site (class: {gravity})."
        )
        yield text.format(code=at_once.gravest.name, gravity=at_once.gravity.label)


def above_zones(leaving: Sequence[Exposure], height: float) -> Iterator[Text]:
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
            table=REACHED_OFF_SITE.title,
            height=height,
        )


def _unassessed(leaving: Sequence[Exposure]) -> Iterator[Text]:
    unassessed = [exposure for exposure in leaving if exposure.gravity is Gravity.NOT_ASSESSED]
    if counted := [e for e in unassessed if e.tally.persons and not e.tally.uncounted]:
        text = tr("Gravity is not assessed, since what they reach is not all known, in: {names}.")
        yield text.format(names=labels_of(counted, table=GRAVITY.title))
    if unknown := [exposure for exposure in unassessed if exposure not in counted]:
        text = tr("Gravity is not assessed, for want of head counts, in: {names}.")
        yield text.format(names=labels_of(unknown, table=GRAVITY.title))


def one_person_on_land(findings: Findings) -> Iterator[Text]:
    if on_land := [exposure for exposure in findings.leaving if exposure.is_mild_by_its_count]:
        yield tr(
            "Some inspectors count at least one person on any open land. The class would then be "
            "serious, rather than moderate, in: {names}.",
            names=labels_of(on_land),
        )


def qualifiers(findings: Findings) -> Iterator[Text]:
    """Yield the conclusions that neither the verdict nor a table gives."""
    yield from above_zones(findings.leaving, findings.options.target_height)
    yield from _unassessed(findings.leaving)


def not_computed(findings: Findings) -> Iterator[Text]:
    """Say which phenomena the options leave out of the study."""
    if starts := findings.spreads_left_out:
        text = tr(
            "The fire can spread from {names}. Those spreads were left out, and may be graver."
        )
        yield text.format(names=some_names([start.label for start in starts]))
    if findings.is_partial and findings.phenomena:
        yield tr("The site's other scenarios were not computed, and may be graver.")


def left_out_of(scenario: Scenario, findings: Findings) -> Iterator[Text]:
    """Name the thermal phenomena that the case of every fire at once does not hold."""
    alone = (e for e in findings.of_effect(THERMAL) if e.scenario.is_alone)
    if others := [e for e in alone if e.scenario.hazards[0] not in scenario.hazards]:
        text = tr("Only the fires that are computed burn on this map. It leaves out: {names}.")
        yield text.format(names=labels_of(others))


def raised_classes(findings: Findings) -> Iterator[Text]:
    """Name the phenomena of the grid that a domino effect makes likelier."""
    if raised := [e for e in findings.leaving if findings.likelihoods[e.scenario.name].raised_by]:
        yield tr("A domino effect raises the probability of: {names}.", names=labels_of(raised, 3))
