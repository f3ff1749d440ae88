"""DXF plans for the tests, drawn in metres around the point that `sites` uses."""

from itertools import pairwise

import ezdxf
import numpy as np
import shapely
from sites import X0, Y0, local

import fluxmap
from fluxmap.importing.requests import LayerRequest, Request
from fluxmap.importing.run import plan_import
from fluxmap.reading.log import Log
from fluxmap.site import schema


def corners(x, y, width, depth, origin=(X0, Y0)):
    x, y = x + origin[0], y + origin[1]
    return [(x, y), (x + width, y), (x + width, y + depth), (x, y + depth)]


class Plan:
    def __init__(self, folder, version="R2018", units=6):
        self.document = ezdxf.new(version, units=units)
        self.space, self.path = self.document.modelspace(), folder / "plan.dxf"

    def outline(self, *box, layer="STOCK", on=None):
        on = self.space if on is None else on
        points = corners(*box) if on is self.space else corners(*box, (0, 0))
        return on.add_polyline2d(points, close=True, dxfattribs={"layer": layer})

    def lines(self, *points, layer="STOCK"):
        for start, end in pairwise(points):
            ends = [(X0 + x, Y0 + y) for x, y in (start, end)]
            self.space.add_line(*ends, dxfattribs={"layer": layer})

    def sides(self, x, y, width, depth, **style):
        points = corners(x, y, width, depth, (0, 0))
        self.lines(*points, points[0], **style)

    def text(self, words, x, y, height=1.0, layer="TEXTE"):
        where = {"layer": layer, "insert": (X0 + x, Y0 + y), "height": height}
        return self.space.add_text(words, dxfattribs=where)

    def save(self, **options):
        self.document.saveas(self.path, **options)
        return self.path

    def read(self, *others, **options):
        return read_plan(self.save(), *others, **options)


def read_plan(*paths, **options):
    usual = {"crs": "EPSG:2154", "fuel": "wood", "where": "Layer = 'STOCK'"}
    site = fluxmap.read_site(*paths, **usual | options)
    assert_same_when_imported(site, paths, usual | options)
    return site


def assert_same_when_imported(site, paths, options):
    """Every drawing that a test reads directly is also imported, and must give the same fires."""
    roles = {"building": schema.BUILDINGS, "bund": schema.BUNDS, "tank": schema.TANKS}
    layers = {fire.layer: roles[fire.kind] for fire in site.fires}
    asked = [LayerRequest(layer, role, where=options["where"]) for layer, role in layers.items()]
    codes = {notice.code for notice in site.notices}
    if "other-projection" in codes:  # an import refuses it
        return
    request = Request(paths, asked, crs=options["crs"], drawing_unit=options.get("drawing_unit"))
    taken, *_ = plan_import(request, None, Log(), is_preview="far-from-crs-area" in codes)
    direct = np.array([fire.footprint for fire in site.fires])
    imported = np.array([feature.geometry for feature in taken.features])
    assert len(imported) == len(direct)
    assert shapely.hausdorff_distance(direct[:, None], imported).min(axis=1).max() < 0.06


def areas(site):
    return sorted(fire.footprint.area for fire in site.fires)


def bounds(site):
    (fire,) = site.fires
    return local(fire.footprint).bounds


def draw_area(plan, area, form="polyline", layer="STOCK"):
    """Draw each ring of an area as a closed polyline, as loose lines, or in a hatch."""
    for part in shapely.get_parts(area):
        fill = plan.space.add_hatch(dxfattribs={"layer": layer}) if form == "hatch" else None
        for ring in shapely.get_rings(part):
            points = [(X0 + x, Y0 + y) for x, y in ring.coords]
            if form == "lines":
                plan.lines(*ring.coords, layer=layer)
            elif form == "hatch":
                fill.paths.add_polyline_path(points)
            else:
                plan.space.add_lwpolyline(points[:-1], close=True, dxfattribs={"layer": layer})
