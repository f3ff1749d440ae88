"""run.json: what was computed, from what, and on which assumptions."""

from pathlib import Path
from typing import Any

from fluxmap.outputs.views import Dossier
from fluxmap.site.options import OPTION_KEYS
from fluxmap.study.scenarios import Scenario
from fluxmap.version import FORMAT_VERSION, VERSION


def run_record(dossier: Dossier, rasters: dict[Scenario, str]) -> dict[str, Any]:
    findings, site = dossier.findings, dossier.findings.study.site
    options = {name: getattr(dossier.options, name) for name in OPTION_KEYS}
    options |= {name: str(value) for name, value in options.items() if isinstance(value, Path)}

    def notices(level: str) -> list[str]:
        return [notice.text.en for notice in findings.notices if notice.level == level]

    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "created": dossier.created.isoformat(timespec="seconds"),
        "inputs": [path.name for path in site.sources],
        "input_hash": site.content_hash,
        "crs": site.crs.to_string(),
        "options": options,
        "scenarios": [
            {
                "name": scenario.name,
                "kind": scenario.kind,
                "fires": [fire.name for fire in scenario.fires],
                "unit": scenario.unit,
                "resolution": outcome.grid.spacing,
                "raster": rasters[scenario],
            }
            for scenario, outcome in findings.outcomes.items()
        ],
        "conclusions": [text.en for text in findings.conclusions.of_study],
        "warnings": notices("warning"),
        "assumptions": notices("assumption"),
        "notes": notices("info"),
    }
