"""The one kind of neighbour that every phenomenon reads, however it was drawn."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import shapely

from fluxmap.notices import Place
from fluxmap.records import Column
from fluxmap.regulation.siting import CATEGORIES, Category
from fluxmap.regulation.thresholds import SEL, Intensity
from fluxmap.text import Text, tr

USUAL_HEIGHT = 9.0  # m, up to which a neighbour of unknown height is read

CATEGORY_NAMES = {key: use.name for key, use in CATEGORIES.items()}
CategoryName = Annotated[str | None, Column(tr("Category"), words=CATEGORY_NAMES)]


@dataclass(frozen=True, eq=False)
class Volume:
    """A piece of a neighbour: a structure of the plan, or the shape that the user drew."""

    outline: shapely.Geometry
    top: float  # m above the ground; NaN if unknown
    structure: str | None = None  # its name on the plan
    takes_domino: bool = True
    is_open_stock: bool = False  # it burns, and has no roof


@dataclass(frozen=True, eq=False)
class Neighbour:
    """Anything that a phenomenon can reach. The site's own structures are read the same way."""

    name: str
    kind: str  # "target"; "road", for one of `roads`; or that of a structure with no target on it
    plan: shapely.Geometry  # over which its persons are spread
    volumes: tuple[Volume, ...]
    place: Place  # where it was drawn
    is_off_site: bool  # if only in part. With no boundary, every target is.
    has_people: bool  # effects on people are read on it: a target, or a building of unknown use
    category: str | None = None
    persons: float = math.nan
    dwellings: float = math.nan
    traffic: float = math.nan
    is_exempt: bool = False
    is_drawn: bool = False  # by the user in `targets`, and so listed however far it is
    drawn_parts: int = 1  # its plan may have fewer, if their buildings touch
    had_zero_count: bool = False  # a dwelling whose 0 persons or dwellings stand for no count
    borrows_height: bool = False  # from the buildings that it is drawn on

    @property
    def use(self) -> Category:
        return CATEGORIES[self.category or "other"]

    @property
    def is_inhabited(self) -> bool:
        is_built = any(volume.structure for volume in self.volumes)
        return is_built or self.persons > 0 or self.dwellings > 0 or self.use.is_built_on

    @property
    def has_floors(self) -> bool:
        return self.is_inhabited and self.use.kind not in ("way", "land")

    @property
    def is_read_upwards(self) -> bool:
        """Whether it is read from the zones' height up to its own, rather than at its own alone."""
        return self.is_inhabited or (self.plan.area > 0 and self.use.kind != "way")

    @property
    def is_raised(self) -> bool:
        """Whether it is read at a height of its own alone, of which the zones say nothing."""
        return not self.is_read_upwards and not math.isnan(self.volumes[0].top)

    @property
    def lacks_height(self) -> bool:
        return self.has_floors and any(math.isnan(volume.top) for volume in self.volumes)

    @property
    def limits(self) -> set[Intensity]:
        """The intensities that the siting lists keep off it. Flats over a shop keep their own."""
        of_use = {self.use.limit} if self.use.limit and not self.is_exempt else set()
        return of_use | {SEL} if self.dwellings > 0 else of_use

    @property
    def only_counts_a_building(self) -> bool:
        """Whether it is the copy of a building of unknown use that holds its head count."""
        is_copy = [volume.structure for volume in self.volumes] == [self.name]
        return is_copy and self.kind == "target" and self.is_off_site and self.category is None

    @property
    def is_of_unknown_use(self) -> bool:
        """Whether either siting list might name it. A bare point is only a probe."""
        is_place = self.persons > 0 or self.plan.length > 0
        return self.category is None and self.has_people and self.is_off_site and is_place


def where_to_type(neighbours: Iterable[Neighbour]) -> Text | None:
    """Say where a value goes, if some of the neighbours are not in the user's own `targets`."""
    if all(neighbour.is_drawn for neighbour in neighbours):
        return None
    return tr(
        "For a place that is not in your layer 'targets', such as one of BD TOPO, draw it there "
        "with that value and its category: a point on a building is enough."
    )
