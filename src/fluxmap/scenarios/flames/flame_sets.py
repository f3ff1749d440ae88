"""The sets of flames of which each point takes the worst."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from fluxmap.scenarios.flames.common_fire import Joining
from fluxmap.scenarios.flames.sizing import Flame, as_published, in_calm_air
from fluxmap.site.options import Options


class InOneWind(NamedTuple):
    published: tuple[Flame, ...]
    idealised: tuple[Flame, ...]  # the same flames, where the two sizes agree


class FlameSets:
    """A liquid's small flames are brighter, and wind shortens them: no set is always the worst.

    Stages are compared by the identity of their flames, so each size of a flame is made once.
    """

    def __init__(self, options: Options) -> None:
        self._tries_calm_air = options.tries_calm_air
        self._published = cache(partial(as_published, options=options))
        self._calm = cache(partial(in_calm_air, options=options))

    def of(self, alone: Sequence[Flame], joining: Joining) -> Iterator[InOneWind]:
        """Yield some flames that burn at one time: in the wind, then in calm air if it differs."""
        in_wind = InOneWind(tuple(map(self._published, alone)), joining.at_common_size(alone))
        yield in_wind
        if self._tries_calm_air and any(flame.fire.method.tilt for flame in alone):
            yield InOneWind(*(tuple(map(self._calm, flames)) for flames in in_wind))
