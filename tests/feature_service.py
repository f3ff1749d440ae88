"""IGN's services on the loopback address: a WFS 2.0 of an invented village, addresses, tiles.

Like IGN's GeoServer, the WFS widens a window to its envelope in degrees, and matches each feature
by its own bounding box, so it counts more than the window holds.

The first part of the path picks how it behaves: whole, refusing, failing (after a page), short
(its pages end early), busy (it blocks for a while, and says how long), or slow. The moods of
BREAKDOWNS describe their layers, and then spoil every answer that has a window.
"""

import io
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import shapely
from PIL import Image
from pyproj import Transformer
from shapely import LineString, Point, box
from sites import placed

PAGE = 3
BLOCKED_FOR = 5  # s, as IGN blocks an address
PHOTO = (96, 128, 80)
BREAKDOWNS = ("timeout", "exception", "cut")
_CRS = "urn:ogc:def:crs:EPSG::2154"
_SPACES = (
    'xmlns:wfs="http://www.opengis.net/wfs/2.0" xmlns:ows="http://www.opengis.net/ows/1.1" '
    'xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:xsd="http://www.w3.org/2001/XMLSchema" '
    'xmlns:fes="http://www.opengis.net/fes/2.0" xmlns:BDTOPO_V3="urn:topo" '
    'xmlns:CADASTRALPARCELS.PARCELLAIRE_EXPRESS="urn:parcels"'
)


def _building(number, outline, use, height, dwellings=0):
    values = {"cleabs": f"BATIMENT{number:016}", "usage_1": use, "hauteur": height}
    return outline, values | {"construction_legere": False, "nombre_de_logements": dwellings}


def _parcel(number, outline):
    values = {"idu": f"99999000AB{number:04}", "section": "AB", "numero": f"{number:04}"}
    return outline, values | {"contenance": int(outline.area)}


VILLAGE = {
    "BDTOPO_V3:batiment": [
        _building(1, box(0, 0, 36, 30), "Industriel", 9.4),
        _building(2, box(52, 0, 80, 30), "Industriel", 7.2),
        _building(3, box(8, -30, 20, -20), "Résidentiel", 6.1, 1),
        _building(4, box(40, -58, 52, -48), "Résidentiel", 5.5, 2),
        _building(5, box(110, 90, 122, 100), "Résidentiel", 5.0, 1),
        # Just beyond a window of 500 m round the village, and inside its envelope in degrees.
        _building(7, box(544, 500, 550, 506), "Résidentiel", 5.0, 1),
        _building(6, box(9000, 0, 9010, 10), "Résidentiel", 5.0, 1),
    ],
    "BDTOPO_V3:troncon_de_route": [
        (
            LineString([(-200, -14), (260, -14)]),
            {
                "cleabs": "TRONROUT0000000000000001",
                "nature": "Route à 1 chaussée",
                "importance": "5",
                "largeur_de_chaussee": 5.0,
                "nom_collaboratif_gauche": "Rue des Tilleuls",
            },
        )
    ],
    "CADASTRALPARCELS.PARCELLAIRE_EXPRESS:parcelle": [
        _parcel(1, box(-40, -10, 44, 70)),
        _parcel(2, box(44, -10, 120, 70)),
        _parcel(3, box(0, -44, 30, -18)),
        _parcel(4, box(-40, 80, 100, 160)),
    ],
    **{
        f"BDTOPO_V3:{name}": []
        for name in (
            *("troncon_de_voie_ferree", "troncon_hydrographique", "surface_hydrographique"),
            *("equipement_de_transport", "terrain_de_sport", "zone_d_activite_ou_d_interet"),
        )
    },
}


def _capabilities():
    types = "".join(
        f"<wfs:FeatureType><wfs:Name>{name}</wfs:Name>"
        "<wfs:DefaultCRS>urn:ogc:def:crs:EPSG::4326</wfs:DefaultCRS>"
        f"<wfs:OtherCRS>{_CRS}</wfs:OtherCRS>"
        "<ows:WGS84BoundingBox><ows:LowerCorner>-5 41</ows:LowerCorner>"
        "<ows:UpperCorner>10 51</ows:UpperCorner></ows:WGS84BoundingBox></wfs:FeatureType>"
        for name in VILLAGE
    )
    rule = '<ows:Constraint name="{}"><ows:DefaultValue>{}</ows:DefaultValue></ows:Constraint>'
    return (
        f'<wfs:WFS_Capabilities version="2.0.0" {_SPACES}><ows:OperationsMetadata>'
        f'<ows:Operation name="GetFeature">{rule.format("CountDefault", PAGE)}</ows:Operation>'
        f"{rule.format('ImplementsResultPaging', 'TRUE')}</ows:OperationsMetadata>"
        f"<wfs:FeatureTypeList>{types}</wfs:FeatureTypeList></wfs:WFS_Capabilities>"
    )


def _schema(name):
    (prefix, table), (shape, values) = name.split(":"), VILLAGE[name][0]
    kinds = {bool: "boolean", str: "string", float: "double", int: "int"}
    fields = "".join(
        f'<xsd:element name="{k}" type="xsd:{kinds[type(v)]}"/>' for k, v in values.items()
    )
    geometry = "MultiSurface" if shape.area else "Curve"
    space = "urn:topo" if prefix == "BDTOPO_V3" else "urn:parcels"
    return (
        f'<xsd:schema {_SPACES} targetNamespace="{space}"><xsd:complexType name="{table}Type">'
        '<xsd:complexContent><xsd:extension base="gml:AbstractFeatureType"><xsd:sequence>'
        f'{fields}<xsd:element name="geometrie" type="gml:{geometry}PropertyType"/>'
        "</xsd:sequence></xsd:extension></xsd:complexContent></xsd:complexType>"
        f'<xsd:element name="{table}" substitutionGroup="gml:AbstractFeature" '
        f'type="{name}Type"/></xsd:schema>'
    )


