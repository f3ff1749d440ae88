"""The advice for the plugin: its lines, and the edits that apply each of them."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fluxmap.exposure.rules.rulebook import Rulebook
from fluxmap.outputs.advice import GROUND_MEANING, advice_remarks, advice_sheet, aim_of
from fluxmap.regulation.thresholds import SEL
from fluxmap.site.model import Site
from fluxmap.study.advice.clearances import OWN_WALL
from fluxmap.study.run import run_study
from fluxmap.text import joined, tr
from fluxmap.worker import protocol
from fluxmap.worker.call import Call, format_place


def advise(call: Call[protocol.Aim]) -> protocol.Advice:
    """A site with no rule and no aim of its own keeps the lethal effects on site."""
    site, options = call.site()
    has_rules = bool(Rulebook(site, options).rules) and not options.keep
    keep = call.request["keep"] or options.keep or (None if has_rules else SEL.flux)
    options = replace(options, advise=True, keep=keep, sensitivity=False)
    result = run_study(site, options, call.progress, maps_all=False)
    sheet, rows = advice_sheet(result, call.lang), list(result.tables["advice"].itertuples())
    grounds = {row.fire: row.geometry.wkt for row in result.tables["allowed_ground"].itertuples()}

    def edits(row: Any) -> list[protocol.Edit]:
        together = [each for each in rows if (each.fire, each.reason) == (row.fire, "together")]
        applied = together if row.reason == "together" else [row]
        return list(filter(None, (_edit(site, each) for each in applied)))

    remarks = [aim_of(result), *advice_remarks(result)]
    if grounds:
        remarks.insert(
            1, joined([tr("Pick a line to see its stock's ground in green."), GROUND_MEANING])
        )
    return {
        "keep": keep,
        "has_rules": has_rules,
        "header": sheet.header,
        "lines": [
            {
                "cells": cells,
                "is_needed": row.outcome == "needed",
                "edits": edits(row) if row.outcome == "needed" else [],
                "line": row.geometry.wkt if row.geometry else None,
                "ground": grounds.get(row.fire),
            }
            for row, cells in zip(rows, sheet.rows, strict=True)
        ],
        "remarks": [call.format_text(text, result.names) for text in remarks],
        "crs": site.crs.to_wkt(),
    }


def _edit(site: Site, row: Any) -> protocol.Edit | None:
    if row.remedy == "wall":
        return _of_wall(site, row)
    if (fire := next((each for each in site.fires if each.name == row.fire), None)) is None:
        return None
    place = format_place(site.origins["fire", fire.name].place)
    if row.remedy == "stock_height":
        return {"place": place, "values": {"height": row.needed}, "line": None}
    # A stock among its walls, or a bund round its tanks, is moved by hand with them.
    others = [wall.line for wall in site.walls] + list(site.structures.geometry)
    others += [each.footprint for each in site.fires if each is not fire]
    is_free = row.geometry and not fire.footprint.dwithin(others, OWN_WALL).any()
    return {"place": place, "values": {}, "line": row.geometry.wkt} if is_free else None


def _of_wall(site: Site, row: Any) -> protocol.Edit:
    """A drawn wall may serve other fires, so it is never lowered or weakened."""
    wall = next((each for each in site.walls if each.name == row.feature), None)
    values: dict[str, Any] = {"height": max(row.needed, row.now)}
    if not pd.isna(row.rei):
        values["rei"] = max(row.rei, (wall and wall.rei) or 0.0)
    if row.permanent or (wall and wall.is_permanent):
        values["permanent"] = True
    if wall is None:
        return {"place": None, "values": values | {"name": row.feature}, "line": row.geometry.wkt}
    place = format_place(site.origins["wall", wall.name].place)
    return {"place": place, "values": values, "line": None}
