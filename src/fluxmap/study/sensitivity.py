"""Compute the study again with each doubtful input moved, and see whether its conclusions hold."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fluxmap.errors import InputError
from fluxmap.regulation.gravity import GRAVITY_CLASSES, NOT_ASSESSED, gravest_class
from fluxmap.regulation.thresholds import INTENSITIES, Intensity
from fluxmap.site.model import Site
from fluxmap.site.options import Options
from fluxmap.study.parallel import Progress
from fluxmap.study.result import Result
from fluxmap.study.run import run_study
from fluxmap.text import Text, tr

_CLASSES = list(GRAVITY_CLASSES)


class Outcome(NamedTuple):
    """What the hazardous phenomena come to."""

    distances: list[float]  # the greatest, in m, to each intensity; NaN where it is not reached
    gravest: dict[str, Intensity | None]  # off site, by phenomenon
    gravity: dict[str, str]
    reached: frozenset[tuple[str, ...]]  # each starts with the name of what is reached, or at fault

    @property
    def worst_effect(self) -> Intensity | None:
        return max(filter(None, self.gravest.values()), key=INTENSITIES.index, default=None)

    @property
    def worst_gravity(self) -> str:
        return gravest_class(self.gravity.values())

    def graver_than(self, other: "Outcome") -> list[str]:
        """Name the phenomena, targets and fires whose conclusion is worse here."""

        def flux(level: Intensity | None) -> float:
            return level.flux if level else 0.0

        def is_graver(name: str) -> bool:
            own, others = (each.gravity.get(name, NOT_ASSESSED) for each in (self, other))
            is_higher = _CLASSES.index(own) > _CLASSES.index(others) and others != NOT_ASSESSED
            # Mild, and then not assessed: it has come to reach someone who is not counted.
            is_lost = name in self.gravity and (own, others) == (NOT_ASSESSED, "modéré")
            is_found = name in other.gravity and others == NOT_ASSESSED and _CLASSES.index(own) > 1
            is_hotter = flux(self.gravest[name]) > flux(other.gravest[name])
            return is_hotter or is_higher or is_lost or is_found

        names = [
            *filter(is_graver, self.gravest),
            *(e[0] for e in sorted(self.reached - other.reached)),
        ]
        return list(dict.fromkeys(names))


class Variant(NamedTuple):
    title: Text
    outcome: Outcome | None  # None if it cannot be computed, as where the terrain stops short


def outcome_of(result: Result) -> Outcome:
    phenomena, siting, rules = (result.tables[n] for n in ("phenomena", "siting", "site_rules"))
    judged = [result.judgements[name] for name in phenomena["scenario"]]
    off_site, domino = (result.tables[name] for name in ("reached_off_site", "domino"))
    off_site, domino = (t[t["scenario"].isin(phenomena["scenario"])] for t in (off_site, domino))
    codes = [level.code for level in INTENSITIES]
    failed = rules[rules["verdict"] == "reached"]
    return Outcome(
        [phenomena[level.code.lower()].max() for level in INTENSITIES],
        {each.name: each.gravest for each in judged},
        {each.name: each.gravity.class_ for each in judged if each.leaves},
        frozenset((name,) for name in siting["target"][siting["verdict"] == "reached"])
        | frozenset(zip(failed["fire"], failed["rule"], strict=True))
        | frozenset(zip(domino["target"], domino["scenario"], strict=True))
        | frozenset(
            (row.target, code)
            for row in off_site.itertuples()
            for code in codes[: codes.index(row.intensity) + 1]
        ),
    )


def variants_of(result: Result, progress: Progress) -> list[Variant]:
    """Leave out the inputs that this site does not depend on."""
    names = tuple(each.name for each in result.maps if each.is_phenomenon)
    fluxes = tuple(level.flux for level in INTENSITIES)
    options = replace(result.options, scenario=names, thresholds=fluxes)
    moved = list(_moved(result, options)) if names else []
    variants: list[Variant] = []
    for title, site, own in moved:
        progress(tr("Moving the doubtful inputs"), len(variants), len(moved))
        try:
            variants.append(Variant(title, outcome_of(run_study(site, own))))
        except InputError:
            variants.append(Variant(title, None))
    if moved:
        progress(tr("Moving the doubtful inputs"), len(moved), len(moved))
    return variants


def _moved(result: Result, options: Options) -> Iterator[tuple[Text, Site, Options]]:
    site = result.site
    if any(wall.rei for wall in result.screens.walls) or site.structures["wall_rei"].any():
        bare = replace(
            site,
            walls=tuple(wall for wall in site.walls if wall.rei is None),
            fires=tuple(replace(fire, wall_rei=None) for fire in site.fires),
            structures=site.structures.assign(wall_rei=np.nan),
        )
        yield tr("Every rated wall falls"), bare, options
    if options.wind_speed and any(fire.method.has_wind for fire in site.fires):
        yield tr("The air is calm"), site, replace(options, wind_speed=0.0)
    if options.flame_sizing == "as-drawn":
        title = tr("Flames are sized on the whole fire")
        yield title, site, replace(options, flame_sizing="common")
    elif result.common_fires or any(flame.sizing != "published" for flame in result.flames):
        title = tr("Flames are sized on each polygon")
        yield title, site, replace(options, flame_sizing="as-drawn")
