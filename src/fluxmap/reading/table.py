"""A layer's features with their values read, and how messages point at them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import index
from typing import Any, SupportsIndex

import pandas as pd

from fluxmap.notices import Notice, Place
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.site.schema import Layer
from fluxmap.text import listing, some_names, tr


@dataclass(frozen=True, eq=False)
class Table:
    """A layer's features, with the schema's columns. A value that was not given is None."""

    raw: RawLayer
    role: Layer
    source: pd.DataFrame  # as it is in the file
    values: dict[str, list[Any]]
    faulty: set[int]  # the features with a value that could not be read
    typed_as: dict[str, str] = field(default_factory=dict)  # each column's name in the file
    # The values that a spreadsheet gave, by position and column: its table, and the row there.
    joined_from: dict[tuple[int, str], tuple["Table", int]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.raw.name

    def __len__(self) -> int:
        return len(self.source)

    def row(self, position: int) -> dict[str, Any]:
        return {name: values[position] for name, values in self.values.items()}

    def only(self, positions: Sequence[int], role: Layer) -> "Table":
        """Return some of its features, under a role that may be another."""
        values = {
            column.name: [self.row(at).get(column.name) for at in positions]
            for column in role.columns
        }
        moved = {old: new for new, old in enumerate(positions)}
        joined_from = {
            (moved[at], c): row for (at, c), row in self.joined_from.items() if at in moved
        }
        faulty = {moved[at] for at in self.faulty if at in moved}
        source = self.source.iloc[positions]
        return Table(self.raw, role, source, values, faulty, self.typed_as, joined_from)

    def lacks_unit(self, position: int, column: str) -> bool:
        """Tell whether a value was typed as a bare number, under a header that has no unit."""
        table, position = self.typed_in(position, column)
        header = table.typed_as.get(column, "")
        if header not in table.source or (table.role.meaning(header) or ("", ""))[1]:
            return False
        return not any(map(str.isalpha, str(table.source[header].iloc[position])))

    def label(self, position: SupportsIndex) -> str:
        """Name a feature briefly, as QGIS shows it."""
        if name := "name" in self.values and self.values["name"][position]:
            return str(name)
        if self.raw.kind == "drawing":  # whose ids no CAD program shows
            x, y = self.source.geometry.iloc[position].representative_point().coords[0]
            return f"{self.name} (x = {x:.0f}, y = {y:.0f})"
        return f"#{self.source.index[position]}"

    def typed_in(self, position: SupportsIndex, column: str | None) -> tuple["Table", int]:
        """Return the table and the position at which a value was typed."""
        return self.joined_from.get((index(position), column or ""), (self, index(position)))

    def cell_of(self, position: int, column: str) -> tuple["Table", int]:
        """Return the table and the id of the row that holds a value. Merged cells are one."""
        table, position = self.typed_in(position, column)
        number = int(table.source.index[position])
        return table, table.raw.merged.get((number, table.typed_as.get(column, "")), number)

    def place(self, position: SupportsIndex, column: str | None = None) -> Place:
        """Return the place of a feature, and of a column given by its schema name or file name."""
        table, position = self.typed_in(position, column)
        names = table.values.get("name")
        return table.raw.place._replace(
            feature=int(table.source.index[position]),
            column=table.typed_as.get(column or "", column),
            name=names[position] if names else None,
        )

    def about(
        self,
        what: Notice,
        positions: Iterable[SupportsIndex],
        column: str | None = None,
        *,
        labels: Sequence[str] = (),
    ) -> list[Notice]:
        """Return the notice `what`, listing the features at `positions`; [] if there are none."""
        positions = list(positions)
        places = [self.place(position, column) for position in positions]
        return self.listed(what, labels or list(map(self.label, positions)), places)

    def listed(
        self, what: Notice, names: Sequence[str], places: Sequence[Place], most: int = 6
    ) -> list[Notice]:
        """Return the notice `what`, listing some features or columns; [] if there are none."""
        text = tr("Layer '{layer}': {what}: {names}.")
        # In French, a layer of `init` goes by its title: the note must hold no English.
        is_usual = self.name == self.role.name
        layer = self.role.title.with_english(self.name) if is_usual else self.name
        fact = listing(
            names,
            lambda some: text.format(layer=layer, what=what.text, names=some_names(some, most)),
        )
        return [replace(what, text=fact, places=tuple(places))] if places else []
