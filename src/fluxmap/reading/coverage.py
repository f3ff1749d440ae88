"""The rectangle within which the surroundings were downloaded. Beyond it, nobody is known."""

from collections.abc import Iterator, Sequence

import shapely

from fluxmap.notices import Notice, assumption, warning
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.site.model import Site
from fluxmap.text import day_text, naming, tr

LAYER = "emprise_ign"
_OPTIONAL = ("erp", "parcelle")  # buildings and zones of activity also give the ERP


def is_coverage(layer: RawLayer) -> bool:
    return layer.has_geometry and LAYER in layer.names


def known_within(site: Site, layers: Sequence[RawLayer]) -> float | None:
    """Return how far round the hazards the neighbours are known, if there is a limit."""
    frames = [layer.source.frame for layer in layers if layer.source.frame.crs]
    if not frames:
        return site.read_within
    covered = shapely.union_all([frame.to_crs(site.crs).union_all() for frame in frames])
    hazards = shapely.box(*shapely.total_bounds(site.footprints))
    margin = covered.boundary.distance(hazards) if covered.covers(hazards) else 0.0
    return min(float(margin), site.read_within or margin)


def download_notices(layers: Sequence[RawLayer]) -> Iterator[Notice]:
    for raw in layers:
        for row in raw.source.attributes(["date", "missing"]).fillna("").to_dict("records"):
            text = tr("The surroundings come from IGN's service, as they stood on {date}.")
            date = day_text(str(row.get("date", ""))[:10])
            yield assumption("surroundings-downloaded", text.format(date=date), [raw.place])
            if missing := [n for n in str(row.get("missing", "")).split() if n not in _OPTIONAL]:
                text = naming(
                    "That service did not offer this layer, so its neighbours are not counted: "
                    "{names}.",
                    "That service did not offer these layers, so their neighbours are not "
                    "counted: {names}.",
                    missing,
                    20,
                )
                remedy = tr("Add them from BD TOPO's files, or draw those neighbours.")
                yield warning("surroundings-incomplete", text, [raw.place], remedy=remedy)
