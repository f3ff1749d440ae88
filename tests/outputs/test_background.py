"""Backgrounds: an image of the user's, and IGN's tiles from a server on this machine."""

import base64
import io
import json
import math
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import docx
import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer
from pytest import approx
from rasterio.transform import Affine
from sites import X0, Y0, reported, shed, write_site

from fluxmap.outputs.background import ign

PLACE = Affine(2, 0, X0 - 200, 0, -2, Y0 + 200)
RED, BLUE = (255, 77, 77), (77, 77, 255)  # once paled by 30 %


def halves():
    """200 × 200 pixels: red west of the shed's corner, and blue east of it."""
    pixels = np.zeros((200, 200, 3), np.uint8)
    pixels[:, :100, 0] = pixels[:, 100:, 2] = 255
    return pixels


def geotiff(path, transform=PLACE, crs="EPSG:2154"):
    size = {"width": 200, "height": 200, "count": 3, "dtype": "uint8"}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **size) as image:
        image.write(np.moveaxis(halves(), 2, 0))
    return path


def scanned(path):
    Image.fromarray(halves()).quantize(2).save(path.with_suffix(".png"))
    path.with_suffix(".pgw").write_text(f"2\n0\n0\n-2\n{X0 - 199}\n{Y0 + 199}\n")
    return path.with_suffix(".png")


def in_degrees(path):
    x, y = Transformer.from_crs(2154, 4326, always_xy=True).transform(X0, Y0)
    return geotiff(path, Affine(3e-5, 0, x - 3e-3, 0, -2e-5, y + 2e-3), "EPSG:4326")


@pytest.fixture
def run(cli, tmp_path):
    def run(*options, **layers):
        path = write_site(tmp_path / "site.gpkg", buildings=[shed()], **layers)
        return cli(path, "-o", tmp_path / "out", "--resolution", 3, "--scenario", "shed", *options)

    return run


def colours(tmp_path, *eastings):
    with rasterio.open(tmp_path / "out" / "background.tif") as image:
        assert image.crs.to_epsg() == 2154
        return [tuple(map(int, each)) for each in image.sample((X0 + x, Y0) for x in eastings)]


@pytest.mark.parametrize("make", [geotiff, scanned, in_degrees])
def test_an_image_lands_at_its_place(run, tmp_path, make):
    assert run("--background", make(tmp_path / "photo.tif")).code == 0
    assert colours(tmp_path, -12, 12) == [approx(RED, abs=12), approx(BLUE, abs=12)]


@pytest.mark.parametrize("given_as", ["flags", "folder", "star", "settings"])
def test_an_image_in_tiles(run, tmp_path, given_as):
    (tmp_path / "ortho").mkdir()
    for name, west in (("ouest", -400), ("est", 0)):
        geotiff(tmp_path / "ortho" / f"{name}.tif", Affine(2, 0, X0 + west, 0, -2, Y0 + 200))
    tiles = ["ortho/ouest.tif", "ortho/est.tif"]
    paths = {"flags": tiles, "folder": ["ortho"], "star": ["ortho/*.tif"], "settings": []}[given_as]
    stored = {} if paths else {"settings": [{"key": "fond", "value": tile} for tile in tiles]}
    assert (
        run(*(part for p in paths for part in ("--background", tmp_path / p)), **stored).code == 0
    )
    assert colours(tmp_path, -12, 12) == [approx(BLUE, abs=12), approx(RED, abs=12)]


@pytest.mark.slow
def test_every_map_shows_it_with_its_credit(run, tmp_path):
    credit = "© <Moi> [% 1 %]"
    done = run(
        "--background", geotiff(tmp_path / "p.tif"), "--background-credit", credit, "--report"
    )
    assert done.code == 0
    page = (tmp_path / "out" / "map.html").read_text(encoding="utf-8")
    study = json.loads(re.search(r'id="study">(.*?)</script>', page)[1])
    assert study["background"]["credit"].endswith(credit)
    assert study["opacity"] < 0.6
    embedded = base64.b64decode(study["background"]["image"].partition(",")[2])
    note = docx.Document(tmp_path / "out" / "note.docx")
    printed = next(
        each.blob for each in note.part.package.image_parts if each.partname.ext == "jpg"
    )
    for picture in (embedded, printed):
        pixels = np.asarray(Image.open(io.BytesIO(picture))).reshape(-1, 3).astype(int)
        assert all((abs(pixels - each).max(axis=1) < 12).mean() > 0.05 for each in (RED, BLUE))
    assert b"/Subtype /Image" in (tmp_path / "out" / "maps.pdf").read_bytes()
    with zipfile.ZipFile(tmp_path / "out" / "project.qgz") as project:
        text = project.read("project.qgs").decode()
    assert "./background.tif" in text
    assert not re.search(r'labelText="[^"]*\[%', text)
    assert run().code == 0
    assert not (tmp_path / "out" / "background.tif").exists()


