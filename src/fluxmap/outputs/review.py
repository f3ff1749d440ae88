"""review.html: what the author has left to do. The note says none of it."""

from collections.abc import Iterator
from pathlib import Path

from fluxmap.exposure.conclusions import labels_of, one_person_on_land
from fluxmap.exposure.rules.wording import siting_example
from fluxmap.notices import Notice, Place
from fluxmap.outputs.advice import GROUND_MEANING, advice_remarks, advice_sheet, aim_of
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.ground_maps import SYMBOLS, ground_maps
from fluxmap.outputs.labels import key_sheet
from fluxmap.outputs.sheets import ASSUMPTIONS
from fluxmap.outputs.templating import render
from fluxmap.regulation.risk_grid import LESSER_RISK
from fluxmap.site.justifications import subjects_of
from fluxmap.site.options import COVER, OPTIONS
from fluxmap.study.advice.tables import ALLOWED_GROUND
from fluxmap.study.sensitivity import CASES
from fluxmap.text import Text, joined, some_names, tr
from fluxmap.version import FORMAT_VERSION, VERSION

_MOST_PLACES = 12
_WORDS = {
    "title": tr("Review, for the author"),
    "purpose": tr("This page is not part of the file."),
    "draft": tr("While a warning is open, the note is marked as a draft."),
    "how": tr(
        "Apply its remedy, or add a row to the site's table 'justifications', with its code, a "
        "name (empty for every feature) and your text."
    ),
    "code": tr("Code"),
    "names": tr("Names"),
    "justification": tr("Justification"),
    "none": tr("Nothing."),
}


def write_review(dossier: Dossier, path: Path) -> None:
    result, lang = dossier.result, dossier.lang

    def entry(notice: Notice) -> dict[str, object]:
        has_answer = notice.justification is not None
        subjects = subjects_of(notice) if notice.remedy and not has_answer else ()
        places = list(dict.fromkeys(filter(None, map(_place, notice.places))))
        return {
            "fact": result.names.in_document(notice.text)(lang),
            "remedy": notice.remedy
            and not has_answer
            and result.names.in_document(notice.remedy)(lang),
            "justification": notice.justification,
            "code": notice.code if notice.remedy or has_answer else None,
            "names": [result.names.of(n)(lang) if n in result.names.tags else n for n in subjects],
            "places": some_names(places, _MOST_PLACES)(lang) if notice.is_open else "",
        }

    def plain(texts: Iterator[Text]) -> list[dict[str, object]]:
        return [entry(Notice("info", "", text)) for text in texts]

    def having(level: str, *, remedy: bool) -> list[dict[str, object]]:
        unanswered = (n for n in result.notices if n.level == level and not n.justification)
        return [entry(notice) for notice in unanswered if bool(notice.remedy) is remedy]

    sections = {
        "open": (tr("Open warnings"), having("warning", remedy=True)),
        "missing": (tr("What is missing"), plain(_missing(dossier))),
        "texts": (tr("To check in the texts"), having("assumption", remedy=True)),
        "weigh": (tr("To weigh"), plain(_to_weigh(dossier))),
        "justified": (tr("Justified"), [entry(n) for n in result.notices if n.justification]),
        "assumptions": (ASSUMPTIONS, having("assumption", remedy=False)),
        "remarks": (tr("Remarks"), having("info", remedy=False)),
    }
    page = render(
        "review.html",
        lang=lang,
        words={key: text(lang) for key, text in _WORDS.items()},
        site=dossier.site_name,
        date=dossier.date,
        verdict=[(line.tone, line.text(lang)) for line in result.verdict],
        sections=[(key, title(lang), entries) for key, (title, entries) in sections.items()],
        advice=_advice(dossier) if result.has_advice else None,
        key=key_sheet(result, dossier.labels, dossier.labels, lang),
        generator=f"fluxmap {VERSION}, format {FORMAT_VERSION}",
    )
    path.write_text(page, encoding="utf-8")


