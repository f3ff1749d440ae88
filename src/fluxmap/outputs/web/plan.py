"""The site's features on the web map, each with what a click on it shows."""

from collections.abc import Iterator, Mapping

import pandas as pd
import shapely

from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.facts import printed_facts
from fluxmap.outputs.sheets import Sheet, Sheets, cell
from fluxmap.outputs.views import fire_label_points, label_point
from fluxmap.outputs.web.geometry import Json, WebGeometry
from fluxmap.site import schema
from fluxmap.study.result import TABLES
from fluxmap.text import number, tr

Details = list[list[str]]  # each a label and its value, or a heading alone


def pairs(sheet: Sheet, row: list[str]) -> Details:
    return [[label, value] for label, value in zip(sheet.header, row, strict=True) if value]


class WebPlan:
    """`neighbours` gives the number of the answer for each feature that has one."""

    def __init__(
        self, dossier: Dossier, geometry: WebGeometry, neighbours: Mapping[str, int]
    ) -> None:
        self._dossier, self._result, self._lang = dossier, dossier.result, dossier.lang
        self._geometry, self._neighbours = geometry, neighbours
        self._sheets = Sheets(dossier.result, dossier.lang)

    def as_json(self) -> Json:
        plan, geometry = self._dossier.plan, self._geometry
        names = self._dossier.named_structures
        return {
            "fires": list(self._hazards()),
            "structures": list(self._structures()),
            "walls": list(self._walls()),
            "targets": list(self._targets()),
            "services": list(self._services()),
            "names": [[self._name(name), geometry.place(at.x, at.y)] for name, at in names],
            "context": {
                symbol: geometry.shapes([shapely.GeometryCollection(list(plan[name].geometry))])[0]
                for symbol, name in (("parcel", "site_parcels"), ("road", "site_roads"))
                if len(plan[name])
            },
            "boundary": geometry.shapes(plan["site_boundary"].geometry),
        }

    def _name(self, name: str) -> str:
        return self._result.names.of(name)(self._lang)

    def _feature(self, name: str, shape: Json, details: Details) -> Json:
        is_id = self._name(name) != name
        return {
            "name": self._name(name),
            "shape": shape,
            "details": [*details, *([[tr("Identifier")(self._lang), name]] if is_id else [])],
            "neighbour": self._neighbours.get(name),
        }

    def _detail(self, column: schema.Column, value: float, unit: str = "") -> Details:
        lang = self._lang
        return [] if pd.isna(value) else [[column.label(lang), f"{number(value, lang)}{unit}"]]

    def _hazards(self) -> Iterator[Json]:
        hazards, of_flames = self._dossier.hazards, self._of_flames()
        names, outlines = hazards["name"].to_numpy(), hazards.geometry.to_numpy()
        guests = hazards.sindex.query(outlines, predicate="contains_properly")
        hosts = dict(zip(names[guests[1]], names[guests[0]], strict=True))
        of_others = self._of_other_hazards()
        places = (self._geometry.place(*at.coords[0]) for at in fire_label_points(outlines))
        shapes = self._geometry.shapes(outlines)
        for row, name, shape, at in zip(hazards.index, names, shapes, places, strict=True):
            details = [*of_flames.get(row, []), *of_others.get(name, [])]
            host = self._name(hosts[name]) if name in hosts else None
            yield self._feature(name, shape, details) | {"at": at, "host": host}

    def _of_flames(self) -> dict[int, Details]:
        """Describe each flame, by its row in the table `fires`."""
        fires = self._result.tables["fires"]
        is_raised = "clears_stock" in set(fires["height_rule"])
        is_published = set(fires["sizing"]) == {"published"} and not is_raised
        unchanged = ("sizing", "published_diameter", "published_flame_height")
        sheet = self._sheets.of("fires", fires, ("name", "part", *(unchanged * is_published)))
        return {at: pairs(sheet, row) for at, row in zip(fires.index, sheet.rows, strict=True)}

    def _of_other_hazards(self) -> dict[str, Details]:
        """Describe the phenomena that are no computed fire, by the name of their footprint."""
        result, lang, details = self._result, self._lang, dict[str, Details]()
        without = [c for c in TABLES["phenomena"].columns if c not in ("sels", "sel", "sei")]
        for scenario in (s for s in result.scenarios.phenomena if s.is_alone and not s.lone_fire):
            facts = printed_facts(scenario, result, lang)
            distances = self._sheets.of("phenomena", result.rows("phenomena", scenario), without)
            details.setdefault(scenario.hazards[0].map_name, []).extend(
                [
                    [result.names.within(scenario.title)(lang)],
                    *facts,
                    *pairs(distances, *distances.rows),
                ]
            )
        return details

    def _structures(self) -> Iterator[Json]:
        rows = self._dossier.plan["site_structures"]
        for row, shape in zip(rows.itertuples(), self._geometry.shapes(rows.geometry), strict=True):
            details = self._detail(schema.HEIGHT, row.height, " m")
            yield self._feature(row.name, shape, details) | {"screen": row.screen}

    def _walls(self) -> Iterator[Json]:
        rows = self._dossier.plan["site_walls"]
        for row, shape in zip(rows.itertuples(), self._geometry.shapes(rows.geometry), strict=True):
            details = self._detail(schema.HEIGHT, row.height, " m")
            details += self._detail(schema.REI, row.rei, " min")
            yield self._feature(row.name, shape, details) | {"neighbour": None}

    def _targets(self) -> Iterator[Json]:
        rows, lang = self._dossier.targets, self._lang
        category, checks = TABLES["siting"].columns["category"], self._siting()
        for row, shape in zip(rows.itertuples(), self._geometry.shapes(rows.geometry), strict=True):
            use = cell(category, row.category, lang)
            details = [[category.label(lang), use]] if use else []
            details += self._detail(schema.PERSONS, row.persons)
            at = None if row.derived else self._geometry.place(*label_point(row.geometry).coords[0])
            feature = self._feature(row.name, shape, details)
            feature["details"] += checks.get(row.name, [])
            yield feature | {"at": at}

    def _services(self) -> Iterator[Json]:
        rows, category = self._result.site.services, TABLES["fire_service"].columns["category"]
        for row, shape in zip(rows.itertuples(), self._geometry.shapes(rows.geometry), strict=True):
            details = [[category.label(self._lang), cell(category, row.category, self._lang)]]
            symbol = "hydrant" if row.category == "hydrant" else "service"
            yield self._feature(row.name, shape, details) | {"neighbour": None, "symbol": symbol}

    def _siting(self) -> dict[str, Details]:
        """Give each target's check against the rubrique, under a heading that says what it is."""
        rows = self._sheets.arranged(self._result.tables["siting"])
        rows = rows[rows["limit"].notna() & bool(self._result.findings.rulebook)]
        sheet = self._sheets.of("siting", rows, ("target", "category", "height"))
        heading = [tr("Siting rule, each fire taken alone")(self._lang)]
        checks = zip(rows["target"], sheet.rows, strict=True)
        return {name: [heading, *pairs(sheet, row)] for name, row in checks}
