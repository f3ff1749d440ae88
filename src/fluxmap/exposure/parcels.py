"""The cadastral parcels that each intensity reaches off site."""

from collections.abc import Iterator, Mapping
from typing import Annotated, NamedTuple

from geopandas import GeoDataFrame
from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon
from fluxmap.records import Area, Column, IntensityCode, ScenarioName, Table
from fluxmap.regulation.thresholds import Intensity
from fluxmap.text import tr

_SLIVER = 0.01  # m²


class ParcelRow(NamedTuple):
    scenario: ScenarioName
    parcel: Annotated[str, Column(tr("Parcel"))]
    intensity: IntensityCode
    area: Area
    geometry: MultiPolygon


PARCELS = Table("parcels", tr("Parcels reached"), ParcelRow, "MultiPolygon")


def parcel_rows(
    scenario: str, off_site: Mapping[Intensity, MultiPolygon], parcels: GeoDataFrame
) -> Iterator[ParcelRow]:
    """Each area includes those of the graver intensities."""
    for intensity, zone in off_site.items() if len(parcels) else ():
        near = parcels.iloc[parcels.sindex.query(zone, predicate="intersects")].sort_values("name")
        for name, parcel in zip(near["name"], near.geometry, strict=True):
            if (part := as_multipolygon(parcel.intersection(zone))).area > _SLIVER:
                yield ParcelRow(scenario, name, intensity.code, part.area, part)
