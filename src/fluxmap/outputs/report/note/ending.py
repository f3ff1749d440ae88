"""The note's limits and the statement that is signed, which end its body, and its references."""

from collections.abc import Iterator

from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.report.note.method import passages_of
from fluxmap.outputs.report.word.document import Document
from fluxmap.site.kinds import BLEVE, IMPORTED
from fluxmap.site.options import OPTIONS
from fluxmap.study.result import Result
from fluxmap.text import Text, capitalised, joined, tr
from fluxmap.version import VERSION

_OF_THE_CIRCULAR = {
    "counting-rates": tr("Circulaire du 10 mai 2010: the rates for counting persons."),
    "mmr-cells": tr("Circulaire du 10 mai 2010: the cells of the grid."),
}


def write_ending(document: Document, dossier: Dossier) -> None:
    document.heading(tr("Limits of the method"))
    document.bullets(_limits(dossier.result))
    document.heading(tr("Closing statement"))
    document.say(
        tr(
            "This note rests on the data, the assumptions and the methods that it sets out. Its "
            "conclusions hold for the layout, the stocks and the walls that it describes: any "
            "change to them calls for a new calculation."
        ),
        leads=True,
    )
    author = (OPTIONS["author"].label, dossier.options.author or " ")
    document.facts([author, (tr("Date"), dossier.date), (tr("Signature"), "\n\n")])


def _limits(result: Result) -> Iterator[Text]:
    """Yield those that bear on this site."""
    site, fuels = result.site, [fire.fuel for fire in result.site.fires]
    if fuels:
        yield tr(
            "The solid-flame model describes a fully developed, steady fire. It says nothing of "
            "its growth, of smoke, of convected heat or of flying brands."
        )
    if any(not fuel.is_liquid for fuel in fuels):
        yield tr(
            "This is not the Flumilog method, and it has no pallet model. It has been compared "
            "with no measured fire of a solid."
        )
    if any(fuel.is_liquid and not fuel.is_light for fuel in fuels):
        yield tr(
            "For liquids, the published correlations overstate the few measured diesel fires. The "
            "results have not been compared with those of the GTDLI's spreadsheet or of Flumilog."
        )
    if any(fuel.is_light for fuel in fuels):
        yield tr(
            "The Yellow Book matches the large measured fires of LNG, and gives about half the "
            "flux of propane and pentane. The other methods understate all light fuels."
        )
    if result.tables["screens"]["credited"].any():
        yield tr(
            "Screens are opaque and do not radiate. Each wall is taken to stay stable for its "
            "whole REI rating."
        )
    if fuels:
        yield tr(
            "Zone edges lie within 0.25 m of the model's. The model itself, and the site plan, "
            "are far less precise than that."
        )
        yield tr(
            "Where the published texts are silent, this study makes its own choices: the "
            "idealised outline and the common flame, the path of the transmissivity, bodies of "
            "flame, the worst wind, the spread scheme, the reading of upper floors and the ties "
            "of the gravity classes."
        )
    kinds = {hazard.kind for hazard in site.hazards}
    if BLEVE in kinds:
        yield tr(
            "On five readings of measured fireballs, a BLEVE's dose is 0.54 to 1.24 times the "
            "measured one."
        )
    if IMPORTED in kinds:
        yield tr("Imported zones and distances are taken as they are given, and are not checked.")


def write_references(document: Document, result: Result) -> None:
    siting = [
        tr("{order}, for {rules}: siting rules.", order=capitalised(each.order), rules=each.title)
        for each in result.findings.rulebook.rubriques
        if each.rules
    ]
    document.heading(tr("References"))
    document.say(tr("Rules taken from these texts, as consolidated in September 2021:"))
    document.bullets(
        [
            tr(
                "Arrêté du 29 septembre 2005: thresholds (annex 2), gravity (annex 3) and "
                "kinetics (article 8)."
            ),
            tr("Arrêté du 26 mai 2014: the frame of the probability and gravity grid."),
            *siting,
        ]
    )
    used = [notice for notice in result.notices if notice.code in _OF_THE_CIRCULAR]
    for title, is_checked in (
        (tr("Customary values that were not checked in their text:"), False),
        (tr("Customary values that the author has justified:"), True),
    ):
        if texts := [_OF_THE_CIRCULAR[n.code] for n in used if bool(n.justification) is is_checked]:
            document.say(title)
            document.bullets(texts)
    if methods := dict.fromkeys(filter(None, (p.reference for p in passages_of(result)))):
        document.say(tr("Methods:"))
        document.bullets(methods)
    _traceability(document, result)


def _traceability(document: Document, result: Result) -> None:
    site = result.site
    document.heading(tr("Traceability"), 2)
    lines = [
        tr("Program: fluxmap {version}."),
        tr("Site files: {files}."),
        tr("Coordinate system: {crs}."),
        tr("SHA-256 of the input's content: {hash}."),
    ]
    files = joined([path.name for path in site.sources] or ["–"], ", ")
    values = {"version": VERSION, "crs": site.crs.name, "hash": site.content_hash}
    document.bullets(line.format(files=files, **values)(document.lang) for line in lines)