def _advice(dossier: Dossier) -> dict[str, object]:
    result, lang = dossier.result, dossier.lang
    return {
        "aim": aim_of(result)(lang),
        "sheet": advice_sheet(result, lang),
        "outcomes": list(result.tables["advice"]["outcome"]),
        "remarks": [result.names.within(text)(lang) for text in advice_remarks(result)],
        "ground": ALLOWED_GROUND.title(lang),
        "meaning": GROUND_MEANING(lang),
        "legend": [(symbol, symbol.label(lang)) for symbol in SYMBOLS],
        "maps": list(ground_maps(dossier)),
    }


def _place(place: Place) -> Text | None:
    if place.layer and place.feature is not None:
        return tr("Layer '{layer}', feature {id}", layer=place.layer, id=str(place.feature))
    return joined([place.layer or place.file]) if place.layer or place.file else None


def _missing(dossier: Dossier) -> Iterator[Text]:
    result, options = dossier.result, dossier.options
    if empty := [name for name in ("title", *COVER) if not getattr(options, name)]:
        text = tr("The note's cover lacks: {names}. Give them as options.")
        yield text.format(
            names=joined((joined([OPTIONS[n].label, f"(--{n})"]) for n in empty), ", ")
        )
    if result.site.boundary is None:
        yield tr("Draw the site's boundary: without it, nothing is concluded on effects off site.")
    if not result.findings.has_neighbours:
        yield tr("Draw the neighbours in 'targets', or give BD TOPO beside the site.")
    if not result.findings.rulebook:
        yield tr("Give --rubrique and --regime, to check the siting rules of the site.")
    drawn = set(result.site.services["category"])
    if any("engine_road" in r.binds for r in result.findings.rulebook.rules) and not drawn:
        yield tr("Draw the fire engines' road and standing areas in 'targets': they have limits.")
    fuels = (part for fire in result.site.fires for part in fire.fuel.parts or [fire.fuel])
    if unsourced := list(dict.fromkeys(fuel.name for fuel in fuels if not fuel.source)):
        text = tr("In the table 'fuels', give the 'source' of: {names}.")
        yield text.format(names=some_names(unsourced))
    alone = [exposure for exposure in result.findings.phenomena if exposure.scenario.is_alone]
    first_of_feature = {e.scenario.hazards[0].map_name: e for e in alone[::-1]}
    own = [e for e in alone if first_of_feature[e.scenario.hazards[0].map_name] is e]
    if bare := [exposure for exposure in own if not exposure.scenario.account.description]:
        yield tr("Give a 'description' to: {names}.", names=labels_of(bare, 12))
    classed = (exposure for exposure in own if exposure.scenario.account.probability)
    if bare := [e for e in classed if not e.scenario.account.probability_basis]:
        text = tr("Say in 'probability_basis' why these have their probability: {names}.")
        yield text.format(names=labels_of(bare, 12))


def _to_weigh(dossier: Dossier) -> Iterator[Text]:
    findings = dossier.result.findings
    if findings.grid.worst not in (None, LESSER_RISK):
        yield tr(
            "The cell '{rank}' of the MMR grid calls for measures, which the study must set out.",
            rank=findings.grid.worst or "",
        )
    elif findings.leaving:
        yield tr("Effects leave the site: the study must say why they are acceptable.")
    yield from one_person_on_land(findings)
    if example := list(siting_example(findings)):
        yield joined(example)
    if struck := [e for e in findings.phenomena if any(r.hits for r in e.readings.values())]:
        text = tr("These have domino effects, which the study must discuss: {names}.")
        yield text.format(names=labels_of(struck, 12))
    moved = dossier.result.tables["sensitivity"]
    for case, rows in moved[moved["worse"].fillna(False)].groupby("case", sort=False):
        yield tr(
            "The sensitivity case '{case}' is graver than the study, for: {names}.",
            case=CASES[case].title,
            names=some_names([findings.labels[name] for name in rows["scenario"]]),
        )
