"""zones.dxf: the zones for an architect's CAD program, in the site's coordinates."""

import re
from pathlib import Path

import ezdxf
import shapely

from fluxmap.outputs import legend
from fluxmap.outputs.dossier import Dossier
from fluxmap.site.names import UniqueNames
from fluxmap.version import FORMAT_VERSION

_FORBIDDEN = re.compile(r"""[<>/\\":;?*|,=`]""")  # in the name of a layer
_METRES = 6


def write_dxf(dossier: Dossier, path: Path) -> None:
    """Each zone has a layer of closed outlines. Only the first map's are switched on."""
    lang, names = dossier.lang, UniqueNames(["0", "Defpoints"])
    drawing = ezdxf.new("R2013", units=_METRES)  # type: ignore[attr-defined]
    drawing.header.custom_vars.append("fluxmap_format_version", str(FORMAT_VERSION))
    drawing.header.custom_vars.append("CRS", dossier.result.site.crs.name)
    model = drawing.modelspace()

    def add(title: str, colour: str, shape: shapely.Geometry, *, is_on: bool = True) -> None:
        layer = drawing.layers.add(names.take(_FORBIDDEN.sub("_", title)[:240]))
        red, green, blue = bytes.fromhex(colour[1:])
        layer.rgb = (red, green, blue)
        layer.on() if is_on else layer.off()
        for ring in shapely.get_rings(shapely.get_parts(shape)):
            points = shapely.get_coordinates(ring)[:-1].tolist()
            model.add_lwpolyline(points, "xy", close=True, dxfattribs={"layer": layer.dxf.name})

    site = dossier.result.site
    if site.boundary:
        add(legend.BOUNDARY.label(lang), "#808080", site.boundary)
    footprints = list(shapely.get_parts(dossier.hazards.geometry.to_numpy()))
    add(legend.ANY_FIRE.label(lang), "#808080", shapely.GeometryCollection(footprints))
    for view in dossier.views:
        for level, zone in view.zones.items():
            tag = level.tag(lang).replace("/m²", "m2").replace(",", ".")
            if not zone.is_empty:
                add(
                    f"{dossier.result.names.within(view.id)(lang)} - {tag}",
                    level.fill,
                    zone,
                    is_on=view is dossier.views[0],
                )
    west, south, east, north = dossier.views[0].bounds
    centre = ((west + east) / 2, (south + north) / 2)
    drawing.set_modelspace_vport(1.2 * max(east - west, north - south), centre)
    drawing.saveas(path)
