"""What each map shows: one view per scenario and per merged map, over one plan of the site."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from shapely import MultiPolygon

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.verdict import Line
from fluxmap.geometry import Bounds
from fluxmap.outputs.legend import Level, Symbol
from fluxmap.regulation.thresholds import Effect
from fluxmap.scenarios.scenario import Scenario
from fluxmap.study.answers import Share
from fluxmap.text import Language, Text, joined

# The printed maps' widths and heights, in mm.
SHEET_FRAME = (188.0, 186.0)
KEYED_FRAME = (188.0, 168.0)  # over a key to its labels
NOTE_FRAME = (117.0, 92.0)
WIDE_FRAME = (165.0, 125.0)  # in the body of the note, over its legend
HALF_FRAME = (80.0, 72.0)  # beside another
FRAMES = (SHEET_FRAME, KEYED_FRAME, NOTE_FRAME, WIDE_FRAME, HALF_FRAME)

_ROUND = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10)


@dataclass(frozen=True, eq=False)
class View:
    name: str
    title: Text
    effect: Effect
    scenario: Scenario | None  # None for a merged map
    bounds: Bounds
    walls: shapely.Geometry
    # Nested, from the widest. A level that is never reached has no zone, and no place in a legend.
    zones: Mapping[Level, MultiPolygon] = field(default_factory=dict)
    footprints: MultiPolygon = field(default_factory=MultiPolygon)
    burning: frozenset[str] = frozenset()
    fallen: frozenset[str] = frozenset()  # the walls that are not credited
    verdict: Sequence[Line] = ()
    reached: Mapping[Neighbour, Share] = field(default_factory=dict)  # off site, the gravest first
    shown: tuple[Scenario, ...] = ()  # the phenomena that it draws, or `all`
    is_earlier: bool = False  # it shows the run that the study is compared with
    former: Mapping[Level, shapely.Geometry] = field(default_factory=dict)  # in the earlier run
    marked: Mapping[Symbol, Sequence[shapely.Geometry]] = field(default_factory=dict)  # over it all

    @property
    def is_overview(self) -> bool:
        return self.scenario is None or bool(self.scenario.members)

    @property
    def id(self) -> Text:
        """Its name, with the feature that it is named after as a reference."""
        subject = self.scenario.subject if self.scenario else self.name
        return joined([subject, self.name.removeprefix(subject)], "")

    def scale_in(self, width: float, height: float) -> int:
        """Return the denominator of the largest usual scale at which it fits a frame, in mm."""
        west, south, east, north = self.bounds
        needed = max(50, 1120 * (east - west) / width, 1120 * (north - south) / height)
        power = 10 ** math.floor(math.log10(needed))
        return int(next(step * power for step in _ROUND if step * power >= needed))

    def window_in(self, width: float, height: float) -> Bounds:
        centre = (np.array(self.bounds[:2]) + self.bounds[2:]) / 2
        half = np.array([width, height]) * self.scale_in(width, height) / 2000
        return (*(centre - half), *(centre + half))

    @cached_property
    def edge_labels(self) -> list[tuple[Level, float, float]]:
        """A place for a label on each zone's edge, in different directions so that none overlap."""
        outlines = {}
        for level, zone in self.zones.items():
            for part in sorted(shapely.get_parts(zone), key=lambda part: -part.area):
                if part.difference(self.footprints).area > 0.02 * part.area:
                    outlines[level] = part.exterior
                    break
        shapely.prepare(list(outlines.values()))
        clearance = 0.02 * (self.bounds[2] - self.bounds[0])
        labels = []
        for rank, (level, outline) in enumerate(outlines.items()):
            points = shapely.line_interpolate_point(outline, np.linspace(0, 1, 40), normalized=True)
            offsets = shapely.get_coordinates(points) - shapely.get_coordinates(outline.centroid)
            scores = np.cos(np.arctan2(offsets[:, 1], offsets[:, 0]) - np.radians(110 + 50 * rank))
            # Not where another zone shares the edge, nor on a wall.
            scores -= 3 * shapely.dwithin(self.walls, points, clearance)
            for other in outlines.values():
                scores -= 3 * shapely.dwithin(other, points, 0.3)
            labels.append((level, points[scores.argmax()].x, points[scores.argmax()].y))
        return labels


def label_point(geometry: shapely.Geometry) -> shapely.Point:
    if geometry.geom_type == "LineString":
        return geometry.interpolate(0.5, normalized=True)
    return geometry.representative_point()


def fire_label_points(footprints: np.ndarray) -> list[shapely.Point]:
    """Place each fire's name in its most open spot: a bund's goes between its tanks."""
    tree = shapely.STRtree(footprints)
    points = []
    for footprint in footprints:
        inside = footprints[tree.query(footprint, "contains_properly")]
        if len(inside) == 0 and footprint.contains(footprint.centroid):
            points.append(footprint.centroid)
        else:
            free = footprint.difference(shapely.union_all(inside))
            points.append(shapely.Point(shapely.maximum_inscribed_circle(free, 0.2).coords[0]))
    return points


def scale_text(denominator: int, lang: Language) -> str:
    return f"1:{denominator:,}" if lang == "en" else f"1/{denominator:,}".replace(",", "\u00a0")


def grid_step(window: Bounds) -> float:
    """Return a round spacing that gives a map two to five lines of coordinates."""
    return round_step((window[2] - window[0]) / 2.2)


def round_step(most: float) -> float:
    """Return the greatest of 1, 2 or 5 times a power of ten that does not pass `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most)
