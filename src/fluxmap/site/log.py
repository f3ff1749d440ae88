"""What reading a site has found so far. Faults are gathered, so that all show at once."""

from dataclasses import dataclass, field
from typing import Literal

from fluxmap.errors import InputError
from fluxmap.text import Notice, Text, some_names

Level = Literal["warning", "assumption", "info"]


@dataclass(frozen=True)
class LayerReading:
    """How one layer was understood."""

    source: str
    layer: str
    role: str | None  # None for a layer that is not used
    features: int
    columns: dict[str, str | None] = field(default_factory=dict)  # as typed → as read


@dataclass
class Log:
    faults: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    layers: list[LayerReading] = field(default_factory=list)

    def note(self, level: Level, en: str, fr: str, **values: str | float | Text) -> None:
        self.notices.append(Notice(level, Text(en, fr).format(**values)))

    def note_features(self, level: Level, layer: str, what: Text, features: list[str]) -> None:
        """Report one thing that happened to some features of a layer, if it happened at all."""
        if features:
            self.note(
                level,
                "Layer '{layer}': {what}: {names}.",
                "Couche « {layer} » : {what} : {names}.",
                layer=layer,
                what=what,
                names=some_names(features),
            )

    def stop_on_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))
