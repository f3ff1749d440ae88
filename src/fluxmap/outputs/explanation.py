"""An explanation as a sequence of sentences, formulas and tables, for any reader to lay out."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from fluxmap.outputs.answers import answer_as_json, answer_sentences, answer_sheet, caveats
from fluxmap.outputs.labels import part_name
from fluxmap.outputs.sheets import Sheet
from fluxmap.outputs.templating import render
from fluxmap.study.by_hand.polygons import edge_terms
from fluxmap.study.by_hand.worked_point import SeenFlame
from fluxmap.study.explanation import Explanation, Working
from fluxmap.study.result import TABLES, Result
from fluxmap.text import Language, Text, Value, as_text, joined, round_up, tr

_DETAILED = 0.05  # share of the flux from which a flame's corners are listed
_MOST_DETAILED = 4
_SAME_FLUX = 0.015  # kW/m²
_HIDES_NOTHING = {None: tr("not credited"), 0.0: tr("hides none of it")}
_RECEIVERS = {
    "max": tr("The receiver is turned to get the most. Its normal is u."),
    "vertical": tr("The receiver is upright, and turned to get the most. Its normal is u."),
    "horizontal": tr("The receiver lies flat. Its normal u points upwards."),
}


class Formula(NamedTuple):
    written: str  # with decimal points

    def __call__(self, lang: Language) -> str:
        return self.written.replace(".", ",") if lang == "fr" else self.written


class Heading(NamedTuple):
    text: str


Part = Heading | Text | Formula | Sheet


def answer_parts(explanation: Explanation, result: Result, lang: Language) -> Iterator[Part]:
    for answer in explanation.answers:
        sheet = answer_sheet(answer, result, lang, explanation.name)
        yield sheet if sheet.rows else Heading(sheet.title)
        if sentences := list(answer_sentences(answer, result)):
            yield joined(sentences)


def working_parts(working: Working, result: Result, lang: Language) -> Iterator[Part]:
    """Yield the walls that count, then the calculation by hand through them."""
    for part in _working_parts(working, result, lang):
        yield result.names.in_document(part) if isinstance(part, Text) else part


def _working_parts(working: Working, result: Result, lang: Language) -> Iterator[Part]:
    point, peak = working.point, working.peak
    yield tr(
        "The fire '{name}' is worked out at X = {x}, Y = {y}, {height} m above the ground.",
        name=working.scenario.label,
        x=as_text(peak.x, 2),
        y=as_text(peak.y, 2),
        height=as_text(peak.height, 2),
    )
    if point.inside:
        text = tr("The point is in the fire of {name}, and so gets its emissive power.")
        yield text.format(name=part_name(point.inside))
        yield Formula(f"E = {point.flux:.2f} kW/m²")
        return
    if point.wind_from is not None:
        text = tr("The wind blows from {degrees}°, and leans the flames away from that side.")
        yield text.format(degrees=round(point.wind_from))
    walls = _walls(working, result, lang)
    yield walls if walls.rows else tr("No screen stands between the flames and the point.")
    if point.hidings:
        text = tr("With no screen, the point would get {flux} kW/m².")
        yield text.format(flux=as_text(round_up(point.unscreened, 2), 2))
    if not point.seen:
        yield tr("No flame can be seen from the point.")
        return
    yield tr(
        "Each corner P of what is seen of a flame is measured from the point: x to the east, y to "
        "the north, z upwards. For the edge from P to the next corner Q, in radians:"
    )
    yield Formula("cos γ = P·Q / (|P|·|Q|)      n = P×Q / |P×Q|      V = Σ γ·n / 2π")
    detailed = [each for each in point.seen[:_MOST_DETAILED] if each.flux >= _DETAILED * point.flux]
    yield from (_corners(seen, working, result, lang) for seen in detailed)
    yield _RECEIVERS[working.receiver]
    yield Formula("F = V·u      φ = E·τ·F")
    yield _sum(point.seen, result, lang)
    text = tr("By hand, the point gets {hand} kW/m². The full calculation gives {flux} kW/m².")
    difference = tr("They differ since the outlines are simplified here, and the wind is rounded.")
    text = text.format(
        hand=as_text(round_up(point.flux, 2), 2), flux=as_text(round_up(peak.value, 2), 2)
    )
    yield joined([text, difference if abs(point.flux - peak.value) > _SAME_FLUX else None])


def _sheet(
    title: Text,
    header: Sequence[Value],
    rows: Sequence[Sequence[Value]],
    words: Sequence[int],
    result: Result,
    lang: Language,
) -> Sheet:
    """`words` gives the columns that hold no number."""

    def printed(value: Value) -> str:
        return result.names.in_document(as_text(value))(lang)

    cells = [list(map(printed, row)) for row in rows]
    numeric = [at not in words for at in range(len(header))]
    return Sheet(printed(title), list(map(printed, header)), cells, numeric)


def screens_in_the_way(working: Working, result: Result) -> list[dict[str, Any]]:
    """List the screens that hide some flame, then the other walls in the way.

    Of those, one that stands hides up to 0 m, and one that does not has no `hides_to`.
    """
    point, screens = working.point, result.scenarios.screens
    judged = {row.screen: row for row in result.screens[working.scenario]}
    ground = point.level - working.peak.height
    found = [(each.name, each.distance, each.hides_to - ground) for each in point.hidings]
    flames = [each.flame for each in point.seen] or point.stage.flames
    corridors = [
        flame.footprint.union(working.peak.point).convex_hull - flame.footprint for flame in flames
    ]
    hiding, standing = {each.name for each in point.hidings}, point.stage.wall_names
    others = [
        (wall.name, wall.line.distance(working.peak.point), 0.0 if wall.name in standing else None)
        for wall in screens.walls
        if wall.name not in hiding and shapely.crosses(wall.line, corridors).any()
    ]
    return [
        {
            "screen": name,
            "height": row.height,
            "rei": row.rei,
            "distance": float(distance),
            "hides_to": hides_to,
            "reason": row.reason,
        }
        for name, distance, hides_to in (*found, *others)
        if (row := judged.get(name))
    ]


def _walls(working: Working, result: Result, lang: Language) -> Sheet:
    columns = TABLES["screens"].columns
    header = [
        *(columns[name].label for name in ("screen", "height", "rei")),
        tr("From the point (m)"),
        tr("Hides the flame up to (m)"),
        columns["reason"].label,
    ]
    rows = [
        [
            row["screen"],
            as_text(row["height"], 1),
            "–" if pd.isna(row["rei"]) else row["rei"],
            as_text(row["distance"], 1),
            _HIDES_NOTHING.get(row["hides_to"]) or as_text(row["hides_to"], 2),
            columns["reason"].words[row["reason"]],
        ]
        for row in screens_in_the_way(working, result)
    ]
    return _sheet(tr("Screens between the fire and the point"), header, rows, (0, 5), result, lang)


def _figures(values: Sequence[float] | np.ndarray, decimals: int) -> Iterator[Text]:
    return (as_text(round(float(value), decimals) + 0.0, decimals) for value in values)


def _corners(seen: SeenFlame, working: Working, result: Result, lang: Language) -> Sheet:
    rows: list[list[Value]] = []
    for outline in seen.outlines:
        first, screens = len(rows) + 1, working.point.screens_along(outline)
        terms = zip(outline, *edge_terms(outline), screens, strict=True)
        for at, (corner, angle, normal, screen) in enumerate(terms):
            edge = f"{first + at}–{first + (at + 1) % len(outline)}"
            figures = [*_figures(corner, 2), *_figures([angle, *normal], 4)]
            rows.append([edge, *figures, screen or tr("flame")])
    header: list[Value] = ["P–Q", "x (m)", "y (m)", "z (m)", "γ", "nx", "ny", "nz", tr("Edge of")]
    title = tr("What is seen of the flame of {name}", name=part_name(seen.flame))
    return _sheet(title, header, rows, (0, 8), result, lang)


def _sum(flames: Sequence[SeenFlame], result: Result, lang: Language) -> Sheet:
    def vector(values: np.ndarray, decimals: int) -> Text:
        return joined(_figures(values, decimals), tr("; "))

    rows = [
        [
            part_name(seen.flame),
            vector(seen.vector, 4),
            vector(seen.normal, 3),
            *_figures([seen.view_factor], 4),
            *_figures([seen.flame.shape.emissive_power], 2),
            *_figures([seen.distance], 1),
            *_figures([seen.transmissivity], 4),
            *_figures([seen.flux], 3),
        ]
        for seen in flames
    ]
    header: list[Value] = [
        tr("Flame"),
        "V",
        "u",
        "F",
        "E (kW/m²)",
        tr("Path (m)"),
        "τ",
        "φ (kW/m²)",
    ]
    return _sheet(tr("Flux from each flame"), header, rows, (0,), result, lang)


def explanation_as_json(explanation: Explanation, result: Result, lang: Language) -> dict[str, Any]:
    working = explanation.working
    return {
        "answers": [answer_as_json(answer, result, lang) for answer in explanation.answers],
        "by_hand": working
        and {
            "scenario": working.scenario.name,
            "x": float(working.peak.x),
            "y": float(working.peak.y),
            "height": float(working.peak.height),
            "flux": working.point.flux,
            "unscreened_flux": working.point.unscreened,
            "wind_from": working.point.wind_from,
            "screens": screens_in_the_way(working, result),
            "flames": [
                {
                    "fire": seen.flame.fire.name,
                    "outlines": [outline.tolist() for outline in seen.outlines],
                    "normal": seen.normal.tolist(),
                    "view_factor": seen.view_factor,
                    "emissive_power": seen.flame.shape.emissive_power,
                    "transmissivity": seen.transmissivity,
                    "flux": seen.flux,
                }
                for seen in working.point.seen
            ],
        },
    }


def every_part(explanation: Explanation, result: Result, lang: Language) -> Iterator[Part]:
    yield from answer_parts(explanation, result, lang)
    yield from caveats(result)
    if explanation.working:
        yield Heading(tr("Calculation by hand")(lang))
        yield from working_parts(explanation.working, result, lang)


def as_html(parts: Iterable[Part], lang: Language) -> str:
    def laid_out(part: Part) -> tuple[str, Sheet | str]:
        if isinstance(part, Sheet):
            return "sheet", part
        return ("heading", part.text) if isinstance(part, Heading) else ("sentence", part(lang))

    return render("explanation.html", parts=map(laid_out, parts))
