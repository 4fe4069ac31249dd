"""Tables' records as the sheets of a workbook."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from pilenet.results.exports.description import Description, description_sheets
from pilenet.results.exports.export import write_for_excel
from pilenet.solvers.quantities import Quantity

Records = Sequence[Mapping[str, Any]]


def write_sheets(
    path: Path, sheets: Mapping[str, Records], quantities: Mapping[str, Quantity], description: Description
) -> None:
    """An xlsx file, or a CSV file of the first sheet. An empty sheet is left out, and a missing key is a blank cell."""
    tables = {name: _as_arrow(records) for name, records in sheets.items() if records}
    write_for_excel(path, tables | description_sheets([description]), quantities)


def _as_arrow(records: Records) -> pa.Table:
    keys = dict.fromkeys(key for record in records for key in record)
    return pa.table({key: pa.array([record.get(key) for record in records], from_pandas=True) for key in keys})
