"""Nest the zones that another tool drew."""

from collections.abc import Sequence

from fluxmap.geometry import merged
from fluxmap.notices import routine
from fluxmap.regulation.thresholds import INTENSITIES, MEASURES, Measure, Threshold
from fluxmap.site.hazards import Imported, ImportedZone, Structure
from fluxmap.text import tr

_HOW_READ = tr(
    "An imported scenario is known only by its zones. Each point gets the threshold of the gravest "
    "zone that holds it, at every height and whatever the screens."
)


def from_zones(rows: Sequence[ImportedZone], own: Sequence[Structure]) -> tuple[Measure, Imported]:
    """Among zones of flux, a dose stands for the flux of its intensity."""
    thresholds = [Threshold(row.threshold, MEASURES[row.unit]) for row in rows]
    first, *others = {threshold.measure for threshold in thresholds}
    measure = first.effect.main if others else first
    values = [t.value if t.measure is measure else t.rank for t in thresholds]
    zones = {
        limit: merged(row.geometry for row, v in zip(rows, values, strict=True) if v >= limit)
        for limit in sorted(set(values))
    }
    centre = zones[max(zones)].centroid
    return measure, Imported(
        zones,
        tuple(i for i in INTENSITIES if measure.threshold(i) not in zones),
        centre,
        tr("from the centre of the gravest zone"),
        (tr("The distances of imported zones run from the centre of the gravest one."),),
        (routine("imported-read-by-zones", _HOW_READ),),
        drawn_zones=tuple(rows),
        around=frozenset(each.name for each in own if each.footprint.intersects(centre)),
    )
