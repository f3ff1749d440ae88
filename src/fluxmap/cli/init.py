"""`fluxmap init`: start a site."""

from pathlib import Path

from fluxmap.cli.terminal import Terminal
from fluxmap.outputs.gis.empty_site import write_empty_site
from fluxmap.reading.crs import parse_crs
from fluxmap.site.options import read_options, resolve_options
from fluxmap.text import tr


def init_site(terminal: Terminal, file: Path, crs: str | None, lang: str | None) -> None:
    options = resolve_options({}, read_options({"lang": lang}))
    layers = write_empty_site(file, parse_crs("EPSG:2154" if crs is None else crs), options.lang)
    terminal.say(tr("Written: {path}", path=str(file)))
    terminal.say(tr("Layers: {names}", names=", ".join(layers)))
    text = tr(
        "Drag it into QGIS, draw a building and give it a fuel. Then run: {command}",
        command=f'fluxmap "{file}"',
    )
    terminal.say(text)
