"""The note's chapter on the inputs: every value with its origin, and what follows from it."""

from collections.abc import Iterator, Sequence

from fluxmap.outputs.report.document import Document
from fluxmap.outputs.sheets import NO, YES, Sheet, Sheets
from fluxmap.outputs.views import Dossier
from fluxmap.physics.fuels import Substance
from fluxmap.site import schema
from fluxmap.site.values import Quantity
from fluxmap.study.assumptions import RECEIVERS
from fluxmap.study.flames import Flame
from fluxmap.study.tables import KINDS, TABLES
from fluxmap.text import Language, Text, number

Line = tuple[Text, "str | float | Text", Text]  # what, its value, its origin

GIVEN = Text("given", "donnée saisie")
DEFAULT = Text("default", "valeur par défaut")
_PLAN = Text("site plan", "plan du site")
_COMPUTED = Text("computed", "calcul")
_FUEL_TABLE = Text("fuel table", "table des combustibles")
_OWN_TABLE = Text("the site's fuels table", "combustibles définis pour le site")
_HEADER = (Text("Quantity", "Grandeur"), Text("Value", "Valeur"), Text("Origin", "Origine"))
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


def write_inputs(document: Document, dossier: Dossier) -> None:
    lang, study = dossier.lang, dossier.findings.study
    document.heading(Text("Inputs and intermediate values", "Données et valeurs intermédiaires"))
    title = Text("Conditions of the calculation", "Conditions du calcul")
    document.table(lines_sheet(title(lang), list(_conditions(dossier)), lang))
    for parts in study.flames.values():
        for flame in parts:
            part = f" ({flame.part}/{len(parts)})" if len(parts) > 1 else ""
            title = Text("Fire: {name} ({kind})", "Foyer : {name} ({kind})")
            title = title.format(name=flame.fire.name + part, kind=KINDS[flame.fire.kind])
            document.table(lines_sheet(title(lang), list(_flame_lines(flame)), lang))
    screens = dossier.findings.tables["screens"].drop_duplicates(["screen", "kind"])
    sheet = Sheets(dossier.findings, lang).of(
        "screens", screens, ("scenario", "duration", "credited", "reason")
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


def _flame_lines(flame: Flame) -> Iterator[Line]:
    fire, fuel = flame.fire, flame.fire.fuel
    table = _OWN_TABLE if fuel.user_defined else _FUEL_TABLE
    columns = TABLES["fires"].columns

    def result(name: str, value: float, origin: Text) -> Line:
        decimals = columns[name].decimals
        return (
            columns[name].label,
            Text(number(value, "en", decimals), number(value, "fr", decimals)),
            origin,
        )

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
    yield result("area", flame.footprint.area, _PLAN)
    yield Text("Perimeter (m)", "Périmètre (m)"), round(flame.footprint.length, 1), _PLAN
    if flame.ground:
        yield (
            Text("Ground level (m)", "Cote du sol (m)"),
            round(flame.ground, 2),
            Text("terrain model", "modèle de terrain"),
        )
    yield (
        _labelled(schema.BURNING_RATE, "m"),
        round(flame.burning_rate, 6),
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
    width = Text("the rectangle's width", "largeur du rectangle")
    yield result(
        "equivalent_diameter", flame.diameter, width if flame.is_strip else Text("4·S/P", "4·S/P")
    )
    if fire.flame_height is None:
        yield result("flame_length", flame.length, Text("Thomas", "Thomas"))
    if fire.method.has_wind:
        yield result("tilt", flame.tilt, Text("Welker and Sliepcevich", "Welker et Sliepcevich"))
    origin = (
        GIVEN
        if fire.flame_height
        else Text("capped", "plafonnée")
        if flame.is_capped
        else _COMPUTED
    )
    yield result("flame_height", flame.height, origin)
    yield result(
        "emissive_power", flame.shape.emissive_power, _ORIGINS.get(flame.emissive_source, table)
    )
    yield result("power", flame.power, _COMPUTED)
    yield result("duration", flame.duration, _ORIGINS[flame.duration_source])


def _substance_lines(substance: Substance) -> list[Line]:
    values = [getattr(substance, column.name) for column in schema.SUBSTANCE_COLUMNS[:-3]]
    symbols = ("ρl", "ρ300", "Tb", "cp", "ΔHv", "LS", "", "", "")
    return [
        (_labelled(column, symbol), value, _FUEL_TABLE)
        for column, symbol, value in zip(
            schema.SUBSTANCE_COLUMNS, symbols, [*values, *substance.antoine], strict=True
        )
    ]
