"""Merge drawn targets, public data and plain buildings into neighbours."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.neighbours import Neighbour, Volume
from fluxmap.geometry import merged, share_inside
from fluxmap.notices import Place
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.regulation.thresholds import SEL, SELS
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.flames.sizing import Flame, outline_of, structure_top
from fluxmap.scenarios.screens.site_screens import Solids
from fluxmap.site.model import TOUCHING, Site
from fluxmap.site.names import UniqueNames

_OVERLAP = 0.1  # share of a volume in a screen, under which the overlap is a slip of the hand
_SAME_ROAD = 5.0  # m from a target, within which a line of `roads` is that target
_HOUSED = 0.99  # share of a target in buildings that leaves no doubt on its height
_SAME_BUILDING = 0.9  # share of an outline that another covers, from which it is a copy


def gather_neighbours(
    site: Site, scenarios: ScenarioSet, boundary: Boundary | None, bund_top: float
) -> list[Neighbour]:
    """Return the targets, each merged with the buildings under it, then the other structures."""
    fuels = (each for hazard in site.hazards if hazard.is_fire for each in hazard.structures)
    open_stocks = {each.name for each in fuels if each.kind == "building" and not each.has_roof}
    structures = [
        replace(each, volumes=(replace(each.volumes[0], is_open_stock=True),))
        if each.name in open_stocks
        else each
        for each in _structures(site, scenarios.flames, bund_top)
    ]
    buildings = [structure for structure in structures if structure.kind == "building"]
    targets = _on_buildings(list(_targets(site, boundary)), buildings, site, boundary)
    if len((shelters := scenarios.screens.shelters).names):
        targets = [_sheltered(target, shelters) for target in targets]
    taken = {v.structure: v.outline for t in targets for v in t.volumes if v.takes_domino}
    built = shapely.STRtree([outline for name, outline in taken.items() if name])
    fires = {fire.name for fire in site.fires}
    left = [
        structure
        for structure in structures
        if structure.name not in taken
        and (structure.name in fires or not _is_copy(structure, built))
    ]
    # Targets and structures are named apart, but meet in the tables once both hold people.
    names = UniqueNames(target.name for target in targets)
    left += _roads(site, targets, boundary)
    return [*targets, *(replace(s, name=names.take(s.name)) if s.has_people else s for s in left)]


def _roads(site: Site, targets: Sequence[Neighbour], boundary: Boundary | None) -> list[Neighbour]:
    """Return the stretches of `roads` off site that no target stands for: places with no count."""
    roads = site.context.roads
    if boundary is None or roads.empty:
        return []
    ways = shapely.STRtree([target.plan for target in targets if target.use.kind == "way"])
    neighbours = []
    for name, line in zip(roads["name"], roads.geometry, strict=True):
        copies = ways.geometries[ways.query(line, "dwithin", _SAME_ROAD)]
        rest = line.difference(merged(shapely.buffer(copies, _SAME_ROAD)))
        if boundary.off_site_part(rest).length > 0:
            volumes, place = (Volume(rest, math.nan, takes_domino=False),), Place(name=name)
            neighbours.append(Neighbour(name, "road", rest, volumes, place, True, True))
    return neighbours


def _on_buildings(
    targets: Sequence[Neighbour],
    buildings: Sequence[Neighbour],
    site: Site,
    boundary: Boundary | None,
) -> list[Neighbour]:
    """Put each target on its buildings. A drawn one replaces those of public data there."""
    by_name = {building.name: building for building in buildings}
    tree = shapely.STRtree([building.plan for building in buildings])
    public: dict[str | None, list[Neighbour]] = {}
    for target in (target for target in targets if not target.is_drawn):
        name = site.target_buildings.get(target.name)
        volumes = _volumes_of([by_name[name]], math.nan) if name else target.volumes
        public.setdefault(name, []).append(replace(target, volumes=volumes))
    twins_of: dict[Neighbour, list[Neighbour]] = {}
    overruled: set[Neighbour] = set()
    for target in (target for target in targets if target.is_drawn):
        under = [buildings[index] for index in _buildings_under(target, tree, boundary)]
        twins = [t for b in under for t in public.get(b.name, ()) if _stands_for(target, t)]
        if len(under) > 1 and _has_no_count(target):
            twins = []  # public data says more of each building than an area with no count
        twins_of[_on(target, under) if under else target] = twins
        overruled.update(twin for twin in twins if not _keeps_its_use(twin, target))
    counted = {twin for twins in twins_of.values() for twin in twins}
    heirs = Counter(twin for t, twins in twins_of.items() if _has_no_count(t) for twin in twins)
    return [_completed(target, twins, heirs) for target, twins in twins_of.items()] + [
        replace(target, dwellings=math.nan) if target in counted else target
        for group in public.values()
        for target in group
        if target not in overruled
    ]


def _has_no_count(target: Neighbour) -> bool:
    return math.isnan(target.persons) and math.isnan(target.dwellings)


def _sheltered(target: Neighbour, shelters: Solids) -> Neighbour:
    """Add the screens that hold a target's people, since they hide it and are read in its place."""
    held_in = {
        shelters.names[index]: shelters[index]
        for volume in (target.volumes if target.has_floors else ())
        for index in shelters.tree.query(volume.outline, "intersects")
        if share_inside(volume.outline, shelters.outlines[index]) > _OVERLAP
    }
    for volume in target.volumes:
        held_in.pop(volume.structure, None)
    added = (Volume(s.outline, s.height, s.name, takes_domino=False) for s in held_in.values())
    return replace(target, volumes=(*target.volumes, *added))


