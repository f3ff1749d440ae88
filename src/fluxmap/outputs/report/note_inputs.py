"""The note's chapter on the inputs: every value with its origin, and what follows from it."""

from collections.abc import Iterator, Sequence

from fluxmap.outputs.report.document import Document
from fluxmap.outputs.sheets import NO, YES, Sheet, Sheets
from fluxmap.outputs.views import Dossier
from fluxmap.physics.fuels import Substance
from fluxmap.site import schema
from fluxmap.site.values import Quantity
from fluxmap.study.assumptions import RECEIVERS
from fluxmap.study.common_fire import CommonFire
from fluxmap.study.diameters import Diameter
from fluxmap.study.flames import Flame, burning_rate
from fluxmap.study.scenarios import Study
from fluxmap.study.tables import KINDS, SIZINGS, TABLES
from fluxmap.text import Language, Text, number, some_names

Line = tuple[Text, "str | float | Text", Text]  # what, its value, its origin

GIVEN = Text("given", "donnée saisie")
DEFAULT = Text("default", "valeur par défaut")
_PLAN = Text("site plan", "plan du site")
_COMPUTED = Text("computed", "calcul")
_FUEL_TABLE = Text("fuel table", "table des combustibles")
_OWN_TABLE = Text("the site's fuels table", "combustibles définis pour le site")
_HEADER = (Text("Quantity", "Grandeur"), Text("Value", "Valeur"), Text("Origin", "Origine"))
_FLAME_SIZINGS = {
    "common": Text("on the whole fire", "sur l'ensemble du foyer"),
    "as-drawn": Text("on each polygon as drawn", "sur chaque polygone dessiné"),
}
_ORIGINS = {
    "given": GIVEN,
    "default": DEFAULT,
    "stefan_boltzmann": Text("Stefan–Boltzmann", "Stefan-Boltzmann"),
    "mudan_croce": Text("Mudan and Croce", "Mudan et Croce"),
    "floor": Text("the method's floor", "plancher de la méthode"),
    "fuel_mass": Text("from the fuel mass", "d'après la masse"),
    "liquid": Text("rule for liquids", "règle des liquides"),
}


def lines_sheet(title: str, lines: Sequence[Line], lang: Language) -> Sheet:
    rows = [[Text("{v}", "{v}").format(v=value)(lang) for value in line] for line in lines]
    return Sheet(title, [text(lang) for text in _HEADER], rows, [False, True, False])


def part_name(study: Study, flame: Flame) -> str:
    parts = len(study.flames[flame.fire.name])
    return flame.fire.name + (f" ({flame.part}/{parts})" if parts > 1 else "")


def write_inputs(document: Document, dossier: Dossier) -> None:
    lang, study = dossier.lang, dossier.findings.study
    document.heading(Text("Inputs and intermediate values", "Données et valeurs intermédiaires"))
    title = Text("Conditions of the calculation", "Conditions du calcul")
    document.table(lines_sheet(title(lang), list(_conditions(dossier)), lang))
    for flame in study.all_flames:
        title = Text("Fire: {name} ({kind})", "Foyer : {name} ({kind})")
        title = title.format(name=part_name(study, flame), kind=KINDS[flame.fire.kind])
        document.table(lines_sheet(title(lang), list(_flame_lines(flame)), lang))
    for fire in dict.fromkeys(fire for each in study.computed for fire in each.common_fires):
        names = some_names([part_name(study, flame) for flame in fire.own], 12)
        title = Text("Common fire: {names}", "Foyer commun : {names}").format(names=names)
        document.table(lines_sheet(title(lang), list(_common_lines(study, fire)), lang))
    screens = dossier.findings.tables["screens"].drop_duplicates(["screen", "kind"])
    sheet = Sheets(dossier.findings, lang).screens(
        screens, ("scenario", "duration", "credited", "reason", "flux")
    )
    document.table(
        sheet._replace(title=Text("Screens, as given", "Écrans (données saisies)")(lang))
    )
    substances = {ball.substance for scenario in study.scenarios for _, ball in scenario.fireballs}
    for substance in sorted(substances, key=lambda each: each.name.en):
        title = Text("Pure substance: {name}", "Corps pur : {name}").format(name=substance.name)
        document.table(lines_sheet(title(lang), _substance_lines(substance), lang))


