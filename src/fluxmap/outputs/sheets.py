"""Result tables put into words, for the terminal, the map and the note."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import pandas as pd
import shapely

from fluxmap.exposure.persons.gravity import basis_text
from fluxmap.outputs.legend import Level
from fluxmap.records import Column
from fluxmap.regulation.thresholds import DOSE, FLUX, MEASURES, Measure
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import Source
from fluxmap.site.kinds import BLEVE
from fluxmap.site.model import ALL, Vessel
from fluxmap.study.result import TABLES, Result
from fluxmap.text import (
    Language,
    Text,
    as_text,
    joined,
    number,
    round_down,
    round_up,
    some_names,
    tr,
)
from fluxmap.zones.distances import MAX_SIDE, gaps_to_boundary

YES, NO = tr("yes"), tr("no")
CONCLUSIONS = tr("Conclusions")
WARNINGS = tr("Warnings")
ASSUMPTIONS = tr("Assumptions")
NOT_APPLICABLE = tr("not applicable")

_MOST_CHAINS = 30  # for each scenario on the web map
_SCENARIO_COLUMNS = ("scenario", "source", "origin", "fire", "chain", "worst", "raised_by")
_CAUSES = ("worst", "source", "scenario", "fire")  # the columns that say whose flux a row holds
_OFF_SITE_ONLY = ("gravity", "class", "mmr")
_FACES = {
    ("bund", "facade"): tr("edge"),
    ("bund", "roof"): tr("surface"),
    ("tank", "facade"): tr("shell"),
    ("tank", "roof"): tr("top"),
    **{("vessel", face): tr("vessel wall") for face in ("facade", "roof")},
}
_MOST_BUILDINGS = 12
_MOST_LISTED = 1000  # names in one cell
_ON_WALL = 0.3  # m from a zone's tip, within which a wall is what stops it


class Sheet(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]


def printed_value(column: Column, value: float) -> float:
    """Return the number to print. Distances, areas and fluxes are rounded up, never down."""
    return round_up(value, column.decimals or 0) if column.rounds_up else value


def cell(column: Column, value: object, lang: Language) -> str:
    if pd.isna(value):
        return column.missing(lang) if column.missing else ""
    if column.dtype == "boolean":
        return (YES if value else NO)(lang)
    if value in column.words:
        return column.words[value](lang)
    if isinstance(value, str):
        return value
    return number(printed_value(column, float(value)), lang, column.decimals)  # type: ignore[arg-type]


def _ends_on(link: shapely.LineString, walls: Sequence[shapely.LineString]) -> bool:
    """Tell whether the line that measures a zone runs into a wall, at the zone's edge."""
    start, tip = shapely.get_coordinates(link)
    step = _ON_WALL * (tip - start) / link.length
    return bool(shapely.crosses(shapely.LineString([tip - step, tip + step]), walls).any())


def face_name(kind: str, face: str) -> Text:
    return _FACES.get((kind, face)) or TABLES["domino"].columns["surface"].words[face]


def figure_text(source: Source, measure: Measure, value: float) -> Text:
    """Write a value without its unit. An imported zone only tells between which two it lies."""
    if not source.gives_only_zone(measure, value):
        return as_text(round_up(value, measure.decimals), measure.decimals)
    imported = (p for p in source.parts if p.gives_only_zone(measure, value))
    tops = [min((t for t in part.traced if t > value), default=math.inf) for part in imported]
    is_open = any(part.missing for part in source.parts)
    return span_text(value, math.inf if is_open else max(tops))


def span_text(low: float, high: float) -> Text:
    return (
        joined(["≥", low], "\xa0")
        if math.isinf(high)
        else tr("{low} to {high}", low=low, high=high)
    )


def value_text(source: Source, measure: Measure, value: float) -> Text:
    if not measure.has_figures:
        return measure.text(value)
    return joined([figure_text(source, measure, value), measure.symbol], "\xa0")


