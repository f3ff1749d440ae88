"""project.qgz: the whole study, styled and grouped by scenario, with relative paths."""

import textwrap
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from fluxmap.geometry import padded
from fluxmap.outputs import exhibits, legend, paper_tables
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.folder import BACKGROUND
from fluxmap.outputs.gis.qgis_styles import raster_style, result_style, single
from fluxmap.outputs.legend import Level, Symbol
from fluxmap.outputs.templating import render
from fluxmap.outputs.views import SHEET_FRAME, View, grid_step, scale_text
from fluxmap.scenarios.scenario import Scenario
from fluxmap.study.result import TABLES
from fluxmap.text import Text, tr
from fluxmap.version import FORMAT_VERSION

_ABOVE_ZONES = {
    "site_target_points": tr("Targets (points)"),
    "site_target_lines": tr("Targets (lines)"),
    "site_target_areas": tr("Targets (areas)"),
    "site_service_points": tr("Fire service (points)"),
    "site_service_lines": tr("Fire service (lines)"),
    "site_service_areas": tr("Fire service (areas)"),
    "site_boundary": legend.BOUNDARY.label,
}
_OUTLINES = legend.BUILDING._replace(label=tr("Building outlines"), fill=None)
_PER_SCENARIO = {
    "reached_off_site": True,
    "domino": True,
    "target_flux": False,
    "fire_service": False,
    "distances": False,
    "off_site": False,
    "parcels": False,
}
_DOTS = ("domino", "reached_off_site")
_CONTEXT = {"site_roads": legend.ROAD.label, "site_parcels": legend.PARCEL.label}
_AS_IT_IS = (
    '<pipe><rasterrenderer type="multibandcolor" opacity="1" redBand="1" greenBand="2" '
    'blueBand="3" alphaBand="-1"/></pipe>'
)
_LEGEND_WIDTH = 50  # characters, in the widest of the usual fonts
_MOST_PAGES = 200  # QGIS builds every page as it opens the project


@dataclass(frozen=True)
class _Layer:
    id: str
    name: str
    source: str
    provider: str
    style: str
    is_visible: bool
    is_close_up: bool = False  # its dots would hide the zones of a whole large site
    legend: Sequence[str] = ()  # its categories, in lines that fit the printed page


@dataclass(frozen=True)
class _Group:
    name: str
    children: Sequence["_Layer | _Group"]
    is_visible: bool = True
    is_exclusive: bool = False

    @property
    def shown(self) -> list[_Layer]:
        return [child for child in self.children if isinstance(child, _Layer) and child.is_visible]


def is_one_of(column: str, names: Sequence[str]) -> str:
    """Return a filter on names, with stand-ins for the signs that QGIS would read in an address.

    A bar would end the layer's address, and "/../" would be resolved as part of its path.
    """
    field = f'"{column}"'
    for sign, stand_in in (("|", "\t"), ("/", "\u2028"), ("\\", "\u2029")):  # no name holds these
        if any(sign in name for name in names):
            field = f"replace({field}, char({ord(sign)}), char({ord(stand_in)}))"
            names = [name.replace(sign, stand_in) for name in names]
    literals = ", ".join("'" + name.replace("'", "''") + "'" for name in names)
    return f"{field} IN ({literals})"


def _wrapped(label: str) -> str:
    """Cut a label into lines. The layout's legend breaks at the same mark as parts them."""
    lines = (textwrap.wrap(part, _LEGEND_WIDTH) for part in label.split(" · "))
    return " · ".join(line for part in lines for line in part)


