"""run.json: what was computed, from what, and on which assumptions."""

from typing import Any

from fluxmap.notices import sentences
from fluxmap.outputs.dossier import Dossier
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import Language
from fluxmap.version import FORMAT_VERSION


def run_record(dossier: Dossier, rasters: dict[Scenario, str], lang: Language) -> dict[str, Any]:
    """Build the record. `warnings`, `assumptions` and `notes` stay in English, for programs."""
    result, site = dossier.result, dossier.result.site
    comparison = dossier.comparison
    return {
        "format_version": FORMAT_VERSION,
        **dossier.snapshot.record,
        "crs": site.crs.to_string(),
        "scenarios": [
            {
                "name": scenario.name,
                "kind": scenario.kind.key,
                "fires": [fire.name for fire in scenario.fires],
                "unit": scenario.source.measure.unit,
                "resolution": zone_map.grid.spacing,
                "raster": rasters[scenario],
            }
            for scenario, zone_map in result.maps.items()
        ],
        "verdict": [{**line._asdict(), "text": line.text(lang)} for line in result.verdict],
        "comparison": comparison and comparison.as_json(lang),
        "conclusions": [text(lang) for text in result.conclusions],
        "sensitivity": result.records("sensitivity"),
        "warnings": sentences(result.notices, "warning"),
        "assumptions": sentences(result.notices, "assumption"),
        "notes": sentences(result.notices, "info"),
        "notices": [notice.as_json(lang) for notice in result.notices],
    }
