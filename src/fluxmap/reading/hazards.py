"""List a site's hazards: its fires, fireballs and BLEVEs, then what is imported."""

from collections.abc import Mapping, Sequence

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from fluxmap.geometry import share_inside
from fluxmap.reading.imported.hazards import ImportedHazards, check_distances
from fluxmap.reading.imported.scenarios import by_scenario
from fluxmap.reading.log import Log
from fluxmap.regulation.thresholds import DOSE, FLUX, Measure
from fluxmap.site.hazards import Account, Hazard, ImportedRow, Structure
from fluxmap.site.kinds import BLEVE, FIREBALL, SINGLE, Kind
from fluxmap.site.model import Fire, Vessel

_TALLEST_OPEN_STOCK = 6.0  # m


def structures_of(fires: Sequence[Fire], others: GeoDataFrame) -> list[Structure]:
    """Return everything that is built, whether it burns or not."""
    columns = ["name", "kind", "geometry", "height", "wall_rei", "open_air"]
    rows = [(f.name, f.kind, f.footprint, f.height, f.wall_rei, f.open_air) for f in fires]
    cold = pd.DataFrame(others[columns]).astype(object)
    rows += cold.where(cold.notna(), None).itertuples(index=False)
    return [
        Structure(name, kind, outline, height, has_roof=_has_roof(kind, height, rei, open_air))
        for name, kind, outline, height, rei, open_air in rows
    ]


def _has_roof(kind: str, height: float | None, rei: float | None, open_air: bool | None) -> bool:
    """Unless the site says so, a stock has a roof only if it is tall or has rated facades."""
    if kind != "building":
        return kind != "bund"
    if open_air is not None:
        return not open_air
    return bool(rei) or (height or 0.0) > _TALLEST_OPEN_STOCK


def computed_hazards(
    fires: Sequence[Fire],
    vessels: Sequence[Vessel],
    structures: Sequence[Structure],
    accounts: Mapping[str, Account],
) -> list[Hazard]:
    """List the fires, fireballs and BLEVEs. `accounts` holds that of each feature, by name."""
    by_name = {structure.name: structure for structure in structures}

    def hazard(kind: Kind, measure: Measure, model: Fire | Vessel) -> Hazard:
        name = model.name
        return Hazard(
            name=name + kind.suffix,
            kind=kind,
            subject=name,
            measure=measure,
            structures=(by_name[name],),
            footprint=by_name[name].footprint,
            map_name=name,
            model=model,
            account=accounts[name],
            groups=model.groups if isinstance(model, Fire) and kind is SINGLE else (),
        )

    return [
        *(hazard(SINGLE, FLUX, fire) for fire in fires),
        *(hazard(FIREBALL, DOSE, fire) for fire in fires if fire.rupture_pressure),
        *(hazard(BLEVE, DOSE, vessel) for vessel in vessels),
    ]


def imported_hazards(
    zones: Sequence[ImportedRow],
    distances: Sequence[ImportedRow],
    computed: Sequence[Hazard],
    structures: Sequence[Structure],
    land: shapely.Geometry | None,
    log: Log,
) -> list[Hazard]:
    """Tie them to the structures on the site's own land, or to those that their rows name."""
    if not zones and not distances:
        return []
    named = {row.structure for row in (*zones, *distances)}
    own = [
        each
        for each in structures
        if land is None or each.name in named or share_inside(each.footprint, land) > 0.5
    ]
    of_zones, of_distances = by_scenario(zones, own), by_scenario(distances, own)
    check_distances(of_distances, log)
    log.stop_on_faults()
    imported = ImportedHazards(computed, own, [structure.name for structure in structures])
    return [*imported.of(of_zones), *imported.of(of_distances)]
