"""A WFS 2.0 server on the loopback address, with an invented village under IGN's names.

The first part of the path picks how it behaves: whole, refusing, failing (after a page), or slow.
The moods of BREAKDOWNS describe their layers, and then spoil every answer that has a window.
"""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from shapely import LineString, box
from sites import placed

PAGE = 3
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
    return outline, values | {"construction_legere": "false", "nombre_de_logements": dwellings}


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
        f"<wfs:FeatureType><wfs:Name>{name}</wfs:Name><wfs:DefaultCRS>{_CRS}</wfs:DefaultCRS>"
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
    kinds = {str: "string", float: "double", int: "int"}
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
        f"<{prefix}:{k}>{v}</{prefix}:{k}>" for k, v in {**values, "geometrie": gml}.items()
    )
    return (
        f'<wfs:member><{name} gml:id="{next(iter(values.values()))}">{cells}</{name}></wfs:member>'
    )


def _features(query):
    name = query["TYPENAMES"]
    found = VILLAGE[name]
    if "BBOX" in query:
        window = box(*map(float, query["BBOX"].split(",")[:4]))
        found = [feature for feature in found if placed(feature[0]).intersects(window)]
    start, count = int(query.get("STARTINDEX", 0)), min(PAGE, int(query.get("COUNT", PAGE)))
    page = [] if query.get("RESULTTYPE") == "hits" else found[start : start + count]
    return (
        f'<wfs:FeatureCollection {_SPACES} numberMatched="{len(found)}" '
        f'numberReturned="{len(page)}">'
        f"{''.join(_member(name, *feature) for feature in page)}</wfs:FeatureCollection>"
    )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        mood, query = address.path[1:], {k.upper(): v for k, v in parse_qsl(address.query)}
        self.server.asked.append((mood, query))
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
            body = _features(query)
        if mood == "timeout" and "BBOX" in query:
            self.send_error(504)
            return
        if mood == "exception" and "BBOX" in query:
            report = "<ows:Exception><ows:ExceptionText>Busy</ows:ExceptionText></ows:Exception>"
            body = f'<ows:ExceptionReport version="2.0.0" {_SPACES}>{report}</ows:ExceptionReport>'
        if mood == "cut" and "BBOX" in query:
            body = body[: len(body) // 2]
        self.send_response(200)
        self.send_header("Content-Type", "text/xml; charset=utf-8")
        self.end_headers()
        self.wfile.write(f'<?xml version="1.0" encoding="UTF-8"?>{body}'.encode())

    def log_message(self, *_):
        pass


@contextmanager
def feature_service():
    """Yield its address, and the list of what it is asked."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.asked, server.is_over = [], threading.Event()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", server.asked
        server.is_over.set()
        server.shutdown()
