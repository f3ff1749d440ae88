"""Make one stock of outlines that lie close together, such as a pile drawn pallet by pallet."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from fluxmap.geometry import connected, merged
from fluxmap.importing.features import Feature
from fluxmap.reading.cad.thick_walls import closed
from fluxmap.reading.log import Log
from fluxmap.site import schema
from fluxmap.site.names import loose
from fluxmap.text import some_names, tr

_SLACK = 0.005  # m, so that a gap of exactly the distance is closed
_MASS = schema.FUEL_MASS.name


def merge_stocks(
    features: Sequence[Feature], within: float, walls: Sequence[Feature], log: Log, *, by_name: bool
) -> list[Feature]:
    """Merge the features of one layer, unless a wall parts them or their own values differ.

    A name is such a value if it has a row in a sheet, or if `by_name`.
    """
    shapes = np.array([feature.geometry for feature in features], dtype=object)
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", within + _SLACK)
    spots = shapely.point_on_surface(shapes)
    links = shapely.shortest_line(spots[pairs[0]], spots[pairs[1]])
    parted = shapely.STRtree([wall.geometry for wall in walls]).query(links, "intersects")[0]
    pairs = np.delete(pairs, parted, axis=1)
    stocks, apart = [], []
    for group in connected(len(features), pairs.T.tolist()):
        lots = _lots([features[index] for index in group], by_name)
        stocks += [_stock(lot, within) for lot in lots]
        apart += [stock.name for stock in stocks[-len(lots) :] if len(lots) > 1]
    if len(stocks) < len(features):
        text = tr(
            "Layer '{layer}': outlines within {distance} m of one another are merged, with the "
            "gaps between them. From {before}, that leaves {after}.",
            layer=features[0].layer,
            distance=within,
            before=len(features),
            after=len(stocks),
        )
        log.assumption("stocks-merged", text)
    if apart:
        text = tr(
            "Layer '{layer}': some stocks are close, but their values differ, so they are "
            "not merged: {names}.",
            layer=features[0].layer,
            names=some_names([name or "?" for name in apart]),
        )
        log.assumption("stocks-kept-apart", text)
    return stocks


def _lots(features: Sequence[Feature], by_name: bool) -> list[list[Feature]]:
    """Group features by their values. One with no name or value goes with the nearest that has."""

    def own(feature: Feature) -> frozenset[object]:
        name = loose(feature.name) if by_name or feature.has_row else None
        values = {**feature.values, "name": name, _MASS: _MASS in feature.values}
        return frozenset(values.items())

    # A row may give a whole pile's mass, but an outline's own mass is for that outline alone.
    described = [f for f in features if f.values and (f.has_row or _MASS not in f.values)]
    tree = shapely.STRtree([feature.geometry for feature in described])
    lots: dict[frozenset[object], list[Feature]] = {}
    for feature in features:
        model = (
            described[tree.nearest(feature.geometry)]
            if described and not feature.values
            else feature
        )
        lots.setdefault(own(model), []).append(feature)
    return list(lots.values())


def _stock(lot: Sequence[Feature], within: float) -> Feature:
    if len(lot) == 1:
        return lot[0]
    drawn = merged(feature.geometry for feature in lot)
    outline = merged([closed(drawn, within + 2 * _SLACK).buffer(0), drawn]).simplify(_SLACK)
    # A name that a spreadsheet describes wins, and a row's mass counts once.
    ranked = sorted(lot, key=lambda feature: len(feature.values))
    values = {name: value for feature in ranked for name, value in feature.values.items()}
    masses = {feature.mass_row: feature.values[_MASS] for feature in lot if _MASS in feature.values}
    values |= {_MASS: sum(masses.values())} if masses else {}
    drawn_as = hashlib.sha256("".join(sorted(f.drawn_as for f in lot)).encode()).hexdigest()[:32]
    return replace(ranked[-1], geometry=outline, values=values, drawn_as=drawn_as)
