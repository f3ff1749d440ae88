"""Nest the zones that another tool drew, and find what they are drawn round."""

import math
from collections.abc import Iterator, Sequence

import shapely
from shapely import MultiPolygon, affinity

from fluxmap.geometry import as_multipolygon, merged, share_inside
from fluxmap.notices import Notice, routine, warning
from fluxmap.reading.imported.compass import mentions
from fluxmap.reading.imported.distances import EDGE
from fluxmap.reading.imported.rows import INDIRECT_REACH
from fluxmap.regulation.thresholds import INTENSITIES, SEI, Intensity, Measure, Threshold
from fluxmap.site.hazards import Imported, ImportedRow, Structure
from fluxmap.text import joined, tr

_ROUND = 0.98  # 4π·area/perimeter², from which a zone is a disc round its source
_OFF_CENTRE = 2.0  # m by which a disc may miss its source

_HOW_READ = tr(
    "An imported scenario is known only by its zones. Each point gets the threshold of the gravest "
    "zone that holds it, whatever the screens."
)


def measure_of(rows: Sequence[ImportedRow]) -> Measure:
    """Return the rows' one measure, or else the main one of their effect."""
    first, *others = {row.measure for row in rows}
    return first.effect.main if others else first


def from_zones(name: str, rows: Sequence[ImportedRow]) -> Imported:
    """Among zones of flux, a dose stands for the flux of its intensity."""
    measure = measure_of(rows)
    thresholds = [Threshold(row.threshold or 0.0, row.measure) for row in rows]
    values = [each.value if each.measure is measure else each.rank for each in thresholds]
    zones = {
        limit: merged(row.geometry for row, v in zip(rows, values, strict=True) if v >= limit)
        for limit in sorted(set(values))
    }
    centre = zones[max(zones)].centroid
    indirect, irreversible = measure.effect.indirect, zones.get(measure.threshold(SEI))
    if indirect and irreversible and indirect[1] not in zones:
        # Scaling about the centre doubles every distance from it.
        wider = affinity.scale(irreversible, INDIRECT_REACH, INDIRECT_REACH, origin=centre)
        milder = merged(zone for limit, zone in zones.items() if limit > indirect[1])
        zones = dict(sorted({**zones, indirect[1]: merged([wider, milder])}.items()))
    missing = tuple(i for i in INTENSITIES if measure.threshold(i) not in zones)
    return Imported(
        zones=zones,
        interiors={limit: as_multipolygon(zone.buffer(-EDGE)) for limit, zone in zones.items()},
        missing=missing,
        origin=centre,
        measured_from=tr("from the centre of the gravest zone"),
        method=(tr("The distances of imported zones run from the centre of the gravest one."),),
        notices=tuple(_notices(name, rows, missing)),
        rows=tuple(rows),
        facades={},
    )


def _notices(
    name: str, rows: Sequence[ImportedRow], missing: Sequence[Intensity]
) -> Iterator[Notice]:
    yield routine("imported-read-by-zones", _HOW_READ)
    if missing:
        text = tr(
            "The imported scenario '{name}' lacks some of its zones ({codes}), so the merged maps "
            "may be too small there.",
            name=name,
            codes=joined((intensity.name for intensity in missing), ", "),
        )
        places = [row.place._replace(name=name) for row in rows]
        yield warning("imported-zone-missing", text, places, remedy=tr("Import the missing zone."))


def structures_round(name: str, zone: MultiPolygon, own: Sequence[Structure]) -> list[Structure]:
    """Return what each part of the gravest zone is drawn round.

    That is the structure that the scenario is named after, or else the one from which the zone
    strays least. A disc can only be round what lies at its centre.
    """
    found = []
    parts = shapely.get_parts(zone)
    for part in parts[shapely.area(parts) > 0.05 * zone.area]:
        hull, centre = part.convex_hull, part.centroid
        near = [each for each in own if each.footprint.intersects(hull)]
        central = [each for each in near if each.footprint.dwithin(centre, _OFF_CENTRE)]
        covered = [each for each in near if share_inside(each.footprint, hull) > 0.9]
        is_disc = 4 * math.pi * hull.area > _ROUND * hull.length**2
        named = [each for each in (*central, *covered) if mentions(name, each.name)]
        corners = shapely.points(shapely.get_coordinates(hull))
        if candidates := named or (central if is_disc else [*central, *covered]):
            # A building round the whole zone fits any zone, so what stands in it comes first.
            inner = [each for each in candidates if each in covered] or candidates
            found.append(min(inner, key=lambda each: each.footprint.distance(corners).max()))
    return list(dict.fromkeys(found))
