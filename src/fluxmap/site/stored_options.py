"""The options that a site's own `settings` give, which its user may never have seen."""

from pathlib import Path

from fluxmap.disk import network_share
from fluxmap.errors import InputError
from fluxmap.notices import Place, fault
from fluxmap.site.model import Site
from fluxmap.site.options import Options
from fluxmap.text import tr


def rows_in_force(site: Site, options: Options) -> dict[str, Place]:
    """Return the row of each option that the caller did not replace."""
    return {name: row for name, row in site.setting_rows.items() if name in options.stored}


def refuse_other_shares(site: Site, options: Options) -> None:
    """Windows signs in to a server as soon as one of its paths is looked at."""
    rows = rows_in_force(site, options)
    paths = [("dem", tile) for tile in options.dem]
    paths += [(name, getattr(options, name)) for name in ("output", "background", "template")]
    for name, path in paths:
        if not isinstance(path, Path) or name not in rows:
            continue
        share, file = network_share(path), Path(rows[name].file or "")
        if share and share not in (network_share(file), network_share(file.resolve())):
            text = tr(
                "The site's settings point at another server: {path}. If you trust it, give it "
                "yourself with --{option}.",
                path=str(path),
                option=name,
            )
            raise InputError(fault("setting-names-server", text, [rows[name]]))
