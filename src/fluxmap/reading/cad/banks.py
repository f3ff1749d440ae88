"""Find the crest of a bank that a surveyor drew with its feet, and with ticks down its slopes."""

import re

import numpy as np
import shapely

from fluxmap.notices import Place
from fluxmap.reading.cad.thick_walls import WALL
from fluxmap.reading.gaps import end_to_end
from fluxmap.reading.log import Log
from fluxmap.site.names import loose
from fluxmap.text import tr

_EARTH_BANK = re.compile(r"(merlon|talus|butte|(earth )?bank|berm)s?(?![a-z]| (et|and|ou|or) )")
_WIDEST_SLOPE = 15.0  # m
_TICKS_APART = (0.35, 3.0)  # m: stairs and hatching are closer, and the walls of bays farther
_FEWEST_TICKS = 6
_TOUCHING = 0.1  # m


def names_bank(name: str) -> bool:
    """Tell it by its first word: "Mur du merlon" is a wall."""
    return bool(_EARTH_BANK.match(loose(name)))


def crests_only(shapes: np.ndarray, layer: Place, log: Log) -> np.ndarray:
    """Flag the shapes of a layer of walls that stand, or log a fault if that cannot be told."""
    is_bank = names_bank(layer.layer or "")
    lines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    is_tick = _are_ticks(lines, _WIDEST_SLOPE / 2 if is_bank else _TICKS_APART[1])
    ticks, kept = lines[is_tick], ~is_tick
    if len(ticks):
        # A tick starts on the crest, and most stop short of the foot.
        long = end_to_end(lines[kept])
        touches = shapely.dwithin(shapely.boundary(ticks)[:, None], long, _TOUCHING)
        touches |= shapely.crosses(ticks[:, None], long)
        crests = shapely.union_all(long[touches[touches.sum(axis=1) == 1].any(axis=0)])
        slopes = shapely.union_all(shapely.buffer(ticks, 1.5 * shapely.length(ticks).max()))
        is_foot = shapely.length(shapely.intersection(lines, slopes)) > shapely.length(lines) / 2
        kept &= ~is_foot | shapely.covers(crests.buffer(_TOUCHING), lines)
        text = tr("Layer '{layer}': a bank is taken by its crest, without its feet and its ticks.")
        log.assumption("bank-by-crest", text, layer)
    if crests.is_empty if len(ticks) else is_bank and _run_side_by_side(end_to_end(lines)):
        text = tr(
            "Layer '{layer}' draws a bank by several lines, and its crest cannot be told from its "
            "feet. Put the crest alone on a layer, or draw it in QGIS."
        )
        log.fault("bank-without-crest", text, layer)
    return kept


def _are_ticks(lines: np.ndarray, widest_step: float) -> np.ndarray:
    """Flag the short straight lines that stand side by side in rows, as the teeth of a comb."""
    lengths = shapely.length(lines)
    is_straight = (shapely.get_num_coordinates(lines) == 2) & (lengths > 0)
    short = np.flatnonzero(is_straight & (lengths < _WIDEST_SLOPE))
    start, end = (shapely.get_coordinates(lines[short]) @ (1, 1j)).reshape(-1, 2).T
    first, second = shapely.STRtree(lines[short]).query(lines[short], "dwithin", widest_step)
    ahead = (end - start) / np.abs(end - start)
    offsets = ((start + end)[second] - (start + end)[first]) / 2 / ahead[first]
    is_beside = np.abs((ahead[second] / ahead[first]).real) > 0.85
    is_beside &= (np.abs(offsets.real) < lengths[short][first]) & (np.abs(offsets.imag) > 0.01)
    is_close = np.abs(offsets.imag) <= _TICKS_APART[0]
    is_inner = np.bincount(first[is_beside], minlength=len(short)) > 1
    is_inner[first[is_beside & is_close]] = False
    ticks = short[np.union1d(np.flatnonzero(is_inner), second[is_beside & is_inner[first]])]
    # Shorter strokes are the hatching of a thick wall, or the posts of a fence.
    is_slope = len(ticks) >= _FEWEST_TICKS and lengths[ticks].max() > 2 * WALL
    return np.isin(np.arange(len(lines)), ticks if is_slope else [])


def _run_side_by_side(lines: np.ndarray) -> bool:
    first, second = shapely.STRtree(lines).query(lines, "dwithin", _WIDEST_SLOPE)
    first, second = lines[first[first != second]], lines[second[first != second]]
    beside = shapely.buffer(second, _WIDEST_SLOPE, cap_style="flat") - shapely.buffer(second, WALL)
    along = shapely.length(shapely.intersection(first, beside))
    return bool((along > np.maximum(1.1 * _WIDEST_SLOPE, shapely.length(first) / 2)).any())
