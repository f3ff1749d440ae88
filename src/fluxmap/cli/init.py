"""`fluxmap init`: start a site."""

from pathlib import Path

from fluxmap.cli.terminal import Terminal
from fluxmap.outputs.gis.empty_site import write_empty_site
from fluxmap.reading.crs import parse_crs
from fluxmap.site.options import read_options, resolve_options
from fluxmap.text import tr


def init_site(terminal: Terminal, path: Path, crs: str, lang: str | None) -> None:
    options = resolve_options({}, read_options({"lang": lang}))
    layers = write_empty_site(path, parse_crs(crs), options.lang)
    terminal.say(tr("Written: {path}", path=str(path)))
    terminal.say(tr("Layers: {names}", names=", ".join(layers)))
    terminal.say(
        tr(
            "Drag it into QGIS, draw a building and give it a fuel. Then run: {command}",
            command=f'fluxmap "{path}"',
        )
    )