class _Project:
    def __init__(self, dossier: Dossier, rasters: Mapping[Scenario, str]) -> None:
        self._dossier, self._rasters, self._lang = dossier, rasters, dossier.lang
        self._style = cache(
            lambda table, levels: result_style(
                table, levels, self._lang, dossier.zone_opacity
            ).body()
        )
        self._legend = cache(
            lambda table, levels: [
                _wrapped(category.label)
                for category in result_style(table, levels, self._lang).categories
                if category.label
            ]
        )
        self.layers: list[_Layer] = []

    def _add(
        self,
        name: str,
        source: str,
        provider: str,
        style: str,
        is_visible: bool,
        *,
        is_close_up: bool = False,
        legend: Sequence[str] = (),
    ) -> _Layer:
        identifier = f"fluxmap_layer_{len(self.layers):06d}"  # QGIS wants over ten characters
        self.layers.append(
            _Layer(identifier, name, source, provider, style, is_visible, is_close_up, legend)
        )
        return self.layers[-1]

    def _vector(
        self,
        table: str,
        title: Text | None = None,
        subset: str = "",
        levels: tuple[Level, ...] = (),
        *,
        is_visible: bool = True,
        style: str | None = None,
    ) -> _Layer:
        source = f"./results.gpkg|layername={table}" + (f"|subset={subset}" if subset else "")
        name = (title or TABLES[table].title)(self._lang)
        body = style or self._style(table, levels)
        wrapped = () if style else self._legend(table, levels)
        return self._add(
            name, source, "ogr", body, is_visible, is_close_up=table in _DOTS, legend=wrapped
        )

    def tree(self) -> list[_Group]:
        plan, tables, lang = self._dossier.plan, self._dossier.result.tables, self._lang
        labels = self._dossier.result.labels
        above = [
            self._vector(name, title) for name, title in _ABOVE_ZONES.items() if len(plan[name])
        ]
        maps = [
            _Group(view.title(lang), list(self._view_layers(view)), is_visible=rank == 0)
            for rank, view in enumerate(self._dossier.views)
        ]
        below = [self._restyled(name, legend.OTHER_FIRE) for name in self._hazards]
        if len(plan["site_structures"]):
            above.append(self._restyled("site_structures", _OUTLINES))
        if len(plan["site_structures"]) and not self._dossier.backdrop:
            below.append(self._vector("site_structures", legend.BUILDING.label))
        below += [self._vector(name, title) for name, title in _CONTEXT.items() if len(plan[name])]
        if self._dossier.backdrop:
            credit = self._dossier.backdrop.credit(lang)
            below.append(self._add(credit, f"./{BACKGROUND}", "gdal", _AS_IT_IS, is_visible=True))
        others = [
            self._vector(name, is_visible=False)
            for name, table in TABLES.items()
            if len(tables[name])
            and (
                table.geometry_type is None
                or name in ("neighbours", "siting", "flame_walls", "fireballs", "bleves")
            )
        ]
        grounds = [
            self._vector(
                "allowed_ground", labels[name], is_one_of("fire", [name]), is_visible=at == 0
            )
            for at, name in enumerate(tables["allowed_ground"]["fire"])
        ]
        others += [self._vector("advice", is_visible=False)] if len(tables["advice"]) else []
        title = TABLES["allowed_ground"].title(lang)
        return [
            _Group(tr("Site and neighbours")(lang), above),
            _Group(tr("Scenarios")(lang), maps, is_exclusive=True),
            _Group(tr("Buildings")(lang), below),
            _Group(tr("Tables")(lang), others, is_visible=False),
            *([_Group(title, grounds, is_visible=False, is_exclusive=True)] if grounds else []),
        ]

    @property
    def _hazards(self) -> dict[str, set[str]]:
        """The layers of what can burn or burst, each with the names in it."""
        frames = {
            "fires": self._dossier.result.tables["fires"],
            "site_hazards": self._dossier.other_hazards,
        }
        return {layer: set(frame["name"]) for layer, frame in frames.items() if len(frame)}

    def _restyled(self, table: str, symbol: Symbol, subset: str = "") -> _Layer:
        style = result_style(table, (), self._lang)
        style = replace(style, categories=single(symbol), attribute=None, label=None)
        return self._vector(table, symbol.label, subset, style=style.body())

    def _walls(self, view: View) -> Iterator[_Layer]:
        walls = self._dossier.plan["site_walls"]["name"]
        fallen = sorted(view.fallen.intersection(walls))
        if fallen:
            yield self._restyled("site_walls", legend.FALLEN_WALL, is_one_of("name", fallen))
        if len(fallen) < len(walls):
            subset = f"NOT {is_one_of('name', fallen)}" if fallen else ""
            yield self._vector("site_walls", legend.WALL.label, subset)

    def _view_layers(self, view: View) -> Iterator[_Layer]:
        scenario, levels = view.scenario, tuple(view.zones)
        subset = is_one_of("scenario", [view.name])
        for table, is_visible in _PER_SCENARIO.items():
            if scenario and len(self._dossier.result.rows(table, scenario)):
                yield self._vector(table, None, subset, levels, is_visible=is_visible)
        if scenario is None and view.reached:
            shown = is_one_of("scenario", [share.scenario.name for share in view.reached.values()])
            yield self._vector("reached_off_site", None, shown, levels)
        yield from self._walls(view)
        for layer, names in self._hazards.items():
            if burning := names & view.burning:
                own = "" if burning == names else is_one_of("name", sorted(burning))
                yield self._vector(layer, None if layer in TABLES else legend.FIRE.label, own)
        if view.former:
            yield self._vector(
                "former_zones", self._dossier.former_symbol.label, subset, tuple(view.former)
            )
        if scenario is None:
            yield self._vector(view.name)
            return
        yield self._vector("zones", None, subset, levels)
        measure = scenario.source.measure
        name = measure.name(self._lang) + (f" ({measure.symbol})" if measure.has_figures else "")
        style = raster_style(measure, self._lang)
        yield self._add(name, f"./{self._rasters[scenario]}", "gdal", style, is_visible=False)


