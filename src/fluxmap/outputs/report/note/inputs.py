"""The note's chapter on the inputs: every value with its origin, and what follows from it."""

from collections.abc import Iterator, Sequence

from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.labels import key_sheet, part_name
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import NO, YES, Sheet
from fluxmap.physics.correlations import welker_sliepcevich
from fluxmap.physics.fuels import SOLID_EMISSIVE_POWER, SOLID_POWER_SOURCE, Substance
from fluxmap.records import DURATION, duration_text
from fluxmap.scenarios.flames.diameters import Outline
from fluxmap.scenarios.flames.rows import HEIGHT_RULES, SIZINGS
from fluxmap.scenarios.flames.sizing import Flame, burning_rate
from fluxmap.site import schema
from fluxmap.site.kinds import BLEVE
from fluxmap.site.model import Fire, Vessel
from fluxmap.site.options import OPTIONS
from fluxmap.site.values import Quantity
from fluxmap.study.result import TABLES, Result
from fluxmap.text import Language, Text, Value, as_text, joined, some_names, tr

Line = tuple[Text, "str | float | Text", Text]  # what, its value, its origin

GIVEN = tr("given")
DEFAULT = tr("default")
_PLAN = tr("site plan")
_COMPUTED = tr("computed")
_FUEL_TABLE = tr("fuel table")
_OWN_TABLE = tr("the site's fuels table")
_HEADER = (tr("Quantity"), tr("Value"), tr("Origin"))
_ORIGINS = {
    "given": GIVEN,
    "unknown": tr("outlasts every rating"),
    "floor": tr("the method's floor"),
    "fuel_mass": tr("from the fuel mass"),
    "liquid": tr("rule for liquids"),
}


def lines_sheet(title: str, lines: Sequence[Line], lang: Language) -> Sheet:
    rows = [[as_text(value)(lang) for value in line] for line in lines]
    return Sheet(title, [text(lang) for text in _HEADER], rows, [False, True, False])


def write_inputs(document: Document, dossier: Dossier) -> None:
    lang, result = dossier.lang, dossier.result
    document.heading(tr("Inputs and intermediate values"))
    title = tr("Conditions of the calculation")
    document.table(lines_sheet(title(lang), list(_conditions(result)), lang))
    document.table(_fuels(result, lang))
    document.table(_walls(result, lang))
    for flame in result.scenarios.flames:
        title = result.names.within(tr("Fire: {name}", name=part_name(flame)))
        document.table(lines_sheet(title(lang), list(_flame_lines(flame)), lang))
    for _, common, members in result.scenarios.common_flames:
        title = tr("Common flame of {name}, in the fire of {names}")
        title = title.format(
            name=part_name(common),
            names=some_names(list(map(part_name, members)), 6, TABLES["common_flames"].title),
        )
        lines = list(_size_lines(common, is_common=True))
        document.table(lines_sheet(result.names.in_document(title)(lang), lines, lang))
    pure = {s.name.en: s for fire in result.site.fires for s in fire.fuel.substances}
    for substance in map(pure.__getitem__, sorted(set(result.tables["fireballs"]["substance"]))):
        title = tr("Pure substance: {name}", name=substance.name)
        document.table(lines_sheet(title(lang), _substance_lines(substance), lang))
    document.table(key_sheet(result, dossier.labels, dossier.labels, lang))


def _fuels(result: Result, lang: Language) -> Sheet:
    """List the fuels that the site uses, with the parts of a mixture in its place."""
    burnt: tuple[Fire | Vessel, ...] = (*result.site.fires, *result.site.models(BLEVE, Vessel))
    pure = dict.fromkeys(part for each in burnt for part in each.fuel.parts or [each.fuel])
    header: list[Value] = [
        schema.FUEL.label,
        "m (kg/m²/s)",
        "ΔHc (MJ/kg)",
        "E (kW/m²)",
        schema.TOOL.label,
    ]
    rows = []
    for fuel in pure:
        source = fuel.source or tr("Given by the author, with no source.")
        if fuel.user_defined and fuel.emissive_power == SOLID_EMISSIVE_POWER:
            source = joined([source, SOLID_POWER_SOURCE], "\n")
        figures = (fuel.burning_rate, fuel.heat_of_combustion, fuel.emissive_power or "–")
        rows.append([as_text(cell)(lang) for cell in (fuel.name, *figures, source)])
    labels = [as_text(label)(lang) for label in header]
    return Sheet(schema.FUELS.title(lang), labels, rows, [False, True, True, True, False])


