"""The faults, notices and layers recorded while reading a site, to be reported together."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import Notice, Origins, Place, assumption, fault, located, warning
from fluxmap.reading.formats.raw import RawLayer, SheetPlace
from fluxmap.site.schema import Layer
from fluxmap.text import Text, Value, joined, quoted, tr

Places = Place | Iterable[Place]


@dataclass(frozen=True)
class LayerReading:
    """How one layer was understood."""

    source: str
    layer: str
    role: str | None  # None for a layer that is not used
    features: int
    columns: dict[str, str | None]  # as typed → as read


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

    def fault(self, code: str, text: Text, at: Places, **values: Value) -> None:
        self.add(fault_at(code, text, at, **values))

    def warning(self, code: str, text: Text, at: Places, remedy: Text, **values: Value) -> None:
        self.add(_placed(warning(code, text, remedy=remedy), at, values))

    def assumption(self, code: str, text: Text, at: Places = (), **values: Value) -> None:
        self.add(_placed(assumption(code, text), at, values))

    def record(
        self, raw: RawLayer, role: Layer | None, columns: dict[str, str | None] | None = None
    ) -> None:
        """Record how a layer is read. One with no role is not used."""
        file, name = str(raw.path or ""), role.name if role else None
        self.layers.append(LayerReading(file, raw.name, name, raw.features, columns or {}))

    def stop_on_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))


def fault_at(code: str, text: Text, at: Places, **values: Value) -> Notice:
    return _placed(fault(code, text), at, values)


def refusal(error: BadValueError, place: Place, of: Text | None = None) -> Notice:
    """Turn a BadValueError into a fault of one feature. `of` names the value in the text."""
    text = tr("{where}: {reason}", where=joined([where(place), of], ", "), reason=error.text)
    return fault(error.code, text, [place])


def where(place: Place) -> Text:
    """Name a feature, or else a column."""
    if place.feature is None:
        text = tr("Layer '{layer}', column '{column}'")
        return text.format(layer=place.layer or "", column=place.column or "")
    text = tr("Layer '{layer}', feature {id}")
    if isinstance(place, SheetPlace):
        text = tr("Sheet '{layer}', row {id}")
    text = text.format(layer=place.layer or "", id=str(place.feature))
    return joined([text, quoted(place.name) if place.name else None])


def _placed(notice: Notice, at: Places, values: dict[str, Value]) -> Notice:
    """Give a notice its places. The first fills `{where}`, `{file}`, `{layer}` and the like."""
    places = (at,) if isinstance(at, Place) else tuple(at)
    first = places[0] if places else Place()
    own: dict[str, Value] = {name: str(value or "") for name, value in first._asdict().items()}
    own |= {"id": str(first.feature), "where": where(first)}
    text = notice.text if notice.text.listing else notice.text.format(**own | values)
    return replace(notice, text=text, places=places)