class Sheets:
    """Formats a study's tables in one language."""

    def __init__(self, result: Result, lang: Language) -> None:
        self.result, self.lang = result, lang
        self._leaning = {f.fire.name for f in result.scenarios.flames if f.shape.slope}
        self._fuels = {
            each.fuel.name.en: each.fuel.name(lang)
            for group in (result.site.fires, result.site.models(BLEVE, Vessel))
            for each in group
        }

    @cached_property
    def _substances(self) -> dict[str, str]:
        fuels = (fire.fuel for fire in self.result.site.fires)
        return {pure.name.en: pure.name(self.lang) for fuel in fuels for pure in fuel.substances}

    def of(
        self,
        table: str,
        rows: pd.DataFrame | None = None,
        without: Sequence[str] = (),
        first: Sequence[str] = (),
    ) -> Sheet:
        """Format a table, or some of its rows. Columns that are empty throughout are left out."""
        rows = self.arranged(self.result.tables[table] if rows is None else rows)
        every = TABLES[table].columns
        columns = {
            name: every[name]
            for name in (*first, *every)
            if name not in without
            and (every[name].missing or not all(map(pd.isna, rows[name].tolist())))
        }
        cells = [self.cells(name, column, rows) for name, column in columns.items()]
        return Sheet(
            TABLES[table].title(self.lang),
            [column.label(self.lang) for column in columns.values()],
            [list(row) for row in zip(*cells, strict=True)],
            [column.is_number for column in columns.values()],
        )

    def arranged(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Put `all` last, and leave out the tilt of the flames that stay upright."""
        if "tilt" in rows:
            fires = rows["fire" if "fire" in rows else "name"]
            rows = rows.assign(tilt=rows["tilt"].where(fires.isin(self._leaning)))
        if "scenario" in rows:
            rows = rows.sort_values("scenario", key=lambda names: names == ALL, kind="stable")
        return rows

    def cells(self, name: str, column: Column, rows: pd.DataFrame) -> list[str]:
        """Format a column. The distance to a zone that was not imported is unknown, not nil."""
        texts = [self.cell(name, column, value) for value in rows[name].tolist()]
        for index, codes in enumerate(rows.get("missing_zones", ())):
            if isinstance(codes, str) and name.upper() in codes.split(", "):
                texts[index] = tr("unknown")(self.lang)
        for index, leaves in enumerate(rows.get("off_site", ()) if name in _OFF_SITE_ONLY else ()):
            texts[index] = texts[index] if pd.isna(leaves) or leaves else NOT_APPLICABLE(self.lang)
        for index, unit in enumerate(rows.get("unit", ()) if "threshold" in rows else ()):
            if name in ("threshold", "unit") and not (measure := MEASURES[unit]).has_figures:
                intensity = measure.text(rows["threshold"].iloc[index])(self.lang)
                texts[index] = intensity if name == "threshold" else ""
            elif name == "unit":
                texts[index] = MEASURES[unit].symbol
        for index, kind in enumerate(rows["kind"] if name == "surface" else ()):
            texts[index] = face_name(kind, rows[name].iloc[index])(self.lang)
        for index, category in enumerate(rows["category"] if name == "basis" else ()):
            texts[index] = basis_text(rows[name].iloc[index], category)(self.lang)
        cause = next((each for each in _CAUSES if each in rows), None)
        if cause and name in ("flux", "dose"):
            for index, pair in enumerate(zip(rows[cause], rows[name], strict=True)):
                texts[index] = self._figure(*pair, FLUX if name == "flux" else DOSE) or texts[index]
        return texts

    def _figure(self, scenario: str, value: float, measure: Measure) -> str | None:
        exposure = self.result.findings.exposures.get(scenario)
        if exposure is None or pd.isna(value):
            return None
        return figure_text(exposure.scenario.source, measure, value)(self.lang)

    def cell(self, name: str, column: Column, value: object) -> str:
        if isinstance(value, str) and name == "scenarios":
            labels = [self.result.labels[each] for each in self.result.lists[value]]
            return joined(labels, ", ")(self.lang)
        if isinstance(value, str) and column.is_list:
            return self._names_in(value)
        if isinstance(value, str) and name in _SCENARIO_COLUMNS and not column.words:
            return self.result.labels[value](self.lang)
        if isinstance(value, str) and name == "fuel":
            return self._fuels[value]
        if isinstance(value, str) and name == "substance":
            return self._substances[value]
        if isinstance(value, str) and not column.words:
            return self.result.names.of(value)(self.lang)
        return cell(column, value, self.lang)

    def _names_in(self, listed: str | None, most: int = _MOST_LISTED) -> str:
        names = self.result.lists.get(listed, ())
        return self.result.names.within(some_names(names, most))(self.lang)

    def about(self, table: str, scenario: Scenario, without: Sequence[str] = ()) -> Sheet:
        return self.of(table, self.result.rows(table, scenario), ("scenario", *without))

    def screens(self, rows: pd.DataFrame, without: Sequence[str]) -> Sheet:
        """Some rows of `screens`, less the buildings of --screen-buildings if they are many."""
        is_building = rows["reason"] == "building"
        return self.of(
            "screens", rows[~is_building | (is_building.sum() <= _MOST_BUILDINGS)], without
        )

    def common_flames(self, scenario: Scenario) -> Sheet:
        rows = self.result.rows("common_flames", scenario)
        plain = {"part": (rows["part"] == 1).all()}
        plain["height_rule"] = (rows["height_rule"] == "correlation").all()
        return self.about("common_flames", scenario, [name for name in plain if plain[name]])

    def head_counts(self, rows: pd.DataFrame, without: Sequence[str]) -> Sheet:
        """A count that may be higher has a plus sign, in place of a column."""
        sheet = self.of("head_counts", rows, (*without, "category", "complete"))
        for cells, row in zip(sheet.rows, rows.itertuples(), strict=True):
            cells[-1] += "" if row.complete or row.basis == "missing" else " +"
        return sheet

    def rules(self, rows: pd.DataFrame, most: int = _MOST_LISTED) -> Sheet:
        """Some rows of `site_rules`, each figure with its unit."""
        columns, cells = TABLES["site_rules"].columns, []
        for row in rows.to_dict("records"):
            printed = {name: self.cell(name, column, row[name]) for name, column in columns.items()}
            printed["flux"] = self._figure(row["fire"], row["flux"], FLUX) or ""
            limit, measured = (
                text and f"{text}\N{NO-BREAK SPACE}{row['unit']}"
                for text in (printed["limit"], printed["flux"] or printed["distance"])
            )
            names = self._names_in(row["targets"], most)
            verdict = " – ".join(filter(None, (printed["verdict"], printed["reason"], names)))
            is_void = row["rule"].startswith("targets") and not self._listed(row["limit"])
            if is_void and row["verdict"] == "clear":
                verdict = tr("no such target nearby")(self.lang)
            if len(self.result.findings.rulebook.rubriques) > 1:
                printed["fire"] += f" ({row['rubrique']})"
            cells.append([printed["fire"], printed["rule"], limit, measured, verdict])
        header = [columns[name].label(self.lang) for name in ("fire", "rule", "limit", "verdict")]
        header.insert(3, tr("Value")(self.lang))
        numeric = [False, False, True, True, False]
        return Sheet(TABLES["site_rules"].title(self.lang), header, cells, numeric)

    def _listed(self, limit: float) -> bool:
        """Tell whether the siting list of a flux names any of the neighbours."""
        neighbours = self.result.findings.surroundings.neighbours
        return any(i.flux == limit for neighbour in neighbours for i in neighbour.limits)

    def worse_cases(self, scenario: Scenario | None = None) -> Sheet:
        """The rows of `sensitivity` that are worse than the study or were not computed."""
        rows = (
            self.result.rows("sensitivity", scenario)
            if scenario
            else self.result.tables["sensitivity"]
        )
        rows = rows[rows["worse"].fillna(True)]
        without = [
            *("flame_top", "sels", "sel", "sei"),
            *(["scenario"] if scenario else []),
            *(["worse"] if rows["worse"].notna().all() else []),
        ]
        title = tr("Sensitivity: verdicts that get worse")(self.lang)
        return self.of("sensitivity", rows, without)._replace(title=title)

    def rules_by_fire(self) -> Sheet:
        """The table `site_rules` on one line for each fire, with a column for each rule."""
        rows = self.result.tables["site_rules"]
        sheet, by_fire = self.rules(rows), dict[str, dict[str, str]]()
        limits = {rule: set(own) for rule, own in rows["limit"].dropna().groupby(rows["rule"])}
        headings: dict[str, str] = {}
        for key, (fire, rule, limit, value, verdict) in zip(rows["rule"], sheet.rows, strict=True):
            is_common = len(limits.get(key, ())) == 1
            if key not in headings or limit:
                headings[key] = f"{rule} ({limit})" if is_common and limit else rule
            figures = " / ".join(filter(None, [value, None if is_common else limit]))
            by_fire.setdefault(fire, {})[key] = f"{verdict} ({figures})" if figures else verdict
        header = [sheet.header[0], *(text[:1].upper() + text[1:] for text in headings.values())]
        cells = [[fire, *(own.get(key, "") for key in headings)] for fire, own in by_fire.items()]
        return Sheet(sheet.title, header, cells, [False] * len(header))

    def chains(self, rows: pd.DataFrame) -> Sheet:
        """The chains that go beyond a direct hit, the shortest first."""
        rows = rows[rows["step"] > 1]
        left_out = ("scenario", "step", "source", "target")
        sheet = self.of("domino_chains", rows.head(_MOST_CHAINS), left_out)
        title = tr(
            "{title}: the {shown} shortest of {count}",
            title=sheet.title,
            shown=_MOST_CHAINS,
            count=len(rows),
        )
        return sheet._replace(title=title(self.lang)) if len(rows) > _MOST_CHAINS else sheet

    def distances(self, scenario: Scenario, *, by_side: bool = False) -> Sheet:
        """One row per threshold, one column per side. Several fires have sides on request."""
        result, columns = self.result, TABLES["distances"].columns
        rows = result.distances_by_side(scenario) if by_side else result.rows("distances", scenario)
        by_level: dict[Level, list[str]] = {}
        credited = {row.screen for row in result.screens[scenario] if row.credited}
        walls = [p.line for p in result.scenarios.screens.panels if p.wall.name in credited]
        for row in rows.itertuples():
            distance = cell(columns["distance"], row.distance, self.lang)
            if row.geometry and _ends_on(row.geometry, walls):
                distance = tr("held by the wall ({distance})", distance=distance)(self.lang)
            by_level.setdefault(Level(row.threshold, MEASURES[row.unit]), []).append(distance)
        sides = [cell(columns["side"], side, self.lang) for side in dict.fromkeys(rows["side"])]
        title, origin = TABLES["distances"].title, scenario.source.measured_from
        lines = [[level.value(self.lang), *distances] for level, distances in by_level.items()]
        if len(sides) > 1 and (land := result.site.boundary):
            gaps = gaps_to_boundary(scenario.burning_plan, land)
            printed = ("–" if g is None else number(round_down(g), self.lang, 1) for g in gaps)
            lines.append([tr("Boundary, at the nearest")(self.lang), *printed])
        return Sheet(
            f"{title(self.lang)} {origin(self.lang)} (m)",
            [columns["threshold"].label(self.lang), *sides],
            lines,
            [False, *(True for _ in sides)],
        )

    def greatest_distances(self, measure: Measure, scenarios: Iterable[Scenario]) -> Sheet:
        """One row per scenario, one column per threshold. An imported one may lack some."""
        rows, columns = self.result.tables["distances"], TABLES["distances"].columns
        rows = self.arranged(rows[(rows["side"] == MAX_SIDE) & (rows["unit"] == measure.unit)])
        rows = rows[rows["scenario"].isin([scenario.name for scenario in scenarios])]
        thresholds, by_scenario = sorted(set(rows["threshold"])), dict[str, dict[float, float]]()
        for row in rows.itertuples():
            by_scenario.setdefault(row.scenario, {})[row.threshold] = row.distance
        listed = {s.name: s for s in self.result.maps if s.name in by_scenario}
        for scenario in (s for s in listed.values() if not s.members):
            for intensity in (i for part in scenario.source.parts for i in part.missing):
                by_scenario[scenario.name].pop(measure.threshold(intensity), None)

        def printed(name: str, threshold: float) -> str:
            """An envelope gives only a least distance where one of its members has none."""
            distance = by_scenario[name].get(threshold)
            members = (by_scenario[m.name] for m in listed[name].members if m.name in by_scenario)
            is_least = any(threshold not in known for known in members)
            if distance is None or (is_least and pd.isna(distance)):
                return tr("unknown")(self.lang)
            return ("≥ " if is_least else "") + cell(columns["distance"], distance, self.lang)

        title = tr("Greatest distances (m), by threshold in {unit}", unit=measure.symbol)
        headings = [as_text(t) if measure.has_figures else measure.text(t) for t in thresholds]
        if not measure.has_figures:
            title = measure.effect.labelled(tr("Greatest distances (m)"))
        return Sheet(
            title(self.lang),
            [text(self.lang) for text in (columns["scenario"].label, *headings)],
            [
                [self.result.labels[name](self.lang), *(printed(name, t) for t in thresholds)]
                for name in by_scenario
            ],
            [False, *(True for _ in thresholds)],
        )
