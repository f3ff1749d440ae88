"""Build the source of the fires that burn at one time, or in turn."""

from collections.abc import Iterable, Sequence
from functools import cache

from fluxmap.scenarios.cells import Cells
from fluxmap.scenarios.flames.common_fire import Joiner, Joining
from fluxmap.scenarios.flames.flame_sets import FlameSets
from fluxmap.scenarios.screens.panels import Panel
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.sources.envelope import Together
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.source import SimpleSource, Source
from fluxmap.scenarios.sources.stage import Stage, is_no_dimmer, without_covered
from fluxmap.scenarios.spread import Moment, Spread
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.scenarios.wall_heat import WallHeat
from fluxmap.site.options import Options


class Burner:
    """Scenarios with the same moments share their source, and so its map and its readings."""

    def __init__(
        self, cells: Cells, screens: SiteScreens, ground: Ground, options: Options
    ) -> None:
        self._cells, self._screens, self._ground, self._options = cells, screens, ground, options
        self._joiner, self._sets = Joiner(options), FlameSets(options)
        self._wall_heat, self._flames = WallHeat(screens.walls), cache(self._burn)
        self.heated = cache(self._find_heated)

    def flames(
        self,
        moments: tuple[Moment, ...],
        duration: float,
        failed: frozenset[str] = frozenset(),
        *,
        is_common: bool = True,
    ) -> Flames | None:
        """Return the computed flames of some moments, or None if only imported fires burn."""
        return self._flames(moments, duration, failed, is_common)

    def steady(self, names: Sequence[str]) -> Flames | None:
        """Return the flames of some fires that burn at once, behind the walls that stand."""
        duration, every = max(self._cells[name].duration for name in names), self._screens.panels
        lasting = tuple(panel for panel in every if panel.wall.endurance >= duration)
        weak = tuple(panel for panel in every if panel.wall.endurance < duration)
        moment = Moment(tuple(names), lasting, frozenset(names))
        fallen = self.heated(moment, duration, weak)
        standing = tuple(panel for panel in every if panel not in fallen)
        return self.flames((moment._replace(panels=standing),), duration)

    def _find_heated(
        self, moment: Moment, duration: float, panels: tuple[Panel, ...]
    ) -> frozenset[Panel]:
        """Return those of some panels whose wall gets 8 kW/m², behind those of a moment."""
        if not panels:
            return frozenset()
        cells = [self._cells[name] for name in moment.burning]
        return self._wall_heat.heated(panels, cells, self.flames((moment,), duration))

    def at_once(self, names: Sequence[str]) -> Source:
        return self._with_each_alone(self.steady(names), names)

    def in_turn(self, spreads: Sequence[Spread]) -> Source:
        """Return the envelope of some spreads."""
        moments = tuple(dict.fromkeys(moment for spread in spreads for moment in spread.moments))
        events = [event for spread in spreads for event in spread.events]
        failed = frozenset(event.subject for event in events if event.kind == "wall_failure")
        flames = self.flames(moments, max(spread.duration for spread in spreads), failed)
        return self._with_each_alone(
            flames, list(dict.fromkeys(n for s in spreads for n in s.ignitions))
        )

    def hidden_by_dimmer(self, names: Sequence[str]) -> list[str]:
        """Return those of some fires that another of them could hide behind a dimmer flame."""
        flames = [flame for name in names for flame in self._cells[name].flames]
        return [name for name in names if not is_no_dimmer(flames, self._cells[name].flames)]

    def _with_each_alone(self, joint: Flames | None, names: Iterable[str]) -> Source:
        """Add each fire that can be graver by itself: fires neither start nor end together."""
        parts: list[SimpleSource] = [joint] if joint else []
        alone = [(self._cells[name].zones or self.steady([name])) for name in names]
        others = [
            source
            for source in alone
            if source and not (joint and isinstance(source, Flames) and joint.covers(source))
        ]
        first, *more = [*parts, *others]
        return Together([first, *more], self._options) if more else first

    def _burn(
        self, moments: Sequence[Moment], duration: float, failed: frozenset[str], is_common: bool
    ) -> Flames | None:
        """Give each moment a stage for each set of its flames, unless another covers it."""
        pairs, joinings = list[tuple[Stage, Stage]](), []
        for burning, panels, ignited in moments:
            if not (alone := tuple(f for name in burning for f in self._cells[name].flames)):
                continue
            joinings.append(self._joiner.join(alone, panels) if is_common else Joining())
            burnt = (self._cells[name] for name in ignited if self._cells[name].kind != "tank")
            lost = self._screens.solids.fallen(duration).union(
                *(cell.hazard.structure_names for cell in burnt)
            )
            for published, idealised in self._sets.of(alone, joinings[-1]):
                stages = {f: Stage(f, panels, lost, self._screens) for f in (published, idealised)}
                pairs.append((stages[published], stages[idealised]))
        if not pairs:
            return None
        joining = Joining(
            tuple(dict.fromkeys(fire for moment in joinings for fire in moment.flames)),
            tuple(dict.fromkeys(fire for moment in joinings for fire in moment.parted)),
        )
        kept = without_covered(list(dict.fromkeys(stage for pair in pairs for stage in pair)))
        for smaller, larger in pairs:
            if smaller is not larger and smaller in kept:
                larger.smaller = smaller.flames
        walls = [stage.wall_names for stage, _ in pairs]
        ever_standing = frozenset.union(*walls)
        fallen = failed | (ever_standing - frozenset.intersection(*walls))
        return Flames(kept, joining, duration, fallen, ever_standing, self._ground, self._options)
