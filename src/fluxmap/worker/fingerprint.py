"""Tell whether a site and its options are still those of a result, even in another folder."""

import hashlib

from fluxmap.scenarios.terrain.tiles import terrain_files
from fluxmap.site.model import Site
from fluxmap.site.options import Options, options_of
from fluxmap.version import VERSION


def fingerprint(site: Site, options: Options) -> str:
    facts = [
        VERSION,
        site.content_hash,
        site.read_within and round(site.read_within, 2),
        [answer[:3] for answer in site.justifications],
        site.position_error,
        site.context.roads.to_wkb().values.tolist(),  # a road that is reached has no count
        [hazard.account for hazard in site.hazards],  # a basis can change a class
        [row[:2] for row in site.described],
        [getattr(options, name) for name in options_of("computing") if name != "dem"],
        [(t.name, t.stat().st_size, t.stat().st_mtime_ns) for t in terrain_files(options.dem)],
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest()
