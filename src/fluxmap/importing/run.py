"""Run an import: read, compare with the site, draw, and then write."""

import hashlib
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from fluxmap import geopackage
from fluxmap.disk import is_there, patiently, remove, sole_writer, unique
from fluxmap.errors import InputError, reason_of, refused_file
from fluxmap.importing.applying import apply
from fluxmap.importing.extraction import Extract, extract
from fluxmap.importing.picture import draw
from fluxmap.importing.requests import Request
from fluxmap.importing.revision import Outcome, compare, in_words
from fluxmap.importing.site_file import editing
from fluxmap.importing.stored import StoredSite
from fluxmap.importing.survey import Holding, survey
from fluxmap.notices import Notice, Place, warning
from fluxmap.outputs.gis.empty_site import require_geopackage_name, write_empty_site
from fluxmap.reading.formats.files import open_files
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_files
from fluxmap.site import history
from fluxmap.text import tr

_MOST_FAULTS = 10


@dataclass(frozen=True)
class Imported:
    extract: Extract
    outcomes: Sequence[Outcome]
    picture: Path | None  # None if it could not be written

    def as_json(self) -> dict[str, object]:
        placement, crs = self.extract.placement, self.extract.crs
        return {
            "crs": crs.to_string() if crs else None,
            "placement": placement
            and {
                "unit": placement.unit.metres,
                "rotation": placement.degrees,
                "residuals": placement.residuals,
            },
            "features": [
                {
                    "name": feature.name,
                    "role": feature.role.name,
                    "layer": feature.layer,
                    "area": feature.geometry.area if feature.geometry else None,
                    "length": feature.geometry.length if feature.geometry else None,
                    "values": dict(feature.values),
                    "added": held is None,
                    "changes": [in_words([change]).en for change in changes],
                    "kept": [in_words([change]).en for change in kept],
                }
                for feature, held, changes, kept, _ in self.outcomes
            ],
            "picture": str(self.picture) if self.picture else None,
        }


def list_layers(files: Sequence[Path], log: Log) -> list[Holding]:
    with ExitStack() as stack:
        return list(survey(open_files(files, stack, log)))


def with_stored_recipe(request: Request, site: Path | None) -> Request:
    """Return the request, with what it lacks taken from the site's earlier imports."""
    if site is None or not is_there(site):
        return request
    with suppress(sqlite3.Error), closing(geopackage.connect(site, "ro")) as database:
        return request.following([e["recipe"] for e in history.entries(database)], site.parent)
    return request


def import_plan(
    request: Request, site: Path | None, picture: Path | None, log: Log, *, is_preview: bool
) -> Imported:
    """Add the chosen layers to a site, new or not. A preview writes only the picture."""
    picture = picture or (site or request.files[0]).with_name(
        f"{(site or request.files[0]).stem}_import.png"
    )
    _check_paths(request.files, site, picture)
    with nullcontext() if is_preview or site is None else one_at_a_time(site):
        taken, outcomes, stored = plan_import(request, site, log, is_preview=is_preview)
        title = ", ".join(path.name for path in request.files)
        pixels = draw(taken, outcomes, title, request.lang)
        if site and (crs := taken.crs) and not is_preview:

            def write(file: Path) -> None:
                with editing(file, crs, stored.crs or crs, request.lang) as opened:
                    recipe = request.recipe(site.parent)
                    apply(opened, outcomes, recipe, log.notices, is_update=request.is_update)

            write(site) if stored.exists else write_empty_site(site, crs, request.lang, write)
            log.add(*_left_to_do(site))
    return Imported(taken, outcomes, _written(pixels, picture, log))


def one_at_a_time(site: Path) -> AbstractContextManager[None]:
    """Wait for any other import into a site, so that each is compared with what the last wrote."""
    name = hashlib.sha256(f"{Path.home()} {site.resolve()}".casefold().encode()).hexdigest()[:16]
    return sole_writer(Path(tempfile.gettempdir(), f"fluxmap-{name}.lock"), patience=-1)


def plan_import(
    request: Request, site: Path | None, log: Log, *, is_preview: bool
) -> tuple[Extract, Sequence[Outcome], StoredSite]:
    """Return what the files give, and how it differs from the site."""
    with ExitStack() as stack:
        stored = StoredSite(site, stack)
        found = open_files(request.files, stack, log)
        # A folder that is imported may hold the site itself.
        found = [i for i in found if not (site and i.path and i.path.resolve() == site.resolve())]
        taken = extract(found, request, stored, log, is_preview=is_preview)
    sources = {feature.source for feature in taken.features}
    outcomes, doubts = compare(
        taken.features,
        taken.held,
        stored.records if taken.crs else {},
        lambda source: source in sources or any(asked.gives(source) for asked in request.layers),
        is_update=request.is_update,
    )
    log.add(*doubts)
    return taken, outcomes, stored


def _check_paths(files: Sequence[Path], site: Path | None, picture: Path) -> None:
    if site:
        require_geopackage_name(site)
    if site and site.resolve() in (path.resolve() for path in files):
        text = tr(
            "{path} cannot be imported into itself. Give another site (--into).", path=str(site)
        )
        raise refused_file("import-into-itself", site, text)
    if picture.suffix.lower() != ".png":
        text = tr("--picture: {path} must end in .png.", path=str(picture))
        raise refused_file("picture-not-png", picture, text)


def _left_to_do(site: Path) -> Iterator[Notice]:
    """Read the site as a run would, and turn its faults into things to complete."""
    try:
        read_files([site], {}, Log())
    except InputError as error:
        for cause in error.causes[:_MOST_FAULTS]:
            text = tr("Before the site can be computed: {fault}", fault=cause.text)
            if cause.code == "nothing-burns":
                text = tr("Nothing burns yet. In QGIS, give a fuel to what can burn.")
            yield warning(
                "site-incomplete", text, cause.places, remedy=tr("Complete the site in QGIS.")
            )


def _written(pixels: bytes, path: Path, log: Log) -> Path | None:
    draft = path.with_name(unique(".fluxmap-"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(pixels)
        patiently(lambda: draft.replace(path))
    except OSError as error:
        text = tr("The picture {path} cannot be written ({reason}).")
        remedy = tr(
            "Run the same import again, which adds nothing, once the picture can be written "
            "(--picture)."
        )
        text = text.format(path=str(path), reason=reason_of(error))
        log.warning("picture-not-written", text, Place(str(path)), remedy)
        return None
    finally:
        remove(draft)
    return path
