"""The tables of the structures that a scenario can set alight, and of the chains that follow."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import shapely

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import Neighbour
from fluxmap.records import Column, Dose, Flux, KindName, PeakHeight, ScenarioName, Table
from fluxmap.text import Text, joined, tr

_THEN = " → "
_SURFACES = {"facade": tr("facade"), "roof": tr("roof")}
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
    exposure: Exposure, alone: Mapping[str, Sequence[Exposure]]
) -> Iterator[tuple[ChainRow, Text]]:
    """Follow the hits through what burns, given what each structure sets off `alone`.

    Each row comes with its chain as documents print it.
    """
    scenario = exposure.scenario
    seen, burning = (
        set[Neighbour](),
        {*(fire.name for fire in scenario.fires), *scenario.set_off_by},
    )
    followed, pending = {exposure}, deque([(exposure, 1, scenario.name, scenario.label)])
    while pending:
        cause, step, path, printed = pending.popleft()
        for neighbour in (each for each in cause.struck if each not in seen):
            hits = cause.readings[neighbour].hits
            flux, structures = hits[0].peak.flux, dict.fromkeys(hit.structure for hit in hits)
            if burning.issuperset(structures):
                continue
            seen.add(neighbour)
            chain, label = path + _THEN + neighbour.name, joined([printed, neighbour.name], _THEN)
            yield (
                ChainRow(scenario.name, step, cause.scenario.name, neighbour.name, flux, chain),
                label,
            )
            for event in (e for name in structures for e in alone.get(name or "", ())):
                if event in followed:
                    continue
                followed.add(event)
                # A fire is named after what burns. Any other event shows what it is.
                if (following := event.scenario).lone_fire:
                    pending.append((event, step + 1, chain, label))
                else:
                    shown = joined([printed, following.label], _THEN)
                    pending.append((event, step + 1, path + _THEN + following.name, shown))
