"""A grid of cells, from a text file or from one sheet of a workbook."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pilenet.solvers.messages import Message
from pilenet.studies.tables.cells import fold

MAX_COLUMNS = 1000
# How many filled rows may stand above a header.
MAX_TITLE_ROWS = 100

_TOTAL = re.compile(
    r"((合|总|小|共|累) ?计|总和|总厚度?|总深度?|(grand |sub-? ?)?totals?|sum)"
    r"( ?(厚度|thickness|depth))? ?(\(.*\))? ?:?",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"(备? ?注释?|附注|说明|notes?|remarks?|n\.?b|sources?|key|legend)( ?\d* ?[:.、)(].*| ?\d*| .*)", re.I
)


class Row(NamedTuple):
    """A filled row. `number` is the line of a text file or the row of a sheet, from 1. Cells have no outer spaces."""

    number: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def text(self) -> str:
        return ", ".join(cell for cell in self.cells if cell)


class Merge(NamedTuple):
    """A merged range, ends included. Rows are numbers, from 1; columns are indices, from 0."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass(frozen=True)
class Sheet:
    """The filled rows. A workbook's sheet has a `name`; a text file has a `separator` and an `encoding`."""

    rows: list[Row]
    name: str = ""
    hidden: bool = False
    merges: tuple[Merge, ...] = ()
    # What the author may think is gone. A cell is its row's number and its column's index.
    hidden_rows: frozenset[int] = frozenset()
    struck_cells: frozenset[tuple[int, int]] = frozenset()
    hidden_columns: tuple[range, ...] = ()
    separator: str = ""
    encoding: str = ""
    # Whether number formats are not seen; and whether what is unseen may hold a unit, or hide a row.
    values_only: bool = False
    has_unseen_marks: bool = False

    @cached_property
    def set_aside(self) -> dict[int, str]:
        """The rows that are hidden or have a cell struck through, with which it is."""
        struck = {number: Message("struck through") for number, _ in self.struck_cells}
        return {**dict.fromkeys(self.hidden_rows, Message("hidden")), **struck}

    def merge_at(self, row: int, column: int) -> Merge | None:
        for merge in self._merges_by_row.get(row, ()):
            if merge.first_column <= column <= merge.last_column:
                return merge
        return None

    def shown_at(self, row: Row, column: int) -> str:
        """A cell's text, or that of the merged range in which it lies."""
        if row.at(column) or not (merge := self.merge_at(row.number, column)):
            return row.at(column)
        first = self.rows[bisect_left(self._numbers, merge.first_row)]
        return first.at(merge.first_column) if first.number == merge.first_row else ""

    @cached_property
    def _numbers(self) -> list[int]:
        return [row.number for row in self.rows]

    @cached_property
    def _merges_by_row(self) -> dict[int, list[Merge]]:
        merges: dict[int, list[Merge]] = {}
        for merge in self.merges:
            start, end = bisect_left(self._numbers, merge.first_row), bisect_left(self._numbers, merge.last_row + 1)
            for number in self._numbers[start:end]:
                merges.setdefault(number, []).append(merge)
        return merges


def column_letter(index: int) -> str:
    """The name that a spreadsheet gives a column.

    >>> column_letter(0), column_letter(27)
    ('A', 'AB')
    """
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def is_total_label(cell: str) -> bool:
    return _TOTAL.fullmatch(fold(cell)) is not None


def is_note_label(cell: str) -> bool:
    return _NOTE.fullmatch(fold(cell)) is not None
