"""A table of results as data. Its text is not yet translated, and its numbers are not yet rounded."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Cell:
    """A value and how to show it. A bare value in a row stands for a cell with these defaults."""

    value: Any  # text, a number, a bool, or None where there is no value
    style: str = ""  # any of "number" (goes to the right), "formula", "code", "strong", "good", "bad" and "quiet"
    digits: int = 4
    note: str = ""  # small print below the value, in HTML
    link: str = ""  # a heading's anchor, in HTML
    decimals: int | None = None  # in HTML, in place of `digits`

    @property
    def is_number(self) -> bool:
        return "number" in self.style or (isinstance(self.value, int | float) and not isinstance(self.value, bool))


@dataclass(frozen=True)
class Table:
    """`columns` gives the heading of each key that readers see. A row may have further keys, for programs.

    A table with no rows is false, and is rendered as nothing.
    """

    columns: Mapping[str, str]
    rows: Sequence[Mapping[str, Any]]
    title: str = ""
    note: str = ""
    style: str = ""  # classes of the report's page

    @classmethod
    def of(cls, head: Sequence[str], rows: Iterable[Sequence[Any]], **options: str) -> Self:
        """A table that only people read, so its columns need no keys. `head` may be empty."""
        keyed = [{str(place): cell for place, cell in enumerate(row)} for row in rows]
        keys = keyed[0] if keyed else {}
        return cls({key: head[int(key)] if head else "" for key in keys}, keyed, **options)

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def cells(self) -> list[list[Cell]]:
        """What readers see, by row."""
        return [[_as_cell(row.get(key, "")) for key in self.columns] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, and so is set to the right."""
        return [any(cell.is_number for cell in column) for column in zip(*self.cells, strict=True)]

    def records(self, *keys: str, **renamed: str) -> list[dict[str, Any]]:
        """The bare values, for JSON or a sheet. `new="key"` gives a key another name.

        >>> Table({}, [{"cost": Cell(9.5, "strong"), "governs": True}]).records("cost", binds="governs")
        [{'cost': 9.5, 'binds': True}]
        """
        sources = {key: key for key in keys} | renamed
        return [{name: _as_cell(row[key]).value for name, key in sources.items()} for row in self.rows]


def _as_cell(value: object) -> Cell:
    return value if isinstance(value, Cell) else Cell(value)
