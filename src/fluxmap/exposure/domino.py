"""The tables of the structures that a scenario can set alight, and of the chains that follow."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Annotated, NamedTuple

import shapely

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.graph import DominoGraph
from fluxmap.records import Column, Dose, Flux, KindName, PeakHeight, ScenarioName, Table
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import Text, as_text, joined, tr

_THEN = " → "
_SURFACES = {"facade": tr("facade"), "roof": tr("roof"), "open_top": tr("open top")}
_Structure = Annotated[str, Column(tr("Structure reached"))]


class DominoRow(NamedTuple):
    scenario: ScenarioName
    target: _Structure
    kind: KindName
    flux: Flux
    height: PeakHeight
    height_known: Annotated[bool, Column(tr("Height known"))]
    surface: Annotated[str, Column(tr("Surface reached"), words=_SURFACES)]
    dose: Dose
    geometry: shapely.Point


class ChainRow(NamedTuple):
    scenario: ScenarioName
    step: Annotated[int, Column(tr("Step"))]
    source: Annotated[str, Column(tr("From"))]
    target: _Structure
    flux: Flux
    chain: Annotated[str, Column(tr("Chain"))]


DOMINO = Table("domino", tr("Domino effects"), DominoRow, "Point")
DOMINO_CHAINS = Table("domino_chains", tr("Domino chains"), ChainRow)


def domino_rows(exposure: Exposure) -> list[DominoRow]:
    """Return the worst point of each structure, the worst structure first."""
    name, rows = exposure.scenario.name, []
    for neighbour, reading in exposure.readings.items():
        for peak, face, _, _, is_height_known in reading.hits[:1]:
            kind = "building" if neighbour.kind == "target" else neighbour.kind
            where = (peak.height, is_height_known, face)
            rows.append(
                DominoRow(name, neighbour.name, kind, peak.flux, *where, peak.dose, peak.point)
            )
    return sorted(rows, key=lambda row: -(row.flux or 0.0))


def chains(
    exposure: Exposure, graph: DominoGraph, exposures: Mapping[str, Exposure]
) -> Iterator[tuple[ChainRow, Text]]:
    """Follow the graph from a scenario, through the computed phenomena that it sets off.

    Each row comes with its chain as documents print it.
    """
    start = exposure.scenario
    burning, seen = set(start.source.burning), set[str]()
    lit_by: dict[str, list[Scenario]] = {}
    for name, fire in graph.ignitions(start):
        lit_by.setdefault(name, []).append(fire)
    followed, pending = {start}, deque([(exposure, 1, start.name, start.label)])
    while pending:
        cause, step, path, printed = pending.popleft()
        linked = (graph.sets_off.get(start, ()), graph.sets_off.get(cause.scenario, ()))
        lit = (fire for hazard in cause.scenario.hazards for fire in lit_by.get(hazard.name, ()))
        for target, flux, structures in _reached(cause, lit):
            if burning.issuperset(structures):
                continue
            chain = path + _THEN + target
            if target not in seen:
                seen.add(target)
                row = ChainRow(start.name, step, cause.scenario.name, target, flux, chain)
                yield row, joined([printed, target], _THEN)
            for event in (each for name in structures for each in graph.on_structure(name)):
                is_linked = event in linked[0] or event in linked[1]
                if event in followed or not is_linked or event.name not in exposures:
                    continue
                followed.add(event)
                # A fire is named after what burns. Any other event shows what it is.
                name, label = (
                    (target, as_text(target)) if event.lone_fire else (event.name, event.label)
                )
                shown = joined([printed, label], _THEN)
                pending.append((exposures[event.name], step + 1, path + _THEN + name, shown))


def _reached(
    cause: Exposure, lit: Iterable[Scenario]
) -> Iterator[tuple[str, float | None, Collection[str | None]]]:
    """Yield the name, flux and structures of what is struck, then of what the fire runs into."""
    for neighbour in cause.struck:
        hits = cause.readings[neighbour].hits
        yield neighbour.name, hits[0].peak.flux, dict.fromkeys(hit.structure for hit in hits)
    for name in (each.name for fire in lit for each in fire.hazards[0].structures):
        holders = (n.name for n in cause.readings if any(v.structure == name for v in n.volumes))
        yield next(holders, name), None, [name]