def _walls(result: Result, lang: Language) -> Sheet:
    """List the walls, on one row for all those that are alike."""
    alike: dict[tuple[Value, ...], list[Text]] = {}
    for wall in result.scenarios.screens.walls:
        built = (round(wall.height, 2), wall.rei or "–", YES if wall.is_permanent else NO)
        alike.setdefault(built, []).append(result.names.of(wall.name))
    header = [schema.WALLS.title, tr("Height (m)"), tr("REI (min)"), schema.PERMANENT.label]
    rows = [
        [as_text(cell)(lang) for cell in (joined(names, ", "), *built)]
        for built, names in alike.items()
    ]
    return Sheet(header[0](lang), [each(lang) for each in header], rows, [False, True, True, False])


def _conditions(result: Result) -> Iterator[Line]:
    of_vessels = ("temperature", "humidity") if len(result.tables["bleves"]) else ()
    for name, option in OPTIONS.items():
        value = getattr(result.options, name)
        if name in of_vessels or (
            option.noted_for and any(map(option.noted_for, result.site.fires))
        ):
            if isinstance(value, bool) and not option.words:
                value = YES if value else NO
            elif isinstance(value, tuple):
                value = joined([path.name for path in value], ", ") if value else None
            shown = option.words.get(value, option.usual if value is None else value)
            yield (
                option.label,
                "" if shown is None else shown,
                GIVEN if name in result.options.given else DEFAULT,
            )
    spacings = joined(sorted({zone_map.grid.spacing for zone_map in result.maps.values()}), " ; ")
    yield OPTIONS["resolution"].label, spacings, GIVEN if result.options.resolution else DEFAULT


def _labelled(column: schema.Column, symbol: str = "") -> Text:
    unit = column.read.unit if isinstance(column.read, Quantity) else ""
    ending = (f" {symbol}" if symbol else "") + (f" ({unit})" if unit else "")
    return joined([column.label, ending], "")


def _result(name: str, value: float, origin: Text) -> Line:
    column = TABLES["fires"].columns[name]
    return column.label, as_text(value, column.decimals), origin


def _outline_lines(
    outline: Outline, name: Text, source: Text, *, has_measures: bool
) -> Iterator[Line]:
    """Give all that a calculator needs to find a surface's diameter again."""
    share = outline.strip_share
    if has_measures:
        yield tr("Area S (m²)"), as_text(outline.area, 1), source
        yield tr("Perimeter P (m)"), as_text(outline.perimeter, 1), source
    if share:
        yield tr("Rectangle's length (m)"), as_text(outline.length, 2), source
        yield tr("Rectangle's width (m)"), as_text(outline.width, 2), source
    origin = tr("the rectangle's width") if share else tr("4·S/P")
    if share and outline.strip_diameter != outline.width:
        origin = SIZINGS["blended"]
    if 0 < share < 1:
        yield tr("Diameter Dc of that part (m)"), as_text(outline.strip_diameter, 2), _COMPUTED
        yield tr("Weight s of Dc"), as_text(share, 4), _COMPUTED
    yield name, as_text(outline.diameter, 2), origin


