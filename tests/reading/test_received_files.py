"""A site file may come from a client: it reads nothing else, and says what it writes."""

import http.server
import json
import shutil
import threading
import zipfile

import pytest
from office import on_windows, snapshot
from pytest import approx
from sites import X0, Y0, flux, frame, refused, reported, shed, shed_flux, study, write_site
from terrains import write_terrain

import fluxmap


@pytest.fixture
def server():
    """A local address. The test fails if anything asks for it."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.requestline)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as own:
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{own.server_port}"
        own.shutdown()
    assert asked == []


def vector_link(source):
    return (
        '<OGRVRTDataSource><OGRVRTLayer name="buildings">'
        f"<SrcDataSource>{source}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )


def raster_link(source, is_relative=False):
    return (
        '<VRTDataset rasterXSize="400" rasterYSize="400"><SRS>EPSG:2154</SRS>'
        '<Metadata><MDI key="licence">https://example.org/licence</MDI></Metadata>'
        f"<GeoTransform>{X0 - 400}, 2, 0, {Y0 + 400}, 0, -2</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="{is_relative:d}">{source}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


@pytest.mark.parametrize(
    "name", ["a.shp", "a.gpkg", "a.tab", "a.mif", "a.kml", "a.gml", "a.ods", "a.csv", "a.dat"]
)
@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.platform
def test_a_link_in_disguise_is_not_followed(tmp_path, name, is_zipped):
    private = write_site(tmp_path / "private.gpkg", buildings=[shed()])
    (folder := tmp_path / "received").mkdir()
    for each in (name, "a.dbf", "a.shx"):
        (folder / each).write_text(vector_link(private))
    path = shutil.make_archive(folder, "zip", folder) if is_zipped else folder / name
    with pytest.raises(fluxmap.InputError) as raised:
        fluxmap.read_site(path)
    assert raised.value.causes[0].code in ("file-links-elsewhere", "archive-without-layer")


@pytest.mark.parametrize("source", ["/vsicurl/{}/a.gpkg", "{}/a.geojson", "WFS:{}/wfs"])
def test_a_vrt_reads_local_layers_and_no_server(tmp_path, server, source):
    path = tmp_path / "site.vrt"
    path.write_text(vector_link(write_site(tmp_path / "own.gpkg", buildings=[shed()])))
    assert len(fluxmap.read_site(path).fires) == 1
    path.write_text(vector_link(source.format(server)))
    with refused("file-links-elsewhere", file=str(path)):
        fluxmap.read_site(path)


@pytest.mark.parametrize("name", ["site.geojson", "site.txt"])
def test_a_crs_that_is_a_link_is_not_fetched(tmp_path, server, name):
    document = json.loads(frame([shed()]).to_json())
    document["crs"] = {"type": "link", "properties": {"href": f"{server}/crs", "type": "proj4"}}
    (tmp_path / name).write_text(json.dumps(document))
    assert fluxmap.read_site(tmp_path / name, crs="EPSG:2154").fires[0].footprint.area == approx(
        1080
    )


def test_the_schema_of_a_gml_file_is_not_fetched(tmp_path, server):
    path = tmp_path / "site.gml"
    frame([shed()]).to_file(path)
    path.with_suffix(".xsd").unlink()
    address = f"{server}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=site"
    text = path.read_text().replace("site.xsd", address)
    path.write_text(text.replace("ogr:FeatureCollection", "wfs:FeatureCollection"))
    assert len(fluxmap.read_site(path).fires) == 1


@pytest.mark.parametrize("form", ["relative", "absolute", "zipped", "nested"])
def test_a_real_vrt_of_local_tiles(tmp_path, form):
    tile = write_terrain(tmp_path / "tile.tif", lambda x, y: 100 - 0.2 * y)
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.write(tile, "tile.tif")
    (tmp_path / "inner.vrt").write_text(raster_link(tile))
    source = {
        "absolute": tile,
        "zipped": f"/vsizip/{(tmp_path / 'tiles.zip').as_posix()}/tile.tif",
        "nested": tmp_path / "inner.vrt",
    }
    (tmp_path / "mnt.vrt").write_text(raster_link(source.get(form, "tile.tif"), form == "relative"))
    results = study({"dem": tmp_path / "mnt.vrt", "resolution": 4}, buildings=[shed()])
    assert flux(results, [(18, -20)]) == approx([shed_flux(20, 8.8)], rel=1e-3)


@pytest.mark.parametrize("name", ["mnt.tif", "mnt.vrt", "outer.vrt", "tile.tif", "mnt.zip"])
def test_a_terrain_never_leads_to_a_server(tmp_path, server, name):
    link = raster_link(f"/vsicurl/{server}/a.tif")
    write_terrain(tmp_path / "tile.tif", lambda x, y: 80)
    for each in ("mnt.tif", "mnt.vrt", "tile.tif.msk"):
        (tmp_path / each).write_text(link)
    (tmp_path / "outer.vrt").write_text(raster_link("mnt.tif", is_relative=True))
    with zipfile.ZipFile(tmp_path / "mnt.zip", "w") as archive:
        archive.writestr("mnt.tif", link)
    with refused("terrain-unreadable" if name == "mnt.zip" else "file-links-elsewhere"):
        study({"dem": tmp_path / name}, buildings=[shed()])


def received(tmp_path, **settings):
    (tmp_path / "inbox").mkdir()
    rows = [{"key": key, "value": value} for key, value in (settings | {"resolution": "4"}).items()]
    return write_site(tmp_path / "inbox" / "site.gpkg", buildings=[shed()], settings=rows)


def test_a_run_says_what_the_settings_make_it_write_however_quiet(tmp_path, cli):
    site = received(tmp_path, output="../elsewhere", write_back="yes", quiet="yes", json="yes")
    run = cli(site)
    (told,) = reported(
        run, "settings-write", str((tmp_path / "elsewhere").resolve()), "flux_*", str(site)
    )
    assert told["text"] in run.err
    assert not reported(cli(site, "-o", tmp_path / "out", "--no-write-back"), "settings-write")


@pytest.mark.platform
def test_settings_never_displace_a_file_outside_the_sites_folder(tmp_path, cli):
    site, documents = received(tmp_path, output="../documents"), tmp_path / "documents"
    assert [cli(site).code, cli(site).code] == [0, 0]
    (documents / "project.qgz").write_bytes(b"mine")
    before = snapshot(documents)
    run = cli(site, "--json")
    assert run.code == 2
    assert reported(run, "settings-output-taken", "project.qgz")
    assert snapshot(documents) == before
    assert cli(site, "-o", documents).code == 0
    assert (documents / "project.kept1.qgz").read_bytes() == b"mine"


@pytest.mark.parametrize("key", ["dem", "output"])
@pytest.mark.parametrize(
    "path",
    [
        "//localhost/share/x",
        *(
            pytest.param(each, marks=on_windows)
            for each in (r"\\localhost\share\x", r"\\?\UNC\localhost\share\x")
        ),
    ],
)
@pytest.mark.platform
def test_settings_never_name_another_server(tmp_path, cli, key, path):
    run = cli(received(tmp_path, **{key: path}), "--json")
    assert run.code == 2
    assert reported(run, "setting-names-server", f"--{key}", layer="settings")
