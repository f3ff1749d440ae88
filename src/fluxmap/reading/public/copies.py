"""Let a drawn copy of a public way or place stand for it, so that it can carry a head count."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from fluxmap.reading.public.neighbours import PublicTarget
from fluxmap.reading.sameness import SAME_PLACE, is_same_shape


def with_copies_merged(
    drawn: GeoDataFrame, public: Sequence[PublicTarget]
) -> tuple[GeoDataFrame, list[PublicTarget]]:
    """Return the drawn targets, each completed by what it copies, and the other public ones.

    Targets on buildings are matched later, by their building.
    """
    drawn, others = drawn.copy(), []
    tree = shapely.STRtree(drawn.geometry.to_numpy())
    for target in public:
        near = () if target.building else np.sort(tree.query(target.geometry, "intersects"))
        at = next((drawn.index[i] for i in near if _copies(drawn.iloc[i], target)), None)
        if at is None:
            others.append(target)
            continue
        # The public shape may have grown since it was copied, as a road does past a new boundary.
        if not drawn.geometry[at].buffer(SAME_PLACE).covers(target.geometry):
            drawn.loc[at, "geometry"] = drawn.geometry[at].union(target.geometry)
        drawn.loc[at, "category"] = target.category
        if drawn.loc[at, ["persons", "dwellings", "traffic"]].isna().all():
            drawn.loc[at, ["persons", "traffic"]] = target.persons, target.traffic
    return drawn, others


def _copies(drawn: pd.Series, public: PublicTarget) -> bool:
    shapes = [drawn.geometry, public.geometry]
    if len(set(shapely.get_dimensions(shapes))) > 1:
        return False
    is_same = drawn["name"] == public.name or is_same_shape(*shapes)
    return bool(is_same and (pd.isna(drawn["category"]) or drawn["category"] == public.category))
