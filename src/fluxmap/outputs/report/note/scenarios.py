"""The note's chapter of results: each scenario's map, curve, sections and own tables."""

from collections.abc import Mapping
from itertools import count, product
from string import ascii_uppercase

from shapely import LineString

from fluxmap.outputs.report.figures.page import drawing_style
from fluxmap.outputs.report.figures.pictures import curve_picture, map_picture
from fluxmap.outputs.report.figures.section import section_picture
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet, Sheets
from fluxmap.outputs.views import Dossier, View
from fluxmap.regulation.thresholds import DOSE_UNIT, FLUX_UNIT
from fluxmap.scenarios.scenario import Scenario
from fluxmap.study.parallel import Progress
from fluxmap.study.section_lines import Cut
from fluxmap.text import Text, joined, some_names, tr
from fluxmap.zones.profiles import Profile


def write_scenarios(
    document: Document, dossier: Dossier, sheets: Sheets, progress: Progress
) -> None:
    document.heading(tr("Results by scenario"))
    for unit in (FLUX_UNIT, DOSE_UNIT):
        document.table(sheets.greatest_distances(unit))
    document.table(sheets.fluxes_on_targets(dossier.labels))
    letters = ("".join(each) for size in count(1) for each in product(ascii_uppercase, repeat=size))
    cuts = dossier.result.cuts()
    for index, view in enumerate(dossier.views):
        label = dossier.labels.get(view.name)
        document.heading(joined([view.title, label and f"({label})"]), 2)
        if view.scenario:
            own = {next(letters): cut for cut in cuts if cut.scenario is view.scenario}
            _scenario(document, dossier, sheets, view, view.scenario, own)
        else:
            _merged_map(document, dossier, sheets, view)
        progress(tr("Writing note.docx"), index + 1, len(dossier.views))


def add_map(
    document: Document,
    dossier: Dossier,
    view: View,
    title: Text,
    profile: Profile | None = None,
    lines: Mapping[str, LineString] | None = None,
) -> None:
    picture = map_picture(dossier, view, profile, lines or {}, is_to_scale=document.is_to_scale)
    document.figure(picture, title)


def _introduction(scenario: Scenario) -> Text:
    introductions = {
        "all": tr(
            "Every fire of the site burns at once and their fluxes add. This case is not a "
            "phenomenon of the study."
        ),
        "envelope": tr("Each point takes the highest effect of the phenomena that were computed."),
        "fireball": tr("The phenomenon is brief, so its zones are thermal doses."),
    }
    burning = tr("On fire: {names}. Duration: {duration} min.")
    names = ", ".join(fire.name for fire in scenario.fires)
    return introductions.get(scenario.kind) or burning.format(
        names=names, duration=round(scenario.duration or 0.0, 1)
    )


def _twin(dossier: Dossier, view: View, scenario: Scenario) -> View | None:
    """Return a phenomenon that an overview would only repeat."""
    zones = list(view.zones.values())
    others = (each for each in dossier.views if each.scenario and each.scenario.is_phenomenon)
    twins = (each for each in others if list(each.zones.values()) == zones)
    return None if scenario.is_phenomenon else next(twins, None)


def _scenario(
    document: Document,
    dossier: Dossier,
    sheets: Sheets,
    view: View,
    scenario: Scenario,
    cuts: Mapping[str, Cut],
) -> None:
    result = dossier.result
    document.say(_introduction(scenario))
    if any(member.fireballs for member in scenario.members):
        document.say(
            tr("A fireball's doses join the zones of the same intensity, but not the curve.")
        )
    if not cuts and (twin := _twin(dossier, view, scenario)):
        document.say(tr("Its zones are those of the section '{name}'.", name=twin.title))
        return
    if view.fallen:
        text = tr("These screens are not credited: {names}.")
        document.say(text.format(names=some_names(sorted(view.fallen), 12)))
    for conclusion in view.conclusions:
        document.say(conclusion)
    if scenario.kind == "single":
        document.table(sheets.distances(scenario))
    profile, lines = result.profile(scenario), {name: cut.line for name, cut in cuts.items()}
    add_map(document, dossier, view, _titled(view, tr("effect zones")), profile, lines)
    curve = tr("flux along the dotted line") if scenario.field else tr("dose along the dotted line")
    document.figure(curve_picture(dossier, view, profile), _titled(view, curve))
    for letter, cut in cuts.items():
        _section(document, dossier, view, letter, cut)
    if scenario.name not in result.repeats:
        document.table(sheets.head_counts(result.rows("head_counts", scenario), ("scenario",)))
    document.table(sheets.common_flames(scenario))
    fireballs = sheets.about("fireballs", scenario)
    for row in fireballs.rows:
        header = [tr("Quantity")(dossier.lang), tr("Value")(dossier.lang)]
        pairs = [list(pair) for pair in zip(fireballs.header, row, strict=True)]
        document.table(Sheet(view.title(dossier.lang), header, pairs, [False, True]))
    document.table(sheets.about("timeline", scenario))


def _titled(view: View, what: Text) -> Text:
    return tr("{title} – {what}", title=view.title, what=what)


def _section(document: Document, dossier: Dossier, view: View, letter: str, cut: Cut) -> None:
    result = dossier.result
    section, thresholds = result.section(cut.scenario, cut.line), result.thresholds(cut.scenario)
    with drawing_style():
        picture = section_picture(
            section, thresholds, dossier.lang, dossier.labels, is_captioned=True
        )
    what = tr("section {letter}, where the fire reaches farthest")
    if cut.name:
        what = tr("section {letter} ({name})")
    elif cut.is_off_site:
        what = tr("section {letter}, through the worst place off site")
    document.figure(picture, _titled(view, what.format(letter=letter, name=cut.name or "")))


def _merged_map(document: Document, dossier: Dossier, sheets: Sheets, view: View) -> None:
    document.say(
        tr(
            "The zones of the phenomena of these probability classes, imported ones included, are "
            "merged by intensity. The bands do not overlap."
        )
    )
    document.table(sheets.of(view.name))
    add_map(document, dossier, view, view.title)
