"""`fluxmap init`: start a site."""

from pathlib import Path

import click

from fluxmap.outputs.empty_site import write_empty_site
from fluxmap.site.crs import parse_crs
from fluxmap.site.options import read_options, resolve_options


def init_site(path: Path, crs: str, lang: str | None) -> None:
    options = resolve_options({}, read_options({"lang": lang}))
    layers = write_empty_site(path, parse_crs(crs), options.lang)
    click.echo(f"Written: {path}\nLayers: {', '.join(layers)}")
    click.echo(f'Drag it into QGIS, draw a building and give it a fuel. Then run: fluxmap "{path}"')
