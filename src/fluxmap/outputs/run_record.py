"""run.json: what was computed, from what, and on which assumptions."""

from pathlib import Path
from typing import Any

from fluxmap.outputs.views import Dossier
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.options import OPTIONS
from fluxmap.text import Language
from fluxmap.version import FORMAT_VERSION, VERSION


def run_record(dossier: Dossier, rasters: dict[Scenario, str], lang: Language) -> dict[str, Any]:
    """Build the record. `warnings`, `assumptions` and `notes` stay in English, for programs."""
    result, site = dossier.result, dossier.result.site
    options = {name: getattr(dossier.options, name) for name in OPTIONS}
    options |= {name: str(value) for name, value in options.items() if isinstance(value, Path)}
    options["rates"] = dict(dossier.options.rates)
    options["mmr_cells"] = {
        f"{gravity.key} {letter}": rank for (gravity, letter), rank in dossier.options.mmr_cells
    }
    for name in ("dem", "background"):
        if isinstance(options[name], tuple):
            tiles = list(map(str, options[name]))
            options[name] = tiles if len(tiles) > 1 else next(iter(tiles), None)

    def notices(level: str) -> list[str]:
        return [notice.text.en for notice in result.notices if notice.level == level]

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
                "kind": scenario.kind.key,
                "fires": [fire.name for fire in scenario.fires],
                "unit": scenario.source.measure.unit,
                "resolution": zone_map.grid.spacing,
                "raster": rasters[scenario],
            }
            for scenario, zone_map in result.maps.items()
        ],
        "conclusions": [text(lang) for text in result.conclusions],
        "sensitivity": result.records("sensitivity"),
        "warnings": notices("warning"),
        "assumptions": notices("assumption"),
        "notes": notices("info"),
        "notices": [notice.as_json(lang) for notice in result.notices],
    }
