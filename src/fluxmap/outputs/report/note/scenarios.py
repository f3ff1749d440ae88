"""The note's maps: the merged ones, then each scenario's with its curve, sections and tables."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count, product
from string import ascii_uppercase

from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.facts import Fact, facts_of
from fluxmap.outputs.report.figures.page import drawing_style
from fluxmap.outputs.report.figures.pictures import curve_picture, map_picture, wide_picture
from fluxmap.outputs.report.figures.section import section_picture
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet, Sheets
from fluxmap.outputs.views import View
from fluxmap.regulation.thresholds import MEASURES
from fluxmap.scenarios.scenario import Scenario
from fluxmap.study.parallel import Progress
from fluxmap.study.section_lines import Cut
from fluxmap.text import Text, tr
from fluxmap.zones.profiles import profile_of

_NOTABLE_COUNT = 0.1  # persons
_TOPICS = {"off_site": tr("Off site"), "reached": tr("Targets")}


def _overviews(dossier: Dossier) -> list[View]:
    """Return the maps of the body: the merged ones, which land-use planning goes by."""
    return [view for view in dossier.filed_views if view.scenario is None]


def write_overview(document: Document, dossier: Dossier, sheets: Sheets) -> None:
    if views := _overviews(dossier):
        document.heading(tr("Effect zones"))
        text = tr(
            "For each kind of effect, the zones of all the phenomena of classes A to D are merged "
            "by intensity, and so are those of class E. The bands do not overlap. Each phenomenon "
            "has its own map in the annexes."
        )
        document.say(text, leads=True)
    for view in views:
        picture = wide_picture(
            dossier, [replace(view, former={})], is_to_scale=document.is_to_scale
        )
        document.figure(picture, view.title)
        document.facts(verdict_facts(view))
        document.table(sheets.of(view.name))


def verdict_facts(view: View) -> list[Fact]:
    return [(_TOPICS[line.topic], line.text) for line in view.verdict]


def write_scenarios(
    document: Document, dossier: Dossier, sheets: Sheets, progress: Progress
) -> None:
    document.heading(tr("Results by scenario"))
    for measure in MEASURES.values():
        document.table(sheets.greatest_distances(measure, dossier.result.reported))
    letters = ("".join(code) for size in count(1) for code in product(ascii_uppercase, repeat=size))
    cuts = dossier.result.cuts()
    views = [(view, view.scenario) for view in dossier.filed_views if view.scenario]
    for index, (view, scenario) in enumerate(views):
        document.heading(view.title, 2)
        lettered = {next(letters): cut for cut in cuts if cut.scenario is scenario}
        _scenario(document, dossier, sheets, view, scenario, lettered)
        progress(tr("Writing note.docx"), index + 1, len(views))


def _twin(dossier: Dossier, view: View, scenario: Scenario) -> View | None:
    """Return a phenomenon that an overview would only repeat."""
    zones = list(view.zones.values())
    others = (v for v in dossier.views if v.scenario and v.scenario.kind.is_phenomenon)
    twins = (other for other in others if list(other.zones.values()) == zones)
    return None if scenario.kind.is_phenomenon else next(twins, None)


def _scenario(
    document: Document,
    dossier: Dossier,
    sheets: Sheets,
    view: View,
    scenario: Scenario,
    cuts: Mapping[str, Cut],
) -> None:
    result = dossier.result
    facts = facts_of(scenario, result) if scenario.kind.is_phenomenon else ()
    document.facts([*facts, *verdict_facts(view)])
    if not scenario.burning_plan:
        document.say(scenario.introduction, leads=True)
    if len(scenario.source.measures) > 1:
        document.say(
            tr("A fireball's doses join the zones of the same intensity, but not the curve.")
        )
    if not cuts and (twin := _twin(dossier, view, scenario)):
        document.say(tr("Its zones are those of the section '{name}'.", name=twin.title))
        return
    if scenario.burning_plan:
        document.table(sheets.distances(scenario, by_side=True))
    # The curve of imported zones would only be their steps.
    is_computed = any(part.varies_with_height for part in scenario.source.parts)
    profile = profile_of(scenario.source, result.maps[scenario]) if is_computed else None
    lines = {name: cut.line for name, cut in cuts.items()}
    points = [row.geometry for row in result.site.context.check_points.itertuples()]
    picture = map_picture(dossier, view, profile, lines, points, is_to_scale=document.is_to_scale)
    document.figure(picture, _titled(view, tr("effect zones")))
    if profile:
        curve = tr("{measure} along the dotted line", measure=scenario.source.measure.name)
        document.figure(
            curve_picture(dossier, view, profile, scenario.source), _titled(view, curve)
        )
    for letter, cut in cuts.items():
        _section(document, dossier, view, letter, cut)
    counts = result.rows("head_counts", scenario)
    # Open land is worth a row only where it counts for something.
    counts = counts[counts["target"].notna() | (counts["persons_sei"] >= _NOTABLE_COUNT)]
    if not scenario.members:
        document.table(sheets.head_counts(counts, ("scenario",)))
    document.table(sheets.common_flames(scenario))
    document.table(sheets.about("given_distances", scenario))
    for spheres in (sheets.about(table, scenario) for table in ("fireballs", "bleves")):
        for row in spheres.rows:
            header = [tr("Quantity")(dossier.lang), tr("Value")(dossier.lang)]
            pairs = [list(pair) for pair in zip(spheres.header, row, strict=True)]
            document.table(Sheet(view.title(dossier.lang), header, pairs, [False, True]))
    document.table(sheets.about("timeline", scenario))


def _titled(view: View, what: Text) -> Text:
    return tr("{title} – {what}", title=view.title, what=what)


def _section(document: Document, dossier: Dossier, view: View, letter: str, cut: Cut) -> None:
    section = dossier.result.section(cut.scenario, cut.line)
    with drawing_style():
        picture = section_picture(section, dossier.lang, dossier.labels, is_captioned=True)
    what = tr("section {letter}, where the fire reaches farthest")
    if cut.name:
        what = tr("section {letter} ({name})")
    elif cut.is_off_site:
        what = tr("section {letter}, through the worst place off site")
    document.figure(picture, _titled(view, what.format(letter=letter, name=cut.name or "")))
