"""The options that a site's own `settings` give, which its user may never have seen."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fluxmap.disk import network_share
from fluxmap.errors import InputError
from fluxmap.notices import Notice, Place, fault
from fluxmap.site.model import Site
from fluxmap.site.options import OPTIONS, Options
from fluxmap.text import flag_text, joined, tr


def rows_in_force(site: Site, options: Options) -> dict[str, Place]:
    """Return the row of each option that the caller did not replace."""
    return {name: row for name, row in site.setting_rows.items() if name in options.stored}


@contextmanager
def blaming_settings(rows: Mapping[str, Place], option: str | None = None) -> Iterator[None]:
    """Point each fault of an option at the row of `settings` that set it.

    `option` is the one to blame for the faults that name none.
    """

    def blamed(cause: Notice) -> Notice:
        if (row := rows.get(cause.option or option or "")) is None or row in cause.places:
            return cause
        source = tr("That option is set by layer '{layer}', feature {id}.")
        text = joined([cause.text, source.format(layer=row.layer or "", id=str(row.feature))])
        return replace(cause, text=text, places=(row, *cause.places))

    try:
        yield
    except InputError as error:
        raise InputError(*map(blamed, error.causes), warnings=error.warnings) from None


def refuse_other_shares(site: Site, options: Options) -> None:
    """Refuse a stored path on another server: Windows signs in as soon as it is looked at."""
    rows = rows_in_force(site, options)
    stored = {name: getattr(options, name) for name in rows if OPTIONS[name].is_path}
    for name, path in ((n, p) for n, v in stored.items() for p in (v if type(v) is tuple else [v])):
        if not isinstance(path, Path):
            continue
        share, file = network_share(path), Path(rows[name].file or "")
        if share and share not in (network_share(file), network_share(file.resolve())):
            text = tr(
                "The site's settings point at another server: {path}. If you trust it, give it "
                "yourself with {option}.",
                path=str(path),
                option=flag_text(f"--{name}", is_heading=False),
            )
            raise InputError(fault("setting-names-server", text, [rows[name]]))
