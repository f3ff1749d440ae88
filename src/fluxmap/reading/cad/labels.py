"""Name a drawing's shapes after the texts that lie in them, beside them, or point at them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.notices import Place
from fluxmap.reading.cad.entities import Entity
from fluxmap.reading.cad.outlines import Outline
from fluxmap.reading.log import Log
from fluxmap.text import grouped, tr

_MEASURE = re.compile(r"(?i).*=.*|[-+\d\s.,x×]+(m[23²³]?|cm|mm|t|%|ngf)?\.?")
_LONGEST_NAME = 60
_FRAME = 8.0  # times a text's own area: a smaller outline may be only a box round it
_LARGEST_FRAME = 50.0  # m²
_BESIDE = 3.0  # times its height: the most between a text and its leader, or the line that it names
_HOOK = 1.5  # times its height: a leader that ends this near is a text's own, on any layer
_LEAST_REACH = 2.0  # m
_ON_EDGE = 0.5  # m between an arrow and what it points at


class Label(NamedTuple):
    name: str
    spot: shapely.Point
    height: float
    is_wanted: bool  # a spreadsheet or --where has that name
    layer: str
    is_arrow: bool  # its spot is the tip of a leader, which may stop on an outline's edge
    written_at: shapely.Point | None = None  # the text's own place, if a leader moved its spot
    is_tied: bool = True  # False if that leader may only happen to end near the text


def labels_of(entities: Sequence[Entity], is_wanted: Callable[[str], bool]) -> list[Label]:
    """Return the texts that can name an outline, whole or by one line. Measures are skipped."""
    labels: list[Label] = []
    texts = [entity for entity in entities if entity.kind == "text"]
    tips = _leader_tips(texts, [entity for entity in entities if entity.kind == "leader"])
    for index, entity in enumerate(texts):
        lines = [" ".join(line.split()) for line in entity.text.splitlines() if line.strip()]
        asked = [name for name in (" ".join(lines), *lines) if name and is_wanted(name)]
        usual = [n for n in lines if len(n) <= _LONGEST_NAME and not _MEASURE.fullmatch(n)]
        if names := asked or usual:
            foot, top = entity.parts[0][:, :2]
            height = float(np.hypot(*(top - foot)))
            is_arrow = index in tips or entity.type_.endswith("LEADER")
            own = Label(names[0], shapely.Point(foot), height, bool(asked), entity.layer, is_arrow)
            labels += [
                own._replace(spot=shapely.Point(tip), written_at=own.spot, is_tied=is_tied)
                for tip, is_tied in tips.get(index, ())
            ] or [own]
    return labels


def _leader_tips(
    texts: Sequence[Entity], leaders: Sequence[Entity]
) -> dict[int, list[tuple[np.ndarray, bool]]]:
    """Return the tips of the leaders that end at each text, by its position in `texts`."""
    tips: dict[int, list[tuple[np.ndarray, bool]]] = {}
    if not texts or not leaders:
        return tips
    feet, tops = np.moveaxis(np.array([text.parts[0][:, :2] for text in texts]), 1, 0)
    up = tops - feet
    # A text's width is not stored, and its leader may end on either side of it.
    letters = np.array([max(map(len, text.text.splitlines()), default=0) for text in texts])
    ends = feet + letters[:, None] * np.column_stack([up[:, 1], -up[:, 0]])
    baselines = shapely.linestrings(np.stack([feet, ends], axis=1))
    for leader in (leader for leader in leaders if len(leader.parts[0]) > 1):
        path = leader.parts[0][:, :2]
        gaps = shapely.distance(baselines, shapely.Point(path[-1]))
        gaps += 1e-3 * np.hypot(*(feet - path[-1]).T)
        if gaps[nearest := int(gaps.argmin())] <= _BESIDE * np.hypot(*up[nearest]):
            is_close = gaps[nearest] <= _HOOK * np.hypot(*up[nearest])
            is_tied = is_close or leader.layer == texts[nearest].layer
            tips.setdefault(nearest, []).append((path[0], is_tied))
    return tips


def labels_beside(
    shapes: Sequence[tuple[str, shapely.Geometry]],
    labels: Sequence[Label],
    may_name: Callable[[Label], bool],
) -> list[Label | None]:
    """Give each line or point, listed with its layer, the nearest text that can be meant for it."""
    tree = shapely.STRtree([shape for _, shape in shapes])
    choices = []
    for number, label in enumerate(labels):
        reach = _ON_EDGE if label.is_arrow else max(_BESIDE * label.height, _LEAST_REACH)
        for index in tree.query(label.spot, "dwithin", reach).tolist():
            if label.layer == shapes[index][0] or may_name(label):
                gap = label.spot.distance(shapes[index][1])
                choices.append((not label.is_wanted, gap, number, index))
    given: list[Label | None] = [None] * len(shapes)
    used = set()
    for *_, number, index in sorted(choices):
        if number not in used and given[index] is None:
            given[index] = labels[number]
            used.add(number)
    return given


def labels_inside(
    layers: Mapping[str, Sequence[Outline]],
    ranks: Mapping[str, int],
    labels: Sequence[Label],
    reach: float,
    log: Log,
) -> dict[tuple[str, int], list[Label]]:
    """Give each label to one outline, by layer and position. An outline's best label is first.

    A label goes to the smallest outline round it, on a layer of rank 0 or 1 if there is one.
    One that is in none goes to an outline within `reach`, or to one that its arrow stops at.
    """
    keys = [(layer, index) for layer in layers for index in range(len(layers[layer]))]
    areas = np.array([layers[layer][index].area for layer, index in keys], dtype=object)
    sizes = shapely.area(areas)
    spots = np.array([label.spot for label in labels], dtype=object)
    around: dict[int, list[int]] = {}
    tree = shapely.STRtree(areas)
    for label, outline in tree.query(spots, "within").T.tolist():
        around.setdefault(label, []).append(outline)
    for at, text in enumerate(labels):
        within = max(reach, _ON_EDGE if text.is_arrow else 0.0)
        if within and not any(ranks[keys[i][0]] <= 1 for i in around.get(at, ())):
            near = tree.query(text.spot, "dwithin", within)
            gaps = shapely.distance(areas[near], text.spot)
            nearest = near[gaps == gaps[gaps > 0].min(initial=within)].tolist()
            around |= {at: [*around.get(at, ()), *nearest]} if nearest else {}
    for at, text in enumerate(labels):
        # A text names the outline that it is written in, unless a leader surely takes it away.
        pointed = around.get(at, [])
        own = [i for i in tree.query(text.written_at, "within").tolist() if i not in pointed]
        own_rank, rank = (min((ranks[keys[i][0]] for i in s), default=3) for s in (own, pointed))
        if own and (not pointed or (not text.is_tied and own_rank <= rank)):
            around[at] = own
    inside: dict[tuple[str, int], list[Label]] = {}
    wanted = Counter(i for at, holders in around.items() for i in holders if labels[at].is_wanted)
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
            _warn(label, (keys[outline][0], sizes[outline]), (keys[other][0], sizes[other]), log)
    for outline_labels in inside.values():
        outline_labels.sort(key=lambda label: (not label.is_wanted, -round(label.height, 3)))
    return inside


def _warn(label: Label, taken: tuple[str, float], other: tuple[str, float], log: Log) -> None:
    text = tr(
        "The text '{name}' is taken to name an outline of {area} m² on layer '{layer}'. It is "
        "also inside one of {other_area} m² on layer '{other_layer}'.",
        name=label.name,
        layer=taken[0],
        area=grouped(taken[1]),
        other_layer=other[0],
        other_area=grouped(other[1]),
    )
    place = Place(layer=taken[0], name=label.name)
    log.warning("name-in-several-outlines", text, place, tr("If that one is meant, move the text."))
