"""One kind of neighbour, merged from drawn targets, public data and plain buildings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd
import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.geometry import merged, share_inside
from fluxmap.notices import Place
from fluxmap.records import Column
from fluxmap.regulation.siting import CATEGORIES, Category
from fluxmap.regulation.thresholds import SEL, Intensity
from fluxmap.scenarios.flames.sizing import Flame, structure_top
from fluxmap.site.model import TOUCHING, Site
from fluxmap.site.names import UniqueNames
from fluxmap.text import tr

_OVERLAP = 0.1  # share of a target, or of a building, under which an overlap is a slip of the hand
_HOUSED = 0.99  # share of a target in buildings that leaves no doubt on its height

CategoryName = Annotated[
    str | None, Column(tr("Category"), words={key: use.name for key, use in CATEGORIES.items()})
]


@dataclass(frozen=True, eq=False)
class Volume:
    """A piece of a neighbour: a structure of the plan, or the shape that the user drew."""

    outline: shapely.Geometry
    top: float  # m above the ground; NaN if unknown
    structure: str | None = None  # its name on the plan
    takes_domino: bool = True


@dataclass(frozen=True, eq=False)
class Neighbour:
    """Anything that a phenomenon can reach. The site's own structures are read the same way."""

    name: str
    kind: str  # "target"; or "building", "bund" or "tank", for a structure with no target on it
    plan: shapely.Geometry  # over which its persons are spread
    volumes: tuple[Volume, ...]
    place: Place  # where it was drawn
    is_off_site: bool  # a target, if only in part, or with no boundary; a structure, mostly
    has_people: bool  # effects on people are read on it: a target, or a building of unknown use
    category: str | None = None
    persons: float = math.nan
    dwellings: float = math.nan
    traffic: float = math.nan
    is_exempt: bool = False
    is_drawn: bool = False  # by the user in `targets`, and so listed however far it is
    borrows_height: bool = False  # from the buildings that it is drawn on

    @property
    def use(self) -> Category:
        return CATEGORIES[self.category or "other"]

    @property
    def is_inhabited(self) -> bool:
        """Whether it is read from the zones' height up to its own, rather than at its own alone."""
        is_built = any(volume.structure for volume in self.volumes)
        return is_built or self.persons > 0 or self.dwellings > 0 or self.use.is_built_on

    @property
    def has_floors(self) -> bool:
        return self.is_inhabited and self.use.kind not in ("way", "land")

    @property
    def is_raised(self) -> bool:
        """Whether it is read at a height of its own alone, of which the zones say nothing."""
        return not self.is_inhabited and not math.isnan(self.volumes[0].top)

    @property
    def lacks_height(self) -> bool:
        return self.has_floors and any(math.isnan(volume.top) for volume in self.volumes)

    @property
    def limits(self) -> set[Intensity]:
        """The intensities that the siting lists keep off it. Flats over a shop keep their own."""
        of_use = {self.use.limit} if self.use.limit and not self.is_exempt else set()
        return of_use | {SEL} if self.dwellings > 0 else of_use

    @property
    def is_of_unknown_use(self) -> bool:
        """Whether either siting list might name it. A bare point is only a probe."""
        is_place = self.persons > 0 or self.plan.length > 0
        return self.category is None and self.has_people and self.is_off_site and is_place


def gather_neighbours(
    site: Site, flames: Sequence[Flame], boundary: Boundary | None, bund_top: float
) -> list[Neighbour]:
    """Return the targets, each merged with the buildings under it, then the other structures."""
    structures = list(_structures(site, flames, bund_top))
    buildings = [structure for structure in structures if structure.kind == "building"]
    by_name = {building.name: building for building in buildings}
    tree = shapely.STRtree([building.plan for building in buildings])
    drawn, public = [], dict[str | None, list[Neighbour]]()
    for target in _targets(site, boundary):
        if target.is_drawn:
            drawn.append(target)
            continue
        name = site.target_buildings.get(target.name)
        volumes = _volumes_of([by_name[name]], math.nan) if name else target.volumes
        public.setdefault(name, []).append(replace(target, volumes=volumes))
    targets, replaced = [], set[Neighbour]()
    for target in drawn:
        under = [buildings[index] for index in _buildings_under(target, tree, boundary)]
        twins = [
            twin for b in under for twin in public.get(b.name, ()) if _stands_for(target, twin)
        ]
        if len(under) > 1 and math.isnan(target.persons) and math.isnan(target.dwellings):
            twins = []  # public data says more of each building than an area with no count
        targets.append(_completed(_on(target, under), twins) if under else target)
        replaced.update(twins)
    targets += [target for group in public.values() for target in group if target not in replaced]
    taken = {volume.structure for t in targets for volume in t.volumes if volume.takes_domino}
    left = [structure for structure in structures if structure.name not in taken]
    # Targets and structures are named apart, but meet in the tables once both hold people.
    names = UniqueNames(target.name for target in targets)
    return [*targets, *(replace(s, name=names.take(s.name)) if s.has_people else s for s in left)]


def _structure(
    site: Site, name: str, kind: str, outline: shapely.Geometry, top: float
) -> Neighbour:
    place, volume = Place(name=name, kind="structure"), Volume(outline, top, name)
    is_off_site, has_people = (
        name in site.buildings_off_site,
        site.buildings_off_site.get(name, False),
    )
    return Neighbour(name, kind, outline, (volume,), place, is_off_site, has_people)


