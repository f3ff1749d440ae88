"""The faults, notices and layers recorded while reading a site, to be reported together."""

from dataclasses import dataclass, field

from fluxmap.errors import InputError
from fluxmap.notices import Notice, Origins, Place, assumption, fault, located, warning
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.site.schema import Layer
from fluxmap.text import Text, Value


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
    faults: list[Notice] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    layers: list[LayerReading] = field(default_factory=list)
    origins: Origins = field(default_factory=dict)

    def add(self, *notices: Notice) -> None:
        for notice in notices:
            (self.faults if notice.level == "error" else self.notices).append(
                located(notice, self.origins)
            )

    def fault(self, code: str, text: Text, place: Place, **values: Value) -> None:
        self.add(fault_at(code, text, place, **values))

    def warning(self, code: str, text: Text, place: Place, remedy: Text, **values: Value) -> None:
        self.add(warning(code, _worded(text, place, values), [place], remedy=remedy))

    def assumption(self, code: str, text: Text, place: Place, **values: Value) -> None:
        self.add(assumption(code, _worded(text, place, values), [place]))

    def record(
        self, raw: RawLayer, role: Layer | None, columns: dict[str, str | None] | None = None
    ) -> None:
        """Record how a layer is read. One with no role is not used."""
        file, name = str(raw.path or ""), role.name if role else None
        self.layers.append(LayerReading(file, raw.name, name, raw.features, columns or {}))

    def stop_on_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))


def fault_at(code: str, text: Text, place: Place, **values: Value) -> Notice:
    return fault(code, _worded(text, place, values), [place])


def _worded(text: Text, place: Place, values: dict[str, Value]) -> Text:
    """Fill a message. Its place gives the `{file}`, `{layer}`, `{id}` and `{column}`."""
    own = {"file": place.file, "layer": place.layer, "id": place.feature, "column": place.column}
    return text.format(
        **{name: str(value) for name, value in own.items() if value is not None} | values
    )
