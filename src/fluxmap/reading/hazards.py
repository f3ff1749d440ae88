"""List a site's hazards: its fires, fireballs and BLEVEs, then what is imported."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.geometry import share_inside
from fluxmap.reading.imported.distances import FromDistances
from fluxmap.reading.imported.zones import from_zones
from fluxmap.regulation.thresholds import DOSE, FLUX, Measure
from fluxmap.site.hazards import Account, Hazard, ImportedDistances, ImportedZone, Structure
from fluxmap.site.kinds import BLEVE, FIREBALL, IMPORTED, SINGLE, Kind
from fluxmap.site.model import ALL, ENVELOPE, Fire, Vessel

WordsOn = Callable[[str], Account]  # the description and the basis given under a name


def computed_hazards(
    fires: Sequence[Fire], vessels: Sequence[Vessel], words_on: WordsOn
) -> list[Hazard]:
    def hazard(kind: Kind, measure: Measure, model: Fire | Vessel) -> Hazard:
        name, structure = model.name, _structure_of(model)
        account = words_on(name)._replace(probability=model.probability, kinetics=model.kinetics)
        groups = model.groups if isinstance(model, Fire) and kind is SINGLE else ()
        starts = frozenset([] if kind is FIREBALL else [name])
        place = (structure, structure.footprint, starts)
        return Hazard(name + kind.suffix, kind, name, measure, *place, model, account, groups)

    return [
        *(hazard(SINGLE, FLUX, fire) for fire in fires),
        *(hazard(FIREBALL, DOSE, fire) for fire in fires if fire.rupture_pressure),
        *(hazard(BLEVE, DOSE, vessel) for vessel in vessels),
    ]


def _structure_of(model: Fire | Vessel) -> Structure:
    if isinstance(model, Fire):
        return Structure(model.name, model.kind, model.footprint, model.height)
    return Structure(model.name, "vessel", model.outline)


def own_structures(
    fires: Sequence[Fire], structures: GeoDataFrame, land: shapely.Geometry | None
) -> list[Structure]:
    """Return what is built on the site's own land, or all that is built if it has no boundary."""
    near = structures if land is None else structures[structures.intersects(land)]
    built = [*map(_structure_of, fires)] + [
        Structure(row.name, row.kind, row.geometry, None if np.isnan(row.height) else row.height)
        for row in near.itertuples()
    ]
    return [each for each in built if land is None or share_inside(each.footprint, land) > 0.5]


def imported_hazards(
    zones: Sequence[ImportedZone],
    distances: Sequence[ImportedDistances],
    computed: Sequence[Hazard],
    own: Sequence[Structure],
    words_on: WordsOn,
) -> Iterator[Hazard]:
    taken = {ALL, ENVELOPE, *(name for each in computed for name in (each.name, *each.groups))}

    def free(name: str) -> str:
        while name in taken:
            name += IMPORTED.suffix
        taken.add(name)
        return name

    for subject in dict.fromkeys(zone.scenario for zone in zones):
        drawn = [zone for zone in zones if zone.scenario == subject]
        measure, model = from_zones(drawn, own)
        probability = min(filter(None, (zone.probability for zone in drawn)), default=None)
        account = words_on(subject)._replace(probability=probability)
        nowhere = (None, shapely.MultiPolygon(), frozenset[str]())
        yield Hazard(free(subject), IMPORTED, subject, measure, *nowhere, model, account)
    for subject in dict.fromkeys(row.scenario for row in distances):
        rows = [row for row in distances if row.scenario == subject]
        built, name = FromDistances(rows, own), free(subject)
        account = words_on(subject)._replace(
            probability=min(filter(None, (row.probability for row in rows)), default=None),
            kinetics=min(filter(None, (row.kinetics for row in rows)), default=None),
        )
        structure, model = built.structure._replace(name=name), built.imported()
        place = (structure if structure.kind else None, structure.footprint, built.set_off_by)
        yield Hazard(name, IMPORTED, subject, FLUX, *place, model, account)
