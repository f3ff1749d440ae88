"""What the plugin does to a site's file: create it, list its layers, and complete it."""

from contextlib import closing
from pathlib import Path

from fluxmap import geopackage
from fluxmap.importing import site_file
from fluxmap.outputs.gis.empty_site import (
    SITE_LAYERS,
    TITLES,
    empty_layer,
    form_style,
    write_empty_site,
)
from fluxmap.outputs.gis.geopackages import write_geopackage
from fluxmap.outputs.gis.qgis_styles import qml
from fluxmap.reading.crs import parse_crs
from fluxmap.site import schema
from fluxmap.worker import protocol
from fluxmap.worker.call import Call
from fluxmap.worker.example import write_example
from fluxmap.worker.project import file_marks

_FORMS = {name: (role, shape) for name, role, shape in SITE_LAYERS}


def new_site(call: Call[protocol.NewSite]) -> protocol.Tables:
    path = Path(call.request["file"])
    if call.request.get("is_example"):
        write_example(path, call.lang)
    else:
        write_empty_site(path, parse_crs(call.request["crs"]), call.lang)
    return list_tables(call)


def list_tables(call: Call[protocol.SiteFile]) -> protocol.Tables:
    """List a GeoPackage's layers, each with its title, and a style for those of `init`."""
    tables: list[protocol.Table] = []
    path = Path(call.request["file"])
    for name, mark in file_marks(call.request["file"]).items():
        form = _FORMS.get(name)
        if not (mark and mark.role == "result"):
            style = qml(form_style(*form, call.lang).body()) if form else None
            # An empty site still needs one layer, by which the project knows it.
            is_used = not form or name == schema.BUILDINGS.name or _has_rows(path, name)
            title = TITLES[name](call.lang) if form else name
            tables.append({"table": name, "title": title, "style": style, "is_used": is_used})
    return {"tables": tables}


def _has_rows(path: Path, table: str) -> bool:
    with closing(geopackage.connect(path, "ro")) as database:
        query = f"SELECT 1 FROM {geopackage.quoted(table)} LIMIT 1"
        return database.execute(query).fetchone() is not None


def add_layer(call: Call[protocol.NewLayer]) -> protocol.Tables:
    """Add a layer to a site's GeoPackage. For a site of loose files, that may not exist yet."""
    path, name = Path(call.request["file"]), call.request["table"]
    crs = parse_crs(call.request["crs"])
    if not path.exists():
        write_geopackage({name: empty_layer(*_FORMS[name], crs, call.lang)}, "site", path)
    elif name not in file_marks(str(path)):  # QGIS may hold the lock that writing needs
        site_file.add_layer(path, name, crs, call.lang)
    return list_tables(call)