def test_bad_images_are_refused_before_any_computing(run, tmp_path, monkeypatch):
    monkeypatch.setattr("fluxmap.cli.run.run_study", None)
    Image.fromarray(halves()).save(tmp_path / "bare.png")
    (tmp_path / "text.tif").write_text("not an image")
    (tmp_path / "cut.tif").write_bytes(geotiff(tmp_path / "whole.tif").read_bytes()[:20_000])
    geotiff(tmp_path / "far.tif", Affine(2, 0, X0 + 5000, 0, -2, Y0))
    for name, code in {
        "bare.png": "background-without-position",
        "text.tif": "image-unreadable",
        "cut.tif": "background-damaged",
        "far.tif": "background-elsewhere",
        "none.tif": "background-missing",
    }.items():
        done = run("--background", tmp_path / name, "--json")
        assert done.code == 2
        assert reported(done, code, name), done.err


@pytest.fixture
def server(monkeypatch):
    """Tiles that are red west of the shed's corner, and blue east of it."""
    longitude, _ = Transformer.from_crs(2154, 4326, always_xy=True).transform(X0, Y0)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked = {key: own[0] for key, own in parse_qs(urlsplit(self.path).query).items()}
            tiles.requests.append(asked)
            edge = (
                (longitude + 180) / 360 * 2 ** int(asked["TILEMATRIX"]) - int(asked["TILECOL"])
            ) * 256
            tile, body = Image.new("RGB", (256, 256), "blue"), io.BytesIO()
            tile.paste("red", (0, 0, max(0, math.floor(edge)), 256))
            tile.save(body, "PNG")
            if (status := tiles.mishaps.pop(len(tiles.requests), tiles.status)) is None:
                return  # the connection drops
            self.send_response(status)
            self.end_headers()
            self.wfile.write(tiles.body or body.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as tiles:
        tiles.requests, tiles.status, tiles.body = [], 200, None
        monkeypatch.setattr(ign, "SERVER", f"http://127.0.0.1:{tiles.server_port}/wmts")
        tiles.mishaps = {}  # by the number of the request
        monkeypatch.setattr(ign, "_PAUSE", 0.01)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=tiles.serve_forever, args=(0.05,), daemon=True).start()
        yield tiles
        tiles.shutdown()


def test_ign_is_fetched_only_when_the_user_asks(run, server, tmp_path):
    done = run("--json", settings=[{"key": "fond", "value": "IGN"}])
    assert (done.code, server.requests) == (0, [])
    (told,) = reported(done, "background-not-asked", "--background ign")
    assert told["text"] in done.err
    assert run("--background", "ign").code == 0
    assert {each["LAYER"] for each in server.requests} == {"ORTHOIMAGERY.ORTHOPHOTOS"}
    assert colours(tmp_path, -4, 4) == [approx(RED, abs=12), approx(BLUE, abs=12)]
    assert "© IGN, BD ORTHO" in (tmp_path / "out" / "map.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("status", "body"), [(404, None), (503, None), (200, b"<html>Log in")])
def test_a_failing_server_is_only_a_warning(run, server, tmp_path, status, body):
    server.status, server.body = status, body
    done = run("--background", "ign", "--json")
    (told,) = reported(done, "background-failed", level="warning")
    assert (done.code, told["text"] in done.err) == (0, True)
    assert "background-failed" in (tmp_path / "out" / "run.json").read_text(encoding="utf-8")
    assert not (tmp_path / "out" / "background.tif").exists()


def test_one_tile_that_is_missing_or_late_does_not_lose_the_photo(run, server, tmp_path):
    server.mishaps = {1: None, 2: 503, 3: 503, 4: 404}
    assert not reported(run("--background", "ign", "--json"), "background-failed")
    assert colours(tmp_path, -4, 4) == [approx(RED, abs=12), approx(BLUE, abs=12)]
    assert server.requests[:4] == server.requests[:1] * 4
