"""The fire service's sheet: what it cannot use in each fire, in words and on a map."""

from dataclasses import replace

import shapely

from fluxmap.exposure.rules.fire_service import FIRE_SERVICE, concerns_service, over_limit
from fluxmap.geometry import merged
from fluxmap.outputs import legend
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.legend import Level, Symbol
from fluxmap.outputs.sheets import Sheet, Sheets, figure_text
from fluxmap.outputs.views import View
from fluxmap.regulation.on_site import SERVICE_LIMITS
from fluxmap.regulation.thresholds import FLUX, SEI, SEL
from fluxmap.text import Text, joined, round_up, tr


def service_summary(sheets: Sheets) -> Sheet:
    """Say for each fire what is over its limit, and how many hydrants are left."""
    result, lang = sheets.result, sheets.lang
    hydrants = (result.site.services["category"] == "hydrant").sum()
    lines, harmless = list[list[Text]](), list[Text]()
    for name, rows in result.tables[FIRE_SERVICE.name].groupby("scenario", sort=False):
        source, told = result.findings.exposures[name].scenario.source, list[Text]()
        for row in rows[rows["verdict"] != "clear"].itertuples():
            text = tr("{name}: {flux} kW/m², for a limit of {limit}")
            if row.verdict == "not_checked":
                text = tr("{name}: not checked")
            elif row.length > 0:
                text = tr("{name}: {length} m over {limit} kW/m²")
            values = {"flux": figure_text(source, FLUX, row.flux), "limit": row.limit}
            length = round_up(row.length, 0) if row.length > 0 else 0
            told.append(text.format(name=result.names.of(row.target), length=length, **values))
        usable = rows["usable_hydrants"].iloc[0] if hydrants else 0
        count = tr("{count} of {total}", count=int(usable), total=int(hydrants))
        lines += [[result.labels[name], joined(told, tr("; ")), count]] if told else []
        harmless += [] if told else [result.labels[name]]
    every = tr("{count} of {total}", count=int(hydrants), total=int(hydrants))
    lines += [[joined(harmless, ", "), tr("nothing"), every]] if harmless else []
    header = [tr("Scenario"), tr("Over the limit"), FIRE_SERVICE.columns["usable_hydrants"].label]
    width = 3 if hydrants else 2
    header_cells, *cells = ([text(lang) for text in line[:width]] for line in [header, *lines])
    return Sheet(FIRE_SERVICE.title(lang), header_cells, cells, [False, False, True][:width])


def service_view(dossier: Dossier) -> View | None:
    """Return the map of the worst of the fires, if any feature of the fire service is drawn."""
    result = dossier.result
    fires = [each for each in result.findings.phenomena if concerns_service(each.scenario)]
    if result.site.services.empty or not fires:
        return None
    zones = {Level(i.flux, FLUX): merged(each.ground[i] for each in fires) for i in (SEI, SEL)}
    lost: dict[Symbol, list[shapely.Geometry]] = {legend.UNUSABLE_ROAD: [], legend.UNUSABLE: []}
    for row in result.site.services.itertuples():
        parts = (over_limit(each, row.geometry, SERVICE_LIMITS[row.category]) for each in fires)
        symbol = legend.UNUSABLE_ROAD if row.category == "engine_road" else legend.UNUSABLE
        lost[symbol] += list(shapely.get_parts(list(filter(None, parts))))
    shapes = [*zones.values(), *result.site.services.geometry, result.site.boundary]
    return replace(
        dossier.site_view,
        title=tr("The fire service's features, in the worst of the fires"),
        bounds=tuple(shapely.total_bounds(shapes)),
        zones={level: zone for level, zone in zones.items() if not zone.is_empty},
        marked=lost,
    )