def _conditions(dossier: Dossier) -> Iterator[Line]:
    study = dossier.findings.study
    options, flames = study.options, [parts[0] for parts in study.flames.values()]
    spacings = sorted({outcome.grid.spacing for outcome in dossier.findings.outcomes.values()})
    has_wind = any(flame.fire.method.has_wind for flame in flames)
    has_solid = any(not flame.fire.fuel.is_liquid for flame in flames)
    worst = Text("the worst at each point", "la plus défavorable en chaque point")
    values: list[tuple[str, Text, str | float | Text | None]] = [
        (
            "target_height",
            Text("Receiver height (m)", "Hauteur de la cible (m)"),
            options.target_height,
        ),
        ("receiver", Text("Receiver", "Cible"), RECEIVERS[options.receiver]),
        (
            "temperature",
            Text("Air temperature (°C)", "Température de l'air (°C)"),
            options.temperature,
        ),
        (
            "humidity",
            Text("Relative humidity RH (%)", "Humidité relative RH (%)"),
            options.humidity,
        ),
        (
            "wind_speed",
            Text("Wind speed u (m/s)", "Vitesse du vent u (m/s)"),
            options.wind_speed if has_wind else None,
        ),
        (
            "wind_from",
            Text("Wind direction (°)", "Direction du vent (°)"),
            None if not has_wind else worst if options.wind_from is None else options.wind_from,
        ),
        (
            "flame_cap",
            Text(
                "Cap on solid flames (× building height)",
                "Plafond des flammes de solides (× hauteur du bâtiment)",
            ),
            (options.flame_cap or NO) if has_solid else None,
        ),
        (
            "flame_sizing",
            Text("Flame sizing", "Dimensionnement des flammes"),
            _FLAME_SIZINGS[options.flame_sizing],
        ),
        (
            "screen_buildings",
            Text("All sound buildings screen", "Tous les bâtiments en dur font écran"),
            YES if options.screen_buildings else NO,
        ),
        (
            "dem",
            Text("Terrain model", "Modèle de terrain"),
            options.dem.name if options.dem else NO,
        ),
        (
            "spread_speed",
            Text("Spread speed (m/min)", "Vitesse de propagation (m/min)"),
            options.spread_speed,
        ),
        (
            "resolution",
            Text("Grid cell (m)", "Maille (m)"),
            " ; ".join(number(each, dossier.lang) for each in spacings),
        ),
    ]
    for name, label, value in values:
        if value is not None:
            yield label, value, GIVEN if name in options.given else DEFAULT


def _labelled(column: schema.Column, symbol: str = "") -> Text:
    unit = column.read.unit if isinstance(column.read, Quantity) else ""
    ending = (f" {symbol}" if symbol else "") + (f" ({unit})" if unit else "")
    return Text(column.label.en + ending, column.label.fr + ending)


def _fixed(value: float, decimals: int | None) -> Text:
    return Text(number(value, "en", decimals), number(value, "fr", decimals))


def _result(name: str, value: float, origin: Text) -> Line:
    column = TABLES["fires"].columns[name]
    return column.label, _fixed(value, column.decimals), origin


def _diameter_lines(diameter: Diameter, *, is_redrawn: bool) -> Iterator[Line]:
    """Give all that a calculator needs to find the diameter again."""
    share, outline = diameter.strip_share, SIZINGS["closed"] if is_redrawn else _PLAN
    if is_redrawn:
        yield Text("Area S (m²)", "Surface S (m²)"), _fixed(diameter.area, 1), outline
        yield Text("Perimeter P (m)", "Périmètre P (m)"), _fixed(diameter.perimeter, 1), outline
    if share:
        yield (
            Text("Rectangle's length (m)", "Longueur du rectangle (m)"),
            _fixed(diameter.length, 2),
            outline,
        )
        yield (
            Text("Rectangle's width (m)", "Largeur du rectangle (m)"),
            _fixed(diameter.width, 2),
            outline,
        )
    origin = (
        Text("the rectangle's width", "largeur du rectangle") if share else Text("4·S/P", "4·S/P")
    )
    if 0 < share < 1:
        origin = SIZINGS["blended"]
        yield Text("Weight of the width s", "Poids de la largeur s"), _fixed(share, 4), _COMPUTED
    yield _result("equivalent_diameter", diameter.value, origin)