def _is_copy(structure: Neighbour, built: shapely.STRtree) -> bool:
    """Tell whether a building of unknown use and height only repeats those under some targets."""
    if not structure.lacks_height or not structure.has_people:
        return False
    near = built.geometries[built.query(structure.plan, "intersects")]
    return len(near) > 0 and share_inside(structure.plan, merged(near)) > _SAME_BUILDING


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
    by_fire: dict[str, list[Flame]] = {}
    for flame in flames:
        by_fire.setdefault(flame.fire.name, []).append(flame)
    for name, parts in by_fire.items():
        fire = parts[0].fire
        top = structure_top(fire, bund_top)
        yield _structure(site, name, fire.kind, outline_of(parts), top)
    for row in site.structures.itertuples():
        yield _structure(site, row.name, row.kind, row.geometry, row.height)
    implied = (each for hazard in site.hazards for each in hazard.structures if not each.is_on_plan)
    for structure in dict.fromkeys(implied):
        yield _structure(site, structure.name, structure.kind, structure.footprint, math.nan)


def _targets(site: Site, boundary: Boundary | None) -> Iterator[Neighbour]:
    shapes = site.targets.geometry.to_numpy()
    are_off_site = boundary.are_off_site(shapes) if boundary else np.ones(len(shapes), dtype=bool)
    for row, is_off_site in zip(site.targets.itertuples(), are_off_site.tolist(), strict=True):
        category = None if pd.isna(row.category) else row.category
        kind = CATEGORIES[category or "other"].kind
        is_building = kind == "building" or (
            kind == "other" and row.height > 0 and (row.persons > 0 or row.dwellings > 0)
        )
        target = Neighbour(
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
            drawn_parts=int(shapely.get_num_geometries(row.geometry)),
        )
        if target.has_floors and row.height == 0:  # exports write 0 for an empty cell
            target = replace(target, volumes=(replace(target.volumes[0], top=math.nan),))
        is_home = category in ("dwelling", "high_rise") or row.dwellings > 0
        if is_home and (row.persons == 0 or (row.dwellings == 0 and not row.persons > 0)):
            persons, dwellings = row.persons or math.nan, row.dwellings or math.nan
            target = replace(target, persons=persons, dwellings=dwellings, had_zero_count=True)
        yield target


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
        overlaps = shared > np.minimum(shape.area / 3, areas / 2)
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
    volumes = _volumes_of(buildings, drawn.top or math.nan)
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


def _keeps_its_use(public: Neighbour, drawn: Neighbour) -> bool:
    """Return True if the public target's stricter category is kept beside the drawn one."""
    is_stricter = (public.use.limit or SELS) < (drawn.use.limit or SELS)
    is_upstairs = drawn.category == "dwelling" and public.dwellings > 0
    is_wider = drawn.plan.area > 2 * public.plan.area
    return bool(drawn.category) and is_stricter and (is_upstairs or is_wider)


def _completed(
    drawn: Neighbour, twins: Sequence[Neighbour], heirs: Mapping[Neighbour, int]
) -> Neighbour:
    """Take from the public targets that it replaces what the user left empty.

    `heirs` counts the drawn targets that share the dwellings or the persons of each.
    """
    strictest = min(twins, key=lambda twin: twin.use.limit or SEL, default=drawn)
    category = drawn.category or strictest.category
    if math.isnan(drawn.dwellings) and any(twin.dwellings > 0 for twin in twins):
        homes = (np.fmax(t.dwellings, t.category == "dwelling") / (heirs[t] or 1) for t in twins)
        return replace(drawn, category=category, dwellings=float(math.ceil(sum(homes))))
    replaced = [twin for twin in twins if not _keeps_its_use(twin, drawn)]
    if _has_no_count(drawn) and replaced:  # NaN unless each of them has a count
        return replace(
            drawn, category=category, persons=sum(t.persons / heirs[t] for t in replaced)
        )
    return replace(drawn, category=category)
