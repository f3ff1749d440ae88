"""Name a drawing's outlines after the text inside each."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.reading.cad.entities import Entity
from fluxmap.reading.cad.outlines import Outline
from fluxmap.site.names import loose

_MEASURE = re.compile(r"(?i).*=.*|[-+\d\s.,x×]+(m[23²³]?|cm|mm|t|%|ngf)?\.?")
_LONGEST_NAME = 60
_FRAME = 3.0  # text heights: a narrower outline may be only a box round the text


class Label(NamedTuple):
    name: str
    spot: shapely.Point
    height: float
    is_wanted: bool  # a spreadsheet or --where has that name


def labels_of(entities: Sequence[Entity], wanted: Collection[str]) -> list[Label]:
    """A text of several lines is a name as a whole, or by one line. A measure is not a name."""
    labels = []
    for entity in (each for each in entities if each.kind == "text"):
        lines = [" ".join(line.split()) for line in entity.text.splitlines() if line.strip()]
        asked = [name for name in (" ".join(lines), *lines) if name and loose(name) in wanted]
        usual = [n for n in lines if len(n) <= _LONGEST_NAME and not _MEASURE.fullmatch(n)]
        if names := asked or usual:
            foot, top = entity.parts[0][:, :2]
            height = float(np.hypot(*(top - foot)))
            labels.append(Label(names[0], shapely.Point(foot), height, bool(asked)))
    return labels


def labels_inside(
    layers: Mapping[str, Sequence[Outline]], ranks: Mapping[str, int], labels: Sequence[Label]
) -> dict[tuple[str, int], list[Label]]:
    """Give each label to one outline, by layer and position. An outline's best label is first.

    A label goes to the smallest outline round it, on a layer of rank 0 or 1 if there is one.
    """
    keys = [(layer, index) for layer, own in layers.items() for index in range(len(own))]
    areas = np.array([layers[layer][index].area for layer, index in keys], dtype=object)
    sizes, lengths = shapely.area(areas), shapely.length(areas)
    spots = np.array([label.spot for label in labels], dtype=object)
    around: dict[int, list[int]] = {}
    for label, outline in shapely.STRtree(areas).query(spots, "within").T.tolist():
        around.setdefault(label, []).append(outline)
    inside: dict[tuple[str, int], list[Label]] = {}
    for index, own in around.items():
        label = labels[index]
        *_, outline = min(
            (
                ranks[keys[each][0]] > 1,
                4 * sizes[each] < _FRAME * label.height * lengths[each],
                round(sizes[each]),
                ranks[keys[each][0]],
                each,
            )
            for each in own
        )
        inside.setdefault(keys[outline], []).append(label)
    for own_labels in inside.values():
        own_labels.sort(key=lambda label: (not label.is_wanted, -round(label.height, 3)))
    return inside
