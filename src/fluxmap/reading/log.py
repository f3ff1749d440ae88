"""The faults, notices and layers recorded while reading a site, to be reported together."""

from dataclasses import dataclass, field

from fluxmap.errors import InputError
from fluxmap.notices import Notice, Origins, located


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

    def stop_on_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))
