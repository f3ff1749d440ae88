"""The answers of the web map, made in advance: its script only finds the zone at a point."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.roster import peak_rank
from fluxmap.outputs import answers
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.sheets import span_text
from fluxmap.outputs.web.geometry import Json, WebGeometry
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import Peak
from fluxmap.study.answers import answering, askable, neighbour_answer, share_at
from fluxmap.study.result import Result
from fluxmap.text import Language, joined, tr
from fluxmap.zones.grid import Grid

_VALUE = 2  # the column of an answer that the script refines from the raster


class WebAnswers:
    """`numbers` gives the place in the page's list of each neighbour that it can be asked about."""

    def __init__(self, dossier: Dossier, geometry: WebGeometry, grids: Sequence[Grid]) -> None:
        self._result, self._lang = dossier.result, dossier.lang
        self._geometry, self._grids = geometry, grids
        drawn = {*dossier.targets["name"], *dossier.plan["site_structures"]["name"]}
        self.numbers: dict[str, int] = {}
        self._neighbours: list[Neighbour] = []
        for neighbour in askable(self._result):
            names = drawn & {neighbour.name, *(v.structure or "" for v in neighbour.volumes)}
            if names or neighbour.kind == "road":
                self.numbers |= dict.fromkeys([*names, neighbour.name], len(self._neighbours))
                self._neighbours.append(neighbour)

    def as_json(self) -> Json:
        result, lang = self._result, self._lang
        listed = answering(result)
        others = [s for s in result.maps if s not in listed and not s.members]
        none = answers.NONE_REACHES if answers.is_whole(result) else answers.NONE_KNOWN
        labels = (tr("{where}: {reason}", where=label, reason="") for label in answers.HEADER)
        distinct: dict[str, int] = {}
        stored: list[Json] = []
        neighbours = []
        for neighbour, answer in zip(self._neighbours, self._answers(), strict=True):
            if (number := distinct.setdefault(repr(answer), len(stored))) == len(stored):
                stored.append(answer)
            neighbours.append([result.names.of(neighbour.name)(lang), number])
        return {
            "header": [label(lang).replace(" ", "\xa0") for label in labels],
            "valueColumn": _VALUE,
            "none": none(lang),
            "noneKnown": answers.NONE_KNOWN(lang),
            "caveats": [text(lang) for text in answers.caveats(result)],
            "scenarios": [self._scenario(s, is_listed=s in listed) for s in (*listed, *others)],
            "neighbours": neighbours,
            "ofNeighbours": stored,
            "menu": list(self._menu()),
        }

    def _answers(self) -> Iterator[Json]:
        """Those that no phenomenon has read all have the same answer."""
        result = self._result
        read = set().union(*(result.findings.exposures[s.name].readings for s in answering(result)))
        unread = None
        for neighbour in self._neighbours:
            if neighbour in read:
                yield _of_neighbour(neighbour, result, self._lang)
            else:
                yield (unread := unread or _of_neighbour(neighbour, result, self._lang))

    def _menu(self) -> Iterator[list[object]]:
        """List the neighbours of the tables, so that they can be asked about by keyboard."""
        listed = {name: at for at, name in enumerate(self._result.tables["neighbours"]["target"])}
        shown = (n for n in self._neighbours if n.is_drawn or n.name in listed)
        for neighbour in sorted(shown, key=lambda each: listed.get(each.name, len(listed))):
            point = neighbour_answer(self._result, neighbour).shares[0].peak
            x, y = point[:2] if point else neighbour.plan.representative_point().coords[0]
            yield [self.numbers[neighbour.name], self._geometry.place(x, y)]

    def _scenario(self, scenario: Scenario, *, is_listed: bool) -> Json:
        """Give the row of each of a scenario's bands, from the gravest."""
        result, lang, measure = self._result, self._lang, scenario.source.measure
        zones = {threshold.value: zone for threshold, zone in result.zones[scenario].items()}
        bands = []
        for low, high in pairwise([*zones, math.inf]):
            share = share_at(scenario, Peak.of(0, 0, result.options.target_height, measure, low))
            cells = answers.share_cells(share, result)
            is_computed = not scenario.source.gives_only_zone(measure, low)
            if is_computed:
                cells[_VALUE] = joined([span_text(low, high), measure.symbol], "\xa0")
            bands.append(
                {
                    "rings": self._geometry.zone(zones[low]),
                    "span": [low, high if high < math.inf else None] if is_computed else None,
                    "cells": [cell(lang) for cell in cells],
                    "rank": [float(each) for each in peak_rank(share.peak)],
                    "doubts": [text(lang) for text in answers.doubt_sentences([share], result)],
                }
            )
        beyond = answers.doubt_sentences([share_at(scenario, None)], result)
        return {
            "name": scenario.name,
            "isListed": is_listed,
            "bands": [band for band in reversed(bands) if band["rings"]],
            "doubts": [text(lang) for text in beyond],
            "raster": self.raster(scenario),
        }

    def raster(self, scenario: Scenario) -> Json | None:
        """Describe a scenario's raster, if it holds all its values, and they are computed."""
        source, zone_map = scenario.source, self._result.maps.get(scenario)
        is_computed = all(part.varies_with_height for part in source.parts)
        if zone_map is None or len(source.measures) > 1 or not is_computed:
            return None
        return {
            "grid": self._grids.index(zone_map.grid),
            "unit": source.measure.symbol,
            "decimals": min(source.measure.decimals, 1),
        }


def _of_neighbour(neighbour: Neighbour, result: Result, lang: Language) -> Json:
    answer = neighbour_answer(result, neighbour)
    return {
        "rows": [[c(lang) for c in answers.share_cells(s, result)] for s in answer.reaching],
        "sentences": [text(lang) for text in answers.answer_sentences(answer, result)],
    }
