"""A soil table at each step of its reading: `FoundTable`, `LayerRows`, `NamedTable` and `SoilTable`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from pilenet.solvers.messages import Message
from pilenet.studies.frozen import frozen
from pilenet.studies.soil.fields import MEASURES
from pilenet.studies.soil.messages import FileMessages
from pilenet.studies.tables.cells import (
    doubtful_mark,
    fold,
    has_decimal_comma,
    is_missing,
    parse_number,
    printable,
    quoted,
)
from pilenet.studies.tables.sheet import Row, Sheet, column_letter
from pilenet.studies.tables.units import is_unit

Layer = dict[str, Any]
# The user's choices of column: for a field, the header to read as that, or an empty text to leave the field out.
Choices = Mapping[str, str]


@dataclass(frozen=True)
class Heading:
    """A header's meaning. `field` is what the column holds, resembles (see `look_alike`) or may hold (see `doubt`)."""

    field: str | None = None
    look_alike: str = ""
    doubt: str = ""
    # Whether a doubtful column may well be the right one, so that the user must choose between it and another.
    rival: bool = False
    units: tuple[str, ...] = ()
    # A power of ten that stands with the unit, as in 10⁻³ cm²/s.
    scale: float = 1.0
    # Text that may be a unit but is none that we know.
    unknown_unit: str = ""
    statistic: str = ""
    test: str = ""
    # Of several text columns for one field, the lowest rank is preferred.
    rank: int = 0

    @property
    def certain(self) -> bool:
        return self.field is not None and not self.look_alike and not self.doubt


@dataclass(frozen=True)
class HeadedColumn:
    """A table's column. `parts` are its text in each row of the header, and `heading` is what they mean."""

    index: int
    parts: tuple[str, ...]
    heading: Heading = field(compare=False)
    # The pressure [kPa], if the column is one point of an e–p curve.
    pressure: float | None = field(default=None, compare=False)

    @property
    def header(self) -> str:
        return printable(" ".join(self.parts))

    @cached_property
    def symbol(self) -> str:
        """The letters of the header's last row, without its unit."""
        named = [fold(part) for part in self.parts if not is_unit(part.strip("()[]"))]
        return re.sub(r"[(\[].*|[\W_]", "", named[-1]) if named else ""

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def fields(self) -> dict[str, str]:
        """What a message needs to name the column."""
        return {"letter": self.letter, "header": quoted(self.header)}

    def filled_cells(self, rows: list[Row]) -> list[str]:
        return [cell for row in rows if not is_missing(cell := row.at(self.index))]

    def __str__(self) -> str:
        return f"column {self.letter} {quoted(self.header)}" if self.parts else f"column {self.letter}"


@dataclass(frozen=True, eq=False)
class FoundTable:
    """A sheet's rows, divided into those above the header, the header and the body."""

    path: Path
    sheet: Sheet
    above: list[Row]
    header: list[Row]
    body: list[Row]
    columns: list[HeadedColumn]
    # The workbook's sheets of notes, which may state its units.
    sheet_notes: list[Sheet] = field(default_factory=list)

    @property
    def fields(self) -> set[str]:
        return {column.heading.field or "" for column in self.columns if column.heading.certain}

    def origin(self, row: Row) -> Message:
        if name := self.sheet.name:
            return Message("{file}, sheet {sheet}, row {row}", file=self.path.name, sheet=quoted(name), row=row.number)
        return Message("{file}, row {row}", file=self.path.name, row=row.number)


@dataclass(frozen=True)
class LayerRows:
    """The rows of a table that are the layers of one borehole, and the rows that are their totals."""

    table: FoundTable
    rows: list[Row]
    totals: list[Row]
    borehole: str = ""
    # Whether each borehole has columns of its own, and not rows.
    side_by_side: bool = False


@dataclass
class NamedTable:
    """The rows to read, and in `used` the column that gives each field. Faults go into `messages`."""

    table: FoundTable
    rows: list[Row]
    choices: Choices
    messages: FileMessages
    used: dict[str, HeadedColumn] = field(default_factory=dict)
    # The columns of an e–p curve, by rising pressure.
    curve: list[HeadedColumn] = field(default_factory=list)
    # The fields whose column could not be chosen. Their fault is already listed.
    refused: set[str] = field(default_factory=set)

    @cached_property
    def has_decimal_commas(self) -> bool:
        measured = [column for name, column in self.used.items() if name in MEASURES]
        return any(has_decimal_comma(row.at(column.index)) for column in measured for row in self.rows)

    @cached_property
    def point_may_mark_thousands(self) -> bool:
        """Semicolons come with decimal commas, unless some cell shows otherwise."""
        return self.table.sheet.separator == ";" and not any(
            "." in cell and parse_number(cell) is not None and doubtful_mark(cell) is None
            for row in self.rows
            for cell in row.cells
        )

    def add_fault(self, row: Row, name: str, fault: str) -> None:
        """List a fault in one row's value of a field."""
        self.messages.faults.append(f"row {row.number}, {self.used[name]}: {fault}")


@dataclass(frozen=True)
class SoilTable:
    """Layers from the surface down.

    A layer has keys of LAYER_COLUMNS in the model's units, "compression_curve", and "name" and "id" as typed.
    What the file does not give is absent: no default is filled in. `origins` has each layer's file, sheet and row.
    `notes` say which column was read as what, and what was converted, unused or skipped.
    """

    layers: tuple[Mapping[str, Any], ...]
    origins: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", frozen(self.layers))

    @classmethod
    def of(cls, layers: list[Layer], origins: list[str], messages: FileMessages) -> "SoilTable":
        notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (messages.notes, messages.warnings))
        return cls(tuple(layers), tuple(origins), notes, warnings)