def _structures(site: Site, flames: Sequence[Flame], bund_top: float) -> Iterator[Neighbour]:
    outlines: dict[str, list[Flame]] = {}
    for flame in flames:
        outlines.setdefault(flame.fire.name, []).append(flame)
    for name, parts in outlines.items():
        fire = parts[0].fire
        top = structure_top(fire, bund_top)
        yield _structure(site, name, fire.kind, merged(part.shape.outline for part in parts), top)
    for row in site.structures.itertuples():
        yield _structure(site, row.name, row.kind, row.geometry, row.height)


def _targets(site: Site, boundary: Boundary | None) -> Iterator[Neighbour]:
    shapes = site.targets.geometry.to_numpy()
    are_off_site = boundary.are_off_site(shapes) if boundary else np.ones(len(shapes), dtype=bool)
    for row, is_off_site in zip(site.targets.itertuples(), are_off_site.tolist(), strict=True):
        category = None if pd.isna(row.category) else row.category
        kind = CATEGORIES[category or "other"].kind
        is_building = kind == "building" or (
            kind == "other" and row.height > 0 and (row.persons > 0 or row.dwellings > 0)
        )
        yield Neighbour(
            row.name,
            "target",
            row.geometry,
            (Volume(row.geometry, row.height, takes_domino=is_building),),
            Place(name=row.name, kind="target"),
            is_off_site,
            True,
            category,
            row.persons,
            row.dwellings,
            row.traffic,
            row.exempt,
            is_drawn=not row.derived,
        )


def _buildings_under(
    target: Neighbour, tree: shapely.STRtree, boundary: Boundary | None
) -> list[int]:
    """Return the buildings that a target is drawn on. A bare point, a way or land is on none."""
    shape = target.plan
    is_bare = shape.area == 0 and not target.is_inhabited and math.isnan(target.persons)
    if is_bare or target.use.kind not in ("building", "other"):
        return []
    near = np.sort(tree.query(shape, "dwithin", TOUCHING))
    if boundary:  # a neighbour against the site's own building is not that building
        is_inside = boundary.holds_most_of(shape)
        near = near[[boundary.holds_most_of(o) == is_inside for o in tree.geometries[near]]]
    outlines = tree.geometries[near]
    if shape.length == 0:  # each point is on the nearest building
        gaps = shapely.distance(shapely.get_parts(shape)[:, None], outlines)
        is_held = (gaps <= gaps.min(axis=1, initial=TOUCHING, keepdims=True)).any(axis=0)
    elif shape.area == 0:
        is_held = np.array([share_inside(shape, o.buffer(TOUCHING)) > 0.5 for o in outlines], bool)
    else:
        shared, areas = shapely.area(shapely.intersection(shape, outlines)), shapely.area(outlines)
        overlaps = shared > _OVERLAP * np.minimum(shape.area, areas)
        is_held = overlaps if shared[overlaps].sum() > 0.5 * shape.area else shared > 0.5 * areas
    return list(near[is_held])


def _volumes_of(buildings: Sequence[Neighbour], least_top: float) -> tuple[Volume, ...]:
    """Return the volumes that buildings give a target. The site's own keep their domino effects."""
    return tuple(
        replace(
            volume, top=float(np.fmax(volume.top, least_top)), takes_domino=building.is_off_site
        )
        for building in buildings
        for volume in building.volumes
    )


def _on(target: Neighbour, buildings: Sequence[Neighbour]) -> Neighbour:
    """Make a target one with its buildings. What it covers beyond them is another volume."""
    (drawn,), outline = target.volumes, merged(building.plan for building in buildings)
    volumes = _volumes_of(buildings, drawn.top)
    plan, is_area = outline, drawn.outline.area > 0
    is_housed = share_inside(drawn.outline, outline.buffer(TOUCHING)) >= _HOUSED
    if not (outline.buffer(1e-3).covers(drawn.outline) if is_area else is_housed):
        top = np.max([volume.top for volume in volumes]) if is_housed else drawn.top
        volumes += (Volume(drawn.outline, top, None, drawn.takes_domino and drawn.top > 0),)
        plan = shapely.make_valid(drawn.outline).union(outline) if is_area else drawn.outline
    borrows = math.isnan(drawn.top) and any(volume.top > 0 for volume in volumes)
    return replace(target, plan=plan, volumes=volumes, borrows_height=borrows)


def _stands_for(drawn: Neighbour, public: Neighbour) -> bool:
    """A drawn target replaces the public one on its building, but a shop not the flats over it."""
    has_homes = public.category == "dwelling" or public.dwellings > 0
    return not has_homes or drawn.category in (None, "dwelling", "high_rise") or drawn.dwellings > 0


def _completed(drawn: Neighbour, twins: Sequence[Neighbour]) -> Neighbour:
    """Take from the public targets that it replaces what the user left empty."""
    strictest = min(twins, key=lambda twin: twin.use.limit or SEL, default=drawn)
    category = drawn.category or strictest.category
    if math.isnan(drawn.dwellings) and any(twin.dwellings > 0 for twin in twins):
        homes = [np.fmax(twin.dwellings, twin.category == "dwelling") for twin in twins]
        return replace(drawn, category=category, dwellings=float(sum(homes)))
    return replace(drawn, category=category)
