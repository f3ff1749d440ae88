"""The options of a study: their defaults, and reading them as typed."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import Notice, Place, fault
from fluxmap.regulation.risk_grid import Cell
from fluxmap.regulation.rubriques import EXAMPLE, RULES, Rules
from fluxmap.regulation.thresholds import DEFAULT_THRESHOLDS, INTENSITIES
from fluxmap.site.names import Vocabulary
from fluxmap.site.rule_options import read_cells, read_rates, read_regime, read_rubrique
from fluxmap.site.schema import length
from fluxmap.site.values import Choice, Quantity, read_flag, read_text, use_one_of
from fluxmap.text import Language, joined, tr

Receiver = Literal["max", "vertical", "horizontal"]
FlameSizing = Literal["common", "as-drawn"]

ONLINE_BACKGROUNDS = ("ign", "ign-plan")


@dataclass(frozen=True)
class Options:
    """Checked options. Each comes from the caller, else the `settings` table, else its default."""

    resolution: float | None = None  # m; None lets each scenario choose
    thresholds: tuple[float, ...] = DEFAULT_THRESHOLDS  # kW/m², ascending
    target_height: float = 1.8  # m
    receiver: Receiver = "max"
    scenario: tuple[str, ...] = ()  # the scenarios to compute; empty for all of them
    humidity: float = 70.0  # %
    temperature: float = 15.0  # °C
    wind_speed: float = 5.0  # m/s
    wind_from: float | None = None  # degrees clockwise from grid north; None for the worst
    flame_cap: float = 3.0  # times the building's height; 0 for no cap
    flame_sizing: FlameSizing = "common"
    screen_buildings: bool = False
    dem: tuple[Path, ...] = ()  # tiles, or folders or zips of them
    spread: bool = False
    spread_speed: float | None = None  # m/min
    rubrique: str | None = None
    regime: str | None = None
    rates: tuple[tuple[str, float], ...] = ()  # those that replace the customary ones
    mmr_cells: tuple[tuple[Cell, str], ...] = ()  # likewise
    background: Path | str | None = None  # an image, or one of ONLINE_BACKGROUNDS
    background_credit: str | None = None
    template: Path | None = None
    title: str | None = None  # the site's name on maps and in the note
    lang: Language = "fr"
    report: bool = False
    write_back: bool = False
    fuel: str | None = None  # for the polygons that name none
    where: str | None = None
    crs: str | None = None  # of the layers and terrain tiles that state none
    drawing_unit: str | None = None  # replaces the one that a DXF states
    output: Path | None = None
    json: bool = False
    quiet: bool = False
    given: frozenset[str] = frozenset()  # the options that are not defaults
    stored: frozenset[str] = frozenset()  # those of them that the `settings` table gave

    @property
    def traced_thresholds(self) -> list[float]:
        """Merged maps and gravity need the three intensities, whichever zones are drawn."""
        return sorted({*self.thresholds, *(level.flux for level in INTENSITIES)})


FLUX_THRESHOLD = Quantity("kW/m²", 0.1, 400)
_NO_CAP = Vocabulary({0.0: ("none", "no", "non", "aucun", "off", "sans")})


def _read_thresholds(value: object) -> tuple[float, ...]:
    """Commas separate thresholds, unless semicolons or spaces do: "3,5,8" but "1,8 ; 3"."""
    if isinstance(value, str):
        text = re.sub(r"kw/m[2²]", "", value.lower()).strip(" []()")
        is_spaced = re.search(r"[;/]|\d\s+\d|,\s", text)
        items: Iterable[object] = re.split(r"[;/\s]+|,\s+" if is_spaced else ",", text)
    else:
        items = value if isinstance(value, Iterable) else [value]
    thresholds = {FLUX_THRESHOLD(item) for item in items if item != ""}
    if not 0 < len(thresholds) <= 20:
        raise BadValueError("threshold-count", tr("give 1 to 20 fluxes in kW/m², such as 3,5,8."))
    return tuple(sorted(filter(None, thresholds)))


def _read_names(value: object) -> tuple[str, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(read_text, value))
    return (read_text(value),)


def _read_cap(value: object) -> float | None:
    no_cap = _NO_CAP.lookup(read_text(value))
    return Quantity("", 1, 100, {"x": 1.0}, zero=0.0)(value) if no_cap is None else no_cap


def _read_path(value: object) -> Path:
    return Path(str(value).strip().strip('"'))


def _read_background(value: object) -> Path | str:
    name = str(value).strip().lower()
    return name if isinstance(value, str) and name in ONLINE_BACKGROUNDS else _read_path(value)


def read_paths(value: object) -> tuple[Path, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(_read_path, value))
    return (_read_path(value),)


# Each option's reader, and its French names in a `settings` table.
_READERS: dict[str, tuple[Callable[[object], object], str]] = {
    "resolution": (length(0.05, 100), "maille pas"),
    "thresholds": (_read_thresholds, "seuils"),
    "target_height": (length(0, 400), "hauteur_cible"),
    "receiver": (
        Choice({"max": ("maximum",), "vertical": ("verticale",), "horizontal": ("horizontale",)}),
        "recepteur orientation",
    ),
    "scenario": (_read_names, ""),
    "humidity": (Quantity("%", 1.5, 100, advice=tr("70 % is written 70.")), "humidite"),
    "temperature": (Quantity("°C", -40, 55), ""),
    "wind_speed": (Quantity("m/s", 0, 30, {"km/h": 1 / 3.6}), "vitesse_du_vent"),
    "wind_from": (Quantity("degrees", 0, 360, {"deg": 1.0, "degres": 1.0}), "direction_du_vent"),
    "flame_cap": (_read_cap, "plafond_de_flamme"),
    "flame_sizing": (
        Choice({"common": ("commun", "commune"), "as-drawn": ("tel que dessine",)}),
        "dimensionnement_des_flammes",
    ),
    "screen_buildings": (read_flag, "batiments_ecrans"),
    "dem": (read_paths, "mnt"),
    "spread": (read_flag, "propagation"),
    "spread_speed": (Quantity("m/min", 0.01, 6000, {"m/s": 60.0}), "vitesse_de_propagation"),
    "rubrique": (read_rubrique, ""),
    "regime": (read_regime, ""),
    "rates": (read_rates, "ratios"),
    "mmr_cells": (read_cells, "cases_mmr"),
    "background": (_read_background, "fond fond_de_plan"),
    "background_credit": (read_text, "source_du_fond"),
    "template": (_read_path, "modele"),
    "title": (read_text, "titre nom_du_site"),
    "lang": (Choice({"fr": ("francais", "french"), "en": ("anglais", "english")}), "langue"),
    "report": (read_flag, "rapport note"),
    "write_back": (read_flag, ""),
    "fuel": (read_text, "combustible"),
    "where": (str, "filtre"),
    "crs": (str, "scr"),
    "drawing_unit": (
        Choice({"m": ("metre", "meter"), "cm": ("centimetre",), "mm": ("millimetre",)}),
        "unite_du_dessin",
    ),
    "output": (_read_path, "sortie o"),
    "json": (read_flag, ""),
    "quiet": (read_flag, ""),
}
OPTION_NAMES = Vocabulary({name: (name, *others.split()) for name, (_, others) in _READERS.items()})
OPTION_KEYS = tuple(_READERS)


def read_option(name: str, value: object) -> object:
    """Check one option. Raise BadValueError with the reason and the fix."""
    if name == "wind_from" and isinstance(value, str):
        value = value.replace("°", "")
    return _READERS[name][0](value)


def read_options(typed: Mapping[str, object]) -> dict[str, object]:
    """Check the options of a command or a call. Those at None are not given."""
    checked, faults = {}, []
    for name, value in typed.items():
        try:
            if value is not None:
                checked[name] = read_option(name, value)
        except BadValueError as error:
            faults.append(option_fault(name, error))
    if faults:
        raise InputError(*faults)
    return checked


def option_fault(name: str, error: BadValueError) -> Notice:
    flag = "--" + name.replace("_", "-")
    return fault(error.code, tr("{where}: {reason}", where=flag, reason=error.text))


@contextmanager
def blaming_settings(rows: Mapping[str, Place]) -> Iterator[None]:
    """Point a fault that opens with a flag at the row of `settings` which set that option."""

    def blamed(cause: Notice) -> Notice:
        flag = re.match(r"--([a-z-]+)", cause.text.en)
        if not flag or (row := rows.get(flag[1].replace("-", "_"))) is None:
            return cause
        source = tr(
            "That option is set by layer '{layer}', feature {id}.",
            layer=row.layer or "",
            id=str(row.feature),
        )
        return replace(cause, text=joined([cause.text, source]), places=(row, *cause.places))

    try:
        yield
    except InputError as error:
        raise InputError(*map(blamed, error.causes), warnings=error.warnings) from None


def resolve_options(settings: Mapping[str, object], given: Mapping[str, object]) -> Options:
    """Combine checked options: those given win over the `settings` table."""
    values: dict[str, Any] = {**settings, **given}
    if values.get("spread_speed"):
        values.setdefault("spread", True)
    if given.get("template") and "report" not in given:
        values["report"] = True
    return Options(**values, given=frozenset(values), stored=frozenset(settings.keys() - given))


def chosen_rules(options: Options) -> Rules:
    """Return the siting rules of the rubrique and regime. With neither, they are an example."""
    rubrique, regime = options.rubrique, options.regime
    if rubrique is None and regime is None:
        return EXAMPLE
    if rubrique is None:
        raise InputError(fault("regime-without-rubrique", tr("--regime needs --rubrique too.")))
    if rules := RULES.get((rubrique, regime or "")):
        return rules
    held = use_one_of(own for key, own in RULES if key == rubrique)
    text = tr("--rubrique {rubrique} needs --regime.")
    if regime:
        text = tr("--regime: fluxmap holds no rules of rubrique {rubrique} for this regime.")
    raise InputError(fault("regime-unknown", joined([text.format(rubrique=rubrique), held])))
