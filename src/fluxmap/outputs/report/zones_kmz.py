"""zones.kmz: the zones for Google Earth or the Géoportail, one folder per map."""

import zipfile
from pathlib import Path

import shapely
from pyproj import Transformer

from fluxmap.outputs import legend
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.templating import render
from fluxmap.version import FORMAT_VERSION


def write_kmz(dossier: Dossier, path: Path) -> None:
    lang, site = dossier.lang, dossier.result.site
    to_degrees = Transformer.from_crs(site.crs, 4326, always_xy=True)

    def points(ring: shapely.LinearRing) -> str:
        degrees = zip(*to_degrees.transform(*shapely.get_coordinates(ring).T), strict=True)
        return " ".join(f"{longitude:.8f},{latitude:.8f}" for longitude, latitude in degrees)

    def mark(
        name: str, shape: shapely.Geometry, stroke: str, fill: str | None
    ) -> dict[str, object]:
        parts = shapely.get_parts(shapely.orient_polygons(shape))
        return {
            "name": name,
            "stroke": _colour(stroke, "ff"),
            "fill": _colour(fill or stroke, "66" if fill else "00"),
            "polygons": [list(map(points, shapely.get_rings(part))) for part in parts],
        }

    hazards = dossier.hazards.dissolve("name", sort=False).geometry
    readable = dossier.result.names.of
    plan = [
        mark(readable(name)(lang), outline, "#ffffff", legend.FIRE.fill)
        for name, outline in hazards.items()
    ]
    if site.boundary:
        plan.append(mark(legend.BOUNDARY.label(lang), site.boundary, "#ffffff", None))
    folders = [(dossier.site_view.title(lang), plan)]
    for view in dossier.views:
        zones = view.zones.items()
        marks = [mark(level.heading(lang), zone, level.stroke, level.fill) for level, zone in zones]
        folders.append((view.title(lang), marks))
    title = f"{dossier.title(lang)} – {dossier.site_name}"
    document = render("zones.kml", title=title, folders=folders, format_version=FORMAT_VERSION)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", document)


def _colour(colour: str, opacity: str) -> str:
    return opacity + bytes.fromhex(colour[1:])[::-1].hex()
