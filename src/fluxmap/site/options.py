"""The options of a study, with their defaults."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from fluxmap.physics.regulation import DEFAULT_THRESHOLDS
from fluxmap.text import Language

Receiver = Literal["max", "vertical", "horizontal"]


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
    screen_buildings: bool = False
    dem: Path | None = None
    spread: bool = False
    spread_speed: float | None = None  # m/min
    title: str | None = None  # the site's name on maps and in the note
    lang: Language = "fr"
    report: bool = False
    write_back: bool = False
    given: frozenset[str] = frozenset()  # the options that are not defaults