def _pages(dossier: Dossier, tree: Sequence[_Group]) -> Iterator[dict[str, object]]:
    """Describe the print layout: each page locks its own scenario's layers."""
    (above, maps, below, *_), lang = tree, dossier.lang
    for view, group in zip(dossier.views[:_MOST_PAGES], maps.children, strict=False):
        of_view = group.shown if isinstance(group, _Group) else []
        window, scale = view.window_in(*SHEET_FRAME), view.scale_in(*SHEET_FRAME)
        footer = [
            dossier.site_name,
            f"{scale_text(scale, lang)} · A4 · {dossier.date}",
            dossier.imprint,
        ]
        footer += [dossier.backdrop.credit(lang)] if dossier.backdrop else []
        layers = [*above.shown, *of_view, *below.shown]
        # Layers of one name have one symbol, which the legend shows once.
        drawn = {layer.name: layer for layer in layers if layer.provider == "ogr"}.values()
        yield {
            "title": _as_label([view.effect.title(lang), view.title(lang)]),
            "footer": _as_label([view.verdict[0].text(lang), *footer]),
            "window": window,
            "step": grid_step(window),
            "layers": layers,
            "legend": [of_view[-1], *(layer for layer in drawn if layer is not of_view[-1])],
        }


def _table_pages(dossier: Dossier) -> Iterator[dict[str, object]]:
    """Describe the layout's last pages: the phenomena and the grid."""
    for exhibit in exhibits.exhibits(dossier.result, dossier.lang):
        for table in paper_tables.paper_tables(exhibit):
            footer = [table.footnote, f"{dossier.site_name} · {dossier.date} · {dossier.imprint}"]
            yield {"table": table, "footer": _as_label(footer)}


def _as_label(lines: Sequence[str]) -> str:
    """Join lines into a layout's label, where QGIS would run what stands between [% and %]."""
    return "\n".join(lines).replace("[%", "[\N{ZERO WIDTH SPACE}%")


def write_project(
    dossier: Dossier, rasters: Mapping[Scenario, str], path: Path, qgis_version: str | None = None
) -> None:
    """QGIS remarks on a project that states another version than its own."""
    project = _Project(dossier, rasters)
    tree = project.tree()
    crs, bounds = dossier.result.site.crs, dossier.views[0].bounds
    document = render(
        "project.xml",
        title=f"{dossier.title(dossier.lang)} – {dossier.site_name}",
        qgis_version=qgis_version or "3.22.0",
        draft=tr("Draft")(dossier.lang) if dossier.result.is_draft else None,
        tree=tree,
        pages=list(_pages(dossier, tree)),
        tables=list(_table_pages(dossier)),
        paper=paper_tables,
        layers=project.layers,
        wkt=crs.to_wkt(),
        authority=":".join(crs.to_authority(min_confidence=100) or ()),
        bounds=padded(bounds, 0.1 * (bounds[2] - bounds[0])),
        format_version=FORMAT_VERSION,
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("project.qgs", document)
