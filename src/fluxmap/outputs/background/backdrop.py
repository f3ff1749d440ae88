"""Choose the background that the options ask for, and cut it to each map."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import shapely

from fluxmap.errors import InputError, reason_of
from fluxmap.geometry import Bounds, padded
from fluxmap.notices import Notice, assumption, warning
from fluxmap.outputs.background.ign import Tiles
from fluxmap.outputs.background.image_file import Images
from fluxmap.outputs.background.picture import Picture
from fluxmap.reading.crs import parse_crs
from fluxmap.site.model import Site
from fluxmap.site.options import Options
from fluxmap.text import Text, some_names, tr

_WHOLE_PIXELS = 3_600
_MOST_FETCHES = 60  # for close-ups: a site may have a thousand maps


class Backdrop:
    def __init__(self, source: Images | Tiles, whole: Picture, credit: str) -> None:
        self._source, self.whole = source, whole
        self.credit: Text = tr("Background: {credit}", credit=credit)
        self._fetches = 0

    def behind(self, bounds: Bounds, pixels: int) -> Picture:
        """Return one map's background. A close-up is read again from the source, if it answers."""
        picture = None
        is_blurred = self.whole.transform.a > 1.6 * (bounds[2] - bounds[0]) / pixels
        if is_blurred and self._fetches < _MOST_FETCHES:
            self._fetches += 1 if isinstance(self._source, Tiles) else 0
            with suppress(OSError, ValueError, InputError):
                picture = self._source.picture(bounds, pixels)
            if picture is None and isinstance(self._source, Tiles):
                self._fetches = _MOST_FETCHES
        return (picture or self.whole).warped(self.whole.crs, bounds, pixels)


def checked_images(site: Site, paths: Sequence[Path], options: Options) -> Images:
    unstated = parse_crs(options.crs) if options.crs else site.crs
    return Images(paths, unstated, site.crs, padded(shapely.total_bounds(site.footprints), 1.0))


def load_backdrop(
    site: Site, options: Options, bounds: Bounds
) -> tuple[Backdrop | None, list[Notice]]:
    choice, notices = options.background, []
    if choice is None:
        return None, []
    source: Images | Tiles
    if isinstance(choice, tuple):
        source = checked_images(site, choice, options)
        if bare := [tile for tile in source.tiles if not tile.states_crs]:
            names = some_names([tile.name for tile in bare], 3)
            text = tr("{layer} is read in {crs}.", layer=names, crs=bare[0].crs.name)
            notices.append(assumption("background-crs-assumed", text))
    elif "background" in options.stored:  # the site's file may come from someone else
        text = tr(
            "The site's settings ask for IGN's tiles, which are fetched only when you ask for "
            "them yourself. The maps have no background."
        )
        return None, [
            warning(
                "background-not-asked",
                text,
                remedy=tr("Ask for them when you write the file (--background ign)."),
            )
        ]
    else:
        source = Tiles(choice, site.crs)
    try:
        picture = source.picture(bounds, _WHOLE_PIXELS)
    except (OSError, ValueError, InputError) as error:
        text = tr(
            "The background could not be loaded ({reason}), so the maps have none.",
            reason=reason_of(error),
        )
        return None, [
            warning("background-failed", text, remedy=tr("Check the connection, or give an image."))
        ]
    whole = picture and picture.warped(site.crs, bounds, _WHOLE_PIXELS)
    return whole and Backdrop(source, whole, options.background_credit or source.credit), notices