def _member(name, shape, values):
    prefix, shape = name.split(":")[0], placed(shape)
    points = " ".join(f"{x} {y} 100" for x, y in (shape.exterior if shape.area else shape).coords)
    gml = f'<gml:posList srsDimension="3">{points}</gml:posList>'
    if shape.area:
        gml = (
            f'<gml:MultiSurface srsName="{_CRS}"><gml:surfaceMember><gml:Polygon><gml:exterior>'
            f"<gml:LinearRing>{gml}</gml:LinearRing></gml:exterior></gml:Polygon>"
            "</gml:surfaceMember></gml:MultiSurface>"
        )
    else:
        gml = f'<gml:LineString srsName="{_CRS}">{gml}</gml:LineString>'
    cells = "".join(
        f"<{prefix}:{k}>{str(v).lower() if v is False else v}</{prefix}:{k}>"
        for k, v in {**values, "geometrie": gml}.items()
    )
    return (
        f'<wfs:member><{name} gml:id="{next(iter(values.values()))}">{cells}</{name}></wfs:member>'
    )


def in_degrees(shape, source=2154):
    transform = Transformer.from_crs(source, 4326, always_xy=True).transform
    return shapely.transform(shape, transform, interleaved=False)


def _as_json(name, shape, values):
    geometry = shapely.geometry.mapping(shapely.force_3d(placed(shape), 100))
    identifier = f"{name.split(':')[1]}.{next(iter(values.values()))}"
    return {"type": "Feature", "id": identifier, "geometry": geometry, "properties": values}


def _addresses(query):
    places = {
        "1 Rue des Tilleuls 99999 Bourg": in_degrees(placed(Point(40, 15))),
        "Rue du Port 97420 Le Port": Point(55.29, -20.94),
    }
    features = [
        {"geometry": shapely.geometry.mapping(at), "properties": {"label": label, "type": "street"}}
        for label, at in places.items()
        if query["Q"].lower() in label.lower()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _features(query, mood):
    name = query["TYPENAMES"]
    found = VILLAGE[name]
    if "BBOX" in query:
        *corners, system = query["BBOX"].split(",")
        window = in_degrees(box(*map(float, corners)), system).envelope
        found = [each for each in found if in_degrees(placed(each[0])).envelope.intersects(window)]
    start, count = int(query.get("STARTINDEX", 0)), min(PAGE, int(query.get("COUNT", PAGE)))
    is_empty = query.get("RESULTTYPE") == "hits" or (mood == "short" and start)
    page = [] if is_empty else found[start : start + count]
    if query.get("OUTPUTFORMAT") == "application/json":
        features = [_as_json(name, *feature) for feature in page]
        return json.dumps({"features": features, "numberMatched": len(found)})
    return (
        f'<wfs:FeatureCollection {_SPACES} numberMatched="{len(found)}" '
        f'numberReturned="{len(page)}">'
        f"{''.join(_member(name, *feature) for feature in page)}</wfs:FeatureCollection>"
    )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        mood, _, service = address.path[1:].partition("/")
        query = {k.upper(): v for k, v in parse_qsl(address.query)}
        self.server.asked.append((mood, query))
        if service == "geocodage/search":
            self._answer(_addresses(query).encode(), "application/json")
            return
        if service == "wmts":
            Image.new("RGB", (256, 256), PHOTO).save(tile := io.BytesIO(), "JPEG")
            self._answer(tile.getvalue(), "image/jpeg")
            return
        if mood == "busy":
            self.server.free_at = self.server.free_at or time.monotonic() + BLOCKED_FOR
            if time.monotonic() < self.server.free_at:
                self.send_response(429)
                self.send_header("Retry-After", str(BLOCKED_FOR))
                self.end_headers()
                return
        is_page = "STARTINDEX" in query
        if mood == "refusing" or (mood == "failing" and int(query.get("STARTINDEX", 0))):
            self.send_error(403 if mood == "refusing" else 504)
            return
        if mood == "slow" and is_page and query.get("COUNT") != "1":
            self.server.is_over.wait(60)
            return
        if query["REQUEST"] == "GetCapabilities":
            body = _capabilities()
        elif query["REQUEST"] == "DescribeFeatureType":
            body = _schema(query.get("TYPENAMES") or query["TYPENAME"])
        else:
            body = _features(query, mood)
        if mood == "timeout" and "BBOX" in query:
            self.send_error(504)
            return
        if mood == "exception" and "BBOX" in query:
            report = "<ows:Exception><ows:ExceptionText>Busy</ows:ExceptionText></ows:Exception>"
            body = f'<ows:ExceptionReport version="2.0.0" {_SPACES}>{report}</ows:ExceptionReport>'
        if mood == "cut" and "BBOX" in query:
            body = body[: len(body) // 2]
        if body.startswith("{"):
            self._answer(body.encode(), "application/json")
        else:
            body = f'<?xml version="1.0" encoding="UTF-8"?>{body}'
            self._answer(body.encode(), "text/xml; charset=utf-8")

    def _answer(self, body, kind):
        self.send_response(200)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def feature_service():
    """Yield its address, and the list of what it is asked."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.asked, server.is_over, server.free_at = [], threading.Event(), None
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", server.asked
        server.is_over.set()
        server.shutdown()
