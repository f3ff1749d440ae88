"""Compute the study again with each doubtful input moved, and see whether its conclusions hold."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fluxmap.errors import InputError
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.thresholds import FLUX
from fluxmap.site.model import Site
from fluxmap.site.options import Options
from fluxmap.study.parallel import Progress
from fluxmap.study.result import Result
from fluxmap.study.run import run_study
from fluxmap.text import Text, as_text, tr


class Variant(NamedTuple):
    title: Text
    result: Result | None  # None if it cannot be computed, as where the terrain stops short


def is_graver(moved: Exposure, study: Exposure) -> bool:
    """A moderate class that is no longer assessed has come to reach someone who is not counted."""
    is_lost = (study.gravity, moved.gravity) == (Gravity.MODERATE, Gravity.NOT_ASSESSED)
    return moved.gravest > study.gravest or is_lost or moved.gravity > max(study.gravity, 1)


def graver_in(moved: Findings, study: Findings) -> list[Text]:
    """Name the phenomena, neighbours and fires whose conclusion is worse."""

    def faults(findings: Findings) -> set[tuple[str, object]]:
        keys: set[tuple[str, object]] = {
            (r.target, "") for r in findings.siting if r.verdict == "reached"
        }
        keys |= {(row.fire, row.rule) for row in findings.rule_rows if row.verdict == "reached"}
        for exposure in findings.phenomena:
            keys |= {
                (n.name, exposure.scenario.name) for n, r in exposure.readings.items() if r.hits
            }
            keys |= {
                (n.name, i) for n, peak in exposure.reached.items() for i in range(peak.intensity)
            }
        return keys

    names = [
        e.scenario.label for e in moved.phenomena if is_graver(e, study.exposures[e.scenario.name])
    ]
    names += [as_text(name) for name in sorted({name for name, _ in faults(moved) - faults(study)})]
    return list(dict.fromkeys(names))


def variants_of(result: Result, progress: Progress) -> list[Variant]:
    """Leave out the inputs that this site does not depend on."""
    names = tuple(scenario.name for scenario in result.scenarios.phenomena)
    options = replace(result.options, scenario=names, thresholds=FLUX.limits)
    moved = list(_moved(result, options)) if names else []
    variants: list[Variant] = []
    for title, site, changed in moved:
        progress(tr("Moving the doubtful inputs"), len(variants), len(moved))
        try:
            variants.append(Variant(title, run_study(site, changed)))
        except InputError:
            variants.append(Variant(title, None))
    if moved:
        progress(tr("Moving the doubtful inputs"), len(moved), len(moved))
    return variants


def _moved(result: Result, options: Options) -> Iterator[tuple[Text, Site, Options]]:
    site = result.site
    if (
        any(wall.rei for wall in result.scenarios.screens.walls)
        or site.structures["wall_rei"].any()
    ):
        bare = replace(
            site,
            walls=tuple(wall for wall in site.walls if wall.rei is None),
            fires=tuple(replace(fire, wall_rei=None) for fire in site.fires),
            structures=site.structures.assign(wall_rei=np.nan),
        )
        yield tr("Every rated wall falls"), bare, options
    if options.wind_speed and any(fire.method.tilt for fire in site.fires):
        yield tr("The air is calm"), site, replace(options, wind_speed=0.0)
    if options.flame_sizing == "as-drawn":
        title = tr("Flames are sized on the whole fire")
        yield title, site, replace(options, flame_sizing="common")
    elif any(flame.sizing != "published" for flame in result.scenarios.every_flame):
        title = tr("Flames are sized on each polygon")
        yield title, site, replace(options, flame_sizing="as-drawn")
