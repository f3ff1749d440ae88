"""Name a drawing's outlines after the text inside each."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.notices import Notice, Place, warning
from fluxmap.reading.cad.entities import Entity
from fluxmap.reading.cad.outlines import Outline
from fluxmap.text import grouped, tr

_MEASURE = re.compile(r"(?i).*=.*|[-+\d\s.,x×]+(m[23²³]?|cm|mm|t|%|ngf)?\.?")
_LONGEST_NAME = 60
_FRAME = 8.0  # times a text's own area: a smaller outline may be only a box round it
_LARGEST_FRAME = 50.0  # m²


class Label(NamedTuple):
    name: str
    spot: shapely.Point
    height: float
    is_wanted: bool  # a spreadsheet or --where has that name


def labels_of(entities: Sequence[Entity], is_wanted: Callable[[str], bool]) -> list[Label]:
    """Return the texts that can name an outline, whole or by one line. Measures are skipped."""
    labels = []
    for entity in (e for e in entities if e.kind == "text"):
        lines = [" ".join(line.split()) for line in entity.text.splitlines() if line.strip()]
        asked = [name for name in (" ".join(lines), *lines) if name and is_wanted(name)]
        usual = [n for n in lines if len(n) <= _LONGEST_NAME and not _MEASURE.fullmatch(n)]
        if names := asked or usual:
            foot, top = entity.parts[0][:, :2]
            height = float(np.hypot(*(top - foot)))
            labels.append(Label(names[0], shapely.Point(foot), height, bool(asked)))
    return labels


def labels_inside(
    layers: Mapping[str, Sequence[Outline]], ranks: Mapping[str, int], labels: Sequence[Label]
) -> tuple[dict[tuple[str, int], list[Label]], list[Notice]]:
    """Give each label to one outline, by layer and position. An outline's best label is first.

    A label goes to the smallest outline round it, on a layer of rank 0 or 1 if there is one.
    """
    keys = [(layer, index) for layer in layers for index in range(len(layers[layer]))]
    areas = np.array([layers[layer][index].area for layer, index in keys], dtype=object)
    sizes = shapely.area(areas)
    spots = np.array([label.spot for label in labels], dtype=object)
    around: dict[int, list[int]] = {}
    for label, outline in shapely.STRtree(areas).query(spots, "within").T.tolist():
        around.setdefault(label, []).append(outline)
    inside: dict[tuple[str, int], list[Label]] = {}
    wanted = Counter(i for at, holders in around.items() for i in holders if labels[at].is_wanted)
    doubts = []
    for index, holders in around.items():
        label = labels[index]
        *_, outline = min(
            (
                ranks[keys[i][0]] > 1,
                sizes[i] < min(_FRAME * len(label.name) * label.height**2, _LARGEST_FRAME),
                round(sizes[i]),
                ranks[keys[i][0]],
                i,
            )
            for i in holders
        )
        inside.setdefault(keys[outline], []).append(label)
        larger = [i for i in holders if sizes[i] > 1.2 * sizes[outline] and wanted[i] == 1]
        if label.is_wanted and larger:
            other = min(larger, key=lambda i: sizes[i])
            doubts.append(_in_several(label, *((keys[i][0], sizes[i]) for i in (outline, other))))
    for outline_labels in inside.values():
        outline_labels.sort(key=lambda label: (not label.is_wanted, -round(label.height, 3)))
    return inside, doubts


def _in_several(label: Label, taken: tuple[str, float], other: tuple[str, float]) -> Notice:
    text = tr(
        "The text '{name}' is taken to name an outline of {area} m² on layer '{layer}'. It is "
        "also inside one of {other_area} m² on layer '{other_layer}': if that one is meant, move "
        "the text.",
        name=label.name,
        layer=taken[0],
        area=grouped(taken[1]),
        other_layer=other[0],
        other_area=grouped(other[1]),
    )
    return warning("name-in-several-outlines", text, [Place(layer=taken[0], name=label.name)])
