"""Tables, or their records, as the sheets of a workbook."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from pilenet.results.exports.cells import NUMBER_FORMAT, mixed_column
from pilenet.results.exports.description import Description, description_sheets
from pilenet.results.exports.export import write_for_excel
from pilenet.results.language.language import Language
from pilenet.results.tables.html import cell_text
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.quantities import Quantity

Records = Sequence[Mapping[str, Any]]


def write_sheets(
    path: Path, sheets: Mapping[str, Records], quantities: Mapping[str, Quantity], description: Description
) -> None:
    """An xlsx file, or a CSV file of the first sheet. An empty sheet is left out, and a missing key is a blank cell."""
    tables = {name: _as_arrow(records) for name, records in sheets.items() if records}
    write_for_excel(path, tables | description_sheets([description]), quantities)


def write_tables(path: Path, sheets: Mapping[str, Table], language: Language, description: Description) -> None:
    """A workbook for people: its text is in their language, and its exact numbers are shown as a report rounds them."""
    tables = {language.render(title): _as_shown(table, language) for title, table in sheets.items() if table}
    write_for_excel(path, tables | description_sheets([description]), {})


def _as_shown(table: Table, language: Language) -> pa.Table:
    columns, fields = [], []
    for heading, cells in zip(table.columns.values(), zip(*table.cells, strict=True), strict=True):
        values = [cell_text(cell, language) or None if isinstance(cell.value, str) else cell.value for cell in cells]
        kinds = {isinstance(value, str) for value in values if value is not None}
        columns.append(mixed_column(values) if len(kinds) > 1 else pa.array(values, from_pandas=True))
        metadata = {NUMBER_FORMAT: _number_format(cells)}
        fields.append(pa.field(language.render(heading), columns[-1].type, metadata=metadata))
    return pa.table(columns, pa.schema(fields))


def _number_format(cells: Sequence[Cell]) -> str:
    """The most decimals that any cell asks for or, failing that, that the largest number needs for its digits."""
    numbers = [cell for cell in cells if isinstance(cell.value, float | int) and math.isfinite(cell.value)]
    asked = [cell.decimals for cell in numbers if cell.decimals is not None]
    if not asked and numbers:
        largest = max(numbers, key=lambda cell: abs(cell.value))
        most = min(max(largest.digits - 1 - math.floor(math.log10(abs(largest.value) or 1)), 0), 8)
        exact = (count for count in range(most) if all(round(cell.value, count) == cell.value for cell in numbers))
        asked = [next(exact, most)]
    return f"#,##0.{'0' * max(asked, default=0)}".rstrip(".")


def _as_arrow(records: Records) -> pa.Table:
    keys = dict.fromkeys(key for record in records for key in record)
    return pa.table({key: pa.array([record.get(key) for record in records], from_pandas=True) for key in keys})
