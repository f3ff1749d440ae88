"""The answer for a place, in words that every output shares."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fluxmap.exposure.conclusions import not_computed
from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.roster import peak_rank
from fluxmap.exposure.rules.siting import REASONS
from fluxmap.exposure.verdict import may_understate
from fluxmap.outputs.sheets import Sheet, face_name, value_text
from fluxmap.regulation.thresholds import THERMAL
from fluxmap.study.answers import Answer, Share
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, as_text, joined, some_names, tr

NONE_REACHES = tr("No phenomenon reaches this place.")
NONE_KNOWN = tr("No phenomenon is known to reach this place.")
HEADER = (
    *(tr("Phenomenon"), tr("Effect"), tr("Value"), tr("Intensity")),
    *(tr("Class"), tr("Height (m)")),
)
NUMERIC = (False, False, True, False, False, True)

_NOTHING = as_text("–")
_CAUSES = REASONS | {"not_computed": tr("a zone was not imported")}


def place_title(answer: Answer, result: Result, name: str | None = None) -> Text:
    if answer.neighbour:
        return result.names.of(answer.neighbour.name)
    return tr(
        "{name} (X = {x}, Y = {y}), {height} m above the ground",
        name=name or tr("Point"),
        x=as_text(answer.point.x, 1),
        y=as_text(answer.point.y, 1),
        height=answer.height or 0.0,
    )


def share_value(share: Share) -> Text:
    peak = share.peak
    source = share.scenario.source
    is_computed = any(part.varies_with_height for part in source.parts)
    if peak is None or not (peak.value or is_computed):  # beyond imported zones, there is no figure
        return _NOTHING
    return value_text(source, peak.measure, peak.value)


def share_intensity(share: Share) -> Text:
    is_indirect = share.reaches and share.scenario.effect.indirect
    mildest = tr("broken glass") if is_indirect else tr("below SEI")
    intensity = (share.peak and share.peak.intensity.code) or mildest
    face = share.hit and face_name("building", share.hit.face)
    domino = tr("domino effect ({surface})", surface=face) if face else None
    return joined([intensity, domino, tr("may be graver") if share.doubts else None], tr("; "))


def share_cells(share: Share, result: Result) -> list[Text]:
    """Return a phenomenon's row of an answer, under `HEADER`."""
    scenario, likelihood = share.scenario, result.findings.likelihoods.get(share.scenario.name)
    if not (share.peak and (share.reaches or share.peak.value)):
        return [_NOTHING, _NOTHING, _NOTHING, share_intensity(share), _NOTHING, _NOTHING]
    return [
        result.labels[scenario.name],
        scenario.effect.name,
        share_value(share) if scenario.source.measure.has_figures else _NOTHING,
        share_intensity(share),
        as_text((likelihood and likelihood.probability) or _NOTHING),
        as_text(share.peak.height, 1),
    ]


def answer_sheet(answer: Answer, result: Result, lang: Language, name: str | None = None) -> Sheet:
    rows = [[cell(lang) for cell in share_cells(share, result)] for share in answer.reaching]
    header = [label(lang) for label in HEADER]
    return Sheet(place_title(answer, result, name)(lang), header, rows, list(NUMERIC))


def neighbours_sheet(
    title: Text, shares: Iterable[tuple[Neighbour, Share]], result: Result, lang: Language
) -> Sheet:
    """List what several neighbours get. The column of the effect is left out if it is all heat."""
    pairs = list(shares)
    rows = [[tr("Target"), *HEADER]]
    for neighbour, share in pairs:
        is_own = neighbour.kind == "target" and not neighbour.is_off_site
        name = joined([result.names.of(neighbour.name), tr("(on site)") if is_own else None])
        rows.append([name, *share_cells(share, result)])
    is_heat = all(share.scenario.effect is THERMAL for _, share in pairs)
    kept = [at for at in range(len(rows[0])) if not (is_heat and at == 2)]
    header, *cells = ([row[at](lang) for at in kept] for row in rows)
    return Sheet(title(lang), header, cells, [(False, *NUMERIC)[at] for at in kept])


def answer_sentences(answer: Answer, result: Result) -> Iterator[Text]:
    """Yield what the table cannot say: that nothing reaches the place, and what is not known."""
    doubtful = [share for share in answer.shares if share.doubts]
    if not answer.reaching:
        yield NONE_KNOWN if doubtful or not is_whole(result) else NONE_REACHES
        if (most := highest_below(answer)) is not None:
            yield tr(
                "The most that it gets is {value}, from {name}.",
                value=share_value(most),
                name=result.labels[most.scenario.name],
            )
    yield from doubt_sentences(doubtful, result)


def highest_below(answer: Answer) -> Share | None:
    """Return the share that comes nearest to its threshold, of those that have a figure."""
    below = [s for s in answer.shares if s.peak and s.peak.value and not s.reaches]
    return max(below, key=lambda share: peak_rank(share.peak)[2], default=None)


def doubt_sentences(shares: Sequence[Share], result: Result) -> Iterator[Text]:
    for cause in dict.fromkeys(cause for share in shares for cause in share.doubts):
        labels = [share.scenario.label for share in shares if cause in share.doubts]
        text = tr("It could get more than is known ({reason}), from: {names}.")
        yield result.names.in_document(text.format(reason=_CAUSES[cause], names=some_names(labels)))


def is_whole(result: Result) -> bool:
    return not result.findings.lacks_phenomena


def caveats(result: Result) -> Iterator[Text]:
    """Yield what makes every answer of a study doubtful."""
    yield from map(result.names.in_document, not_computed(result.findings))
    if may_understate(result.notices):
        yield tr("A warning is open, so these values may be too mild.")


def answer_as_json(answer: Answer, result: Result, lang: Language) -> dict[str, Any]:
    def entry(share: Share) -> dict[str, Any]:
        scenario, peak = share.scenario, share.peak
        assert peak is not None
        likelihood = result.findings.likelihoods.get(scenario.name)
        return {
            "scenario": scenario.name,
            "effect": scenario.effect.key,
            "value": float(peak.value),
            "unit": peak.measure.unit,
            "at_least": scenario.source.gives_only_zone(peak.measure, peak.value),
            "intensity": peak.intensity.code,
            "probability": likelihood and likelihood.probability,
            "x": float(peak.x),
            "y": float(peak.y),
            "height": float(peak.height),
            "domino": share.hit is not None,
        }

    most = highest_below(answer)
    return {
        "target": answer.neighbour and answer.neighbour.name,
        "phenomena": list(map(entry, answer.reaching)),
        "highest_below": most and entry(most),
        "not_known": [
            {"scenario": share.scenario.name, "reason": cause}
            for share in answer.shares
            for cause in share.doubts
        ],
        "text": joined([*answer_sentences(answer, result), *caveats(result)])(lang),
    }
