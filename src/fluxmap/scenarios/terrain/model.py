"""The ground as a terrain model gives it, in any CRS and any number of tiles."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import shapely

from fluxmap import keeping
from fluxmap.datums import datum_doubts
from fluxmap.errors import InputError
from fluxmap.geometry import contains_xy
from fluxmap.notices import Notice, Place, assumption, fault, routine, warning
from fluxmap.radiation.layout import Floats
from fluxmap.scenarios.terrain import doubts
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.scenarios.terrain.tiles import (
    Mosaic,
    Tile,
    find_tiles,
    is_surface_model,
    mosaics_of,
    terrain_files,
)
from fluxmap.site.hazards import Structure
from fluxmap.text import Text, as_text, joined, naming, some_names, tr


class Terrain(Ground):
    is_flat = False

    def __init__(
        self,
        paths: Sequence[Path],
        crs: pyproj.CRS,
        asked: pyproj.CRS | None,
        fires: Sequence[Structure],
    ) -> None:
        """Open the tiles. One with no CRS is taken in `asked` (--crs), or in the site's `crs`."""
        tiles = list({tile.source: tile for path in paths for tile in find_tiles(path)}.values())
        mark = kept.mark_of(_all_files(paths)) if (kept := keeping.in_force()) else None
        self._places = [Place(str(path)) for path in paths]
        name = some_names([path.name or str(path) for path in paths])
        text = tr(
            "Flames, receivers and screens follow the terrain model {name}. The terrain itself "
            "hides nothing, except along the crests that are drawn.",
            name=name,
        )
        notices = [routine("terrain", text, self._places, tr("terrain of {name}", name=name))]
        self.notices = notices
        if 0 < len(surfaces := list(filter(is_surface_model, tiles))) < len(tiles):
            tiles = [tile for tile in tiles if not is_surface_model(tile)]
            text = naming(
                "This tile is named as a model of roofs and trees, and is not used: {names}.",
                "These tiles are named as models of roofs and trees, and are not used: {names}.",
                [tile.name for tile in surfaces],
                3,
            )
            notices.append(assumption("surface-models-left-out", text, self._places))
        self._mosaics, taken = _placed(tiles, crs, asked, fires)
        if bare := [tile.name for tile in tiles if tile.crs is None]:
            notices.append(self._without_crs(bare, taken, taken is asked, fires))

        surveys = list(doubts.surveys(self, fires, self._mosaics[0].cell))
        used = [tile for mosaic in self._mosaics for tile in mosaic.used]
        notices += doubts.picture_doubts(used, surveys)
        is_filled, about_zeros = doubts.zero_fill(surveys, self._places)
        for mosaic in self._mosaics if is_filled else ():
            mosaic.treat_zero_as_hole()
        self.key = (mark, crs.to_wkt(), taken.to_wkt(), is_filled, *(t.source for t in tiles))
        self.surveys = (
            list(doubts.surveys(self, fires, self._mosaics[0].cell)) if is_filled else surveys
        )
        cell = next((mosaic.cell for mosaic in self._mosaics if mosaic.used), 1.0)
        notices += [*about_zeros, *self._tile_doubts(crs), *doubts.raised_fires(self, fires, cell)]

    def _without_crs(
        self, names: Sequence[str], taken: pyproj.CRS, is_asked: bool, fires: Sequence[Structure]
    ) -> Notice:
        text = tr(
            "The terrain model has no CRS ({names}), so it is taken to be in {crs}.",
            names=some_names(names, 3),
            crs=taken.name,
        )
        if not any(mosaic.covers(*_corners(fires)) for mosaic in self._mosaics):
            fix = tr(
                "It then lies away from the fires. Give its CRS with --crs, such as --crs "
                "EPSG:2154, or give the right tiles."
            )
            raise InputError(fault("terrain-elsewhere", joined([text, fix]), self._places))
        notice = warning(
            "terrain-without-crs", text, self._places, remedy=tr("If that is wrong, give --crs.")
        )
        return replace(notice, level="assumption") if is_asked else notice

    def _tile_doubts(self, crs: pyproj.CRS) -> Iterator[Notice]:
        for mosaic in (mosaic for mosaic in self._mosaics if mosaic.used):
            yield from datum_doubts(mosaic.crs, crs, as_text(mosaic.tiles[0].name), self._places)
            if mosaic.clashes:
                text = tr(
                    "Some tiles of the terrain model overlap and disagree by more than 1 "
                    "m. The first is used, rather than: {names}.",
                    names=some_names(list(mosaic.clashes)),
                )
                yield warning(
                    "terrain-tiles-disagree",
                    text,
                    self._places,
                    remedy=tr("Give only the tiles of one model."),
                )

    def level(self, x: Floats, y: Floats) -> Floats:
        x, y = np.asarray(x), np.asarray(y)
        levels = self._mosaics[0].level(x, y)
        for mosaic in self._mosaics[1:]:
            if (unknown := np.isnan(levels)).any():
                levels[unknown] = mosaic.level(x[unknown], y[unknown])
        return levels

    def level_under(self, area: shapely.Geometry, where: Text, places: Sequence[Place]) -> float:
        west, south, east, north = area.bounds
        shares = (np.arange(64) + 0.5) / 64
        x, y = np.meshgrid(west + (east - west) * shares, south + (north - south) * shares)
        inside = contains_xy(area, x, y)
        centre = area.representative_point()
        x, y = np.append(x[inside], centre.x), np.append(y[inside], centre.y)
        levels = self.level(x, y)
        if (holes := np.flatnonzero(np.isnan(levels))).size:
            raise self.missing(x[holes[0]], y[holes[0]], where, places)
        return float(np.median(levels))


def _all_files(paths: Sequence[Path]) -> tuple[Path, ...]:
    """A folder is listed whole. Any other file may have its CRS or its no-data value beside it."""
    files, folders = terrain_files(paths), [path for path in paths if path.is_dir()]
    lone = (f for f in files if ".." in f.parts or not any(map(f.is_relative_to, folders)))
    return tuple(dict.fromkeys([*files, *(p for f in lone for p in keeping.with_companions(f))]))


def _corners(fires: Sequence[Structure]) -> tuple[Floats, Floats]:
    x, y = shapely.get_coordinates([fire.footprint for fire in fires]).T
    return x, y


def _placed(
    tiles: Sequence[Tile], crs: pyproj.CRS, asked: pyproj.CRS | None, fires: Sequence[Structure]
) -> tuple[list[Mosaic], pyproj.CRS]:
    """Return the mosaics, and the CRS taken for the tiles that state none.

    --crs may be meant for a layer only, so the site's CRS is tried after it.
    """
    bare = [tile for tile in tiles if tile.crs is None]
    tried = [asked, crs] if asked else [crs]
    fitting = (
        candidate
        for candidate in tried
        if any(mosaic.covers(*_corners(fires)) for mosaic in mosaics_of(bare, candidate, crs))
    )
    taken = next(fitting, tried[0])
    return mosaics_of(tiles, taken, crs), taken
