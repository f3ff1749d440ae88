"""Index a GeoJSON file that is too large to hold, so that only some of its features are read."""

import json
import re
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from fluxmap.errors import InputError
from fluxmap.geometry import Bounds
from fluxmap.reading import limits
from fluxmap.reading.formats.geojson import geojson_layers
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.site.names import repaired
from fluxmap.text import tr

LARGE = 8_000_000  # bytes
_CHUNK = 1 << 22
_LIST_OPENS = re.compile(rb'"features"\s*:\s*\[')
_BETWEEN = re.compile(r"[\s,]*")
_ANYWHERE = (-np.inf, -np.inf, np.inf, np.inf)


def large_geojson_layer(path: Path, given: Path, folder: Path) -> RawLayer | None:
    """Return an indexed layer, or None if the file is small or not a plain list of features."""
    if path.stat().st_size < LARGE:
        return None
    with path.open("rb") as file:
        opening = _LIST_OPENS.search(file.read(_CHUNK))
    try:
        source = _IndexedSource(path, given, folder, opening.end()) if opening else None
    except (AttributeError, json.JSONDecodeError):
        source = None  # the reader of small files says what is wrong, and where
    if source is None or source.count == 0:
        return None
    names = source.layer_of(np.array([0])).names
    return RawLayer(given, names, tuple(map(repaired, source.keys)), True, source.count, source)


def _features(file: BinaryIO, start: int) -> Iterator[tuple[int, int, Any]]:
    """Yield each feature with its span in bytes. As Latin-1, a character is a byte."""
    file.seek(start)
    decode, text, at = json.JSONDecoder().raw_decode, "", 0
    while True:
        at = _BETWEEN.match(text, at).end()  # type: ignore[union-attr]
        if text.startswith("]", at):
            return
        try:
            feature, end = decode(text, at)
        except json.JSONDecodeError:
            if not (more := file.read(max(_CHUNK, len(text) - at))):
                raise
            start, text, at = start + at, text[at:] + more.decode("latin-1"), 0
        else:
            yield start + at, start + end, feature
            at = end


def _box(geometry: Any) -> Bounds:
    """Return a geometry's bounds; infinite ones if they are unclear, so that it is always read."""
    try:
        points = geometry["coordinates"]
        while type(points[0][0]) is list:
            points = points[0] if len(points) == 1 else [p for part in points for p in part]
        x, y, *_ = zip(*points, strict=False)
        return float(min(x)), float(min(y)), float(max(x)), float(max(y))
    except (LookupError, TypeError, ValueError):
        return _ANYWHERE


class _IndexedSource(Source):
    def __init__(self, path: Path, given: Path, folder: Path, start: int) -> None:
        super().__init__(lambda: self._rows(np.arange(self.count)))
        self._path, self._given, self._folder, self._start = path, given, folder, start
        self.keys: dict[str, Any] = {}
        spans, boxes = array("q"), array("d")
        with path.open("rb") as file:
            for first, end, feature in _features(file, start):
                spans.extend((first, end))
                boxes.extend(_box(feature.get("geometry")))
                self.keys.update(feature.get("properties") or ())
        self._spans, self._boxes = np.reshape(spans, (-1, 2)), np.reshape(boxes, (-1, 4))
        self.count = len(self._spans)

    def layer_of(self, ids: np.ndarray) -> RawLayer:
        part = self._folder / "part" / self._path.name
        part.parent.mkdir(exist_ok=True)
        with self._path.open("rb") as file, part.open("wb") as copy:
            copy.write(file.read(self._start))
            for position, (first, end) in enumerate(self._spans[ids].tolist()):
                file.seek(first)
                copy.write((b"," if position else b"") + file.read(end - first))
            file.seek(self._spans[-1, 1])
            copy.write(file.read())
        return geojson_layers(part, self._given, self._folder)[0]

    def _rows(self, ids: np.ndarray) -> GeoDataFrame:
        if len(ids) > limits.MAX_FEATURES + limits.MAX_FIRES:
            what = tr("Layer '{layer}'", layer=self._path.stem)
            raise InputError(limits.too_many_features(what, len(ids)))
        rows = self.layer_of(ids).source.frame.set_axis(ids)
        return rows.reindex(columns=list(dict.fromkeys([*rows, *map(repaired, self.keys)])))

    def attributes(self, columns: Sequence[str]) -> pd.DataFrame:
        values: dict[str, list[Any]] = {key: [] for key in self.keys if repaired(key) in columns}
        with self._path.open("rb") as file:
            for *_, feature in _features(file, self._start) if values else ():
                properties = feature.get("properties") or {}
                for key, cells in values.items():
                    cells.append(properties.get(key))
        return pd.DataFrame(values, index=range(self.count)).rename(columns=repaired)

    def shapes(self, ids: pd.Index) -> GeoSeries:
        return self._rows(ids.to_numpy()).geometry

    def extent(self) -> tuple[CRS | None, Bounds | None]:
        crs = self._rows(np.array([0])).crs
        boxes = self._boxes[np.isfinite(self._boxes).all(axis=1)]
        return crs, (*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)) if len(boxes) else None

    def within(self, bounds: Bounds) -> GeoDataFrame:
        meets = (self._boxes[:, :2] <= bounds[2:]) & (self._boxes[:, 2:] >= bounds[:2])
        return self._rows(np.flatnonzero(meets.all(axis=1)))