def _size_lines(flame: Flame, *, is_common: bool = False) -> Iterator[Line]:
    """From the footprint to the flame's height, naming the rule of each step."""
    fire, size, diameter = flame.fire, flame.size, flame.size.diameter
    label = TABLES["fires"].columns["equivalent_diameter"].label
    alone = tr("Diameter D0 of the footprint (m)")
    if is_common:
        yield alone, as_text(diameter.drawn.diameter, 2), _COMPUTED
    else:
        yield from _outline_lines(
            diameter.drawn, alone if diameter.closed else label, _PLAN, has_measures=False
        )
    if diameter.closed and diameter.gap:
        yield tr("Gap closed g (m)"), diameter.gap, _COMPUTED
        yield from _outline_lines(
            diameter.closed, tr("Diameter Dg once closed (m)"), SIZINGS["closed"], has_measures=True
        )
        yield tr("Weight w of that gap"), diameter.weight, _COMPUTED
        yield label, as_text(diameter.value, 2), SIZINGS["closed"]
    if fire.flame_height is None:
        yield _result("flame_length", size.length, fire.method.length.author)
    if fire.method.tilt:
        label, angle, origin = _result("tilt", size.tilt, fire.method.tilt.author)
        upright = tr("Angle θ that sets the height of the upright flame (°)")
        yield label if flame.shape.slope else upright, angle, origin
    yield _result("flame_height", size.height, HEIGHT_RULES[size.height_rule])


def _flame_lines(flame: Flame) -> Iterator[Line]:
    fire, fuel = flame.fire, flame.fire.fuel
    table = _OWN_TABLE if fuel.user_defined else _FUEL_TABLE
    yield schema.FUEL.label, fuel.name, GIVEN if fire.fuel_given else DEFAULT
    yield schema.METHOD.label, fire.method.title, GIVEN if fire.method_given else DEFAULT
    for column in (
        schema.HEIGHT,
        schema.BASE_HEIGHT,
        schema.FUEL_MASS,
        schema.FLAME_TEMPERATURE,
        schema.EMISSIVITY,
        schema.RUPTURE_PRESSURE,
        schema.PROBABILITY,
    ):
        if (value := getattr(fire, column.name)) is not None:
            yield _labelled(column), value, GIVEN
    yield _result("area", flame.footprint.area, _PLAN)
    yield tr("Perimeter (m)"), round(flame.footprint.length, 1), _PLAN
    if flame.ground:
        yield (tr("Ground level (m)"), round(flame.ground, 2), tr("terrain model"))
    yield (
        _labelled(schema.BURNING_RATE, "m"),
        round(burning_rate(fire), 6),
        GIVEN if fire.burning_rate else table,
    )
    yield (tr("Heat of combustion ΔHc (MJ/kg)"), round(fuel.heat_of_combustion, 3), table)
    if fire.method.tilt is welker_sliepcevich and fuel.vapour_density:
        yield (tr("Vapour density ρv (kg/m³)"), fuel.vapour_density, table)
    size = flame.size
    yield from _size_lines(flame)
    if flame.sizing != "published" or size.height != flame.published.height:
        as_drawn = tr("for comparison: the polygon as drawn")
        yield _result("published_diameter", flame.published.diameter.value, as_drawn)
        yield _result("published_flame_height", flame.published.height, as_drawn)
    if flame.calm_height:
        yield _result("calm_flame_height", flame.calm_height, _COMPUTED)
    law = size.emission.author if size.emission else table
    yield _result("emissive_power", size.emissive_power, _ORIGINS.get(size.emissive_source, law))
    yield _result("power", flame.power, _COMPUTED)
    yield DURATION.label, duration_text(flame.duration), _ORIGINS[flame.duration_source]


def _substance_lines(substance: Substance) -> list[Line]:
    values = [getattr(substance, column.name) for column in schema.SUBSTANCE_COLUMNS[:-3]]
    symbols = ("ρl", "ρ300", "Tb", "cp", "ΔHv", "LS", "", "", "")
    return [
        (_labelled(column, symbol), value, _FUEL_TABLE)
        for column, symbol, value in zip(
            schema.SUBSTANCE_COLUMNS, symbols, [*values, *substance.antoine], strict=True
        )
    ]
