"""The tags that stand on a map for names that would not fit, and the key to them."""

import re
from collections.abc import Iterable, Mapping

import shapely

from fluxmap.outputs.sheets import Sheet
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, joined, tr


def short_labels(result: Result) -> dict[str, str]:
    """Return the tags of the features that the results speak of, in the order of the tags."""
    tables = result.tables
    named = {hazard.map_name for hazard in result.site.hazards}
    named.update(*(tables[name]["target"] for name in ("target_flux", "domino", "neighbours")))
    named.update(wall.name for wall in result.site.walls)
    tags = ((name, tag) for name, tag in result.names.tags.items() if name in named)
    return dict(sorted(tags, key=lambda pair: re.sub(r"\d+", lambda n: n[0].zfill(20), pair[1])))


def part_name(flame: Flame) -> Text:
    parts = shapely.get_num_geometries(flame.fire.footprint)
    return joined([flame.fire.name, f"({flame.part}/{parts})" if parts > 1 else None])


def key_sheet(
    result: Result, labels: Mapping[str, str], names: Iterable[str], lang: Language
) -> Sheet:
    """Each tag with its name and, if that is not the one in the files, its id."""
    wanted = set(names)
    rows = [
        [tag, title, name if title != name and re.search(r"\d", name) else ""]
        for name, tag in labels.items()
        if name in wanted
        for title in [result.names.of(name)(lang)]
    ]
    width = 3 if any(row[2] for row in rows) else 2
    header = [text(lang) for text in (tr("Label"), tr("Name"), tr("Identifier"))]
    title = tr("Key to the labels")(lang)
    return Sheet(title, header[:width], [row[:width] for row in rows], [False] * width)
