"""Measures an xlsb workbook before calamine, which holds every cell up to a sheet's last filled row and column."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

from pilenet.solvers.errors import InputError
from pilenet.studies.tables.ods import MAX_CELLS

# Types of record. A row's begins with its index, and a filled cell's with that of its column.
_ROW, _FILLED_CELLS = 0, range(2, 12)


def refuse_stray_cells(archive: zipfile.ZipFile, path: Path) -> None:
    for name in archive.namelist():
        if not (name.startswith("xl/worksheets/") and name.endswith(".bin")) or "binaryIndex" in name:
            continue
        row = height = width = 0
        for kind, index in _records(archive.read(name)):
            if kind == _ROW:
                row = index + 1
            elif kind in _FILLED_CELLS:
                height, width = max(height, row), max(width, index + 1)
        if height * width > MAX_CELLS:
            raise InputError(
                f"{path} expands to over {MAX_CELLS:,} cells, at row {height:,}, column {width:,}. "
                "Delete any stray cells there, or save the table as CSV."
            )


def _records(content: bytes) -> Iterator[tuple[int, int]]:
    """Each record's type, and its first four bytes as a number."""
    place = 0

    def number() -> int:
        """Seven bits to a byte, least first; the eighth says that more follow."""
        nonlocal place
        value = 0
        for shift in range(0, 28, 7):
            value, place = value | (content[place] & 127) << shift, place + 1
            if content[place - 1] < 128:
                break
        return value

    while place < len(content):
        kind, size = number(), number()
        yield kind, int.from_bytes(content[place : place + 4], "little")
        place += size