def _height_origin(flame: Flame) -> Text:
    if flame.fire.flame_height:
        return GIVEN
    return Text("capped", "plafonnée") if flame.size.is_capped else _COMPUTED


def _common_lines(study: Study, fire: CommonFire) -> Iterator[Line]:
    yield from _diameter_lines(fire.common[0].size.diameter, is_redrawn=True)
    for flame in fire.common:
        label = Text("Common height of {name} (m)", "Hauteur commune de {name} (m)")
        yield (
            label.format(name=part_name(study, flame)),
            _fixed(flame.size.height, 2),
            _height_origin(flame),
        )


def _flame_lines(flame: Flame) -> Iterator[Line]:
    fire, fuel = flame.fire, flame.fire.fuel
    table = _OWN_TABLE if fuel.user_defined else _FUEL_TABLE
    yield schema.FUEL.label, fuel.name, GIVEN if fire.fuel_given else DEFAULT
    yield schema.METHOD.label, fire.method.name, GIVEN if fire.method_given else DEFAULT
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
    yield Text("Perimeter (m)", "Périmètre (m)"), round(flame.footprint.length, 1), _PLAN
    if flame.ground:
        yield (
            Text("Ground level (m)", "Cote du sol (m)"),
            round(flame.ground, 2),
            Text("terrain model", "modèle de terrain"),
        )
    yield (
        _labelled(schema.BURNING_RATE, "m"),
        round(burning_rate(fire), 6),
        GIVEN if fire.burning_rate else table,
    )
    yield (
        Text("Heat of combustion ΔHc (MJ/kg)", "Chaleur de combustion ΔHc (MJ/kg)"),
        round(fuel.heat_of_combustion, 3),
        table,
    )
    if fire.method.has_wind and fuel.vapour_density:
        yield (
            Text("Vapour density ρv (kg/m³)", "Masse volumique de la vapeur ρv (kg/m³)"),
            fuel.vapour_density,
            table,
        )
    size = flame.size
    yield from _diameter_lines(size.diameter, is_redrawn=size.diameter.is_closed)
    if fire.flame_height is None:
        yield _result("flame_length", size.length, Text("Thomas", "Thomas"))
    if fire.method.has_wind:
        yield _result("tilt", size.tilt, Text("Welker and Sliepcevich", "Welker et Sliepcevich"))
    yield _result("flame_height", size.height, _height_origin(flame))
    if flame.sizing != "published":
        as_drawn = Text("for comparison: the polygon as drawn", "pour mémoire : polygone dessiné")
        yield _result("published_diameter", flame.published.diameter.value, as_drawn)
        yield _result("published_flame_height", flame.published.height, as_drawn)
    yield _result("emissive_power", size.emissive_power, _ORIGINS.get(size.emissive_source, table))
    yield _result("power", flame.power, _COMPUTED)
    yield _result("duration", flame.duration, _ORIGINS[flame.duration_source])


def _substance_lines(substance: Substance) -> list[Line]:
    values = [getattr(substance, column.name) for column in schema.SUBSTANCE_COLUMNS[:-3]]
    symbols = ("ρl", "ρ300", "Tb", "cp", "ΔHv", "LS", "", "", "")
    return [
        (_labelled(column, symbol), value, _FUEL_TABLE)
        for column, symbol, value in zip(
            schema.SUBSTANCE_COLUMNS, symbols, [*values, *substance.antoine], strict=True
        )
    ]
